//! Dropping alternatives: those of a `det` call that has matched, and a `default` that is not due.

use acrwl_compile::Instruction;
use smallvec::SmallVec;

use super::hoist::Start;
use super::{Interpreter, hoist};
use crate::control::{Height, Role, Spent, Weight};
use crate::equation::require_satisfiable;
use crate::fault::{Halt, Outcome};
use crate::heap::{Array, Field, record};
use crate::image::Slot;
use crate::store::{Constraints, Store};
use crate::task::Context;
use crate::term::canonical::{self, Effort};
use crate::word::{Moment, Pc, Word};

record! {
    /// How the search stood when a `det` call began.
    struct Mark {
        height: Height,
        spent: Spent,
        time: Moment,
        constraints: Constraints,
        /// The arguments that were not ground, if there were any, and how to begin the call again.
        open: Option<Array<Word>>,
        start: Option<Start>,
    }
}

pub(super) fn mark(interpreter: &mut Interpreter, arguments: impl Iterator<Item = Slot>) -> Word {
    let open = open_values(interpreter, arguments);
    let Interpreter { store, control, .. } = interpreter;
    let mark = Mark {
        height: control.height(),
        spent: control.budget.spent,
        time: store.trail.end_moment(),
        constraints: store.constraints,
        open: (!open.is_empty()).then(|| Array::of(&mut store.heap, &open)),
        start: (!open.is_empty()).then(|| Start::save(&mut store.heap, &control.frames)),
    };
    store.heap.save(mark)
}

/// Those that are not ground, once each slot has been given its ground word if it has one.
fn open_values(
    Interpreter { store, control, .. }: &mut Interpreter,
    slots: impl Iterator<Item = Slot>,
) -> SmallVec<[Word; 4]> {
    let value = |slot| {
        let value = canonical::attempt(store, control.frames.get(slot), Effort::Brief);
        control.frames.set(slot, value);
        value
    };
    slots.map(value).filter(|value| !value.is_ground()).collect()
}

pub(super) fn commit(
    Interpreter { store, control, image }: &mut Interpreter,
    mark: Word,
) -> Outcome {
    let (first_own, mark) = (mark.address(), store.heap.load::<Mark>(mark));
    if control.is_outside_probe(mark.height) {
        return Err(control.give_up_probe(store));
    }
    require_satisfiable(&mut Context::new(store, image, control), mark.constraints, first_own)?;
    if mark.open.is_none_or(|open| are_independent(store, open, mark.time)) {
        control.cut_to(store, mark.height);
        // The choices are not paid for after all, so they cannot end a stretch of steps either.
        let steps = control.budget.spent.steps.max(mark.spent.steps) + 1;
        control.budget.spent = Spent { steps, ..mark.spent };
    } else {
        control.cut_needless(store, mark.height);
    }
    if let Some(start) = mark.start
        && let Some((choice, cell)) = hoist::find(store, control, mark.height, start)
    {
        return hoist::begin_again(store, control, choice, cell, start);
    }
    control.frames.advance();
    Ok(())
}

/// Whether the arguments are ground and owe nothing to a decision after `time`. Then all choices
/// since are the call's own.
fn are_independent(store: &mut Store, arguments: Array<Word>, time: Moment) -> bool {
    let arguments: SmallVec<[Word; 4]> = arguments.iter(&store.heap).collect();
    hoist::are_ground_before(store, &arguments, time)
}

/// Opens the choice between the other rules of a function and its default.
pub(super) fn guard(
    interpreter: &mut Interpreter,
    to: Slot,
    tested: impl Iterator<Item = Slot>,
    [fallback, doubt]: [Pc; 2],
) -> Outcome {
    interpreter.context().charge(Weight::Free)?;
    let is_open = !open_values(interpreter, tested).is_empty();
    let Interpreter { store, control, .. } = interpreter;
    let height = control.height();
    control.open_choice(store, fallback, control.frames.extent());
    if is_open {
        control.open_capsule(store, Role::Attempt { guard: control.frames.pc, fallback, doubt });
    }
    control.frames.set(to, height.to_word());
    Ok(())
}

/// A rule applies, so the default does not, unless that is in doubt.
pub(super) fn discharge(
    Interpreter { store, control, image }: &mut Interpreter,
    guard: Height,
) -> Outcome {
    if control.is_outside_probe(guard) {
        return Err(control.give_up_probe(store));
    }
    let choice = control.choices[guard];
    require_satisfiable(
        &mut Context::new(store, image, control),
        choice.constraints,
        choice.heap as usize,
    )?;
    control.capsules.close_from(store, guard);
    if !matches!(image.instruction(choice.alternative), Some(Instruction::Doubt)) {
        control.withdraw(store, guard);
    }
    Ok(())
}

/// Starts on the alternative of a guard, and gives the moment of the guard.
pub(super) fn leave_guard(Interpreter { store, control, .. }: &mut Interpreter) -> Moment {
    let (time, height) = (control.newest_choice().time, control.height() - 1);
    control.drop_choice(store);
    control.capsules.close_from(store, height);
    time
}

pub(super) fn fall_back(interpreter: &mut Interpreter) -> Outcome {
    let time = leave_guard(interpreter);
    // A rule that was cut off might have applied.
    if interpreter.store.trail.has_cutoff_after(time) { Err(Halt::Fail) } else { Ok(()) }
}
