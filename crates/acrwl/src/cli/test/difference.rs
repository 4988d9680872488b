//! Says how the lines that came differ from those that were expected. It says nothing if they agree.

use std::collections::HashMap;

use super::spelling::canonical;

/// More lines of one kind are only counted.
const MOST_LINES: usize = 10;
/// In characters.
const LONGEST_LINE: usize = 200;
/// How much of two long lines is shown before the place where they part.
const CONTEXT: usize = 40;

/// In any order.
pub(super) fn difference(expected: &[String], got: &[String]) -> Vec<String> {
    let (missing, unexpected) = (without(expected, got), without(got, expected));
    if let ([missing], [unexpected]) = (&missing[..], &unexpected[..]) {
        return pair(missing, unexpected).to_vec();
    }
    [listed("missing", &missing), listed("unexpected", &unexpected)].concat()
}

/// The first line that differs.
pub(super) fn difference_in_order(expected: &[String], got: &[String]) -> Vec<String> {
    let mut indexes = 0..expected.len().max(got.len());
    let Some(index) = indexes.find(|&index| expected.get(index) != got.get(index)) else {
        return Vec::new();
    };
    let lines = match (expected.get(index), got.get(index)) {
        (Some(expected), Some(got)) if expected.trim_end() == got.trim_end() => {
            pair(&format!("{expected:?}"), &format!("{got:?}")).to_vec()
        }
        (Some(expected), Some(got)) => pair(expected, got).to_vec(),
        (Some(_), None) => listed("missing", &expected[index..]),
        (None, _) => listed("unexpected", &got[index..]),
    };
    [vec![format!("the output differs from its line {} on", index + 1)], lines].concat()
}

/// The `lines` that are left when each of `others` has taken one like it.
pub(super) fn without<'a>(lines: &'a [String], others: &[String]) -> Vec<&'a str> {
    let mut counts = HashMap::<String, usize>::new();
    others.iter().for_each(|line| *counts.entry(canonical(line)).or_default() += 1);
    let is_left = |line: &&str| {
        counts
            .get_mut(&canonical(line))
            .filter(|count| **count > 0)
            .map(|count| *count -= 1)
            .is_none()
    };
    lines.iter().map(String::as_str).filter(is_left).collect()
}

pub(super) fn listed(label: &str, lines: &[impl AsRef<str>]) -> Vec<String> {
    let shown = lines.iter().take(MOST_LINES).map(|line| labelled(label, line.as_ref(), 0));
    let more = lines.len().checked_sub(MOST_LINES).filter(|&more| more > 0);
    shown.chain(more.map(|more| labelled(label, &format!("and {more} more"), 0))).collect()
}

fn pair(expected: &str, got: &str) -> [String; 2] {
    let shared = expected.chars().zip(got.chars()).take_while(|(own, other)| own == other).count();
    let skipped = if shared + CONTEXT > LONGEST_LINE { shared - CONTEXT } else { 0 };
    [labelled("expected", expected, skipped), labelled("got", got, skipped)]
}

fn labelled(label: &str, line: &str, skipped: usize) -> String {
    let mut characters = line.chars().skip(skipped);
    let shown: String = characters.by_ref().take(LONGEST_LINE).collect();
    let dots = |is_cut| if is_cut { "…" } else { "" };
    format!(
        "{:12}{}{shown}{}",
        format!("{label}:"),
        dots(skipped > 0),
        dots(characters.next().is_some())
    )
}
