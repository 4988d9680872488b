//! How multisets, sets and associative terms lie in the heap.
//!
//! A multiset or set is a chain of links. In place of its element a link may have a [`Tree`], which
//! stands for all the elements in it. A ground one is *packed*: one link, with a tree and the chain's
//! end. An associative term is any binary tree of its constructor. Under AC it is packed too, with
//! [`Word::NOTHING`] for an end. The nodes of that constructor at the top of a term are its *spine*.

use acrwl_axioms::{Link, Theory};
use smallvec::SmallVec;

use super::canonical::{self, Effort};
use crate::heap::{Copies, Field, Heap, MOST_ELEMENTS, Tree, Words, join_copies, order};
use crate::store::Store;
use crate::word::{Symbol, Word};

/// Gathering gives up after this many elements that are not ground, so it never scans far in vain.
const MOST_OPEN_ELEMENTS: usize = 8;
/// A larger tree may have runs.
const MOST_SPELLED_OUT: usize = 128;

/// The element and the rest of a link, or the two halves of an associative node.
#[inline]
pub fn link(heap: &Heap, node: Word) -> (Word, Word) {
    let (first, second) = heap.halves(node);
    if is_rest_first(heap, node.symbol()) { (second, first) } else { (first, second) }
}

#[inline(always)]
pub fn deref_link(store: &mut Store, node: Word) -> (Word, Word) {
    let (element, rest) = link(&store.heap, node);
    (store.deref(element), store.deref(rest))
}

#[inline]
pub fn new_link(heap: &mut Heap, cons: Symbol, element: Word, rest: Word) -> Word {
    let fields = if is_rest_first(heap, cons) { [rest, element] } else { [element, rest] };
    let link = heap.build(cons, &fields);
    if element.is_tree() && rest.is_ground() && !rest.is(cons) { link.grounded() } else { link }
}

#[inline]
fn is_rest_first(heap: &Heap, cons: Symbol) -> bool {
    heap.symbols[cons].theory.link() == Some(Link::RestFirst)
}

pub fn chain(heap: &mut Heap, cons: Symbol, elements: &[Word], rest: Word) -> Word {
    elements.iter().rfold(rest, |rest, &element| new_link(heap, cons, element, rest))
}

/// A list of the language.
pub fn list(heap: &mut Heap, items: &[Word]) -> Word {
    let list = heap.symbols.list;
    heap.spend(items.len() / 4);
    chain(heap, list.cons, items, list.nil)
}

/// A `String` of the language.
pub fn string(heap: &mut Heap, text: &str) -> Word {
    let list = heap.symbols.list;
    heap.spend(text.len() / 4);
    text.chars()
        .rfold(list.nil, |rest, character| heap.build(list.cons, &[Word::char(character), rest]))
}

/// The elements of a tree in front of `rest`. For an AC term `rest` is [`Word::NOTHING`].
#[inline]
pub fn with_tree(heap: &mut Heap, cons: Symbol, tree: Option<Tree>, rest: Word) -> Word {
    match tree {
        None => rest,
        Some(tree) if rest == Word::NOTHING && tree.len(heap) == 1 => tree.get(heap, 0),
        Some(tree) => new_link(heap, cons, tree.to_word(), rest),
    }
}

/// The elements of a multiset, set or AC term, if it is ground and starts with `cons`.
#[inline]
pub fn packed(heap: &Heap, cons: Symbol, term: Word) -> Option<Tree> {
    (term.is_ground() && term.is(cons)).then(|| Tree::unpack(heap, term).0)
}

/// A link with a tree, without the element at `index`.
#[inline]
pub fn without_index(store: &mut Store, link: Word, index: usize) -> Word {
    if link.is_ground()
        && let (tree, _) = Tree::unpack(&store.heap, link)
        && tree.len(&store.heap) > 2
        && let Some(tree) = tree.remove(&mut store.heap, index)
    {
        return tree.repack(&mut store.heap, link);
    }
    without_index_anyhow(store, link, index)
}

/// For a link that is open, or may be left with too few elements for a tree.
#[inline(never)]
fn without_index_anyhow(store: &mut Store, link: Word, index: usize) -> Word {
    let (tree, rest) = deref_link(store, link);
    let tree = Tree::from_word(tree).remove(&mut store.heap, index);
    with_tree(&mut store.heap, link.symbol(), tree, rest)
}

/// An associative term with an operand in front of the others.
pub fn before(heap: &mut Heap, root: Symbol, first: Word, others: Option<Word>) -> Word {
    others.map_or(first, |others| heap.build(root, &[first, others]))
}

pub fn after(heap: &mut Heap, root: Symbol, others: Option<Word>, last: Word) -> Word {
    others.map_or(last, |others| heap.build(root, &[others, last]))
}

/// The associative term of at least one operand.
pub fn join(heap: &mut Heap, root: Symbol, operands: &[Word]) -> Word {
    let (&last, others) = operands.split_last().expect("an associative term has an operand");
    others.iter().rfold(last, |rest, &operand| heap.build(root, &[operand, rest]))
}

