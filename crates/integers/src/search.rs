//! Depth-first search with two-way branches, which can pause, and go on after a solution.
//!
//! Its branches lie on the solver's trail. So a host that returns to the mark of a solution finds
//! the search as it was, whatever it has posted or searched since.

mod choose;
mod cliques;
mod infinite;
mod relaxation;
mod simplex;
mod strengthen;

use self::choose::Cursor;
use self::relaxation::{Pruning, Relaxation};
use crate::exact::Model;
use crate::propagator::{Propagator, PropagatorId};
use crate::solver::Role;
use crate::trail::Change;
use crate::{Conflict, Interval, Mark, Number, Outcome, Solver, Variable};

index_vec::define_index_type! { pub struct SearchId = u32; }

/// The conflicts before the first restart: where any order will do, and where the order shows.
const FIRST_RESTART: u64 = 100;
const FIRST_RESTART_IN_ORDER: u64 = 2000;
/// A solution that took no more conflicts suggests that much better ones are as easy.
const FEW_CONFLICTS: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// Every combination of values of the variables, with the first changing slowest. Variables with
    /// infinite domains stay open.
    InOrder,
    /// The same, smallest domain first.
    Every,
    /// Values for the variables and all that they are connected with. A solution may come again.
    Witness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Found,
    Paused,
    Exhausted,
    /// It has ended without looking everywhere, since some domains are infinite.
    Undecided,
    /// The objective has no least value.
    Unbounded,
}

#[derive(Clone)]
pub(crate) struct Branch {
    pub mark: Mark,
    split: Split,
    cursor: Cursor,
}

/// The first way of a branch. The second is its negation.
#[derive(Clone)]
enum Split {
    Equal(Variable, Number),
    /// The interval has one infinite end.
    Within(Variable, Interval),
    /// The open test of a diagram has this outcome.
    Test(PropagatorId, bool),
    /// The infinite domains are cut to a box. The second way is the next larger box.
    Box(u32),
}

pub(crate) struct Search {
    aim: Aim,
    variables: Vec<Variable>,
    /// How many of those come before the ones that others determine.
    leading: usize,
    diagrams: Vec<PropagatorId>,
    cursor: Cursor,
    /// The number of branches that belong to searches around it.
    base: usize,
    is_retreating: bool,
    first_work: usize,
    conflicts: u64,
    has_found: bool,
    restarts: u64,
    /// The conflicts at the last restart, and how many more lead to the next.
    restarted: u64,
    patience: u64,
    /// The conflicts that each variable has had a part in. It is empty until the first restart.
    weights: Vec<u32>,
    /// The values to try first.
    hints: Model,
    objective: Option<Objective>,
    relaxation: Option<Box<Relaxation>>,
    infinite: infinite::State,
}

struct Objective {
    variable: Variable,
    /// The greatest value that is still of interest.
    limit: Number,
    has_improved: bool,
    /// How many solutions in a row have come easily. After two it aims at much lower values.
    streak: u32,
}

type Step = Outcome<Option<Progress>>;

impl Solver {
    /// The variables must be real. So must the objective, which the host wants as low as possible.
    pub fn begin_search(
        &mut self,
        aim: Aim,
        variables: Vec<Variable>,
        objective: Option<Variable>,
    ) -> SearchId {
        let objective = objective.map(|variable| Objective {
            variable,
            limit: Number::Infinity,
            has_improved: false,
            streak: 0,
        });
        let is_ordered = aim == Aim::Every || (aim == Aim::InOrder && objective.is_none());
        let mut search = Search {
            aim,
            leading: variables.len(),
            variables,
            diagrams: Vec::new(),
            cursor: Cursor::default(),
            base: self.branches.len(),
            is_retreating: false,
            first_work: self.work,
            conflicts: 0,
            has_found: false,
            restarted: 0,
            restarts: 0,
            patience: if is_ordered { FIRST_RESTART_IN_ORDER } else { FIRST_RESTART },
            weights: Vec::new(),
            hints: Model::default(),
            objective,
            relaxation: None,
            infinite: infinite::State::default(),
        };
        search.survey(self);
        self.domains.trail.push(Change::Search);
        self.searches.push(Some(Box::new(search)))
    }

