//! Searches within a search.
//!
//! A job runs on the same machine, above a choice of its own that backtracking reaches when the job
//! has no alternatives left. Nothing that it decides can be seen outside, since its inputs are ground
//! or it is a capsule too. What it gathers lies beside the heap, where backtracking leaves it.

use std::any::Any;

use super::{Control, Ending, Height, Probe, Spent};
use crate::store::{Constraints, Store};
use crate::word::Word;

/// The memory of this many of the outermost and of the innermost jobs is counted.
const COUNTED_JOBS: usize = 8;

/// What a job gathers.
pub trait Work: Any + Send + Sync {
    fn purpose(&self) -> Purpose {
        Purpose::Search
    }

    /// Whether it is a search of `Search` or `Plan`.
    fn is_among_states(&self) -> bool {
        false
    }

    /// Visits the words of the heap that it holds.
    fn for_each_root(&mut self, _visit: &mut dyn FnMut(&mut Word)) {}

    /// In bytes.
    fn memory(&self) -> usize;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Search,
    /// Only first solutions count, so rules apply in their written order, also in jobs within it.
    FirstSolutions,
    /// Whether an equation has a solution. No constraint is woken meanwhile.
    Trial,
    /// It evaluates a value ahead of its need, and is given up at the first choice that stays.
    Foresight,
}

/// That of a job which gathers nothing.
impl Work for Purpose {
    fn purpose(&self) -> Purpose {
        *self
    }

    fn memory(&self) -> usize {
        0
    }
}

/// Innermost last.
#[derive(Default)]
pub struct Jobs(Vec<Job>);

struct Job {
    work: Box<dyn Work>,
    purpose: Purpose,
    /// That of its own choice.
    height: Height,
    probe: Option<Probe>,
    /// Of the probes around it and its own: the height of the innermost, and the first deadline.
    probes: Option<(Height, u64)>,
    /// These three are those of the branch outside.
    spent: Spent,
    bounds: Spent,
    decisions: u32,
}

impl Jobs {
    /// That of the innermost.
    #[inline]
    pub fn purpose(&self) -> Purpose {
        self.0.last().map_or(Purpose::Search, |job| job.purpose)
    }

    /// That of the innermost.
    #[inline]
    pub fn work<T: Work>(&mut self) -> &mut T {
        self.work_if().expect("a job's tasks run within it")
    }

    #[inline]
    pub fn work_if<T: Work>(&mut self) -> Option<&mut T> {
        (&mut *self.0.last_mut()?.work as &mut dyn Any).downcast_mut()
    }

    /// Whether no other job near the root has the kind of work that the innermost has.
    pub fn is_outermost<T: Work>(&self) -> bool {
        let outer = &self.0[..self.0.len().saturating_sub(1).min(2 * COUNTED_JOBS)];
        !outer.iter().any(|job| (&*job.work as &dyn Any).is::<T>())
    }

    /// The height of the innermost probe.
    #[inline(always)]
    pub fn probe(&self) -> Option<Height> {
        Some(self.0.last()?.probes?.0)
    }

    /// That of the innermost job.
    pub fn own_probe(&self) -> Probe {
        self.0.last().and_then(|job| job.probe).expect("a probe's tasks run within it")
    }

    /// Moves the deadline of the innermost job, which is a probe.
    pub fn prolong_probe(&mut self, deadline: u64) {
        let Some((job, outer)) = self.0.split_last_mut() else { return };
        let of_outer = outer.last().and_then(|outer| outer.probes).map_or(u64::MAX, |own| own.1);
        job.probes = Some((job.height, deadline.min(of_outer)));
    }

    pub fn are_among_states(&self) -> bool {
        self.0.iter().any(|job| job.work.is_among_states())
    }

    pub(super) fn first_overdue_probe(&self, step: u64) -> Option<Height> {
        let first =
            self.0.partition_point(|job| job.probes.is_none_or(|(_, deadline)| deadline > step));
        self.0.get(first).map(|job| job.height)
    }

    pub(super) fn end_probe_with(&mut self, ending: Ending) {
        self.0
            .last_mut()
            .iter_mut()
            .flat_map(|job| &mut job.probe)
            .for_each(|probe| probe.ending = ending);
    }

    /// Those of their choices, innermost first.
    pub fn heights(&self) -> impl DoubleEndedIterator<Item = Height> + ExactSizeIterator {
        self.0.iter().rev().map(|job| job.height)
    }

