//! The same tree, the same comments, and nothing to do a second time.

use std::fs;
use std::path::{Path, PathBuf};

use acrwl_diagnostic::{FileId, Problems, decode};
use acrwl_syntax::{Symbols, Tree, parse_module};

use crate::format;
use crate::generate::Generator;

#[derive(Debug, PartialEq)]
struct Meaning {
    /// The tree without its places.
    tree: String,
    comments: Vec<String>,
}

fn meaning(text: &str) -> Option<Meaning> {
    let (mut tree, mut symbols, mut problems) =
        (Tree::default(), Symbols::default(), Problems::default());
    parse_module(text, FileId::new(0), &mut tree, &mut symbols, &mut problems);
    let kinds: Vec<_> = tree.declarations.iter().map(|declaration| &declaration.kind).collect();
    let names: Vec<_> = (0..symbols.count()).map(|index| symbols.text(index.into())).collect();
    let printed = format!("{kinds:?} {:?} {:?} {names:?}", tree.exprs, tree.types);
    let parts = printed.split("Span {").map(|part| part.split_once('}').map_or(part, |it| it.1));
    let comments = tree.comments.iter().map(|span| text[span.range()].to_owned()).collect();
    (problems.error_count() == 0).then(|| Meaning { tree: parts.collect(), comments })
}

/// Tells whether the text is a program.
fn keeps_promises(text: &str) -> bool {
    let Some(before) = meaning(text) else {
        assert!(format(text).is_err(), "formatted in spite of a syntax error:\n{text}");
        return false;
    };
    let once = format(text).unwrap_or_else(|why| panic!("{why}:\n{text}"));
    assert!(meaning(&once) == Some(before), "changed:\n{text}\n----\n{once}");
    let twice = format(&once).unwrap();
    assert!(twice == once, "not idempotent:\n{text}\n----\n{once}\n----\n{twice}");
    true
}

fn programs_in(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            programs_in(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "acrwl") {
            found.push(path);
        }
    }
}

fn repository_programs() -> Vec<String> {
    let (root, mut paths) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), Vec::new());
    for folder in ["stdlib", "examples", "tests", "benches", "crates"] {
        programs_in(&root.join(folder), &mut paths);
    }
    paths.sort();
    paths.iter().map(|path| decode(&fs::read(path).unwrap()).unwrap()).collect()
}

fn cases(default: u64) -> u64 {
    std::env::var("ACRWL_CASES").map_or(default, |count| count.parse().unwrap())
}

#[test]
fn on_every_program_of_the_repository() {
    let programs = repository_programs();
    assert!(programs.iter().filter(|text| keeps_promises(text)).count() > 80);
}

#[test]
fn on_those_programs_laid_out_anew() {
    let programs = repository_programs();
    for seed in 0..cases(programs.len() as u64) {
        let text = &programs[seed as usize % programs.len()];
        if let Some(Meaning { tree, .. }) = meaning(text) {
            let anew = Generator::new(seed).lay_out_anew(text);
            assert!(meaning(&anew).is_some_and(|same| same.tree == tree), "{anew}");
            keeps_promises(&anew);
        }
    }
}

#[test]
fn on_generated_programs() {
    let (all, mut parsed) = (cases(150), 0);
    for seed in 0..all {
        let mut generator = Generator::new(seed);
        let text = generator.program();
        if keeps_promises(&text) {
            parsed += u64::from(keeps_promises(&generator.lay_out_anew(&text)));
        }
    }
    assert!(parsed > all / 2, "only {parsed} of {all} programs parse");
}

#[test]
fn directives_keep_their_lines() {
    let is_directive = |line: &&str| line.starts_with("--?") || line.starts_with("--=");
    let marked = |text: &str| -> Vec<String> {
        let lines = text.lines().filter(|line| is_directive(line) || line.contains("--!"));
        lines.map(|line| line.split_whitespace().collect()).collect()
    };
    for text in repository_programs() {
        if let Ok(formatted) = format(&text) {
            assert_eq!(marked(&formatted), marked(&text));
        }
    }
}

#[test]
fn deep_and_long_programs_stay_small() {
    let nested =
        |open: &str, close: &str| format!("f -> {}1{}", open.repeat(3000), close.repeat(3000));
    for text in [
        nested("Suc(", ")"),
        nested("[0, ", "]"),
        nested("1 + ", ""),
        nested("x ++ ", ""),
        nested("let x = 1 in ", ""),
        nested("if x then 1 else ", ""),
        nested("fn(x) -> ", ""),
        format!("f -> [{}0]", "1, ".repeat(20_000)),
    ] {
        let formatted = format(&text).unwrap();
        assert!(formatted.len() < 30 * text.len(), "{}", &text[..30]);
        assert!(formatted.lines().all(|line| line.len() <= 100), "{}", &text[..30]);
    }
}
