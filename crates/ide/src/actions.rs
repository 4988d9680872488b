//! Edits on demand: formatting, quick fixes, and signatures.

use std::ops::Range;

use acrwl_diagnostic::{Fix, SourceFile, Span};
use acrwl_types::{TargetKind, Usage};
use serde_json::{Value, json};

use crate::diagnostics;
use crate::snapshot::{OWN, Snapshot};
use crate::workspace::{Language, Workspace};

/// Nothing if the file has a syntax error, which its diagnostics show already.
pub(crate) fn format(snapshot: &Snapshot) -> Option<Value> {
    let text = Some(&snapshot.lines.text).filter(|_| snapshot.language == Language::Acrwl)?;
    let file = SourceFile::from_saved("", text);
    let formatted = acrwl_format::format(&file, OWN).ok()?;
    Some(
        formatted
            .edits()
            .into_iter()
            .map(|edit| snapshot.lines.edit(edit.range, edit.text))
            .collect(),
    )
}

/// `only` lists the kinds that the client wants, if it is an array.
pub(crate) fn code_actions(
    snapshot: &Snapshot,
    selected: Range<usize>,
    only: &Value,
    workspace: &Workspace,
) -> Value {
    let action = |kind: &str, title: String, fix: &Fix| {
        let changes = json!({workspace.uri(&snapshot.path): [edit(fix, snapshot)]});
        json!({"title": title, "kind": kind, "edit": {"changes": changes}})
    };
    let mut actions = Vec::new();
    for problem in snapshot.diagnostics.iter().filter(|problem| problem.span.file == OWN) {
        let bytes = snapshot.saved(problem.span);
        for fix in problem
            .fixes
            .iter()
            .filter(|_| bytes.start <= selected.end && selected.start <= bytes.end)
        {
            let mut action = action("quickfix", title(fix), fix);
            action["diagnostics"] = json!([diagnostics::one(problem, snapshot, workspace)]);
            action["isPreferred"] = (problem.fixes.len() == 1).into();
            actions.push(action);
        }
    }
    let signature = missing_signature(snapshot, selected.start);
    actions.extend(signature.map(|fix| action("refactor.rewrite", title(&fix), &fix)));
    let is_wanted = |action: &Value| {
        let kind = action["kind"].as_str().unwrap_or_default();
        let includes = |wanted: &Value| wanted.as_str().is_some_and(|it| kind.starts_with(it));
        only.as_array().is_none_or(|kinds| kinds.iter().any(includes))
    };
    actions.into_iter().filter(is_wanted).collect()
}

fn missing_signature(snapshot: &Snapshot, cursor: usize) -> Option<Fix> {
    let name = snapshot.occurrence_at(snapshot.file().normal_offset(cursor) as u32)?;
    let described = snapshot.analysis.as_ref()?.describe(name.target);
    // `_` stands for a type that an error hides.
    let has_hole = described.declaration.split([' ', '(', ')', ',']).any(|word| word == "_");
    let is_head = name.usage == Usage::Declaration && name.target.kind() == TargetKind::Function;
    (is_head && described.lacks_signature && !has_hole)
        .then_some(Fix::LineAbove(name.target.declared, described.declaration))
}

fn title(fix: &Fix) -> String {
    match fix {
        Fix::Replace(_, text) if text.is_empty() => "Remove it".to_owned(),
        Fix::Replace(_, text) => format!("Change to `{text}`"),
        Fix::Prefix(_, text) if text.trim().is_empty() => "Indent the line".to_owned(),
        Fix::Prefix(_, text) | Fix::LineAbove(_, text) => format!("Add `{}`", text.trim()),
    }
}

fn edit(fix: &Fix, snapshot: &Snapshot) -> Value {
    let before = |span: Span, start| snapshot.saved(Span { start, end: start, ..span });
    match *fix {
        Fix::Replace(span, ref text) => snapshot.lines.edit(snapshot.saved(span), text),
        Fix::Prefix(span, ref text) => snapshot.lines.edit(before(span, span.start), text),
        Fix::LineAbove(span, ref text) => {
            let above = &snapshot.file().text[..span.start as usize];
            let line = above.rsplit('\n').next().unwrap_or_default();
            let indentation = &line[..line.len() - line.trim_start().len()];
            let text = format!("{indentation}{text}\n").replace('\n', snapshot.lines.line_end());
            snapshot.lines.edit(before(span, span.start - line.len() as u32), &text)
        }
    }
}
