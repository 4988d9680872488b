//! The transitions of Definition 9 one at a time, with the whole state in view.
//!
//! The stepper shares the engine's store and partner search. It leaves out the engine's short cuts,
//! which would show: it stores at once, records every firing, and drops removed values by steps.

use std::fmt;

use crate::Program;
use crate::host::search::{Found, Scope, Search};
use crate::host::store::Store;
use crate::host::{Class, Goals, Handle, Host, Task};

/// A derivation as an iterator over its transitions. Between them, it shows the paper's state
/// ⟨Q, S, H, I⟩. It fires the same rules on the same values as [`Program::run`], but its history
/// only grows, so it is for looking and not for long runs.
///
/// ```
/// use freechr::{Transition, simplify, when};
///
/// let zero = simplify("zero", [when(|n: &u32| *n == 0)], |_| true, |_| []);
/// let mut stepper = zero.stepper([0, 7]);
/// assert_eq!(stepper.next(), Some(Transition::Activate));
/// assert_eq!(stepper.to_string(), "⟨[(1, 0)#1, 7], {(1, 0)}, {}, 2⟩");
/// assert_eq!(stepper.next(), Some(Transition::Apply { rule: "zero", ids: vec![1] }));
/// assert_eq!(stepper.to_string(), "⟨[(1, 0)#1, 7], {}, {(zero, 1)}, 2⟩");
/// ```
pub struct Stepper<'a, T> {
    program: &'a Program<T>,
    /// The front is last.
    query: Vec<(Goal<T>, Option<Handle>)>,
    store: Store<T>,
    history: Vec<(&'a str, Vec<u64>)>,
    search: Search,
}

/// An element of the query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal<T> {
    /// A value that is still to be activated.
    Fresh(T),
    /// An activated value, which may have left the store since.
    Active {
        /// Its identifier in the store.
        id: u64,
        /// The value.
        value: T,
        /// The head that it tries next. Heads count from 1, right to left and top to bottom.
        pattern: usize,
    },
}

/// One step of a derivation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transition<'a> {
    /// The value at the front of the query entered the store.
    Activate,
    /// A rule fired.
    Apply {
        /// Its name.
        rule: &'a str,
        /// The identifiers of the values in its heads, from left to right.
        ids: Vec<u64>,
    },
    /// The active value moved on to the next head.
    Default,
    /// The active value had tried every head, and left the query.
    Drop,
}

impl<'a, T> Stepper<'a, T> {
    pub(crate) fn new(program: &'a Program<T>, query: impl IntoIterator<Item = T>) -> Self {
        let mut query: Vec<_> = query.into_iter().map(|value| (Goal::Fresh(value), None)).collect();
        query.reverse();
        let search = Search { literal: true, ..Search::new(program.planned()) };
        Self { program, query, store: Store::new(program.planned()), history: Vec::new(), search }
    }

    /// Q, front first.
    pub fn query(&self) -> impl Iterator<Item = &Goal<T>> {
        self.query.iter().rev().map(|(goal, _)| goal)
    }

    /// S: identifiers with their values, oldest first.
    pub fn store(&self) -> impl Iterator<Item = (u64, &T)> {
        self.store.sorted().into_iter().map(|(handle, value)| (handle.id(), value))
    }

    /// H: each firing so far, as the rule's name and the identifiers in its heads.
    pub fn history(&self) -> impl Iterator<Item = (&str, &[u64])> {
        self.history.iter().map(|(rule, ids)| (*rule, &ids[..]))
    }

    /// I: the identifier that the next activated value gets.
    pub fn next_id(&self) -> u64 {
        self.store.next_id
    }

    fn apply(&mut self, number: usize) -> Transition<'a> {
        let plan = &self.program.planned().rules[number];
        let chosen = &self.search.chosen[..plan.heads];
        self.store.record_firing(number as u32, chosen);
        let heads = self.store.tuple(chosen);
        let ids: Vec<_> = (0..plan.heads).map(|head| heads.id(head)).collect();
        let mut tasks = Vec::new();
        let Ok(()) = self.program.host().body(
            number,
            heads,
            &mut Goals { tasks: &mut tasks, store: &self.store },
        );
        for task in tasks.into_iter().rev() {
            if let Task::Activate(value) = task {
                self.query.push((Goal::Fresh(value), None));
            }
        }
        plan.removed.iter().for_each(|&head| self.store.remove(chosen[head]));
        let rule = self.program.rules[number].name.as_str();
        self.history.push((rule, ids.clone()));
        Transition::Apply { rule, ids }
    }
}

impl<'a, T: Clone> Iterator for Stepper<'a, T> {
    type Item = Transition<'a>;

    fn next(&mut self) -> Option<Transition<'a>> {
        let (rules, mut host) = (self.program.planned(), self.program.host());
        let (goal, handle) = self.query.last_mut()?;
        let pattern = match goal {
            Goal::Active { pattern, .. } => pattern,
            Goal::Fresh(value) => {
                let stored = self.store.add(value.clone(), Class(0));
                self.store.publish(rules, &mut host, stored);
                *goal = Goal::Active { id: stored.id(), value: value.clone(), pattern: 1 };
                *handle = Some(stored);
                return Some(Transition::Activate);
            }
        };
        let Some(occurrence) = rules.occurrences.get(*pattern - 1) else {
            self.query.pop();
            return Some(Transition::Drop);
        };
        if let Some(active) = handle.filter(|&handle| self.store.is_alive(handle)) {
            let number = occurrence.site.rule as usize;
            let scope = Scope { store: &self.store, occurrence, rule: &rules.rules[number] };
            if let Found::Match =
                self.search.start(&scope, &mut host, active.slot, &mut { u64::MAX })
            {
                return Some(self.apply(number));
            }
        }
        *pattern += 1;
        Some(Transition::Default)
    }
}

/// The state in the paper's notation.
impl<T: fmt::Debug> fmt::Display for Stepper<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = list(self.query().map(|goal| match goal {
            Goal::Fresh(value) => format!("{value:?}"),
            Goal::Active { id, value, pattern } => format!("({id}, {value:?})#{pattern}"),
        }));
        let store = list(self.store().map(|(id, value)| format!("({id}, {value:?})")));
        let history = self.history();
        let history = list(
            history
                .map(|(rule, ids)| format!("({rule}, {})", list(ids.iter().map(u64::to_string)))),
        );
        write!(f, "⟨[{query}], {{{store}}}, {{{history}}}, {}⟩", self.next_id())
    }
}

impl<T: fmt::Debug> fmt::Debug for Stepper<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
