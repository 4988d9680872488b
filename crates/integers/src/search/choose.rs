//! What to branch on, and which way first.
//!
//! A disjunction goes before any variable, as if the program had branched there. After the first
//! restart, sizes are divided by the conflicts that their variables have had a part in (Boussemart
//! et al., *Boosting systematic search by weighting constraints*, 2004).

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Aim, Search, Split};
use crate::propagator::{Diagram, Node, Propagator, PropagatorId, RETIRED};
use crate::solver::{Definition, Origin, Role};
use crate::{Constraint, Interval, Number, Outcome, Relation, Solver, Variable};

/// A larger domain is halved, so that propagation can rule out many values at once.
const MOST_LISTED: u64 = 64;
const MOST_TRIED: u64 = 12;

/// The diagrams and the variables before these are done with, on this branch.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    diagram: usize,
    variable: usize,
}

impl Search {
    /// Finds what there is to branch on.
    pub(super) fn survey(&mut self, solver: &mut Solver) {
        if self.aim == Aim::Witness {
            self.variables.extend(self.objective.as_ref().map(|own| own.variable));
            self.variables = solver.component(&self.variables).variables;
            let costs = self.hint_at_objective(solver);
            let is_leading = |own: &Variable| {
                matches!(solver.origins[*own], Origin::Free) || costs.contains(own)
            };
            self.variables.sort_by_key(|own| !is_leading(own));
            self.leading = self.variables.partition_point(is_leading);
        }
        for &variable in &self.variables {
            let watchers = solver.watchers[variable].propagators.iter().flatten();
            solver.work += 1 + watchers.clone().count() / 2;
            self.diagrams.extend(
                watchers.filter(|&&id| {
                    matches!(solver.propagators[id].0, Propagator::Diagram(_, None))
                }),
            );
        }
        self.diagrams.sort_unstable();
        self.diagrams.dedup();
        if self.aim != Aim::Witness && !self.diagrams.is_empty() {
            // Branching on other variables would give each solution many times.
            let listed: FxHashSet<_> = self.variables.iter().collect();
            let is_hidden = |own: &Variable| {
                !listed.contains(own)
                    && !solver.domains.is_fixed(*own)
                    && matches!(solver.origins[*own], Origin::Free)
            };
            self.diagrams.retain(|&id| !solver.propagators[id].0.variables().iter().any(is_hidden));
        }
    }

    /// Makes the variables of the objective's sum start at their better ends, and gives them.
    fn hint_at_objective(&mut self, solver: &Solver) -> FxHashSet<Variable> {
        let mut pending: Vec<_> = self.objective.iter().map(|own| (own.variable, 1)).collect();
        let (mut seen, mut leaves) = (FxHashSet::default(), FxHashSet::default());
        while let Some((variable, sign)) = pending.pop() {
            match solver.defining_sum(variable) {
                _ if !seen.insert(variable) => {}
                Some(sum) => pending
                    .extend(sum.terms.iter().map(|(own, factor)| (*own, sign * factor.signum()))),
                None => {
                    leaves.insert(variable);
                    self.hints.0.insert(
                        variable,
                        if sign < 0 { Number::Infinity } else { Number::MinusInfinity },
                    );
                }
            }
        }
        leaves
    }

    pub(super) fn note_conflict(&mut self, solver: &mut Solver) {
        self.conflicts += 1;
        self.infinite.note_conflict();
        let culprit = solver.culprit.take();
        if self.weights.is_empty() {
            return;
        }
        let mut blamed = culprit.map(|id| solver.propagators[id].0.variables()).unwrap_or_default();
        solver.work += blamed.len();
        // A search branches on the variables that indicators are about.
        for index in 0..blamed.len() {
            if let Origin::Defined(Definition::Indicator(test)) = &solver.origins[blamed[index]] {
                blamed.extend(test.sum.variables());
            }
        }
        match solver.branches[self.base..].last().map(|last| &last.split) {
            Some(Split::Equal(own, _) | Split::Within(own, _)) => blamed.push(*own),
            Some(Split::Test(id, _)) => blamed.extend(solver.propagators[*id].0.variables()),
            _ => {}
        }
        for variable in blamed {
            self.weights
                .get_mut(variable.index())
                .into_iter()
                .for_each(|own| *own = own.saturating_add(1));
        }
    }

    fn is_adaptive(&self) -> bool {
        !self.weights.is_empty() && self.aim != Aim::InOrder
    }

    /// Whether values may be tried in any order. A listing takes that freedom if even its first
    /// solution is hard to find.
    fn follows_hints(&self) -> bool {
        self.aim == Aim::Witness || (self.is_adaptive() && !self.has_found)
    }

    fn weight(&self, variable: Variable) -> f64 {
        self.weights.get(variable.index()).map_or(1.0, |&own| own.into())
    }

    /// Nothing if all the finite domains have one value.
    pub(super) fn choose(&mut self, solver: &mut Solver) -> Outcome<Option<Split>> {
        if let Some(split) = self.choose_test(solver) {
            return Ok(Some(split));
        }
        let Some((variable, size)) = self.choose_variable(solver) else { return Ok(None) };
        if size > MOST_LISTED {
            self.check_wide(solver, variable)?;
        }
        let bounds = solver.domains.interval(variable);
        let hint = self.hints.0.get(&variable).filter(|_| self.follows_hints());
        let wanted = match hint {
            _ if let Some(value) = self.random_value(solver, variable, size) => value,
            Some(hint) => bounds.nearest(hint),
            None => bounds.low.clone(),
        };
        if size <= if self.aim == Aim::Witness { MOST_TRIED } else { MOST_LISTED } {
            let is_there = solver.domains.contains(variable, &wanted);
            return Ok(Some(Split::Equal(variable, if is_there { wanted } else { bounds.low })));
        }
        let is_fractional = self.relaxation.as_ref().is_some_and(|own| own.is_fractional(variable));
        let edge = if is_fractional && self.follows_hints() {
            self.rounded_down(variable, &bounds)
        } else {
            bounds.middle()
        };
        let part =
            if wanted <= edge { Interval::at_most(edge) } else { Interval::at_least(edge.plus(1)) };
        Ok(Some(Split::Within(variable, part)))
    }

