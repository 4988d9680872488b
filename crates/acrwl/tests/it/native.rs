//! A goal that runs hot must print the same with native code and without, and must still stop.

use crate::command::{Outcome, acrwl_with_input};

const PROGRAM: &str = "
tak(x, y, z) -> if x <= y then z else tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
from(n) -> [n | from(n + 1)]
spin(n) -> spin(mod(n + 1, 7))
sumFrom(n, count) -> foldl(fn(total, x) -> total + div(x, 3) * mod(x, 5), 0, take(count, from(n)))
countdown(n) -> if div(1, n) > 5 then 0 else countdown(n - 1)
";

fn solve(arguments: &[&str]) -> Outcome {
    acrwl_with_input(&[&["solve", "-"], arguments].concat(), PROGRAM)
}

#[test]
fn answers_errors_and_steps_are_the_same() {
    let steps = |outcome: &Outcome| {
        outcome.stderr.split(", ").find(|part| part.starts_with("steps ")).map(str::to_owned)
    };
    // The sums pass through zero, and out of the small integers.
    for (goal, status) in [
        ("tak(24, 16, 8 ? 9)", 0),
        ("sumFrom(-300000, 900000)", 0),
        ("sumFrom(2305843009213000000, 900000)", 0),
        ("countdown(3000000)", 3),
        ("spin(0) ? 1", 3),
    ] {
        let arguments = [goal, "--all", "--stats", "--max-steps", "20000000"];
        let (native, threaded) =
            (solve(&arguments), solve(&[&arguments[..], &["--no-native"]].concat()));
        native.is(status, &threaded.stdout, &[]);
        assert_eq!(steps(&native).expect(goal), steps(&threaded).unwrap(), "{goal}");
    }
}

#[test]
fn limits_stop_a_hot_loop() {
    solve(&["spin(0)", "--timeout", "0.5"]).is(3, "", &["time limit"]);
    solve(&["let xs = from(0) in length(xs) + head(xs)", "--max-memory", "100M"]).is(
        3,
        "",
        &["memory"],
    );
}
