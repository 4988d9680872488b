//! A query on its way to an answer.

mod errors;
mod interpreter;
mod matching;
mod solver;
mod watch;

use acrwl_diagnostic::{Diagnostic, Sources, Span};
use freechr::host::{Engine, Outcome};

use crate::builtin::Fault;
use crate::compile::{Compiled, compile};
use crate::lower;
use crate::program::{Program, Rule};
use crate::term::{Names, Style, Symbol, Term};
use solver::{Solver, State, Stop};

/// A derivation. It goes on only within [`Run::advance`], so its caller decides when to give up.
#[derive(Debug)]
pub struct Run<'p> {
    program: &'p Program,
    query: Rule,
    query_span: Span,
    compiled: Compiled,
    engine: Engine<Term>,
    state: State,
    /// What it ended with.
    status: Status,
    steps: u64,
    collections: u64,
}

/// How a derivation stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Status {
    /// It has not ended yet.
    Running,
    /// No rule applies any more.
    Succeeded(Answer),
    /// A built-in failed.
    Failed,
    /// A run-time error stopped it.
    Error(Diagnostic),
    /// It needs more memory than it may use.
    OutOfMemory,
}

/// A final state, as text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    /// The variables of the query that are bound, save `_Names`, each with its value.
    pub bindings: Vec<(String, String)>,
    /// The constraints, oldest first.
    pub store: Vec<String>,
    /// The equations that are still outside the pattern fragment.
    pub equations: Vec<String>,
}

/// What a derivation has to say on its way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Text from `write` and its kin.
    Output(String),
    /// A rule fired. This is reported only while tracing.
    Firing {
        /// Its name, or else its place, as in `line 3`.
        rule: String,
        /// The constraints that it kept.
        kept: Vec<String>,
        /// The constraints that it removed.
        removed: Vec<String>,
    },
}

/// Counts of the work so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Goals taken from the query, and candidates tried for heads.
    pub steps: u64,
    /// Rule applications.
    pub firings: u64,
    /// Constraints added.
    pub constraints: u64,
    /// Garbage collections.
    pub collections: u64,
}

impl Program {
    /// Starts the query that is written at `query_span`.
    pub fn run(&self, sources: &Sources, query_span: Span) -> Result<Run<'_>, Vec<Diagnostic>> {
        let mut heap = self.heap.clone();
        let query = lower::query(self, &mut heap, sources, query_span)?;
        let compiled = compile(self, &query, &mut heap);
        heap.fix();
        let mut engine = Engine::new(compiled.planned.clone());
        engine.resume_host();
        let state = State::new(heap, &compiled, &query);
        Ok(Run {
            program: self,
            query,
            query_span,
            compiled,
            engine,
            state,
            status: Status::Running,
            steps: 0,
            collections: 0,
        })
    }
}

impl Run<'_> {
    /// Reports each firing from now on.
    pub fn trace(&mut self) {
        self.state.is_tracing = true;
    }

    /// Ends the derivation with [`Status::OutOfMemory`] once it needs more than this.
    pub fn limit_memory(&mut self, bytes: usize) {
        self.state.heap.limit = bytes / size_of::<Term>();
    }

    /// Goes on for at most `steps` steps, and hands what happened on the way to `sink`.
    pub fn advance(&mut self, steps: u64, mut sink: impl FnMut(Event)) -> Status {
        if self.status != Status::Running {
            return self.status.clone();
        }
        let mut left = steps;
        let mut solver =
            Solver { program: self.program, compiled: &self.compiled, state: &mut self.state };
        let outcome = self.engine.run(&mut solver, &mut left);
        self.steps += steps - left;
        self.state.flush_output();
        self.state.events.drain(..).for_each(&mut sink);
        self.status = match outcome {
            Outcome::Interrupted(Stop::Fault) => self.error(),
            // A key or a match may have met a term without a normal form.
            _ if self.state.heap.fault.is_some() => self.error(),
            Outcome::Interrupted(Stop::Failure) => Status::Failed,
            Outcome::Finished => match self.answer() {
                Ok(answer) => Status::Succeeded(answer),
                Err(fault) => {
                    self.state.heap.fault = Some(fault);
                    self.error()
                }
            },
            Outcome::Paused | Outcome::Interrupted(Stop::Full) => self.make_room(),
        };
        self.status.clone()
    }

    /// An estimate of the memory in use.
    pub fn bytes(&self) -> usize {
        self.engine.bytes() + self.state.bytes()
    }

    /// The work so far.
    pub fn statistics(&self) -> Statistics {
        let Self { steps, collections, .. } = *self;
        Statistics {
            steps,
            firings: self.engine.firings(),
            constraints: self.engine.activations(),
            collections,
        }
    }

    fn make_room(&mut self) -> Status {
        let limit = self.state.heap.limit.saturating_mul(size_of::<Term>());
        if self.state.is_full() || self.bytes() > limit {
            self.state.collect(&mut self.engine);
            self.collections += 1;
            // A collection needs room for a copy of what lives.
            if self.bytes() + self.state.heap.bytes() > limit - limit / 8 {
                return Status::OutOfMemory;
            }
        }
        Status::Running
    }

    fn answer(&mut self) -> Result<Answer, Fault> {
        let variables = self.state.query_variables.clone();
        let mut names = self.state.names(Names::numbering());
        let (heap, operators) = (&mut self.state.heap, &self.program.operators);
        let mut answer = Answer::default();
        for (name, value) in variables {
            let name = heap.symbols.name(name).to_owned();
            if !name.starts_with('_') {
                let value = heap.expose_variable(value);
                let value = heap.show(value, operators, &mut names, Style::OPERAND)?;
                answer.bindings.extend((value != name).then_some((name, value)));
            }
        }
        for (_, &constraint) in self.engine.store() {
            answer.store.push(self.state.show_constraint(constraint, operators, &mut names)?);
        }
        let heap = &mut self.state.heap;
        for sides in heap.postponed_equations() {
            let [left, right] =
                sides.map(|side| heap.show(side, operators, &mut names, Style::OPERAND));
            answer.equations.push(format!("{} = {}", left?, right?));
        }
        Ok(answer)
    }
}

impl Answer {
    /// The bindings, the store and the equations, or `yes` if there are none.
    pub fn lines(&self) -> Vec<String> {
        let bindings = self.bindings.iter().map(|(name, value)| format!("{name} = {value}"));
        let lines: Vec<_> =
            bindings.chain(self.store.iter().chain(&self.equations).cloned()).collect();
        if lines.is_empty() { vec!["yes".to_owned()] } else { lines }
    }
}

/// The named variables of a query with their values, in order of first occurrence.
type QueryVariables = Vec<(Symbol, Term)>;
