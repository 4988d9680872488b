//! Finds the elements of a tree that may match a *filter*, which is a pattern with the values of its
//! known variables and a wildcard for each other. That is by binary search as far as the filter's
//! first fields are known, and then by an index or a scan.

use std::cmp::Ordering;
use std::ops::{ControlFlow, Range};

use acrwl_axioms::Theory;
use smallvec::SmallVec;

use super::flat::FlatFilter;
use super::glance::{GLANCE_DEPTH, may_unify};
use crate::heap::{Path, Tree, order};
use crate::store::Store;
use crate::word::{Symbol, Tag, Word};

/// So few candidates are tried in turn, rather than narrowed down.
const FEW_CANDIDATES: usize = 8;
/// So many are worth an index.
const MANY_CANDIDATES: usize = 96;

/// A word that every match of a filter has in one of two fields.
#[derive(Clone, Copy)]
struct Probe {
    tag: Tag,
    fields: [usize; 2],
    key: Word,
}

/// The first candidate, and the end of the range in which the others lie.
#[inline(always)]
pub fn first(store: &mut Store, tree: Tree, filter: Word) -> Option<Range<usize>> {
    if filter == Word::WILDCARD {
        Some(0..tree.len(&store.heap))
    } else if let Some(flat) = FlatFilter::of(store, tree, filter) {
        flat.first(store)
    } else {
        first_like(store, tree, filter)
    }
}

#[inline(never)]
fn first_like(store: &mut Store, tree: Tree, filter: Word) -> Option<Range<usize>> {
    if let filter = store.deref(filter)
        && filter.is_simple()
        && !store.heap.is_closure(filter)
    {
        return tree.search(&mut store.heap, filter).ok().map(|index| index..index + 1);
    }
    let range = with_prefix(store, tree, filter);
    Some(next(store, tree, filter, range.clone())?..range.end)
}

/// What is left of the range from the next candidate on, past the copies of its first element.
#[inline(always)]
pub fn later(
    store: &mut Store,
    tree: Tree,
    filter: Word,
    range: Range<usize>,
) -> Option<Range<usize>> {
    let second = range.start + 1;
    if second == range.end {
        return None;
    }
    let Some(next) = tree.plain_successor(&store.heap, range.start) else {
        return later_like(store, tree, filter, range);
    };
    if filter == Word::WILDCARD {
        Some(second..range.end)
    } else if let Some(flat) = FlatFilter::of(store, tree, filter) {
        flat.next(store, second..range.end)
    } else if may_unify(store, filter, next) {
        Some(second..range.end)
    } else {
        later_like(store, tree, filter, range)
    }
}

#[inline(never)]
fn later_like(
    store: &mut Store,
    tree: Tree,
    filter: Word,
    range: Range<usize>,
) -> Option<Range<usize>> {
    let start = tree.end_of_copies(&mut store.heap, range.start);
    let mut later = start..range.end;
    if let Some(flat) = FlatFilter::of(store, tree, filter) {
        return flat.next(store, later);
    }
    // A key may have got its value since the range was found.
    if later.len() > FEW_CANDIDATES && next(store, tree, filter, start..start + 1).is_none() {
        let known = with_prefix(store, tree, filter);
        later = start.max(known.start)..range.end.min(known.end);
    }
    Some(next(store, tree, filter, later.clone())?..later.end)
}

/// The first index in the range whose element may equal the filter.
#[inline]
pub fn next(store: &mut Store, tree: Tree, filter: Word, mut range: Range<usize>) -> Option<usize> {
    if filter == Word::WILDCARD {
        return range.next();
    }
    if range.len() > MANY_CANDIDATES
        && let Some((path, key)) = key(store, filter)
    {
        return look_up(store, tree, filter, (&path, key), range);
    }
    let found = if range.len() > FEW_CANDIDATES {
        scan(store, tree, filter, range.clone())
    } else {
        range.clone().find(|&index| may_unify(store, filter, tree.get(&store.heap, index)))
    };
    store.heap.spend(found.unwrap_or(range.end).saturating_sub(range.start) / 8);
    found
}

/// The elements that agree with the start of the filter.
fn with_prefix(store: &mut Store, tree: Tree, filter: Word) -> Range<usize> {
    if filter == Word::WILDCARD {
        return 0..tree.len(&store.heap);
    }
    let filter = store.deref(filter);
    let is_node = filter.is_pointer() && !filter.is_cell() && !filter.is(Symbol::BIG);
    if !is_node || store.heap.theory(filter) != Theory::Free {
        return with_any_prefix(store, tree, filter);
    }
    let symbol = filter.symbol();
    // Most filters are a constructor with some known fields and then an open one.
    let mut key = SmallVec::<[Word; 4]>::new();
    for index in 0..store.heap.arity(filter) {
        match store.deref_field(filter, index) {
            field if field.is_ground() => key.push(field),
            field if field.is_cell() || field == Word::WILDCARD => break,
            _ => return with_any_prefix(store, tree, filter),
        }
    }
    tree.range(&mut store.heap, |heap, element| {
        let mut order = element.symbol().cmp(&symbol);
        for (index, &field) in key.iter().enumerate() {
            order = order.then_with(|| order::compare(heap, heap.field(element, index), field));
        }
        order
    })
}

