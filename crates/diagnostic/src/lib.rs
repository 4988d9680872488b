//! Source files, places in them, and the one diagnostic type with its renderer.

mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use source::{FileId, SourceFile, Sources, Span};
