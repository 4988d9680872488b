//! A goal that runs hot must print the same with native code and without, and must still stop.

use crate::command::{Outcome, acrwl_with_input};

const PROGRAM: &str = "
tak(x, y, z) -> if x <= y then z else tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
from(n) -> [n | from(n + 1)]
spin(n) -> spin(mod(n + 1, 7))
sumFrom(n, count) -> foldl(fn(total, x) -> total + div(x, 3) * mod(x, 5), 0, take(count, from(n)))
countdown(n) -> if div(1, n) > 5 then 0 else countdown(n - 1)
insert(x, ys) -> [x | ys]
insert(x, [y | ys]) -> [y | insert(x, ys)]
rising([x]) -> [x]
rising([x, y | rest]) -> [x | rising([y | rest])] <== x <= y
slowSort(xs) -> rising(foldr(insert, [], xs))
ones([]) -> 0
ones([True | bits]) -> 1 + ones(bits)
ones([False | bits]) -> ones(bits)
descents({[]}, _) -> 0
descents({[x | rest]}, last) -> (if x < last then 1 else 0) + descents(rest, x)
afterWork(n, x) -> if n == 0 then x else afterWork(n - 1, x)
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
        // Choices under old suspensions, bindings, and a search that starts in code which is compiled already.
        ("slowSort(reverse(range(1, 17)))", 0),
        ("_bits == [_ for _ in range(1, 17)], ones(_bits) == 18", 1),
        ("descents({[1, 2, 3, 3, 4, 5, 6, 7, 8]}, 0)", 0),
        ("afterWork(3000000, afterWork(3000000, 1) ? afterWork(3000000, 2))", 0),
    ] {
        let arguments = [goal, "--all", "--stats", "--max-steps", "20000000"];
        let (native, threaded) =
            (solve(&arguments), solve(&[&arguments[..], &["--no-native"]].concat()));
        native.is(status, &threaded.stdout, &[]);
        assert_eq!(steps(&native).expect(goal), steps(&threaded).unwrap(), "{goal}");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_stops_a_hot_loop() {
    use std::io::{BufRead, BufReader};

    let folder = crate::command::Folder::new("native-interrupt").with("spin.acrwl", PROGRAM);
    // The loop is compiled on the way to the first answer, and runs again after it.
    let goal = "afterWork(5000000, 0) ? afterWork(-1, 1)";
    let mut child =
        folder.command(&["solve", "spin.acrwl", goal, "--all", "--search", "dfs"]).spawn().unwrap();
    let (mut stdout, mut line) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut line).unwrap();
    crate::command::interrupt(&child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (&*line, output.status.code(), &*output.stderr),
        ("it = 0\n", Some(3), &b"interrupted\n"[..])
    );
}

#[test]
fn the_prompt_can_turn_it_off() {
    let outcome = acrwl_with_input(&["repl"], ":set native off\n:set\nsum(range(1, 1000000))");
    assert!(outcome.stdout.ends_with("native off\nit = 500000500000\n"), "{outcome:?}");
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
