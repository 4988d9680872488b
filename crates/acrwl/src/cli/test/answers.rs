//! The directives that are about the answers of one goal.

use std::collections::HashSet;

use super::difference::{difference, difference_in_order, listed, without};
use super::directive::{Flags, Mode, Output};
use super::spelling::canonical;
use super::{Verdict, stopped};
use crate::answers::Turn;
use crate::cli::format::Format;
use crate::cli::monitor::counted;
use crate::{Error, Goal, Options, Search, Stop};

pub(super) const STEPS_FOR_NEVER: u64 = 1_000_000;
/// The searches of a test with its cross-checks.
pub(super) const MOST_RUNS: u32 = 7;
/// A cross-check runs a test of no more steps under the other searches.
const SMALL: u64 = 200_000;
/// It runs one of no more steps with native code from the start.
const MODERATE: u64 = 5_000_000;
/// It runs one of no more steps with a collection at every opportunity.
const TINY: u64 = 5_000;
/// Under another search, the first answers must come among this many.
const SOON: usize = 100;
/// One answer too many fails a test. To show more, the search goes on for these answers and steps.
const SURPLUS: (usize, u64) = (20, 1_000_000);

pub(super) struct Case {
    goal: Goal,
    mode: Mode,
    output: Output,
    is_search_named: bool,
    expected: Vec<String>,
}

/// What a search has brought.
struct Run {
    lines: Vec<String>,
    count: usize,
    end: End,
    steps: u64,
}

enum End {
    Exhausted,
    /// No more answers were asked for.
    Enough,
    Stopped(Stop),
}

type Complaints = Vec<String>;

impl Case {
    pub(super) fn new(
        goal: Goal,
        mode: Mode,
        flags: &Flags,
        mut expected: Vec<String>,
    ) -> Result<Self, Error> {
        goal.read_inputs()?;
        if flags.output == Output::Bindings {
            expected.iter_mut().for_each(|line| *line = line.trim().to_owned());
        }
        Ok(Self {
            goal,
            mode,
            output: flags.output,
            is_search_named: flags.search.is_some(),
            expected,
        })
    }

    pub(super) fn check(&self, options: &Options, cross_check: bool) -> Result<Verdict, Error> {
        let run = self.search(options)?;
        let mut complaints = self.judge(&run);
        if complaints.is_empty() && cross_check && self.output == Output::Bindings {
            complaints = self.cross_check(options, &run)?;
        }
        if complaints.is_empty() {
            return Ok(Verdict::Passed(None));
        }
        let warnings = self.goal.warnings().into_iter();
        complaints.extend(warnings.map(|warning| format!("warning: {}", warning.message)));
        Ok(Verdict::Failed(complaints))
    }

    fn search(&self, options: &Options) -> Result<Run, Error> {
        let (wanted, shows_surplus) = match self.mode {
            Mode::All if self.output != Output::Bindings => (self.expected.len() + SOON, false),
            Mode::All => (self.expected.len() + usize::from(self.expected != ["no"]), true),
            Mode::First => (self.expected.len(), false),
            Mode::Within(count) => (count, false),
            Mode::Count(count) => (count.saturating_add(1), true),
            Mode::Never | Mode::Error | Mode::Property => (1, false),
        };
        self.run(options, wanted, if shows_surplus { SURPLUS } else { (0, 0) }, |_| false)
    }

    /// Takes `wanted` answers and the `surplus`, or stops once the lines so far are `enough`.
    fn run(
        &self,
        options: &Options,
        wanted: usize,
        surplus: (usize, u64),
        enough: impl Fn(&[String]) -> bool,
    ) -> Result<Run, Error> {
        let mut format = match self.output {
            Output::Bindings => Format::Bindings,
            Output::Text => Format::text(&self.goal)?,
            Output::Csv => Format::csv(&self.goal)?,
        };
        let (mut answers, mut lines, mut count) = (self.goal.start(options)?, Vec::new(), 0);
        let mut last_step = u64::MAX;
        let end = loop {
            if count >= wanted.saturating_add(surplus.0) || answers.steps() > last_step {
                break End::Enough;
            }
            match answers.advance() {
                Turn::Answer(answer) => {
                    let mut text = String::new();
                    if let Err(error) = format.write(&answer, &mut text) {
                        break End::Stopped(Stop::Error(error));
                    }
                    lines.extend(text.lines().map(str::to_owned));
                    count += 1;
                    if count == wanted {
                        last_step = answers.steps() + surplus.1;
                    }
                    if enough(&lines) {
                        break End::Enough;
                    }
                }
                Turn::Trace(_) | Turn::Paused => {}
                Turn::Exhausted => break End::Exhausted,
                Turn::Stopped(stop) => break End::Stopped(stop),
            }
        };
        if count == 0 && matches!(end, End::Exhausted) {
            lines.push("no".to_owned());
        }
        Ok(Run { lines, count, end, steps: answers.steps() })
    }

