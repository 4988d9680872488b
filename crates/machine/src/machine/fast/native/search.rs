//! The operations of a search, where they turn out to need no choice.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;

use super::emitter::{Emitter, bit};
use super::ir::Field;
use crate::control::{Site, Spent};
use crate::image::Slot;

impl Emitter<'_, '_> {
    pub(super) fn speculate(&mut self, slot: Slot, site: usize) {
        if self.known.values & bit(slot) == 0 {
            let word = self.get(slot);
            let (is_cell, next) = (self.ir.is_cell(word), self.edge_to(self.line.pc.next()));
            self.ir.jump_unless(is_cell, next);
            let field = Field(site * size_of::<Site>() + offset_of!(Site, pause), I32);
            let sites = self.ir.read(self.ir.machine, Field::SITES);
            let pause = self.ir.read(sites, field);
            self.exit_unless(pause);
            let pause = self.ir.plus(pause, -1);
            self.ir.write(sites, field, pause);
        }
        self.go_on();
    }

    pub(super) fn height(&mut self, to: Slot) {
        let height = self.ir.read(self.ir.machine, Field::HEIGHT);
        self.finish_value(to, height);
    }

    pub(super) fn prune(&mut self, height: Slot) {
        let (then, now) = (self.get(height), self.ir.read(self.ir.machine, Field::HEIGHT));
        let is_same = self.ir.compare(then, IntCC::Equal, now);
        self.exit_unless(is_same);
        self.go_on();
    }

    pub(super) fn descend(&mut self) {
        let (machine, next) = (self.ir.machine, self.edge_to(self.line.pc.next()));
        let [depth, most] =
            [Field::DEPTH, Field::MOST_DEPTH].map(|field| self.ir.read(machine, field));
        let is_before_any_choice = self.ir.equals(most, Spent::NO_CHOICE.depth.into());
        self.ir.jump_if(is_before_any_choice, next);
        let has_room = self.ir.compare(depth, IntCC::UnsignedLessThan, most);
        self.exit_unless(has_room);
        let (deeper, none) = (self.ir.plus(depth, 1), self.ir.number(0));
        self.ir.write(machine, Field::DEPTH, deeper);
        self.ir.write(machine, Field::STRETCH, none);
        self.ir.jump(next, &[]);
    }
}
