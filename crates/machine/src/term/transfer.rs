//! Between the heap and the [`Terms`] in which the rest of the system holds values.

use acrwl_axioms::{Link, Theory};
use acrwl_program::{Term, TermId, Terms, Unknown};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::canonical::{self, Effort};
use super::collection;
use crate::heap::{Heap, Words, number};
use crate::store::Store;
use crate::symbols::{Kind, Symbols};
use crate::word::{Symbol, Word};

/// Below this many nodes, looking for shared ones costs more than it saves.
const SHARING_THRESHOLD: usize = 256;
/// Of the nodes that do not branch, as in a string, one in so many is noted.
const NOTED_LINKS: usize = 16;
/// Most answers have fewer nodes, and then no vector has to grow.
const USUAL_NODES: usize = 40;
const USUAL_VARIABLES: usize = 14;
const BYTES_PER_TERM: usize = 32;

/// Copies evaluated values out of the heap. A suspension becomes an unknown, as a variable does.
pub struct Exporter {
    terms: Terms,
    variables: FxHashMap<Word, TermId>,
    shared: FxHashMap<Word, TermId>,
    /// How many nodes have been assembled that do not branch.
    links: usize,
    pending: Vec<Pending>,
    done: Vec<TermId>,
}

enum Pending {
    Visit(Word),
    /// Its parts are the last so many that are done.
    Assemble(Word, usize),
}

/// What an import may assume about terms under general axioms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Any,
    Canonical,
}

impl Default for Exporter {
    fn default() -> Self {
        Self {
            terms: Terms::with_capacity(USUAL_NODES),
            variables: FxHashMap::default(),
            shared: FxHashMap::default(),
            links: 0,
            pending: Vec::with_capacity(USUAL_NODES),
            done: Vec::with_capacity(USUAL_NODES),
        }
    }
}

impl Exporter {
    pub fn export(&mut self, store: &mut Store, value: Word) -> TermId {
        self.pending.push(Pending::Visit(value));
        let mut turns = 0;
        while let Some(next) = self.pending.pop() {
            match next {
                Pending::Visit(value) => self.visit(store, value),
                Pending::Assemble(node, count) => self.assemble(&store.heap, node, count),
            }
            turns += 1;
            store
                .heap
                .pace(turns, || self.terms.len() * BYTES_PER_TERM + size_of_val(&self.pending[..]));
        }
        store.heap.spend(turns);
        self.done.pop().expect("a visit leaves a term")
    }

    /// The same for a ground value, where the heap may change before the next.
    pub fn export_alone(&mut self, store: &mut Store, value: Word) -> TermId {
        let term = self.export(store, value);
        self.shared.clear();
        term
    }

    /// The unknown that stands for a variable of an exported value.
    pub fn unknown(&self, variable: Word) -> Option<TermId> {
        self.variables.get(&variable).copied()
    }

    pub fn has_variables(&self) -> bool {
        !self.variables.is_empty()
    }

    pub fn finish(self) -> Terms {
        self.terms
    }

    fn visit(&mut self, store: &mut Store, value: Word) {
        let value = store.deref(value);
        let term = if value.is_int() {
            self.terms.add(Term::Int(value.as_int()))
        } else if value.is_cell() {
            if self.variables.is_empty() {
                self.variables.reserve(USUAL_VARIABLES);
            }
            let unknown = Term::Unknown(Unknown::new(self.variables.len()));
            *self.variables.entry(value).or_insert_with(|| self.terms.add(unknown))
        } else if value.is(Symbol::CHAR) {
            self.terms.add(Term::Char(value.as_char()))
        } else if value.is(Symbol::BIG) {
            self.terms.add(Term::BigInt(&number::value(&store.heap, value)))
        } else if let Some(&term) = self.shared.get(&value) {
            term
        } else if store.heap.theory(value).is_packed() {
            let mut parts = Words::new();
            collection::flatten_into(store, value.symbol(), value, &mut parts);
            return self.open(value, &parts);
        } else {
            return self.open(value, store.heap.fields(value));
        };
        self.done.push(term);
    }

