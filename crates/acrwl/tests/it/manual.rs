//! Runs every example in the README and in docs/. docs/testing.md lists the kinds of block.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::command::{BINARY, Folder, assert_none, failed_tests, files_in, repository};

const PROMPTS: [&str; 2] = ["acrwl> ", "  ...> "];

#[test]
fn every_example_does_what_its_page_says() {
    let mut pages = files_in(&repository().join("docs"), &["md"]);
    pages.push(repository().join("README.md"));
    assert_none(&pages.iter().flat_map(|page| run_page(page)).collect::<Vec<_>>());
}

#[test]
fn every_link_leads_to_a_file() {
    let mut pages = files_in(&repository().join("docs"), &["md"]);
    pages.extend(["README.md", "examples/README.md"].map(|name| repository().join(name)));
    let mut broken = Vec::new();
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2));
        let targets = prose.flat_map(|part| part.split("](").skip(1));
        for target in targets.filter_map(|rest| rest.split([')', '#']).next()) {
            if !target.starts_with("http") && !page.parent().unwrap().join(target).exists() {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert_none(&broken);
}

struct Block<'a> {
    line: usize,
    info: &'a str,
    text: String,
}

fn run_page(page: &Path) -> Vec<String> {
    let name = page.file_stem().unwrap().to_str().unwrap();
    let folder = Folder::new(&format!("manual-{name}"));
    std::os::unix::fs::symlink(repository().join("examples"), folder.0.join("examples")).unwrap();
    let markdown = fs::read_to_string(page).unwrap();
    let mut saved: HashMap<&str, String> = HashMap::new();
    let mut found = Vec::new();
    for block in blocks(&markdown) {
        let (language, attributes) = block.info.split_once(' ').unwrap_or((block.info, ""));
        let problems = match (language, attributes.strip_prefix("file=")) {
            ("acrwl" | "chr", Some(file)) => {
                let text = saved.entry(file).or_default();
                text.push_str(&block.text);
                run_program(&folder, file, text, &block.text)
            }
            ("acrwl" | "chr", None) => {
                run_program(&folder, &format!("block.{language}"), &block.text, &block.text)
            }
            (_, Some(file)) => {
                fs::write(folder.0.join(file), &block.text).unwrap();
                Vec::new()
            }
            ("console", _) => run_commands(&folder, &block.text),
            _ => Vec::new(),
        };
        found
            .extend(problems.iter().map(|why| format!("{}:{}: {why}", page.display(), block.line)));
    }
    found
}

fn blocks(markdown: &str) -> Vec<Block<'_>> {
    let mut lines = markdown.lines().enumerate();
    let mut blocks = Vec::new();
    while let Some((index, line)) = lines.next() {
        if let Some(info) = line.strip_prefix("```") {
            let inside = lines.by_ref().take_while(|(_, line)| *line != "```");
            let text = inside.flat_map(|(_, line)| [line, "\n"]).collect();
            blocks.push(Block { line: index + 1, info, text });
        }
    }
    blocks
}

fn run_program(folder: &Folder, file: &str, text: &str, directives: &str) -> Vec<String> {
    let path = folder.0.join(file);
    fs::write(&path, text).unwrap();
    if text.contains("--!") {
        return Vec::from_iter(failed_tests(&[&path]));
    }
    let loaded = if file.ends_with(".chr") {
        folder.acrwl(&["chr", "run", file, "true"])
    } else {
        folder.acrwl(&["check", file])
    };
    if loaded.status != Some(0) {
        return vec![loaded.stderr];
    }
    let block = folder.0.join("block.cases");
    fs::write(&block, directives).unwrap();
    let has_tests = ["--?", "--=", "%?", "%=", "%!"].iter().any(|sign| directives.contains(sign));
    Vec::from_iter(
        has_tests.then(|| failed_tests(&[&block, Path::new("--program"), &path])).flatten(),
    )
}

fn run_commands(folder: &Folder, text: &str) -> Vec<String> {
    let text = format!("\n{text}");
    text.split("\n$ ").skip(1).filter_map(|session| run_command(folder, session).err()).collect()
}

/// `session` is a command, and then what is typed at its prompts and what it prints. The page may
/// leave out standard error.
fn run_command(folder: &Folder, session: &str) -> Result<(), String> {
    let mut lines = session.lines();
    let command = lines.next().unwrap().replace("cargo run --release --", "acrwl");
    let (mut input, mut expected) = (String::new(), Vec::new());
    for line in lines {
        match PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt)) {
            Some(typed) => input.extend([typed, "\n"]),
            None => expected.push(line),
        }
    }
    let input_path = folder.0.join("typed");
    fs::write(&input_path, input).unwrap();
    let binaries = Path::new(BINARY).parent().unwrap().display();
    let search_path = format!("{binaries}:{}", std::env::var("PATH").unwrap_or_default());
    let mut printed = String::new();
    for script in [command.clone(), format!("exec 2>&1; {command}")] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).current_dir(&folder.0).env("PATH", &search_path);
        let output = shell.stdin(File::open(&input_path).unwrap()).output().unwrap();
        printed = String::from_utf8(output.stdout).unwrap();
        // Silence on standard output alone is no sign of success.
        let is_telling = !printed.is_empty() || output.status.success();
        if is_telling && matches(&expected, &printed.lines().collect::<Vec<_>>()) {
            return Ok(());
        }
    }
    Err(format!("$ {command}\n{printed}"))
}

/// A line `...` stands for any lines, and `...` at the end of a line for the rest of it.
fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match (expected.split_first(), printed.split_first()) {
        (Some((&"...", rest)), _) => {
            (0..=printed.len()).any(|skip| matches(rest, &printed[skip..]))
        }
        (Some((line, rest)), Some((got, others))) => {
            let starts = line.strip_suffix("...").is_some_and(|start| got.starts_with(start));
            (starts || line.trim_end() == got.trim_end()) && matches(rest, others)
        }
        (Some((line, rest)), None) => line.is_empty() && matches(rest, &[]),
        (None, _) => printed.iter().all(|line| line.is_empty()),
    }
}
