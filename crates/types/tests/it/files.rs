//! Files as people save them.

use acrwl_diagnostic::decode;

use crate::Run;
use crate::lowering::lowered;

const TEXT: &str =
    "-- Größe\ndata Café = Été | Ω\ngröße(x') → \"é\"\n  ⇐ x' ≠ Été\nλ -> größe(Ω)\n";

#[test]
fn every_way_to_save_a_program_gives_the_same_program() {
    let utf16: Vec<u8> =
        format!("\u{FEFF}{TEXT}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants = [
        format!("\u{FEFF}{TEXT}"),
        TEXT.replace('\n', "\r\n"),
        TEXT.replace('\n', "\r"),
        TEXT.replace('\n', "\u{2028}"),
        TEXT.replace('\n', "\u{B}"),
        TEXT.replace("  ", "\t"),
        TEXT.trim_end().to_owned(),
        TEXT.replace('é', "e\u{301}").replace('≠', "=\u{338}"),
        TEXT.replacen('ö', "o\u{308}", 2),
        TEXT.replace(' ', "\u{A0}"),
        TEXT.lines().map(|line| format!("    {line}\n")).collect(),
        TEXT.lines().map(|line| format!("\t{line}  \n")).collect(),
    ];
    let latin1_comment = [b"-- Gr\xF6\xDFe\n", TEXT.as_bytes()].concat();
    let expected = lowered(TEXT);
    for bytes in variants.map(String::into_bytes).into_iter().chain([utf16, latin1_comment]) {
        assert_eq!(lowered(&decode(&bytes).unwrap()), expected);
    }
}

#[test]
fn a_code_page_outside_comments_is_named() {
    for bytes in [&b"f -> \"caf\xE9\""[..], b"caf\xE9 -> 1", b"f -> '\xE9'"] {
        assert_eq!(
            Run::of(&decode(bytes).unwrap()).messages(),
            ["this character is not valid UTF-8"]
        );
    }
}
