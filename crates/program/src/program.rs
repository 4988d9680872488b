use acrwl_diagnostic::Span;
use index_vec::IndexVec;

use crate::{Depth, HandlerRule, Input, Pattern, Primitive, Rule, Type, Variable, VariableId};

index_vec::define_index_type! { pub struct DatatypeId = u32; }
index_vec::define_index_type! {
    /// The constructors of one datatype have rising ids, in the order of their declaration.
    pub struct ConstructorId = u32;
}
index_vec::define_index_type! { pub struct FunctionId = u32; }

/// A file with all that it imports, the prelude included.
#[derive(Clone, Debug)]
pub struct Program {
    pub datatypes: IndexVec<DatatypeId, Datatype>,
    pub constructors: IndexVec<ConstructorId, Constructor>,
    pub functions: IndexVec<FunctionId, Function>,
    pub axioms: Vec<Axiom>,
    pub builtins: Builtins,
    /// That of its deepest declaration or goal.
    pub depth: Depth,
}

/// What solvers must know of the prelude. Each pair of constructors is declared in the order given.
#[derive(Clone, Copy, Debug)]
pub struct Builtins {
    pub false_value: ConstructorId,
    pub true_value: ConstructorId,
    pub nothing: ConstructorId,
    pub just: ConstructorId,
    pub list_nil: ConstructorId,
    pub list_cons: ConstructorId,
    pub mset_nil: ConstructorId,
    pub mset_cons: ConstructorId,
    pub set_nil: ConstructorId,
    pub set_cons: ConstructorId,
    /// The prelude's `size`. A solver that keeps the count of a multiset need not follow its rules.
    pub size: FunctionId,
}

/// A declared datatype, or the tuples of one size.
#[derive(Clone, Debug)]
pub struct Datatype {
    pub name: String,
    pub parameter_count: usize,
    pub constructors: Vec<ConstructorId>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub datatype: DatatypeId,
    /// Type variable `i` is the datatype's parameter `i`.
    pub fields: Vec<Type>,
    /// One for each field of a record, and none otherwise.
    pub field_names: Vec<String>,
    pub notation: Notation,
}

/// How a constructor is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Named,
    Tuple,
    List,
    Mset,
    Set,
}

/// A strongly regular, well-typed equation: both sides start with a constructor.
#[derive(Clone, Debug)]
pub struct Axiom {
    pub left: Pattern,
    pub right: Pattern,
    pub variables: IndexVec<VariableId, Variable>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub arity: usize,
    pub origin: Origin,
    pub determinism: Determinism,
    pub definition: Definition,
    pub span: Span,
}

/// Where a function comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// Written by the user or the library, with its declared or inferred type.
    Declared { parameters: Vec<Type>, result: Type },
    /// Made from a part of a rule. What it captures comes first.
    Lifted(Lifting),
}

/// What a lifted function is made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifting {
    Fn,
    Values,
    /// The pattern of a `let`, or of a value in a `where`.
    Pattern,
    /// A constructor as a value, a field or an update.
    Constructor,
    /// Some branches of a `case`. The subject is the last argument.
    Case,
    /// One `for` of a comprehension.
    Generator,
    /// The rules of a function in a `where`.
    Local,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Determinism {
    /// Every way to match a call counts.
    Open,
    /// `det`: the author promises that all ways to match a call give one value.
    Promised,
    /// `table`: every way counts, and a call is solved once, for its evaluated arguments.
    Tabled,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// The `defaults` apply where none of `rules` does.
    Rules {
        rules: Vec<Rule>,
        defaults: Vec<Rule>,
    },
    Primitive(Primitive),
    /// A function from the query, a list, to the final store, a multiset.
    Handler(Vec<HandlerRule>),
    Input(Input),
}

impl Program {
    /// The constructor of tuples with two parts.
    pub fn pair(&self) -> ConstructorId {
        let is_pair = |own: &Constructor| own.notation == Notation::Tuple && own.fields.len() == 2;
        self.constructors.position(is_pair).expect("the prelude uses pairs")
    }

    pub fn arity(&self, constructor: ConstructorId) -> usize {
        self.constructors[constructor].fields.len()
    }

    /// All constructors of the datatype that `constructor` belongs to, itself included.
    pub fn siblings(&self, constructor: ConstructorId) -> &[ConstructorId] {
        &self.datatypes[self.constructors[constructor].datatype].constructors
    }
}
