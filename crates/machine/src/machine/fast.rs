//! The inner loop. It keeps the machine's registers in the processor's, runs the common case of
//! each instruction, and returns at the first that is anything else, with that one not yet begun.

use std::ops::ControlFlow::{self, Break, Continue};

use super::frame::Chain;
use super::{Link, Machine};
use crate::image::{Few, HEADER, Image, Line, Op, Slot};
use crate::memory::{Cursor, fetch};
use crate::store::Taint;
use crate::word::{Head, Pc, State, Word};

type Flow = ControlFlow<()>;

struct Registers<'a> {
    machine: &'a mut Machine,
    image: &'a Image,
    lines: &'a [Line],
    pc: Pc,
    frame: Cursor,
    heap: Cursor,
    top: usize,
    fuel: i64,
}

#[inline(always)]
pub(super) fn run(machine: &mut Machine, image: &Image) {
    if !matches!(image.line(machine.pc).op, Op::Slow) && machine.fuel > 0 {
        run_lines(machine, image);
    }
}

#[inline(never)]
fn run_lines(machine: &mut Machine, image: &Image) {
    let mut registers = Registers {
        image,
        lines: &image.lines,
        pc: machine.pc,
        frame: machine.stack.cursor().ahead(machine.frame),
        heap: machine.store.heap.cursor(),
        top: machine.store.top,
        fuel: machine.fuel,
        machine,
    };
    while registers.step().is_continue() {}
    registers.machine.frame = registers.frame_index();
    let Registers { machine, pc, top, fuel, .. } = registers;
    (machine.pc, machine.store.top, machine.fuel) = (pc, top, fuel);
}

impl<'a> Registers<'a> {
    #[inline(always)]
    fn step(&mut self) -> Flow {
        match self.line().op {
            Op::Slow => Break(()),
            Op::Load { to, value } => self.finish(to, value),
            Op::Move { to, from } => self.finish(to, self.get(from)),
            Op::Build1 { to, ref fields, head } => self.build_into(to, head, fields),
            Op::Build2 { to, ref fields, head } => self.build_into(to, head, fields),
            Op::Build { to, head, ref fields } => self.build_into(to, head, fields.as_slice()),
            Op::Suspend1 { to, ref arguments, state } => self.suspend(to, state, arguments),
            Op::Suspend2 { to, ref arguments, state } => self.suspend(to, state, arguments),
            Op::Suspend3 { to, ref arguments, state } => self.suspend(to, state, arguments),
            Op::Suspend { to, entry, ref arguments } => {
                let arguments = arguments.as_slice();
                self.suspend(to, State::suspended(entry, arguments.len()), arguments)
            }

            Op::Evaluate { slot } if self.get(slot).is_cell() => self.resolve(slot),
            Op::Evaluate { .. } => self.jump(self.pc.next()),
            Op::Jump { target } => self.jump(target),
            Op::Call1 { to, ref arguments, entry } => {
                self.call(Some(to), entry, self.read(arguments))
            }
            Op::Call2 { to, ref arguments, entry } => {
                self.call(Some(to), entry, self.read(arguments))
            }
            Op::Call3 { to, ref arguments, entry } => {
                self.call(Some(to), entry, self.read(arguments))
            }
            Op::Call { to, entry, ref arguments } => self.call_few(Some(to), entry, arguments),
            Op::TailCall1 { ref arguments, entry } => self.call(None, entry, self.read(arguments)),
            Op::TailCall2 { ref arguments, entry } => self.call(None, entry, self.read(arguments)),
            Op::TailCall3 { ref arguments, entry } => self.call(None, entry, self.read(arguments)),
            Op::TailCall { entry, ref arguments } => self.call_few(None, entry, arguments),
            Op::Apply { to, function, ref arguments } => self.apply(to, function, arguments),
            Op::Return { from } => self.return_slot(from),
            Op::ReturnConstant { value } => self.leave(value),
            Op::ReturnBuild1 { ref fields, head } => self.return_built(head, fields),
            Op::ReturnBuild2 { ref fields, head } => self.return_built(head, fields),

            Op::Match0 { subject, value, .. } if self.get(subject) == value => {
                self.jump(self.pc.next())
            }
            Op::Match0 { subject, mismatch, .. } => self.mismatch(subject, mismatch),
            Op::Match1 { subject, ref fields, head, mismatch } => {
                self.test(subject, head, fields, mismatch)
            }
            Op::Match2 { subject, ref fields, head, mismatch } => {
                self.test(subject, head, fields, mismatch)
            }
            Op::Match3 { subject, ref fields, head, mismatch } => {
                self.test(subject, head, fields, mismatch)
            }
            Op::MatchRoot { subject, head, mismatch } => self.test(subject, head, &[], mismatch),
            Op::Switch { subject, .. } | Op::Unpack { subject, .. }
                if self.get(subject).is_cell() =>
            {
                self.resolve(subject)
            }
            Op::Switch { subject, table } => {
                self.jump(self.image.tables[table as usize].target(self.get(subject)))
            }
            Op::Unpack { subject, ref fields } => self.unpack(self.get(subject), fields.as_slice()),

            Op::Add { to, operands } => self.binary(to, operands, i64::checked_add),
            Op::Subtract { to, operands } => self.binary(to, operands, i64::checked_sub),
            Op::Multiply { to, operands } => {
                self.binary(to, operands, |a, b| a.checked_mul(b >> 2))
            }
            Op::Divide { to, operands } => {
                self.binary(to, operands, |a, b| (b > 0).then(|| a.div_euclid(b) << 2))
            }
            Op::Modulo { to, operands } => {
                self.binary(to, operands, |a, b| (b > 0).then(|| modulo(a, b)))
            }
            Op::AddInt { to, left, right } => {
                self.unary(to, left, |a| a.checked_add(right.0 as i64))
            }
            Op::MultiplyInt { to, left, right } => {
                self.unary(to, left, |a| a.checked_mul(right.into()))
            }
            Op::DivideInt { to, left, right } => {
                self.unary(to, left, |a| Some(a.checked_div_euclid(i64::from(right) << 2)? << 2))
            }
            Op::ModuloInt { to, left, right } => {
                self.unary(to, left, |a| (right > 0).then(|| modulo(a, i64::from(right) << 2)))
            }
            Op::InRange { left, otherwise, low, width } => match self.get(left) {
                value if !value.is_int() => self.resolve_operands([left, left]),
                value => self.branch(value.0.wrapping_sub(low) <= width, self.pc.next(), otherwise),
            },
            Op::Less { operands, yes, no } => self.compare(operands, yes, no, |a, b| a < b),
            Op::Greater { operands, yes, no } => self.compare(operands, yes, no, |a, b| a > b),
            Op::Equal { operands, yes, no } => self.equal(operands, yes, no),
            Op::Unify { operands } => self.equal(operands, self.pc.next(), Pc::FAIL),
        }
    }

