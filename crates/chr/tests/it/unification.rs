//! Generated equations: unifiers unify, respect scopes, and exclude no solution.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::{Just, Strategy};
use proptest::prop_oneof;
use proptest::sample::{select, subsequence};

use crate::{File, for_all};

/// The variables with their arities. `O…` are older than the constants `N1` and `N2`, `M1` lies
/// between them, and `I…` are newer.
const VARIABLES: [(&str, usize); 6] =
    [("O0", 0), ("O1", 1), ("O2", 2), ("M1", 1), ("I0", 0), ("I1", 1)];

/// What a variable's value may mention.
fn constants(variable: &str) -> &'static [&'static str] {
    let all = &["N1", "N2"];
    &all[.."OMI".find(&variable[..1]).unwrap()]
}

fn within_scopes(goals: &str) -> String {
    format!("nabla(N1, exists(M1, nabla(N2, exists([I0, I1], ({goals})))))")
}

fn structure(leaf: impl Strategy<Value = String> + 'static) -> impl Strategy<Value = String> {
    leaf.prop_recursive(2, 6, 2, |inner| {
        prop_oneof![
            3 => (inner.clone(), inner.clone()).prop_map(|(left, right)| format!("f({left}, {right})")),
            1 => inner.prop_map(|body| format!(r"l(\Z^g({body}, Z, a))")),
        ]
    })
}

/// A variable applied to distinct names that are newer than it.
fn pattern() -> impl Strategy<Value = String> {
    select(&VARIABLES[..]).prop_flat_map(|(name, arity)| {
        let newer = ["N1", "N2", "X", "Y"][constants(name).len()..].to_vec();
        subsequence(newer, arity).prop_shuffle().prop_map(move |arguments| match arity {
            0 => name.to_owned(),
            _ => format!("{name}({})", arguments.join(", ")),
        })
    })
}

/// The body of an abstraction over `X` and `Y`.
fn side(only_patterns: bool) -> impl Strategy<Value = String> {
    let name = || select(&["a", "X", "Y", "N1", "N2"][..]).prop_map(str::to_owned);
    let other = (select(&["O1", "M1", "I1"][..]), prop_oneof![name(), pattern()]).prop_map(
        move |(function, argument)| match only_patterns {
            true => argument,
            false => format!("{function}({argument})"),
        },
    );
    structure(prop_oneof![2 => name(), 5 => pattern(), 1 => other])
}

/// Two sides of one shape, down to where one has a variable.
fn sides(only_patterns: bool) -> impl Strategy<Value = (String, String)> {
    let leaf = prop_oneof![
        3 => (pattern(), pattern()),
        3 => (pattern(), side(only_patterns)),
        3 => (side(only_patterns), pattern()),
        1 => (side(only_patterns), side(only_patterns)),
    ];
    vec(leaf, 1..3).prop_map(|pairs| {
        let (left, right): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        (left.join(", "), right.join(", "))
    })
}

fn equation(left: &str, relation: &str, right: &str) -> String {
    format!(r"(\X^ \Y^e({left}, a)) {relation} (\X^ \Y^e({right}, a))")
}

/// For each variable, an equation that gives it a closed value within its scope.
fn assignment() -> impl Strategy<Value = Vec<String>> {
    let value = |(name, arity): (&'static str, usize)| {
        let names = [&["a"], &["P", "Q"][..arity], constants(name)].concat();
        let binders = [r"\P^ ", r"\Q^ "][..arity].concat();
        let leaf = select(names).prop_map(str::to_owned);
        prop_oneof![3 => leaf.clone(), 1 => structure(leaf)]
            .prop_map(move |body| format!("{name} = ({binders}{body})"))
    };
    VARIABLES.map(value).to_vec().prop_shuffle()
}

#[test]
fn patterns_never_wait_and_their_unifier_makes_them_identical() {
    let solved = Cell::new(0);
    for_all(3000, vec(sides(true), 1..3), |pairs| {
        let all = |relation| {
            let each = pairs.iter().map(|(left, right)| equation(left, relation, right));
            each.collect::<Vec<_>>().join(", ")
        };
        let mut file = File::new("");
        let Some(answer) = file.answer(&within_scopes(&all("="))) else { return };
        solved.set(solved.get() + 1);
        assert_eq!(answer.equations, [""; 0]);
        assert!(answer.bindings.iter().all(|(_, value)| !value.contains('#')), "{answer:?}");
        let ending =
            file.run(&within_scopes(&format!("{}, {}, write(M1), nl", all("="), all("=="))));
        assert!(
            ending.output.ends_with('\n') && !ending.output.contains("#2"),
            "{}",
            ending.output
        );
    });
    assert!(solved.get() > 300, "{solved:?}");
}

/// Evaluation alone says whether values solve an equation. Solving it first must agree.
#[test]
fn solving_first_admits_exactly_the_solutions() {
    let solutions = Cell::new(0);
    let sides = prop_oneof![Just(true), Just(false)].prop_flat_map(sides);
    for_all(2000, (sides, vec(assignment(), 8)), |((left, right), assignments)| {
        let mut file = File::new("");
        for values in assignments.iter().map(|values| values.join(", ")) {
            let checked = format!("{values}, {}", equation(&left, "==", &right));
            let holds = file.answer(&within_scopes(&checked)).is_some();
            let solved = within_scopes(&format!("{}, {values}", equation(&left, "=", &right)));
            let waiting = file.answer(&solved).map(|answer| answer.equations.len());
            assert_eq!(waiting, holds.then_some(0), "{solved}");
            solutions.set(solutions.get() + usize::from(holds));
        }
    });
    assert!(solutions.get() > 200, "{solutions:?}");
}

#[test]
fn the_occurs_check_sees_through_any_chain_of_bindings() {
    let variable = || 0..5usize;
    let equations = vec((variable(), variable(), proptest::bool::weighted(0.4)), 1..6);
    for_all(2000, equations, |equations| {
        // `A = s(B)` says that A is one higher than B, so a solution is a consistent height.
        let mut heights = [0, 1, 2, 3, 4].map(|group| (group, 0));
        let mut is_solvable = true;
        for &(left, right, wraps) in &equations {
            let ((from, low), (to, high)) = (heights[left], heights[right]);
            let shift = high + i32::from(wraps) - low;
            is_solvable &= from != to || shift == 0;
            for member in heights.iter_mut().filter(|member| member.0 == from) {
                *member = (to, member.1 + shift);
            }
        }
        let goals = equations.iter().map(|(left, right, wraps)| match wraps {
            true => format!("V{left} = s(V{right})"),
            false => format!("V{left} = V{right}"),
        });
        let query = goals.collect::<Vec<_>>().join(", ");
        assert_eq!(File::new("").answer(&query).is_some(), is_solvable, "{query}");
    });
}
