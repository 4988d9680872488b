//! Between unknown numbers in the heap and the integer solver.
//!
//! A plain variable is given to the solver when arithmetic first meets it. When the solver leaves it
//! one value, its cell is bound. That wakes disequalities, which may post constraints in turn, so each
//! change runs in [`settling`].

use acrwl_integers::{Constraint, Function, Mark, Number, Solver, Sum, Variable};
use smallvec::SmallVec;

use super::constraint::{Watches, wake};
use super::outside_numbers::{Enrol, apply_outside};
use super::outside_numbers::{Reach, decide_outside, reach, require_inside};
use crate::control::Purpose;
use crate::fault::{Halt, Outcome};
use crate::heap::{Field, List, number};
use crate::store::Store;
use crate::task::Context;
use crate::word::{Symbol, Word};

/// What a change has still to bring about.
#[derive(Default)]
pub struct Pending {
    pub(super) watches: SmallVec<[Watches; 2]>,
    /// The cells of the variables that have been fixed since then are not bound yet.
    pub since: Option<Mark>,
}

#[inline]
pub fn settling<T>(
    context: &mut Context,
    work: impl FnOnce(&mut Context, &mut Pending) -> Outcome<T>,
) -> Outcome<T> {
    let mut pending = Pending::default();
    let result = work(context, &mut pending)?;
    loop {
        match (pending.watches.pop(), pending.since) {
            (Some(watches), _) => wake(context, &mut pending, watches)?,
            (None, Some(since)) => bind_fixed(context.store, &mut pending, since),
            (None, None) => return Ok(result),
        }
    }
}

fn bind_fixed(store: &mut Store, pending: &mut Pending, since: Mark) {
    let solver = store.solver();
    let fixed: SmallVec<[_; 16]> =
        solver.fixed_since(since).filter_map(|own| Some((own, solver.value(own)?))).collect();
    pending.since = None;
    for (variable, value) in fixed {
        let cell = store.deref(store.integers.cells[variable]);
        if cell.is_cell() {
            let value = number::from_solver(&mut store.heap, &value);
            assign(store, pending, cell, value);
        }
    }
}

fn assign(store: &mut Store, pending: &mut Pending, variable: Word, value: Word) {
    pending
        .watches
        .extend(Some(List::from_word(store.watches(variable))).filter(|own| !own.is_empty()));
    store.assign(variable, value);
}

/// Lets the solver narrow domains. A conflict fails the branch.
pub fn change<T>(
    context: &mut Context,
    pending: &mut Pending,
    work: impl FnOnce(&mut Solver) -> acrwl_integers::Outcome<T>,
) -> Outcome<T> {
    pending.since.get_or_insert(context.store.constraints.mark(&context.store.heap));
    context.with_solver(|solver, _| work(solver)).map_err(|_| Halt::Fail)
}

/// Of an evaluated value.
pub fn is_number(store: &Store, value: Word) -> bool {
    value.is_int() || value.is(Symbol::BIG) || store.integer_variable(value).is_some()
}

/// Whether one of two evaluated values is a variable of the solver.
#[inline]
pub fn is_integer_pair(store: &Store, (left, right): (Word, Word)) -> bool {
    store.integer_variable(left).is_some() || store.integer_variable(right).is_some()
}

/// Of an evaluated `Int`.
pub fn sum_of(context: &mut Context, pending: &mut Pending, value: Word) -> Outcome<Sum> {
    let value = context.store.deref(value);
    if !value.is_cell() {
        return Ok(number::to_solver(&context.store.heap, value).into());
    }
    if let Some(variable) = context.store.integer_variable(value) {
        return Ok(variable.into());
    }
    if context.store.owners.is_outside(value) {
        let outermost = context.capsules().outermost(context.store, value);
        if let Some(search) = context.capsules().first_search(outermost) {
            context.require_no_probe_within(outermost)?;
            return Err(context.restart_search(search, Enrol { variable: value }));
        }
    }
    // Its disequalities may be the solver's from now on.
    pending.watches.push(List::from_word(context.store.watches(value)));
    Ok(context.enrol(value).into())
}

/// A number, or a variable that stands for the sum.
pub fn word_of(context: &mut Context, sum: Sum) -> Word {
    if let Some(constant) = sum.as_constant() {
        return number::from_solver(&mut context.store.heap, constant);
    }
    let variable = context.with_solver(|solver, _| solver.defer(sum));
    context.store.deref(context.store.integers.cells[variable])
}

/// Counts a restriction of these variables as a decision. The oldest stands for all.
pub fn touch(store: &mut Store, variables: impl Iterator<Item = Variable>) {
    let cells =
        variables.map(|variable| store.integers.cells[variable]).filter(|cell| cell.is_cell());
    if let Some(oldest) = cells.min_by_key(|cell| cell.address()) {
        let oldest = store.deref(oldest);
        store.touch(oldest);
    }
}

