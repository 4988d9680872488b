//! The form in which the fast loop reads instructions.

use acrwl_compile::Address;
use rustc_hash::FxHashMap;

use crate::word::{Head, Pc, State, Word};

/// The words of a frame before its first slot.
pub const HEADER: usize = 2;

/// A word of a frame, counted from its header.
pub type Slot = u16;

pub fn slot(slot: acrwl_compile::Slot) -> Slot {
    slot.raw() + HEADER as Slot
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Line {
    pub op: Op,
    /// Where to go for an operand that is a variable, or that must not be evaluated.
    pub miss: Pc,
    /// The header and the slots up to the last live one.
    pub extent: u16,
    /// Whether a suspension among the operands is evaluated.
    pub evaluates: bool,
}

/// The common case of an instruction, or of two in a row. For any other case the machine goes back
/// to the instruction itself.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Op {
    /// There is no common case.
    Slow,
    Load {
        to: Slot,
        value: Word,
    },
    Move {
        to: Slot,
        from: Slot,
    },
    Build1 {
        to: Slot,
        fields: [Slot; 1],
        head: Head,
    },
    Build2 {
        to: Slot,
        fields: [Slot; 2],
        head: Head,
    },
    Build {
        to: Slot,
        head: Head,
        fields: Few,
    },
    Suspend1 {
        to: Slot,
        arguments: [Slot; 1],
        state: State,
    },
    Suspend2 {
        to: Slot,
        arguments: [Slot; 2],
        state: State,
    },
    Suspend3 {
        to: Slot,
        arguments: [Slot; 3],
        state: State,
    },
    Suspend {
        to: Slot,
        entry: Pc,
        arguments: Few,
    },

    Evaluate {
        slot: Slot,
    },
    Jump {
        target: Pc,
    },
    Call1 {
        to: Slot,
        arguments: [Slot; 1],
        entry: Pc,
    },
    Call2 {
        to: Slot,
        arguments: [Slot; 2],
        entry: Pc,
    },
    Call3 {
        to: Slot,
        arguments: [Slot; 3],
        entry: Pc,
    },
    Call {
        to: Slot,
        entry: Pc,
        arguments: Few,
    },
    TailCall1 {
        arguments: [Slot; 1],
        entry: Pc,
    },
    TailCall2 {
        arguments: [Slot; 2],
        entry: Pc,
    },
    TailCall3 {
        arguments: [Slot; 3],
        entry: Pc,
    },
    TailCall {
        entry: Pc,
        arguments: Few,
    },
    Apply {
        to: Option<Slot>,
        function: Slot,
        arguments: Few,
    },
    Return {
        from: Slot,
    },
    ReturnConstant {
        value: Word,
    },
    ReturnBuild1 {
        fields: [Slot; 1],
        head: Head,
    },
    ReturnBuild2 {
        fields: [Slot; 2],
        head: Head,
    },

    Match0 {
        subject: Slot,
        mismatch: Pc,
        value: Word,
    },
    Match1 {
        subject: Slot,
        fields: [Slot; 1],
        head: Head,
        mismatch: Pc,
    },
    Match2 {
        subject: Slot,
        fields: [Slot; 2],
        head: Head,
        mismatch: Pc,
    },
    Match3 {
        subject: Slot,
        fields: [Slot; 3],
        head: Head,
        mismatch: Pc,
    },
    /// An algebraic constructor, whose fields mean nothing by themselves.
    MatchRoot {
        subject: Slot,
        head: Head,
        mismatch: Pc,
    },
    Switch {
        subject: Slot,
        table: u32,
    },
    Unpack {
        subject: Slot,
        fields: Few,
    },

    Add {
        to: Slot,
        operands: [Slot; 2],
    },
    Subtract {
        to: Slot,
        operands: [Slot; 2],
    },
    Multiply {
        to: Slot,
        operands: [Slot; 2],
    },
    Divide {
        to: Slot,
        operands: [Slot; 2],
    },
    Modulo {
        to: Slot,
        operands: [Slot; 2],
    },
    AddInt {
        to: Slot,
        left: Slot,
        right: Word,
    },
    MultiplyInt {
        to: Slot,
        left: Slot,
        right: i32,
    },
    /// The divisor is positive, here and in `ModuloInt`.
    DivideInt {
        to: Slot,
        left: Slot,
        right: i32,
    },
    ModuloInt {
        to: Slot,
        left: Slot,
        right: i32,
    },
    /// Any comparison with a number: the word is at most `width` above `low`, wrapping round.
    InRange {
        left: Slot,
        otherwise: Pc,
        low: u64,
        width: u64,
    },
    /// Goes to `yes` if the first is less than the second. So does `Greater`, the other way.
    Less {
        operands: [Slot; 2],
        yes: Pc,
        no: Pc,
    },
    Greater {
        operands: [Slot; 2],
        yes: Pc,
        no: Pc,
    },
    Equal {
        operands: [Slot; 2],
        yes: Pc,
        no: Pc,
    },
    Unify {
        operands: [Slot; 2],
    },
}

/// The slots of an instruction that has no form for their exact number.
#[derive(Clone, Copy, Debug)]
pub struct Few {
    pub slots: [Slot; Self::MOST],
    pub count: u16,
}

impl Few {
    pub const MOST: usize = 7;

    #[inline(always)]
    pub fn as_slice(&self) -> &[Slot] {
        &self.slots[..usize::from(self.count).min(Self::MOST)]
    }
}

/// Where a `Switch` sends each root.
pub struct Table {
    pub targets: FxHashMap<Word, Pc>,
    pub otherwise: Pc,
}

impl Table {
    #[inline(always)]
    pub fn target(&self, value: Word) -> Pc {
        self.targets.get(&value.root()).copied().unwrap_or(self.otherwise)
    }
}

/// The lines that stand for no instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    /// The alternative of the oldest choice.
    Exhausted,
    /// Works off the agenda of the frame.
    Tasks,
    /// The alternative that a task offers.
    RetryTasks,
    /// An alternative that is no longer wanted.
    Discharged,
}

impl Special {
    pub const ALL: [Self; 4] = [Self::Exhausted, Self::Tasks, Self::RetryTasks, Self::Discharged];
    pub const TASK_SLOTS: usize = 3;

    pub const fn pc(self) -> Pc {
        Pc::of_line(self as usize)
    }

    pub fn line(self) -> Line {
        let slots =
            if matches!(self, Self::Tasks | Self::RetryTasks) { Self::TASK_SLOTS } else { 0 };
        Line { op: Op::Slow, miss: Pc::FAIL, extent: (HEADER + slots) as u16, evaluates: false }
    }
}

impl Pc {
    /// The instruction that all code starts with.
    pub const FAIL: Self = Self::of_line(Special::ALL.len());

    const fn of_line(index: usize) -> Self {
        Self((index * size_of::<Line>()) as u32)
    }

    pub fn of(address: Address) -> Self {
        Self::of_line(Special::ALL.len() + address.index())
    }

    #[inline(always)]
    pub fn line_index(self) -> usize {
        self.0 as usize / size_of::<Line>()
    }

    /// Nothing for a special line.
    #[inline(always)]
    pub fn address(self) -> Option<Address> {
        self.line_index().checked_sub(Special::ALL.len()).map(Address::new)
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0 + Self::of_line(1).0)
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(Self::of_line(1).0))
    }
}

const _: () = assert!(size_of::<Line>() == 32);
