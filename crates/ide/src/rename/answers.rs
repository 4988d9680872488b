//! The `--=` lines under a directive spell constructors, fields and the variables of its goal.

use std::ops::Range;

use acrwl_diagnostic::SourceFile;
use acrwl_syntax::{Token, tokens};
use acrwl_types::TargetKind;

use crate::directives::{self, Directive};
use crate::navigation::Identity;
use crate::snapshot::{OWN, Snapshot};

/// The bytes of the saved text in which an expected answer names the target.
pub(super) fn mentions(snapshot: &Snapshot, target: Identity<'_>, name: &str) -> Vec<Range<usize>> {
    // An answer is no code, so a name in it counts only if nothing else in the file is called so.
    let has_namesake = snapshot.occurrences().iter().any(|other| {
        other.target.kind() == target.kind
            && snapshot.sources.text(other.span) == name
            && Identity::of(other.target, snapshot) != target
    });
    let (saved, mut found) = (&snapshot.lines.text, Vec::new());
    for Directive { goal, answers, .. } in directives::find(saved) {
        let wanted = match target.kind {
            TargetKind::Constructor if !has_namesake => Token::Upper,
            TargetKind::Field if !has_namesake => Token::Label,
            TargetKind::Variable if goal.contains(&target.offset) => Token::Lower,
            _ => continue,
        };
        for answer in answers {
            // The parenthesis in place of `--=` keeps a first word from being a keyword.
            let file = SourceFile::from_saved("", saved[answer.clone()].replacen("--=", "(  ", 1));
            let all = tokens(&file.text, OWN);
            for (&kind, span) in all.kinds.iter().zip(&all.spans) {
                let [start, end] =
                    [span.start, span.end].map(|at| answer.start + file.saved_offset(at as usize));
                found.extend(
                    (kind == wanted && file.text[span.range()] == *name).then_some(start..end),
                );
            }
        }
    }
    found
}
