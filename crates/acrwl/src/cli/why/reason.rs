//! One paragraph of an explanation, as text and as JSON.

use acrwl_diagnostic::{Sources, Span};
use serde_json::{Value, json};

use crate::cli::json::place;
use crate::cli::monitor::{counted, grouped};

/// In characters.
const LONGEST_QUOTE: usize = 72;

pub(super) struct Reason {
    pub kind: Kind,
    pub message: String,
    pub count: u64,
    /// How the search went on, if it did. Then this may be just what the program means.
    pub sequel: Option<&'static str>,
    pub span: Span,
    pub notes: Vec<Note>,
    pub callers: Vec<Caller>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    NoRule,
    Condition,
    Failed,
    NoPath,
    EmptyTable,
    Constraints,
    Default,
    UnusedRule,
    Recursion,
    /// Where a search was when it stopped.
    Position,
}

pub(super) struct Note {
    pub message: String,
    pub span: Option<Span>,
}

pub(super) struct Caller {
    pub call: String,
    /// How many calls deep it is in a recursion.
    pub depth: u64,
    pub span: Span,
}

impl Reason {
    pub(super) fn new(kind: Kind, message: String, span: Span) -> Self {
        Self { kind, message, count: 1, sequel: None, span, notes: Vec::new(), callers: Vec::new() }
    }

    pub(super) fn note(&mut self, message: String, span: Option<Span>) {
        self.notes.push(Note { message, span });
    }

    pub(super) fn has_unevaluated(&self) -> bool {
        let calls = self.callers.iter().map(|caller| &*caller.call);
        let values = self.message.split('`').step_by(2).chain(calls);
        values
            .flat_map(|text| text.split([' ', ',', '(', ')', '[', ']', '{', '}']))
            .any(|word| word == "_")
    }

    pub(super) fn to_text(&self, sources: &Sources) -> String {
        let title = if self.sequel.is_some() { "perhaps" } else { "why" };
        let mut text = format!("{title}: {}{}", self.message, times(self.count));
        text += &format!("\n  at {}", sources.location(self.span));
        let quote = quote(sources, self.span);
        if !self.message.contains(&format!("`{quote}`")) {
            text += &format!(": {quote}");
        }
        text.extend(self.sequel.map(|sequel| format!("\n  {sequel}")));
        for Note { message, span } in &self.notes {
            let place = span.map(|span| format!(" ({})", sources.location(span)));
            text += &format!("\n  {message}{}", place.unwrap_or_default());
        }
        for Caller { call, depth, span } in &self.callers {
            let depth = if *depth > 0 {
                format!(", {} deep", counted(*depth, "call"))
            } else {
                String::new()
            };
            text += &format!("\n  in {call}{depth} ({})", sources.location(*span));
        }
        text
    }

    pub(super) fn to_json(&self, sources: &Sources) -> Value {
        let note = |note: &Note| json!({"message": note.message, "place": note.span.map(|span| place(sources, span))});
        let caller = |own: &Caller| json!({"call": own.call, "depth": own.depth, "place": place(sources, own.span)});
        json!({
            "kind": self.kind.name(),
            "message": self.message,
            "count": self.count,
            "sequel": self.sequel,
            "place": place(sources, self.span),
            "notes": self.notes.iter().map(note).collect::<Value>(),
            "callers": self.callers.iter().map(caller).collect::<Value>(),
        })
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::NoRule => "no-rule",
            Self::Condition => "condition",
            Self::Failed => "failed",
            Self::NoPath => "no-path",
            Self::EmptyTable => "empty-table",
            Self::Constraints => "constraints",
            Self::Default => "default",
            Self::UnusedRule => "unused-rule",
            Self::Recursion => "recursion",
            Self::Position => "position",
        }
    }
}

/// Nothing for once.
pub(super) fn times(count: u64) -> String {
    if count > 1 { format!(" ({} times)", grouped(count)) } else { String::new() }
}

/// The start of a piece of source, on one line.
pub(super) fn quote(sources: &Sources, span: Span) -> String {
    let lines = sources.text(span).lines().map(str::trim);
    let mut characters = lines.flat_map(|line| [" ", line]).skip(1).flat_map(str::chars);
    let start: String =
        characters.by_ref().take(LONGEST_QUOTE).filter(|own| !own.is_control()).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
