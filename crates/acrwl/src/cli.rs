//! The `acrwl` command. It is no part of the library's API.

mod arguments;
mod check;
mod chr;
mod compile;
mod console;
mod fmt;
mod format;
mod json;
mod lexical;
mod library;
mod lsp;
mod monitor;
mod operands;
mod plan;
mod profile;
mod repl;
mod signals;
mod solve;
mod states;
mod supply;
mod test;
mod walk;
mod why;

use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;

use self::arguments::{Arguments, Command};
use crate::files::Source;

use crate::{Error, ProblemCode, Program};

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    // Reading the arguments takes much stack too.
    let work = || run(Arguments::from_environment().command);
    let exit = acrwl_program::Depth::default().run(work).unwrap_or_else(|error| {
        console::error(&error);
        Exit::Mistake
    });
    console::flush();
    ExitCode::from(exit as u8)
}

fn run(command: Command) -> Result<Exit, Error> {
    match command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Check(arguments) => Ok(check::run(&arguments)),
        Command::Fmt(arguments) => Ok(fmt::run(&arguments)),
        Command::Test(arguments) => test::run(&arguments),
        Command::Lsp { .. } => Ok(lsp::run()),
        Command::Compile(arguments) => compile::run(&arguments),
        Command::Chr(command) => chr::run(&command),
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Repl { file, supplies } => {
            repl::run(file.as_deref(), supplies.all(file.as_deref())?)
        }
        Command::Linearize { file } => {
            let program = load(&file, acrwl_types::Options::default())?;
            console::print(|out| out.push_str(&program.linearized()));
            Ok(Exit::Success)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "acrwl", &mut script);
            console::print(|out| out.push_str(&String::from_utf8_lossy(&script)));
            Ok(Exit::Success)
        }
    }
}

/// The exit status. Of several, the largest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    /// Also a test that has failed.
    NoAnswer = 1,
    /// Bad usage, or an error in a program or goal.
    Mistake = 2,
    /// A limit, Ctrl-C or a run-time error.
    Stopped = 3,
}

impl Exit {
    fn now(self) -> ! {
        std::process::exit(self as i32)
    }
}

/// Reads and checks the program that an argument names.
fn load(path: &Path, options: acrwl_types::Options) -> Result<Program, Error> {
    Program::check(&[read_program(path)?], options)
}

fn read_program(path: &Path) -> Result<Source, Error> {
    let source = Source::read_argument(path)?;
    let name = &source.name;
    let (what, help) = match path.extension().and_then(|extension| extension.to_str()) {
        Some("chr") => (
            "a CHR program",
            format!("use `acrwl chr run {name} QUERY` or `acrwl chr check {name}`"),
        ),
        Some("pddl") => ("PDDL", "use `acrwl plan DOMAIN PROBLEM`".to_owned()),
        _ => return Ok(source),
    };
    Err(Error::new(ProblemCode::WrongLanguage, format!("`{name}` is {what}"), help))
}
