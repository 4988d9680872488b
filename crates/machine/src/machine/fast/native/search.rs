//! Choices, and the binding of variables.

use std::mem::offset_of;

use acrwl_compile::PickSlots;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::emitter::{Detour, Emitter, Slots, bit, each};
use super::ir::Field;
use super::piles::Stack;
use super::region::Exit;
use crate::control::{Choice, Site, Spent};
use crate::heap::{INDEX_BITS, MOST_ELEMENTS};
use crate::image::{HEADER, Slot, slot};
use crate::word::{INT_SHIFT, Moment, POINTER, Pc, State, Symbol, Tag, Word};

/// Those of a [`Choice`].
const ALTERNATIVE: Field = Field(offset_of!(Choice, alternative), I32);
const FRAME: Field = Field(offset_of!(Choice, frame), I32);
const FROZEN: Field = Field(offset_of!(Choice, frozen), I32);
const HEAP: Field = Field(offset_of!(Choice, heap), I32);
const TRAIL: Field = Field(offset_of!(Choice, trail), I32);
const TIME: Field = Field(offset_of!(Choice, time), I64);
/// The others, with the machine's fields that backtracking gives them back to.
const RESTORED: [(Field, Field); 5] = [
    (Field(offset_of!(Choice, decisions), I32), Field::DECISIONS),
    (Field(offset_of!(Choice, constraints), I64), Field::CONSTRAINTS),
    (Field(offset_of!(Choice, spent.depth), I32), Field::DEPTH),
    (Field(offset_of!(Choice, spent.picks), I32), Field::PICKS),
    (Field(offset_of!(Choice, spent.steps), I64), Field::STRETCH),
];

impl Emitter<'_, '_> {
    pub(super) fn speculate(&mut self, slot: Slot, site: usize) {
        if self.known.values & bit(slot) == 0 {
            let word = self.get(slot);
            let (is_cell, next) = (self.ir.is_cell(word), self.edge_to(self.line.pc.next()));
            self.ir.jump_unless(is_cell, next);
            let field = Field(site * size_of::<Site>() + offset_of!(Site, pause), I32);
            let sites = self.ir.own(Field::SITES);
            let pause = self.ir.read(sites, field);
            self.exit_unless(pause);
            let pause = self.ir.plus(pause, -1);
            self.ir.write(sites, field, pause);
        }
        self.go_on();
    }

    /// As a word.
    fn current_height(&mut self) -> Value {
        let count = self.ir.own(Stack::CHOICES.len());
        self.ir.shifted_up(count, INT_SHIFT)
    }

    pub(super) fn height(&mut self, to: Slot) {
        let height = self.current_height();
        self.finish_value(to, height);
    }

    pub(super) fn prune(&mut self, height: Slot) {
        let (then, now) = (self.get(height), self.current_height());
        let is_same = self.ir.compare(then, IntCC::Equal, now);
        self.exit_unless(is_same);
        self.go_on();
    }

    pub(super) fn descend(&mut self) {
        let (most, next) = (self.ir.own(Field::MOST_DEPTH), self.edge_to(self.line.pc.next()));
        let is_before_any_choice = self.ir.equals(most, Spent::NO_CHOICE.depth.into());
        self.ir.jump_if(is_before_any_choice, next);
        let exit = self.detour(Detour::Exit);
        self.charge_rule(exit);
        self.ir.jump(next, &[]);
    }

    fn charge_rule(&mut self, otherwise: Block) {
        let depth = self.ir.own(Field::DEPTH);
        let has_room = self.ir.is_below(depth, Field::MOST_DEPTH);
        self.ir.jump_unless(has_room, otherwise);
        let (deeper, none) = (self.ir.plus(depth, 1), self.ir.number(0));
        self.ir.put(Field::DEPTH, deeper);
        self.ir.put(Field::STRETCH, none);
    }

