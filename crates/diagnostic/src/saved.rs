//! The places of a normalised text in the text that it was made from.
//!
//! ```text
//! saved       BOM c a f e ◌́ CR LF x
//! normalised      c a f é   LF    x
//! changes     ───       ─── ─────
//! ```

use std::ops::Range;

use unicode_normalization::char::{canonical_combining_class, decompose_canonical};
use unicode_normalization::{IsNormalized, is_nfc_quick};

use crate::decode::{BYTE_ORDER_MARK, compose, line_end};

/// Where [`normalize`](crate::normalize) has changed a text, in rising order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes(Vec<Change>);

#[derive(Clone, Debug)]
struct Change {
    saved: Range<usize>,
    normal: Range<usize>,
}

impl Changes {
    pub fn of(saved: &str) -> Self {
        let mut changes = Self::default();
        let mut at = saved.len() - saved.trim_start_matches(BYTE_ORDER_MARK).len();
        if at > 0 {
            changes.push(0..at, 0);
        }
        while let Some(first) = saved[at..].chars().next() {
            let rest = &saved[at..];
            let (old, new) = match line_end(rest) {
                Some(end) => (end, "\n".into()),
                None => {
                    let mut later = rest.char_indices().skip(1);
                    let end = later.find(|&(_, next)| starts_cluster(next));
                    let cluster = &rest[..end.map_or(rest.len(), |(end, _)| end)];
                    (cluster, compose(cluster))
                }
            };
            if old != new {
                // A quote or a bracket keeps its own place, whatever marks follow it.
                let kept = if new.starts_with(first) { first.len_utf8() } else { 0 };
                changes.push(at + kept..at + old.len(), new.len() - kept);
            }
            at += old.len();
        }
        changes
    }

    fn push(&mut self, saved: Range<usize>, length: usize) {
        let start = self
            .0
            .last()
            .map_or(saved.start, |last| last.normal.end + saved.start - last.saved.end);
        self.0.push(Change { saved, normal: start..start + length });
    }

    pub fn to_saved(&self, offset: usize) -> usize {
        self.translate(offset, |change| (&change.normal, &change.saved))
    }

    pub fn to_normal(&self, offset: usize) -> usize {
        self.translate(offset, |change| (&change.saved, &change.normal))
    }

    /// A place inside a change goes to its start.
    fn translate(
        &self,
        offset: usize,
        sides: fn(&Change) -> (&Range<usize>, &Range<usize>),
    ) -> usize {
        let begun = self.0.partition_point(|change| sides(change).0.start <= offset);
        match self.0[..begun].last().map(sides) {
            None => offset,
            Some((from, to)) if offset < from.end => to.start,
            Some((from, to)) => to.end + offset - from.end,
        }
    }
}

/// Whether composing never joins it with what comes before (UAX #15, section 9).
fn starts_cluster(character: char) -> bool {
    if character.is_ascii() {
        return true;
    }
    let mut first = None;
    decompose_canonical(character, |part| _ = first.get_or_insert(part));
    first.is_some_and(|first| {
        canonical_combining_class(first) == 0
            && is_nfc_quick([first].into_iter()) == IsNormalized::Yes
    })
}

#[cfg(test)]
mod tests {
    use crate::{SourceFile, Sources, Span, normalize};

    #[test]
    fn a_column_counts_the_characters_that_were_saved() {
        let mut sources = Sources::default();
        let file = sources.add_saved("f", "\u{FEFF}e\u{301} a\r\ne\u{301} =\u{338} b");
        let place = |word| {
            let at = sources.file(file).text.find(word).unwrap();
            sources.location(Span::new(file, at..at)).to_string()
        };
        assert_eq!(["é", "a", "≠", "b"].map(place), ["f:1:1", "f:1:4", "f:2:4", "f:2:7"]);
    }

    #[test]
    fn each_place_splits_both_texts_alike() {
        let parts = [
            "e", "\u{301}", "\u{323}", "\r", "\n", "\u{2028}", "\u{2126}", "\u{1112}", "\u{1161}",
            "\u{958}", "\u{FEFF}",
        ];
        for number in 0..parts.len().pow(4) {
            let part = |place| parts[number / parts.len().pow(place) % parts.len()];
            let saved = [part(0), part(1), "|", part(2), part(3), part(1), "|"].concat();
            let file = SourceFile::from_saved("f", saved.as_str());
            for (at, _) in file.text.match_indices('|') {
                let in_saved = file.saved_offset(at);
                assert_eq!(normalize(&saved[..in_saved]), file.text[..at], "{saved:?}");
                assert_eq!(file.normal_offset(in_saved), at, "{saved:?}");
            }
        }
    }
}
