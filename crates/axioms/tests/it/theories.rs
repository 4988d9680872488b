use acrwl_axioms::{Link, Theory, show_linearized};

use crate::Fixture;

fn theory(axioms: &[&str]) -> Theory {
    let axioms: String = axioms.iter().map(|axiom| format!("axiom {axiom}\n")).collect();
    let fixture = Fixture::new(&format!("data T = N | F(T) | C(T, T)\n{axioms}"));
    fixture.theories.of(fixture.constructor("C"))
}

const EXCHANGE: &str = "C(x, C(y, r)) ~ C(y, C(x, r))";
const COMMUTE: &str = "C(b, a) ~ C(a, b)";
const ASSOCIATE: &str = "C(x, C(y, z)) ~ C(C(x, y), z)";

#[test]
fn theories_are_known_by_what_their_axioms_say() {
    let (first, last) = (Link::ElementFirst, Link::RestFirst);
    let cases: &[(&[&str], Theory)] = &[
        (&[], Theory::Free),
        (&["F(C(x, y)) ~ F(C(y, x))"], Theory::Free),
        (&[EXCHANGE], Theory::Multiset(first)),
        (
            &[EXCHANGE, EXCHANGE, "C(a, C(b, C(c, r))) ~ C(c, C(b, C(a, r)))"],
            Theory::Multiset(first),
        ),
        (&["C(C(r, a), b) ~ C(C(r, b), a)"], Theory::Multiset(last)),
        (&["C(x, r) ~ C(x, C(x, r))", EXCHANGE], Theory::Set(first)),
        (&["C(C(r, a), b) ~ C(C(r, b), a)", "C(C(r, a), a) ~ C(r, a)"], Theory::Set(last)),
        (&["C(x, C(x, r)) ~ C(x, r)", "C(x, C(y, r)) ~ C(y, C(x, C(y, r)))"], Theory::General),
        (&[COMMUTE], Theory::Commutative),
        (&[ASSOCIATE], Theory::Associative),
        (&[ASSOCIATE, COMMUTE], Theory::AssociativeCommutative),
        (&[COMMUTE, "C(C(x, y), z) ~ C(C(y, z), x)"], Theory::AssociativeCommutative),
        (&[COMMUTE, EXCHANGE], Theory::AssociativeCommutative),
        (&[COMMUTE, "F(C(x, y)) ~ F(F(C(x, y)))"], Theory::Commutative),
    ];
    for (axioms, expected) in cases {
        assert_eq!(theory(axioms), *expected, "{axioms:?}");
    }
}

#[test]
fn weaker_or_stronger_axioms_are_general() {
    let cases: &[&[&str]] = &[
        &[EXCHANGE, "C(x, C(y, C(x, r))) ~ C(x, C(y, r))"],
        &["C(x, C(x, r)) ~ C(x, r)"],
        &["C(C(x, y), z) ~ C(y, C(z, x))"],
        &["C(a, C(b, C(c, r))) ~ C(c, C(b, C(a, r)))"],
        &[COMMUTE, "C(N, N) ~ N"],
        &[COMMUTE, "C(x, x) ~ F(x)"],
        &[ASSOCIATE, COMMUTE, "C(x, C(x, y)) ~ C(x, y)"],
        &[ASSOCIATE, EXCHANGE],
    ];
    for axioms in cases {
        assert_eq!(theory(axioms), Theory::General, "{axioms:?}");
    }
}

#[test]
fn root_mutations_are_followed_both_ways() {
    let fixture =
        Fixture::new("data K = A | B | C | D | E(K)\naxiom A ~ C\naxiom C ~ B\naxiom E(A) ~ E(D)");
    let can_become =
        |from, to| fixture.theories.can_become(fixture.constructor(from), fixture.constructor(to));
    assert!(can_become("A", "B") && can_become("B", "A") && can_become("D", "D"));
    assert!(!can_become("A", "D") && !can_become("E", "A"));
}

#[test]
fn the_example_of_section_6_2_is_linearized() {
    let fixture = Fixture::new(
        "data Q = C(Int, Int, Int, Int) | D(Int, Int, Int, Int) | E\naxiom C(x, x, x, y) ~ D(y, y, y, x)",
    );
    let text = show_linearized(fixture.program(), &fixture.theories);
    let expected = "\
-- data Q
-- theory of C: general
-- theory of D: general
-- axiom C(x, x, x, y) ~ D(y, y, y, x)
C(x, x1, x2, y) -> D(y, y, y, x) <== x == x1, x == x2
D(y, y1, y2, x) -> C(x, x, x, y) <== y == y1, y == y2
";
    assert!(text.ends_with(expected), "{text}");
    assert!(text.contains("{x, x1 | rest} -> {x | rest} <== x == x1\n"), "{text}");
}

#[test]
fn a_new_variable_takes_no_name_in_use() {
    let fixture =
        Fixture::new("data Q = C(Int, Int, Int) | D(Int, Int)\naxiom C(x, x, x1) ~ D(x1, x)");
    let rule = &fixture.theories.mutations(fixture.constructor("C"))[0];
    assert_eq!(rule.show(fixture.program()), "C(x, x2, x1) -> D(x1, x) <== x == x2");
}
