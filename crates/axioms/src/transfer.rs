//! Moves terms between a solver's arena, with binary constructors, and the flattened store.

use acrwl_program::{Answer, Disequality, Term, TermId, Terms, Unknown};

use crate::store::{Memo, NodeId, RootSymbol, Store};
use crate::{Link, Theory};

#[derive(Default)]
pub(crate) struct Importer {
    done: Memo<NodeId>,
    tasks: Vec<Import>,
    results: Vec<NodeId>,
    nested: Vec<TermId>,
}

enum Import {
    Enter(TermId),
    /// The results from `first` on are the children of `term`.
    Build {
        term: TermId,
        head: RootSymbol,
        first: usize,
    },
}

impl Importer {
    pub fn term(&mut self, store: &mut Store, terms: &Terms, root: TermId) -> NodeId {
        self.done.clear();
        self.results.clear();
        self.push_result(store, terms, root);
        self.results[0]
    }

    pub fn terms(
        &mut self,
        store: &mut Store,
        terms: &Terms,
        roots: impl Iterator<Item = TermId>,
    ) -> Vec<NodeId> {
        self.done.clear();
        self.results.clear();
        roots.for_each(|root| self.push_result(store, terms, root));
        std::mem::take(&mut self.results)
    }

    pub fn answer(&mut self, store: &mut Store, answer: &Answer) -> NodeId {
        self.done.clear();
        self.results.clear();
        for &value in &answer.values {
            self.push_result(store, &answer.terms, value);
        }
        for disequality in &answer.disequalities {
            let first = self.results.len();
            self.push_result(store, &answer.terms, disequality.left);
            self.push_result(store, &answer.terms, disequality.right);
            self.build(store, RootSymbol::Differ, first);
        }
        self.build(store, RootSymbol::Constraints, answer.values.len());
        self.build(store, RootSymbol::Answer, 0)
    }

    fn push_result(&mut self, store: &mut Store, terms: &Terms, root: TermId) {
        self.enter(store, terms, root);
        while let Some(task) = self.tasks.pop() {
            match task {
                Import::Enter(term) => self.enter(store, terms, term),
                Import::Build { term, head, first } => {
                    let id = self.build(store, head, first);
                    self.done.insert(term.raw(), id);
                }
            }
        }
    }

    fn build(&mut self, store: &mut Store, head: RootSymbol, first: usize) -> NodeId {
        let id = store.make(head, &self.results[first..]);
        self.results.truncate(first);
        self.results.push(id);
        id
    }

    fn enter(&mut self, store: &mut Store, terms: &Terms, term: TermId) {
        if let Some(id) = self.done.get(term.raw()) {
            return self.results.push(id);
        }
        let (head, arguments) = match terms.get(term) {
            Term::BigInt(value) => return self.results.push(store.integer(value)),
            Term::Unknown(unknown) => return self.results.push(store.unknown(unknown.raw())),
            Term::Int(value) => (RootSymbol::Int(value), &[][..]),
            Term::Char(value) => (RootSymbol::Char(value), &[][..]),
            Term::Construct(constructor, arguments) => {
                (RootSymbol::Construct(constructor), arguments)
            }
            Term::Closure(function, captured) => (RootSymbol::Closure(function), captured),
        };
        if arguments.is_empty() {
            return self.results.push(store.make(head, &[]));
        }
        self.tasks.push(Import::Build { term, head, first: self.results.len() });
        let theory = store.theory(head);
        let first_task = self.tasks.len();
        if theory.flattens() {
            self.flatten(terms, term, head, theory);
        } else {
            self.tasks.extend(arguments.iter().map(|&argument| Import::Enter(argument)));
        }
        self.tasks[first_task..].reverse();
    }

    /// Takes a whole chain at once, since storing each of its links would cost the square.
    fn flatten(&mut self, terms: &Terms, chain: TermId, head: RootSymbol, theory: Theory) {
        self.nested.push(chain);
        while let Some(term) = self.nested.pop() {
            match (terms.get(term), theory.link()) {
                (Term::Construct(found, arguments), link)
                    if RootSymbol::Construct(found) == head =>
                {
                    if let Some((element, rest)) = link.map(Link::positions) {
                        self.tasks.push(Import::Enter(arguments[element]));
                        self.nested.push(arguments[rest]);
                    } else {
                        self.nested.extend([arguments[1], arguments[0]]);
                    }
                }
                _ => self.tasks.push(Import::Enter(term)),
            }
        }
    }
}

