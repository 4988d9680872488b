//! What a name or an expression is, and what a call still needs.

use std::ops::Range;

use acrwl_syntax::{Token, tokens};
use acrwl_types::Description;
use serde_json::{Value, json};

use crate::completion::{call_around, repaired};
use crate::snapshot::{OWN, Snapshot};
use crate::workspace::Workspace;

pub(crate) fn hover(snapshot: &Snapshot, offset: u32) -> Option<Value> {
    let analysis = snapshot.analysis.as_ref()?;
    let (span, code, prose) = match snapshot.occurrence_at(offset) {
        Some(name) => {
            let described = analysis.describe(name.target);
            let prose = match described.is_logic_variable {
                true => "A logic variable: no pattern binds it.".to_owned(),
                false => markdown(&described.comment),
            };
            (name.span, described.declaration, prose)
        }
        None => {
            let spans = &snapshot.tokens().spans;
            let token = spans.get(spans.partition_point(|token| token.end <= offset))?;
            let (span, text) = analysis.type_at(offset).filter(|_| token.start <= offset)?;
            (span, text, String::new())
        }
    };
    let text = format!("```acrwl\n{code}\n```\n{prose}");
    let contents = json!({"kind": "markdown", "value": text.trim_end()});
    Some(json!({"contents": contents, "range": snapshot.range(span)}))
}

/// A comment has `code` as its only markup. One with indented lines is a picture or a table.
pub(crate) fn markdown(comment: &str) -> String {
    if comment.lines().any(|line| line.starts_with([' ', '\t'])) {
        return comment.lines().flat_map(|line| ["\n    ", line]).collect();
    }
    let (mut text, mut is_in_code) = (String::new(), false);
    for (at, character) in comment.char_indices() {
        if character == '`' && (is_in_code || comment[at + 1..].contains('`')) {
            is_in_code = !is_in_code;
        } else if !is_in_code && "\\`*_[<>#&~|".contains(character) {
            text.push('\\');
        }
        text.push(character);
    }
    text
}

pub(crate) fn signature(snapshot: &Snapshot, offset: u32, workspace: &Workspace) -> Option<Value> {
    let (callee, argument) = call_around(snapshot, offset)?;
    let describe = |snapshot: &Snapshot| {
        let name = snapshot.occurrence_at(callee.end).filter(|name| name.span.end == callee.end)?;
        Some(snapshot.analysis.as_ref()?.describe(name.target))
    };
    // A call that is being typed does not parse, so a local function is not known yet.
    let described =
        describe(snapshot).or_else(|| describe(&repaired(snapshot, offset, workspace)?))?;
    let label = &described.declaration;
    let count = |end: usize| workspace.unit.count(&label[..end]);
    let parameters = parameters(&described).into_iter();
    let parameters: Vec<_> =
        parameters.map(|it| json!({"label": [count(it.start), count(it.end)]})).collect();
    let documentation = json!({"kind": "markdown", "value": markdown(&described.comment)});
    let signature =
        json!({"label": label, "parameters": parameters, "documentation": documentation});
    (!parameters.is_empty()).then(
        || json!({"signatures": [signature], "activeSignature": 0, "activeParameter": argument}),
    )
}

/// The bytes of each parameter in `name : (A, B) -> C` or `name : A -> B`.
fn parameters(Description { declaration, .. }: &Description) -> Vec<Range<usize>> {
    let all = tokens(declaration, OWN);
    let Some(colon) = all.kinds.iter().position(|&kind| kind == Token::Colon) else {
        return Vec::new();
    };
    let level = usize::from(all.kinds.get(colon + 1) == Some(&Token::OpenParen));
    let (mut found, mut depth, mut first) = (Vec::new(), 0, colon + 1 + level);
    for (at, &kind) in all.kinds.iter().enumerate().skip(colon + 1) {
        let ends =
            if level == 0 { kind == Token::Arrow } else { kind == Token::Comma || kind.closes() };
        if ends && depth == level && first < at {
            found.push(all.spans[first].to(all.spans[at - 1]).range());
            first = at + 1;
        }
        if kind == Token::Arrow && depth == 0 {
            return found;
        }
        depth = (depth + kind.opens()).saturating_sub(kind.closes().into());
    }
    Vec::new()
}