/// Any elements, in front of `rest`. The ground ones are packed.
pub fn build(heap: &mut Heap, cons: Symbol, elements: &[Word], rest: Word) -> Word {
    let (mut ground, open): (Words, Words) =
        elements.iter().copied().partition(|each| each.is_ground());
    let tree = merge(heap, cons, &mut ground);
    let rest = chain(heap, cons, &open, rest);
    with_tree(heap, cons, tree, rest)
}

/// Visits what lies directly under the spine, dereferenced and left to right: elements, trees and the
/// end of a chain, or operands. False if there are more than `most`.
#[inline(always)]
fn for_each_part(
    store: &mut Store,
    root: Symbol,
    term: Word,
    most: usize,
    mut visit: impl FnMut(&Heap, Word),
) -> bool {
    let link = store.heap.symbols[root].theory.link();
    let (mut part, mut count, mut pending) = (store.deref(term), 0, Vec::new());
    for turns in 1.. {
        store.heap.pace(turns, || count * size_of::<Word>());
        if count + pending.len() > most {
            return false;
        }
        if part.is(root) {
            let (first, second) = store.heap.halves(part);
            let (first, second) =
                if link == Some(Link::RestFirst) { (second, first) } else { (first, second) };
            part = store.deref(first);
            if link.is_none() && part.is(root) {
                pending.push(second);
                continue;
            }
            visit(&store.heap, part);
            (part, count) = (store.deref(second), count + 1);
            continue;
        }
        if part != Word::NOTHING {
            visit(&store.heap, part);
            count += 1;
        }
        let Some(next) = pending.pop() else { break };
        part = store.deref(next);
    }
    store.heap.spend(count / 4);
    true
}

/// Those parts, unless there are more than `most`.
pub fn parts_within(store: &mut Store, root: Symbol, term: Word, most: usize) -> Option<Words> {
    let mut parts = Words::new();
    for_each_part(store, root, term, most, |_, part| parts.push(part)).then_some(parts)
}

pub fn parts(store: &mut Store, root: Symbol, term: Word) -> Words {
    let mut parts = Words::new();
    for_each_part(store, root, term, usize::MAX, |_, part| parts.push(part));
    parts
}

/// The same with every tree spelled out.
pub fn flatten(store: &mut Store, root: Symbol, term: Word) -> Words {
    let mut flat = Words::new();
    flatten_into(store, root, term, &mut flat);
    flat
}

pub fn flatten_into(store: &mut Store, root: Symbol, term: Word, flat: &mut Words) {
    for_each_part(store, root, term, usize::MAX, |heap, part| spell_out(heap, part, flat));
    store.heap.spend(flat.len() / 4);
}

/// The elements of a multiset or set, and its end.
pub fn elements_and_end(store: &mut Store, cons: Symbol, chain: Word) -> (Words, Word) {
    let mut elements = flatten(store, cons, chain);
    let end = elements.pop().unwrap_or(chain);
    (elements, end)
}

/// How many elements or operands a part stands for.
#[inline]
pub fn size_of_part(heap: &Heap, part: Word) -> usize {
    Tree::within(part).map_or(1, |tree| tree.len(heap))
}

/// Appends an element, or those of a tree. A spine may hold one tree many times.
#[inline]
fn spell_out(heap: &Heap, part: Word, elements: &mut Words) {
    let Some(tree) = Tree::within(part) else { return elements.push(part) };
    if elements.spilled() {
        heap.require_room((elements.len() + tree.len(heap)) * size_of::<Word>());
    }
    tree.append_to(heap, elements);
}

/// One tree for ground elements and trees.
pub fn merge(heap: &mut Heap, cons: Symbol, parts: &mut Words) -> Option<Tree> {
    let is_set = matches!(heap.symbols[cons].theory, Theory::Set(_));
    let size = |part: Word| Tree::within(part).map_or(0, |tree| tree.len(heap));
    let largest = (0..parts.len()).max_by_key(|&index| size(parts[index]))?;
    let base = Tree::within(parts[largest]).inspect(|_| _ = parts.swap_remove(largest));
    let length: usize = parts.iter().map(|&part| size_of_part(heap, part)).sum();
    let is_small_change = base.is_some_and(|base| length * 32 < base.len(heap));
    if !is_small_change && base.is_some_and(|base| base.len(heap) > MOST_SPELLED_OUT) {
        parts.extend(base.map(Tree::to_word));
        return Some(merge_counted(heap, parts, is_set));
    }
    let mut added = Words::new();
    parts.iter().for_each(|&part| spell_out(heap, part, &mut added));
    if let Some(mut tree) = base.filter(|_| is_small_change) {
        for element in added {
            let place = tree.search(heap, element);
            if !is_set || place.is_err() {
                tree = tree.insert(heap, place, element);
            }
        }
        return Some(tree);
    }
    order::sort(heap, &mut added);
    if let Some(base) = base {
        added = merge_sorted(heap, base, &added);
    }
    if is_set {
        added.dedup_by(|later, earlier| order::equal(heap, *earlier, *later));
    }
    Some(Tree::new(heap, &added))
}