/// What it writes depends on the term alone, not on the ids in the store.
#[derive(Default)]
pub(crate) struct Exporter {
    done: Memo<TermId>,
    /// Each node with the number of its children that are done.
    path: Vec<(NodeId, usize)>,
    results: Vec<TermId>,
    size_hint: usize,
    /// The number for the next unknown, unless unknowns keep theirs.
    next_unknown: Option<u32>,
}

impl Exporter {
    pub fn term(&mut self, store: &Store, terms: &mut Terms, root: NodeId) -> TermId {
        self.done.clear();
        self.next_unknown = None;
        self.export(store, terms, root)
    }

    /// Numbers the unknowns in the order in which they print.
    pub fn answer(&mut self, store: &Store, root: NodeId) -> Answer {
        self.done.clear();
        self.next_unknown = Some(0);
        let mut terms = Terms::with_capacity(self.size_hint);
        let (&constraints, values) =
            store.children(root).split_last().expect("an answer ends with its constraints");
        let values = values.iter().map(|&value| self.export(store, &mut terms, value)).collect();
        let mut disequalities = Vec::new();
        for &constraint in store.children(constraints) {
            let [left, right] = printed_sides(store, constraint);
            let left = self.export(store, &mut terms, left);
            disequalities.push(Disequality { left, right: self.export(store, &mut terms, right) });
        }
        self.size_hint = (terms.len() + 8).min(256);
        Answer { terms, values, disequalities, ..Answer::default() }
    }

    fn export(&mut self, store: &Store, terms: &mut Terms, root: NodeId) -> TermId {
        if let Some(term) = self.done.get(root.raw()) {
            return term;
        }
        self.path.push((root, 0));
        while let Some((id, next)) = self.path.last_mut() {
            let (mut head, children) = (store.node(*id).head, store.children(*id));
            if *next < children.len() {
                let is_reversed = store.theory(head).link() == Some(Link::RestFirst);
                let child = children[if is_reversed { children.len() - 1 - *next } else { *next }];
                *next += 1;
                match self.done.get(child.raw()) {
                    Some(term) => self.results.push(term),
                    None => self.path.push((child, 0)),
                }
                continue;
            }
            let (id, first) = (*id, self.results.len() - *next);
            if let (RootSymbol::Unknown(number), Some(next)) = (&mut head, &mut self.next_unknown) {
                *number = *next;
                *next += 1;
            }
            let term = build(store, terms, head, &self.results[first..]);
            self.results.truncate(first);
            self.results.push(term);
            self.done.insert(id.raw(), term);
            self.path.pop();
        }
        self.results.pop().expect("the root was built last")
    }
}

/// The sides of a disequality as they print: `_1 /= 3`, not `3 /= _1`.
pub(crate) fn printed_sides(store: &Store, constraint: NodeId) -> [NodeId; 2] {
    let sides = store.children(constraint);
    let is_unknown = |id| matches!(store.node(id).head, RootSymbol::Unknown(_));
    let is_open = |id| store.node(id).has_unknown;
    let rank = |id| (is_unknown(id), is_open(id));
    if rank(sides[1]) > rank(sides[0]) { [sides[1], sides[0]] } else { [sides[0], sides[1]] }
}

/// `children` are in the order in which they print.
fn build(store: &Store, terms: &mut Terms, head: RootSymbol, children: &[TermId]) -> TermId {
    let theory = store.theory(head);
    let term = match head {
        RootSymbol::Construct(constructor) if theory.flattens() => {
            let mut link = |left, right| terms.add(Term::Construct(constructor, &[left, right]));
            let chain = match theory.link() {
                Some(Link::RestFirst) => children.iter().copied().reduce(link),
                _ => children.iter().copied().rev().reduce(|rest, item| link(item, rest)),
            };
            return chain.expect("a chain has operands");
        }
        RootSymbol::Construct(constructor) => Term::Construct(constructor, children),
        RootSymbol::Closure(function) => Term::Closure(function, children),
        RootSymbol::Int(value) => Term::Int(value),
        RootSymbol::BigInt(index) => Term::BigInt(store.big_number(index)),
        RootSymbol::Char(value) => Term::Char(value),
        RootSymbol::Unknown(number) => Term::Unknown(Unknown::from_raw(number)),
        RootSymbol::Variants
        | RootSymbol::Differ
        | RootSymbol::Constraints
        | RootSymbol::Answer => {
            unreachable!("{head:?} is no part of a finished term")
        }
    };
    terms.add(term)
}
