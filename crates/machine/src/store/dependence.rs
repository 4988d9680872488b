//! Which decisions of the search a computation has relied on.
//!
//! The clock advances at every choice and at the start of every evaluation of an old suspension. A
//! cell that backtracking may reset carries the [`Moment`] of the latest decision behind its value,
//! so reading the cell tells what the reader depends on.

use crate::pile::offsets;
use crate::word::Moment;

/// The decisions from before `since` that have been read.
#[derive(Clone, Copy, Debug)]
pub struct Dependence {
    /// Later decisions are the computation's own.
    pub since: Moment,
    oldest: Moment,
    newest: Moment,
}

offsets!(Dependence { SINCE: since, OLDEST: oldest, NEWEST: newest });

impl Dependence {
    pub const fn since(since: Moment) -> Self {
        Self { since, oldest: Moment::NEVER, newest: Moment::START }
    }

    /// The latest decision that was read, or a later moment. Nothing if none was.
    #[inline(always)]
    pub fn latest(self) -> Option<Moment> {
        (self.oldest != Moment::NEVER).then_some(self.newest)
    }

    #[inline(always)]
    pub fn read(&mut self, decided: Moment) {
        if decided < self.since {
            (self.oldest, self.newest) = (self.oldest.min(decided), self.newest.max(decided));
        }
    }

    /// For a reader that cannot tell which decisions it has seen.
    pub fn read_all(&mut self) {
        self.include(Self { since: Moment::NEVER, oldest: Moment::START, newest: Moment::NEVER });
    }

    /// Starts on a part of the computation for which every decision counts.
    #[inline(always)]
    pub(super) fn set_aside(&mut self) -> Self {
        std::mem::replace(self, Self::since(Moment::NEVER))
    }

    /// Goes back from a part to the computation around it, which has read all that the part has.
    #[inline(always)]
    pub(super) fn take_up(&mut self, outer: Self) -> Self {
        let part = std::mem::replace(self, outer);
        self.include(part);
        part
    }

    #[inline(always)]
    fn include(&mut self, part: Self) {
        if part.oldest < self.since {
            self.oldest = self.oldest.min(part.oldest);
            self.newest = self.newest.max(part.newest.min(self.since.previous()));
        }
    }
}
