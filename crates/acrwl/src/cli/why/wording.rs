//! Puts findings into words.

use std::cmp::Reverse;

use acrwl_compile::{Comparison, Landmark, Operands, Part};
use acrwl_diagnostic::Span;
use acrwl_machine::{Aside, Call, Example, Explored, Failure, Recursion, Sketch, Tally, Within};
use acrwl_program::{Function, FunctionId, Lifting, Origin, Primitive, Quest, Rule};

use super::mismatch::{Fit, fit};
use super::narrator::{NARROW, Narrator, WIDE, written_call};
use super::reason::{Kind, Reason, quote, times};
use crate::cli::monitor::{counted, grouped};

const MOST_RULES: usize = 3;

impl Narrator<'_> {
    /// `others` are further conditions of the same call.
    pub(super) fn failure(&self, failure: &Failure, others: &[&Failure]) -> Reason {
        let (landmark, example) =
            (&self.findings.landmarks[failure.landmark], &failure.examples[0]);
        let (own, calls) = (&example.calls[0], &example.calls[..]);
        let (kind, message) = self.event(landmark, example, WIDE);
        let is_of_call = matches!(kind, Kind::NoRule | Kind::Default);
        let mut reason =
            Reason::new(kind, message, if is_of_call { self.place(own) } else { landmark.span });
        let mut callers = &calls[usize::from(is_of_call)..];
        if self.is_library(reason.span)
            && let [visible, outer @ ..] = &calls[usize::from(own.is_internal)..]
        {
            let inside = std::mem::replace(
                &mut reason.message,
                format!("{} has no value", self.call(visible, WIDE)),
            );
            reason.note(format!("in the library, {inside}"), None);
            (reason.span, callers) = (self.place(visible), outer);
        } else {
            self.add_details(&mut reason, failure, others);
        }
        reason.callers = self.callers(callers);
        reason.count = failure.count;
        reason.sequel = match failure.aside {
            Some(Aside::Alternative) => Some("a call around it had other values"),
            Some(Aside::Values) => {
                Some("so an inner search, such as `values`, had no solution here")
            }
            Some(Aside::Default) => Some("so a `default` rule was used"),
            Some(Aside::Guard) => Some("so this rule of the handler never fired"),
            None => (failure.within == Within::Explore)
                .then_some("the search went on with its other states"),
        };
        reason
    }

    /// When the call began, if the failure is a condition of one of its rules.
    pub(super) fn guarded_call(&self, failure: &Failure) -> Option<u64> {
        let call = &failure.examples[0].calls[0];
        let is_condition =
            matches!(self.findings.landmarks[failure.landmark].part, Part::Condition(_));
        (is_condition && self.function(call).is_some()).then_some(call.time)
    }

    pub(super) fn recursion(&self, Recursion { depth, calls }: &Recursion) -> Reason {
        let (own, depth) = (&calls[0], grouped(*depth));
        if let [_, visible, outer @ ..] = &calls[..]
            && own.is_internal
        {
            let message = format!(
                "{} had gone {depth} calls deep, and was still going",
                self.call(visible, WIDE)
            );
            let mut reason = Reason::new(Kind::Recursion, message, self.place(visible));
            reason.note("an argument may be endless, or an unbound variable".to_owned(), None);
            return Reason { callers: self.callers(outer), ..reason };
        }
        let message =
            format!("{} had recursed {depth} calls deep, and was still going", self.title(own));
        let mut reason = Reason::new(Kind::Recursion, message, self.place(own));
        self.add_unused_rules(&mut reason, |function, _| Some(function) == self.function(own));
        Reason { callers: self.callers(calls), ..reason }
    }

    /// For a search that is wide and not deep.
    pub(super) fn position(&self) -> Option<Reason> {
        let mut reason =
            self.standing("no deep recursion was growing, so the search may just be large")?;
        let mut called: Vec<_> = self.calls().collect();
        called.sort_by_key(|&(id, tally)| {
            (self.is_library(self.declaration(id).span), Reverse(tally.entered))
        });
        for (id, tally) in called.into_iter().take(MOST_RULES) {
            let Function { name, span, .. } = self.declaration(id);
            reason.note(format!("`{name}` had {}", counted(tally.entered, "call")), Some(*span));
        }
        Some(reason)
    }

    pub(super) fn error(&self) -> Option<Reason> {
        self.standing("the error came of these calls").filter(|reason| !reason.callers.is_empty())
    }

    /// The rules of handlers that have run, which no constraints have matched.
    pub(super) fn idle_handler_rules(&self) -> impl Iterator<Item = Reason> {
        self.tallied().filter_map(|(landmark, tally)| {
            let Part::Firing(handler) = landmark.part else { return None };
            let is_guarded =
                |own: &Failure| contains(landmark.span, self.findings.landmarks[own.landmark].span);
            let is_idle = tally.passed == 0
                && self.calls().any(|(own, _)| own == handler)
                && !self.findings.failures.iter().any(is_guarded);
            let message = format!("a rule of `{}` never fired", self.declaration(handler).name);
            let reason = Reason::new(Kind::UnusedRule, message, landmark.span);
            is_idle.then_some(Reason { sequel: Some("no constraints matched its heads"), ..reason })
        })
    }

    fn standing(&self, message: &str) -> Option<Reason> {
        let calls = &self.findings.standing;
        let span = self.place(calls.iter().find(|call| !call.is_internal)?);
        Some(Reason {
            callers: self.callers(calls),
            ..Reason::new(Kind::Position, message.to_owned(), span)
        })
    }

    fn event(
        &self,
        landmark: &Landmark,
        Example { values, calls }: &Example,
        width: usize,
    ) -> (Kind, String) {
        match &landmark.part {
            Part::Condition(operands) => {
                let text = quote(self.sources(), landmark.span);
                let verb =
                    if *operands == Operands::Matched { "did not match" } else { "was false" };
                let values = self.operands(operands, values, width);
                let is_news = !values.is_empty() && values != text;
                let link = match operands {
                    Operands::Sides(_) => ":",
                    Operands::Matched => "",
                    Operands::Variables(_) => " for",
                };
                (
                    Kind::Condition,
                    format!("`{text}` {verb}")
                        + &if is_news { format!("{link} {values}") } else { String::new() },
                )
            }
            Part::Explore(quest) => {
                let name = Primitive::Explore(*quest).name().unwrap_or_default();
                let start = values.last().map(|start| self.value(start, width)).unwrap_or_default();
                (Kind::NoPath, format!("`{name}` found no path to a goal from {start}"))
            }
            Part::Table(id) => {
                let arguments: Vec<_> =
                    values.iter().map(|value| self.value(value, width)).collect();
                let call = written_call(&self.declaration(*id).name, &arguments.join(", "));
                (
                    Kind::EmptyTable,
                    format!("the rules for {call} only lead back to calls without a value"),
                )
            }
            Part::Constraint(primitive) => {
                let arguments: Vec<_> =
                    values.iter().map(|value| self.value(value, width)).collect();
                let call =
                    written_call(primitive.name().unwrap_or_default(), &arguments.join(", "));
                (
                    Kind::Constraints,
                    format!("{call} has no solution, with the constraints before it"),
                )
            }
            Part::Gather(gathering) => {
                (Kind::Constraints, format!("`{}` found no solution", gathering.word()))
            }
            Part::Answer => {
                (Kind::Constraints, "the constraints that were left cannot all hold".to_owned())
            }
            Part::Failed => (Kind::Failed, "`failed` was reached".to_owned()),
            Part::Rule { .. } => {
                (Kind::Default, format!("no other rule applies to {}", self.call(&calls[0], width)))
            }
            _ => (Kind::NoRule, self.unmatched(&calls[0], width)),
        }
    }

    fn operands(&self, operands: &Operands, values: &[Sketch], width: usize) -> String {
        let shown = values.iter().map(|value| self.value(value, width));
        match operands {
            Operands::Sides(comparison) => shown.collect::<Vec<_>>().join(sign(*comparison)),
            Operands::Matched => shown.collect(),
            Operands::Variables(names) => {
                let pairs: Vec<_> = names
                    .iter()
                    .zip(shown)
                    .map(|(name, value)| format!("{name} = {value}"))
                    .collect();
                pairs.join(", ")
            }
        }
    }

    fn unmatched(&self, call: &Call, width: usize) -> String {
        let subject = call.arguments.last().map(|last| self.value(last, width)).unwrap_or_default();
        let Some(function) = self.function(call).map(|id| self.declaration(id)) else {
            return String::new();
        };
        match function.origin {
            Origin::Lifted(Lifting::Case) => format!("no branch of this `case` matches {subject}"),
            Origin::Lifted(Lifting::Pattern) => format!("this pattern does not match {subject}"),
            Origin::Lifted(Lifting::Constructor) => {
                format!("{subject} is of another constructor than `{}` needs", function.name)
            }
            _ => format!("no rule applies to {}", self.call(call, width)),
        }
    }

    fn add_details(&self, reason: &mut Reason, failure: &Failure, others: &[&Failure]) {
        let (landmark, call) =
            (&self.findings.landmarks[failure.landmark], &failure.examples[0].calls[0]);
        let again = failure.examples[1..].iter().map(|example| match &landmark.part {
            Part::Condition(operands) => self.operands(operands, &example.values, NARROW),
            Part::Call(_) | Part::Rule { .. } => self.call(&example.calls[0], NARROW),
            _ => String::new(),
        });
        let again: Vec<_> = again.filter(|text| !text.is_empty()).collect();
        if !again.is_empty() {
            reason.note(format!("also: {}", again.join("; ")), None);
        }
        if let [left, right] = &failure.examples[0].values[..]
            && let Part::Condition(Operands::Sides(comparison)) = landmark.part
            && could_hold(comparison, left, right)
        {
            reason.note("earlier constraints rule this out".to_owned(), None);
        }
        for other in others.iter().take(MOST_RULES) {
            let landmark = &self.findings.landmarks[other.landmark];
            let (_, message) = self.event(landmark, &other.examples[0], NARROW);
            reason.note(format!("and {message}{}", times(other.count)), Some(landmark.span));
        }
        match reason.kind {
            Kind::NoRule => self.add_rules(reason, call),
            Kind::Condition if failure.aside.is_none() && self.is_named(call) => {
                reason.note(format!("so no rule of {} applies", self.title(call)), None);
            }
            Kind::NoPath => {
                let searches =
                    self.tallied().filter(|(own, _)| matches!(own.part, Part::Explore(_)));
                if let Some(Explored { states: states @ 1.., .. }) = self.explored
                    && !matches!(landmark.part, Part::Explore(Quest::Plan(..)))
                    && searches.map(|(_, tally)| tally.entered).sum::<u64>() == 1
                {
                    reason.note(format!("it saw {}", counted(states, "state")), None);
                }
                self.add_unused_rules(reason, |_, tally| tally.is_driven);
            }
            _ => {}
        }
    }

    /// The rules that do not match, the nearest misses first.
    fn add_rules(&self, reason: &mut Reason, call: &Call) {
        let Some(function) = self.function(call).filter(|_| self.is_named(call)) else { return };
        let mut fits: Vec<_> = self
            .rules(function)
            .map(|rule| (fit(self.goal, rule, &call.arguments), rule))
            .collect();
        let count = fits.len();
        if fits.iter().any(|(fit, _)| !matches!(fit, Fit::Clash)) {
            fits.retain(|(fit, _)| !matches!(fit, Fit::Clash));
        }
        fits.truncate(MOST_RULES);
        for (fit, rule) in &fits {
            reason.note(format!("rule `{}`", quote(self.sources(), rule.span)), Some(rule.span));
            if let Fit::Lacks(lack) = fit {
                reason.note(format!("  {lack}"), None);
            }
        }
        if count > fits.len() {
            reason
                .note(format!("and {}", counted((count - fits.len()) as u64, "other rule")), None);
        }
    }

    /// Of the user's functions that have been called, and that `is_wanted` accepts.
    fn add_unused_rules(&self, reason: &mut Reason, is_wanted: impl Fn(FunctionId, Tally) -> bool) {
        let functions = self.calls().filter(|&(id, tally)| is_wanted(id, tally));
        let rules =
            functions.flat_map(|(id, _)| self.rules(id)).filter(|rule| !self.is_library(rule.span));
        let is_used = |rule: &Rule| {
            self.tallied().any(|(own, tally)| {
                matches!(own.part, Part::Rule { .. }) && own.span == rule.span && tally.entered > 0
            })
        };
        for rule in rules.filter(|rule| !is_used(rule)).take(MOST_RULES) {
            reason.note(
                format!("rule `{}` never applied", quote(self.sources(), rule.span)),
                Some(rule.span),
            );
        }
    }
}

/// Whether the two values alone are no reason for it to be false.
fn could_hold(comparison: Comparison, left: &Sketch, right: &Sketch) -> bool {
    match (left, right) {
        _ if left == right => comparison == Comparison::Equal && is_whole(left),
        (Sketch::Unknown(_), other) | (other, Sketch::Unknown(_)) => {
            matches!(other, Sketch::Int(_) | Sketch::BigInt(_) | Sketch::Unknown(_))
        }
        _ => false,
    }
}

fn is_whole(value: &Sketch) -> bool {
    match value {
        Sketch::Node(_, parts) => parts.iter().all(is_whole),
        _ => !matches!(value, Sketch::Unevaluated | Sketch::Omitted),
    }
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => " == ",
        Comparison::NotEqual => " /= ",
        Comparison::Less => " < ",
        Comparison::LessOrEqual => " <= ",
        Comparison::Greater => " > ",
        Comparison::GreaterOrEqual => " >= ",
    }
}
