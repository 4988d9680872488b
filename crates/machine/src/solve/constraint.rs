//! Disequalities between evaluated terms, and the binding of the variables that they watch.
//!
//! `(x, y) /= (1, 2)` is broken only once every pair in it is equal, so it watches just one pair
//! that is not, and moves on to another when that is bound.
//!
//! A variable lists its *watches*. Each holds the pairs that are still to become equal. One that
//! several variables list also has a flag, a cell that is bound once the watch has moved on.

use acrwl_axioms::{Satisfiability, Theory};
use acrwl_program::{Answer, Disequality};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::machine::{Fault, Halt, Machine, Step};
use crate::store::{Effort, Exporter, Occurrence, Taint};
use crate::task::{Task, task};
use crate::word::Word;

type Pending = SmallVec<[(Word, Word); 8]>;

/// How two evaluated terms stand to each other, as far as can be told without a search.
pub enum Verdict {
    Equal,
    Apart,
    Open {
        /// The smallest parts that are equal exactly if the terms are.
        sides: (Word, Word),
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
            Verdict::Equal => Err(Halt::Fail),
            Verdict::Apart => Ok(()),
            Verdict::Open { sides: (left, right) } => {
                self.constraints = self.equation(left, right, self.constraints);
                // Backtracking takes it off the list, so no value that it went into may stay.
                self.store.taint = Taint::DECIDED;
                let pairs = self.equation(left, right, Word::NOTHING);
                self.watch_first_open(pairs)
            }
        }
    }

    /// Whether an open constraint mentions one of the variables.
    pub fn constrains_any(&mut self, variables: &[Word]) -> Step<bool> {
        let variables = FxHashSet::from_iter(variables);
        let mut constraints = self.constraints;
        while let Some((left, right)) = self.take_equation(&mut constraints) {
            if let Verdict::Open { sides } = self.verdict(left, right)?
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

    /// Fails if the constraints that came after `older` cannot all hold. It is due before any
    /// alternative is dropped for the sake of this branch.
    #[inline]
    pub fn require_satisfiable(&mut self, older: Word) -> Step {
        if self.constraints == older { Ok(()) } else { self.satisfy_newer(older) }
    }

    fn satisfy_newer(&mut self, older: Word) -> Step {
        let (mut constraints, mut exporter) = (self.constraints, Exporter::default());
        let mut disequalities = Vec::new();
        while constraints != older
            && let Some((left, right)) = self.take_equation(&mut constraints)
        {
            if let Verdict::Open { sides } = self.verdict(left, right)? {
                let [left, right] =
                    [sides.0, sides.1].map(|side| exporter.export(&mut self.store, side));
                disequalities.push(Disequality { left, right });
            }
        }
        let mut answer = Answer { terms: exporter.finish(), values: Vec::new(), disequalities };
        match self.settle_constraints(&mut answer) {
            Satisfiability::Possible => Ok(()),
            Satisfiability::Impossible => Err(Halt::Fail),
            Satisfiability::TooHard => Err(Halt::Error(Fault::HardConstraints)),
        }
    }

    pub(super) fn settle_constraints(&mut self, answer: &mut Answer) -> Satisfiability {
        if answer.disequalities.is_empty() {
            return Satisfiability::Possible;
        }
        let satisfier = self.satisfier.get_or_insert_with(|| Box::new(self.image.new_satisfier()));
        let verdict = satisfier.settle(answer, &self.image.answer_types);
        self.store.work += satisfier.take_work();
        verdict
    }

    fn wake(&mut self, mut watches: Word) -> Step {
        while watches != Word::NOTHING {
            let watch;
            (watch, watches) = self.store.halves(watches);
            let (pairs, flag) = self.store.halves(watch);
            self.store.work += 1;
            if flag.is_cell() {
                if !self.store.deref(flag).is_cell() {
                    continue;
                }
                self.store.assign(flag, Word::ZERO);
            }
            self.watch_first_open(pairs)?;
        }
        Ok(())
    }

    /// Fails if all of a list of pairs are equal.
    fn watch_first_open(&mut self, mut pairs: Word) -> Step {
        let mut pending = Pending::new();
        let open = loop {
            let pair = pending.pop().or_else(|| self.take_equation(&mut pairs));
            let (left, right) = pair.ok_or(Halt::Fail)?;
            let pair = (self.store.deref(left), self.store.deref(right));
            self.store.work += 1;
            match self.are_roots_equal(pair, &mut pending)? {
                Some(true) => {}
                Some(false) => return Ok(()),
                None => break pair,
            }
        };
        for (left, right) in pending.into_iter().chain([open]) {
            pairs = self.equation(left, right, pairs);
        }
        let variables = self.watched_variables(open);
        let flag = if variables.len() > 1 { self.store.fresh() } else { Word::NOTHING };
        let watch = self.store.pair(pairs, flag);
        self.store.work += variables.len();
        for variable in variables {
            let watches = self.store.pair(watch, self.store.field(variable, 1));
            self.store.set_constraints(variable, watches);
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

    pub fn verdict(&mut self, left: Word, right: Word) -> Step<Verdict> {
        let mut pending: Pending = smallvec::smallvec![(left, right)];
        let mut verdict = Verdict::Equal;
        while let Some(pair) = pending.pop() {
            let pair = (self.store.deref(pair.0), self.store.deref(pair.1));
            self.store.work += 1;
            match (self.are_roots_equal(pair, &mut pending)?, &verdict) {
                (Some(true), _) => {}
                (Some(false), _) => return Ok(Verdict::Apart),
                (None, Verdict::Open { .. }) => verdict = Verdict::Open { sides: (left, right) },
                (None, _) => verdict = Verdict::Open { sides: pair },
            }
        }
        Ok(verdict)
    }

    /// `true` if the two are equal provided that the pairs added to `pending` are.
    fn are_roots_equal(
        &mut self,
        (left, right): (Word, Word),
        pending: &mut Pending,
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
