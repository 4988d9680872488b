//! Tasks on one machine, against trying every order. They are enough for a search to restart, and
//! to find the machine among the pairs.

use acrwl_integers::{Aim, Diagram, Number, Progress, Solver, Sum};
use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
struct Task {
    release: i64,
    duration: i64,
    /// What follows it off the machine.
    tail: i64,
}

fn earliest_end(tasks: &[Task], now: i64) -> i64 {
    let with_first = |(index, first): (usize, &Task)| {
        let free = now.max(first.release) + first.duration;
        let others = [&tasks[..index], &tasks[index + 1..]].concat();
        (free + first.tail).max(earliest_end(&others, free))
    };
    tasks.iter().enumerate().map(with_first).min().unwrap_or(now)
}

fn solved(tasks: &[Task]) -> Number {
    let mut solver = Solver::default();
    let end = solver.new_variable();
    let mut placed: Vec<(Sum, Sum)> = Vec::new();
    for task in tasks {
        let start = Sum::from(solver.new_variable());
        let finish = start.clone().shifted(task.duration);
        solver.post(&Sum::from(Number::Small(task.release)).at_most(&start)).unwrap();
        solver.post(&finish.clone().shifted(task.tail).at_most(&end.into())).unwrap();
        for (other_start, other_finish) in &placed {
            let orders = [finish.at_most(other_start), other_finish.at_most(&start)];
            solver.post_diagram(Diagram::any_of(orders.into_iter())).unwrap();
        }
        placed.push((start, finish));
    }
    solver.protect(solver.mark());
    let (search, mut limit) =
        (solver.begin_search(Aim::Witness, vec![end], Some(end)), Number::Infinity);
    loop {
        match solver.resume(search, limit.clone(), 10_000) {
            Progress::Paused => {}
            Progress::Found => limit = solver.value(end).unwrap().plus(-1),
            Progress::Exhausted => return limit.plus(1),
            other => panic!("{other:?}"),
        }
    }
}

fn task() -> impl Strategy<Value = Task> {
    (-15..15_i64, 1..12_i64, 0..25_i64).prop_map(|(release, duration, tail)| Task {
        release,
        duration,
        tail,
    })
}

proptest! {
    #[test]
    fn the_earliest_end_is_that_of_the_best_order(tasks in prop::collection::vec(task(), 7)) {
        prop_assert_eq!(solved(&tasks), Number::Small(earliest_end(&tasks, i64::MIN)));
    }
}
