use acrwl_types::Options;

use crate::{CHECK, Run};

/// The signature of the last function in `text`.
#[track_caller]
fn infers(text: &str, signature: &str) {
    assert_eq!(Run::of(text).clean().signatures().last().unwrap(), signature);
}

#[track_caller]
fn rejects(text: &str) {
    assert!(Run::of(text).checked.is_none(), "{text}");
}

#[test]
fn the_library_has_no_problems() {
    Run::of(acrwl_stdlib::PRELUDE).clean();
    let mut imports = String::new();
    for (name, text) in acrwl_stdlib::MODULES {
        Run::of(text).clean();
        imports += &format!("import {name}\n");
    }
    Run::of(&imports).clean();
}

#[test]
fn types_are_principal() {
    infers("compose(f, g) -> fn(x) -> f(g(x))", "compose : (a -> b, c -> a) -> c -> b");
    infers("swap((x, y)) -> (y, x)", "swap : ((a, b)) -> (b, a)");
    infers("apply(f) -> f(1, \"a\")", "apply : ((Int, String) -> a) -> a");
    infers("same(x, x) -> ()", "same : (a, a) -> ()");
    infers("all2 -> values({[x]} <== x == ('a' ? 'b'))", "all2 : Set(Mset(Char))");
    infers("wrap -> map(Just, [-1])", "wrap : List(Maybe(Int))");
    infers("last(xs) -> y <== _ ++ [y] == xs", "last : List(a) -> a");
    infers("handler h : (a, Int)\n  r @ (_, 0) <=> []", "h : List((a, Int)) -> Mset((a, Int))");
}

#[test]
fn functions_are_generalised_by_dependency_groups() {
    infers("id(x) -> x\nboth -> (id(1), id('a'))", "both : (Int, Char)");
    infers("both -> (id(1), id('a'))\nid(x) -> x", "id : a -> a");
    infers(
        "even([]) -> True\neven([_ | r]) -> odd(r)\nodd([_ | r]) -> even(r)",
        "odd : List(a) -> Bool",
    );
    // The variable `g` hides the function, so it ties no group together.
    infers("id(g) -> g\ng -> (id(1), id('a'))", "g : (Int, Char)");
    infers("f : Int -> Int\nf(n) -> fst((id(n), id('a')))\nid(x) -> fst((x, f(1)))", "id : a -> a");
}

#[test]
fn polymorphic_recursion_needs_a_signature() {
    let rules = "data Nest(a) = Flat(a) | Deep(Nest((a, a)))\n\
                 depth(Flat(_)) -> 0\ndepth(Deep(n)) -> 1 + depth(n)\n";
    rejects(rules);
    infers(&format!("{rules}depth : Nest(α) → Int"), "depth : Nest(α) -> Int");
}

#[test]
fn let_generalises_values_only() {
    infers("f -> let id = fn(x) -> x in (id(1), id('a'))", "f : (Int, Char)");
    infers("f -> let none = [] in ([1 | none], ['a' | none])", "f : (List(Int), String)");
    infers("f(y) -> let k = fn(x) -> (x, y) in (k(1), k('a'))", "f : a -> ((Int, a), (Char, a))");
    rejects("f -> let v = _ in (v == 1, v == 'a')");
    rejects("f -> let g = fn(x) -> x == _y in (g(1), g('a'))");
    rejects("f(y) -> let g = fn(x) -> [x] == y in (g(1), g('a'))");
    rejects("f -> let v = head([_]) in (v == 1, v == 'a')");
}

#[test]
fn an_infinite_type_is_found_in_every_order() {
    for conditions in [
        "x == [y], y == [x]",
        "y == [x], [y] == y",
        "x == (y, z), z == w, w == [x]",
        "x == [y], z == [x], x == z",
    ] {
        let run = Run::of(&format!("goal {conditions}"));
        assert!(run.report().contains("infinite type"), "{conditions}");
    }
}

#[test]
fn signatures_take_every_form() {
    infers("a, b : -> Int\na -> 1\nb -> 2", "b : Int");
    infers("a : () -> Int\na -> 1\nb -> a + 1", "b : Int");
    infers("a : () -> Int\na(()) -> 1\nb -> a", "b : (()) -> Int");
    infers("inc : Int -> Int\ninc -> fn(x) -> x + 1\nb -> inc(2)", "b : Int");
    infers("add : Int -> Int -> Int\nadd(x) -> fn(y) -> x + y\nb -> add(1)(2)", "b : Int");
    infers(
        "type Step(s) = s -> Pair(s)\ntype Pair(a) = (a, a)\nf : Step(Int)\nf(n) -> (n, n)\ng -> f",
        "g : Int -> (Int, Int)",
    );
    infers("det total : Mset(Int) -> Int\ntotal(_) -> 0", "det total : Mset(Int) -> Int");
}

#[test]
fn declaration_keywords_are_names_elsewhere() {
    infers(
        "goal -> 1\ngoal goal == 1\nprivate(type) -> type\nprimitive : Int\nprimitive -> private(goal)",
        "primitive : Int",
    );
    infers("f(values, default, data) -> [values, default, data]", "f : (a, a, a) -> List(a)");
    assert_eq!(Run::of("goal (x, y) == (1, 2)\ngoal(1 + 1)").clean().goals().len(), 2);
}

#[test]
fn own_definitions_hide_the_prelude() {
    infers("data List = Nil\nmap(Nil) -> [1]\nappend -> map(Nil) ++ []", "append : List(Int)");
    infers("f(max, size) -> max + size", "f : (Int, Int) -> Int");
    infers("f(n) -> append <== append == n", "f : a -> a");
}

#[test]
fn a_closing_bracket_or_a_bar_may_stand_in_column_one() {
    infers("data T\n  = A\n| B\nxs -> [\n  A,\n\n-- between\n  B\n]", "xs : List(T)");
}

#[test]
fn strict_accepts_the_papers_programs() {
    let text = "data N = Z | S(N)\nadd : (N, N) -> N\nadd(Z, y) -> y\nadd(S(x), y) -> S(add(x, y))\n\
                even(n) -> True <== add(x, x) == n\nnext({[x | _]}) -> let y = S(x) in y\ngoal even(n)";
    Run::with(text, &[], Options { strict: true, ..CHECK }).clean();
}

#[test]
fn a_prompt_may_hold_a_signature_back() {
    let mut run = Run::with("f : Int\ng -> 1", &[], Options { pending_signatures: true, ..CHECK });
    assert_eq!(run.clean().awaiting_rules(), ["f"]);
}

#[test]
fn a_type_with_an_error_in_it_never_becomes_cyclic() {
    assert_eq!(
        Run::of("f([y]) -> [nothing | y]\nf(y) -> y").messages(),
        ["unknown name `nothing`"]
    );
}
