//! The style on examples, and the promises of the formatter on every program that can be had.

mod generate;
mod promises;
mod saved;
mod style;

use acrwl_diagnostic::{FileId, SourceFile};

/// The formatted text, or the message of the first error.
fn format(text: &str) -> Result<String, String> {
    let file = SourceFile::from_saved("test.acrwl", text);
    let formatted = acrwl_format::format(&file, FileId::new(0)).map_err(|problems| {
        format!("{} at byte {}", problems[0].message, problems[0].span.start)
    })?;
    let mut edited = text.to_owned();
    for edit in formatted.edits().into_iter().rev() {
        edited.replace_range(edit.range, edit.text);
    }
    assert_eq!(edited, formatted.text(), "the edits give another text");
    Ok(edited)
}
