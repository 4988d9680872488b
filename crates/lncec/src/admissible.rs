//! Definition 6.1, checked from the statements alone.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calculus::Calculus;
use crate::goal::{Goal, Relation};

impl Calculus {
    /// Fails with the name of a condition that `goal` breaks.
    pub fn check_admissible(&self, goal: &Goal) -> Result<(), &'static str> {
        let variables = |node| goal.variables(&self.arena, node);
        let approximations: Vec<_> = (goal.statements())
            .filter(|statement| statement.relation == Relation::Approximates)
            .map(|statement| statement.sides)
            .collect();
        let mut producers = FxHashMap::default();
        for (index, &[_, pattern]) in approximations.iter().enumerate() {
            if !self.arena.is_data(pattern) {
                return Err("the form of P");
            }
            if variables(pattern).any(|variable| producers.insert(variable, index).is_some()) {
                return Err("(LIN)");
            }
        }
        if producers.len() != goal.produced.len()
            || !producers.keys().all(|&variable| goal.is_produced(variable))
        {
            return Err("the record of pvar(P)");
        }
        if self.goal_variables.iter().any(|variable| producers.contains_key(variable)) {
            return Err("(EX)");
        }
        for &variable in &self.goal_variables {
            if !self.arena.is_data(goal.resolve(&self.arena, variable)) {
                return Err("the form of S");
            }
            if variables(variable).any(|inner| producers.contains_key(&inner)) {
                return Err("(SOL)");
            }
        }
        // There is no cycle if the statements can be taken away with each after its producers.
        let mut consumers = vec![Vec::new(); approximations.len()];
        let mut needs = Vec::new();
        for (index, &[expr, _]) in approximations.iter().enumerate() {
            let own: FxHashSet<_> =
                variables(expr).filter_map(|inner| producers.get(&inner)).collect();
            own.iter().for_each(|&&producer| consumers[producer].push(index));
            needs.push(own.len());
        }
        let mut ready: Vec<_> = (0..needs.len()).filter(|&index| needs[index] == 0).collect();
        while let Some(index) = ready.pop() {
            for &consumer in &consumers[index] {
                needs[consumer] -= 1;
                ready.extend((needs[consumer] == 0).then_some(consumer));
            }
        }
        if needs.iter().all(|&count| count == 0) { Ok(()) } else { Err("(NCYC)") }
    }
}
