//! The primitives of `Mset`, for which many copies of an element cost no more than one.

use super::{comparing, elements, find};
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{Copies, MOST_ELEMENTS, Words};
use crate::task::Context;
use crate::term::{canonical, collection};
use crate::word::Word;

pub(super) fn occurrences(context: &mut Context, element: Word, multiset: Word) -> Outcome<Word> {
    let ((multiset, index), heap) = (find(context, element, multiset)?, &mut context.store.heap);
    let copies = elements(heap, multiset)
        .zip(index)
        .map(|(tree, index)| tree.end_of_copies(heap, index) - index);
    Ok(Word::count(copies.unwrap_or(0)))
}

pub(super) fn counts(context: &mut Context, multiset: Word) -> Outcome<Word> {
    let (multiset, heap) =
        (context.ground(multiset, Fault::UnboundInOrder)?, &mut context.store.heap);
    let copies = comparing(heap, |heap| {
        elements(heap, multiset).map_or_else(Vec::new, |tree| tree.copies(heap))
    })?;
    let pair =
        |(element, count)| heap.build(heap.symbols.pair, &[element, Word::count(count)]).grounded();
    let pairs: Words = copies.into_iter().map(pair).collect();
    Ok(collection::list(heap, &pairs))
}

pub(super) fn of_counts(context: &mut Context, pairs: Word) -> Outcome<Word> {
    let (mut rest, mut ground, mut open) =
        (context.normal(pairs)?, Vec::<Copies>::new(), Words::new());
    let mut total = 0;
    while rest.is_pointer() {
        let pair = context.store.deref_field(rest, 0);
        let (element, count) = context.store.heap.halves(pair);
        let count = context.closed(count, Fault::UnboundNumber)?;
        let count = if count.is_int() { count.as_count() } else { MOST_ELEMENTS + 1 };
        total += count;
        if total > MOST_ELEMENTS {
            return Err(Halt::Error(Fault::TooManyCopies));
        }
        match canonical::attempt(context.store, element, canonical::Effort::Patient) {
            element if element.is_ground() => ground.push((element, count)),
            element => {
                context.store.heap.require_room((open.len() + count) * 2 * size_of::<Word>());
                open.extend(std::iter::repeat_n(element, count));
            }
        }
        rest = context.store.deref_field(rest, 1);
    }
    let (heap, mset) = (&mut context.store.heap, context.image.symbols().mset);
    let tree = (!ground.is_empty()).then(|| collection::tree_of_copies(heap, ground, false));
    let rest = collection::chain(heap, mset.cons, &open, mset.nil);
    Ok(collection::with_tree(heap, mset.cons, tree, rest))
}
