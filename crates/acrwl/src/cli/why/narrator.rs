//! The names, places and values of what an inquiry has found.

use acrwl_compile::{Landmark, Part};
use acrwl_diagnostic::{FileId, Sources, Span};
use acrwl_machine::{Call, Explored, Findings, Sketch, Tally};
use acrwl_program::{Definition, Function, FunctionId, Lifting, Origin, Rule};

use super::reason::Caller;
use super::values::show;
use crate::Goal;
use crate::cli::lexical;

/// In characters, for one value in a headline and in any other line.
pub(super) const WIDE: usize = 60;
pub(super) const NARROW: usize = 32;
const MOST_CALLERS: usize = 4;

pub(super) struct Narrator<'a> {
    pub goal: &'a Goal,
    pub findings: &'a Findings,
    pub explored: Option<Explored>,
}

pub(super) fn is_library(sources: &Sources, file: FileId) -> bool {
    sources.file(file).name.starts_with("<library>")
}

impl Narrator<'_> {
    /// The nearest of those that the user has named.
    pub(super) fn callers(&self, calls: &[Call]) -> Vec<Caller> {
        let named = calls.iter().filter(|call| !call.is_internal && self.is_named(call));
        let caller = |own: &Call| Caller {
            call: self.call(own, NARROW),
            depth: own.depth,
            span: self.place(own),
        };
        named.take(MOST_CALLERS).map(caller).collect()
    }

    pub(super) fn call(&self, call: &Call, width: usize) -> String {
        let Some(function) = self.function(call).map(|id| self.declaration(id)) else {
            return "the goal".to_owned();
        };
        let (name, count) = match function.origin {
            Origin::Declared { .. } => (&*function.name, call.arguments.len()),
            Origin::Lifted(Lifting::Local | Lifting::Fn) => {
                (own_name(function), self.written_arity(call))
            }
            Origin::Lifted(_) => (own_name(function), 1),
        };
        // What a lifted function captures comes first.
        let arguments = &call.arguments[call.arguments.len().saturating_sub(count)..];
        let arguments =
            arguments.iter().map(|value| self.value(value, width)).collect::<Vec<_>>().join(", ");
        match self.findings.landmarks[call.landmark].part {
            Part::Firing(_) => format!("a rule of `{name}`, on {arguments}"),
            _ => written_call(name, &arguments),
        }
    }

    /// The number of patterns in the source of the function's first rule.
    fn written_arity(&self, call: &Call) -> usize {
        let rule = self.function(call).and_then(|id| self.rules(id).next());
        let text = rule.map_or("", |rule| self.sources().text(rule.span));
        let head = lexical::nesting(text)
            .take_while(|&(offset, depth)| depth > 0 || !text[offset..].starts_with("->"));
        head.filter(|&(offset, depth)| {
            text[offset..].starts_with(if depth == 0 { '(' } else { ',' }) && depth <= 1
        })
        .count()
    }

    pub(super) fn title(&self, call: &Call) -> String {
        match self.function(call).map(|id| self.declaration(id)) {
            Some(Function { origin: Origin::Lifted(Lifting::Generator), .. }) => {
                "a comprehension".to_owned()
            }
            Some(function) => format!("`{}`", own_name(function)),
            None => "the goal".to_owned(),
        }
    }

    /// Where the user's source has the call, or else the function.
    pub(super) fn place(&self, call: &Call) -> Span {
        let landmark = &self.findings.landmarks[call.landmark];
        let is_callback = self.is_library(call.span) && !self.is_library(landmark.span);
        if is_callback || matches!(landmark.part, Part::Firing(_)) {
            landmark.span
        } else {
            call.span
        }
    }

    pub(super) fn is_named(&self, call: &Call) -> bool {
        let origin = self.function(call).map(|id| &self.declaration(id).origin);
        matches!(
            origin,
            Some(Origin::Declared { .. } | Origin::Lifted(Lifting::Local | Lifting::Fn))
        )
    }

    pub(super) fn function(&self, call: &Call) -> Option<FunctionId> {
        match self.findings.landmarks[call.landmark].part {
            Part::Call(function) | Part::Firing(function) => Some(function),
            _ => None,
        }
    }

    pub(super) fn declaration(&self, function: FunctionId) -> &Function {
        &self.goal.program().functions[function]
    }

    pub(super) fn rules(&self, function: FunctionId) -> impl Iterator<Item = &Rule> {
        match &self.declaration(function).definition {
            Definition::Rules { rules, defaults } => rules.iter().chain(defaults),
            _ => [].iter().chain(&[]),
        }
    }

    pub(super) fn tallied(&self) -> impl Iterator<Item = (&Landmark, Tally)> {
        self.findings.landmarks.iter().zip(self.findings.tallies.iter().copied())
    }

    /// The functions that have been called.
    pub(super) fn calls(&self) -> impl Iterator<Item = (FunctionId, Tally)> {
        self.tallied().filter_map(|(landmark, tally)| match landmark.part {
            Part::Call(function) if tally.entered > 0 => Some((function, tally)),
            _ => None,
        })
    }

    pub(super) fn value(&self, value: &Sketch, width: usize) -> String {
        show(self.goal.program(), value, width)
    }

    pub(super) fn is_library(&self, span: Span) -> bool {
        is_library(self.sources(), span.file)
    }

    pub(super) fn sources(&self) -> &Sources {
        &self.goal.runnable().sources
    }
}

pub(super) fn written_call(name: &str, arguments: &str) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({arguments})") }
}

/// A lifted function's name starts with that of the function around it.
fn own_name(function: &Function) -> &str {
    function.name.rsplit('.').next().unwrap_or_default()
}
