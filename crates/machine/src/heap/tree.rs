//! Sorted sequences of ground values, as persistent B-trees. They hold the evaluated elements of
//! multisets, sets and AC terms, so that finding one and removing it both take O(log n).
//!
//! A *leaf* is an array of elements, and a *run* one element with a count. A *branch* starts with its
//! [`Indexing`], and has three words for each child: the number of elements up to and including the
//! child, its first element, and the child. No node is ever empty. Removal does not rebalance, so a tree
//! is never deeper than when it was at its largest.

mod change;
mod index;

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

pub use self::change::LEAF_CAPACITY;
use self::index::Indexing;
pub use self::index::Path;
use super::{Field, Fields, Heap, order};
use crate::word::{Symbol, Word};

/// The elements of a larger tree are unlikely to be in the processor's cache.
const CACHED_ELEMENTS: usize = 4096;
/// Where the entries of a branch start.
const ENTRIES: usize = 1 + Indexing::SIZE;

/// Two indexes into a tree fit into a small integer.
pub const INDEX_BITS: usize = 31;
pub const MOST_ELEMENTS: usize = (1 << INDEX_BITS) - 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Tree(Word);

/// An element, and how many copies of it stand together.
pub type Copies = (Word, usize);

impl Field for Tree {
    #[inline(always)]
    fn to_word(self) -> Word {
        self.0
    }

    #[inline(always)]
    fn from_word(word: Word) -> Self {
        Self(word)
    }
}

impl Tree {
    /// The tree that stands where an element could, if one does.
    #[inline(always)]
    pub fn within(part: Word) -> Option<Self> {
        part.is_tree().then_some(Self(part))
    }

    /// The elements of a ground multiset, set or AC term that has some, and its end.
    #[inline(always)]
    pub fn unpack(heap: &Heap, packed: Word) -> (Self, Word) {
        let (first, second) = heap.halves(packed);
        if first.is_tree() { (Self(first), second) } else { (Self(second), first) }
    }

    /// Such a term again, with this tree in place of its own.
    #[inline(always)]
    pub fn repack(self, heap: &mut Heap, packed: Word) -> Word {
        let (first, second) = heap.halves(packed);
        packed.moved_to(heap.append(&if first.is_tree() {
            [self.0, second]
        } else {
            [first, self.0]
        }))
    }

    #[inline]
    pub fn len(self, heap: &Heap) -> usize {
        let size = heap.field(self.0, 0).as_count();
        match self.0.symbol() {
            Symbol::LEAF => size,
            Symbol::BRANCH => heap.field(self.0, size - 2).as_count(),
            _ => heap.field(self.0, 2).as_count(),
        }
    }

    #[inline]
    pub fn get(self, heap: &Heap, index: usize) -> Word {
        let (node, index) = self.bottom(heap, index);
        heap.field(node.0, if node.is_leaf() { 1 + index } else { 1 })
    }

    /// The element at `index`, and how many from there on are known to be the same without comparing any.
    #[inline]
    pub fn copies_from(self, heap: &Heap, index: usize) -> Copies {
        let (node, index) = self.bottom(heap, index);
        if node.is_leaf() {
            (heap.field(node.0, 1 + index), 1)
        } else {
            (node.first(heap), node.len(heap) - index)
        }
    }

    /// Equal elements may come in several visits, one after another.
    #[inline(always)]
    pub fn for_each(self, heap: &mut Heap, visit: &mut impl FnMut(&mut Heap, Copies)) {
        // The nodes that are still to come, last first.
        let (mut node, mut later) = (self, SmallVec::<[Self; 16]>::new());
        loop {
            if node.is_branch() {
                later.extend(node.entries(heap).chunks(3).rev().map(|entry| Self(entry[2])));
            } else {
                let (elements, copies) =
                    if node.is_leaf() { (node.len(heap), 1) } else { (1, node.len(heap)) };
                for index in 0..elements {
                    visit(heap, (heap.field(node.0, 1 + index), copies));
                }
            }
            let Some(next) = later.pop() else { return };
            node = next;
        }
    }

