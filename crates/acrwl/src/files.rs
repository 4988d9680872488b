//! Reads sources and data files, and says why when it cannot.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use acrwl_diagnostic::{MAX_FILE_BYTES, ProblemCode, decode_as_saved, nearest, normalize};
use acrwl_types::{Loader, ModuleSource};

use crate::Error;

/// What messages call the file `-`.
pub(crate) const STANDARD_INPUT: &str = "<stdin>";

/// A text, for [`Sources::add_saved`](acrwl_diagnostic::Sources::add_saved).
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub name: String,
    /// Not normalised, since places refer to it.
    pub saved: String,
    /// Where its imports are looked for, before the library.
    pub folder: Option<PathBuf>,
}

impl Source {
    pub(crate) fn from_text(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), saved: text.to_owned(), folder: None }
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        Self::decode(Bytes::read(path, MAX_FILE_BYTES)?, path)
    }

    /// Reads a file that was named on the command line, where `-` is standard input.
    pub(crate) fn read_argument(path: &Path) -> Result<Self, Error> {
        Self::decode(Bytes::read_argument(path, MAX_FILE_BYTES)?, path)
    }

    fn decode(Bytes { name, contents }: Bytes, path: &Path) -> Result<Self, Error> {
        let saved = decode_as_saved(&contents)
            .map_err(|why| Error::new(why.code(), format!("`{name}` {why}"), None))?;
        let folder = Some(path.parent().unwrap_or(Path::new("")).to_owned());
        Ok(Self { name, saved, folder })
    }
}

/// What a file holds.
pub(crate) struct Bytes<'a> {
    /// What messages call it.
    pub name: String,
    pub contents: Cow<'a, [u8]>,
}

impl Bytes<'_> {
    /// Stops one byte after `limit`, which is enough to refuse a file, even one without an end.
    pub(crate) fn read(path: &Path, limit: usize) -> Result<Self, Error> {
        let name = path.display().to_string();
        if path.is_dir() {
            let help = sources_in(path).first().map(|file| suggest(&path.join(file)));
            let message = format!("`{name}` is a folder, not a file");
            return Err(Error::new(ProblemCode::UnreadableFile, message, help));
        }
        let file = File::open(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => missing(path),
            _ => unreadable(&name, &error),
        })?;
        Self::from_reader(name, file, limit)
    }

    /// The same, and `-` is standard input.
    pub(crate) fn read_argument(path: &Path, limit: usize) -> Result<Self, Error> {
        if path == Path::new("-") {
            Self::from_reader(STANDARD_INPUT.to_owned(), io::stdin(), limit)
        } else {
            Self::read(path, limit)
        }
    }

    fn from_reader(name: String, reader: impl Read, limit: usize) -> Result<Self, Error> {
        let mut contents = Vec::new();
        let mut reader = reader.take(limit as u64 + 1);
        reader.read_to_end(&mut contents).map_err(|error| unreadable(&name, &error))?;
        Ok(Self { name, contents: contents.into() })
    }
}

/// Where a program's own modules lie, if it has a place.
pub(crate) struct Folder<'a>(pub Option<&'a Path>);

impl Loader for Folder<'_> {
    fn load(&mut self, module: &str) -> Result<Option<ModuleSource>, String> {
        let Some(folder) = self.0 else { return Ok(None) };
        let name = format!("{module}.acrwl");
        // Where file names ignore case, `set.acrwl` must not answer its own `import Set`.
        if !folder.join(&name).exists()
            || names_in(folder).iter().all(|found| normalize(found) != name)
        {
            return Ok(None);
        }
        let Source { name, saved: text, .. } =
            Source::read(&folder.join(name)).map_err(|error| error.problems().remove(0).message)?;
        Ok(Some(ModuleSource { name, text }))
    }
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(ProblemCode::UnreadableFile, format!("cannot read `{name}`: {error}"), None)
}

fn missing(path: &Path) -> Error {
    let help = nearest_path(path).map(|found| suggest(&found));
    Error::new(ProblemCode::MissingFile, format!("there is no file `{}`", path.display()), help)
}

fn suggest(path: &Path) -> String {
    format!("did you mean `{}`?", path.display())
}

/// What `path` was meant to be, with each misspelt folder and a missing extension mended.
fn nearest_path(path: &Path) -> Option<PathBuf> {
    let mut mended = PathBuf::new();
    for part in path {
        if mended.join(part).exists() {
            mended.push(part);
            continue;
        }
        let names = names_in(&mended);
        let stem = |name: &'_ str| Path::new(name).file_stem().map(|stem| stem.to_owned());
        let wanted = stem(part.to_str()?)?;
        let is_of_its_kind = |name: &str| match path.extension().and_then(|it| it.to_str()) {
            Some("csv" | "tsv" | "json" | "jsonl" | "txt") => !is_source(name),
            _ => is_source(name),
        };
        let candidates =
            names.iter().filter(|name| is_of_its_kind(name) || mended.join(name).is_dir());
        // Stems are compared, since a shared extension would make all short names look alike.
        let stems: Vec<_> = candidates.filter_map(|name| Some((stem(name)?, name))).collect();
        let all = || stems.iter().filter_map(|(stem, _)| stem.to_str());
        let wanted = wanted.to_str()?;
        let found = all().find(|&stem| stem == wanted).or_else(|| nearest(wanted, all()))?;
        let (_, name) = stems.iter().find(|(stem, _)| stem == found)?;
        mended.push(name);
    }
    mended.is_file().then_some(mended)
}

fn sources_in(folder: &Path) -> Vec<String> {
    names_in(folder).into_iter().filter(|name| is_source(name)).collect()
}

fn is_source(name: &str) -> bool {
    [".acrwl", ".chr", ".pddl"].iter().any(|extension| name.ends_with(extension))
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}
