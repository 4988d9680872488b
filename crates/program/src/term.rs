use index_vec::IndexVec;
use num_bigint::BigInt;

use crate::{ConstructorId, FunctionId};

index_vec::define_index_type! { pub struct TermId = u32; }
index_vec::define_index_type! {
    /// An unbound variable of an answer.
    pub struct Unknown = u32;
}

/// About what a node of a term takes to print.
const BYTES_PER_PRINTED_NODE: usize = 8;

/// An arena of evaluated terms. Arguments come before what holds them and may be shared, so a pass
/// over a term a million deep is a loop, and dropping it is free.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    nodes: IndexVec<TermId, Node>,
    arguments: Vec<TermId>,
}

/// One node of a [`Terms`] arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term<'a> {
    Unknown(Unknown),
    Int(i64),
    /// Only for numbers outside the range of `Int`.
    BigInt(&'a BigInt),
    Char(char),
    Construct(ConstructorId, &'a [TermId]),
    /// A function value with what it has captured.
    Closure(FunctionId, &'a [TermId]),
}

#[derive(Clone, Debug)]
enum Node {
    Unknown(Unknown),
    Int(i64),
    BigInt(Box<BigInt>),
    Char(char),
    Construct(ConstructorId, Slice),
    Closure(FunctionId, Slice),
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    start: u32,
    end: u32,
}

impl<'a> Term<'a> {
    /// The terms directly inside this one, left to right.
    #[inline]
    pub fn arguments(self) -> &'a [TermId] {
        match self {
            Self::Construct(_, arguments) | Self::Closure(_, arguments) => arguments,
            _ => &[],
        }
    }
}

impl Terms {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { nodes: IndexVec::with_capacity(nodes), arguments: Vec::with_capacity(nodes) }
    }

    #[inline]
    pub fn add(&mut self, term: Term<'_>) -> TermId {
        let node = match term {
            Term::Unknown(unknown) => Node::Unknown(unknown),
            Term::Int(value) => Node::Int(value),
            Term::BigInt(value) => i64::try_from(value)
                .map_or_else(|_| Node::BigInt(Box::new(value.clone())), Node::Int),
            Term::Char(value) => Node::Char(value),
            Term::Construct(constructor, arguments) => {
                Node::Construct(constructor, self.store(arguments))
            }
            Term::Closure(function, captured) => Node::Closure(function, self.store(captured)),
        };
        self.nodes.push(node)
    }

    #[inline]
    pub fn get(&self, id: TermId) -> Term<'_> {
        let slice = |slice: &Slice| &self.arguments[slice.start as usize..slice.end as usize];
        match &self.nodes[id] {
            Node::Unknown(unknown) => Term::Unknown(*unknown),
            Node::Int(value) => Term::Int(*value),
            Node::BigInt(value) => Term::BigInt(value),
            Node::Char(value) => Term::Char(*value),
            Node::Construct(constructor, arguments) => {
                Term::Construct(*constructor, slice(arguments))
            }
            Node::Closure(function, captured) => Term::Closure(*function, slice(captured)),
        }
    }

    /// Every node, arguments before what holds them.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TermId> + use<> {
        (0..self.nodes.len()).map(TermId::new)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// About the length of the longest text of a term here. Terms share their parts and text cannot,
    /// so it may be exponentially larger than the arena.
    pub fn printed_bytes(&self) -> usize {
        let most = self.unshared_sizes().into_iter().max().unwrap_or(0);
        most.saturating_mul(BYTES_PER_PRINTED_NODE)
    }

    /// For each term, the nodes that it would have as a tree.
    pub fn unshared_sizes(&self) -> Vec<usize> {
        let mut sizes: Vec<usize> = Vec::with_capacity(self.len());
        for id in self.ids() {
            let arguments = self.get(id).arguments().iter().map(|part| sizes[part.index()]);
            sizes.push(arguments.fold(1, usize::saturating_add));
        }
        sizes
    }

    fn store(&mut self, arguments: &[TermId]) -> Slice {
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(arguments);
        Slice { start, end: self.arguments.len() as u32 }
    }
}