    /// Goes on for about this much work, among the solutions whose objective is at most `limit`. The
    /// solver must be where the search has left it.
    pub fn resume(&mut self, id: SearchId, limit: Number, work: usize) -> Progress {
        let mut search = self.searches[id].take().expect("a search does not run within itself");
        if let Some(objective) = search.objective.as_mut().filter(|own| limit < own.limit) {
            (objective.limit, objective.has_improved) = (limit, search.has_found);
        }
        let progress = search.run(self, self.work + work);
        self.searches[id] = Some(search);
        progress
    }

    /// Whether anything is left to try after the solution that has just been found.
    pub fn has_alternatives(&self, id: SearchId) -> bool {
        self.searches[id].as_ref().is_some_and(|search| {
            self.branches.len() > search.base || search.infinite.is_in_doubt()
        })
    }

    fn take_way(&mut self, split: &Split, is_first: bool) -> Outcome {
        match (split, is_first) {
            (Split::Equal(variable, value), true) => {
                self.domains.restrict(*variable, &Interval::point(value.clone()))?
            }
            (Split::Equal(variable, value), false) => {
                self.domains.exclude(*variable, &Interval::point(value.clone()))?
            }
            (Split::Within(variable, part), true) => self.domains.restrict(*variable, part)?,
            (Split::Within(variable, part), false) => self.domains.exclude(*variable, part)?,
            (&Split::Test(id, holds), _) => {
                let (Propagator::Diagram(diagram, _), role) = &self.propagators[id] else {
                    unreachable!("only a diagram has tests")
                };
                let (mut state, role) = (self.schedules[id].state, *role);
                let constraint = diagram.take(holds == is_first, &mut state);
                self.set_state(id, state);
                self.enqueue(id);
                self.impose(constraint, if role == Role::Implied { role } else { Role::Stated })?;
            }
            (Split::Box(_), _) => unreachable!("the search sets a box itself"),
        }
        self.propagate()
    }
}

impl Search {
    fn run(&mut self, solver: &mut Solver, deadline: usize) -> Progress {
        loop {
            solver.work += 16;
            let step = if self.is_retreating { self.retreat(solver) } else { self.descend(solver) };
            self.is_retreating = step != Ok(None);
            match step {
                Ok(Some(Progress::Found)) => {
                    self.note_solution(solver);
                    return Progress::Found;
                }
                Ok(Some(end)) => return end,
                Ok(None) => {}
                Err(Conflict) => self.note_conflict(solver),
            }
            if solver.work > deadline {
                return Progress::Paused;
            }
        }
    }

    fn descend(&mut self, solver: &mut Solver) -> Step {
        if self.apply_limit(solver)? {
            solver.propagate()?;
        }
        if solver.branches.len() == self.base
            && let Some(split) = self.at_root(solver)?
        {
            return self.branch(solver, split);
        }
        if let Some(relaxation) = &mut self.relaxation
            && relaxation.prune(solver, &mut self.hints)? == Pruning::Unfinished
        {
            return Ok(None);
        }
        match self.choose(solver)? {
            Some(split) => self.branch(solver, split),
            None => self.beyond_finite(solver),
        }
    }

    fn at_root(&mut self, solver: &mut Solver) -> Outcome<Option<Split>> {
        if self.weights.is_empty() && self.restarts > 0 {
            self.strengthen(solver)?;
        }
        self.look_over(solver)?;
        let Some(objective) = self.objective.as_mut().filter(|own| own.streak >= 2) else {
            return Ok(None);
        };
        let bounds = solver.domains.interval(objective.variable);
        // Without a lower bound the strides double.
        let aim = match bounds.is_finite() {
            true => bounds.middle(),
            false => (&bounds.high + &bounds.high).min(Number::MINUS_ONE),
        };
        Ok((aim < bounds.high).then(|| Split::Within(objective.variable, Interval::at_most(aim))))
    }

