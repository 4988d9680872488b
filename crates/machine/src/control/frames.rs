//! Frames: calls, returns and the evaluation of suspensions.
//!
//! ```text
//! | link: where to go on | caller, and the cell to update | slot 0 | slot 1 | …
//! ```
//!
//! A choice freezes the frames that it will need. Going on in a frozen frame first copies it to the
//! top of the stack, so slots are never trailed, and a call never has to look for free room.

use std::sync::Arc;

use super::SLICE;
use crate::fault::{Halt, Outcome};
use crate::image::{HEADER, Image, Slot, Special};
use crate::memory::Memory;
use crate::store::{Age, Store};
use crate::word::{Pc, State, Word};

pub struct Frames {
    image: Arc<Image>,
    pub stack: Memory,
    /// The line that runs next.
    pub pc: Pc,
    /// Where the current frame starts. It never lies below `frozen`.
    pub current: usize,
    /// The frames below this belong to choices. One that is to go on is copied first.
    pub frozen: usize,
}

/// The first word of a frame: the line to return to, the slot for the result, and some flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link(pub Word);

/// The second word of a frame.
#[derive(Clone, Copy)]
pub struct Chain(pub Word);

impl Link {
    /// The cell was old when its evaluation started.
    pub const OLD: u64 = 4;
    /// The line is the one that needed the value, and not the one after it.
    const RESTARTS: u64 = 8;
    /// Only during a collection.
    const VISITED: u64 = 16;
    pub const RESULT_SHIFT: u32 = 16;
    pub(super) const OUTERMOST: Self = Self::to(Special::Exhausted.pc(), HEADER as Slot);

    #[inline(always)]
    pub const fn to(pc: Pc, result: Slot) -> Self {
        Self(Word((pc.0 as u64) << 32 | (result as u64) << Self::RESULT_SHIFT))
    }

    #[inline(always)]
    pub fn restarting(pc: Pc, result: Slot) -> Self {
        Self(Word(Self::to(pc, result).0.0 | Self::RESTARTS))
    }

    #[inline(always)]
    pub fn aged(self, age: Age) -> Self {
        Self(Word(self.0.0 & !Self::OLD | if age == Age::Old { Self::OLD } else { 0 }))
    }

    #[inline(always)]
    pub fn age(self) -> Age {
        if self.0.0 & Self::OLD == 0 { Age::Young } else { Age::Old }
    }

    #[inline(always)]
    pub fn pc(self) -> Pc {
        Pc(self.0.address() as u32)
    }

    #[inline(always)]
    pub fn result(self) -> usize {
        usize::from((self.0.0 >> Self::RESULT_SHIFT) as Slot)
    }

    /// Whether both return to one line and one slot.
    #[inline(always)]
    pub fn leads_as(self, other: Self) -> bool {
        (self.0.0 ^ other.0.0) >> Self::RESULT_SHIFT == 0
    }

    /// The line that made the frame.
    pub fn origin(self) -> Pc {
        if self.0.0 & Self::RESTARTS == 0 { self.pc().previous() } else { self.pc() }
    }

    pub fn is_visited(self) -> bool {
        self.0.0 & Self::VISITED != 0
    }

    pub fn toggle_visited(self) -> Self {
        Self(Word(self.0.0 ^ Self::VISITED))
    }
}

impl Chain {
    /// `cell` is zero if there is none to update.
    #[inline(always)]
    pub fn new(caller: usize, cell: usize) -> Self {
        Self(Word((cell as u64) << 32 | caller as u64))
    }

    #[inline(always)]
    pub fn caller(self) -> usize {
        self.0.0 as u32 as usize
    }

    #[inline(always)]
    pub fn cell(self) -> usize {
        self.0.address()
    }
}

impl Frames {
    pub(super) fn new(image: Arc<Image>) -> Self {
        let mut frames = Self {
            image,
            stack: Memory::new(),
            pc: Special::Exhausted.pc(),
            current: 0,
            frozen: 0,
        };
        frames.reserve();
        frames.set_header(Link::OUTERMOST, Chain::new(0, 0));
        frames
    }

