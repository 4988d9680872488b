//! Runs the `acrwl` binary, in the repository or in a folder of a test's own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, thread};

pub const BINARY: &str = env!("CARGO_BIN_EXE_acrwl");

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn acrwl(arguments: &[&str]) -> Outcome {
    acrwl_with_input(arguments, "")
}

pub fn acrwl_with_input(arguments: &[&str], input: &str) -> Outcome {
    Folder(repository()).acrwl_with_input(arguments, input)
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

/// The files in `folder` and below it that have one of the extensions, sorted.
pub fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_in(&path, extensions));
        } else if extensions.iter().any(|wanted| path.extension() == Some(wanted.as_ref())) {
            files.push(path);
        }
    }
    files.sort();
    files
}

pub struct Folder(pub PathBuf);

impl Folder {
    /// An empty folder. Each test must use a name of its own.
    pub fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn acrwl(&self, arguments: &[&str]) -> Outcome {
        self.acrwl_with_input(arguments, "")
    }

    pub fn acrwl_with_input(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = thread::scope(|scope| {
            scope.spawn(move || _ = stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code();
        Outcome { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// With pipes for all three streams.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

impl Outcome {
    /// Checks the exit status, all of standard output, and some words of standard error.
    #[track_caller]
    pub fn is(&self, status: i32, stdout: &str, in_stderr: &[&str]) {
        assert_eq!((self.status, &*self.stdout), (Some(status), stdout), "{}", self.stderr);
        for words in in_stderr {
            assert!(self.stderr.contains(words), "no `{words}` in:\n{}", self.stderr);
        }
    }
}

/// Presses Ctrl-C.
#[cfg(unix)]
pub fn interrupt(child: &std::process::Child) {
    let script = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

/// Runs `acrwl test` with its cross-checks, and gives the report if a test does not pass. The steps
/// are limited in place of the time, so that a slow machine fails nothing.
pub fn failed_tests(arguments: &[&Path]) -> Option<String> {
    let flags = ["test", "--cross-check", "--max-steps", "2000000000", "--timeout", "3600"];
    let arguments = arguments.iter().map(|path| path.to_str().unwrap());
    let outcome = acrwl(&flags.into_iter().chain(arguments).collect::<Vec<_>>());
    (outcome.status != Some(0)).then(|| outcome.stdout + &outcome.stderr)
}

#[track_caller]
pub fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} failed:\n{}", failures.len(), failures.join("\n"));
}
