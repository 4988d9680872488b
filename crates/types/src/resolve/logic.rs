//! Logic variables: the names that no pattern binds and no function has.
//!
//! One belongs to the outermost `values` in which it occurs directly, or to the whole clause. In
//! `f -> values(x <== g(x, y)) <== y == 1`, `y` is the rule's and `x` is the capsule's own. That is
//! known only at the end of the clause, so occurrences are collected until then. A local rule and
//! the guard of a branch have variables of their own in the same way.

use acrwl_diagnostic::{Diagnostic, Label, ProblemCode, Span};
use acrwl_syntax::{ExprId, Name};

use super::{Local, LocalId, Meaning, Resolver};

const OUT_OF_SCOPE: &str = "a variable of a `let`, `fn`, branch or `for` is known only within it, and \
    `let` is not recursive; to recurse, write rules, as in `where go(n) -> …`";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
    Rule,
    /// With its condition, if it has just one.
    Goal(Option<ExprId>),
}

#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub name: Name,
    pub expr: ExprId,
    pub capsule: usize,
    pub in_condition: bool,
    pub is_called: bool,
    /// Whether it stands in the value of a `let` that binds its name.
    pub is_in_own_let: bool,
}

/// The clause itself, or a `values`, a branch or a local rule in it, numbered outermost first.
pub(super) struct Capsule {
    pub home: Option<Span>,
    /// The first capsule after this one that is not inside it.
    pub end: usize,
}

impl Resolver<'_, '_> {
    pub(super) fn open_capsule(&mut self, home: Span) -> usize {
        (self.place.frame, self.place.capsule) = (Some(home), self.capsules.len());
        self.capsules.push(Capsule { home: Some(home), end: 0 });
        self.place.capsule
    }

    pub(super) fn close_capsule(&mut self, capsule: usize) {
        self.capsules[capsule].end = self.capsules.len();
    }

    /// The clause's other variables are those from `first` on.
    pub(super) fn logic_variables(&mut self, clause: Clause, first: LocalId) {
        let mut occurrences = std::mem::take(&mut self.occurrences);
        occurrences.sort_by_key(|occurrence| (occurrence.name.symbol, occurrence.capsule));
        let mut variables = Vec::new();
        let mut rest = &occurrences[..];
        while let Some(outermost) = rest.first() {
            let capsule = &self.capsules[outermost.capsule];
            let same = |other: &&Occurrence| {
                other.name.symbol == outermost.name.symbol && other.capsule < capsule.end
            };
            let (own, others) = rest.split_at(rest.iter().take_while(same).count());
            let name = own
                .iter()
                .map(|occurrence| occurrence.name)
                .min_by_key(|name| name.span)
                .unwrap_or(outermost.name);
            let local =
                self.resolution.locals.push(Local { name, home: capsule.home, is_logic: true });
            own.iter().for_each(|occurrence| self.set(occurrence.expr, Meaning::Local(local)));
            variables.push((local, own));
            rest = others;
        }
        for (local, own) in variables {
            self.judge(local, own, clause, first);
        }
    }

