//! `--why`, `:why` and `--profile`, on the mistakes that people make.

use serde_json::{Value, json};

use crate::command::{Outcome, acrwl, acrwl_with_input};

const LIGHTS: &str = "\
data Light = R | Y | G
next(R) -> Y
next(Y) -> G
cycle(light, n) -> if n == 0 then [] else [light | cycle(next(light), n - 1)]
";

const FROM: &str = "from(n) -> [n | from(n + 1)]\n";

fn solve(program: &str, goal: &str, flags: &[&str]) -> Outcome {
    acrwl_with_input(&[&["solve", "-", goal], flags].concat(), program)
}

/// The explanation, which is the same under every search and changes no result.
#[track_caller]
fn why(program: &str, goal: &str) -> String {
    let [fair, dfs, bfs] = ["fair", "dfs", "bfs"].map(|search| {
        let outcome = solve(program, goal, &["--why", "--search", search]);
        outcome.is(1, "no\n", &[]);
        outcome.stderr
    });
    assert_eq!((&fair, &fair), (&dfs, &bfs));
    fair
}

#[track_caller]
fn assert_headlines(text: &str, expected: &[&str]) {
    let is_headline = |line: &&str| line.starts_with("why: ") || line.starts_with("perhaps: ");
    assert_eq!(text.lines().filter(is_headline).collect::<Vec<_>>(), expected, "{text}");
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

#[test]
fn a_missing_rule_comes_with_its_place_and_its_callers() {
    let expected = "\
why: no rule applies to next(G)
  at <stdin>:4:58: next(light)
  rule `next(R) -> Y` (<stdin>:2:1)
  rule `next(Y) -> G` (<stdin>:3:1)
  in cycle(G, 3), 2 calls deep (<stdin>:4:52)
  in cycle(R, 5) (<goal>:1:1)
";
    assert_eq!(why(LIGHTS, "cycle(R, 5)"), expected);
}

#[test]
fn a_goal_with_an_answer_needs_no_explanation() {
    assert_eq!(solve(LIGHTS, "cycle(R, 3)", &["--why"]), solve(LIGHTS, "cycle(R, 3)", &[]));
}

#[test]
fn a_false_guard_is_found_deep_in_a_recursion() {
    let program = "down(n) -> [] <== n == 0\ndown(n) -> [n | down(n - 2)] <== n > 0";
    let text = why(program, "down(20001)");
    assert_headlines(&text, &["why: `n == 0` was false: -1 == 0"]);
    assert_has(
        &text,
        &["and `n > 0` was false: -1 > 0", "in down(-1), 10,001 calls deep", "in down(20001)"],
    );
}

#[test]
fn what_tells_rules_apart_or_is_not_needed_is_no_reason() {
    let program = "sign(n) -> 1 <== n > 0\nsign(n) -> -1 <== n < 0\nsign(0) -> 0\n\
        member([x | _]) -> x\nmember([_ | xs]) -> member(xs)";
    let goal = "fst((sum(map(sign, range(-3000, 3000))), head([]))) + member([0]) == anyOf([1, 2])";
    let text = why(program, goal);
    assert_eq!(text.matches("why: ").count() + text.matches("perhaps: ").count(), 1, "{text}");
    assert_has(&text, &["was false: 0 == 1 (2 times)", "also: 0 == 2"]);
}

#[test]
fn a_condition_that_never_holds_comes_before_a_filter() {
    let text = why("", "x == anyOf(range(1, 1200)), x > 1, x < 0");
    assert_headlines(
        &text,
        &["why: `x < 0` was false: 2 < 0 (1,199 times)", "why: `x > 1` was false: 1 > 1"],
    );
}

#[test]
fn a_multiset_pattern_says_what_it_misses() {
    let program = "data Fact = Clear(Int) | Free\ntake1(b, {[Clear(b), Free | rest]}) -> rest\nboth({[x, y]}) -> x + y";
    assert_has(&why(program, "take1(1, {[Clear(2), Free]})"), &["no element is like Clear(1)"]);
    assert_has(&why(program, "take1(1, {[Clear(1)]})"), &["no element is like Free"]);
    assert_has(&why(program, "both({[1, 2, 3]})"), &["it needs exactly 2 elements, and has 3"]);
}

#[test]
fn a_failure_in_the_library_is_shown_at_the_users_call() {
    let text = why("second(xs) -> 1 + head(tail(xs))", "map(second, [[1, 2], [3]])");
    assert_headlines(&text, &["why: no rule applies to head([])"]);
    assert_has(&text, &["at <stdin>:1:19: head(tail(xs))", "in second([3])"]);
    let text = why("chosen(xs) -> anyOf(xs)\nat(xs) -> List.nth(5, xs)", "at([1, 2])");
    assert_has(&text, &["why: nth(5, [1, 2]) has no value", "at <stdin>:2:11", "in the library, "]);
}

#[test]
fn a_failure_that_was_got_over_may_explain_a_wrong_value() {
    let text = why(LIGHTS, "values(next(G)) == {R}");
    assert_headlines(
        &text,
        &[
            "why: `values(next(G)) == {R}` was false: {} == {R}",
            "perhaps: no rule applies to next(G)",
        ],
    );
    let program = "fee(age) -> 5 <== age > 65\ndefault fee(_) -> 9";
    let text = why(program, "fee(65) == 5");
    assert_headlines(
        &text,
        &["why: `fee(65) == 5` was false: 9 == 5", "perhaps: `age > 65` was false: 65 > 65"],
    );
    assert_has(&text, &["so a `default` rule was used"]);
    assert_headlines(&why(program, "fee(65) + head([])"), &["why: no rule applies to head([])"]);
}

#[test]
fn a_search_without_a_path_names_the_rules_that_never_applied() {
    let program = "step(n) -> ('d', n * 2) <== n < 20\nstep(n) -> ('m', n - 1) <== n > 100";
    let text = why(program, "Search.shortest(step, fn(n) -> n == 7, 1)");
    assert!(text.starts_with("why: `shortest` found no path to a goal from 1\n"), "{text}");
    assert_has(&text, &["it saw 6 states", "n > 100` never applied (<stdin>:2:1)"]);
}

#[test]
fn a_handler_shows_the_body_that_failed_and_the_guard_that_never_held() {
    let program = format!(
        "{LIGHTS}handler go : Light\n  advance @ l <=> [next(l)]\nhandler top : Int\n  drop @ x \\ y <=> x < y - 9 | []"
    );
    assert_has(
        &why(&program, "go([R])"),
        &["why: no rule applies to next(G)", "in a rule of `go`, on G", "in go([R])"],
    );
    assert_has(
        &why(&program, "top([1, 2]) == {[2]}"),
        &["perhaps: `x < y - 9` was false", "never fired"],
    );
}

#[test]
fn notation_is_explained_in_its_own_words() {
    let program = "name(n) -> case n of 1 -> 'a' | 2 -> 'b'\n\
        total(xs, k) -> go(xs)\n  where\n    go([x | rest]) -> k * x + go(rest)\n\
        positive(x) -> if x > 0 then x else failed";
    assert_headlines(&why(program, "name(3)"), &["why: no branch of this `case` matches 3"]);
    assert_headlines(&why(program, "total([1], 2)"), &["why: no rule applies to go([])"]);
    assert_has(&why(program, "positive(0)"), &["why: `failed` was reached", "in positive(0)"]);
    assert_has(
        &why("table up : Int -> Int\nup(n) -> up(n) + 1", "up(5)"),
        &["the rules for up(5) only lead back"],
    );
    assert_has(
        &why("", "x /= True, x /= False"),
        &["the constraints that were left cannot all hold"],
    );
    assert_has(&why("", "x /= 1, x == 1"), &["earlier constraints rule this out"]);
    assert_has(
        &why("", "minimize(x <== x > 3, x < 2)"),
        &["why: `x < 2` was false", "earlier constraints rule this out"],
    );
}

#[test]
fn infinite_and_huge_values_are_cut_short() {
    let text = why(FROM, "not(elem(3, xs)) where xs = from(1)");
    assert_has(&text, &["xs = [1, 2, 3 | _]", "`_` stands for"]);
    let program = "none({[]}, _, _) -> 0\nsquare(x) -> x * x";
    let large = "_m == mset(range(1, 20000)), _s == map(fn(_) -> 'a', range(1, 20000)), \
        _n == foldl(fn(x, _) -> square(x), 3, range(1, 12)), none(_m, _s, _n) == 0";
    let text = why(program, large);
    assert_has(&text, &["none({[1, 2, 3,", " | …]}, \"aaa", "\" ++ …, …)"]);
    assert!(text.len() < 500, "{text}");
}

#[test]
fn a_limit_shows_the_recursion_that_does_not_end() {
    let program = format!(
        "{FROM}fact(0) -> 1\nfact(n) -> n * fact(n - 1) <== n /= 0\nfib(n) -> if n < 2 then n else fib(n - 1) + fib(n - 2)"
    );
    for search in ["fair", "dfs", "bfs"] {
        let stopped =
            |goal| solve(&program, goal, &["--why", "--max-steps", "2000", "--search", search]);
        stopped("fact(-1)").is(
            3,
            "",
            &["why: `fact` had recursed", "rule `fact(0) -> 1` never applied", "in fact(-1) ("],
        );
        stopped("length(from(1))").is(
            3,
            "",
            &["why: `from` had recursed", "why: length([1, 2, 3,"],
        );
        stopped("fib(99)").is(3, "", &["may just be large", "`fib` had"]);
        stopped("fib(17)").is(3, "", &["raise the limit"]);
    }
    solve(&program, "fact(-1)", &["--why", "--max-memory", "16M"]).is(
        3,
        "",
        &["why: `fact` had recursed"],
    );
}

#[test]
fn an_error_gets_its_callers() {
    let outcome = solve("mean(xs) -> div(sum(xs), length(xs))", "map(mean, [[1], []])", &["--why"]);
    outcome.is(3, "", &["division by zero", "in mean([])"]);
}

#[test]
fn with_json_the_explanation_is_an_object_on_standard_error() {
    let outcome = solve(LIGHTS, "cycle(R, 5)", &["--why", "--json"]);
    assert_eq!(outcome.stdout, solve(LIGHTS, "cycle(R, 5)", &["--json"]).stdout);
    let reason = &serde_json::from_str::<Value>(&outcome.stderr).unwrap()["why"][0];
    assert_eq!((&reason["kind"], &reason["count"]), (&json!("no-rule"), &json!(1)));
    assert_eq!(reason["place"], json!({"file": "<stdin>", "line": 4, "column": 58}));
    assert_eq!(reason["callers"][1]["call"], "cycle(R, 5)");
}

#[test]
fn the_prompt_explains_the_last_goal_or_a_new_one() {
    let repl = |input: &str| acrwl_with_input(&["repl"], &format!("{LIGHTS}{input}"));
    repl("next(G)\n:why\nnext(R)").is(0, "no\nit = Y\n", &["why: no rule applies to next(G)"]);
    repl(":why next(R) == G").is(0, "no\n", &["was false: Y == G"]);
    repl("next(G)\nnext(R)\n:why").is(0, "no\nit = Y\n", &["explains a goal that had no answer"]);
    repl("loop(n) -> loop(n + 1)\n:set max-steps 1000\nloop(0) == 1\n:why").is(
        0,
        "",
        &["`loop` had recursed"],
    );
}

#[test]
fn a_profile_adds_up_to_the_statistics_of_a_plain_run() {
    let run =
        |flag| acrwl(&["solve", "examples/queens.acrwl", "queens(8)", "--all", "--json", flag]);
    let (plain, profiled) = (run("--stats"), run("--profile"));
    assert_eq!((plain.status, &plain.stdout), (profiled.status, &profiled.stdout));
    let [statistics, profile] =
        [plain, profiled].map(|own| serde_json::from_str::<Value>(&own.stderr).unwrap());
    let rows = profile["profile"].as_array().unwrap();
    for figure in ["steps", "choices"] {
        assert_eq!(
            rows.iter().map(|row| row[figure].as_u64().unwrap()).sum::<u64>(),
            statistics[figure]
        );
    }
    let most =
        |figure: &str| &rows.iter().max_by_key(|row| row[figure].as_u64()).unwrap()["function"];
    assert_eq!((most("steps"), most("choices")), (&json!("safe"), &json!("place")));
}

#[test]
fn a_profile_comes_after_a_limit_too_and_needs_the_machine() {
    solve(FROM, "length(from(1))", &["--profile", "--max-steps", "9999"]).is(
        3,
        "",
        &["choices  function", "from (<stdin>:1)"],
    );
    solve("", "1", &["--profile", "--engine", "lncec"]).is(2, "", &["leave out `--engine`"]);
}
