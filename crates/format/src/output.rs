//! The result, in the terms of the file as it was saved.

use std::ops::Range;

use acrwl_diagnostic::{Encoding, SourceFile, UNDECODED, decode_as_saved, line_end};

use crate::page::Piece;

/// A formatted file, with its own byte-order mark, line ends and accents.
#[derive(Debug)]
pub struct Formatted<'a> {
    saved: &'a str,
    text: String,
    /// Each part of the saved text that it holds, after its place in `text`.
    copies: Vec<(usize, Range<usize>)>,
}

/// New text for some bytes of the saved text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit<'a> {
    pub range: Range<usize>,
    pub text: &'a str,
}

impl<'a> Formatted<'a> {
    pub(crate) fn new(file: &'a SourceFile, pieces: &[Piece]) -> Self {
        let saved = file.saved();
        let mut formatted = Self { saved, text: String::new(), copies: Vec::new() };
        let line_end = usual_line_end(saved);
        formatted.copy(0..file.saved_offset(0));
        for piece in pieces {
            match piece {
                Piece::Copied(span) => {
                    let [start, end] =
                        [span.start, span.end].map(|at| file.saved_offset(at as usize));
                    formatted.copy(start..end);
                }
                &Piece::Spaces(count) => formatted.text.extend(std::iter::repeat_n(' ', count)),
                Piece::Bar => formatted.text += "| ",
                Piece::LineEnd => formatted.text += line_end,
            }
        }
        formatted
    }

    fn copy(&mut self, range: Range<usize>) {
        self.copies.push((self.text.len(), range.clone()));
        self.text += &self.saved[range];
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_changed(&self) -> bool {
        self.text != self.saved
    }

    /// What turns the saved text into this one, in rising order. None touches a token that stays.
    pub fn edits(&self) -> Vec<Edit<'_>> {
        let (mut edits, mut old, mut new) = (Vec::new(), 0, 0);
        let end = (self.text.len(), self.saved.len()..self.saved.len());
        for (at, copied) in self.copies.iter().chain([&end]) {
            // What has moved past a comment is new text.
            if copied.start >= old {
                let (range, text) = (old..copied.start, &self.text[new..*at]);
                edits.extend((self.saved[range.clone()] != *text).then_some(Edit { range, text }));
                (old, new) = (copied.end, at + copied.len());
            }
        }
        edits
    }

    /// The file's new bytes, given those that were decoded. Bytes that are no Unicode stay as well.
    /// Nothing if the result would not be read back as it is meant.
    pub fn bytes(&self, original: &[u8]) -> Option<Vec<u8>> {
        let encoding = Encoding::of(original);
        let offsets = byte_offsets(self.saved, original, encoding);
        let (mut bytes, mut done) = (Vec::with_capacity(original.len()), 0);
        let end = (self.text.len(), self.saved.len()..self.saved.len());
        for (at, copied) in self.copies.iter().chain([&end]) {
            self.text[done..*at].chars().for_each(|next| encode(next, encoding, &mut bytes));
            bytes.extend(&original[offsets[copied.start]..offsets[copied.end]]);
            done = at + copied.len();
        }
        // A closing Ctrl-Z, or padding.
        bytes.extend(&original[offsets[self.saved.len()]..]);
        (decode_as_saved(&bytes).ok()? == self.text).then_some(bytes)
    }
}

/// The one that most lines have.
fn usual_line_end(saved: &str) -> &str {
    let (mut counts, mut rest) = (Vec::<(&str, usize)>::new(), saved);
    while let Some(first) = rest.chars().next() {
        let end = line_end(rest);
        if let Some(end) = end {
            match counts.iter_mut().find(|(known, _)| *known == end) {
                Some((_, count)) => *count += 1,
                None => counts.push((end, 1)),
            }
        }
        rest = &rest[end.map_or(first.len_utf8(), str::len)..];
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map_or("\n", |(end, _)| end)
}

/// For each byte of `saved` and for its end, where that character starts in the file.
fn byte_offsets(saved: &str, original: &[u8], encoding: Encoding) -> Vec<usize> {
    let (mut offsets, mut at) = (Vec::with_capacity(saved.len() + 1), 0);
    for character in saved.chars() {
        offsets.extend(std::iter::repeat_n(at, character.len_utf8()));
        at += match encoding {
            Encoding::Utf8 if character == UNDECODED => {
                let start = original[at..original.len().min(at + 4)].utf8_chunks().next();
                let invalid = start.filter(|start| start.valid().is_empty());
                invalid.map_or(UNDECODED.len_utf8(), |start| start.invalid().len())
            }
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16Little | Encoding::Utf16Big => 2 * character.len_utf16(),
            Encoding::Utf32Little | Encoding::Utf32Big => 4,
        };
    }
    offsets.push(at);
    offsets
}

fn encode(character: char, encoding: Encoding, bytes: &mut Vec<u8>) {
    let mut buffer = [0; 2];
    let units = character.encode_utf16(&mut buffer).iter();
    match encoding {
        Encoding::Utf8 => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        Encoding::Utf16Little => bytes.extend(units.flat_map(|unit| unit.to_le_bytes())),
        Encoding::Utf16Big => bytes.extend(units.flat_map(|unit| unit.to_be_bytes())),
        Encoding::Utf32Little => bytes.extend(u32::from(character).to_le_bytes()),
        Encoding::Utf32Big => bytes.extend(u32::from(character).to_be_bytes()),
    }
}
