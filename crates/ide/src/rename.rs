//! Renaming that cannot change what a program means.
//!
//! A name without a definition is a logic variable, so a capture gives no error. Renaming `top` to
//! `y` here would turn the unknown `y` into a call:
//!
//! ```text
//! top -> 9
//! last(xs) -> y <== _ ++ [y] == xs
//! ```
//!
//! No rule about scopes is repeated to foresee that. The edits are tried out, each file is checked
//! again, and every name in it must still refer to what it did.

mod answers;
mod layout;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use acrwl_diagnostic::{Span, compose};
use acrwl_syntax::{Token, tokens};
use acrwl_types::{Occurrence, TargetKind, Usage};
use serde_json::{Map, Value, json};

use crate::directives;
use crate::navigation::{Identity, possible_users, spells};
use crate::snapshot::{OWN, Snapshot};
use crate::workspace::{Language, Reading, View, Workspace};

/// New text for some bytes of a saved text.
type Edit = (Range<usize>, String);

/// A file, and what is to be done to it, in rising order.
struct Change {
    before: Rc<Snapshot>,
    edits: Vec<Edit>,
}

/// An error says why the name under the cursor cannot have another.
pub(crate) fn prepare(snapshot: &Snapshot, offset: u32) -> Result<Option<Value>, String> {
    Ok(renamable(snapshot, offset)?.map(|name| snapshot.range(name.span)))
}

pub(crate) fn rename(
    snapshot: &Rc<Snapshot>,
    offset: u32,
    new: &str,
    workspace: &Workspace,
) -> Result<Value, String> {
    let name = renamable(snapshot, offset)?.ok_or("there is no name here that can be renamed")?;
    let (target, old) = (Identity::of(name.target, snapshot), snapshot.sources.text(name.span));
    let new = &*compose(new.trim());
    check_spelling(old, new)?;
    let mut changes = Vec::new();
    for user in possible_users(snapshot, target, &[old, new], workspace) {
        check_is_understood(&user, Some(name.span).filter(|_| target.is_local()), [old, new])?;
        let spans: Vec<_> = target.occurrences(old, &user).iter().map(|it| it.span).collect();
        let mut edits: Vec<_> =
            spans.iter().map(|&span| (user.saved(span), new.to_owned())).collect();
        let growth = new.chars().count() as isize - old.chars().count() as isize;
        edits.extend(layout::realign(&user, &spans, growth));
        edits.extend(
            answers::mentions(&user, target, old).into_iter().map(|it| (it, new.to_owned())),
        );
        edits.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
        changes.push(Change { before: user, edits });
    }
    try_out(&changes, workspace)
        .map_err(|why| format!("`{old}` cannot be renamed to `{new}`: {why}"))?;

    let mut by_file = Map::new();
    for Change { before, edits } in changes.iter().filter(|change| !change.edits.is_empty()) {
        let edits = edits.iter().map(|(bytes, text)| before.lines.edit(bytes.clone(), text));
        by_file.insert(workspace.uri(&before.path), edits.collect());
    }
    Ok(json!({"changes": by_file}))
}

fn renamable(snapshot: &Snapshot, offset: u32) -> Result<Option<Occurrence>, String> {
    let Some((name, analysis)) = snapshot.occurrence_at(offset).zip(snapshot.analysis.as_ref())
    else {
        return Ok(None);
    };
    let text = snapshot.sources.text(name.span);
    if analysis.is_in_library(name.target) {
        Err(format!("`{text}` belongs to the library"))
    } else if name.target.kind() == TargetKind::Module {
        Err(format!("the module `{text}` is named by its file"))
    } else {
        Ok(Some(name))
    }
}

fn check_spelling(old: &str, new: &str) -> Result<(), String> {
    // At the start of a text, a word such as `data` would be a keyword.
    let kinds = |name: &str| tokens(&format!("({name})"), OWN).kinds;
    match kinds(new)[..] {
        _ if kinds(new) == kinds(old) && !new.contains(char::is_whitespace) => Ok(()),
        [_, Token::Lower, _] => Err(format!("`{new}` must start with a capital, as `{old}` does")),
        [_, Token::Upper, _] => {
            Err(format!("`{new}` must start with a small letter, as `{old}` does"))
        }
        _ => Err(format!("`{new}` is not a name")),
    }
}

