use std::collections::BTreeSet;

use acrwl_lncec::{Mutations, Options, Variant};

use crate::{PAPER, Search};

fn first_derivation(goal: &str, options: Options) -> String {
    let mut search = Search::new(PAPER, goal, options).unwrap();
    search.next().unwrap();
    search.solver.derivation().unwrap().to_string()
}

#[test]
fn double_coin_is_derived_as_in_example_4() {
    let expected = "    □ □ double(coin) == r
Narrowing==  double(x) -> plus(x, x)
    ∃x1 · □ coin → x1 □ plus(x1, x1) == r
Narrowing==  plus(0, 0) -> 0
    ∃x1 · □ x1 → 0, x1 → 0, coin → x1 □ 0 == r
Imitation+Decomposition→
    □ coin → 0, 0 → 0 □ 0 == r
Narrowing→  coin -> 0
    □ 0 → 0, 0 → 0 □ 0 == r
Decomposition→
    □ 0 → 0 □ 0 == r
Decomposition→
    □ □ 0 == r
Imitation+Decomposition==
    r = 0 □ □
";
    assert_eq!(first_derivation("double(coin) == r", Options::default()), expected);
}

/// The rules in the derivations of the first answers.
fn rules_used(goals: &[&str], options: Options) -> Vec<String> {
    let mut rules = BTreeSet::new();
    for goal in goals {
        let mut search = Search::new(PAPER, goal, options).unwrap();
        search.next().unwrap();
        rules.extend(search.solver.derivation().unwrap().steps.iter().map(|step| step.rule));
    }
    rules.iter().map(ToString::to_string).collect()
}

const GOALS: &[&str] = &[
    "double(coin) == r",
    "Box(A) == Box(B)",
    "x == Wrap(x)",
    "duo({om})",
    "head([[coin]]) == r",
    "fst((x, om)) == y, x == y",
    "[coin] == r, x == x",
];

#[test]
fn derivations_use_the_rules_of_section_6_2() {
    let expected = [
        "Decomposition==",
        "Mutation==",
        "Imitation+Decomposition==",
        "Imitation+Mutation==",
        "Narrowing==",
        "Decomposition→",
        "Mutation→",
        "Imitation+Decomposition→",
        "Imitation→",
        "Elimination→",
        "Narrowing→",
        "Produced variable elimination",
        "Identity",
        "Non-produced variable elimination",
    ];
    assert_eq!(rules_used(GOALS, Options::default()), expected);
}

#[test]
fn derivations_use_the_rules_of_appendix_a() {
    let used = rules_used(GOALS, Options { variant: Variant::AppendixA, ..Options::default() });
    for rule in
        ["Identity", "Binding", "Imitation==", "Output binding", "Input binding", "Input imitation"]
    {
        assert!(used.iter().any(|name| name == rule), "{rule} is not in {used:?}");
    }
    assert!(!used.iter().any(|name| name.starts_with("Imitation+")), "{used:?}");
}

fn tree(goal: &str, options: Options) -> String {
    let mut search = Search::new(PAPER, goal, options).unwrap();
    search.all();
    search.solver.dot()
}

#[test]
fn the_tree_marks_answers_and_names_failures() {
    let dot = tree("double(coin) == r", Options::default());
    assert_eq!(dot.matches("palegreen").count(), 2, "{dot}");
    assert!(dot.contains("label=\"r = 2\"") && dot.contains("FAIL: Conflict→"), "{dot}");
    assert!(tree("x == Suc(y), y == Suc(x)", Options::default()).contains("FAIL: Cycle"));
    assert!(
        tree("Wrap(x) == Wrap(Base), Zero == Suc(n)", Options::default())
            .contains("FAIL: Conflict==")
    );
    assert!(tree("x == \"a\\\"&\"", Options::default()).contains(r#"label="x = \"a\\\"&amp;\"""#));
}

#[test]
fn a_large_tree_is_cut_but_keeps_its_answers() {
    let dot =
        tree("unit(s), s == {1}", Options { mutations: Mutations::All, ..Options::default() });
    assert!(dot.contains("Imitation+Mutation→"), "{dot}");
    assert!(dot.contains("label=\"s = {1}\"") && dot.contains(" more\""), "{dot}");
    assert!(dot.lines().count() < 600, "{dot}");
}
