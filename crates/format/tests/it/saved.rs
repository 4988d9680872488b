//! A file comes back as it was saved.

use acrwl_diagnostic::{FileId, SourceFile, decode_as_saved};

const BEFORE: &str = "-- 𝔸 e\u{301}\ncafe\u{301}( x )→\n\tx=\u{338}\"\"\"\n e\u{301}\"\"\"";
const AFTER: &str = "-- 𝔸 e\u{301}\ncafe\u{301}(x) → x =\u{338} \"\"\"\n e\u{301}\"\"\"\n";

fn format(bytes: &[u8]) -> Option<Vec<u8>> {
    let file = SourceFile::from_saved("test.acrwl", decode_as_saved(bytes).unwrap());
    acrwl_format::format(&file, FileId::new(0)).unwrap().bytes(bytes)
}

#[test]
fn with_its_encoding_mark_line_ends_and_accents() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().flat_map(|next| u32::from(next).to_le_bytes()).collect(),
        |text| text.chars().flat_map(|next| u32::from(next).to_be_bytes()).collect(),
    ];
    for encode in encodings {
        for (mark, end) in [("", ""), ("\u{FEFF}", ""), ("", "\u{1A}")] {
            for line_end in ["\n", "\r\n", "\r", "\r\r\n", "\u{2028}"] {
                let save =
                    |text: &str| encode(&format!("{mark}{}{end}", text.replace('\n', line_end)));
                assert_eq!(format(&save(BEFORE)), Some(save(AFTER)), "{mark:?} {line_end:?}");
            }
        }
    }
}

#[test]
fn with_the_bytes_of_a_code_page_in_its_comments() {
    let formatted = format(b"f->1 -- caf\xE9 \xF0\x9F \xEF\xBF\xBD\ng->2--\xFF");
    assert_eq!(formatted.unwrap(), b"f -> 1  -- caf\xE9 \xF0\x9F \xEF\xBF\xBD\ng -> 2  --\xFF\n");
}

#[test]
fn with_the_line_end_that_most_lines_have() {
    assert_eq!(format(b"f->1\ng->2\r\nh->3\r\n").unwrap(), b"f -> 1\r\ng -> 2\r\nh -> 3\r\n");
}

/// Without a byte-order mark, only the first character tells that a file is UTF-16.
#[test]
fn or_not_at_all() {
    let bytes: Vec<_> = "\nα -> 1".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(format(&bytes), None);
}
