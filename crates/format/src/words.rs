//! The tokens of one declaration that get a place on the page, and the comments between them.

use std::ops::Range;

use acrwl_diagnostic::Span;
use acrwl_syntax::{Token, Tokens};

pub(crate) struct Words<'a> {
    pub text: &'a str,
    pub words: Vec<Word>,
}

pub(crate) struct Word {
    pub token: Token,
    pub span: Span,
    /// Those of the file's comments that are to stand before it, within its declaration.
    pub comments: Range<usize>,
}

/// A `|` before the first branch or constructor, which the printer writes only at a line's start.
pub(crate) fn is_optional_bar(kinds: &[Token], at: usize) -> bool {
    kinds[at] == Token::Bar && matches!(kinds[..at].last(), Some(Token::Of | Token::Equals))
}

impl<'a> Words<'a> {
    /// A declaration that is pinned keeps all its tokens and comments in their order.
    pub fn new(text: &'a str, tokens: &Tokens, range: Range<usize>, is_pinned: bool) -> Self {
        let is_dropped = |at: usize| {
            tokens.kinds[at].is_layout() || (!is_pinned && is_optional_bar(&tokens.kinds, at))
        };
        let before = |span: Span| tokens.comments.partition_point(|other| other.start < span.start);
        let mut first = before(tokens.spans[range.start]);
        let mut words = Vec::<Word>::new();
        for at in range.filter(|&at| !is_dropped(at)) {
            let (token, span) = (tokens.kinds[at], tokens.spans[at]);
            // A comma ends its line, so the comments before it go after it.
            let end = if token == Token::Comma && !is_pinned { first } else { before(span) };
            let mut comments = first..end;
            first = end;
            if let [.., operand, sign] = &mut words[..]
                && !is_pinned
                && operand.token.ends_operand()
                && starts_its_line(sign.token)
            {
                sign.comments.end = end;
                comments.start = end;
            }
            words.push(Word { token, span, comments });
        }
        Self { text, words }
    }

    pub fn text_of(&self, index: usize) -> &'a str {
        &self.text[self.words[index].span.range()]
    }

    /// What the author wrote between a word and the one before it.
    pub fn written_gap(&self, index: usize) -> &'a str {
        let end = self.words[index].span.start as usize;
        &self.text[index.checked_sub(1).map_or(end, |last| self.words[last].span.end as usize)..end]
    }

    /// The first word that starts at `offset` or later.
    pub fn at(&self, offset: u32) -> usize {
        self.words.partition_point(|word| word.span.start < offset)
    }
}

/// Whether a line is broken before this sign and never after it. A comment after it goes before it.
fn starts_its_line(sign: Token) -> bool {
    sign.is_infix()
        || matches!(
            sign,
            Token::Bar | Token::Provided | Token::Where | Token::Simplify | Token::Propagate
        )
}
