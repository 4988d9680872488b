//! The elements of stored multisets and sets, by number. The states of a search are made of few
//! different facts, and a step passes most of them on untouched.
//!
//! The first elements are kept *in stock* in the heap, each just after its number. Decoding one is
//! then a lookup, and so is encoding the same node again.
//!
//! ```text
//! {[Clear(3), On(1, 2), On(1, 2)]}   is stored as   #7, #0, twice, end
//! ```

use smallvec::SmallVec;

use super::{Interner, decode, encode, read, write};
use crate::heap::tree::LEAF_CAPACITY;
use crate::heap::{Copies, Field, Heap, Tree, order};
use crate::word::{Symbol, Tag, Word};

/// The stock is made anew after each collection, so it has to be small.
const STOCKED_BYTES: usize = 1 << 16;
const HINTS: usize = 1 << 11;

/// What the lowest two bits of a code say that the others are.
const NUMBERED: u64 = 0;
const INTEGER: u64 = 1;
const CONSTANT: u64 = 2;
/// The count of the element before it, if it has several copies. A count of none ends the tree.
const COUNT: u64 = 3;

/// The first byte of a state that is a multiset, and of one that is a set. No value has these symbols.
const MARKS: [u8; 2] = [(Symbol::BRANCH.0 << 1 | 1) as u8, (Symbol::RUN.0 << 1 | 1) as u8];

#[derive(Default)]
pub struct Elements {
    table: Interner,
    stock: Vec<Word>,
    /// The numbers of some small elements in stock, by a hash of their words.
    hints: Vec<u32>,
    /// The collection that the stock was made after.
    collections: u64,
}

impl Elements {
    /// No backtracking may take the heap below its present top for as long as these are in use.
    pub fn restock(&mut self, heap: &mut Heap) {
        self.forget_if_moved(heap);
        for number in self.stock.len()..self.table.count_within(STOCKED_BYTES) {
            let element = decode(heap, self.table.get(number), None);
            // The root was built last.
            let root: SmallVec<[Word; 8]> =
                heap.memory.slice(element.address(), heap.top - element.address()).into();
            heap.append(&[Word::count(number)]);
            self.stock.push(element.moved_to(heap.append(&root)));
        }
    }

    pub fn memory(&self) -> usize {
        self.table.memory()
    }

    /// Like [`encode`], and shorter for what most states are: a multiset or set of the language.
    #[inline]
    pub fn encode_state(&mut self, heap: &mut Heap, state: Word, bytes: &mut Vec<u8>) {
        let mut marks = MARKS.into_iter().zip([heap.symbols.mset, heap.symbols.set]);
        let Some((mark, _)) = marks.find(|(_, family)| state.is(family.cons)) else {
            return encode(heap, state, bytes, Some(self));
        };
        bytes.push(mark);
        self.write(heap, Tree::unpack(heap, state).0, bytes);
    }

    #[inline]
    pub fn decode_state(&mut self, heap: &mut Heap, bytes: &[u8]) -> Word {
        let mut marks = MARKS.into_iter().zip([heap.symbols.mset, heap.symbols.set]);
        let Some((_, family)) = marks.find(|&(mark, _)| bytes[0] == mark) else {
            return decode(heap, bytes, Some(self));
        };
        let tree = self.read(heap, &mut &bytes[1..]);
        heap.build(family.cons, &[tree.to_word(), family.nil]).grounded()
    }

    /// Equal elements have equal codes.
    pub fn codes(&mut self, heap: &mut Heap, tree: Tree) -> Vec<(u64, usize)> {
        self.forget_if_moved(heap);
        let copies = tree.copies(heap).into_iter();
        copies.map(|(element, count)| (self.code(heap, element), count)).collect()
    }

    pub(super) fn write(&mut self, heap: &mut Heap, tree: Tree, bytes: &mut Vec<u8>) {
        self.forget_if_moved(heap);
        if tree.is_leaf() && self.write_briefly(heap, tree.to_word(), bytes) {
            return;
        }
        let (mut last, mut copies) = (COUNT, 0);
        tree.for_each(heap, &mut |heap, (element, count)| {
            let code = self.code(heap, element);
            if code != last {
                write_count(copies, bytes);
                write(code, bytes);
                (last, copies) = (code, 0);
            }
            copies += count;
        });
        write_count(copies, bytes);
        write(COUNT, bytes);
    }