fn with_any_prefix(store: &mut Store, tree: Tree, filter: Word) -> Range<usize> {
    tree.range(store, |store, element| {
        compare_prefix(store, element, filter, GLANCE_DEPTH)
            .break_value()
            .unwrap_or(Ordering::Equal)
    })
}

/// Goes on if the two are equal. Breaks with `Equal` at a part of the filter that is open.
fn compare_prefix(
    store: &mut Store,
    element: Word,
    filter: Word,
    depth: usize,
) -> ControlFlow<Ordering> {
    let filter = store.deref(filter);
    if filter.is_ground() {
        let order = order::compare(&mut store.heap, element, filter);
        return if order.is_eq() { ControlFlow::Continue(()) } else { ControlFlow::Break(order) };
    }
    if filter.is_cell() || filter == Word::WILDCARD || store.heap.theory(filter) == Theory::General
    {
        return ControlFlow::Break(Ordering::Equal);
    }
    let order = element.symbol().cmp(&filter.symbol());
    if order.is_ne() || depth == 0 || store.heap.theory(filter) != Theory::Free {
        return ControlFlow::Break(order);
    }
    (0..store.heap.arity(filter)).try_for_each(|index| {
        compare_prefix(
            store,
            store.heap.field(element, index),
            store.heap.field(filter, index),
            depth - 1,
        )
    })
}

/// Uses an index by the key, or else scans and helps to pay for one.
#[inline(never)]
fn look_up(
    store: &mut Store,
    tree: Tree,
    filter: Word,
    (path, key): (&Path, Word),
    mut range: Range<usize>,
) -> Option<usize> {
    while let Some(found) = tree.find_by_key(&mut store.heap, path, key, range.start) {
        let index = found.filter(|&index| index < range.end)?;
        store.heap.spend(1);
        if may_unify(store, filter, tree.get(&store.heap, index)) {
            return Some(index);
        }
        range.start =
            Some(tree.end_of_copies(&mut store.heap, index)).filter(|&next| next < range.end)?;
    }
    let found = scan(store, tree, filter, range.clone());
    let length = found.unwrap_or(range.end) - range.start;
    store.heap.spend(length / 8);
    if length > FEW_CANDIDATES && tree.note_scan(&mut store.heap, path, length) {
        store.trail.keep_all(&store.heap);
    }
    found
}

/// The most telling ground part of a filter after its first open one, and the way to it.
fn key(store: &mut Store, filter: Word) -> Option<(Path, Word)> {
    fn search(
        store: &mut Store,
        part: Word,
        path: &mut Path,
        is_past_prefix: &mut bool,
        best: &mut Option<(Path, Word)>,
    ) {
        let part = store.deref(part);
        if part.is_ground() {
            let tells_more = |(_, own): &(Path, Word)| !own.is_int() && !own.is_pointer();
            if *is_past_prefix
                && !store.heap.is_closure(part)
                && best.as_ref().is_none_or(tells_more)
            {
                *best = Some((Path(path.0.clone()), part));
            }
            return;
        }
        let theory = (!part.is_cell() && part != Word::WILDCARD && !store.heap.is_closure(part))
            .then(|| store.heap.theory(part));
        *is_past_prefix |= theory != Some(Theory::Free);
        if matches!(theory, Some(Theory::Free | Theory::Commutative)) && path.0.len() < GLANCE_DEPTH
        {
            for field in 0..store.heap.arity(part) {
                path.0.push((part.symbol(), if theory == Some(Theory::Free) { field } else { 0 }));
                search(store, store.heap.field(part, field), path, is_past_prefix, best);
                path.0.pop();
            }
        }
    }
    let mut best = None;
    search(store, filter, &mut Path::default(), &mut false, &mut best);
    best
}

/// Most elements are ruled out by comparing one word.
#[inline(never)]
fn scan(store: &mut Store, tree: Tree, filter: Word, mut range: Range<usize>) -> Option<usize> {
    let filter = store.deref(filter);
    let probe = probe(store, filter);
    loop {
        let heap = &store.heap;
        let passes = &mut |element: Word| {
            probe.is_none_or(|Probe { tag, fields, key }| {
                element.has_tag(tag) && fields.iter().any(|&at| heap.field(element, at) == key)
            })
        };
        let index = tree.find(heap, range.clone(), passes)?;
        if may_unify(store, filter, tree.get(&store.heap, index)) {
            return Some(index);
        }
        range.start = index + 1;
    }
}

fn probe(store: &mut Store, filter: Word) -> Option<Probe> {
    if !filter.is_pointer() || filter.is_cell() || filter.symbol().has_length() {
        return None;
    }
    let theory = store.heap.theory(filter);
    if !matches!(theory, Theory::Free | Theory::Commutative) || store.heap.is_closure(filter) {
        return None;
    }
    // The first fields have already narrowed the range.
    (0..store.heap.arity(filter)).rev().find_map(|at| {
        let key = store.deref_field(filter, at);
        let fields = if theory == Theory::Free { [at, at] } else { [0, 1] };
        let is_key = key != Word::WILDCARD && key.is_simple() && !store.heap.is_closure(key);
        is_key.then(|| Probe { tag: filter.tag(), fields, key })
    })
}
