//! Choices, logic variables, and picks from ground collections.

use acrwl_compile::{PickMode, PickSlots, Reference, SharedId, SiteId};

use super::line::Op;
use super::{Flow, Registers};
use crate::control::{Control, Height, Spent, Weight};
use crate::fault::Halt;
use crate::heap::Field;
use crate::image::{Slot, slot};
use crate::machine::{Machine, pick};
use crate::store::Store;
use crate::word::{Pc, State, Symbol, Word};

impl Registers<'_> {
    /// Delegates a step that may allocate, and take a while.
    #[inline(always)]
    pub(super) fn delegate_work(&mut self, step: impl FnOnce(&mut Store, &mut Control)) -> Flow {
        if self.needs_collection() {
            return Flow::Stop;
        }
        self.delegate(|store, control| {
            step(store, control);
            control.budget.fuel -= std::mem::take(&mut store.heap.meter.work) as i64;
        })
    }

    #[inline(always)]
    pub(super) fn try_first(&mut self, alternative: Pc) -> Flow {
        let (control, extent) = (&mut self.machine.control, self.place.get().extent.into());
        if !control.choices.has_room() || !control.budget.try_charge(Weight::Rule) {
            return Flow::Stop;
        }
        self.delegate(|store, control| {
            control.open_choice(store, alternative, extent);
            control.frames.advance();
        })
    }

    #[inline(always)]
    pub(super) fn retry(&mut self, alternative: Pc) -> Flow {
        let extent = self.place.get().extent.into();
        self.delegate(|_, control| {
            control.retry(alternative, extent);
            control.frames.advance();
        })
    }

    #[inline(always)]
    pub(super) fn descend(&mut self) -> Flow {
        let budget = &mut self.machine.control.budget;
        if budget.try_charge(Weight::Rule) || budget.bounds.depth == Spent::NO_CHOICE.depth {
            Flow::Next
        } else {
            Flow::Stop
        }
    }

    #[inline(always)]
    pub(super) fn prune(&mut self, height: Slot) -> Flow {
        let (height, control) = (Height::from_word(self.get(height)), &self.machine.control);
        if control.height() == height {
            return Flow::Next;
        }
        if control.is_outside_probe(height) {
            return Flow::Stop;
        }
        self.delegate(|store, control| {
            control.cut_needless(store, height);
            control.frames.advance();
        })
    }

    #[inline(always)]
    pub(super) fn probe(&mut self, height: Slot, site: SiteId) -> Flow {
        let (height, Machine { store, control, inner_loop, .. }) =
            (Height::from_word(self.get(height)), &mut *self.machine);
        let alternative = inner_loop.first_line.at(control.newest_choice().alternative);
        let is_rule = matches!(alternative.get().op, Op::Retry { .. } | Op::Trust);
        let is_idle = !control.is_outside_probe(height)
            && (!is_rule
                || !control.has_needless_choice(store, height)
                || control.probes.is_paused(site));
        if is_idle { Flow::Next } else { Flow::Stop }
    }

    #[inline(always)]
    pub(super) fn share(&mut self, to: Slot, shared: SharedId, reference: Reference) -> Flow {
        let Machine { store, control, .. } = &mut *self.machine;
        match control.shared[shared].value.map(|value| store.deref(value)) {
            Some(value)
                if value.is_ground()
                    || (reference == Reference::Direct
                        && !value.is_cell()
                        && control.capsules.is_empty()) =>
            {
                self.finish(to, value)
            }
            _ => Flow::Stop,
        }
    }

    #[inline(always)]
    pub(super) fn fail(&mut self) -> Flow {
        let machine = &mut *self.machine;
        machine.store.heap.top = self.top;
        machine.control.backtrack(&mut machine.store);
        (self.frame, self.top) = (
            machine.control.frames.stack.cursor().ahead(machine.control.frames.current),
            machine.store.heap.top,
        );
        self.begin(self.machine.control.frames.pc)
    }

    #[inline(always)]
    pub(super) fn fresh(&mut self, to: Slot) -> Flow {
        if self.needs_collection() {
            return Flow::Stop;
        }
        let variable = self.new_variable();
        self.finish(to, variable)
    }

    /// `root` is the whole value if `arity` is zero.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Slot, root: Word, arity: usize) -> Flow {
        let (variable, store) = (self.get(variable), &self.machine.store);
        let is_plain = store.is_variable(variable) && store.is_unwatched(variable);
        if !is_plain || self.needs_collection() || !store.trail.has_room() {
            return Flow::Stop;
        }
        let address = self.top;
        self.top += arity;
        for index in 0..arity {
            let field = self.new_variable();
            self.heap.set(address + index, field);
        }
        let value = if arity == 0 { root } else { root.tag().opened().at(address) };
        self.machine.store.assign(variable, value);
        Flow::Next
    }

    #[inline(always)]
    pub(super) fn pick(&mut self, cons: Symbol, mode: PickMode, slots: PickSlots) -> Flow {
        let (subject, machine) = (self.get(slot(slots.subject)), &self.machine);
        if !subject.is_ground()
            || !subject.is(cons)
            || machine.control.budget.spent.picks >= machine.control.budget.bounds.picks
        {
            return Flow::Stop;
        }
        self.delegate_work(|store, control| {
            if let Err(Halt::Fail) = pick::first_of_ground(store, control, subject, mode, slots) {
                control.backtrack(store);
            }
        })
    }

    #[inline(always)]
    pub(super) fn rest(&mut self, to: Slot, subject: Slot, position: Slot) -> Flow {
        let [subject, position] = self.read(&[subject, position]);
        self.delegate_work(|store, control| {
            control.frames.set(to, pick::rest(store, subject, position));
            control.frames.advance();
        })
    }

    #[inline(always)]
    fn new_variable(&mut self) -> Word {
        self.heap.set(self.top, State::UNBOUND.0);
        self.heap.set(self.top + 1, State::UNWATCHED);
        self.top += 2;
        Word::cell(self.top - 2)
    }
}