    /// Reports a logic variable that is more likely a misspelling.
    fn judge(
        &mut self,
        local: LocalId,
        occurrences: &[Occurrence],
        clause: Clause,
        first: LocalId,
    ) {
        let Local { name, home, .. } = self.resolution.locals[local];
        let text = self.unit.world.text(name.symbol);
        let is_meant = text.starts_with('_');
        let is_called = occurrences.iter().all(|occurrence| occurrence.is_called);
        let is_mentioned = occurrences.iter().any(|occurrence| occurrence.in_condition);
        let is_whole_goal = clause == Clause::Goal(Some(occurrences[0].expr));
        let is_in_own_let = occurrences.iter().all(|occurrence| occurrence.is_in_own_let);
        let is_shown = clause != Clause::Rule && home.is_none();
        if is_meant || is_mentioned {
            let in_body = occurrences.iter().find(|occurrence| !occurrence.in_condition);
            self.resolution.extra_variables.extend(in_body.map(|occurrence| occurrence.name));
        }
        let (mut problem, fallback) = if is_meant {
            return;
        } else if !is_mentioned {
            let help = match is_called {
                true => "define a function of this name".to_owned(),
                false => format!(
                    "bind it in a pattern or a condition; for a new logic variable, write `_{text}`"
                ),
            };
            (
                Diagnostic::error(
                    ProblemCode::UnknownName,
                    name.span,
                    format!("unknown name `{text}`"),
                ),
                help,
            )
        } else if is_called {
            let message = format!("there is no function `{text}`");
            let warning = Diagnostic::warning(ProblemCode::UnknownFunction, name.span, message)
                .with_label(
                    name.span,
                    "so this calls an unbound logic variable, which is a run-time error",
                );
            (warning, "define a function of this name".to_owned())
        } else if is_whole_goal {
            let message = format!("there is no function `{text}`");
            let warning = Diagnostic::warning(ProblemCode::UnknownFunction, name.span, message)
                .with_label(name.span, "so the goal is a logic variable, and asks for nothing");
            (warning, "define a function of this name".to_owned())
        } else if is_in_own_let {
            let span = name.span;
            let message = format!("`{text}` stands in its own value, but `let` is not recursive");
            let warning = Diagnostic::warning(ProblemCode::RecursiveLet, span, message)
                .with_label(span, "so this is a logic variable");
            (warning, "to recurse, write rules, as in `where go(n) -> …`".to_owned())
        } else if occurrences.len() == 1 && !is_shown {
            let message = format!("the logic variable `{text}` occurs only once");
            let warning = Diagnostic::warning(ProblemCode::SingletonVariable, name.span, message);
            (warning, format!("if any value will do, write `_{text}` or `_`"))
        } else {
            return;
        };

        // Nearly every short name is one letter away from another, and no module exports one.
        let is_letter = text.chars().nth(1).is_none();
        let may_be_imported = self.unit.scope.incomplete && (is_called || !is_letter);
        let advice = self.advice(name, first, is_letter, &mut problem);
        let is_lone = occurrences.len() == 1 && !is_called;
        if problem.code == ProblemCode::SingletonVariable
            || (is_lone && problem.is_error() && advice.is_none())
        {
            problem = problem.with_replacement(format!("_{text}"));
        }
        if problem.is_error() {
            occurrences.iter().for_each(|occurrence| self.set(occurrence.expr, Meaning::Invalid));
        }
        problem.help = Some(match advice {
            Some(advice) if problem.is_error() || is_called || is_whole_goal || is_in_own_let => {
                advice
            }
            Some(advice) => format!("{advice}\n{fallback}"),
            None if may_be_imported => return,
            None => fallback,
        });
        self.unit.problems.push(problem);
    }

    /// What `name` may have been meant as.
    fn advice(
        &self,
        name: Name,
        first: LocalId,
        is_letter: bool,
        problem: &mut Diagnostic,
    ) -> Option<String> {
        let (unit, symbols) = (&*self.unit, &self.unit.world.symbols);
        if !unit.wants_advice(problem.severity) {
            return None;
        }
        let locals = self.resolution.locals.raw[first.index()..].iter();
        let is_namesake = |own: &&Local| own.name.symbol == name.symbol && !own.is_logic;
        if let Some(own) = locals.clone().find(is_namesake) {
            let message = format!("this `{}` is another one", symbols.text(name.symbol));
            problem.labels.push(Label { span: own.name.span, message });
            return Some(OUT_OF_SCOPE.to_owned());
        }
        let locals = locals
            .filter(|local| local.name.symbol != self.wildcard)
            .map(|local| symbols.text(local.name.symbol));
        let known =
            unit.scope.functions.names(symbols).chain(unit.scope.constructors.names(symbols));
        unit.advice(name.symbol, problem, known.chain(locals).filter(|_| !is_letter))
    }
}
