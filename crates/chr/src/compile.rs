//! From rules and clauses to what the solver runs: a matcher for each way into a rule, register
//! code for guards, bodies and clauses, and the keys that the engine indexes by.
//!
//! A slot of a rule is a register, and an operand is a term that is a slot or has none in it.

mod coalesce;
mod code;
mod control;
mod goals;
mod heads;
mod keys;
mod liveness;
mod operands;
mod procedures;
mod quick;
mod screen;
mod selector;
mod unit;
mod waking;

use std::sync::Arc;

use acrwl_diagnostic::Span;
use freechr::host::{Class, HeadShape, RuleShape, Rules};

pub use code::{Code, Entry, Field, Instruction, Owner, Register, Tail};
pub use heads::{Match, Matcher, Source};
pub use keys::{Key, KeyStep, Path};
pub use procedures::{Body, ProcedureId, Procedures};
pub use quick::{Call, Operation, QUICK_REGISTERS, Quick};
pub use selector::Candidates;
pub use waking::{Interest, Waking};

use crate::library;
use crate::program::{Goal, GoalKind, Home, Program, Rule};
use crate::term::{Functor, Heap};
use unit::Unit;

#[derive(Debug)]
pub struct Compiled {
    pub planned: Arc<Rules>,
    pub code: Code,
    pub quick: Vec<Quick>,
    pub rules: Vec<CompiledRule>,
    pub procedures: Procedures,
    /// Indexed by site.
    pub matchers: Vec<Matcher>,
    /// Indexed by part.
    pub keys: Vec<Key>,
    /// Indexed by class.
    pub waking: Vec<Waking>,
    /// The directives and the query.
    pub goals: Vec<Entry>,
    /// The dynamic predicates of the library.
    pub dynamic: Vec<Functor>,
}

#[derive(Clone, Debug)]
pub struct CompiledRule {
    /// As much of the guard as runs at once, in the middle of a search for partners.
    pub guard: Option<Entry>,
    /// Whether the guard may bind, so that its entailment needs a check.
    pub guard_binds: bool,
    pub body: Entry,
    /// The whole guard as a goal, and then the body. It is the body if no guard needs that.
    pub trial: Entry,
    /// What the heads have set, and what the body reads before it sets it.
    pub matched: Box<[Register]>,
    pub body_needs: Box<[Register]>,
}

/// `anywhere` is a place for the goals that have none.
pub fn compile(program: &Program, goals: &[&Rule], anywhere: Span, heap: &mut Heap) -> Compiled {
    let readers = ["find_chr_constraint", "current_chr_constraint", "chr_show_store"];
    let reads_store = readers.iter().any(|name| heap.symbols.find(name).is_some());
    let library = needs_library(program, goals).then(|| {
        let mut library = library::load(std::mem::take(heap), &program.constraints);
        std::mem::swap(heap, &mut library.heap);
        library
    });
    let constraints: &[Functor] = &library.as_ref().unwrap_or(program).constraints;
    let own = program.rules.iter().enumerate().map(|(number, rule)| (rule, Owner::Rule(number)));
    let hidden =
        library.iter().flat_map(|library| &library.rules).map(|rule| (rule, Owner::Library));
    let rules: Vec<_> = own.chain(hidden).collect();

    let mut keys = keys::Keys::default();
    let shapes: Vec<_> = rules.iter().map(|(rule, _)| shape(rule, &mut keys, heap)).collect();
    let listed = if reads_store { program.constraints.len() as u32 } else { 0 };
    let planned = Arc::new(Rules::listing(&shapes, listed));

    let (mut code, mut procedures) = (Code::new(), Procedures::default());
    let stubs = procedures.link(program, library.as_ref(), anywhere, heap);
    let mut unit = Unit { code: &mut code, procedures: &mut procedures, heap, constraints };
    unit.procedures(program, library.iter().flat_map(|it| &it.procedures).chain(&stubs));
    let compiled: Vec<_> = rules.iter().map(|&(rule, owner)| unit.rule(rule, owner)).collect();
    let goals =
        goals.iter().enumerate().map(|(number, goal)| unit.query(goal, Owner::Goal(number)));
    let goals = goals.collect();
    let mut matchers = Vec::new();
    for sites in planned.sites().chunk_by(|a, b| (a.rule, a.active) == (b.rule, b.active)) {
        let (rule, owner) = rules[sites[0].rule as usize];
        let guard = compiled[sites[0].rule as usize].guard;
        matchers.extend(heads::matchers(sites, &mut unit, rule, owner, guard));
    }

    // A term that is called may fill the registers for any procedure.
    code.registers =
        procedures.all.iter().map(|it| it.functor.arity()).fold(code.registers, usize::max);

    let rules: Vec<_> = rules.into_iter().map(|(rule, _)| rule).collect();
    let (waking, keys) = (waking::of_classes(&rules, constraints.len(), heap), keys.into_table());
    let dynamic = library.iter().flat_map(|it| it.database.dynamic()).map(|it| it.0).collect();
    let quick = code.quicken(&procedures);
    Compiled {
        planned,
        code,
        quick,
        rules: compiled,
        procedures,
        matchers,
        keys,
        waking,
        goals,
        dynamic,
    }
}

fn needs_library(program: &Program, goals: &[&Rule]) -> bool {
    let clauses = program.procedures.iter().flat_map(|it| &it.clauses).map(|clause| &clause.rule);
    let needs = |goals: &[Goal], is_guard: bool| {
        Goal::flatten(goals).iter().any(|goal| match goal.kind {
            GoalKind::Call(callee, _) => !matches!(callee.home, Home::Procedure(_)),
            GoalKind::Builtin(builtin, _) if is_guard => builtin.searches(),
            GoalKind::Builtin(builtin, _) => builtin.fallback().is_some(),
            _ => false,
        })
    };
    let mut all = program.rules.iter().chain(clauses).chain(goals.iter().copied());
    all.any(|rule| needs(&rule.guard, true) || needs(&rule.body, false))
}

fn shape(rule: &Rule, keys: &mut keys::Keys, heap: &mut Heap) -> RuleShape {
    let mut shape = RuleShape::new(rule.heads.iter().map(|head| {
        let class = Some(Class(head.constraint.class as u32));
        if head.removed { HeadShape::removed(class) } else { HeadShape::kept(class) }
    }));
    shape.active_heads = (0..rule.heads.len()).filter(|&head| !rule.heads[head].passive).collect();
    shape.priority = rule.priority;
    shape.joins = match &rule.heads[..] {
        [only] => keys.symbols(&only.constraint.arguments, heap),
        _ => keys.joins(rule, heap),
    };
    shape
}
