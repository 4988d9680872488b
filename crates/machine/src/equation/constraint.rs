//! Disequalities between evaluated terms, and the binding of the variables that they watch.
//!
//! `(x, y) /= (1, 2)` is broken only once every pair in it is equal, so it watches just one pair
//! that is not, and moves on to another when that is bound.

use acrwl_axioms::Theory;
use smallvec::SmallVec;

use super::integer::{self, is_integer_pair, settling};
use super::witness::apart;
use super::{Equations, occurrence, outside, roots_clash};
use crate::control::Purpose;
use crate::fault::{Halt, Outcome};
use crate::heap::{Field, List, Revisits, record};
use crate::store::{Constraints, Disequality, Store};
use crate::task::{Context, Task, are_equal, task};
use crate::term::canonical::{self, Effort};
use crate::term::glance::{self, Occurrence};
use crate::word::Word;

type Pending = SmallVec<[(Word, Word); 8]>;
pub(super) type Watches = List<Watch>;

/// How two evaluated terms stand to each other, as far as can be told without a search.
pub enum Verdict {
    Equal,
    Apart,
    Open {
        /// The smallest parts that are equal exactly if the terms are.
        sides: (Word, Word),
    },
}

record! {
    /// What a variable lists for each disequality that waits for it.
    pub(super) struct Watch {
        /// The pairs that are still to become equal.
        pairs: Equations,
        /// If several variables list it: a cell that is bound once the watch has moved on.
        moved: Option<Word>,
    }
}

task! {
    /// Adds a disequality, and sets the result.
    pub struct Constrain {
        disequality: Disequality,
        result: Word,
    }
}

impl Task for Constrain {
    fn run(&mut self, context: &mut Context) -> Outcome {
        constrain(context, self.disequality)?;
        context.give(self.result)
    }
}

/// Binds a variable to an evaluated term that it does not occur in.
#[inline]
pub fn bind(context: &mut Context, mut variable: Word, mut value: Word) -> Outcome {
    let store = &mut *context.store;
    if value.is_cell() {
        value = store.deref(value);
    }
    if is_integer_pair(store, (variable, value)) {
        return settling(context, |context, pending| {
            integer::equate(context, pending, variable, value)
        });
    }
    if store.owners.is_outside(variable) {
        (variable, value) = outside::before_binding(context, variable, value)?;
    }
    let watches = watches(context.store, variable);
    context.store.assign(variable, value);
    if watches.is_empty() || context.purpose() == Purpose::Trial {
        Ok(())
    } else {
        settling(context, |context, pending| wake(context, pending, watches))
    }
}

pub fn constrain(context: &mut Context, disequality: Disequality) -> Outcome {
    let store = &mut *context.store;
    match verdict(store, disequality.left, disequality.right)? {
        Verdict::Equal => Err(Halt::Fail),
        Verdict::Apart => Ok(()),
        Verdict::Open { sides: (left, right) } => {
            if !is_integer_pair(store, (left, right)) {
                store.constraints.add(&mut store.heap, Disequality { left, right, ..disequality });
            }
            // Backtracking takes it off the list, so no value that it went into may stay.
            store.sharing.dependence.read_all();
            let pairs = List::EMPTY.with(&mut store.heap, (left, right));
            // Most disequalities have a variable on one side, and so only this pair.
            settling(context, |context, due| match left.is_cell() || right.is_cell() {
                true => watch(context, due, pairs, (left, right)),
                false => watch_first_open(context, due, pairs),
            })
        }
    }
}

/// Those of this branch since `older` that can still be broken, with their smallest sides. One between
/// two numbers has gone to the integer solver.
#[inline]
pub fn open_disequalities(store: &mut Store, older: Constraints) -> Outcome<Vec<Disequality>> {
    let [mut newer, older] = [store.constraints, older].map(|own| own.disequalities(&store.heap));
    let mut open = Vec::new();
    while newer != older
        && let Some(disequality) = newer.pop(&store.heap)
    {
        let sides = (store.deref(disequality.left), store.deref(disequality.right));
        if !is_integer_pair(store, sides)
            && let Verdict::Open { sides: (left, right) } =
                verdict(store, disequality.left, disequality.right)?
        {
            open.push(Disequality { left, right, ..disequality });
        }
    }
    Ok(open)
}

#[inline]
fn watches(store: &Store, variable: Word) -> List<Watch> {
    List::from_word(store.watches(variable))
}

pub(super) fn wake(
    context: &mut Context,
    due: &mut integer::Pending,
    mut watches: Watches,
) -> Outcome {
    // A watch does not say when it was made.
    context.store.sharing.dependence.read_all();
    while let Some(Watch { pairs, moved }) = watches.pop(&context.store.heap) {
        context.store.heap.spend(1);
        if let Some(flag) = moved {
            if !context.store.deref(flag).is_cell() {
                continue;
            }
            context.store.assign(flag, Word::ZERO);
        }
        watch_first_open(context, due, pairs)?;
    }
    Ok(())
}

