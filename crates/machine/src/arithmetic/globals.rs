//! The primitives of the module `Constraint`.

use acrwl_axioms::Theory;
use acrwl_integers::{Activity, Aim, Function, Number, Solver, Sum};
use acrwl_program::Primitive;

use super::{RequireValues, defers_to_cost, label_numbers};
use crate::equation::integer::{
    Pending, apply, apply_limit, change, is_number, settling, sum_of, touch, word_of,
};
use crate::equation::{bind, require_inside};
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{Words, number};
use crate::store::Store;
use crate::task::{Context, Task, are_equal, task};
use crate::word::Word;

task! {
    pub struct PostGlobal {
        primitive: Primitive,
        first: Word,
        second: Word,
        /// Whether the cost of an optimum has had its chance to be evaluated.
        has_aimed: bool,
    }
}

impl Task for PostGlobal {
    fn run(&mut self, context: &mut Context) -> Outcome {
        (self.first, self.second) = (context.normal(self.first)?, context.normal(self.second)?);
        let Self { first, second, .. } = *self;
        match self.primitive {
            Primitive::Denied => return deny(context, first),
            Primitive::Label => return self.label(context),
            Primitive::Element => return element(context, first, second),
            Primitive::OneOf => return one_of(context, first, second),
            Primitive::Distinct => {
                let items = items(context.store, first)?;
                post(context, &items, Solver::post_distinct)?
            }
            _ => {
                let activities = items(context.store, first)?;
                if activities.iter().any(|own| own.is_cell()) {
                    return Err(Halt::Error(Fault::UnboundInConstraint));
                }
                let parts =
                    activities.iter().flat_map(|&own| context.store.heap.fields(own)).copied();
                let parts: Words = [second].into_iter().chain(parts).collect();
                post(context, &parts, |solver, sums| {
                    let activity = |own: &[Sum]| Activity {
                        start: own[0].clone(),
                        duration: own[1].clone(),
                        demand: own[2].clone(),
                    };
                    solver.post_cumulative(
                        &sums[1..].chunks(3).map(activity).collect::<Vec<_>>(),
                        &sums[0],
                    )
                })?
            }
        }
        context.give_boolean(true)
    }
}

impl PostGlobal {
    fn label(self, context: &mut Context) -> Outcome {
        if !self.has_aimed && defers_to_cost(context, Self { has_aimed: true, ..self }) {
            return Ok(());
        }
        let is_postponed = self.may_wait_for_cost(context)?;
        context.give_boolean(true)?;
        if is_postponed {
            return Ok(());
        }
        let next = RequireValues { value: self.first, fault: Fault::UnboundedLabel };
        label_numbers(context, &[self.first], Aim::InOrder, next)
    }

    /// In `minimize(last(model))` the cost is known only after the model, and until then nothing
    /// could be pruned. The optimum gives the numbers their values in the end.
    fn may_wait_for_cost(self, context: &mut Context) -> Outcome<bool> {
        // An optimum without conditions is never shown its cost.
        let Some(cost) = context.optimum().map(|own| own.cost) else { return Ok(false) };
        if cost.is_some_and(|[cost, _]| !context.store.is_running(cost)) {
            return Ok(false);
        }
        let numbers = items(context.store, self.first)?;
        settling(context, |context, pending| {
            let sums = sums_of(context, pending, &numbers)?;
            Ok(sums.iter().all(|sum| context.store.solver().bounds(sum).is_finite()))
        })
    }
}

fn deny(context: &mut Context, condition: Word) -> Outcome {
    let falsity = context.store.heap.symbols.boolean(false);
    match condition {
        _ if condition.is_cell() => bind(context, condition, falsity)?,
        _ if condition != falsity => return Err(Halt::Fail),
        _ => {}
    }
    context.give(falsity)
}

/// Of a list that is evaluated in full.
fn items(store: &mut Store, mut list: Word) -> Outcome<Words> {
    let mut items = Words::new();
    while !list.is_cell() && list.is_pointer() {
        items.push(store.deref_field(list, 0));
        list = store.deref_field(list, 1);
    }
    store.heap.spend(items.len());
    if list.is_cell() { Err(Halt::Error(Fault::UnboundInConstraint)) } else { Ok(items) }
}

fn sums_of(context: &mut Context, pending: &mut Pending, values: &[Word]) -> Outcome<Vec<Sum>> {
    values.iter().map(|&value| sum_of(context, pending, value)).collect()
}

fn post(
    context: &mut Context,
    values: &[Word],
    post: impl FnOnce(&mut Solver, &[Sum]) -> acrwl_integers::Outcome,
) -> Outcome {
    settling(context, |context, pending| {
        apply_limit(context, pending)?;
        let sums = sums_of(context, pending, values)?;
        let solver = context.store.solver();
        let flat: Vec<_> = sums.iter().map(|sum| solver.flatten(sum)).collect();
        require_inside(context, flat.iter().flat_map(Sum::variables))?;
        touch(context.store, flat.iter().flat_map(Sum::variables));
        change(context, pending, |solver| post(solver, &sums))
    })
}

fn element(context: &mut Context, index: Word, list: Word) -> Outcome {
    let items = items(context.store, list)?;
    if !index.is_cell() {
        let place = index.is_int().then(|| usize::try_from(index.as_int()).ok()).flatten();
        return context.give(*place.and_then(|place| items.get(place)).ok_or(Halt::Fail)?);
    }
    let result = settling(context, |context, pending| {
        let arguments = sums_of(context, pending, &[&[index], &items[..]].concat())?;
        apply(context, pending, Function::Element, &arguments)
    })?;
    let result = word_of(context, result);
    context.give(result)
}

/// Gives `False`, and posts nothing, unless the rows are ground and the unknowns of the row are numbers.
fn one_of(context: &mut Context, row: Word, rows: Word) -> Outcome {
    if row.is_ground() || !rows.is_ground() {
        return context.give_boolean(false);
    }
    let (mut cells, mut table) = (Vec::new(), Vec::new());
    for candidate in items(context.store, rows)? {
        match fit(context.store, row, candidate)? {
            Fit::Clash => {}
            Fit::Other => return context.give_boolean(false),
            Fit::Numbers(own, values) => {
                cells = own;
                table.push(values);
            }
        }
    }
    if table.is_empty() {
        return Err(Halt::Fail);
    }
    post(context, &cells, |solver, sums| solver.post_table(sums, &table))?;
    context.give_boolean(true)
}

/// How a ground value fits a term.
enum Fit {
    Clash,
    /// If the variables have these values.
    Numbers(Vec<Word>, Vec<Number>),
    Other,
}

fn fit(store: &mut Store, term: Word, value: Word) -> Outcome<Fit> {
    let (mut pending, mut cells, mut values) = (vec![(term, value)], Vec::new(), Vec::new());
    while let Some((term, value)) = pending.pop() {
        store.heap.spend(1);
        match store.deref(term) {
            cell if cell.is_cell() && is_number(store, value) => {
                cells.push(cell);
                values.push(number::to_solver(&store.heap, value));
            }
            term if term.is_ground() && are_equal(&mut store.heap, term, value)? => {}
            term if term.is_ground() => return Ok(Fit::Clash),
            term if term.is_cell() || store.heap.theory(term) != Theory::Free => {
                return Ok(Fit::Other);
            }
            term if term.symbol() != value.symbol() => return Ok(Fit::Clash),
            term => pending.extend(
                store
                    .heap
                    .fields(term)
                    .iter()
                    .copied()
                    .zip(store.heap.fields(value).iter().copied())
                    .rev(),
            ),
        }
    }
    Ok(Fit::Numbers(cells, values))
}
