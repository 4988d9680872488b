//! Holds the engine's runs against the meaning that the reference has found.

use std::collections::BTreeSet;

use acrwl::{Answer, Goal};

use crate::instances::Reading;
use crate::model::Variable;
use crate::print;
use crate::reference::{Branch, Fork, Meaning, Solution, Stop};
use crate::run::{Ending, Run, Setup};

/// The steps of a first run. One that may go on for ever is watched for just this long.
const GLANCE: u64 = 20_000;
/// The steps of a run that still owes a solution or its end.
pub const PATIENCE: u64 = 60_000_000;
/// It gets this many more for each number that a slow value counts down.
const STEPS_PER_COUNT: u64 = 100;
/// Beside an endless tree, a solution with more choices may rightly be out of reach.
const SHALLOW: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Panics,
    DependsOnNativeCode,
    GivesAnIllTypedAnswer,
    RepeatsAnAnswer,
    GivesAWrongAnswer,
    /// It was to take one of several ways.
    GivesTooManyAnswers,
    RaisesAnError,
    LosesASolution,
    DoesNotEnd,
    StarvesASolution,
}

#[derive(Clone)]
pub struct Disagreement {
    pub fault: Fault,
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// The answers are just those that were due.
    Decided,
    /// Nothing is wrong as far as could be checked.
    Undecided,
}

pub struct Judge<'a> {
    pub meaning: &'a Meaning,
    pub shown: Vec<&'a Variable>,
    pub patience: u64,
}

type Judgement = Result<Verdict, Disagreement>;

