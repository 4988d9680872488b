//! The mends that a message knows exactly, for an editor to apply.

use crate::{Diagnostic, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    /// Writes the text in place of the span.
    Replace(Span, String),
    /// Writes the text before the span.
    Prefix(Span, String),
    /// Writes the text on a line of its own, above the line in which the span starts.
    LineAbove(Span, String),
}

impl Diagnostic {
    pub fn with_fix(mut self, fix: Fix) -> Self {
        self.fixes.push(fix);
        self
    }

    /// The text can take the place of what the diagnostic points at.
    pub fn with_replacement(self, text: impl Into<String>) -> Self {
        let fix = Fix::Replace(self.span, text.into());
        self.with_fix(fix)
    }

    /// What the diagnostic points at may be a misspelling of `name`.
    pub fn with_suggestion(self, name: &str) -> Self {
        self.with_help(format!("did you mean `{name}`?")).with_replacement(name)
    }
}
