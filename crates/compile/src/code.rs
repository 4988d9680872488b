use acrwl_diagnostic::{FileId, Span};
use acrwl_program::{ConstructorId, FunctionId, TermId, Terms, Type};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::needs::StepFunctions;
use crate::{
    Arithmetic, Comparison, Conditional, ConditionalId, Handler, HandlerId, Owner, PickMode,
    ProcedureId, Routine, Shape, Shared, SharedId, SlotSet, Test, TypeId, When,
};

index_vec::define_index_type! { pub struct Address = u32; }
index_vec::define_index_type! {
    /// A place in the frame of a call. The arguments arrive in the first ones.
    pub struct Slot = u16;
}

index_vec::define_index_type! {
    /// An instruction that the machine keeps a record of success for.
    pub struct SiteId = u32;
}

/// A compiled goal.
#[derive(Default)]
pub struct Code {
    pub instructions: IndexVec<Address, Instruction>,
    /// The slots that are read at or after each instruction.
    pub live: IndexVec<Address, SlotSet>,
    pub spans: IndexVec<Address, Span>,
    /// For an instruction that evaluates something ahead of its need, the `Recover` for errors.
    pub recoveries: IndexVec<Address, Option<Address>>,
    /// Nothing for a procedure that is no longer called.
    pub entries: IndexVec<ProcedureId, Option<Entry>>,
    pub goal: ProcedureId,
    /// For each constructor under general axioms: from its arguments to one mutation of the term.
    pub mutations: FxHashMap<ConstructorId, ProcedureId>,
    pub handlers: IndexVec<HandlerId, Handler>,
    /// The function that each closure's procedure stands for.
    pub functions: FxHashMap<ProcedureId, FunctionId>,
    pub step_functions: StepFunctions,
    pub constants: Terms,
    pub shared: IndexVec<SharedId, Shared>,
    pub conditionals: IndexVec<ConditionalId, Conditional>,
    pub site_count: usize,
    /// Whether each recursion that may choose seems to use up an argument.
    pub is_search_bounded: bool,
    pub types: IndexVec<TypeId, Type>,
    /// An error in there is better shown at the call that led to it.
    pub prelude: Option<FileId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub address: Address,
    pub slot_count: usize,
    pub owner: Owner,
    /// The field of its only argument that it gives, if that is all that it does.
    pub selects: Option<u8>,
}

/// What an instruction is a part of.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub span: Span,
    pub recovery: Option<Address>,
}

pub type Slots = SmallVec<[Slot; 4]>;

/// A slot may hold a suspension at any time. An instruction that needs the root of a value
/// evaluates it, stores it in the same slot and starts again.
#[derive(Clone, Debug)]
pub enum Instruction {
    Load {
        to: Slot,
        constant: TermId,
    },
    Move {
        to: Slot,
        from: Slot,
    },
    Fresh {
        to: Slot,
    },
    Build {
        to: Slot,
        shape: Shape,
        fields: Slots,
    },
    Suspend {
        to: Slot,
        procedure: ProcedureId,
        arguments: Slots,
    },

    /// The kept value of a procedure without parameters, or a suspension for it.
    Share {
        to: Slot,
        shared: SharedId,
        reference: Reference,
    },
    Evaluate {
        slot: Slot,
    },
    /// Now and then evaluates a value that the call will need if it returns, as far as that is harmless.
    Speculate {
        slot: Slot,
        site: SiteId,
    },
    /// Jumps unless the slot holds a value that is evaluated already and is no variable.
    Peek {
        slot: Slot,
        miss: Address,
    },
    /// With no slot for the result, a call takes the place of the caller. So does `Apply`.
    Call {
        to: Option<Slot>,
        procedure: ProcedureId,
        arguments: Slots,
    },
    Apply {
        to: Option<Slot>,
        function: Slot,
        arguments: Slots,
    },
    Routine {
        to: Slot,
        routine: Routine,
        arguments: Slots,
    },
    /// Evaluates the slot, and leaves the call with it.
    Return {
        from: Slot,
    },
    Jump {
        target: Address,
    },

