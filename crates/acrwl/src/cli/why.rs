//! `--why` and `:why`. The search itself is left alone: when it has ended, the machine's [`Inquiry`]
//! runs the goal again, and this picks what to tell of its findings.

mod mismatch;
mod narrator;
mod ranking;
mod reason;
#[cfg(test)]
mod tests;
mod values;
mod wording;

use std::sync::Arc;

use acrwl_machine::{self as machine, Alarm, Event, Inquiry, Overrun};
use serde_json::{Value, json};

use self::narrator::Narrator;
use self::reason::Reason;
use super::monitor::{Monitor, grouped};
use super::{console, signals};
use crate::driver::{Driver, Pace, Resumable};
use crate::limits::{Limits, Usage};
use crate::{Answers, Goal, Options, Stop};

/// A step of the search becomes about this many of the inquiry, and seldom more than the second number.
const USUAL_COST: u64 = 100;
const HIGH_COST: u64 = 1000;
/// What an inquiry may always take, and what it may take after a limit.
const LEAST_STEPS: u64 = 200_000;
const AMPLE_STEPS: u64 = 20_000_000;
/// Nobody would wait for more.
const MOST_STEPS: u64 = 400_000_000;

/// A search that has not gone well.
#[derive(Clone)]
pub(super) struct Question {
    goal: Goal,
    options: Options,
    /// Nothing if it has ended.
    stop: Option<Stop>,
    steps: u64,
    has_answers: bool,
}

/// How the inquiry has ended.
enum Ending {
    Exhausted,
    /// It has taken the steps that it was worth.
    Enough,
    Stopped(Stop),
}

struct Rerun<'a> {
    inquiry: Inquiry,
    goal: &'a Goal,
    answers: u64,
}

impl Question {
    /// Nothing for a search that has answers and was not stopped.
    pub(super) fn about(answers: &Answers, stop: Option<&Stop>) -> Option<Self> {
        (stop.is_some() || answers.found() == 0).then(|| Self {
            goal: answers.goal().clone(),
            options: answers.options().clone(),
            stop: stop.cloned(),
            steps: answers.steps(),
            has_answers: answers.found() > 0,
        })
    }

    /// Prints the explanation on standard error. Ctrl-C cuts it short.
    pub(super) fn answer(&self, json: bool) {
        let goal = &self.goal;
        signals::clear_interrupt();
        goal.program().depth.run(|| match self.inquiry() {
            Ok(inquiry) => self.explain(inquiry, json),
            Err(error) => console::error(&goal.error(error)),
        });
    }

    fn inquiry(&self) -> Result<Inquiry, acrwl_diagnostic::Diagnostic> {
        let (goal, runnable) = (&self.goal, self.goal.runnable());
        let options = machine::Options {
            strategy: self.options.search.strategy(),
            max_memory: self.options.limits.max_memory,
            ..machine::Options::default()
        };
        let is_library = |file| narrator::is_library(&runnable.sources, file);
        Inquiry::new(
            goal.program(),
            Arc::clone(&runnable.theories),
            goal.core(),
            options,
            is_library,
        )
    }

    fn explain(&self, inquiry: Inquiry, json: bool) {
        let limits = Limits { max_steps: None, ..self.options.limits.clone() };
        let mut driver = Driver::new(Rerun { inquiry, goal: &self.goal, answers: 0 }, limits);
        let ending = self.follow(&mut driver);
        let statistics = driver.solver.inquiry.statistics();
        let findings = driver.solver.inquiry.findings();
        let narrator =
            Narrator { goal: &self.goal, findings: &findings, explored: statistics.explored };
        let has_answers = self.has_answers || driver.solver.answers > 0;
        let reasons = ranking::reasons(&narrator, self, &ending, has_answers);
        let remark = match self.stop {
            Some(Stop::Error(_)) | None => None,
            Some(_) => (has_answers && !self.has_answers)
                .then(|| "a depth-first search finds an answer, so raise the limit or use the search `dfs`".to_owned()),
        };
        let remark = remark.or_else(|| self.remark(&ending, statistics.steps, reasons.is_empty()));
        let sources = &self.goal.runnable().sources;
        if json {
            let reasons: Value = reasons.iter().map(|reason| reason.to_json(sources)).collect();
            return console::note(&json!({"why": reasons, "note": remark}).to_string());
        }
        reasons.iter().for_each(|reason| console::note(&reason.to_text(sources)));
        if reasons.iter().any(Reason::has_unevaluated) {
            console::note("note: `_` stands for a value that was not evaluated");
        }
        remark.iter().for_each(|remark| console::note(&format!("note: {remark}")));
    }

