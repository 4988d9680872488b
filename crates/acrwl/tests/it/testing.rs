//! `acrwl test`.

use crate::command::{Folder, Outcome, acrwl_with_input};

const COIN: &str = "coin -> 0 ? 1\nloop -> loop\n";
const GCD: &str = ":- chr_constraint gcd/1.\ngcd(0) <=> true.\ngcd(N) \\ gcd(M) <=> N =< M | L is M - N, gcd(L).\n";

fn test(text: &str) -> Outcome {
    acrwl_with_input(&["test", "-"], text)
}

/// What is said about the one test in `directive`, which fails.
#[track_caller]
fn complaint(program: &str, directive: &str) -> String {
    let outcome = test(&format!("{program}--? {directive}"));
    assert_eq!(outcome.status, Some(1), "{directive}: {outcome:?}");
    let lines: Vec<_> = outcome
        .stdout
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(lines.last().unwrap(), "0 passed, 1 failed");
    lines[1..lines.len() - 1].join("; ")
}

/// What is said about a property that holds.
#[track_caller]
fn remark(program: &str, property: &str) -> String {
    let outcome = test(&format!("{program}\n--? property{property}"));
    assert_eq!(outcome.status, Some(0), "{property}: {outcome:?}");
    outcome.stdout.lines().nth(1).unwrap().trim().to_owned()
}

#[test]
fn folders_are_walked_and_each_failure_has_its_place() {
    let folder = Folder::new("test-walk")
        .with(
            "a.acrwl",
            format!("{COIN}--? all: coin\n--= it = 1\n--= it = 0\n\n--? count 3: coin\n"),
        )
        .with(
            "deep/er/gcd.chr",
            format!("{GCD}%? gcd(4), gcd(6)\n%= gcd(2)\n%? gcd(9), gcd(6)\n%= gcd(9)\n"),
        )
        .with("no_tests.acrwl", "this does not parse")
        .with("notes.txt", "--? all: 1")
        .with(".hidden/b.acrwl", "--? all: 1");
    let report = "\
FAILED a.acrwl:7: count 3: coin
  expected:   3 answers
  got:        2 answers
FAILED deep/er/gcd.chr:6: gcd(9), gcd(6)
  expected:   gcd(9)
  got:        gcd(3)
2 passed, 2 failed
";
    folder.acrwl(&["test"]).is(1, report, &[]);
    folder.acrwl(&["test", "a.acrwl", ".", "deep"]).is(1, report, &[]);
}

#[test]
fn each_mode_fails_where_it_should() {
    for (directive, expected) in [
        ("all: coin\n--= it = 0", "unexpected: it = 1"),
        ("all: coin\n--= it = 0\n--= it = 1\n--= it = 2", "missing: it = 2"),
        ("all: 1 == 2\n--= yes", "expected: yes; got: no"),
        ("all: 1 == 2", "unexpected: no"),
        ("all: coin\n--= no", "missing: no; unexpected: it = 0; unexpected: it = 1"),
        ("first: coin\n--= it = 2", "expected: it = 2; got: it = 0"),
        ("first: 1\n--= no", "expected: no; got: it = 1"),
        ("within 1: coin\n--= it = 1", "missing: it = 1; got: it = 0"),
        ("count 1: coin", "expected: 1 answer; got: 2 answers"),
        ("never: coin", "unexpected: it = 0"),
        ("error: coin", "expected: a run-time error; got: it = 0"),
        (
            "all --text: \"a\\nb\"\n--= b\n--= a",
            "the output differs from its line 1 on; expected: b; got: a",
        ),
    ] {
        assert_eq!(complaint(COIN, directive), expected);
    }
    assert!(complaint(COIN, "all: div(1, 0)\n--= no").contains("division by zero"));
    assert!(
        complaint(COIN, "error: div(1, 0)\n--= unbound").contains("an error that says `unbound`")
    );
    test("--? error: div(1, 0)\n--= by zero").is(0, "1 passed, 0 failed\n", &[]);
}

#[test]
fn a_limit_fails_one_test_and_the_others_still_run() {
    let text = format!("{COIN}--? all: 1 ? loop\n--= it = 1\n--? count 2 --timeout 600: coin");
    let outcome = acrwl_with_input(&["test", "-", "--timeout", "0.05"], &text);
    assert_eq!(outcome.status, Some(1));
    assert!(
        outcome
            .stdout
            .ends_with("0.05 s was reached; raise it with --timeout\n1 passed, 1 failed\n"),
        "{outcome:?}"
    );
    assert!(complaint(COIN, "count 0 --max-steps 99: loop == 1").contains("--max-steps"));
    assert!(
        complaint(COIN, "never --max-steps 99999999999 --timeout 0.05: loop == 1")
            .contains("--timeout")
    );
}

