//! Finds that an open value is ground, and gives it its canonical form.
//!
//! Each field that turns out ground is replaced by its ground word, so no part of a value is walked
//! twice. The walk evaluates nothing. It stops at a suspension and says where it was, so that the
//! machine can evaluate that and go on.

use acrwl_axioms::Theory;
use acrwl_program::Terms;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::collection;
use super::transfer::{self, Exporter, Form};
use crate::heap::{Tree, Words, order, record};
use crate::store::Store;
use crate::symbols::Kind;
use crate::word::{Symbol, Word};

/// The open nodes that a brief attempt looks at.
const BRIEF_NODES: usize = 64;
/// A longer walk remembers the nodes that stay open, since they may be shared.
const SHARING_THRESHOLD: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Gives up at a variable, a suspension, or a value of some size.
    Brief,
    /// Gives up at a variable or a suspension.
    Patient,
    /// Goes past variables.
    Complete,
}

record! {
    /// A node whose fields before `field` have been walked.
    pub struct Visit {
        node: Word,
        field: usize,
        /// It continues the spine of its parent, which takes canonical form as a whole.
        is_inner: bool,
    }
}

pub type Visits = SmallVec<[Visit; 8]>;

pub enum Walked {
    /// Ground, unless it has a variable or no canonical form was found.
    Done(Word),
    /// At this suspension, at whatever else the effort did not cover, or for a pause.
    Stopped(Word),
}

impl Visit {
    pub fn of(node: Word) -> Self {
        Self { node, field: 0, is_inner: false }
    }

    /// The outcome for the node, if all its fields have been walked.
    #[inline]
    pub fn conclude(self, store: &mut Store) -> Option<Word> {
        let Self { node, field, is_inner } = self;
        (field == store.heap.arity(node)).then(|| if is_inner { node } else { finish(store, node) })
    }

    /// Takes the outcome for the current field.
    #[inline(always)]
    pub fn accept(&mut self, store: &mut Store, outcome: Word) {
        if outcome.is_ground() {
            store.improve_field(self.node, self.field, outcome);
        }
        self.field += 1;
    }

    /// A ground copy of a free node, if this is the outcome for its last field and all are ground.
    #[inline(always)]
    pub fn copy_with_last(self, store: &mut Store, outcome: Word) -> Option<Word> {
        let (Self { node, field: last, .. }, heap) = (self, &mut store.heap);
        let is_last = heap.theory(node) == Theory::Free && last + 1 == heap.arity(node);
        if !is_last
            || !outcome.is_ground()
            || !heap.fields(node)[..last].iter().all(|own| own.is_ground())
        {
            return None;
        }
        let copy = heap.allocate(last + 1);
        (0..last).for_each(|index| heap.memory.set(copy + index, heap.field(node, index)));
        heap.memory.set(copy + last, outcome);
        heap.spend(1);
        Some(node.moved_to(copy).grounded())
    }

    fn is_continued_by(self, store: &Store, child: Word) -> bool {
        match store.heap.theory(self.node) {
            Theory::Free | Theory::Commutative => false,
            Theory::Multiset(link) | Theory::Set(link) => {
                self.field == link.positions().1 && child.is(self.node.symbol())
            }
            Theory::Associative | Theory::AssociativeCommutative => child.is(self.node.symbol()),
            Theory::General => store.heap.theory(child) == Theory::General,
        }
    }
}

/// The ground word for a value if it is evaluated, and otherwise the value, dereferenced.
#[inline]
pub fn attempt(store: &mut Store, value: Word, effort: Effort) -> Word {
    let value = store.deref(value);
    if value.is_ground() || value.is_cell() {
        return value;
    }
    let mut visits = smallvec::smallvec![Visit::of(value)];
    match store.tracking_reads(None, |store| walk(store, &mut visits, effort)).0 {
        Walked::Done(ground) => ground,
        Walked::Stopped(_) => value,
    }
}

/// Works off `visits`, innermost last. If it stops, they are what is left to do.
pub fn walk(store: &mut Store, visits: &mut Visits, effort: Effort) -> Walked {
    let room = if effort == Effort::Brief { BRIEF_NODES } else { usize::MAX };
    let (mut entered, mut on_spines) = (0, 0);
    let mut still_open = FxHashSet::default();
    // So many of the outermost visits have a variable below them.
    let mut with_variable = 0;
    if let [Visit { node, field: 0, is_inner: false }] = visits[..]
        && let Some(packed) = collection::pack_few(store, node)
    {
        return Walked::Done(packed);
    }
    let mut visit = visits.pop().expect("there is a node to walk");
    loop {
        let Visit { node, field, is_inner } = visit;
        if field == store.heap.arity(node) {
            let has_variable = visits.len() < with_variable;
            let outcome = if is_inner || has_variable { node } else { finish(store, node) };
            if entered > SHARING_THRESHOLD && !outcome.is_ground() && !is_inner {
                still_open.insert(node);
            }
            with_variable = with_variable.min(visits.len());
            let Some(parent) = visits.pop() else { return Walked::Done(outcome) };
            visit = parent;
            visit.accept(store, outcome);
            continue;
        }
        let stored = store.heap.field(node, field);
        let value = store.deref(stored);
        if value.is_ground() {
            if value != stored && store.may_overwrite(node) {
                store.improve_field(node, field, value);
            }
            visit.field += 1;
        } else if effort == Effort::Complete && store.is_variable(value) {
            (visit.field, with_variable) = (field + 1, visits.len() + 1);
        } else if effort == Effort::Complete && still_open.contains(&value) {
            visit.field += 1;
        } else if value.is_cell() || value == Word::WILDCARD || entered == room {
            visits.push(visit);
            return Walked::Stopped(value);
        } else if effort == Effort::Complete && on_spines > store.classes.longest_spine {
            store.classes.longest_spine *= 2;
            visits.push(visit);
            return Walked::Stopped(value);
        } else {
            let is_inner = visit.is_continued_by(store, value);
            (entered, on_spines) = (entered + 1, on_spines + usize::from(is_inner));
            store.heap.spend(1);
            store.heap.pace(entered, || size_of_val(&visits[..]));
            match if is_inner { None } else { collection::pack_few(store, value) } {
                Some(packed) => visit.accept(store, packed),
                None => visits
                    .push(std::mem::replace(&mut visit, Visit { node: value, field: 0, is_inner })),
            }
        }
    }
}