    /// The same bytes for the usual leaf, which has no copies and no long codes. False for another.
    #[inline(always)]
    fn write_briefly(&mut self, heap: &mut Heap, leaf: Word, bytes: &mut Vec<u8>) -> bool {
        let (mut buffer, mut length, mut last) = ([0; 4 * LEAF_CAPACITY + 1], 0, COUNT);
        for index in 0..heap.items(leaf).len() {
            let code = self.code(heap, heap.field(leaf, 1 + index));
            if code == last || code >= 1 << 14 {
                return false;
            }
            // A branch on the length would often be mispredicted.
            let is_long = (code + 0x3f80) >> 14;
            let both = (code + (code & 0x3f80)) | is_long << 7;
            length %= 4 * LEAF_CAPACITY;
            buffer[length..length + 2].copy_from_slice(&(both as u16).to_le_bytes());
            (length, last) = (length + 1 + is_long as usize, code);
        }
        buffer[length] = COUNT as u8;
        bytes.extend_from_slice(&buffer[..=length]);
        true
    }

    /// The same for a leaf without copies.
    #[inline(always)]
    fn read_briefly(&self, heap: &mut Heap, bytes: &mut &[u8]) -> Option<Tree> {
        let (mut elements, mut rest) = ([Word::ZERO; LEAF_CAPACITY], *bytes);
        for count in 0..LEAF_CAPACITY {
            match read(&mut rest) {
                COUNT => {
                    *bytes = rest;
                    return Some(Tree::new(heap, &elements[..count]));
                }
                code if code & 3 == COUNT => break,
                code => elements[count] = self.element(heap, code),
            }
        }
        None
    }

    pub(super) fn read(&mut self, heap: &mut Heap, bytes: &mut &[u8]) -> Tree {
        self.forget_if_moved(heap);
        if let Some(leaf) = self.read_briefly(heap, bytes) {
            return leaf;
        }
        let mut copies: SmallVec<[Copies; 64]> = SmallVec::new();
        loop {
            match (read(bytes), copies.last_mut()) {
                (COUNT, _) => return Tree::counted(heap, &copies),
                (code, Some(last)) if code & 3 == COUNT => last.1 = code as usize >> 2,
                (code, _) => copies.push((self.element(heap, code), 1)),
            }
        }
    }

    #[inline(always)]
    fn element(&self, heap: &mut Heap, code: u64) -> Word {
        let payload = code >> 2;
        match code & 3 {
            NUMBERED => match self.stock.get(payload as usize) {
                Some(&element) => element,
                None => decode(heap, self.table.get(payload as usize), None),
            },
            INTEGER => Word((payload >> 1 ^ (payload & 1).wrapping_neg()) << 2),
            _ if payload & 1 == 0 => Tag::constant(Symbol((payload >> 1) as u32)).at(0),
            _ => Tag::constant(Symbol::CHAR).at((payload >> 1) as usize),
        }
    }

    #[inline(always)]
    fn code(&mut self, heap: &mut Heap, element: Word) -> u64 {
        if element.is_pointer() {
            // Before any other node there is something else, which the stock does not confirm.
            let guess = heap.memory.get(element.address() - 1).as_count();
            let number = if self.stock.get(guess) == Some(&element) {
                guess
            } else {
                self.number(heap, element)
            };
            (number as u64) << 2 | NUMBERED
        } else if element.is_int() {
            let value = element.as_int();
            ((value << 1 ^ value >> 63) as u64) << 2 | INTEGER
        } else if element.is(Symbol::CHAR) {
            ((element.address() as u64) << 1 | 1) << 2 | CONSTANT
        } else {
            u64::from(element.symbol().0) << 3 | CONSTANT
        }
    }

    #[inline(never)]
    fn number(&mut self, heap: &mut Heap, element: Word) -> usize {
        let words = if element.is(Symbol::BIG) { &[] } else { heap.fields(element) };
        let mix = |hash: u64, word: &Word| (hash ^ word.0).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = words.iter().fold(mix(0, &element.root()), mix);
        let slot = (hash >> (u64::BITS - HINTS.ilog2())) as usize;
        let guess = self.hints.get(slot).map_or(0, |&guess| guess as usize);
        if let Some(&own) = self.stock.get(guess)
            && own.tag() == element.tag()
            && ((!words.is_empty() && heap.fields(own).iter().eq(words))
                || order::equal(heap, own, element))
        {
            return guess;
        }
        let number = self.table.intern(|bytes| encode(heap, element, bytes, None)).0;
        self.hints.resize(HINTS, 0);
        self.hints[slot] = number as u32;
        number
    }

    fn forget_if_moved(&mut self, heap: &Heap) {
        if self.collections != heap.collections {
            self.collections = heap.collections;
            self.stock.clear();
        }
    }
}

#[inline(always)]
fn write_count(copies: usize, bytes: &mut Vec<u8>) {
    if copies > 1 {
        write((copies as u64) << 2 | COUNT, bytes);
    }
}
