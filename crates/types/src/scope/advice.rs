//! What to say about a name that is ambiguous, or not in scope.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use acrwl_diagnostic::{Diagnostic, FileId, Fix, ProblemCode, Problems, Severity, nearest};
use acrwl_syntax::{DeclarationKind, Name, Symbol, Symbols, Tree, parse_module};
use rustc_hash::FxHashSet;

use super::Binding;
use crate::imports::Home;
use crate::world::{PRELUDE, Unit, World};

impl Unit<'_> {
    /// What a use of a name means. `None` if that is not known, for a reason that has been reported.
    pub fn meaning_of<T>(&mut self, name: Name, binding: Binding<T>) -> Option<T> {
        let Some(rival) = binding.rival else { return binding.meaning };
        let [first, second] =
            [binding.module, rival].map(|module| &self.world.modules[module].name);
        let text = self.world.text(name.symbol);
        let message = format!("`{text}` is ambiguous: both `{first}` and `{second}` define it");
        let help = format!("write `{first}.{text}` or `{second}.{text}`");
        let error = Diagnostic::error(ProblemCode::AmbiguousName, name.span, message);
        let [first, second] = [first, second].map(|module| format!("{module}.{text}"));
        self.problems.push(error.with_help(help).with_replacement(first).with_replacement(second));
        None
    }

    pub fn wants_advice(&self, severity: Severity) -> bool {
        self.problems.wants_advice(severity, self.world.symbols.count())
    }

    /// Where an unknown name might be found, or which of `candidates` it might be meant as. The
    /// fixes that this names are added to `problem`, which points at the name.
    pub fn advice<'a>(
        &'a self,
        symbol: Symbol,
        problem: &mut Diagnostic,
        candidates: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        if !self.wants_advice(problem.severity) {
            return None;
        }
        let World { modules, symbols, .. } = &*self.world;
        let name = symbols.text(symbol);
        let mut imports =
            self.scope.imports.iter().filter(|&&id| id != PRELUDE).map(|&id| &modules[id]);
        let hidden = imports.find(|module| module.private.contains(&symbol));
        let elsewhere = match hidden {
            None if self.world.fields.contains_key(&symbol) => {
                Some(format!("`{name}` is a field, and no function: write `record.{name}`"))
            }
            None if self.scope.incomplete => None,
            Some(module) => Some(format!("`{name}` is private to `{}`", module.name)),
            None => self.home_of(symbol, problem),
        };
        let span = problem.span;
        let elsewhere = elsewhere.or_else(|| {
            problem.fixes.extend(own_name(name).map(|own| Fix::Replace(span, own.to_owned())));
            foreign_name(name).map(str::to_owned)
        });
        let near = nearest(name, candidates);
        problem.fixes.extend(near.map(|near| Fix::Replace(span, near.to_owned())));
        match (elsewhere, near.map(|near| format!("did you mean `{near}`?"))) {
            (Some(exact), Some(near)) => Some(format!("{exact}\nor {near}")),
            (exact, near) => exact.or(near),
        }
    }

    /// How to reach a name that is not in scope, if a module has it.
    fn home_of(&self, symbol: Symbol, problem: &mut Diagnostic) -> Option<String> {
        let name = self.world.text(symbol);
        let own = self.world.modules.iter().filter(|module| {
            module.home == Home::Folder && module.exports.owners(symbol).next().is_some()
        });
        let library = LIBRARY_NAMES.get(name).into_iter().flatten().copied();
        let mut homes: Vec<_> = own.map(|module| (module.name.as_str(), true)).collect();
        let is_type = name.starts_with(char::is_uppercase);
        homes.extend(library.map(|module| (module, is_type || acrwl_stdlib::opens(module, name))));
        for (module, _) in &homes {
            problem.fixes.push(Fix::Replace(problem.span, format!("{module}.{name}")));
        }
        Some(match homes[..] {
            [] => return None,
            [(module, is_opened)] => {
                let list = if is_opened { String::new() } else { format!(" ({name})") };
                problem.fixes.extend(self.import_fix(format!("import {module}{list}")));
                format!(
                    "the module `{module}` defines `{name}`: write `{module}.{name}`, or add \
                     `import {module}{list}`"
                )
            }
            _ => {
                let names: Vec<_> =
                    homes.iter().map(|(module, _)| format!("`{module}.{name}`")).collect();
                format!("several modules define `{name}`: write {}", names.join(" or "))
            }
        })
    }

    /// A new import joins the others, or else opens the declarations.
    fn import_fix(&self, import: String) -> Option<Fix> {
        let mut declarations = self.tree.declarations.iter();
        let other = declarations.find(|other| matches!(other.kind, DeclarationKind::Import { .. }));
        if let Some(other) = other {
            return Some(Fix::LineAbove(other.span, import));
        }
        let first = self.tree.declarations.first()?;
        let above = self.tree.comments[first.comments_above.clone()].first();
        Some(Fix::LineAbove(above.copied().unwrap_or(first.span), import + "\n"))
    }
}

/// The name that can stand in place of one from another language.
fn own_name(foreign: &str) -> Option<&'static str> {
    Some(match foreign {
        "Integer" => "Int",
        "Boolean" => "Bool",
        "Multiset" | "Bag" => "Mset",
        "Option" | "Optional" => "Maybe",
        "Unit" => "()",
        "len" => "length",
        "fail" | "undefined" => "failed",
        _ => return None,
    })
}

/// Advice for a name that Haskell, Curry, Prolog or Python has.
fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "Integer" => "write `Int`, which is unbounded",
        "Float" | "Double" | "Real" => "the only numbers are `Int`",
        "Boolean" => "write `Bool`",
        "Multiset" | "Bag" => "the type of multisets is `Mset(a)`",
        "Option" | "Optional" => "write `Maybe(a)`, whose values are `Nothing` and `Just(x)`",
        "Unit" => "write `()`",
        "append" => "lists are joined with `++`",
        "len" => "write `length` for a list, `size` for a multiset, or `card` for a set",
        "fail" | "undefined" => "`failed` has no value",
        "otherwise" => {
            "a rule for all other cases is written `default f(x) -> …`, and a branch `_ -> …`"
        }
        _ => return None,
    })
}

/// The library modules that export each name. Only an error needs it.
static LIBRARY_NAMES: LazyLock<HashMap<String, BTreeSet<&str>>> = LazyLock::new(|| {
    let mut names: HashMap<_, BTreeSet<_>> = HashMap::new();
    for &(module, text) in acrwl_stdlib::MODULES {
        let (mut tree, mut symbols) = (Tree::default(), Symbols::default());
        parse_module(text, FileId::new(0), &mut tree, &mut symbols, &mut Problems::default());
        let mut private = FxHashSet::default();
        for declaration in &tree.declarations {
            if let DeclarationKind::Private(hidden) = &declaration.kind {
                private.extend(hidden.iter().map(|name| name.symbol));
            }
        }
        let defined =
            tree.declarations.iter().flat_map(|declaration| declaration.kind.defined_names());
        for name in defined.filter(|name| !private.contains(&name.symbol)) {
            names.entry(symbols.text(name.symbol).to_owned()).or_default().insert(module);
        }
    }
    names
});