fn finish(store: &mut Store, node: Word) -> Word {
    match store.heap.theory(node) {
        Theory::Free => finish_free(store, node),
        Theory::Commutative => {
            let (outcome, heap) = (finish_free(store, node), &mut store.heap);
            let (left, right) = heap.halves(outcome);
            let is_turned = outcome.is_ground() && order::compare(heap, left, right).is_gt();
            if is_turned { heap.build(node.symbol(), &[right, left]).grounded() } else { outcome }
        }
        Theory::Associative => finish_sequence(store, node),
        Theory::General => finish_general(store, node),
        _ => collection::pack_few(store, node).unwrap_or_else(|| finish_packed(store, node)),
    }
}

fn finish_free(store: &mut Store, node: Word) -> Word {
    let arity = store.heap.arity(node);
    if node == Word::WILDCARD {
        return node;
    }
    if store.heap.fields(node).iter().all(|field| field.is_ground()) {
        return node.grounded();
    }
    if !(0..arity).all(|index| store.deref_field(node, index).is_ground()) {
        return node;
    }
    let copy = store.heap.allocate(arity);
    for index in 0..arity {
        let field = store.deref_field(node, index);
        store.heap.memory.set(copy + index, field);
    }
    node.moved_to(copy).grounded()
}

fn finish_packed(store: &mut Store, node: Word) -> Word {
    let root = node.symbol();
    let (mut parts, heap) = (collection::parts(store, root, node), &mut store.heap);
    if !parts.iter().all(|part| part.is_ground()) {
        return node;
    }
    let end = heap.theory(node).link().and_then(|_| parts.pop()).unwrap_or(Word::NOTHING);
    if let [only] = parts[..]
        && only.is_tree()
    {
        return collection::with_tree(heap, root, Tree::within(only), end);
    }
    let tree = collection::merge(heap, root, &mut parts);
    let packed = collection::with_tree(heap, root, tree, end);
    collection::remember(store, node, packed);
    packed
}

/// Groups to the right. A ground sequence at the right end is shared.
fn finish_sequence(store: &mut Store, node: Word) -> Word {
    let (root, mut operands, mut rest) = (node.symbol(), Words::new(), node);
    while rest.is(root) && !rest.is_ground() {
        let left;
        (left, rest) = collection::deref_link(store, rest);
        operands.extend(collection::parts(store, root, left));
    }
    if !operands.iter().chain([&rest]).all(|operand| operand.is_ground()) {
        return node;
    }
    let sequence = operands
        .iter()
        .rfold(rest, |rest, &operand| store.heap.build(root, &[operand, rest]).grounded());
    collection::remember(store, node, sequence);
    sequence
}

fn finish_general(store: &mut Store, node: Word) -> Word {
    let mut exporter = Exporter::default();
    let term = exporter.export(store, node);
    if exporter.has_variables() {
        return node;
    }
    let mut terms = exporter.finish();
    let canonical = store.classes.canonicalizer().canonical_term(&mut terms, term);
    count_work(store, &terms);
    if canonical.exact {
        transfer::import(store, &terms, canonical.term, Form::Canonical)
    } else {
        node
    }
}

/// The forms of a ground term under general axioms that start with `root`, if they can be
/// listed. Their fields are ground.
pub fn forms(store: &mut Store, ground: Word, root: Symbol) -> Option<Words> {
    let Kind::Constructor(id, _) = store.heap.symbols[root].kind else { return None };
    let mut exporter = Exporter::default();
    let term = exporter.export(store, ground);
    let mut terms = exporter.finish();
    let forms = store.classes.canonicalizer().forms(&mut terms, term, id);
    count_work(store, &terms);
    let import = |form| {
        let arguments = terms.get(form).arguments().iter();
        let fields: Words = arguments
            .map(|&field| transfer::import(store, &terms, field, Form::Canonical))
            .collect();
        store.heap.build(root, &fields)
    };
    Some(forms?.into_iter().map(import).collect())
}

/// Whether two evaluated values are equal as they stand, variables and all.
pub fn are_provably_equal(store: &mut Store, left: Word, right: Word) -> bool {
    let mut exporter = Exporter::default();
    let [left, right] = [left, right].map(|side| exporter.export(store, side));
    let terms = exporter.finish();
    let are_equal = store.classes.canonicalizer().are_equal(&terms, left, right);
    count_work(store, &terms);
    are_equal == Some(true)
}

fn count_work(store: &mut Store, terms: &Terms) {
    store.heap.spend(10 * terms.len() + store.classes.canonicalizer().take_work());
}