    fn open(&mut self, node: Word, parts: &[Word]) {
        self.pending.push(Pending::Assemble(node, parts.len()));
        self.pending.extend(parts.iter().rev().map(|&part| Pending::Visit(part)));
    }

    fn assemble(&mut self, heap: &Heap, node: Word, count: usize) {
        let start = self.done.len() - count;
        let (info, parts) = (heap.info(node), &self.done[start..]);
        let term = match info.kind {
            Kind::Constructor(id, _) if info.theory.is_packed() => {
                let is_rest_first = info.theory.link() == Some(Link::RestFirst);
                parts[..count - 1].iter().rfold(parts[count - 1], |rest, &element| {
                    let fields = if is_rest_first { [rest, element] } else { [element, rest] };
                    self.terms.add(Term::Construct(id, &fields))
                })
            }
            Kind::Constructor(id, _) => self.terms.add(Term::Construct(id, parts)),
            Kind::Closure(Some(function), _) => self.terms.add(Term::Closure(function, parts)),
            Kind::Internal | Kind::Closure(None, _) => {
                unreachable!("a program's values hold no records")
            }
        };
        self.done.truncate(start);
        self.done.push(term);
        if self.terms.len() > SHARING_THRESHOLD {
            let is_link = matches!(heap.fields(node), [first, _] if !first.is_pointer());
            self.links += usize::from(is_link);
            if !is_link || self.links.is_multiple_of(NOTED_LINKS) {
                self.shared.insert(node, term);
            }
        }
    }
}

/// Builds a term in the heap, with new variables for its unknowns. It is ground if it can be.
pub fn import(store: &mut Store, terms: &Terms, root: TermId, form: Form) -> Word {
    import_around(store, FxHashMap::default(), terms, root, form)
}

/// A copy of an evaluated value that backtracking cannot change. It has the same variables.
pub fn without_bound_cells(store: &mut Store, value: Word) -> Word {
    let value = store.deref(value);
    if value.is_ground() || value.is_cell() {
        return value;
    }
    let mut exporter = Exporter::default();
    let root = exporter.export(store, value);
    let variables = exporter.variables.iter().map(|(&variable, &id)| (id, variable)).collect();
    import_around(store, variables, &exporter.finish(), root, Form::Any)
}

/// `built` has the words for some of the parts already.
fn import_around(
    store: &mut Store,
    mut built: FxHashMap<TermId, Word>,
    terms: &Terms,
    root: TermId,
    form: Form,
) -> Word {
    let (mut variables, mut pending) = (FxHashMap::default(), vec![root]);
    while let Some(&id) = pending.last() {
        let (term, known) = (terms.get(id), pending.len());
        pending.extend(term.arguments().iter().filter(|part| !built.contains_key(part)));
        if pending.len() > known {
            continue;
        }
        pending.pop();
        if built.contains_key(&id) {
            continue;
        }
        let fields: SmallVec<[Word; 4]> = term.arguments().iter().map(|part| built[part]).collect();
        let heap = &mut store.heap;
        let word = match term {
            Term::Unknown(unknown) => *variables.entry(unknown).or_insert_with(|| store.fresh()),
            Term::Int(value) => {
                Word::int(value).unwrap_or_else(|| number::build(heap, &value.into()))
            }
            Term::BigInt(value) => number::build(heap, value),
            Term::Char(value) => Word::char(value),
            Term::Construct(id, _) => import_node(store, Symbols::of(id), fields, form),
            Term::Closure(function, _) => {
                heap.build(heap.symbols.closure(function, fields.len()), &fields)
            }
        };
        built.insert(id, word);
    }
    canonical::attempt(store, built[&root], Effort::Complete)
}

fn import_node(
    store: &mut Store,
    symbol: Symbol,
    mut fields: SmallVec<[Word; 4]>,
    form: Form,
) -> Word {
    if form == Form::Any || store.heap.symbols[symbol].theory != Theory::General {
        return store.heap.build(symbol, &fields);
    }
    fields
        .iter_mut()
        .for_each(|field| *field = canonical::attempt(store, *field, Effort::Complete));
    store.heap.build(symbol, &fields).grounded()
}
