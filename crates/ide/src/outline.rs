//! The declarations of a file.

use acrwl_diagnostic::Span;
use acrwl_syntax::{Declaration, DeclarationKind, ItemKind, Name};
use serde_json::Value;

use crate::lines::object;
use crate::snapshot::Snapshot;
use crate::workspace::Workspace;

/// The most characters that are shown of a goal or an axiom.
const LONGEST_TITLE: usize = 60;

/// With the protocol's numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Field = 8,
    Datatype = 10,
    Function = 12,
    Constant = 14,
    Constructor = 22,
    Goal = 24,
    Axiom = 25,
    Alias = 26,
}

struct Symbol {
    kind: Kind,
    name: Span,
    whole: Span,
    children: Vec<Symbol>,
}

pub(crate) fn symbols(
    snapshot: &Snapshot,
    is_nested: bool,
    workspace: &Workspace,
) -> Option<Value> {
    let mut all = Vec::new();
    for declaration in &snapshot.analysis.as_ref()?.tree().declarations {
        declared(declaration, snapshot).into_iter().for_each(|new| merge(&mut all, new, snapshot));
    }
    let mut values = Vec::new();
    for symbol in &all {
        match is_nested {
            true => values.push(symbol.nested(snapshot)),
            false => symbol.flat(snapshot, workspace, &mut values),
        }
    }
    Some(values.into())
}

/// The signature and the rules of a function are one symbol, as far as they stand together.
fn merge(symbols: &mut Vec<Symbol>, new: Symbol, snapshot: &Snapshot) {
    let is_function = |symbol: &Symbol| matches!(symbol.kind, Kind::Function | Kind::Constant);
    let text = |symbol: &Symbol| snapshot.sources.text(symbol.name);
    match symbols.last_mut().filter(|last| is_function(last) && text(last) == text(&new)) {
        Some(last) => {
            last.whole = last.whole.to(new.whole);
            last.children.extend(new.children);
        }
        None => symbols.push(new),
    }
}

fn declared(Declaration { kind, span, .. }: &Declaration, snapshot: &Snapshot) -> Vec<Symbol> {
    let symbol = |kind, name: Span, whole| Symbol { kind, name, whole, children: Vec::new() };
    let named = |kind, name: &Name| symbol(kind, name.span, *span);
    let with = |children, parent| vec![Symbol { children, ..parent }];
    match kind {
        DeclarationKind::Data { name, constructors, .. } => {
            let constructors = constructors.iter().map(|constructor| {
                let fields = constructor.fields.iter().filter_map(|field| field.name);
                let children: Vec<_> =
                    fields.map(|it| symbol(Kind::Field, it.span, it.span)).collect();
                let name = constructor.name.span;
                let whole = children.last().map_or(name, |last| name.to(last.whole));
                Symbol { kind: Kind::Constructor, name, whole, children }
            });
            with(constructors.collect(), named(Kind::Datatype, name))
        }
        DeclarationKind::Alias { name, .. } => vec![named(Kind::Alias, name)],
        DeclarationKind::Input { name, .. } => vec![named(Kind::Constant, name)],
        DeclarationKind::Handler { name, rules, .. } => {
            let rules = rules.iter().map(|rule| symbol(Kind::Function, rule.name.span, rule.span));
            with(rules.collect(), named(Kind::Function, name))
        }
        DeclarationKind::Rule(rule) => {
            let mut children = Vec::new();
            for item in &rule.items {
                if let ItemKind::Rule(local) = &item.kind {
                    merge(
                        &mut children,
                        symbol(Kind::Function, local.name.span, item.span),
                        snapshot,
                    );
                }
            }
            with(children, named(Kind::Function, &rule.name))
        }
        // Each of several functions is listed where its rules are.
        DeclarationKind::Signature(signature) => match &signature.names[..] {
            [only] => vec![named(Kind::Function, only)],
            _ => Vec::new(),
        },
        DeclarationKind::Goal(_) => vec![symbol(Kind::Goal, *span, *span)],
        DeclarationKind::Axiom { .. } => vec![symbol(Kind::Axiom, *span, *span)],
        DeclarationKind::Broken { types, functions, .. } => {
            let types = types.iter().map(|name| named(Kind::Datatype, name));
            types.chain(functions.iter().map(|name| named(Kind::Function, name))).collect()
        }
        DeclarationKind::Import { .. }
        | DeclarationKind::BrokenImport
        | DeclarationKind::Private(_) => Vec::new(),
    }
}

impl Symbol {
    fn title(&self, snapshot: &Snapshot) -> String {
        let words = snapshot.sources.text(self.name).split_whitespace().take(LONGEST_TITLE);
        let title = words.collect::<Vec<_>>().join(" ");
        match title.char_indices().nth(LONGEST_TITLE) {
            Some((end, _)) if matches!(self.kind, Kind::Goal | Kind::Axiom) => {
                format!("{}…", &title[..end])
            }
            _ => title,
        }
    }

    fn nested(&self, snapshot: &Snapshot) -> Value {
        let name = snapshot.occurrence_at(self.name.start).filter(|name| name.span == self.name);
        let described =
            name.zip(snapshot.analysis.as_ref()).map(|(name, all)| all.describe(name.target));
        let detail = described.as_ref().and_then(|it| it.declaration.split_once(" : "));
        object([
            ("name", self.title(snapshot).into()),
            ("detail", detail.map_or("", |(_, written)| written).into()),
            ("kind", (self.kind as u8).into()),
            ("range", snapshot.range(self.whole)),
            ("selectionRange", snapshot.range(self.name)),
            ("children", self.children.iter().map(|child| child.nested(snapshot)).collect()),
        ])
    }

    fn flat(&self, snapshot: &Snapshot, workspace: &Workspace, values: &mut Vec<Value>) {
        values.push(object([
            ("name", self.title(snapshot).into()),
            ("kind", (self.kind as u8).into()),
            ("location", snapshot.location(self.whole, workspace).into()),
        ]));
        self.children.iter().for_each(|child| child.flat(snapshot, workspace, values));
    }
}
