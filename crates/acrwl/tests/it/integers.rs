//! What the command line, the REPL and the Rust API tell about unknown numbers.

use acrwl::{Options, Program};

use crate::command::{acrwl, acrwl_with_input};

/// Its least solution has numbers of sixteen digits.
const CUBES: &str = "_x * _x * _x + _y * _y * _y + _z * _z * _z == 33";
const ENDLESS: &str = "maximize(_n * _n <== _n > 0)";

#[test]
fn what_remains_is_part_of_the_answer() {
    let goal = "x > 2, y > x";
    acrwl(&["solve", goal]).is(0, "x = _1, y = _2 <== _1 >= 3, _1 < _2\n", &[]);
    let line: serde_json::Value =
        serde_json::from_str(&acrwl(&["solve", goal, "--json"]).stdout).unwrap();
    assert_eq!(line["arithmetic"], serde_json::json!(["_1 >= 3", "_1 < _2"]));
    assert_eq!(line.get("certain"), None);

    let goal = Program::prelude().goal(goal).unwrap();
    let answer = goal.solve(&Options::default()).next().unwrap().unwrap();
    assert_eq!(answer.arithmetic().collect::<Vec<_>>(), ["_1 >= 3", "_1 < _2"]);
    assert!(answer.is_certain());
}

#[test]
fn an_answer_that_may_have_no_solution_says_so_everywhere() {
    acrwl(&["solve", CUBES]).is(0, "yes\n", &["may have no solution"]);
    assert!(acrwl(&["solve", CUBES, "--json"]).stdout.contains("\"certain\":false"));
    acrwl_with_input(&["repl"], CUBES).is(0, "yes\n", &["may have no solution"]);
    let goal = Program::prelude().goal(CUBES).unwrap();
    assert!(!goal.solve(&Options::default()).next().unwrap().unwrap().is_certain());
}

#[test]
fn a_limit_reports_the_best_so_far_as_not_proved() {
    let stopped = acrwl(&["solve", ENDLESS, "--max-steps", "100000"]);
    stopped.is(3, "", &["the best so far", "not proved", "limit of 100000 steps"]);

    let goal = Program::prelude().goal(ENDLESS).unwrap();
    let mut answers = goal.solve(&Options::default().max_steps(100_000));
    assert!(answers.next().unwrap().is_err());
    assert!(answers.best_so_far().is_some());
}

#[test]
fn a_proved_optimum_comes_without_a_note() {
    let outcome = acrwl(&["solve", "minimize(_n <== _n * _n > 50, _n > 0)", "--all"]);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("it = 8\n", ""));
}

#[test]
fn the_calculus_points_to_the_machine() {
    acrwl(&["solve", "x + 1 == 3", "--engine", "lncec"]).is(3, "", &["--engine machine"]);
}
