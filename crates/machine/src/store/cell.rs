//! Suspensions and logic variables, and the trail that takes changes to them back.
//!
//! Overwriting a suspension with its value is what shares it, and undoing that on backtracking
//! gives call-time choice. But a value that owes nothing to the current branch is right in all of
//! them. So the machine notes a [`Taint`] while it evaluates an old suspension, and if there is none
//! the update stays. An expensive deterministic value is then computed once for the whole search.
//!
//! An old suspension is trailed when it starts, not each time that it returns a value. Backtracking
//! to a choice within its evaluation leaves the last value in it, which only the collector can see.

use super::Store;
use crate::word::{Pc, State, Word};

/// How the work since some point depends on the current branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Taint(pub u8);

impl Taint {
    pub const NONE: Self = Self(0);
    /// It read a cell that backtracking will reset.
    pub const READ: Self = Self(1);
    /// It made a choice or bound a variable.
    pub const DECIDED: Self = Self(3);

    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Clone, Copy)]
pub enum TrailEntry {
    Cell { address: u32, state: State, payload: Word },
    Field { address: u32, value: Word },
}

impl TrailEntry {
    pub fn address(self) -> usize {
        let (Self::Cell { address, .. } | Self::Field { address, .. }) = self;
        address as usize
    }
}

impl Store {
    /// Follows cells that have values. Gives a node, a constant, a variable or a suspension.
    #[inline(always)]
    pub fn deref(&mut self, mut word: Word) -> Word {
        while word.is_cell() {
            match self.state(word) {
                State::SETTLED => {}
                State::TRAILED => self.taint.add(Taint::READ),
                _ => break,
            }
            word = self.field(word, 1);
        }
        word
    }

    #[inline(always)]
    pub fn deref_field(&mut self, node: Word, index: usize) -> Word {
        self.deref(self.field(node, index))
    }

    /// The same, and the field skips a cell from now on if that has its value for good.
    #[inline(always)]
    pub fn shorten_field(&mut self, node: Word, index: usize) -> Word {
        let field = self.field(node, index);
        if field.is_cell() && self.state(field) == State::SETTLED {
            self.heap.set(node.address() + index, self.field(field, 1));
        }
        self.deref(field)
    }

    #[inline(always)]
    pub fn state(&self, cell: Word) -> State {
        State(self.field(cell, 0))
    }

    /// Of a word that has been dereferenced. So is `is_suspension`.
    #[inline(always)]
    pub fn is_variable(&self, word: Word) -> bool {
        word.is_cell() && self.state(word) == State::UNBOUND
    }

    #[inline(always)]
    pub fn is_suspension(&self, word: Word) -> bool {
        word.is_cell() && self.state(word) != State::UNBOUND
    }

    #[inline]
    pub fn fresh(&mut self) -> Word {
        Word::cell(self.append(&[State::UNBOUND.0, Word::NOTHING]))
    }

    pub fn suspend(&mut self, entry: Pc, arguments: &[Word]) -> Word {
        let address = self.append(&[State::suspended(entry, arguments.len()).0]);
        self.append(if arguments.is_empty() { &[Word::ZERO] } else { arguments });
        Word::cell(address)
    }

    /// Binds a variable, with no occurs check and no regard for its constraints.
    #[inline(always)]
    pub fn assign(&mut self, variable: Word, value: Word) {
        let state = if self.decide(variable) { State::TRAILED } else { State::SETTLED };
        self.overwrite(variable.address(), state, value);
    }

    pub fn set_constraints(&mut self, variable: Word, constraints: Word) {
        self.decide(variable);
        self.overwrite(variable.address(), State::UNBOUND, constraints);
    }

    /// Prepares a change to a variable, and tells whether it was trailed.
    #[inline(always)]
    fn decide(&mut self, variable: Word) -> bool {
        let is_old = variable.address() < self.boundary;
        if is_old {
            self.trail_cell(variable.address());
            self.decisions = self.decisions.wrapping_add(1);
            self.taint = Taint::DECIDED;
        }
        is_old
    }

    /// Marks a suspension as running. Gives the taint so far if it is old.
    #[inline(always)]
    pub fn begin_evaluating(&mut self, address: usize) -> Option<Taint> {
        let is_old = address < self.boundary;
        if is_old {
            self.trail_cell(address);
        }
        self.heap.set(address, State::RUNNING.0);
        is_old.then(|| std::mem::replace(&mut self.taint, Taint::NONE))
    }

    /// The state that [`Self::update`] would give the cell, if it would do nothing else.
    #[inline(always)]
    pub fn plain_update(&self, address: usize, outer: Option<Taint>) -> Option<State> {
        if address >= self.boundary && outer.is_none() {
            return Some(State::SETTLED);
        }
        let is_plain =
            self.taint == Taint::DECIDED && address < self.choice_top && !self.has_commits;
        is_plain.then_some(State::TRAILED)
    }