    /// The lowest values first may use up what later variables need. So until there is a solution,
    /// every second restart tries values at random, unless the relaxation has just found some.
    fn random_value(&self, solver: &Solver, variable: Variable, size: u64) -> Option<Number> {
        let is_guided = self.relaxation.as_ref().is_some_and(|own| own.is_current());
        let is_due = self.restarts % 2 == 1
            && !self.has_found
            && !is_guided
            && self.follows_hints()
            && !self.infinite.is_boxed();
        (is_due && size <= MOST_LISTED && solver.domains.is_near(variable)).then_some(())?;
        let place = FxBuildHasher.hash_one((self.conflicts, variable)).rotate_left(32) % size;
        solver.domains.values(variable).nth(place as usize).map(Number::from)
    }

    fn rounded_down(&self, variable: Variable, bounds: &Interval) -> Number {
        let value = self.relaxation.as_ref().map_or(0.0, |own| own.value(variable));
        Number::from(value.floor() as i64).clamp(bounds.low.clone(), bounds.high.plus(-1))
    }

    fn choose_variable(&mut self, solver: &mut Solver) -> Option<(Variable, u64)> {
        let domains = &solver.domains;
        let done =
            self.variables[self.cursor.variable..].iter().take_while(|&&own| domains.is_fixed(own));
        self.cursor.variable += done.count();
        let (first, is_adaptive) = (self.cursor.variable, self.is_adaptive());
        let fractional = self
            .relaxation
            .as_ref()
            .filter(|_| self.follows_hints())
            .map_or(&[][..], |own| own.fractional());
        let tiers = [
            fractional,
            &self.variables[first.min(self.leading)..self.leading],
            &self.variables[first.max(self.leading)..],
        ];
        tiers.into_iter().find_map(|tier| {
            let mut best: Option<(f64, Variable, u64)> = None;
            for &variable in tier {
                solver.work += 1;
                if domains.is_fixed(variable) {
                    continue;
                }
                let size = domains.size(variable);
                let score =
                    if is_adaptive { size as f64 / self.weight(variable) } else { size as f64 };
                if size != u64::MAX && best.is_none_or(|best| score < best.0) {
                    best = Some((score, variable, size));
                    if self.aim == Aim::InOrder || (size == 2 && !is_adaptive) {
                        break;
                    }
                }
            }
            best.map(|(_, variable, size)| (variable, size))
        })
    }

    fn choose_test(&mut self, solver: &mut Solver) -> Option<Split> {
        let done = self.diagrams[self.cursor.diagram..]
            .iter()
            .take_while(|&&id| solver.schedules[id].state == RETIRED);
        self.cursor.diagram += done.count();
        let (candidates, shared) = (&self.diagrams[self.cursor.diagram..], &*solver);
        let open = candidates.iter().filter_map(|&id| {
            let (diagram, test) = shared.open_test(id)?;
            Some((id, diagram, test))
        });
        if self.aim != Aim::Witness && !self.is_adaptive() {
            let mut stated = open.filter(|own| shared.propagators[own.0].1 == Role::Stated);
            return stated.next().map(|(id, ..)| Split::Test(id, true));
        }
        // Labelling decides the other tests better than branching on them would.
        let is_ordering =
            |test: &Constraint| test.relation == Relation::AtMost && test.sum.terms.len() > 1;
        let is_needed = |id: PropagatorId, test: &Constraint| {
            shared.propagators[id].1 == Role::Stated
                || test.sum.variables().all(|own| shared.domains.is_finite(own))
        };
        let score = |test: &Constraint| {
            let sizes: f64 = test.sum.variables().map(|own| shared.domains.size(own) as f64).sum();
            sizes / test.sum.variables().map(|own| self.weight(own)).sum::<f64>()
        };
        let scored = open
            .filter(|own| is_ordering(own.2) && is_needed(own.0, own.2))
            .map(|own| (score(own.2), own));
        let best = scored.min_by(|first, second| first.0.total_cmp(&second.0));
        let split = best.map(|(_, (id, diagram, test))| {
            Split::Test(id, self.is_promising(shared, diagram, test))
        });
        solver.work += 2 * candidates.len();
        split
    }

    /// Whether to try the test before its negation: as the last solution did, or where there is more room.
    fn is_promising(&self, solver: &Solver, diagram: &Diagram, test: &Constraint) -> bool {
        if self.has_found
            && test.sum.variables().all(|own| self.hints.0.get(&own).is_some_and(Number::is_finite))
        {
            return self.hints.meets(test);
        }
        let room = |test: &Constraint| -&solver.domains.interval_of(&test.sum).low;
        let rivals = diagram
            .0
            .iter()
            .filter_map(|node| if let Node::Test { test, .. } = node { Some(test) } else { None });
        rivals.map(room).all(|other| room(test) >= other)
    }
}

impl Solver {
    pub(super) fn open_test(&self, id: PropagatorId) -> Option<(&Diagram, &Constraint)> {
        let state = Some(self.schedules[id].state).filter(|&state| state != RETIRED)?;
        let Propagator::Diagram(diagram, _) = &self.propagators[id].0 else { return None };
        Some((diagram, diagram.open_test(state)?))
    }
}
