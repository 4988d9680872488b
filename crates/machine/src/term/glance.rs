//! What can be told about open terms by looking, without evaluating or binding anything.

use acrwl_axioms::Theory;
use smallvec::SmallVec;

use crate::heap::{Heap, Revisits, Tree, order};
use crate::store::Store;
use crate::symbols::Kind;
use crate::word::{Symbol, Word};

/// How deep a glance goes. These functions recurse, but never further than this.
pub(super) const GLANCE_DEPTH: usize = 6;
/// How many open nodes a search for a suspension looks at.
const GLANCE_NODES: usize = 48;

/// After so many links of a spine, it tries to guess the next ones.
const PLAIN_LINKS: usize = 8;

/// Where a variable stands in a term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Occurrence {
    Nowhere,
    /// Only below constructors whose axioms may make the term as small as the variable.
    UnderGeneral,
    Rigid,
}

/// Whether mutation can turn a term with the first root into one with the second.
pub fn can_become(store: &Store, from: Symbol, to: Symbol) -> bool {
    match (store.heap.symbols[from].kind, store.heap.symbols[to].kind) {
        _ if from == to => true,
        (Kind::Constructor(from, _), Kind::Constructor(to, _)) => {
            store.classes.theories.can_become(from, to)
        }
        _ => false,
    }
}

/// Whether two evaluated values differ at the root, whatever the axioms do.
pub fn clash(store: &Store, first: Word, second: Word) -> bool {
    if first.is_int() || second.is_int() || first.is(Symbol::CHAR) {
        return first != second;
    }
    !can_become(store, first.symbol(), second.symbol())
}

/// False only if the two can never be equal. The first may hold wildcards.
#[inline]
pub fn may_unify(store: &mut Store, left: Word, right: Word) -> bool {
    left == Word::WILDCARD || may_unify_within(store, left, right, GLANCE_DEPTH)
}

fn may_unify_within(store: &mut Store, left: Word, right: Word, depth: usize) -> bool {
    let (left, right) = (store.deref(left), store.deref(right));
    if left.is_ground() && right.is_ground() {
        return order::equal(&mut store.heap, left, right) || store.heap.is_closure(left);
    }
    if left.is_cell() || right.is_cell() || left == Word::WILDCARD || depth == 0 {
        return true;
    }
    if clash(store, left, right) {
        return store.heap.is_closure(left);
    }
    let (theory, arity) = (store.heap.theory(left), store.heap.arity(left));
    let mut agree = |own, other| match (store.heap.field(left, own), store.heap.field(right, other))
    {
        (Word::WILDCARD, _) => true,
        (own, other) if own.are_ints(other) => own == other,
        (own, other) => may_unify_within(store, own, other, depth - 1),
    };
    match theory {
        Theory::Free => (0..arity).all(|index| agree(index, index)),
        Theory::Commutative => (agree(0, 0) && agree(1, 1)) || (agree(0, 1) && agree(1, 0)),
        _ => true,
    }
}

/// Follows two terms down their last fields, for as long as all else is plainly the same.
#[inline(never)]
pub fn skip_common_spine(store: &mut Store, mut left: Word, mut right: Word) -> (Word, Word) {
    let has_fields = left.is_pointer() && !left.is_cell() && !left.symbol().has_length();
    if !has_fields || store.heap.theory(left) != Theory::Free || store.heap.is_closure(left) {
        return (left, right);
    }
    let (tag, last, mut count) = (left.tag(), store.heap.arity(left) - 1, 0);
    let mut strides = [(0, 0); 2];
    while left.has_tag(tag)
        && right.has_tag(tag)
        && !left.is_same(right)
        && begin_alike(&store.heap, (left, right), last)
    {
        let next = (store.shorten_field(left, last), store.shorten_field(right, last));
        strides = [strides[1], (next.0.0.wrapping_sub(left.0), next.1.0.wrapping_sub(right.0))];
        ((left, right), count) = (next, count + 1);
        if count % PLAIN_LINKS == 0 && strides.iter().all(|own| (own.0 | own.1) as u32 == 0) {
            let links;
            ((left, right), links) = follow_strides(&store.heap, next, last, strides);
            store.heap.spend(links / 4);
        }
    }
    store.heap.spend(count / 4);
    (left, right)
}

/// Whether so many of the first fields are plainly the same.
#[inline(always)]
fn begin_alike(heap: &Heap, (left, right): (Word, Word), count: usize) -> bool {
    (0..count).all(|index| {
        let field = heap.field(left, index);
        field == heap.field(right, index) && field.is_simple() && !heap.is_closure(field)
    })
}

