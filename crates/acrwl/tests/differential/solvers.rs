//! Runs one case on every solver, each within a budget of steps.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use acrwl_axioms::{AnswerSet, Theories};
use acrwl_diagnostic::{ProblemCode, Sources};
use acrwl_lncec::{Event, Mutations, Solver, Variant};
use acrwl_machine::{self as machine, Collection, Optimization, Strategy};
use acrwl_program::Goal;
use acrwl_types::{Checked, NoFiles, check};

const CALCULUS_STEPS: u64 = 1000;
const MACHINE_STEPS: u64 = 10_000;
const STEPS_WHILE_COLLECTING: u64 = 1000;
/// A fair search runs again if another solver has ended, for several turns of both its machines.
const STEPS_TO_END: u64 = 600_000;
/// The same if only others have an answer.
const STEPS_FOR_AN_ANSWER: u64 = 100_000_000;
/// A depth-first search that is lost would take gigabytes in that many steps.
const MOST_MEMORY: usize = 1 << 29;
const ANSWER_LIMIT: usize = 60;
/// In characters. Answers can double in size each time, and the oracles recurse on them.
const LONGEST_ANSWER: usize = 2000;

pub struct Run {
    pub name: &'static str,
    pub lines: Vec<String>,
    pub ending: Ending,
    /// Whether the solver claims that its answers differ modulo the axioms.
    pub is_distinct: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Exhausted,
    OutOfSteps,
    EnoughAnswers,
    /// A run-time error, such as that of the calculus for arithmetic on an unbound variable.
    Error,
    /// The calculus does not cover the goal.
    Refused,
    /// A panic, or a goal that is not admissible.
    Broken(String),
}

impl Run {
    pub fn has_ended(&self) -> bool {
        self.ending == Ending::Exhausted
    }

    fn wants_more(&self) -> bool {
        self.lines.len() < ANSWER_LIMIT
            && self.lines.last().is_none_or(|line| line.len() < LONGEST_ANSWER)
    }

    fn cut_off(&self) -> Ending {
        if self.wants_more() { Ending::OutOfSteps } else { Ending::EnoughAnswers }
    }
}

/// One program, loaded for every solver.
pub struct Solvers {
    sources: Sources,
    checked: Checked,
    theories: Arc<Theories>,
}

impl Solvers {
    pub fn load(text: &str) -> Result<Self, String> {
        let mut sources = Sources::default();
        let file = sources.add("case.acrwl", text);
        let (checked, problems) = check(&mut sources, &[file], &mut NoFiles, Default::default());
        let checked = checked.ok_or_else(|| format!("{problems:?}"))?;
        let theories = Arc::new(Theories::recognize(checked.program()));
        Ok(Self { sources, checked, theories })
    }