    fn follow(&self, driver: &mut Driver<Rerun>) -> Ending {
        let has_hit_limit = !matches!(self.stop, None | Some(Stop::Error(_)));
        let most = match has_hit_limit {
            true => self.steps.saturating_mul(USUAL_COST).clamp(LEAST_STEPS, AMPLE_STEPS),
            false => {
                self.steps.saturating_mul(HIGH_COST).saturating_add(AMPLE_STEPS).min(MOST_STEPS)
            }
        };
        let mut monitor = Monitor::new();
        loop {
            match driver.advance() {
                Ok(Some(ending)) => return ending,
                Err(stop) => return Ending::Stopped(stop),
                Ok(None) => monitor.update(&driver.progress()),
            }
            let steps = driver.progress().usage.steps;
            let is_typical = || self.stop.is_none() && driver.solver.inquiry.has_seen_enough();
            if steps >= most || (steps >= AMPLE_STEPS && is_typical()) {
                return Ending::Enough;
            }
        }
    }

    /// Says where the explanation falls short.
    fn remark(&self, ending: &Ending, steps: u64, is_empty: bool) -> Option<String> {
        let partial = |why: &str| {
            format!(
                "this covers the first {} steps of a slower, depth-first search{why}",
                grouped(steps)
            )
        };
        match (ending, &self.stop) {
            (Ending::Stopped(Stop::Error(_)), Some(Stop::Error(_))) => None,
            (Ending::Exhausted, Some(Stop::Error(_))) => {
                Some("a depth-first search does not meet this error".to_owned())
            }
            (Ending::Exhausted, Some(_)) => {
                Some("a depth-first search of this goal ends, so raise the limit".to_owned())
            }
            (Ending::Exhausted, None) => is_empty.then(|| {
                "no call or condition has failed by itself; a value may depend on itself".to_owned()
            }),
            (Ending::Enough, _) => Some(partial("")),
            (Ending::Stopped(Stop::Error(error)), _) => {
                Some(partial(&format!(", up to an error: {}", error.problems()[0].message)))
            }
            (Ending::Stopped(stop), _) => Some(partial(&format!(", which was stopped: {stop}"))),
        }
    }
}

impl Resumable for Rerun<'_> {
    type Output = Option<Ending>;

    fn pace(&self) -> Pace {
        Pace::Fixed(LEAST_STEPS / 4)
    }

    fn usage(&self) -> Usage {
        let machine::Statistics { steps, depth, memory, explored, .. } = self.inquiry.statistics();
        Usage { steps, depth, answers: self.answers, memory, explored }
    }

    fn resume(&mut self, steps: u64, alarm: Alarm) -> Result<Self::Output, Overrun> {
        match self.inquiry.run(steps, alarm) {
            Event::Exhausted => Ok(Some(Ending::Exhausted)),
            Event::Stopped(machine::Stop::Error(error)) => {
                Ok(Some(Ending::Stopped(Stop::Error(self.goal.error(error)))))
            }
            Event::Stopped(machine::Stop::Overrun(overrun)) => Err(overrun),
            Event::Stopped(machine::Stop::OutOfMemory) => Err(Overrun::Memory),
            Event::Answer(_) => {
                self.answers += 1;
                Ok(None)
            }
            Event::Paused | Event::Firing(_) | Event::Trace(_) => Ok(None),
        }
    }
}
