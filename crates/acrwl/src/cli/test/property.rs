//! `--? property: GOAL <== PRECONDITION`: the goal must have an answer for every value of its
//! unknowns for which the precondition has one. The values come smallest first, as in SmallCheck
//! (Runciman, Naylor and Lindblad, 2008), so the first counterexample needs no shrinking.

mod trial;
mod values;

use std::time::Instant;

use acrwl_axioms::AnswerSet;
use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_program::{Answer, Condition, Depth, Terms};

use self::trial::Trial;
use self::values::{DEEPEST, Enumeration, Halt, Value};
use super::{Verdict, stopped};
use crate::cli::lexical;
use crate::cli::monitor::{counted, grouped};
use crate::{Error, Goal, Options, Program, Stop};

const DEFAULT_CASES: u64 = 1000;
/// So many cases may be tried for each that is to meet the precondition.
const TRIES_PER_CASE: u64 = 10;
const CASES_PER_SURVEY: usize = 250;
const ARROW: &str = "<==";

struct Property<'a> {
    goal: &'a Goal,
    precondition: Option<Trial<'a>>,
    /// The precondition, and then the goal.
    whole: Trial<'a>,
    wanted: u64,
    passed: u64,
    skipped: u64,
    /// What has gone wrong.
    complaints: Vec<String>,
}

pub(super) fn check(
    program: &Program,
    text: &str,
    cases: Option<u64>,
    options: &Options,
) -> Result<Verdict, Error> {
    let (goal, arrow) = read(program, text)?;
    goal.read_inputs()?;
    if goal.variables().next() == Some("it") {
        let help =
            "compare it with something, as in `length(xs) >= 0`; an unknown cannot be called `it`";
        return Err(refusal(&goal, "a property is a condition, and this is a value", help));
    }
    let is_after_arrow =
        |condition: &Condition| arrow.is_some_and(|at| condition.span.start as usize > at);
    let conditions = goal.core().conditions.iter().cloned();
    let (precondition, conclusion): (Vec<_>, Vec<_>) =
        conditions.partition(|own| is_after_arrow(own) || own.named().is_some());
    let started = Instant::now();
    let trial = |conditions| Trial { goal: &goal, conditions, options, started };
    let mut property = Property {
        goal: &goal,
        whole: trial([&precondition[..], &conclusion].concat()),
        precondition: arrow.map(|_| trial(precondition)),
        wanted: cases.unwrap_or(DEFAULT_CASES),
        passed: 0,
        skipped: 0,
        complaints: Vec::new(),
    };
    Depth(goal.program().depth.0 + 2 * DEEPEST).run(|| property.check())
}

/// The goal with its precondition as further conditions, and the offset of the arrow between them.
fn read(program: &Program, text: &str) -> Result<(Goal, Option<usize>), Error> {
    let is_arrow =
        |&(offset, depth): &(usize, usize)| depth == 0 && text[offset..].starts_with(ARROW);
    // The rules of a `where` may have arrows of their own.
    match (program.goal(text), lexical::nesting(text).find(is_arrow)) {
        (Err(_), Some((arrow, _))) => {
            let joined = format!("{},  {}", &text[..arrow], &text[arrow + ARROW.len()..]);
            Ok((program.goal(&joined)?, Some(arrow)))
        }
        (goal, _) => Ok((goal?, None)),
    }
}

fn refusal(goal: &Goal, message: &str, help: &str) -> Error {
    goal.error(
        Diagnostic::error(ProblemCode::InvalidTest, goal.core().span, message).with_help(help),
    )
}

