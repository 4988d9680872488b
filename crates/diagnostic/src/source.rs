use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use index_vec::IndexVec;

use crate::normalize;
use crate::saved::Changes;

index_vec::define_index_type! { pub struct FileId = u32; }

/// Every text that a span can point into.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: IndexVec<FileId, SourceFile>,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    /// What spans point into.
    pub text: String,
    /// What it was normalised from, if that differs.
    saved: Option<(String, OnceLock<Changes>)>,
    /// Computed when first asked for, since most files never have a problem.
    line_starts: OnceLock<Vec<usize>>,
}

/// A range of bytes in one source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// A place as people count it: from 1, in the characters that were saved. It displays as
/// `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl Sources {
    /// Adds a text as it is. Text from outside goes through [`add_saved`](Self::add_saved).
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push(SourceFile::new(name.into(), text.into()))
    }

    /// Adds the [`normalize`]d form of a text, whose places still refer to the text as it is given.
    pub fn add_saved(&mut self, name: impl Into<String>, saved: impl Into<String>) -> FileId {
        self.files.push(SourceFile::from_saved(name, saved))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id]
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        let file = self.file(span.file);
        &file.text[file.clamp(span.start)..file.clamp(span.end.max(span.start))]
    }

    /// Where `span` starts.
    pub fn location(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let offset = file.clamp(span.start);
        let (index, line) = file.line_at(offset);
        let before = &file.saved()[file.saved_offset(line.start)..file.saved_offset(offset)];
        let column = before.chars().count() + 1;
        Location { file: &file.name, line: index + 1, column }
    }
}

impl SourceFile {
    fn new(name: String, text: String) -> Self {
        Self { name, text, saved: None, line_starts: OnceLock::new() }
    }

    pub fn from_saved(name: impl Into<String>, saved: impl Into<String>) -> Self {
        let saved = saved.into();
        let file = Self::new(name.into(), normalize(&saved));
        Self { saved: (saved != file.text).then(|| (saved, OnceLock::new())), ..file }
    }

    /// The text with the byte-order mark, the line ends and the accents that it came with.
    pub fn saved(&self) -> &str {
        self.saved.as_ref().map_or(&self.text, |(saved, _)| saved)
    }

    /// The place in the [saved](Self::saved) text of an offset into [`text`](Self::text).
    pub fn saved_offset(&self, offset: usize) -> usize {
        let offset = self.text.floor_char_boundary(offset);
        self.changes().map_or(offset, |changes| changes.to_saved(offset))
    }

    /// The inverse of [`saved_offset`](Self::saved_offset).
    pub fn normal_offset(&self, offset: usize) -> usize {
        let offset = self.saved().floor_char_boundary(offset);
        self.changes().map_or(offset, |changes| changes.to_normal(offset))
    }

    fn changes(&self) -> Option<&Changes> {
        self.saved.as_ref().map(|(saved, changes)| changes.get_or_init(|| Changes::of(saved)))
    }
    /// The nearest character boundary at or before `offset`.
    pub(crate) fn clamp(&self, offset: u32) -> usize {
        let mut offset = (offset as usize).min(self.text.len());
        while !self.text.is_char_boundary(offset) {
            offset -= 1;
        }
        offset
    }

    /// The index of the line that holds `offset`, and its bytes without the line break.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let starts = self.line_starts.get_or_init(|| {
            [0].into_iter().chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let index = starts.partition_point(|&start| start <= offset) - 1;
        let end = starts.get(index + 1).map_or(self.text.len(), |next| next - 1);
        (index, starts[index]..end)
    }
}

impl Span {
    pub fn new(file: FileId, bytes: Range<usize>) -> Self {
        Self { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}