    /// Each different element once.
    pub fn copies(self, heap: &mut Heap) -> Vec<Copies> {
        let mut copies = Vec::new();
        self.for_each(heap, &mut |_, each| copies.push(each));
        join_copies(heap, &mut copies);
        copies
    }

    pub fn append_to(self, heap: &Heap, elements: &mut impl Extend<Word>) {
        match self.0.symbol() {
            Symbol::LEAF => elements.extend(heap.items(self.0).iter().copied()),
            Symbol::BRANCH => self
                .entries(heap)
                .chunks(3)
                .for_each(|entry| Self(entry[2]).append_to(heap, elements)),
            _ => elements.extend(std::iter::repeat_n(self.first(heap), self.len(heap))),
        }
    }

    pub fn equals(self, heap: &mut Heap, other: Self) -> bool {
        let (length, mut index) = (self.len(heap), 0);
        while index < length
            && length == other.len(heap)
            && order::equal(heap, self.get(heap, index), other.get(heap, index))
        {
            index += self.copies_from(heap, index).1.min(other.copies_from(heap, index).1);
            heap.spend(1);
        }
        index == length
    }

    /// The first index in the range whose element passes the test. Copies may be tested only once.
    pub fn find(
        self,
        heap: &Heap,
        range: Range<usize>,
        test: &mut impl FnMut(Word) -> bool,
    ) -> Option<usize> {
        if self.is_leaf() {
            let offset = heap.items(self.0)[range.clone()].iter().position(|&each| test(each))?;
            return Some(range.start + offset);
        }
        if !self.is_branch() {
            return (!range.is_empty() && test(self.first(heap))).then_some(range.start);
        }
        let mut before = 0;
        for entry in self.entries(heap).chunks(3) {
            let (start, end) = (range.start.max(before), range.end.min(entry[0].as_count()));
            if start < end
                && let Some(index) = Self(entry[2]).find(heap, start - before..end - before, test)
            {
                return Some(before + index);
            }
            before = entry[0].as_count();
        }
        None
    }

    /// How many elements satisfy a predicate that holds of a prefix.
    pub fn partition_point<H: AsMut<Heap>>(
        mut self,
        owner: &mut H,
        mut is_before: impl FnMut(&mut H, Word) -> bool,
    ) -> usize {
        let (mut before, is_large) = (0, self.len(owner.as_mut()) > CACHED_ELEMENTS);
        loop {
            let heap = owner.as_mut();
            let (first, stride, count) = match self.0.symbol() {
                Symbol::LEAF => (1, 1, self.len(heap)),
                Symbol::BRANCH => (ENTRIES + 1, 3, self.entries(heap).len() / 3),
                _ => {
                    let (element, length) = (self.first(heap), self.len(heap));
                    return if is_before(owner, element) { before + length } else { before };
                }
            };
            if is_large {
                // Fetching them all at once is quicker than waiting for a few in turn.
                let keys = (0..count).map(|position| heap.field(self.0, first + position * stride));
                keys.filter(|key| key.is_pointer())
                    .for_each(|key| heap.memory.prefetch(key.address()));
            }
            let (mut low, mut high) = (0, count);
            while low < high {
                let middle = (low + high) / 2;
                let key = owner.as_mut().field(self.0, first + middle * stride);
                if is_before(owner, key) { low = middle + 1 } else { high = middle }
            }
            if self.is_leaf() || low == 0 {
                return before + low;
            }
            before += self.count_before(owner.as_mut(), low - 1);
            self = self.child(owner.as_mut(), low - 1);
        }
    }

