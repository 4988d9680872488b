//! The end of a goal: its values, and the disequalities that can still be broken.

use acrwl_axioms::{Satisfiability, Theory};
use acrwl_program::{Answer, Disequality};

use super::{Unify, Verdict};
use crate::job::Work;
use crate::machine::{Halt, Machine, Signal, Step};
use crate::store::Exporter;
use crate::task::{Task, task};
use crate::word::{Pc, Word};

task! {
    pub struct Report {
        record: Word,
    }
}

task! {
    /// Moves the constraints that are still open from `unsifted` to `open`, and reports the answer.
    pub struct Sift {
        record: Word,
        unsifted: Word,
        open: Word,
    }
}

task! {
    /// The sides of a constraint have been unified, so it says something.
    pub struct TrialSucceeded {}
}

task! {
    /// The first of `open` was on trial.
    pub struct TrialEnded {
        record: Word,
        unsifted: Word,
        open: Word,
    }
}

impl Task for Report {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let record = machine.normal(self.record)?;
        machine.perform(Sift { record, unsifted: machine.constraints, open: Word::NOTHING })
    }
}

impl Task for Sift {
    fn run(&mut self, machine: &mut Machine) -> Step {
        while let Some((left, right)) = machine.take_equation(&mut self.unsifted) {
            let Verdict::Open { sides: (left, right) } = machine.verdict(left, right)? else {
                continue;
            };
            self.open = machine.equation(left, right, self.open);
            if !left.is_cell()
                && !right.is_cell()
                && [left, right].into_iter().all(|side| is_finitary(machine, side))
            {
                let Self { record, unsifted, open } = *self;
                machine.begin_job(
                    Work::Trial { has_succeeded: false },
                    TrialEnded { record, unsifted, open },
                )?;
                machine.push(TrialSucceeded {});
                machine.push(Unify::of(left, right));
                return Ok(());
            }
        }
        let mut answer = self.export(machine);
        if machine.settle_constraints(&mut answer) != Satisfiability::Impossible {
            machine.signal = Some(Signal::Answer(answer));
        }
        machine.pc = Pc::FAIL;
        Ok(())
    }
}

impl Sift {
    fn export(mut self, machine: &mut Machine) -> Answer {
        let mut exporter = Exporter::default();
        let values = (0..machine.store.arity(self.record)).map(|index| {
            let value = machine.store.field(self.record, index);
            exporter.export(&mut machine.store, value)
        });
        let values = values.collect();
        let mut disequalities = Vec::new();
        while let Some((left, right)) = machine.take_equation(&mut self.open) {
            let [left, right] = [left, right].map(|side| exporter.export(&mut machine.store, side));
            disequalities.push(Disequality { left, right });
        }
        Answer { terms: exporter.finish(), values, disequalities }
    }
}

impl Task for TrialSucceeded {
    fn run(&mut self, machine: &mut Machine) -> Step {
        *machine.work() = Work::Trial { has_succeeded: true };
        machine.cut_within_job();
        Err(Halt::Fail)
    }
}

impl Task for TrialEnded {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { record, unsifted, mut open } = *self;
        if matches!(machine.end_job(), Work::Trial { has_succeeded: false }) {
            machine.take_equation(&mut open);
        }
        machine.push(Sift { record, unsifted, open });
        Ok(())
    }
}

/// Whether unifying with this term is sure to end.
fn is_finitary(machine: &mut Machine, term: Word) -> bool {
    let mut pending = vec![term];
    while let Some(part) = pending.pop() {
        let part = machine.store.deref(part);
        if part.is_ground() || part.is_cell() {
            continue;
        }
        let info = machine.store.symbols[part.symbol()];
        if info.theory == Theory::Associative || info.may_shrink || !info.is_shallow {
            return false;
        }
        pending.extend(machine.store.fields(part));
    }
    true
}
