//! Which capsule each cell belongs to. Objects lie in the order of their ages, so the heap falls
//! into a few regions with one owner each.

use crate::pile::offsets;
use crate::word::Word;

/// How many capsules were open around the computation that made a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub usize);

#[derive(Default)]
pub struct Owners {
    /// Where each region starts, in rising order. What lies before the first has level zero.
    regions: Vec<(usize, Level)>,
    /// The cells of lower levels are outside the current computation.
    home: Level,
    /// No cell from here on is outside.
    fence: usize,
}

offsets!(Owners { FENCE: fence });

/// What [`Owners::leave`] needs to know of the time before a capsule.
#[derive(Clone, Copy)]
pub struct Entry {
    home: Level,
    level: Level,
    region: usize,
}

impl Owners {
    #[inline(always)]
    pub fn may_be_outside(&self, cell: Word) -> bool {
        cell.address() < self.fence
    }

    #[inline]
    pub fn is_outside(&self, cell: Word) -> bool {
        self.may_be_outside(cell) && self.level(cell) < self.home
    }

    /// Whether an object was made by the current computation, or by one that has ended within it.
    #[inline]
    pub fn is_own(&self, object: Word) -> bool {
        self.regions.is_empty() || self.level(object) == self.home
    }

    pub fn level(&self, cell: Word) -> Level {
        let count = self.regions.partition_point(|&(start, _)| start <= cell.address());
        count.checked_sub(1).map_or(Level(0), |last| self.regions[last].1)
    }

    /// From `top` on cells have this level, and those below the level `home` are outside.
    pub fn enter(&mut self, top: usize, level: Level, home: Level) -> Entry {
        let current = self.regions.last().map_or(Level(0), |region| region.1);
        let entry = Entry { home: self.home, level: current, region: self.regions.len() };
        self.regions.push((top, level));
        self.set_home(home);
        entry
    }

    /// Hands the cells of a capsule to the computation around it.
    pub fn leave(&mut self, entry: Entry) {
        self.lower(entry.region, entry.level);
        self.set_home(entry.home);
    }

    /// The same, but the cells before `top` go to a level further out. Backtracking must keep them.
    pub fn leave_to(&mut self, entry: Entry, level: Level, top: usize) {
        self.lower(entry.region, level);
        self.regions.push((top, entry.level));
        self.leave(Entry { region: self.regions.len() - 1, ..entry });
    }

    /// Gives the regions from `first` on at most this level, and joins equal neighbours.
    fn lower(&mut self, first: usize, most: Level) {
        let mut length = first;
        for index in first..self.regions.len() {
            let (start, level) = self.regions[index];
            let before = length.checked_sub(1).map_or(Level(0), |last| self.regions[last].1);
            if level.min(most) != before {
                self.regions[length] = (start, level.min(most));
                length += 1;
            }
        }
        self.regions.truncate(length);
    }

    fn set_home(&mut self, home: Level) {
        self.home = home;
        self.fence = self.regions.last().filter(|_| home > Level(0)).map_or(0, |region| region.0);
    }

    pub fn relocate(&mut self, moved: impl Fn(usize) -> usize) {
        self.regions.iter_mut().for_each(|(start, _)| *start = moved(*start));
        self.set_home(self.home);
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.regions[..])
    }
}
