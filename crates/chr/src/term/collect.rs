//! A copying collector. It also removes bound variables.

use super::variable::VARIABLE_CELLS;
use super::{Address, Flags, Heap, Kind, Term};

/// The cells to allocate between collections of a small heap: they fit in a processor's cache.
const NURSERY_CELLS: usize = 1 << 15;

/// A collection in progress. Every root must pass through [`Collector::keep`].
pub struct Collector<'a> {
    heap: &'a mut Heap,
    /// What will follow the fixed cells.
    kept: Vec<Term>,
    /// The positions in `kept` of the nodes whose arguments are still to be moved.
    pending: Vec<usize>,
    variables: Vec<Address>,
}

impl Heap {
    /// Declares that everything allocated so far is the program.
    pub fn fix(&mut self) {
        self.fixed = self.top();
        self.collect_at = self.top() + NURSERY_CELLS;
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.top() >= self.collect_at
    }

    /// Frees everything from `top` on, which nothing below may point to.
    pub fn release(&mut self, top: Address) {
        self.cells.truncate(top);
    }

    pub fn bytes(&self) -> usize {
        self.top() * size_of::<Term>()
    }

    pub fn collector(&mut self) -> Collector<'_> {
        Collector { heap: self, kept: Vec::new(), pending: Vec::new(), variables: Vec::new() }
    }
}

impl Collector<'_> {
    #[inline]
    pub fn keep(&mut self, root: &mut Term) {
        *root = self.relocate(*root);
        while let Some(at) = self.pending.pop() {
            for index in at + 2..at + 2 + (self.kept[at].0 as u32 >> 8) as usize {
                self.kept[index] = self.relocate(self.kept[index]);
            }
        }
    }

    /// Ends the collection, and returns the unbound variables that have watchers. `other_work` is
    /// the number of roots and such, which the next collection must also earn.
    pub fn finish(mut self, other_work: usize) -> Vec<Address> {
        let mut equations = std::mem::take(&mut self.heap.postponed.equations);
        equations.values_mut().flatten().for_each(|side| self.keep(side));
        let Self { heap, kept, variables, .. } = self;
        heap.cells.truncate(heap.fixed);
        heap.cells.extend_from_slice(&kept);
        heap.collect_at = heap.top() + NURSERY_CELLS + kept.len() + other_work;
        heap.postponed.blocked.clear();
        for (number, sides) in equations {
            heap.file_equation(number, sides);
        }
        variables
    }

    #[inline]
    fn relocate(&mut self, term: Term) -> Term {
        let term = self.heap.deref(term);
        let new_address = self.heap.fixed + self.kept.len();
        match term.kind() {
            // Slots do not occur at run time, so one can stand for a variable that has moved.
            Kind::Slot(_) => Term::variable(term.address()),
            Kind::Variable(address) => {
                self.kept.push(Term::variable(new_address));
                self.kept
                    .extend_from_slice(&self.heap.cells[address + 1..address + VARIABLE_CELLS]);
                if self.heap.watchers(address).len > 0 {
                    self.variables.push(new_address);
                }
                self.heap.cells[address] = Term::tagged(super::SLOT, new_address as u64);
                Term::variable(new_address)
            }
            _ if term.is_word() || term.address() < self.heap.fixed => term,
            kind => {
                if !self.heap.own_flags(term).any(Flags::MOVED) {
                    if !matches!(kind, Kind::Boxed(_)) {
                        self.pending.push(self.kept.len());
                    }
                    self.kept.extend_from_slice(self.heap.words(term));
                    self.heap.annotate(term, Flags::MOVED, new_address as u64);
                }
                Term::tagged(term.tag(), self.heap.note(term))
            }
        }
    }
}
