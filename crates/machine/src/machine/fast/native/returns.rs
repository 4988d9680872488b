//! Leaving a procedure: the update of its suspension, and the way back into the caller's frame.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::emitter::Emitter;
use super::ir::Field;
use super::region::{Coverage, Doors, Exit};
use super::sharing::Return;
use crate::control::Link;
use crate::word::Pc;

impl Emitter<'_, '_> {
    pub(super) fn emit_leave(&mut self, entry: Pc) {
        let ([value], ir) = (self.hubs.leave.begin(&mut self.ir), &mut self.ir);
        let (otherwise, updated, frame) = (ir.cold_block(), ir.block(), ir.current_frame());
        let header @ [link, chain] = [0, 1].map(|index| ir.get(frame, index));
        let (cell, caller) = (ir.upper(chain), ir.lower(chain));
        if self.coverage == Coverage::Search {
            ir.jump_unless(cell, updated);
            ir.update_plainly(
                Return { cell, value, link },
                self.executable.image().commits(),
                [updated, otherwise],
            );
            ir.go_on_in(otherwise);
            self.hubs.update.jump(ir, [value]);
        } else {
            let is_frozen = ir.is_below(caller, Field::FROZEN);
            ir.jump_if(is_frozen, otherwise);
            ir.jump_unless(cell, updated);
            let is_old = ir.is_below(cell, Field::BOUNDARY);
            ir.jump_if(is_old, otherwise);
            ir.settle(cell, value);
            ir.jump(updated, &[]);
            self.exit_leaving(otherwise, link, value);
        }
        let guesses = self.guesses.returns.get(&entry).cloned().unwrap_or_default();
        self.return_to_caller(updated, &guesses, header, value);
    }

    pub(super) fn emit_update(&mut self) {
        let ([value], ir) = (self.hubs.update.begin(&mut self.ir), &mut self.ir);
        let (exit, updated, frame) = (ir.cold_block(), ir.block(), ir.current_frame());
        let header @ [link, chain] = [0, 1].map(|index| ir.get(frame, index));
        let cell = ir.upper(chain);
        ir.update(Return { cell, value, link }, self.executable.image().commits(), [updated, exit]);
        self.exit_leaving(exit, link, value);
        self.return_to_caller(updated, &self.guesses.updates.clone(), header, value);
    }

    fn exit_leaving(&mut self, block: Block, link: Value, value: Value) {
        self.ir.go_on_in(block);
        self.ir.put(Field::OPERAND, value);
        let pc = self.ir.upper(link);
        self.hubs.exit(&mut self.ir, Exit::Leave, pc);
    }

    fn return_to_caller(
        &mut self,
        block: Block,
        guesses: &[Link],
        [link, chain]: [Value; 2],
        value: Value,
    ) {
        let ir = &mut self.ir;
        ir.go_on_in(block);
        let caller = ir.lower(chain);
        ir.assign(ir.frame, caller);
        let link =
            if self.coverage == Coverage::Search { ir.masked(link, !Link::OLD) } else { link };
        for guess in guesses {
            let (is_right, next) = (ir.equals(link, guess.0.0), ir.block());
            let known = self.hubs.returns[&guess.0.0].0;
            ir.builder.ins().brif(is_right, known, &[value.into()], next, &[]);
            ir.go_on_in(next);
        }
        self.hubs.resume.jump(ir, [link, value]);
    }

    /// Goes on in a copy of the frame if it is frozen. Its line is the link's.
    fn thaw_any(&mut self, link: Value) {
        let (frame, [again, copied, thawed]) = (self.ir.value(self.ir.frame), self.ir.blocks());
        let is_frozen = self.ir.is_below(frame, Field::FROZEN);
        self.ir.jump_unless(is_frozen, thawed);
        let (extent, ir) = (self.door(link, offset_of!(Doors, extent)), &mut self.ir);
        let (copy, left) = (ir.own(Field::FROZEN), ir.builder.append_block_param(again, I64));
        ir.jump(again, &[extent]);
        ir.builder.switch_to_block(again);
        let index = ir.plus(left, -1);
        let places = [frame, copy].map(|start| ir.builder.ins().iadd(start, index));
        let [from, to] = places.map(|place| ir.frame_at(place));
        let word = ir.get(from, 0);
        ir.set(to, 0, word);
        ir.builder.ins().brif(index, again, &[index.into()], copied, &[]);
        ir.builder.seal_block(again);
        ir.go_on_in(copied);
        ir.assign(ir.frame, copy);
        ir.burn_fuel();
        ir.go_on_with(thawed);
    }

    pub(super) fn emit_resume(&mut self) {
        // Those that are left lead to lines without native code.
        let layout = &self.ir.builder.func.layout;
        self.hubs.returns.retain(|_, hub| !layout.is_block_inserted(hub.0));
        for (&link, hub) in &self.hubs.returns {
            let [value] = hub.begin(&mut self.ir);
            let link = self.ir.number(link);
            self.hubs.resume.jump(&mut self.ir, [link, value]);
        }
        let [link, value] = self.hubs.resume.begin(&mut self.ir);
        if self.coverage == Coverage::Search {
            self.thaw_any(link);
        }
        let (slot, frame) = (self.ir.lower(link), self.ir.value(self.ir.frame));
        let slot = self.ir.shifted_down(slot, Link::RESULT_SHIFT);
        let place = self.ir.builder.ins().iadd(frame, slot);
        let place = self.ir.frame_at(place);
        self.ir.set(place, 0, value);
        self.land_at(link);
    }
}
