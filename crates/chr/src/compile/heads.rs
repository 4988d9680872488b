//! Heads to matchers. What a matcher binds and what it compares depends on the heads before it.

use freechr::host::Site;

use super::code::{Entry, Instruction, Owner, Register};
use super::goals::Mode;
use super::screen::Screen;
use super::unit::Unit;
use crate::program::{Goal, GoalKind, Rule};
use crate::term::{Flags, Functor, Heap, Term};

#[derive(Debug)]
pub struct Matcher {
    pub screen: Option<Screen>,
    pub steps: Box<[Match]>,
    /// The tests of the guard that need no later head.
    pub filter: Option<Entry>,
}

#[derive(Debug)]
pub enum Match {
    /// The first occurrence of a variable as an argument of the constraint, which is most steps.
    Argument {
        index: usize,
        to: Register,
    },
    Load {
        from: Source,
        to: Register,
    },
    Equal {
        from: Source,
        operand: Term,
    },
    Node {
        from: Source,
        functor: Functor,
        to: Register,
    },
    /// Goes under a binder.
    Open {
        from: Source,
        to: Register,
    },
    /// Makes a function of these bound variables, and fails if any other occurs.
    Abstract {
        from: Source,
        parameters: Box<[Term]>,
        to: Register,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// An argument of the constraint.
    Root(usize),
    Argument(Register, usize),
    Register(Register),
}

impl Match {
    /// The register that it sets.
    pub(super) fn target(&self) -> Option<Register> {
        match *self {
            Self::Equal { .. } => None,
            Self::Argument { to, .. }
            | Self::Load { to, .. }
            | Self::Node { to, .. }
            | Self::Open { to, .. }
            | Self::Abstract { to, .. } => Some(to),
        }
    }
}

/// The matchers for the sites of one search.
pub(super) fn matchers(
    sites: &[Site],
    unit: &mut Unit<'_>,
    rule: &Rule,
    owner: Owner,
    guard: Option<Entry>,
) -> Vec<Matcher> {
    let heap = &*unit.heap;
    let mut compiler =
        HeadCompiler { heap, rule, is_set: vec![false; rule.variables.len()], steps: Vec::new() };
    let is_test = |goal: &&Goal| match &goal.kind {
        GoalKind::Builtin(builtin, sides) => {
            builtin.is_test() && !sides.iter().any(|&side| heap.reads_surroundings(side))
        }
        _ => false,
    };
    let mut waiting: Vec<_> = rule.guard.iter().filter(is_test).collect();
    let mut parts = Vec::new();
    for (depth, site) in sites.iter().enumerate() {
        compiler.head(&rule.heads[site.head as usize].constraint.arguments);
        let is_ready = |goal: &mut &Goal| {
            let slots = Goal::slots(std::slice::from_ref(goal), heap);
            depth + 1 < sites.len() && slots.iter().all(|&slot| compiler.is_set[slot])
        };
        let ready: Vec<_> = waiting.extract_if(.., is_ready).collect();
        parts.push((std::mem::take(&mut compiler.steps), ready));
    }
    unit.code.registers = unit.code.registers.max(compiler.is_set.len());
    let matchers = parts.into_iter().enumerate().map(|(depth, (steps, ready))| {
        let filter = (!ready.is_empty())
            .then(|| unit.compiler(rule, owner, Mode::Guard).block(ready, Instruction::Succeed));
        // The active constraint is only one candidate.
        let test = if depth + 1 < sites.len() { filter } else { guard }.filter(|_| depth > 0);
        let screen = test.and_then(|entry| Screen::of(unit.code, entry, &steps));
        Matcher { screen, steps: steps.into(), filter }
    });
    matchers.collect()
}

struct HeadCompiler<'a> {
    heap: &'a Heap,
    rule: &'a Rule,
    is_set: Vec<bool>,
    steps: Vec<Match>,
}

impl HeadCompiler<'_> {
    fn head(&mut self, arguments: &[Term]) {
        let roots = arguments.iter().enumerate().rev();
        let mut stack: Vec<_> =
            roots.map(|(index, &pattern)| (pattern, Source::Root(index), false)).collect();
        while let Some((pattern, from, is_under_binder)) = stack.pop() {
            let (function, parameters) = self.heap.spine(pattern);
            if let Some(slot) = function.as_slot() {
                self.variable(slot, from, is_under_binder.then_some(&parameters));
            } else if !self.heap.flags(pattern).any(Flags::UNSETTLED) {
                self.steps.push(Match::Equal { from, operand: pattern });
            } else if self.heap.is_lambda(pattern) {
                let to = self.temporary();
                self.steps.push(Match::Open { from, to });
                stack.push((self.heap.argument(pattern, 0), Source::Register(to), true));
            } else {
                let to = self.temporary();
                self.steps.push(Match::Node { from, functor: self.heap.functor(pattern), to });
                let arguments = self.heap.arguments(pattern).iter().enumerate().rev();
                stack.extend(arguments.map(|(index, &argument)| {
                    (argument, Source::Argument(to, index), is_under_binder)
                }));
            }
        }
    }

    /// A variable of the rule, with its parameters if it stands under a binder.
    fn variable(&mut self, slot: Register, mut from: Source, parameters: Option<&[Term]>) {
        if let Some(parameters) = parameters {
            let to = self.temporary();
            self.steps.push(Match::Abstract { from, parameters: parameters.into(), to });
            from = Source::Register(to);
        }
        if std::mem::replace(&mut self.is_set[slot], true) {
            self.steps.push(Match::Equal { from, operand: Term::slot(slot as u32) });
        } else if self.rule.variables[slot].occurrences > 1 {
            self.steps.push(match from {
                Source::Root(index) => Match::Argument { index, to: slot },
                _ => Match::Load { from, to: slot },
            });
        }
    }

    fn temporary(&mut self) -> Register {
        self.is_set.push(false);
        self.is_set.len() - 1
    }
}