    #[inline(always)]
    fn line(&self) -> &'a Line {
        fetch(self.lines, self.pc)
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> Word {
        self.frame.get(slot.into())
    }

    #[inline(always)]
    fn read<const N: usize>(&self, slots: &[Slot; N]) -> [Word; N] {
        std::array::from_fn(|index| self.get(slots[index]))
    }

    #[inline(always)]
    fn frame_index(&mut self) -> usize {
        self.frame.distance_from(self.machine.stack.cursor())
    }

    #[inline(always)]
    fn jump(&mut self, target: Pc) -> Flow {
        self.pc = target;
        Continue(())
    }

    /// A real branch, since a conditional move would make every later line wait for the test.
    #[inline(always)]
    fn branch(&mut self, holds: bool, yes: Pc, no: Pc) -> Flow {
        if holds {
            return self.jump(yes);
        }
        std::hint::black_box(());
        self.jump(no)
    }

    #[inline(always)]
    fn finish(&mut self, to: Slot, value: Word) -> Flow {
        self.frame.set(to.into(), value);
        self.jump(self.pc.next())
    }

    /// Copies the slots to the heap, `gap` words above its top.
    #[inline(always)]
    fn allocate(&mut self, gap: usize, mut head: Head, slots: &[Slot]) -> ControlFlow<(), Word> {
        let address = self.top;
        if address > self.machine.store.limit {
            return Break(());
        }
        for (index, &slot) in slots.iter().enumerate() {
            let field = self.get(slot);
            self.heap.set(address + gap + index, field);
            head = head.over(field);
        }
        self.top += gap + slots.len();
        Continue(head.at(address))
    }

    #[inline(always)]
    fn build_into(&mut self, to: Slot, head: Head, fields: &[Slot]) -> Flow {
        let node = self.allocate(0, head, fields)?;
        self.finish(to, node)
    }

