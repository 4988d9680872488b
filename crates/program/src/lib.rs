//! The checked program ⟨Σ, C, R⟩ in a small core language, and the answers to its goals.
//!
//! Names are resolved, types are checked and every `fn`, `values`, `case` and local function is
//! lifted to a function of its own, so a solver needs nothing but this crate to run a program.

mod answer;
mod expr;
mod gathering;
mod input;
mod primitive;
mod print;
mod program;
mod quest;
mod rule;
mod show;
mod stack;
mod term;
mod types;

pub use answer::{Answer, Certainty, Disequality, Piece, Remainder};
pub use expr::{Expr, Literal, Pattern};
pub use gathering::{Direction, Gathering, Prize};
pub use input::{Data, DataId, Datum, Input};
pub use primitive::Primitive;
pub use print::{Printable, Shape};
pub use program::{
    Axiom, Builtins, Constructor, ConstructorId, Datatype, DatatypeId, Definition, Determinism,
    Function, FunctionId, Lifting, Notation, Origin, Program,
};
pub use quest::{Aim, Facts, Quest};
pub use rule::{
    Condition, Goal, HandlerRule, HeadFate, HeadPattern, Relation, Rule, Variable, VariableId,
};
pub use stack::{Depth, deeper};
pub use term::{Term, TermId, Terms, Unknown};
pub use types::{Type, TypeVariable};
