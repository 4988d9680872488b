//! Choices, and backtracking to them.

use std::ops::{Index, IndexMut};

use super::{Control, Link, Spent};
use crate::heap::index_field;
use crate::image::{HEADER, Slot, Special};
use crate::pile::Pile;
use crate::store::{Constraints, Store, TrailEntry};
use crate::word::{Moment, Pc, State, Word};

index_vec::define_index_type! {
    /// The place of a choice, which is the number of those that are older.
    pub struct Height = usize;
}
index_field!(Height);

/// All that is needed to take another alternative.
#[derive(Clone, Copy)]
pub struct Choice {
    pub alternative: Pc,
    pub frame: u32,
    /// The end of that frame.
    pub frozen: u32,
    pub heap: u32,
    pub trail: u32,
    pub decisions: u32,
    pub spent: Spent,
    pub constraints: Constraints,
    pub time: Moment,
}

impl Index<Height> for Pile<Choice> {
    type Output = Choice;

    #[inline(always)]
    fn index(&self, height: Height) -> &Choice {
        &(**self)[height.index()]
    }
}

impl IndexMut<Height> for Pile<Choice> {
    #[inline(always)]
    fn index_mut(&mut self, height: Height) -> &mut Choice {
        &mut (**self)[height.index()]
    }
}

impl Control {
    /// That of the next choice.
    #[inline(always)]
    pub fn height(&self) -> Height {
        Height::new(self.choices.len())
    }

    #[inline(always)]
    pub fn newest_choice(&mut self) -> &mut Choice {
        self.choices.last_mut().expect("the oldest choice stays")
    }

    /// Freezes the first `extent` words of the frame for the alternative, and goes on in a copy.
    #[inline(always)]
    pub fn open_choice(&mut self, store: &mut Store, alternative: Pc, extent: usize) {
        self.push_choice(store, alternative, extent);
        self.frames.thaw(extent);
    }

    #[inline(always)]
    fn push_choice(&mut self, store: &mut Store, alternative: Pc, extent: usize) {
        let (frames, time) = (&mut self.frames, store.trail.end_moment());
        frames.frozen = frames.current + extent;
        self.choices.push(Choice {
            alternative,
            frame: frames.current as u32,
            frozen: frames.frozen as u32,
            heap: store.heap.top as u32,
            trail: store.trail.entries().len() as u32,
            decisions: store.trail.decisions,
            spent: self.budget.spent.by_parts(),
            constraints: store.constraints,
            time,
        });
        self.budget.choices_made += 1;
        store.trail.set_newest_choice(store.heap.top, time);
    }

    /// Nothing comes back to it, so it makes no cell old.
    pub(super) fn push_oldest_choice(&mut self, store: &mut Store) {
        self.push_choice(store, Special::Exhausted.pc(), HEADER);
        self.newest_choice().heap = 0;
        self.follow_newest_choice(store);
    }

    /// Goes to the newest alternative. Its first line either drops the choice or thaws the frame.
    #[inline(always)]
    pub fn backtrack(&mut self, store: &mut Store) {
        let choice = *self.newest_choice();
        store.leave_evaluations_after(choice.time);
        self.newest_choice().trail =
            store.trail.undo_choice(&mut store.heap, choice.trail as usize) as u32;
        if choice.heap != 0 {
            store.heap.top = store.trail.boundary_for(choice.heap as usize);
        }
        (store.trail.decisions, store.constraints) = (choice.decisions, choice.constraints);
        self.budget.spent = choice.spent.by_parts();
        (self.frames.current, self.frames.pc) = (choice.frame as usize, choice.alternative);
    }

    /// The same for the newest choice below `height`. The others are given up, with the jobs and
    /// capsules that they belong to.
    pub fn unwind_to(&mut self, store: &mut Store, height: Height) {
        if let Some(oldest) = self.choices.get(height.index()) {
            store.sharing.skip_alternatives(oldest.time);
        }
        store.sharing.interrupt();
        self.abandon_jobs_from(height);
        self.capsules.close_from(store, height);
        self.choices.truncate(height.index());
        self.follow_newest_choice(store);
        self.backtrack(store);
    }

    /// Goes to the frame of a choice, as it was when the choice was made, and drops the choice.
    pub fn return_before(&mut self, store: &mut Store, choice: Height) {
        self.unwind_to(store, choice + 1);
        self.capsules.close_from(store, choice);
        self.drop_choice(store);
    }

