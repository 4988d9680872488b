//! The goals in `--?` comments use a program's names, so an editor must find and rename those too.
//! They become declarations, byte for byte, and the checker does the rest:
//!
//! ```text
//! --? all: half(4) == n        goal     half(4) == n
//! --= n = 2
//! ```

use std::ops::Range;

use acrwl_diagnostic::SourceFile;
use acrwl_syntax::{Token, tokens};

use crate::snapshot::OWN;

const KEYWORD: &str = "goal";

/// A `--?` comment on a line of its own, in bytes of the saved text.
pub(crate) struct Directive {
    /// From the start of its line to its goal.
    pub head: Range<usize>,
    pub goal: Range<usize>,
    /// The `--=` comments under it.
    pub answers: Vec<Range<usize>>,
    /// False if a declaration in its place would cut another in two.
    pub can_be_goal: bool,
}

pub(crate) fn find(saved: &str) -> Vec<Directive> {
    if !saved.contains("--?") {
        return Vec::new();
    }
    let file = SourceFile::from_saved("", saved);
    let all = tokens(&file.text, OWN);
    let starts_line = |offset: usize| offset == 0 || file.text[..offset].ends_with('\n');
    let (mut directives, mut last_end) = (Vec::<Directive>::new(), None);
    for &comment in &all.comments {
        let line = file.text[..comment.start as usize].trim_end_matches([' ', '\t']).len();
        let [start, end] = [comment.start, comment.end].map(|at| file.saved_offset(at as usize));
        let text = &saved[start..end];
        match (text.find(": ").or_else(|| text.find(':')), directives.last_mut()) {
            _ if !starts_line(line) => continue,
            (Some(colon), _) if text.starts_with("--?") && colon >= KEYWORD.len() => {
                let next = all.spans.partition_point(|token| token.start < comment.start);
                let can_be_goal = next == all.spans.len()
                    || (starts_line(all.spans[next].start as usize)
                        && all.declarations.binary_search_by_key(&next, |it| it.start).is_ok());
                let head = file.saved_offset(line)..start + colon + 1;
                directives.push(Directive {
                    goal: head.end..end,
                    head,
                    answers: Vec::new(),
                    can_be_goal,
                });
            }
            (_, Some(last)) if text.starts_with("--=") && last_end == line.checked_sub(1) => {
                last.answers.push(start..end)
            }
            _ => continue,
        }
        last_end = Some(comment.end as usize);
    }
    directives
}

pub(crate) fn as_goals(saved: &str) -> String {
    let mut text = saved.to_owned();
    let mut overwrite = |bytes: Range<usize>, start: &str| {
        text.replace_range(
            bytes.clone(),
            &(start.to_owned() + &" ".repeat(bytes.len() - start.len())),
        );
    };
    for Directive { head, goal, answers, .. } in find(saved).into_iter().filter(|it| it.can_be_goal)
    {
        if saved[head.clone()].contains("property") {
            precondition(saved, goal).into_iter().for_each(|arrow| overwrite(arrow, ","));
        }
        overwrite(head, KEYWORD);
        // They would pass for the documentation of the next declaration.
        answers.into_iter().for_each(|answer| overwrite(answer, ""));
    }
    text
}

/// The `<==` of a property, outside brackets and before any `where`.
fn precondition(saved: &str, goal: Range<usize>) -> Option<Range<usize>> {
    let (all, mut depth) = (tokens(&saved[goal.clone()], OWN), 0);
    let at = all.kinds.iter().take_while(|&&kind| kind != Token::Where).position(|&kind| {
        depth = (depth + kind.opens()).saturating_sub(kind.closes().into());
        depth == 0 && kind == Token::Provided
    })?;
    Some(goal.start + all.spans[at].start as usize..goal.start + all.spans[at].end as usize)
}
