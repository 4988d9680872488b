//! Dropping alternatives: those of a `det` call that has matched, and a `default` that is not due.

use smallvec::SmallVec;

use super::{Halt, Machine, Spent, Step, Weight};
use crate::image::{Slot, Special};
use crate::store::{Effort, Taint};
use crate::word::{Pc, Word};

/// The words of a mark before the arguments that were not yet ground.
const MARK_HEADER: usize = 6;
const CONSTRAINTS: usize = 4;
/// How to begin the call again, if it has such arguments.
const START: usize = 5;

impl Machine {
    pub(super) fn mark(&mut self, arguments: impl Iterator<Item = Slot>) -> Word {
        let mut words: SmallVec<[Word; 12]> = smallvec::smallvec![Word::ZERO; MARK_HEADER];
        for slot in arguments {
            let argument = self.store.try_seal(self.get(slot), Effort::Brief);
            self.set(slot, argument);
            words.extend((!argument.is_ground()).then_some(argument));
        }
        let Spent { depth, picks, .. } = self.spent;
        let counts =
            [self.choices.len(), self.store.taint.0.into(), depth as usize, picks as usize];
        words[..counts.len()].copy_from_slice(&counts.map(Word::count));
        words[CONSTRAINTS] = self.constraints;
        if words.len() > MARK_HEADER {
            words[START] = self.save_start();
        }
        self.store.array(&words)
    }

    pub(super) fn commit(&mut self, mark: Word) -> Step {
        self.require_satisfiable(self.store.items(mark)[CONSTRAINTS])?;
        let start = self.store.items(mark)[START];
        let height = self.store.items(mark)[0].as_count();
        self.cut_own(mark);
        if self.choices.len() > height
            && let Some((index, cell)) = self.find_hoistable(height, start)
        {
            return self.hoist(index, cell, start);
        }
        self.pc = self.pc.next();
        Ok(())
    }

    /// If the arguments are ground and owe nothing to any open choice, all choices since the mark
    /// are the call's own. Otherwise only those go that nothing has been decided under.
    fn cut_own(&mut self, mark: Word) {
        let item = |machine: &Self, index| machine.store.items(mark)[index];
        let [height, taint, depth, picks] = [0, 1, 2, 3].map(|index| item(self, index).as_count());
        let outer = std::mem::replace(&mut self.store.taint, Taint::NONE);
        let are_ground = (MARK_HEADER..self.store.items(mark).len())
            .all(|index| self.store.try_seal(item(self, index), Effort::Brief).is_ground());
        let is_independent = are_ground && self.store.taint == Taint::NONE;
        self.store.taint.add(outer);
        if !is_independent {
            return self.cut_needless(height);
        }
        self.cut_to(height);
        (self.spent.depth, self.spent.picks) = (depth as u32, picks as u32);
        if self.store.items(mark).len() == MARK_HEADER
            && self.constraints == item(self, CONSTRAINTS)
        {
            self.store.taint = Taint(taint as u8);
        }
    }

    pub(super) fn guard(&mut self, to: Slot, fallback: Pc) -> Step {
        self.charge(Weight::Free)?;
        self.open_choice(fallback, self.image.extent(self.pc));
        self.set(to, Word::count(self.choices.len() - 1));
        Ok(())
    }

    pub(super) fn discharge(&mut self, guard: usize) -> Step {
        let choice = self.choices[guard];
        self.require_satisfiable(choice.constraints)?;
        self.choices[guard].alternative = Special::Discharged.pc();
        if guard + 1 == self.choices.len() {
            self.cut_to(guard);
            // The arguments are ground, so a rule that applies in just one way always does. But a
            // way that was cut off is still to come.
            if choice.alternative != Special::Discharged.pc()
                && self.last_cutoff <= choice.serial
                && choice.constraints == self.constraints
            {
                self.store.taint = choice.taint;
            }
        }
        Ok(())
    }

    pub(super) fn fall_back(&mut self) -> Step {
        let choice = *self.newest_choice();
        self.drop_choice();
        // A rule that was cut off might have applied.
        if self.last_cutoff > choice.serial {
            return Err(Halt::Fail);
        }
        self.store.taint = choice.taint;
        Ok(())
    }
}