    pub fn for_each_root(&mut self, mut visit: impl FnMut(&mut Word)) {
        self.0.iter_mut().for_each(|job| job.work.for_each_root(&mut visit));
    }

    pub(super) fn memory(&self) -> usize {
        let (outermost, others) = self.0.split_at(self.0.len().min(COUNTED_JOBS));
        let counted = outermost.iter().chain(others.iter().rev().take(COUNTED_JOBS));
        counted.map(|job| job.work.memory()).sum::<usize>() + size_of_val(&self.0[..])
    }
}

impl Control {
    /// The next choice becomes the job's own. With a number of steps, it is a probe.
    pub fn begin_job(&mut self, store: &Store, work: Box<dyn Work>, steps: Option<u64>) {
        let purpose = match (work.purpose(), self.jobs.purpose()) {
            (Purpose::Search, Purpose::FirstSolutions) => Purpose::FirstSolutions,
            (own, _) => own,
        };
        let bounds = std::mem::replace(&mut self.budget.bounds, Spent::UNBOUNDED);
        let (height, spent, decisions) = (self.height(), self.budget.spent, store.trail.decisions);
        let (first_step, outer) =
            (self.budget.steps(), self.jobs.0.last().and_then(|job| job.probes));
        let probe = steps.map(|steps| Probe {
            first_step,
            deadline: first_step + steps,
            ending: Ending::Exhausted,
        });
        let probes = probe
            .map(|own| (height, own.deadline.min(outer.map_or(u64::MAX, |outer| outer.1))))
            .or(outer);
        self.jobs.0.push(Job { work, purpose, height, probe, probes, spent, bounds, decisions });
    }

    /// Drops the innermost job with all its choices.
    pub fn end_job(&mut self, store: &mut Store) -> Box<dyn Work> {
        store.constraints = self.constraints_before_job(store);
        let job = self.jobs.0.pop().expect("a job's tasks run within it");
        self.tables.abandon_rounds_from(job.height);
        self.cut_to(store, job.height);
        (self.budget.spent, self.budget.bounds) = (job.spent, job.bounds);
        store.trail.decisions = job.decisions;
        // As for a choice: every time slice might happen to end outside.
        self.budget.spent.steps += 1;
        job.work
    }

    #[inline]
    pub fn constraints_before_job(&self, store: &Store) -> Constraints {
        let own = self.jobs.0.last().and_then(|job| self.choices.get(job.height.index()));
        own.map_or(store.constraints, |own| own.constraints)
    }

    pub(super) fn abandon_jobs_from(&mut self, height: Height) {
        self.tables.abandon_rounds_from(height);
        while let Some(job) = self.jobs.0.pop_if(|job| job.height >= height) {
            self.budget.bounds = job.bounds;
        }
    }

    /// The choices below this belong to the search itself.
    pub fn height_outside_jobs(&self) -> Height {
        self.jobs.heights().next_back().unwrap_or(self.height())
    }

    pub fn spent_outside_jobs(&self) -> Spent {
        self.jobs.0.first().map_or(self.budget.spent, |job| job.spent)
    }

    /// A job cannot be left half done, so its steps all count for the branch that it runs in.
    pub fn spend_steps(&mut self, store: &mut Store, steps: u64) {
        let (now, budget) = (self.budget.steps(), &mut self.budget);
        let (spent, bounds) = match self.jobs.0.first_mut() {
            Some(job) => (&mut job.spent, job.bounds),
            None => (&mut budget.spent, budget.bounds),
        };
        spent.steps += steps;
        if spent.steps > bounds.steps && !budget.allowances.extends(*spent, steps, now) {
            budget.cutoffs.steps = true;
            self.cut_off_branch(store);
        }
    }

    /// Gives up the current branch of the search itself, with all its jobs.
    pub fn cut_off_branch(&mut self, store: &mut Store) {
        self.unwind_to(store, self.height_outside_jobs());
        store.trail.note_cutoff();
        // The next branch would evaluate a stream further yet, and no collection sees it unused.
        if store.heap.top * size_of::<Word>() > self.options.max_memory / 16 {
            for shared in &mut self.shared {
                shared.value.take_if(|value| !store.deref(*value).is_ground());
            }
        }
    }
}
