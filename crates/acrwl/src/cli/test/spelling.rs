//! Compares answer lines whatever their order and the numbers of their unbound variables.

use crate::cli::lexical;

/// More variables than this are compared as they are numbered.
const MOST_PERMUTED: usize = 6;

/// The least spelling of `line`, over all numberings and all orders of multisets and sets.
pub(super) fn canonical(line: &str) -> String {
    let tokens = tokens(line);
    let is_unknown =
        |token: &&str| token.strip_prefix('_').is_some_and(|n| n.parse::<u32>().is_ok());
    let mut unknowns: Vec<_> = tokens.iter().copied().filter(is_unknown).collect();
    unknowns.sort();
    unknowns.dedup();
    if unknowns.is_empty() {
        return line.to_owned();
    }
    let orders =
        if unknowns.len() > MOST_PERMUTED { vec![unknowns] } else { permutations(&unknowns) };
    let spelling = |order: &Vec<&str>| {
        let rename = |token: &&str| match order.iter().position(|unknown| unknown == token) {
            Some(number) => format!("_{number}"),
            None => (*token).to_owned(),
        };
        spell(tokens.iter().map(rename))
    };
    orders.iter().map(spelling).min().unwrap_or_default()
}

fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = match first {
            '"' | '\'' => lexical::quoted_length(text).unwrap_or(1),
            _ if text.starts_with("{[") => 2,
            _ if is_word(first) => text.find(|next| !is_word(next)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        tokens.push(&text[..length]);
        text = text[length..].trim_start();
    }
    tokens
}

/// The tokens as one text, with the items between braces sorted.
fn spell(mut tokens: impl Iterator<Item = String>) -> String {
    // The items of the innermost open bracket, and each bracket with the items before it.
    let (mut items, mut open) = (vec![String::new()], Vec::new());
    while let Some(token) = tokens.next() {
        let text = match &*token {
            "," | "|" => {
                items.push(token.replace(',', ""));
                continue;
            }
            "(" | "[" | "{" | "{[" => {
                open.push((token, std::mem::replace(&mut items, vec![String::new()])));
                continue;
            }
            ")" | "]" | "}" if let Some((opener, outer)) = open.pop() => {
                let mut inner = std::mem::replace(&mut items, outer);
                if opener == "{[" {
                    tokens.next();
                }
                if opener.starts_with('{') {
                    inner.sort();
                }
                format!("{opener}{})", inner.join(","))
            }
            _ => token,
        };
        items.last_mut().expect("a bracket starts with an item").push_str(&text);
    }
    let unclosed = open.into_iter().map(|(opener, outer)| outer.join(",") + &opener);
    unclosed.chain([items.join(",")]).collect()
}

fn permutations<'a>(items: &[&'a str]) -> Vec<Vec<&'a str>> {
    let Some((first, rest)) = items.split_first() else { return vec![Vec::new()] };
    let insertions = |order: Vec<&'a str>| {
        (0..=order.len()).map(move |at| [&order[..at], &[*first], &order[at..]].concat())
    };
    permutations(rest).into_iter().flat_map(insertions).collect()
}

#[test]
fn only_numbering_and_the_order_in_braces_are_ignored() {
    assert_eq!(canonical("a = {[_1, 2 | _2]}, b = _1"), canonical("a = {[2, _2 | _1]}, b = _2"));
    assert_ne!(canonical("a = {[_1 | _2]}, b = _1"), canonical("a = {[_1 | _2]}, b = _2"));
    assert_ne!(canonical("a = [_1, 2]"), canonical("a = [2, _1]"));
    assert_ne!(canonical("a = {1, 2}"), canonical("a = {2, 1}"));
}
