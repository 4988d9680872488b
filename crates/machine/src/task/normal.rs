//! Evaluating a value in full, and comparing the values that come of it.

use std::cmp::Ordering;

use acrwl_axioms::Theory;

use super::{Context, Task, task};
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{self, Heap, List, enum_field};
use crate::store::Store;
use crate::term::canonical::{self, Effort, Visit, Walked};
use crate::term::glance;
use crate::word::{Moment, Word};

/// The nodes that [`EvaluateCheaply`] looks at.
const CHEAP_NODES: usize = 4096;

task! {
    pub struct Normalize {
        value: Word,
    }
}

task! {
    /// Goes on with the walk to a node's canonical form.
    pub struct ResumeWalk {
        visit: Visit,
        parent: Parent,
        /// The latest decision that the walk has read.
        latest: Option<Moment>,
    }
}

/// Where the walk of the node that holds this one is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parent {
    None,
    NextTask,
}
enum_field!(Parent: None, NextTask);

task! {
    /// Evaluates terms as far as that is cheap and makes no choice.
    pub struct EvaluateCheaply {
        pending: List<Word>,
        room: usize,
        choices_made: u64,
    }
}

impl Task for Normalize {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let value = context.normal(self.value)?;
        context.give(value)
    }
}

impl ResumeWalk {
    /// The next link of a lazy list or the like, if that is what has come, and its suspended rest.
    #[inline(always)]
    fn next_link(&self, store: &mut Store) -> Option<(Visit, Word)> {
        let Visit { node, field, .. } = self.visit;
        let link = (field < store.heap.arity(node)).then(|| store.deref_field(node, field))?;
        let is_free = |node| store.heap.theory(node) == Theory::Free;
        if link.is_ground() || link.is_cell() || !link.is_pointer() || !is_free(link) {
            return None;
        }
        let fields = store.heap.fields(link);
        let field = fields.iter().position(|own| !own.is_ground())?;
        let is_suspended = fields[field].is_cell() && store.state(fields[field]).is_suspended();
        is_suspended.then(|| (Visit { field, ..Visit::of(link) }, fields[field]))
    }
}

impl Task for ResumeWalk {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if let (Some((visit, rest)), latest) =
            context.store.tracking_reads(self.latest, |store| self.next_link(store))
        {
            context.push(Self { latest, ..*self });
            context.push(Self { visit, parent: Parent::NextTask, latest });
            context.store.heap.spend(1);
            return context.evaluate(rest);
        }
        loop {
            let (visits, latest) = &mut context.control.stopped_walk;
            let walked;
            (walked, *latest) = context.store.tracking_reads(self.latest, |store| {
                match self.visit.conclude(store) {
                    Some(outcome) => Walked::Done(outcome),
                    None => {
                        visits.clear();
                        visits.push(self.visit);
                        canonical::walk(store, visits, Effort::Complete)
                    }
                }
            });
            let (mut outcome, latest) = match walked {
                Walked::Done(outcome) => (outcome, *latest),
                Walked::Stopped(stop) => return context.postpone_walk(stop, self.parent),
            };
            let mut place = self.parent;
            let parent = loop {
                let Some(parent) =
                    (place == Parent::NextTask).then(|| context.take_next::<Self>()).flatten()
                else {
                    return Ok(());
                };
                // A search comes back to the same parents once for each of its solutions. What it
                // would note in the inner ones is gone before the next.
                let is_fleeting = parent.parent == Parent::NextTask
                    && latest.is_some()
                    && !context.is_pause_due();
                match is_fleeting
                    .then(|| parent.visit.copy_with_last(context.store, outcome))
                    .flatten()
                {
                    Some(copy) => (outcome, place) = (copy, parent.parent),
                    None => break parent,
                }
            };
            *self = Self { latest, ..parent };
            context.store.tracking_reads(latest, |store| self.visit.accept(store, outcome));
            context.store.heap.spend(1);
            if context.is_pause_due() {
                context.push(*self);
                return Ok(());
            }
        }
    }
}

