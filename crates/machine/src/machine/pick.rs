//! Taking an element of a multiset or set. A ground one is searched in place, and the position is
//! an index into its tree. Any other goes to a task, and the position is the rest itself.

use std::ops::Range;

use acrwl_compile::{PickMode, PickSlots};

use super::Interpreter;
use crate::control::{Control, Weight};
use crate::fault::{Halt, Outcome};
use crate::heap::{Heap, INDEX_BITS, MOST_ELEMENTS, Tree};
use crate::image::slot;
use crate::store::Store;
use crate::term::{candidates, collection};
use crate::theory::Pick;
use crate::word::{Symbol, Word};

const MANY_REJECTED: usize = 32;

pub(super) fn first(
    interpreter: &mut Interpreter,
    cons: Symbol,
    mode: PickMode,
    slots: PickSlots,
) -> Outcome {
    let Interpreter { store, control, .. } = interpreter;
    let mut subject = control.frames.demand(store, slot(slots.subject))?;
    if !subject.is_ground() && subject.is(cons) {
        subject = collection::gather(store, subject);
    }
    if !subject.is_ground() {
        let filter = control.frames.peek(store, slot(slots.filter));
        return interpreter
            .context()
            .start(Pick { mode, ..Pick::every(cons, subject, filter) }, slot(slots.position));
    }
    if !subject.is(cons) {
        return Err(Halt::Fail);
    }
    control.frames.set(slot(slots.subject), subject);
    first_of_ground(store, control, subject, mode, slots)
}

#[inline(never)]
pub(super) fn first_of_ground(
    store: &mut Store,
    control: &mut Control,
    subject: Word,
    mode: PickMode,
    slots: PickSlots,
) -> Outcome {
    let (tree, filter) =
        (Tree::unpack(&store.heap, subject).0, control.frames.peek(store, slot(slots.filter)));
    let mut range = candidates::first(store, tree, filter).ok_or(Halt::Fail)?;
    let again = control.frames.pc.next();
    if mode == PickMode::Any
        && let Some(resumed) = where_left_off(store, control, tree, filter, range.clone())
    {
        control.budget.charge(&mut store.trail, Weight::Pick)?;
        control.frames.set(slot(slots.position), position(range.start..resumed));
        control.open_choice(store, again, control.frames.image().extent(again));
        range.start = resumed;
    }
    if mode != PickMode::First
        && let Some(later) = candidates::later(store, tree, filter, range.clone())
    {
        control.budget.charge(&mut store.trail, Weight::Pick)?;
        control.frames.set(slot(slots.position), position(later));
        control.open_choice(store, again, control.frames.image().extent(again));
    }
    control.frames.pc = again;
    take(&store.heap, control, slots, tree, range.start);
    Ok(())
}

/// A recursion that has rejected many elements will most likely reject them again, so it tries those
/// last. Gives the first candidate after them.
fn where_left_off(
    store: &mut Store,
    control: &Control,
    tree: Tree,
    filter: Word,
    range: Range<usize>,
) -> Option<usize> {
    let again = control.frames.pc.next();
    let (line, index, size) = control.last_picks[again.line_index() % control.last_picks.len()];
    let change = size.abs_diff(tree.len(&store.heap));
    let start = index.saturating_sub(change);
    if line != again
        || change > MANY_REJECTED
        || start < range.start + MANY_REJECTED
        || start >= range.end
    {
        return None;
    }
    let next = tree.end_of_copies(&mut store.heap, start - 1);
    candidates::next(store, tree, filter, next.min(range.end)..range.end)
}

#[inline(never)]
pub(super) fn again(store: &mut Store, control: &mut Control, slots: PickSlots) {
    let frames = &mut control.frames;
    let stored = frames.get(slot(slots.position));
    if !stored.is_int() {
        let (element, rest) = store.heap.halves(stored);
        frames.set(slot(slots.element), element);
        frames.set(slot(slots.position), rest);
        return frames.advance();
    }
    let range = stored.as_count() & MOST_ELEMENTS..stored.as_count() >> INDEX_BITS;
    let tree = Tree::unpack(&store.heap, frames.get(slot(slots.subject))).0;
    match candidates::later(store, tree, frames.get(slot(slots.filter)), range.clone()) {
        Some(later) => {
            frames.set(slot(slots.position), position(later));
            frames.thaw(frames.extent());
        }
        None => control.drop_choice(store),
    }
    take(&store.heap, control, slots, tree, range.start);
}

#[inline(never)]
pub(super) fn rest(store: &mut Store, subject: Word, position: Word) -> Word {
    if position.is_int() {
        collection::without_index(store, subject, position.as_count())
    } else {
        position
    }
}

#[inline(always)]
fn take(heap: &Heap, control: &mut Control, slots: PickSlots, tree: Tree, index: usize) {
    let frames = &mut control.frames;
    if index >= MANY_REJECTED {
        control.last_picks[frames.pc.line_index() % control.last_picks.len()] =
            (frames.pc, index, tree.len(heap));
    }
    frames.set(slot(slots.element), tree.get(heap, index));
    frames.set(slot(slots.position), Word::count(index));
    frames.advance();
}

fn position(range: Range<usize>) -> Word {
    Word::count(range.end << INDEX_BITS | range.start)
}
