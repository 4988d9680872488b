//! Reads a CHR program, and the files that it names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use acrwl_chr::{Files, Program};
use acrwl_diagnostic::{FileId, ProblemCode, Sources};

use crate::Error;
use crate::cli::console;
use crate::files::Source;

struct Disk<'a> {
    sources: &'a mut Sources,
    folders: HashMap<FileId, PathBuf>,
    /// By canonical path, so that each file is read once however it is named.
    known: HashMap<PathBuf, FileId>,
}

/// Prints the warnings.
pub(in crate::cli) fn load(path: &Path, sources: &mut Sources) -> Result<Program, Error> {
    let source = Source::read_argument(path)?;
    if path.extension().is_some_and(|extension| extension == "acrwl") {
        let name = source.name;
        let help = format!("use `acrwl solve {name} GOAL` or `acrwl check {name}`");
        let message = format!("`{name}` is not a CHR program");
        return Err(Error::new(ProblemCode::WrongLanguage, message, help));
    }
    let mut disk = Disk { sources, folders: HashMap::new(), known: HashMap::new() };
    let file = disk.add(path, source);
    let loaded = acrwl_chr::load_with(&mut disk, file);
    let Some(program) = loaded.program else {
        return Err(Error::in_source(loaded.diagnostics, Arc::new(std::mem::take(sources))));
    };
    console::diagnostics(&loaded.diagnostics, sources);
    Ok(program)
}

impl Disk<'_> {
    fn add(&mut self, path: &Path, Source { name, saved, folder, .. }: Source) -> FileId {
        let file = self.sources.add_saved(name, saved);
        self.folders.insert(file, folder.unwrap_or_default());
        self.known.extend(path.canonicalize().map(|canonical| (canonical, file)));
        file
    }
}

impl Files for Disk<'_> {
    fn sources(&self) -> &Sources {
        self.sources
    }

    fn open(&mut self, from: FileId, name: &str) -> Result<Option<FileId>, String> {
        let paths = acrwl_chr::file_names(name).map(|name| self.folders[&from].join(name));
        let Some(path) = paths.into_iter().find(|path| path.is_file()) else { return Ok(None) };
        if let Some(&file) =
            path.canonicalize().ok().and_then(|canonical| self.known.get(&canonical))
        {
            return Ok(Some(file));
        }
        let source = Source::read(&path).map_err(|error| error.problems().remove(0).message)?;
        Ok(Some(self.add(&path, source)))
    }
}
