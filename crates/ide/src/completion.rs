//! The names that could stand at the cursor. The client picks those that match what is typed.

mod context;

use std::collections::BTreeMap;
use std::rc::Rc;

use acrwl_diagnostic::{Span, is_name_continuation};
use acrwl_syntax::Token;
use acrwl_types::{Analysis, Target, TargetKind};
use serde_json::{Value, json};

pub(crate) use self::context::{call_around, repaired};
use self::context::{declaration_at, expects_type};
use crate::hover::markdown;
use crate::lines::object;
use crate::snapshot::{OWN, Snapshot};
use crate::workspace::{Language, Reading, Workspace, folder_of};

const DECLARING: &str = "axiom data default det goal handler import input private table type";
const EXPRESSING: &str =
    "case else exists fn for if in let maximize minimize of once then values where";

/// With the protocol's numbers.
#[derive(Clone, Copy)]
enum Kind {
    Function = 3,
    Field = 5,
    Variable = 6,
    Type = 7,
    Module = 9,
    Keyword = 14,
    Constructor = 20,
}

/// Of two with one label, the first hides the second.
#[derive(Default)]
struct Items(BTreeMap<String, Value>);

/// The snapshot need not be checked, since after a dot another text is.
pub(crate) fn complete(snapshot: &Snapshot, cursor: u32, workspace: &Workspace) -> Option<Value> {
    if snapshot.language != Language::Acrwl || is_in_text(snapshot, cursor) {
        return None;
    }
    let checked = || workspace.snapshot(&snapshot.path, Reading::WithDirectives);
    let typed = &snapshot.file().text[..cursor as usize];
    let before = typed.trim_end_matches('\'').trim_end_matches(is_name_continuation);
    let (start, tokens) = (before.len() as u32, snapshot.tokens());
    let declaration = declaration_at(snapshot, start);
    let kinds = declaration.clone().map_or(&[][..], |(range, count)| &tokens.kinds[range][..count]);
    let is_type =
        |target: &Target| matches!(target.kind(), TargetKind::Type | TargetKind::BuiltInType);
    let fits = |target: &Target| is_type(target) == expects_type(kinds);

    let mut items = Items::default();
    match (before.strip_suffix('.'), kinds) {
        (Some(owner), _) => {
            let word = &owner[owner.trim_end_matches(is_name_continuation).len()..];
            if word.starts_with(char::is_uppercase) {
                items.exports(word, snapshot, workspace, fits);
            } else {
                let file = repaired(snapshot, start, workspace).map(Rc::new).or_else(checked)?;
                let analysis = file.analysis.as_ref()?;
                items.targets(analysis, analysis.fields_at(start));
            }
        }
        (_, []) => {
            items.words(DECLARING.split(' '), Kind::Keyword);
            items
                .own(checked()?.analysis.as_ref()?, |target| target.kind() == TargetKind::Function);
        }
        (_, [Token::Import]) => items.modules(snapshot, workspace),
        (_, [Token::Import, _, ..]) => {
            let module = tokens.spans[declaration?.0.start + 1];
            items.exports(snapshot.sources.text(module), snapshot, workspace, |_| true);
        }
        (_, [Token::Private, ..]) => items.own(checked()?.analysis.as_ref()?, |_| true),
        _ => {
            let snapshot = &*checked()?;
            let analysis = snapshot.analysis.as_ref()?;
            if !expects_type(kinds) {
                items.labels(snapshot, analysis, start, kinds);
                items.locals(snapshot, analysis, start, &tokens.spans[declaration?.0]);
                items.words(EXPRESSING.split(' '), Kind::Keyword);
            }
            items.targets(analysis, analysis.in_scope().into_iter().filter(fits));
            items.modules(snapshot, workspace);
        }
    }
    Some(items.0.into_values().collect())
}

/// Whether the cursor is in a comment, a string or a number.
fn is_in_text(snapshot: &Snapshot, cursor: u32) -> bool {
    let tokens = snapshot.tokens();
    let last_begun =
        |spans: &[Span]| spans.partition_point(|span| span.start < cursor).checked_sub(1);
    let is_in_literal = |at: usize| {
        let (span, text) = (tokens.spans[at], snapshot.sources.text(tokens.spans[at]));
        let is_open = tokens.kinds[at] != Token::Text && tokens.kinds[at] != Token::Char;
        text.starts_with(|first: char| matches!(first, '"' | '\'' | '0'..='9'))
            && cursor < span.end + u32::from(is_open)
    };
    last_begun(&tokens.comments).is_some_and(|at| cursor <= tokens.comments[at].end)
        || last_begun(&tokens.spans).is_some_and(is_in_literal)
}

impl Items {
    fn add(&mut self, label: &str, kind: Kind, rank: u8) -> Option<&mut Value> {
        if self.0.contains_key(label) {
            return None;
        }
        let order = format!("{rank}{label}");
        let item = object([
            ("label", label.into()),
            ("kind", (kind as u8).into()),
            ("sortText", order.into()),
        ]);
        Some(self.0.entry(label.to_owned()).or_insert(item))
    }

