//! Constraint Handling Rules with binders: SWI-Prolog's CHR and the Prolog around it, with the λ-terms, pattern unification
//! and ∇ of Serrano and Hage, *Constraint Handling Rules with Binders, Patterns and Generic
//! Quantification*. The crate reads no files and prints nothing.
//!
//! ```
//! use acrwl_chr::{Status, load};
//! use acrwl_diagnostic::Sources;
//!
//! let mut sources = Sources::default();
//! let file = sources.add("gcd.chr", r"
//!     :- chr_constraint gcd/1.
//!     gcd(0) <=> true.
//!     gcd(N) \ gcd(M) <=> N =< M | L is M - N, gcd(L).
//!     ?- gcd(6), gcd(9).
//! ");
//!
//! let program = load(&sources, file).program.unwrap();
//! let mut run = program.run(&sources, program.queries()[0]).unwrap();
//! let Status::Succeeded(answer) = run.advance(1000, |_| {}) else { panic!() };
//! assert_eq!(answer.lines(), ["gcd(3)"]);
//! ```
//!
//! Data flows from `syntax` through `lower` to a `program`. From there `compile` and `run` answer
//! queries on the engine in `freechr`, and `check` studies confluence and termination. `term` and
//! `builtin` serve them all. `system` has the built-ins with effects, and `library` the predicates
//! that are written as clauses.

#![warn(missing_docs)]

mod builtin;
mod check;
mod clause_index;
mod compile;
mod library;
mod lower;
mod program;
mod run;
mod syntax;
mod system;
mod term;

pub use check::{Finding, Limit, Report, Verdict};
pub use lower::{Files, Loaded, file_names, load, load_with};
pub use program::Program;
pub use run::{Answer, Event, Run, Statistics, Status};
