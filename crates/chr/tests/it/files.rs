//! One program, as different editors save it.

use crate::File;

const CLEAN: &str = "% Größen
:- chr_constraint größe/2, λ/1.
größe(Ä, N) <=>
    N > 0 | λ(Ä-\"é\").
";

#[test]
fn every_spelling_gives_the_same_answer() {
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spellings: [Vec<u8>; 11] = [
        CLEAN.into(),
        format!("\u{FEFF}{CLEAN}").into(),
        utf16(format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"))),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        CLEAN.replace(' ', "\t").into(),
        CLEAN.replace([' '], "\u{A0}").replace('\n', "\u{A0}\n    ").into(),
        CLEAN.replace('ö', "o\u{308}").replace('Ä', "A\u{308}").replace('é', "e\u{301}").into(),
        [b"/* Gr\xF6\xDFen */ % \xE9\n", CLEAN.as_bytes()].concat(),
        format!("#!/usr/bin/env swipl\n{CLEAN}\u{1A}").into(),
    ];
    for bytes in spellings {
        assert_eq!(File::new(&bytes).text("größe(x, 1)"), "λ(x-\"é\")", "{bytes:?}");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let cases: [(&[u8], &str); 4] = [
        (b"a <=> write('caf\xE9').", "Latin-1"),
        ("a <=> write(‘x’).".as_bytes(), "typographic quote"),
        ("a <=> _ is 1 – 2.".as_bytes(), "typographic dash"),
        ("a ⇔ true.".as_bytes(), "written with `<=>`"),
    ];
    for (rule, words) in cases {
        let file = File::new([b":- chr_constraint a/0.\n", rule].concat());
        let report = file.render(&file.diagnostics);
        assert!(file.program.is_none() && report.contains(words), "{report}");
    }
}
