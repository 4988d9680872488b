//! Finds what the heads of a rule must agree on, so that no declaration is needed for an index.
//!
//! In `fib(N, A), fib(M, B), wanted(f(N)) ==> M =:= N + 1 | …` the first argument of the first head
//! equals the argument of `f` in the third, and that argument plus one has the value of `M`.

use std::collections::VecDeque;

use freechr::host::{Part, Place};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::builtin::{Binary, Builtin, Relation};
use crate::program::{GoalKind, Rule};
use crate::term::{Flags, Functor, Heap, Term};

/// Deeper parts of a head and larger expressions give no key.
const MAX_DEPTH: usize = 8;
/// So many symbols of a head are enough to tell it from those of the rules around it.
const MAX_SYMBOLS: usize = 8;

/// A function of a constraint, by whose hash it is indexed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Term(Path),
    /// The outermost symbol of a part.
    Symbol(Path),
    /// The value of an expression, in postfix order.
    Value(Box<[KeyStep]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum KeyStep {
    Path(Path),
    Constant(Term),
    Binary(Binary),
}

/// An argument of the constraint, and a way down from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub argument: usize,
    pub steps: Vec<(Functor, usize)>,
}

#[derive(Default)]
pub(super) struct Keys {
    table: Vec<Key>,
    parts: FxHashMap<Key, Part>,
}

/// For each slot, the heads in which it occurs, and where.
type Occurrences = Vec<Vec<(usize, Path)>>;

impl Keys {
    pub fn into_table(self) -> Vec<Key> {
        self.table
    }

    pub fn joins(&mut self, rule: &Rule, heap: &mut Heap) -> Vec<Vec<Place>> {
        let mut joins = Vec::new();
        let occurrences = self.occurrences(rule, heap, &mut joins);
        let mut equal = UnionFind::new(rule.variables.len());
        let mut constants = Vec::new();
        for goal in &rule.guard {
            let GoalKind::Builtin(builtin, sides) = &goal.kind else { continue };
            match (builtin, &sides[..]) {
                (Builtin::Unify | Builtin::Order(Relation::Equal), &[left, right]) => {
                    match (left.as_slot(), right.as_slot()) {
                        (Some(left), Some(right)) => drop(equal.union(left, right)),
                        (Some(slot), None) => constants.push((slot, right)),
                        (None, Some(slot)) => constants.push((slot, left)),
                        (None, None) => {}
                    }
                }
                (Builtin::Is | Builtin::Arithmetic(Relation::Equal), &[left, right]) => {
                    let sides = [left, right].map(|side| values(side, rule, &occurrences, heap));
                    if sides.iter().all(|side| !side.is_empty()) {
                        joins.push(
                            sides
                                .into_iter()
                                .flatten()
                                .map(|(head, key)| self.place(head, key))
                                .collect(),
                        );
                    }
                }
                _ => {}
            }
        }
        let mut groups = vec![Vec::new(); rule.variables.len()];
        for (slot, places) in occurrences.into_iter().enumerate() {
            groups[equal.find_mut(slot)]
                .extend(places.into_iter().map(|(head, path)| self.place(head, Key::Term(path))));
        }
        for (slot, constant) in constants {
            if !heap.flags(constant).any(Flags::UNSETTLED) {
                groups[equal.find_mut(slot)].push(Place::Constant(heap.hash(constant)));
            }
        }
        joins.extend(groups.into_iter().filter(|group| group.len() > 1));
        joins
    }

    /// The symbols that a lone head demands, the outermost first.
    pub fn symbols(&mut self, arguments: &[Term], heap: &mut Heap) -> Vec<Vec<Place>> {
        let (mut joins, mut queue) = (Vec::new(), VecDeque::from_iter(roots(arguments)));
        while let Some((term, path)) = queue.pop_front().filter(|_| joins.len() < MAX_SYMBOLS) {
            if term.as_slot().is_none() && !term.is_higher() {
                queue.extend(children(term, &path, heap));
                let symbol = Place::Constant(heap.hash_symbol(term));
                joins.push(vec![self.place(0, Key::Symbol(path)), symbol]);
            }
        }
        joins
    }

    /// Also adds a join for each constant in a head.
    fn occurrences(
        &mut self,
        rule: &Rule,
        heap: &mut Heap,
        joins: &mut Vec<Vec<Place>>,
    ) -> Occurrences {
        let mut occurrences = vec![Vec::new(); rule.variables.len()];
        for (head, pattern) in rule.heads.iter().enumerate() {
            let mut stack: Vec<_> = roots(&pattern.constraint.arguments).collect();
            while let Some((term, path)) = stack.pop() {
                if let Some(slot) = term.as_slot() {
                    occurrences[slot].push((head, path));
                } else if !heap.flags(term).any(Flags::UNSETTLED) {
                    joins.push(vec![
                        self.place(head, Key::Term(path)),
                        Place::Constant(heap.hash(term)),
                    ]);
                } else if path.steps.len() < MAX_DEPTH {
                    stack.extend(children(term, &path, heap));
                }
            }
        }
        occurrences
    }

    fn place(&mut self, head: usize, key: Key) -> Place {
        let part = *self.parts.entry(key).or_insert_with_key(|key| {
            self.table.push(key.clone());
            Part(self.table.len() as u32 - 1)
        });
        Place::Head { head, part }
    }
}

fn roots(arguments: &[Term]) -> impl Iterator<Item = (Term, Path)> {
    arguments
        .iter()
        .enumerate()
        .map(|(argument, &term)| (term, Path { argument, steps: Vec::new() }))
}

fn children(term: Term, path: &Path, heap: &Heap) -> impl Iterator<Item = (Term, Path)> {
    let arguments = if term.is_compound() { heap.arguments(term) } else { &[] };
    arguments.iter().enumerate().map(move |(index, &argument)| {
        let steps = [&path.steps[..], &[(heap.functor(term), index)]].concat();
        (argument, Path { argument: path.argument, steps })
    })
}

/// An expression as a key of each head that has all its variables, of which it needs at least one.
fn values(
    expression: Term,
    rule: &Rule,
    occurrences: &Occurrences,
    heap: &Heap,
) -> Vec<(usize, Key)> {
    let in_head = |head| {
        let mut steps = Vec::new();
        postfix(expression, head, occurrences, heap, MAX_DEPTH, &mut steps)?;
        steps
            .iter()
            .any(|step| matches!(step, KeyStep::Path(_)))
            .then(|| (head, Key::Value(steps.into())))
    };
    (0..rule.heads.len()).filter_map(in_head).collect()
}

fn postfix(
    term: Term,
    head: usize,
    occurrences: &Occurrences,
    heap: &Heap,
    depth: usize,
    steps: &mut Vec<KeyStep>,
) -> Option<()> {
    let step = if let Some(slot) = term.as_slot() {
        KeyStep::Path(occurrences[slot].iter().find(|(owner, _)| *owner == head)?.1.clone())
    } else if let Some((operation, left, right)) = heap.binary_operation(term) {
        postfix(left, head, occurrences, heap, depth.checked_sub(1)?, steps)?;
        postfix(right, head, occurrences, heap, depth - 1, steps)?;
        KeyStep::Binary(operation)
    } else {
        heap.as_number(term).map(|_| KeyStep::Constant(term))?
    };
    steps.push(step);
    Some(())
}
