//! What a program's axioms mean for a solver: the theory of each constructor, the rules C→, and
//! canonical forms.

mod theory;

pub use theory::{Link, Theory};
