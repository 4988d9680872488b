//! The refined semantics (Definition 9), transition for transition, with no index and no short cut.

use freechr::Goal;

use crate::model::{Rule, Value, arrangements};

/// ⟨Q, S, H, I⟩
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub query: Vec<Goal<Value>>,
    pub store: Vec<(u64, Value)>,
    pub history: Vec<(usize, Vec<u64>)>,
    pub next_id: u64,
}

/// A head, by its rule and its position there.
pub type Occurrence = (usize, usize);

/// The heads in the order of their pattern indices: right to left, and top to bottom.
pub fn occurrences(rules: &[Rule]) -> Vec<Occurrence> {
    let heads = |(number, rule): (usize, &Rule)| {
        (0..rule.heads.len()).rev().map(move |head| (number, head))
    };
    rules.iter().enumerate().flat_map(heads).collect()
}

impl State {
    /// Larger states take the oracles too long.
    const MAX_VALUES: usize = 15;
    const MAX_FIRINGS: usize = 60;

    pub fn new(query: &[Value]) -> Self {
        let query = query.iter().copied().map(Goal::Fresh).collect();
        Self { query, store: Vec::new(), history: Vec::new(), next_id: 1 }
    }

    pub fn is_small(&self) -> bool {
        self.store.len() <= Self::MAX_VALUES && self.history.len() < Self::MAX_FIRINGS
    }

    /// Goes on until the derivation ends or grows large.
    pub fn run(mut self, rules: &[Rule], occurrences: &[Occurrence]) -> Self {
        while self.is_small() && self.step(rules, occurrences) {}
        self
    }

    /// Makes one transition, and returns whether there was any.
    pub fn step(&mut self, rules: &[Rule], occurrences: &[Occurrence]) -> bool {
        match self.query.first().cloned() {
            None => return false,
            Some(Goal::Fresh(value)) => {
                self.query[0] = Goal::Active { id: self.next_id, value, pattern: 1 };
                self.store.push((self.next_id, value));
                self.next_id += 1;
            }
            Some(Goal::Active { id, value, pattern }) => match occurrences.get(pattern - 1) {
                None => drop(self.query.remove(0)),
                Some(&(number, head)) => match self.matching(&rules[number], number, head, id) {
                    Some(matched) => self.apply(&rules[number], number, &matched),
                    None => self.query[0] = Goal::Active { id, value, pattern: pattern + 1 },
                },
            },
        }
        true
    }

    /// The paper allows any partners. These are the newest, chosen from left to right.
    fn matching(
        &self,
        rule: &Rule,
        number: usize,
        head: usize,
        active: u64,
    ) -> Option<Vec<(u64, Value)>> {
        let (active, others): (Vec<_>, Vec<_>) =
            self.store.iter().rev().copied().partition(|&(id, _)| id == active);
        let active = *active.first().filter(|(_, value)| rule.heads[head].admits(value))?;
        arrangements(others.len(), rule.heads.len() - 1).into_iter().find_map(|partners| {
            let mut matched: Vec<_> = partners.into_iter().map(|at| others[at]).collect();
            matched.insert(head, active);
            let (ids, values): (Vec<_>, Vec<_>) = matched.iter().copied().unzip();
            (rule.fires_on(&values) && !self.history.contains(&(number, ids))).then_some(matched)
        })
    }

    fn apply(&mut self, rule: &Rule, number: usize, matched: &[(u64, Value)]) {
        let (ids, values): (Vec<_>, Vec<_>) = matched.iter().copied().unzip();
        self.store.retain(|stored| !matched[rule.kept..].contains(stored));
        self.history.push((number, ids));
        self.query.splice(0..0, rule.body(&values).into_iter().map(Goal::Fresh));
    }

    /// The values of the store and those of the query that are not yet active (Definition 10).
    pub fn abstracted(&self) -> Vec<Value> {
        let fresh = self.query.iter().filter_map(|goal| match goal {
            Goal::Fresh(value) => Some(*value),
            Goal::Active { .. } => None,
        });
        let mut values: Vec<_> = self.store.iter().map(|&(_, value)| value).chain(fresh).collect();
        values.sort_unstable();
        values
    }
}