#[test]
fn a_malformed_directive_is_an_error_with_its_place() {
    for (line, words) in [
        ("--? al: 1", "did you mean `all`?"),
        ("--? 1 + 1", "no `:` before its goal"),
        ("--? all:", "no goal"),
        ("--? count: 1", "`count` needs a number"),
        ("--? first: 1", "expects nothing"),
        ("--? never: 1\n--= no", "takes no `--=` lines"),
        ("--? all --serch dfs: 1", "did you mean `--search`?"),
        ("--? all --search deep: 1", "expected fair, dfs or bfs"),
        ("--? all --cases 5: 1", "needs the mode `property`"),
        ("--= it = 1", "belongs to no test"),
        ("-- ? all: 1\n--= it = 1", "would not be run"),
        ("f -> 1 --? all: f", "a line of its own"),
    ] {
        let outcome = test(&format!("--? count 1: 1\n\n{line}"));
        outcome.is(2, "1 passed, 0 failed, 1 could not be run\n", &["<stdin>:3:", words]);
    }
}

#[test]
fn a_mistake_in_the_program_or_a_goal_is_no_pass() {
    test("f -> g\n--? count 1: f\n--? never: f").is(
        2,
        "0 passed, 0 failed, 2 could not be run\n",
        &["<stdin>:1:6"],
    );
    test("--? never: 1 + 'a'").is(
        2,
        "0 passed, 0 failed, 1 could not be run\n",
        &["cannot run <stdin>:1"],
    );
}

#[test]
fn other_comments_and_strings_are_no_directives() {
    let text = "--=====\n--???\n-- why? all: fine --! here\ns -> \"--! --? al: 1\"\n\
        long -> \"\"\"\n  --? al: 1\n  \"\"\"\nq -> '\"' -- \"\n  --? all:s == s\n  --= yes";
    test(text).is(0, "1 passed, 0 failed\n", &[]);
}

#[test]
fn a_marked_line_must_be_rejected() {
    test("f -> g --! unknown\nh -> 1 + 'a' --!").is(0, "2 passed, 0 failed\n", &[]);
    for text in ["f -> 1 --!", "f -> 1 --!\nh -> g"] {
        assert!(test(text).stdout.starts_with("FAILED <stdin>:1: this line is rejected\n"));
    }
}

#[test]
fn chr_files_have_queries_and_verdicts() {
    let good = "%! gcd(+N) is det.\n%? gcd(2), write(hi), nl\n%= hi\n%= gcd(2)\n%? fail\n%= no\n";
    let folder = Folder::new("test-chr")
        .with("good.chr", format!("{GCD}{good}"))
        .with("bad.chr", ":- chr_constraint a/0.\na <=> true.\n%! not confluent\n%! terminating\n%? X is 1 // 0\n%= no\n%? halt(4)\n%? repeat, fail\n%= no");
    folder.acrwl(&["test", "good.chr"]).is(0, "2 passed, 0 failed\n", &[]);
    let report = folder.acrwl(&["test", "bad.chr", "--max-steps", "10000"]).stdout;
    for words in [
        "got: locally confluent",
        "zero",
        "halted with status 4",
        "--max-steps",
        "1 passed, 4 failed",
    ] {
        assert!(report.contains(words), "no `{words}` in:\n{report}");
    }
}

#[test]
fn files_are_read_as_they_are_saved_and_from_any_folder() {
    let text = "input n : List(Int)\n--? all --input n=n.json: sum(n)\n--= it = 3\n--? all --let n=[4]: n\n--= it = [4]\n";
    let wide: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new("test-saved")
        .with("in/crlf.acrwl", format!("\u{feff}--? count 1: 1\n{text}").replace('\n', "\r\n"))
        .with("in/wide.acrwl", wide)
        .with("in/n.json", "[1, 2]")
        .with("apart.cases", "--? all --let n=[1]: n\n--= it = [1]");
    folder.acrwl(&["test", "in"]).is(0, "5 passed, 0 failed\n", &[]);
    folder.acrwl(&["test", "apart.cases", "--program", "in/crlf.acrwl"]).is(
        0,
        "1 passed, 0 failed\n",
        &[],
    );
}

