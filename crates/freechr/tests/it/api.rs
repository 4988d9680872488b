//! What the documentation promises.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use freechr::{Limit, Limits, Program, any, propagate, rule, simplify, when};

use crate::derivations::gcd;

#[test]
fn composition_is_associative_and_its_order_counts() {
    let to = |result: u8| simplify("to", [when(|n: &u8| *n == 0)], |_| true, move |_| [result]);
    assert_eq!(to(1).then(to(2)).then(to(3)).run([0]), [1]);
    assert_eq!(to(1).then(to(2).then(to(3))).run([0]), [1]);
    assert_eq!(Program::from_iter([Program::default(), to(2), to(1)]).run([0]), [2]);
    assert_eq!(Program::default().run([2, 0, 2]), [2, 0, 2]);
}

#[test]
fn values_need_no_trait() {
    struct Opaque(u32);
    let sum = simplify("sum", [any(), any()], |_| true, |[a, b]: [&Opaque; 2]| [Opaque(a.0 + b.0)]);
    assert!(matches!(sum.run((1..=100).map(Opaque))[..], [Opaque(5050)]));
}

#[test]
fn threads_share_a_program() {
    let program = gcd();
    std::thread::scope(|scope| {
        for factor in 1..4 {
            let program = &program;
            scope.spawn(move || assert_eq!(program.run([6 * factor, 9 * factor]), [3 * factor]));
        }
    });
}

#[test]
fn a_stopped_run_says_why_and_loses_no_value() {
    let endless = simplify("again", [when(|n: &u32| *n < 10)], |_| true, |[n]| [*n]);
    let stopped = endless.run_within([20, 1, 30], Limits::none().steps(100)).unwrap_err();
    assert_eq!(stopped.to_string(), "the run reached its limit of steps");
    assert_eq!(
        (stopped.limit, stopped.store, stopped.query),
        (Limit::Steps, vec![20], vec![1, 30])
    );
    assert_eq!(endless.run_within([20, 30], Limits::none().steps(2).store(2)), Ok(vec![20, 30]));
    assert_eq!(endless.run_within([], Limits::none().steps(0).store(0)), Ok(vec![]));
}

#[test]
fn a_million_waiting_activations_need_no_stack() {
    let down = propagate("down", [when(|n: &u32| *n > 0)], |_| true, |[n]| [n - 1]);
    assert_eq!(down.run([1_000_000]).len(), 1_000_001);
}

#[test]
#[should_panic(expected = "in the rule `mixed`, the keys named `k` have different types")]
fn keys_of_one_name_have_one_type() {
    let heads = [any().key("k", |n: &u8| *n), any().key("k", |n: &u8| u16::from(*n))];
    _ = simplify("mixed", heads, |_| true, |_| []);
}

/// In `a(X), b(X, Y), c(Y)` an active `c` shares nothing with the first head.
#[test]
fn keys_make_a_join_linear_from_every_head() {
    type Fact = (char, u32, u32);
    let looks = Arc::new(AtomicU64::new(0));
    let head = |symbol| {
        let looks = looks.clone();
        when(move |fact: &Fact| {
            looks.fetch_add(1, Ordering::Relaxed);
            fact.0 == symbol
        })
    };
    let (x, y) = (|fact: &Fact| fact.1, |fact: &Fact| fact.2);
    let kept = [head('a').key("x", x), head('b').key("x", x).key("y", y)];
    let join = rule("join", kept, [head('c').key("y", y)], |_, _| true, |_, _| []);
    for order in ["abc", "acb", "bca", "cba"] {
        looks.store(0, Ordering::Relaxed);
        let facts = order.chars().flat_map(|symbol| (0..5000).map(move |n| (symbol, n, n + 1)));
        assert_eq!(join.run(facts).len(), 10_000);
        assert!(looks.load(Ordering::Relaxed) < 15_000 * 30, "{order}: {looks:?}");
    }
}
