use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use acrwl::{Answer, Answers, Error, Goal, Options, Program, Shape, Stop};

use crate::command::Folder;

const PROGRAM: &str = "
data Nat = Zero | Suc(Nat)
nat(n) -> if n == 0 then Zero else Suc(nat(n - 1))
from(n) -> n ? from(n + 1)
loop -> loop
grow(n) -> 1 + grow(n + 1)
data Tree = Leaf | Fork(Tree, Tree)
tree(n) -> if n == 0 then Leaf else (let half = tree(n - 1) in Fork(half, half))
";

fn solve(goal: &str, options: Options) -> Answers {
    Program::from_source("test.acrwl", PROGRAM).unwrap().goal(goal).unwrap().solve(&options)
}

fn first(goal: &str) -> Answer {
    solve(goal, Options::default()).next().unwrap().unwrap()
}

#[test]
fn values_can_be_taken_apart() {
    let answer =
        first(r#"(-3, 'c', "hi", True, {2, 1}, [1 | rest], 4294967296 * 4294967296) == whole"#);
    let Shape::Tuple(parts) = answer.get("whole").unwrap().shape() else { panic!("{answer}") };
    assert_eq!(parts[0].as_int(), Some(-3));
    assert_eq!(parts[1].as_char(), Some('c'));
    assert_eq!(parts[2].as_string().as_deref(), Some("hi"));
    assert_eq!(parts[3].as_bool(), Some(true));
    assert_eq!(format!("{:?}", parts[4].items().unwrap()), "[1, 2]");
    let Shape::List(open) = parts[5].shape() else { panic!("{answer}") };
    assert!(matches!(open.rest.unwrap().shape(), Shape::Unknown(1)) && parts[5].items().is_none());
    assert!(matches!(parts[6].shape(), Shape::BigInt(digits) if digits == "18446744073709551616"));
    assert_eq!(answer.bindings().map(|(name, _)| name).collect::<Vec<_>>(), ["rest", "whole"]);
}

#[test]
fn open_constraints_come_with_the_answer() {
    assert_eq!(format!("{:?}", first("x /= 3").disequalities().collect::<Vec<_>>()), "[(_1, 3)]");
}

#[test]
fn answers_are_found_on_demand() {
    assert_eq!(solve("from(0)", Options::default()).take(3).flatten().count(), 3);
}

#[test]
fn each_limit_stops_the_search_once() {
    let stop = |goal, options| {
        let mut answers = solve(goal, options);
        let stop = answers.find_map(Result::err).unwrap();
        assert!(answers.next().is_none());
        stop
    };
    let options = Options::default;
    assert!(matches!(stop("loop == 1", options().max_steps(1000)), Stop::OutOfSteps(1000)));
    assert!(matches!(
        stop("loop == 1", options().timeout(Duration::from_millis(1))),
        Stop::Timeout(_)
    ));
    let set = Arc::new(AtomicBool::new(true));
    assert!(matches!(stop("loop == 1", options().interrupt(set)), Stop::Interrupted));
    // A deep recursion, answers that must be remembered, and an answer too large to write out.
    for goal in ["grow(0)", "(from(0), range(1, 1000))", "tree(60)"] {
        assert!(
            matches!(stop(goal, options().max_memory(4 << 20)), Stop::OutOfMemory(_)),
            "{goal}"
        );
    }
    let Stop::Error(error) = stop("1 + div(1, 0)", options()) else { panic!() };
    assert_eq!(error.problems()[0].place.as_ref().unwrap().column, 5);
}

#[test]
fn errors_have_their_places() {
    let error = Program::from_source("typo.acrwl", "coin -> 0\ntoss -> coim").unwrap_err();
    let [problem] = &error.problems()[..] else { panic!("{error}") };
    let place = problem.place.as_ref().unwrap();
    assert_eq!((&*place.file, place.line, place.column), ("typo.acrwl", 2, 9));
    assert!(problem.is_error && error.to_string().contains("typo.acrwl:2:9"));
    assert_eq!(Program::load("no such file").unwrap_err().problems()[0].place, None);
}

#[test]
fn imports_are_found_beside_the_importing_file() {
    let folder = Folder::new("api-imports")
        .with("inner/main.acrwl", "import Numbers\ngoal seven")
        .with("inner/Numbers.acrwl", "seven -> 7");
    let goals = Program::load(folder.0.join("inner/main.acrwl")).unwrap().goals();
    assert_eq!(goals[0].to_string(), "seven");
    assert_eq!(goals[0].solve(&Options::default()).next().unwrap().unwrap().to_string(), "it = 7");
}

#[test]
fn deep_programs_and_answers_need_no_large_stack() {
    let work = || {
        let nested = format!("deep -> {}Nothing{}", "fst((".repeat(2000), ", 0))".repeat(2000));
        let goal = Program::from_source("deep.acrwl", &nested).unwrap().goal("deep").unwrap();
        assert_eq!(
            goal.solve(&Options::default()).next().unwrap().unwrap().to_string(),
            "it = Nothing"
        );
        assert_eq!(first("nat(100000)").to_string().len(), "it = Zero".len() + 500_000);
    };
    thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn programs_and_results_can_cross_threads() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Program, Goal, Options, Answer, Error, Stop)>();
    let goal = Program::prelude().goal("anyOf([1, 2, 3])").unwrap();
    let count = || goal.solve(&Options::default()).count();
    assert_eq!(thread::scope(|scope| scope.spawn(count).join().unwrap()) + count(), 6);
}
