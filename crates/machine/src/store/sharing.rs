//! Sharing across branches: a value stays for as long as the decisions that it depends on.
//!
//! Overwriting a suspension with its value is what shares it, and undoing that on backtracking
//! gives call-time choice. But undoing every update would compute `a` four times here:
//!
//! ```text
//! n == (10 ? 20), let a = fib(30) in let b = fib(n) in (1 ? 2) + a + b
//!
//! a   reads no decision        settled: computed once for the whole search
//! b   reads the first choice   survives backtracking to `1 ? 2`, and is undone at `10 ? 20`
//! ```
//!
//! So the machine notes what each evaluation of an old suspension reads. The evaluation may make
//! choices of its own. Its value is *determined* if it is the first, no alternative of those choices
//! is left, and nothing was decided about other old cells.
//!
//! A first value may also turn out to be the only one, when the alternatives that were left have all
//! failed. A ground value that took long is kept as a *candidate* until that is known.
//!
//! An old suspension is trailed when it starts, not each time that it returns a value. Backtracking
//! to a choice within its evaluation leaves the last value in it, which only the collector can see.

use super::dependence::Dependence;
use super::{Commits, Store, TrailEntry, overwrite};
use crate::pile::{Pile, offsets};
use crate::word::{Moment, State, Word};

pub struct Sharing {
    /// That of the innermost evaluation.
    pub dependence: Dependence,
    evaluations: Pile<Evaluation>,
    /// The cell of the last of those, or zero. Every return looks at it.
    innermost: u32,
    commits: Commits,
    /// In the order in which they were returned.
    candidates: Vec<Candidate>,
    /// When the last of those was.
    latest_return: Moment,
    /// Those whose evaluations are running again, each with its index there.
    resumed: Pile<(usize, Candidate)>,
    /// An evaluation that began before this has seen the end of a time slice.
    last_slice: Moment,
}

#[derive(Clone, Copy)]
struct Candidate {
    cell: Word,
    value: Word,
    read: Dependence,
    returned: Moment,
}

/// An old suspension that is running, and has not returned a value yet.
#[derive(Clone, Copy)]
pub struct Evaluation {
    cell: u32,
    decisions: u32,
    /// The top of the heap when it began.
    top: u32,
    /// That of the computation around it.
    outer: Dependence,
}

offsets!(Sharing {
    EVALUATIONS: evaluations,
    INNERMOST: innermost,
    LATEST_RETURN: latest_return,
    RESUMED: resumed,
    LAST_SLICE: last_slice
});
offsets!(Evaluation { CELL: cell, DECISIONS: decisions, TOP: top, OUTER: outer });

/// How old a suspension was when its evaluation started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Age {
    Young,
    Old,
}

impl Sharing {
    pub(super) fn new(commits: Commits) -> Self {
        let ((evaluations, candidates, resumed), start) = (Default::default(), Moment::START);
        Self {
            dependence: Dependence::since(start),
            evaluations,
            innermost: 0,
            commits,
            candidates,
            latest_return: start,
            resumed,
            last_slice: start,
        }
    }

    pub fn end_slice(&mut self, now: Moment) {
        self.last_slice = now;
    }

    /// The choice that was made at `time` is dropped, so what was returned after it stays one of many.
    #[inline]
    pub fn skip_alternatives(&mut self, time: Moment) {
        while self.take_candidate_after(time).is_some() {}
    }

    /// The running evaluations are about to be left without having failed.
    pub fn interrupt(&mut self) {
        self.resumed.iter_mut().for_each(|(_, candidate)| candidate.read.read_all());
    }

    pub fn candidate_count(&self) -> usize {
        self.candidates.len() + self.resumed.len()
    }

    /// The cell and the value.
    pub fn roots_of(&mut self, index: usize) -> [&mut Word; 2] {
        let own = match index.checked_sub(self.candidates.len()) {
            None => &mut self.candidates[index],
            Some(index) => &mut self.resumed[index].1,
        };
        [&mut own.cell, &mut own.value]
    }

    #[inline]
    fn take_candidate_after(&mut self, time: Moment) -> Option<Candidate> {
        let candidate = (self.latest_return > time).then(|| self.candidates.pop())??;
        self.latest_return = self.candidates.last().map_or(Moment::START, |last| last.returned);
        Some(candidate)
    }