    Match {
        subject: Slot,
        test: Test,
        fields: Slots,
        mismatch: Address,
        unbound: Address,
    },
    Switch {
        subject: Slot,
        cases: Vec<(Test, Address)>,
        otherwise: Address,
        unbound: Address,
    },
    /// The slot holds an evaluated node.
    Unpack {
        subject: Slot,
        fields: Slots,
    },
    /// With `miss`, it jumps there rather than evaluate, report an error or use big numbers.
    Arithmetic {
        operation: Arithmetic,
        to: Slot,
        left: Slot,
        right: Operand,
        miss: Option<Address>,
    },
    /// Goes on if the comparison holds. Decides only between ground values.
    Compare {
        comparison: Comparison,
        left: Slot,
        right: Operand,
        otherwise: Address,
        miss: Miss,
    },

    Unify {
        left: Slot,
        right: Slot,
        when: When,
    },
    /// Binds an unbound variable to the most general value that passes the test.
    Bind {
        variable: Slot,
        test: Test,
    },
    /// Constrains an unbound variable to differ from a literal.
    Exclude {
        variable: Slot,
        test: Test,
    },
    /// Followed by `PickAgain`, which it skips.
    Pick {
        cons: ConstructorId,
        mode: PickMode,
        slots: PickSlots,
    },
    /// Where backtracking finds the next element.
    PickAgain {
        slots: PickSlots,
    },
    Rest {
        to: Slot,
        subject: Slot,
        position: Slot,
    },

    /// Opens a choice.
    Try {
        alternative: Address,
    },
    /// The first instruction of an alternative that has another after it.
    Retry {
        alternative: Address,
    },
    /// The first instruction of the last alternative.
    Trust,
    /// Counts a choice that did not have to be opened towards the depth of the branch.
    Descend,
    Fail,
    /// The number of open choices.
    Height {
        to: Slot,
    },
    /// Drops the choices from the height on that no decision has followed.
    Prune {
        height: Slot,
    },
    /// Runs the alternatives of those choices up to their own `Probe`, and drops them if they fail.
    Probe {
        height: Slot,
        site: SiteId,
    },
    Mark {
        to: Slot,
        arguments: Slots,
    },
    Commit {
        mark: Slot,
    },
    /// Opens a choice whose second branch is taken only without a `Discharge`: the `Fallback`, or
    /// the `Doubt` if the first branch has decided something about the `tested` values.
    Guard {
        to: Slot,
        tested: Slots,
        fallback: Address,
        doubt: Address,
    },
    Discharge {
        guard: Slot,
    },
    /// Until it is taken, the choice may also go back to its `Guard`.
    Fallback {
        guard: Address,
    },
    Doubt,
    /// Gives the slot a suspension that raises the error that has led here.
    Recover {
        to: Slot,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct PickSlots {
    pub subject: Slot,
    pub filter: Slot,
    pub element: Slot,
    pub position: Slot,
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Slot(Slot),
    Int(i32),
}

impl Operand {
    fn slot(&mut self) -> Option<&mut Slot> {
        match self {
            Self::Slot(slot) => Some(slot),
            Self::Int(_) => None,
        }
    }
}

/// How a use of a constant gets at it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    Direct,
    /// It may wait for long, and must not keep the start of a stream alive until then.
    Later,
    /// As [`Routine::Copy`] would give it.
    Copy,
}

/// Where a comparison goes when it cannot decide.
#[derive(Clone, Copy, Debug)]
pub enum Miss {
    AfterEvaluating(Address),
    AtOnce(Address),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// The slot holds a new value at the next instruction. A jump leaves it as it was.
    Write,
}

impl Instruction {
    pub fn slots(&self, access: Access) -> Slots {
        let mut slots = Slots::new();
        self.clone().for_each_slot(access, |slot| slots.push(*slot));
        slots
    }

