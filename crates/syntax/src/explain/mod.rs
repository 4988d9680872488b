//! Turns the place where the parser stopped into advice.

use acrwl_diagnostic::{Diagnostic, Span};

use crate::grammar::Failure;
use crate::token::{RESERVED, Token};

/// What was being parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Declaration,
    Goal,
}

pub(crate) struct Stop<'a> {
    pub text: &'a str,
    pub unit: Unit,
    pub tokens: &'a [Token],
    pub spans: &'a [Span],
    pub failure: Failure,
}

/// The signs and words that are worth naming as expected, in the order to name them.
const NAMED: [(Token, &str); 16] = [
    (Token::Comma, "`,`"),
    (Token::Bar, "`|`"),
    (Token::CloseParen, "`)`"),
    (Token::CloseBracket, "`]`"),
    (Token::CloseBrace, "`}`"),
    (Token::Arrow, "`->`"),
    (Token::Colon, "`:`"),
    (Token::Equals, "`=`"),
    (Token::Tilde, "`~`"),
    (Token::Provided, "`<==`"),
    (Token::At, "`@`"),
    (Token::Simplify, "`<=>`"),
    (Token::Propagate, "`==>`"),
    (Token::Then, "`then`"),
    (Token::Else, "`else`"),
    (Token::In, "`in`"),
];

/// The longest token that a message quotes.
const LONGEST_QUOTE: usize = 30;

