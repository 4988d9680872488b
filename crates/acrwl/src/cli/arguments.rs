//! What the command line accepts.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand};

use super::signals;
use super::supply::SupplyFlags;
use crate::Search;
use crate::limits::Limits;
use crate::memory::{self, Size};
use crate::options::EngineKind;

const EXAMPLES: &str = "\
Examples:
  acrwl solve 'xs ++ ys == [1, 2]' --all     solve a goal with the prelude alone
  acrwl solve blocks.acrwl                   run the goals of a file
  acrwl check blocks.acrwl --types           check a file and list its types
  acrwl test .                               run the tests in the comments of programs
  acrwl repl blocks.acrwl                    try goals and definitions at a prompt
  acrwl plan domain.pddl problem.pddl        find a plan for a problem in PDDL
  acrwl chr run leq.chr 'leq(A, B)'          run a query on Constraint Handling Rules

Exit status:
  0  checked, or solved with at least one answer
  1  the search ended without an answer
  2  bad usage, or an error in the program or goal
  3  a limit, Ctrl-C or a run-time error stopped the search";

const SOLVE_EXAMPLES: &str = "\
Examples:
  acrwl solve '{[x, y]} == {[1, 2]}' --all
  acrwl solve blocks.acrwl
  acrwl solve blocks.acrwl 'execPlan(plan, start) == finish' -n 3 --search bfs
  acrwl solve queens.acrwl 'queens(3)' --why
  acrwl solve queens.acrwl 'queens(12)' --all --json --timeout 10
  acrwl solve roster.acrwl roster --input staff=ward3.csv --let days=7 --csv
  echo 'coin -> 0 ? 1' | acrwl solve - 'coin + coin' --trace";

const CHECK_EXAMPLES: &str = "\
Examples:
  acrwl check *.acrwl
  acrwl check blocks.acrwl --types";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(acrwl completions bash)
  acrwl completions fish > ~/.config/fish/completions/acrwl.fish";

/// A lazy functional-logic language whose constructors obey equations.
#[derive(Parser)]
#[command(name = "acrwl", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the answers to a goal
    #[command(after_help = SOLVE_EXAMPLES, override_usage = "acrwl solve [FILE] [GOAL] [OPTIONS]")]
    Solve(Solve),
    /// Report the errors and warnings of programs
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Run the tests in the comments of programs
    Test(super::test::Arguments),
    /// Try goals and definitions at a prompt
    Repl {
        /// The program to load first
        file: Option<PathBuf>,
        #[command(flatten)]
        supplies: SupplyFlags,
    },
    /// Lay out programs in one style
    Fmt(super::fmt::Arguments),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors always pass this
        #[arg(long = "stdio", hide = true)]
        _stdio: bool,
    },
    /// Print a program's axioms as oriented linear rules, and the theory of each constructor
    Linearize {
        /// The program, or `-` for standard input
        file: PathBuf,
    },
    /// Print what a goal and the functions that it calls are compiled to
    Compile(super::compile::Arguments),
    /// Find a plan for a problem in PDDL
    Plan(super::plan::Arguments),
    /// Run or check a program of Constraint Handling Rules
    #[command(subcommand)]
    Chr(super::chr::Command),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(super) struct Check {
    /// The programs, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Accept only the paper's programs: left-linear, regular and first-order
    #[arg(long)]
    pub strict: bool,
    /// Print the type of each function
    #[arg(long)]
    pub types: bool,
    /// Print one JSON object for each file
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Solve {
    /// The program, or `-` for standard input. Without one the goal has the prelude alone
    pub file: Option<PathBuf>,
    /// Conditions separated by commas, or one expression. Without one the file's goals are run
    pub goal: Option<OsString>,
    #[arg(hide = true)]
    pub surplus: Vec<OsString>,
    /// Stop after N answers [default: 1]
    #[arg(short = 'n', value_name = "N", value_parser = count, conflicts_with = "all")]
    pub count: Option<u64>,
    /// Print every answer
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub supplies: SupplyFlags,
    /// Print an answer that is a String as it is
    #[arg(long, conflicts_with_all = ["json", "csv"])]
    pub text: bool,
    /// Print an answer that is a list of records or tuples as CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// The order in which alternatives are tried
    #[arg(long, value_enum, default_value_t)]
    pub search: Search,
    /// The solver [default: machine, or lncec with --trace or --dot]
    #[arg(long, value_enum)]
    pub engine: Option<EngineKind>,
    /// Run each rule as it is written, which is slower and must give the same answers
    #[arg(long)]
    pub no_optimize: bool,
    /// Compile nothing for the processor, which is slower and prints the same
    #[arg(long)]
    pub no_native: bool,
    /// Write the search tree, or the states of `Search` or `Plan`, to FILE, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    /// After `no`, a limit or an error, explain it on standard error
    #[arg(long)]
    pub why: bool,
    /// Report steps and choices by function on standard error
    #[arg(long, conflicts_with_all = ["trace", "dot"])]
    pub profile: bool,
    #[command(flatten)]
    pub run: RunFlags,
}

/// The flags of every command that runs a program.
#[derive(Args)]
pub(super) struct RunFlags {
    /// Show the steps that lead to each answer, or the rules that fire, on standard error
    #[arg(long)]
    pub trace: bool,
    /// Print each answer as a JSON object on a line
    #[arg(long)]
    pub json: bool,
    /// Report time, steps and memory on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
pub(super) struct LimitFlags {
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop after this many steps, at the same place on every run
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_steps: Option<u64>,
    /// Stop at this much memory, such as 500M or 2G [default: a quarter to half of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub max_memory: Option<Size>,
}

impl Arguments {
    pub(super) fn from_environment() -> Self {
        Self::try_parse_from(std::env::args_os().map(shield_leading_minus)).unwrap_or_else(
            |mut error| {
                // A file or a goal stands where the command should.
                if error.kind() == ErrorKind::InvalidSubcommand
                    && error.get(ContextKind::SuggestedSubcommand).is_none()
                {
                    let tip = "programs and goals are run by `acrwl solve [FILE] [GOAL]`";
                    error
                        .insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
                }
                error.exit()
            },
        )
    }
}

/// A goal such as `-1 < x` would be taken for a flag. No flag looks like that, and a space in
/// front changes nothing for the goal.
fn shield_leading_minus(argument: OsString) -> OsString {
    let is_goal = |rest: &str| {
        rest.starts_with(|first: char| first.is_ascii_digit() || first == '(')
            || (!rest.starts_with('-') && rest.contains([' ', '(']))
    };
    match argument.to_str() {
        Some(text) if text.strip_prefix('-').is_some_and(is_goal) => format!(" {text}").into(),
        _ => argument,
    }
}

impl RunFlags {
    pub(super) fn limits(&self) -> Limits {
        self.limits.limits()
    }
}

impl LimitFlags {
    /// The limits that the flags ask for. From this call on, Ctrl-C is one of them.
    pub(super) fn limits(&self) -> Limits {
        Limits {
            timeout: self.timeout,
            max_steps: self.max_steps,
            max_memory: self.max_memory.map_or_else(memory::default_limit, |size| size.0),
            interrupt: Some(signals::interrupt_flag()),
        }
    }
}

pub(super) fn count(text: &str) -> Result<u64, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("expected a whole number from 1 up")
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.filter(|time| !time.is_zero()).ok_or("expected seconds above 0, such as 10 or 0.5")
}
