//! Runs one query of `acrwl chr run`, and prints what comes of it.

use std::ops::ControlFlow;
use std::sync::Arc;

use acrwl_chr::{Answer, Event, Run, Status};
use acrwl_diagnostic::Sources;
use acrwl_machine::{Alarm, Overrun};
use serde_json::json;

use crate::cli::arguments::RunFlags;
use crate::cli::monitor::{Monitor, report_statistics, report_stop};
use crate::cli::{Exit, console};
use crate::driver::{Driver, Pace, Resumable};
use crate::limits::{Limits, Usage};
use crate::{Error, Stop};

/// One built-in can walk a term of any size, so a step has no usual length.
const PACE: Pace = Pace::Adaptive { most: 1024 };
/// A longer line for standard error is broken.
const LONGEST_ERROR_LINE: usize = 1 << 16;

/// Prints up to `wanted` answers. After `halt` it ends the process.
pub(super) fn answer<'p>(
    mut run: Run<'p>,
    number: usize,
    wanted: u64,
    flags: &RunFlags,
    sources: &Arc<Sources>,
) -> (Run<'p>, Exit) {
    let limits = flags.limits();
    run.limit_memory(limits.max_memory);
    if flags.trace {
        run.trace();
    }
    let printer = Printer::new(flags.json, sources);
    let mut monitor = Monitor::with_watchdog(limits.timeout);
    let mut driver = Driver::new(Derivation { run, printer, answers: 0, peak_memory: 0 }, limits);
    let ending = derive(&mut driver, Some(&mut monitor), number, wanted);
    drop(monitor);
    let elapsed = driver.progress().elapsed;
    let Derivation { run, mut printer, answers, peak_memory } = driver.solver;
    printer.end_lines();
    let exit = match &ending {
        Ok(Status::Failed) if answers == 0 => {
            printer.answer(None, number);
            Exit::NoAnswer
        }
        Ok(Status::Error(error)) => {
            console::error(&Error::in_source(vec![error.clone()], sources.clone()));
            Exit::Stopped
        }
        Ok(_) => Exit::Success,
        Err(stop) => {
            report_stop(stop, "--");
            Exit::Stopped
        }
    };
    if flags.stats {
        let statistics = run.statistics();
        let counts = [
            ("steps", statistics.steps),
            ("firings", statistics.firings),
            ("constraints", statistics.constraints),
            ("collections", statistics.collections),
        ];
        report_statistics(elapsed, &counts, peak_memory, flags.json);
    }
    console::flush();
    if let Ok(Status::Halted(status)) = ending {
        std::process::exit(status.into());
    }
    (run, exit)
}

/// What the command would print on standard output for one answer, and how the run has ended.
pub(in crate::cli) fn first_answer(
    mut run: Run<'_>,
    limits: Limits,
    sources: &Sources,
) -> (String, Result<Status, Stop>) {
    run.limit_memory(limits.max_memory);
    let printer = Printer { kept: Some(String::new()), ..Printer::new(false, sources) };
    let mut driver = Driver::new(Derivation { run, printer, answers: 0, peak_memory: 0 }, limits);
    let ending = derive(&mut driver, None, 1, 1);
    let mut printer = driver.solver.printer;
    printer.end_lines();
    if let Ok(Status::Failed) = ending {
        printer.answer(None, 1);
    }
    (printer.kept.unwrap_or_default(), ending)
}

/// Runs until there are enough answers or no more, and returns the last status.
fn derive(
    driver: &mut Driver<Derivation<'_, '_>>,
    mut monitor: Option<&mut Monitor>,
    number: usize,
    wanted: u64,
) -> Result<Status, Stop> {
    loop {
        if let ControlFlow::Break(status) = driver.advance()? {
            let Status::Succeeded(answer) = &status else { return Ok(status) };
            let Derivation { run, printer, answers, .. } = &mut driver.solver;
            printer.answer(Some(answer), number);
            *answers += 1;
            if *answers == wanted || !run.has_choices() {
                return Ok(status);
            }
            run.retry();
        }
        monitor.iter_mut().for_each(|monitor| monitor.update(&driver.progress()));
    }
}

/// A run that prints its events as they come.
struct Derivation<'p, 's> {
    run: Run<'p>,
    printer: Printer<'s>,
    answers: u64,
    peak_memory: usize,
}

impl Resumable for Derivation<'_, '_> {
    type Output = ControlFlow<Status>;

