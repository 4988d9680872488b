//! What the searches within the search tell of themselves: their counts, a part of their graph, and
//! the best result so far.

use std::sync::Arc;

use acrwl_program::TermId;

use crate::event::{Best, Explored, Method, StateGraph, Transition};
use crate::heap::codec::{self, Interner};
use crate::store::Store;
use crate::term::transfer::Exporter;
use crate::word::Word;

/// These are drawn beside those of the path.
const MOST_STATES: usize = 40;
const MOST_TRANSITIONS: usize = 120;
/// Of a longer path, so many steps are drawn at each end.
const ENDS_OF_PATH: usize = 30;

#[derive(Default)]
pub struct Survey {
    pub explored: Option<Explored>,
    /// That of the latest plan.
    pub method: Option<Method>,
    /// Of the latest search that was not within another.
    pub drawing: Option<Box<Drawing>>,
    pub best: Option<Arc<Best>>,
}

#[derive(Default)]
pub struct Drawing {
    graph: StateGraph,
    exporter: Exporter,
    states: Interner,
    labels: Interner,
    label_terms: Vec<TermId>,
}

/// A step between ground states.
#[derive(Clone, Copy)]
pub struct Move {
    pub from: Word,
    pub label: Option<Word>,
    pub to: Word,
}

impl Survey {
    #[inline]
    pub fn counts(&mut self) -> &mut Explored {
        self.explored.get_or_insert_default()
    }
}

impl Drawing {
    pub fn new(store: &mut Store, start: Word) -> Self {
        let mut drawing = Self::default();
        drawing.state(store, start);
        drawing
    }

    /// Whether a further step off the path would be left out.
    pub fn is_full(&self) -> bool {
        self.graph.is_partial
    }

    pub fn add(&mut self, store: &mut Store, step: Move) {
        self.graph.is_partial |= self.graph.states.len() >= MOST_STATES
            || self.graph.transitions.len() >= MOST_TRANSITIONS;
        if !self.is_full() {
            self.transition(store, step);
        }
    }

    /// The places of the steps that are drawn, on a path of this length.
    pub fn shown_of_path(length: usize) -> impl Iterator<Item = usize> {
        let second_end = length.saturating_sub(ENDS_OF_PATH).max(ENDS_OF_PATH);
        (0..length.min(ENDS_OF_PATH)).chain(second_end..length)
    }

    /// Marks the steps that [`Self::shown_of_path`] names.
    pub fn mark_path(&mut self, store: &mut Store, shown: &[Move], length: usize) {
        self.graph.goal = Some(0);
        for (place, &step) in shown.iter().enumerate() {
            let index = self.transition(store, step);
            let transition = &mut self.graph.transitions[index];
            transition.is_on_path = true;
            let before = self.graph.goal.replace(transition.to);
            if place == ENDS_OF_PATH && length > shown.len() {
                self.graph.gap = before.map(|from| (from, length - shown.len(), transition.from));
            }
        }
    }

    pub fn finish(self) -> StateGraph {
        StateGraph { terms: self.exporter.finish(), ..self.graph }
    }

    fn transition(&mut self, store: &mut Store, step: Move) -> usize {
        let (from, to) = (self.state(store, step.from), self.state(store, step.to));
        let label = step.label.map(|label| {
            let (number, is_new) = intern(&mut self.labels, store, label);
            self.label_terms.extend(is_new.then(|| self.exporter.export_alone(store, label)));
            self.label_terms[number]
        });
        let transitions = &mut self.graph.transitions;
        let is_same = |old: &Transition| (old.from, old.label, old.to) == (from, label, to);
        transitions.iter().position(is_same).unwrap_or_else(|| {
            transitions.push(Transition { from, label, to, is_on_path: false });
            transitions.len() - 1
        })
    }

    fn state(&mut self, store: &mut Store, state: Word) -> usize {
        let (number, is_new) = intern(&mut self.states, store, state);
        self.graph.states.extend(is_new.then(|| self.exporter.export_alone(store, state)));
        number
    }
}

fn intern(table: &mut Interner, store: &mut Store, value: Word) -> (usize, bool) {
    table.intern(|bytes| codec::encode(&mut store.heap, value, bytes, None))
}
