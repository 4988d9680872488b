//! How tasks start, follow each other and end.

use super::{Context, FindWitness, Ground, Stored, Task};
use crate::control::{Frames, Link, SLICE, Signal, Weight};
use crate::fault::{Halt, Outcome};
use crate::heap::{Heap, record};
use crate::image::{HEADER, Slot, Special};
use crate::word::{Pc, Word};

pub(super) const AGENDA: Slot = HEADER as Slot;
/// What the frame returns when its agenda is empty. A task also leaves things here for the next.
const RESULT: Slot = AGENDA + 1;
/// Where an evaluation leaves its value, which the task reads from the cell.
pub(super) const SCRATCH: Slot = AGENDA + 2;
const NO_TASKS: Word = Word::NOTHING;

record! {
    /// What comes before the fields of a task in the heap.
    pub struct Header {
        kind: usize,
        rest: Word,
    }
}

#[inline(always)]
fn save<T: Stored>(heap: &mut Heap, task: T, rest: Word) -> Word {
    heap.save((Header { kind: T::KIND as usize, rest }, task))
}

/// The first task of an agenda, if it is of this kind.
#[inline(always)]
fn load<T: Stored>(heap: &Heap, agenda: Word) -> Option<(Header, T)> {
    (heap.load::<Header>(agenda.present()?).kind == T::KIND as usize).then(|| heap.load(agenda))
}

/// The next task of a frame that is at this line, if it has one of this kind.
pub fn next_task<T: Task>(heap: &Heap, frames: &Frames, frame: usize, pc: Pc) -> Option<T> {
    let agenda = (pc == Special::Tasks.pc()).then(|| frames.stack.get(frame + usize::from(AGENDA)));
    Some(load(heap, agenda?)?.1)
}

/// For the interpreter.
impl Context<'_> {
    /// Runs a task in a new frame, as a call from the current instruction.
    #[inline]
    pub fn start(&mut self, task: impl Task, result: Slot) -> Outcome {
        let frames = &mut self.control.frames;
        frames.call(
            Link::to(frames.pc.next(), result),
            Special::Tasks.pc(),
            &[NO_TASKS; Special::TASK_SLOTS],
        );
        self.perform(task)?;
        let frames = &mut self.control.frames;
        if frames.pc == Special::Tasks.pc()
            && frames.get(AGENDA) == NO_TASKS
            && self.control.signal.is_none()
        {
            frames.leave(self.store, frames.get(RESULT));
        }
        Ok(())
    }

    /// Runs a task, and then the current instruction again.
    pub fn start_before(&mut self, task: impl Task) {
        let frames = &mut self.control.frames;
        let link = Link::restarting(frames.pc, frames.spare_slot());
        frames.call(link, Special::Tasks.pc(), &[NO_TASKS; Special::TASK_SLOTS]);
        self.push(task);
    }

    /// Runs a task in place of the current call.
    pub fn start_last(&mut self, task: impl Task) -> Outcome {
        self.control.frames.jump_with(Special::Tasks.pc(), &[NO_TASKS; Special::TASK_SLOTS]);
        self.perform(task)
    }

    /// Takes the next task from the agenda: its kind and where it lies. Returns if there is none.
    #[inline]
    pub fn next_or_return(&mut self) -> Option<(usize, Word)> {
        let frames = &mut self.control.frames;
        let Some(saved) = frames.get(AGENDA).present() else {
            frames.leave(self.store, frames.get(RESULT));
            return None;
        };
        let Header { kind, rest } = self.store.heap.load(saved);
        frames.set(AGENDA, rest);
        Some((kind, saved))
    }
}

