//! Makes the tests of one file, and loads what they need.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use acrwl_chr::Status;
use acrwl_diagnostic::{Sources, Span};

use super::answers::{self, Case};
use super::difference::difference;
use super::directive::{self, Directive, Flags, Kind, Mode};
use super::{Settings, Verdict, property, stopped};
use crate::cli::lexical::Language;
use crate::cli::supply::{self, Supply};
use crate::cli::{chr, load};
use crate::files::Source;
use crate::limits::Limits;
use crate::{Error, Options, Problem, Program};

#[derive(Default)]
pub(super) struct Suite {
    pub tests: Vec<Test>,
    /// Why the others cannot be run, and how many they are.
    pub errors: Vec<Error>,
    pub broken: u64,
}

pub(super) struct Test {
    /// `file:line`
    pub place: String,
    pub title: String,
    pub time_limit: Duration,
    pub work: Box<dyn FnOnce() -> Verdict + Send>,
}

/// The program under test.
#[derive(Clone)]
enum Subject {
    Acrwl(Result<Program, Error>),
    Chr(Result<(Arc<acrwl_chr::Program>, Arc<Sources>), Error>),
}

impl Suite {
    /// The tests in the file at `path` are about that file, unless a `program` is given.
    pub(super) fn read(
        path: &Path,
        program: Option<&Path>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let source = Source::read_argument(path)?;
        let is_chr = program.unwrap_or(path).extension().is_some_and(|own| own == "chr");
        let mut sources = Sources::default();
        let file = sources.add_saved(&source.name, &source.saved);
        let language = if is_chr { Language::Chr } else { Language::Acrwl };
        let (mut suite, sources) = (Self::default(), Arc::new(sources));
        let (mut subject, mut mistakes, mut unloaded) = (None, Vec::new(), None);
        for directive in directive::read(&sources.file(file).text, file, language) {
            let directive = match directive {
                Ok(directive) => directive,
                Err(mistake) => {
                    mistakes.push(mistake);
                    continue;
                }
            };
            let subject = subject.get_or_insert_with(|| match (language, program) {
                (Language::Chr, _) => Subject::Chr(load_chr(program.unwrap_or(path))),
                (_, Some(program)) => Subject::Acrwl(load(program, lints())),
                (_, None) => Subject::Acrwl(Program::check(std::slice::from_ref(&source), lints())),
            });
            match test(directive, subject.clone(), &source, &sources, settings.clone()) {
                Ok(test) => suite.tests.push(test),
                Err(error) => (suite.broken, unloaded) = (suite.broken + 1, Some(error)),
            }
        }
        suite.broken += mistakes.len() as u64;
        let mistakes = (!mistakes.is_empty()).then(|| Error::in_source(mistakes, sources));
        suite.errors.extend(mistakes.into_iter().chain(unloaded));
        Ok(suite)
    }

    pub(super) fn unread(error: Error) -> Self {
        Self { errors: vec![error], broken: 1, ..Self::default() }
    }
}

/// As for `acrwl check`.
fn lints() -> acrwl_types::Options {
    acrwl_types::Options { lints: true, ..Default::default() }
}

fn load_chr(path: &Path) -> Result<(Arc<acrwl_chr::Program>, Arc<Sources>), Error> {
    let mut sources = Sources::default();
    Ok((Arc::new(chr::load(path, &mut sources)?), Arc::new(sources)))
}

/// Fails if the test needs a program that has errors.
fn test(
    Directive { span, text, kind, expected }: Directive,
    subject: Subject,
    source: &Source,
    sources: &Sources,
    Settings { limits, cross_check }: Settings,
) -> Result<Test, Error> {
    let (line, mut title) = (sources.location(span).line, text.clone());
    let mut time_limit = limits.timeout.unwrap_or(Duration::MAX);
    let work: Box<dyn FnOnce() -> Verdict + Send> = match (kind, subject) {
        (Kind::Goal { mode, mut flags, goal }, Subject::Acrwl(program)) => {
            let (program, options) = (program?, options(mode, &flags, limits));
            let runs = if cross_check { answers::MOST_RUNS } else { 1 };
            time_limit = options.limits.timeout.unwrap_or(time_limit).saturating_mul(runs);
            flags.supplies.iter_mut().for_each(|supply| find_beside(supply, source));
            Box::new(move || {
                let run = || {
                    let supplied = |program, supply: &Supply| supply.apply(&program);
                    let program = flags.supplies.iter().try_fold(program, supplied)?;
                    if mode == Mode::Property {
                        return property::check(&program, &goal, flags.cases, &options);
                    }
                    Case::new(program.goal(&goal)?, mode, &flags, expected)?
                        .check(&options, cross_check)
                };
                run().unwrap_or_else(Verdict::Broken)
            })
        }
        (Kind::Query, Subject::Chr(loaded)) => {
            let (program, sources) = loaded?;
            Box::new(move || {
                query(&program, &sources, &text, &expected, limits).unwrap_or_else(Verdict::Broken)
            })
        }
        (Kind::Analysis, Subject::Chr(loaded)) => {
            let (program, _) = loaded?;
            Box::new(move || analysis(program, &text, &limits).unwrap_or_else(Verdict::Broken))
        }
        (Kind::Rejection, Subject::Acrwl(program)) => {
            title =
                format!("this line is rejected: {text}").trim_end_matches([':', ' ']).to_owned();
            let verdict =
                rejection(program.err().map(|error| error.problems()), &source.name, line);
            Box::new(move || verdict)
        }
        _ => unreachable!("the directives are read in the language of the program"),
    };
    Ok(Test { place: format!("{}:{line}", source.name), title, time_limit, work })
}