impl Judge<'_> {
    /// Runs the goal for as long as it takes to judge it.
    pub fn try_setup(&self, goal: &Goal, setup: Setup) -> (Run, Judgement) {
        let mut run = setup.run(goal, GLANCE, |_| false);
        if setup.is_native {
            let threaded = Setup { is_native: false, ..setup }.run(goal, GLANCE, |_| false);
            if run.outcome() != threaded.outcome() {
                let detail = format!("{:?} against {:?}", run.outcome(), threaded.outcome());
                return (run, disagree(Fault::DependsOnNativeCode, &detail));
            }
        }
        let mut judgement = self.judge(&run, setup);
        if let Err(Disagreement { fault: Fault::DoesNotEnd | Fault::StarvesASolution, .. }) =
            judgement
        {
            // A collection at every step is too slow to wait for.
            if setup.collects_always {
                return (run, Ok(Verdict::Undecided));
            }
            let is_enough = |answers: &[Answer]| {
                !self.must_end()
                    && self.solutions(answers).is_none_or(|it| self.missing(&it, false).is_none())
            };
            let steps = self.patience + STEPS_PER_COUNT * self.meaning.countdown;
            run = setup.run(goal, steps, is_enough);
            judgement = self.judge(&run, setup);
        }
        (run, judgement)
    }

    fn judge(&self, run: &Run, setup: Setup) -> Judgement {
        match &run.ending {
            Ending::Panic(message) => return disagree(Fault::Panics, message),
            Ending::Error(message) if !self.may_raise() => {
                return disagree(Fault::RaisesAnError, message);
            }
            _ => {}
        }
        self.judge_each_answer(&run.answers)?;
        let found = self.solutions(&run.answers);
        let has_ended = run.ending == Ending::Exhausted;
        let is_due = has_ended || (run.ending == Ending::CutOff && setup.is_complete());
        if run.ending == Ending::CutOff && self.must_end() {
            return disagree(Fault::DoesNotEnd, &format!("{} steps", run.steps));
        }
        if let Some(lost) =
            found.as_ref().filter(|_| is_due).and_then(|it| self.missing(it, has_ended))
        {
            let fault = if has_ended { Fault::LosesASolution } else { Fault::StarvesASolution };
            return disagree(fault, &self.show(lost));
        }
        let is_checked = found.is_some() && !matches!(run.ending, Ending::Error(_));
        Ok(if is_checked && self.is_whole() { Verdict::Decided } else { Verdict::Undecided })
    }

    fn judge_each_answer(&self, answers: &[Answer]) -> Result<(), Disagreement> {
        let possible: BTreeSet<_> =
            self.meaning.branches.iter().flat_map(|it| &it.ending).collect();
        let read = |answer: &Answer| match Reading::of(answer, &self.shown) {
            Some(reading) => Ok((answer.to_string(), reading)),
            None => Err(Disagreement {
                fault: Fault::GivesAnIllTypedAnswer,
                detail: answer.to_string(),
            }),
        };
        let readings: Vec<_> = answers.iter().map(read).collect::<Result<_, _>>()?;
        let (mut lines, mut essences) = (BTreeSet::new(), BTreeSet::new());
        for (line, reading) in &readings {
            let instances = reading.instances();
            let essence = match reading.is_ground() {
                true => instances.clone().map(|only| (&[][..], only)),
                false => reading.essence(),
            };
            if !lines.insert(line) || essence.is_some_and(|essence| !essences.insert(essence)) {
                return disagree(Fault::RepeatsAnAnswer, line);
            }
            if instances.as_ref().is_some_and(BTreeSet::is_empty) {
                return disagree(
                    Fault::GivesAWrongAnswer,
                    &format!("{line}, which has no instance"),
                );
            }
            let is_wrong = match &instances {
                Some(instances) => instances.iter().any(|instance| !possible.contains(instance)),
                None => possible.is_empty() || reading.is_endless(),
            };
            if is_wrong && self.is_whole() {
                return disagree(Fault::GivesAWrongAnswer, line);
            }
        }
        let ground_count = readings.iter().filter(|it| it.1.is_ground()).count();
        if self.is_whole() && ground_count > most_solutions(&self.meaning.branches, 0) {
            return disagree(Fault::GivesTooManyAnswers, &ground_count.to_string());
        }
        Ok(())
    }

    /// The ground instances of the answers, if they can be listed.
    fn solutions(&self, answers: &[Answer]) -> Option<BTreeSet<Solution>> {
        let instances = answers.iter().map(|answer| Reading::of(answer, &self.shown)?.instances());
        Some(instances.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn missing(&self, found: &BTreeSet<Solution>, has_ended: bool) -> Option<&Solution> {
        let may_wander = self.meaning.licence.to_wander || !self.is_whole();
        let deepest = if may_wander && !has_ended { SHALLOW } else { usize::MAX };
        let is_met = |branch: &Branch<Solution>| {
            branch.path.len() > deepest || branch.ending.as_ref().is_ok_and(|it| found.contains(it))
        };
        unmet(&self.meaning.branches, 0, &is_met)
    }

    /// Whether the reference knows every solution.
    pub fn is_whole(&self) -> bool {
        !self.meets(Stop::Undecided)
    }

    fn may_raise(&self) -> bool {
        self.meaning.licence.to_raise || self.meets(Stop::Error) || !self.is_whole()
    }

    /// An error may be put off for a loop in another operand, so it promises no end.
    pub fn must_end(&self) -> bool {
        let may_go_on =
            self.meaning.licence.to_wander || self.meets(Stop::Loop) || self.meets(Stop::Error);
        self.is_whole() && !may_go_on
    }

    fn meets(&self, stop: Stop) -> bool {
        self.meaning.branches.iter().any(|branch| branch.ending == Err(stop))
    }

    pub fn show(&self, solution: &Solution) -> String {
        let binding = |(variable, value): (&&Variable, _)| {
            format!("{} = {}", variable.name(), print::term(value))
        };
        let bindings: Vec<_> = self.shown.iter().zip(solution).map(binding).collect();
        if bindings.is_empty() { "yes".to_owned() } else { bindings.join(", ") }
    }
}

fn disagree<T>(fault: Fault, detail: &str) -> Result<T, Disagreement> {
    Err(Disagreement { fault, detail: detail.to_owned() })
}

/// A solution that is owed, among branches that share their first `depth` turns.
fn unmet<'a>(
    branches: &'a [Branch<Solution>],
    depth: usize,
    is_met: &dyn Fn(&Branch<Solution>) -> bool,
) -> Option<&'a Solution> {
    let Some(turn) = branches[0].path.get(depth) else {
        return branches[0].ending.as_ref().ok().filter(|_| !is_met(&branches[0]));
    };
    let mut owed = alternatives(branches, depth).map(|below| unmet(below, depth + 1, is_met));
    match turn.fork {
        Fork::Either => owed.reduce(Option::and).flatten(),
        Fork::Ordered | Fork::Unordered => owed.find_map(|solution| solution),
    }
}

fn most_solutions(branches: &[Branch<Solution>], depth: usize) -> usize {
    let Some(turn) = branches[0].path.get(depth) else { return branches[0].ending.is_ok().into() };
    let counts = alternatives(branches, depth).map(|below| most_solutions(below, depth + 1));
    if turn.fork == Fork::Either { counts.max().unwrap_or(0) } else { counts.sum() }
}

fn alternatives(
    branches: &[Branch<Solution>],
    depth: usize,
) -> impl Iterator<Item = &[Branch<Solution>]> {
    branches.chunk_by(move |one, other| one.path[depth].taken == other.path[depth].taken)
}
