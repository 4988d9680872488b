use acrwl_program::{Term, Terms};

use crate::{Fixture, WELL_KNOWN};

fn check(source: &str, cases: &[(&str, &str)]) {
    let mut fixture = Fixture::new(source);
    for (term, expected) in cases {
        assert_eq!(fixture.form(term), *expected, "for {term}");
        assert_eq!(fixture.form(expected), *expected, "the form is its own form");
    }
}

#[test]
fn well_known_theories_sort_and_nest_to_the_right() {
    check(
        WELL_KNOWN,
        &[
            (
                "{[3, -1, 3, 99999999999999999999, -99999999999999999999]}",
                "{[-99999999999999999999, -1, 3, 3, 99999999999999999999]}",
            ),
            ("{{2, 1}, {1, 2, 2}, {1}, {}}", "{{}, {1}, {1, 2}}"),
            ("{Edge(2, 1), Edge(1, 2), Edge(1, 0)}", "{Edge(0, 1), Edge(1, 2)}"),
            (
                "Cat(Cat(One(3), One(1)), Cat(One(2), One(0)))",
                "Cat(One(3), Cat(One(1), Cat(One(2), One(0))))",
            ),
            ("Mix(Mix(Item(3), Item(1)), Item(2))", "Mix(Item(1), Mix(Item(2), Item(3)))"),
            ("Put(Put(Put(Floor, 1), 3), 2)", "Put(Put(Put(Floor, 3), 2), 1)"),
            ("{Ring({2, 1}, {}, {3}), Ring({3}, {1, 2}, {})}", "{Ring({}, {3}, {1, 2})}"),
        ],
    );
}

#[test]
fn the_order_is_that_of_the_binary_terms() {
    check(
        WELL_KNOWN,
        &[
            (
                "{{[2]}, {[1, 3]}, {[1, 2, 9]}, {[1, 2]}}",
                "{{[1, 2]}, {[1, 2, 9]}, {[1, 3]}, {[2]}}",
            ),
            (
                "{Mix(Item(1), Mix(Item(2), Item(3))), Mix(Item(9), Item(1))}",
                "{Mix(Item(1), Item(9)), Mix(Item(1), Mix(Item(2), Item(3)))}",
            ),
            (
                "{Put(Put(Floor, 1), 4), Put(Put(Floor, 2), 3), Put(Floor, 9)}",
                "{Put(Floor, 9), Put(Put(Floor, 3), 2), Put(Put(Floor, 4), 1)}",
            ),
        ],
    );
}

#[test]
fn finite_classes_give_their_least_member() {
    check("data K = A | B | Other\naxiom B ~ A", &[("{B, Other, A}", "{A, Other}")]);
    check(
        "data Q = C(Int, Int, Int, Int) | D(Int, Int, Int, Int)\naxiom C(x, x, x, y) ~ D(y, y, y, x)",
        &[("D(2, 2, 2, 1)", "C(1, 1, 1, 2)"), ("D(2, 2, 3, 1)", "D(2, 2, 3, 1)")],
    );
    check(
        "data P = Pair(P, P) | Twice(P) | X | Y\naxiom Pair(x, y) ~ Pair(y, x)\naxiom Pair(x, x) ~ Twice(x)",
        &[("Pair(Pair(Y, X), Pair(X, Y))", "Twice(Pair(X, Y))")],
    );
}

#[test]
fn axioms_look_into_other_theories() {
    check(
        "data B = Bag(Int, Mset(Int))\naxiom Bag(x, {[y | r]}) ~ Bag(y, {[x | r]})",
        &[("Bag(3, {[4, 1, 2]})", "Bag(1, {[2, 3, 4]})")],
    );
    check(
        "data B = Has(Int, Set(Int)) | Just1(Set(Int))\naxiom Has(x, {x | r}) ~ Just1({x | r})",
        &[("Has(2, {1, 2})", "Just1({1, 2})"), ("Has(3, {1, 2})", "Has(3, {1, 2})")],
    );
    let source = format!(
        "{WELL_KNOWN}data W = Whole(Soup(Int)) | Split(Soup(Int), Soup(Int))\naxiom Whole(Mix(x, y)) ~ Split(x, y)"
    );
    check(
        &source,
        &[
            ("Split(Mix(Item(3), Item(1)), Item(2))", "Split(Item(1), Mix(Item(2), Item(3)))"),
            ("Whole(Mix(Item(2), Mix(Item(1), Item(3))))", "Split(Item(1), Mix(Item(2), Item(3)))"),
        ],
    );
}

