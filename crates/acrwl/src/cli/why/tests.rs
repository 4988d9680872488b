//! Holds marked code and the profile to the plain machine, on the goals of the project's cases.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use acrwl_axioms::AnswerSet;
use acrwl_machine::{self as machine, Alarm, Collection, Event, Inquiry, Strategy};

use super::narrator::{Narrator, is_library};
use crate::{Goal, Options, Program, Search};

/// Only goals that end within so many steps are compared.
const STEPS: u64 = 3000;
/// For those that take fewer, garbage is collected at every opportunity.
const TINY: u64 = 150;

fn programs(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let nested = paths.flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] });
    nested.filter(|path| path.extension().is_some_and(|own| own == "acrwl")).collect()
}

fn goals() -> impl Iterator<Item = Goal> {
    let paths = programs(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests"));
    paths.into_iter().flat_map(|path| {
        let (program, text) = (Program::load(&path), std::fs::read(&path).unwrap());
        let text = String::from_utf8_lossy(&text);
        let goals = text.lines().filter_map(|line| line.strip_prefix("--? all: "));
        goals.map(|goal| program.as_ref().unwrap().goal(goal).unwrap()).collect::<Vec<_>>()
    })
}

/// The answers, once every failure has been put into words.
fn inquire(goal: &Goal, collection: Collection) -> BTreeSet<String> {
    let (program, runnable) = (goal.program(), goal.runnable());
    let options =
        machine::Options { strategy: Strategy::DepthFirst, collection, ..Default::default() };
    let (theories, is_library) =
        (Arc::clone(&runnable.theories), |file| is_library(&runnable.sources, file));
    let mut inquiry = Inquiry::new(program, theories, goal.core(), options, is_library).unwrap();
    let (mut seen, mut lines) = (AnswerSet::new(&runnable.theories), BTreeSet::new());
    // The plain search ends after a `yes`.
    while !lines.contains("yes") {
        match inquiry.run(1000 * STEPS, Alarm::default()) {
            Event::Answer(answer) => {
                lines.extend(seen.insert(&answer).map(|own| program.show_answer(goal.core(), &own)))
            }
            Event::Exhausted => break,
            other => panic!("{goal}: {other:?}"),
        }
    }
    let findings = inquiry.findings();
    let has_reason = findings.failures.iter().any(|own| own.aside.is_none());
    assert!(!lines.is_empty() || has_reason, "{goal} fails for no reason");
    let narrator = Narrator { goal, findings: &findings, explored: None };
    for failure in &findings.failures {
        assert_ne!(narrator.failure(failure, &[]).message, "", "{goal}");
    }
    lines
}

#[test]
fn marked_code_has_the_answers_of_the_plain_code() {
    let options = Options::default().search(Search::DepthFirst).no_optimize().max_steps(STEPS);
    let mut compared = 0;
    for goal in goals() {
        let mut answers = goal.solve(&options);
        let lines: Result<BTreeSet<_>, _> =
            answers.by_ref().map(|answer| answer.map(|own| own.to_string())).collect();
        let Ok(lines) = lines else { continue };
        let collection =
            if answers.steps() < TINY { Collection::Always } else { Collection::OnDemand };
        assert_eq!(goal.program().depth.run(|| inquire(&goal, collection)), lines, "{goal}");
        compared += 1;
    }
    assert!(compared > 500, "{compared}");
}

#[test]
fn a_profile_changes_nothing_and_counts_every_step() {
    for goal in goals() {
        let [plain, profiled] = [false, true].map(|counts_costs| {
            let mut answers =
                goal.solve(&Options { counts_costs, ..Options::default().max_steps(10 * STEPS) });
            let lines: Vec<_> = answers.by_ref().map(|answer| format!("{answer:?}")).collect();
            let (statistics, costs) = (answers.statistics(), answers.engine().costs());
            let sum =
                costs.iter().fold((0, 0), |sum, own| (sum.0 + own.steps, sum.1 + own.choices));
            (lines, if counts_costs { sum } else { (statistics.steps, statistics.choices) })
        });
        assert_eq!(plain, profiled, "{goal}");
    }
}
