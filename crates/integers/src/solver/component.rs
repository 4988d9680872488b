//! The variables and propagators that some variables are connected with.

use rustc_hash::FxHashSet;

use super::Solver;
use crate::propagator::PropagatorId;
use crate::{Mark, Variable};

/// Both are in rising order. A fixed variable connects nothing, and is left out.
#[derive(Default)]
pub(crate) struct Component {
    pub variables: Vec<Variable>,
    pub propagators: Vec<PropagatorId>,
}

#[derive(Default)]
struct Walk {
    found: Component,
    variables: FxHashSet<Variable>,
    propagators: FxHashSet<PropagatorId>,
}

impl Walk {
    fn spread(&mut self, solver: &Solver, seed: Variable) {
        let mut next = self.found.variables.len();
        self.reach(solver, seed);
        while let Some(&variable) = self.found.variables.get(next) {
            let watchers = &solver.watchers[variable];
            watchers.apart.iter().for_each(|own| self.reach(solver, own.other));
            for &id in watchers.propagators.iter().flatten() {
                if self.propagators.insert(id) {
                    self.found.propagators.push(id);
                    solver.propagators[id]
                        .0
                        .variables()
                        .into_iter()
                        .for_each(|own| self.reach(solver, own));
                }
            }
            next += 1;
        }
    }

    fn reach(&mut self, solver: &Solver, variable: Variable) {
        if !solver.domains.is_fixed(variable) && self.variables.insert(variable) {
            self.found.variables.push(variable);
        }
    }
}

impl Solver {
    pub(crate) fn component(&mut self, seeds: &[Variable]) -> Component {
        let mut walk = Walk::default();
        seeds.iter().for_each(|&seed| walk.spread(self, seed));
        let mut found = walk.found;
        self.work += 8 * (found.variables.len() + found.propagators.len());
        found.variables.sort_unstable();
        found.propagators.sort_unstable();
        found
    }

    /// The real variables made since the mark that are not fixed, nor connected with an older or a
    /// foreign one.
    pub fn open_since(
        &mut self,
        mark: Mark,
        is_foreign: impl Fn(Variable) -> bool,
    ) -> Vec<Variable> {
        let (first, mut walk) = (self.variable_count_at(mark), Walk::default());
        for seed in
            (first..self.variable_count()).map(Variable::new).filter(|&own| self.is_real(own))
        {
            let start = walk.found.variables.len();
            walk.spread(self, seed);
            if walk.found.variables[start..].iter().any(|&own| own < first || is_foreign(own)) {
                walk.found.variables.truncate(start);
            }
        }
        self.work += (self.variable_count() - first) / 2 + 8 * walk.found.propagators.len();
        walk.found.variables
    }
}
