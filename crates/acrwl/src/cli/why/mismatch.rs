//! Says what a rule misses in a multiset or a set, which is hard to see from the two texts.
//!
//! ```text
//! pattern   Pickup(b), {[Clear(b), HandEmpty | rest]}
//! value     Pickup(B1), {[Clear(B2), HandEmpty]}         no element is like Clear(B1)
//! ```
//!
//! Whatever a sketch leaves open is taken to match.

use std::collections::HashMap;

use acrwl_axioms::Theory;
use acrwl_machine::Sketch;
use acrwl_program::{ConstructorId, Literal, Notation, Pattern, Rule, VariableId};

use super::values::{Drawing, draw};
use crate::Goal;
use crate::cli::monitor::counted;

/// In nodes, for the value of a variable.
const ROOM: usize = 8;

pub(super) enum Fit {
    /// Its constructors outside of collections are others.
    Clash,
    Lacks(String),
    Unclear,
}

struct Matcher<'a> {
    goal: &'a Goal,
    rule: &'a Rule,
    bound: HashMap<VariableId, &'a Sketch>,
    /// The multiset and set patterns that have been put off, with their values.
    collections: Vec<(ConstructorId, &'a Pattern, &'a Sketch)>,
}

pub(super) fn fit(goal: &Goal, rule: &Rule, arguments: &[Sketch]) -> Fit {
    let mut matcher = Matcher { goal, rule, bound: HashMap::new(), collections: Vec::new() };
    if !rule
        .patterns
        .iter()
        .zip(arguments)
        .all(|(pattern, value)| matcher.may_match(pattern, value))
    {
        return Fit::Clash;
    }
    let collections = std::mem::take(&mut matcher.collections);
    let lack = collections
        .into_iter()
        .find_map(|(cons, pattern, value)| matcher.lack(cons, pattern, value));
    lack.map_or(Fit::Unclear, Fit::Lacks)
}

impl<'a> Matcher<'a> {
    fn may_match(&mut self, pattern: &'a Pattern, value: &'a Sketch) -> bool {
        match (pattern, value) {
            (Pattern::Variable(variable), _) => {
                let earlier = *self.bound.entry(*variable).or_insert(value);
                self.may_equal(earlier, value)
            }
            (Pattern::Literal(Literal::Int(own)), Sketch::Int(number)) => {
                i64::try_from(own) == Ok(*number)
            }
            (Pattern::Literal(Literal::Char(own)), Sketch::Char(character)) => own == character,
            (&Pattern::Construct(id, _), _) if !self.is_free(id) => {
                if let Notation::Mset | Notation::Set =
                    self.goal.program().constructors[id].notation
                {
                    self.collections.push((id, pattern, value));
                }
                true
            }
            (Pattern::Construct(own, patterns), Sketch::Node(id, parts)) => {
                own == id && patterns.iter().zip(parts).all(|(own, part)| self.may_match(own, part))
            }
            _ => true,
        }
    }

    fn may_equal(&self, first: &Sketch, second: &Sketch) -> bool {
        match (first, second) {
            (Sketch::Int(_), Sketch::Int(_)) | (Sketch::Char(_), Sketch::Char(_)) => {
                first == second
            }
            (Sketch::Node(own, parts), Sketch::Node(other, others)) if self.is_free(*own) => {
                own == other
                    && parts.iter().zip(others).all(|(own, other)| self.may_equal(own, other))
            }
            _ => true,
        }
    }

    fn is_free(&self, id: ConstructorId) -> bool {
        self.goal.runnable().theories.of(id) == Theory::Free
    }

    fn lack(
        &mut self,
        cons: ConstructorId,
        mut pattern: &'a Pattern,
        mut value: &'a Sketch,
    ) -> Option<String> {
        let (mut wanted, mut elements) = (Vec::new(), Vec::new());
        while let [first, rest] = pattern.arguments() {
            wanted.push(first);
            pattern = rest;
        }
        while let Sketch::Node(_, parts) = value
            && let [first, rest] = &parts[..]
        {
            elements.push(first);
            value = rest;
        }
        let Sketch::Node(..) = value else { return None };
        // An element that alone fits its pattern gives values to the variables for the next ones.
        wanted.sort_by_cached_key(|own| self.candidates(own, &elements).len());
        for &own in &wanted {
            match self.candidates(own, &elements)[..] {
                [] if matches!(own, Pattern::Variable(variable) if !self.bound.contains_key(variable)) =>
                    {}
                [] => {
                    return Some(format!(
                        "no element is like {}",
                        self.instance(own).text(self.goal.program())
                    ));
                }
                [only] => _ = self.may_match(own, only),
                _ => {}
            }
        }
        let (is_closed, has) = (matches!(pattern, Pattern::Construct(..)), elements.len());
        let is_multiset = cons == self.goal.program().builtins.mset_cons;
        let bound = match is_closed {
            true if is_multiset && has != wanted.len() => "exactly",
            false if is_multiset && has < wanted.len() => "at least",
            _ => return None,
        };
        Some(format!("it needs {bound} {}, and has {has}", counted(wanted.len() as u64, "element")))
    }

    fn candidates(&mut self, pattern: &'a Pattern, elements: &[&'a Sketch]) -> Vec<&'a Sketch> {
        let bound = self.bound.clone();
        let fits = |element: &&'a Sketch| {
            let fits = self.may_match(pattern, element);
            self.bound.clone_from(&bound);
            fits
        };
        elements.iter().copied().filter(fits).collect()
    }

    /// The pattern with the values of its variables.
    fn instance(&self, pattern: &Pattern) -> Drawing {
        let program = self.goal.program();
        match pattern {
            Pattern::Variable(variable) => match self.bound.get(variable) {
                Some(value) if **value != Sketch::Unevaluated => {
                    draw(program, value, &mut { ROOM })
                }
                _ => Drawing::Text(self.rule.variables[*variable].name.clone()),
            },
            Pattern::Literal(Literal::Char(character)) => Drawing::Char(*character),
            Pattern::Literal(Literal::Int(number)) => Drawing::Text(number.to_string()),
            Pattern::Construct(id, parts) => {
                Drawing::Node(*id, parts.iter().map(|part| self.instance(part)).collect())
            }
        }
    }
}
