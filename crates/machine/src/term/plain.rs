//! Short cuts for equations between small, evaluated terms without axioms, which are most of the
//! equations of a program in Prolog's style. They need no frame and no agenda.
//!
//! Both go from left to right and give up at the first thing that is not plain, so the tasks in
//! `solve` would have come the same way.

use acrwl_axioms::Theory;

use crate::heap::{Heap, order};
use crate::store::Store;
use crate::word::Word;

/// The most open nodes that are looked at, which also bounds the recursion.
const MOST_NODES: u32 = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plainly {
    Equal,
    Apart,
    /// Equal but for variables, which were not to be bound.
    Open,
    Undecided,
}

/// What it binds stays bound, also if it gives up.
#[inline(never)]
pub fn unify(store: &mut Store, left: Word, right: Word) -> Plainly {
    walk_pair::<true>(store, left, right, &mut { MOST_NODES })
}

#[inline(never)]
pub fn compare(store: &mut Store, left: Word, right: Word) -> Plainly {
    walk_pair::<false>(store, left, right, &mut { MOST_NODES })
}

/// Whether the term is evaluated and has a variable, so that evaluating it in full would change nothing.
pub fn is_open_value(store: &mut Store, term: Word) -> bool {
    fn has_variable(store: &mut Store, term: Word, room: &mut u32) -> Option<bool> {
        if term.is_cell() {
            return store.is_variable(term).then_some(true);
        }
        *room = room.checked_sub(1).filter(|_| is_plain_node(&store.heap, term))?;
        let mut is_open = false;
        for index in 0..store.heap.arity(term) {
            let field = store.deref_field(term, index);
            is_open |= !field.is_ground() && has_variable(store, field, room)?;
        }
        Some(is_open)
    }
    !term.is_ground() && has_variable(store, term, &mut { 2 * MOST_NODES }) == Some(true)
}

#[inline(always)]
fn walk_pair<const BINDS: bool>(
    store: &mut Store,
    left: Word,
    right: Word,
    room: &mut u32,
) -> Plainly {
    let (Some(left), Some(right)) = (store.evaluated(left), store.evaluated(right)) else {
        return Plainly::Undecided;
    };
    let verdict = |is_equal| if is_equal { Plainly::Equal } else { Plainly::Apart };
    if left.is_cell() || right.is_cell() {
        if BINDS { bind(store, left, right, room) } else { Plainly::Open }
    } else if left.are_ints(right)
        || (left.is_simple() && right.is_simple() && !store.heap.is_closure(left))
    {
        verdict(left == right)
    } else if left.is_ground() && right.is_ground() {
        are_equal(&mut store.heap, left, right).map_or(Plainly::Undecided, verdict)
    } else {
        walk_fields::<BINDS>(store, left, right, room)
    }
}

/// Of ground values. It is out of line, so that the loop over fields keeps its registers.
#[inline(never)]
fn are_equal(heap: &mut Heap, left: Word, right: Word) -> Option<bool> {
    order::unless_functions(heap, |heap| order::compare(heap, left, right).is_eq())
}

fn walk_fields<const BINDS: bool>(
    store: &mut Store,
    left: Word,
    right: Word,
    room: &mut u32,
) -> Plainly {
    if !is_plain_node(&store.heap, left) || *room == 0 {
        return Plainly::Undecided;
    }
    if left.symbol() != right.symbol() {
        return if is_plain_node(&store.heap, right) { Plainly::Apart } else { Plainly::Undecided };
    }
    *room -= 1;
    let mut outcome = Plainly::Equal;
    for index in 0..store.heap.arity(left) {
        match walk_pair::<BINDS>(
            store,
            store.heap.field(left, index),
            store.heap.field(right, index),
            room,
        ) {
            Plainly::Equal => {}
            Plainly::Open => outcome = Plainly::Open,
            last => return last,
        }
    }
    outcome
}

/// One of the two is a variable, and the other no suspension.
#[inline(always)]
fn bind(store: &mut Store, left: Word, right: Word, room: &mut u32) -> Plainly {
    // Of two variables, the younger is less likely to need the trail.
    let keeps_left = !left.is_cell() || (right.is_cell() && left.address() < right.address());
    let (variable, term) = if keeps_left { (right, left) } else { (left, right) };
    if variable == term {
        return Plainly::Equal;
    }
    if !store.is_unwatched(variable)
        || !(term.is_ground() || is_plain_without(store, term, variable, room))
    {
        return Plainly::Undecided;
    }
    store.assign(variable, term);
    Plainly::Equal
}

/// Whether the term is evaluated, and does not hold the variable.
fn is_plain_without(store: &mut Store, term: Word, variable: Word, room: &mut u32) -> bool {
    if term.is_cell() {
        return term != variable && store.is_variable(term);
    }
    if *room == 0 || !is_plain_node(&store.heap, term) {
        return false;
    }
    *room -= 1;
    (0..store.heap.arity(term)).all(|index| {
        let field = store.deref_field(term, index);
        field.is_ground() || is_plain_without(store, field, variable, room)
    })
}

#[inline(always)]
fn is_plain_node(heap: &Heap, node: Word) -> bool {
    node != Word::WILDCARD && heap.theory(node) == Theory::Free && !heap.is_closure(node)
}
