//! The codes that tools see. They are compared by name, since the names are the promise.

use acrwl::{Options, Program, Stop};
use serde_json::Value;

use crate::command::{Folder, acrwl_with_input};

#[test]
fn each_kind_of_mistake_in_a_program_has_its_code() {
    let cases = [
        ("f -> “a”", "typographic-character"),
        ("f -> 1.5", "invalid-number"),
        ("f -> \"a", "unclosed-quote"),
        ("f -> 'ab'", "invalid-character-literal"),
        ("f -> 1 2", "unexpected-token"),
        ("f -> 1 +", "unexpected-end"),
        ("f(x) -> 1 <== x = 1", "unexpected-equals"),
        ("f(x) = x", "wrong-rule-arrow"),
        ("f -> 1 < 2 < 3", "operator-clash"),
        ("f -> [1,]", "trailing-comma"),
        ("f -> 1)", "unmatched-bracket"),
        ("import Nowhere", "unknown-module"),
        ("f -> g", "unknown-name"),
        ("f -> Nowhere", "unknown-constructor"),
        ("data T = T(Nowhere)", "unknown-type"),
        ("data T = A | A", "duplicate-declaration"),
        ("f : Int", "missing-rules"),
        ("f(x + 1) -> x", "invalid-pattern"),
        ("f -> 1 + 'a'", "type-mismatch"),
        ("f(x) -> [x | x]", "infinite-type"),
        ("f : Int -> Int\nf(g) -> g(1)", "not-a-function"),
        ("f : (Int -> Int) -> Int\nf(g) -> g(1, 2)", "wrong-argument-count"),
        ("f -> length([], [])", "wrong-argument-count"),
        ("f : Int -> Int\nf(x, y) -> x + y", "wrong-pattern-count"),
        ("data T = T(List)", "wrong-type-argument-count"),
        ("data T = T(a)", "unbound-type-variable"),
        ("type T = List(T)", "recursive-alias"),
        ("data T = S(T)\naxiom S(x) ~ x", "collapsing-axiom"),
        ("data T = S(T)\naxiom S(x) ~ S(y)", "irregular-axiom"),
        ("data T = S(T)\naxiom S(x) ~ S(x)", "trivial-axiom"),
        ("data T = A\ndata U = B\naxiom A ~ B", "axiom-across-types"),
        ("axiom True ~ False", "axiom-on-imported-type"),
        ("data T(a, b) = T(a, b)\naxiom T(x, y) ~ T(y, x)", "axiom-too-specific"),
        ("f -> 1 <== nowhere(1)", "unknown-function"),
        ("f -> 1 <== lone == 1", "singleton-variable"),
        ("f -> let 1 = 1 in 2", "useless-let"),
        ("f({}) -> 0\nf({_ | s}) -> 1 + f(s)", "set-recursion"),
        ("f({[]}) -> 0\nf({[x | m]}) -> x + f(m)", "multiset-fold"),
        ("-- allow: set-recursoin\nf -> 1", "unknown-warning"),
    ];
    let found = cases.map(|(text, _)| {
        let problems = Program::from_source("case.acrwl", text)
            .map_or_else(|error| error.problems(), |program| program.warnings());
        (text, problems.iter().map(|problem| problem.code.name()).collect::<Vec<_>>())
    });
    for (found, (text, code)) in found.into_iter().zip(cases) {
        assert_eq!(found, (text, vec![code]));
    }
}

#[test]
fn a_run_time_error_has_its_code() {
    for (goal, code) in [
        ("div(1, 0)", "division-by-zero"),
        ("Constraint.label([x])", "unbound-arithmetic"),
        ("minimize(x <== x < 0)", "unbounded-optimum"),
        ("exists(x * x == 2 * y * y, y > 0)", "undecided-arithmetic"),
        ("g(1) == 1", "unbound-function"),
        ("sort([x, 1]) == ys", "unbound-argument"),
        ("abs == abs", "compared-functions"),
    ] {
        let ending = Program::prelude().goal(goal).unwrap().solve(&Options::default()).next();
        let Some(Err(Stop::Error(error))) = ending else { panic!("{goal}: {ending:?}") };
        assert_eq!(error.problems()[0].code.to_string(), code, "{goal}");
    }
}

#[test]
fn json_has_the_code_with_or_without_a_place() {
    let folder = Folder::new("codes").with("bad.acrwl", "f -> g").with("zip.acrwl", "PK\x03\0a");
    let outcome = folder.acrwl(&["check", "--json", "bad.acrwl", "none.acrwl", "zip.acrwl"]);
    let code = |line| serde_json::from_str::<Value>(line).unwrap()["problems"][0]["code"].take();
    let codes: Vec<_> = outcome.stdout.lines().map(code).collect();
    assert_eq!(codes, ["unknown-name", "missing-file", "not-text"]);
}

#[test]
fn the_repl_tells_a_misplaced_equals_sign_from_other_mistakes() {
    let advises = |line| acrwl_with_input(&["repl"], line).stderr.contains("a rule is written");
    assert!(advises("1 + x = 2\n") && !advises("1 + x 2\n"));
}
