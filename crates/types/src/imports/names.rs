//! Enters the names of other modules into a scope.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Severity, nearest};
use acrwl_syntax::{DeclarationKind, Name, QualifiedName, Symbol, Tree, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Home, Importer, User};
use crate::scope::{Scope, TypeName};
use crate::world::{ModuleId, PRELUDE};

impl Importer<'_> {
    pub(super) fn open_imports(&mut self, tree: &Tree, user: User<'_>, scope: &mut Scope) {
        for declaration in &tree.declarations {
            scope.incomplete |= matches!(declaration.kind, DeclarationKind::BrokenImport);
            let DeclarationKind::Import { module, listed } = &declaration.kind else { continue };
            match (self.follow(*module, user), listed) {
                (Some(module), None) => scope.import(module, self.world),
                (Some(module), Some(names)) => {
                    names.iter().for_each(|&name| self.open_listed(module, name, scope));
                }
                (None, None) => scope.incomplete = true,
                (None, Some(names)) => names.iter().for_each(|&name| scope.excuse(name)),
            }
        }
    }

    /// A datatype brings its constructors.
    fn open_listed(&mut self, module: ModuleId, name: Name, scope: &mut Scope) {
        let exports = &self.world.modules[module].exports;
        if let Some(TypeName::Data(datatype)) = exports.types.meaning(name.symbol) {
            let program = &self.world.program;
            let constructors = program.datatypes[datatype].constructors.iter();
            let names = constructors.map(|&id| &program.constructors[id].name);
            for symbol in names.filter_map(|name| self.world.symbols.find(name)) {
                scope.constructors.alias(symbol, &exports.constructors, symbol);
            }
        }
        if !scope.alias(name.symbol, exports, name.symbol) {
            self.report_missing(module, name);
            scope.excuse(name);
        }
    }

    /// Enters each `Module.name` of the tree, as one name with a dot in it.
    pub fn open_qualified(&mut self, tree: &Tree, user: User<'_>, scope: &mut Scope) {
        let mut modules = FxHashMap::default();
        for &QualifiedName { whole, module, name } in &tree.qualified {
            let found = *modules.entry(module.symbol).or_insert_with(|| self.follow(module, user));
            let exports = found.map(|module| &self.world.modules[module].exports);
            if !exports.is_some_and(|exports| scope.alias(whole.symbol, exports, name.symbol)) {
                found.into_iter().for_each(|module| self.report_missing(module, name));
                scope.excuse(whole);
            }
        }
    }

    /// The type `Map` of the library's module `Map` needs no import, if the name is free.
    pub(super) fn open_namesake_types(&mut self, tree: &Tree, user: User<'_>, scope: &mut Scope) {
        let mut declared = None;
        for written in &tree.types {
            let TypeKind::Named { name, .. } = written.kind else { continue };
            let text = self.world.text(name.symbol);
            if scope.types.get(name.symbol).is_some()
                || acrwl_stdlib::MODULES.iter().all(|&(module, _)| module != text)
                || declared.get_or_insert_with(|| type_names(tree)).contains(&name.symbol)
            {
                continue;
            }
            if let Some(module) = self.follow(name, User { home: Home::Library, ..user }) {
                let exports = &self.world.modules[module].exports;
                scope.types.alias(name.symbol, &exports.types, name.symbol);
            }
        }
    }

    fn report_missing(&mut self, module: ModuleId, name: Name) {
        let (module, symbols) = (&self.world.modules[module], &self.world.symbols);
        let text = symbols.text(name.symbol);
        let message = format!("the module `{}` has no `{text}`", module.name);
        let mut error = Diagnostic::error(ProblemCode::NotExported, name.span, message);
        if module.private.contains(&name.symbol) {
            error.message = format!("`{text}` is private to `{}`", module.name);
        } else if self.problems.wants_advice(Severity::Error, symbols.count()) {
            let prelude = &self.world.modules[PRELUDE].exports;
            let mut names: Vec<_> = module.exports.names(symbols).collect();
            names.sort_unstable();
            names.dedup();
            error = match nearest(text, names.iter().copied()) {
                _ if prelude.owners(name.symbol).next().is_some() => {
                    error.with_help(format!("the prelude has it: write just `{text}`"))
                }
                Some(near) => error.with_suggestion(near),
                None if (1..=MOST_LISTED).contains(&names.len()) => {
                    error.with_help(format!("it has {}", names.join(", ")))
                }
                None => error,
            };
        }
        self.problems.push(error);
    }
}

/// The most names that advice lists.
const MOST_LISTED: usize = 80;

fn type_names(tree: &Tree) -> FxHashSet<Symbol> {
    let mut names = FxHashSet::default();
    for declaration in &tree.declarations {
        match &declaration.kind {
            DeclarationKind::Data { name, .. } | DeclarationKind::Alias { name, .. } => {
                names.insert(name.symbol);
            }
            DeclarationKind::Broken { types, .. } => names.extend(types.iter().map(|it| it.symbol)),
            _ => {}
        }
    }
    names
}
