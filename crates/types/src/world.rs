use acrwl_diagnostic::{FileId, Problems, Span};
use acrwl_program::{
    Builtins, Constructor, ConstructorId, Datatype, DatatypeId, FunctionId, Notation, Program,
    Type, TypeVariable,
};
use acrwl_syntax::{Brackets, Symbol, Symbols, Tree};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::documentation::Entry;
use crate::imports::Home;
use crate::scope::{Scope, TypeName};

index_vec::define_index_type! { pub struct ModuleId = u32; }
index_vec::define_index_type! { pub struct AliasId = u32; }

/// Checked first.
pub(crate) const PRELUDE: ModuleId = ModuleId::from_raw_unchecked(0);

/// Stands for a type that had an error. It fits everywhere, so that the error has no echoes.
pub(crate) const UNKNOWN: TypeVariable = TypeVariable::from_raw_unchecked(u32::MAX);

/// Everything that the modules checked so far have defined.
#[derive(Clone, Debug)]
pub(crate) struct World {
    pub program: Program,
    pub symbols: Symbols,
    pub modules: IndexVec<ModuleId, Module>,
    /// The modules that an import has found.
    pub loaded: FxHashMap<(Home, String), ModuleId>,
    pub aliases: IndexVec<AliasId, Alias>,
    /// The constructors that have each field, by rising id.
    pub fields: FxHashMap<Symbol, Vec<FieldOwner>>,
    /// The functions that are declared as inputs, whatever has defined them since.
    pub inputs: Vec<FunctionId>,
    /// What `++` calls.
    pub append: FunctionId,
    pub msets: Conversions,
    pub sets: Conversions,
    tuples: FxHashMap<usize, ConstructorId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Module {
    pub name: String,
    pub home: Home,
    /// The first, if it has several.
    pub file: Option<FileId>,
    pub exports: Scope,
    pub private: FxHashSet<Symbol>,
    /// The comment that opens it.
    pub summary: String,
    pub entries: Vec<Entry>,
}

/// A constructor that has some field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FieldOwner {
    pub constructor: ConstructorId,
    pub name: Symbol,
    pub module: ModuleId,
    /// That of the field among its arguments.
    pub position: usize,
    /// The field's name in the constructor's declaration.
    pub span: Span,
}

/// The prelude's functions between lists and another kind of collection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversions {
    pub from_list: FunctionId,
    pub to_list: FunctionId,
}

#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub parameter_count: usize,
    pub expansion: Type,
}

/// What every pass over one module or goal works with.
pub(crate) struct Unit<'a> {
    pub world: &'a mut World,
    pub scope: &'a mut Scope,
    pub tree: &'a Tree,
    pub problems: &'a mut Problems,
}

impl Module {
    pub fn new(name: &str, home: Home, file: Option<FileId>) -> Self {
        let (exports, private, summary, entries) = Default::default();
        Self { name: name.to_owned(), home, file, exports, private, summary, entries }
    }

    /// Whether a plain `import` opens its function of this name.
    pub fn opens(&self, function: &str) -> bool {
        self.home == Home::Folder || acrwl_stdlib::opens(&self.name, function)
    }
}

impl World {
    /// The builtins mean nothing until the prelude's declarations are bound to them.
    pub fn new() -> Self {
        let unbound = ConstructorId::new(0);
        let builtins = Builtins {
            false_value: unbound,
            true_value: unbound,
            nothing: unbound,
            just: unbound,
            list_nil: unbound,
            list_cons: unbound,
            mset_nil: unbound,
            mset_cons: unbound,
            set_nil: unbound,
            set_cons: unbound,
            size: FunctionId::new(0),
        };
        let conversions = Conversions { from_list: builtins.size, to_list: builtins.size };
        let (datatypes, constructors, functions, axioms) = Default::default();
        Self {
            program: Program {
                datatypes,
                constructors,
                functions,
                axioms,
                builtins,
                depth: Default::default(),
            },
            symbols: Symbols::default(),
            modules: IndexVec::new(),
            loaded: FxHashMap::default(),
            aliases: IndexVec::new(),
            fields: FxHashMap::default(),
            inputs: Vec::new(),
            append: FunctionId::new(0),
            msets: conversions,
            sets: conversions,
            tuples: FxHashMap::default(),
        }
    }

