//! Planning problems in PDDL: STRIPS with types, constants, equality, negative preconditions and
//! action costs.
//!
//! ```text
//! text → forms → read → Instance → ground → the planner → replay → Plan
//!                       ↘ emit → an acrwl program
//! ```

mod emit;
mod forms;
mod ground;
mod instance;
mod plan;
mod read;

pub use instance::Instance;
pub use plan::{Flaw, Plan, Step};
pub use read::{Loaded, check, read};
