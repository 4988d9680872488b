//! What an inquiry has seen. Its times are counted in events, and tell only what came first.

use acrwl_compile::{Landmark, LandmarkId};
use acrwl_diagnostic::Span;
use index_vec::IndexVec;

use super::Sketch;

pub struct Findings {
    pub landmarks: IndexVec<LandmarkId, Landmark>,
    pub tallies: IndexVec<LandmarkId, Tally>,
    pub failures: Vec<Failure>,
    /// Those that went deeper than before in the second half of the search.
    pub recursions: Vec<Recursion>,
    /// The call that was running when the search was stopped, and its callers.
    pub standing: Vec<Call>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub entered: u64,
    /// How often a condition held, or a rule applied to a call.
    pub passed: u64,
    /// Whether a search among states or a handler has made such a call.
    pub is_driven: bool,
}

/// The failures at one place: a call without a rule, a false condition, `failed`, a search without a
/// path, a table without a value, or constraints without a solution. For a `default` rule, its uses.
pub struct Failure {
    pub landmark: LandmarkId,
    pub aside: Option<Aside>,
    pub within: Within,
    pub count: u64,
    pub first_time: u64,
    /// The first few that differ.
    pub examples: Vec<Example>,
}

/// Why a failure has not kept the search from going on. It can still be the cause of a wrong value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aside {
    /// A call around it has other values.
    Alternative,
    Values,
    Default,
    /// A handler's rule did not fire.
    Guard,
}

/// The innermost search around a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within {
    Goal,
    Values,
    Explore,
    Handler,
}

pub struct Example {
    /// Those of the landmark, unless it is a call.
    pub values: Vec<Sketch>,
    /// The call whose rule it is, and then its callers as the source has them, whoever needed the value.
    pub calls: Vec<Call>,
}

pub struct Call {
    pub landmark: LandmarkId,
    /// When it began.
    pub time: u64,
    pub span: Span,
    pub arguments: Vec<Sketch>,
    /// How many calls deep it is in a recursion. Then its caller is the first call of that.
    pub depth: u64,
    /// Whether the library has made it, of its own function. Its caller is the user's call.
    pub is_internal: bool,
}

pub struct Recursion {
    pub depth: u64,
    /// One of the deepest calls, and its callers.
    pub calls: Vec<Call>,
}