    #[inline(always)]
    fn suspend(&mut self, to: Slot, state: State, arguments: &[Slot]) -> Flow {
        let address = self.allocate(1, Word::cell(0).head(), arguments)?.address();
        self.heap.set(address, state.0);
        if arguments.is_empty() {
            self.heap.set(self.top, Word::ZERO);
            self.top += 1;
        }
        self.finish(to, Word::cell(address))
    }

    #[inline(always)]
    fn push_frame(&mut self, link: Link, extent: u16, cell: usize) {
        let caller = self.frame_index();
        self.frame = self.frame.ahead(extent.into());
        self.frame.set(0, link.0);
        self.frame.set(1, Chain::new(caller, cell).0);
    }

    /// Goes to a procedure whose frame is ready.
    #[inline(always)]
    fn begin(&mut self, entry: Pc) -> Flow {
        self.pc = entry;
        self.fuel -= 1;
        if self.fuel > 0 { Continue(()) } else { Break(()) }
    }

    #[inline(always)]
    fn open_call(&mut self, to: Option<Slot>) {
        if let Some(to) = to {
            let next = self.pc.next();
            self.push_frame(Link::to(next, to), fetch(self.lines, next).extent, 0);
        }
    }

    #[inline(always)]
    fn call<const N: usize>(&mut self, to: Option<Slot>, entry: Pc, arguments: [Word; N]) -> Flow {
        self.open_call(to);
        for (index, argument) in arguments.into_iter().enumerate() {
            self.frame.set(HEADER + index, argument);
        }
        self.begin(entry)
    }

    /// Unused places name the header, so copying them is harmless and needs no loop.
    #[inline(always)]
    fn call_few(&mut self, to: Option<Slot>, entry: Pc, arguments: &Few) -> Flow {
        match arguments.slots {
            [a, b, c, d, ..] if arguments.count <= 4 => {
                self.call(to, entry, self.read(&[a, b, c, d]))
            }
            _ => self.call(to, entry, self.read(&arguments.slots)),
        }
    }

    #[inline(always)]
    fn apply(&mut self, to: Option<Slot>, function: Slot, arguments: &Few) -> Flow {
        let closure = self.get(function);
        if closure.is_cell() {
            return self.resolve(function);
        }
        let (Some(entry), [a, b, c, ..], ..=3) =
            (self.machine.entry_of(closure), arguments.slots, arguments.count)
        else {
            return Break(());
        };
        let (values, captured) = (self.read(&[a, b, c]), self.machine.store.arity(closure));
        self.open_call(to);
        self.load_slots(closure.address(), captured);
        for (index, value) in values.into_iter().enumerate() {
            self.frame.set(HEADER + captured + index, value);
        }
        self.begin(entry)
    }

    /// Fills the first slots from the heap.
    #[inline(always)]
    fn load_slots(&mut self, address: usize, count: usize) {
        self.heap.ahead(address).copy_few(self.frame.ahead(HEADER), count);
    }

    /// Makes progress on a cell in a slot, after which the line runs again.
    #[inline(always)]
    fn resolve(&mut self, slot: Slot) -> Flow {
        let address = self.get(slot).address();
        let (state, line) = (State(self.heap.get(address)), self.line());
        if state.is_suspended() && line.evaluates {
            let mut link = Link::restarting(self.pc, slot);
            let store = &mut self.machine.store;
            if address >= store.boundary {
                self.heap.set(address, State::RUNNING.0);
            } else {
                link = link.tracking(std::mem::replace(&mut store.taint, Taint::NONE));
            }
            self.push_frame(link, line.extent, address);
            self.load_slots(address + 1, state.argument_count());
            return self.begin(state.entry());
        }
        match state {
            State::SETTLED => {}
            State::TRAILED => self.machine.store.taint.add(Taint::READ),
            State::UNBOUND if line.miss != self.pc => return self.jump(line.miss),
            _ if !line.evaluates => return self.jump(line.miss),
            _ => return Break(()),
        }
        self.frame.set(slot.into(), self.heap.get(address + 1));
        Continue(())
    }

    #[inline(always)]
    fn resolve_operands(&mut self, [left, right]: [Slot; 2]) -> Flow {
        let slot = if self.get(left).is_cell() { left } else { right };
        if self.get(slot).is_cell() { self.resolve(slot) } else { Break(()) }
    }

