//! The search for the answers of a goal, which lets each answer through once.

use std::fmt;
use std::iter::FusedIterator;

use acrwl_axioms::AnswerSet;
use acrwl_machine::{Alarm, Overrun};
use acrwl_program::Depth;

use crate::driver::{Driver, Pace, Resumable};
use crate::engine::{Engine, Event, Statistics};
use crate::limits::{Progress, Usage};
use crate::stack::Deep;
use crate::{Answer, Error, Goal, Options, Stop};

/// The answers of a goal, each found when it is asked for and none twice modulo the axioms.
///
/// The iterator ends when the search has looked everywhere, or after one [`Stop`].
pub struct Answers {
    driver: Driver<Distinct>,
    has_ended: bool,
    options: Options,
    /// What keeps the search from starting.
    obstacle: Option<Error>,
}

/// A solver whose repeated answers are dropped.
struct Distinct {
    goal: Goal,
    engine: Deep<Engine>,
    seen: Deep<AnswerSet>,
    count: u64,
    max_memory: usize,
}

/// What a short stretch of the search has brought.
pub(crate) enum Turn {
    Answer(Answer),
    /// Text for `--trace`, or from the module `Debug`.
    Trace(String),
    /// Nothing new so far.
    Paused,
    Exhausted,
    Stopped(Stop),
}

impl Answers {
    pub(crate) fn new(goal: &Goal, engine: Engine, options: &Options) -> Self {
        let solver = Distinct {
            goal: goal.clone(),
            engine: Deep::new(engine, goal.program().depth),
            seen: Deep::new(AnswerSet::new(&goal.runnable().theories), goal.program().depth),
            count: 0,
            max_memory: options.limits.max_memory,
        };
        let driver = Driver::new(solver, options.limits.clone());
        Self { driver, has_ended: false, options: options.clone(), obstacle: None }
    }

    pub(crate) fn unless(self, obstacle: Option<Error>) -> Self {
        Self { obstacle, ..self }
    }

    /// The steps taken so far, as [`Options::max_steps`] counts them.
    pub fn steps(&self) -> u64 {
        self.statistics().steps
    }

    /// What the `minimize` or `maximize` that is running would give if it ended now, as it is printed.
    /// After a [`Stop`] it is the best result that was found, which need not be the optimum.
    pub fn best_so_far(&self) -> Option<String> {
        let (best, program) =
            (self.driver.solver.engine.best_so_far()?, self.driver.solver.goal.program());
        Some(self.depth().run(|| program.show_term(&best.terms, best.result)))
    }

    /// The cost of that.
    pub(crate) fn best_cost(&self) -> Option<String> {
        let best = self.driver.solver.engine.best_so_far()?;
        Some(self.driver.solver.goal.program().show_term(&best.terms, best.cost))
    }

    /// Searches for a few milliseconds at most.
    pub(crate) fn advance(&mut self) -> Turn {
        self.depth().run(|| self.take_turn())
    }

    fn take_turn(&mut self) -> Turn {
        if self.has_ended {
            return Turn::Exhausted;
        }
        let turn = match self.obstacle.take() {
            Some(error) => Turn::Stopped(Stop::Error(error)),
            None => self.driver.advance().unwrap_or_else(Turn::Stopped),
        };
        self.has_ended = match &turn {
            Turn::Exhausted | Turn::Stopped(_) => true,
            // Only `yes` again could follow `yes`. A trace or a drawing is to show the whole search.
            Turn::Answer(Answer { canonical, .. }) => {
                canonical.values.is_empty()
                    && canonical.disequalities.is_empty()
                    && canonical.remainder.conditions.is_empty()
                    && !self.options.trace
                    && matches!(self.engine(), Engine::Machine(_))
            }
            Turn::Trace(_) | Turn::Paused => false,
        };
        turn
    }

    pub(crate) fn goal(&self) -> &Goal {
        &self.driver.solver.goal
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn progress(&self) -> Progress {
        self.driver.progress()
    }

    /// How many answers have come.
    pub(crate) fn found(&self) -> u64 {
        self.driver.solver.count
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.driver.solver.statistics()
    }

    /// False if it is already known that no further answer will come.
    pub(crate) fn may_continue(&self) -> bool {
        !self.has_ended && self.driver.solver.may_continue()
    }

    pub(crate) fn restart_clock(&mut self) {
        self.driver.restart_clock();
    }

    /// For `--trace`: how the calculus came to the latest answer.
    pub(crate) fn derivation(&mut self) -> Option<String> {
        self.options.trace.then(|| self.depth().run(|| self.engine().derivation()))?
    }

    /// False if an answer had no canonical form, so that two may be equal modulo the axioms.
    pub(crate) fn are_distinct(&self) -> bool {
        self.found() < 2 || self.driver.solver.seen.is_exact()
    }

    pub(crate) fn engine(&mut self) -> &mut Engine {
        &mut self.driver.solver.engine
    }

    fn depth(&self) -> Depth {
        self.driver.solver.goal.program().depth
    }
}

impl Distinct {
    /// The solver's figures, with the memory of the answers that were seen.
    fn statistics(&self) -> Statistics {
        let mut statistics = self.engine.statistics();
        statistics.memory += self.seen.memory();
        statistics.peak_memory += self.seen.memory();
        statistics
    }
}

impl Resumable for Distinct {
    type Output = Turn;

    fn pace(&self) -> Pace {
        Pace::Fixed(self.engine.slice())
    }

    fn usage(&self) -> Usage {
        let Statistics { steps, depth, memory, explored, .. } = self.statistics();
        Usage { steps, depth, answers: self.count, memory, explored }
    }

    fn may_continue(&self) -> bool {
        self.engine.may_continue()
    }

    fn resume(&mut self, steps: u64, alarm: Alarm) -> Result<Turn, Overrun> {
        self.engine.set_alarm(alarm);
        Ok(match self.engine.run(steps, self.goal.program()) {
            Event::Answer(raw) if raw.terms.printed_bytes() > self.max_memory => {
                return Err(Overrun::Memory);
            }
            Event::Answer(raw) => self.seen.insert(&raw).map_or(Turn::Paused, |canonical| {
                self.count += 1;
                Turn::Answer(Answer { goal: self.goal.clone(), canonical })
            }),
            Event::Trace(text) => Turn::Trace(text),
            Event::Paused => Turn::Paused,
            Event::Exhausted => Turn::Exhausted,
            Event::Overrun(overrun) => return Err(overrun),
            Event::Error(diagnostic) => Turn::Stopped(Stop::Error(self.goal.error(diagnostic))),
        })
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        self.depth().run(|| {
            loop {
                match self.take_turn() {
                    Turn::Answer(answer) => return Some(Ok(answer)),
                    Turn::Stopped(stop) => return Some(Err(stop)),
                    Turn::Exhausted => return None,
                    Turn::Trace(_) | Turn::Paused => {}
                }
            }
        })
    }
}

impl FusedIterator for Answers {}

impl fmt::Debug for Answers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Answers").field("found", &self.found()).finish_non_exhaustive()
    }
}
