//! The evaluation of a suspension that is outside the current capsule.

use super::{Context, Give, Task, task};
use crate::control::{Capsule, Control, Height, Purpose, Role, Weight};
use crate::fault::{Halt, Outcome};
use crate::image::Special;
use crate::store::Store;
use crate::word::{Moment, Word};

task! {
    pub struct Import {
        cell: Word,
    }
}

task! {
    /// Takes the value. `opened` is the moment of the import's choice.
    pub struct Imported {
        cell: Word,
        opened: Moment,
    }
}

task! {
    pub struct ImportFailed {}
}

impl Task for Import {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (cell, level) = (self.cell, context.store.owners.level(self.cell));
        let outermost = context.capsules().outermost(context.store, cell);
        // A foresight is given up only if the import turns out to disturb something.
        if context.purpose() != Purpose::Foresight {
            context.require_no_probe_within(outermost)?;
        }
        context.offer(ImportFailed {}, Weight::Free)?;
        context.control.open_capsule(context.store, Role::Import { cell, level, outermost });
        let opened = context.control.newest_choice().time;
        context.perform(Imported { cell, opened })
    }
}

impl Task for Imported {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let value = context.head(self.cell)?;
        // The further values of a suspension come after its import has closed.
        if let Some(&Capsule { role: Role::Import { outermost, .. }, height, .. }) =
            context.capsules().last()
            && context.control.choices[height].time == self.opened
        {
            self.conclude(context, outermost, height)?;
        }
        context.give(value)
    }
}

impl Imported {
    fn conclude(self, context: &mut Context, outermost: usize, height: Height) -> Outcome {
        let Context { store, control, .. } = context;
        let own = control.choices[height];
        let is_determined = control.height() == height + 1
            && (store.trail.decisions, store.constraints) == (own.decisions, own.constraints)
            && !store.trail.has_cutoff_after(own.time);
        if is_determined {
            let opened = control.choices[first_undisturbed(control, outermost).height].time;
            store.trail.backdate(&mut store.heap, own.trail as usize, opened);
            control.capsules.close_from(store, height);
            control.cut_to(store, height);
            return Ok(());
        }
        context.require_no_probe_within(outermost)?;
        let Context { store, control, .. } = context;
        if let Some(search) = control.capsules.first_search(outermost) {
            return Err(context.restart_search(search, Give { result: self.cell }));
        }
        if let Role::Attempt { guard, .. } = control.capsules[outermost].role
            && may_go_first(control, store, self.cell, outermost)
        {
            control.give_up_capsule(store, outermost);
            control.frames.pc = guard;
            control.frames.evaluate(store, self.cell, control.frames.spare_slot())?;
            return Err(Halt::Diverted);
        }
        control.judge_attempts(outermost, |doubt| doubt);
        control.capsules.close_from(store, height);
        Ok(())
    }
}

impl Task for ImportFailed {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let own = context.capsules().last().filter(|own| own.height == context.height());
        let Some(Role::Import { cell, outermost, .. }) = own.map(|own| own.role) else {
            return Err(Halt::Fail);
        };
        context.close_capsule();
        context.require_no_probe_within(outermost)?;
        if let Some(search) = context.capsules().first_search(outermost) {
            return Err(context.restart_search(search, Give { result: cell }));
        }
        // Had the argument a value, the rule might apply. So the default does not.
        context.control.judge_attempts(outermost, |_| Special::Discharged.pc());
        Err(Halt::Fail)
    }
}

/// Whether it is an attempt that has decided nothing about its arguments so far.
fn is_sure(control: &Control, capsule: &Capsule) -> bool {
    matches!(capsule.role, Role::Attempt { fallback, .. }
        if control.choices[capsule.height].alternative == fallback)
}

/// The first capsule from `outermost` on within which nothing outside has been decided. The
/// innermost import may have read such a decision, and its value must then go with it.
fn first_undisturbed(control: &Control, outermost: usize) -> &Capsule {
    let capsules = &control.capsules;
    let end = capsules.first_search(outermost).unwrap_or(capsules.len());
    let is_disturbed = |capsule: &Capsule| {
        matches!(capsule.role, Role::Attempt { .. }) && !is_sure(control, capsule)
    };
    let last_disturbed = capsules[outermost..end].iter().rposition(is_disturbed);
    &capsules[outermost + last_disturbed.map_or(0, |last| last + 1)]
}

/// Whether evaluating the innermost import's cell ahead of these attempts loses no answer: it has a
/// value whatever else is decided, or every branch that is left needs it.
fn may_go_first(control: &Control, store: &Store, cell: Word, outermost: usize) -> bool {
    let (import, crossed) = control.capsules[outermost..].split_last().expect("an import is open");
    let is_sure = |capsule: &Capsule| is_sure(control, capsule);
    let is_needed =
        import.height == crossed[0].height + crossed.len() && crossed.iter().all(is_sure);
    is_sure(&crossed[0]) && (is_needed || control.has_decided_only(store, cell, import.height))
}
