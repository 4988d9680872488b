//! Sorted sequences of ground values, as persistent B-trees. They hold the evaluated elements of
//! multisets, sets and AC terms, so that finding one and removing it both take O(log n).
//!
//! A leaf is an array of elements. A branch has three words for each child: the number of elements
//! up to and including the child, its first element, and the child. No node is ever empty. Removal
//! does not rebalance, so a tree is never deeper than when it was at its largest.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Store, Words};
use crate::word::{Symbol, Word};

const LEAF_CAPACITY: usize = 32;
const BRANCH_CAPACITY: usize = 8;
/// The elements of a larger block are unlikely to be in the processor's cache.
const CACHED_ELEMENTS: usize = 4096;

type Children = SmallVec<[Word; BRANCH_CAPACITY + 1]>;

impl Store {
    /// `elements` are sorted, and there is at least one.
    pub fn block(&mut self, elements: &[Word]) -> Word {
        if elements.len() <= LEAF_CAPACITY {
            return self.sized(Symbol::LEAF, elements);
        }
        let leaves = elements.chunks(LEAF_CAPACITY / 2);
        let mut level: Vec<_> = leaves.map(|leaf| self.sized(Symbol::LEAF, leaf)).collect();
        while level.len() > 1 {
            level = level.chunks(BRANCH_CAPACITY).map(|children| self.branch(children)).collect();
        }
        level[0]
    }

    #[inline]
    pub fn block_len(&self, block: Word) -> usize {
        let items = self.items(block);
        if is_leaf(block) { items.len() } else { items[items.len() - 3].as_count() }
    }

    #[inline]
    pub fn block_get(&self, mut block: Word, mut index: usize) -> Word {
        while !is_leaf(block) {
            let (position, before) = self.child_holding(block, index);
            (block, index) = (self.child(block, position), index - before);
        }
        self.field(block, 1 + index)
    }

    pub fn block_extend(&self, block: Word, elements: &mut impl Extend<Word>) {
        if is_leaf(block) {
            return elements.extend(self.items(block).iter().copied());
        }
        self.items(block).chunks(3).for_each(|entry| self.block_extend(entry[2], elements));
    }

    pub fn block_extend_range(&self, block: Word, range: Range<usize>, elements: &mut Words) {
        self.block_find(block, range, &mut |element| {
            elements.push(element);
            false
        });
    }

    /// The first index in the range whose element passes the test.
    pub fn block_find(
        &self,
        block: Word,
        range: Range<usize>,
        test: &mut impl FnMut(Word) -> bool,
    ) -> Option<usize> {
        if is_leaf(block) {
            let offset = self.items(block)[range.clone()].iter().position(|&each| test(each))?;
            return Some(range.start + offset);
        }
        let mut before = 0;
        for entry in self.items(block).chunks(3) {
            let (start, end) = (range.start.max(before), range.end.min(entry[0].as_count()));
            if start < end
                && let Some(index) = self.block_find(entry[2], start - before..end - before, test)
            {
                return Some(before + index);
            }
            before = entry[0].as_count();
        }
        None
    }

    pub fn block_elements(&self, block: Word) -> Vec<Word> {
        let mut elements = Vec::with_capacity(self.block_len(block));
        self.block_extend(block, &mut elements);
        elements
    }

