//! `.chr` terms as a host of the engine.

use freechr::host::{Class, Goals, Handle, Host, Part, Site, Tuple};

use super::Event;
use super::state::{Next, Stalled, State};
use crate::compile::Compiled;
use crate::program::{Program, Rule};
use crate::term::{Names, Term};

/// The most text that waits for the caller's sink.
const OUTPUT_BYTES: usize = 1 << 16;

pub(super) struct Solver<'a> {
    pub program: &'a Program,
    pub compiled: &'a Compiled,
    pub state: &'a mut State,
}

/// Why the solver interrupts the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Failure,
    /// The fault is in the heap.
    Fault,
    /// The heap or the output needs attention before the next call.
    Full,
    /// It is the machine's turn.
    Machine,
}

impl State {
    #[cold]
    fn trace(&mut self, rule: &Rule, heads: Tuple<'_, Term>) {
        let mut names = self.names(Names::default());
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        for (head, &constraint) in rule.heads.iter().zip(heads.iter()) {
            let text =
                self.show_constraint(constraint, &mut names).unwrap_or_else(|_| "…".to_owned());
            if head.removed { &mut removed } else { &mut kept }.push(text);
        }
        let rule = rule.name.clone().unwrap_or_else(|| format!("line {}", rule.line));
        self.world.report(Event::Firing { rule, kept, removed });
    }

    /// A body may be interrupted only before it starts.
    #[inline]
    fn needs_attention(&self) -> bool {
        self.is_full()
            || self.world.output.pending() > OUTPUT_BYTES
            || !self.world.events.is_empty()
    }

    #[cold]
    fn stall(&mut self, part: Option<Stalled>) -> Stop {
        self.stalled = part;
        Stop::Full
    }
}

impl Host for Solver<'_> {
    type Value = Term;
    type Interrupt = Stop;

    #[inline]
    fn class(&mut self, &constraint: &Term) -> Class {
        Class(self.state.heap.class(constraint))
    }

    #[inline(always)]
    fn key(&mut self, part: Part, &constraint: &Term) -> Option<u64> {
        self.hash_key(&self.compiled.keys[part.0 as usize], constraint)
    }

    #[inline(always)]
    fn admits(&mut self, site: Site, &constraint: &Term) -> bool {
        let matcher = &self.compiled.matchers[site.number as usize];
        if let Some(screen) = &matcher.screen
            && screen.rules_out(&self.state.heap, &self.state.registers, constraint)
        {
            return false;
        }
        self.matches(&matcher.steps, constraint)
            && matcher.filter.is_none_or(|filter| self.passes(filter))
    }

    #[inline(always)]
    fn guard(&mut self, number: usize, _: Tuple<'_, Term>) -> Result<bool, Stop> {
        let rule = &self.compiled.rules[number];
        let Some(entry) = rule.guard else { return Ok(true) };
        if self.state.heap.is_full() {
            return Err(self.state.stall(Some(Stalled::Guard(number))));
        }
        if rule.guard_binds { self.entails(entry) } else { self.test(entry) }
    }

    #[inline]
    fn is_trial(&self) -> bool {
        self.state.is_trial
    }

    #[inline]
    fn fired(&mut self, rule: usize, heads: Tuple<'_, Term>) {
        if self.state.is_tracing
            && let Some(rule) = self.program.rules.get(rule)
        {
            self.state.trace(rule, heads);
        }
    }

    #[inline]
    fn body(
        &mut self,
        number: usize,
        _: Tuple<'_, Term>,
        goals: &mut Goals<'_, Term>,
    ) -> Result<(), Stop> {
        let rule = &self.compiled.rules[number];
        if std::mem::take(&mut self.state.is_trial) {
            self.state.next = Next::Code(rule.trial);
            goals.resume();
            return Ok(());
        }
        if self.state.needs_attention() {
            return Err(self.state.stall(Some(Stalled::Body(number))));
        }
        self.run_body(rule.body, goals)
    }

    #[inline]
    fn resume(&mut self, goals: &mut Goals<'_, Term>) -> Result<(), Stop> {
        let entry = match self.state.next {
            Next::Engine if self.state.needs_attention() => return Err(self.state.stall(None)),
            Next::Engine => self.state.pop_frame(&self.compiled.code),
            Next::Body(entry) => entry,
            _ => return Err(Stop::Machine),
        };
        self.state.next = Next::Engine;
        self.run_body(entry, goals)?;
        if matches!(self.state.next, Next::Engine) { Ok(()) } else { Err(Stop::Machine) }
    }

    #[inline]
    fn stored(&mut self, handle: Handle, &constraint: &Term) -> bool {
        let State { heap, watch_lists, .. } = &mut *self.state;
        let waking = &self.compiled.waking[heap.class(constraint) as usize];
        watch_lists.watch(heap, waking, constraint, handle)
    }
}
