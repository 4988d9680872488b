//! What a program's axioms mean for a solver: the theory of each constructor, the rules C→, and
//! canonical forms.

mod linearize;
mod recognize;
mod rewriting;
mod theories;
mod theory;

pub use linearize::{Mutation, show_linearized};
pub use theories::Theories;
pub use theory::{Link, Theory};