    /// How many elements satisfy a predicate that holds of a prefix.
    pub fn block_partition_point(
        &mut self,
        mut block: Word,
        mut is_before: impl FnMut(&mut Self, Word) -> bool,
    ) -> usize {
        let (mut before, is_large) = (0, self.block_len(block) > CACHED_ELEMENTS);
        loop {
            let (stride, first) = if is_leaf(block) { (1, 1) } else { (3, 2) };
            if is_large {
                // Fetching them all at once is quicker than waiting for a few in turn.
                let keys = self.items(block)[first - 1..].iter().step_by(stride);
                keys.filter(|key| key.is_pointer())
                    .for_each(|key| self.heap.prefetch(key.address()));
            }
            let (mut low, mut high) = (0, self.items(block).len() / stride);
            while low < high {
                let middle = (low + high) / 2;
                if is_before(self, self.field(block, first + middle * stride)) {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            if is_leaf(block) || low == 0 {
                return before + low;
            }
            before += self.count_before(block, low - 1);
            block = self.child(block, low - 1);
        }
    }

    /// The elements that compare as equal. `compare` must agree with their order.
    #[inline]
    pub fn block_range(
        &mut self,
        block: Word,
        mut compare: impl FnMut(&mut Self, Word) -> Ordering,
    ) -> Range<usize> {
        let start = self.block_partition_point(block, |store, own| compare(store, own).is_lt());
        // Keys seldom repeat, so a look at the next elements usually spares the second search.
        let length = self.block_len(block);
        let is_end =
            |&end: &usize| end == length || compare(self, self.block_get(block, end)).is_gt();
        let end = (start..start + 2).find(is_end);
        start..end.unwrap_or_else(|| {
            self.block_partition_point(block, |store, own| compare(store, own).is_le())
        })
    }

    /// The elements that start with a constructor, if the block is one leaf. It reads no element.
    #[inline]
    pub fn leaf_range_of(&self, block: Word, symbol: Symbol) -> Option<Range<usize>> {
        let elements = is_leaf(block).then(|| self.items(block))?;
        let count = |(start, end), element: &Word| {
            (
                start + usize::from(element.symbol() < symbol),
                end + usize::from(element.symbol() <= symbol),
            )
        };
        let (start, end) = elements.iter().fold((0, 0), count);
        Some(start..end)
    }

    /// Where the first copy of a ground value is, or else where it would go.
    pub fn block_search(&mut self, block: Word, value: Word) -> Result<usize, usize> {
        let index = self.block_partition_point(block, |store, own| store.order(own, value).is_lt());
        let is_found =
            index < self.block_len(block) && self.equal(self.block_get(block, index), value);
        if is_found { Ok(index) } else { Err(index) }
    }

    /// The index after the last copy of the element at `index`.
    #[inline]
    pub fn block_run_end(&mut self, block: Word, index: usize) -> usize {
        let (element, next) = (self.block_get(block, index), index + 1);
        if next == self.block_len(block) || !self.equal(element, self.block_get(block, next)) {
            return next;
        }
        self.block_partition_point(block, |store, own| store.order(own, element).is_le())
    }

    /// Nothing if that was the only element.
    pub fn block_remove(&mut self, block: Word, index: usize) -> Option<Word> {
        let length = self.items(block).len();
        if is_leaf(block) {
            let copy = (length > 1).then(|| self.allocate(length))?;
            self.heap.set(copy, Word::count(length - 1));
            let (from, to) =
                (self.heap.cursor().ahead(block.address()), self.heap.cursor().ahead(copy));
            for offset in 1..length {
                to.set(offset, from.get(offset + usize::from(offset > index)));
            }
            return Some(block.moved_to(copy));
        }
        let (position, before) = self.child_holding(block, index);
        let Some(child) = self.block_remove(self.child(block, position), index - before) else {
            let mut children = self.children(block);
            children.remove(position);
            return (!children.is_empty()).then(|| self.branch(&children));
        };
        Some(self.with_child(block, position, child))
    }

    pub fn block_insert(&mut self, block: Word, index: usize, element: Word) -> Word {
        match self.insert_below(block, index, element) {
            (block, None) => block,
            (front, Some(back)) => self.branch(&[front, back]),
        }
    }

    /// Gives a second node if the first had to split.
    fn insert_below(&mut self, block: Word, index: usize, element: Word) -> (Word, Option<Word>) {
        if is_leaf(block) {
            let mut items = SmallVec::<[Word; LEAF_CAPACITY + 1]>::from_slice(self.items(block));
            items.insert(index, element);
            return self
                .split(&items, LEAF_CAPACITY, |store, items| store.sized(Symbol::LEAF, items));
        }
        let (position, before) = self.child_holding(block, index.saturating_sub(1));
        let (front, back) = self.insert_below(self.child(block, position), index - before, element);
        let Some(back) = back else { return (self.with_child(block, position, front), None) };
        let mut children = self.children(block);
        children[position] = front;
        children.insert(position + 1, back);
        self.split(&children, BRANCH_CAPACITY, Self::branch)
    }

    fn split(
        &mut self,
        items: &[Word],
        capacity: usize,
        make: impl Fn(&mut Self, &[Word]) -> Word,
    ) -> (Word, Option<Word>) {
        if items.len() <= capacity {
            return (make(self, items), None);
        }
        let (front, back) = items.split_at(items.len() / 2);
        (make(self, front), Some(make(self, back)))
    }

    fn branch(&mut self, children: &[Word]) -> Word {
        if let [only] = children {
            return *only;
        }
        let mut entries = SmallVec::<[Word; 3 * BRANCH_CAPACITY]>::new();
        let mut count = 0;
        for &child in children {
            count += self.block_len(child);
            entries.extend([Word::count(count), self.first(child), child]);
        }
        self.sized(Symbol::BRANCH, &entries)
    }

    /// A copy of a branch with one child replaced. It does not touch the other children.
    fn with_child(&mut self, branch: Word, position: usize, child: Word) -> Word {
        let size = 1 + self.items(branch).len();
        let (new_count, old_count) =
            (self.block_len(child), self.block_len(self.child(branch, position)));
        let copy = self.allocate(size);
        self.heap.copy(branch.address(), copy, size);
        let entry = copy + 1 + 3 * position;
        self.heap.set(entry + 1, self.first(child));
        self.heap.set(entry + 2, child);
        for count in (entry..copy + size).step_by(3) {
            self.heap
                .set(count, Word::count(self.heap.get(count).as_count() + new_count - old_count));
        }
        branch.moved_to(copy)
    }

    /// The position of the child with the element at `index`, and the elements before that child.
    fn child_holding(&self, branch: Word, index: usize) -> (usize, usize) {
        let entries = self.items(branch).chunks(3);
        let position = entries.take_while(|entry| entry[0].as_count() <= index).count();
        (position, self.count_before(branch, position))
    }

    fn count_before(&self, branch: Word, position: usize) -> usize {
        position.checked_sub(1).map_or(0, |earlier| self.field(branch, 1 + 3 * earlier).as_count())
    }

    fn child(&self, branch: Word, position: usize) -> Word {
        self.field(branch, 3 + 3 * position)
    }

    fn children(&self, branch: Word) -> Children {
        self.items(branch).chunks(3).map(|entry| entry[2]).collect()
    }

    fn first(&self, block: Word) -> Word {
        self.field(block, if is_leaf(block) { 1 } else { 2 })
    }
}

#[inline(always)]
fn is_leaf(block: Word) -> bool {
    block.symbol() == Symbol::LEAF
}
