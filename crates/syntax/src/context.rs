//! Finds the words that are special only where no name could stand, and the items of a `where`.
//!
//! No name can follow an operand, so there `of`, `for` and `where` are keywords. A `case` is one
//! once its `of` has been found. The layout of a `where` becomes tokens:
//!
//! ```text
//! f -> a where a = g(b)         f -> a WHERE a = g(b)
//!              g(x) -> y        NEXT g(x) -> y
//!                where y = x    WHERE y = x
//!              b = 1            END NEXT b = 1
//! ```

use acrwl_diagnostic::Span;

use crate::layout;
use crate::lexer::column_after;
use crate::token::Token;

/// Tokens as the grammar takes them. `spans` runs parallel to `tokens`.
#[derive(Default)]
pub(crate) struct Marked {
    pub tokens: Vec<Token>,
    pub spans: Vec<Span>,
}

pub(crate) struct Marker<'a> {
    text: &'a str,
    pub marked: Marked,
    /// The declaration, and then each bracket that is open.
    levels: Vec<Level>,
    /// The column of the items of each open `where`.
    blocks: Vec<usize>,
    /// The last place whose column was asked for, and that column.
    measured: (usize, usize),
}

#[derive(Default)]
struct Level {
    /// Whether it is the parenthesis after a constructor.
    has_fields: bool,
    /// The word before it, if it is a parenthesis in which conditions may stand.
    gatherer: Option<usize>,
    /// The words `case` that an `of` could still belong to.
    cases: Vec<Candidate>,
}

struct Candidate {
    index: usize,
    /// Whether it could not be a name, as it could in `case(1)` or `case - 1`.
    is_certain: bool,
}

impl<'a> Marker<'a> {
    pub fn new(text: &'a str) -> Self {
        let (marked, levels, blocks, measured) = Default::default();
        Self { text, marked, levels, blocks, measured }
    }

    /// Appends the tokens of one declaration or goal.
    pub fn mark(&mut self, tokens: &[Token], spans: &[Span]) {
        (self.levels, self.blocks) = (vec![Level::default()], Vec::new());
        let mut previous = None;
        for (index, (&token, &span)) in tokens.iter().zip(spans).enumerate() {
            let (following, later) = (&tokens[index + 1..], &spans[index + 1..]);
            let starts_item = match previous {
                Some(Token::Where) => {
                    let column = self.column(span);
                    self.blocks.push(column);
                    true
                }
                Some(previous) if Token::ends_operand(previous) => {
                    self.follow_layout(token, span, following)
                }
                _ => false,
            };
            let token = match token {
                // The name of a handler's next rule also follows an operand.
                Token::Lower if following.first() != Some(&Token::At) => {
                    let previous = previous.filter(|_| !starts_item);
                    self.word(span, previous, starts_item, following, later)
                }
                other => other,
            };
            if token.closes() && self.levels.len() > 1 {
                self.levels.pop();
            }
            let has_fields = token == Token::OpenParen
                && matches!(previous, Some(Token::Upper | Token::QualifiedUpper));
            let gatherer = self.gatherer_before(token);
            let level = |_| Level { has_fields, gatherer, cases: Vec::new() };
            self.levels.extend((0..token.opens()).map(level));
            if token == Token::Provided
                && let Some(word) = self.levels.last().and_then(|level| level.gatherer)
            {
                self.marked.tokens[word] = Token::Gatherer;
            }
            self.push(token, span);
            previous = Some(token);
        }
    }

    fn gatherer_before(&self, token: Token) -> Option<usize> {
        let last = self.marked.tokens.len().checked_sub(1).filter(|_| token == Token::OpenParen)?;
        let word = &self.text[self.marked.spans[last].range()];
        matches!(word, "minimize" | "maximize" | "exists" | "once").then_some(last)
    }

    fn word(
        &mut self,
        span: Span,
        previous: Option<Token>,
        starts_item: bool,
        following: &[Token],
        later: &[Span],
    ) -> Token {
        let (word, next) = (&self.text[span.range()], following.first().copied());
        let (index, depth) = (self.marked.tokens.len(), self.levels.len() - 1);
        let level = &mut self.levels[depth];
        let follows_case = level.cases.last().is_some_and(|case| case.index + 1 == index);
        // In `case for of …` the word is the subject, and in `[case for x in xs]` it is not.
        let is_subject = follows_case
            && (later.first().is_some_and(|next| &self.text[next.range()] == "of")
                || !next.is_some_and(|next| next.starts_operand() || next == Token::Bar));
        let follows_operand = previous.is_some_and(Token::ends_operand) && !is_subject;
        let keyword = match word {
            _ if level.has_fields
                && next == Some(Token::Colon)
                && matches!(previous, Some(Token::OpenParen | Token::Comma)) =>
            {
                return Token::Label;
            }
            "det" | "default" | "table" if starts_item => {
                return layout::keyword(word, following).unwrap_or(Token::Lower);
            }
            "case" if next.is_some_and(|next| next.starts_operand() || next == Token::Minus) => {
                let is_call = next == Some(Token::OpenParen) && later[0].start == span.end;
                let is_certain = !is_call && !matches!(next, Some(Token::Minus | Token::If));
                if is_certain || !level.cases.last().is_some_and(|case| case.is_certain) {
                    level.cases.push(Candidate { index, is_certain });
                }
                return Token::Lower;
            }
            "of" if follows_operand => Token::Of,
            "for" if follows_operand => Token::For,
            "where" if follows_operand => Token::Where,
            _ => return Token::Lower,
        };
        if follows_case {
            level.cases.pop();
        }
        if let Some(case) = level.cases.pop_if(|_| keyword == Token::Of) {
            self.marked.tokens[case.index] = Token::Case;
        }
        keyword
    }

    /// Comes before a token that follows an operand, and tells whether it starts an item.
    fn follow_layout(&mut self, token: Token, span: Span, following: &[Token]) -> bool {
        let Some(&last) = self.marked.spans.last().filter(|_| !self.blocks.is_empty()) else {
            return false;
        };
        let word = &self.text[span.range()];
        let could_start = token.starts_operand()
            && token != Token::If
            && (!matches!(word, "of" | "where") || layout::defines_function(following));
        if self.levels.len() > 1
            || !(could_start || token == Token::Provided)
            || !self.text[last.end as usize..span.start as usize].contains('\n')
        {
            return false;
        }
        let (column, gap) = (self.column(span), Span { start: last.end, ..last });
        while self.blocks.pop_if(|items| column < *items).is_some() {
            self.push(Token::EndOfItems, gap);
        }
        let starts_item = could_start && self.blocks.last() == Some(&column);
        if starts_item {
            self.push(Token::NextItem, gap);
            self.levels[0].cases.clear();
        }
        starts_item
    }

    /// Places are asked for in the order of the text, so all columns cost one pass over it.
    fn column(&mut self, span: Span) -> usize {
        let (from, column) = self.measured;
        let start = span.start as usize;
        self.measured = (start, self.text[from..start].chars().fold(column, column_after));
        self.measured.1
    }

    fn push(&mut self, token: Token, span: Span) {
        self.marked.tokens.push(token);
        self.marked.spans.push(span);
    }
}
