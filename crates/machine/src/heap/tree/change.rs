//! Making trees, from elements and from other trees.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Copies, ENTRIES, Indexing, MOST_ELEMENTS, Tree};
use crate::heap::{Fields, Heap, order};
use crate::word::{Symbol, Tag, Word};

pub const LEAF_CAPACITY: usize = 32;
const BRANCH_CAPACITY: usize = 8;
/// Fewer copies stand in a leaf.
const SHORTEST_RUN: usize = 8;

type Children = SmallVec<[Tree; BRANCH_CAPACITY + 1]>;

impl Tree {
    /// `elements` are sorted, and there is at least one.
    #[inline]
    pub fn new(heap: &mut Heap, elements: &[Word]) -> Self {
        if elements.len() <= LEAF_CAPACITY {
            return Self::leaf(heap, elements);
        }
        let (mut level, mut rest) = (Vec::new(), elements);
        while !rest.is_empty() {
            let (mut size, first) = (rest.len().min(LEAF_CAPACITY / 2), rest[0]);
            if size >= SHORTEST_RUN && order::equal(heap, first, rest[size - 1]) {
                size = rest.partition_point(|&element| order::equal(heap, first, element));
            }
            level.push(Self::leaf_or_run(heap, &rest[..size]));
            rest = &rest[size..];
        }
        Self::over(heap, level)
    }

    /// The same for elements that all differ, each with its count.
    pub fn counted(heap: &mut Heap, copies: &[Copies]) -> Self {
        let length: usize = copies.iter().map(|each| each.1).sum();
        if length <= LEAF_CAPACITY {
            let mut place = heap.allocate(1 + length);
            let leaf = Self(Tag::node(Symbol::LEAF).at(place));
            heap.memory.set(place, Word::count(length));
            for &(element, count) in copies {
                (1..count + 1).for_each(|offset| heap.memory.set(place + offset, element));
                place += count;
            }
            return leaf;
        }
        let (mut level, mut leaf) = (Vec::new(), SmallVec::<[Word; LEAF_CAPACITY]>::new());
        for &(element, count) in copies {
            let is_run = count >= SHORTEST_RUN;
            if !leaf.is_empty() && (is_run || leaf.len() >= LEAF_CAPACITY / 2) {
                level.push(Self::leaf(heap, &std::mem::take(&mut leaf)));
            }
            if is_run {
                level.push(Self::run(heap, element, count))
            } else {
                leaf.extend(std::iter::repeat_n(element, count))
            }
        }
        level.extend((!leaf.is_empty()).then(|| Self::leaf(heap, &leaf)));
        Self::over(heap, level)
    }

    /// Nothing if that was the only element.
    #[inline(always)]
    pub fn remove(self, heap: &mut Heap, index: usize) -> Option<Self> {
        if self.is_leaf() {
            self.remove_from_leaf(heap, index)
        } else {
            self.remove_from_large(heap, index)
        }
    }

    fn remove_from_large(self, heap: &mut Heap, index: usize) -> Option<Self> {
        let first_new = heap.top;
        let tree = self.remove_below(heap, index)?;
        // A branch with one child left gives way to that, which other trees may share.
        if tree.is_branch() && tree.0.address() >= first_new {
            tree.inherit(heap, self, |heap, entries, path| {
                path.remove_from(heap, entries, self.get(heap, index))
            });
        }
        Some(tree)
    }

    /// `place` is what [`Self::search`] has given for the element.
    pub fn insert(self, heap: &mut Heap, place: Result<usize, usize>, element: Word) -> Self {
        if self.len(heap) == MOST_ELEMENTS {
            heap.require_room(usize::MAX / 4);
        }
        // The middle of the copies lies in their run, if they have one.
        let index = place.map_or_else(
            |index| index,
            |first| (first + self.end_of_copies(heap, first)).div_ceil(2),
        );
        let tree = match self.insert_below(heap, index, element) {
            (tree, None) => tree,
            (front, Some(back)) => Self::branch(heap, &[front, back]),
        };
        if self.is_branch() {
            tree.inherit(heap, self, |heap, entries, path| path.add_to(heap, entries, element));
        }
        tree
    }

