//! Calls, returns, and the evaluation of suspensions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::emitter::{Detour, Emitter, Known, Slots, bit, each};
use super::ir::Field;
use super::region::{Closure, Coverage, Exit};
use super::sharing::Return;
use crate::control::Link;
use crate::image::{HEADER, Slot};
use crate::machine::fast::line::Op;
use crate::word::{Pc, State, Tag, Word};

/// The first five arguments of a call come in registers.
const IN_REGISTERS: Slots = 0b11111 << HEADER;

impl Emitter<'_, '_> {
    /// Where a call of the procedure pays its step.
    pub(super) fn begin(&mut self, entry: Pc, block: Block) {
        let held = self.live(entry) & IN_REGISTERS;
        self.ir.builder.switch_to_block(block);
        self.known = Known { held, unsaved: held, ..Known::default() };
        self.pay_step(entry);
        self.awaited.insert(entry);
    }

    /// Goes on at a line, or stops there if the fuel is used up.
    pub(super) fn pay_step(&mut self, pc: Pc) {
        let (has_fuel, start, stop) = (self.ir.burn_fuel(), self.edge_to(pc), self.ir.cold_block());
        self.ir.builder.ins().brif(has_fuel, start, &[], stop, &[]);
        self.ir.go_on_in(stop);
        self.exit(Exit::NoFuel, pc);
    }

    /// In the frame of the call, with a word for each slot that is live at the entry and not in its place.
    pub(super) fn enter(&mut self, entry: Pc, arguments: Vec<(Slot, Value)>) {
        self.known = Known::default();
        arguments.into_iter().for_each(|(slot, word)| self.set(slot, word));
        self.save(!IN_REGISTERS);
        each(self.live(entry) & IN_REGISTERS).for_each(|slot| _ = self.get(slot));
        self.ir.jump(self.beginnings[&entry], &[]);
    }

    /// A tail call may leave out its last arguments.
    pub(super) fn call(&mut self, result: Option<Slot>, entry: Pc, arguments: &[Slot]) {
        if !self.beginnings.contains_key(&entry) {
            self.awaited.extend(result.map(|_| self.line.pc.next()));
            let exit = self.detour(Detour::Exit);
            return self.ir.jump(exit, &[]);
        }
        let source =
            |slot: Slot| arguments.get(usize::from(slot) - HEADER).copied().unwrap_or(slot);
        let words = each(self.live(entry)).map(|slot| (slot, self.get(source(slot)))).collect();
        self.open_call(result);
        self.enter(entry, words);
    }

    fn open_call(&mut self, result: Option<Slot>) {
        let Some(result) = result else { return };
        let next = self.line.pc.next();
        self.save(self.live(next) & !bit(result));
        self.awaited.insert(next);
        let link = self.ir.word(Link::to(next, result).0);
        let (caller, extent) = (self.ir.value(self.ir.frame), self.executable.image().extent(next));
        let frame = self.ir.plus(caller, extent as i64);
        self.push_frame(frame, link, caller);
    }

    fn push_frame(&mut self, frame: Value, link: Value, chain: Value) {
        let header = self.ir.frame_at(frame);
        self.ir.set(header, 0, link);
        self.ir.set(header, 1, chain);
        self.ir.assign(self.ir.frame, frame);
    }

    pub(super) fn apply(&mut self, result: Option<Slot>, function: Slot, arguments: &[Slot]) {
        let closure = self.demand(function).get(function);
        let symbol = self.symbol_of(closure);
        let offset = self.ir.shifted_up(symbol, size_of::<Closure>().ilog2());
        let row = self.ir.within(&self.tables.closures, offset);
        let opening = self.ir.read(row, Field::id(offset_of!(Closure, opening)));
        self.exit_unless(opening);
        let (captured, words) =
            (self.ir.read(row, Field::id(offset_of!(Closure, captured))), self.read(arguments));
        self.open_call(result);
        let frame = self.ir.value(self.ir.frame);
        let past_captured = self.ir.builder.ins().iadd(frame, captured);
        let past_captured = self.ir.frame_at(past_captured);
        for (index, word) in words.into_iter().enumerate() {
            self.ir.set(past_captured, HEADER + index, word);
        }
        let source = self.ir.upper(closure);
        let node = self.ir.node_at(source);
        let first = self.ir.get(node, 0);
        self.hubs.open.jump(&mut self.ir, [opening, source, first]);
    }

