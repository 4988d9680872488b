//! The changes that backtracking takes back.
//!
//! A cell is *old* if a choice could come back to it, and only changes to old cells are trailed.
//! Each carries the [`Moment`] of the latest decision behind it. Backtracking to a choice undoes the
//! changes that are later than the choice, and leaves the others for an older one.

use super::overwrite;
use crate::heap::Heap;
use crate::pile::{Pile, offsets};
use crate::word::{Moment, State, Word};

pub struct Trail {
    pub(super) entries: Pile<TrailEntry>,
    /// What lies below is old. Zero without choices.
    boundary: usize,
    /// The top of the heap when the newest choice was made, and the moment of that.
    choice_top: usize,
    choice_time: Moment,
    /// Backtracking frees nothing below this, since something older has been given a pointer there.
    floor: usize,
    now: Moment,
    /// When a bound last cut a branch off.
    last_cutoff: Moment,
    /// How often this branch has bound an old variable, or given a suspension one of several values.
    pub decisions: u32,
}

offsets!(Trail {
    ENTRIES: entries,
    BOUNDARY: boundary,
    CHOICE_TOP: choice_top,
    CHOICE_TIME: choice_time,
    FLOOR: floor,
    NOW: now,
    LAST_CUTOFF: last_cutoff
});

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum TrailEntry {
    Cell { address: u32, state: State, payload: Word },
    Field { address: u32, value: Word },
}

/// What backtracking to a choice does with a trail entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    Undone,
    /// The change stays until an older choice is taken back.
    Deferred,
    /// The change has become final.
    Dropped,
}

impl TrailEntry {
    /// Those of its kind and its fields. The `repr` lays a variant out as C would.
    #[cfg(native)]
    pub const OFFSETS: [usize; 4] = [0, 4, 8, 16];

    pub fn address(self) -> usize {
        let (Self::Cell { address, .. } | Self::Field { address, .. }) = self;
        address as usize
    }

    /// For a choice that was made at `time`.
    #[inline(always)]
    pub fn outlook(self, heap: &Heap, time: Moment) -> Outlook {
        let Self::Cell { address, .. } = self else { return Outlook::Undone };
        match State(heap.memory.get(address as usize)) {
            State::SETTLED => Outlook::Dropped,
            state if state.decided().is_some_and(|own| own <= time) => Outlook::Deferred,
            _ => Outlook::Undone,
        }
    }

    /// Whether it is for a cell whose value rests on a decision after `time`.
    pub fn is_decision(self, heap: &Heap, time: Moment) -> bool {
        matches!(self, Self::Cell { .. }) && self.outlook(heap, time) == Outlook::Undone
    }

    #[inline(always)]
    pub(super) fn undo(self, heap: &mut Heap) {
        match self {
            Self::Cell { address, state, payload } => {
                overwrite(heap, address as usize, state, payload)
            }
            Self::Field { address, value } => heap.memory.set(address as usize, value),
        }
    }

    /// Gives the cell this state, if backtracking could reset it and `applies` to its moment.
    fn restate(self, heap: &mut Heap, state: State, applies: impl Fn(Moment) -> bool) {
        if let Self::Cell { address, .. } = self
            && State(heap.memory.get(address as usize)).decided().is_some_and(applies)
        {
            heap.memory.set(address as usize, state.0);
        }
    }
}

impl Trail {
    pub(super) fn new() -> Self {
        let start = Moment::START;
        Self {
            entries: Pile::default(),
            boundary: 0,
            choice_top: 0,
            choice_time: start,
            floor: 0,
            now: start.next(),
            last_cutoff: start,
            decisions: 0,
        }
    }

    #[inline(always)]
    pub fn entries(&self) -> &[TrailEntry] {
        &self.entries
    }

