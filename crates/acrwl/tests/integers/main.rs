//! Generated problems on unknown integers, against brute force.

mod formula;
mod problem;
#[path = "../differential/random.rs"]
#[allow(dead_code, reason = "the other generators use the rest")]
mod random;

use std::collections::BTreeSet;

use acrwl::{Options, Program, Search};

use self::formula::{LIBRARY, Number};
use self::problem::{Kind, Problem};
use self::random::Random;

type Lines = BTreeSet<String>;

struct Trial<'a> {
    program: &'a Program,
    options: &'a Options,
    place: String,
}

impl Trial<'_> {
    fn solve(&self, goal: &str) -> Lines {
        let parsed = self
            .program
            .goal(goal)
            .unwrap_or_else(|error| panic!("{}: {goal}\n{error}", self.place));
        let line = |answer: Result<acrwl::Answer, _>| match answer {
            Ok(answer) => answer.to_string(),
            Err(stop) => panic!("{}: {goal}\n{stop}", self.place),
        };
        parsed.solve(self.options).map(line).collect()
    }

    fn expect(&self, goal: &str, expected: impl IntoIterator<Item = String>) {
        assert_eq!(self.solve(goal), expected.into_iter().collect(), "{}: {goal}", self.place);
    }

    /// The goal has one of these answers, or none if there are none.
    fn expect_one(&self, goal: &str, allowed: impl IntoIterator<Item = String>) {
        let (found, allowed) = (self.solve(goal), allowed.into_iter().collect::<Lines>());
        let is_right = found.len() == allowed.len().min(1) && found.is_subset(&allowed);
        assert!(is_right, "{}: {goal}\ngave {found:?}, and not one of {allowed:?}", self.place);
    }

    fn check(&self, problem: &Problem, solutions: &[Vec<Number>]) {
        let (conditions, shown) = (problem.conditions(), problem.shown_tuple());
        let it = |solution: &Vec<Number>| format!("it = {}", problem.tuple_of(solution));
        self.expect(&format!("it == {shown}, {conditions}"), solutions.iter().map(it));
        let count = solutions.iter().map(it).collect::<Lines>().len();
        self.expect(&format!("card(values({shown} <== {conditions}))"), [format!("it = {count}")]);
        self.expect(
            &format!("it == exists({conditions})"),
            [format!("it = {}", if count > 0 { "True" } else { "False" })],
        );
        self.expect_one(&format!("once({shown} <== {conditions})"), solutions.iter().map(it));
        self.check_optima(problem, solutions);
        if problem.kind == Kind::Arithmetic {
            self.check_remainders(problem, solutions.iter().map(it).collect());
        }
    }

    fn check_optima(&self, problem: &Problem, solutions: &[Vec<Number>]) {
        let priced: Vec<_> =
            solutions.iter().filter_map(|own| Some((problem.cost.value(own)?, own))).collect();
        let costs = || priced.iter().map(|own| &own.0);
        for (word, best) in [("minimize", costs().min()), ("maximize", costs().max())] {
            let best = priced.iter().filter(|own| Some(&own.0) == best);
            let goal = format!(
                "{word}({}, {} <== {})",
                problem.cost,
                problem.shown_tuple(),
                problem.conditions()
            );
            self.expect_one(
                &goal,
                best.map(|(cost, own)| format!("it = ({cost}, {})", problem.tuple_of(own))),
            );
        }
    }

    /// Without their bounds, the shown variables get answers with constraints. Read back and given the
    /// bounds, those must have the same solutions.
    fn check_remainders(&self, problem: &Problem, expected: Lines) {
        let (open, bounds) = problem.apart_from_shown_bounds();
        let goal = format!("it == {}, {open}", problem.shown_tuple());
        let parsed = self.program.goal(&goal).unwrap();
        let answers: Vec<_> = parsed.solve(self.options).take(40).collect();
        if answers.len() == 40 {
            return;
        }
        let mut found = Lines::new();
        for answer in answers {
            let line =
                answer.unwrap_or_else(|stop| panic!("{}: {goal}\n{stop}", self.place)).to_string();
            let read_back = line.replacen("it =", "it ==", 1).replacen(" <==", ",", 1);
            found.extend(
                self.solve(&format!("it == {}, {bounds}, {read_back}", problem.shown_tuple())),
            );
        }
        assert_eq!(found, expected, "{}: {goal}\nwithin {bounds}", self.place);
    }
}

#[test]
fn problems_have_the_solutions_that_brute_force_finds() {
    let (first, count) = (random::setting("ACRWL_SEED", 0), random::setting("ACRWL_CASES", 400));
    let program = Program::from_source("integers.acrwl", LIBRARY).unwrap();
    let usual = Options::default().max_steps(2_000_000_000);
    let setups = [
        usual.clone(),
        usual.clone().search(Search::DepthFirst).no_optimize(),
        usual.clone().search(Search::BreadthFirst),
        usual.clone().native_at_once(),
        usual.search(Search::DepthFirst).collect_always(),
    ];
    let mut solvable = 0;
    for seed in first..first + count {
        let problem = Problem::random(&mut Random(seed));
        let solutions = problem.solutions();
        solvable += u64::from(!solutions.is_empty());
        let options = &setups[seed as usize % setups.len()];
        Trial { program: &program, options, place: format!("seed {seed}") }
            .check(&problem, &solutions);
    }
    assert!(
        solvable >= count / 3 && solvable <= count - count / 20,
        "{solvable} of {count} have solutions"
    );
}
