//! Lays out acrwl source in one style.
//!
//! The formatter never writes a token or a comment. It decides what stands between them, and copies
//! them from the text as it was saved, so no spelling, accent or encoding can change.
//!
//! ```text
//! text → words → printer → gaps → page → pieces → check → text, edits or bytes
//!                   ↑────────┘
//! ```
//!
//! The printer keeps the line breaks between the items of a sequence, and may add more. So it runs on
//! its own result until nothing changes, which makes formatting idempotent.
//!
//! ```
//! use acrwl_diagnostic::{FileId, SourceFile};
//!
//! let file = SourceFile::from_saved("twice.acrwl", "twice( x )->\n    (x,x)");
//! let formatted = acrwl_format::format(&file, FileId::new(0)).unwrap();
//! assert_eq!(formatted.text(), "twice(x) -> (x, x)\n");
//! ```

mod gaps;
mod output;
mod page;
mod printer;
mod words;

use acrwl_diagnostic::{
    Diagnostic, FileId, MAX_FILE_BYTES, ProblemCode, Problems, SourceFile, Span, normalize,
};
use acrwl_program::Depth;
use acrwl_syntax::{Symbols, Tokens, Tree, parse_module, tokens};

pub use output::{Edit, Formatted};

use crate::page::Page;
use crate::words::{Words, is_optional_bar};

/// The columns that a line may fill.
const WIDTH: usize = 100;
const INDENT: usize = 2;

/// Gives the syntax errors instead, if there are any. Their spans are in the file `id`.
pub fn format(file: &SourceFile, id: FileId) -> Result<Formatted<'_>, Vec<Diagnostic>> {
    let text = &file.text;
    let tree = parse(text, id)?;
    let tokens = tokens(text, id);
    let page = Depth(tree.depth()).run(|| lay_out(text, &tokens, tree));
    let formatted = Formatted::new(file, &page.ok_or_else(|| too_large(id))?);
    if formatted.is_changed() {
        let result = normalize(formatted.text());
        if result.len() > MAX_FILE_BYTES {
            return Err(too_large(id));
        }
        if let Some(place) = first_difference(text, &tokens, &result, id) {
            let message = "formatting would change the meaning of this, so the file is left alone";
            let error = Diagnostic::error(ProblemCode::InternalError, place, message);
            return Err(vec![error.with_help("this is a bug in acrwl; please report it")]);
        }
    }
    Ok(formatted)
}

fn parse(text: &str, id: FileId) -> Result<Tree, Vec<Diagnostic>> {
    let (mut tree, mut problems) = (Tree::default(), Problems::default());
    parse_module(text, id, &mut tree, &mut Symbols::default(), &mut problems);
    if problems.error_count() == 0 {
        return Ok(tree);
    }
    Depth(tree.depth()).run(|| drop(tree));
    Err(problems.finish())
}

/// Nothing if the result would be too large.
fn lay_out(text: &str, tokens: &Tokens, tree: Tree) -> Option<Vec<page::Piece>> {
    let mut page = Page::new(text, &tokens.comments);
    for (declaration, range) in tree.declarations.iter().zip(&tokens.declarations) {
        let comments = &tokens.comments[declaration.comments_within.clone()];
        // `--!` says that an error is on its line, so those lines stay as they are.
        let is_pinned = comments.iter().any(|comment| text[comment.range()].contains("--!"));
        let words = Words::new(text, tokens, range.clone(), is_pinned);
        let gaps = match is_pinned {
            true => gaps::as_written(&words),
            false => gaps::settle(&words, &tree, &declaration.kind)?,
        };
        page.declaration(&words, &gaps)?;
    }
    Some(page.finish())
}

/// The grammar sees only the tokens, with the layout as tokens of its own. So a result that parses
/// and has the same ones has the same tree.
fn first_difference(text: &str, before: &Tokens, result: &str, id: FileId) -> Option<Span> {
    fn parts<'a>(text: &'a str, tokens: &'a Tokens) -> impl Iterator<Item = (Part<'a>, Span)> {
        let code = tokens.declarations.iter().flat_map(move |range| {
            let kept = range.clone().filter(|&at| !is_optional_bar(&tokens.kinds, at));
            kept.map(move |at| {
                let span = tokens.spans[at];
                ((Some(tokens.kinds[at]), at == range.start, &text[span.range()]), span)
            })
        });
        code.chain(tokens.comments.iter().map(|&span| ((None, false, &text[span.range()]), span)))
    }
    /// A token or a comment, whether it starts a declaration, and its text.
    type Part<'a> = (Option<acrwl_syntax::Token>, bool, &'a str);

    let after = tokens(result, id);
    let mut new = parts(result, &after).map(|(part, _)| part);
    let changed = parts(text, before).find(|&(old, _)| new.next() != Some(old));
    let parses = parse(result, id).map(|tree| Depth(tree.depth()).run(|| drop(tree))).is_ok();
    let is_whole = parses && new.next().is_none();
    changed.map(|(_, span)| span).or((!is_whole).then(|| Span::new(id, 0..0)))
}

fn too_large(id: FileId) -> Vec<Diagnostic> {
    let message = format!("formatted, this file {}", acrwl_diagnostic::DecodeError::TooLarge);
    vec![Diagnostic::error(ProblemCode::FileTooLarge, Span::new(id, 0..0), message)]
}

#[cfg(test)]
mod tests {
    use acrwl_diagnostic::FileId;

    #[test]
    fn the_check_sees_each_kind_of_change() {
        let (id, text) = (FileId::new(0), "f -> a -- note\n  where a = { [b] }\n        b = 1\n");
        let differs = |result: &str| {
            super::first_difference(text, &acrwl_syntax::tokens(text, id), result, id).is_some()
        };
        assert!(!differs("f -> a where -- note\n a = { [b]}\n b = 1"));
        for (old, new) in [
            ("note", "Note"),
            ("-- note", ""),
            ("{ [", "{["),
            ("        b", "b"),
            ("        b", "          b"),
            ("  where", "where"),
            ("1\n", "1\n--\n"),
        ] {
            assert!(differs(&text.replace(old, new)), "{old} → {new}");
        }
    }
}
