//! What a search does about domains that are too wide to list.
//!
//! The exact methods refute a branch, bound its variables or show where its solutions lie. Where
//! domains stay infinite, a witness is looked for in ever larger boxes around that place. If none
//! has one, the search is *in doubt*.

use super::{Aim, Progress, Search, Split, Step};
use crate::exact::{Finding, LARGE_BUDGET, Model, SMALL_BUDGET, WORK_PER_TERM};
use crate::propagator::Propagator;
use crate::solver::{Origin, Role};
use crate::{Conflict, Interval, Number, Outcome, Solver, Variable};

/// Each box is four times as wide as the one before, and the first is a point.
const BOXES: u32 = 20;
const CONFLICTS_PER_BOX: u64 = 1000;
const MOST_DOUBTS: u32 = 16;
/// A search with a wider domain starts with an exact check.
const WIDE: u64 = 1 << 12;

#[derive(Default)]
pub(super) struct State {
    /// The place of the open box among the branches, and the conflicts before it.
    open_box: Option<(usize, u64)>,
    centre: Vec<(Variable, Number)>,
    doubts: u32,
    has_begun: bool,
    /// Whether an exact check has come since the last conflict.
    is_checked: bool,
    /// The work of the checks that have refuted nothing.
    waste: usize,
}

impl State {
    pub fn is_in_doubt(&self) -> bool {
        self.doubts > 0
    }

    pub fn has_given_up(&self) -> bool {
        self.doubts >= MOST_DOUBTS
    }

    pub fn is_boxed(&self) -> bool {
        self.open_box.is_some()
    }

    pub fn overdue_box(&self, conflicts: u64) -> Option<usize> {
        self.open_box
            .filter(|&(_, before)| conflicts - before > CONFLICTS_PER_BOX)
            .map(|(depth, _)| depth)
    }

    pub fn leave_boxes_from(&mut self, depth: usize) {
        self.open_box.take_if(|(own, _)| *own >= depth);
        self.is_checked = false;
    }

    pub fn note_conflict(&mut self) {
        self.is_checked = false;
    }
}

impl Search {
    /// Comes before the first branch.
    pub(super) fn look_over(&mut self, solver: &mut Solver) -> Outcome {
        if std::mem::replace(&mut self.infinite.has_begun, true) {
            return Ok(());
        }
        for &variable in &self.variables {
            for index in 0..solver.watchers[variable].propagators[0].len() {
                let id = solver.watchers[variable].propagators[0][index];
                if let Propagator::Matching(matching) = &mut solver.propagators[id].0 {
                    matching.end_pause();
                    solver.enqueue(id);
                }
            }
        }
        solver.propagate()?;
        let size = |own: &Variable| solver.domains.size(*own);
        let has_finite = self.variables.iter().any(|own| (2..u64::MAX).contains(&size(own)));
        match self.variables.iter().find(|own| size(own) > WIDE) {
            Some(&wide) if has_finite => self.check_wide(solver, wide),
            _ => Ok(()),
        }
    }

    /// Comes before a branch on a variable with many values.
    pub(super) fn check_wide(&mut self, solver: &mut Solver, variable: Variable) -> Outcome {
        let is_wide = solver.domains.size(variable) > WIDE;
        let credit = (solver.work - self.first_work) / if is_wide { 4 } else { 32 }
            + usize::from(is_wide) * 2 * SMALL_BUDGET * WORK_PER_TERM;
        if self.infinite.is_checked
            || self.infinite.waste >= credit
            || (!is_wide && self.conflicts < 100)
        {
            return Ok(());
        }
        let (before, component) = (solver.work, solver.component(&[variable]));
        let finding = solver.decide(&component, None, SMALL_BUDGET)?;
        let cost = solver.work - before;
        self.infinite.is_checked = true;
        match finding {
            Finding::Solution(model) if is_wide => {
                self.infinite.waste += cost / 8;
                self.hint_at(&component.variables, &model);
            }
            _ => self.infinite.waste += cost,
        }
        Ok(())
    }

    fn hint_at(&mut self, variables: &[Variable], model: &Model) {
        self.hints.0.extend(variables.iter().map(|&own| (own, model.value(own))));
    }

    /// Comes when each variable is fixed or has an infinite domain.
    pub(super) fn beyond_finite(&mut self, solver: &mut Solver) -> Step {
        let mut open = self.variables.clone();
        open.retain(|&own| !solver.domains.is_fixed(own));
        if open.is_empty() {
            return Ok(Some(Progress::Found));
        }
        let component = solver.component(&open);
        let is_due = |id: crate::propagator::PropagatorId| {
            self.aim == Aim::Witness || solver.propagators[id].1 != Role::Implied
        };
        if let Some(&id) =
            component.propagators.iter().find(|&&id| solver.open_test(id).is_some() && is_due(id))
        {
            return self.branch(solver, Split::Test(id, true));
        }
        let has_finite = |solver: &Solver| open.iter().any(|&own| solver.domains.is_finite(own));
        solver.bound_polynomials(&component)?;
        if has_finite(solver) {
            return Ok(None);
        }
        if self.aim != Aim::Witness {
            solver.bound_linearly(&component, &open)?;
            return Ok((!has_finite(solver)).then_some(Progress::Found));
        }
        let component = solver.component(&open);
        let objective =
            self.objective.as_ref().map(|own| own.variable).filter(|own| open.contains(own));
        let model = match solver.decide(&component, objective, LARGE_BUDGET)? {
            Finding::Unbounded => return Ok(Some(Progress::Unbounded)),
            Finding::Solution(model) => model,
            Finding::Guess(model) => {
                solver.bound_linearly(&component, &open)?;
                if has_finite(solver) {
                    return Ok(None);
                }
                model
            }
        };
        open.retain(|&own| matches!(solver.origins[own], Origin::Free));
        let centre =
            |&own: &Variable| (own, solver.domains.interval(own).nearest(&model.value(own)));
        self.infinite.centre = open.iter().map(centre).collect();
        self.branch(solver, Split::Box(0))
    }

    pub(super) fn enter_box(&mut self, solver: &mut Solver, round: u32) -> Outcome {
        self.infinite.open_box = Some((solver.branches.len() - 1, self.conflicts));
        let radius = Number::from((1_i64 << (2 * round)) / 4);
        self.hints.0.extend(self.infinite.centre.iter().cloned());
        for (variable, centre) in &self.infinite.centre {
            solver
                .domains
                .restrict(*variable, &Interval { low: centre - &radius, high: centre + &radius })?;
        }
        solver.propagate()
    }

    pub(super) fn after_box(&mut self, round: u32) -> Outcome<Split> {
        if round + 1 < BOXES {
            return Ok(Split::Box(round + 1));
        }
        self.infinite.doubts += 1;
        Err(Conflict)
    }
}
