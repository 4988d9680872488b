//! Finds out whether the integer constraints of a branch can hold, by way of one solution.

use acrwl_integers::{Constraint, Diagram, Variable};
use acrwl_program::Certainty;

use super::integer::{
    Pending, change, is_integer_pair, is_number, post, realize, settling, sum_of,
};
use super::{has_outside, open_disequalities};
use crate::fault::{Halt, Outcome};
use crate::heap::Array;
use crate::store::{Constraints, Disequality, Store};
use crate::task::{Context, Unwitnessed};
use crate::term::glance;
use crate::word::Word;

/// A longer disequality is only checked once its variables have values.
const MOST_PAIRS: usize = 16;

/// About the constraints since `older`, as far as they concern no cell below the address `own`. The
/// caller may have to start again after a search.
pub fn witness(context: &mut Context, older: Constraints, own: usize) -> Outcome<Certainty> {
    let (constraints, heap) = (&mut context.store.constraints, &mut context.store.heap);
    let (mark, since) = (constraints.mark(heap), older.mark(heap));
    if let Some(finding) = constraints.finding(heap) {
        constraints.set_integers(heap, mark, None);
        return Ok(finding);
    }
    if mark == since {
        return Ok(Certainty::Sure);
    }
    share_disequalities(context, older)?;
    let open = context.with_solver(|solver, cells| {
        solver.open_since(since, |variable| cells[variable.index()].address() < own)
    });
    if open.is_empty() {
        return Ok(Certainty::Sure);
    }
    let heap = &mut context.store.heap;
    let question = Unwitnessed { variables: Array::of(heap, &open), older };
    Err(Halt::Unwitnessed(heap.save(question)))
}

/// Tells the solver what it can use of the disequalities since `older`, before it searches.
pub fn share_disequalities(context: &mut Context, older: Constraints) -> Outcome {
    let open = open_disequalities(context.store, older)?;
    settling(context, |context, pending| {
        open.iter().try_for_each(|own| share(context, pending, own))
    })
}

fn share(context: &mut Context, pending: &mut Pending, own: &Disequality) -> Outcome {
    let sides = (context.store.deref(own.left), context.store.deref(own.right));
    if is_integer_pair(context.store, sides) {
        let apart = apart(context, pending, sides)?;
        return post(context, pending, &apart);
    }
    let variables = integer_variables(context.store, &[own.left, own.right]);
    variables.iter().try_for_each(|&variable| realize(context, pending, variable))?;
    if !variables.is_empty()
        && !has_outside(context, variables.into_iter())
        && let Some(pairs) = number_pairs(context.store, sides)
    {
        let options: Vec<_> =
            pairs.into_iter().map(|pair| apart(context, pending, pair)).collect::<Outcome<_>>()?;
        change(context, pending, |solver| {
            solver.post_implied(Diagram::any_of(options.into_iter()))
        })?;
    }
    Ok(())
}

pub(super) fn apart(
    context: &mut Context,
    pending: &mut Pending,
    (left, right): (Word, Word),
) -> Outcome<Constraint> {
    Ok(sum_of(context, pending, left)?.equal_to(&sum_of(context, pending, right)?).negated())
}

/// In the order in which they first stand in the evaluated values.
pub fn integer_variables(store: &mut Store, values: &[Word]) -> Vec<Variable> {
    let cells: Vec<_> = values.iter().flat_map(|&value| glance::cells(store, value)).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    cells
        .into_iter()
        .filter_map(|cell| store.integer_variable(cell))
        .filter(|&own| seen.insert(own))
        .collect()
}

/// The places where two terms that may be equal could differ, if all are numbers and they are few.
fn number_pairs(store: &mut Store, sides: (Word, Word)) -> Option<Vec<(Word, Word)>> {
    let (mut pending, mut pairs) = (vec![sides], Vec::new());
    for _ in 0..4 * MOST_PAIRS {
        let Some((left, right)) = pending.pop() else {
            return (pairs.len() <= MOST_PAIRS).then_some(pairs);
        };
        let (left, right) = (store.deref(left), store.deref(right));
        if is_number(store, left) && is_number(store, right) {
            pairs.push((left, right));
        } else if !left.is_same(right) && (!left.is_ground() || !right.is_ground()) {
            let is_free =
                |own: Word| !own.is_cell() && store.heap.theory(own) == acrwl_axioms::Theory::Free;
            (is_free(left) && is_free(right) && left.symbol() == right.symbol()).then_some(())?;
            pending.extend(
                store
                    .heap
                    .fields(left)
                    .iter()
                    .copied()
                    .zip(store.heap.fields(right).iter().copied())
                    .rev(),
            );
        }
    }
    None
}
