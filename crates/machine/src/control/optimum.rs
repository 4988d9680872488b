//! What the search for an optimum knows. The constraints within it use that to prune.

use acrwl_integers::Number;
use acrwl_program::Direction;

use super::{Control, Purpose, Work};
use crate::word::Word;

pub struct Optimum {
    pub direction: Direction,
    /// The suspension for the cost, and a variable that is bound on the branches where that has its one
    /// value. Elsewhere its cell may hold a value that backtracking has left behind.
    pub cost: Option<[Word; 2]>,
    /// The best result so far. The numbers here are negated for a maximum.
    pub best: Option<Word>,
    /// Only solutions that cost no more are of interest.
    pub limit: Number,
    /// No solution costs less.
    pub floor: Number,
    /// How often the cost could have been evaluated ahead of its need, and how often that was tried.
    chances: u64,
    attempts: u64,
}

impl Optimum {
    pub fn new(direction: Direction) -> Self {
        Self {
            direction,
            cost: None,
            best: None,
            limit: Number::Infinity,
            floor: Number::MinusInfinity,
            chances: 0,
            attempts: 0,
        }
    }

    pub fn sign(&self) -> Number {
        if self.direction == Direction::Least { Number::ONE } else { Number::MINUS_ONE }
    }

    /// Whether to try now. The tries thin out, since one near the root serves all branches.
    pub fn takes_chance(&mut self) -> bool {
        self.chances += 1;
        let is_due = self.attempts < 256 + self.chances / 16;
        self.attempts += u64::from(is_due);
        is_due
    }
}

impl Work for Optimum {
    fn purpose(&self) -> Purpose {
        Purpose::FirstSolutions
    }

    fn for_each_root(&mut self, visit: &mut dyn FnMut(&mut Word)) {
        self.cost.iter_mut().flatten().chain(&mut self.best).for_each(visit);
    }

    fn memory(&self) -> usize {
        0
    }
}

impl Control {
    /// That of the innermost job, unless a capsule within it would take pruning for a failure.
    #[inline]
    pub fn optimum(&mut self) -> Option<&mut Optimum> {
        let own = self.jobs.heights().next()?;
        let is_innermost = self.capsules.last().is_none_or(|capsule| capsule.height <= own);
        self.jobs.work_if().filter(|_| is_innermost)
    }
}
