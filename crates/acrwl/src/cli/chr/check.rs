//! `acrwl chr check`.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use acrwl_chr::{Finding, Limit, Program, Report, Verdict};
use acrwl_diagnostic::{ProblemCode, Sources};
use serde_json::{Value, json};

use super::{CheckArguments, load};
use crate::cli::monitor::report_stop;
use crate::cli::{Exit, console, signals};
use crate::limits::{Limits, Progress};
use crate::{Error, Stop};

/// How often `check` looks at the limits.
const CHECK_PERIOD: Duration = Duration::from_millis(20);
/// How long `check` waits for an analysis that has been told to stop.
const CHECK_GRACE: Duration = Duration::from_millis(500);
const CHECK_STACK: usize = 16 << 20;

type Analysis = fn(&Program, Limit<'_>) -> Verdict;

pub(super) fn check(arguments: &CheckArguments) -> Result<Exit, Error> {
    let program = load(&arguments.file, &mut Sources::default())?;
    let interrupt = Some(signals::interrupt_flag());
    let limits = Limits { timeout: Some(arguments.timeout), interrupt, ..Limits::default() };
    let (report, stop) = report(Arc::new(program), &limits)?;
    if arguments.json {
        let (confluence, termination) = (verdict(&report.confluence), verdict(&report.termination));
        console::line(&json!({"confluence": confluence, "termination": termination}).to_string());
    } else {
        console::print(|out| out.push_str(&report.to_string()));
    }
    stop.iter().for_each(|stop| report_stop(stop, "--"));
    Ok(if matches!(stop, Some(Stop::Interrupted)) { Exit::Stopped } else { Exit::Success })
}

/// The verdicts, and the limit that has cut an analysis short.
pub(in crate::cli) fn report(
    program: Arc<Program>,
    limits: &Limits,
) -> Result<(Report, Option<Stop>), Error> {
    analyse(program, [Program::check_confluence, Program::check_termination], limits)
}

/// Each analysis has a thread, so that neither takes the other's time, and so that one which is
/// stuck in a single built-in can be left behind.
fn analyse(
    program: Arc<Program>,
    [confluence, termination]: [Analysis; 2],
    limits: &Limits,
) -> Result<(Report, Option<Stop>), Error> {
    let stop = Arc::new(OnceLock::<Stop>::new());
    let spawn = |analysis: Analysis| {
        let (program, stop, (sender, receiver)) = (program.clone(), stop.clone(), mpsc::channel());
        let work = move || _ = sender.send(analysis(&program, &|| stop.get().map(Stop::to_string)));
        let thread = std::thread::Builder::new().stack_size(CHECK_STACK).spawn(work);
        thread.map(|_| receiver).map_err(|error| {
            let help = "raise the system's limits on threads and memory".to_owned();
            Error::new(ProblemCode::SystemLimit, format!("cannot start a thread: {error}"), help)
        })
    };
    let (start, confluence, termination) =
        (Instant::now(), spawn(confluence)?, spawn(termination)?);
    let wait = |receiver: Receiver<Verdict>, unknown| loop {
        let patience = if stop.get().is_some() { CHECK_GRACE } else { CHECK_PERIOD };
        match (receiver.recv_timeout(patience), stop.get()) {
            (Ok(verdict), _) => break verdict,
            (Err(RecvTimeoutError::Disconnected), _) => panic!("an analysis has panicked"),
            (Err(_), Some(stop)) => break Verdict::stopped(unknown, &stop.to_string()),
            (Err(_), None) => {}
        }
        let progress = Progress { elapsed: start.elapsed(), ..Progress::default() };
        _ = limits.reached(&progress).map(|reached| stop.set(reached));
    };
    let report = Report {
        confluence: wait(confluence, Finding::ConfluenceUnknown),
        termination: wait(termination, Finding::TerminationUnknown),
    };
    Ok((report, stop.get().cloned()))
}

fn verdict(verdict: &Verdict) -> Value {
    json!({"verdict": verdict.finding.to_string(), "reason": verdict.reason, "details": verdict.details})
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use acrwl_chr::{Finding, Program};
    use acrwl_diagnostic::Sources;

    use super::{Analysis, Limits, Stop, analyse};

    #[test]
    fn an_analysis_that_is_stuck_costs_only_its_own_verdict() {
        let mut sources = Sources::default();
        let file = sources.add("test.chr", ":- chr_constraint a/0. a <=> true.");
        let program = acrwl_chr::load(&sources, file).program.unwrap();
        let stuck: Analysis = |_, _| loop {
            std::thread::park();
        };
        let quick: Analysis = |program, _| Program::check_termination(program, &|| None);
        let limits = Limits { interrupt: Some(Arc::new(true.into())), ..Limits::default() };
        let (report, stop) = analyse(Arc::new(program), [stuck, quick], &limits).unwrap();
        assert!(matches!(stop, Some(Stop::Interrupted)));
        let unknown = "confluence unknown: interrupted before the search ended\n";
        assert_eq!(report.confluence.to_string(), unknown);
        assert_eq!(report.termination.finding, Finding::Terminating);
    }
}