    /// For an alternative that has another after it.
    #[inline(always)]
    pub fn retry(&mut self, alternative: Pc, extent: usize) {
        self.newest_choice().alternative = alternative;
        self.frames.thaw(extent);
    }

    /// For the last alternative, which takes the frame over.
    #[inline(always)]
    pub fn drop_choice(&mut self, store: &mut Store) {
        self.choices.pop();
        self.follow_newest_choice(store);
    }

    /// Drops the choices from `height` on.
    pub fn cut_to(&mut self, store: &mut Store, height: Height) {
        let Some(oldest) = self.choices.get(height.index()) else { return };
        let start = oldest.trail as usize;
        store.sharing.skip_alternatives(oldest.time);
        self.choices.truncate(height.index());
        self.follow_newest_choice(store);
        store.trail.tidy(&mut store.heap, start);
        self.frames.lower();
    }

    /// Drops those of them that no decision about an older cell has followed. What has succeeded
    /// since such a choice holds in its other alternatives too.
    pub fn cut_needless(&mut self, store: &mut Store, height: Height) {
        let candidates = self.choices.iter().skip(height.index()).rev();
        let needless = candidates.take_while(|choice| choice.decisions == store.trail.decisions);
        self.cut_to(store, self.height() - needless.count());
    }

    /// Whether there is one.
    #[inline(always)]
    pub fn has_needless_choice(&mut self, store: &Store, height: Height) -> bool {
        self.height() > height && self.newest_choice().decisions == store.trail.decisions
    }

    /// Makes a choice offer nothing, also where later choices keep it from being dropped.
    pub fn withdraw(&mut self, store: &mut Store, choice: Height) {
        store.sharing.skip_alternatives(self.choices[choice].time);
        self.choices[choice].alternative = Special::Discharged.pc();
        if choice + 1 == self.height() {
            self.cut_to(store, choice);
        }
    }

    /// Whether all that was decided since a choice is the value of this suspension, and what its
    /// evaluation made.
    pub fn has_decided_only(&self, store: &Store, cell: Word, since: Height) -> bool {
        let choice = &self.choices[since];
        let boundary = store.trail.boundary_for(choice.heap as usize);
        let mut others = store.trail.entries()[choice.trail as usize..]
            .iter()
            .filter(|entry| entry.address() != cell.address());
        store.constraints == choice.constraints
            && !others.any(|entry| {
                entry.address() < boundary && entry.is_decision(&store.heap, choice.time)
            })
    }

    /// Whether a disequality has come since a choice, or an older plain variable has been bound.
    pub fn has_bound_since(&self, store: &Store, since: Height) -> bool {
        let (choice, heap) = (&self.choices[since], &store.heap);
        let is_binding = |entry: &TrailEntry| {
            matches!(*entry, TrailEntry::Cell { address, state: State::UNBOUND, payload }
                if store.state(Word::cell(address as usize)) != State::UNBOUND && store.noted_variable(payload).is_none())
        };
        store.constraints.disequalities(heap) != choice.constraints.disequalities(heap)
            || store.trail.entries()[choice.trail as usize..].iter().any(is_binding)
    }

    #[inline(always)]
    fn follow_newest_choice(&mut self, store: &mut Store) {
        let Choice { frozen, heap, time, .. } = *self.newest_choice();
        self.frames.frozen = frozen as usize;
        store.trail.set_newest_choice(heap as usize, time);
    }

    /// Whether it is failing, with no alternative left.
    pub fn is_at_end(&self) -> bool {
        self.choices.len() == 1 && [Pc::FAIL, Special::Exhausted.pc()].contains(&self.frames.pc)
    }

    /// Makes the oldest choice remember the present state, for [`Self::restart`].
    pub fn remember_start(&mut self, store: &mut Store) {
        let frames = &mut self.frames;
        frames.push(Link::restarting(frames.pc, frames.extent() as Slot));
        self.choices.truncate(0);
        self.push_choice(store, Special::Exhausted.pc(), HEADER);
    }

    /// Searches again from the remembered state. What was computed once for all branches stays.
    pub fn restart(&mut self, store: &mut Store, bounds: Spent) {
        self.unwind_to(store, Height::new(1));

        self.budget.start_round(bounds);
        self.frames.leave(store, Word::ZERO);
    }
}
