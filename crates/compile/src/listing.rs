//! The stages of the compiler as text, for `acrwl compile` and for the tests of each pass.

mod code;
mod tree;

use acrwl_axioms::Theories;
use acrwl_diagnostic::Diagnostic;
use acrwl_program::{
    ConstructorId, Goal, Lifting, Notation, Origin, Primitive, Program, TermId, Terms,
};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::Unit;
use crate::optimize::{self, Strictness};
use crate::{
    Arithmetic, Comparison, Optimization, Options, Owner, PickMode, ProcedureId, Role, Routine,
    Shape, Test, generate, lower,
};

/// The pass after which to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Trees,
    Inlined,
    Optimized,
    Code,
}

/// Shows the procedures that the goal reaches, callers first.
pub fn listing(
    program: &Program,
    theories: &Theories,
    goal: &Goal,
    options: Options,
    stage: Stage,
) -> Result<String, Diagnostic> {
    let mut unit = lower::lower(program, theories, goal, options);
    let mut strictness = Strictness::default();
    match (options.optimization, stage) {
        (Optimization::Off, _) | (_, Stage::Trees) => {}
        (_, Stage::Inlined) => optimize::simplify(&mut unit),
        (_, Stage::Optimized | Stage::Code) => strictness = optimize::optimize(program, &mut unit),
    }
    if stage < Stage::Code {
        let mut shown = optimize::in_use(&unit);
        shown.reverse();
        return Ok(tree::show(
            &unit,
            &strictness,
            &shown,
            &Names::new(program, &unit, &unit.constants, &shown),
        ));
    }
    let code = generate::generate(program, &mut unit, &strictness, options.optimization)?;
    let mut shown: Vec<_> =
        code.entries.indices().filter(|&id| code.entries[id].is_some()).collect();
    shown.sort_by_key(|&id| code.entries[id].map(|entry| entry.address));
    Ok(code::show(&unit, &code, &shown, &Names::new(program, &unit, &code.constants, &shown)))
}

/// How the things that both languages mention are written.
struct Names<'a> {
    program: &'a Program,
    constants: &'a Terms,
    procedures: IndexVec<ProcedureId, String>,
}

impl<'a> Names<'a> {
    /// Procedures that would have one name are numbered in the order in which they are shown.
    fn new(program: &'a Program, unit: &Unit, constants: &'a Terms, shown: &[ProcedureId]) -> Self {
        let mut procedures = index_vec::index_vec![String::new(); unit.procedures.len()];
        let mut counts = FxHashMap::<String, usize>::default();
        for &id in shown {
            let owner = match unit.procedures[id].owner {
                Owner::Goal => "goal",
                Owner::Function(function)
                    if matches!(
                        program.functions[function].origin,
                        Origin::Lifted(Lifting::Fn | Lifting::Values | Lifting::Pattern)
                    ) =>
                {
                    "fn"
                }
                Owner::Function(function) => &program.functions[function].name,
                Owner::Mutations(constructor) => &program.constructors[constructor].name,
            };
            let role = match unit.procedures[id].role {
                Role::Whole if matches!(unit.procedures[id].owner, Owner::Mutations(_)) => {
                    ".mutate"
                }
                Role::Whole => "",
                Role::Part => ".part",
                Role::Default => ".default",
                Role::Suspension => ".lazy",
                Role::Specialised => ".copy",
                Role::Giving(true) => ".true",
                Role::Giving(false) => ".false",
            };
            let count = *counts
                .entry(format!("{owner}{role}"))
                .and_modify(|count| *count += 1)
                .or_insert(1);
            procedures[id] = if count == 1 {
                format!("{owner}{role}")
            } else {
                format!("{owner}{role}#{count}")
            };
        }
        Self { program, constants, procedures }
    }

    fn constant(&self, term: TermId) -> String {
        self.program.show_term(self.constants, term)
    }

    fn node(&self, constructor: ConstructorId, fields: &[String]) -> String {
        let constructor = &self.program.constructors[constructor];
        let (open, close) = match constructor.notation {
            Notation::Named => return call(&constructor.name, fields),
            Notation::Tuple => return format!("({})", fields.join(", ")),
            Notation::List => ("[", "]"),
            Notation::Mset => ("{[", "]}"),
            Notation::Set => ("{", "}"),
        };
        match fields.split_last() {
            Some((rest, items)) => format!("{open}{} | {rest}{close}", items.join(", ")),
            None => format!("{open}{close}"),
        }
    }

    fn built(&self, shape: Shape, fields: &[String]) -> String {
        match shape {
            Shape::Constructor(constructor) => self.node(constructor, fields),
            Shape::Record => format!("<{}>", fields.join(", ")),
            Shape::Closure(procedure) => {
                format!("closure {}", call(&self.procedures[procedure], fields))
            }
            Shape::Wildcard => "_".to_owned(),
        }
    }

    /// The fields that are not named are left open.
    fn test(&self, test: Test, fields: &[String]) -> String {
        match test {
            Test::Constructor(id) if fields.len() == self.program.arity(id) => {
                self.node(id, fields)
            }
            Test::Constructor(id) | Test::Root(id) => self.root(id),
            Test::Int(value) => value.to_string(),
            Test::Char(value) => format!("{value:?}"),
        }
    }

    fn root(&self, constructor: ConstructorId) -> String {
        self.node(constructor, &vec!["_".to_owned(); self.program.arity(constructor)])
    }

    fn routine(&self, routine: Routine, arguments: &[String]) -> String {
        let name = match routine {
            Routine::First(gathering, _) => gathering.word().to_owned(),
            Routine::Require(comparison, _) => format!("@Require[{}]", comparison_sign(comparison)),
            Routine::Primitive(primitive) | Routine::Constraint(primitive) => {
                primitive.name().unwrap_or_default().to_owned()
            }
            Routine::Input(input) => {
                return format!("input {}", self.program.functions[input].name);
            }
            Routine::Explore(quest) => {
                Primitive::Explore(quest).name().unwrap_or_default().to_owned()
            }
            Routine::Glance(glance) => format!("@{glance:?}"),
            Routine::Compare(comparison, _) => format!("@Compare[{}]", comparison_sign(comparison)),
            Routine::MayHaveSize(_, size) => format!("@MayHaveSize[{size}]"),
            Routine::TakeEnd(_, side) => format!("@TakeEnd[{side:?}]"),
            Routine::Expose(root, mode) => format!("@Expose[{}, {mode:?}]", self.root(root)),
            // The other operands of a routine follow from the types of its arguments.
            _ => format!("@{routine:?}").split('(').next().unwrap_or_default().to_owned(),
        };
        call(&name, arguments)
    }
}

fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

fn pick_word(mode: PickMode) -> &'static str {
    match mode {
        PickMode::Every => "each",
        PickMode::Any => "any",
        PickMode::First => "first",
    }
}

fn arithmetic_sign(operation: Arithmetic) -> &'static str {
    match operation {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "div",
        Arithmetic::Modulo => "mod",
    }
}

fn comparison_sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::NotEqual => "/=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
