//! Terms kept once each, flattened and sorted, so that two which are equal modulo the well-known
//! theories have one id.

use std::cmp::Ordering;

use acrwl_program::{ConstructorId, FunctionId, Literal};
use hashbrown::HashTable;
use index_vec::IndexVec;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::{Link, Theories, Theory};

index_vec::define_index_type! { pub(crate) struct NodeId = u32; }

pub(crate) struct Store {
    pub theories: Theories,
    nodes: IndexVec<NodeId, Node>,
    children: Vec<NodeId>,
    table: HashTable<NodeId>,
    big_numbers: Vec<BigInt>,
    big_number_indices: FxHashMap<BigInt, u32>,
    /// The first unknowns, which nearly every answer with any has.
    unknowns: [Option<NodeId>; 64],
    operands: Vec<NodeId>,
}

/// Symbols are ordered as declared here, except that all numbers are ordered by value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum RootSymbol {
    Int(i64),
    BigInt(u32),
    Char(char),
    /// Its children are flattened. Those of a multiset or set are the elements, then the tail.
    Construct(ConstructorId),
    Closure(FunctionId),
    Unknown(u32),
    /// The smallest members of a class with unknowns. Which is least depends on their numbers.
    Variants,
    /// The two sides of a disequality, in no order.
    Differ,
    /// The set of an answer's disequalities.
    Constraints,
    /// An answer's values, then its constraints.
    Answer,
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub head: RootSymbol,
    /// Depends on the term alone, not on the ids.
    pub hash: u64,
    /// The number of symbols, written out with binary constructors.
    pub size: u64,
    start: u32,
    end: u32,
    pub has_unknown: bool,
    pub has_general: bool,
}

impl Store {
    pub fn new(theories: Theories) -> Self {
        Self {
            theories,
            nodes: IndexVec::new(),
            children: Vec::new(),
            table: HashTable::new(),
            big_numbers: Vec::new(),
            big_number_indices: FxHashMap::default(),
            unknowns: [None; _],
            operands: Vec::new(),
        }
    }

    /// The node for `head(children)`, where the children of a multiset or set end with its tail.
    pub fn make(&mut self, head: RootSymbol, children: &[NodeId]) -> NodeId {
        let theory = self.theory(head);
        if matches!(theory, Theory::Free | Theory::General)
            && !matches!(head, RootSymbol::Variants | RootSymbol::Differ | RootSymbol::Constraints)
        {
            return self.intern(head, children);
        }
        let mut operands = std::mem::take(&mut self.operands);
        operands.clear();
        let first_nested = if theory.link().is_some() { children.len() - 1 } else { 0 };
        for (index, &child) in children.iter().enumerate() {
            if theory.flattens() && index >= first_nested && self.nodes[child].head == head {
                operands.extend_from_slice(self.children(child));
            } else {
                operands.push(child);
            }
        }
        if theory == Theory::Free {
            operands.sort_unstable_by(|&a, &b| self.compare(a, b));
            if head != RootSymbol::Differ {
                operands.dedup();
            }
        } else {
            theory.arrange(&mut operands, |&a, &b| self.compare(a, b));
        }
        let id = self.intern(head, &operands);
        self.operands = operands;
        id
    }

    #[inline]
    pub fn unknown(&mut self, number: u32) -> NodeId {
        if let Some(&Some(id)) = self.unknowns.get(number as usize) {
            return id;
        }
        let id = self.intern(RootSymbol::Unknown(number), &[]);
        if let Some(place) = self.unknowns.get_mut(number as usize) {
            *place = Some(id);
        }
        id
    }

    pub fn literal(&mut self, literal: &Literal) -> NodeId {
        match literal {
            Literal::Int(value) => self.integer(value),
            Literal::Char(value) => self.intern(RootSymbol::Char(*value), &[]),
        }
    }

    pub fn integer(&mut self, value: &BigInt) -> NodeId {
        let head = i64::try_from(value).map(RootSymbol::Int).unwrap_or_else(|_| {
            RootSymbol::BigInt(*self.big_number_indices.entry(value.clone()).or_insert_with(|| {
                self.big_numbers.push(value.clone());
                self.big_numbers.len() as u32 - 1
            }))
        });
        self.intern(head, &[])
    }

    fn intern(&mut self, head: RootSymbol, children: &[NodeId]) -> NodeId {
        let mut hash = self.hash_head(head);
        for &child in children {
            hash = mix(hash, self.nodes[child].hash);
        }
        let is_same = |&id: &NodeId| {
            let node = &self.nodes[id];
            node.hash == hash && node.head == head && self.children(id) == children
        };
        if let Some(&id) = self.table.find(hash, is_same) {
            return id;
        }
        let theory = self.theory(head);
        let mut node = Node {
            head,
            hash,
            size: if theory.flattens() { children.len() as u64 - 1 } else { 1 },
            start: self.children.len() as u32,
            end: (self.children.len() + children.len()) as u32,
            has_unknown: matches!(head, RootSymbol::Unknown(_)),
            has_general: theory == Theory::General,
        };
        for &child in children {
            let child = &self.nodes[child];
            node.size = node.size.saturating_add(child.size);
            node.has_unknown |= child.has_unknown;
            node.has_general |= child.has_general;
        }
        if head == RootSymbol::Variants {
            node.size = self.nodes[children[0]].size;
        }
        self.children.extend_from_slice(children);
        let id = self.nodes.push(node);
        self.table.insert_unique(hash, id, |&id| self.nodes[id].hash);
        id
    }