    /// The candidate of the innermost evaluation, if that is running again.
    #[inline(always)]
    fn take_resumed(&mut self) -> Option<Candidate> {
        self.resumed
            .pop_if(|(index, _)| *index + 1 == self.evaluations.len())
            .map(|resumed| resumed.1)
    }

    #[inline(always)]
    fn is_first_return(&self, address: usize) -> bool {
        self.innermost as usize == address
    }

    #[inline(always)]
    fn push(&mut self, evaluation: Evaluation) {
        self.innermost = evaluation.cell;
        self.evaluations.push(evaluation);
    }

    /// Ends the innermost evaluation, and gives what it has read.
    #[inline(always)]
    fn pop(&mut self) -> (Dependence, Evaluation) {
        let own = self.evaluations.pop().expect("an evaluation is running");
        self.innermost = self.evaluations.last().map_or(0, |outer| outer.cell);
        (self.dependence.take_up(own.outer), own)
    }

    pub(super) fn relocate(&mut self, moved: impl Fn(usize) -> usize) {
        for each in self.evaluations.iter_mut() {
            (each.cell, each.top) =
                (moved(each.cell as usize) as u32, moved(each.top as usize) as u32);
            self.innermost = each.cell;
        }
    }

    pub(super) fn memory(&self) -> usize {
        size_of_val(&self.evaluations[..])
    }
}

impl Store {
    /// Comes before backtracking to a choice that was made at `time`.
    #[inline(always)]
    pub fn leave_evaluations_after(&mut self, time: Moment) {
        while self.sharing.dependence.since > time {
            let (candidate, (read, _)) = (self.sharing.take_resumed(), self.sharing.pop());
            candidate.into_iter().for_each(|candidate| self.confirm(candidate, read));
        }
        if self.sharing.latest_return > time {
            self.resume_candidates(time);
        }
    }

    #[cold]
    fn resume_candidates(&mut self, time: Moment) {
        let sharing = &mut self.sharing;
        while let Some(candidate) = sharing.take_candidate_after(time) {
            if candidate.read.since <= time {
                let outer = std::mem::replace(&mut sharing.dependence, candidate.read);
                sharing.resumed.push((sharing.evaluations.len(), candidate));
                sharing.push(Evaluation {
                    cell: candidate.cell.address() as u32,
                    decisions: 0,
                    top: 0,
                    outer,
                });
            }
        }
    }

    /// The evaluation has no alternative left, and has read this much in all.
    #[cold]
    fn confirm(&mut self, Candidate { cell, value, read: own, .. }: Candidate, read: Dependence) {
        let before = read.since.previous();
        if !self.trail.has_cutoff_after(before) {
            let state = read.latest().max(own.latest()).map_or(State::SETTLED, State::trailed);
            overwrite(&mut self.heap, cell.address(), state, value);
        }
    }

    /// For a first value that has alternatives after it.
    #[cold]
    fn nominate(
        &mut self,
        Evaluation { cell, top, .. }: Evaluation,
        value: Word,
        read: Dependence,
    ) {
        let (cell, before) = (cell as usize, read.since.previous());
        let mut own = self.trail.entries.iter().rev().take_while(|entry| entry.address() != cell);
        if !own.any(|entry| entry.address() < top as usize && entry.is_decision(&self.heap, before))
        {
            self.trail.keep_all(&self.heap);
            self.sharing.latest_return = self.trail.now();
            self.sharing.candidates.push(Candidate {
                cell: Word::cell(cell),
                value,
                read,
                returned: self.trail.now(),
            });
        }
    }
    /// Whether [`Self::begin_evaluating`] can take an old suspension without growing a vector.
    #[inline(always)]
    pub fn has_room_to_evaluate(&self) -> bool {
        self.trail.has_room() && self.sharing.evaluations.has_room()
    }

