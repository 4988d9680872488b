//! The machine that runs compiled goals: lazy narrowing with sharing, modulo the axioms.
//!
//! Each module uses only those above it, which a test checks.
//!
//! | module | its job |
//! |---|---|
//! | `alarm`, `options`, `event` | what the driver says and hears |
//! | `word`, `memory`, `pile`, `symbols` | tagged words, unchecked access to them, and stacks |
//! | `heap` | allocation, and values that are complete: numbers, sorted trees, records |
//! | `store` | suspensions, variables and the trail |
//! | `term` | all that can be done with terms without evaluating or choosing |
//! | `image` | the code, verified and loaded |
//! | `fault` | how a step may end |
//! | `control` | frames, choices, the budget, and searches within the search |
//! | `task` | the machine's own procedures, and the `Context` that they run in |
//! | `equation` | binding, disequalities, and the link to the integer solver |
//! | `arithmetic` | operations on unknown numbers, and labelling |
//! | `theory` | matching and unification, for each kind of axiom |
//! | `solve` | `==` on whole values |
//! | `library`, `job` | the primitives, and those of them that search |
//! | `machine` | the interpreter, its inner loop and its collector |
//! | `search` | a depth-first machine and a deepening one, in turns |
//! | `inquiry` | a second search, which finds out why the first has failed |
//!
//! No Rust call nests as deep as the data, so a run can pause after any step.

mod alarm;
mod arithmetic;
mod control;
mod equation;
mod event;
mod fault;
mod heap;
mod image;
mod inquiry;
mod job;
mod library;
mod machine;
mod memory;
mod options;
mod pile;
mod search;
mod solve;
mod store;
mod symbols;
mod task;
mod term;
mod theory;
mod word;

pub use acrwl_compile::{Misfit, MisfitKind, Optimization};
pub use alarm::{Alarm, Overrun};
pub use event::{
    Best, Cost, Event, Explored, Firing, Method, Obstacle, StateGraph, Statistics, Stop, Transition,
};
pub use inquiry::{
    Aside, Call, Example, Failure, Findings, Inquiry, Recursion, Sketch, Tally, Within,
};
pub use options::{Collection, Native, Options, Strategy, Tracing};
pub use search::Solver;