/// Refuses if one of the names stands where an error hides its meaning. For a local name, only the
/// declaration around `local` matters.
fn check_is_understood(
    snapshot: &Snapshot,
    local: Option<Span>,
    names: [&str; 2],
) -> Result<(), String> {
    let (tokens, saved) = (snapshot.tokens(), &snapshot.lines.text);
    let mut comments =
        directives::find(saved).into_iter().filter(|it| local.is_none() && !it.can_be_goal);
    if let Some(comment) = comments.find(|it| spells(&saved[it.goal.clone()], &names)) {
        let start = snapshot.file().normal_offset(comment.head.start);
        let place = snapshot.place(Span::new(OWN, start..start));
        return Err(format!(
            "the test at {place} is inside a declaration; move it below that first"
        ));
    }
    let matters = |range: &&Range<usize>| {
        let whole = tokens.spans[range.start].to(tokens.spans[range.end - 1]);
        local.is_none_or(|local| whole.start <= local.start && local.end <= whole.end)
    };
    for at in tokens.declarations.iter().filter(matters).flat_map(Range::clone) {
        let (kind, span) = (tokens.kinds[at], tokens.spans[at]);
        let word = snapshot.sources.text(span).rsplit('.').next().unwrap_or_default();
        let is_name = kind.is_leaf() || matches!(kind, Token::Field | Token::Label);
        if is_name && names.contains(&word) && tokens.kinds.get(at + 1) != Some(&Token::At) {
            let known = snapshot.occurrence_at(span.end).filter(|it| it.span.end == span.end);
            if known.is_none_or(|known| known.usage == Usage::Guess) {
                let place = snapshot.place(span);
                return Err(format!(
                    "it is not clear what `{word}` means at {place}; mend that first"
                ));
            }
        }
    }
    Ok(())
}

fn try_out(changes: &[Change], workspace: &Workspace) -> Result<(), String> {
    let changed: Vec<(PathBuf, String)> =
        changes.iter().map(|change| (change.before.path.clone(), change.text())).collect();
    let shifts: Vec<_> = changes.iter().map(Change::shifts).collect();
    let moved = |file: &Path, offset: usize| {
        let shifts =
            changes.iter().position(|it| it.before.path == file).map_or(&[][..], |at| &shifts[at]);
        let last = shifts[..shifts.partition_point(|&(end, _)| end <= offset)].last();
        offset.saturating_add_signed(last.map_or(0, |&(_, shift)| shift))
    };
    for (Change { before, .. }, (path, text)) in changes.iter().zip(&changed) {
        let view = View { workspace, changed: &changed };
        let after =
            Snapshot::new(view, path, text.clone(), Language::Acrwl, Reading::WithDirectives);
        let (old, new) = (before.tokens(), after.tokens());
        if let Some(at) = (0..old.kinds.len()).find(|&at| new.kinds.get(at) != Some(&old.kinds[at]))
        {
            return Err(format!(
                "the text at {} would be read in another way",
                before.place(old.spans[at])
            ));
        }
        let mut later = after.occurrences().iter();
        for earlier in before.occurrences() {
            let was = Identity::of(earlier.target, before);
            let place = moved(path, before.saved(earlier.span).start);
            let expected = (place, Identity { offset: moved(was.file, was.offset), ..was });
            let found = later
                .next()
                .map(|it| (after.saved(it.span).start, Identity::of(it.target, &after)));
            if found != Some(expected) {
                let (word, place) = (before.sources.text(earlier.span), before.place(earlier.span));
                return Err(format!("`{word}` at {place} would no longer mean the same"));
            }
        }
        let count = |snapshot: &Snapshot, code| {
            snapshot.diagnostics.iter().filter(|it| it.code == code).count()
        };
        let mut errors = after.diagnostics.iter().filter(|problem| problem.is_error());
        if let Some(error) =
            errors.find(|error| count(&after, error.code) > count(before, error.code))
        {
            return Err(format!("{} ({})", error.message, after.place(error.span)));
        }
    }
    Ok(())
}

impl Change {
    fn text(&self) -> String {
        let (old, mut text, mut done) = (&self.before.lines.text, String::new(), 0);
        for (bytes, new) in &self.edits {
            text.extend([&old[done..bytes.start], new]);
            done = bytes.end;
        }
        text + &old[done..]
    }

    /// The end of each edit, and how far it and the earlier ones move what follows.
    fn shifts(&self) -> Vec<(usize, isize)> {
        let mut shift = 0;
        let after = |(bytes, new): &Edit| {
            shift += new.len() as isize - bytes.len() as isize;
            (bytes.end, shift)
        };
        self.edits.iter().map(after).collect()
    }
}
