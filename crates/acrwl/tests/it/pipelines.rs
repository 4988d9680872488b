//! Generated pipelines over ranges, which the compiler joins into loops, against Rust's iterators.

use acrwl::{Options, Program};

use crate::random::{Random, setting};

const HELPERS: &str = "
from(n) -> [n | from(n + 1)]
twice([]) -> []
twice([x | xs]) -> [x, x | twice(xs)]
sums(_, []) -> []
sums(total, [x | xs]) -> [total + x | sums(total + x, xs)]
withRest([]) -> []
withRest([x | xs]) -> [x + length(xs) | withRest(xs)]
";

/// An element is nothing where evaluating it divides by zero. Most are never needed.
type Element = Option<i64>;
/// The same for a list, if its spine needs such an element. Its first elements may still be there.
struct Stream {
    elements: Vec<Element>,
    is_whole: bool,
}

fn small(random: &mut Random) -> i64 {
    random.below(7) as i64
}

fn source(random: &mut Random) -> (String, Stream) {
    let (low, count) = (small(random) - 2, 2 * small(random));
    let text = match random.percent(70) {
        true => format!("range({low}, {})", low + count - 1),
        false => format!("take({count}, from({low}))"),
    };
    (text, Stream { elements: (low..low + count).map(Some).collect(), is_whole: true })
}

fn stage(random: &mut Random, (text, stream): (String, Stream)) -> (String, Stream) {
    let (Stream { elements: mut all, mut is_whole }, k) = (stream, small(random));
    let mapped =
        |all: Vec<Element>, f: &dyn Fn(i64) -> Element| all.into_iter().map(|x| f(x?)).collect();
    let mut keep_known = |all: &mut Vec<Element>| {
        is_whole &= all.iter().all(Option::is_some);
        *all = all.iter().copied().take_while(Option::is_some).collect();
    };
    let (text, elements) = match random.below(9) {
        0 => (format!("map(fn(x) -> x * x - {k}, {text})"), mapped(all, &|x| Some(x * x - k))),
        1 => {
            let divided = mapped(all, &|x| 60_i64.checked_div((x - k).abs()));
            (format!("[div(60, abs(x - {k})) for x in {text}]"), divided)
        }
        2 => {
            keep_known(&mut all);
            all.retain(|x| x.is_some_and(|x| x.rem_euclid(3) != k % 3));
            (format!("filter(fn(x) -> mod(x, 3) /= {}, {text})", k % 3), all)
        }
        3 => {
            is_whole |= k as usize <= all.len();
            (format!("take({k}, {text})"), all.into_iter().take(k as usize).collect())
        }
        4 => (format!("twice({text})"), all.into_iter().flat_map(|x| [x, x]).collect()),
        5 => {
            let add = |total: &mut Element, x: Element| {
                *total = total.zip(x).map(|(total, x)| total + x);
                Some(*total)
            };
            (format!("sums({k}, {text})"), all.into_iter().scan(Some(k), add).collect())
        }
        6 => {
            let rests = (0..all.len() as i64).rev().map(|rest| is_whole.then_some(rest));
            (
                format!("withRest({text})"),
                all.into_iter().zip(rests).map(|(x, rest)| Some(x? + rest?)).collect(),
            )
        }
        7 => {
            keep_known(&mut all);
            let pairs =
                all.into_iter().flatten().flat_map(|x| (1..=x.min(3)).map(move |y| Some(x - y)));
            (format!("[x - y for x in {text} for y in range(1, min(x, 3))]"), pairs.collect())
        }
        _ => {
            let (other, rest) = source(random);
            all.extend(rest.elements.into_iter().filter(|_| is_whole));
            (format!("({text} ++ {other})"), all)
        }
    };
    (text, Stream { elements, is_whole })
}

/// A goal, and its value unless that is an error.
fn pipeline(random: &mut Random) -> (String, Element) {
    let start = source(random);
    let (text, Stream { elements, is_whole }) =
        (0..random.below(5)).fold(start, |own, _| stage(random, own));
    let (goal, value) = match random.below(3) {
        0 => (format!("length({text})"), Some(elements.len() as i64)),
        1 => (format!("sum({text})"), elements.into_iter().sum()),
        _ => {
            let hash =
                elements.into_iter().try_fold(1, |hash, x| Some((hash * 31 + x?).rem_euclid(1009)));
            (format!("foldl(fn(hash, x) -> mod(hash * 31 + x, 1009), 1, {text})"), hash)
        }
    };
    (goal, value.filter(|_| is_whole))
}

#[test]
fn a_joined_pipeline_needs_what_a_lazy_one_does() {
    let program = Program::from_source("pipelines.acrwl", HELPERS).unwrap();
    let options = Options::default().max_steps(1_000_000);
    let mut with_values = 0;
    let (first, count) = (setting("ACRWL_SEED", 0), setting("ACRWL_CASES", 300));
    for seed in first..first + count {
        let (goal, value) = pipeline(&mut Random(seed));
        let outcome = program.goal(&goal).unwrap().solve(&options).next().expect(&goal);
        match (outcome, value) {
            (Ok(answer), Some(value)) => {
                assert_eq!(answer.to_string(), format!("it = {value}"), "{goal}")
            }
            (Err(stop), None) => assert!(stop.to_string().contains("by zero"), "{goal}: {stop}"),
            (outcome, _) => panic!(
                "seed {seed}: {goal} should be {value:?}, and is {:?}",
                outcome.map(|own| own.to_string())
            ),
        }
        with_values += u64::from(value.is_some());
    }
    assert!(count < 100 || (count / 2..count).contains(&with_values), "{with_values} have values");
}
