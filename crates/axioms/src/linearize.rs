//! C→, the axioms as left-linear rules (Arenas-Sánchez and Rodríguez-Artalejo, section 6.2).
//!
//! `C(x, x, y) ~ D(y, y, x)` gives `C(x, x1, y) -> D(y, y, x) <== x == x1` and
//! `D(y, y1, x) -> C(x, x, y) <== y == y1`. The conditions ask for total, joinable values, which
//! keeps a mutation sound under call-time choice.

use acrwl_program::{ConstructorId, Notation, Pattern, Program, Variable, VariableId};
use index_vec::IndexVec;

use crate::rewriting::{Equation, map_variables};
use crate::{Law, Theories, Theory};

/// One rule of C→: `left -> right <== x == x1, …`.
#[derive(Clone, Debug)]
pub struct Mutation {
    /// Linear, and starts with a constructor.
    pub left: Pattern,
    /// Starts with a constructor.
    pub right: Pattern,
    /// A variable's first occurrence in `left`, and the new variable that replaced a later one.
    pub equalities: Vec<(VariableId, VariableId)>,
    pub variables: IndexVec<VariableId, Variable>,
    /// Which usual axiom of its constructor's theory this is, if any.
    pub law: Option<Law>,
}

impl Mutation {
    pub(crate) fn linearize(
        left: &Pattern,
        right: &Pattern,
        variables: &IndexVec<VariableId, Variable>,
    ) -> Self {
        let mut variables = variables.clone();
        let mut seen = vec![false; variables.len()];
        let mut equalities = Vec::new();
        let left = map_variables(left, &mut |variable| {
            if !std::mem::replace(&mut seen[variable.index()], true) {
                return Pattern::Variable(variable);
            }
            let name = (1..)
                .map(|number| format!("{}{number}", variables[variable].name))
                .find(|name| variables.iter().all(|taken| taken.name != *name))
                .expect("some number is unused");
            let copy = variables.push(Variable { name });
            equalities.push((variable, copy));
            Pattern::Variable(copy)
        });
        Self { left, right: right.clone(), equalities, variables, law: None }
    }

    /// The constructor at the root of the right side.
    pub fn result(&self) -> ConstructorId {
        match self.right {
            Pattern::Construct(constructor, _) => constructor,
            _ => unreachable!("a strongly regular axiom does not collapse"),
        }
    }

    /// Whether the arguments of the left side are only variables and ground terms.
    pub fn is_shallow(&self) -> bool {
        let is_flat = |argument: &Pattern| {
            matches!(argument, Pattern::Variable(_)) || argument.variables().is_empty()
        };
        self.left.arguments().iter().all(is_flat)
    }

    /// The oriented axiom that this rule was made from.
    pub(crate) fn equation(&self) -> Equation {
        let left = map_variables(&self.left, &mut |variable| {
            let original = self.equalities.iter().find(|(_, copy)| *copy == variable);
            Pattern::Variable(original.map_or(variable, |(first, _)| *first))
        });
        Equation { left, right: self.right.clone() }.renumbered()
    }

    /// The rule in the language's syntax.
    pub fn show(&self, program: &Program) -> String {
        let side = |pattern| program.show_pattern(pattern, &self.variables);
        let mut text = format!("{} -> {}", side(&self.left), side(&self.right));
        for (index, &(first, copy)) in self.equalities.iter().enumerate() {
            text += if index == 0 { " <== " } else { ", " };
            text += &format!("{} == {}", self.variables[first].name, self.variables[copy].name);
        }
        text
    }
}

/// The text of `acrwl linearize`: for each datatype with axioms, the theory of each algebraic
/// constructor, and both rules of each axiom.
pub fn show_linearized(program: &Program, theories: &Theories) -> String {
    let mut axioms: IndexVec<_, Vec<_>> = program.datatypes.iter().map(|_| Vec::new()).collect();
    for axiom in &program.axioms {
        if let Pattern::Construct(root, _) = axiom.left {
            axioms[program.constructors[root].datatype].push(axiom);
        }
    }
    let mut sections = Vec::new();
    for (datatype, axioms) in program.datatypes.iter().zip(axioms) {
        if axioms.is_empty() {
            continue;
        }
        let mut text = format!("-- data {}\n", datatype.name);
        for &id in &datatype.constructors {
            let name = match program.constructors[id].notation {
                Notation::Mset => "{[_ | _]}",
                Notation::Set => "{_ | _}",
                _ => &program.constructors[id].name,
            };
            if theories.of(id) != Theory::Free {
                text += &format!("-- theory of {name}: {}\n", theories.of(id).name());
            }
        }
        for axiom in axioms {
            let side = |pattern| program.show_pattern(pattern, &axiom.variables);
            text += &format!("-- axiom {} ~ {}\n", side(&axiom.left), side(&axiom.right));
            for (left, right) in [(&axiom.left, &axiom.right), (&axiom.right, &axiom.left)] {
                text += &Mutation::linearize(left, right, &axiom.variables).show(program);
                text.push('\n');
            }
        }
        sections.push(text);
    }
    sections.join("\n")
}
