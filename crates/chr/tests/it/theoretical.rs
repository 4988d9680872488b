//! The theoretical semantics by brute force: every derivation of a query, in every order.

use std::collections::{BTreeSet, HashSet};

use crate::programs::{Goal, Rule, Term, arrangements};

const MAX_STATES: usize = 300;
const MAX_CONSTRAINTS: usize = 8;
const MAX_DEPTH: usize = 8;

/// The values of the query's variables and the sorted store, or `None` for failure.
pub type End = Option<(Vec<Term>, Vec<Goal>)>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    values: Vec<Term>,
    /// Equations are solved in any order too.
    store: Vec<Goal>,
    /// Propagations, by positions in the store.
    history: BTreeSet<(usize, Vec<usize>)>,
}

/// How all derivations end, unless there are too many.
pub fn ends(rules: &[Rule], query: &[Goal]) -> Option<BTreeSet<End>> {
    let values = (0..8).map(Term::Variable).collect();
    let mut waiting = vec![State { values, store: query.to_vec(), history: BTreeSet::new() }];
    let (mut seen, mut ends) = (HashSet::new(), BTreeSet::new());
    while let Some(mut state) = waiting.pop() {
        if seen.len() > MAX_STATES || state.store.len() > MAX_CONSTRAINTS || state.is_deep() {
            return None;
        }
        if !seen.insert(state.clone()) {
            continue;
        }
        let successors = state.successors(rules);
        if successors.is_empty() {
            state.store.sort();
            ends.insert(Some((state.values, state.store)));
        }
        for successor in successors {
            match successor {
                Some(next) => waiting.push(next),
                None => drop(ends.insert(None)),
            }
        }
    }
    Some(ends)
}

impl State {
    fn is_deep(&self) -> bool {
        let is_deep = |term: &Term| term.root().1 > MAX_DEPTH;
        self.store
            .iter()
            .any(|goal| matches!(goal, Goal::Constraint(_, terms) if terms.iter().any(is_deep)))
    }

    fn successors(&self, rules: &[Rule]) -> Vec<Option<Self>> {
        let mut successors = Vec::new();
        for (position, goal) in self.store.iter().enumerate() {
            let Goal::Unify(left, right) = goal else { continue };
            successors.push(left.unify(right).map(|binding| {
                let mut next = self.without(&[position]);
                if let Some(binding) = binding {
                    next.values.iter_mut().for_each(|value| *value = value.bind(&binding));
                    next.store
                        .iter_mut()
                        .for_each(|goal| *goal = goal.map(|term| term.bind(&binding)));
                }
                next
            }));
        }
        for (number, rule) in rules.iter().enumerate() {
            for chosen in arrangements(self.store.len(), rule.heads.len()) {
                let Some(body) = rule.fire(chosen.iter().map(|&at| &self.store[at])) else {
                    continue;
                };
                let mut next = self.without(&chosen[rule.kept..]);
                if rule.kept < chosen.len() || next.history.insert((number, chosen)) {
                    next.store.extend(body);
                    successors.push(Some(next));
                }
            }
        }
        successors
    }

    fn without(&self, removed: &[usize]) -> Self {
        let kept: Vec<_> = (0..self.store.len()).filter(|at| !removed.contains(at)).collect();
        let moved = |(rule, members): &(usize, Vec<usize>)| {
            let members = members.iter().map(|member| kept.binary_search(member).ok());
            Some((*rule, members.collect::<Option<_>>()?))
        };
        Self {
            values: self.values.clone(),
            store: kept.iter().map(|&at| self.store[at].clone()).collect(),
            history: self.history.iter().filter_map(moved).collect(),
        }
    }
}
