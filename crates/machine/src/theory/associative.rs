//! `c(c(x, y), z) ~ c(x, c(y, z))`: terms are non-empty sequences, evaluated only where they are
//! cut. Unification is Plotkin's, which need not end; a fair search finds each of its solutions.

use acrwl_compile::Side;

use crate::machine::{Halt, Machine, Step, Weight};
use crate::solve::Unify;
use crate::task::{Give, Task, task};
use crate::word::{Symbol, Word};

task! {
    /// Gives the operand at one end of `term`, and all the others.
    pub struct TakeEnd {
        root: Symbol,
        side: Side,
        term: Word,
        /// What stands beside `term`, away from that end.
        others: Word,
    }
}

task! {
    /// Gives the two parts of a sequence that is cut inside `term`.
    pub struct Cut {
        root: Symbol,
        before: Word,
        term: Word,
        after: Word,
    }
}

task! {
    pub struct Sequence {
        root: Symbol,
        left: Word,
        right: Word,
    }
}

task! {
    /// The variable that starts one sequence is longer than the operand that starts the other.
    pub struct Extend {
        root: Symbol,
        variable: Word,
        own_rest: Word,
        operand: Word,
        other_rest: Word,
    }
}

impl Task for TakeEnd {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let root = self.root;
        loop {
            self.term = machine.head(self.term)?;
            if !self.term.is(root) {
                break;
            }
            *self = self.descend(machine, self.term);
            machine.store.work += 1;
        }
        if !self.term.is_cell() {
            return if self.others == Word::NOTHING {
                Err(Halt::Fail)
            } else {
                machine.give_pair(self.term, self.others)
            };
        }
        if self.others != Word::NOTHING {
            let result = machine.store.pair(self.term, self.others);
            machine.offer(Give { result }, Weight::Pick)?;
        }
        let longer = machine.store.most_general(root);
        machine.bind(self.term, longer)?;
        let Self { term, others, .. } = self.descend(machine, longer);
        machine.give_pair(term, others)
    }
}

impl TakeEnd {
    fn descend(self, machine: &mut Machine, node: Word) -> Self {
        let (left, right) = machine.store.halves(node);
        match self.side {
            Side::Left => Self {
                term: left,
                others: machine.store.join(self.root, right, self.others),
                ..self
            },
            Side::Right => Self {
                term: right,
                others: machine.store.join(self.root, self.others, left),
                ..self
            },
        }
    }
}

impl Cut {
    pub fn of(root: Symbol, term: Word) -> Self {
        Self { root, before: Word::NOTHING, term, after: Word::NOTHING }
    }
}

impl Task for Cut {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { root, before, after, .. } = *self;
        let term = machine.head(self.term)?;
        let node = if term.is_cell() { machine.store.most_general(root) } else { term };
        if !node.is(root) {
            return Err(Halt::Fail);
        }
        let (left, right) = machine.store.deref_link(node);
        let (front, back) =
            (machine.store.join(root, before, left), machine.store.join(root, right, after));
        if term.is_cell() {
            machine.bind(term, node)?;
            return machine.give_pair(front, back);
        }
        for inside in [
            Self { before: front, term: right, ..*self },
            Self { term: left, after: back, ..*self },
        ] {
            if inside.term.is_cell() || inside.term.is(root) {
                machine.offer(
                    inside,
                    if inside.term.is_ground() { Weight::Free } else { Weight::Pick },
                )?;
            }
        }
        machine.give_pair(front, back)
    }
}

impl Task for Sequence {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let root = self.root;
        loop {
            (self.left, self.right) = (machine.head(self.left)?, machine.head(self.right)?);
            if !self.left.is(root)
                || !self.right.is(root)
                || (self.left.is_ground() && self.right.is_ground())
            {
                machine.push(Unify::of(self.left, self.right));
                return Ok(());
            }
            let (first, left) = machine.first_part(root, &mut self.left)?.ok_or(Halt::Fail)?;
            let (second, right) = machine.first_part(root, &mut self.right)?.ok_or(Halt::Fail)?;
            machine.store.work += 1;
            if first.is_ground() && second.is_ground() {
                machine.require_equal(first, second)?;
            } else if !first.is_cell() || first != second {
                for (variable, own_rest, operand, other_rest) in
                    [(second, right, first, left), (first, left, second, right)]
                {
                    if variable.is_cell() {
                        machine.offer(
                            Extend { root, variable, own_rest, operand, other_rest },
                            Weight::Pick,
                        )?;
                    }
                }
                machine.push(Self { root, left, right });
                machine.push(Unify::of(first, second));
                return Ok(());
            }
            (self.left, self.right) = (left, right);
        }
    }
}

impl Task for Extend {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let (root, more) = (self.root, machine.store.fresh());
        let longer = machine.store.join(root, self.operand, more);
        let left = machine.store.join(root, more, self.own_rest);
        machine.push(Sequence { root, left, right: self.other_rest });
        machine.push(Unify::of(self.variable, longer));
        Ok(())
    }
}