impl Property<'_> {
    fn check(&mut self) -> Result<Verdict, Error> {
        let goal = self.goal;
        let mut enumeration = Enumeration::new(goal, &self.whole.options.limits, self.most_tries());
        if let Some(name) = enumeration.unknown_with_function() {
            let message =
                format!("the values of `{name}` cannot be listed, since its type has a function");
            return Err(refusal(
                goal,
                &message,
                "no function has this name; put a particular one in its place",
            ));
        }
        let mut waiting = Vec::new();
        let ending = enumeration.for_each(&mut |case| {
            waiting.push(case.to_vec());
            if waiting.len() < CASES_PER_SURVEY {
                Ok(())
            } else {
                self.try_cases(&std::mem::take(&mut waiting))
            }
        });
        let last = self.try_cases(&waiting);
        let ending = ending.and(last);
        if let (Err(Halt::Stopped(stop)), false) = (&ending, self.is_decided()) {
            self.complaints.push(stopped(stop));
        }
        let skipped = match self.skipped {
            0 => String::new(),
            skipped => format!(", and {} did not meet the precondition", grouped(skipped)),
        };
        let (passed, mut complaints) =
            (counted(self.passed, "case"), std::mem::take(&mut self.complaints));
        Ok(match (self.passed, self.skipped) {
            _ if !complaints.is_empty() => {
                complaints.push(format!("{passed} had passed{skipped}"));
                complaints
                    .extend(goal.warnings().iter().map(|own| format!("warning: {}", own.message)));
                Verdict::Failed(complaints)
            }
            (0, 0) => {
                let message = "an unknown of this property has no finite value";
                return Err(refusal(goal, message, "build the value from unknowns of other types"));
            }
            (0, tried) => Verdict::Failed(vec![format!(
                "none of {} met the precondition",
                counted(tried, "case")
            )]),
            _ if ending.is_ok() => {
                Verdict::Passed(Some(format!("{passed} passed{skipped}; there are no others")))
            }
            _ => Verdict::Passed(Some(format!("{passed} passed{skipped}"))),
        })
    }

    fn most_tries(&self) -> u64 {
        self.wanted.saturating_mul(TRIES_PER_CASE)
    }

    fn is_decided(&self) -> bool {
        !self.complaints.is_empty()
            || self.passed >= self.wanted
            || self.passed + self.skipped >= self.most_tries()
    }

    /// Halts at the first case that is not needed.
    fn try_cases(&mut self, cases: &[Vec<Value>]) -> Result<(), Halt> {
        if cases.is_empty() {
            return Ok(());
        }
        let cases: Vec<_> = cases.iter().map(Vec::as_slice).collect();
        let applies = self
            .precondition
            .as_ref()
            .map_or(vec![Some(true); cases.len()], |own| own.survey(&cases));
        let holds = self.whole.survey(&cases);
        for ((case, applies), holds) in cases.into_iter().zip(applies).zip(holds) {
            if self.is_decided() {
                return Err(Halt::Enough);
            }
            self.try_case(case, applies, holds);
        }
        if self.complaints.is_empty() { Ok(()) } else { Err(Halt::Enough) }
    }

    /// `applies` and `holds` are what is known of it already.
    fn try_case(&mut self, values: &[Value], applies: Option<bool>, holds: Option<bool>) {
        let decide =
            |trial: &Trial, known: Option<bool>| known.map_or_else(|| trial.holds(values), Ok);
        let outcome = match self.precondition.as_ref().map_or(Ok(true), |own| decide(own, applies))
        {
            Ok(false) => return self.skipped += 1,
            Ok(true) => decide(&self.whole, holds),
            Err(stop) => Err(stop),
        };
        self.complaints = match outcome {
            Ok(true) => return self.passed += 1,
            Ok(false) if values.is_empty() => vec!["it does not hold".to_owned()],
            Err(stop) if values.is_empty() => vec![stopped(&stop)],
            Ok(false) => vec![format!("counterexample: {}", self.show(values))],
            Err(stop @ Stop::Error(_)) => {
                vec![format!("counterexample: {}", self.show(values)), stopped(&stop)]
            }
            Err(stop) => vec![format!("undecided: {}", self.show(values)), stopped(&stop)],
        };
    }

    /// As an answer is printed.
    fn show(&self, values: &[Value]) -> String {
        let mut terms = Terms::default();
        let values = values.iter().map(|value| value.add_to(&mut terms)).collect();
        let raw = Answer { terms, values, ..Answer::default() };
        let canonical = AnswerSet::new(&self.goal.runnable().theories).insert(&raw);
        self.goal.program().show_answer(self.goal.core(), canonical.as_ref().unwrap_or(&raw))
    }
}