/// Goes on along two spines for as long as their nodes keep the distances that they have just had. A loop
/// lays them out so, and with a guess at the next node no read has to wait for the one before.
#[inline(never)]
fn follow_strides(
    heap: &Heap,
    mut nodes: (Word, Word),
    last: usize,
    strides: [(u64, u64); 2],
) -> ((Word, Word), usize) {
    let mut links = 0;
    loop {
        for stride in strides {
            let guesses =
                (Word(nodes.0.0.wrapping_add(stride.0)), Word(nodes.1.0.wrapping_add(stride.1)));
            if (heap.field(nodes.0, last), heap.field(nodes.1, last)) != guesses
                || !begin_alike(heap, nodes, last)
            {
                return (nodes, links);
            }
            (nodes, links) = (guesses, links + 1);
        }
    }
}

/// Whether two terms have the same structure, with cells compared by identity.
pub fn are_identical(store: &mut Store, left: Word, right: Word) -> bool {
    let mut pending: SmallVec<[(Word, Word); 8]> = smallvec::smallvec![(left, right)];
    let mut revisits = Revisits::new();
    while let Some((left, right)) = pending.pop() {
        let ((left, right), heap) = ((store.deref(left), store.deref(right)), &mut store.heap);
        heap.spend(1);
        heap.pace(revisits.turns(), || revisits.memory());
        let may_be_identical = match (Tree::within(left), Tree::within(right)) {
            _ if revisits.is_repeat((left, right)) || left.is_same(right) => true,
            (Some(left), Some(right)) => left.equals(heap, right),
            (Some(_), None) | (None, Some(_)) => false,
            _ if left.is_ground() && right.is_ground() => order::equal(heap, left, right),
            _ if left.is_cell() || right.is_cell() || left.is_int() || !right.is(left.symbol()) => {
                false
            }
            _ => {
                pending.extend(
                    heap.fields(left).iter().copied().zip(heap.fields(right).iter().copied()).rev(),
                );
                true
            }
        };
        if !may_be_identical {
            return false;
        }
    }
    true
}

/// The leftmost suspension near the root.
pub fn nearby_suspension(store: &mut Store, term: Word) -> Option<Word> {
    let mut pending: SmallVec<[Word; 16]> = smallvec::smallvec![term];
    let mut room = GLANCE_NODES;
    while let Some(part) = pending.pop() {
        let part = store.deref(part);
        if store.is_suspension(part) {
            return Some(part);
        }
        if !part.is_ground() && !part.is_cell() {
            room = room.checked_sub(1)?;
            pending.extend(store.heap.fields(part).iter().rev().copied());
        }
    }
    None
}

/// The variables and suspensions in a term, some of them more than once.
pub fn cells(store: &mut Store, term: Word) -> SmallVec<[Word; 4]> {
    let mut cells = SmallVec::new();
    for_each_cell(store, term, |_, cell, _| cells.push(cell));
    cells
}

/// Whether no suspension is left in the term.
#[inline]
pub fn is_evaluated(store: &mut Store, term: Word) -> bool {
    if term.is_ground() || nearby_suspension(store, term).is_some() {
        return term.is_ground();
    }
    let mut is_evaluated = true;
    for_each_cell(store, term, |store, cell, _| is_evaluated &= store.is_variable(cell));
    is_evaluated
}

pub fn occurrence(store: &mut Store, variable: Word, term: Word) -> Occurrence {
    let mut found = Occurrence::Nowhere;
    for_each_cell(store, term, |_, cell, place| {
        if cell == variable {
            found = found.max(place);
        }
    });
    found
}

fn for_each_cell(store: &mut Store, term: Word, mut visit: impl FnMut(&Store, Word, Occurrence)) {
    let mut pending: SmallVec<[_; 16]> = smallvec::smallvec![(term, Occurrence::Rigid)];
    let mut revisits = Revisits::new();
    while let Some((part, place)) = pending.pop() {
        let part = store.deref(part);
        if part.is_cell() {
            visit(store, part, place);
        } else if !part.is_ground() && !revisits.is_repeat((part, place)) {
            let place =
                if store.heap.info(part).may_shrink { Occurrence::UnderGeneral } else { place };
            pending.extend(store.heap.fields(part).iter().rev().map(|&field| (field, place)));
        }
    }
    store.heap.spend(revisits.turns() / 2);
}
