//! Tasks: the machine's own procedures, for work that follows the shape of data.
//!
//! A task runs in a frame with an *agenda*, a list of tasks in the heap. So the agenda is collected,
//! shared by choices and restored by backtracking like any other value.
//!
//! A task that needs a suspension evaluated returns that need with `?`. It is then put back on the
//! agenda *as its fields stand*, and run again afterwards. So before a `?`, a task has either changed
//! nothing, or brought its fields up to date. The same goes for [`Context::offer`].

mod agenda;
mod import;
mod integers;
mod normal;
mod probe;
mod search;
mod shared;

pub use self::agenda::{Header, next_task};
pub use self::import::{Import, ImportFailed, Imported};
pub use self::integers::{FindWitness, Ground, Unwitnessed};
pub use self::normal::{EvaluateCheaply, Normalize, ResumeWalk, are_equal, comparing, order};
pub use self::probe::{
    AlternativeProbed, GiveUpProbe, RefuteAlternatives, Speculate, Speculated, SpeculationEnded,
};
pub use self::shared::{CopyLazily, EvaluateParts, FetchShared, SharedProbed, UseShared};
use crate::control::Control;
use crate::fault::{ErrorId, Halt, Outcome};
use crate::heap::Fields;
use crate::image::Image;
use crate::store::Store;
use crate::word::Word;

/// All that a task may touch. It has no access to frames, and only the methods of `agenda` and
/// `search` for choices.
pub struct Context<'a> {
    pub store: &'a mut Store,
    pub image: &'a Image,
    control: &'a mut Control,
}

pub trait Task: Stored {
    fn run(&mut self, context: &mut Context) -> Outcome;
}

/// What [`task!`] gives a struct.
pub trait Stored: Fields {
    const KIND: Kind;
}

/// Declares the fields of a task. Its name also goes into [`with_all_tasks!`].
macro_rules! task {
    ($(#[$doc:meta])* pub struct $name:ident { $($fields:tt)* }) => {
        $crate::heap::record! { $(#[$doc])* pub struct $name { $($fields)* } }

        impl $crate::task::Stored for $name {
            const KIND: $crate::task::Kind = $crate::task::Kind::$name;
        }
    };
}
pub(crate) use task;

/// Hands every task, by the module that exports it, to a macro.
macro_rules! with_all_tasks {
    ($receiver:ident) => {
        $receiver! {
            task: Give Fail Raise Import Imported ImportFailed Normalize ResumeWalk EvaluateCheaply
                RefuteAlternatives AlternativeProbed GiveUpProbe Speculate Speculated SpeculationEnded
                CopyLazily FetchShared UseShared EvaluateParts SharedProbed Ground FindWitness;
            equation: Unify UnifyParts DropNeedless Constrain Narrow Split Enrol SplitOutside ApplyOutside;
            arithmetic: Relate Convert Converted Foresee Foreseen Unforeseen Aim PostGlobal
                Labelling RequireValues WitnessFound WitnessEnded;
            theory: Pick PickInTree Rejoin MatchElements MatchPicked PairClasses TakeClass MayHaveSize Inspect
                SetRest Without Minus KeepApart DropCopy
                Cover Covered PairMembers ChoosePartner DealShared
                Orient Commute TakeOperand Partition SplitTerms AddShare Share LaterShares Subsets
                TakeEnd Cut Sequence Extend Expose Grow Mutate Force EachForm Decompose;
            solve: Match MatchOpened Solve Imitate Race Prune Equal Screen Confirm Decide
                Evaluated Unevaluated TellApart Together;
            library: CallPrimitive ListElements FromList;
            job: Abandon Gather Collect GatherEnded Label TakeFirst NoneFound Weigh Improve OptimumEnded
                Report Simplify TrialSucceeded TrialEnded
                Explore NextState Expand Successor Estimate Estimated Unestimated Tested EachPath
                Deepen NextRound Bounded Enter Arrived Descend Descended
                Plan Derive NextNeeds ActionFound DerivationPaused RunPlanner
                CallTabled RoundEnded NextValue Handle Drive GuardHeld GuardFailed BodyDone;
        }
    };
}
pub(crate) use with_all_tasks;

macro_rules! declare_kinds {
    ($($module:ident: $($name:ident)*;)*) => {
        #[derive(Clone, Copy)]
        pub enum Kind { $($($name,)*)* }
    };
}
with_all_tasks!(declare_kinds);

impl<'a> Context<'a> {
    #[inline(always)]
    pub fn new(store: &'a mut Store, image: &'a Image, control: &'a mut Control) -> Self {
        Self { store, image, control }
    }
}

task! {
    /// Sets the result.
    pub struct Give {
        result: Word,
    }
}

impl Give {
    pub fn of(result: Word) -> Self {
        Self { result }
    }
}

impl Task for Give {
    fn run(&mut self, context: &mut Context) -> Outcome {
        self.result = context.head(self.result)?;
        context.give(self.result)
    }
}

task! {
    /// The alternative of a choice that only marks a place.
    pub struct Fail {}
}

impl Task for Fail {
    fn run(&mut self, _: &mut Context) -> Outcome {
        Err(Halt::Fail)
    }
}

task! {
    pub struct Raise {
        error: ErrorId,
    }
}

impl Task for Raise {
    fn run(&mut self, _: &mut Context) -> Outcome {
        Err(Halt::Postponed(self.error))
    }
}