    #[inline]
    pub fn hash_head(&self, head: RootSymbol) -> u64 {
        match head {
            RootSymbol::Int(value) => mix(1, value as u64),
            RootSymbol::BigInt(index) => self.big_number(index).iter_u64_digits().fold(2, mix),
            RootSymbol::Char(value) => mix(3, value.into()),
            RootSymbol::Construct(constructor) => mix(4, constructor.raw().into()),
            RootSymbol::Closure(function) => mix(5, function.raw().into()),
            RootSymbol::Unknown(number) => mix(6, number.into()),
            RootSymbol::Variants => mix(7, 0),
            RootSymbol::Differ => mix(8, 0),
            RootSymbol::Constraints => mix(9, 0),
            RootSymbol::Answer => mix(10, 0),
        }
    }

    /// The structural order of the terms as written with binary constructors. Equal subterms have
    /// equal ids, so only one path is followed.
    pub fn compare(&self, mut a: NodeId, mut b: NodeId) -> Ordering {
        while a != b {
            let head = self.nodes[a].head;
            if head != self.nodes[b].head {
                return self.compare_heads(head, self.nodes[b].head);
            }
            let (left, right) = (self.children(a), self.children(b));
            let theory = self.theory(head);
            let differ = |(a, b): &(&NodeId, &NodeId)| a != b;
            // The last operand of the shorter of two chains stands against a link of the longer.
            let uneven = theory.flattens() && left.len() != right.len();
            let paired = left.len().min(right.len()) - usize::from(uneven);
            let mut pairs = left[..paired].iter().zip(&right[..paired]);
            let difference = match theory.link() {
                Some(Link::RestFirst) if uneven => None,
                Some(Link::RestFirst) => pairs.rfind(differ),
                _ => pairs.find(differ),
            };
            (a, b) = match difference {
                Some((&a, &b)) => (a, b),
                None if !uneven => return left.len().cmp(&right.len()),
                None if left.len() < right.len() => (left[paired], b),
                None => (a, right[paired]),
            };
        }
        Ordering::Equal
    }

    fn compare_heads(&self, a: RootSymbol, b: RootSymbol) -> Ordering {
        match (a, b) {
            (RootSymbol::BigInt(a), RootSymbol::BigInt(b)) => {
                self.big_number(a).cmp(self.big_number(b))
            }
            (RootSymbol::BigInt(a), RootSymbol::Int(_)) => self.big_number(a).cmp(&BigInt::ZERO),
            (RootSymbol::Int(_), RootSymbol::BigInt(b)) => BigInt::ZERO.cmp(self.big_number(b)),
            _ => a.cmp(&b),
        }
    }

    /// How many of the first children of `id` have no order among themselves.
    pub fn unordered_count(&self, id: NodeId) -> usize {
        let count = self.children(id).len();
        match (self.nodes[id].head, self.theory(self.nodes[id].head)) {
            (RootSymbol::Variants | RootSymbol::Differ | RootSymbol::Constraints, _)
            | (_, Theory::Commutative | Theory::AssociativeCommutative) => count,
            (_, Theory::Multiset(_) | Theory::Set(_)) => count - 1,
            _ => 0,
        }
    }

    #[inline]
    pub fn theory(&self, head: RootSymbol) -> Theory {
        match head {
            RootSymbol::Construct(constructor) => self.theories.of(constructor),
            _ => Theory::Free,
        }
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    #[inline]
    pub fn children(&self, id: NodeId) -> &[NodeId] {
        &self.children[self.nodes[id].start as usize..self.nodes[id].end as usize]
    }

    pub fn big_number(&self, index: u32) -> &BigInt {
        &self.big_numbers[index as usize]
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn memory(&self) -> usize {
        self.nodes.raw.capacity() * size_of::<Node>()
            + self.children.capacity() * size_of::<NodeId>()
            + self.table.allocation_size()
    }

    /// Forgets every node, and keeps room for `capacity` of them.
    pub fn clear(&mut self, capacity: usize) {
        self.nodes.clear();
        self.nodes.raw.shrink_to(capacity);
        self.children.clear();
        self.children.shrink_to(4 * capacity);
        self.table.clear();
        self.table.shrink_to(capacity, |_| 0);
        self.unknowns.fill(None);
        self.big_numbers.clear();
        self.big_number_indices.clear();
    }
}

/// Folds `value` into `hash`; the order of the values matters.
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash ^ 0x243f_6a88_85a3_08d3)
        * u128::from(value.wrapping_add(0x9e37_79b9_7f4a_7c15));
    (product >> 64) as u64 ^ product as u64
}

/// A map from small numbers that is emptied in constant time.
pub(crate) struct Memo<T> {
    slots: Vec<u32>,
    entries: Vec<(u32, T)>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), entries: Vec::new() }
    }
}

impl<T: Copy> Memo<T> {
    #[inline(always)]
    pub fn get(&self, key: u32) -> Option<T> {
        let &(owner, value) = self.entries.get(*self.slots.get(key as usize)? as usize)?;
        (owner == key).then_some(value)
    }

    #[inline(always)]
    pub fn insert(&mut self, key: u32, value: T) {
        if self.slots.len() <= key as usize {
            self.slots.resize(key as usize + 1, 0);
        }
        self.slots[key as usize] = self.entries.len() as u32;
        self.entries.push((key, value));
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }
}