#[test]
fn infinite_classes_are_exact_where_completion_or_saturation_ends() {
    check(
        "data W = Base | Wrap(W) | Other\naxiom Wrap(Base) ~ Base",
        &[("Wrap(Wrap(Base))", "Base"), ("Wrap(Other)", "Wrap(Other)")],
    );
    check(
        "data Z = O | S(Z) | P(Z) | Id(Z)\naxiom S(P(x)) ~ Id(x)\naxiom P(S(x)) ~ Id(x)\naxiom Id(Id(x)) ~ Id(x)",
        &[("S(P(S(P(O))))", "Id(O)"), ("P(S(S(Id(O))))", "S(Id(O))"), ("S(S(O))", "S(S(O))")],
    );
    // Commutativity cannot be oriented, but the e-graph of a class is finite.
    check(
        "data U = L(Int) | U(U, U)\naxiom U(x, y) ~ U(y, x)\naxiom U(U(x, y), z) ~ U(x, U(y, z))\naxiom U(x, U(x, y)) ~ U(x, y)",
        &[("U(U(L(2), L(1)), U(L(3), U(L(1), L(2))))", "U(L(1), U(L(2), L(3)))")],
    );
}

#[test]
fn a_form_that_may_not_be_canonical_says_so() {
    let source =
        "data T = A | B | F(T) | G(T, T)\naxiom G(x, y) ~ G(y, x)\naxiom G(x, y) ~ G(F(x), F(y))";
    let mut fixture = Fixture::new(source);
    assert_eq!(fixture.form("G(F(F(B)), F(F(A)))"), "G(A, B)?");
    assert_eq!(fixture.form("F(A)"), "F(A)");
    let (_, answer) = fixture.answer("a == G(A, B), b == G(F(B), F(A)), c == G(A, A)");
    let mut are_equal = |other: usize| {
        fixture.canonicalizer.are_equal(&answer.terms, answer.values[0], answer.values[other])
    };
    assert_eq!([are_equal(1), are_equal(2)], [Some(true), None]);
    assert!(fixture.insert("x == G(A, A)").is_some() && !fixture.answers.is_exact());
}

#[test]
fn large_terms_are_exact() {
    let source = format!(
        "{WELL_KNOWN}data T = Leaf(Int) | Fork(T, T, T)\naxiom Fork(x, y, z) ~ Fork(y, z, x)"
    );
    let mut fixture = Fixture::new(&source);
    let [item, mix, leaf, fork] =
        ["Item", "Mix", "Leaf", "Fork"].map(|name| fixture.constructor(name));
    let mut terms = Terms::default();
    let mut wrapped = |constructor, count| -> Vec<_> {
        let mut wrap = |number| {
            let number = terms.add(Term::Int(number));
            terms.add(Term::Construct(constructor, &[number]))
        };
        (0..count).map(&mut wrap).collect()
    };
    let (items, leaves) = (wrapped(item, 100_000), wrapped(leaf, 10_000));
    let mut join = |a, b| terms.add(Term::Construct(mix, &[a, b]));
    let soups =
        [items.iter().copied().reduce(&mut join), items.iter().copied().rev().reduce(&mut join)];
    let trees = [0, 1].map(|turn| {
        leaves.iter().copied().reduce(|tree, leaf| {
            let mut arguments = [tree, leaf, leaves[0]];
            arguments.rotate_left(turn);
            terms.add(Term::Construct(fork, &arguments))
        })
    });
    for [left, right] in [soups, trees] {
        assert_eq!(
            fixture.canonicalizer.are_equal(&terms, left.unwrap(), right.unwrap()),
            Some(true)
        );
    }
}
