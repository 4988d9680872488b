//! Items between commas, bars or operators, and the brackets around them.

use std::ops::Range;

use acrwl_syntax::Token;
use pretty::DocAllocator;

use super::{Doc, Printer};

/// Items are packed into lines if none has more than this many characters, without its spaces.
const SHORT: usize = 20;

/// How a sequence is broken if it does not fit on a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// One item on each line, whatever the lines were before.
    Arguments,
    /// The rows that it had, even if it fits. If it had none, short items are packed.
    Rows,
    /// One item on each line, and also if it had several lines before.
    Steps,
}

/// With its comma after it, or its bar or operator before it.
pub(super) struct Item<'a> {
    doc: Doc<'a>,
    words: Range<usize>,
    was_broken: bool,
}

impl<'a> Printer<'a> {
    /// An item and the comma after it, if there is one.
    pub(super) fn item(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Item<'a> {
        self.item_before(false, print)
    }

    /// An item that starts with the next word, which is a sign or a keyword.
    pub(super) fn signed_item(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Item<'a> {
        let was_broken = self.was_broken(self.next..self.next + 2);
        Item { was_broken, ..self.item(|this| this.keyword() + print(this)) }
    }

    fn item_before(
        &mut self,
        has_comma: bool,
        print: impl FnOnce(&mut Self) -> Doc<'a>,
    ) -> Item<'a> {
        let first = self.next;
        let follows_comma = first > 0 && self.words.words[first - 1].token == Token::Comma;
        let was_broken = self.was_broken(first - usize::from(follows_comma)..first + 1);
        let mut doc = print(self);
        if has_comma {
            doc += self.word();
        }
        Item { doc, words: first..self.next, was_broken }
    }

    pub(super) fn commas<T>(
        &mut self,
        parts: &[T],
        mut print: impl FnMut(&mut Self, &T) -> Doc<'a>,
    ) -> Vec<Item<'a>> {
        let item =
            |(index, part)| self.item_before(index + 1 < parts.len(), |this| print(this, part));
        parts.iter().enumerate().map(item).collect()
    }

    /// The breaks belong to the group around the result.
    pub(super) fn join(&self, items: Vec<Item<'a>>, style: Style) -> Doc<'a> {
        let (first, rest) = self.first_and_rest(items, style);
        first + rest
    }

    pub(super) fn first_and_rest(&self, items: Vec<Item<'a>>, style: Style) -> (Doc<'a>, Doc<'a>) {
        let has_rows =
            style != Style::Arguments && items.iter().skip(1).any(|item| item.was_broken);
        let packs = style == Style::Rows && (has_rows || items.iter().all(|it| self.is_short(it)));
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return (self.arena.nil(), self.arena.nil()) };
        let (mut rest, mut last) = (self.arena.nil(), first.words);
        for Item { doc, words, was_broken } in items {
            let ends_row = !packs || was_broken || self.was_broken(last.start + 1..last.end);
            let next = self.line_before(words.start, has_rows && ends_row) + doc;
            rest += if packs { next.group() } else { next };
            last = words;
        }
        (first.doc, rest)
    }

    fn is_short(&self, item: &Item<'a>) -> bool {
        let opens_collection = |index: usize| {
            let token = self.words.words[index].token;
            token.opens() > 0 && token != Token::OpenParen
        };
        let width = |index| self.words.text_of(index).chars().count();
        item.words.len() <= SHORT
            && !item.words.clone().any(opens_collection)
            && item.words.clone().map(width).sum::<usize>() <= SHORT
    }

    /// The next word opens a bracket. If the items do not fit on its line, they get lines of their
    /// own, and so does the closing bracket.
    pub(super) fn bracketed(
        &mut self,
        style: Style,
        items: impl FnOnce(&mut Self) -> Vec<Item<'a>>,
    ) -> Doc<'a> {
        let opener = self.words.words[self.next].token;
        let open = self.word();
        // `{[` would open a multiset.
        let is_padded = opener == Token::OpenBrace && self.peek() == Some(Token::OpenBracket);
        let edge = |this: &Self| if is_padded { this.line() } else { this.soft_line() };
        let mut doc = open;
        if !self.peek().is_some_and(Token::closes) {
            let stays_open = style != Style::Arguments && self.was_broken(self.next..self.next + 1);
            let first = if stays_open { self.arena.hardline() } else { edge(self) };
            doc += self.indented(|this| {
                let items = items(this);
                first + this.join(items, style)
            });
            doc += edge(self);
        } else if self.has_comment(self.next) {
            doc += self.arena.hardline();
        }
        doc += self.word();
        if opener == Token::OpenMset {
            doc += self.tight() + self.word();
        }
        doc.group()
    }

    /// `(a, b)` directly after a name, or nothing if there are no parts.
    pub(super) fn arguments<T>(
        &mut self,
        parts: &[T],
        print: impl FnMut(&mut Self, &T) -> Doc<'a>,
    ) -> Doc<'a> {
        if parts.is_empty() {
            return self.arena.nil();
        }
        self.tight() + self.bracketed(Style::Arguments, |this| this.commas(parts, print))
    }

    /// The branches of a `case` or the constructors of a datatype. On several lines, the first
    /// gets a `|` too.
    pub(super) fn alternatives<T>(
        &mut self,
        parts: &[T],
        style: Style,
        mut print: impl FnMut(&mut Self, &T) -> Doc<'a>,
    ) -> Doc<'a> {
        let bar = match parts {
            [_] if style == Style::Rows => self.arena.nil(),
            _ => self.arena.text("| ").flat_alt(self.arena.nil()),
        };
        let print_all = |this: &mut Self| {
            let start = this.kept_line() + bar;
            let mut items = Vec::new();
            for part in parts {
                let print = |this: &mut Self| this.indented(|this| print(this, part));
                items.push(if items.is_empty() {
                    this.item(print)
                } else {
                    this.signed_item(print)
                });
            }
            start + this.join(items, style)
        };
        self.indented(print_all).group()
    }
}
