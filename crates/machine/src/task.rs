//! Tasks: the machine's own procedures, for work that follows the shape of data.
//!
//! A task runs in a frame with an agenda, a list of tasks in the heap. So the agenda is collected,
//! shared by choices and restored by backtracking like any other value.
//!
//! A task that needs a suspension evaluated returns that need with `?`. It is then put back on the
//! agenda *as its fields stand*, and run again afterwards. So before a `?`, a task has either changed
//! nothing, or brought its fields up to date. The same goes for [`Machine::offer`].

use acrwl_compile::{PickMode, Side};

use crate::image::{HEADER, Slot, Special};
use crate::machine::{Halt, Link, Machine, Step, Weight};
use crate::word::{Pc, Symbol, Word};

const AGENDA: Slot = HEADER as Slot;
/// What the frame returns when its agenda is empty. A task also leaves things here for the next.
const RESULT: Slot = AGENDA + 1;
/// The same, for the values that evaluation and sealing give.
pub const SCRATCH: Slot = AGENDA + 2;

pub trait Task: Record {
    fn run(&mut self, machine: &mut Machine) -> Step;
}

/// A task as it lies in the heap: its kind, the rest of the agenda, and its fields.
pub trait Record: Copy {
    const KIND: Kind;
    fn save(self, machine: &mut Machine, rest: Word) -> Word;
    fn load(fields: &[Word]) -> Self;
}

/// What a task can hold.
pub trait Field: Copy {
    fn to_word(self) -> Word;
    fn from_word(word: Word) -> Self;
}

