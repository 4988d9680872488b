//! Building, matching, arithmetic and comparison.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Switch;

use super::emitter::{Detour, Emitter, Slots, bit};
use super::ir::Field;
use crate::image::Slot;
use crate::machine::fast::line::Key;
use crate::word::{INT_SHIFT, OPEN, POINTER, Pc, SYMBOLIC, State, TAG, Tag, Word};

#[derive(Clone, Copy)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Slot(Slot),
    Word(Word),
}

impl Emitter<'_, '_> {
    pub(super) fn finish_value(&mut self, to: Slot, word: Value) {
        self.set(to, word);
        self.known.values |= bit(to);
        self.go_on();
    }

    fn finish_int(&mut self, to: Slot, word: Value) {
        self.set(to, word);
        self.note_ints(bit(to));
        self.go_on();
    }

    fn note_ints(&mut self, slots: Slots) {
        self.known.values |= slots;
        self.known.ints |= slots;
    }

    pub(super) fn load(&mut self, to: Slot, value: Word) {
        let word = self.ir.word(value);
        if value.is_int() { self.finish_int(to, word) } else { self.finish_value(to, word) }
    }

    pub(super) fn copy(&mut self, to: Slot, from: Slot) {
        let (word, known) = (self.get(from), self.known);
        self.set(to, word);
        self.known.values |= (known.values >> from & 1) << to;
        self.known.ints |= (known.ints >> from & 1) << to;
        self.go_on();
    }

    pub(super) fn require_ground(&mut self, slot: Slot) -> &mut Self {
        let word = self.get(slot);
        let is_ground = self.ir.has_bits(word, OPEN, 0);
        self.exit_unless(is_ground);
        self
    }

    pub(super) fn is_suspension(&mut self, to: Slot, subject: Slot) {
        let word = self.get(subject);
        let is_cell = self.ir.is_cell(word);
        self.exit_if(is_cell);
        self.load(to, self.executable.image().symbols().falsity);
    }

    /// Leaves if a collection is due. Otherwise gives the address that the next words will have.
    pub(super) fn reserve(&mut self) -> Value {
        let (top, limit) = (self.ir.top(), self.ir.own(Field::LIMIT));
        let is_full = self.ir.compare(top, IntCC::UnsignedGreaterThan, limit);
        self.exit_if(is_full);
        top
    }

    /// At the top of the heap, which is this address.
    pub(super) fn append(&mut self, top: Value, words: &[Value]) {
        let start = self.ir.node_at(top);
        words.iter().enumerate().for_each(|(index, &word)| self.ir.set(start, index, word));
        let top = self.ir.plus(top, words.len() as i64);
        self.ir.set_top(top);
    }

    pub(super) fn tagged(&mut self, tag: Tag, address: Value) -> Value {
        let tag = self.ir.word(tag.at(0));
        self.ir.join(address, tag)
    }

    pub(super) fn allocate(&mut self, tag: Tag, fields: &[Slot]) -> Value {
        let (address, words) = (self.reserve(), self.read(fields));
        self.append(address, &words);
        let node = self.tagged(tag, address);
        let may_open =
            |&(&slot, _): &(&Slot, Value)| tag != tag.opened() && self.known.ints & bit(slot) == 0;
        let open: Vec<_> = fields.iter().zip(words).filter(may_open).map(|own| own.1).collect();
        let Some(any) = open.into_iter().reduce(|a, b| self.ir.builder.ins().bor(a, b)) else {
            return node;
        };
        let is_open = self.ir.masked(any, OPEN);
        self.ir.builder.ins().bor(node, is_open)
    }

    pub(super) fn build(&mut self, to: Slot, tag: Tag, fields: &[Slot]) {
        let node = self.allocate(tag, fields);
        self.finish_value(to, node);
    }

    fn new_cell(&mut self, to: Slot, state: State, arguments: &[Slot], otherwise: Word) {
        let (address, mut words) = (self.reserve(), self.read(arguments));
        words.extend(arguments.is_empty().then(|| self.ir.word(otherwise)));
        words.insert(0, self.ir.word(state.0));
        self.append(address, &words);
        let cell = self.tagged(Word::cell(0).tag(), address);
        self.set(to, cell);
        self.go_on();
    }