    #[inline(always)]
    fn return_slot(&mut self, from: Slot) -> Flow {
        let value = self.get(from);
        if !value.is_cell() {
            return self.leave(value);
        }
        let address = value.address();
        let (state, chain) = (State(self.heap.get(address)), Chain(self.frame.get(1)));
        if !state.is_suspended() {
            return self.resolve(from);
        }
        if address < self.machine.store.boundary {
            return Break(());
        }
        self.load_slots(address + 1, state.argument_count());
        if chain.cell() == 0 {
            self.heap.set(address, State::RUNNING.0);
            self.frame.set(1, Chain::new(chain.caller(), address).0);
        } else {
            self.heap.set(address, State::SETTLED.0);
            self.heap.set(address + 1, Word::cell(chain.cell()));
        }
        self.begin(state.entry())
    }

    #[inline(always)]
    fn return_built(&mut self, head: Head, fields: &[Slot]) -> Flow {
        let node = self.allocate(0, head, fields)?;
        self.leave(node)
    }

    #[inline(always)]
    fn leave(&mut self, value: Word) -> Flow {
        let (link, chain) = (Link(self.frame.get(0)), Chain(self.frame.get(1)));
        let machine = &mut *self.machine;
        if chain.cell() >= machine.store.boundary.max(1) && link.outer_taint().is_none() {
            self.heap.set(chain.cell(), State::SETTLED.0);
            self.heap.set(chain.cell() + 1, value);
        } else if chain.cell() != 0 {
            machine.store.top = self.top;
            machine.store.update(chain.cell(), value, link.outer_taint());
        }
        let stack = machine.stack.cursor();
        (self.frame, self.pc) = (stack.ahead(chain.caller()), link.pc());
        if chain.caller() < machine.frozen {
            let copy = stack.ahead(machine.frozen);
            self.frame.copy_few(copy, fetch(self.lines, self.pc).extent.into());
            self.frame = copy;
        }
        self.frame.set(link.result(), value);
        Continue(())
    }

    #[inline(always)]
    fn test(&mut self, subject: Slot, head: Head, fields: &[Slot], mismatch: Pc) -> Flow {
        match self.get(subject) {
            node if node.has_head(head) => self.unpack(node, fields),
            _ => self.mismatch(subject, mismatch),
        }
    }

    #[inline(always)]
    fn mismatch(&mut self, subject: Slot, target: Pc) -> Flow {
        if self.get(subject).is_cell() { self.resolve(subject) } else { self.jump(target) }
    }

    #[inline(always)]
    fn unpack(&mut self, node: Word, fields: &[Slot]) -> Flow {
        for (index, &field) in fields.iter().enumerate() {
            self.frame.set(field.into(), self.heap.get(node.address() + index));
        }
        self.jump(self.pc.next())
    }

    /// `operation` works on the words, which are four times the numbers.
    #[inline(always)]
    fn binary(
        &mut self,
        to: Slot,
        operands: [Slot; 2],
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Flow {
        let [left, right] = self.read(&operands);
        if !left.are_ints(right) {
            return self.resolve_operands(operands);
        }
        let Some(result) = operation(left.0 as i64, right.0 as i64) else { return Break(()) };
        self.finish(to, Word(result as u64))
    }

    #[inline(always)]
    fn unary(&mut self, to: Slot, operand: Slot, operation: impl Fn(i64) -> Option<i64>) -> Flow {
        self.binary(to, [operand, operand], |value, _| operation(value))
    }

    #[inline(always)]
    fn compare(
        &mut self,
        operands: [Slot; 2],
        yes: Pc,
        no: Pc,
        holds: impl Fn(i64, i64) -> bool,
    ) -> Flow {
        match self.read(&operands) {
            [left, right] if left.are_ints(right) => {
                self.branch(holds(left.0 as i64, right.0 as i64), yes, no)
            }
            _ => self.resolve_operands(operands),
        }
    }

    #[inline(always)]
    fn equal(&mut self, operands: [Slot; 2], yes: Pc, no: Pc) -> Flow {
        let [left, right] = self.read(&operands);
        let is_decided = left.are_ints(right)
            || (left.is_simple() && right.is_simple() && !self.machine.store.is_closure(left));
        if is_decided {
            self.branch(left == right, yes, no)
        } else {
            self.resolve_operands(operands)
        }
    }
}

/// Of a positive divisor.
#[inline(always)]
fn modulo(dividend: i64, divisor: i64) -> i64 {
    let remainder = dividend % divisor;
    remainder + (remainder >> 63 & divisor)
}
