//! The integer solver, and the cells that stand for its variables.
//!
//! Backtracking never calls the solver. Each branch has the solver's mark among its constraints, and
//! the solver returns to that when it is next used. So a program without such variables pays nothing.

use acrwl_integers::{Mark, Solver, Variable};
use index_vec::IndexVec;

use super::Store;
use crate::word::{State, Symbol, Word};

#[derive(Default)]
pub struct Integers {
    solver: Solver,
    pub cells: IndexVec<Variable, Word>,
}

impl Integers {
    pub(super) fn memory(&self) -> usize {
        self.solver.memory()
    }
}

/// What the second word of an unbound variable holds: a list of watches, the number of a solver's
/// variable plus one, or a pair of both.
impl Store {
    /// Of a word that has been dereferenced.
    #[inline]
    pub fn integer_variable(&self, word: Word) -> Option<Variable> {
        self.noted_variable(self.is_variable(word).then(|| self.heap.field(word, 1))?)
    }

    #[inline]
    pub fn noted_variable(&self, note: Word) -> Option<Variable> {
        let number = if note.is(Symbol::PAIR) { self.heap.field(note, 0) } else { note };
        (number.is_int() && number != State::UNWATCHED)
            .then(|| Variable::new(number.as_count() - 1))
    }

    #[inline]
    pub fn watches(&self, variable: Word) -> Word {
        match self.heap.field(variable, 1) {
            note if note.is_int() => State::UNWATCHED,
            note if note.is(Symbol::PAIR) => self.heap.field(note, 1),
            watches => watches,
        }
    }

    #[inline]
    pub fn set_watches(&mut self, variable: Word, watches: Word) {
        let note = self.integer_variable(variable).map(|own| self.heap.pair(note_of(own), watches));
        self.set_note(variable, note.unwrap_or(watches));
    }

    /// Counts as a decision about the variable, though its cell stays as it is.
    pub fn touch(&mut self, variable: Word) {
        if self.is_variable(variable) {
            self.set_note(variable, self.heap.field(variable, 1));
        }
    }

    /// Gives a plain variable to the solver, and drops its watches.
    pub fn enrol(&mut self, cell: Word, protected: Mark) -> Variable {
        let variable = self.follow_branch(protected).new_variable();
        self.integers.cells.push(cell);
        self.set_note(cell, note_of(variable));
        self.keep_solver_state();
        variable
    }

    /// Whether this branch has used the solver.
    pub fn has_numbers(&self) -> bool {
        self.constraints.mark(&self.heap) != Mark::default()
    }

    /// The solver, as this branch has it.
    pub fn solver(&mut self) -> &Solver {
        // A domain does not say which decisions have made it.
        self.sharing.dependence.read_all();
        self.rewind_solver();
        &self.integers.solver
    }

    /// Changes it. `protected` is the mark of the newest choice.
    pub fn with_solver<T>(
        &mut self,
        protected: Mark,
        work: impl FnOnce(&mut Solver, &[Word]) -> T,
    ) -> T {
        self.follow_branch(protected);
        let result = work(&mut self.integers.solver, &self.integers.cells.raw);
        self.keep_solver_state();
        result
    }

    pub fn rewind_solver(&mut self) {
        let Integers { solver, cells } = &mut *self.integers;
        solver.return_to(self.constraints.mark(&self.heap));
        cells.truncate(solver.variable_count());
    }

    fn follow_branch(&mut self, protected: Mark) -> &mut Solver {
        self.solver();
        self.integers.solver.protect(protected);
        &mut self.integers.solver
    }

    fn keep_solver_state(&mut self) {
        let Integers { solver, cells } = &mut *self.integers;
        while cells.len() < solver.variable_count() {
            let address = self.heap.append(&[State::UNBOUND.0, note_of(cells.next_idx())]);
            cells.push(Word::cell(address));
        }
        self.heap.spend(solver.take_work());
        if solver.mark() != self.constraints.mark(&self.heap) {
            self.constraints.set_integers(&mut self.heap, solver.mark(), None);
        }
    }
}

fn note_of(variable: Variable) -> Word {
    Word::count(variable.index() + 1)
}