    fn judge(&self, Run { lines, count, end, .. }: &Run) -> Complaints {
        let expected = &self.expected;
        let mut complaints = match (self.mode, end) {
            (Mode::Error, End::Stopped(Stop::Error(error))) => {
                let says = |words: &&String| {
                    error.problems().iter().any(|own| own.message.contains(*words))
                };
                let Some(words) = expected.iter().find(|words| !says(words)) else {
                    return Vec::new();
                };
                listed("expected", &[format!("an error that says `{words}`")])
            }
            (Mode::Error, _) => {
                [listed("expected", &["a run-time error"]), listed("got", lines)].concat()
            }
            (Mode::Never, End::Exhausted | End::Stopped(Stop::OutOfSteps(_))) => return Vec::new(),
            (Mode::Never | Mode::Property, _) => listed("unexpected", lines),
            (Mode::All, _) if self.output != Output::Bindings => {
                difference_in_order(expected, lines)
            }
            (Mode::All | Mode::First, _) => difference(expected, lines),
            (Mode::Within(_), _) => match without(expected, lines) {
                missing if missing.is_empty() => Vec::new(),
                missing => [listed("missing", &missing), listed("got", lines)].concat(),
            },
            (Mode::Count(wanted), _) if wanted == *count => repeats(lines),
            (Mode::Count(wanted), _) => {
                let bound = if matches!(end, End::Exhausted) { "" } else { "at least " };
                let got = format!("{bound}{}", counted(*count as u64, "answer"));
                [listed("expected", &[counted(wanted as u64, "answer")]), listed("got", &[got])]
                    .concat()
            }
        };
        match end {
            End::Stopped(stop) => complaints.push(stopped(stop)),
            End::Enough if self.mode == Mode::All => {
                complaints.push("the search had not ended".to_owned())
            }
            End::Enough | End::Exhausted => {}
        }
        complaints
    }

    /// Holds the solver to its promise that the answers do not depend on how it runs.
    fn cross_check(&self, options: &Options, first: &Run) -> Result<Complaints, Error> {
        let is_never = self.mode == Mode::Never;
        let mut checks = Vec::new();
        if first.steps <= TINY || is_never {
            let run = self.search(&options.clone().collect_always().max_steps(2 * TINY))?;
            checks.push(("with a collection at every opportunity", self.judge(&run)));
        }
        if first.steps <= MODERATE {
            let run = self.search(&options.clone().native_at_once())?;
            let mut complaints = difference_in_order(&first.lines, &run.lines);
            complaints.extend(
                (run.steps != first.steps)
                    .then(|| format!("{} steps in place of {}", run.steps, first.steps)),
            );
            checks.push(("with native code from the start", complaints));
        }
        if first.steps <= SMALL {
            checks.push(("without optimisation", self.unoptimised(options)?));
        }
        if !self.is_search_named && (first.steps <= SMALL || is_never) {
            let [depth_first, breadth_first] = [Search::DepthFirst, Search::BreadthFirst]
                .map(|search| options.clone().search(search));
            // The order of answers differs, and depth-first search may never come to them.
            if let Mode::First | Mode::Within(_) = self.mode {
                checks.push(("with --search bfs", self.finds_expected_soon(&breadth_first)?));
            } else {
                checks.push(("with --search dfs", self.judge(&self.search(&depth_first)?)));
                checks.push(("with --search bfs", self.judge(&self.search(&breadth_first)?)));
            }
        }
        let failed = checks.into_iter().find(|(_, complaints)| !complaints.is_empty());
        Ok(failed
            .map(|(how, complaints)| [vec![format!("{how}:")], complaints].concat())
            .unwrap_or_default())
    }

    fn unoptimised(&self, options: &Options) -> Result<Complaints, Error> {
        let options = options.clone().no_optimize().max_steps(50 * SMALL);
        if let Mode::First | Mode::Within(_) = self.mode {
            return self.finds_expected_soon(&options);
        }
        let run = self.search(&options)?;
        Ok(match (self.mode, &run.end) {
            // A look at the guards can spare a loop that the rules as written run into.
            (Mode::All, End::Stopped(Stop::OutOfSteps(_))) => {
                listed("unexpected", &without(&run.lines, &self.expected))
            }
            // Whether an instance of another answer is given depends on what is evaluated already.
            (Mode::Count(_), _) if run.lines.iter().any(|line| line.contains('_')) => Vec::new(),
            _ => self.judge(&run),
        })
    }

    fn finds_expected_soon(&self, options: &Options) -> Result<Complaints, Error> {
        if self.expected == ["no"] {
            return Ok(Vec::new());
        }
        let run =
            self.run(options, SOON, (0, 0), |lines| without(&self.expected, lines).is_empty())?;
        let mut complaints = listed("missing", &without(&self.expected, &run.lines));
        if let End::Stopped(stop) = &run.end {
            complaints.push(stopped(stop));
        }
        Ok(complaints)
    }
}

fn repeats(lines: &[String]) -> Complaints {
    let mut seen = HashSet::new();
    listed(
        "repeated",
        &lines.iter().filter(|line| !seen.insert(canonical(line))).collect::<Vec<_>>(),
    )
}