impl Stop<'_> {
    pub fn explain(&self) -> Diagnostic {
        if let Some(error) = self.known_mistake() {
            return error;
        }
        let message = match (self.expectation(), self.found(), self.unit) {
            (None, ..) => format!("unexpected {}", self.quote()),
            (Some(expected), Some(_), _) => format!("expected {expected}, found {}", self.quote()),
            (Some(expected), None, Unit::Goal) => {
                format!("expected {expected}, but the goal ends here")
            }
            (Some(expected), None, _) => {
                format!("expected {expected}, but the declaration ends here")
            }
        };
        let error = Diagnostic { help: self.advice(), ..Diagnostic::error(self.span(), message) };
        match self.open_bracket() {
            Some(open) if self.found().is_none_or(Token::closes) && !self.wants_operand() => {
                error.with_label(self.spans[open], "this bracket is still open")
            }
            _ => error,
        }
    }

    /// Mistakes that have a name of their own.
    fn known_mistake(&self) -> Option<Diagnostic> {
        let (at, expects) = (self.failure.at, |token| self.failure.expects(token));
        let open = self.open_bracket().map(|open| self.tokens[open]);
        let (message, help) = match (self.previous(), self.found()) {
            (_, Some(Token::Equals)) if self.in_rule_head() => {
                ("rules are written with `->`", "replace `=` by `->`, as in `double(x) -> x + x`")
            }
            (_, Some(Token::Colon)) if self.in_rule_head() && self.next() == Some(Token::Minus) => {
                (
                    "rules are written with `->`, and their conditions follow `<==`",
                    "the clause `p(X) :- q(X).` is `p(x) -> True <== q(x)`",
                )
            }
            (Some(Token::CloseBracket), Some(_))
                if open == Some(Token::OpenMset)
                    && expects(Token::CloseBrace)
                    && !expects(Token::Comma) =>
            {
                let span = self.spans[self.open_bracket()?];
                let error = Diagnostic::error(span, "`{[` opens a multiset, which ends with `]}`")
                    .with_label(span, "this is one token");
                return Some(
                    error
                        .with_label(self.span(), "expected `}` here")
                        .with_help("a set of lists needs a space: `{ [1], [2] }`"),
                );
            }
            (Some(Token::OpenParen), Some(Token::CloseParen)) => (
                "these parentheses are empty",
                "what takes no arguments is written without parentheses, as in `coin`",
            ),
            (Some(Token::Comma), Some(found)) if found.closes() => {
                let error = Diagnostic::error(self.spans[at - 1], "nothing follows this comma");
                return Some(error.with_help("remove it"));
            }
            (_, Some(found)) if found.closes() && open.is_none() => {
                let message = format!("this {} closes nothing", self.quote());
                return Some(Diagnostic::error(self.span(), message));
            }
            (_, Some(Token::Values)) if expects(Token::Lower) => {
                ("`values(…)` is part of the language", "give the function another name")
            }
            (None, Some(Token::Upper)) if self.unit == Unit::Declaration => (
                "a declaration cannot start with a capital letter",
                if self.next() == Some(Token::Equals) {
                    "a datatype is declared with `data`, as in `data Colour = Red | Green`"
                } else {
                    "a function's name starts with a small letter; an equation between \
                     constructors is written `axiom left ~ right`"
                },
            ),
            _ => return None,
        };
        Some(Diagnostic::error(self.span(), message).with_help(help))
    }

    fn expectation(&self) -> Option<String> {
        let expects = |token| self.failure.expects(token);
        let whole = match (expects(Token::Lower), expects(Token::Upper)) {
            _ if self.wants_operand() => "an expression",
            _ if expects(Token::Import) => "a declaration",
            (true, true) if expects(Token::OpenParen) => "a type",
            (true, true) => "a name",
            (false, true) => "a name that starts with a capital letter",
            (true, false) if self.tokens[0] == Token::Handler && self.failure.at > 1 => {
                "a rule such as `name @ heads <=> body`"
            }
            (true, false) => "a name that starts with a small letter",
            (false, false) if self.failure.could_end => return None,
            (false, false) if self.previous() == Some(Token::Fn) => "`(`",
            (false, false) => {
                let named = NAMED.iter().filter(|(token, _)| expects(*token));
                let named: Vec<_> = named.map(|(_, text)| *text).collect();
                return match named.split_last()? {
                    (last, []) => Some((*last).to_owned()),
                    (last, others) => Some(format!("{} or {last}", others.join(", "))),
                };
            }
        };
        Some(whole.to_owned())
    }

    fn advice(&self) -> Option<String> {
        let expects = |token| self.failure.expects(token);
        let reserved =
            |token| RESERVED.iter().find(|(_, other)| Some(*other) == token).map(|x| x.0);
        let word = self.spans.get(self.failure.at).map_or("", |span| &self.text[span.range()]);
        let in_type = matches!(self.tokens[0], Token::Data | Token::Type | Token::Det)
            || self.tokens.get(1) == Some(&Token::Colon);
        let help = match (self.previous(), self.found()) {
            (Some(Token::Colon), Some(Token::Colon)) => {
                "a signature has one colon: `f : Int -> Int`"
            }
            (_, Some(Token::OpenBracket)) if in_type => "the type of lists is written `List(a)`",
            (_, Some(Token::OpenMset)) if in_type => "the type of multisets is written `Mset(a)`",
            (_, Some(Token::OpenBrace)) if in_type => "the type of sets is written `Set(a)`",
            (_, Some(Token::Bar)) if self.tokens[0] == Token::Type => {
                "`type` names an existing type; a type with constructors is declared with `data`"
            }
            _ if word == "where" => "name a value with `let x = … in …`; conditions follow `<==`",
            _ if word == "deriving" => {
                "all values can be compared, ordered and printed; remove this"
            }
            _ if self.tokens[0] == Token::Det && expects(Token::Colon) => {
                "`det` stands before a signature, as in `det total : Mset(Int) -> Int`"
            }
            (_, Some(Token::At)) if self.failure.at == 1 => {
                "the rules of a handler are indented under its `handler` line"
            }
            _ if expects(Token::Tilde) => "an axiom is written `axiom left ~ right`",
            _ if expects(Token::At)
                || (self.tokens[0] == Token::Handler
                    && self.failure.could_end
                    && self.starts_line()) =>
            {
                "a handler rule starts with its name: `name @ heads <=> body`"
            }
            (_, Some(Token::Backslash)) if self.wants_operand() => {
                "a function is written `fn(x) -> …`"
            }
            (_, Some(Token::Backslash)) if self.next() == Some(Token::Equals) => {
                "\"not equal\" is written `/=`"
            }
            (_, Some(Token::Equals)) if self.next() == Some(Token::Less) => {
                "\"at most\" is written `<=`"
            }
            (_, Some(Token::Equals))
                if self.next() == Some(Token::Greater) && expects(Token::Arrow) =>
            {
                "the arrow is written `->`"
            }
            (_, Some(Token::Equals)) if !in_type && !self.wants_operand() => {
                "an equation is written with `==`"
            }
            (_, Some(Token::Colon)) if self.open_bracket().is_some() => {
                "a list with head `x` and tail `xs` is written `[x | xs]`"
            }
            (_, Some(Token::Bar | Token::Provided | Token::If)) if self.in_rule_head() => {
                "conditions come last: `f(x) -> result <== conditions`"
            }
            (_, Some(Token::If)) if expects(Token::Provided) => "conditions follow `<==`",
            (_, Some(Token::Arrow)) if self.unit == Unit::Goal => {
                "a rule belongs in a file; a goal is an expression or conditions"
            }
            (_, None) if self.in_rule_head() => {
                "a rule is written `f(x) -> result`, a fact `p(A) -> True`, and a query `goal …`"
            }
            (_, None) if self.unit == Unit::Declaration && self.more_text_follows() => {
                "a declaration goes on only over indented lines"
            }
            (_, found)
                if expects(Token::Else) && found.is_none_or(|found| !found.starts_operand()) =>
            {
                "every `if` has an `else`; write `else failed` for no value"
            }
            (Some(previous), Some(found))
                if (previous.is_leaf() || previous.closes()) && found.starts_operand() =>
            {
                if self.starts_line()
                    && self.open_bracket().is_none()
                    && self.unit == Unit::Declaration
                {
                    "an indented line continues the declaration above; a new one starts in column 1"
                } else if self.tokens[0] == Token::Data && found == Token::Upper {
                    "constructors are separated by `|`, and their fields go in parentheses: `A | B(Int)`"
                } else if matches!(previous, Token::Lower | Token::Upper) {
                    "arguments go in parentheses, with commas between them: `f(x, y)`"
                } else {
                    "a comma or an operator may be missing"
                }
            }
            (previous, found) => {
                let misused = match reserved(found) {
                    Some(word)
                        if expects(Token::Lower)
                            || (self.wants_operand() && self.name_could_end()) =>
                    {
                        word
                    }
                    _ => reserved(previous).filter(|_| {
                        found.is_some_and(|found| found.closes() || found == Token::Comma)
                    })?,
                };
                return Some(format!("`{misused}` is a keyword, so it cannot be a name"));
            }
        };
        Some(help.to_owned())
    }

    fn found(&self) -> Option<Token> {
        self.tokens.get(self.failure.at).copied()
    }

    fn previous(&self) -> Option<Token> {
        self.tokens[..self.failure.at].last().copied()
    }

    fn next(&self) -> Option<Token> {
        self.tokens.get(self.failure.at + 1).copied()
    }

    /// The token that was found, or the place just after the last one.
    fn span(&self) -> Span {
        let last = self.spans[self.spans.len() - 1];
        self.spans.get(self.failure.at).copied().unwrap_or(Span { start: last.end, ..last })
    }

    fn quote(&self) -> String {
        match &self.text[self.span().range()] {
            "" => "end".to_owned(),
            text if text.len() <= LONGEST_QUOTE && !text.contains(char::is_control) => {
                format!("`{text}`")
            }
            _ if self.found() == Some(Token::Int) => "a number".to_owned(),
            text if text.starts_with(['"', '\'']) => "a string".to_owned(),
            _ => "a name".to_owned(),
        }
    }

    fn wants_operand(&self) -> bool {
        self.failure.expects(Token::OpenMset)
    }

    /// Whether the token after the found one could follow a name.
    fn name_could_end(&self) -> bool {
        self.next().is_none_or(|next| !next.starts_operand())
    }

    fn in_rule_head(&self) -> bool {
        let before = &self.tokens[..self.failure.at];
        self.unit == Unit::Declaration
            && matches!(self.tokens[0], Token::Lower | Token::Default)
            && self.failure.expects(Token::Arrow)
            && !before.iter().any(|token| matches!(token, Token::Arrow | Token::Colon))
    }

    fn starts_line(&self) -> bool {
        let before = self.spans[self.failure.at - 1];
        self.text[before.end as usize..self.span().start as usize].contains('\n')
    }

    /// Whether the next line has text, which may have been meant as more of this declaration.
    fn more_text_follows(&self) -> bool {
        let mut lines = self.text[self.span().end as usize..].lines();
        !self.failure.expects(Token::Else)
            && lines.nth(1).is_some_and(|line| !line.trim().is_empty())
    }

    /// The innermost bracket that is open where the parser stopped.
    fn open_bracket(&self) -> Option<usize> {
        let mut open = Vec::new();
        for (index, token) in self.tokens[..self.failure.at].iter().enumerate() {
            open.extend(std::iter::repeat_n(index, token.opens()));
            if token.closes() {
                open.pop();
            }
        }
        open.pop()
    }
}
