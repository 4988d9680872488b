//! Evaluating a value in full.

use std::cmp::Ordering;

use crate::machine::{Fault, Halt, Machine, Step};
use crate::store::{Effort, Sealed, Visit};
use crate::task::{SCRATCH, Task, enum_field, task};
use crate::word::Word;

/// The nodes that [`Ripen`] looks at.
const RIPENED_NODES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    Allowed,
    Refused,
}

enum_field!(Variables: Variables::Allowed, Variables::Refused);

task! {
    pub struct Normalize {
        value: Word,
        variables: Variables,
    }
}

task! {
    /// Goes on sealing a node, and leaves the outcome in the scratch slot.
    pub struct Seal {
        node: Word,
        field: usize,
        is_inner: bool,
        /// Whether the scratch slot has the outcome for that field.
        has_outcome: bool,
    }
}

task! {
    /// Evaluates a list of terms as far as that is cheap and makes no choice.
    pub struct Ripen {
        pending: Word,
        room: usize,
        choices_made: usize,
    }
}

impl Task for Normalize {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let value = match self.variables {
            Variables::Allowed => machine.normal(self.value)?,
            Variables::Refused => machine.closed(self.value, Fault::UnboundDefault)?,
        };
        machine.give(value)
    }
}

impl Task for Seal {
    fn run(&mut self, machine: &mut Machine) -> Step {
        loop {
            let mut visit = Visit { node: self.node, field: self.field, is_inner: self.is_inner };
            if self.has_outcome {
                machine.store.accept(&mut visit, machine.get(SCRATCH));
            }
            let sealed = match machine.store.conclude(visit) {
                Some(sealed) => sealed,
                None => {
                    machine.visits.clear();
                    machine.visits.push(visit);
                    match machine.store.seal(&mut machine.visits, Effort::Complete) {
                        Sealed::Done(sealed) => sealed,
                        Sealed::Stopped(cell) => return machine.go_on_sealing_after(cell),
                    }
                }
            };
            machine.set(SCRATCH, sealed);
            // A search comes back to the same parents once for each of its solutions.
            let Some(parent) = machine.take_next() else { return Ok(()) };
            *self = parent;
        }
    }
}

impl Ripen {
    pub fn of(machine: &mut Machine, left: Word, right: Word) -> Self {
        let pending = machine.store.list_of([left, right].into_iter());
        Self { pending, room: RIPENED_NODES, choices_made: machine.choices_made as usize }
    }
}

impl Task for Ripen {
    fn run(&mut self, machine: &mut Machine) -> Step {
        while self.pending != Word::NOTHING
            && self.room > 0
            && self.choices_made == machine.choices_made as usize
        {
            let (term, later) = machine.store.halves(self.pending);
            let term = machine.head(term)?;
            (self.pending, self.room) = (later, self.room - 1);
            if !term.is_ground() && !term.is_cell() {
                for index in (0..machine.store.arity(term)).rev() {
                    self.pending =
                        machine.store.pair(machine.store.field(term, index), self.pending);
                }
            }
        }
        Ok(())
    }
}

impl Machine {
    /// The value, evaluated in full. It is ground if it can be.
    #[inline]
    pub fn normal(&mut self, value: Word) -> Step<Word> {
        let value = self.head(value)?;
        if value.is_ground() || value.is_cell() { Ok(value) } else { self.seal(value) }
    }

    /// The same for a value that must have no variable.
    pub fn closed(&mut self, value: Word, fault: Fault) -> Step<Word> {
        match self.normal(value)? {
            value if value.is_ground() || self.store.cells(value).is_empty() => Ok(value),
            _ => Err(Halt::Error(fault)),
        }
    }

    /// The same for one that must also have a canonical form.
    #[inline]
    pub fn ground(&mut self, value: Word, fault: Fault) -> Step<Word> {
        match self.closed(value, fault)? {
            value if value.is_ground() => Ok(value),
            _ => Err(Halt::Error(Fault::NoCanonicalForm)),
        }
    }

    /// Of ground values.
    pub fn order(&mut self, left: Word, right: Word) -> Step<Ordering> {
        self.comparing(|machine| machine.store.order(left, right))
    }

    /// Of ground values.
    #[inline]
    pub fn are_equal(&mut self, left: Word, right: Word) -> Step<bool> {
        if left.are_ints(right) {
            return Ok(left == right);
        }
        Ok(self.order(left, right)?.is_eq())
    }

    /// Refuses the outcome of `work` if it came from comparing functions.
    #[inline]
    pub fn comparing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Step<T> {
        self.store.compared_functions = false;
        let outcome = work(self);
        if self.store.compared_functions {
            Err(Halt::Error(Fault::ComparedFunctions))
        } else {
            Ok(outcome)
        }
    }

    fn seal(&mut self, node: Word) -> Step<Word> {
        self.visits.clear();
        self.visits.push(Visit::of(node));
        match self.store.with_own_taint(|store| store.seal(&mut self.visits, Effort::Complete)) {
            Sealed::Done(sealed) => Ok(sealed),
            Sealed::Stopped(cell) => Err(Halt::Seal(cell)),
        }
    }

    /// Moves the visits to the agenda, and evaluates the suspension at which they stopped, if any.
    pub fn go_on_sealing_after(&mut self, cell: Word) -> Step {
        let count = self.visits.len();
        for index in 0..count {
            let Visit { node, field, is_inner } = self.visits[index];
            self.push(Seal { node, field, is_inner, has_outcome: index + 1 < count });
        }
        if cell.is_cell() { self.evaluate(cell, SCRATCH) } else { Ok(()) }
    }
}