    pub(super) fn suspend(&mut self, to: Slot, state: State, arguments: &[Slot]) {
        self.new_cell(to, state, arguments, Word::ZERO);
    }

    pub(super) fn fresh(&mut self, to: Slot) {
        self.new_cell(to, State::UNBOUND, &[], State::UNWATCHED);
    }

    /// Goes on once the slot holds no cell.
    pub(super) fn demand(&mut self, slot: Slot) -> &mut Self {
        if self.known.values & bit(slot) == 0 {
            let word = self.get(slot);
            let (is_cell, detour) = (self.ir.is_cell(word), self.detour(Detour::Cell(slot)));
            self.ir.jump_if(is_cell, detour);
            self.known.values |= bit(slot);
        }
        self
    }

    fn demand_ints(&mut self, slots: [Slot; 2]) -> [Value; 2] {
        let words = slots.map(|slot| self.get(slot));
        let unknown =
            slots.into_iter().zip(words).filter(|&(slot, _)| self.known.ints & bit(slot) == 0);
        let unknown: Vec<_> = unknown.map(|own| own.1).collect();
        if let Some(any) = unknown.into_iter().reduce(|a, b| self.ir.builder.ins().bor(a, b)) {
            let (are_ints, detour) = (self.ir.is_int(any), self.detour(Detour::Operands(slots)));
            self.ir.jump_unless(are_ints, detour);
            self.note_ints(bit(slots[0]) | bit(slots[1]));
        }
        words
    }

    pub(super) fn test(&mut self, subject: Slot, tag: Tag, mismatch: Pc) -> &mut Self {
        let word = self.get(subject);
        let own = self.ir.builder.ins().ireduce(I32, word);
        let opened = self.ir.builder.ins().bor_imm_u(own, OPEN as i64);
        let fits = self.ir.equals(opened, tag.opened().at(0).0);
        self.match_if(fits, subject, mismatch)
    }

    pub(super) fn test_constant(&mut self, subject: Slot, value: Word, mismatch: Pc) {
        let word = self.get(subject);
        let fits = self.ir.equals(word, value.0);
        self.match_if(fits, subject, mismatch).go_on();
    }

    fn match_if(&mut self, fits: Value, subject: Slot, mismatch: Pc) -> &mut Self {
        let matched = self.ir.block();
        self.ir.jump_if(fits, matched);
        self.demand(subject).go_to(mismatch);
        self.ir.go_on_in(matched);
        self
    }

    pub(super) fn unpack(&mut self, subject: Slot, fields: &[Slot]) {
        let (word, live) = (self.get(subject), self.live(self.line.pc.next()));
        for (index, &field) in fields.iter().enumerate().filter(|own| live & bit(*own.1) != 0) {
            let word = self.ir.field(word, index);
            self.set(field, word);
        }
        self.go_on();
    }

    pub(super) fn switch(&mut self, subject: Slot, table: u32) {
        let (table, word) = (&self.executable.tables[table as usize], self.get(subject));
        let (key, cases, otherwise) = table.cases();
        let mut switch = Switch::new();
        cases
            .into_iter()
            .for_each(|(key, target)| switch.set_entry(key.into(), self.edge_to(target)));
        let key = if key == Key::Symbol { self.symbol_of(word) } else { word };
        let otherwise = self.edge_to(otherwise);
        switch.emit(self.ir.builder, key, otherwise);
    }

    pub(super) fn symbol_of(&mut self, word: Value) -> Value {
        let tag = self.ir.lower(word);
        self.ir.shifted_down(tag, Tag::SYMBOL_SHIFT)
    }

