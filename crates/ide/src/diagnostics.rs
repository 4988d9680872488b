//! The problems of a file, as the protocol has them.

use std::path::Path;

use acrwl_diagnostic::{Diagnostic, FileId, Label, Span};
use serde_json::{Value, json};

use crate::snapshot::{OWN, Snapshot};
use crate::workspace::Workspace;

/// Of each other file, only the first error is shown, where this file names that one.
pub(crate) fn all(snapshot: &Snapshot, workspace: &Workspace) -> Vec<Value> {
    let (own, mut foreign): (Vec<_>, Vec<_>) =
        snapshot.diagnostics.iter().partition(|problem| problem.span.file == OWN);
    foreign.retain(|problem| problem.is_error());
    foreign.dedup_by_key(|error| error.span.file);
    let foreign = foreign.into_iter().map(|error| {
        let message = format!("{}: {}", snapshot.place(error.span), error.message);
        let summary = Diagnostic::error(error.code, mention(snapshot, error.span.file), message);
        one(&summary.with_label(error.span, &error.message), snapshot, workspace)
    });
    foreign.chain(own.into_iter().map(|problem| one(problem, snapshot, workspace))).collect()
}

/// A label of the problem's own place goes on with its message, and so does the help.
pub(crate) fn one(problem: &Diagnostic, snapshot: &Snapshot, workspace: &Workspace) -> Value {
    let (here, elsewhere): (Vec<&Label>, _) =
        problem.labels.iter().partition(|label| label.span == problem.span);
    let remarks = here.into_iter().map(|label| &label.message).chain(&problem.help);
    let message: Vec<&str> =
        [&problem.message].into_iter().chain(remarks).map(|it| &**it).collect();
    let related = elsewhere.into_iter().filter_map(|label| {
        Some(json!({"location": snapshot.location(label.span, workspace)?, "message": label.message}))
    });
    json!({
        "range": snapshot.range(problem.span),
        "severity": if problem.is_error() { 1 } else { 2 },
        "code": problem.code.name(),
        "source": "acrwl",
        "message": message.join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

/// The first word outside a comment that spells the file's name, or else the start of the text.
fn mention(snapshot: &Snapshot, other: FileId) -> Span {
    let stem = Path::new(&snapshot.sources.file(other).name).file_stem().unwrap_or_default();
    let (stem, text) = (stem.to_string_lossy(), &snapshot.file().text);
    let start = text.match_indices(&*stem).map(|(at, _)| at).find(|&at| {
        let before = text[..at].rsplit('\n').next().unwrap_or_default();
        !before.ends_with(char::is_alphanumeric)
            && !text[at + stem.len()..].starts_with(char::is_alphanumeric)
            && !["--", "%", ";"].iter().any(|comment| before.contains(comment))
    });
    Span::new(OWN, start.map_or(0..0, |start| start..start + stem.len()))
}
