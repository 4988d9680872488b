//! What a task may know and do about choices, jobs, tables and capsules.

use std::any::Any;

use super::agenda::AGENDA;
use super::{Context, Task};
use crate::control::{
    Between, CallId, Capsules, Drawing, Height, Purpose, Role, Spent, Survey, Tables, Weight, Work,
};
use crate::fault::{Halt, Outcome};
use crate::image::Special;
use crate::options::{Options, Tracing};
use crate::store::{Constraints, Store};
use crate::word::Word;

impl Context<'_> {
    pub fn options(&self) -> &Options {
        &self.control.options
    }

    /// All that the search has taken.
    pub fn steps(&self) -> u64 {
        self.control.budget.steps()
    }

    /// Counts the steps of a long evaluation that was cut off, and gives those of all so far.
    pub fn add_unfinished(&mut self, steps: u64) -> u64 {
        self.control.budget.unfinished_steps += steps;
        self.control.budget.unfinished_steps
    }

    pub fn choices_made(&self) -> u64 {
        self.control.budget.choices_made
    }

    /// The choices that this branch has paid for, if there is a bound on them.
    pub fn price(&self) -> u64 {
        let Spent { depth, picks, .. } = self.control.budget.spent;
        if self.control.budget.bounds == Spent::UNBOUNDED {
            0
        } else {
            u64::from(depth) + u64::from(picks)
        }
    }

    /// Pays for a choice, or cuts the branch off.
    #[inline]
    pub fn charge(&mut self, weight: Weight) -> Outcome {
        self.control.budget.charge(&mut self.store.trail, weight)
    }

    /// That of the next choice.
    pub fn height(&self) -> Height {
        self.control.height()
    }

    /// Drops the choices from `height` on.
    pub fn cut_to(&mut self, height: Height) {
        self.control.cut_to(self.store, height);
    }

    /// Drops those of them that no decision has followed.
    pub fn cut_needless(&mut self, height: Height) {
        self.control.cut_needless(self.store, height);
    }

    pub fn withdraw(&mut self, choice: Height) {
        self.control.withdraw(self.store, choice);
    }

    pub fn has_decided_only(&self, cell: Word, since: Height) -> bool {
        self.control.has_decided_only(self.store, cell, since)
    }
}

/// Jobs.
impl Context<'_> {
    /// `when_exhausted` runs once the job has no alternatives left, and must end it.
    pub fn begin_job(&mut self, work: impl Work, when_exhausted: impl Task) -> Outcome {
        self.control.begin_job(self.store, Box::new(work), None);
        self.offer(when_exhausted, Weight::Free)
    }

    /// Drops the innermost job with all its choices.
    pub fn end_job<T: Work>(&mut self) -> T {
        let work: Box<dyn Any> = self.control.end_job(self.store);
        *work.downcast().expect("a job's tasks run within it")
    }

    /// The same, whatever its work was.
    pub fn abandon_job(&mut self) {
        self.control.end_job(self.store);
    }

    /// The same, but the branch goes on with all that the job has bound and posted.
    pub fn keep_job(&mut self) {
        let kept = (self.store.constraints, self.store.trail.decisions);
        self.abandon_job();
        (self.store.constraints, self.store.trail.decisions) = kept;
    }

    pub fn is_in_job(&self) -> bool {
        self.control.jobs.heights().len() > 0
    }

    pub fn is_outermost<T: Work>(&self) -> bool {
        self.control.jobs.is_outermost::<T>()
    }

    pub fn has_bound_in_job(&self) -> bool {
        self.control
            .jobs
            .heights()
            .next()
            .is_some_and(|own| self.control.has_bound_since(self.store, own))
    }

    pub fn work_if<T: Work>(&mut self) -> Option<&mut T> {
        self.control.jobs.work_if()
    }

    /// That of the innermost job.
    #[inline]
    pub fn work<T: Work>(&mut self) -> (&mut T, &mut Store) {
        (self.control.jobs.work(), self.store)
    }

    #[inline]
    pub fn purpose(&self) -> Purpose {
        self.control.jobs.purpose()
    }

    /// Drops all of the job's choices but its own.
    pub fn cut_within_job(&mut self) {
        let own = self.control.jobs.heights().next();
        own.into_iter().for_each(|own| self.cut_to(own + 1));
    }

    #[inline]
    pub fn constraints_before_job(&self) -> Constraints {
        self.control.constraints_before_job(self.store)
    }
}