/// Declares the fields of a task.
macro_rules! task {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name { $($(#[$field_doc])* pub $field: $type,)* }

        impl $crate::task::Record for $name {
            const KIND: $crate::task::Kind = $crate::task::Kind::$name;

            #[inline]
            fn save(self, machine: &mut Machine, rest: Word) -> Word {
                let kind = Word::count(Self::KIND as usize);
                machine.store.array(&[kind, rest, $($crate::task::Field::to_word(self.$field)),*])
            }

            #[inline]
            fn load(fields: &[Word]) -> Self {
                let &[$($field),*] = fields else { unreachable!("a record has its task's fields") };
                Self { $($field: $crate::task::Field::from_word($field),)* }
            }
        }
    };
}
pub(crate) use task;

/// Lets a task hold the values of an enum.
macro_rules! enum_field {
    ($type:ty: $($value:expr),*) => {
        impl $crate::task::Field for $type {
            #[inline]
            fn to_word(self) -> Word {
                Word::count([$($value),*].iter().position(|&value| value == self).unwrap_or(0))
            }

            #[inline]
            fn from_word(word: Word) -> Self {
                [$($value),*][word.as_count()]
            }
        }
    };
}
pub(crate) use enum_field;

macro_rules! kinds {
    ($($module:ident: $($name:ident)*;)*) => {
        #[derive(Clone, Copy)]
        pub enum Kind { $($($name,)*)* }

        const RESUMERS: &[fn(&mut Machine, Word) -> Step] = &[$($(resume::<crate::$module::$name>,)*)*];
    };
}

kinds! {
    task: Give Fail;
    solve: Normalize Seal Unify UnifyParts Solve Imitate DropNeedless Ripen Race Prune Equal Confirm Decide
        Constrain Order Report Sift TrialSucceeded TrialEnded Library;
    theory: Pick PickInBlock Rejoin MatchElements PairClasses TakeClass
        SetRest Without Minus Cover Covered PairMembers ChoosePartner DealShared
        Orient Commute TakeOperand Partition Share LaterShares Subsets MayHaveSize
        TakeEnd Cut Sequence Extend Expose VisitForm Mutate Force EachForm Decompose Grow;
    job: Abandon Values CollectValue FinishValues Explore NextState Expand Successor Estimated Tested
        Handle Drive GuardHeld GuardFailed BodyDone;
}

task! {
    /// Sets the result.
    pub struct Give {
        result: Word,
    }
}

task! {
    /// The alternative of a choice that only marks a place.
    pub struct Fail {}
}

impl Task for Give {
    fn run(&mut self, machine: &mut Machine) -> Step {
        self.result = machine.head(self.result)?;
        machine.give(self.result)
    }
}

impl Task for Fail {
    fn run(&mut self, _: &mut Machine) -> Step {
        Err(Halt::Fail)
    }
}

fn resume<T: Task>(machine: &mut Machine, record: Word) -> Step {
    machine.perform(T::load(&machine.store.items(record)[2..]))
}

impl Machine {
    /// Runs a task in a new frame, as a call from the current instruction.
    #[inline]
    pub fn start(&mut self, task: impl Task, result: Slot) -> Step {
        self.call(
            Link::to(self.pc.next(), result),
            Special::Tasks.pc(),
            &[Word::NOTHING; Special::TASK_SLOTS],
        );
        self.perform(task)?;
        if self.pc == Special::Tasks.pc()
            && self.get(AGENDA) == Word::NOTHING
            && self.signal.is_none()
        {
            self.leave(self.result());
        }
        Ok(())
    }

    /// Runs the next task, or returns if there is none.
    #[inline]
    pub fn run_tasks(&mut self) -> Step {
        let record = self.get(AGENDA);
        if record == Word::NOTHING {
            self.leave(self.result());
            return Ok(());
        }
        let (kind, rest) = (self.store.field(record, 1), self.store.field(record, 2));
        self.set(AGENDA, rest);
        RESUMERS[kind.as_count()](self, record)
    }

    /// Takes the next task from the agenda if it is of this kind, and no pause is due.
    #[inline]
    pub fn take_next<T: Task>(&mut self) -> Option<T> {
        let (agenda, store) = (self.get(AGENDA), &self.store);
        if agenda == Word::NOTHING || store.top > store.limit || self.fuel <= 0 {
            return None;
        }
        let record = store.items(agenda);
        let (kind, rest) = (record[0].as_count(), record[1]);
        let task = (kind == T::KIND as usize).then(|| T::load(&record[2..]))?;
        self.set(AGENDA, rest);
        self.fuel -= 1;
        Some(task)
    }

    /// Runs a task as the last thing that the current one does.
    #[inline]
    pub fn perform(&mut self, mut task: impl Task) -> Step {
        match task.run(self) {
            Err(Halt::Evaluate(cell)) => {
                self.push(task);
                self.evaluate(cell, SCRATCH)
            }
            Err(Halt::Seal(cell)) => {
                self.push(task);
                self.go_on_sealing_after(cell)
            }
            Err(Halt::FirstChoice) => {
                self.push(task);
                self.signal = Some(crate::machine::Signal::FirstChoice);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Puts a task at the front of the agenda.
    #[inline]
    pub fn push(&mut self, task: impl Task) {
        let agenda = task.save(self, self.get(AGENDA));
        self.set(AGENDA, agenda);
    }

    /// Opens a choice. Its alternative is this task in front of the agenda as it is now.
    #[inline]
    pub fn offer(&mut self, alternative: impl Task, weight: Weight) -> Step {
        self.charge(weight)?;
        let agenda = self.get(AGENDA);
        self.push(alternative);
        self.open_choice(Special::RetryTasks.pc(), HEADER + Special::TASK_SLOTS);
        self.set(AGENDA, agenda);
        Ok(())
    }

    /// A suspension whose value is the result of the task.
    pub fn defer(&mut self, task: impl Task) -> Word {
        let agenda = task.save(self, Word::NOTHING);
        self.store.suspend(Special::Tasks.pc(), &[agenda, Word::NOTHING, Word::NOTHING])
    }

    /// The task that a suspension was deferred with, if it is of this kind.
    pub fn deferred<T: Task>(&self, cell: Word) -> Option<T> {
        let state = cell.is_cell().then(|| self.store.state(cell))?;
        if !state.is_suspended() || state.entry() != Special::Tasks.pc() {
            return None;
        }
        let record = self.store.items(self.store.field(cell, 1));
        (record[0].as_count() == T::KIND as usize).then(|| T::load(&record[2..]))
    }

    /// Calls a procedure as the last thing that the current task does. Its value is the result.
    pub fn call_procedure(&mut self, entry: Pc, arguments: &[Word]) -> Step {
        self.call(Link::restarting(Special::Tasks.pc(), RESULT), entry, arguments);
        Ok(())
    }

    #[inline]
    pub fn result(&self) -> Word {
        self.get(RESULT)
    }

    /// Sets the result, which is evaluated to its root.
    #[inline]
    pub fn give(&mut self, result: Word) -> Step {
        self.set(RESULT, result);
        Ok(())
    }

    #[inline]
    pub fn give_pair(&mut self, first: Word, second: Word) -> Step {
        let pair = self.store.pair(first, second);
        self.give(pair)
    }

    /// Sets the result and drops the rest of the agenda.
    pub fn conclude(&mut self, result: Word) -> Step {
        self.set(AGENDA, Word::NOTHING);
        self.give(result)
    }

    /// The value, evaluated to its root or a variable.
    #[inline]
    pub fn head(&mut self, value: Word) -> Step<Word> {
        let value = self.store.deref(value);
        if self.store.is_suspension(value) { Err(Halt::Evaluate(value)) } else { Ok(value) }
    }
}

impl Field for Word {
    fn to_word(self) -> Word {
        self
    }

    fn from_word(word: Word) -> Self {
        word
    }
}

impl Field for usize {
    fn to_word(self) -> Word {
        Word::count(self)
    }

    fn from_word(word: Word) -> Self {
        word.as_count()
    }
}

impl Field for Symbol {
    fn to_word(self) -> Word {
        Word::count(self.index())
    }

    fn from_word(word: Word) -> Self {
        Self(word.as_count() as u32)
    }
}

enum_field!(bool: false, true);
enum_field!(PickMode: PickMode::Every, PickMode::First);
enum_field!(Side: Side::Left, Side::Right);
