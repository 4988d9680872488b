use acrwl_compile::{Misfit, Owner};
use acrwl_diagnostic::Diagnostic;
use acrwl_program::{Answer, FunctionId, TermId, Terms};

use crate::alarm::Overrun;

/// Why [`Solver::run`](crate::Solver::run) returned.
#[derive(Debug)]
pub enum Event {
    /// It need not be canonical, and it may have come before.
    Answer(Answer),
    Firing(Firing),
    /// A line from the module `Debug`.
    Trace(String),
    /// The steps are used up.
    Paused,
    /// Every answer has been given.
    Exhausted,
    Stopped(Stop),
}

#[derive(Clone, Debug)]
pub enum Stop {
    OutOfMemory,
    /// In the middle of a step.
    Overrun(Overrun),
    Error(Diagnostic),
}

/// One application of a handler's rule.
#[derive(Debug)]
pub struct Firing {
    pub handler: FunctionId,
    pub rule: usize,
    pub terms: Terms,
    pub heads: Vec<TermId>,
    pub body: Vec<TermId>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// A step is about one call.
    pub steps: u64,
    pub choices: u64,
    pub collections: u64,
    /// The choices among rules on the current branch.
    pub depth: usize,
    /// In bytes, like `peak_memory`.
    pub memory: usize,
    pub peak_memory: usize,
    /// Nothing unless `Search` or `Plan` has run.
    pub explored: Option<Explored>,
    /// That of the latest call of `Plan`.
    pub method: Option<Method>,
}

/// What the outermost `minimize` or `maximize` that is running has found so far.
#[derive(Debug)]
pub struct Best {
    pub terms: Terms,
    pub cost: TermId,
    /// The cost, or its pair with a value.
    pub result: TermId,
}

/// The share of one function in the steps and choices of a search.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub owner: Owner,
    pub steps: u64,
    pub choices: u64,
}

/// How far the searches among states have come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Explored {
    pub states: u64,
    /// In the latest of them, no path to a goal costs less.
    pub bound: u64,
}

/// How a plan is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// It is not yet known.
    Deriving,
    Derived {
        facts: u64,
        actions: u64,
    },
    /// With the step function itself.
    Direct(Obstacle),
}

/// Why there are no derived actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Misfit(Misfit),
    /// There was no end to them after so many facts.
    Size {
        facts: u64,
    },
    /// The step function has met an error, on facts that may never hold together.
    Error,
    /// It has taken too long, on such facts.
    Loop,
}

/// The first states that a search has seen, and those on the path that it has found.
#[derive(Debug, Default)]
pub struct StateGraph {
    pub terms: Terms,
    /// The start comes first.
    pub states: Vec<TermId>,
    pub transitions: Vec<Transition>,
    pub goal: Option<usize>,
    /// The middle of a long path: the state before it, its steps, and the state after it.
    pub gap: Option<(usize, usize, usize)>,
    /// Whether steps off the path are left out.
    pub is_partial: bool,
}

#[derive(Debug)]
pub struct Transition {
    pub from: usize,
    pub label: Option<TermId>,
    pub to: usize,
    pub is_on_path: bool,
}