    /// Marks a suspension as running.
    #[inline(always)]
    pub fn begin_evaluating(&mut self, address: usize) -> Age {
        let Self { heap, trail, sharing, .. } = self;
        let age = if trail.is_old(address) { Age::Old } else { Age::Young };
        if age == Age::Old {
            trail.save_cell(heap, address);
            let outer = std::mem::replace(
                &mut sharing.dependence,
                Dependence::since(trail.end_moment().next()),
            );
            sharing.push(Evaluation {
                cell: address as u32,
                decisions: trail.decisions,
                top: heap.top as u32,
                outer,
            });
        }
        heap.memory.set(address, State::RUNNING.0);
        age
    }

    /// Does the work of [`Self::update`] in its two commonest cases, and tells whether it has.
    #[inline(always)]
    pub fn update_plainly(&mut self, address: usize, value: Word, age: Age) -> bool {
        if !self.trail.is_old(address) {
            overwrite(&mut self.heap, address, State::SETTLED, value);
            return true;
        }
        let is_chosen = match age {
            Age::Young => {
                self.trail.predates_choice(address) && self.sharing.commits == Commits::Never
            }
            Age::Old => !self.sharing.is_first_return(address),
        };
        if is_chosen {
            self.update_by_choice(address, value);
        }
        is_chosen
    }

    /// Gives a suspension its value. `age` is what [`Self::begin_evaluating`] gave.
    #[inline(always)]
    pub fn update(&mut self, address: usize, value: Word, age: Age) {
        match age {
            Age::Young if !self.trail.predates_choice(address) => {
                if self.trail.is_old(address) {
                    self.trail.keep(&self.heap, value);
                }
                overwrite(&mut self.heap, address, State::SETTLED, value);
            }
            Age::Young => {
                // A commit that drops the choices within it finds it there, and settles it.
                let (state, payload) = (State::RUNNING, Word::ZERO);
                self.trail.entries.push(TrailEntry::Cell {
                    address: address as u32,
                    state,
                    payload,
                });
                self.update_by_choice(address, value);
            }
            Age::Old if self.sharing.is_first_return(address) => {
                self.finish_evaluating(address, value)
            }
            Age::Old => self.update_by_choice(address, value),
        }
    }

    /// For one of several values.
    #[inline(always)]
    fn update_by_choice(&mut self, address: usize, value: Word) {
        self.trail.decisions = self.trail.decisions.wrapping_add(1);
        overwrite(&mut self.heap, address, State::trailed(self.trail.now()), value);
    }

    #[inline(always)]
    fn finish_evaluating(&mut self, address: usize, value: Word) {
        if self.sharing.take_resumed().is_some() {
            self.sharing.pop();
            return self.update_by_choice(address, value);
        }
        let (own, evaluation @ Evaluation { decisions, .. }) = self.sharing.pop();
        let before = own.since.previous();
        let is_determined = self.trail.choice_time() <= before
            && !self.trail.has_cutoff_after(before)
            && (decisions == self.trail.decisions || self.settle_own_decisions(address, before));
        if !is_determined {
            if own.since <= self.sharing.last_slice
                && value.is_ground()
                && self.trail.choice_time() > before
            {
                self.nominate(evaluation, value, own);
            }
            return self.update_by_choice(address, value);
        }
        let Self { heap, trail, sharing, .. } = self;
        trail.decisions = decisions;
        let Some(latest) = own.latest() else {
            trail.entries.pop_if(|last| last.address() == address);
            trail.keep(heap, value);
            return overwrite(heap, address, State::SETTLED, value);
        };
        // The cells in the value may belong to an argument, so a commit must see their decisions.
        if latest <= trail.choice_time() || sharing.commits == Commits::Possible {
            trail.keep(heap, value);
        }
        overwrite(heap, address, State::trailed(latest), value);
    }

    /// Makes the decisions of an evaluation final, if all were about cells that it made itself.
    #[cold]
    fn settle_own_decisions(&mut self, cell: usize, before: Moment) -> bool {
        let Self { heap, trail, .. } = self;
        let is_outer = |entry: &TrailEntry| {
            entry.address() == cell
                || (trail.is_old(entry.address()) && entry.is_decision(heap, before))
        };
        let own = trail
            .entries
            .iter()
            .rposition(is_outer)
            .filter(|&own| trail.entries[own].address() == cell);
        own.map(|own| trail.tidy(heap, own + 1)).is_some()
    }
}