impl EvaluateCheaply {
    pub fn of(context: &mut Context, terms: [Word; 2]) -> Self {
        Self {
            pending: List::of(&mut context.store.heap, terms),
            room: CHEAP_NODES,
            choices_made: context.choices_made(),
        }
    }
}

impl Task for EvaluateCheaply {
    fn run(&mut self, context: &mut Context) -> Outcome {
        while let Some((term, later)) = self.pending.split(&context.store.heap)
            && self.room > 0
            && self.choices_made == context.choices_made()
        {
            let (term, heap) = (context.head(term)?, &mut context.store.heap);
            (self.pending, self.room) = (later, self.room - 1);
            if !term.is_ground() && !term.is_cell() {
                (0..heap.arity(term))
                    .rev()
                    .for_each(|index| self.pending.push(heap, heap.field(term, index)));
            }
        }
        Ok(())
    }
}

impl Context<'_> {
    /// The value, evaluated in full. It is ground if it can be.
    #[inline]
    pub fn normal(&mut self, value: Word) -> Outcome<Word> {
        let value = self.head(value)?;
        if value.is_ground() || value.is_cell() { Ok(value) } else { self.walk(value) }
    }

    /// The same for a value that must have no variable. Unknown numbers in it are labelled.
    pub fn closed(&mut self, value: Word, fault: Fault) -> Outcome<Word> {
        let value = self.normal(value)?;
        if value.is_ground() {
            return Ok(value);
        }
        match &glance::cells(self.store, value)[..] {
            [] => Ok(value),
            cells if cells.iter().any(|&cell| self.store.integer_variable(cell).is_some()) => {
                Err(Halt::Unlabelled(value, fault))
            }
            _ => Err(Halt::Error(fault)),
        }
    }

    /// The same for one that must also have a canonical form.
    #[inline]
    pub fn ground(&mut self, value: Word, fault: Fault) -> Outcome<Word> {
        match self.closed(value, fault)? {
            value if value.is_ground() => Ok(value),
            _ => Err(Halt::Error(Fault::NoCanonicalForm)),
        }
    }

    fn walk(&mut self, node: Word) -> Outcome<Word> {
        let (visits, latest) = &mut self.control.stopped_walk;
        visits.clear();
        visits.push(Visit::of(node));
        let walked;
        (walked, *latest) = self
            .store
            .tracking_reads(None, |store| canonical::walk(store, visits, Effort::Complete));
        match walked {
            Walked::Done(outcome) => Ok(outcome),
            Walked::Stopped(stop) => Err(Halt::Normalize(stop)),
        }
    }

    /// Moves the stopped walk to the agenda, and evaluates the suspension that stopped it, if one did.
    pub(super) fn postpone_walk(&mut self, stop: Word, mut parent: Parent) -> Outcome {
        for index in 0..self.control.stopped_walk.0.len() {
            let (visits, latest) = &self.control.stopped_walk;
            self.push(ResumeWalk { visit: visits[index], parent, latest: *latest });
            parent = Parent::NextTask;
        }
        if stop.is_cell() { self.evaluate(stop) } else { Ok(()) }
    }
}

/// Of ground values.
pub fn order(heap: &mut Heap, left: Word, right: Word) -> Outcome<Ordering> {
    comparing(heap, |heap| heap::order::compare(heap, left, right))
}

/// Of ground values.
#[inline]
pub fn are_equal(heap: &mut Heap, left: Word, right: Word) -> Outcome<bool> {
    if left.are_ints(right) { Ok(left == right) } else { Ok(order(heap, left, right)?.is_eq()) }
}

/// Refuses the outcome of `work` if it came from comparing functions.
#[inline]
pub fn comparing<T>(heap: &mut Heap, work: impl FnOnce(&mut Heap) -> T) -> Outcome<T> {
    heap::order::unless_functions(heap, work).ok_or(Halt::Error(Fault::ComparedFunctions))
}