    pub(super) fn try_first(&mut self, alternative: Pc) {
        let exit = self.detour(Detour::Exit);
        let height = self.ir.require_room(Stack::CHOICES, exit);
        self.charge_rule(exit);
        self.save(self.live(self.line.pc));
        let ir = &mut self.ir;
        let (choice, frame, top) = (ir.push(Stack::CHOICES, height), ir.value(ir.frame), ir.top());
        let (frozen, time) = (ir.plus(frame, self.line.extent.into()), ir.own(Field::NOW));
        ir.increase(Field::NOW, Moment::UNIT as i64);
        ir.increase(Field::CHOICES_MADE, 1);
        let [entry, trail] = [ir.number(alternative.0.into()), ir.own(Stack::TRAIL.len())];
        let parts = [
            (ALTERNATIVE, entry),
            (FRAME, frame),
            (FROZEN, frozen),
            (HEAP, top),
            (TRAIL, trail),
            (TIME, time),
        ];
        parts.into_iter().for_each(|(field, value)| ir.write(choice, field, value));
        for (field, own) in RESTORED {
            let value = ir.own(own);
            ir.write(choice, field, value);
        }
        self.follow_choice([frozen, top, time]);
        self.awaited.insert(alternative);
        self.copy_frame(frozen, 0).step_on();
    }

    pub(super) fn retry(&mut self, alternative: Pc) {
        let (choice, entry) =
            (self.ir.last_item(Stack::CHOICES), self.ir.number(alternative.0.into()));
        self.ir.write(choice, ALTERNATIVE, entry);
        let frozen = self.ir.own(Field::FROZEN);
        self.awaited.insert(alternative);
        self.copy_frame(frozen, 0).step_on();
    }

    /// For a wildcard and a leaf of numbers or constants without copies.
    pub(super) fn pick_again(&mut self, slots: PickSlots) {
        let [subject, filter, element, position] =
            [slots.subject, slots.filter, slots.element, slots.position].map(slot);
        let (_, exit) = (self.reserve(), self.detour(Detour::Exit));
        let ([packed, filter, range], ir) =
            ([subject, filter, position].map(|own| self.get(own)), &mut self.ir);
        for holds in [ir.equals(filter, Word::WILDCARD.0), ir.is_int(range)] {
            ir.jump_unless(holds, exit);
        }
        let tree = ir.field(packed, 0);
        let (tag, last) = (ir.lower(tree), ir.block());
        let is_leaf = ir.equals(tag, Tag::node(Symbol::LEAF).at(0).0);
        ir.jump_unless(is_leaf, exit);
        let index = ir.masked(range, Word::count(MOST_ELEMENTS).0);
        let [start, end] = [
            ir.shifted_down(index, INT_SHIFT),
            ir.shifted_down(range, INT_SHIFT + INDEX_BITS as u32),
        ];
        let leaf = ir.upper(tree);
        let before = ir.builder.ins().iadd(leaf, start);
        let (before, second) = (ir.node_at(before), ir.plus(start, 1));
        let (own, is_last) = (ir.get(before, 1), ir.compare(second, IntCC::Equal, end));
        ir.jump_if(is_last, last);
        let (next, is_simple, simple) = (ir.get(before, 2), ir.is_int(own), ir.block());
        let (is_copy, is_pointer) = (ir.compare(own, IntCC::Equal, next), ir.masked(own, POINTER));
        ir.jump_if(is_copy, exit);
        ir.jump_if(is_simple, simple);
        ir.jump_if(is_pointer, exit);
        ir.go_on_with(simple);
        let (frame, later, known) =
            (ir.current_frame(), ir.plus(range, 1 << INT_SHIFT), self.known);
        ir.set(frame, position.into(), later);
        let frozen = ir.own(Field::FROZEN);
        let take = |emitter: &mut Self| {
            emitter.set(element, own);
            emitter.set(position, index);
            emitter.known.values |= bit(element);
            emitter.step_on();
        };
        take(self.copy_frame(frozen, bit(element) | bit(position)));

        self.ir.go_on_in(last);
        self.known = known;
        take(self.drop_choice());
    }

    /// The copy has only its header at first, since the slots are in registers. Some are about to be set.
    fn copy_frame(&mut self, copy: Value, unset: Slots) -> &mut Self {
        let live = self.live(self.line.pc.next()) & !unset;
        each(live).for_each(|slot| _ = self.get(slot));
        self.ir.thaw(copy, 0..HEADER as Slot);
        (self.known.held, self.known.unsaved) = (live, live);
        self
    }

    fn step_on(&mut self) {
        self.awaited.insert(self.line.pc.next());
        self.pay_step(self.line.pc.next());
    }

