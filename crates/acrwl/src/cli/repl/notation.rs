//! What `:doc` says of the operators and keywords, which have no declaration to show.

/// The signs or words, how they are written, and what that means.
const NOTATION: &[(&[&str], &str, &str)] = &[
    (&["?"], "a ? b", "The values of `a` and those of `b`."),
    (&["++"], "xs ++ ys", "Joins two lists. It also runs backwards."),
    (&["&&", "||"], "a && b, a || b", "And, or. `b` is evaluated only if `a` does not decide."),
    (&["+", "-", "*"], "a + b, a - b, a * b", "Arithmetic on integers of any size, known or not."),
    (
        &["==", "/="],
        "a == b, a /= b",
        "Equality modulo the axioms. It binds or constrains variables.",
    ),
    (
        &["<", "<=", ">", ">="],
        "a < b, a <= b, a > b, a >= b",
        "The order of ground values of any type, and of unknown numbers.",
    ),
    (
        &["->", "<=="],
        "f(patterns) -> body <== conditions",
        "A rule. Every rule that matches applies.",
    ),
    (&["if"], "if c then a else b", "`a` where `c` is `True`, and `b` where it is `False`."),
    (
        &["let"],
        "let pattern = e in body",
        "Shares one value of `e`. It is lazy, and not recursive.",
    ),
    (&["fn"], "fn(patterns) -> body", "A function without a name."),
    (
        &["case", "of"],
        "case e of pattern -> a | pattern if guard -> b",
        "The first branch that fits.",
    ),
    (
        &["where"],
        "f(x) -> body where y = e",
        "Values and rules that only this rule sees. Each starts a line, in one column.",
    ),
    (
        &["for"],
        "[e for pattern in xs if test]",
        "A comprehension, in list, multiset or set brackets.",
    ),
    (&["|>"], "x |> f(a)", "The call `f(a, x)`."),
    (&["values"], "values(e <== conditions)", "The set of all values of `e`."),
    (
        &["minimize", "maximize"],
        "minimize(cost <== conditions), maximize(cost, e <== conditions)",
        "The best cost, alone or paired with an `e` that reaches it.",
    ),
    (&["exists"], "exists(conditions)", "Whether the conditions have a solution."),
    (&["once"], "once(e <== conditions)", "The first value of `e`, depth first."),
    (&["axiom", "~"], "axiom Edge(x, y) ~ Edge(y, x)", "Makes two constructor terms equal."),
    (&["det"], "det f : A -> B", "Promises that all ways to match a call give one value."),
    (
        &["input"],
        "input staff : List(Nurse) = \"staff.csv\"",
        "A constant that is read from a file, by its type.",
    ),
    (&["default"], "default f(patterns) -> body", "A rule that applies where no other does."),
    (
        &["handler"],
        "handler h : T",
        "Defines `h : List(T) -> Mset(T)` by Constraint Handling Rules.",
    ),
];

pub(super) fn describe(word: &str) -> Option<String> {
    let (_, form, meaning) = NOTATION.iter().find(|(words, ..)| words.contains(&word))?;
    Some(format!("{form}\n  {meaning}"))
}
