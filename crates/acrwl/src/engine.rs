//! The solver behind a search.

use acrwl_diagnostic::Diagnostic;
use acrwl_lncec::{self as lncec, Variant};
use acrwl_program::{Answer, Program};

use crate::options::EngineKind;
use crate::{Error, Goal, Options, Search};

pub(crate) struct Engine(lncec::Solver);

#[expect(dead_code, reason = "the calculus has no firings and no heap")]
pub(crate) enum Event {
    /// It may have come before.
    Answer(Answer),
    Trace(String),
    Paused,
    Exhausted,
    OutOfMemory,
    Error(Diagnostic),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statistics {
    pub steps: u64,
    pub choices: u64,
    pub collections: u64,
    pub depth: usize,
    pub memory: usize,
    pub peak_memory: usize,
}

impl Engine {
    pub(crate) fn new(goal: &Goal, options: &Options) -> Result<Self, Error> {
        let variant =
            if options.engine == EngineKind::LncecA { Variant::AppendixA } else { Variant::Lncec };
        let search = if options.search == Search::DepthFirst {
            lncec::Search::DepthFirst
        } else {
            lncec::Search::Fair
        };
        let options = lncec::Options { variant, search, ..Default::default() };
        let solver =
            lncec::Solver::new(goal.program(), &goal.runnable().theories, goal.core(), options);
        solver.map(Self).map_err(|refusal| goal.error(refusal))
    }

    pub(crate) fn slice(&self) -> u64 {
        500
    }

    pub(crate) fn run(&mut self, steps: u64, _: &Program) -> Event {
        match self.0.run(steps) {
            lncec::Event::Answer(answer) => Event::Answer(answer),
            lncec::Event::Paused => Event::Paused,
            lncec::Event::Exhausted => Event::Exhausted,
            lncec::Event::Stopped(error) => Event::Error(error),
        }
    }

    pub(crate) fn may_continue(&self) -> bool {
        !self.0.is_exhausted()
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let lncec::Statistics { steps, choices, depth, .. } = self.0.statistics();
        let (depth, memory) = (depth as usize, self.0.memory());
        Statistics { steps, choices, collections: 0, depth, memory, peak_memory: memory }
    }

    pub(crate) fn derivation(&mut self) -> Option<String> {
        self.0.derivation().map(|steps| steps.to_string())
    }

    pub(crate) fn search_tree(&mut self) -> Option<String> {
        Some(self.0.dot())
    }
}
