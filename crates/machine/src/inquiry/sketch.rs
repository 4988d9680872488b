//! Copies the top of a value, which may be infinite or huge, and evaluates nothing.

use acrwl_axioms::Link;
use acrwl_program::{ConstructorId, FunctionId};
use num_bigint::BigInt;

use crate::heap::{Array, Tree, number};
use crate::store::Store;
use crate::symbols::Kind;
use crate::term::collection;
use crate::word::{State, Symbol, Word};

/// In the heap's digits. A longer number is left out.
const LONGEST_NUMBER: usize = 4;
/// Whatever the room, so that the passes over a sketch may recurse.
const DEEPEST: usize = 400;

/// A value as far as it is known, and as far as there was room for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sketch {
    Int(i64),
    BigInt(Box<BigInt>),
    Char(char),
    Node(ConstructorId, Vec<Sketch>),
    Function(Option<FunctionId>),
    /// An unbound variable, numbered from 0.
    Unknown(usize),
    Unevaluated,
    Omitted,
}

/// Numbers the variables alike in all that it draws.
pub(super) struct Sketcher<'a> {
    store: &'a Store,
    variables: Vec<Word>,
    pub nodes: usize,
}

impl<'a> Sketcher<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, variables: Vec::new(), nodes: 0 }
    }

    /// `room` is a number of nodes, for each value.
    pub fn sketch_all(&mut self, values: Array<Word>, room: usize) -> Vec<Sketch> {
        values.iter(&self.store.heap).map(|value| self.part(value, self.nodes + room, 0)).collect()
    }

    /// Stops when the count of nodes has reached `end`.
    fn part(&mut self, value: Word, end: usize, depth: usize) -> Sketch {
        let (value, heap) = (self.follow(value), &self.store.heap);
        self.nodes += 1;
        if value.is_int() {
            return Sketch::Int(value.as_int());
        } else if self.store.is_variable(value) {
            let known = self.variables.iter().position(|&own| own == value);
            self.variables.extend(known.is_none().then_some(value));
            return Sketch::Unknown(known.unwrap_or(self.variables.len() - 1));
        } else if value.is_cell() {
            return Sketch::Unevaluated;
        } else if value.is(Symbol::CHAR) {
            return Sketch::Char(value.as_char());
        } else if value.is(Symbol::BIG) && number::digit_count(heap, value) <= LONGEST_NUMBER {
            return Sketch::BigInt(Box::new(number::value(heap, value)));
        }
        let info = heap.info(value);
        match info.kind {
            Kind::Closure(function, _) => Sketch::Function(function),
            Kind::Constructor(id, _) if info.arity == 0 => Sketch::Node(id, Vec::new()),
            Kind::Internal => Sketch::Omitted,
            Kind::Constructor(..) if self.nodes > end || depth >= DEEPEST => Sketch::Omitted,
            Kind::Constructor(id, _) if info.theory.is_packed() => self.link(id, value, end, depth),
            Kind::Constructor(id, _) => {
                let fields = heap.fields(value).iter().enumerate();
                let field = |(index, &field)| {
                    let is_last = index + 1 == info.arity as usize;
                    self.part(field, if is_last { end } else { self.halfway(end) }, depth + 1)
                };
                Sketch::Node(id, fields.map(field).collect())
            }
        }
    }

    /// A node of a multiset, a set or an AC term, whose element may be a whole tree.
    fn link(&mut self, id: ConstructorId, node: Word, end: usize, mut depth: usize) -> Sketch {
        let heap = &self.store.heap;
        let (element, rest) = collection::link(heap, node);
        let tree = Tree::within(self.follow(element));
        let (count, mut elements) = (tree.map_or(1, |tree| tree.len(heap)), Vec::new());
        while elements.len() < count && self.nodes <= end && depth < DEEPEST {
            let element = tree.map_or(element, |tree| tree.get(heap, elements.len()));
            (self.nodes, depth) = (self.nodes + 1, depth + 1);
            elements.push(self.part(element, self.halfway(end), depth));
        }
        let rest = match rest.present() {
            _ if elements.len() < count => Sketch::Omitted,
            Some(rest) => self.part(rest, end, depth),
            None => elements.pop().unwrap_or(Sketch::Omitted),
        };
        let is_rest_first = heap.info(node).theory.link() == Some(Link::RestFirst);
        elements.into_iter().rfold(rest, |rest, element| {
            Sketch::Node(id, if is_rest_first { vec![rest, element] } else { vec![element, rest] })
        })
    }

    /// A part leaves room for those after it.
    fn halfway(&self, end: usize) -> usize {
        self.nodes + end.saturating_sub(self.nodes) / 2
    }

    /// Unlike [`Store::deref`], this does not count as reading a decision.
    fn follow(&self, mut word: Word) -> Word {
        while word.is_cell()
            && let state = self.store.state(word)
            && (state == State::SETTLED || state.decided().is_some())
        {
            word = self.store.heap.field(word, 1);
        }
        word
    }
}
