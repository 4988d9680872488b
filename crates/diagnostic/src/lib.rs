//! Source files, places in them, and the one diagnostic type with its renderer.

mod characters;
mod code;
mod decode;
mod diagnostic;
mod excerpt;
mod fix;
mod json;
mod nearest;
mod problems;
mod render;
mod saved;
mod source;

pub use characters::{UNDECODED, is_blank, is_name_continuation, unexpected_character};
pub use code::ProblemCode;
pub use decode::{
    DecodeError, Encoding, MAX_FILE_BYTES, compose, decode, decode_as_saved, decode_wide, line_end,
    normalize,
};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use fix::Fix;
pub use nearest::nearest;
pub use problems::Problems;
pub use render::{Colour, MAX_SHOWN, render_all};
pub use source::{FileId, Location, SourceFile, Sources, Span};
