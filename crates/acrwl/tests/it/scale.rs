//! Large programs, data and answers. Cost is counted in steps, which no load on the machine changes.

use acrwl::{Options, Program, Search};

/// Twice the size may cost this many times the steps. A quadratic cost would be four.
const GROWTH: f64 = 2.6;
const STEP_BUDGET: u64 = 500_000_000;

const LIBRARY: &str = "
import Gamma
import List
import Mset
import Set

scrambled(n) -> map(fn(i) -> mod(i * 7919, n), range(0, n - 1))
numbers(n) -> set(scrambled(n))
evens(n) -> set(map(fn(i) -> 2 * i, scrambled(n)))
twins(n) -> mset(map(fn(i) -> div(i, 2), scrambled(n)))
singles(n) -> mset(scrambled(n))

-- Looks at the set after each change, as a search with a set of visited states does.
change(_, s, []) -> card(s)
change(f, s, [x | xs]) -> if card(s) < 0 then failed else change(f, f(x, s), xs)

-- A multiset as a priority queue.
drain(m) -> if size(m) == 0 then [] else let x = head(elements(m)) in [x | drain(without(x, m))]
without(x, {[x | rest]}) -> rest
";

#[test]
fn the_library_takes_n_log_n_steps() {
    let program = Program::from_source("library.acrwl", LIBRARY).unwrap();
    for condition in [
        "2 * card(union(numbers(N), evens(N))) == 3 * N",
        "2 * card(intersection(numbers(N), evens(N))) == N",
        "2 * card(difference(numbers(N), evens(N))) == N",
        "subset(numbers(N), numbers(2 * N)), disjoint(numbers(N), {-1})",
        "card(unions(map(fn(x) -> {x}, scrambled(N)))) == card(mapSet(fn(x) -> -x, numbers(N)))",
        "change(insert, {}, scrambled(N)) == N",
        "change(delete, numbers(N), scrambled(N)) == 0",
        "change(fn(x, s) -> union(s, {x}), {}, scrambled(N)) == N",
        "change(fn(x, s) -> difference(s, {x}), numbers(N), scrambled(N)) == 0",
        "size(sumMset(twins(N), singles(N))) == 2 * N",
        "2 * size(unionMset(twins(N), singles(N))) == 3 * N",
        "size(intersectionMset(twins(N), singles(N))) == size(differenceMset(twins(N), singles(N)))",
        "subMset(twins(N), twins(2 * N)), fromCounts(counts(twins(N))) == twins(N)",
        "drain(singles(N)) == range(0, N - 1), members(numbers(N)) == range(0, N - 1)",
        "last(sortOn(fn(x) -> -x, scrambled(N))) == 0",
        "gamma(fn({[x, y | rest]}) -> {[max(x, y) | rest]}, singles(N)) == {[N - 1]}",
    ] {
        assert_scales(&program, condition);
    }
}

#[test]
fn handlers_that_join_on_a_key_take_linear_steps() {
    let path = crate::command::repository().join("benches/programs/scaling.acrwl");
    let program = Program::load(path).unwrap();
    for condition in ["chain(N) == N", "wire(N) == N", "relaxed(3 * N) == 4 * N", "inPlace(N) == N"]
    {
        assert_scales(&program, condition);
    }
}

const THEORIES: &str = "
data Soup = Item(Int) | Mix(Soup, Soup)
axiom Mix(Mix(x, y), z) ~ Mix(x, Mix(y, z))
axiom Mix(x, y) ~ Mix(y, x)
soup(n) -> if n == 1 then Item(1) else Mix(soup(n - 1), Item(n))

det count : Soup -> Int
count(Mix(Item(_), Item(_))) -> 2
count(Mix(Item(_), rest)) -> 1 + count(rest)

unknowns(n) -> if n == 0 then [] else [_x | unknowns(n - 1)]
avoids(_, []) -> True
avoids(x, [y | ys]) -> avoids(x, ys) <== x /= y
";

#[test]
fn theories_and_disequalities_take_linear_steps() {
    let program = Program::from_source("theories.acrwl", THEORIES).unwrap();
    for condition in [
        "count(soup(N)) == N",
        "_s == soup(N), count(_s) == N",
        "_ys == unknowns(N), avoids(_x, _ys), _ys == range(1, N), _x == 0",
        "_ys == unknowns(N), avoids(_x, _ys), avoids(_z, _ys), _x == _z, _x == True",
        "_ys == unknowns(N), _ys /= range(1, N), _ys == range(1, N - 1) ++ [0]",
    ] {
        assert_scales(&program, condition);
    }
}

/// `N` in the condition stands for the size.
fn assert_scales(program: &Program, condition: &str) {
    let [small, large] = ["2000", "4000"].map(|size| {
        let (answer, steps) = first_answer(program, &condition.replace('N', size));
        assert_eq!(answer, "yes", "{condition}");
        steps as f64
    });
    assert!(large < GROWTH * small, "{condition}: {small} steps, then {large}");
}

/// Depth first, since the head start of the fair search would blur the counts.
fn first_answer(program: &Program, goal: &str) -> (String, u64) {
    let options = Options::default().search(Search::DepthFirst).max_steps(STEP_BUDGET);
    let mut answers = program.goal(goal).unwrap().solve(&options);
    match answers.next() {
        Some(Ok(answer)) => (answer.to_string(), answers.steps()),
        other => panic!("{goal}: {other:?}"),
    }
}

fn solve(source: &str, goal: &str) -> String {
    first_answer(&Program::from_source("large.acrwl", source).unwrap(), goal).0
}

#[test]
fn a_long_literal_is_solved() {
    let numbers = Vec::from_iter((1..=30_000).map(|n| n.to_string())).join(", ");
    let source = format!("list -> [{numbers}]\nbag -> {{[{numbers}]}}");
    assert_eq!(solve(&source, "mset(list) == bag, sum(list) == n"), "n = 450015000");
}

#[test]
fn a_function_of_many_rules_runs_both_ways() {
    let rules: String = (0..10_000).map(|n| format!("next({n}) -> {}\n", n + 1)).collect();
    let goal = "sum(map(next, range(0, 9999))) == total, next(x) == 10000";
    assert_eq!(solve(&rules, goal), "total = 50005000, x = 9999");
}

#[test]
fn a_table_of_many_axioms_is_completed() {
    let axioms: String = (0..5000).map(|n| format!("axiom Word({n}) ~ Word(-1{n})\n")).collect();
    let source = format!("data Word = Word(Int)\n{axioms}");
    assert_eq!(solve(&source, "card({Word(7), Word(-17), Word(8)})"), "it = 2");
}

#[test]
fn deep_brackets_print_as_they_were_written() {
    for (open, close) in [("[", "]"), ("{[", "]}"), ("{", "}"), ("Just(", ")"), ("(0, ", ")")] {
        let value = format!("{}1{}", open.repeat(10_000), close.repeat(10_000));
        assert!(solve("", &value) == format!("it = {value}"), "{open}{close}");
    }
}

#[test]
fn a_deep_answer_is_printed() {
    let depth = 200_000;
    let expected = format!("it = {}Zero{}", "Suc(".repeat(depth), ")".repeat(depth));
    assert!(solve("import Nat", &format!("fromInt({depth})")) == expected);
}
