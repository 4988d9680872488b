//! What a task may do with the integer solver, and the two tasks that it may have to wait for.
//! `arithmetic` carries those out.

use acrwl_integers::{Mark, Solver, Variable};

use super::{Context, task};
use crate::control::Optimum;
use crate::fault::Fault;
use crate::heap::{Array, record};
use crate::store::Constraints;
use crate::word::Word;

task! {
    /// Gives the integer variables of an evaluated value each combination of their values. The fault
    /// is for one that has infinitely many.
    pub struct Ground {
        value: Word,
        fault: Fault,
    }
}

task! {
    /// Looks for a solution, takes it back, and leaves its finding among the constraints.
    pub struct FindWitness {
        /// A saved [`Unwitnessed`].
        question: Word,
    }
}

record! {
    pub struct Unwitnessed {
        variables: Array<Variable>,
        /// The disequalities since these must hold too.
        older: Constraints,
    }
}

impl Context<'_> {
    /// The cells are those of the solver's variables.
    pub fn with_solver<T>(&mut self, work: impl FnOnce(&mut Solver, &[Word]) -> T) -> T {
        let protected = self.protected_mark();
        self.store.with_solver(protected, work)
    }

    pub fn enrol(&mut self, cell: Word) -> Variable {
        let protected = self.protected_mark();
        self.store.enrol(cell, protected)
    }

    fn protected_mark(&mut self) -> Mark {
        self.control.newest_choice().constraints.mark(&self.store.heap)
    }

    /// The search for an optimum that this branch is a part of.
    pub fn optimum(&mut self) -> Option<&mut Optimum> {
        self.control.optimum()
    }

    /// Whether the innermost job has a choice open, other than its own.
    pub fn has_chosen_in_job(&self) -> bool {
        self.control.jobs.heights().next().is_some_and(|own| self.height() > own + 1)
    }
}