/// Tables.
impl Context<'_> {
    pub fn tables(&mut self) -> (&mut Tables, &mut Store) {
        (&mut self.control.tables, self.store)
    }

    /// Begins a job that is a round of this call.
    pub fn begin_round(
        &mut self,
        call: CallId,
        work: impl Work,
        when_exhausted: impl Task,
    ) -> Outcome {
        self.begin_job(work, when_exhausted)?;
        self.control.begin_round(call);
        Ok(())
    }

    pub fn read_pending(&mut self, place: u32) -> Between {
        self.control.read_pending(place)
    }
}

/// Searches among states.
impl Context<'_> {
    /// Comes before the job of one. Tells whether it is to be drawn.
    pub fn begin_survey(&mut self, start: Word) -> bool {
        let is_drawn =
            self.options().tracing == Tracing::States && !self.control.jobs.are_among_states();
        self.survey().counts().states += 1;
        if is_drawn {
            self.control.survey.drawing = Some(Box::new(Drawing::new(self.store, start)));
        }
        is_drawn
    }

    #[inline]
    pub fn survey(&mut self) -> &mut Survey {
        &mut self.control.survey
    }

    pub fn drawing(&mut self) -> Option<(&mut Drawing, &mut Store)> {
        Some((self.control.survey.drawing.as_mut()?, self.store))
    }
}

/// Capsules.
impl Context<'_> {
    pub fn capsules(&self) -> &Capsules {
        &self.control.capsules
    }

    /// Begins a job that is a capsule. `again` is the task that begins it.
    pub fn begin_capsule(
        &mut self,
        work: impl Work,
        when_exhausted: impl Task,
        again: impl Task,
    ) -> Outcome {
        // It comes before the job's choice, or backtracking to that would free it.
        let again = self.agenda_with(again);
        self.begin_job(work, when_exhausted)?;
        self.control.open_capsule(self.store, Role::Search { again });
        Ok(())
    }

    /// For the alternative of a capsule's choice.
    pub fn close_capsule(&mut self) {
        let height = self.height();
        self.control.capsules.close_from(self.store, height);
    }

    /// Ends the innermost job, which may be a capsule, and goes on with this branch of it and its value.
    pub fn conclude_capsule(&mut self, value: Word) {
        let (own, constraints) = (self.control.jobs.heights().next(), self.store.constraints);
        own.into_iter().for_each(|own| self.control.capsules.close_from(self.store, own));
        self.abandon_job();
        if !value.is_ground() {
            self.store.constraints = constraints;
        }
    }

    pub fn constraints_before_capsule(&self, index: usize) -> Constraints {
        self.control.choices[self.control.capsules[index].height].constraints
    }

    /// The attempts from this index on have decided something about their arguments.
    pub fn doubt_attempts(&mut self, outermost: usize) {
        self.control.judge_attempts(outermost, |doubt| doubt);
    }

    /// Gives up a search, does `first` outside of it, and then begins it again.
    pub fn restart_search(&mut self, index: usize, first: impl Task) -> Halt {
        let Role::Search { again } = self.control.capsules[index].role else {
            unreachable!("only a search begins again");
        };
        self.control.give_up_capsule(self.store, index);
        self.control.frames.pc = Special::Tasks.pc();
        self.abandon_job();
        self.control.frames.set(AGENDA, again);
        self.push(first);
        Halt::Diverted
    }
}
