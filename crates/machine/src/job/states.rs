//! Ground values that are stored once each, as bytes, and numbered in the order of their arrival.

use crate::heap::codec::{Elements, Interner};
use crate::heap::{Heap, Tree};
use crate::word::Word;

#[derive(Default)]
pub struct States {
    table: Interner,
    pub elements: Elements,
}

impl States {
    /// The number of the value, and whether it is new.
    pub fn intern(&mut self, heap: &mut Heap, value: Word) -> (usize, bool) {
        self.intern_like(heap, value, None)
    }

    /// The same for a value that may well have this number.
    pub fn intern_like(
        &mut self,
        heap: &mut Heap,
        value: Word,
        likely: Option<usize>,
    ) -> (usize, bool) {
        self.table.intern_like(likely, |bytes| self.elements.encode_state(heap, value, bytes))
    }

    pub fn get(&mut self, heap: &mut Heap, number: usize) -> Word {
        self.elements.decode_state(heap, self.table.get(number))
    }

    /// The elements of a ground multiset or set, each by a code and with its copies.
    pub fn facts(&mut self, heap: &mut Heap, collection: Word) -> Vec<(u64, usize)> {
        let tree = collection.is_pointer().then(|| Tree::unpack(heap, collection).0);
        tree.map_or(Vec::new(), |tree| self.elements.codes(heap, tree))
    }

    pub fn bytes_of(&self, number: usize) -> usize {
        self.table.get(number).len()
    }

    /// Forgets all but so many of the first.
    pub fn truncate(&mut self, count: usize) {
        self.table.truncate(count);
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn memory(&self) -> usize {
        self.table.memory() + self.elements.memory()
    }
}
