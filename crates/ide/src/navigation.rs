//! From a name to its definition, and to its other occurrences.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use acrwl_diagnostic::{compose, is_name_continuation};
use acrwl_types::{Occurrence, Target, TargetKind, Usage};
use serde_json::{Value, json};

use crate::snapshot::Snapshot;
use crate::workspace::{Reading, Workspace, folder_of};

/// Tells a target from all others, in the snapshots of different files too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity<'a> {
    pub kind: TargetKind,
    pub file: &'a Path,
    /// In the saved text.
    pub offset: usize,
}

impl<'a> Identity<'a> {
    pub fn of(target: Target, snapshot: &'a Snapshot) -> Self {
        let file = Path::new(&snapshot.sources.file(target.declared.file).name);
        Self { kind: target.kind(), file, offset: snapshot.saved(target.declared).start }
    }

    pub fn is_local(self) -> bool {
        matches!(
            self.kind,
            TargetKind::Variable | TargetKind::LocalFunction | TargetKind::TypeVariable
        )
    }

    /// `name` tells `Int` from `Char`, which have no places of their own.
    pub fn occurrences(self, name: &str, snapshot: &Snapshot) -> Vec<Occurrence> {
        let is_meant = |it: &&Occurrence| {
            snapshot.sources.text(it.span) == name && Identity::of(it.target, snapshot) == self
        };
        snapshot.occurrences().iter().filter(is_meant).copied().collect()
    }
}

pub(crate) fn definition(snapshot: &Snapshot, offset: u32, workspace: &Workspace) -> Option<Value> {
    let target = snapshot.occurrence_at(offset)?.target;
    snapshot.location(
        Some(target.declared).filter(|_| target.kind() != TargetKind::BuiltInType)?,
        workspace,
    )
}

pub(crate) fn highlights(snapshot: &Snapshot, offset: u32) -> Option<Value> {
    let Occurrence { span, target, .. } = snapshot.occurrence_at(offset)?;
    let found = Identity::of(target, snapshot).occurrences(snapshot.sources.text(span), snapshot);
    let kind = |usage| if usage == Usage::Declaration { 3 } else { 2 };
    Some(
        found
            .iter()
            .map(|it| json!({"range": snapshot.range(it.span), "kind": kind(it.usage)}))
            .collect(),
    )
}

pub(crate) fn references(
    snapshot: &Rc<Snapshot>,
    offset: u32,
    with_declarations: bool,
    workspace: &Workspace,
) -> Option<Value> {
    let Occurrence { span, target, .. } = snapshot.occurrence_at(offset)?;
    let (identity, name) = (Identity::of(target, snapshot), snapshot.sources.text(span));
    let mut locations = Vec::new();
    for user in possible_users(snapshot, identity, &[name], workspace) {
        let found = identity.occurrences(name, &user).into_iter();
        let wanted = found.filter(|it| with_declarations || it.usage != Usage::Declaration);
        locations.extend(wanted.filter_map(|it| user.location(it.span, workspace)));
    }
    Some(locations.into())
}

/// Whether one of the names is a word of the saved text, wherever that stands.
pub(crate) fn spells(text: &str, names: &[&str]) -> bool {
    let is_name = |word| names.iter().any(|name| name.trim_end_matches('\'') == word);
    compose(text).split(|next| !is_name_continuation(next)).any(is_name)
}

/// The file itself, and those beside it that can see the target and spell one of the names. Modules
/// lie in one folder, so no other file can.
pub(crate) fn possible_users(
    snapshot: &Rc<Snapshot>,
    target: Identity<'_>,
    names: &[&str],
    workspace: &Workspace,
) -> Vec<Rc<Snapshot>> {
    let folder = folder_of(&snapshot.path).filter(|_| !target.is_local());
    let paths = folder.map_or_else(Vec::new, |folder| workspace.files_in(folder, "acrwl"));
    let spells_a_name = |path: &PathBuf| {
        spells(&workspace.view().read(path).ok().flatten().unwrap_or_default(), names)
    };
    let others = paths.into_iter().filter(|path| *path != snapshot.path && spells_a_name(path));
    let others = others.filter_map(|path| workspace.snapshot(&path, Reading::WithDirectives));
    let sees = |other: &Rc<Snapshot>| target.file.is_relative() || other.reaches(target.file);
    [snapshot.clone()].into_iter().chain(others.filter(sees)).collect()
}
