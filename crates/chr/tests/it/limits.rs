//! Large programs and deep terms, on a test thread's small stack, and the limits beyond them.

use acrwl_chr::Status;

use crate::File;

const DECLARATION: &str = ":- chr_constraint a/1, b/2.\n";

fn file(rules: &str) -> File {
    File::new(format!("{DECLARATION}{rules}"))
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), middle.to_owned(), close.repeat(depth)].concat()
}

#[test]
fn an_answer_a_million_deep() {
    let mut file = file("b(0, X) <=> X = z. b(N, X) <=> M is N - 1, b(M, Y), X = s(Y).");
    let text = file.text("b(1000000, X), b(1000000, _Y), X = _Y, X @=< _Y, a(_Y), ground(X)");
    let number = nested("s(", "z", ")", 1_000_000);
    assert!(text == format!("X = {number}, a({number})"));
}

#[test]
fn a_list_of_a_million_elements() {
    let mut file = file(&format!("a(N) <=> sum_list([{}1], N).", "1, ".repeat(999_999)));
    assert_eq!(file.text("a(N)"), "N = 1000000");
}

#[test]
fn a_list_of_variables_is_built_without_a_look_at_its_tail() {
    let mut file = file("b(0, L) <=> L = []. b(N, L) <=> M is N - 1, b(M, T), L = [_ | T].");
    assert_eq!(file.text("b(300000, _L), length(_L, N)"), "N = 300000");
}

#[test]
fn a_list_is_taken_apart_without_a_look_at_its_tail() {
    let walks = [
        "a(L) <=> L = [_ | T] | a(T).",
        "a(L) <=> [_, _ | T] = L | a(T).",
        "a(L) <=> nonvar(L), L \\== [] | L = [_ | T], a(T).",
    ];
    for walk in walks {
        let build = "b(0, L) <=> L = []. b(N, L) <=> L = [_ | T], M is N - 1, b(M, T).";
        assert_eq!(file(&format!("{build} {walk}")).text("b(200000, _L), a(_L)"), "a([])");
    }
}

#[test]
fn a_hundred_thousand_rules_for_one_constraint() {
    let rules: String = (0..100_000).map(|n| format!("a(n({n})) <=> a(n({})).\n", n + 1)).collect();
    assert_eq!(file(&rules).text("a(n(0))"), "a(n(100000))");
}

#[test]
fn deep_source_text_runs_and_is_checked() {
    let rules = [
        format!("a(X) <=> X = {}.", nested("(", "1", ")", 50_000)),
        format!("a(X) <=> b({0}, X). b({0}, X) <=> X = 1.", nested("f([", "_", "])", 20_000)),
        format!("a(X) <=> X is 1{}.", " * 1".repeat(50_000)),
        format!("a(X) <=> {}X = 1.", "true, ".repeat(50_000)),
        format!("a(X) <=> _ = {}, X = 1.", nested(r"\Y^ ", "X", "", 10_000)),
        format!("a(X) <=> {}.", nested("( 1 > 2 -> fail ; ", "X = 1", " )", 1000)),
    ];
    for rules in rules {
        let mut file = file(&rules);
        assert_eq!(file.text("a(X)"), "X = 1");
        assert!(file.check().to_string().contains("\nterminating"));
    }
}

#[test]
fn a_rule_with_a_hundred_thousand_variables_is_checked() {
    let variables: String = (0..100_000).map(|n| format!("X{n}, ")).collect();
    let report = file(&format!("a([{variables}z]) <=> b(z, [{variables}z]).")).check();
    assert!(report.to_string().contains("\nterminating"));
}

#[test]
fn shared_parts_are_visited_once() {
    let mut file = file("a([0, T, R]) <=> R = T. a([N, T, R]) <=> M is N - 1, a([M, f(T, T), R]).");
    let query = "a([200, V, _X]), a([200, W, _Y]), _X =@= _Y, _X = _Y, _X == _Y, copy_term(_X, _)";
    assert_eq!(file.text(query), "W = V");
}

#[test]
fn a_long_derivation_with_a_small_store_takes_little_memory() {
    let mut file = file(
        r"a(X), b(_, X) ==> true.
          b(N, X) <=> N > 0 | M is N - 1, nabla(A, _ = f(A, X)), b(M, X).",
    );
    let ending = file.run("a(X), b(1000000, X)");
    assert_eq!(ending.statistics.firings, 2_000_001);
    assert!(ending.peak_bytes < 1 << 20, "{}", ending.peak_bytes);
}

#[test]
fn every_way_to_grow_meets_the_memory_limit() {
    let programs = [
        "a(X) ==> a(X).",
        "a(X) <=> a(s(X)).",
        "a(X) <=> a(X), write(X).",
        "a(X) <=> append([X], [X], Y), length(_, 100000000), a(Y).",
        "a(X) <=> atom_concat(X, X, Y), a(Y).",
        "a(X) <=> Y is X + 1, atom_concat(x, Y, _), a(Y).",
        "a(X) <=> b(100, X). b(N, X) <=> N > 0 | M is N - 1, b(M, f(X, X)).",
    ];
    for rules in programs {
        let ending = file(rules).run_within("a(1)", 100_000_000, 8 << 20).unwrap();
        assert_eq!(ending.status, Status::OutOfMemory, "{rules}");
    }
}

#[test]
fn what_is_beyond_a_limit_is_refused_by_name() {
    let cases = [
        (format!("a({}) <=> true.", nested("[", "", "]", 200_000)), "nested more than 100000 deep"),
        (format!("a(1{}) <=> true.", "+1".repeat(200_000)), "nested more than 100000 deep"),
        (format!("a({}) <=> true.", "9".repeat(200_000)), "more than 100000 digits"),
        (format!("{}a(_) <=> true.", "a(_), ".repeat(64)), "at most 64 heads"),
        (format!("a(_) <=> {}true.", r"\+ ".repeat(3000)), "at most 2000 deep"),
    ];
    for (rules, words) in cases {
        let messages: Vec<_> =
            file(&rules).diagnostics.into_iter().map(|error| error.message).collect();
        assert!(matches!(&messages[..], [only] if only.contains(words)), "{messages:?}");
    }
    assert_eq!(file(&"c <=> true.\n".repeat(50_000)).diagnostics.len(), 1000);
}
