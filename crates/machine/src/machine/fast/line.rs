//! The form in which the inner loop reads instructions.

use acrwl_compile::{PickMode, PickSlots, Reference, SharedId, SiteId};
use rustc_hash::FxHashMap;

use super::Runner;
use crate::control::Link;
use crate::image::Slot;
use crate::word::{Pc, State, Symbol, Tag, Word};

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Line {
    pub runner: Runner,
    pub op: Op,
    pub pc: Pc,
    /// Where to go for an operand that is a variable, or that must not be evaluated.
    pub miss: Pc,

    /// The header and the slots up to the last live one.
    pub extent: u16,
    /// Where native code goes on with it, if its runner enters that.
    #[cfg(native)]
    pub landing: u16,
    /// Whether a suspension among the operands is evaluated.
    pub evaluates: bool,
}

/// The common case of an instruction, or of two in a row. For any other case the machine goes back
/// to the instruction itself.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
#[rustfmt::skip]
pub enum Op {
    /// There is no common case.
    Slow,
    Load { to: Slot, value: Word },
    Move { to: Slot, from: Slot },
    /// Evaluating in full, of a value that is ground already or a variable.
    MoveGround { to: Slot, from: Slot },
    Fresh { to: Slot },
    Build1 { to: Slot, fields: [Slot; 1], tag: Tag },
    Build2 { to: Slot, fields: [Slot; 2], tag: Tag },
    Build { to: Slot, tag: Tag, fields: Few },
    Suspend1 { to: Slot, arguments: [Slot; 1], state: State },
    Suspend2 { to: Slot, arguments: [Slot; 2], state: State },
    Suspend3 { to: Slot, arguments: [Slot; 3], state: State },
    Suspend { to: Slot, entry: Pc, arguments: Few },
    /// For a value that is kept, and needs no look at capsules.
    Share { to: Slot, shared: SharedId, reference: Reference },
    Speculate { slot: Slot, site: SiteId },

    Evaluate { slot: Slot },
    Jump { target: Pc },
    Call1 { arguments: [Slot; 1], entry: Pc, link: Link },
    Call2 { arguments: [Slot; 2], entry: Pc, link: Link },
    Call3 { arguments: [Slot; 3], entry: Pc, link: Link },
    Call { to: Slot, entry: Pc, arguments: Few },
    /// A tail call leaves out the last arguments if they are in their places already.
    TailCall0 { entry: Pc },
    TailCall1 { arguments: [Slot; 1], entry: Pc },
    TailCall2 { arguments: [Slot; 2], entry: Pc },
    TailCall3 { arguments: [Slot; 3], entry: Pc },
    TailCall { entry: Pc, arguments: Few },
    Apply { to: Option<Slot>, function: Slot, arguments: Few },
    Return { from: Slot },
    ReturnConstant { value: Word },
    ReturnBuild1 { fields: [Slot; 1], tag: Tag },
    ReturnBuild2 { fields: [Slot; 2], tag: Tag },
    /// Suspends a call and returns it as the last field of a node, as in `S(add(x, y))`.
    ReturnWrap1 { arguments: [Slot; 1], tag: Tag, state: State },
    ReturnWrap2 { arguments: [Slot; 2], tag: Tag, state: State },
    /// The same with a field before it, as in `[x | append(xs, ys)]`.
    ReturnCons1 { first: Slot, arguments: [Slot; 1], tag: Tag, state: State },
    ReturnCons2 { first: Slot, arguments: [Slot; 2], tag: Tag, state: State },
    ReturnCons3 { first: Slot, arguments: [Slot; 3], tag: Tag, state: State },

    Match0 { subject: Slot, mismatch: Pc, value: Word },
    Match1 { subject: Slot, fields: [Slot; 1], tag: Tag, mismatch: Pc },
    Match2 { subject: Slot, fields: [Slot; 2], tag: Tag, mismatch: Pc },
    Match3 { subject: Slot, fields: [Slot; 3], tag: Tag, mismatch: Pc },
    Match4 { subject: Slot, fields: [Slot; 4], tag: Tag, mismatch: Pc },
    Match5 { subject: Slot, fields: [Slot; 5], tag: Tag, mismatch: Pc },
    /// A `Match2` whose first field goes into the `ReturnCons2` after it, and whose second is the
    /// first argument of the suspension, as in `append`. The fields never pass through slots.
    RelinkFirst { subject: Slot, other: Slot, tag: Tag, mismatch: Pc, state: State },
    /// The same, with the second field as the second argument.
    RelinkSecond { subject: Slot, other: Slot, tag: Tag, mismatch: Pc, state: State },
    /// An algebraic constructor, whose fields mean nothing by themselves.
    MatchRoot { subject: Slot, tag: Tag, mismatch: Pc },
    Switch { subject: Slot, table: u32 },
    Unpack { subject: Slot, fields: Few },

