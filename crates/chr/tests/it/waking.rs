//! Indexes and wake-ups while variables are bound.

use std::cell::Cell;

use acrwl_chr::Status;
use proptest::collection::vec;

use crate::programs::{Term, conjunction, goals, rules, source};
use crate::theoretical::{End, ends};
use crate::{File, for_all};

/// As `acrwl chr run` would print it, but with the store sorted.
fn lines(end: &End) -> Option<Vec<String>> {
    let (values, store) = end.as_ref()?;
    let bound = (0..).map(Term::Variable).zip(values).filter(|(name, value)| name != *value);
    let mut store: Vec<_> = store.iter().map(ToString::to_string).collect();
    store.sort();
    Some(bound.map(|(name, value)| format!("{name} = {value}")).chain(store).collect())
}

/// A lost wake-up or a stale index would stop short of every final state.
#[test]
fn a_run_ends_where_some_derivation_of_the_theoretical_semantics_does() {
    let firings = Cell::new(0);
    for_all(3000, (vec(rules(3), 1..4), vec(goals(), 2..7), 0..3), |(rules, query, mode)| {
        let mut text = source(&rules);
        if mode == 0 {
            text = text.replacen('\n', "\n1 :: ", 1);
        }
        let written = format!("_ = v(A, B, C), {}", conjunction(&query));
        let ending = File::new(&text).run_within(&written, 2000, File::MEMORY).unwrap();
        let result = match ending.status {
            Status::Succeeded(mut answer) => {
                answer.store.sort();
                Some(answer.lines().into_iter().filter(|line| line != "yes").collect())
            }
            Status::Failed => None,
            _ => return,
        };
        let Some(ends) = ends(&rules, &query) else { return };
        assert!(ends.iter().any(|end| lines(end) == result), "{text}?- {written}.\n{result:?}");
        firings.set(firings.get() + ending.statistics.firings);
    });
    assert!(firings.get() > 500, "{firings:?}");
}

#[test]
fn the_newest_partner_comes_first_whatever_the_order_of_binding() {
    let order =
        proptest::strategy::Strategy::prop_shuffle(proptest::prelude::Just(Vec::from_iter(0..12)));
    for_all(300, order, |order: Vec<usize>| {
        let mut file =
            File::new(r":- chr_constraint p/2, q/1. q(K), p(K, N) ==> write(N), tab(1).");
        let stored = (0..12).map(|number| format!("p(V{number}, {number})"));
        let bound = order.iter().map(|number| format!("V{number} = {}", number % 2));
        let query = stored.chain(bound).collect::<Vec<_>>().join(", ") + ", q(0), q(1)";
        assert_eq!(file.run(&query).output, "10 8 6 4 2 0 11 9 7 5 3 1 ");
    });
}

/// The survivors are those of SWI-Prolog.
#[test]
fn of_two_variables_the_younger_wakes_its_constraints() {
    let mut file = File::new(r":- chr_constraint p/2. p(K, _) \ p(K, _) <=> true.");
    assert_eq!(file.text("p(A, 1), p(B, 2), A = B"), "B = A, p(A, 1)");
    assert_eq!(file.text("p(A, 1), p(B, 2), B = A"), "B = A, p(A, 1)");
}

#[test]
fn the_partner_of_a_passive_head_wakes_on_either_side() {
    let mut file = File::new(":- chr_constraint p/1, q/1. p(X), q(X) # passive <=> true.");
    assert_eq!(file.text("p(A), q(B), A = B"), "B = A");
    assert_eq!(file.text("q(A), p(B), A = B"), "B = A");
    let crowded = format!("{}q(B), A = B", "p(A), ".repeat(40));
    assert_eq!(file.answer(&crowded).unwrap().store, ["p(A)"; 39]);
}

#[test]
fn an_argument_that_no_rule_depends_on_is_not_watched() {
    let mut file = File::new(
        r"
        :- chr_constraint build/2, wait/2, bind/1.
        build(0, L) <=> L = [].
        build(N, L) <=> L = [X | T], wait(X, T), M is N - 1, build(M, T).
        wait(X, _) <=> nonvar(X) | true.
        bind([]) <=> true.
        bind([X | T]) <=> X = 1, bind(T).
        ",
    );
    let query = "build(20000, _L), bind(_L)";
    assert_eq!(file.text(query), "yes");
    let steps = file.run(query).statistics.steps;
    assert!(steps < 20 * 20000, "{steps}");
}

#[test]
fn lookups_need_no_modes_and_survive_binding() {
    let mut file = File::new(
        r"
        :- chr_constraint entry/2, get/2, fill/2, bind/2, sum/3.
        entry(K, V) \ get(K, R) <=> R = V.
        fill(0, Keys) <=> Keys = [].
        fill(N, Keys) <=> Keys = [K | Rest], entry(key(K), N), M is N - 1, fill(M, Rest).
        bind([], _) <=> true.
        bind([K | Rest], N) <=> K = N, M is N + 1, bind(Rest, M).
        sum(0, S, R) <=> R = S.
        sum(N, S, R) <=> get(key(N), V), T is S + V, M is N - 1, sum(M, T, R).
        ",
    );
    let ending = file.run("fill(8000, _Keys), bind(_Keys, 1), sum(8000, 0, R), write(R)");
    assert_eq!(ending.output, "32004000");
    assert!(ending.statistics.steps < 20 * 8000, "{:?}", ending.statistics);
}