#[test]
fn finding_no_test_is_an_error() {
    let folder = Folder::new("test-none").with("coin.acrwl", COIN);
    folder.acrwl(&["test"]).is(2, "", &["there is no test in `.`", "--? all:"]);
    folder.acrwl(&["test", "coim.acrwl"]).is(
        2,
        "0 passed, 0 failed, 1 could not be run\n",
        &["did you mean `coin.acrwl`?"],
    );
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_the_run_with_the_count_so_far() {
    use std::io::{BufRead, BufReader, Read};

    let folder = Folder::new("test-interrupt").with(
        "a.acrwl",
        format!("{COIN}--? count 1: coin\n--? count 0: loop == 1\n--? count 2: coin"),
    );
    let mut child = folder.command(&["test", "--timeout", "600"]).spawn().unwrap();
    let (mut stdout, mut report) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut report).unwrap();
    crate::command::interrupt(&child);
    stdout.read_to_string(&mut report).unwrap();
    assert!(report.ends_with("\n0 passed, 1 failed\n"), "{report}");
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_property_gives_its_smallest_counterexample() {
    let program = "data P = P(name: String, age: Int)\ndata T = Leaf | Node(T, Bool, T)\n\
        depth(Leaf) -> 0\ndepth(Node(l, _, r)) -> 1 + max(depth(l), depth(r))\n";
    for (goal, counterexample) in [
        ("abs(n) == n", "n = -1"),
        ("reverse(xs) == xs", "xs = [0, 1]"),
        ("not(a && b)", "a = True, b = True"),
        ("c /= ' '", "c = ' '"),
        ("s ++ \"a\" == \"a\" ++ s", "s = \"b\""),
        ("fst(p) <= snd(p) + 0", "p = (0, -1)"),
        ("p /= P(\"a\", 1)", "p = P(name: \"a\", age: 1)"),
        ("depth(t) < 2", "t = Node(Leaf, False, Node(Leaf, False, Leaf))"),
        ("size(m) == card(set(elements(m)))", "m = {[0, 0]}"),
        ("card(s) < 2", "s = {0, 1}"),
        ("length(Map.keys(m)) < 2", "m = Map({(0, 0), (1, 0)})"),
        ("head(xs) == head(xs)", "xs = []"),
        ("n < 3 <== n /= 3", "n = 4"),
    ] {
        let complaint = complaint(program, &format!("property: {goal}"));
        assert!(
            complaint.starts_with(&format!("counterexample: {counterexample}; ")),
            "{goal}: {complaint}"
        );
    }
}

#[test]
fn a_property_tries_each_value_once() {
    let program = "data C = R | G | B\ndata Pair = Pair(C, C)\naxiom Pair(x, y) ~ Pair(y, x)";
    for (goal, count) in [
        ("a || not(a) || b", 4),
        ("{R | s} == {R, R | s}", 8),
        ("p == p, _q == p, _q /= Pair(R, R) || True", 6),
        ("Map.put(True, R, m) /= Map.empty", 16),
    ] {
        assert_eq!(
            remark(program, &format!(": {goal}")),
            format!("{count} cases passed; there are no others")
        );
    }
    assert_eq!(
        remark("", " --cases 40: _ys == reverse(xs), reverse(_ys) == xs"),
        "40 cases passed"
    );
    assert_eq!(remark("", " --cases 40: Array.fromList(Array.toList(a)) == a"), "40 cases passed");
    // The multisets of up to 3 truth values are 1 + 2 + 3 + 4.
    assert!(complaint("", "property: size({[True | m]}) < 5").ends_with("; 10 cases had passed"));
}

#[test]
fn a_precondition_skips_cases_and_must_let_some_through() {
    assert_eq!(
        remark("", " --cases 10: div(n, n) == 1 <== n > 0"),
        "10 cases passed, and 10 did not meet the precondition"
    );
    assert_eq!(
        remark("", " --cases 3: m > 1 <== m > 0 where m = 2 * n"),
        "3 cases passed, and 3 did not meet the precondition"
    );
    assert_eq!(
        complaint("", "property --cases 5: n == n <== n > n + 0"),
        "none of 50 cases met the precondition"
    );
}

#[test]
fn a_case_needs_one_answer_however_its_search_would_go_on() {
    assert_eq!(remark(COIN, " --cases 20: n == (n ? loop)"), "20 cases passed");
    assert_eq!(
        remark(COIN, " --cases 20: n == (n ? div(1, 0)) <== n > (0 ? n)"),
        "20 cases passed, and 20 did not meet the precondition"
    );
    assert_eq!(remark("", " --cases 20: length(_xs) > n"), "20 cases passed");
}

#[test]
fn a_property_never_passes_by_an_error_or_a_limit() {
    assert!(
        complaint("", "property: div(1, n - 1) < 9")
            .starts_with("counterexample: n = 1; error: division by zero")
    );
    let program = "down(n) -> if n == 0 then True else down(n - 1)\n";
    assert!(
        complaint(program, "property --max-steps 9999: down(n)")
            .starts_with("undecided: n = -1; stopped: ")
    );
    assert!(
        complaint("", "property --cases 999999999 --timeout 0.1: n == n + 0").contains("--timeout")
    );
}

#[test]
fn a_property_must_be_a_condition_on_values_that_can_be_listed() {
    for (goal, words) in [
        ("map(f, xs) == xs", "the values of `f` cannot be listed"),
        ("unbox(b) == 1", "the values of `b` cannot be listed"),
        ("length(xs)", "a property is a condition"),
        ("first(s) == 1", "no finite value"),
    ] {
        let program = "data Box = Box(Int -> Int)\nunbox(Box(f)) -> f(1)\ndata S = S(Int, S)\nfirst(S(x, _)) -> x";
        test(&format!("{program}\n--? property: {goal}")).is(
            2,
            "0 passed, 0 failed, 1 could not be run\n",
            &[words],
        );
    }
}
