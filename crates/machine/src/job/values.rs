//! `values(e)`: runs a closure to exhaustion and gathers its results in a set.

use super::{Work, work_of};
use crate::machine::{Fault, Halt, Machine, Step};
use crate::store::Store;
use crate::task::{Task, task};
use crate::word::Word;

/// Repeats are first removed when there are this many results, and then whenever they double.
const FIRST_SIFTING: usize = 1024;

#[derive(Default)]
pub struct Found {
    ground: Vec<Word>,
    /// How many were left after the last removal of repeats.
    sifted: usize,
    open: Vec<Word>,
}

task! {
    pub struct Values {
        closure: Word,
    }
}

task! {
    /// Takes the result, and fails to get the next.
    pub struct CollectValue {}
}

task! {
    pub struct FinishValues {}
}

impl Found {
    pub fn for_each_root(&mut self, visit: impl FnMut(&mut Word)) {
        self.ground.iter_mut().chain(&mut self.open).for_each(visit);
    }

    pub fn memory(&self) -> usize {
        (self.ground.capacity() + self.open.capacity()) * size_of::<Word>()
    }

    fn add(&mut self, store: &mut Store, value: Word) {
        if value.is_pointer() {
            store.keep_all();
        }
        if !value.is_ground() {
            return self.open.push(value);
        }
        self.ground.push(value);
        if self.ground.len() >= FIRST_SIFTING.max(2 * self.sifted) {
            self.sift(store);
        }
    }

    fn sift(&mut self, store: &mut Store) {
        store.sort(&mut self.ground);
        self.ground.dedup_by(|later, earlier| store.equal(*earlier, *later));
        self.sifted = self.ground.len();
    }
}

impl Task for Values {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let closure = machine.closed(self.closure, Fault::UnboundOutside)?;
        machine.begin_job(Work::Values(Found::default()), FinishValues {})?;
        machine.push(CollectValue {});
        machine.call_closure(closure, &[])
    }
}

impl Task for CollectValue {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let mut value = machine.normal(machine.result())?;
        machine.check_constraints_of_job()?;
        if !value.is_ground() {
            let variables = machine.store.cells(value);
            if machine.constrains_any(&variables)? {
                return Err(Halt::Error(Fault::ConstrainedValue));
            }
            value = machine.store.copy_out(value);
        }
        if let Work::Values(found) = work_of(&mut machine.jobs) {
            found.add(&mut machine.store, value);
        }
        Err(Halt::Fail)
    }
}

impl Task for FinishValues {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Work::Values(mut found) = machine.end_job() else { return Err(Halt::Fail) };
        let (family, store) = (machine.store.symbols.set, &mut machine.store);
        found.sift(store);
        let block = (!found.ground.is_empty()).then(|| store.block(&found.ground));
        let open = store.chain(family.cons, &found.open, family.nil);
        let set = store.with_block(family.cons, block, open);
        machine.give(set)
    }
}
