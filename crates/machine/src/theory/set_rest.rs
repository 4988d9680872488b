//! The rest of a set pattern. By absorption it may still hold the member that was taken, so it has
//! several values, but only once something looks at it.

use crate::machine::{Machine, Step, Weight};
use crate::solve::Unify;
use crate::store::Effort;
use crate::task::{Give, Task, enum_field, task};
use crate::word::{Symbol, Word};

task! {
    /// The set without the element, or with it.
    pub struct SetRest {
        cons: Symbol,
        element: Word,
        set: Word,
    }
}

task! {
    /// The chain without the element. Each member that may equal it is both kept and dropped.
    pub struct Without {
        cons: Symbol,
        element: Word,
        chain: Word,
        state: Search,
    }
}

task! {
    /// The chain with no copy of the element left, and none of a block of `excluded` ones.
    pub struct Minus {
        cons: Symbol,
        element: Word,
        excluded: Word,
        chain: Word,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    /// The very member that was taken is still to come. Dropping it evaluates nothing.
    ForOriginal,
    ForCopies,
    /// The alternative in which the first member is a copy.
    Absorbing,
}

enum_field!(Search: Search::ForOriginal, Search::ForCopies, Search::Absorbing);

impl Task for SetRest {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { cons, element, set } = *self;
        // With several members taken, the set may have lost a copy of this one already.
        let with_it = machine.store.new_link(cons, element, set);
        let with_it = machine.store.try_seal(with_it, Effort::Brief);
        machine.offer(Give { result: with_it }, Weight::Pick)?;
        machine.perform(Without::of(cons, element, set))
    }
}

impl Without {
    pub fn of(cons: Symbol, element: Word, chain: Word) -> Self {
        Self { cons, element, chain, state: Search::ForOriginal }
    }

    /// Goes on in a chain that starts with the element.
    fn absorb(self, machine: &mut Machine, chain: Word) -> Step {
        let Self { cons, element, .. } = self;
        if chain.is_cell() {
            let rest = machine.store.fresh();
            let set = machine.store.new_link(cons, element, rest);
            machine.push(Give { result: rest });
            machine.push(Unify::of(chain, set));
            return Ok(());
        }
        let (member, rest) = first_member(machine, chain);
        machine.push(Self { chain: rest, state: Search::ForCopies, ..self });
        machine.push(Unify::of(element, member));
        Ok(())
    }
}

impl Task for Without {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let cons = self.cons;
        loop {
            self.chain = machine.head(self.chain)?;
            if self.state == Search::Absorbing {
                return self.absorb(machine, self.chain);
            }
            if self.chain.is_cell() {
                machine.offer(Self { state: Search::Absorbing, ..*self }, Weight::Pick)?;
                return machine.give(self.chain);
            }
            if !self.chain.is(cons) {
                return machine.give(self.chain);
            }
            self.element = machine.store.try_seal(self.element, Effort::Patient);
            self.chain = machine.store.gather(self.chain);
            let (block, rest) = machine.store.deref_link(self.chain);
            if block.is_block() && self.element.is_ground() {
                let (block, state) = match machine.store.block_search(block, self.element) {
                    Ok(index) => (machine.store.block_remove(block, index), Search::ForCopies),
                    Err(_) => (Some(block), self.state),
                };
                (self.chain, self.state) = (rest, state);
                match block {
                    Some(block) => return give_link(machine, cons, block, rest, *self),
                    None => continue,
                }
            }
            let (member, rest) = first_member(machine, self.chain);
            if self.state == Search::ForOriginal
                && machine.store.are_identical(self.element, member)
            {
                (self.chain, self.state) = (rest, Search::ForCopies);
                continue;
            }
            if machine.store.may_unify(self.element, member) {
                machine.offer(Self { state: Search::Absorbing, ..*self }, Weight::Pick)?;
            }
            return give_link(machine, cons, member, rest, Self { chain: rest, ..*self });
        }
    }
}

impl Task for Minus {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let cons = self.cons;
        if self.element != Word::NOTHING {
            let element = machine.normal(self.element)?;
            if !element.is_ground() {
                // The promise of `det` makes any rest as good as another.
                return machine.perform(Without::of(cons, element, self.chain));
            }
            (self.element, self.excluded) = (Word::NOTHING, machine.store.block(&[element]));
        }
        loop {
            // A fold would otherwise pile up one of these for each member.
            let chain = machine.store.deref(self.chain);
            if let Some(inner) = machine.deferred::<Self>(chain) {
                let mut blocks = [self.excluded, inner.excluded].into_iter().collect();
                self.excluded = machine.store.merge(cons, &mut blocks).unwrap_or(self.excluded);
                self.chain = inner.chain;
            }
            self.chain = machine.head(self.chain)?;
            if !self.chain.is(cons) {
                return machine.give(self.chain);
            }
            let link = machine.store.gather(self.chain);
            let (first, rest) = machine.store.deref_link(link);
            let kept = match machine.normal(first)? {
                block if block.is_block() => self.subtract(machine, block),
                member
                    if member.is_ground()
                        && machine.store.block_search(self.excluded, member).is_ok() =>
                {
                    None
                }
                member => Some(member),
            };
            self.chain = rest;
            if let Some(kept) = kept {
                return give_link(machine, cons, kept, rest, *self);
            }
        }
    }
}

impl Minus {
    fn subtract(&self, machine: &mut Machine, mut block: Word) -> Option<Word> {
        let store = &mut machine.store;
        let smaller = std::cmp::min_by_key(block, self.excluded, |&each| store.block_len(each));
        for member in store.block_elements(smaller) {
            if let (Ok(_), Ok(index)) =
                (store.block_search(self.excluded, member), store.block_search(block, member))
            {
                block = store.block_remove(block, index)?;
            }
        }
        Some(block)
    }
}

/// One member of a link, also if that has a block, and the rest.
fn first_member(machine: &mut Machine, link: Word) -> (Word, Word) {
    match machine.store.deref_link(link) {
        (block, _) if block.is_block() => {
            (machine.store.block_get(block, 0), machine.store.without_index(link, 0))
        }
        other => other,
    }
}

/// Gives `first` in front of what the task makes of `rest`, once that is needed.
fn give_link(
    machine: &mut Machine,
    cons: Symbol,
    first: Word,
    rest: Word,
    task: impl Task,
) -> Step {
    let rest = if rest.is_cell() || rest.is(cons) { machine.defer(task) } else { rest };
    let link = machine.store.new_link(cons, first, rest);
    machine.give(link)
}
