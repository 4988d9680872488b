//! The texts that the editor has open, over those on disk.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::lines::Unit;
use crate::snapshot::Snapshot;
use crate::{Disk, uri};

pub(crate) struct Workspace {
    pub disk: Box<dyn Disk>,
    pub unit: Unit,
    pub documents: BTreeMap<PathBuf, Document>,
}

pub(crate) struct Document {
    /// As the editor spells it.
    pub uri: String,
    pub version: Option<i64>,
    pub language: Language,
    pub text: String,
    /// The latest for each [`Reading`], which may be out of date.
    pub snapshots: RefCell<[Option<Rc<Snapshot>>; 3]>,
    /// The one whose diagnostics the editor has.
    pub published: Option<Rc<Snapshot>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Acrwl,
    Chr,
    Pddl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// As `acrwl check` reads it.
    Plain,
    /// With its directives as goals, and only as far as names and types.
    WithDirectives,
    /// With its directives as goals, and not checked.
    TokensOnly,
}

/// The workspace, with other texts for some files.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub workspace: &'a Workspace,
    pub changed: &'a [(PathBuf, String)],
}

impl Language {
    pub fn of(path: &Path, language_id: &str) -> Self {
        match (path.extension().and_then(|extension| extension.to_str()), language_id) {
            (Some("acrwl"), _) => Self::Acrwl,
            (Some("chr" | "pl"), _) | (_, "chr" | "prolog") => Self::Chr,
            (Some("pddl"), _) | (_, "pddl") => Self::Pddl,
            _ => Self::Acrwl,
        }
    }
}

impl Workspace {
    pub fn view(&self) -> View<'_> {
        View { workspace: self, changed: &[] }
    }

    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri::from_path(path), |open| open.uri.clone())
    }

    /// Nothing if the file is neither open nor readable.
    pub fn snapshot(&self, path: &Path, reading: Reading) -> Option<Rc<Snapshot>> {
        let Some(document) = self.documents.get(path) else {
            let text = self.view().read(path).ok()??;
            return Some(Rc::new(Snapshot::new(
                self.view(),
                path,
                text,
                Language::of(path, ""),
                reading,
            )));
        };
        let has_directives = document.language == Language::Acrwl && document.text.contains("--?");
        let reading = match reading {
            Reading::WithDirectives if !has_directives => Reading::Plain,
            other => other,
        };
        let kept = &mut document.snapshots.borrow_mut()[reading as usize];
        kept.take_if(|old| {
            old.lines.text != document.text || !old.has_current_imports(self.view())
        });
        let new =
            || Snapshot::new(self.view(), path, document.text.clone(), document.language, reading);
        Some(kept.get_or_insert_with(|| Rc::new(new())).clone())
    }

    /// The files of a folder that have an extension, saved or not, in order.
    pub fn files_in(&self, folder: &Path, extension: &str) -> Vec<PathBuf> {
        let mut paths = self.disk.list(folder);
        paths.extend(self.documents.keys().filter(|path| path.parent() == Some(folder)).cloned());
        paths.retain(|path| path.extension().is_some_and(|own| own == extension));
        paths.sort();
        paths.dedup();
        paths
    }
}

impl View<'_> {
    /// Editors do not count a byte-order mark on disk as a part of the text.
    pub fn read(&self, path: &Path) -> Result<Option<String>, String> {
        let changed = self.changed.iter().find(|(own, _)| own == path).map(|(_, text)| text);
        if let Some(text) = changed.or(self.workspace.documents.get(path).map(|open| &open.text)) {
            return Ok(Some(text.clone()));
        }
        let saved = if path.is_absolute() { self.workspace.disk.read(path)? } else { None };
        Ok(saved.map(|text| text.strip_prefix('\u{FEFF}').map(str::to_owned).unwrap_or(text)))
    }
}

/// Where a file's imports lie. A buffer that is no file has none.
pub(crate) fn folder_of(path: &Path) -> Option<&Path> {
    path.parent().filter(|_| path.is_absolute())
}