    /// Gives the brackets and the conditions the constructors that the prelude has declared.
    pub fn bind_constructors(&mut self, prelude: &Scope) {
        let mut bind = |name, notation| {
            let found = self.symbols.find(name).and_then(|name| prelude.constructors.meaning(name));
            let constructor = found.expect("the prelude declares the built-in constructors");
            self.program.constructors[constructor].notation = notation;
            constructor
        };
        self.program.builtins = Builtins {
            false_value: bind("False", Notation::Named),
            true_value: bind("True", Notation::Named),
            nothing: bind("Nothing", Notation::Named),
            just: bind("Just", Notation::Named),
            list_nil: bind("ListNil", Notation::List),
            list_cons: bind("ListCons", Notation::List),
            mset_nil: bind("MsetNil", Notation::Mset),
            mset_cons: bind("MsetCons", Notation::Mset),
            set_nil: bind("SetNil", Notation::Set),
            set_cons: bind("SetCons", Notation::Set),
            ..self.program.builtins
        };
    }

    pub fn bind_functions(&mut self, prelude: &Scope) {
        let find = |name| {
            let found = self.symbols.find(name).and_then(|name| prelude.functions.meaning(name));
            found.expect("the prelude defines the built-in functions")
        };
        (self.append, self.program.builtins.size) = (find("append"), find("size"));
        self.msets = Conversions { from_list: find("mset"), to_list: find("elements") };
        self.sets = Conversions { from_list: find("set"), to_list: find("members") };
    }

    pub fn conversions(&self, brackets: Brackets) -> Option<Conversions> {
        match brackets {
            Brackets::List => None,
            Brackets::Mset => Some(self.msets),
            Brackets::Set => Some(self.sets),
        }
    }

    pub fn owners_of(&self, field: Symbol) -> &[FieldOwner] {
        self.fields.get(&field).map_or(&[], |owners| owners)
    }

    /// Which argument of the constructor has this name.
    pub fn position_of(&self, field: Symbol, constructor: ConstructorId) -> Option<usize> {
        let owners = self.owners_of(field);
        let index = owners.binary_search_by_key(&constructor, |owner| owner.constructor).ok()?;
        Some(owners[index].position)
    }

    /// The empty collection, and the constructor that adds an element to one.
    pub fn nil_and_cons(&self, brackets: Brackets) -> (ConstructorId, ConstructorId) {
        let builtins = &self.program.builtins;
        match brackets {
            Brackets::List => (builtins.list_nil, builtins.list_cons),
            Brackets::Mset => (builtins.mset_nil, builtins.mset_cons),
            Brackets::Set => (builtins.set_nil, builtins.set_cons),
        }
    }

    pub fn collection(&self, brackets: Brackets) -> DatatypeId {
        self.datatype_of(self.nil_and_cons(brackets).0)
    }

    pub fn datatype_of(&self, constructor: ConstructorId) -> DatatypeId {
        self.program.constructors[constructor].datatype
    }

    /// The constructor of the tuples of one size, made when it is first needed.
    pub fn tuple(&mut self, size: usize) -> ConstructorId {
        *self.tuples.entry(size).or_insert_with(|| {
            let name = format!("({})", ",".repeat(size.saturating_sub(1)));
            let constructor = self.program.constructors.push(Constructor {
                name: name.clone(),
                datatype: self.program.datatypes.next_idx(),
                fields: (0..size).map(|index| Type::Variable(TypeVariable::new(index))).collect(),
                field_names: Vec::new(),
                notation: Notation::Tuple,
            });
            let constructors = vec![constructor];
            self.program.datatypes.push(Datatype { name, parameter_count: size, constructors });
            constructor
        })
    }

    /// The same for a size that has been needed before.
    pub fn known_tuple(&self, size: usize) -> ConstructorId {
        self.tuples[&size]
    }

    pub fn parameter_count(&self, name: TypeName) -> usize {
        match name {
            TypeName::Int | TypeName::Char => 0,
            TypeName::Data(datatype) => self.program.datatypes[datatype].parameter_count,
            TypeName::Alias(alias) => self.aliases[alias].parameter_count,
        }
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        self.symbols.text(symbol)
    }
}
