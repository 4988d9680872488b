//! How long a branch of a deepening search may run without a choice.
//!
//! Such a stretch may be a loop, or the long computation that leads to the answer. As in Levin's
//! search, the long stretches together get about as many steps as the last round took. Each band of
//! depths has an equal part, so the few near the root get far more than the many at the frontier.

use super::Spent;

/// The depths that one round has added to the search.
struct Band {
    deepest: u32,
    allowance: u64,
    /// The stretches that were cut off in this round.
    cuts: u64,
    /// Into how many parts the steps were shared out for it.
    shares: u64,
}

#[derive(Default)]
pub struct Allowances {
    bands: Vec<Band>,
    /// The steps of this round that went beyond the bound for a stretch.
    pub extra_steps: u64,
    /// The most of those that were expected.
    planned: u64,
    first_step: u64,
}

impl Allowances {
    /// Whether a stretch that is past the bound may go on, after taking `steps` more.
    pub(super) fn extends(&mut self, spent: Spent, steps: u64, now: u64) -> bool {
        let index = self.bands.partition_point(|band| band.deepest < spent.depth);
        let Some(band) = self.bands.get_mut(index) else { return false };
        // This round may have grown far dearer than the last, or have far more long stretches.
        let cost = (now - self.first_step).saturating_sub(self.extra_steps);
        let extends = spent.steps <= band.allowance.max(cost / band.shares)
            && self.extra_steps <= 2 * self.planned.max(cost);
        self.extra_steps += steps;
        band.cuts += u64::from(!extends);
        extends
    }

    /// Shares out `steps` among the stretches that the last round cut off.
    pub fn widen(&mut self, steps: u64) {
        let count = self.bands.iter().filter(|band| band.cuts > 0).count() as u64;
        for band in self.bands.iter_mut().filter(|band| band.cuts > 0) {
            band.shares = count * band.cuts;
            band.allowance = (steps / band.shares).max(band.allowance + band.allowance / 8);
        }
        self.planned = steps.max(self.planned + self.planned / 8);
    }

    /// The same, but what they have had before does not count.
    pub fn narrow(&mut self, steps: u64) {
        self.bands.iter_mut().filter(|band| band.cuts > 0).for_each(|band| band.allowance = 0);
        self.planned = 0;
        self.widen(steps);
    }

    pub fn start_round(&mut self, bounds: Spent, now: u64) {
        // A round that was given up may have gone deeper than this one will.
        self.bands.truncate(self.bands.partition_point(|band| band.deepest < bounds.depth) + 1);
        match self.bands.last() {
            Some(last) if last.deepest >= bounds.depth => {}
            last => {
                let sufficed = last.filter(|last| last.cuts == 0).map(|last| last.allowance);
                let allowance = sufficed.unwrap_or(bounds.steps);
                self.bands.push(Band {
                    deepest: bounds.depth,
                    allowance,
                    cuts: 0,
                    shares: u64::MAX,
                });
            }
        }
        self.bands.iter_mut().for_each(|band| band.cuts = 0);
        (self.extra_steps, self.first_step) = (0, now);
    }
}
