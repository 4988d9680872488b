//! The inner loop. It keeps the machine's registers in the processor's, runs the common case of
//! each instruction, and returns at the first that is anything else, with that one not yet begun.
//!
//! Each line of code names the function that runs it, and that function ends by jumping to the next
//! line's. `operations` says what each does, in terms of `calls`, `values` and `search`.

mod calls;
mod line;
#[cfg(native)]
pub(super) mod native;
mod operations;
mod search;
mod select;
mod values;

use std::sync::Arc;

use self::calls::{Resolve, Update};
use self::line::{Line, Op, Table};
use self::values::Equate;
use super::Machine;
use crate::control::Control;
use crate::image::{Image, Slot};
use crate::memory::{Cursor, Place};
use crate::store::Store;
use crate::word::{Pc, Word};

/// An image with a line for each of its instructions. The machines of one search share it.
pub struct Executable {
    image: Arc<Image>,
    lines: Vec<Line>,
    tables: Vec<Table>,
    /// The first lines of the procedures, in rising order.
    #[cfg(native)]
    entries: Vec<Pc>,
    #[cfg(native)]
    latest_region: std::sync::Mutex<Option<Arc<native::Region>>>,
}

/// What a machine keeps for this loop.
pub(super) struct InnerLoop {
    /// It owns the lines, so they outlive `first_line`.
    executable: Arc<Executable>,
    first_line: Place<Line>,
    /// What one part of an operation hands to another.
    operand: Word,
    /// Once there is native code, `first_line` is one of its lines.
    #[cfg(native)]
    native: native::Tier,
}

impl Executable {
    pub fn new(image: Image) -> Self {
        let (lines, tables) = select::select(&image);
        Self {
            lines,
            tables,
            #[cfg(native)]
            entries: image.entries().into_iter().collect(),
            #[cfg(native)]
            latest_region: Default::default(),
            image: Arc::new(image),
        }
    }

    /// The lines of the procedure that begins at this one, if any does.
    #[cfg(native)]
    fn procedure(&self, entry: Pc) -> Option<&[Line]> {
        let next = self.entries.get(self.entries.binary_search(&entry).ok()? + 1);
        Some(&self.lines[entry.line_index()..next.map_or(self.lines.len(), |own| own.line_index())])
    }

    /// The first line of the procedure that has this one.
    #[cfg(native)]
    fn entry_before(&self, pc: Pc) -> Option<Pc> {
        self.entries[..self.entries.partition_point(|&entry| entry <= pc)].last().copied()
    }

    pub fn image(&self) -> &Arc<Image> {
        &self.image
    }
}

impl InnerLoop {
    pub fn new(executable: &Arc<Executable>) -> Self {
        Self {
            executable: Arc::clone(executable),
            first_line: Place::first(&executable.lines),
            operand: Word::ZERO,
            #[cfg(native)]
            native: native::Tier::default(),
        }
    }
}

/// Its arguments are the fields of [`Registers`].
type Runner = fn(&mut Machine, Place<Line>, Cursor, Cursor, usize, i64) -> Flow;

/// How an operation ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// The line after it is next.
    Next,
    Jumped,
    /// It has done nothing, or the fuel is used up.
    Stop,
    /// These go on in a function of their own, the first two with the machine's `operand`, so that
    /// the common case needs few registers.
    Resolve,
    Update,
    Equate,
    /// Native code has left this line to its own runner.
    #[cfg(native)]
    Threaded,
}

struct Registers<'a> {
    machine: &'a mut Machine,
    place: Place<Line>,
    frame: Cursor,
    heap: Cursor,
    top: usize,
    fuel: i64,
}

/// One kind of [`Op`], as a type.
trait Operation {
    fn run(registers: &mut Registers<'_>) -> Flow;
}

/// Two lines for the price of one jump.
struct Both<A, B>(A, B);

impl<A: Operation, B: Operation> Operation for Both<A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers<'_>) -> Flow {
        match A::run(registers) {
            Flow::Next => {
                registers.place = registers.place.next();
                B::run(registers)
            }
            flow => flow,
        }
    }
}