    /// The first run is the machine's, under the default search.
    ///
    /// A `thorough` run checks every step of the calculus, and tries its variants too.
    pub fn run(&mut self, goal: &str, thorough: bool) -> Result<Vec<Run>, String> {
        let file = self.sources.add("goal", goal);
        let (checked_goal, problems) = self.checked.goal(&mut self.sources, file, &mut NoFiles);
        let checked_goal = checked_goal.ok_or_else(|| format!("{problems:?}"))?;
        let mut runs = Vec::new();
        let machines = [
            ("fair", Strategy::Fair, Collection::OnDemand, MACHINE_STEPS),
            ("dfs", Strategy::DepthFirst, Collection::OnDemand, MACHINE_STEPS),
            ("bfs", Strategy::BreadthFirst, Collection::OnDemand, MACHINE_STEPS),
            ("fair, collecting", Strategy::Fair, Collection::Always, STEPS_WHILE_COLLECTING),
            ("dfs, collecting", Strategy::DepthFirst, Collection::Always, STEPS_WHILE_COLLECTING),
        ];
        for (name, strategy, collection, steps) in machines {
            let options = machine::Options { strategy, collection, ..Default::default() };
            runs.push(guarded(name, |run| self.machine(&checked_goal, options, steps, run)));
        }
        let plain = machine::Options { optimization: Optimization::Off, ..Default::default() };
        runs.push(guarded("fair, not optimised", |run| {
            self.machine(&checked_goal, plain, MACHINE_STEPS, run)
        }));
        let calculi = [
            ("lncec", Variant::Lncec, Mutations::Needed),
            ("lncec-a", Variant::AppendixA, Mutations::Needed),
            ("lncec with all mutations", Variant::Lncec, Mutations::All),
        ];
        for &(name, variant, mutations) in
            calculi.iter().take(if thorough { calculi.len() } else { 1 })
        {
            let options = acrwl_lncec::Options {
                variant,
                mutations,
                checks_admissibility: thorough,
                ..Default::default()
            };
            runs.push(guarded(name, |run| self.calculus(&checked_goal, options, run)));
        }
        let has_answers = |run: &Run| !run.lines.is_empty();
        let patience = if !has_answers(&runs[0]) && runs.iter().any(has_answers) {
            Some(STEPS_FOR_AN_ANSWER)
        } else {
            runs.iter().any(Run::has_ended).then_some(STEPS_TO_END)
        };
        if let Some(steps) = patience.filter(|_| runs[0].ending == Ending::OutOfSteps) {
            let options = machine::Options { max_memory: MOST_MEMORY, ..Default::default() };
            runs[0] = guarded("fair", |run| self.machine(&checked_goal, options, steps, run));
        }
        Ok(runs)
    }

    fn machine(&self, goal: &Goal, options: machine::Options, steps: u64, run: &mut Run) -> Ending {
        let program = self.checked.program();
        let mut solver = machine::Solver::new(program, Arc::clone(&self.theories), goal, options);
        let mut seen = AnswerSet::new(&self.theories);
        let budget = |run: &Run| if run.lines.is_empty() { steps } else { steps.min(STEPS_TO_END) };
        while solver.statistics().steps < budget(run) && run.wants_more() {
            match solver.run(1) {
                machine::Event::Answer(raw) => {
                    run.lines.extend(seen.insert(&raw).map(|new| program.show_answer(goal, &new)));
                }
                machine::Event::Paused | machine::Event::Firing(_) | machine::Event::Trace(_) => {}
                machine::Event::Exhausted => return Ending::Exhausted,
                machine::Event::Stopped(_) => return Ending::Error,
            }
            run.is_distinct = seen.is_exact();
        }
        run.cut_off()
    }

    fn calculus(&self, goal: &Goal, options: acrwl_lncec::Options, run: &mut Run) -> Ending {
        let program = self.checked.program();
        let Ok(mut solver) = Solver::new(program, &self.theories, goal, options) else {
            return Ending::Refused;
        };
        while solver.statistics().steps < CALCULUS_STEPS && run.wants_more() {
            match solver.run(CALCULUS_STEPS / 10) {
                Event::Answer(answer) => run.lines.push(program.show_answer(goal, &answer)),
                Event::Paused => {}
                Event::Exhausted => return Ending::Exhausted,
                Event::Stopped(problem) if problem.code == ProblemCode::InadmissibleGoal => {
                    return Ending::Broken(problem.message);
                }
                Event::Stopped(_) => return Ending::Error,
            }
            run.is_distinct = solver.answers_are_distinct();
        }
        run.cut_off()
    }
}

fn guarded(name: &'static str, solve: impl FnOnce(&mut Run) -> Ending) -> Run {
    let mut run = Run { name, lines: Vec::new(), ending: Ending::OutOfSteps, is_distinct: true };
    run.ending = catch_unwind(AssertUnwindSafe(|| solve(&mut run))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().cloned();
        Ending::Broken(
            text.or(panic.downcast_ref::<&str>().map(|text| (*text).to_owned()))
                .unwrap_or_default(),
        )
    });
    run
}