pub fn post(context: &mut Context, pending: &mut Pending, constraint: &Constraint) -> Outcome {
    apply_limit(context, pending)?;
    restrict(context, pending, constraint)
}

fn restrict(context: &mut Context, pending: &mut Pending, constraint: &Constraint) -> Outcome {
    let solver = context.store.solver();
    let flat = Constraint { sum: solver.flatten(&constraint.sum), relation: constraint.relation };
    context.store.heap.spend(4 + flat.sum.terms.len());
    let holds = match context.store.solver().verdict(&flat) {
        Some(holds) => holds,
        None if let Reach::Outside(search) = reach(context, flat.sum.variables())? => {
            decide_outside(context, search, &flat)?
        }
        None => {
            touch(context.store, flat.sum.variables());
            let posted = if constraint.sum.terms.len() == 1 { constraint } else { &flat };
            return change(context, pending, |solver| solver.post(posted));
        }
    };
    if holds { Ok(()) } else { Err(Halt::Fail) }
}

pub fn apply(
    context: &mut Context,
    pending: &mut Pending,
    function: Function,
    arguments: &[Sum],
) -> Outcome<Sum> {
    let solver = context.store.solver();
    if let Some(known) = solver.look_up(function, arguments) {
        return Ok(known);
    }
    let flat: Vec<_> = arguments.iter().map(|argument| solver.flatten(argument)).collect();
    if let Reach::Outside(search) = reach(context, flat.iter().flat_map(Sum::variables))? {
        return Err(apply_outside(context, search, function, &flat));
    }
    touch(context.store, flat.iter().flat_map(Sum::variables));
    change(context, pending, |solver| solver.apply(function, arguments))
}

/// Makes sure that the variable's cell is bound once its value is known.
pub fn realize(context: &mut Context, pending: &mut Pending, variable: Variable) -> Outcome {
    let solver = context.store.solver();
    if solver.is_real(variable) {
        return Ok(());
    }
    let flat = solver.flatten(&variable.into());
    require_inside(context, flat.variables())?;
    touch(context.store, flat.variables());
    change(context, pending, |solver| solver.realize(variable))
}

/// Binds a variable to a number or another variable, where one of the two is the solver's.
pub(super) fn equate(
    context: &mut Context,
    pending: &mut Pending,
    variable: Word,
    value: Word,
) -> Outcome {
    let store = &*context.store;
    let is_plain = |own: Word| {
        own.is_cell() && store.integer_variable(own).is_none() && !store.owners.is_outside(own)
    };
    let (mut from, mut to) = if is_plain(value) { (value, variable) } else { (variable, value) };
    if context.purpose() == Purpose::Trial {
        context.store.assign(variable, value);
        return Ok(());
    }
    if !is_plain(from) {
        let equation = sum_of(context, pending, from)?.equal_to(&sum_of(context, pending, to)?);
        post(context, pending, &equation)?;
        // Only a real variable is sure to be bound when its value is known.
        if let Some(other) = context.store.integer_variable(to)
            && !context.store.solver().is_real(other)
        {
            (from, to) = (to, from);
        }
    }
    assign(context.store, pending, from, to);
    Ok(())
}

/// The cost of the search for an optimum around this branch, as a sum that is to be low. Nothing while
/// it is not evaluated.
pub fn known_cost(context: &mut Context, pending: &mut Pending) -> Outcome<Option<Sum>> {
    let Some(([cost, flag], sign)) =
        context.optimum().and_then(|own| Some((own.cost?, own.sign())))
    else {
        return Ok(None);
    };
    if context.store.deref(flag).is_cell() {
        return Ok(None);
    }
    real_sum_of(context, pending, cost).map(|sum| Some(sum.scaled(&sign)))
}

pub fn real_sum_of(context: &mut Context, pending: &mut Pending, value: Word) -> Outcome<Sum> {
    let sum = sum_of(context, pending, value)?;
    sum.variables().try_for_each(|variable| realize(context, pending, variable))?;
    Ok(sum)
}

/// Rules out what would be no better than the best solution so far.
pub fn apply_limit(context: &mut Context, pending: &mut Pending) -> Outcome {
    let Some(cost) = known_cost(context, pending)? else { return Ok(()) };
    let (least, is_on_every_branch) =
        (context.store.solver().bounds(&cost).low, !context.has_chosen_in_job());
    let Some(optimum) = context.optimum() else { return Ok(()) };
    if is_on_every_branch && optimum.best.is_none() {
        optimum.floor = least;
    }
    let limit = optimum.limit.clone();
    keep_within(context, pending, &cost, limit)
}

pub fn keep_within(
    context: &mut Context,
    pending: &mut Pending,
    cost: &Sum,
    limit: Number,
) -> Outcome {
    if context.store.solver().bounds(cost).high <= limit {
        return Ok(());
    }
    restrict(context, pending, &cost.at_most(&limit.into()))
}
