//! The names that a module can use.

mod advice;

use acrwl_diagnostic::Span;
use acrwl_program::{ConstructorId, DatatypeId, FunctionId};
use acrwl_syntax::{Name, Symbol, Symbols};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::imports::Home;
use crate::world::{AliasId, ModuleId, PRELUDE, World};

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub types: Namespace<TypeName>,
    pub constructors: Namespace<ConstructorId>,
    pub functions: Namespace<FunctionId>,
    pub imports: Vec<ModuleId>,
    /// An import failed, so a missing name is a mistake of its own only if it looks like one.
    pub incomplete: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TypeName {
    Int,
    Char,
    Data(DatatypeId),
    Alias(AliasId),
}

#[derive(Clone, Debug)]
pub(crate) struct Namespace<T>(FxHashMap<Symbol, Binding<T>>);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding<T> {
    /// `None` if its declaration did not parse.
    pub meaning: Option<T>,
    pub module: ModuleId,
    pub span: Span,
    claim: Claim,
    /// Another import that has this name too, with the same claim.
    rival: Option<ModuleId>,
}

/// How a name came into a scope. A stronger claim hides a weaker one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Prelude,
    /// The library may gain types and constructors, so they give way to those of a user's modules.
    LibraryType,
    Imported,
    Listed,
    Own,
}

impl Scope {
    /// A plain `import`.
    pub fn import(&mut self, id: ModuleId, world: &World) {
        if self.imports.contains(&id) {
            return;
        }
        self.imports.push(id);
        let module = &world.modules[id];
        let (of_types, of_functions) = match module.home {
            _ if id == PRELUDE => (Claim::Prelude, Claim::Prelude),
            Home::Library => (Claim::LibraryType, Claim::Imported),
            Home::Folder => (Claim::Imported, Claim::Imported),
        };
        self.types.import(&module.exports.types, of_types, |_| true);
        self.constructors.import(&module.exports.constructors, of_types, |_| true);
        self.functions
            .import(&module.exports.functions, of_functions, |name| module.opens(world.text(name)));
    }

    /// Makes `local` mean what `exports` calls `name`, and tells whether it has that name.
    pub fn alias(&mut self, local: Symbol, exports: &Scope, name: Symbol) -> bool {
        self.types.alias(local, &exports.types, name);
        self.constructors.alias(local, &exports.constructors, name);
        self.functions.alias(local, &exports.functions, name);
        exports.owners(name).next().is_some()
    }

    /// Enters a name that has been reported, so that its uses are not reported too.
    pub fn excuse(&mut self, name: Name) {
        self.types.excuse(name);
        self.constructors.excuse(name);
        self.functions.excuse(name);
    }

    /// What importers of `module` see of this, its scope.
    pub fn exports(&self, module: ModuleId, private: &FxHashSet<Symbol>) -> Scope {
        Scope {
            types: self.types.exports(module, private),
            constructors: self.constructors.exports(module, private),
            functions: self.functions.exports(module, private),
            ..Scope::default()
        }
    }

    /// The types, constructors and functions that stand without a module, in no order.
    pub fn names<'a>(&'a self, symbols: &'a Symbols) -> impl Iterator<Item = &'a str> {
        let values = self.functions.names(symbols).chain(self.constructors.names(symbols));
        values.chain(self.types.names(symbols))
    }

    /// The modules that define a type, a constructor or a function of this name.
    pub fn owners(&self, symbol: Symbol) -> impl Iterator<Item = ModuleId> + use<> {
        let owners = [
            self.types.get(symbol).map(|binding| binding.module),
            self.constructors.get(symbol).map(|binding| binding.module),
            self.functions.get(symbol).map(|binding| binding.module),
        ];
        owners.into_iter().flatten()
    }
}

impl<T: Copy> Namespace<T> {
    pub fn get(&self, symbol: Symbol) -> Option<&Binding<T>> {
        self.0.get(&symbol)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &Binding<T>)> {
        self.0.iter().map(|(&symbol, binding)| (symbol, binding))
    }

    pub fn meaning(&self, symbol: Symbol) -> Option<T> {
        self.get(symbol)?.meaning
    }

    /// Hides an imported name. If `module` has defined it already, gives the place instead.
    pub fn define(&mut self, name: Name, meaning: Option<T>, module: ModuleId) -> Result<(), Span> {
        match self.get(name.symbol) {
            Some(earlier) if earlier.module == module => Err(earlier.span),
            _ => {
                let (span, claim) = (name.span, Claim::Own);
                self.0.insert(name.symbol, Binding { meaning, module, span, claim, rival: None });
                Ok(())
            }
        }
    }

    /// The names that stand without a module.
    pub fn names<'a>(&'a self, symbols: &'a Symbols) -> impl Iterator<Item = &'a str> {
        let plain = self.0.keys().filter(|&&symbol| !symbols.is_qualified(symbol));
        plain.map(|&symbol| symbols.text(symbol))
    }

    pub fn alias(&mut self, local: Symbol, exports: &Self, name: Symbol) {
        if let Some(&binding) = exports.get(name) {
            self.offer(local, Binding { claim: Claim::Listed, ..binding });
        }
    }

    fn import(&mut self, exports: &Self, claim: Claim, is_opened: impl Fn(Symbol) -> bool) {
        for (&symbol, &binding) in exports.0.iter().filter(|(symbol, _)| is_opened(**symbol)) {
            self.offer(symbol, Binding { claim, ..binding });
        }
    }

    fn excuse(&mut self, name: Name) {
        let (module, claim) = (PRELUDE, Claim::Prelude);
        let binding = Binding { meaning: None, module, span: name.span, claim, rival: None };
        self.0.entry(name.symbol).or_insert(binding);
    }

    fn offer(&mut self, symbol: Symbol, binding: Binding<T>) {
        let held = self.0.entry(symbol).or_insert(binding);
        if binding.claim > held.claim {
            *held = binding;
        } else if binding.claim == held.claim && binding.module != held.module {
            held.rival = Some(binding.module);
        }
    }

    fn exports(&self, module: ModuleId, private: &FxHashSet<Symbol>) -> Self {
        let own = self
            .0
            .iter()
            .filter(|(symbol, binding)| binding.module == module && !private.contains(symbol));
        Self(own.map(|(&symbol, &binding)| (symbol, binding)).collect())
    }
}

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}