/// The ground word for what most rules give: a few ground elements in front of a ground multiset.
#[inline(always)]
pub fn pack_few(store: &mut Store, chain: Word) -> Option<Word> {
    matches!(store.heap.info(chain).theory, Theory::Multiset(_))
        .then(|| pack_multiset(store, chain))?
}

fn pack_multiset(store: &mut Store, chain: Word) -> Option<Word> {
    let (cons, mut rest) = (chain.symbol(), chain);
    let (mut added, mut count) = ([Word::ZERO; MOST_OPEN_ELEMENTS], 0);
    while !rest.is_ground() {
        let element;
        (element, rest) =
            (rest.is(cons) && count < added.len()).then(|| deref_link(store, rest))?;
        let mut place = (element.is_ground() && !element.is_tree()).then_some(count)?;
        while place > 0 && order::compare(&mut store.heap, added[place - 1], element).is_gt() {
            added[place] = added[place - 1];
            place -= 1;
        }
        (added[place], count) = (element, count + 1);
    }
    let heap = &mut store.heap;
    let (tree, _) = rest.is(cons).then(|| Tree::unpack(heap, rest))?;
    let tree = match tree.merge_into_leaf(heap, &added[..count]) {
        Some(leaf) => leaf,
        None => added[..count].iter().fold(tree, |tree, &element| {
            let place = tree.search(heap, element);
            tree.insert(heap, place, element)
        }),
    };
    heap.spend(count);
    let packed = tree.repack(heap, rest);
    remember(store, chain, packed);
    Some(packed)
}

/// Its cost does not depend on how many copies there are.
fn merge_counted(heap: &mut Heap, parts: &[Word], is_set: bool) -> Tree {
    let mut copies: Vec<Copies> = Vec::new();
    for &part in parts {
        match Tree::within(part) {
            Some(tree) => tree.for_each(heap, &mut |_, each| copies.push(each)),
            None => copies.push((part, 1)),
        }
        heap.require_room(size_of_val(&copies[..]));
    }
    tree_of_copies(heap, copies, is_set)
}

/// Of ground elements in any order, of which there is at least one.
pub fn tree_of_copies(heap: &mut Heap, mut copies: Vec<Copies>, is_set: bool) -> Tree {
    heap.spend(copies.len() / 2);
    copies.sort_by(|left, right| order::compare(heap, left.0, right.0));
    join_copies(heap, &mut copies);
    copies.iter_mut().filter(|_| is_set).for_each(|each| each.1 = 1);
    if copies.iter().map(|each| each.1).sum::<usize>() > MOST_ELEMENTS {
        heap.require_room(usize::MAX / 4);
    }
    Tree::counted(heap, &copies)
}

fn merge_sorted(heap: &mut Heap, tree: Tree, added: &[Word]) -> Words {
    let mut merged = Words::new();
    tree.append_to(heap, &mut merged);
    let mut own = merged.len();
    heap.spend(own / 8);
    merged.extend_from_slice(added);
    for (before, &element) in added.iter().enumerate().rev() {
        while own > 0 && order::compare(heap, merged[own - 1], element).is_gt() {
            own -= 1;
            merged[own + before + 1] = merged[own];
        }
        merged[own + before] = element;
    }
    merged
}

/// Packs the ground elements at the front of an open chain, without evaluating anything. The
/// chain is changed in place, so that its other users gain too.
pub fn gather(store: &mut Store, open_chain: Word) -> Word {
    let cons = open_chain.symbol();
    let gather = |store: &mut Store| {
        let (mut ground, mut open) = (Words::new(), SmallVec::<[Word; MOST_OPEN_ELEMENTS]>::new());
        let mut rest = open_chain;
        while rest.is(cons) && open.len() < MOST_OPEN_ELEMENTS {
            let element;
            (element, rest) = deref_link(store, rest);
            match canonical::attempt(store, element, Effort::Brief) {
                element if element.is_ground() => ground.push(element),
                element => open.push(element),
            }
        }
        store.heap.spend(ground.len());
        let only_tree = Tree::within(deref_link(store, open_chain).0).filter(|_| ground.len() == 1);
        if ground.is_empty() || (only_tree.is_some() && !open.is_empty()) {
            return open_chain;
        }
        let tree = only_tree.or_else(|| merge(&mut store.heap, cons, &mut ground));
        let rest = chain(&mut store.heap, cons, &open, rest);
        let gathered = with_tree(&mut store.heap, cons, tree, rest);
        if only_tree.is_none() {
            remember(store, open_chain, gathered);
        }
        gathered
    };
    store.tracking_reads(None, gather).0
}

/// Gives an open node the fields of an equal one.
pub(super) fn remember(store: &mut Store, node: Word, equal: Word) {
    if equal.is(node.symbol()) {
        (0..2).for_each(|index| store.improve_field(node, index, store.heap.field(equal, index)));
    }
}