    pub(super) fn resolve_operands(&mut self, [left, right]: [Slot; 2]) {
        self.demand(left).demand(right);
        let exit = self.detour(Detour::Exit);
        self.ir.jump(exit, &[]);
    }

    /// Makes progress on the cell in a slot, after which the line runs again.
    pub(super) fn resolve(&mut self, slot: Slot) {
        let (word, line, settled) = (self.get(slot), self.line, self.ir.block());
        let address = self.ir.upper(word);
        let cell = self.ir.node_at(address);
        let state = self.ir.get(cell, 0);
        let (is_settled, known) = (self.ir.equals(state, State::SETTLED.0.0), self.known);
        self.ir.jump_if(is_settled, settled);
        let (is_search, is_return) =
            (self.coverage == Coverage::Search, matches!(line.op, Op::Return { .. }));
        if is_search {
            let (is_decided, undecided) = (self.ir.is_decided(state), self.ir.block());
            self.ir.jump_unless(is_decided, undecided);
            self.ir.read_decision(state, settled);
            self.ir.go_on_in(undecided);
        } else if !line.evaluates {
            let is_decided = self.ir.is_decided(state);
            self.exit_if(is_decided);
        }
        if is_search && line.evaluates && (is_return || line.miss != line.pc) {
            let (is_unbound, bound) = (self.ir.equals(state, State::UNBOUND.0.0), self.ir.block());
            self.ir.jump_unless(is_unbound, bound);
            if is_return {
                self.leave(word)
            } else {
                self.go_to(line.miss)
            }
            self.ir.go_on_in(bound);
        }
        if line.evaluates {
            self.save(Slots::MAX);
            let (link, caller) =
                (self.ir.word(Link::restarting(line.pc, slot).0), self.ir.value(self.ir.frame));
            let all = [address, state, link, self.ir.plus(caller, line.extent.into())];
            if is_return {
                self.hubs.evaluate_last.jump(&mut self.ir, all)
            } else {
                self.evaluate(slot, all)
            }
        } else {
            self.go_to(line.miss);
        }
        self.ir.go_on_in(settled);
        self.known = known;
        let value = self.ir.get(cell, 1);
        self.set(slot, value);
        self.save(bit(slot) & !known.unsaved);
        self.ir.jump(self.head, &[]);
    }

    /// With the arguments of [`Hubs::evaluate`](super::hubs::Hubs::evaluate).
    fn evaluate(&mut self, slot: Slot, all @ [address, state, link, frame]: [Value; 4]) {
        let guesses = self.guesses.suspensions.get(&Link::restarting(self.line.pc, slot));
        let unguessed = self.ir.block();
        for guess in guesses.cloned().unwrap_or_default() {
            let (is_right, next) = (self.ir.equals(state, guess.0.0), self.ir.block());
            self.ir.jump_unless(is_right, next);
            let is_old = self.ir.is_below(address, Field::BOUNDARY);
            self.ir.jump_if(is_old, unguessed);
            let (source, first) = self.mark_running(address);
            self.push_evaluation(address, link, frame);
            self.open(guess.entry(), (source, usize::MAX), first);
            self.ir.go_on_in(next);
        }
        self.ir.jump(unguessed, &[]);
        self.ir.go_on_in(unguessed);
        self.hubs.evaluate.jump(&mut self.ir, all);
    }

