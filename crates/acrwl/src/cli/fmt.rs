//! `acrwl fmt`.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use acrwl_diagnostic::{MAX_FILE_BYTES, ProblemCode, Sources, decode_as_saved};
use clap::Args;

use super::{Exit, console, walk};
use crate::Error;
use crate::files::Bytes;

const EXAMPLES: &str = "\
Examples:
  acrwl fmt                    format every .acrwl file in this folder and below
  acrwl fmt --check src        list the files that are not formatted, and fail if there are any
  acrwl fmt - < blocks.acrwl   print the formatted text";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Files, folders to search for .acrwl files, or `-` for standard input and output
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that would change, with status 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn run(arguments: &Arguments) -> Exit {
    let mut exit = Exit::Success;
    for file in walk::programs(&arguments.paths, &["acrwl"]) {
        let outcome = file.and_then(|path| format(&path, arguments.check));
        exit = exit.max(outcome.unwrap_or_else(|error| {
            console::error(&error);
            Exit::Mistake
        }));
    }
    exit
}

fn format(path: &Path, only_checks: bool) -> Result<Exit, Error> {
    let Bytes { name, contents } = Bytes::read_argument(path, MAX_FILE_BYTES)?;
    if path.extension().is_some_and(|extension| extension == "chr" || extension == "pddl") {
        let message = format!("`{name}` is not an acrwl program");
        return Err(Error::new(
            ProblemCode::WrongLanguage,
            message,
            "only `.acrwl` files are formatted".to_owned(),
        ));
    }
    let saved = decode_as_saved(&contents)
        .map_err(|why| Error::new(why.code(), format!("`{name}` {why}"), None))?;
    let mut sources = Sources::default();
    let file = sources.add_saved(&name, saved);
    let sources = Arc::new(sources);
    let formatted = acrwl_format::format(sources.file(file), file)
        .map_err(|problems| Error::in_source(problems, sources.clone()))?;
    let is_piped = path == Path::new("-");
    if !formatted.is_changed() && (only_checks || !is_piped) {
        return Ok(Exit::Success);
    }
    if only_checks {
        console::line(&name);
        return Ok(Exit::NoAnswer);
    }
    let unwritable = |why: String| {
        Error::new(ProblemCode::UnwritableFile, format!("cannot write `{name}`: {why}"), None)
    };
    let bytes = formatted.bytes(&contents).filter(|bytes| bytes.len() <= MAX_FILE_BYTES);
    let bytes =
        bytes.ok_or_else(|| unwritable("it could not be read again; save it as UTF-8".into()))?;
    let written = match is_piped {
        true => io::stdout().write_all(&bytes).and_then(|()| io::stdout().flush()),
        false => replace(path, &bytes),
    };
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(unwritable(error.to_string()))
        }
        _ => Ok(Exit::Success),
    }
}

/// A reader sees the old contents or the new ones, even after a crash. A link stays a link.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let old = path.metadata()?;
    if !old.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // Renaming asks only the folder for permission.
    File::options().append(true).open(&path)?;
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and anyone else keeps at least its group.
        _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(new.as_file(), None, Some(old.gid())));
    }
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failed| failed.error)
}