    /// Every address that it can jump to.
    pub fn targets(&self) -> SmallVec<[Address; 4]> {
        let mut targets = SmallVec::new();
        self.clone().for_each_target(|target| targets.push(*target));
        targets
    }
    pub(crate) fn for_each_slot(&mut self, access: Access, mut visit: impl FnMut(&mut Slot)) {
        let mut visit = |written: &mut [&mut Slot], read: &mut [&mut Slot]| match access {
            Access::Write => written.iter_mut().for_each(|slot| visit(slot)),
            Access::Read => read.iter_mut().for_each(|slot| visit(slot)),
        };
        match self {
            Self::Load { to, .. }
            | Self::Share { to, .. }
            | Self::Height { to }
            | Self::Fresh { to }
            | Self::Recover { to } => visit(&mut [to], &mut []),
            Self::Move { to, from } => visit(&mut [to], &mut [from]),
            Self::Build { to, fields: slots, .. }
            | Self::Suspend { to, arguments: slots, .. }
            | Self::Routine { to, arguments: slots, .. }
            | Self::Guard { to, tested: slots, .. }
            | Self::Mark { to, arguments: slots } => visit(&mut [to], &mut each(&mut *slots)),
            Self::Call { to, arguments, .. } => visit(&mut each(to), &mut each(&mut *arguments)),
            Self::Apply { to, function, arguments } => {
                visit(&mut each(to), &mut each(arguments.iter_mut().chain([function])));
            }
            Self::Evaluate { slot }
            | Self::Peek { slot, .. }
            | Self::Return { from: slot }
            | Self::Switch { subject: slot, .. }
            | Self::Bind { variable: slot, .. }
            | Self::Exclude { variable: slot, .. }
            | Self::Commit { mark: slot }
            | Self::Speculate { slot, .. }
            | Self::Prune { height: slot }
            | Self::Probe { height: slot, .. }
            | Self::Discharge { guard: slot } => visit(&mut [], &mut [slot]),
            Self::Match { subject, fields, .. } | Self::Unpack { subject, fields } => {
                visit(&mut each(&mut *fields), &mut [subject]);
            }
            Self::Arithmetic { to, left, right, .. } => {
                visit(&mut [to], &mut each(right.slot().into_iter().chain([left])));
            }
            Self::Compare { left, right, .. } => {
                visit(&mut [], &mut each(right.slot().into_iter().chain([left])));
            }
            Self::Unify { left, right, .. } => visit(&mut [], &mut [left, right]),
            Self::Pick { slots: PickSlots { subject, filter, element, position }, .. } => {
                visit(&mut [element, position], &mut [subject, filter]);
            }
            Self::PickAgain { slots: PickSlots { subject, filter, element, position } } => {
                visit(&mut [element], &mut [subject, filter, position]);
            }
            Self::Rest { to, subject, position } => visit(&mut [to], &mut [subject, position]),
            Self::Jump { .. }
            | Self::Try { .. }
            | Self::Retry { .. }
            | Self::Trust
            | Self::Descend
            | Self::Fail
            | Self::Fallback { .. }
            | Self::Doubt => {}
        }
    }

    pub(crate) fn for_each_target(&mut self, mut visit: impl FnMut(&mut Address)) {
        match self {
            Self::Peek { miss: target, .. }
            | Self::Jump { target }
            | Self::Arithmetic { miss: Some(target), .. }
            | Self::Try { alternative: target }
            | Self::Retry { alternative: target }
            | Self::Fallback { guard: target } => visit(target),
            Self::Guard { fallback: first, doubt: second, .. }
            | Self::Match { mismatch: first, unbound: second, .. }
            | Self::Compare {
                otherwise: first,
                miss: Miss::AfterEvaluating(second) | Miss::AtOnce(second),
                ..
            } => {
                visit(first);
                visit(second);
            }
            Self::Switch { cases, otherwise, unbound, .. } => {
                cases.iter_mut().for_each(|(_, target)| visit(target));
                visit(otherwise);
                visit(unbound);
            }
            _ => {}
        }
    }

    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Call { to: None, .. }
                | Self::Apply { to: None, .. }
                | Self::Return { .. }
                | Self::Jump { .. }
                | Self::Switch { .. }
                | Self::Fail
        )
    }
}

fn each<'a>(slots: impl IntoIterator<Item = &'a mut Slot>) -> SmallVec<[&'a mut Slot; 8]> {
    slots.into_iter().collect()
}
