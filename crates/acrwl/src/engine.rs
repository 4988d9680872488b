//! The solver behind a search.

use std::sync::Arc;

use acrwl_diagnostic::Diagnostic;
use acrwl_lncec::{self as lncec, Variant};
use acrwl_machine::{self as machine, Alarm, Collection, Firing, Overrun, Tracing};
use acrwl_program::{Answer, Definition, Program, TermId};

pub(crate) use acrwl_machine::Statistics;

use crate::options::EngineKind;
use crate::{Error, Goal, Options, Search};

pub(crate) enum Engine {
    Machine(Box<machine::Solver>),
    Calculus(Box<lncec::Solver>),
}

pub(crate) enum Event {
    /// It may have come before.
    Answer(Answer),
    Trace(String),
    Paused,
    Exhausted,
    /// A limit has come in the middle of a step.
    Overrun(Overrun),
    Error(Diagnostic),
}

impl Engine {
    pub(crate) fn new(goal: &Goal, options: &Options) -> Result<Self, Error> {
        match options.engine {
            EngineKind::Machine => Ok(Self::machine(goal, options)),
            EngineKind::Lncec => Self::calculus(goal, options, Variant::Lncec),
            EngineKind::LncecA => Self::calculus(goal, options, Variant::AppendixA),
        }
    }

    fn machine(goal: &Goal, options: &Options) -> Self {
        let options = machine::Options {
            strategy: options.search.strategy(),
            max_memory: options.limits.max_memory,
            optimization: options.optimization,
            native: options.native,
            collection: if options.collect_always {
                Collection::Always
            } else {
                Collection::OnDemand
            },
            tracing: match (options.draws_states, options.trace) {
                (true, _) => Tracing::States,
                (false, true) => Tracing::Firings,
                (false, false) if options.counts_costs => Tracing::Costs,
                (false, false) => Tracing::Off,
            },
        };
        let theories = Arc::clone(&goal.runnable().theories);
        Self::Machine(Box::new(machine::Solver::new(
            goal.program(),
            theories,
            goal.core(),
            options,
        )))
    }

    fn calculus(goal: &Goal, options: &Options, variant: Variant) -> Result<Self, Error> {
        let search = if options.search == Search::DepthFirst {
            lncec::Search::DepthFirst
        } else {
            lncec::Search::Fair
        };
        let options = lncec::Options { variant, search, ..Default::default() };
        let solver =
            lncec::Solver::new(goal.program(), &goal.runnable().theories, goal.core(), options);
        solver.map(|solver| Self::Calculus(Box::new(solver))).map_err(|refusal| goal.error(refusal))
    }

    /// The steps that take a few milliseconds.
    pub(crate) fn slice(&self) -> u64 {
        match self {
            Self::Machine(_) => 100_000,
            Self::Calculus(_) => 500,
        }
    }

    pub(crate) fn run(&mut self, steps: u64, program: &Program) -> Event {
        match self {
            Self::Machine(solver) => match solver.run(steps) {
                machine::Event::Answer(answer) => Event::Answer(answer),
                machine::Event::Firing(firing) => Event::Trace(show_firing(program, &firing)),
                machine::Event::Trace(text) => Event::Trace(text + "\n"),
                machine::Event::Paused => Event::Paused,
                machine::Event::Exhausted => Event::Exhausted,
                machine::Event::Stopped(machine::Stop::OutOfMemory) => {
                    Event::Overrun(Overrun::Memory)
                }
                machine::Event::Stopped(machine::Stop::Overrun(overrun)) => Event::Overrun(overrun),
                machine::Event::Stopped(machine::Stop::Error(error)) => Event::Error(error),
            },
            Self::Calculus(solver) => match solver.run(steps) {
                lncec::Event::Answer(answer) => Event::Answer(answer),
                lncec::Event::Paused => Event::Paused,
                lncec::Event::Exhausted => Event::Exhausted,
                lncec::Event::Stopped(error) => Event::Error(error),
            },
        }
    }

    /// The calculus takes only short steps.
    pub(crate) fn set_alarm(&mut self, alarm: Alarm) {
        if let Self::Machine(solver) = self {
            solver.set_alarm(alarm);
        }
    }

    pub(crate) fn may_continue(&self) -> bool {
        match self {
            Self::Machine(solver) => solver.may_continue(),
            Self::Calculus(solver) => !solver.is_exhausted(),
        }
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let solver = match self {
            Self::Machine(solver) => return solver.statistics(),
            Self::Calculus(solver) => solver,
        };
        let lncec::Statistics { steps, choices, depth, .. } = solver.statistics();
        let (depth, memory) = (depth as usize, solver.memory());
        Statistics { steps, choices, depth, memory, peak_memory: memory, ..Statistics::default() }
    }

    pub(crate) fn best_so_far(&self) -> Option<&machine::Best> {
        let Self::Machine(solver) = self else { return None };
        solver.best_so_far()
    }

    pub(crate) fn costs(&self) -> Vec<machine::Cost> {
        let Self::Machine(solver) = self else { return Vec::new() };
        solver.costs().collect()
    }

    pub(crate) fn derivation(&mut self) -> Option<String> {
        let Self::Calculus(solver) = self else { return None };
        solver.derivation().map(|steps| steps.to_string())
    }

    pub(crate) fn state_graph(&mut self) -> Option<machine::StateGraph> {
        let Self::Machine(solver) = self else { return None };
        solver.take_state_graph()
    }

    pub(crate) fn search_tree(&mut self) -> Option<String> {
        let Self::Calculus(solver) = self else { return None };
        Some(solver.dot())
    }
}

/// `gcd: subtract @ 4, 6 => [2]`
fn show_firing(program: &Program, firing: &Firing) -> String {
    let handler = &program.functions[firing.handler];
    let Definition::Handler(rules) = &handler.definition else { return String::new() };
    let show = |terms: &[TermId]| {
        let shown: Vec<_> = terms.iter().map(|&id| program.show_term(&firing.terms, id)).collect();
        shown.join(", ")
    };
    let (rule, heads, body) = (&rules[firing.rule].name, show(&firing.heads), show(&firing.body));
    format!("{}: {rule} @ {heads} => [{body}]\n", handler.name)
}
