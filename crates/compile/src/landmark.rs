//! The places of the source that marked code reports, so that a failure can be explained.
//!
//! Marked code runs each part of a rule between [`Note::Enter`] and [`Note::Leave`]:
//!
//! ```text
//! half(n) -> div(n, 2) <== n > 0
//!
//! call = enter Call(n)
//!     condition = enter Condition(n, 0);  expect n > 0;  leave condition
//!     rule = enter Rule;  result = div(n, 2);  leave rule
//! leave call
//! ```
//!
//! What `enter` gives stays in its slot until `leave`, so the frames always tell what is running.

use acrwl_diagnostic::Span;
use acrwl_program::{FunctionId, Gathering, Primitive, Quest};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::Comparison;

index_vec::define_index_type! { pub struct LandmarkId = u32; }

/// An instruction of marked code that computes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note {
    /// `(values…)`: a scope.
    Enter(LandmarkId),
    /// `(scope)`
    Leave,
    /// `()`: the call that is running.
    Current,
    /// `(call)`: keeps it in the frame up to here. A suspension so knows the call that made it.
    Keep,
    /// `()`: what `failed` does.
    Fail(LandmarkId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Landmark {
    pub part: Part,
    pub span: Span,
}

/// What runs within a scope.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Goal,
    /// Its values are the arguments.
    Call(FunctionId),
    /// One try of a handler's rule. Its values are the constraints.
    Firing(FunctionId),
    /// The right-hand side of a rule that applies.
    Rule {
        function: FunctionId,
        is_default: bool,
    },
    Condition(Operands),
    /// `values`, or another search within an expression.
    Gather(Gathering),
    /// A primitive of the module `Constraint`. Its values are the arguments.
    Constraint(Primitive),
    /// Its values are the arguments.
    Explore(Quest),
    Handler,
    /// The look into a table. Its values are the arguments.
    Table(FunctionId),
    /// The test that an answer's constraints can hold.
    Answer,
    Failed,
}

/// What the values of a condition are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operands {
    Sides(Comparison),
    /// The value that a functional pattern is to match.
    Matched,
    /// Those of the variables with these names.
    Variables(Vec<String>),
}

/// Each once, however many copies of a rule the code has.
#[derive(Default)]
pub struct Landmarks {
    pub all: IndexVec<LandmarkId, Landmark>,
    by_span: FxHashMap<Span, Vec<LandmarkId>>,
}

impl Landmarks {
    pub(crate) fn add(&mut self, part: Part, span: Span) -> LandmarkId {
        let here = self.by_span.entry(span).or_default();
        here.iter().copied().find(|&id| self.all[id].part == part).unwrap_or_else(|| {
            here.push(self.all.next_idx());
            self.all.push(Landmark { part, span })
        })
    }
}
