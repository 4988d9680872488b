//! Building, matching, arithmetic and comparison.

use super::line::Op;
use super::{Flow, Operation, Registers};
use crate::image::Slot;
use crate::term::plain::{self, Plainly};
use crate::word::{Pc, State, Tag, Word};

/// Goes on with an `Equal` or a `Unify` whose operands have parts or are variables.
pub(super) struct Equate;

impl Operation for Equate {
    #[inline(always)]
    fn run(registers: &mut Registers<'_>) -> Flow {
        let place = registers.place;
        let (operands, expected, otherwise) = match place.get().op {
            Op::Equal { operands, expected, otherwise } => (operands, expected, otherwise),
            Op::Unify { operands } => (operands, true, Pc::FAIL),
            _ => return Flow::Stop,
        };
        let (sides @ [left, right], store) =
            (registers.read(&operands), &mut registers.machine.store);
        for (side, slot) in sides.into_iter().zip(operands) {
            if side.is_cell() && !store.is_variable(side) {
                return registers.resolve_operands([slot, slot]);
            }
        }
        let outcome = match place.get().op {
            Op::Unify { .. } => plain::unify(store, left, right),
            _ => plain::compare(store, left, right),
        };
        // A line that is handed back takes no fuel here, and the interpreter pays for its work.
        if !matches!(outcome, Plainly::Undecided) {
            registers.fuel -= std::mem::take(&mut store.heap.meter.work) as i64;
        }
        match outcome {
            Plainly::Equal => registers.go_on_if(expected, otherwise),
            Plainly::Apart => registers.go_on_if(!expected, otherwise),
            Plainly::Open => registers.jump(place.get().miss),
            Plainly::Undecided => Flow::Stop,
        }
    }
}

impl Registers<'_> {
    /// Copies the slots to the heap, `gap` words above its top.
    #[inline(always)]
    pub(super) fn allocate(&mut self, gap: usize, mut tag: Tag, slots: &[Slot]) -> Option<Word> {
        if self.needs_collection() {
            return None;
        }
        let address = self.top;
        for (index, &slot) in slots.iter().enumerate() {
            let field = self.get(slot);
            self.heap.set(address + gap + index, field);
            tag = tag.over(field);
        }
        self.top += gap + slots.len();
        Some(tag.at(address))
    }

    #[inline(always)]
    pub(super) fn build(&mut self, to: Slot, tag: Tag, fields: &[Slot]) -> Flow {
        match self.allocate(0, tag, fields) {
            Some(node) => self.finish(to, node),
            None => Flow::Stop,
        }
    }

    #[inline(always)]
    pub(super) fn suspend(&mut self, to: Slot, state: State, arguments: &[Slot]) -> Flow {
        let Some(cell) = self.allocate(1, Word::cell(0).tag(), arguments) else {
            return Flow::Stop;
        };
        self.heap.set(cell.address(), state.0);
        if arguments.is_empty() {
            self.heap.set(self.top, Word::ZERO);
            self.top += 1;
        }
        self.finish(to, Word::cell(cell.address()))
    }

    #[inline(always)]
    pub(super) fn move_ground(&mut self, to: Slot, from: Slot) -> Flow {
        match self.get(from) {
            value if value.is_ground() || self.machine.store.is_variable(value) => {
                self.finish(to, value)
            }
            _ => self.resolve_operands([from, from]),
        }
    }

    #[inline(always)]
    pub(super) fn test(&mut self, subject: Slot, tag: Tag, fields: &[Slot], mismatch: Pc) -> Flow {
        match self.get(subject) {
            node if node.has_tag(tag) => self.unpack(node, fields),
            _ => self.mismatch(subject, mismatch),
        }
    }

    #[inline(always)]
    pub(super) fn mismatch(&mut self, subject: Slot, target: Pc) -> Flow {
        if self.get(subject).is_cell() { self.resolve(subject) } else { self.jump(target) }
    }

    #[inline(always)]
    pub(super) fn switch(&mut self, subject: Slot, table: u32) -> Flow {
        match (self.get(subject), self.machine.inner_loop.executable.tables.get(table as usize)) {
            (value, Some(table)) if !value.is_cell() => self.jump(table.target(value)),
            _ => self.resolve_operands([subject, subject]),
        }
    }

    #[inline(always)]
    pub(super) fn unpack(&mut self, node: Word, fields: &[Slot]) -> Flow {
        for (index, &field) in fields.iter().enumerate() {
            self.frame.set(field.into(), self.heap.get(node.address() + index));
        }
        Flow::Next
    }

    /// `operation` works on the words, which are four times the numbers.
    #[inline(always)]
    pub(super) fn binary(
        &mut self,
        to: Slot,
        operands: [Slot; 2],
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Flow {
        let [left, right] = self.read(&operands);
        if !left.are_ints(right) {
            return self.resolve_operands(operands);
        }
        let Some(result) = operation(left.0 as i64, right.0 as i64) else { return Flow::Stop };
        self.finish(to, Word(result as u64))
    }

    #[inline(always)]
    pub(super) fn unary(
        &mut self,
        to: Slot,
        operand: Slot,
        operation: impl Fn(i64) -> Option<i64>,
    ) -> Flow {
        self.binary(to, [operand, operand], |value, _| operation(value))
    }

    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        operands: [Slot; 2],
        otherwise: Pc,
        holds: impl Fn(i64, i64) -> bool,
    ) -> Flow {
        match self.read(&operands) {
            [left, right] if left.are_ints(right) => {
                self.go_on_if(holds(left.0 as i64, right.0 as i64), otherwise)
            }
            _ => self.resolve_operands(operands),
        }
    }

    /// Nothing unless the two words decide it.
    #[inline(always)]
    pub(super) fn equal(
        &mut self,
        operands: [Slot; 2],
        expected: bool,
        otherwise: Pc,
    ) -> Option<Flow> {
        let [left, right] = self.read(&operands);
        let is_decided = left.are_ints(right)
            || (left.is_ground()
                && right.is_ground()
                && (left.is_simple() || left.tag() != right.tag())
                && !self.machine.store.heap.is_closure(left));
        if is_decided { Some(self.go_on_if((left == right) == expected, otherwise)) } else { None }
    }
}

/// Of a positive divisor.
#[inline(always)]
pub(super) fn modulo(dividend: i64, divisor: i64) -> i64 {
    let remainder = dividend % divisor;
    remainder + (remainder >> 63 & divisor)
}
