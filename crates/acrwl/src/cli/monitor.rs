//! What the user sees of a running search: the status line, why it stopped, and what it cost.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use acrwl_machine::Explored;

use super::{Exit, console};
use crate::Stop;
use crate::limits::{Progress, Usage};
use crate::memory::Size;

/// A search that ends sooner never shows a status line.
const QUIET: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_millis(2);
const REFRESH: Duration = Duration::from_millis(100);
/// How long a search may take to notice its timeout before the watchdog ends the process.
pub(super) const GRACE: Duration = Duration::from_secs(2);

/// Lives as long as one search runs, and is updated every few milliseconds.
pub(super) struct Monitor {
    next_flush: Duration,
    next_refresh: Duration,
    /// Dropping it ends the watchdog.
    watchdog: Option<Sender<()>>,
}

impl Monitor {
    pub(super) fn new() -> Self {
        Self { next_flush: Duration::ZERO, next_refresh: QUIET, watchdog: None }
    }

    /// Also ends the process if the search overruns its timeout. One step can take that long, for
    /// instance the product of two numbers with 10⁹ digits.
    pub(super) fn with_watchdog(timeout: Option<Duration>) -> Self {
        let watchdog = timeout.map(|timeout| {
            let (sender, ended) = mpsc::channel();
            // Without a thread the timeout still holds between steps.
            _ = std::thread::Builder::new().spawn(move || {
                if ended.recv_timeout(timeout.saturating_add(GRACE))
                    == Err(RecvTimeoutError::Timeout)
                {
                    report_stop(&Stop::Timeout(timeout), "--");
                    Exit::Stopped.now();
                }
            });
            sender
        });
        Self { next_flush: Duration::ZERO, next_refresh: QUIET, watchdog }
    }

    /// Writes the results that have waited, and keeps the status line current.
    pub(super) fn update(&mut self, progress: &Progress) {
        self.update_with(progress, || None);
    }

    /// The same, for a search that may know the best cost so far.
    pub(super) fn update_with(
        &mut self,
        progress: &Progress,
        best: impl FnOnce() -> Option<String>,
    ) {
        if progress.elapsed >= self.next_flush {
            self.next_flush = progress.elapsed + LONGEST_WAIT;
            console::flush();
        }
        if progress.elapsed < self.next_refresh {
            return;
        }
        self.next_refresh = progress.elapsed + REFRESH;
        console::end_if_reader_left();
        if console::is_terminal() {
            let Usage { steps, depth, answers, memory, explored } = progress.usage;
            let place = match explored {
                _ if let Some(cost) = best() => format!("best {cost}"),
                None => format!("depth {}", grouped(depth as u64)),
                Some(Explored { states, bound: 0 }) => format!("states {}", grouped(states)),
                Some(Explored { states, bound }) => {
                    format!("states {}   bound {}", grouped(states), grouped(bound))
                }
            };
            console::show_status(&format!(
                "{} s   steps {}   {place}   answers {}   memory {}",
                progress.elapsed.as_secs(),
                grouped(steps),
                grouped(answers),
                Size(memory),
            ));
        }
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.watchdog = None;
        console::flush();
        console::clear_status();
    }
}

/// Says why a search stopped, and what to do about it. `setter` stands before a limit's name
/// where the user sets it: `--` or `:set `.
pub(super) fn report_stop(stop: &Stop, setter: &str) {
    let (advice, limit) = match stop {
        Stop::Error(error) => return console::error(error),
        // The terminal has echoed `^C` on this line.
        Stop::Interrupted if console::is_terminal() => return console::note("\r\x1b[Kinterrupted"),
        Stop::Interrupted => return console::note("interrupted"),
        Stop::Timeout(_) => ("", "timeout"),
        Stop::OutOfSteps(_) => ("", "max-steps"),
        Stop::OutOfMemory(_) => ("look for a recursion without end, or ", "max-memory"),
    };
    console::note(&format!(
        "stopped: {stop} before the search ended; {advice}raise it with {setter}{limit}"
    ));
}

/// Prints `--stats`: the time, the named counts, and the peak memory.
pub(super) fn report_statistics(
    elapsed: Duration,
    counts: &[(&str, u64)],
    peak_memory: usize,
    json: bool,
) {
    let seconds = elapsed.as_secs_f64();
    let counts = counts.iter();
    console::note(&if json {
        let counts: String = counts.map(|(name, count)| format!("\"{name}\":{count},")).collect();
        format!("{{\"seconds\":{seconds:.6},{counts}\"peak_memory\":{peak_memory}}}")
    } else {
        let counts: String = counts.map(|(name, count)| format!("{name} {count}, ")).collect();
        format!("time {seconds:.3} s, {counts}peak memory {}", Size(peak_memory))
    });
}

/// `1 case`, `1,000 cases`
pub(super) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// `1,234,567`
pub(super) fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}
