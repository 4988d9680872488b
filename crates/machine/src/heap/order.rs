//! The order of ground values. They are canonical, so it is the order of their structures.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use acrwl_axioms::Theory;
use smallvec::SmallVec;

use super::{Heap, Revisits, Tree, number};
use crate::word::{Symbol, Word};

/// From this many on, sorting by keys first is quicker.
const MANY_VALUES: usize = 256;

/// Comparisons that wait for the current one to end in a tie.
enum Later {
    Pair(Word, Word),
    /// Two packed nodes of one constructor, from this element on.
    Elements(Word, Word, usize),
}

type Waiting = SmallVec<[Later; 8]>;
/// The order if a glance decides it, and otherwise the next pair to look into, if there is one.
type Next = ControlFlow<Ordering, Option<(Word, Word)>>;

#[inline]
pub fn equal(heap: &mut Heap, left: Word, right: Word) -> bool {
    if left.tag() != right.tag() || !left.is_pointer() {
        return left == right;
    }
    compare_structures(heap, left, right).is_eq()
}

/// Functions get an arbitrary order, which [`unless_functions`] notices.
#[inline(always)]
pub fn compare(heap: &mut Heap, left: Word, right: Word) -> Ordering {
    if let Some(order) = compare_roots(heap, left, right) {
        return order;
    }
    match (heap.field(left, 0), heap.field(right, 0)) {
        (own, other) if own.are_ints(other) && own != other => own.as_int().cmp(&other.as_int()),
        _ => compare_structures(heap, left, right),
    }
}

/// The result of `work`, unless it has compared functions.
#[inline]
pub fn unless_functions<T>(heap: &mut Heap, work: impl FnOnce(&mut Heap) -> T) -> Option<T> {
    heap.compared_functions = false;
    let result = work(heap);
    (!heap.compared_functions).then_some(result)
}

pub fn sort(heap: &mut Heap, values: &mut [Word]) {
    heap.spend(values.len());
    if values.iter().all(|value| value.is_int()) {
        values.sort_unstable_by_key(|value| value.as_int());
    } else if values.len() < MANY_VALUES || values.iter().any(|value| value.is(Symbol::BIG)) {
        values.sort_by(|&left, &right| compare(heap, left, right));
    } else if values.iter().all(|&value| value.is(values[0].symbol()))
        && matches!(heap.theory(values[0]), Theory::Multiset(_))
    {
        sort_by_key(heap, values, leading_copies, compare_leading_copies);
    } else {
        sort_by_key(
            heap,
            values,
            |heap, value| sort_key(heap, value),
            |_, left, right| left.cmp(right),
        );
    }
}

/// Only values whose keys tie are compared themselves.
fn sort_by_key<K>(
    heap: &mut Heap,
    values: &mut [Word],
    key: impl Fn(&mut Heap, Word) -> K,
    order: impl Fn(&mut Heap, &K, &K) -> Ordering,
) {
    let mut keyed: Vec<_> = values.iter().map(|&value| (key(heap, value), value)).collect();
    keyed.sort_by(|left, right| {
        order(heap, &left.0, &right.0).then_with(|| compare(heap, left.1, right.1))
    });
    values.iter_mut().zip(keyed).for_each(|(value, sorted)| *value = sorted.1);
}

/// The first two different elements of a multiset, each with a number that orders multisets by its
/// copies: fewer come first if the multiset ends there, and otherwise last.
fn leading_copies(heap: &mut Heap, multiset: Word) -> [(Word, i64); 2] {
    let (tree, mut start) = (Tree::unpack(heap, multiset).0, 0);
    [(); 2].map(|()| {
        if start == tree.len(heap) {
            return (Word::ZERO, 0);
        }
        let (element, end) = (tree.get(heap, start), tree.end_of_copies(heap, start));
        let copies = (end - std::mem::replace(&mut start, end)) as i64;
        (element, if end == tree.len(heap) { copies } else { i64::MAX - copies })
    })
}

fn compare_leading_copies(
    heap: &mut Heap,
    left: &[(Word, i64); 2],
    right: &[(Word, i64); 2],
) -> Ordering {
    let mut part = |index: usize| {
        compare(heap, left[index].0, right[index].0).then(left[index].1.cmp(&right[index].1))
    };
    part(0).then_with(|| part(1))
}

/// The root and a sketch of the first field, which spare most comparisons a look at the heap.
fn sort_key(heap: &Heap, value: Word) -> (Symbol, i32) {
    let has_fields =
        value.is_pointer() && !heap.theory(value).is_packed() && !heap.is_closure(value);
    let sketch = match if has_fields { heap.field(value, 0) } else { Word::ZERO } {
        field if field.is_int() => field.as_int().clamp(i32::MIN.into(), i32::MAX.into()) as i32,
        field if field.is(Symbol::BIG) && number::is_negative(heap, field) => i32::MIN,
        field if field.is(Symbol::BIG) => i32::MAX,
        field if field.is(Symbol::CHAR) => field.address() as i32,
        field if heap.is_closure(field) => 0,
        field => field.symbol().0 as i32,
    };
    (value.symbol().min(heap.symbols.first_closure), sketch)
}

