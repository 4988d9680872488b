//! What the lexers share: the characters that word processors and web pages leave in a program.

use unicode_normalization::char::is_combining_mark;

use crate::{Diagnostic, ProblemCode, Span};

/// Stands where [`decode`](crate::decode) met bytes that are not Unicode.
pub const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// White space of any kind, non-breaking and zero-width spaces included.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// Whether `character` can stand in a name after its first letter.
pub fn is_name_continuation(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || is_combining_mark(character)
}

/// The error for a character that starts no token, with its likely cause.
pub fn unexpected_character(character: char, span: Span) -> Diagnostic {
    let replace = |what: &str, plain: &str| {
        let message = format!("`{character}` is a typographic {what}");
        let replacement = plain.split('`').nth(1).unwrap_or_default();
        Diagnostic::error(ProblemCode::TypographicCharacter, span, message)
            .with_help(format!("write {plain} instead; a word processor may have put it there"))
            .with_replacement(replacement)
    };
    match character {
        UNDECODED => Diagnostic::error(
            ProblemCode::InvalidEncoding,
            span,
            "this character is not valid UTF-8",
        )
        .with_help("the file seems to be in Latin-1 or another legacy code page; save it as UTF-8"),
        '“' | '”' | '„' | '‟' | '«' | '»' | '″' => replace("quote", "a plain `\"`"),
        '‘' | '’' | '‚' | '‛' | '′' | '´' => replace("quote", "a plain `'`"),
        '−' => replace("minus sign", "a plain `-`"),
        '‐' | '‑' | '‒' | '–' | '—' | '―' => replace("dash", "plain hyphens (`-`)"),
        '\u{1B}' => Diagnostic::error(
            ProblemCode::UnexpectedCharacter,
            span,
            "this is a terminal's colour code",
        )
        .with_help("the text was copied with its colours; save it as plain text"),
        '\u{AD}' => Diagnostic::error(
            ProblemCode::TypographicCharacter,
            span,
            "there is an invisible soft hyphen here",
        )
        .with_help("type the word again; a word processor may have put it there")
        .with_replacement(""),
        '×' | '∗' | '·' => replace("multiplication sign", "`*`"),
        '！'..='～' => {
            let plain = char::from_u32(u32::from(character) - 0xFEE0).unwrap_or(character);
            let message = format!("`{character}` is a full-width character");
            Diagnostic::error(ProblemCode::TypographicCharacter, span, message)
                .with_help(format!("write `{plain}` instead"))
                .with_replacement(plain)
        }
        _ if character.is_ascii_graphic() => Diagnostic::error(
            ProblemCode::UnexpectedCharacter,
            span,
            format!("unexpected character `{character}`"),
        ),
        _ => Diagnostic::error(
            ProblemCode::UnexpectedCharacter,
            span,
            format!(
                "unexpected character `{}` (U+{:04X})",
                character.escape_debug(),
                u32::from(character)
            ),
        ),
    }
}
