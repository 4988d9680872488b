//! Evaluates a value ahead of its need, if that takes no choice and changes no answer.
//!
//! The cost of `minimize(last(marks) <== marks == [0, _, _], …)` has infinitely many values before the
//! first condition, and one after it. From then on it can bound the search.

use acrwl_program::Certainty;

use crate::control::{Optimum, Purpose, Work};
use crate::equation::integer::{apply_limit, settling};
use crate::fault::Outcome;
use crate::heap::{Words, enum_field};
use crate::store::Store;
use crate::symbols::Kind;
use crate::task::{Context, Task, task};
use crate::word::Word;

const MOST_STEPS: u64 = 1 << 16;
/// A cost is needed anyway, and may be a sum over much data.
const MOST_STEPS_FOR_COST: u64 = 1 << 24;

enum_field!(Certainty: Sure, Doubtful);

struct Foresight {
    /// Those of the solver when it began.
    restrictions: u64,
}

task! {
    /// Evaluates the value, or the parts of a tree of records, to their roots. Gives whether it has.
    pub struct Foresee {
        value: Word,
        /// Whether every solution needs it. If so, it may bind and restrict variables.
        need: Certainty,
    }
}

task! {
    pub struct Foreseen {
        of: Foresee,
    }
}

task! {
    pub struct Unforeseen {}
}

task! {
    /// Shows the cost to the search for an optimum around it, and prunes by it where it can.
    pub struct Aim {
        cost: Word,
        has_tried: bool,
    }
}

impl Work for Foresight {
    fn purpose(&self) -> Purpose {
        Purpose::Foresight
    }

    fn memory(&self) -> usize {
        0
    }
}

/// The parts of a tree of records from left to right, or the first that is not evaluated.
pub(super) fn leaves(store: &mut Store, tree: Word) -> Result<Words, Word> {
    let (mut pending, mut found) = (Words::from_slice(&[tree]), Words::new());
    while let Some(part) = pending.pop() {
        match store.deref(part) {
            part if store.is_suspension(part) => return Err(part),
            part if !part.is_cell()
                && !part.is_int()
                && part.symbol() > crate::word::Symbol::PAIR
                && matches!(store.heap.info(part).kind, Kind::Internal) =>
            {
                pending.extend(store.heap.fields(part).iter().rev().copied())
            }
            part => found.push(part),
        }
    }
    Ok(found)
}

impl Task for Foresee {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let work = Foresight { restrictions: context.store.solver().restrictions() };
        let steps = if self.need == Certainty::Sure { MOST_STEPS_FOR_COST } else { MOST_STEPS };
        context.begin_probe(work, steps, Unforeseen {})?;
        context.perform(Foreseen { of: *self })
    }
}

impl Task for Foreseen {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let restrictions = context.work::<Foresight>().0.restrictions;
        let is_harmless = !context.has_chosen_in_job()
            && (self.of.need == Certainty::Sure
                || (context.store.solver().restrictions() == restrictions
                    && !context.has_bound_in_job()));
        if !is_harmless {
            return Err(context.give_up_probe());
        }
        if let Err(suspension) = leaves(context.store, self.of.value) {
            if context.store.is_running(suspension) {
                return Err(context.give_up_probe());
            }
            context.head(suspension)?;
        }
        context.keep_job();
        if self.of.need == Certainty::Sure {
            note_known_cost(context);
        }
        context.give_boolean(true)
    }
}

impl Task for Unforeseen {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.abandon_job();
        context.give_boolean(false)
    }
}

/// Comes before a choice. If the cost of an optimum may have become known, it tries to evaluate that,
/// and then goes on with the task.
pub fn defers_to_cost(context: &mut Context, next: impl Task) -> bool {
    let Some([value, _]) = context.optimum().and_then(|own| own.cost) else { return false };
    let is_due = value.is_cell()
        && context.store.state(value).is_suspended()
        && context.optimum().is_some_and(|own| own.takes_chance());
    if is_due {
        context.push(next);
        context.push(Foresee { value, need: Certainty::Sure });
    }
    is_due
}

fn note_known_cost(context: &mut Context) {
    if let Some([_, flag]) = context.optimum().and_then(|own| own.cost)
        && context.store.deref(flag).is_cell()
    {
        context.store.assign(flag, Word::ZERO);
    }
}

impl Task for Aim {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let cost = context.store.deref(self.cost);
        if context.optimum().is_some_and(|own| own.cost.is_none()) {
            let (optimum, store) = context.work::<Optimum>();
            optimum.cost = Some([cost, store.fresh()]);
            store.trail.keep_all(&store.heap);
        }
        if !context.store.is_suspension(cost) {
            note_known_cost(context);
        }
        if !self.has_tried && defers_to_cost(context, Self { has_tried: true, ..*self }) {
            return Ok(());
        }
        settling(context, apply_limit)?;
        context.give_boolean(true)
    }
}
