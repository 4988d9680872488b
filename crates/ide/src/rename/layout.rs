//! A name of another length moves the first item of a `where` on its line. The others must follow:
//!
//! ```text
//! f -> a where a = b        longer -> a where a = b
//!              b = 1                          b = 1
//! ```

use acrwl_diagnostic::Span;
use acrwl_syntax::{Token, column_after};

use super::Edit;
use crate::snapshot::Snapshot;

/// `renamed` are in rising order, and each becomes `growth` columns wider.
pub(super) fn realign(snapshot: &Snapshot, renamed: &[Span], growth: isize) -> Vec<Edit> {
    let (tokens, text) = (snapshot.tokens(), &snapshot.file().text);
    let (mut edits, mut renamed) = (Vec::new(), renamed.iter().peekable());
    for range in &tokens.declarations {
        // How far the items of each open `where` move, and the token at hand.
        let (mut blocks, mut shift) = (Vec::new(), 0);
        for at in range.clone().skip(1) {
            let (last, span) = (tokens.spans[at - 1], tokens.spans[at]);
            while let Some(name) = renamed.next_if(|name| name.end <= last.end) {
                shift += if name.start < tokens.spans[range.start].start { 0 } else { growth };
            }
            if tokens.kinds[at] == Token::EndOfItems {
                blocks.pop();
            }
            if let Some((_, indentation)) =
                text[last.end as usize..span.start as usize].rsplit_once('\n')
            {
                let column = indentation.chars().fold(0, column_after);
                shift = blocks.last().copied().unwrap_or(0);
                if shift != 0 {
                    let old = Span {
                        start: span.start - indentation.len() as u32,
                        end: span.start,
                        ..span
                    };
                    let new = column.saturating_add_signed(shift).max(1);
                    edits.push((snapshot.saved(old), " ".repeat(new)));
                }
            }
            if tokens.kinds[at - 1] == Token::Where {
                blocks.push(shift);
            }
        }
    }
    edits
}