    fn branch(&mut self, solver: &mut Solver, split: Split) -> Step {
        solver.branches.push(Branch {
            mark: solver.mark(),
            split: split.clone(),
            cursor: self.cursor,
        });
        solver.follow_branches();
        solver.domains.trail.push(Change::Branch);
        match split {
            Split::Box(round) => self.enter_box(solver, round)?,
            _ => solver.take_way(&split, true)?,
        }
        Ok(None)
    }

    fn retreat(&mut self, solver: &mut Solver) -> Step {
        if solver.branches.len() == self.base || self.infinite.has_given_up() {
            return Ok(Some(if self.infinite.is_in_doubt() {
                Progress::Undecided
            } else {
                Progress::Exhausted
            }));
        }
        if self.is_restart_due() {
            self.return_before(solver, self.base);
            (self.restarted, self.restarts) = (self.conflicts, self.restarts + 1);
            self.relaxation.iter_mut().for_each(|own| own.note_restart());
            return Ok(None);
        }
        let depth = self.infinite.overdue_box(self.conflicts).unwrap_or(solver.branches.len() - 1);
        match self.return_before(solver, depth) {
            Split::Box(round) => self.after_box(round).and_then(|next| self.branch(solver, next)),
            split => {
                self.apply_limit(solver)?;
                solver.take_way(&split, false).map(|()| None)
            }
        }
    }

    fn return_before(&mut self, solver: &mut Solver, depth: usize) -> Split {
        let Branch { mark, split, cursor } = solver.branches[depth].clone();
        solver.return_to(mark);
        solver.follow_branches();
        self.cursor = cursor;
        self.infinite.leave_boxes_from(depth);
        split
    }

    fn is_restart_due(&mut self) -> bool {
        let (recent, is_boxed) = (self.conflicts - self.restarted, self.infinite.is_boxed());
        if let Some(objective) = self.objective.as_mut().filter(|_| self.aim == Aim::Witness) {
            if std::mem::take(&mut objective.has_improved) {
                objective.streak = if recent <= FEW_CONFLICTS { objective.streak + 1 } else { 0 };
                if objective.streak > 0 || is_boxed {
                    return true;
                }
            } else if objective.streak >= 2 && recent > FEW_CONFLICTS && !is_boxed {
                objective.streak = 0;
                return true;
            }
        }
        // A restart would repeat the solutions of a listing, unless a limit rules them out.
        let may_restart = !self.has_found || self.aim == Aim::Witness || self.objective.is_some();
        let is_due = recent > self.patience && may_restart && !is_boxed;
        if is_due {
            self.patience = match (self.aim, self.restarts) {
                (Aim::InOrder, _) => u64::MAX,
                (_, 0) => FIRST_RESTART,
                // Short runs find a solution sooner, and long ones a proof.
                _ if self.has_found => self.patience.saturating_mul(2),
                _ => self.patience + self.patience / 3,
            };
        }
        is_due
    }

    /// Tells whether it has changed a domain.
    fn apply_limit(&self, solver: &mut Solver) -> Outcome<bool> {
        let Some(Objective { variable, limit, .. }) = &self.objective else { return Ok(false) };
        let is_due = solver.domains.interval(*variable).high > *limit;
        if is_due {
            solver.domains.restrict(*variable, &Interval::at_most(limit.clone()))?;
        }
        Ok(is_due)
    }

    fn note_solution(&mut self, solver: &Solver) {
        self.has_found = true;
        if self.aim == Aim::Witness && self.objective.is_some() {
            self.hints
                .0
                .extend(self.variables.iter().filter_map(|&own| Some((own, solver.value(own)?))));
        }
    }
}
