//! Makes a document of a declaration, for the algorithm of Wadler's *A prettier printer*. A group
//! stands on one line if it fits, and otherwise each of its own `line`s is a line break:
//!
//! ```text
//! group("f(" nest(soft "a," line "b") soft ")")     f(a, b)     f(
//!                                                                 a,
//!                                                                 b
//!                                                               )
//! ```
//!
//! The printer walks the tree and takes the words in their order, so it also meets the parentheses
//! that the tree does not have. A gap that holds a comment is always a line break.

mod declarations;
mod expressions;
mod sequences;
mod types;

use std::ops::Range;

use acrwl_diagnostic::Span;
use acrwl_syntax::{Token, Tree};
use pretty::{Arena, DocAllocator, DocBuilder};

use crate::INDENT;
use crate::words::Words;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Deeper levels are not indented any further, or a long chain of calls would fill a triangle.
const MOST_LEVELS: usize = 24;

pub(crate) struct Printer<'a> {
    arena: &'a Arena<'a>,
    words: &'a Words<'a>,
    tree: &'a Tree,
    /// How many lines had been broken before each word, and before the end.
    breaks_before: Vec<usize>,
    /// The word that comes next.
    next: usize,
    level: usize,
}

impl<'a> Printer<'a> {
    /// `breaks` tells of each word whether it has started a line so far.
    pub fn new(
        arena: &'a Arena<'a>,
        words: &'a Words<'a>,
        tree: &'a Tree,
        breaks: &[bool],
    ) -> Self {
        let mut breaks_before = vec![0];
        for (index, &is_break) in breaks.iter().enumerate() {
            breaks_before.push(breaks_before[index] + usize::from(is_break));
        }
        Self { arena, words, tree, breaks_before, next: 0, level: 0 }
    }

    /// Whether one of these words has started a line.
    fn was_broken(&self, words: Range<usize>) -> bool {
        self.breaks_before[words.end] > self.breaks_before[words.start]
    }

    fn peek(&self) -> Option<Token> {
        self.words.words.get(self.next).map(|word| word.token)
    }

    /// Whether the next word is a parenthesis around `span`.
    fn is_at_parenthesis(&self, span: Span) -> bool {
        self.words.words[self.next].span.start < span.start
    }

    /// A string of several lines is as wide as its first.
    fn word(&mut self) -> Doc<'a> {
        let text = self.words.text_of(self.next);
        self.next += 1;
        self.arena.text(text.lines().next().unwrap_or(text)).annotate(())
    }

    /// The next word, with a space before it.
    fn spaced_word(&mut self) -> Doc<'a> {
        self.space() + self.word()
    }

    /// The next word, with a space after it.
    fn keyword(&mut self) -> Doc<'a> {
        self.word() + self.space()
    }

    fn has_comment(&self, word: usize) -> bool {
        !self.words.words[word].comments.is_empty()
    }

    /// Nothing, unless two words would be read as one.
    fn tight(&self) -> Doc<'a> {
        let [last, next] = [self.next - 1, self.next].map(|index| self.words.words[index].token);
        match (last, next) {
            (Token::Minus, Token::Minus) | (Token::Upper, Token::Field) => self.space(),
            // On one line, this would be the keyword.
            (Token::Lower, Token::OpenParen) if self.words.text_of(self.next - 1) == "values" => {
                self.continuation()
            }
            _ if self.has_comment(self.next) => self.continuation(),
            _ => self.arena.nil(),
        }
    }

    fn space(&self) -> Doc<'a> {
        if self.has_comment(self.next) { self.continuation() } else { self.arena.space() }
    }

    /// A break where the style has none.
    fn continuation(&self) -> Doc<'a> {
        self.arena.hardline() + self.arena.text(" ".repeat(INDENT))
    }

    /// A space or a break.
    fn line(&self) -> Doc<'a> {
        self.line_before(self.next, false)
    }

    fn line_before(&self, word: usize, is_forced: bool) -> Doc<'a> {
        if is_forced || self.has_comment(word) { self.arena.hardline() } else { self.arena.line() }
    }

    /// Nothing or a break.
    fn soft_line(&self) -> Doc<'a> {
        if self.has_comment(self.next) { self.arena.hardline() } else { self.arena.line_() }
    }

    /// Like [`line`](Self::line), but a break that was there stays.
    fn kept_line(&self) -> Doc<'a> {
        self.line_before(self.next, self.was_broken(self.next..self.next + 1))
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.level += 1;
        let inside = print(self);
        self.level -= 1;
        if self.level < MOST_LEVELS { inside.nest(INDENT as isize) } else { inside }
    }

    /// What follows `->` or `=`: on the same line if it fits there, and else on the next.
    fn hanging(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.indented(|this| this.line() + print(this)).group()
    }
}
