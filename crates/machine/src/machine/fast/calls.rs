//! Calls, returns, and the evaluation of suspensions.

use super::line::Few;
use super::{Flow, Operation, Registers};
use crate::control::{Chain, Link};
use crate::image::{HEADER, Slot};
use crate::word::{Pc, State, Tag, Word};

/// Makes progress on the cell in a slot.
pub(super) struct Resolve;

/// Returns a value to a suspension that may outlive backtracking.
pub(super) struct Update;

impl Operation for Resolve {
    #[inline(always)]
    fn run(registers: &mut Registers<'_>) -> Flow {
        let (slot, place) = (registers.machine.inner_loop.operand.0 as Slot, registers.place);
        let (cell, store) = (registers.get(slot), &mut registers.machine.store);
        let state = store.state(cell);
        if !state.is_suspended() || !place.get().evaluates {
            return registers.look_into(slot, state);
        }
        if store.trail.is_old(cell.address())
            && (!store.has_room_to_evaluate() || store.owners.may_be_outside(cell))
        {
            return Flow::Stop;
        }
        store.heap.top = registers.top;
        let age = store.begin_evaluating(cell.address());
        registers.enter(Link::restarting(place.get().pc, slot).aged(age), cell, state)
    }
}

impl Operation for Update {
    #[inline(always)]
    fn run(registers: &mut Registers<'_>) -> Flow {
        let (link, chain) = (Link(registers.frame.get(0)), Chain(registers.frame.get(1)));
        let (value, store) = (registers.machine.inner_loop.operand, &mut registers.machine.store);
        store.heap.top = registers.top;
        store.update(chain.cell(), value, link.age());
        registers.resume(link, chain, value)
    }
}