impl Context<'_> {
    /// The value, evaluated to its root or a variable.
    #[inline]
    pub fn head(&mut self, value: Word) -> Outcome<Word> {
        let value = self.store.deref(value);
        if self.store.is_suspension(value) { Err(Halt::Evaluate(value)) } else { Ok(value) }
    }

    /// Runs a task as the last thing that the current one does.
    #[inline]
    pub fn perform(&mut self, mut task: impl Task) -> Outcome {
        match task.run(self) {
            Err(
                halt @ (Halt::Evaluate(_)
                | Halt::Normalize(_)
                | Halt::Unlabelled(..)
                | Halt::Unwitnessed(_)
                | Halt::FirstChoice),
            ) => {
                self.push(task);
                self.prepare_second_try(halt)
            }
            outcome => outcome,
        }
    }

    fn prepare_second_try(&mut self, halt: Halt) -> Outcome {
        match halt {
            Halt::Evaluate(cell) => self.evaluate(cell),
            Halt::Normalize(stop) => self.postpone_walk(stop, super::normal::Parent::None),
            _ => {
                match halt {
                    Halt::Unlabelled(value, fault) => self.push(Ground { value, fault }),
                    Halt::Unwitnessed(question) => self.push(FindWitness { question }),
                    _ => self.control.signal = Some(Signal::FirstChoice),
                }
                Ok(())
            }
        }
    }

    /// Evaluates a suspension as the last thing that the current task does.
    #[inline]
    pub fn evaluate(&mut self, cell: Word) -> Outcome {
        self.control.frames.evaluate(self.store, cell, SCRATCH)
    }

    /// The same for a call of a procedure. Its value is the result.
    pub fn call_procedure(&mut self, entry: Pc, arguments: &[Word]) -> Outcome {
        self.control.frames.call(Link::restarting(Special::Tasks.pc(), RESULT), entry, arguments);
        Ok(())
    }

    /// The same for a function value that is evaluated.
    pub fn call_closure(&mut self, closure: Word, arguments: &[Word]) -> Outcome {
        let entry = self.store.heap.symbols.entry_of(closure).ok_or(Halt::Fail)?;
        let (captured, frames) = (self.store.heap.fields(closure), &mut self.control.frames);
        frames.call(Link::restarting(Special::Tasks.pc(), RESULT), entry, captured);
        for (slot, &argument) in ((HEADER + captured.len()) as Slot..).zip(arguments) {
            frames.set(slot, argument);
        }
        Ok(())
    }

    /// Puts a task at the front of the agenda.
    #[inline]
    pub fn push(&mut self, task: impl Task) {
        let agenda = self.agenda_with(task);
        self.control.frames.set(AGENDA, agenda);
    }

    #[inline]
    pub(super) fn agenda_with(&mut self, task: impl Task) -> Word {
        save(&mut self.store.heap, task, self.control.frames.get(AGENDA))
    }

    /// Takes the next task from the agenda if it is of this kind.
    #[inline]
    pub(super) fn take_next<T: Task>(&mut self) -> Option<T> {
        let (header, task) = load(&self.store.heap, self.control.frames.get(AGENDA))?;
        self.control.frames.set(AGENDA, header.rest);
        Some(task)
    }

    /// Opens a choice. Its alternative is this task in front of the agenda as it is now.
    #[inline]
    pub fn offer(&mut self, alternative: impl Task, weight: Weight) -> Outcome {
        self.charge(weight)?;
        let agenda = self.control.frames.get(AGENDA);
        self.push(alternative);
        self.control.open_choice(
            self.store,
            Special::RetryTasks.pc(),
            HEADER + Special::TASK_SLOTS,
        );
        self.control.frames.set(AGENDA, agenda);
        Ok(())
    }

    /// A suspension whose value is the result of the task.
    pub fn defer(&mut self, task: impl Task) -> Word {
        let agenda = save(&mut self.store.heap, task, NO_TASKS);
        self.store.suspend(Special::Tasks.pc(), &[agenda, Word::NOTHING, Word::NOTHING])
    }

    /// The task that a suspension was deferred with, if it is of this kind.
    pub fn deferred<T: Task>(&self, cell: Word) -> Option<T> {
        let state = cell.is_cell().then(|| self.store.state(cell))?;
        if !state.is_suspended() || state.entry() != Special::Tasks.pc() {
            return None;
        }
        Some(load(&self.store.heap, self.store.heap.field(cell, 1))?.1)
    }

    /// Whether a task that loops should put itself back on the agenda.
    #[inline]
    pub fn is_pause_due(&self) -> bool {
        self.store.heap.top > self.store.heap.limit || self.steps_until_pause() == 0
    }

    /// The same, for a loop that allocates little and is dear to begin again.
    #[inline]
    pub fn is_long_step(&self) -> bool {
        self.store.heap.meter.work > SLICE as usize
    }

    #[inline]
    pub fn steps_until_pause(&self) -> usize {
        (self.control.budget.fuel.max(0) as usize).saturating_sub(self.store.heap.meter.work)
    }

    #[inline]
    pub fn result(&self) -> Word {
        self.control.frames.get(RESULT)
    }

    /// The two values of [`Self::give_pair`].
    #[inline]
    pub fn result_pair(&self) -> (Word, Word) {
        self.store.heap.halves(self.result())
    }

    /// Sets the result, which is evaluated to its root.
    #[inline]
    pub fn give(&mut self, result: Word) -> Outcome {
        self.control.frames.set(RESULT, result);
        Ok(())
    }

    #[inline]
    pub fn give_pair(&mut self, first: Word, second: Word) -> Outcome {
        let pair = self.store.heap.pair(first, second);
        self.give(pair)
    }

    #[inline]
    pub fn give_boolean(&mut self, holds: bool) -> Outcome {
        self.give(self.store.heap.symbols.boolean(holds))
    }

    /// Makes this the only task that is left.
    pub fn replace_agenda(&mut self, task: impl Task) {
        self.control.frames.set(AGENDA, NO_TASKS);
        self.push(task);
    }

    /// Sets the result and drops the rest of the agenda.
    pub fn conclude(&mut self, result: Word) -> Outcome {
        self.control.frames.set(AGENDA, NO_TASKS);
        self.give(result)
    }

    /// Hands something to the driver once this step is over.
    pub fn signal(&mut self, signal: Signal) {
        self.control.signal = Some(signal);
    }

    /// Supplies the text that the wording of the next fault has a place for.
    pub fn name_in_error(&mut self, text: String) {
        self.control.named_in_error = text;
    }

    /// Fails in the next step, so that the driver can still see how this branch stands.
    pub fn fail_later(&mut self) -> Outcome {
        self.control.frames.pc = Pc::FAIL;
        Ok(())
    }
}
