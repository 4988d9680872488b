//! Puts words, gaps and comments together, and keeps the author's blank lines.

use std::ops::Range;

use acrwl_diagnostic::{MAX_FILE_BYTES, Span, is_blank};
use unicode_width::UnicodeWidthStr;

use crate::gaps::{Gap, column_of};
use crate::words::Words;
use crate::{INDENT, WIDTH};

/// The spaces between code and a comment on its line.
const BEFORE_COMMENT: usize = 2;

pub(crate) enum Piece {
    /// A token or a comment.
    Copied(Span),
    Spaces(usize),
    Bar,
    LineEnd,
}

pub(crate) struct Page<'a> {
    text: &'a str,
    comments: &'a [Span],
    /// How many of them have their place.
    placed: usize,
    pieces: Vec<Piece>,
    size: usize,
    line: usize,
    column: usize,
    ends_in_code: bool,
    /// The column in which the last declaration was written.
    margin: usize,
    trailing: Vec<Trailing>,
}

/// A comment at the end of a line of code.
struct Trailing {
    /// The spaces before it.
    piece: usize,
    line: usize,
    code_width: usize,
    width: usize,
}

impl<'a> Page<'a> {
    pub fn new(text: &'a str, comments: &'a [Span]) -> Self {
        let (placed, pieces, size, line, column, ends_in_code, margin, trailing) =
            Default::default();
        Self { text, comments, placed, pieces, size, line, column, ends_in_code, margin, trailing }
    }

    /// Nothing if the page has grown too large for a file.
    pub fn declaration(&mut self, words: &Words<'_>, gaps: &[Gap]) -> Option<()> {
        let first = &words.words[0];
        self.margin = column_of(self.text, first.span.start as usize);
        self.between_declarations(first.comments.start);
        self.new_line(self.follows_blank_line(first.span), 0);
        self.copy(first.span);
        for (pair, gap) in words.words.windows(2).zip(&gaps[1..]) {
            let (last, word) = (&pair[0], &pair[1]);
            if gap.starts_line {
                let inside = if word.token.closes() { INDENT } else { 0 };
                self.inside_declaration(word.comments.clone(), gap.spaces + inside);
                let is_edge = word.token.closes() || (last.token.opens() > 0 && self.ends_in_code);
                self.new_line(!is_edge && self.follows_blank_line(word.span), gap.spaces);
            } else {
                self.spaces(gap.spaces);
            }
            if gap.has_bar {
                self.pieces.push(Piece::Bar);
                self.column += "| ".len();
            }
            self.copy(word.span);
        }
        (self.size <= MAX_FILE_BYTES).then_some(())
    }

    pub fn finish(mut self) -> Vec<Piece> {
        self.between_declarations(self.comments.len());
        self.new_line(false, 0);
        for run in self.trailing.chunk_by(|above, below| above.line + 1 == below.line) {
            let widest = run.iter().map(|comment| comment.code_width).max().unwrap_or(0);
            if run.iter().all(|comment| widest + BEFORE_COMMENT + comment.width <= WIDTH) {
                for comment in run {
                    let spaces = widest - comment.code_width + BEFORE_COMMENT;
                    self.pieces[comment.piece] = Piece::Spaces(spaces);
                }
            }
        }
        self.pieces
    }

    /// A comment that is indented directly under a declaration stays a part of it.
    fn between_declarations(&mut self, end: usize) {
        let mut is_under_code = self.ends_in_code;
        for &comment in &self.comments[self.placed..end] {
            if !self.trail(comment) {
                let is_indented = column_of(self.text, comment.start as usize) > self.margin;
                is_under_code &= is_indented && !self.follows_blank_line(comment);
                let stays = is_under_code || (is_indented && self.is_directive(comment));
                self.own_line(comment, if stays { INDENT } else { 0 });
            }
        }
        self.placed = end;
    }

    fn inside_declaration(&mut self, comments: Range<usize>, indent: usize) {
        for &comment in &self.comments[comments.clone()] {
            if !self.trail(comment) {
                let stays = self.is_directive(comment)
                    && column_of(self.text, comment.start as usize) <= self.margin;
                self.own_line(comment, if stays { 0 } else { indent.max(INDENT) });
            }
        }
        self.placed = comments.end;
    }

    /// Puts a comment at the end of this line, if it was at the end of one.
    fn trail(&mut self, comment: Span) -> bool {
        if !self.ends_in_code || self.blanks_before(comment).contains('\n') {
            return false;
        }
        let (piece, width) = (self.pieces.len(), self.text[comment.range()].width());
        self.trailing.push(Trailing { piece, line: self.line, code_width: self.column, width });
        self.spaces(BEFORE_COMMENT);
        self.copy(comment);
        self.ends_in_code = false;
        true
    }

    fn own_line(&mut self, comment: Span, indent: usize) {
        self.new_line(self.follows_blank_line(comment), indent);
        self.copy(comment);
        self.ends_in_code = false;
    }

    fn is_directive(&self, comment: Span) -> bool {
        self.text[comment.range()]["--".len()..].starts_with(['?', '=', '!'])
    }

    fn blanks_before(&self, span: Span) -> &'a str {
        let before = &self.text[..span.start as usize];
        &before[before.trim_end_matches(is_blank).len()..]
    }

    fn follows_blank_line(&self, span: Span) -> bool {
        // A bar that starts the line may have been dropped.
        let before = self.text[..span.start as usize].trim_end_matches([' ', '\t']);
        let start = before.strip_suffix('|').map_or(span.start, |before| before.len() as u32);
        self.blanks_before(Span { start, ..span }).matches('\n').nth(1).is_some()
    }

    /// The first line needs no start.
    fn new_line(&mut self, after_blank_line: bool, indent: usize) {
        let count = if self.pieces.is_empty() { 0 } else { 1 + usize::from(after_blank_line) };
        self.pieces.extend((0..count).map(|_| Piece::LineEnd));
        (self.line, self.column) = (self.line + count, 0);
        self.spaces(indent);
    }

    fn spaces(&mut self, count: usize) {
        if count > 0 {
            self.pieces.push(Piece::Spaces(count));
            (self.column, self.size) = (self.column + count, self.size + count);
        }
    }

    fn copy(&mut self, span: Span) {
        let text = &self.text[span.range()];
        self.pieces.push(Piece::Copied(span));
        self.line += text.matches('\n').count();
        self.column = match text.rsplit_once('\n') {
            Some((_, last)) => last.width(),
            None => self.column + text.width(),
        };
        (self.size, self.ends_in_code) = (self.size + text.len(), true);
    }
}