/// Fails if all the pairs are equal.
fn watch_first_open(
    context: &mut Context,
    due: &mut integer::Pending,
    mut pairs: Equations,
) -> Outcome {
    let (store, mut pending, mut revisits) = (&mut *context.store, Pending::new(), Revisits::new());
    let open = loop {
        let (left, right) = pending.pop().or_else(|| pairs.pop(&store.heap)).ok_or(Halt::Fail)?;
        let pair = (store.deref(left), store.deref(right));
        store.heap.spend(1);
        store.heap.pace(revisits.turns(), || revisits.memory());
        if revisits.is_repeat(pair) {
            continue;
        }
        match are_roots_equal(store, pair, &mut pending)? {
            Some(true) => {}
            Some(false) => return Ok(()),
            None => break pair,
        }
    };
    pending.into_iter().chain([open]).for_each(|pair| pairs.push(&mut store.heap, pair));
    watch(context, due, pairs, open)
}

/// `open` is the first of the pairs.
fn watch(
    context: &mut Context,
    due: &mut integer::Pending,
    pairs: Equations,
    open: (Word, Word),
) -> Outcome {
    if is_integer_pair(context.store, open) && pairs.iter(&context.store.heap).nth(1).is_none() {
        let apart = apart(context, due, open)?;
        return integer::post(context, due, &apart);
    }
    let is_plain = |store: &Store, side: Word| {
        side.is_cell()
            && store.integer_variable(side).is_none()
            && !store.owners.may_be_outside(side)
    };
    let (variable, other) = if open.0.is_cell() { open } else { (open.1, open.0) };
    if other.is_ground() && is_plain(context.store, variable) {
        add_watch(context.store, variable, Watch { pairs, moved: None });
        return Ok(());
    }
    let mut variables = watched_variables(context.store, open);
    if variables.iter().any(|&variable| context.store.owners.is_outside(variable)) {
        outside::before_watching(context, open, &mut variables)?;
    }
    for &variable in &variables {
        if let Some(number) = context.store.integer_variable(variable) {
            integer::realize(context, due, number)?;
        }
    }
    let store = &mut *context.store;
    let watch = Watch { pairs, moved: (variables.len() > 1).then(|| store.fresh()) };
    variables.into_iter().for_each(|variable| add_watch(store, variable, watch));
    Ok(())
}

#[inline]
fn add_watch(store: &mut Store, variable: Word, watch: Watch) {
    store.heap.spend(1);
    let watches = watches(store, variable).with(&mut store.heap, watch);
    store.set_watches(variable, watches.to_word());
}

/// The variables of which one must be bound before the pair can be equal.
fn watched_variables(store: &mut Store, (left, right): (Word, Word)) -> SmallVec<[Word; 4]> {
    let mut variables: SmallVec<[Word; 4]> = SmallVec::new();
    [left, right].into_iter().filter(|side| side.is_cell()).for_each(|side| variables.push(side));
    if variables.is_empty() {
        variables = [left, right].into_iter().flat_map(|side| glance::cells(store, side)).collect();
        variables.sort_unstable_by_key(|variable| variable.address());
        variables.dedup();
    }
    variables
}

#[inline]
pub fn verdict(store: &mut Store, left: Word, right: Word) -> Outcome<Verdict> {
    match (store.deref(left), store.deref(right)) {
        sides @ ((variable, other) | (other, variable))
            if variable.is_cell() && (other.is_cell() || other.is_ground()) =>
        {
            Ok(if variable == other { Verdict::Equal } else { Verdict::Open { sides } })
        }
        (left, right) => walk_to_verdict(store, left, right),
    }
}

fn walk_to_verdict(store: &mut Store, left: Word, right: Word) -> Outcome<Verdict> {
    let mut pending: Pending = smallvec::smallvec![(left, right)];
    let (mut verdict, mut revisits) = (Verdict::Equal, Revisits::new());
    while let Some(pair) = pending.pop() {
        let pair = (store.deref(pair.0), store.deref(pair.1));
        store.heap.spend(1);
        store.heap.pace(revisits.turns(), || revisits.memory());
        if revisits.is_repeat(pair) {
            continue;
        }
        match (are_roots_equal(store, pair, &mut pending)?, &verdict) {
            (Some(true), _) => {}
            (Some(false), _) => return Ok(Verdict::Apart),
            (None, Verdict::Open { .. }) => verdict = Verdict::Open { sides: (left, right) },
            (None, _) => verdict = Verdict::Open { sides: pair },
        }
    }
    Ok(verdict)
}

/// `true` if the two are equal provided that the pairs added to `pending` are.
fn are_roots_equal(
    store: &mut Store,
    (left, right): (Word, Word),
    pending: &mut Pending,
) -> Outcome<Option<bool>> {
    if left.is_ground() && right.is_ground() {
        return are_equal(&mut store.heap, left, right).map(Some);
    }
    if left.is_same(right) {
        return Ok(Some(true));
    }
    if left.is_cell() || right.is_cell() {
        let (variable, term) = if left.is_cell() { (left, right) } else { (right, left) };
        return Ok((occurrence(store, variable, term) == Occurrence::Rigid).then_some(false));
    }
    if roots_clash(store, left, right)? {
        return Ok(Some(false));
    }
    if store.heap.theory(left) == Theory::Free {
        let [left, right] = [left, right].map(|side| store.heap.fields(side).iter().copied());
        pending.extend(left.zip(right).rev());
        return Ok(Some(true));
    }
    let [left, right] = [left, right].map(|side| canonical::attempt(store, side, Effort::Complete));
    if left.is_ground() && right.is_ground() {
        return are_equal(&mut store.heap, left, right).map(Some);
    }
    if !glance::may_unify(store, left, right) {
        return Ok(Some(false));
    }
    Ok((glance::are_identical(store, left, right)
        || canonical::are_provably_equal(store, left, right))
    .then_some(true))
}
