//! From the bytes of a file, however an editor saved them, to the text that the lexers read.

use std::borrow::Cow;
use std::fmt;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::{ProblemCode, UNDECODED};

/// The size of the largest source file.
pub const MAX_FILE_BYTES: usize = 32 << 20;

/// Word processors end lines with the last four. Taken for spaces, they would let a comment swallow
/// the lines after it.
const LINE_ENDS: [char; 5] = ['\r', '\u{B}', '\u{85}', '\u{2028}', '\u{2029}'];

pub(crate) const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// How a file holds its characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Utf32Little,
    Utf32Big,
}

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and [`normalize`]s it.
///
/// Bytes of a legacy code page become [`UNDECODED`], because the file does not say which page it
/// is. A lexer skips them in comments and reports them elsewhere.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    Ok(normalize(&decode_as_saved(bytes)?))
}

/// Like [`decode`], but keeps the byte-order mark, the line ends and the accents.
pub fn decode_as_saved(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let mut text =
        decode_wide(bytes)?.unwrap_or_else(|| String::from_utf8_lossy(bytes).into_owned());
    // DOS editors end a file with Ctrl-Z, and some tools pad it with zeros.
    text.truncate(text.trim_end_matches(['\u{1A}', '\0']).len());
    if text.contains('\0') {
        return Err(DecodeError::NotText);
    }
    Ok(text)
}

/// Reads UTF-16 or UTF-32. Nothing if the bytes are in neither.
pub fn decode_wide(bytes: &[u8]) -> Result<Option<String>, DecodeError> {
    Ok(Some(match Encoding::of(bytes) {
        Encoding::Utf8 => return Ok(None),
        Encoding::Utf16Little => utf16(bytes, u16::from_le_bytes)?,
        Encoding::Utf16Big => utf16(bytes, u16::from_be_bytes)?,
        Encoding::Utf32Little => utf32(bytes, u32::from_le_bytes)?,
        Encoding::Utf32Big => utf32(bytes, u32::from_be_bytes)?,
    }))
}

impl Encoding {
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [(1..), 0, 0, 0, ..] => Self::Utf32Little,
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, (1..), ..] => Self::Utf32Big,
            [0xFF, 0xFE, ..] | [(1..), 0] | [(1..), 0, _, _, ..] => Self::Utf16Little,
            [0xFE, 0xFF, ..] | [0, (1..), ..] => Self::Utf16Big,
            _ => Self::Utf8,
        }
    }
}

/// The start of `text` that [`normalize`] takes for one line end.
pub fn line_end(text: &str) -> Option<&str> {
    let length = match text.as_bytes() {
        [b'\n', ..] => 1,
        [b'\r', b'\n', ..] => 2,
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\r', b'\r', b'\n', ..] => 4,
        _ => text.chars().next().filter(|first| LINE_ENDS.contains(first))?.len_utf8(),
    };
    Some(&text[..length])
}

/// Drops a byte-order mark, ends every line with `\n`, and composes accents (NFC), so that names
/// and signs such as `≠` are the same however they were typed.
pub fn normalize(text: &str) -> String {
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    if !text.contains(LINE_ENDS) {
        return compose(text).into_owned();
    }
    compose(&text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace(LINE_ENDS, "\n"))
        .into_owned()
}

/// Composes accents (NFC).
pub fn compose(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// Why a file has no text. It displays as the end of a sentence that starts with the file's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    TooLarge,
    NotText,
}

impl DecodeError {
    pub fn code(self) -> ProblemCode {
        match self {
            Self::TooLarge => ProblemCode::FileTooLarge,
            Self::NotText => ProblemCode::NotText,
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge => write!(
                formatter,
                "is larger than the limit of {} MiB for a source file",
                MAX_FILE_BYTES >> 20
            ),
            Self::NotText => {
                write!(formatter, "is not a text file; save it as plain text in UTF-8")
            }
        }
    }
}

impl std::error::Error for DecodeError {}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (units, []) = bytes.as_chunks() else { return Err(DecodeError::NotText) };
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    Ok(characters.map(|character| character.unwrap_or(UNDECODED)).collect())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (units, []) = bytes.as_chunks() else { return Err(DecodeError::NotText) };
    units.iter().map(|&bytes| char::from_u32(unit(bytes)).ok_or(DecodeError::NotText)).collect()
}

#[cfg(test)]
mod tests {
    use super::{DecodeError, MAX_FILE_BYTES, decode};

    const TEXT: &str = "café → α ≠ 𝔸\nx\n";

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{TEXT}");
            let encodings: [Vec<u8>; 5] = [
                text.bytes().collect(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
            }
        }
    }

    #[test]
    fn line_ends_and_accents_have_one_form() {
        let saved = "cafe\u{301} → α =\u{338} 𝔸\r\nx\r\u{1A}";
        assert_eq!(decode(saved.as_bytes()).as_deref(), Ok(TEXT));
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        assert_eq!(decode(b"-- caf\xE9\nx").as_deref(), Ok("-- caf\u{FFFD}\nx"));
    }

    #[test]
    fn binary_and_huge_files_are_refused() {
        assert_eq!(decode(b"PK\x03\x04\0\0word/"), Err(DecodeError::NotText));
        assert_eq!(decode(&vec![b' '; MAX_FILE_BYTES + 1]), Err(DecodeError::TooLarge));
    }
}
