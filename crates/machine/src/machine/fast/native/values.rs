//! Building, matching, arithmetic and comparison.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Switch;

use super::emitter::{Detour, Emitter, Slots, bit};
use super::ir::Field;
use crate::control::{Site, Spent};
use crate::image::Slot;
use crate::machine::fast::line::{Key, Op};
use crate::word::{OPEN, POINTER, Pc, SYMBOLIC, State, TAG, Tag, Word};

#[derive(Clone, Copy)]
enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy)]
enum Operand {
    Slot(Slot),
    Word(Word),
}

/// The slots that an operation evaluates, or nothing if it has no native code.
pub(super) fn operands(op: &Op) -> Option<Slots> {
    use Op::*;
    Some(match *op {
        Slow
        | Share { .. }
        | Probe { .. }
        | Try { .. }
        | Retry { .. }
        | Trust
        | Fail
        | Bind { .. }
        | Pick { .. }
        | PickAgain { .. }
        | Rest { .. } => return None,
        Apply { ref arguments, .. } if arguments.count > 3 => return None,
        Evaluate { slot }
        | Return { from: slot }
        | Apply { function: slot, .. }
        | MoveGround { from: slot, .. }
        | Match0 { subject: slot, .. }
        | Match1 { subject: slot, .. }
        | Match2 { subject: slot, .. }
        | Match3 { subject: slot, .. }
        | Match4 { subject: slot, .. }
        | Match5 { subject: slot, .. }
        | MatchRoot { subject: slot, .. }
        | RelinkFirst { subject: slot, .. }
        | RelinkSecond { subject: slot, .. }
        | Switch { subject: slot, .. }
        | Unpack { subject: slot, .. }
        | AddInt { left: slot, .. }
        | MultiplyInt { left: slot, .. }
        | DivideInt { left: slot, .. }
        | ModuloInt { left: slot, .. }
        | InRange { left: slot, .. } => bit(slot),
        Add { operands, .. }
        | Subtract { operands, .. }
        | Multiply { operands, .. }
        | Divide { operands, .. }
        | Modulo { operands, .. }
        | Less { operands, .. }
        | Greater { operands, .. }
        | Equal { operands, .. } => bit(operands[0]) | bit(operands[1]),
        _ => 0,
    })
}