#[inline(always)]
pub(super) fn run(machine: &mut Machine) {
    // After this only an operation looks at the fuel, so every build stops at the same lines.
    if machine.control.budget.fuel <= 0 {
        return;
    }
    while let place = machine.inner_loop.first_line.at(machine.control.frames.pc)
        && !matches!(place.get().op, Op::Slow)
    {
        let (frame, heap) = (
            machine.control.frames.stack.cursor().ahead(machine.control.frames.current),
            machine.store.heap.memory.cursor(),
        );
        let (top, fuel) = (machine.store.heap.top, machine.control.budget.fuel);
        if (place.get().runner)(machine, place, frame, heap, top, fuel) == Flow::Stop {
            break;
        }
    }
}

#[inline(never)]
fn run_line<T: Operation>(
    machine: &mut Machine,
    place: Place<Line>,
    frame: Cursor,
    heap: Cursor,
    top: usize,
    fuel: i64,
) -> Flow {
    let mut registers = Registers { machine, place, frame, heap, top, fuel };
    let flow = T::run(&mut registers);
    let Registers { machine, place, frame, heap, top, fuel } = registers;
    let place = match flow {
        Flow::Next => place.next(),
        Flow::Jumped => place,
        Flow::Stop => return stop(machine, place, frame, heap, top, fuel),
        Flow::Resolve => return run_line::<Resolve>(machine, place, frame, heap, top, fuel),
        Flow::Update => return run_line::<Update>(machine, place, frame, heap, top, fuel),
        Flow::Equate => return run_line::<Equate>(machine, place, frame, heap, top, fuel),
        #[cfg(native)]
        Flow::Threaded => {
            let own = Place::first(&machine.inner_loop.executable.lines).at(place.get().pc);
            return (own.get().runner)(machine, place, frame, heap, top, fuel);
        }
    };
    if cfg!(all(tail_calls, not(debug_assertions))) {
        return (place.get().runner)(machine, place, frame, heap, top, fuel);
    }
    Registers { machine, place, frame, heap, top, fuel }.save();
    flow
}

/// Out of line, so that the operations need no registers for it.
#[inline(never)]
#[cold]
fn stop(
    machine: &mut Machine,
    place: Place<Line>,
    frame: Cursor,
    heap: Cursor,
    top: usize,
    fuel: i64,
) -> Flow {
    Registers { machine, place, frame, heap, top, fuel }.save();
    // A result that the optimiser knew would turn each tail call of this into a plain one.
    std::hint::black_box(Flow::Stop)
}

impl Registers<'_> {
    #[inline(always)]
    fn save(&mut self) {
        self.machine.control.frames.current = self.frame_index();
        let machine = &mut *self.machine;
        (machine.control.frames.pc, machine.store.heap.top, machine.control.budget.fuel) =
            (self.place.get().pc, self.top, self.fuel);
    }

    /// Lets the machine's own code take a step.
    #[inline(always)]
    fn delegate(&mut self, step: impl FnOnce(&mut Store, &mut Control)) -> Flow {
        self.save();
        step(&mut self.machine.store, &mut self.machine.control);
        self.restore();
        self.begin(self.machine.control.frames.pc)
    }

    /// All but the line.
    #[inline(always)]
    fn restore(&mut self) {
        let machine = &mut *self.machine;
        self.frame = machine.control.frames.stack.cursor().ahead(machine.control.frames.current);
        (self.heap, self.top) = (machine.store.heap.memory.cursor(), machine.store.heap.top);
        self.fuel = machine.control.budget.fuel;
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
        self.frame.distance_from(self.machine.control.frames.stack.cursor())
    }

    #[inline(always)]
    fn needs_collection(&self) -> bool {
        self.top > self.machine.store.heap.limit
    }

    #[inline(always)]
    fn jump(&mut self, target: Pc) -> Flow {
        self.place = self.machine.inner_loop.first_line.at(target);
        Flow::Jumped
    }

    /// A jump that counts as a step.
    #[inline(always)]
    fn begin(&mut self, entry: Pc) -> Flow {
        self.jump(entry);
        self.fuel -= 1;
        if self.fuel > 0 { Flow::Jumped } else { Flow::Stop }
    }

    /// A real branch, since a conditional move would make every later line wait for the test.
    #[inline(always)]
    fn go_on_if(&mut self, holds: bool, otherwise: Pc) -> Flow {
        if holds {
            return Flow::Next;
        }
        std::hint::black_box(());
        self.jump(otherwise)
    }

    #[inline(always)]
    fn finish(&mut self, to: Slot, value: Word) -> Flow {
        self.frame.set(to.into(), value);
        Flow::Next
    }
}
