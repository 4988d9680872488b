//! A pattern without a rest fits only terms of its own size. Trying every way to pick its parts
//! from a larger term would take a power of that size.

use std::collections::VecDeque;

use acrwl_axioms::Theory;

use crate::machine::{Machine, Step};
use crate::task::{Task, task};
use crate::word::{Symbol, Word};

task! {
    /// Gives `False` only if the term cannot have this many elements or operands. It evaluates some
    /// of the spine, as any match would.
    pub struct MayHaveSize {
        root: Symbol,
        term: Word,
        size: usize,
    }
}

impl Task for MayHaveSize {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let term = machine.head(self.term)?;
        let fits = match machine.store.symbols[self.root].theory {
            _ if term.is_ground() => machine.ground_may_have_size(self.root, term, self.size),
            // Any two members that are not evaluated may be one.
            Theory::Set(_) if term.is(self.root) => {
                let mut rest = term;
                for _ in 0..self.size {
                    if rest.is(self.root) {
                        rest = machine.head(machine.store.link(rest).1)?;
                    }
                }
                let link = machine.store.gather(term);
                let first = machine.store.deref_link(link).0;
                !first.is_block() || machine.store.block_len(first) <= self.size
            }
            Theory::Set(_) => true,
            theory => self.measure(machine, term, theory.link().is_some())?,
        };
        machine.give(machine.store.symbols.boolean(fits))
    }
}

impl MayHaveSize {
    /// Breadth first, so that an endless side does not hide the other.
    fn measure(self, machine: &mut Machine, term: Word, is_chain: bool) -> Step<bool> {
        let store = &mut machine.store;
        let (mut least, mut cells) = (usize::from(!is_chain), Vec::new());
        let mut pending = VecDeque::from([term]);
        while let Some(part) = pending.pop_front().filter(|_| least <= self.size) {
            store.work += 1;
            if part.is_cell() {
                cells.push(part);
            } else if part.is(self.root) {
                let (first, rest) = store.deref_link(part);
                least += if first.is_block() { store.block_len(first) } else { 1 };
                least -= usize::from(rest == Word::NOTHING);
                pending.extend((!is_chain).then_some(first).into_iter().chain([rest]));
            }
        }
        if least > self.size {
            return Ok(false);
        }
        cells.iter().try_for_each(|&cell| machine.head(cell).map(drop))?;
        Ok(least == self.size || !cells.is_empty())
    }
}

impl Machine {
    pub fn ground_may_have_size(&self, root: Symbol, term: Word, size: usize) -> bool {
        term.is(root) && {
            let own = self.store.block_len(self.store.link(term).0);
            own == size || (own < size && matches!(self.store.symbols[root].theory, Theory::Set(_)))
        }
    }
}
