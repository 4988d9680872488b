//! The commands that start with a colon.

use std::path::PathBuf;

use acrwl_diagnostic::{ProblemCode, nearest};

use crate::cli::library;
use crate::{Error, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Next,
    All,
    Load,
    Reload,
    Goals,
    Type,
    Doc,
    List,
    Forget,
    Set,
    Trace,
    Why,
    Input,
    Let,
    Text,
    Csv,
    Help,
    Quit,
}

/// Each command with its name, its argument and its purpose. An argument in brackets is optional.
/// A name that is cut short means the first one that it starts.
const COMMANDS: [Row; 18] = [
    (Command::Next, "next", "[N]", "the next answer, or the next N; `;` is short for it"),
    (Command::All, "all", "", "all answers that are left"),
    (Command::Load, "load", "FILE", "replace the program, and what was declared here"),
    (Command::Reload, "reload", "", "read the file again"),
    (Command::Goals, "goals", "", "run the file's goals"),
    (Command::Type, "type", "EXPR", "the type of an expression"),
    (Command::Doc, "doc", "NAME", "the declaration and comment of a name or module"),
    (Command::List, "list", "", "what was declared here"),
    (Command::Forget, "forget", "NAME...", "take back the declarations of these names"),
    (Command::Set, "set", "[NAME VALUE]", "show or change the search, the engine and the limits"),
    (Command::Trace, "trace", "[on|off|GOAL]", "show derivations, from now on or for one goal"),
    (
        Command::Why,
        "why",
        "[GOAL]",
        "explain why the last goal, or this one, failed or was stopped",
    ),
    (Command::Input, "input", "NAME=FILE", "read one of the program's inputs from a file"),
    (Command::Let, "let", "NAME=EXPR", "give one of the program's inputs a value"),
    (Command::Text, "text", "GOAL", "print an answer that is a String as it is"),
    (Command::Csv, "csv", "GOAL", "print an answer that is a list of rows as CSV"),
    (Command::Help, "help", "", "this text"),
    (Command::Quit, "quit", "", "leave, as Ctrl-D does"),
];

type Row = (Command, &'static str, &'static str, &'static str);

fn row(word: &str) -> Option<&'static Row> {
    COMMANDS.iter().find(|(_, name, ..)| !word.is_empty() && name.starts_with(word))
}

impl Command {
    pub(super) fn named(word: &str) -> Option<Self> {
        row(word).map(|row| row.0)
    }

    /// Splits a line into its command and that command's argument.
    pub(super) fn parse(line: &str) -> Result<(Self, &str), Error> {
        let line = line.trim();
        let line = match line {
            ";" => "next",
            ":" | ":?" => "help",
            _ => line.trim_start_matches(':'),
        };
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let Some(&(command, name, parameter, _)) = row(word) else {
            let help = nearest(word, names()).map(|name| format!("did you mean `:{name}`?"));
            let help = help.unwrap_or_else(|| "`:help` lists the commands".to_owned());
            let message = format!("there is no command `:{word}`");
            return Err(Error::new(ProblemCode::UnknownCommand, message, help));
        };
        match (argument.trim(), parameter) {
            ("", _) if parameter.starts_with(char::is_alphabetic) => {
                Err(Error::new(ProblemCode::Usage, format!("write `:{name} {parameter}`"), None))
            }
            (argument, "") if !argument.is_empty() => {
                Err(Error::new(ProblemCode::Usage, format!("`:{name}` takes no argument"), None))
            }
            (argument, _) => Ok((command, argument)),
        }
    }
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    COMMANDS.iter().map(|&(_, name, ..)| name)
}

pub(super) fn help() -> String {
    let row = |usage: &str, purpose: &str| format!("\n  {usage:22} {purpose}");
    let mut text =
        "Type a goal, such as `xs ++ ys == [1, 2]`, or a declaration, such as `coin -> 0 ? 1`.\n"
            .to_owned();
    for (_, name, parameter, purpose) in COMMANDS {
        text += &row(&format!(":{name} {parameter}"), purpose);
    }
    text + &row(":{ ... :}", "several lines at once")
        + "\n\nTab completes names. Ctrl-C stops a search."
}

/// A file name as a shell would read it: without its quotes or escapes, and with `~` expanded.
pub(super) fn path(argument: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| argument.strip_prefix(quote)?.strip_suffix(quote));
    let name = unquoted.map_or_else(|| argument.replace("\\ ", " "), str::to_owned);
    match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    }
}

/// The text of `:doc`. A name that is not in scope is looked for in the whole library.
pub(super) fn documentation(program: &Program, name: &str) -> Result<String, Error> {
    let entry = |found: &acrwl_types::Documentation| {
        let comment: String = found.comment.lines().map(|line| format!("\n  {line}")).collect();
        format!("{}{comment}", found.declaration)
    };
    let mut entries: Vec<_> = program.checked().describe(name).iter().map(entry).collect();
    let is_in_scope = !entries.is_empty();
    let library = library::program();
    for module in library::modules() {
        let exports = library.checked().exports(module);
        if module == name {
            let names: Vec<_> = exports.iter().map(|export| &*export.name).collect();
            let summary =
                library.checked().summary(module).unwrap_or_default().replace('\n', "\n  ");
            entries.push(format!("module {module}\n  {summary}\n  It has: {}", names.join(" ")));
        } else if !is_in_scope {
            let is_qualified = |own: &str| name.split_once('.') == Some((module, own));
            for found in exports.iter().filter(|it| it.name == name || is_qualified(&it.name)) {
                let needs_import = found.is_opened && found.name == name;
                let note = needs_import.then(|| format!("\n  It needs `import {module}`."));
                entries.push(entry(found) + &note.unwrap_or_default());
            }
        }
    }
    entries.extend(super::notation::describe(name));
    if entries.is_empty() {
        let help =
            nearest(name, program.checked().names()).map(|near| format!("did you mean `{near}`?"));
        let message = format!("nothing is called `{name}`");
        return Err(Error::new(ProblemCode::UnknownName, message, help));
    }
    Ok(entries.join("\n"))
}