/// A directive's own flags go before those of the command.
fn options(mode: Mode, flags: &Flags, limits: Limits) -> Options {
    let max_steps =
        if mode == Mode::Never { Some(answers::STEPS_FOR_NEVER) } else { limits.max_steps };
    let limits = Limits {
        timeout: flags.timeout.or(limits.timeout),
        max_steps: flags.max_steps.or(max_steps),
        max_memory: flags.max_memory.map_or(limits.max_memory, |size| size.0),
        ..limits
    };
    Options { limits, search: flags.search.unwrap_or_default(), ..Options::default() }
}

/// A test must pass from any folder.
fn find_beside(supply: &mut Supply, test: &Source) {
    if let (supply::Source::File(path), Some(folder)) = (&mut supply.source, &test.folder) {
        *path = folder.join(&*path);
    }
}

/// `problems` are those of a file with errors.
fn rejection(problems: Option<Vec<Problem>>, file: &str, line: usize) -> Verdict {
    let Some(problems) = problems else {
        return Verdict::Failed(vec!["the file has no error".to_owned()]);
    };
    let places = problems.iter().filter_map(|problem| Some((problem.place.as_ref()?, problem)));
    if places.clone().any(|(place, _)| place.file == file && place.line == line) {
        return Verdict::Passed(None);
    }
    let first = places.filter(|(_, problem)| problem.is_error).take(1).map(|(place, problem)| {
        format!("the first error is at {}:{}: {}", place.file, place.line, problem.message)
    });
    Verdict::Failed(["no error names this line".to_owned()].into_iter().chain(first).collect())
}

fn query(
    program: &acrwl_chr::Program,
    sources: &Sources,
    query: &str,
    expected: &[String],
    limits: Limits,
) -> Result<Verdict, Error> {
    let mut sources = sources.clone();
    let span = Span::new(sources.add("<query>", query), 0..query.len());
    let sources = Arc::new(sources);
    let run =
        program.run(&sources, span).map_err(|errors| Error::in_source(errors, sources.clone()))?;
    let (output, ending) = chr::first_answer(run, limits, &sources);
    let mut lines = difference(expected, &output.lines().map(str::to_owned).collect::<Vec<_>>());
    lines.extend(match ending {
        Ok(Status::Error(error)) => Some(Error::in_source(vec![error], sources).to_string()),
        Ok(Status::Halted(status @ 1..)) => Some(format!("it halted with status {status}")),
        Ok(Status::Failed)
            if lines.is_empty() && expected.last().is_none_or(|last| last != "no") =>
        {
            Some("the query has failed".to_owned())
        }
        Ok(_) => None,
        Err(stop) => Some(stopped(&stop)),
    });
    Ok(if lines.is_empty() { Verdict::Passed(None) } else { Verdict::Failed(lines) })
}

fn analysis(
    program: Arc<acrwl_chr::Program>,
    words: &str,
    limits: &Limits,
) -> Result<Verdict, Error> {
    let (report, stop) = chr::report(program, limits)?;
    let (report, stop_words) = (report.to_string(), stop.as_ref().map(ToString::to_string));
    // A verdict that is unknown for lack of time says nothing of the program.
    let is_decided = |line: &&str| stop_words.as_ref().is_none_or(|words| !line.contains(words));
    if report.lines().filter(is_decided).any(|line| line.starts_with(words)) {
        return Ok(Verdict::Passed(None));
    }
    let verdicts =
        report.lines().filter(|line| !line.starts_with(' ')).map(|line| format!("got: {line}"));
    Ok(Verdict::Failed(verdicts.chain(stop.as_ref().map(stopped)).collect()))
}