    #[inline(always)]
    pub fn image(&self) -> &Arc<Image> {
        &self.image
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Word {
        self.stack.get(self.current + usize::from(slot))
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, word: Word) {
        self.stack.set(self.current + usize::from(slot), word);
    }

    #[inline]
    pub fn header(&self, frame: usize) -> (Link, Chain) {
        (Link(self.stack.get(frame)), Chain(self.stack.get(frame + 1)))
    }

    #[inline]
    pub fn set_header(&mut self, link: Link, chain: Chain) {
        self.set(0, link.0);
        self.set(1, chain.0);
    }

    /// The current frame and its callers, each with the line that it is at.
    pub fn callers(&self) -> impl Iterator<Item = (usize, Pc)> {
        std::iter::successors(Some((self.current, self.pc)), |&(frame, _)| {
            let (link, chain) = self.header(frame);
            (chain.caller() != 0).then(|| (chain.caller(), link.origin()))
        })
    }

    /// That of the current frame.
    #[inline(always)]
    pub fn extent(&self) -> usize {
        self.image.extent(self.pc)
    }

    /// A slot that is dead here and on the next line, for a result that nobody wants.
    pub fn spare_slot(&self) -> Slot {
        self.extent().max(self.image.extent(self.pc.next())) as Slot
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.pc = self.pc.next();
    }

    /// A step pushes at most one frame, so with this much room the inner loop need not check.
    #[inline]
    pub fn reserve(&mut self) {
        let needed =
            self.current.max(self.frozen) + (SLICE as usize + 8) * self.image.largest_frame();
        if needed > self.stack.capacity() {
            self.stack.resize(needed + self.current / 4 + 1024);
        }
    }

    /// Gives back the room of a branch that has been cut off.
    pub fn shrink(&mut self) {
        self.stack.resize(self.frozen + self.image.largest_frame());
        self.reserve();
    }

    pub(super) fn memory(&self) -> usize {
        self.current.max(self.frozen) * size_of::<Word>()
    }

    #[inline]
    pub fn call(&mut self, link: Link, entry: Pc, arguments: &[Word]) {
        self.push(link);
        self.jump_with(entry, arguments);
    }

    /// A call in place of the current one.
    #[inline]
    pub fn jump_with(&mut self, entry: Pc, arguments: &[Word]) {
        for (index, &argument) in arguments.iter().enumerate() {
            self.stack.set(self.current + HEADER + index, argument);
        }
        self.pc = entry;
    }

    #[inline]
    pub(super) fn push(&mut self, link: Link) {
        let caller = self.current;
        self.current += self.image.extent(link.pc());
        self.set_header(link, Chain::new(caller, 0));
    }

    /// The value in a slot, evaluated to its root or a variable.
    #[inline]
    pub fn demand(&mut self, store: &mut Store, slot: Slot) -> Outcome<Word> {
        let value = self.peek(store, slot);
        if store.is_suspension(value) {
            self.evaluate(store, value, slot)?;
            return Err(Halt::Diverted);
        }
        Ok(value)
    }

    #[inline]
    pub fn peek(&mut self, store: &mut Store, slot: Slot) -> Word {
        let value = store.deref(self.get(slot));
        self.set(slot, value);
        value
    }

    /// Starts on a suspension. The current line runs again once its value is in the slot.
    #[inline]
    pub fn evaluate(&mut self, store: &mut Store, cell: Word, result: Slot) -> Outcome {
        self.push(Link::restarting(self.pc, result));
        self.evaluate_last(store, cell, result)
    }

    /// Leaves the current call with the value of a suspension, without a frame of its own if it can.
    #[inline]
    pub fn evaluate_last(&mut self, store: &mut Store, cell: Word, slot: Slot) -> Outcome {
        let ((link, chain), state) = (self.header(self.current), store.state(cell));
        if !state.is_suspended() {
            // A value that depends on itself has none.
            return Err(Halt::Fail);
        }
        if store.owners.is_outside(cell) {
            self.jump_with(Special::Import.pc(), &[cell]);
            return Ok(());
        }
        if chain.cell() != 0 && store.trail.is_old(cell.address()) {
            return self.evaluate(store, cell, slot);
        }
        self.jump_with(
            state.entry(),
            store.heap.memory.slice(cell.address() + 1, state.argument_count()),
        );
        if chain.cell() == 0 {
            let link = link.aged(store.begin_evaluating(cell.address()));
            self.set_header(link, Chain::new(chain.caller(), cell.address()));
        } else {
            store.heap.memory.set(cell.address(), State::SETTLED.0);
            store.heap.memory.set(cell.address() + 1, Word::cell(chain.cell()));
        }
        Ok(())
    }

    /// Returns from the current call. The value is evaluated.
    #[inline]
    pub fn leave(&mut self, store: &mut Store, value: Word) {
        let link = self.pop(store, value);
        self.resume_at(link.pc());
        self.stack.set(self.current + link.result(), value);
    }

    /// Drops the current frame, and gives its suspension the value if it has one to update.
    #[inline]
    pub fn pop(&mut self, store: &mut Store, value: Word) -> Link {
        let (link, chain) = self.header(self.current);
        if chain.cell() != 0 {
            store.update(chain.cell(), value, link.age());
        }
        self.current = chain.caller();
        link
    }

    /// Goes on in a frame that may be frozen.
    #[inline]
    pub fn resume_at(&mut self, pc: Pc) {
        self.pc = pc;
        if self.current < self.frozen {
            self.thaw(self.extent());
        }
    }

    /// Goes on in a copy of the current frame, above the frozen ones.
    #[inline(always)]
    pub fn thaw(&mut self, extent: usize) {
        let stack = self.stack.cursor();
        stack.ahead(self.current).copy_few::<4>(stack.ahead(self.frozen), extent);
        self.current = self.frozen;
    }

    /// Where a frame with this header can start: above its caller and above all that is frozen.
    pub fn lowest_for(&self, link: Link, chain: Chain) -> usize {
        self.frozen.max(chain.caller() + self.image.extent(link.pc()))
    }

    /// Moves the current frame down into the room that dropped choices have left.
    pub(super) fn lower(&mut self) {
        let (link, chain) = self.header(self.current);
        let lowest = self.lowest_for(link, chain);
        if lowest < self.current {
            self.stack.copy(self.current, lowest, self.extent());
            self.current = lowest;
        }
    }
}