    Add { to: Slot, operands: [Slot; 2] },
    Subtract { to: Slot, operands: [Slot; 2] },
    Multiply { to: Slot, operands: [Slot; 2] },
    Divide { to: Slot, operands: [Slot; 2] },
    Modulo { to: Slot, operands: [Slot; 2] },
    AddInt { to: Slot, left: Slot, right: Word },
    MultiplyInt { to: Slot, left: Slot, right: i32 },
    /// The divisor is positive, here and in `ModuloInt`.
    DivideInt { to: Slot, left: Slot, right: i32 },
    ModuloInt { to: Slot, left: Slot, right: i32 },
    /// Any comparison with a number: the word is at most `width` above `low`, wrapping round.
    InRange { left: Slot, otherwise: Pc, low: u64, width: u64 },
    /// These three go on if the comparison comes out as expected.
    Less { operands: [Slot; 2], expected: bool, otherwise: Pc },
    Greater { operands: [Slot; 2], expected: bool, otherwise: Pc },
    Equal { operands: [Slot; 2], expected: bool, otherwise: Pc },
    Unify { operands: [Slot; 2] },
    IsSuspension { to: Slot, subject: Slot },
    /// Any question that a ground word answers with this.
    IfGround { to: Slot, subject: Slot, answer: Word },

    Try { alternative: Pc },
    Retry { alternative: Pc },
    Trust,
    Descend,
    Fail,
    Height { to: Slot },
    Prune { height: Slot },
    Probe { height: Slot, site: SiteId },
    Bind { variable: Slot, arity: u8, root: Word },
    Pick { mode: PickMode, cons: Symbol, slots: PickSlots },
    PickAgain { slots: PickSlots },
    Rest { to: Slot, subject: Slot, position: Slot },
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
    targets: Targets,
    otherwise: Pc,
}

enum Targets {
    /// For the symbols from this one on.
    Constructors(Symbol, Box<[Pc]>),
    Literals(FxHashMap<Word, Pc>),
}

/// What the cases of a table go by.
#[cfg(native)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Symbol,
    Word,
}

impl Table {
    pub fn new(cases: Vec<(Word, Pc)>, otherwise: Pc) -> Self {
        if cases.iter().any(|(root, _)| root.is_int() || root.is(Symbol::CHAR)) {
            return Self { targets: Targets::Literals(cases.into_iter().collect()), otherwise };
        }
        let symbols = cases.iter().map(|(root, _)| root.symbol());
        let first = symbols.clone().min().unwrap_or(Symbol::FIRST_CONSTRUCTOR);
        let mut targets =
            vec![otherwise; symbols.max().unwrap_or(first).index() + 1 - first.index()];
        for (root, target) in cases {
            targets[root.symbol().index() - first.index()] = target;
        }
        Self { targets: Targets::Constructors(first, targets.into()), otherwise }
    }

    /// With the line for all others.
    #[cfg(native)]
    pub fn cases(&self) -> (Key, Vec<(u64, Pc)>, Pc) {
        match &self.targets {
            Targets::Constructors(first, targets) => {
                let cases = (u64::from(first.0)..).zip(targets.iter().copied());
                (Key::Symbol, cases.filter(|own| own.1 != self.otherwise).collect(), self.otherwise)
            }
            Targets::Literals(targets) => (
                Key::Word,
                targets.iter().map(|(word, &pc)| (word.0, pc)).collect(),
                self.otherwise,
            ),
        }
    }

    #[inline(always)]
    pub fn target(&self, value: Word) -> Pc {
        let target = match &self.targets {
            Targets::Constructors(first, targets) => {
                targets.get(value.symbol().index().wrapping_sub(first.index()))
            }
            Targets::Literals(targets) => targets.get(&value),
        };
        target.copied().unwrap_or(self.otherwise)
    }
}
