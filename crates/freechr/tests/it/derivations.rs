//! The paper's two worked derivations.

use std::fmt::Debug;

use freechr::{Program, Transition, any, propagate, rule, simplify, when};

pub fn gcd() -> Program<u64> {
    let positive = || when(|n: &u64| *n > 0);
    let zero = simplify("zero", [when(|n| *n == 0)], |_| true, |_| []);
    zero.then(rule("subtract", [positive()], [positive()], |[n], [m]| n <= m, |[n], [m]| [m - n]))
}

fn derivation<T: Clone + Debug>(program: &Program<T>, query: Vec<T>) -> String {
    let mut stepper = program.stepper(query);
    let mut text = format!("{:10}{stepper}\n", "");
    while let Some(transition) = stepper.next() {
        let name = match transition {
            Transition::Apply { .. } => "Apply".to_owned(),
            other => format!("{other:?}"),
        };
        text += &format!("{name:10}{stepper}\n");
    }
    text
}

/// Figure 1.
#[test]
fn greatest_common_divisor() {
    insta::assert_snapshot!(derivation(&gcd(), vec![6, 9]));
}

/// Figure 2.
#[test]
fn transitive_hull() {
    let edges = [any(), any::<(char, char)>()];
    let hull = propagate("trans", edges, |[a, b]| a.1 == b.0 && a.0 != b.1, |[a, b]| [(a.0, b.1)]);
    insta::assert_snapshot!(derivation(&hull, vec![('a', 'b'), ('b', 'c')]));
}