    /// Gives a suspension its value. `outer` is what [`Self::begin_evaluating`] gave.
    #[inline(always)]
    pub fn update(&mut self, address: usize, value: Word, outer: Option<Taint>) {
        let own = self.taint;
        self.taint.add(outer.unwrap_or(Taint::NONE));
        let is_final = match outer {
            None => address >= self.choice_top,
            Some(_) => {
                own == Taint::NONE && self.trail.pop_if(|last| last.address() == address).is_some()
            }
        };
        if is_final {
            if address < self.boundary {
                self.keep(value);
            }
            return self.overwrite(address, State::SETTLED, value);
        }
        if outer.is_none() {
            // A commit that drops the choices within it finds it there, and settles it.
            let address = address as u32;
            self.trail.push(TrailEntry::Cell {
                address,
                state: State::RUNNING,
                payload: Word::ZERO,
            });
        }
        if outer.is_none() || own == Taint::DECIDED {
            (self.taint, self.decisions) = (Taint::DECIDED, self.decisions.wrapping_add(1));
        } else {
            self.taint.add(Taint::READ);
            // The cells in the value belong to an argument, so a decision about one must show.
            if self.has_commits {
                self.keep(value);
            }
        }
        self.overwrite(address, State::TRAILED, value);
    }

    /// Makes a value outlive backtracking.
    #[inline(always)]
    pub fn keep(&mut self, value: Word) {
        if self.boundary != 0 && value.is_pointer() && value.address() >= self.boundary {
            self.keep_all();
        }
    }

    pub fn keep_all(&mut self) {
        (self.floor, self.boundary) = (self.top, self.top);
    }

    /// Takes note of the newest choice. `top` is zero if there is none.
    #[inline(always)]
    pub fn set_choice_top(&mut self, top: usize) {
        if top == 0 {
            self.floor = 0;
        }
        (self.choice_top, self.boundary) = (top, top.max(self.floor));
    }

    /// Makes the changes from `start` on final, where no remaining choice could tell.
    pub fn tidy_trail(&mut self, start: usize) {
        let mut length = start;
        for index in start..self.trail.len() {
            let entry = self.trail[index];
            if entry.address() < self.boundary {
                self.trail[length] = entry;
                length += 1;
            } else {
                self.settle(entry);
            }
        }
        self.trail.truncate(length);
    }

    fn settle(&mut self, entry: TrailEntry) {
        if let TrailEntry::Cell { address, .. } = entry
            && State(self.heap.get(address as usize)) == State::TRAILED
        {
            self.heap.set(address as usize, State::SETTLED.0);
        }
    }

    /// Whether a node may be given an equal field for good, going by the taint so far.
    pub fn may_overwrite(&self, node: Word) -> bool {
        self.taint == Taint::NONE || node.address() >= self.boundary
    }

    /// Replaces a field by what was found out about it.
    pub fn improve_field(&mut self, node: Word, index: usize, value: Word) {
        let address = node.address() + index;
        if self.may_overwrite(node) {
            if address < self.boundary {
                self.keep(value);
            }
            return self.heap.set(address, value);
        }
        // Through a cell, so that whoever reads the field is tainted too.
        let cell = Word::cell(self.append(&[State::TRAILED.0, value]));
        self.trail
            .push(TrailEntry::Field { address: address as u32, value: self.heap.get(address) });
        self.heap.set(address, cell);
    }

    /// Runs `work` so that only what it reads itself counts as taint.
    #[inline]
    pub fn with_own_taint<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.taint, Taint::NONE);
        let result = work(self);
        self.taint.add(outer);
        result
    }

    #[inline(always)]
    pub fn undo_to(&mut self, length: usize) {
        while self.trail.len() > length
            && let Some(entry) = self.trail.pop()
        {
            self.undo(entry);
        }
    }

    #[inline(always)]
    pub fn undo(&mut self, entry: TrailEntry) {
        match entry {
            TrailEntry::Cell { address, state, payload } => {
                self.overwrite(address as usize, state, payload);
            }
            TrailEntry::Field { address, value } => self.heap.set(address as usize, value),
        }
    }

    #[inline(always)]
    fn trail_cell(&mut self, address: usize) {
        let cell = self.heap.cursor().ahead(address);
        let (state, payload) = (State(cell.get_alone(0)), cell.get_alone(1));
        self.trail.push(TrailEntry::Cell { address: address as u32, state, payload });
    }

    #[inline(always)]
    fn overwrite(&mut self, address: usize, state: State, payload: Word) {
        let cell = self.heap.cursor().ahead(address);
        cell.set(0, state.0);
        cell.set(1, payload);
    }
}
