//! Finds the programs under the paths that the command names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::{Error, ProblemCode};

/// Each file once, in the order of the paths and then of the names.
pub(super) fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<_> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        // Links may lead in a circle.
        if path.canonicalize().is_ok_and(|canonical| !seen.insert(canonical)) {
            continue;
        }
        if path.is_dir() {
            pending.extend(entries(&path)?.into_iter().rev());
        } else {
            found.push(path.strip_prefix(".").map(Path::to_owned).unwrap_or(path));
        }
    }
    Ok(found)
}

/// The programs and folders in a folder, but for hidden ones.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let listed =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<_> = listed.map_err(|error| {
        let message = format!("cannot read `{}`: {error}", folder.display());
        Error::new(ProblemCode::UnreadableFile, message, None)
    })?;
    entries.retain(|path| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let is_program = path.extension().is_some_and(|own| own == "acrwl" || own == "chr");
        !is_hidden && (is_program || path.is_dir())
    });
    entries.sort();
    Ok(entries)
}
