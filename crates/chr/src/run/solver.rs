//! `.chr` terms as a host of the engine.

use freechr::host::{Class, Engine, Goals, Handle, Host, Part, Site, Tuple};

use super::watch::WatchLists;
use super::{Event, QueryVariables};
use crate::builtin::Fault;
use crate::compile::{Compiled, Entry, Instruction};
use crate::program::{Program, Rule};
use crate::syntax::Operators;
use crate::term::{Address, Heap, Mark, Names, Style, Term};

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
}

#[derive(Debug)]
pub(super) struct State {
    pub heap: Heap,
    /// Shared by all rules. They are roots, so one that is stale is still a valid term.
    pub registers: Vec<Term>,
    /// The bodies that wait: for each, its live registers and then the position of its `Yield`.
    pub suspended: Vec<Term>,
    /// The tests in progress, and where each goes on if it fails.
    pub tests: Vec<(Mark, Entry)>,
    /// Where the variables of the guard that is running start. Zero in a body.
    pub boundary: Address,
    /// The instruction that met the fault.
    pub fault_at: Option<Entry>,
    pub watch_lists: WatchLists,
    pub query_variables: QueryVariables,
    pub output: String,
    pub events: Vec<Event>,
    pub is_tracing: bool,
}

impl State {
    pub fn new(mut heap: Heap, compiled: &Compiled, query: &Rule) -> Self {
        let mut registers = vec![Term::NIL; compiled.code.registers];
        let mut query_variables = Vec::new();
        for (slot, variable) in
            query.variables.iter().enumerate().filter(|(_, variable)| !variable.is_quantified)
        {
            registers[slot] = heap.variable();
            if heap.symbols.name(variable.name) != "_" {
                query_variables.push((variable.name, registers[slot]));
            }
        }
        Self {
            heap,
            registers,
            suspended: Vec::new(),
            tests: Vec::new(),
            boundary: 0,
            fault_at: None,
            watch_lists: WatchLists::default(),
            query_variables,
            output: String::new(),
            events: Vec::new(),
            is_tracing: false,
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.heap.is_full() || self.watch_lists.is_full()
    }

    pub fn bytes(&self) -> usize {
        self.heap.bytes()
            + self.heap.symbols.bytes()
            + self.watch_lists.bytes()
            + self.suspended.len() * size_of::<Term>()
    }

    pub fn collect(&mut self, engine: &mut Engine<Term>) {
        // The engine's tables are walked too, and they do not shrink with the store.
        let other_work = engine.bytes() / 16 + self.registers.len() + self.suspended.len();
        let mut collector = self.heap.collector();
        let own = self.registers.iter_mut().chain(&mut self.suspended);
        let query = self.query_variables.iter_mut().map(|(_, value)| value);
        engine.values_mut().chain(own).chain(query).for_each(|root| collector.keep(root));
        let watched = collector.finish(other_work);
        self.watch_lists.compact(&mut self.heap, &watched, |handle| engine.get(handle).is_some());
    }

    pub fn flush_output(&mut self) {
        if !self.output.is_empty() {
            self.events.push(Event::Output(std::mem::take(&mut self.output)));
        }
    }

    /// Adds the names of the query's variables. Of several for one variable the first wins, but a
    /// `_Name` only if there is no other.
    pub fn names(&mut self, mut names: Names) -> Names {
        for wants_hidden in [false, true] {
            for &(name, value) in &self.query_variables {
                let value = self.heap.expose_variable(value);
                let name = self.heap.symbols.name(name);
                if name.starts_with('_') == wants_hidden {
                    names.offer(&self.heap, name, value);
                }
            }
        }
        names
    }

    pub fn show_constraint(
        &mut self,
        constraint: Term,
        operators: &Operators,
        names: &mut Names,
    ) -> Result<String, Fault> {
        let (top, arguments) = (self.heap.top(), self.heap.arguments(constraint).to_vec());
        let term = self.heap.compound(self.heap.functor(constraint).name(), &arguments);
        let text = self.heap.show(term, operators, names, Style::GOAL);
        self.heap.release(top);
        text
    }

    #[cold]
    fn trace(&mut self, rule: &Rule, heads: Tuple<'_, Term>, operators: &Operators) {
        let mut names = self.names(Names::default());
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        for (head, &constraint) in rule.heads.iter().zip(heads.iter()) {
            let text = self
                .show_constraint(constraint, operators, &mut names)
                .unwrap_or_else(|_| "…".to_owned());
            if head.removed { &mut removed } else { &mut kept }.push(text);
        }
        self.flush_output();
        let rule = rule.name.clone().unwrap_or_else(|| format!("line {}", rule.line));
        self.events.push(Event::Firing { rule, kept, removed });
    }

    /// A body may be interrupted only before it starts.
    #[inline]
    fn ensure_room(&self) -> Result<(), Stop> {
        let is_full = self.is_full() || self.output.len() > OUTPUT_BYTES || !self.events.is_empty();
        if is_full { Err(Stop::Full) } else { Ok(()) }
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
        self.matches(&matcher.steps, constraint)
            && matcher.filter.is_none_or(|filter| self.passes(filter))
    }

    #[inline(always)]
    fn guard(&mut self, rule: usize, _: Tuple<'_, Term>) -> Result<bool, Stop> {
        let rule = &self.compiled.rules[rule];
        let Some(entry) = rule.guard else { return Ok(true) };
        if self.state.heap.is_full() {
            return Err(Stop::Full);
        }
        if rule.guard_binds { self.entails(entry) } else { self.test(entry) }
    }

    #[inline]
    fn fired(&mut self, rule: usize, heads: Tuple<'_, Term>) {
        if self.state.is_tracing {
            self.state.trace(&self.program.rules[rule], heads, &self.program.operators);
        }
    }

    #[inline]
    fn body(
        &mut self,
        rule: usize,
        _: Tuple<'_, Term>,
        goals: &mut Goals<'_, Term>,
    ) -> Result<(), Stop> {
        self.state.ensure_room()?;
        self.run_body(self.compiled.rules[rule].body, goals)
    }

    #[inline]
    fn resume(&mut self, goals: &mut Goals<'_, Term>) -> Result<(), Stop> {
        self.state.ensure_room()?;
        let State { suspended, registers, .. } = &mut *self.state;
        let Some(at) = suspended.pop().and_then(Term::as_small) else {
            return self.run_body(self.compiled.query, goals);
        };
        if let Instruction::Yield { live } = &self.compiled.code.instructions[at as usize] {
            let base = suspended.len() - live.len();
            live.iter()
                .zip(&suspended[base..])
                .for_each(|(&register, &value)| registers[register] = value);
            suspended.truncate(base);
        }
        self.run_body(at as Entry + 1, goals)
    }

    #[inline]
    fn stored(&mut self, handle: Handle, &constraint: &Term) -> bool {
        let State { heap, watch_lists, .. } = &mut *self.state;
        let waking = &self.compiled.waking[heap.class(constraint) as usize];
        watch_lists.watch(heap, waking, constraint, handle)
    }
}