    pub(super) fn drop_choice(&mut self) -> &mut Self {
        let height = self.ir.pop(Stack::CHOICES);
        let (choice, has_heap) = (self.ir.item(Stack::CHOICES, height, -1), self.ir.block());
        let parts @ [_, top, _] = [FROZEN, HEAP, TIME].map(|field| self.ir.read(choice, field));
        self.ir.jump_if(top, has_heap);
        self.ir.put(Field::FLOOR, top);
        self.ir.go_on_with(has_heap);
        self.follow_choice(parts);
        self
    }

    fn follow_choice(&mut self, [frozen, top, time]: [Value; 3]) {
        let floor = self.ir.own(Field::FLOOR);
        let boundary = self.ir.builder.ins().umax(top, floor);
        let parts = [
            (Field::FROZEN, frozen),
            (Field::CHOICE_TOP, top),
            (Field::CHOICE_TIME, time),
            (Field::BOUNDARY, boundary),
        ];
        parts.into_iter().for_each(|(field, value)| self.ir.put(field, value));
    }

    /// The threaded loop can begin again wherever this leaves.
    pub(super) fn emit_fail(&mut self) {
        let ([], ir) = (self.hubs.fail.begin(&mut self.ir), &mut self.ir);
        let (exit, stop, choice) = (ir.cold_block(), ir.cold_block(), ir.last_item(Stack::CHOICES));
        let [top, time] = [HEAP, TIME].map(|field| ir.read(choice, field));
        ir.jump_unless(top, exit);
        ir.leave_evaluations_after(time, exit);
        let start = ir.read(choice, TRAIL);
        ir.undo_choice(start, time, exit);
        for (field, own) in RESTORED {
            let value = ir.read(choice, field);
            ir.put(own, value);
        }
        let [frame, alternative] = [FRAME, ALTERNATIVE].map(|field| ir.read(choice, field));
        let floor = ir.own(Field::FLOOR);
        let top = ir.builder.ins().umax(top, floor);
        ir.set_top(top);
        ir.assign(ir.frame, frame);
        let has_fuel = ir.burn_fuel();
        ir.jump_unless(has_fuel, stop);
        let link = ir.shifted_up(alternative, u32::BITS);
        self.land_at(link);

        let ir = &mut self.ir;
        ir.go_on_in(stop);
        self.hubs.exit(ir, Exit::NoFuel, alternative);
        ir.go_on_in(exit);
        let pc = ir.number(Pc::FAIL.0.into());
        self.hubs.exit(ir, Exit::Line, pc);
    }

    /// `root` is the whole value if `arity` is zero.
    pub(super) fn bind(&mut self, variable: Slot, root: Word, arity: usize) {
        let (word, exit, node) = (self.get(variable), self.detour(Detour::Exit), self.reserve());
        let ir = &mut self.ir;
        let (is_cell, address) = (ir.is_cell(word), ir.upper(word));
        ir.jump_unless(is_cell, exit);
        let (cell, unbound) = (ir.node_at(address), [State::UNBOUND.0, State::UNWATCHED]);
        for (index, expected) in unbound.into_iter().enumerate() {
            let found = ir.get(cell, index);
            let is_plain = ir.equals(found, expected.0);
            ir.jump_unless(is_plain, exit);
        }
        let may_be_outside = ir.is_below(address, Field::FENCE);
        ir.jump_if(may_be_outside, exit);
        let (len, unbound) = (ir.require_room(Stack::TRAIL, exit), unbound.map(|own| ir.word(own)));

        let field = |index| {
            let address = self.ir.plus(node, (arity + 2 * index) as i64);
            self.tagged(Word::cell(0).tag(), address)
        };
        let fields: Vec<_> = (0..arity).map(field).collect();
        self.append(node, &[fields, unbound.repeat(arity)].concat());
        let value =
            if arity == 0 { self.ir.word(root) } else { self.tagged(root.tag().opened(), node) };

        let ir = &mut self.ir;
        let ([old, done], is_old) = (ir.blocks(), ir.is_below(address, Field::BOUNDARY));
        ir.jump_if(is_old, old);
        ir.settle(address, value);
        ir.jump(done, &[]);
        ir.go_on_in(old);
        ir.save_cell(len, address, unbound);
        ir.update_by_choice(address, value);
        ir.go_on_with(done);
        self.go_on();
    }
}
