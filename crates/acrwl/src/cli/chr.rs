//! `acrwl chr run` and `acrwl chr check`.

mod check;
mod files;
mod run;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use acrwl_chr::Run;
use acrwl_diagnostic::{ProblemCode, Sources, Span};
use clap::{Args, Subcommand};

use super::arguments::{RunFlags, count, seconds};
use super::{Exit, console};
use crate::Error;
pub(super) use check::report;
pub(super) use files::load;
pub(super) use run::first_answer;

const RUN_EXAMPLES: &str = "\
Examples:
  acrwl chr run leq.chr 'leq(A, B), leq(B, C), leq(C, A)'
  acrwl chr run gcd.chr 'gcd(6), gcd(9)' --trace
  acrwl chr run queens.chr 'queens(6, Qs)' --all";

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the bindings and the store that a query ends with
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArguments),
    /// Print what can be shown about confluence and termination
    Check(CheckArguments),
}

#[derive(Args)]
pub(super) struct RunArguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// Goals separated by commas. Without one the file's `?- Query.` clauses are run
    query: Option<String>,
    #[arg(hide = true)]
    surplus: Vec<OsString>,
    /// Stop after N answers [default: 1]
    #[arg(short = 'n', value_name = "N", value_parser = count, conflicts_with = "all")]
    count: Option<u64>,
    /// Print every answer, with a line `;` between two
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    flags: RunFlags,
}

#[derive(Args)]
pub(super) struct CheckArguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// Print the verdicts as one JSON object
    #[arg(long)]
    json: bool,
    /// Stop after this long. What is not decided by then is unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
}

pub(super) fn run(command: &Command) -> Result<Exit, Error> {
    match command {
        Command::Run(arguments) => run_queries(arguments),
        Command::Check(arguments) => check::check(arguments),
    }
}

fn run_queries(arguments: &RunArguments) -> Result<Exit, Error> {
    check_operands(arguments)?;
    let mut sources = Sources::default();
    let program = load(&arguments.file, &mut sources)?;
    let mut queries = program.queries().to_vec();
    if arguments.query.is_some() || queries.is_empty() {
        if arguments.query.is_none() && !program.has_directives() {
            console::note(
                "note: the query is empty; give one after the file, or write `?- Query.` in it",
            );
        }
        let file = sources.add_saved("<query>", arguments.query.as_deref().unwrap_or_default());
        queries = vec![Span::new(file, 0..sources.file(file).text.len())];
    }
    let sources = Arc::new(sources);
    let wanted = if arguments.all { u64::MAX } else { arguments.count.unwrap_or(1) };
    let (mut exit, mut previous) = (Exit::Success, None::<Run<'_>>);
    for (index, &query) in queries.iter().enumerate() {
        if queries.len() > 1 {
            console::note(&format!("?- {}.", sources.text(query)));
        }
        let run = match previous {
            Some(previous) => previous.then(&sources, query),
            None => program.run(&sources, query),
        };
        let run = run.map_err(|errors| Error::in_source(errors, sources.clone()))?;
        let (run, ending) = run::answer(run, index + 1, wanted, &arguments.flags, &sources);
        (exit, previous) = (exit.max(ending), Some(run));
    }
    Ok(exit)
}

fn check_operands(RunArguments { file, query, surplus, .. }: &RunArguments) -> Result<(), Error> {
    let usage = "write acrwl chr run FILE 'QUERY'".to_owned();
    if !surplus.is_empty() {
        let message = "the query must be one argument, in quotes";
        return Err(Error::new(ProblemCode::Usage, message, usage));
    }
    match query.as_deref().filter(|query| query.ends_with(".chr")) {
        Some(_) if file.is_file() => Err(Error::new(
            ProblemCode::Usage,
            "a second file stands where the query should",
            usage,
        )),
        Some(_) => Err(Error::new(ProblemCode::Usage, "the file comes before the query", usage)),
        None => Ok(()),
    }
}