/// Nothing if the parts must decide.
#[inline(always)]
fn compare_roots(heap: &mut Heap, left: Word, right: Word) -> Option<Ordering> {
    debug_assert!(!left.is_tree() && !right.is_tree(), "trees have no order");
    if left.are_ints(right) {
        return Some(left.as_int().cmp(&right.as_int()));
    }
    if left.is_int() || right.is_int() || left.is(Symbol::BIG) {
        return Some(compare_big(heap, left, right));
    }
    heap.compared_functions |= left.symbol() >= heap.symbols.first_closure;
    match left.symbol().cmp(&right.symbol()) {
        Ordering::Equal if left.is_pointer() && left != right => None,
        Ordering::Equal => Some(left.address().cmp(&right.address())),
        order => Some(order),
    }
}

#[cold]
fn compare_big(heap: &Heap, left: Word, right: Word) -> Ordering {
    number::value(heap, left).cmp(&number::value(heap, right))
}

/// The two have the same root. Mostly the roots of their fields decide.
fn compare_structures(heap: &mut Heap, left: Word, right: Word) -> Ordering {
    if left == right
        || left.is(Symbol::BIG)
        || heap.is_closure(left)
        || heap.theory(left).is_packed()
    {
        return compare_in_depth(heap, left, right);
    }
    for index in 0..heap.arity(left) {
        match compare_roots(heap, heap.field(left, index), heap.field(right, index)) {
            Some(Ordering::Equal) => {}
            Some(order) => return order,
            None => return compare_in_depth(heap, left, right),
        }
    }
    Ordering::Equal
}

#[inline(never)]
fn compare_in_depth(heap: &mut Heap, mut left: Word, mut right: Word) -> Ordering {
    let (mut waiting, mut revisits) = (Waiting::new(), Revisits::new());
    loop {
        let mut next = match compare_roots(heap, left, right) {
            Some(Ordering::Equal) => Next::Continue(None),
            Some(order) => return order,
            // A pair that comes again was equal the first time.
            None if revisits.is_repeat((left, right)) => Next::Continue(None),
            None if heap.theory(left).is_packed() => {
                first_unequal_elements(heap, left, right, 0, &mut waiting)
            }
            None => first_unequal_fields(heap, left, right, &mut waiting),
        };
        (left, right) = loop {
            next = match next {
                Next::Break(order) => return order,
                Next::Continue(Some(pair)) => break pair,
                Next::Continue(None) => match waiting.pop() {
                    None => return Ordering::Equal,
                    Some(Later::Pair(left, right)) => break (left, right),
                    Some(Later::Elements(left, right, index)) => {
                        first_unequal_elements(heap, left, right, index, &mut waiting)
                    }
                },
            };
        };
        heap.spend(1);
        heap.pace(revisits.turns(), || revisits.memory());
    }
}

#[inline(always)]
fn first_unequal_fields(heap: &mut Heap, left: Word, right: Word, waiting: &mut Waiting) -> Next {
    let arity = heap.arity(left);
    for index in 0..arity {
        let pair = (heap.field(left, index), heap.field(right, index));
        match compare_roots(heap, pair.0, pair.1) {
            Some(Ordering::Equal) => {}
            Some(order) => return Next::Break(order),
            None => {
                let later = |index| Later::Pair(heap.field(left, index), heap.field(right, index));
                waiting.extend((index + 1..arity).rev().map(later));
                return Next::Continue(Some(pair));
            }
        }
    }
    Next::Continue(None)
}

fn first_unequal_elements(
    heap: &mut Heap,
    left: Word,
    right: Word,
    start: usize,
    waiting: &mut Waiting,
) -> Next {
    let ((left_tree, left_end), (right_tree, right_end)) =
        (Tree::unpack(heap, left), Tree::unpack(heap, right));
    let lengths = [left_tree, right_tree].map(|tree| tree.len(heap));
    let shorter = lengths[0].min(lengths[1]);
    // In an AC term, the last operand of the shorter one stands against the rest of the longer.
    let is_uneven = lengths[0] != lengths[1] && heap.theory(left) == Theory::AssociativeCommutative;
    let mut index = start;
    while index < shorter - usize::from(is_uneven) {
        let (left_copies, right_copies) =
            (left_tree.copies_from(heap, index), right_tree.copies_from(heap, index));
        let pair = (left_copies.0, right_copies.0);
        index += left_copies.1.min(right_copies.1);
        match compare_roots(heap, pair.0, pair.1) {
            Some(Ordering::Equal) => heap.spend(1),
            Some(order) => return Next::Break(order),
            None => {
                waiting.push(Later::Elements(left, right, index));
                return Next::Continue(Some(pair));
            }
        }
    }
    Next::Continue(Some(match lengths[0].cmp(&lengths[1]) {
        Ordering::Equal => (left_end, right_end),
        Ordering::Less if is_uneven => (left_tree.get(heap, shorter - 1), right),
        Ordering::Greater if is_uneven => (left, right_tree.get(heap, shorter - 1)),
        order => return Next::Break(order),
    }))
}