impl Emitter<'_, '_> {
    #[rustfmt::skip]
    pub(super) fn operation(&mut self) {
        use Arithmetic::*;
        let times = |factor: i32| Operand::Word(Word((i64::from(factor) << 2) as u64));
        match self.line.op {
            Op::Load { to, value } => self.load(to, value),
            Op::Move { to, from } => self.copy(to, from),
            Op::MoveGround { to, from } => self.require_ground(from).copy(to, from),
            Op::Fresh { to } => self.fresh(to),
            Op::Build1 { to, fields, tag } => self.build(to, tag, &fields),
            Op::Build2 { to, fields, tag } => self.build(to, tag, &fields),
            Op::Build { to, tag, fields } => self.build(to, tag, fields.as_slice()),
            Op::Suspend1 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend2 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend3 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend { to, entry, arguments } =>
                self.suspend(to, State::suspended(entry, arguments.count.into()), arguments.as_slice()),

            Op::Evaluate { slot } => self.demand(slot).go_on(),
            Op::Speculate { slot, site } => self.speculate(slot, site.index()),
            Op::Jump { target } => self.go_to(target),
            Op::Call1 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call2 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call3 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call { to, entry, arguments } => self.call(Some(to), entry, arguments.as_slice()),
            Op::TailCall0 { entry } => self.call(None, entry, &[]),
            Op::TailCall1 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall2 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall3 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall { entry, arguments } => self.call(None, entry, arguments.as_slice()),
            Op::Apply { to, function, arguments } => self.apply(to, function, arguments.as_slice()),
            Op::Return { from } => self.return_slot(from),
            Op::ReturnConstant { value } => self.return_constant(value),
            Op::ReturnBuild1 { fields, tag } => self.return_built(tag, &fields),
            Op::ReturnBuild2 { fields, tag } => self.return_built(tag, &fields),
            Op::ReturnWrap1 { arguments, tag, state } => self.return_lazy(tag, &[], state, &arguments),
            Op::ReturnWrap2 { arguments, tag, state } => self.return_lazy(tag, &[], state, &arguments),
            Op::ReturnCons1 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),
            Op::ReturnCons2 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),
            Op::ReturnCons3 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),

            Op::Match0 { subject, mismatch, value } => self.test_constant(subject, value, mismatch),
            Op::Match1 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match2 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match3 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match4 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match5 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::MatchRoot { subject, tag, mismatch } => self.test(subject, tag, mismatch).go_on(),
            Op::RelinkFirst { subject, other, tag, mismatch, state } =>
                self.test(subject, tag, mismatch).relink([subject, other], tag, state, |rest, other| [rest, other]),
            Op::RelinkSecond { subject, other, tag, mismatch, state } =>
                self.test(subject, tag, mismatch).relink([subject, other], tag, state, |rest, other| [other, rest]),
            Op::Switch { subject, table } => self.demand(subject).switch(subject, table),
            Op::Unpack { subject, fields } => self.demand(subject).unpack(subject, fields.as_slice()),

            Op::Add { to, operands: [a, b] } => self.compute(to, a, Add, Operand::Slot(b)),
            Op::Subtract { to, operands: [a, b] } => self.compute(to, a, Subtract, Operand::Slot(b)),
            Op::Multiply { to, operands: [a, b] } => self.compute(to, a, Multiply, Operand::Slot(b)),
            Op::Divide { to, operands: [a, b] } => self.compute(to, a, Divide, Operand::Slot(b)),
            Op::Modulo { to, operands: [a, b] } => self.compute(to, a, Modulo, Operand::Slot(b)),
            Op::AddInt { to, left, right } => self.compute(to, left, Add, Operand::Word(right)),
            Op::MultiplyInt { to, left, right } => self.compute(to, left, Multiply, times(right)),
            Op::DivideInt { to, left, right } => self.compute(to, left, Divide, times(right)),
            Op::ModuloInt { to, left, right } => self.compute(to, left, Modulo, times(right)),
            Op::InRange { left, otherwise, low, width } => self.in_range(left, (low, width), otherwise),
            Op::Less { operands, expected, otherwise } => self.order(operands, IntCC::SignedLessThan, expected, otherwise),
            Op::Greater { operands, expected, otherwise } => self.order(operands, IntCC::SignedGreaterThan, expected, otherwise),
            Op::Equal { operands, expected, otherwise } => self.equal(operands, Detour::Operands(operands), expected, otherwise),
            Op::Unify { operands } => self.equal(operands, Detour::Exit, true, Pc::FAIL),

            Op::IsSuspension { to, subject } => self.is_suspension(to, subject),
            Op::IfGround { to, subject, answer } => self.if_ground(to, subject, answer),
            Op::Height { to } => self.height(to),
            Op::Prune { height } => self.prune(height),
            Op::Descend => self.descend(),
            Op::Slow | Op::Share { .. } | Op::Probe { .. } | Op::Try { .. } | Op::Retry { .. } | Op::Trust
            | Op::Fail | Op::Bind { .. } | Op::Pick { .. } | Op::PickAgain { .. } | Op::Rest { .. } =>
                unreachable!("`operands` has ruled it out"),
        }
    }

    fn finish_value(&mut self, to: Slot, word: Value) {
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

    fn load(&mut self, to: Slot, value: Word) {
        let word = self.ir.word(value);
        if value.is_int() { self.finish_int(to, word) } else { self.finish_value(to, word) }
    }

    fn copy(&mut self, to: Slot, from: Slot) {
        let (word, known) = (self.get(from), self.known);
        self.set(to, word);
        self.known.values |= (known.values >> from & 1) << to;
        self.known.ints |= (known.ints >> from & 1) << to;
        self.go_on();
    }

    fn require_ground(&mut self, slot: Slot) -> &mut Self {
        let word = self.demand(slot).get(slot);
        let is_ground = self.ir.has_bits(word, OPEN, 0);
        self.exit_unless(is_ground);
        self
    }

    fn if_ground(&mut self, to: Slot, subject: Slot, answer: Word) {
        let word = self.get(subject);
        let is_ground = self.ir.has_bits(word, OPEN, 0);
        self.exit_unless(is_ground);
        self.load(to, answer);
    }

    fn is_suspension(&mut self, to: Slot, subject: Slot) {
        let word = self.get(subject);
        let is_cell = self.ir.is_cell(word);
        self.exit_if(is_cell);
        self.load(to, self.executable.image().symbols().falsity);
    }

    /// Leaves if a collection is due. Otherwise gives the address that the next words will have.
    pub(super) fn reserve(&mut self) -> Value {
        let (top, limit) =
            (self.ir.value(self.ir.top), self.ir.read(self.ir.machine, Field::LIMIT));
        let is_full = self.ir.compare(top, IntCC::UnsignedGreaterThan, limit);
        self.exit_if(is_full);
        top
    }

    pub(super) fn append(&mut self, words: &[Value]) {
        let top = self.ir.value(self.ir.top);
        let start = self.ir.node_at(top);
        words.iter().enumerate().for_each(|(index, &word)| self.ir.set(start, index, word));
        let top = self.ir.plus(top, words.len() as i64);
        self.ir.assign(self.ir.top, top);
    }

    pub(super) fn tagged(&mut self, tag: Tag, address: Value) -> Value {
        let tag = self.ir.word(tag.at(0));
        self.ir.join(address, tag)
    }

    pub(super) fn allocate(&mut self, tag: Tag, fields: &[Slot]) -> Value {
        let (address, words) = (self.reserve(), self.read(fields));
        self.append(&words);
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

    fn build(&mut self, to: Slot, tag: Tag, fields: &[Slot]) {
        let node = self.allocate(tag, fields);
        self.finish_value(to, node);
    }

    fn new_cell(&mut self, to: Slot, state: State, arguments: &[Slot], otherwise: Word) {
        let (address, mut words) = (self.reserve(), self.read(arguments));
        words.extend(arguments.is_empty().then(|| self.ir.word(otherwise)));
        words.insert(0, self.ir.word(state.0));
        self.append(&words);
        let cell = self.tagged(Word::cell(0).tag(), address);
        self.set(to, cell);
        self.go_on();
    }

    fn suspend(&mut self, to: Slot, state: State, arguments: &[Slot]) {
        self.new_cell(to, state, arguments, Word::ZERO);
    }

    fn fresh(&mut self, to: Slot) {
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

    fn test(&mut self, subject: Slot, tag: Tag, mismatch: Pc) -> &mut Self {
        let word = self.get(subject);
        let own = self.ir.builder.ins().ireduce(I32, word);
        let opened = self.ir.builder.ins().bor_imm_u(own, OPEN as i64);
        let fits = self.ir.equals(opened, tag.opened().at(0).0);
        self.match_if(fits, subject, mismatch)
    }

    fn test_constant(&mut self, subject: Slot, value: Word, mismatch: Pc) {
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

    fn unpack(&mut self, subject: Slot, fields: &[Slot]) {
        let (word, live) = (self.get(subject), self.live(self.line.pc.next()));
        let address = self.ir.upper(word);
        let node = self.ir.node_at(address);
        for (index, &field) in fields.iter().enumerate().filter(|own| live & bit(*own.1) != 0) {
            let word = self.ir.get(node, index);
            self.set(field, word);
        }
        self.go_on();
    }

    fn switch(&mut self, subject: Slot, table: u32) {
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
    fn compute(&mut self, to: Slot, left: Slot, operation: Arithmetic, right: Operand) {
        let [a, b] = match right {
            Operand::Slot(right) => self.demand_ints([left, right]),
            Operand::Word(right) => [self.demand_ints([left, left])[0], self.ir.word(right)],
        };
        let (result, overflows) = match operation {
            Arithmetic::Add => self.ir.builder.ins().sadd_overflow(a, b),
            Arithmetic::Subtract => self.ir.builder.ins().ssub_overflow(a, b),
            Arithmetic::Multiply => {
                let factor = self.ir.builder.ins().sshr_imm_u(b, 2);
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
            return self.ir.shifted_up(quotient, 2);
        }
        let multiple = builder.ins().imul(quotient, divisor);
        builder.ins().isub(dividend, multiple)
    }

    fn branch(&mut self, holds: Value, expected: bool, otherwise: Pc) {
        let [next, otherwise] = [self.line.pc.next(), otherwise].map(|pc| self.edge_to(pc));
        let (yes, no) = if expected { (next, otherwise) } else { (otherwise, next) };
        self.ir.builder.ins().brif(holds, yes, &[], no, &[]);
    }

    fn in_range(&mut self, left: Slot, (low, width): (u64, u64), otherwise: Pc) {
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

    fn order(&mut self, operands: [Slot; 2], relation: IntCC, expected: bool, otherwise: Pc) {
        let [left, right] = self.demand_ints(operands);
        let holds = self.ir.compare(left, relation, right);
        self.branch(holds, expected, otherwise);
    }

    /// For two integers, and for a constant beside anything ground.
    fn equal(&mut self, operands: [Slot; 2], detour: Detour, expected: bool, otherwise: Pc) {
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

    fn speculate(&mut self, slot: Slot, site: usize) {
        if self.known.values & bit(slot) == 0 {
            let word = self.get(slot);
            let (is_cell, next) = (self.ir.is_cell(word), self.edge_to(self.line.pc.next()));
            self.ir.jump_unless(is_cell, next);
            let field = Field(site * size_of::<Site>() + std::mem::offset_of!(Site, pause), I32);
            let sites = self.ir.read(self.ir.machine, Field::SITES);
            let pause = self.ir.read(sites, field);
            self.exit_unless(pause);
            let pause = self.ir.plus(pause, -1);
            self.ir.write(sites, field, pause);
        }
        self.go_on();
    }

    fn height(&mut self, to: Slot) {
        let height = self.ir.read(self.ir.machine, Field::HEIGHT);
        self.finish_value(to, height);
    }

    fn prune(&mut self, height: Slot) {
        let (then, now) = (self.get(height), self.ir.read(self.ir.machine, Field::HEIGHT));
        let is_same = self.ir.compare(then, IntCC::Equal, now);
        self.exit_unless(is_same);
        self.go_on();
    }

    fn descend(&mut self) {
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