    /// With another element at `index`, which keeps the order. The tree has no copies.
    pub fn replace(self, heap: &mut Heap, index: usize, element: Word) -> Self {
        if self.is_branch() {
            let (position, before) = self.child_holding(heap, index);
            let child = self.child(heap, position).replace(heap, index - before, element);
            return self.with_child(heap, position, child);
        }
        assert!(self.is_leaf(), "a tree without copies has no runs");
        let size = 1 + self.len(heap);
        let copy = heap.allocate(size);
        heap.memory.copy(self.0.address(), copy, size);
        heap.memory.set(copy + 1 + index, element);
        Self(self.0.moved_to(copy))
    }

    /// With more elements, which are sorted, if it is one leaf and that has room.
    #[inline]
    pub fn merge_into_leaf(self, heap: &mut Heap, added: &[Word]) -> Option<Self> {
        let own = self
            .is_leaf()
            .then(|| self.len(heap))
            .filter(|own| own + added.len() <= LEAF_CAPACITY)?;
        let (copy, mut taken) = (heap.allocate(1 + own + added.len()), 0);
        heap.memory.set(copy, Word::count(own + added.len()));
        for (index, &element) in added.iter().enumerate() {
            // The elements have one type, so unless they are numbers or functions their tags are in order.
            let has_tag =
                !element.is_int() && !element.is(Symbol::BIG) && !heap.is_closure(element);
            while taken < own {
                let earlier = heap.field(self.0, 1 + taken);
                let is_before = match (earlier.0 as u32).cmp(&(element.0 as u32)) {
                    Ordering::Less if has_tag => true,
                    Ordering::Greater if has_tag => false,
                    _ => order::compare(heap, earlier, element).is_le(),
                };
                if !is_before {
                    break;
                }
                heap.memory.set(copy + 1 + taken + index, earlier);
                taken += 1;
            }
            heap.memory.set(copy + 1 + taken + index, element);
        }
        heap.memory.copy(self.0.address() + 1 + taken, copy + 1 + added.len() + taken, own - taken);
        Some(Self(self.0.moved_to(copy)))
    }

    #[inline(always)]
    fn remove_from_leaf(self, heap: &mut Heap, index: usize) -> Option<Self> {
        let length = heap.items(self.0).len();
        let copy = (length > 1).then(|| heap.allocate(length))?;
        heap.memory.copy(self.0.address(), copy, 1 + index);
        heap.memory.copy(self.0.address() + 2 + index, copy + 1 + index, length - 1 - index);
        heap.memory.set(copy, Word::count(length - 1));
        Some(Self(self.0.moved_to(copy)))
    }

    fn remove_below(self, heap: &mut Heap, index: usize) -> Option<Self> {
        if self.is_leaf() {
            return self.remove_from_leaf(heap, index);
        }
        if !self.is_branch() {
            let length = self.len(heap);
            return (length > 1).then(|| Self::run(heap, self.first(heap), length - 1));
        }
        let (position, before) = self.child_holding(heap, index);
        let Some(child) = self.child(heap, position).remove_below(heap, index - before) else {
            let mut children = self.children(heap);
            children.remove(position);
            return (!children.is_empty()).then(|| Self::branch(heap, &children));
        };
        Some(self.with_child(heap, position, child))
    }

