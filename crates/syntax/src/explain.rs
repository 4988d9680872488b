//! Turns the place where the parser stopped into an error.

mod advice;
mod notation;
mod types;

use acrwl_diagnostic::{Diagnostic, Fix, ProblemCode, Span};

use crate::grammar::Failure;
use crate::token::Token;

/// What was being parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Declaration,
    HandlerRule,
    Goal,
}

pub(crate) struct SyntaxError<'a> {
    pub text: &'a str,
    pub unit: Unit,
    pub tokens: &'a [Token],
    pub spans: &'a [Span],
    pub failure: Failure,
}

/// The signs and words that are worth naming as expected, in the order to name them.
const NAMED: [(Token, &str); 17] = [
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
    (Token::Of, "`of`"),
];

/// The longest token that a message quotes.
const LONGEST_QUOTE: usize = 30;

impl SyntaxError<'_> {
    pub fn explain(&self) -> Diagnostic {
        let error = self.describe();
        match self.meant_sign() {
            Some((count, sign)) => {
                let span = self.span().to(self.spans[self.failure.at + count - 1]);
                error.with_fix(Fix::Replace(span, sign.to_owned()))
            }
            None => error,
        }
    }

    /// The sign that the help asks for, and the number of tokens that it replaces.
    fn meant_sign(&self) -> Option<(usize, &'static str)> {
        Some(match (self.found()?, self.next()) {
            (Token::Equals, Some(Token::Greater)) if self.expects(Token::Arrow) => (2, "->"),
            (Token::Equals, _) if self.in_rule_head() => (1, "->"),
            (Token::Equals, Some(Token::Less)) => (2, "<="),
            (Token::Backslash, Some(Token::Equals | Token::Equal)) => (2, "/="),
            _ if self.wants_operand() || !self.previous()?.ends_operand() => return None,
            (Token::If, _) if self.expects(Token::Provided) => (1, "<=="),
            _ => match (self.word(self.failure.at), self.tokens[0]) {
                (_, Token::Data | Token::Type | Token::Import | Token::Private) => return None,
                ("=", Token::Axiom) => (1, "~"),
                ("=", _) => (1, "=="),
                ("and", _) => (1, "&&"),
                ("or", _) => (1, "||"),
                _ => return None,
            },
        })
    }

    fn describe(&self) -> Diagnostic {
        if let Some(error) = self.known_mistake() {
            return error;
        }
        let message = match (self.expectation(), self.found(), self.unit) {
            (None, ..) => format!("unexpected {}", self.quote()),
            (Some(expected), Some(found), _) if found.is_layout() => {
                format!("expected {expected}, but the item ends here")
            }
            (Some(expected), Some(_), _) => format!("expected {expected}, found {}", self.quote()),
            (Some(expected), None, Unit::Goal) => {
                format!("expected {expected}, but the goal ends here")
            }
            (Some(expected), None, Unit::HandlerRule) => {
                format!("expected {expected}, but the rule ends here")
            }
            (Some(expected), None, Unit::Declaration) => {
                format!("expected {expected}, but the declaration ends here")
            }
        };
        let code = match self.found() {
            None => ProblemCode::UnexpectedEnd,
            Some(Token::Equals) => ProblemCode::UnexpectedEquals,
            Some(_) => ProblemCode::UnexpectedToken,
        };
        let error =
            Diagnostic { help: self.advice(), ..Diagnostic::error(code, self.span(), message) };
        match self.open_bracket() {
            Some(open) if self.found().is_none_or(Token::closes) && !self.wants_operand() => {
                error.with_label(self.spans[open], "this bracket is still open")
            }
            _ => error,
        }
    }

    /// Mistakes that have a name of their own.
    fn known_mistake(&self) -> Option<Diagnostic> {
        let at = self.failure.at;
        let open = self.open_bracket().map(|open| self.tokens[open]);
        let (code, message, help) = match (self.previous(), self.found()) {
            (_, Some(Token::Equals)) if self.in_rule_head() => (
                ProblemCode::WrongRuleArrow,
                "rules are written with `->`",
                "replace `=` by `->`, as in `double(x) -> x + x`",
            ),
            (_, Some(Token::Colon)) if self.in_rule_head() && self.next() == Some(Token::Minus) => {
                (
                    ProblemCode::WrongRuleArrow,
                    "rules are written with `->`, and their conditions follow `<==`",
                    "the clause `p(X) :- q(X).` is `p(x) -> True <== q(x)`",
                )
            }
            (Some(Token::CloseBracket), Some(_))
                if open == Some(Token::OpenMset)
                    && self.expects(Token::CloseBrace)
                    && !self.expects(Token::Comma) =>
            {
                let span = self.spans[self.open_bracket()?];
                let message = "`{[` opens a multiset, which ends with `]}`";
                let error = Diagnostic::error(ProblemCode::UnclosedMultiset, span, message)
                    .with_label(span, "this is one token");
                let mut help = "a set of lists needs a space: `{ [1], [2] }`".to_owned();
                if self.found() == Some(Token::Bar) {
                    help += "\nthe rest of a multiset stands inside both brackets: `{[x | rest]}`";
                }
                return Some(error.with_label(self.span(), "expected `}` here").with_help(help));
            }
            (Some(Token::OpenParen), Some(Token::CloseParen)) => (
                ProblemCode::EmptyParentheses,
                "these parentheses are empty",
                "what takes no arguments is written without parentheses, as in `coin`",
            ),
            (Some(Token::Comma), Some(found)) if found.closes() => {
                let error = Diagnostic::error(
                    ProblemCode::TrailingComma,
                    self.spans[at - 1],
                    "nothing follows this comma",
                );
                return Some(error.with_help("remove it"));
            }
            (_, Some(found)) if found.closes() && open.is_none() => {
                let message = format!("this {} closes nothing", self.quote());
                return Some(Diagnostic::error(
                    ProblemCode::UnmatchedBracket,
                    self.span(),
                    message,
                ));
            }
            (_, Some(Token::Values)) if self.expects(Token::Lower) => (
                ProblemCode::ReservedName,
                "`values(…)` is part of the language",
                "give the function another name",
            ),
            (None, Some(Token::Upper)) if self.unit == Unit::Declaration => (
                ProblemCode::CapitalisedDeclaration,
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
        Some(Diagnostic::error(code, self.span(), message).with_help(help))
    }

    fn expectation(&self) -> Option<String> {
        let whole = match (self.expects(Token::Lower), self.expects(Token::Upper)) {
            _ if self.wants_operand() => "an expression",
            _ if self.expects(Token::Import) => "a declaration",
            (true, true) if self.expects(Token::OpenParen) => "a type",
            (true, true) => "a name",
            (false, false) if self.expects(Token::Label) => "the name of a field, and `:`",
            (false, true) => "a name that starts with a capital letter",
            (true, false) => "a name that starts with a small letter",
            (false, false) if self.failure.could_end => return None,
            (false, false) if self.previous() == Some(Token::Fn) => "`(`",
            (false, false) => {
                let named = NAMED.iter().filter(|(token, _)| self.expects(*token));
                let named: Vec<_> = named.map(|(_, text)| *text).collect();
                return match named.split_last()? {
                    (last, []) => Some((*last).to_owned()),
                    (last, others) => Some(format!("{} or {last}", others.join(", "))),
                };
            }
        };
        Some(whole.to_owned())
    }

    fn expects(&self, token: Token) -> bool {
        self.failure.expects(token)
    }

    fn found(&self) -> Option<Token> {
        self.tokens.get(self.failure.at).copied()
    }

    fn previous(&self) -> Option<Token> {
        self.tokens[..self.failure.at].iter().rfind(|token| !token.is_layout()).copied()
    }

    fn next(&self) -> Option<Token> {
        self.tokens.get(self.failure.at + 1).copied()
    }

    /// The token that was found, or the place just after the last one.
    fn span(&self) -> Span {
        let last = self.spans[self.spans.len() - 1];
        self.spans.get(self.failure.at).copied().unwrap_or(Span { start: last.end, ..last })
    }

    fn word(&self, at: usize) -> &str {
        self.spans.get(at).map_or("", |span| &self.text[span.range()])
    }

    fn quote(&self) -> String {
        match self.word(self.failure.at) {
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
        self.expects(Token::OpenMset)
    }

    fn in_rule_head(&self) -> bool {
        let before = &self.tokens[..self.failure.at];
        self.unit == Unit::Declaration
            && matches!(self.tokens[0], Token::Lower | Token::Default)
            && self.expects(Token::Arrow)
            && !before.iter().any(|token| matches!(token, Token::Arrow | Token::Colon))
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