    fn words<'a>(&mut self, words: impl IntoIterator<Item = &'a str>, kind: Kind) {
        let rank = if matches!(kind, Kind::Variable) { 0 } else { 3 };
        words.into_iter().for_each(|word| _ = self.add(word, kind, rank));
    }

    fn targets(&mut self, analysis: &Analysis, targets: impl IntoIterator<Item = Target>) {
        targets.into_iter().for_each(|target| self.target(analysis, target, analysis.name(target)));
    }

    /// What is declared nearer comes first.
    fn target(&mut self, analysis: &Analysis, target: Target, label: &str) {
        let global = if target.declared.file == OWN { 1 } else { 2 };
        let (kind, rank) = match target.kind() {
            TargetKind::Function => (Kind::Function, global),
            TargetKind::Constructor => (Kind::Constructor, global),
            TargetKind::Type | TargetKind::BuiltInType | TargetKind::TypeVariable => {
                (Kind::Type, global)
            }
            TargetKind::Module => (Kind::Module, global),
            TargetKind::Field => (Kind::Field, 0),
            TargetKind::Variable => (Kind::Variable, 0),
            TargetKind::LocalFunction => (Kind::Function, 0),
        };
        let Some(item) = self.add(label, kind, rank) else { return };
        let described = analysis.describe(target);
        let written = described.declaration.split_once(" : ").map(|(_, written)| written);
        item["detail"] = written.unwrap_or(&described.declaration).into();
        if !described.comment.is_empty() {
            item["documentation"] =
                json!({"kind": "markdown", "value": markdown(&described.comment)});
        }
    }

    /// What the file itself declares.
    fn own(&mut self, analysis: &Analysis, is_wanted: impl Fn(&Target) -> bool) {
        let own = analysis.in_scope().into_iter().filter(|target| target.declared.file == OWN);
        self.targets(analysis, own.filter(is_wanted));
    }

    /// `name:`, at the start of a constructor's argument.
    fn labels(&mut self, snapshot: &Snapshot, analysis: &Analysis, start: u32, kinds: &[Token]) {
        let starts_argument = matches!(kinds.last(), Some(Token::OpenParen | Token::Comma));
        let call = call_around(snapshot, start).filter(|_| starts_argument);
        let callee = call.and_then(|(callee, _)| snapshot.occurrence_at(callee.end));
        for field in callee.map_or_else(Vec::new, |callee| analysis.fields_of(callee.target)) {
            self.target(analysis, field, &format!("{}:", analysis.name(field)));
        }
    }

    /// In a declaration that does not parse, any name without a known meaning may be a variable.
    fn locals(&mut self, snapshot: &Snapshot, analysis: &Analysis, start: u32, tokens: &[Span]) {
        let whole = tokens[0].to(tokens[tokens.len() - 1]);
        let mut locals = analysis.locals_at(start.min(whole.end), whole);
        // The word that is being typed passes for a logic variable.
        locals.retain(|local| local.declared.start != start);
        self.targets(analysis, locals.into_iter().rev());
        let all = snapshot.tokens();
        let first = all.spans.partition_point(|token| token.start < whole.start);
        let unknown = tokens.iter().zip(&all.kinds[first..]).filter(|&(token, &kind)| {
            let is_known = snapshot.occurrence_at(token.start).is_some_and(|it| it.span == *token);
            kind == Token::Lower && token.start != start && !is_known
        });
        self.words(unknown.map(|(&token, _)| snapshot.sources.text(token)), Kind::Variable);
    }

    fn modules(&mut self, snapshot: &Snapshot, workspace: &Workspace) {
        let folder = folder_of(&snapshot.path);
        let files = folder.map_or_else(Vec::new, |folder| workspace.files_in(folder, "acrwl"));
        let others = files.iter().filter(|path| **path != snapshot.path);
        let stems = others.filter_map(|path| path.file_stem()?.to_str());
        let is_name = |stem: &&str| {
            stem.starts_with(char::is_uppercase) && stem.chars().all(is_name_continuation)
        };
        self.words(stems.filter(is_name), Kind::Module);
        self.words(acrwl_stdlib::MODULES.iter().map(|&(name, _)| name), Kind::Module);
    }

    /// The file need not use the module yet, so one that does is checked in its place.
    fn exports(
        &mut self,
        module: &str,
        snapshot: &Snapshot,
        workspace: &Workspace,
        is_wanted: impl Fn(&Target) -> bool,
    ) {
        let text = format!("import {module}");
        let user =
            Snapshot::new(workspace.view(), &snapshot.path, text, Language::Acrwl, Reading::Plain);
        if let Some(analysis) = &user.analysis {
            self.targets(analysis, analysis.exports(module).into_iter().filter(is_wanted));
        }
    }
}
