//! Logic variables that are outside the current capsule.
//!
//! A search may not bind or constrain one. It asks for the cases to be told apart outside, and
//! begins again in each: `x = False` and `x = True`, or `x = 3` and `x /= 3`.

use acrwl_compile::TypeId;
use smallvec::SmallVec;

use super::integer::{is_integer_pair, settling};
use super::known_verdict;
use super::witness::apart;
use super::{Constrain, Unify, Verdict, bind, verdict};
use crate::control::Weight;
use crate::fault::{Halt, Outcome};
use crate::heap::Heap;
use crate::store::{Disequality, Operands, Store};
use crate::task::{Context, Task, task};
use crate::term::{canonical, glance, transfer};
use crate::word::{Symbol, Word};

task! {
    /// Gives a variable this root, and each later one of its datatype.
    pub struct Narrow {
        variable: Word,
        root: Symbol,
    }
}

task! {
    /// Makes two evaluated terms equal, or keeps them apart.
    pub struct Split {
        left: Word,
        right: Word,
    }
}

impl Narrow {
    /// To every root of the datatype that `like` belongs to.
    pub fn of(heap: &Heap, variable: Word, like: Symbol) -> Self {
        Self { variable, root: heap.symbols[like].siblings.0 }
    }
}

impl Task for Narrow {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if self.root < context.store.heap.symbols[self.root].siblings.1 {
            context.offer(Self { root: Symbol(self.root.0 + 1), ..*self }, Weight::Rule)?;
        }
        let value = context.store.most_general(self.root);
        bind(context, self.variable, value)
    }
}

impl Task for Split {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let Self { left, right } = *self;
        let disequality =
            Disequality { left, right, operands: Operands { left, right, ty: TypeId::UNKNOWN } };
        context.offer(Constrain { disequality, result: Word::NOTHING }, Weight::Rule)?;
        context.perform(Unify::of(left, right))
    }
}

/// Comes before an outside variable is bound. Gives the pair to bind in its place.
#[cold]
pub(super) fn before_binding(
    context: &mut Context,
    variable: Word,
    value: Word,
) -> Outcome<(Word, Word)> {
    let owners = &context.store.owners;
    let is_further_in = value.is_cell() && owners.level(value) > owners.level(variable);
    let (variable, value) = if is_further_in { (value, variable) } else { (variable, value) };
    let outermost = context.capsules().outermost(context.store, variable);
    context.require_no_probe_within(outermost)?;
    if let Some(search) = context.capsules().first_search(outermost) {
        require_known_apart(context, search, variable, value)?;
        return Err(Halt::Fail);
    }
    context.doubt_attempts(outermost);
    Ok((variable, value))
}

/// Comes before a disequality watches the variables of an open pair, some of them outside. Removes
/// those that it may not watch. If none is left, the pair is known to be apart.
#[cold]
pub(super) fn before_watching(
    context: &mut Context,
    pair: (Word, Word),
    variables: &mut SmallVec<[Word; 4]>,
) -> Outcome {
    if is_apart_beyond_search(context, pair, variables)? {
        variables.clear();
        return Ok(());
    }
    let crossed = variables.iter().map(|&each| context.capsules().outermost(context.store, each));
    let least = crossed.min().unwrap_or(0);
    context.require_no_probe_within(least)?;
    context.doubt_attempts(least);
    variables.retain(|&mut variable| !is_outside_search(context, variable));
    Ok(())
}

pub fn is_outside_search(context: &Context, variable: Word) -> bool {
    context.capsules().first_search(context.capsules().outermost(context.store, variable)).is_some()
}

/// Whether a pair that only outside variables can make equal is known to be apart. If that is not
/// known yet, the search begins again for each case.
pub fn is_apart_outside(context: &mut Context, (left, right): (Word, Word)) -> Outcome<bool> {
    let (left, right) = (context.store.deref(left), context.store.deref(right));
    let variables: SmallVec<[Word; 2]> =
        [left, right].into_iter().filter(|side| side.is_cell()).collect();
    Ok(left != right && is_apart_beyond_search(context, (left, right), &variables)?)
}

/// The same for a pair that these variables can make equal. False unless all are outside a search.
fn is_apart_beyond_search(
    context: &mut Context,
    (left, right): (Word, Word),
    variables: &[Word],
) -> Outcome<bool> {
    let crossed = variables.iter().map(|&each| context.capsules().outermost(context.store, each));
    let (least, most) = (crossed.clone().min(), crossed.max());
    let Some(search) = most.and_then(|most| context.capsules().first_search(most)) else {
        return Ok(false);
    };
    context.require_no_probe_within(least.unwrap_or(0))?;
    let (left, right) = if left.is_cell() { (left, right) } else { (right, left) };
    require_known_apart(context, search, left, right).map(|()| true)
}

/// A term with axioms need not come in the same form each time.
fn are_same(store: &mut Store, known: Word, term: Word) -> bool {
    glance::are_identical(store, known, term)
        || (!known.is_cell()
            && !term.is_cell()
            && canonical::are_provably_equal(store, known, term))
}

/// Goes on if a disequality from before the search keeps the terms apart. Otherwise the search
/// begins again for each case. If one of the two is a variable, it is `left`.
fn require_known_apart(context: &mut Context, search: usize, left: Word, right: Word) -> Outcome {
    if is_integer_pair(context.store, (left, right)) {
        let is_apart = settling(context, |context, pending| {
            let apart = apart(context, pending, (left, right))?;
            known_verdict(context, &apart)
        })?;
        return match is_apart {
            Some(true) => Ok(()),
            _ => Err(context.restart_search(search, Unify::of(left, right))),
        };
    }
    let is_constructed = !right.is_cell() && context.store.heap.is_constructed(right);
    if left.is_cell() && is_constructed && (!right.is_ground() || right.is_simple()) {
        let narrow = Narrow::of(&context.store.heap, left, right.symbol());
        return Err(context.restart_search(search, narrow));
    }
    let (before, store) = (context.constraints_before_capsule(search), &mut *context.store);
    let mut before = before.disequalities(&store.heap);
    store.sharing.dependence.read_all();
    while let Some(known) = before.pop(&store.heap) {
        if let Verdict::Open { sides: (first, second) } = verdict(store, known.left, known.right)?
            && [(first, second), (second, first)].into_iter().any(|(first, second)| {
                are_same(store, first, left) && are_same(store, second, right)
            })
        {
            return Ok(());
        }
    }
    let [left, right] = [left, right].map(|side| transfer::without_bound_cells(store, side));
    Err(context.restart_search(search, Split { left, right }))
}