    /// The elements that compare as equal. `compare` must agree with their order.
    #[inline]
    pub fn range<H: AsMut<Heap>>(
        self,
        owner: &mut H,
        mut compare: impl FnMut(&mut H, Word) -> Ordering,
    ) -> Range<usize> {
        let start = self.partition_point(owner, |owner, own| compare(owner, own).is_lt());
        // Keys seldom repeat, so a look at the next elements usually spares the second search.
        let length = self.len(owner.as_mut());
        let is_end = |&end: &usize| {
            end == length || {
                let element = self.get(owner.as_mut(), end);
                compare(owner, element).is_gt()
            }
        };
        let end = (start..start + 2).find(is_end);
        start..end.unwrap_or_else(|| {
            self.partition_point(owner, |owner, own| compare(owner, own).is_le())
        })
    }

    /// Where the first copy of a ground value is, or else where it would go.
    pub fn search(self, heap: &mut Heap, value: Word) -> Result<usize, usize> {
        let index =
            self.partition_point(heap, |heap, own| order::compare(heap, own, value).is_lt());
        let is_found = index < self.len(heap) && order::equal(heap, self.get(heap, index), value);
        if is_found { Ok(index) } else { Err(index) }
    }

    /// The element after that at `index`, if it shows at a glance that it is no copy of that.
    #[inline(always)]
    pub fn plain_successor(self, heap: &Heap, index: usize) -> Option<Word> {
        let (node, index) = self.bottom(heap, index);
        let &[own, next, ..] = node.is_leaf().then(|| &heap.items(node.0)[index..])? else {
            return None;
        };
        let have_other_numbers = || {
            let (own, next) = (heap.field(own, 0), heap.field(next, 0));
            own.are_ints(next) && own != next
        };
        (own != next && (!own.is_pointer() || own.tag() != next.tag() || have_other_numbers()))
            .then_some(next)
    }

    /// The index after the last copy of the element at `index`.
    #[inline]
    pub fn end_of_copies(self, heap: &mut Heap, index: usize) -> usize {
        let (element, next) = (self.get(heap, index), index + 1);
        if next == self.len(heap) || !order::equal(heap, element, self.get(heap, next)) {
            return next;
        }
        self.partition_point(heap, |heap, own| order::compare(heap, own, element).is_le())
    }

    /// The leaf or run with the element at `index`, and its index there.
    #[inline(always)]
    fn bottom(mut self, heap: &Heap, mut index: usize) -> (Self, usize) {
        while self.is_branch() {
            let (position, before) = self.child_holding(heap, index);
            (self, index) = (self.child(heap, position), index - before);
        }
        (self, index)
    }

    #[inline(always)]
    fn entries(self, heap: &Heap) -> &[Word] {
        &heap.items(self.0)[ENTRIES - 1..]
    }

    /// The position of the child with the element at `index`, and the elements before that child.
    fn child_holding(self, heap: &Heap, index: usize) -> (usize, usize) {
        let position =
            self.entries(heap).chunks(3).take_while(|entry| entry[0].as_count() <= index).count();
        (position, self.count_before(heap, position))
    }

    fn count_before(self, heap: &Heap, position: usize) -> usize {
        position
            .checked_sub(1)
            .map_or(0, |earlier| heap.field(self.0, ENTRIES + 3 * earlier).as_count())
    }

    fn child(self, heap: &Heap, position: usize) -> Self {
        Self(heap.field(self.0, ENTRIES + 2 + 3 * position))
    }

    fn first(self, heap: &Heap) -> Word {
        heap.field(self.0, if self.is_branch() { ENTRIES + 1 } else { 1 })
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0.symbol() == Symbol::LEAF
    }

    #[inline(always)]
    fn is_branch(self) -> bool {
        self.0.symbol() == Symbol::BRANCH
    }
}

/// Makes one of each stretch of equal neighbours.
pub fn join_copies(heap: &mut Heap, copies: &mut Vec<Copies>) {
    heap.spend(copies.len() / 8);
    copies.dedup_by(|later, earlier| {
        let is_same = order::equal(heap, earlier.0, later.0);
        earlier.1 += if is_same { later.1 } else { 0 };
        is_same
    });
}

impl AsMut<Self> for Heap {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