    /// Whether one more entry fits without growing.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.entries.has_room()
    }

    #[inline(always)]
    pub fn is_old(&self, address: usize) -> bool {
        address < self.boundary
    }

    /// Whether it was there when the newest choice was made.
    #[inline(always)]
    pub(super) fn predates_choice(&self, address: usize) -> bool {
        address < self.choice_top
    }

    /// The top of the heap after backtracking to a choice that was made at `top`.
    #[inline(always)]
    pub fn boundary_for(&self, top: usize) -> usize {
        top.max(self.floor)
    }

    #[inline(always)]
    pub fn now(&self) -> Moment {
        self.now
    }

    #[inline(always)]
    pub fn choice_time(&self) -> Moment {
        self.choice_time
    }

    /// Gives the present moment. All that follows is later.
    #[inline(always)]
    pub fn end_moment(&mut self) -> Moment {
        let ended = self.now;
        self.now = ended.next();
        ended
    }

    pub fn note_cutoff(&mut self) {
        self.last_cutoff = self.now;
    }

    /// If so, what has failed since then might have succeeded under wider bounds.
    #[inline(always)]
    pub fn has_cutoff_after(&self, time: Moment) -> bool {
        self.last_cutoff > time
    }

    /// Takes note of the newest choice. `top` is zero if there is none.
    #[inline(always)]
    pub fn set_newest_choice(&mut self, top: usize, time: Moment) {
        if top == 0 {
            self.floor = 0;
        }
        (self.choice_top, self.choice_time, self.boundary) = (top, time, self.boundary_for(top));
    }

    /// Makes a value outlive backtracking.
    #[inline(always)]
    pub fn keep(&mut self, heap: &Heap, value: Word) {
        if self.boundary != 0 && value.is_pointer() && value.address() >= self.boundary {
            self.keep_all(heap);
        }
    }

    #[inline(always)]
    pub fn keep_all(&mut self, heap: &Heap) {
        (self.floor, self.boundary) = (heap.top, heap.top);
    }

    /// Prepares a change to a variable, and tells whether it was trailed.
    #[inline(always)]
    pub(super) fn decide(&mut self, heap: &mut Heap, variable: Word) -> bool {
        let is_old = self.is_old(variable.address());
        if is_old {
            self.save_cell(heap, variable.address());
            self.decisions = self.decisions.wrapping_add(1);
        }
        is_old
    }

    #[inline(always)]
    pub(super) fn save_cell(&mut self, heap: &mut Heap, address: usize) {
        let cell = heap.memory.cursor().ahead(address);
        let (state, payload) = (State(cell.get_alone(0)), cell.get_alone(1));
        self.entries.push(TrailEntry::Cell { address: address as u32, state, payload });
    }

    pub(super) fn set_field(&mut self, heap: &mut Heap, address: usize, value: Word) {
        self.entries
            .push(TrailEntry::Field { address: address as u32, value: heap.memory.get(address) });
        heap.memory.set(address, value);
    }

    /// Undoes what depends on the newest choice. Its entries start at `start`, and the result is
    /// where they start from now on.
    #[inline(always)]
    pub fn undo_choice(&mut self, heap: &mut Heap, start: usize) -> usize {
        while self.entries.len() > start
            && let Some(&entry) = self.entries.last()
        {
            match entry.outlook(heap, self.choice_time) {
                Outlook::Undone => entry.undo(heap),
                Outlook::Dropped => {}
                Outlook::Deferred => return self.undo_around_deferred(heap, start),
            }
            self.entries.pop();
        }
        start
    }

    #[inline(never)]
    fn undo_around_deferred(&mut self, heap: &mut Heap, start: usize) -> usize {
        let mut first_kept = self.entries.len();
        for index in (start..self.entries.len()).rev() {
            let entry = self.entries[index];
            match entry.outlook(heap, self.choice_time) {
                Outlook::Undone => entry.undo(heap),
                Outlook::Dropped => {}
                Outlook::Deferred => {
                    first_kept -= 1;
                    self.entries[first_kept] = entry;
                }
            }
        }
        self.entries.copy_within(first_kept.., start);
        self.entries.truncate(self.entries.len() - (first_kept - start));
        self.entries.len()
    }

    /// Makes the changes from `start` on final, where no remaining choice could tell.
    pub fn tidy(&mut self, heap: &mut Heap, start: usize) {
        let mut length = start;
        for index in start..self.entries.len() {
            let entry = self.entries[index];
            if self.is_old(entry.address()) {
                self.entries[length] = entry;
                length += 1;
            } else {
                entry.restate(heap, State::SETTLED, |_| true);
            }
        }
        self.entries.truncate(length);
    }

    /// Declares that the changes from `start` on depend on no decision after `time`.
    pub fn backdate(&mut self, heap: &mut Heap, start: usize, time: Moment) {
        for entry in &self.entries[start..] {
            entry.restate(heap, State::trailed(time), |own| own > time);
        }
        self.keep_all(heap);
    }

    /// For the collector, which puts back those that are still needed.
    pub fn replace_entries(&mut self, entries: Vec<TrailEntry>) -> Vec<TrailEntry> {
        std::mem::replace(&mut self.entries, entries.into()).into_vec()
    }

    pub(super) fn relocate(
        &mut self,
        moved: impl Fn(usize) -> usize,
        moved_word: impl Fn(Word) -> Word,
    ) {
        for entry in self.entries.iter_mut() {
            let (TrailEntry::Cell { address, payload: word, .. }
            | TrailEntry::Field { address, value: word }) = entry;
            (*address, *word) = (moved(*address as usize) as u32, moved_word(*word));
        }
        self.floor = moved(self.floor);
        self.set_newest_choice(moved(self.choice_top), self.choice_time);
    }

    pub(super) fn memory(&self) -> usize {
        size_of_val(&self.entries[..])
    }
}
