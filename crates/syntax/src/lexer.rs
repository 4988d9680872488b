use std::ops::Range;

use acrwl_diagnostic::{
    Diagnostic, FileId, Fix, ProblemCode, Span, UNDECODED, is_blank, is_name_continuation,
    unexpected_character,
};

use crate::literal::{LONG_QUOTE, unescape};
use crate::token::{RESERVED, Token};

/// The most digits in one number.
const MAX_DIGITS: usize = 1_000_000;

const TAB_WIDTH: usize = 8;

/// A text as tokens. `spans` runs parallel to `tokens`.
#[derive(Default)]
pub(crate) struct Lexed {
    pub tokens: Vec<Token>,
    pub spans: Vec<Span>,
    /// The lines that have tokens.
    pub lines: Vec<Line>,
    pub comments: Vec<Span>,
}

#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub first_token: usize,
    pub indent: usize,
}

/// What is wrong with an invalid token.
enum LexError {
    Character,
    Fraction,
    LettersInNumber,
    LongNumber,
    Unclosed,
    UnclosedLongString,
    NotOneCharacter,
    Escape(Range<usize>),
    Undecoded(usize),
}

pub(crate) fn lex(text: &str, file: FileId) -> Lexed {
    let mut lexed = Lexed::default();
    let mut indent = Some(0);
    let mut at = 0;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        if is_blank(character) {
            indent = match character {
                '\n' => Some(0),
                _ => indent.map(|indent| column_after(indent, character)),
            };
            at += character.len_utf8();
        } else if rest.starts_with("--") {
            let end = at + rest.find('\n').unwrap_or(rest.len());
            lexed.comments.push(Span::new(file, at..end));
            at = end;
        } else {
            if let Some(indent) = indent.take() {
                lexed.lines.push(Line { first_token: lexed.tokens.len(), indent });
            }
            let (token, length) = scan(rest, character);
            lexed.tokens.push(token.unwrap_or(Token::Invalid));
            lexed.spans.push(Span::new(file, at..at + length));
            at += length;
        }
    }
    lexed
}

/// The column, counted from 0, that follows `character` at `column`.
pub fn column_after(column: usize, character: char) -> usize {
    match character {
        '\n' => 0,
        '\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
        '\u{C}' => column,
        _ => column + usize::from(character.is_whitespace() || !is_blank(character)),
    }
}

/// The token at the start of `text`, and its length.
fn scan(text: &str, first: char) -> (Result<Token, LexError>, usize) {
    match first {
        '0'..='9' => number(text),
        '"' if text.starts_with(LONG_QUOTE) => long_string(text),
        '"' | '\'' => quoted(text, first),
        '.' if let Some(length) = field(&text[1..]) => (Ok(Token::Field), 1 + length),
        _ if starts_word(first) => {
            let (token, length) = qualified_word(text, first);
            (Ok(token), length)
        }
        _ => match Token::sign(text) {
            Some((token, length)) => (Ok(token), length),
            None => (Err(LexError::Character), first.len_utf8()),
        },
    }
}

