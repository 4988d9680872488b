//! Standard output for results, standard error for everything else, and the order between them.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use acrwl_diagnostic::{Colour, Diagnostic, Sources, render_all};

use super::Exit;
use crate::Error;

/// In each such period the first few results are written at once, and any more are gathered.
const PERIOD: Duration = Duration::from_millis(5);
const WRITES_PER_PERIOD: u32 = 16;
const BUFFER_BYTES: usize = 1 << 16;

/// Shared, because a watchdog may have to flush it from another thread.
static CONSOLE: Mutex<Console> =
    Mutex::new(Console { pending: String::new(), period: None, writes: 0, shows_status: false });

struct Console {
    pending: String,
    period: Option<Instant>,
    writes: u32,
    shows_status: bool,
}

/// Prints a line of results. Whoever goes on computing afterwards must call [`flush`] regularly.
pub(super) fn line(text: &str) {
    print(|out| {
        out.push_str(text);
        out.push('\n');
    });
}

/// Prints what `write` appends, like [`line`].
pub(super) fn print(write: impl FnOnce(&mut String)) {
    let mut console = lock();
    write(&mut console.pending);
    let now = Instant::now();
    if console.period.is_none_or(|start| now - start > PERIOD) {
        (console.period, console.writes) = (Some(now), 0);
    }
    if console.writes < WRITES_PER_PERIOD || console.pending.len() > BUFFER_BYTES {
        console.writes += 1;
        console.flush();
    }
}

pub(super) fn flush() {
    lock().flush();
}

/// Prints lines on standard error, after all results so far.
pub(super) fn note(text: &str) {
    let mut console = lock();
    console.flush();
    console.clear_status();
    let written = io::stderr().write_all(format!("{}\n", text.trim_end_matches('\n')).as_bytes());
    if written.is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        end_if_reader_left();
    }
}

pub(super) fn error(error: &Error) {
    note(&error.render(colour()));
}

pub(super) fn diagnostics(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        note(&render_all(diagnostics, sources, colour()));
    }
}

/// Whether standard error is a terminal that can redraw a line.
pub(super) fn is_terminal() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Shows `text` on the terminal's last line, until something else is printed.
pub(super) fn show_status(text: &str) {
    let mut console = lock();
    console.shows_status = true;
    // Wrapping is off meanwhile: in a narrow window the next `\r` would not reach the start.
    _ = io::stderr().write_all(format!("\r\x1b[?7l{text}\x1b[K\x1b[?7h").as_bytes());
}

pub(super) fn clear_status() {
    lock().clear_status();
}

/// Ends the process quietly if standard output is a pipe that nobody reads any more. A search
/// that finds nothing further would never learn that from a write.
pub(super) fn end_if_reader_left() {
    #[cfg(unix)]
    {
        use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
        use std::os::fd::AsFd;

        let stdout = io::stdout();
        let mut watched = [PollFd::new(stdout.as_fd(), PollFlags::empty())];
        let is_closed = |events: PollFlags| events.contains(PollFlags::POLLERR);
        if poll(&mut watched, PollTimeout::ZERO) == Ok(1)
            && watched[0].revents().is_some_and(is_closed)
        {
            Exit::Success.now();
        }
    }
}

fn colour() -> Colour {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if is_terminal() && !is_refused { Colour::On } else { Colour::Off }
}

fn lock() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Console {
    fn flush(&mut self) {
        if self.pending.is_empty() {
            return;
        }
        self.clear_status();
        let mut stdout = io::stdout().lock();
        match stdout.write_all(self.pending.as_bytes()).and_then(|()| stdout.flush()) {
            Ok(()) => self.pending.clear(),
            // The reader, `head` for one, has all that it wants.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Exit::Success.now(),
            Err(error) => {
                _ = writeln!(io::stderr(), "error: cannot write to standard output: {error}");
                Exit::Stopped.now();
            }
        }
    }

    fn clear_status(&mut self) {
        if std::mem::take(&mut self.shows_status) {
            _ = io::stderr().write_all(b"\r\x1b[K");
        }
    }
}
