//! Disequalities between evaluated terms, and the binding of the variables that they watch.
//!
//! `(x, y) /= (1, 2)` is broken only once every pair in it is equal, so it watches just one pair
//! that is not, and moves on to another when that is bound.

use acrwl_axioms::Theory;
use smallvec::SmallVec;

use crate::machine::{Halt, Machine, Step};
use crate::store::{Effort, Occurrence, Taint};
use crate::task::{Task, task};
use crate::word::Word;

/// How two evaluated terms stand to each other, as far as can be told without a search.
pub enum Verdict {
    Equal,
    Apart,
    Open {
        /// The smallest parts that are equal exactly if the terms are.
        sides: (Word, Word),
        /// A pair within those that is not yet equal.
        watched: (Word, Word),
    },
}

task! {
    pub struct Constrain {
        left: Word,
        right: Word,
        result: Word,
    }
}

impl Task for Constrain {
    fn run(&mut self, machine: &mut Machine) -> Step {
        machine.constrain(self.left, self.right)?;
        machine.give(self.result)
    }
}

impl Machine {
    /// Binds a variable to an evaluated term that it does not occur in.
    #[inline]
    pub fn bind(&mut self, variable: Word, value: Word) -> Step {
        let watchers = self.store.field(variable, 1);
        self.store.assign(variable, value);
        if watchers == Word::NOTHING || self.is_in_trial() { Ok(()) } else { self.wake(watchers) }
    }

    pub fn constrain(&mut self, left: Word, right: Word) -> Step {
        match self.verdict(left, right)? {
            Verdict::Equal => return Err(Halt::Fail),
            Verdict::Apart => {}
            Verdict::Open { sides, watched } => {
                let constraint = self.store.pair(sides.0, sides.1);
                self.constraints = self.store.pair(constraint, self.constraints);
                // Backtracking takes it off the list, so no value that it went into may stay.
                self.store.taint = Taint::DECIDED;
                self.watched_variables(watched)
                    .into_iter()
                    .for_each(|each| self.watch(each, constraint));
            }
        }
        Ok(())
    }

    /// Whether an open constraint mentions one of the variables.
    pub fn constrains_any(&mut self, variables: &[Word]) -> Step<bool> {
        let mut constraints = self.constraints;
        while let Some((left, right)) = self.take_equation(&mut constraints) {
            if let Verdict::Open { sides, .. } = self.verdict(left, right)?
                && [sides.0, sides.1]
                    .into_iter()
                    .flat_map(|side| self.store.cells(side))
                    .any(|own| variables.contains(&own))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn wake(&mut self, mut watchers: Word) -> Step {
        while watchers != Word::NOTHING {
            let constraint;
            (constraint, watchers) = self.store.halves(watchers);
            let (left, right) = self.store.halves(constraint);
            match self.verdict(left, right)? {
                Verdict::Equal => return Err(Halt::Fail),
                Verdict::Apart => {}
                Verdict::Open { watched, .. } => {
                    for variable in self.watched_variables(watched) {
                        if !self
                            .store
                            .list_items(self.store.field(variable, 1))
                            .any(|own| own == constraint)
                        {
                            self.watch(variable, constraint);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The variables of which one must be bound before the pair can be equal.
    fn watched_variables(&mut self, (left, right): (Word, Word)) -> SmallVec<[Word; 4]> {
        let mut variables: SmallVec<[Word; 4]> =
            [left, right].into_iter().filter(|side| side.is_cell()).collect();
        if variables.is_empty() {
            variables = [left, right].into_iter().flat_map(|side| self.store.cells(side)).collect();
            variables.sort_unstable_by_key(|variable| variable.address());
            variables.dedup();
        }
        variables
    }

    fn watch(&mut self, variable: Word, constraint: Word) {
        let watchers = self.store.pair(constraint, self.store.field(variable, 1));
        self.store.set_constraints(variable, watchers);
    }

    pub fn verdict(&mut self, left: Word, right: Word) -> Step<Verdict> {
        let mut pending: SmallVec<[(Word, Word); 8]> = smallvec::smallvec![(left, right)];
        let mut verdict = Verdict::Equal;
        while let Some(pair) = pending.pop() {
            let pair = (self.store.deref(pair.0), self.store.deref(pair.1));
            self.store.work += 1;
            match (self.are_roots_equal(pair, &mut pending)?, &verdict) {
                (Some(true), _) => {}
                (Some(false), _) => return Ok(Verdict::Apart),
                (None, &Verdict::Open { watched, .. }) => {
                    verdict = Verdict::Open { sides: (left, right), watched }
                }
                (None, _) => verdict = Verdict::Open { sides: pair, watched: pair },
            }
        }
        Ok(verdict)
    }

    /// `true` if the two are equal provided that the pairs added to `pending` are.
    fn are_roots_equal(
        &mut self,
        (left, right): (Word, Word),
        pending: &mut SmallVec<[(Word, Word); 8]>,
    ) -> Step<Option<bool>> {
        if left.is_ground() && right.is_ground() {
            return self.are_equal(left, right).map(Some);
        }
        if left.is_same(right) {
            return Ok(Some(true));
        }
        if left.is_cell() || right.is_cell() {
            let (variable, term) = if left.is_cell() { (left, right) } else { (right, left) };
            return Ok((self.occurrence(variable, term) == Occurrence::Rigid).then_some(false));
        }
        if self.roots_clash(left, right)? {
            return Ok(Some(false));
        }
        if self.store.theory(left) == Theory::Free {
            let fields = self
                .store
                .fields(left)
                .iter()
                .copied()
                .zip(self.store.fields(right).iter().copied());
            pending.extend(fields.rev());
            return Ok(Some(true));
        }
        let [left, right] = [left, right].map(|side| self.store.try_seal(side, Effort::Complete));
        if left.is_ground() && right.is_ground() {
            return self.are_equal(left, right).map(Some);
        }
        if !self.store.may_unify(left, right) {
            return Ok(Some(false));
        }
        Ok((self.store.are_identical(left, right) || self.store.are_provably_equal(left, right))
            .then_some(true))
    }
}