    /// Gives a second node if the first had to split.
    fn insert_below(self, heap: &mut Heap, index: usize, element: Word) -> (Self, Option<Self>) {
        if self.is_leaf() {
            let mut items = SmallVec::<[Word; LEAF_CAPACITY + 1]>::from_slice(heap.items(self.0));
            items.insert(index, element);
            let make = if items.len() > LEAF_CAPACITY { Self::leaf_or_run } else { Self::leaf };
            return split(heap, &items, LEAF_CAPACITY, make);
        }
        if !self.is_branch() {
            if order::equal(heap, self.first(heap), element) {
                return (Self::run(heap, element, self.len(heap) + 1), None);
            }
            let leaf = Self::leaf(heap, &[element]);
            return if index == 0 { (leaf, Some(self)) } else { (self, Some(leaf)) };
        }
        let (mut position, mut before) = self.child_holding(heap, index.saturating_sub(1));
        // Between a run of something else and a leaf, the leaf has room.
        let (own, end) = (self.child(heap, position), self.count_before(heap, position + 1));
        if !own.is_leaf()
            && !own.is_branch()
            && index == end
            && end < self.len(heap)
            && !order::equal(heap, own.first(heap), element)
        {
            (position, before) = (position + 1, end);
        }
        let (front, back) = self.child(heap, position).insert_below(heap, index - before, element);
        let Some(back) = back else { return (self.with_child(heap, position, front), None) };
        let mut children = self.children(heap);
        children[position] = front;
        children.insert(position + 1, back);
        split(heap, &children, BRANCH_CAPACITY, Self::branch)
    }

    #[inline]
    fn leaf(heap: &mut Heap, elements: &[Word]) -> Self {
        Self(heap.sized(Symbol::LEAF, elements))
    }

    fn run(heap: &mut Heap, element: Word, count: usize) -> Self {
        Self(heap.sized(Symbol::RUN, &[element, Word::count(count)]))
    }

    fn leaf_or_run(heap: &mut Heap, elements: &[Word]) -> Self {
        let is_run = elements.len() >= SHORTEST_RUN
            && order::equal(heap, elements[0], elements[elements.len() - 1]);
        if is_run {
            Self::run(heap, elements[0], elements.len())
        } else {
            Self::leaf(heap, elements)
        }
    }

    fn over(heap: &mut Heap, mut level: Vec<Self>) -> Self {
        while level.len() > 1 {
            level = level
                .chunks(BRANCH_CAPACITY)
                .map(|children| Self::branch(heap, children))
                .collect();
        }
        level[0]
    }

    fn branch(heap: &mut Heap, children: &[Self]) -> Self {
        if let [only] = children {
            return *only;
        }
        let mut words: SmallVec<[Word; 32]> = smallvec::smallvec![Word::ZERO; Indexing::SIZE];
        let mut count = 0;
        for &child in children {
            count += child.len(heap);
            words.extend([Word::count(count), child.first(heap), child.0]);
        }
        Self(heap.sized(Symbol::BRANCH, &words))
    }

    /// A copy of a branch with one child replaced. It does not touch the other children.
    fn with_child(self, heap: &mut Heap, position: usize, child: Self) -> Self {
        let size = 1 + heap.items(self.0).len();
        let (new_count, old_count) = (child.len(heap), self.child(heap, position).len(heap));
        let (copy, first) = (heap.allocate(size), child.first(heap));
        let (memory, entry) = (&mut heap.memory, copy + ENTRIES + 3 * position);
        memory.copy(self.0.address(), copy, size);
        Indexing::NONE.write(memory, copy + 1);
        memory.set(entry + 1, first);
        memory.set(entry + 2, child.0);
        for count in (entry..copy + size).step_by(3) {
            memory.set(count, Word::count(memory.get(count).as_count() + new_count - old_count));
        }
        Self(self.0.moved_to(copy))
    }

    fn children(self, heap: &Heap) -> Children {
        self.entries(heap).chunks(3).map(|entry| Self(entry[2])).collect()
    }
}

fn split<T>(
    heap: &mut Heap,
    items: &[T],
    capacity: usize,
    make: impl Fn(&mut Heap, &[T]) -> Tree,
) -> (Tree, Option<Tree>) {
    if items.len() <= capacity {
        return (make(heap, items), None);
    }
    let (front, back) = items.split_at(items.len() / 2);
    (make(heap, front), Some(make(heap, back)))
}
