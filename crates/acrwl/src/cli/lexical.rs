//! Tells code from comments and quoted text, in sources that need not parse.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Acrwl,
    Chr,
}

const LONG_QUOTE: &str = "\"\"\"";

impl Language {
    /// What starts a comment that runs to the end of its line.
    pub(super) fn comment_sign(self) -> &'static str {
        match self {
            Self::Acrwl => "--",
            Self::Chr => "%",
        }
    }
}

/// Those that run to the end of a line.
pub(super) fn comments(text: &str, language: Language) -> impl Iterator<Item = Range<usize>> {
    pieces(text, language)
        .filter(move |piece| text[piece.clone()].starts_with(language.comment_sign()))
}

/// The offsets of acrwl code, each with the number of brackets around its character.
pub(super) fn nesting(text: &str) -> impl Iterator<Item = (usize, usize)> {
    pieces(text, Language::Acrwl).scan(0_usize, |depth, piece| {
        let character = &text[piece.clone()];
        *depth = depth.saturating_sub(usize::from(matches!(character, ")" | "]" | "}")));
        let around = *depth;
        *depth += usize::from(matches!(character, "(" | "[" | "{"));
        Some((piece.start, around))
    })
}

/// The bytes from the quote that `text` starts with to the one that closes it on the same line.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().take_while(|&(_, own)| own != '\n');
    let (_, quote) = characters.next()?;
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (offset, own) if own == quote => return Some(offset + 1),
            _ => {}
        }
    }
}

/// Each comment, each quoted text, and each other character.
fn pieces(text: &str, language: Language) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (end, &text[end..]);
        let first = rest.chars().next()?;
        let between = |opener: &str, closer: &str| {
            let inside = rest.strip_prefix(opener)?;
            let mut ends = inside.match_indices(closer).map(|(offset, _)| offset);
            let is_escaped = |&offset: &usize| {
                language == Language::Acrwl
                    && inside[..offset].bytes().rev().take_while(|&own| own == b'\\').count() % 2
                        == 1
            };
            Some(opener.len() + ends.find(|offset| !is_escaped(offset))? + closer.len())
        };
        // A prime may end a name, and in Prolog `0'a` is a number.
        let follows_word = text[..start].ends_with(|own: char| own.is_alphanumeric() || own == '_');
        let length = match (first, language) {
            _ if rest.starts_with(language.comment_sign()) => rest.find('\n').or(Some(rest.len())),
            ('/', Language::Chr) => between("/*", "*/"),
            ('"', Language::Acrwl) if rest.starts_with(LONG_QUOTE) => {
                between(LONG_QUOTE, LONG_QUOTE)
            }
            ('\'', Language::Chr) if follows_word => {
                rest.chars().nth(1).map(|own| 1 + own.len_utf8())
            }
            ('\'', _) if follows_word => None,
            ('"' | '\'', _) => quoted_length(rest),
            _ => None,
        };
        end += length.unwrap_or(first.len_utf8());
        Some(start..end)
    })
}