impl Registers<'_> {
    /// For a call from this line.
    #[inline(always)]
    pub(super) fn link_to(&self, result: Option<Slot>) -> Option<Link> {
        result.map(|result| Link::to(self.place.get().pc.next(), result))
    }

    #[inline(always)]
    pub(super) fn call<const N: usize>(
        &mut self,
        link: Option<Link>,
        entry: Pc,
        arguments: [Word; N],
    ) -> Flow {
        self.open_call(link);
        for (index, argument) in arguments.into_iter().enumerate() {
            self.frame.set(HEADER + index, argument);
        }
        self.begin(entry)
    }

    /// Unused places name the header, so copying them is harmless and needs no loop.
    #[inline(always)]
    pub(super) fn call_few(&mut self, link: Option<Link>, entry: Pc, arguments: &Few) -> Flow {
        match arguments.slots {
            [a, b, c, d, ..] if arguments.count <= 4 => {
                self.call(link, entry, self.read(&[a, b, c, d]))
            }
            _ => self.call(link, entry, self.read(&arguments.slots)),
        }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, to: Option<Slot>, function: Slot, arguments: &Few) -> Flow {
        let closure = self.get(function);
        if closure.is_cell() {
            return self.resolve_operands([function, function]);
        }
        let (Some(entry), [a, b, c, ..], ..=3) =
            (self.machine.store.heap.symbols.entry_of(closure), arguments.slots, arguments.count)
        else {
            return Flow::Stop;
        };
        let (values, captured) = (self.read(&[a, b, c]), self.machine.store.heap.arity(closure));
        self.open_call(self.link_to(to));
        self.load_slots(closure.address(), captured);
        for (index, value) in values.into_iter().enumerate() {
            self.frame.set(HEADER + captured + index, value);
        }
        self.begin(entry)
    }

    /// Makes progress on a cell in a slot, after which the line runs again.
    #[inline(always)]
    pub(super) fn resolve(&mut self, slot: Slot) -> Flow {
        let (cell, place) = (self.get(slot), self.place);
        let state = State(self.heap.get(cell.address()));
        if !state.is_suspended() || !place.get().evaluates {
            return self.look_into(slot, state);
        }
        if self.machine.store.trail.is_old(cell.address()) {
            return self.resolve_operands([slot, slot]);
        }
        self.heap.set(cell.address(), State::RUNNING.0);
        self.enter(Link::restarting(place.get().pc, slot), cell, state)
    }

    #[inline(always)]
    fn enter(&mut self, link: Link, cell: Word, state: State) -> Flow {
        self.push_frame(link, self.place.get().extent, cell.address());
        self.load_slots(cell.address() + 1, state.argument_count());
        self.begin(state.entry())
    }

    /// For a cell that is not to be evaluated.
    #[inline(always)]
    fn look_into(&mut self, slot: Slot, state: State) -> Flow {
        let (address, place) = (self.get(slot).address(), self.place);
        let line = place.get();
        if let Some(decided) = state.decided() {
            self.machine.store.sharing.dependence.read(decided);
        } else if state != State::SETTLED {
            let jumps = !line.evaluates || (state == State::UNBOUND && line.miss != line.pc);
            return if jumps { self.jump(line.miss) } else { Flow::Stop };
        }
        self.frame.set(slot.into(), self.heap.get(address + 1));
        Flow::Jumped
    }

    #[inline(always)]
    pub(super) fn resolve_operands(&mut self, [left, right]: [Slot; 2]) -> Flow {
        let slot = if self.get(left).is_cell() { left } else { right };
        self.machine.inner_loop.operand = Word(slot.into());
        if self.get(slot).is_cell() { Flow::Resolve } else { Flow::Stop }
    }

    #[inline(always)]
    pub(super) fn return_slot(&mut self, from: Slot) -> Flow {
        let value = self.get(from);
        if !value.is_cell() {
            return self.leave(value);
        }
        let address = value.address();
        let (state, chain) = (State(self.heap.get(address)), Chain(self.frame.get(1)));
        let is_old = self.machine.store.trail.is_old(address);
        if state == State::UNBOUND {
            return self.leave(value);
        }
        let store = &self.machine.store;
        let needs_frame = || {
            chain.cell() != 0 || !store.has_room_to_evaluate() || store.owners.may_be_outside(value)
        };
        if !state.is_suspended() || (is_old && needs_frame()) {
            return self.resolve_operands([from, from]);
        }
        self.load_slots(address + 1, state.argument_count());
        if chain.cell() != 0 {
            self.heap.set(address, State::SETTLED.0);
            self.heap.set(address + 1, Word::cell(chain.cell()));
            return self.begin(state.entry());
        }
        self.machine.store.heap.top = self.top;
        let age = self.machine.store.begin_evaluating(address);
        self.frame.set(0, Link(self.frame.get(0)).aged(age).0);
        self.frame.set(1, Chain::new(chain.caller(), address).0);
        self.begin(state.entry())
    }

    #[inline(always)]
    pub(super) fn return_built(&mut self, tag: Tag, fields: &[Slot]) -> Flow {
        match self.allocate(0, tag, fields) {
            Some(node) => self.leave(node),
            None => Flow::Stop,
        }
    }

    #[inline(always)]
    pub(super) fn return_lazy(
        &mut self,
        tag: Tag,
        fields: &[Slot],
        state: State,
        arguments: &[Slot],
    ) -> Flow {
        if self.needs_collection() {
            return Flow::Stop;
        }
        let (node, cell) = (self.top, self.top + fields.len() + 1);
        let start = self.heap.ahead(node);
        for (index, &field) in fields.iter().enumerate() {
            start.set(index, self.get(field));
        }
        start.set(fields.len(), Word::cell(cell));
        start.set(fields.len() + 1, state.0);
        for (index, &argument) in arguments.iter().enumerate() {
            start.set(fields.len() + 2 + index, self.get(argument));
        }
        self.top = cell + 1 + arguments.len();
        self.leave(tag.at(node))
    }

    /// In `(a ++ b) ++ c` the caller waits at this same line for the cell that is returned. So it
    /// goes on through such callers with the element in a register, and thaws none of their frames.
    #[inline(always)]
    pub(super) fn relink(
        &mut self,
        [subject, other]: [Slot; 2],
        tag: Tag,
        mismatch: Pc,
        state: State,
        arguments: impl Fn(Word, Word) -> [Word; 2],
    ) -> Flow {
        let matched = self.get(subject);
        if !matched.has_tag(tag) {
            return self.mismatch(subject, mismatch);
        }
        if self.needs_collection() {
            return Flow::Stop;
        }
        let fields = self.heap.ahead(matched.address());
        let (element, mut rest) = (fields.get_alone(0), fields.get_alone(1));
        let waits_here = Link::to(self.place.get().pc, subject);
        let mut frame = self.frame;
        loop {
            let (node, [first, second]) = (self.top, arguments(rest, frame.get(other.into())));
            rest = Word::cell(node + 2);
            for (index, word) in [element, rest, state.0, first, second].into_iter().enumerate() {
                self.heap.set(node + index, word);
            }
            self.top += 5;
            let (value, link, chain) =
                (tag.opened().at(node), Link(frame.get(0)), Chain(frame.get(1)));
            let goes_on =
                link.leads_as(waits_here) && !self.needs_collection() && chain.cell() != 0;
            if !goes_on || !self.machine.store.update_plainly(chain.cell(), value, link.age()) {
                self.frame = frame;
                return self.leave(value);
            }
            frame = self.machine.control.frames.stack.cursor().ahead(chain.caller());
            self.fuel -= 1;
        }
    }

    #[inline(always)]
    pub(super) fn leave(&mut self, value: Word) -> Flow {
        let (link, chain) = (Link(self.frame.get(0)), Chain(self.frame.get(1)));
        if chain.cell() != 0 && !self.machine.store.trail.is_old(chain.cell()) {
            self.heap.set(chain.cell(), State::SETTLED.0);
            self.heap.set(chain.cell() + 1, value);
        } else if chain.cell() != 0
            && !self.machine.store.update_plainly(chain.cell(), value, link.age())
        {
            self.machine.inner_loop.operand = value;
            return Flow::Update;
        }
        self.resume(link, chain, value)
    }

    #[inline(always)]
    fn resume(&mut self, link: Link, chain: Chain, value: Word) -> Flow {
        let (stack, frozen) =
            (self.machine.control.frames.stack.cursor(), self.machine.control.frames.frozen);
        self.frame = stack.ahead(chain.caller());
        self.jump(link.pc());
        if chain.caller() < frozen {
            // Each alternative returns through these frames again, and no call pays for that.
            self.fuel -= 1;
            let copy = stack.ahead(frozen);
            self.frame.copy_few::<4>(copy, self.place.get().extent.into());
            self.frame = copy;
        }
        self.frame.set(link.result(), value);
        Flow::Jumped
    }

    #[inline(always)]
    fn open_call(&mut self, link: Option<Link>) {
        if let Some(link) = link {
            let extent = self.place.next().get().extent;
            self.push_frame(link, extent, 0);
        }
    }

    #[inline(always)]
    fn push_frame(&mut self, link: Link, extent: u16, cell: usize) {
        let caller = self.frame_index();
        self.frame = self.frame.ahead(extent.into());
        self.frame.set(0, link.0);
        self.frame.set(1, Chain::new(caller, cell).0);
    }

    /// Fills the first slots from the heap.
    #[inline(always)]
    fn load_slots(&mut self, address: usize, count: usize) {
        self.heap.ahead(address).copy_few::<2>(self.frame.ahead(HEADER), count);
    }
}
