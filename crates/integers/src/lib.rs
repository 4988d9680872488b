//! Constraints on integers of any size. A host adds variables and constraints at any time, and takes
//! them back by returning to a [`Mark`].
//!
//! | module | its job |
//! |---|---|
//! | `number`, `interval`, `sum` | numbers with infinities, ranges of them, and linear forms |
//! | `trail`, `domains` | the values that each variable may still have, and how to get them back |
//! | `propagator` | what each kind of constraint removes from domains |
//! | `solver` | posting, defining variables, and propagating to a fixpoint |
//! | `exact` | deciding linear constraints whatever their bounds, with the Omega test |
//! | `search` | labelling, witnesses, and branch and bound with a linear relaxation |
//! | `residue` | what remains to be said about some variables, simplified |

mod domains;
mod exact;
mod interval;
mod number;
mod propagator;
mod residue;
mod search;
mod solver;
mod sum;
mod trail;

pub use interval::Interval;
pub use number::Number;
pub use propagator::{Diagram, Node, NodeId};
pub use residue::{Condition, Residue};
pub use search::{Aim, Progress, SearchId};
pub use solver::{Activity, Function, Solver};
pub use sum::{Constraint, Relation, Sum, Variable};
pub use trail::Mark;

/// The constraints have no solution. The solver must return to a mark before it is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict;

pub type Outcome<T = ()> = Result<T, Conflict>;

fn require(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(Conflict) }
}
