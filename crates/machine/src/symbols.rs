use acrwl_axioms::{Mutation, Theories, Theory};
use acrwl_program::{ConstructorId, FunctionId, Pattern, Program};
use rustc_hash::FxHashMap;

use crate::word::{Pc, Symbol, Tag, Word};

/// What the machine knows about each symbol. It keeps no names.
pub struct Symbols {
    table: Vec<SymbolInfo>,
    /// This symbol and all after it are closures.
    pub first_closure: Symbol,
    closures: FxHashMap<(FunctionId, usize), Symbol>,
    pub truth: Word,
    pub falsity: Word,
    pub nothing: Word,
    pub just: Symbol,
    /// The constructor of tuples with two parts.
    pub pair: Symbol,
    pub list: Family,
    pub mset: Family,
    pub set: Family,
}

/// The two constructors of a built-in collection.
#[derive(Clone, Copy)]
pub struct Family {
    pub nil: Word,
    pub cons: Symbol,
}

#[derive(Clone, Copy)]
pub struct SymbolInfo {
    /// Open if the constructor is algebraic, since a new node need not be canonical.
    pub tag: Tag,
    pub arity: u32,
    pub theory: Theory,
    /// Whether its axioms can make a term smaller, so that it may equal a part of itself.
    pub may_shrink: bool,
    /// Whether the arguments in its axioms are only variables and ground terms.
    pub is_shallow: bool,
    /// The first and the last constructor of its datatype.
    pub siblings: (Symbol, Symbol),
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Internal,
    /// With the procedure that mutates its terms, if it is under general axioms.
    Constructor(ConstructorId, Option<Pc>),
    /// With its function, unless only the machine ever holds it.
    Closure(Option<FunctionId>, Pc),
}

impl Symbols {
    pub fn new(
        program: &Program,
        theories: &Theories,
        mutations: impl Fn(ConstructorId) -> Option<Pc>,
    ) -> Self {
        let builtins = program.builtins;
        let constant = |id| Tag::constant(Self::of(id)).at(0);
        let family = |nil, cons| Family { nil: constant(nil), cons: Self::of(cons) };
        let mut symbols = Self {
            table: Vec::new(),
            first_closure: Symbol::FIRST_CONSTRUCTOR,
            closures: FxHashMap::default(),
            truth: constant(builtins.true_value),
            falsity: constant(builtins.false_value),
            nothing: constant(builtins.nothing),
            just: Self::of(builtins.just),
            pair: Self::of(program.pair()),
            list: family(builtins.list_nil, builtins.list_cons),
            mset: family(builtins.mset_nil, builtins.mset_cons),
            set: family(builtins.set_nil, builtins.set_cons),
        };
        for symbol in (0..Symbol::FIRST_CONSTRUCTOR.0).map(Symbol) {
            symbols.add(if symbol == Symbol::PAIR { 2 } else { 0 }, Theory::Free, Kind::Internal);
        }
        for id in program.constructors.indices() {
            symbols.add(program.arity(id), theories.of(id), Kind::Constructor(id, mutations(id)));
        }
        for datatype in &program.datatypes {
            let general =
                datatype.constructors.iter().filter(|&&id| theories.of(id) == Theory::General);
            let mutations = general.clone().flat_map(|&id| theories.mutations(id));
            let may_shrink = mutations.clone().any(changes_size);
            let is_shallow = mutations.clone().all(Mutation::is_shallow);
            for &id in &datatype.constructors {
                let (first, last) = (
                    datatype.constructors[0],
                    datatype.constructors[datatype.constructors.len() - 1],
                );
                symbols.table[Self::of(id).index()].siblings = (Self::of(first), Self::of(last));
            }
            for &id in general {
                let info = &mut symbols.table[Self::of(id).index()];
                (info.may_shrink, info.is_shallow) = (may_shrink, is_shallow);
            }
        }
        symbols
    }

    pub fn of(constructor: ConstructorId) -> Symbol {
        Symbol(Symbol::FIRST_CONSTRUCTOR.0 + constructor.raw())
    }

    pub fn closure(&self, function: FunctionId, captured_count: usize) -> Symbol {
        self.closures[&(function, captured_count)]
    }

    /// Closures must be added last.
    pub fn add(&mut self, arity: usize, theory: Theory, kind: Kind) -> Symbol {
        let symbol = Symbol(self.table.len() as u32);
        match kind {
            Kind::Closure(function, _) => {
                self.closures.extend(function.map(|function| ((function, arity), symbol)))
            }
            _ => self.first_closure = Symbol(symbol.0 + 1),
        }
        let tag = if arity == 0 { Tag::constant(symbol) } else { Tag::node(symbol) };
        let tag = if theory == Theory::Free { tag } else { tag.opened() };
        self.table.push(SymbolInfo {
            tag,
            arity: arity as u32,
            theory,
            may_shrink: false,
            is_shallow: true,
            siblings: (symbol, symbol),
            kind,
        });
        symbol
    }

    pub fn constructors(&self) -> impl Iterator<Item = Symbol> {
        let symbols = (Symbol::FIRST_CONSTRUCTOR.0..self.first_closure.0).map(Symbol);
        symbols.filter(|&symbol| matches!(self[symbol].kind, Kind::Constructor(..)))
    }

    /// The procedure of a function value. Nothing for a variable.
    #[inline(always)]
    pub fn entry_of(&self, closure: Word) -> Option<Pc> {
        match self[closure.symbol()].kind {
            Kind::Closure(_, entry) if !closure.is_cell() => Some(entry),
            _ => None,
        }
    }

    #[cfg(native)]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Each closure, with its [`Self::entry_of`].
    #[cfg(native)]
    pub fn entries(&self) -> impl Iterator<Item = (Symbol, Pc)> {
        let closures = (self.first_closure.0..self.len() as u32).map(Symbol);
        closures.filter_map(|symbol| Some((symbol, self.entry_of(Tag::constant(symbol).at(0))?)))
    }

    pub fn boolean(&self, value: bool) -> Word {
        if value { self.truth } else { self.falsity }
    }
}

fn changes_size(mutation: &Mutation) -> bool {
    fn size(pattern: &Pattern) -> usize {
        1 + pattern.arguments().iter().map(size).sum::<usize>()
    }
    let Mutation { left, right, equalities, .. } = mutation;
    !equalities.is_empty()
        || size(left) != size(right)
        || left.variables().len() != right.variables().len()
}

impl std::ops::Index<Symbol> for Symbols {
    type Output = SymbolInfo;

    #[inline(always)]
    fn index(&self, symbol: Symbol) -> &SymbolInfo {
        &self.table[symbol.index()]
    }
}
