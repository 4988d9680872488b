//! What can be found out about constraints whatever their bounds, within a budget of work.

mod omega;
mod polynomial;
mod system;

pub(crate) use self::omega::{Budget, Model, cancel, solve, tidy};
use self::omega::{TooHard, project};
use self::system::System;
use crate::propagator::PropagatorId;
use crate::solver::Component;
use crate::{Conflict, Interval, Outcome, Solver, Variable};

/// For a question that a search may do without, and for one that it depends on.
pub(crate) const SMALL_BUDGET: usize = 50_000;
pub(crate) const LARGE_BUDGET: usize = 1_500_000;
/// The solver's work for each term that the Omega test handles.
pub(crate) const WORK_PER_TERM: usize = 12;

pub(crate) enum Finding {
    /// These values meet all the constraints.
    Solution(Model),
    /// These meet some of them.
    Guess(Model),
    /// There are solutions with ever lower values of the objective.
    Unbounded,
}

impl Solver {
    pub(crate) fn spending<T>(
        &mut self,
        terms: usize,
        work: impl FnOnce(&mut Self, &mut Budget) -> T,
    ) -> T {
        let mut budget = Budget(terms);
        let result = work(self, &mut budget);
        self.work += (terms - budget.0) * WORK_PER_TERM;
        result
    }

    /// Fails if the linear part of these propagators has no solution.
    pub(crate) fn require_compatible(&mut self, mut propagators: Vec<PropagatorId>) -> Outcome {
        propagators.sort_unstable();
        propagators.dedup();
        let mut variables: Vec<_> =
            propagators.iter().flat_map(|&id| self.propagators[id].0.variables()).collect();
        variables.sort_unstable();
        variables.dedup();
        variables.retain(|&variable| !self.domains.is_fixed(variable));
        self.decide(&Component { variables, propagators }, None, SMALL_BUDGET).map(drop)
    }

    pub(crate) fn decide(
        &mut self,
        component: &Component,
        objective: Option<Variable>,
        terms: usize,
    ) -> Outcome<Finding> {
        let system = System::of(self, component);
        self.work += 4 * WORK_PER_TERM * system.rows.len();
        self.spending(terms, |_, budget| {
            let mut guess = Model::default();
            let model = match system.solve(&mut guess, budget) {
                Ok(None) => return Err(Conflict),
                Ok(Some(model)) if system.is_exact => model,
                _ => return Ok(Finding::Guess(guess)),
            };
            // A polyhedron with an integer point has them as far out as it reaches.
            let bounds =
                objective.and_then(|own| project(system.cell_of(&model), own, budget).ok());
            let is_unbounded = bounds.is_some_and(|bounds| !bounds.low.is_finite());
            Ok(if is_unbounded { Finding::Unbounded } else { Finding::Solution(model) })
        })
    }

    /// Gives variables the bounds that the linear constraints imply together, as in
    /// `x + y == 10, x - y == 4`, where neither does by itself.
    pub(crate) fn bound_linearly(
        &mut self,
        component: &Component,
        variables: &[Variable],
    ) -> Outcome {
        let system = System::of(self, component);
        let found: Vec<(Variable, Interval)> = self.spending(LARGE_BUDGET, |solver, budget| {
            let bounds = |&own: &Variable| {
                project(system.rows.clone(), own, budget).map(|bounds| (own, bounds))
            };
            let infinite = variables.iter().filter(|&&own| !solver.domains.is_finite(own));
            infinite.map(bounds).map_while(Result::<_, TooHard>::ok).collect()
        });
        found.iter().try_for_each(|(variable, bounds)| self.domains.restrict(*variable, bounds))?;
        self.propagate()
    }
}
