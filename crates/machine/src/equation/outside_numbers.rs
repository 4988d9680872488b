//! Unknown numbers that are outside the current capsule.
//!
//! A search may not restrict one. What it asks about outside numbers alone is decided outside, and
//! the search begins again in each case: `x > 0`, and `x <= 0`. Before one is tied to an unknown of the
//! search itself, it is given each of its values.

use acrwl_integers::{Constraint, Function, Relation, Sum, Variable};

use super::integer::{Pending, apply, change, post, settling, sum_of, touch};
use crate::control::Weight;
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{List, enum_field, number, record};
use crate::store::Store;
use crate::task::{Context, Ground, Task, task};
use crate::word::Word;

enum_field!(Relation: Equal, AtMost, Unequal);
enum_field!(Function: Product, Quotient, Remainder, Abs, Min, Max, Element);

/// Whose some variables are.
pub enum Reach {
    /// The current computation may restrict them.
    Inside,
    /// All are outside the search with this index.
    Outside(usize),
}

record! {
    /// A sum in the heap, with cells for its variables. It outlasts the solver's present state.
    pub struct SavedSum {
        terms: List<(Word, Word)>,
        constant: Word,
    }
}

task! {
    pub struct Enrol {
        variable: Word,
    }
}

task! {
    /// Posts a constraint or its negation, so that a search can tell which.
    pub struct SplitOutside {
        sum: SavedSum,
        relation: Relation,
        /// Nothing before the choice.
        holds: Option<bool>,
    }
}

task! {
    /// Makes the variable for an application, which a search can then look up.
    pub struct ApplyOutside {
        function: Function,
        arguments: List<SavedSum>,
    }
}

impl SavedSum {
    pub fn of(store: &mut Store, sum: &Sum) -> Self {
        let mut terms = List::EMPTY;
        for (variable, factor) in &sum.terms {
            let term =
                (store.integers.cells[*variable], number::from_solver(&mut store.heap, factor));
            terms.push(&mut store.heap, term);
        }
        Self { terms, constant: number::from_solver(&mut store.heap, &sum.constant) }
    }

    pub fn load(mut self, context: &mut Context, pending: &mut Pending) -> Outcome<Sum> {
        let mut sum = sum_of(context, pending, self.constant)?;
        while let Some((cell, factor)) = self.terms.pop(&context.store.heap) {
            sum = sum.plus_times(
                &number::to_solver(&context.store.heap, factor),
                &sum_of(context, pending, cell)?,
            );
        }
        Ok(sum)
    }
}

impl Task for Enrol {
    fn run(&mut self, context: &mut Context) -> Outcome {
        settling(context, |context, pending| sum_of(context, pending, self.variable).map(drop))
    }
}

impl Task for SplitOutside {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if self.holds.is_none() {
            context.offer(Self { holds: Some(false), ..*self }, Weight::Rule)?;
        }
        settling(context, |context, pending| {
            let own = Constraint { sum: self.sum.load(context, pending)?, relation: self.relation };
            let own = if self.holds == Some(false) { own.negated() } else { own };
            if let Reach::Outside(_) = reach(context, own.sum.variables())? {
                return post(context, pending, &own);
            }
            touch(context.store, own.sum.variables());
            change(context, pending, |solver| solver.post_by_name(&own))
        })
    }
}

impl Task for ApplyOutside {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let saved: Vec<_> = self.arguments.iter(&context.store.heap).collect();
        settling(context, |context, pending| {
            let arguments: Vec<_> =
                saved.iter().map(|own| own.load(context, pending)).collect::<Outcome<_>>()?;
            apply(context, pending, self.function, &arguments).map(drop)
        })
    }
}

/// The first capsule that any of the variables is outside of, with that variable's cell, and the
/// first that all are outside of.
fn crossed(
    context: &Context,
    variables: impl Iterator<Item = Variable>,
) -> Option<((usize, Word), usize)> {
    context.capsules().last()?;
    let cells = variables
        .map(|variable| context.store.integers.cells[variable])
        .filter(|cell| cell.is_cell());
    let all = cells.map(|cell| (context.capsules().outermost(context.store, cell), cell));
    let ends = all.map(|own| (own, own.0)).reduce(|(least, most), (own, _)| {
        (if own.0 < least.0 { own } else { least }, most.max(own.0))
    });
    ends.filter(|((least, _), _)| *least < context.capsules().len())
}

pub fn has_outside(context: &Context, variables: impl Iterator<Item = Variable>) -> bool {
    crossed(context, variables).is_some()
}

/// Comes before real variables are restricted together.
pub fn reach(
    context: &mut Context,
    variables: impl Iterator<Item = Variable> + Clone,
) -> Outcome<Reach> {
    let Some(((least, _), most)) = crossed(context, variables.clone()) else {
        return Ok(Reach::Inside);
    };
    context.require_no_probe_within(least)?;
    match context.capsules().first_search(most) {
        Some(search) => Ok(Reach::Outside(search)),
        None => require_inside(context, variables).map(|()| Reach::Inside),
    }
}

/// The same, where nothing but a value will do for a variable that is outside a search.
pub fn require_inside(context: &mut Context, variables: impl Iterator<Item = Variable>) -> Outcome {
    let Some(((least, cell), _)) = crossed(context, variables) else { return Ok(()) };
    context.require_no_probe_within(least)?;
    if let Some(search) = context.capsules().first_search(least) {
        return Err(
            context.restart_search(search, Ground { value: cell, fault: Fault::UnboundedOutside })
        );
    }
    context.doubt_attempts(least);
    Ok(())
}

/// Whether a flat constraint holds. If that is not known yet, the search begins again for each case.
pub fn decide_outside(
    context: &mut Context,
    search: usize,
    constraint: &Constraint,
) -> Outcome<bool> {
    if let Some(holds) = context.store.solver().verdict_by_name(constraint) {
        return Ok(holds);
    }
    let sum = SavedSum::of(context.store, &constraint.sum);
    Err(context
        .restart_search(search, SplitOutside { sum, relation: constraint.relation, holds: None }))
}

pub(super) fn apply_outside(
    context: &mut Context,
    search: usize,
    function: Function,
    flat: &[Sum],
) -> Halt {
    let saved: Vec<_> = flat.iter().map(|sum| SavedSum::of(context.store, sum)).collect();
    let arguments = List::of(&mut context.store.heap, saved);
    context.restart_search(search, ApplyOutside { function, arguments })
}

/// Whether a constraint holds, if that is known without a choice of the current computation.
pub fn known_verdict(context: &mut Context, constraint: &Constraint) -> Outcome<Option<bool>> {
    let solver = context.store.solver();
    let flat = Constraint { sum: solver.flatten(&constraint.sum), relation: constraint.relation };
    if let Some(holds) = solver.verdict(&flat) {
        return Ok(Some(holds));
    }
    match reach(context, flat.sum.variables())? {
        Reach::Outside(search) => decide_outside(context, search, &flat).map(Some),
        Reach::Inside => Ok(None),
    }
}