    fn pace(&self) -> Pace {
        PACE
    }

    fn usage(&self) -> Usage {
        let kept = self.printer.kept.as_ref().map_or(0, String::len);
        let (steps, memory) = (self.run.statistics().steps, self.run.bytes() + kept);
        Usage { steps, memory, answers: self.answers, ..Usage::default() }
    }

    /// A built-in cannot be left halfway, so the monitor's watchdog stands in for the alarm.
    fn resume(&mut self, steps: u64, _: Alarm) -> Result<Self::Output, Overrun> {
        let status = self.run.advance(steps, |event| self.printer.event(event));
        self.peak_memory = self.run.bytes().max(self.peak_memory);
        match status {
            Status::Running => Ok(ControlFlow::Continue(())),
            Status::OutOfMemory => Err(Overrun::Memory),
            ending => Ok(ControlFlow::Break(ending)),
        }
    }
}

struct Printer<'s> {
    json: bool,
    sources: &'s Sources,
    /// Whether the program's own output lacks its last line break.
    is_mid_line: bool,
    /// Whether the last lines were an answer, so that `;` comes before any more.
    owes_separator: bool,
    /// What the program has written to standard error since its last line break.
    error_line: String,
    /// Takes the place of standard output for a test, and then nothing is printed.
    kept: Option<String>,
}

impl<'s> Printer<'s> {
    fn new(json: bool, sources: &'s Sources) -> Self {
        let (is_mid_line, owes_separator, error_line, kept) = Default::default();
        Self { json, sources, is_mid_line, owes_separator, error_line, kept }
    }

    fn print(&mut self, pieces: &[&str]) {
        let write = |out: &mut String| out.extend(pieces.iter().copied());
        match &mut self.kept {
            Some(kept) => write(kept),
            None => console::print(write),
        }
    }

    fn event(&mut self, event: Event) {
        match event {
            Event::Output(text) if self.json => console::line(&json!({"output": text}).to_string()),
            Event::Output(text) => {
                self.separate();
                self.is_mid_line = !text.ends_with('\n');
                self.print(&[&text]);
            }
            _ if self.kept.is_some() => {}
            Event::ErrorOutput(text) => {
                for piece in text.split_inclusive('\n') {
                    self.error_line.push_str(piece);
                    if piece.ends_with('\n') || self.error_line.len() > LONGEST_ERROR_LINE {
                        console::note(&std::mem::take(&mut self.error_line));
                    }
                }
            }
            Event::Warning(warning) => console::diagnostics(&[warning], self.sources),
            Event::Firing { rule, kept, removed } => {
                let (kept, removed) = (kept.join(", "), removed.join(", "));
                console::note(&match (kept.is_empty(), removed.is_empty()) {
                    (true, _) => format!("{rule} @ {removed} <=>"),
                    (_, true) => format!("{rule} @ {kept} ==>"),
                    _ => format!("{rule} @ {kept} \\ {removed} <=>"),
                });
            }
        }
    }

    fn separate(&mut self) {
        if std::mem::take(&mut self.owes_separator) {
            self.print(&[";\n"]);
        }
    }

    fn end_lines(&mut self) {
        if std::mem::take(&mut self.is_mid_line) {
            self.print(&["\n"]);
        }
        if !self.error_line.is_empty() {
            console::note(&std::mem::take(&mut self.error_line));
        }
    }

    fn answer(&mut self, answer: Option<&Answer>, number: usize) {
        self.end_lines();
        let text = answer.map_or("no".to_owned(), |answer| answer.lines().join("\n"));
        if !self.json {
            self.separate();
            self.owes_separator = true;
            return self.print(&[&text, "\n"]);
        }
        // Written by hand, since a `Value` would sort its keys.
        let pair = |(name, value): &(String, String)| format!("{}:{}", json!(name), json!(value));
        let bindings = answer.map_or("null".to_owned(), |answer| {
            format!("{{{}}}", answer.bindings.iter().map(pair).collect::<Vec<_>>().join(","))
        });
        let (store, equations) = answer.map_or((json!([]), json!([])), |answer| {
            (json!(answer.store), json!(answer.equations))
        });
        let text = json!(text);
        console::line(&format!(
            r#"{{"goal":{number},"text":{text},"bindings":{bindings},"store":{store},"equations":{equations}}}"#
        ));
    }
}