    /// The words are four times the numbers.
    pub(super) fn compute(&mut self, to: Slot, left: Slot, operation: Arithmetic, right: Operand) {
        let [a, b] = match right {
            Operand::Slot(right) => self.demand_ints([left, right]),
            Operand::Word(right) => [self.demand_ints([left, left])[0], self.ir.word(right)],
        };
        let (result, overflows) = match operation {
            Arithmetic::Add => self.ir.builder.ins().sadd_overflow(a, b),
            Arithmetic::Subtract => self.ir.builder.ins().ssub_overflow(a, b),
            Arithmetic::Multiply => {
                let factor = self.ir.builder.ins().sshr_imm_u(b, i64::from(INT_SHIFT));
                self.ir.builder.ins().smul_overflow(a, factor)
            }
            Arithmetic::Divide | Arithmetic::Modulo => {
                if let Operand::Slot(_) = right {
                    let is_positive =
                        self.ir.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, b, 0);
                    self.exit_unless(is_positive);
                }
                let result = self.divide(a, operation, b);
                return self.finish_int(to, result);
            }
        };
        self.exit_if(overflows);
        self.finish_int(to, result);
    }

    /// Rounds down, by dividing the complement of a negative number. Cranelift turns a constant
    /// divisor into a multiplication.
    fn divide(&mut self, dividend: Value, operation: Arithmetic, divisor: Value) -> Value {
        let builder = &mut *self.ir.builder;
        let sign = builder.ins().sshr_imm_u(dividend, 63);
        let magnitude = builder.ins().bxor(dividend, sign);
        let quotient = builder.ins().udiv(magnitude, divisor);
        let quotient = builder.ins().bxor(quotient, sign);
        if let Arithmetic::Divide = operation {
            return self.ir.shifted_up(quotient, INT_SHIFT);
        }
        let multiple = builder.ins().imul(quotient, divisor);
        builder.ins().isub(dividend, multiple)
    }

    fn branch(&mut self, holds: Value, expected: bool, otherwise: Pc) {
        let [next, otherwise] = [self.line.pc.next(), otherwise].map(|pc| self.edge_to(pc));
        let (yes, no) = if expected { (next, otherwise) } else { (otherwise, next) };
        self.ir.builder.ins().brif(holds, yes, &[], no, &[]);
    }

    pub(super) fn in_range(&mut self, left: Slot, (low, width): (u64, u64), otherwise: Pc) {
        let ([word, _], high) = (self.demand_ints([left, left]), low.wrapping_add(width));
        let (relation, bound) = match (low as i64, high as i64) {
            (i64::MIN, _) => (IntCC::SignedLessThanOrEqual, high),
            (_, i64::MAX) => (IntCC::SignedGreaterThanOrEqual, low),
            _ if width == 0 => (IntCC::Equal, low),
            _ => (IntCC::NotEqual, low.wrapping_sub(1)),
        };
        let holds = self.ir.builder.ins().icmp_imm_s(relation, word, bound as i64);
        self.branch(holds, true, otherwise);
    }

    pub(super) fn order(
        &mut self,
        operands: [Slot; 2],
        relation: IntCC,
        expected: bool,
        otherwise: Pc,
    ) {
        let [left, right] = self.demand_ints(operands);
        let holds = self.ir.compare(left, relation, right);
        self.branch(holds, expected, otherwise);
    }

    /// For two integers, and for a constant beside anything ground.
    pub(super) fn equal(
        &mut self,
        operands: [Slot; 2],
        detour: Detour,
        expected: bool,
        otherwise: Pc,
    ) {
        let ([left, right], both) =
            (operands.map(|slot| self.get(slot)), bit(operands[0]) | bit(operands[1]));
        if self.known.ints & both != both {
            let (decided, detour) = (self.ir.block(), self.detour(detour));
            let any = self.ir.builder.ins().bor(left, right);
            let are_ints = self.ir.is_int(any);
            self.ir.jump_if(are_ints, decided);
            let (symbol, first_closure) =
                (self.symbol_of(left), self.executable.image().symbols().first_closure);
            let is_data = self.ir.builder.ins().icmp_imm_u(
                IntCC::UnsignedLessThan,
                symbol,
                i64::from(first_closure.0),
            );
            for holds in [
                self.ir.has_bits(any, OPEN, 0),
                self.ir.has_bits(left, TAG | POINTER, SYMBOLIC),
                is_data,
            ] {
                self.ir.jump_unless(holds, detour);
            }
            self.ir.jump(decided, &[]);
            self.ir.go_on_in(decided);
            self.known.values |= both;
        }
        let holds = self.ir.compare(left, IntCC::Equal, right);
        self.branch(holds, expected, otherwise);
    }
}
