//! What the parser says when it cannot go on.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};

use super::Reader;
use crate::syntax::lexer::TokenKind;
use crate::syntax::{MAX_NESTING, is_symbol_character};
use crate::term::Symbol;

impl Reader<'_> {
    pub(super) fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek(0);
        let (span, found) = match token.kind {
            TokenKind::EndOfText => (self.previous(), "the end of the text".to_owned()),
            TokenKind::FullStop => (token.span, "the full stop".to_owned()),
            _ => (
                token.span,
                format!("`{}`", self.text[token.span.range()].chars().take(40).collect::<String>()),
            ),
        };
        let code = match token.kind {
            TokenKind::EndOfText | TokenKind::FullStop => ProblemCode::UnexpectedEnd,
            _ => ProblemCode::UnexpectedToken,
        };
        Diagnostic::error(code, span, format!("expected {wanted}, found {found}"))
    }

    /// The error for a token after a complete term, with its likeliest cause.
    pub(super) fn misplaced(&self, wanted: &str) -> Diagnostic {
        let (token, last) = (self.peek(0), &self.tokens[self.at.saturating_sub(1)]);
        let is_symbolic = |name| self.symbols.name(name).starts_with(is_symbol_character);
        match (&last.kind, &token.kind) {
            (_, &TokenKind::Name(name)) if self.operators.infix(name).is_some() => {
                let name = self.symbols.name(name);
                let message = format!("`{name}` cannot follow the operator before it");
                Diagnostic::error(ProblemCode::OperatorClash, token.span, message)
                    .with_help("their priorities clash; add brackets to show which applies first")
            }
            (_, &TokenKind::Name(name)) if is_symbolic(name) => {
                self.unknown_operator(name, token.span, "xfx")
            }
            (&TokenKind::Name(name), _)
                if is_symbolic(name)
                    && self.starts_term(0)
                    && !self.operators.is_operator(name) =>
            {
                self.unknown_operator(name, last.span, "fy")
            }
            _ if token.starts_line && self.starts_term(0) => self
                .expected(wanted)
                .with_label(last.span, "is a full stop or a comma missing after this?"),
            (_, &TokenKind::Name(name)) if self.starts_term(1) && !self.opens_arguments(1) => {
                self.unknown_operator(name, token.span, "xfx")
            }
            (TokenKind::Name(_) | TokenKind::Variable(_), TokenKind::Punctuation('(')) => self
                .expected(wanted)
                .with_help("no space may stand between a name and its arguments"),
            _ if self.starts_term(0) => {
                self.expected(wanted).with_help("a comma or an operator is missing before it")
            }
            _ => self.expected(wanted),
        }
    }

    fn unknown_operator(&self, name: Symbol, span: Span, kind: &str) -> Diagnostic {
        let name = self.symbols.name(name);
        let priority = if kind == "fy" { 200 } else { 700 };
        let help = match name {
            "<=" => "write `=<`".to_owned(),
            "×" => "write `*`, or declare it: `:- op(400, yfx, ×).`".to_owned(),
            "::" => "a rule's priority is a whole number, as in `3 :: name @ Rule`; for other uses declare `::` with `op/3`".to_owned(),
            "<==>" | "<->" | "<==" | "⇔" | "⟺" => "a simplification rule is written with `<=>`".to_owned(),
            "⇒" | "⟹" => "a propagation rule is written with `==>`".to_owned(),
            _ if name.starts_with('.') && name != ".." => "a space or a line break must follow a full stop".to_owned(),
            "=\\" | "==\\" | "=-" | "=+" | "*-" | "+-" | "--" | ">-" | "<-" => {
                format!("if two operators are meant, put a space between them; else declare it: `:- op({priority}, {kind}, {name}).`")
            }
            _ => format!("declare it before its first use: `:- op({priority}, {kind}, {name}).`"),
        };
        let message = format!("unknown operator `{name}`");
        let error = Diagnostic::error(ProblemCode::UnknownOperator, span, message).with_help(help);
        match name {
            "<=" => error.with_replacement("=<"),
            "×" => error.with_replacement("*"),
            "<==>" | "<->" | "<==" | "⇔" | "⟺" => error.with_replacement("<=>"),
            "⇒" | "⟹" => error.with_replacement("==>"),
            _ => error,
        }
    }
}

pub(super) fn too_deep(span: Span) -> Box<Diagnostic> {
    let message = format!("this term is nested more than {MAX_NESTING} deep");
    let error = Diagnostic::error(ProblemCode::NestingTooDeep, span, message);
    error
        .with_help("each operator of a chain counts as a level; a list may be of any length")
        .into()
}
