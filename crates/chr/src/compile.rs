//! From rules to what the solver runs: a matcher for each way into a rule, register code for
//! guards and bodies, and the keys that the engine indexes by.
//!
//! A slot of a rule is a register, and an operand is a term that is a slot or has none in it.

mod code;
mod goals;
mod heads;
mod keys;
mod waking;

use std::sync::Arc;

use freechr::host::{Class, HeadShape, RuleShape, Rules};

pub use code::{Code, Entry, Field, Instruction, Register};
pub use heads::{Match, Matcher, Source};
pub use keys::{Key, KeyStep, Path};
pub use waking::{Interest, Waking};

use crate::program::{Program, Rule};
use crate::term::Heap;
use goals::Compiler;

#[derive(Debug)]
pub struct Compiled {
    pub planned: Arc<Rules>,
    pub code: Code,
    pub rules: Vec<CompiledRule>,
    /// Indexed by site.
    pub matchers: Vec<Matcher>,
    /// Indexed by part.
    pub keys: Vec<Key>,
    /// Indexed by class.
    pub waking: Vec<Waking>,
    pub query: Entry,
}

#[derive(Clone, Copy, Debug)]
pub struct CompiledRule {
    pub guard: Option<Entry>,
    /// Whether the guard may bind, so that its entailment needs a check.
    pub guard_binds: bool,
    pub body: Entry,
}

pub fn compile(program: &Program, query: &Rule, heap: &mut Heap) -> Compiled {
    let mut keys = keys::Keys::default();
    let shapes: Vec<_> = program.rules.iter().map(|rule| shape(rule, &mut keys, heap)).collect();
    let planned = Arc::new(Rules::new(&shapes));

    let mut code = Code::default();
    let mut rules = Vec::new();
    for (number, rule) in program.rules.iter().enumerate() {
        rules.push(Compiler::new(&mut code, heap, program, rule, Some(number)).rule());
    }
    let query = Compiler::new(&mut code, heap, program, query, None).query();
    let searches = planned.sites().chunk_by(|a, b| (a.rule, a.active) == (b.rule, b.active));
    let matchers =
        searches.flat_map(|sites| heads::matchers(sites, &mut code, heap, program)).collect();

    let waking = waking::of_classes(program);
    Compiled { planned, code, rules, matchers, keys: keys.into_table(), waking, query }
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
