//! A host posts constraints and takes them back at random. After each move, the solver must have
//! just the solutions that trying every point gives.

use std::collections::BTreeSet;

use acrwl_integers::{Aim, Function, Mark, Number, Outcome, Progress, Solver, Sum, Variable};
use num_integer::Integer;
use proptest::prelude::*;

const VARIABLES: usize = 3;
const REACH: i64 = 3;

type Point = [i64; VARIABLES];

#[derive(Clone, Copy, Debug)]
struct Linear(Point, i64);

#[derive(Clone, Debug)]
enum Statement {
    AtMost(Linear, Linear),
    Equal(Linear, Linear),
    Differ(Linear, Linear),
    Gives(Function, [Linear; 2], Linear),
    Distinct([Linear; 3]),
}

#[derive(Clone, Debug)]
enum Move {
    Post(Statement),
    TakeBack,
}

impl Linear {
    fn at(self, point: Point) -> i64 {
        self.0.iter().zip(point).map(|(factor, value)| factor * value).sum::<i64>() + self.1
    }

    fn over(self, variables: &[Variable]) -> Sum {
        let factors = self.0.map(Number::Small);
        Sum::of(variables.iter().copied().zip(factors), Number::Small(self.1))
    }
}

impl Statement {
    fn holds(&self, point: Point) -> bool {
        match *self {
            Self::AtMost(left, right) => left.at(point) <= right.at(point),
            Self::Equal(left, right) => left.at(point) == right.at(point),
            Self::Differ(left, right) => left.at(point) != right.at(point),
            Self::Distinct(all) => BTreeSet::from(all.map(|one| one.at(point))).len() == all.len(),
            Self::Gives(function, arguments, result) => {
                let [a, b] = arguments.map(|argument| argument.at(point));
                let value = match function {
                    Function::Product => Some(a * b),
                    Function::Quotient => (b != 0).then(|| Integer::div_floor(&a, &b)),
                    Function::Remainder => (b != 0).then(|| a.mod_floor(&b)),
                    Function::Abs => Some(a.abs()),
                    Function::Min => Some(a.min(b)),
                    Function::Max => Some(a.max(b)),
                    Function::Element => (a == 0).then_some(b),
                };
                value == Some(result.at(point))
            }
        }
    }

    fn post(&self, solver: &mut Solver, variables: &[Variable]) -> Outcome {
        let sum = |linear: Linear| linear.over(variables);
        match *self {
            Self::AtMost(left, right) => solver.post(&sum(left).at_most(&sum(right))),
            Self::Equal(left, right) => solver.post(&sum(left).equal_to(&sum(right))),
            Self::Differ(left, right) => solver.post(&sum(left).equal_to(&sum(right)).negated()),
            Self::Distinct(all) => solver.post_distinct(&all.map(sum)),
            Self::Gives(function, arguments, result) => {
                let count = if function == Function::Abs { 1 } else { 2 };
                let value = solver.apply(function, &arguments.map(sum)[..count])?;
                solver.post(&value.equal_to(&sum(result)))
            }
        }
    }
}

fn linear() -> impl Strategy<Value = Linear> {
    let factor = prop_oneof![3 => Just(0), 2 => Just(1), 2 => -3..=3_i64];
    (prop::array::uniform3(factor), -4..=4_i64).prop_map(|(factors, rest)| Linear(factors, rest))
}

fn any_move() -> impl Strategy<Value = Move> {
    use Function::*;
    let function = prop::sample::select(vec![Product, Quotient, Remainder, Abs, Min, Max, Element]);
    let statement = prop_oneof![
        (linear(), linear()).prop_map(|(a, b)| Statement::AtMost(a, b)),
        (linear(), linear()).prop_map(|(a, b)| Statement::Equal(a, b)),
        (linear(), linear()).prop_map(|(a, b)| Statement::Differ(a, b)),
        [linear(), linear(), linear()].prop_map(Statement::Distinct),
        (function, [linear(), linear()], linear()).prop_map(|(f, a, r)| Statement::Gives(f, a, r)),
    ];
    prop_oneof![3 => statement.prop_map(Move::Post), 1 => Just(Move::TakeBack)]
}

fn points_that_meet(statements: &[(Mark, Statement)]) -> Vec<Point> {
    let values = || -REACH..=REACH;
    let all = values().flat_map(|a| values().flat_map(move |b| values().map(move |c| [a, b, c])));
    all.filter(|&point| statements.iter().all(|(_, statement)| statement.holds(point))).collect()
}

fn protected_mark(solver: &mut Solver) -> Mark {
    let mark = solver.mark();
    solver.protect(mark);
    mark
}

/// With a cost, each solution must be better than the one before it.
fn search(solver: &mut Solver, variables: &[Variable], cost: Option<Linear>) -> Vec<Point> {
    let mark = protected_mark(solver);
    let mut found = Vec::new();
    if let Ok(objective) = cost.map(|cost| solver.name(&cost.over(variables))).transpose() {
        let aim = if cost.is_some() { Aim::Witness } else { Aim::InOrder };
        let id = solver.begin_search(aim, variables.to_vec(), objective);
        let mut limit = Number::Infinity;
        loop {
            // So little work that it often pauses.
            match solver.resume(id, limit.clone(), 50) {
                Progress::Paused => {}
                Progress::Exhausted => break,
                Progress::Found => {
                    let value = |index: usize| solver.value(variables[index]).unwrap();
                    let point = std::array::from_fn(|index| value(index).small().unwrap());
                    limit = cost.map_or(limit, |cost| Number::Small(cost.at(point) - 1));
                    found.push(point);
                }
                other => panic!("{other:?} on finite domains"),
            }
        }
    }
    solver.return_to(mark);
    found
}

proptest! {
    #[test]
    fn solutions_and_optima_follow_the_host(
        moves in prop::collection::vec(any_move(), 1..10),
        cost in linear(),
    ) {
        let mut solver = Solver::default();
        let variables: Vec<_> = (0..VARIABLES).map(|_| solver.new_variable()).collect();
        for &variable in &variables {
            let [low, high] = [-REACH, REACH].map(|end| Sum::from(Number::Small(end)));
            solver.post(&low.at_most(&variable.into())).unwrap();
            solver.post(&Sum::from(variable).at_most(&high)).unwrap();
        }
        let mut posted = Vec::new();
        for next in moves {
            let takes_back = match next {
                Move::TakeBack => true,
                Move::Post(statement) => {
                    let mark = protected_mark(&mut solver);
                    let has_failed = statement.post(&mut solver, &variables).is_err();
                    posted.push((mark, statement));
                    prop_assert!(!has_failed || points_that_meet(&posted).is_empty());
                    has_failed
                }
            };
            if takes_back && let Some((mark, _)) = posted.pop() {
                solver.return_to(mark);
            }
            let expected = points_that_meet(&posted);
            prop_assert_eq!(&search(&mut solver, &variables, None), &expected);
            let best = search(&mut solver, &variables, Some(cost)).pop();
            prop_assert!(best.is_none_or(|point| expected.contains(&point)));
            let least = expected.iter().map(|&point| cost.at(point)).min();
            prop_assert_eq!(best.map(|point| cost.at(point)), least);
        }
    }
}
