//! Each pass of the compiler: source in, text out. `cargo insta review` shows what has changed.

use acrwl_axioms::Theories;
use acrwl_compile::{Optimization, Options, RuleOrder, Stage, listing};
use acrwl_diagnostic::Sources;
use acrwl_types::{Loader, ModuleSource};

struct LibraryOnly;

impl Loader for LibraryOnly {
    fn load(&mut self, _: &str) -> Result<Option<ModuleSource>, String> {
        Ok(None)
    }
}

/// The source, and the listing of its goal.
fn compiled(stage: Stage, source: &str) -> String {
    let source: String =
        source.trim().lines().map(|line| format!("{}\n", line.trim_start())).collect();
    let mut sources = Sources::default();
    let file = sources.add("main.acrwl", &source);
    let (checked, problems) =
        acrwl_types::check(&mut sources, &[file], &mut LibraryOnly, Default::default());
    let checked = checked.unwrap_or_else(|| panic!("{problems:?}"));
    let options = Options { order: RuleOrder::Grouped, optimization: Optimization::On };
    let theories = Theories::recognize(checked.program());
    let text = listing(checked.program(), &theories, &checked.goals()[0], options, stage).unwrap();
    format!("{source}\n----------\n\n{text}")
}

macro_rules! listings {
    ($($pass:ident at $stage:ident { $($name:ident: $source:literal,)* })*) => {$(
        mod $pass {$(
            #[test]
            fn $name() {
                insta::with_settings!({ omit_expression => true }, {
                    insta::assert_snapshot!(super::compiled(super::Stage::$stage, $source));
                });
            }
        )*}
    )*};
}

listings! {
    trees at Trees {
        a_needed_position_is_tested_once: "
            data Nat = Z | S(Nat)
            leq(Z, _) -> True
            leq(S(_), Z) -> False
            leq(S(a), S(b)) -> leq(a, b)
            goal leq(x, S(Z))",
        overlapping_rules_are_alternatives: "
            insert(x, ys) -> [x | ys]
            insert(x, [y | ys]) -> [y | insert(x, ys)]
            goal insert(1, [2])",
        a_plain_default_fills_the_gaps: "
            both(True, True) -> 1
            default both(_, _) -> 0
            goal both(x, y)",
        a_conditional_default_has_a_guard: "
            find(k, {[(k, v) | _]}) -> v
            default find(_, _) -> 0
            goal find(1, {[(1, 2)]})",
        a_repeated_variable_is_the_key_of_a_pick: "
            two({[(a, b), (b, c) | _]}) -> (a, c)
            goal two({[(1, 2), (2, 3)]})",
        a_det_rule_commits: "
            det positive : Mset(Int) -> Int
            positive({[x | _]}) -> x <== x > 0
            goal positive({[1]})",
        an_equation_is_the_key_of_a_pick: "
            next(m, a) -> b <== pick(m) == (a, b)
            goal next({[(1, 2)]}, 1)",
        a_condition_runs_between_the_picks: "
            step({[Just(p), Just(q) | _]}) -> (p, q) <== p > 0, q == p + 1
            goal step({[Just(1), Just(2)]})",
    }
    inlining at Inlined {
        a_small_function_is_inlined_with_its_argument_shared: "
            square(x) -> x * x
            goal square(1 ? 2)",
        a_known_function_gets_a_copy_of_its_caller: "
            shift(c, xs) -> map(fn(x) -> x + c, xs)
            goal shift(1, [2, 3])",
        a_matched_node_is_not_built_again: "
            last([x]) -> x
            last([_, y | r]) -> last([y | r])
            goal last([1, 2])",
    }
    strictness at Optimized {
        an_accumulator_is_evaluated_before_the_call: "
            total([], sum) -> sum
            total([x | xs], sum) -> total(xs, sum + x)
            goal total([1, 2], 0)",
        an_argument_of_one_branch_stays_lazy: "
            pad(n, filler) -> if n == 0 then [] else [filler | pad(n - 1, filler)]
            goal pad(2, 7)",
        nothing_overtakes_what_may_bind_a_variable: "
            total([], sum) -> sum
            total([x | xs], sum) -> total(xs, sum + x)
            goal total(unknown, 0)",
        a_condition_calls_a_copy_that_cannot_give_false: "
            has(_, []) -> False
            has(x, [y | ys]) -> x == y || has(x, ys)
            goal has(x, [1, 2]), x > 1",
    }
    sharing at Optimized {
        opposite_guards_are_one_test: "
            isOdd(n) -> n > 0 && not(isOdd(n - 1))
            parity(n) -> 1 <== isOdd(n)
            parity(n) -> 0 <== not(isOdd(n))
            goal parity(3)",
        different_tests_of_one_call_share_it: "
            down(0) -> Nothing
            down(n) -> Just(n) <== down(n - 1) == Nothing
            down(n) -> Nothing <== down(n - 1) /= Nothing
            goal down(3)",
        a_rule_that_agrees_with_the_others_drops_them: "
            join([], ys) -> ys
            join(xs, []) -> xs
            join([x | xs], [y | ys]) -> [x, y | join(xs, ys)]
            goal join([1], [2])",
        a_case_goes_back_into_its_function: "
            count(xs, n) -> case xs of [] -> n | [x | r] if x > 5 -> count(r, n + 1) | [_ | r] -> count(r, n)
            goal count([1], 0)",
        a_constant_is_computed_once: "
            squares -> set(map(fn(n) -> n * n, range(1, 100)))
            goal (card(squares), card(squares))",
    }
    factoring at Optimized {
        a_guard_behind_a_pattern_tells_rules_apart: "
            ways(0, _) -> 1
            ways(n, [coin | coins]) -> ways(n - coin, [coin | coins]) + ways(n, coins) <== n > 0
            default ways(_, _) -> 0
            goal ways(9, [2, 1])",
    }
    fusion at Optimized {
        a_pipeline_is_one_loop: "
            goal sum(take(5, filter(fn(x) -> mod(x, 2) == 1, map(fn(x) -> x * x, range(1, 99)))))",
        a_list_that_choices_share_is_kept: "
            goal filter(fn(x) -> x > (1 ? 2), map(fn(x) -> x * x, range(1, 9)))",
    }
    base_cases at Code {
        a_branching_recursion_tries_them_before_each_call: "
            fib(n) -> if n < 2 then n else fib(n - 1) + fib(n - 2)
            goal fib(9)",
        an_accumulator_tries_them_before_it_suspends: "
            data Tree = Leaf | Node(Tree, Tree)
            leaves(Leaf, n) -> n + 1
            leaves(Node(left, right), n) -> leaves(right, leaves(left, n))
            goal leaves(tree, 0) == 2",
    }
    lookahead at Code {
        opposite_guards_open_no_choice: "
            steps(n) -> 0 <== n <= 1
            steps(n) -> 1 + steps(n - 2) <== n > 1
            goal steps(9)",
        rules_that_both_apply_open_one: "
            upto(n) -> n
            upto(n) -> upto(n - 1) <== n > 0
            goal upto(2)",
    }
}
