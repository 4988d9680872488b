//! The searches within a search: `values` and its kin, tables, `Search`, `Plan`, handlers, and the trials
//! before an answer. Each is some [`Work`](crate::control::Work) and the tasks that do it.

mod deepen;
mod explore;
mod first;
mod handler;
mod optimum;
mod plan;
mod report;
mod states;
mod table;
mod values;

pub use self::deepen::{Arrived, Bounded, Deepen, Descend, Descended, Enter, NextRound};
pub use self::explore::{
    EachPath, Estimate, Estimated, Expand, Explore, NextState, Space, Successor, Tested,
    Unestimated,
};
pub use self::first::{NoneFound, TakeFirst};
pub use self::handler::{BodyDone, Drive, GuardFailed, GuardHeld, Handle};
pub use self::optimum::{Improve, OptimumEnded, Weigh};
pub use self::plan::{ActionFound, DerivationPaused, Derive, NextNeeds, Plan, RunPlanner};
pub use self::report::{Report, Simplify, TrialEnded, TrialSucceeded};
pub use self::table::{CallTabled, NextValue, RoundEnded};
pub use self::values::{Collect, Gather, GatherEnded, Label, Wanted};
use crate::equation::require_satisfiable;
use crate::fault::{Halt, Outcome};
use crate::task::{Context, Task, task};

task! {
    /// The job has no result, and so its call has none.
    pub struct Abandon {}
}

impl Task for Abandon {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.abandon_job();
        Err(Halt::Fail)
    }
}

/// Fails if the constraints that the job's branch has left open cannot all hold.
#[inline]
fn check_own_constraints(context: &mut Context) -> Outcome {
    let older = context.constraints_before_job();
    require_satisfiable(context, older, 0)
}
