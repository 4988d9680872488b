//! Checks acrwl source and lowers it to the core [`Program`](acrwl_program::Program).
//!
//! Each module goes through these passes, and each pass goes on past a mistake:
//!
//! | pass | job |
//! |---|---|
//! | `imports` | finds the modules that it imports and checks them first |
//! | `declare` | enters its types, constructors and functions into its scope |
//! | `resolve` | says what each name means, and which variables are logic variables |
//! | `infer` | Hindley-Milner, by dependency groups |
//! | `axioms`, `strict` | the paper's conditions on axioms and programs |
//! | `lower` | makes the core rules, lifting `fn`, `values`, `case` and the like to functions |
//! | `lints` | warns of recursion that is correct but does not end in practice |
//!
//! For an editor, [`analyze`] also gives what the passes have learnt, in spite of any errors.
//!
//! The passes recurse over the source. Its nesting is limited, so no expression or pattern of the
//! result is deeper than [`MAX_DEPTH`], and they set up the stack that a module's depth calls for.
//!
//! ```
//! use acrwl_types::{NoFiles, Options, check};
//!
//! let mut sources = acrwl_diagnostic::Sources::default();
//! let file = sources.add("twice.acrwl", "twice(x) -> (x, x)");
//! let (checked, problems) = check(&mut sources, &[file], &mut NoFiles, Options::default());
//! assert_eq!(problems, []);
//! assert_eq!(checked.unwrap().signatures(), ["twice : a -> (a, a)"]);
//! ```

mod analysis;
mod axioms;
mod checked;
mod declare;
mod documentation;
mod imports;
mod infer;
mod limits;
mod lints;
mod lower;
mod module;
mod resolve;
mod scope;
mod show;
mod strict;
mod world;

pub use acrwl_syntax::{Input, classify, declares, defined_names};
pub use analysis::{Analysis, Description, Extent, Occurrence, Target, TargetKind, Usage, analyze};
pub use checked::{Checked, Options, check};
pub use documentation::Documentation;
pub use imports::{Loader, ModuleSource, NoFiles};
pub use limits::{MAX_DEPTH, MAX_TYPE_SIZE};