fn starts_word(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

/// A word, or `Module.word` without blanks.
fn qualified_word(text: &str, first: char) -> (Token, usize) {
    let (token, length) = word(text, first);
    let rest = text[length..].strip_prefix('.').filter(|_| token == Token::Upper).unwrap_or("");
    match rest.chars().next().filter(|&next| starts_word(next)).map(|next| word(rest, next)) {
        Some((Token::Upper, more)) => (Token::QualifiedUpper, length + 1 + more),
        Some((Token::Lower | Token::Values, more)) => (Token::QualifiedLower, length + 1 + more),
        _ => (token, length),
    }
}

/// The length of the name of a field, if `text` starts with one.
fn field(text: &str) -> Option<usize> {
    let (token, length) = word(text, text.chars().next().filter(|&first| starts_word(first))?);
    matches!(token, Token::Lower | Token::Values).then_some(length)
}

fn word(text: &str, first: char) -> (Token, usize) {
    let length = span_of(text, is_name_continuation);
    if let Some(&(_, token)) = RESERVED.iter().find(|(word, _)| *word == &text[..length]) {
        return (token, length);
    }
    let length = length + span_of(&text[length..], |next| next == '\'');
    let token = match &text[..length] {
        "_" => Token::Wildcard,
        "values" if text[length..].trim_start_matches([' ', '\t']).starts_with('(') => {
            Token::Values
        }
        _ if first.is_uppercase() => Token::Upper,
        _ => Token::Lower,
    };
    (token, length)
}

fn number(text: &str) -> (Result<Token, LexError>, usize) {
    let digits = span_of(text, |next| next.is_ascii_digit());
    let letters = span_of(&text[digits..], is_name_continuation);
    match text.as_bytes()[digits..] {
        _ if letters > 0 => (Err(LexError::LettersInNumber), digits + letters),
        [b'.', b'0'..=b'9', ..] => {
            let fraction = span_of(&text[digits + 1..], |next| next.is_ascii_digit());
            (Err(LexError::Fraction), digits + 1 + fraction)
        }
        _ if digits > MAX_DIGITS => (Err(LexError::LongNumber), digits),
        _ => (Ok(Token::Int), digits),
    }
}

fn quoted(text: &str, quote: char) -> (Result<Token, LexError>, usize) {
    let mut escaped = false;
    let end = 1 + span_of(&text[1..], |next| {
        let inside = next != '\n' && (escaped || next != quote);
        escaped = !escaped && next == '\\';
        inside
    });
    if !text[end..].starts_with(quote) {
        return (Err(LexError::Unclosed), end);
    }
    let token = contents(text, 1..end).and_then(|value| match quote {
        '"' => Ok(Token::Text),
        _ if value.chars().count() == 1 => Ok(Token::Char),
        _ => Err(LexError::NotOneCharacter),
    });
    (token, end + 1)
}

fn long_string(text: &str) -> (Result<Token, LexError>, usize) {
    let (bytes, mut end) = (text.as_bytes(), LONG_QUOTE.len());
    while end < bytes.len() && !bytes[end..].starts_with(LONG_QUOTE.as_bytes()) {
        end += if bytes[end] == b'\\' { 2 } else { 1 };
    }
    if end >= bytes.len() {
        return (Err(LexError::UnclosedLongString), text.len());
    }
    // The string may end with a quote of its own.
    let after = end + span_of(&text[end..], |next| next == '"');
    (contents(text, LONG_QUOTE.len()..after - LONG_QUOTE.len()).map(|_| Token::Text), after)
}

fn contents(text: &str, inside: Range<usize>) -> Result<String, LexError> {
    if let Some(at) = text[..inside.end].find(UNDECODED) {
        return Err(LexError::Undecoded(at));
    }
    let start = inside.start;
    unescape(&text[inside]).map_err(|bad| LexError::Escape(start + bad.start..start + bad.end))
}

/// Whether the last token of a text, which is `token`, is a `"""` string that is still open.
pub(crate) fn is_open_string(token: &str) -> bool {
    token.starts_with(LONG_QUOTE)
        && long_string(token).0.is_err_and(|error| matches!(error, LexError::UnclosedLongString))
}

/// The length of the longest start of `text` whose characters all pass `test`.
fn span_of(text: &str, mut test: impl FnMut(char) -> bool) -> usize {
    text.find(|next| !test(next)).unwrap_or(text.len())
}

/// The error for the invalid token at `span`. Scanning again costs less than keeping a flood.
pub(crate) fn explain_invalid(text: &str, span: Span) -> Diagnostic {
    let rest = &text[span.start as usize..];
    let first = rest.chars().next().unwrap_or(UNDECODED);
    let part = |bytes: Range<usize>| {
        Span::new(span.file, span.start as usize + bytes.start..span.start as usize + bytes.end)
    };
    match scan(rest, first).0.err().unwrap_or(LexError::Character) {
        LexError::Character => {
            let error = unexpected_character(first, span);
            let error = match own_sign(rest) {
                Some((length, own)) => {
                    error.with_fix(Fix::Replace(part(0..length), own.to_owned()))
                }
                None => error,
            };
            match foreign_sign(rest) {
                Some(help) => error.with_help(help),
                None => error,
            }
        }
        LexError::Fraction => Diagnostic::error(
            ProblemCode::InvalidNumber,
            span,
            "numbers are whole: there are no fractions",
        )
        .with_help("count in a smaller unit, such as cents"),
        LexError::LettersInNumber => {
            Diagnostic::error(ProblemCode::InvalidNumber, span, "a number is made of digits only")
                .with_help("a name starts with a letter, and a product is written `2 * x`")
        }
        LexError::LongNumber => Diagnostic::error(
            ProblemCode::NumberTooLarge,
            span,
            format!("this number has more than the limit of {MAX_DIGITS} digits"),
        ),
        LexError::Unclosed => {
            match text[span.range()].char_indices().find(|(_, c)| "“”‘’".contains(*c)) {
                Some((at, quote)) => unexpected_character(quote, part(at..at + quote.len_utf8())),
                None => Diagnostic::error(
                    ProblemCode::UnclosedQuote,
                    span,
                    format!("the closing `{first}` is missing"),
                )
                .with_help(
                    "a string or character ends on the line where it starts; `\\n` is a line \
                     break, and a string between `\"\"\"` may have several lines",
                ),
            }
        }
        LexError::UnclosedLongString => Diagnostic::error(
            ProblemCode::UnclosedQuote,
            part(0..LONG_QUOTE.len()),
            format!("the closing `{LONG_QUOTE}` is missing"),
        ),
        LexError::NotOneCharacter => Diagnostic::error(
            ProblemCode::InvalidCharacterLiteral,
            span,
            "single quotes hold exactly one character",
        )
        .with_help("a string is written with double quotes: \"text\""),
        LexError::Escape(bytes) => {
            Diagnostic::error(ProblemCode::InvalidEscape, part(bytes), "this is not a valid escape")
                .with_help(r#"the escapes are \n \t \r \0 \\ \' \" and \u{3B1}"#)
        }
        LexError::Undecoded(at) => {
            unexpected_character(UNDECODED, part(at..at + UNDECODED.len_utf8()))
        }
    }
}

/// The length of a sign that other languages have, and what can stand in its place.
fn own_sign(text: &str) -> Option<(usize, &'static str)> {
    Some(match text.as_bytes() {
        [b'!', b'=', ..] => (2, "/="),
        [b'#', ..] => (1, "--"),
        [b'/', b'/', ..] => (2, "--"),
        [b'&', ..] => (1, "&&"),
        _ => return None,
    })
}

/// Advice for a sign that other languages have.
fn foreign_sign(text: &str) -> Option<&'static str> {
    Some(match text.as_bytes() {
        [b'!', b'=', ..] => "\"not equal\" is written `/=`",
        [b'!', ..] => "negation is written `not(x)`",
        [b'#', ..] | [b'/', b'/' | b'*', ..] => "a comment starts with `--`",
        [b'%', ..] => "a remainder is written `mod(a, b)`, and a comment starts with `--`",
        [b'/', ..] => "a quotient is written `div(a, b)`",
        [b'^', ..] => "there is no power operator; write a function",
        [b'&', ..] => "\"and\" is written `&&`, or `,` between conditions",
        [b';', ..] => "nothing ends a declaration; conditions are joined by `,` and choices by `?`",
        [b'.', b'.', ..] => "the numbers from `a` to `b` are `range(a, b)`",
        [b'.', ..] => {
            "a declaration or goal has no full stop, and `Module.name` and `record.field` have no blanks"
        }
        [b'`', b'`', b'`', ..] => {
            "this is a Markdown fence; keep only the lines between the fences"
        }
        [b'`', ..] => "a function is called as `f(a, b)`",
        _ => return None,
    })
}
