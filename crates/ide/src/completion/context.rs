//! What surrounds the cursor. A declaration that is being typed seldom parses, so this reads tokens.

use std::ops::Range;

use acrwl_diagnostic::Span;
use acrwl_syntax::Token;

use crate::snapshot::Snapshot;
use crate::workspace::{Language, Reading, Workspace};

/// The tokens of the declaration that goes on at the offset, and how many of them end by then.
pub(super) fn declaration_at(snapshot: &Snapshot, offset: u32) -> Option<(Range<usize>, usize)> {
    let tokens = snapshot.tokens();
    let next = tokens.spans.partition_point(|token| token.end <= offset);
    let begun = tokens.declarations.partition_point(|range| range.start < next);
    let range = tokens.declarations[..begun].last()?;
    let starts_line = snapshot.file().text[..offset as usize].ends_with('\n');
    (!starts_line || next < range.end).then(|| (range.clone(), next - range.start))
}

/// The brackets that are open at the end, each with its place and the commas directly inside it.
fn open_brackets(kinds: &[Token]) -> Vec<(Token, usize, usize)> {
    let mut open = Vec::<(Token, usize, usize)>::new();
    for (at, &kind) in kinds.iter().enumerate() {
        match kind {
            Token::OpenMset => {
                open.extend([(Token::OpenBrace, at, 0), (Token::OpenBracket, at, 0)])
            }
            Token::Comma => open.last_mut().into_iter().for_each(|(.., commas)| *commas += 1),
            _ if kind.opens() > 0 => open.push((kind, at, 0)),
            _ if kind.closes() => _ = open.pop(),
            _ => {}
        }
    }
    open
}

/// The name of the innermost call that is open at the offset, and the number of the argument there.
pub(crate) fn call_around(snapshot: &Snapshot, offset: u32) -> Option<(Span, usize)> {
    let (tokens, (range, before)) = (snapshot.tokens(), declaration_at(snapshot, offset)?);
    let kinds = &tokens.kinds[range.start..][..before];
    open_brackets(kinds).into_iter().rev().find_map(|(bracket, at, commas)| {
        let callee = at.checked_sub(1).filter(|_| bracket == Token::OpenParen)?;
        let is_name =
            matches!(kinds[callee], Token::Lower | Token::Upper) || kinds[callee].is_qualified();
        is_name.then(|| (tokens.spans[range.start + callee], commas))
    })
}

/// Whether a type stands after these tokens of a declaration.
pub(super) fn expects_type(kinds: &[Token]) -> bool {
    let starts_part = |kind: &Token| matches!(kind, Token::Where | Token::NextItem | Token::At);
    let part = kinds.rsplit(starts_part).next().unwrap_or_default();
    matches!(part.first(), Some(Token::Data | Token::Type))
        || part.windows(2).any(|pair| pair[1] == Token::Colon && pair[0] != Token::Label)
}

/// The file with an operand at the offset, and with the brackets of that declaration closed. Up to
/// the offset, its places are those of the original. Nothing if there is nothing to repair.
pub(crate) fn repaired(
    snapshot: &Snapshot,
    offset: u32,
    workspace: &Workspace,
) -> Option<Snapshot> {
    let (tokens, (range, before)) = (snapshot.tokens(), declaration_at(snapshot, offset)?);
    let mut text = snapshot.file().text.clone();
    let closer = |(bracket, ..): (Token, usize, usize)| match bracket {
        Token::OpenParen => ')',
        Token::OpenBracket => ']',
        _ => '}',
    };
    let closers: String =
        open_brackets(&tokens.kinds[range.clone()]).into_iter().rev().map(closer).collect();
    text.insert_str(tokens.spans[range.end - 1].end.max(offset) as usize, &closers);
    let has_operand = tokens.kinds[range.start + before - 1].ends_operand()
        || text[offset as usize..].starts_with(char::is_alphabetic);
    if !has_operand {
        text.insert_str(offset as usize, "failed");
    }
    let is_changed = text.len() > snapshot.file().text.len();
    let check = || {
        Snapshot::new(
            workspace.view(),
            &snapshot.path,
            text,
            Language::Acrwl,
            Reading::WithDirectives,
        )
    };
    is_changed.then(check)
}
