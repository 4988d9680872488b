//! Searches a goal once more, to find out why it has no answer or does not end.
//!
//! The code has the compiler's landmarks, runs each rule as it is written, and runs depth first on the
//! interpreter alone. A failure counts only while nothing around it has gone well, in the sense of the
//! ports of Byrd's box model (1980):
//!
//! ```text
//! sign(n) -> 1 <== n > 0         sign(0) == anyOf([1, 2])
//! sign(0) -> 0
//!
//! 0 > 0 is false                 noted, and struck out when the second rule applies
//! 0 == 1, 0 == 2 are false       noted
//! anyOf([]) has no rule          not noted, since the `anyOf` around it has given a value
//! ```
//!
//! `scopes` keeps what is running, `watcher` follows it, `ledger` keeps the failures, and `sketch`
//! copies values.

mod findings;
mod ledger;
mod scopes;
mod sketch;
mod watcher;

use std::sync::Arc;

use acrwl_axioms::Theories;
use acrwl_diagnostic::{Diagnostic, FileId};
use acrwl_program::{Goal, Program};

pub use self::findings::{Aside, Call, Example, Failure, Findings, Recursion, Tally, Within};
pub use self::sketch::Sketch;
use self::watcher::Watcher;
use crate::alarm::Alarm;
use crate::control::{Signal, Spent};
use crate::event::{Event, Statistics, Stop};
use crate::image::Image;
use crate::machine::{Executable, Machine};
use crate::options::Options;

pub struct Inquiry {
    machine: Machine,
    watcher: Watcher,
    /// A machine that has stopped in the middle of a step cannot be looked at.
    is_intact: bool,
}

impl Inquiry {
    /// A failure in a file of the library is shown at the call that has led there.
    pub fn new(
        program: &Program,
        theories: Arc<Theories>,
        goal: &Goal,
        options: Options,
        is_library: impl Fn(FileId) -> bool,
    ) -> Result<Self, Diagnostic> {
        let order = options.strategy.rule_order();
        let (code, landmarks) = acrwl_compile::compile_marked(program, &theories, goal, order)?;
        let watcher = Watcher::new(program, &code, landmarks, is_library);
        let executable = Arc::new(Executable::new(Image::load(program, theories, goal, code)?));
        let machine = Machine::new(&executable, options, Spent::UNBOUNDED);
        Ok(Self { machine, watcher, is_intact: true })
    }

    /// Runs until there is an answer or an end, or for about this many steps.
    pub fn run(&mut self, steps: u64, alarm: Alarm) -> Event {
        self.machine.store.heap.meter.alarm = alarm;
        let last_step = self.machine.steps().saturating_add(steps);
        while self.machine.steps() < last_step {
            match self.machine.run_observed(Some(&mut self.watcher)) {
                Signal::Answer(answer) => return Event::Answer(answer),
                Signal::Exhausted => return Event::Exhausted,
                Signal::Stopped(stop) => {
                    self.is_intact = !matches!(stop, Stop::Overrun(_));
                    return Event::Stopped(stop);
                }
                Signal::SliceEnded | Signal::FirstChoice | Signal::Firing(_) | Signal::Trace(_) => {
                }
            }
        }
        Event::Paused
    }

    pub fn statistics(&self) -> Statistics {
        self.machine.statistics()
    }

    /// Whether some failure has come again and again, so that a longer search would tell little more.
    pub fn has_seen_enough(&self) -> bool {
        self.watcher.has_frequent_failure()
    }

    pub fn findings(mut self) -> Findings {
        self.watcher.finish(self.is_intact.then_some(&mut self.machine))
    }
}
