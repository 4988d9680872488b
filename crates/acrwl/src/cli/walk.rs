//! Finds the programs under the paths that a command names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::{Error, ProblemCode};

/// Each file once, and an error for each folder that cannot be read. In a folder only files with
/// one of the `extensions` count, and hidden entries and links to folders do not.
pub(super) fn programs(paths: &[PathBuf], extensions: &[&str]) -> Vec<Result<PathBuf, Error>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    paths.iter().for_each(|path| gather(path, extensions, &mut files));
    files.retain(|file| {
        let canonical = file.as_ref().ok().and_then(|path| path.canonicalize().ok());
        canonical.is_none_or(|canonical| seen.insert(canonical))
    });
    files
}

fn gather(path: &Path, extensions: &[&str], files: &mut Vec<Result<PathBuf, Error>>) {
    if !path.is_dir() {
        return files.push(Ok(path.to_owned()));
    }
    let mut entries = match fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries,
        Err(error) => {
            let message = format!("cannot read `{}`: {error}", path.display());
            return files.push(Err(Error::new(ProblemCode::UnreadableFile, message, None)));
        }
    };
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        let is_wanted = path.extension().is_some_and(|it| extensions.iter().any(|own| it == *own));
        if (is_wanted && path.is_file()) || entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            gather(path.strip_prefix(".").unwrap_or(&path), extensions, files);
        }
    }
}
