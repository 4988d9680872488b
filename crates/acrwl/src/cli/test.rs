//! `acrwl test`: runs the directives in the comments of programs.

mod answers;
mod difference;
mod directive;
mod property;
mod spelling;
mod suite;

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use clap::Args;

use self::suite::{Suite, Test};
use super::arguments::LimitFlags;
use super::monitor::{GRACE, counted};
use super::{Exit, console, signals, walk};
use crate::limits::Limits;
use crate::{Error, ProblemCode, Stop};

const EXAMPLES: &str = "\
A test is a comment in a program:
  --? all: coin + 1 == r
  --= r = 1
  --= r = 2
  --? property: reverse(reverse(xs)) == xs

The other modes are `first`, `within N`, `count N`, `never` and `error`.
In a .chr file, `%? QUERY` is followed by `%=` lines.

Exit status:
  0  every test has passed
  1  a test has failed
  2  a test could not be run, or there is none
  3  Ctrl-C";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const STACK_BYTES: usize = 16 << 20;

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("timeout", |own| own.help("Fail a test that takes longer [default: 10]")))]
pub(super) struct Arguments {
    /// Programs, or folders to search for .acrwl and .chr files
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run the tests against this program, and not the file that they stand in
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Run short tests again under the other searches and without optimisation
    #[arg(long)]
    cross_check: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

/// What the command line says about every test.
#[derive(Clone)]
struct Settings {
    limits: Limits,
    cross_check: bool,
}

/// How one test has ended.
enum Verdict {
    /// With what is worth saying about it.
    Passed(Option<String>),
    /// With the lines that say how.
    Failed(Vec<String>),
    /// It has a mistake of its own.
    Broken(Error),
}

#[derive(Default)]
struct Score {
    passed: u64,
    failed: u64,
    broken: u64,
}

pub(super) fn run(arguments: &Arguments) -> Result<Exit, Error> {
    let mut limits = arguments.limits.limits();
    limits.timeout.get_or_insert(DEFAULT_TIMEOUT);
    let settings = Settings { limits, cross_check: arguments.cross_check };
    let mut score = Score::default();
    for path in walk::programs(&arguments.paths, &["acrwl", "chr"]) {
        if signals::is_interrupted() {
            break;
        }
        let suite =
            path.and_then(|path| Suite::read(&path, arguments.program.as_deref(), &settings));
        run_suite(suite.unwrap_or_else(Suite::unread), &mut score);
    }
    let Score { passed, failed, broken } = score;
    if passed + failed + broken == 0 && !signals::is_interrupted() {
        let paths: Vec<_> =
            arguments.paths.iter().map(|path| format!("`{}`", path.display())).collect();
        let help =
            "a test is a comment such as `--? all: 1 + 1`, with `--= it = 2` on the next line";
        let message = format!("there is no test in {}", paths.join(", "));
        return Err(Error::new(ProblemCode::NoTest, message, help.to_owned()));
    }
    let not_run = if broken > 0 { format!(", {broken} could not be run") } else { String::new() };
    console::line(&format!("{passed} passed, {failed} failed{not_run}"));
    Ok(if signals::is_interrupted() {
        console::note("interrupted before all tests had run");
        Exit::Stopped
    } else if broken > 0 {
        Exit::Mistake
    } else if failed > 0 {
        Exit::NoAnswer
    } else {
        Exit::Success
    })
}

fn run_suite(Suite { tests, errors, broken }: Suite, score: &mut Score) {
    errors.iter().for_each(console::error);
    score.broken += broken;
    for Test { place, title, time_limit, work } in tests {
        if console::is_terminal() {
            console::show_status(&format!(
                "{}   {place}",
                counted(score.passed + score.failed, "test")
            ));
        }
        let verdict = within(time_limit, work);
        console::clear_status();
        match verdict {
            _ if signals::is_interrupted() => {
                return console::note(&format!("stopped at {place}: {title}"));
            }
            Verdict::Passed(remark) => {
                score.passed += 1;
                remark
                    .iter()
                    .for_each(|remark| console::line(&format!("ok {place}: {title}\n  {remark}")));
            }
            Verdict::Failed(lines) => {
                score.failed += 1;
                console::line(&format!("FAILED {place}: {title}"));
                lines
                    .iter()
                    .flat_map(|text| text.lines())
                    .for_each(|line| console::line(format!("  {line}").trim_end()));
            }
            Verdict::Broken(error) => {
                score.broken += 1;
                console::note(&format!("cannot run {place}: {title}"));
                console::error(&error);
            }
        }
        console::flush();
    }
}

/// A test keeps its own limits between steps. One step can take far longer, so it runs on a thread
/// that can be left behind.
fn within(time_limit: Duration, work: Box<dyn FnOnce() -> Verdict + Send>) -> Verdict {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    if let Err(error) = thread.spawn(move || _ = sender.send(work())) {
        let message = format!("cannot start a thread: {error}");
        return Verdict::Broken(Error::new(ProblemCode::SystemLimit, message, None));
    }
    receiver.recv_timeout(time_limit.saturating_add(GRACE)).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => Verdict::Failed(vec![stopped(&Stop::Timeout(time_limit))]),
        RecvTimeoutError::Disconnected => Verdict::Broken(Error::new(
            ProblemCode::InternalError,
            "acrwl has a bug that this test meets",
            None,
        )),
    })
}

/// Says why a search has not ended.
fn stopped(stop: &Stop) -> String {
    match stop {
        Stop::Error(_) | Stop::Interrupted => stop.to_string(),
        Stop::Timeout(_) => format!("stopped: {stop}; raise it with --timeout"),
        Stop::OutOfSteps(_) => format!("stopped: {stop}; raise it with --max-steps"),
        Stop::OutOfMemory(_) => format!("stopped: {stop}; raise it with --max-memory"),
    }
}
