//! `c(x, y) ~ c(y, x)`: a term has two orientations, and an equation two ways to decompose.

use crate::machine::{Halt, Machine, Step, Weight};
use crate::solve::Unify;
use crate::store::Store;
use crate::task::{Give, Task, task};
use crate::word::{Symbol, Word};

task! {
    /// Gives the two arguments, the first of them like the template.
    pub struct Orient {
        root: Symbol,
        term: Word,
        template: Word,
    }
}

task! {
    pub struct Commute {
        left: Word,
        right: Word,
    }
}

impl Task for Orient {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let term = machine.head(self.term)?;
        if term.is_cell() {
            let pair = machine.store.most_general(self.root);
            machine.bind(term, pair)?;
            return machine.give(pair);
        }
        if !term.is(self.root) {
            return Err(Halt::Fail);
        }
        let (first, second) = machine.store.halves(term);
        let mut each_side = |test: fn(&mut Store, Word, Word) -> bool| {
            [first, second].map(|side| test(&mut machine.store, self.template, side))
        };
        // Beside a side that is the template already, the other only gives instances.
        let [straight, swapped] = match each_side(Store::are_identical) {
            [false, false] => each_side(Store::may_unify),
            identical => identical,
        };
        if !straight {
            return if swapped { machine.give_pair(second, first) } else { Err(Halt::Fail) };
        }
        if swapped && !machine.store.are_identical(first, second) {
            let result = machine.store.pair(second, first);
            machine.offer(Give { result }, Weight::Pick)?;
        }
        machine.give(term)
    }
}

impl Task for Commute {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let ((a, b), (c, d)) = (machine.store.halves(self.left), machine.store.halves(self.right));
        let mut ways = vec![[(a, c), (b, d)], [(a, d), (b, c)]];
        let store = &mut machine.store;
        // What both sides have in common cancels, and a symmetric side has only one orientation.
        if let Some(&way) = ways
            .iter()
            .find(|way| way.iter().any(|&(left, right)| store.are_identical(left, right)))
        {
            ways = vec![way];
        } else if store.are_identical(a, b) || store.are_identical(c, d) {
            ways.pop();
        }
        ways.retain(|way| way.iter().all(|&(left, right)| store.may_unify(left, right)));
        let first = *ways.first().ok_or(Halt::Fail)?;
        if let Some(&second) = ways.get(1) {
            let alternative = Unify::all(machine, second.into_iter());
            machine.offer(alternative, Weight::Pick)?;
        }
        let task = Unify::all(machine, first.into_iter());
        machine.push(task);
        Ok(())
    }
}