    /// Gives the address of the cell's arguments, and the first of them.
    pub(super) fn mark_running(&mut self, address: Value) -> (Value, Value) {
        let (cell, running) = (self.ir.node_at(address), self.ir.word(State::RUNNING.0));
        self.ir.set(cell, 0, running);
        (self.ir.plus(address, 1), self.ir.get(cell, 1))
    }

    pub(super) fn push_evaluation(&mut self, address: Value, link: Value, frame: Value) {
        let caller = self.ir.value(self.ir.frame);
        let chain = self.ir.join(address, caller);
        self.push_frame(frame, link, chain);
    }

    fn leave(&mut self, value: Value) {
        self.hubs.leave.jump(&mut self.ir, [value]);
    }

    pub(super) fn return_slot(&mut self, from: Slot) {
        let value = self.demand(from).get(from);
        self.leave(value);
    }

    pub(super) fn return_constant(&mut self, value: Word) {
        let value = self.ir.word(value);
        self.leave(value);
    }

    pub(super) fn return_built(&mut self, tag: Tag, fields: &[Slot]) {
        let node = self.allocate(tag, fields);
        self.leave(node);
    }

    pub(super) fn return_lazy(
        &mut self,
        tag: Tag,
        fields: &[Slot],
        state: State,
        arguments: &[Slot],
    ) {
        let node = self.reserve();
        let (fields, arguments) = (self.read(fields), self.read(arguments));
        let (value, _) = self.build_lazy(node, tag, &fields, state, &arguments);
        self.leave(value);
    }

    /// Gives the node, and the suspension that is its last field.
    fn build_lazy(
        &mut self,
        node: Value,
        tag: Tag,
        fields: &[Value],
        state: State,
        arguments: &[Value],
    ) -> (Value, Value) {
        let address = self.ir.plus(node, fields.len() as i64 + 1);
        let cell = [self.tagged(Word::cell(0).tag(), address), self.ir.word(state.0)];
        self.append(node, &[fields, &cell, arguments].concat());
        (self.tagged(tag, node), cell[0])
    }

    /// It goes on through the callers that wait at this same line, as the threaded loop does.
    pub(super) fn relink(
        &mut self,
        [subject, other]: [Slot; 2],
        tag: Tag,
        state: State,
        arguments: impl Fn(Value, Value) -> [Value; 2],
    ) {
        let (_, matched, kept) = (self.reserve(), self.get(subject), self.get(other));
        let [again, updated, last] = self.ir.blocks();
        let [element, rest] = [0, 1].map(|index| self.ir.field(matched, index));
        self.ir.jump(again, &[rest, kept]);

        let [rest, kept] = [(); 2].map(|()| self.ir.builder.append_block_param(again, I64));
        self.ir.builder.switch_to_block(again);
        let node = self.ir.top();
        let (value, rest) =
            self.build_lazy(node, tag.opened(), &[element], state, &arguments(rest, kept));
        let (ir, waits_here) = (&mut self.ir, Link::to(self.line.pc, subject).0.0);
        let frame = ir.current_frame();
        let link = ir.get(frame, 0);
        let target = ir.shifted_down(link, Link::RESULT_SHIFT);
        let is_nested = ir.equals(target, waits_here >> Link::RESULT_SHIFT);
        ir.jump_unless(is_nested, last);
        let [top, limit] = [ir.top(), ir.own(Field::LIMIT)];
        let (is_full, chain) =
            (ir.compare(top, IntCC::UnsignedGreaterThan, limit), ir.get(frame, 1));
        ir.jump_if(is_full, last);
        let cell = ir.upper(chain);
        ir.jump_unless(cell, last);
        ir.update_plainly(
            Return { cell, value, link },
            self.executable.image().commits(),
            [updated, last],
        );

        ir.go_on_in(updated);
        let caller = ir.lower(chain);
        ir.assign(ir.frame, caller);
        ir.burn_fuel();
        let frame = ir.current_frame();
        let kept = ir.get(frame, other.into());
        ir.jump(again, &[rest, kept]);
        ir.builder.seal_block(again);
        ir.go_on_in(last);
        self.leave(value);
    }
}
