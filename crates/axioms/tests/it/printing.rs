use acrwl_program::{Term, Terms};

use crate::Fixture;

#[test]
fn values_print_as_they_are_written() {
    let mut fixture = Fixture::new("data T(a) = Leaf | Node(T(a), a)");
    for term in [
        "Node(Node(Leaf, -1), 18446744073709551616)",
        "(-9223372036854775808, (), ('a', []))",
        "{[[1], [2]]}",
        "{ [1], [2] }",
        "{ [], \"a\" }",
        "{\"a\", \"b\"}",
        "{{[]}, {[1, 1]}}",
        "[{}, {1}]",
        r#""a\"b\\c\n\t\r'é\u{0}\u{a0}\u{200b}""#,
        r#"('\'', '"', '\\')"#,
    ] {
        assert_eq!(fixture.form(term), term);
    }
}

#[test]
fn open_answers_print_their_tails_and_constraints() {
    let mut fixture = Fixture::new("");
    let mut line = |text| fixture.insert(text).unwrap();
    assert_eq!(line("xs == [_a | _b], y == _a"), "xs = [_1 | _2], y = _1");
    assert_eq!(line("s == ['a', 'b' | _r]"), "s = ['a', 'b' | _1]");
    assert_eq!(line("s == { [_a], \"b\" | _r}"), "s = {\"b\", [_1] | _2}");
    assert_eq!(line("m == {[2, 1 | _r]}"), "m = {[1, 2 | _1]}");
    assert_eq!(line("x == _a, 3 /= _a"), "x = _1 <== _1 /= 3");
    assert_eq!(line("_a /= 'c'"), "yes <== _1 /= 'c'");
}

#[test]
fn a_term_a_million_deep_needs_no_stack() {
    let mut fixture = Fixture::new("data Nat = Z | S(Nat)");
    let (zero, successor) = (fixture.constructor("Z"), fixture.constructor("S"));
    let mut terms = Terms::default();
    let zero = terms.add(Term::Construct(zero, &[]));
    let deep =
        (0..1_000_000).fold(zero, |inner, _| terms.add(Term::Construct(successor, &[inner])));
    let canonical = fixture.canonicalizer.canonical_term(&mut terms, deep).term;
    let expected = "S(".repeat(1_000_000) + "Z" + &")".repeat(1_000_000);
    assert!(fixture.program().show_term(&terms, canonical) == expected);
}
