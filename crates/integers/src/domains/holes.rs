//! The holes of a domain: one bit for each value of a narrow one, and a sorted map of gaps otherwise.

use super::{Domains, Event};
use crate::trail::Change;
use crate::{Interval, Number, Outcome, Variable, require};

/// The widest domain that gets bits.
const MOST_BITS: i64 = 1 << 12;

/// The bounds of a domain are never holes.
#[derive(Clone, Copy)]
pub enum Holes {
    None,
    Bits(Window),
    Gaps,
}

/// Where the bits of a domain lie. A value `v` has bit `v mod 64` of its word.
#[derive(Clone, Copy)]
pub struct Window {
    first_word: u32,
    /// The low half of `v / 64`, for the values of that word.
    first_block: u32,
}

impl Window {
    pub(super) fn first_word(self) -> usize {
        self.first_word as usize
    }

    #[inline(always)]
    fn word(self, value: i64) -> usize {
        self.first_word as usize + ((value >> 6) as u32).wrapping_sub(self.first_block) as usize
    }

    /// The least and the greatest member from `low` to `high`, which lie within the bounds.
    #[inline(always)]
    pub(super) fn ends(self, words: &[u64], mut low: i64, mut high: i64) -> Outcome<(i64, i64)> {
        low = self.next(words, low);
        require(low <= high)?;
        loop {
            match words[self.word(high)] << (63 - (high & 63)) {
                0 => high = (high & !63) - 1,
                bits => return Ok((low, high - i64::from(bits.leading_zeros()))),
            }
        }
    }

    /// The least member from `value` on. There must be one.
    #[inline(always)]
    fn next(self, words: &[u64], mut value: i64) -> i64 {
        loop {
            match words[self.word(value)] >> (value & 63) {
                0 => value = (value | 63) + 1,
                bits => return value + i64::from(bits.trailing_zeros()),
            }
        }
    }

    /// The index of each word with values from `low` to `high`, and the bits of those.
    #[inline(always)]
    fn masks(self, low: i64, high: i64) -> impl Iterator<Item = (usize, u64)> {
        let (first, last) = (self.word(low), self.word(high));
        (first..last + 1).map(move |index| {
            let from_low = if index == first { u64::MAX << (low & 63) } else { u64::MAX };
            let to_high = if index == last { u64::MAX >> (63 - (high & 63)) } else { u64::MAX };
            (index, from_low & to_high)
        })
    }
}

impl Domains {
    /// The number of values, which may count those of gaps. It is `u64::MAX` for no end of them, and
    /// one less for a finite domain that is not near.
    #[inline]
    pub fn size(&self, variable: Variable) -> u64 {
        let (low, high) = self.range(variable);
        match self.all[variable].holes {
            Holes::Bits(window) => {
                let count = |(index, mask): (usize, u64)| (self.words[index] & mask).count_ones();
                window.masks(low, high).map(count).sum::<u32>().into()
            }
            _ if self.is_near(variable) => high.abs_diff(low) + 1,
            _ if !self.far[variable].is_finite() => u64::MAX,
            _ => self.far[variable].width().small().map_or(u64::MAX - 1, |width| width as u64 + 1),
        }
    }

    #[inline]
    pub fn contains(&self, variable: Variable, value: &Number) -> bool {
        let (low, high) = self.range(variable);
        match (self.all[variable].holes, value.small()) {
            (Holes::Bits(window), Some(value)) => {
                (low..=high).contains(&value)
                    && self.words[window.word(value)] >> (value & 63) & 1 != 0
            }
            (Holes::Gaps, _) if self.gap_around(variable, value).is_some() => false,
            _ => self.interval(variable).contains(value),
        }
    }

    /// The values of a near variable, in rising order.
    pub fn values(&self, variable: Variable) -> impl Iterator<Item = i64> {
        let (low, high) = self.range(variable);
        let next = move |&last: &i64| {
            (last < high).then(|| match self.all[variable].holes {
                Holes::None => last + 1,
                Holes::Bits(window) => window.next(&self.words, last + 1),
                Holes::Gaps => {
                    self.past_gaps(variable, (last + 1).into(), 1).small().unwrap_or(high)
                }
            })
        };
        std::iter::successors(Some(low), next)
    }

    /// The runs of missing values between the bounds.
    pub fn gaps(&self, variable: Variable) -> Vec<Interval> {
        let own = self.interval(variable);
        match self.all[variable].holes {
            Holes::None => Vec::new(),
            Holes::Bits(_) => {
                let neighbours = self.values(variable).zip(self.values(variable).skip(1));
                let gap = |(below, above): (i64, i64)| Interval {
                    low: (below + 1).into(),
                    high: (above - 1).into(),
                };
                neighbours.map(gap).filter(|gap| !gap.is_empty()).collect()
            }
            Holes::Gaps => {
                let gaps = self.gaps.range((variable, own.low)..=(variable, own.high));
                gaps.map(|((_, low), high)| Interval { low: low.clone(), high: high.clone() })
                    .collect()
            }
        }
    }

    /// Of a variable that need not be near.
    #[inline(always)]
    pub fn remove(&mut self, variable: Variable, value: i64) -> Outcome {
        let own = self.all[variable];
        if value < own.low || value > own.high {
            return Ok(());
        }
        let Holes::Bits(window) = own.holes else {
            return self.exclude(variable, &Interval::point(value.into()));
        };
        if value == own.low {
            self.narrow(variable, value + 1, own.high)
        } else if value == own.high {
            self.narrow(variable, own.low, value - 1)
        } else {
            self.clear_bits(variable, window.word(value), 1 << (value & 63));
            Ok(())
        }
    }

    /// Removes `first + i` for each bit `i`. Nothing, and no change, unless the domain lies in one word.
    #[inline(always)]
    pub fn remove_bits(&mut self, variable: Variable, first: i64, bits: u64) -> Option<Outcome> {
        let own = self.all[variable];
        let Holes::Bits(window) = own.holes else { return None };
        let (start, index) =
            ((own.low >> 6 == own.high >> 6).then_some(own.low & !63)?, window.word(own.low));
        let removed = match first.wrapping_sub(start) {
            shift @ 0..64 => bits << shift,
            shift @ -63..0 => bits >> -shift,
            _ => 0,
        };
        let present =
            self.words[index] & u64::MAX << (own.low & 63) & u64::MAX >> (63 - (own.high & 63));
        let left = present & !removed;
        if left == present || left == 0 {
            return Some(require(left != 0));
        }
        self.trail.push(Change::Bits { index: index as u32, bits: self.words[index] });
        self.words[index] &= !removed;
        let (low, high) = (
            start + i64::from(left.trailing_zeros()),
            start + 63 - i64::from(left.leading_zeros()),
        );
        if (low, high) == (own.low, own.high) {
            self.announce(variable, Event::Shrunk);
        } else {
            self.set_range(variable, low, high);
            self.announce_bounds(variable, low == high);
        }
        Some(Ok(()))
    }

    /// Removes the values of an interval.
    pub fn exclude(&mut self, variable: Variable, gap: &Interval) -> Outcome {
        let own = self.interval(variable);
        let gap = gap.meet(&own);
        if gap.is_empty() {
            return Ok(());
        }
        if gap.low == own.low {
            return self.restrict(variable, &Interval::at_least(gap.high.plus(1)));
        }
        if gap.high == own.high {
            return self.restrict(variable, &Interval::at_most(gap.low.plus(-1)));
        }
        match (self.window(variable), gap.low.small().zip(gap.high.small())) {
            (Some(window), Some((low, high))) => window
                .masks(low, high)
                .for_each(|(index, mask)| self.clear_bits(variable, index, mask)),
            _ => self.add_gap(variable, gap),
        }
        Ok(())
    }

    #[inline(always)]
    fn clear_bits(&mut self, variable: Variable, index: usize, mask: u64) {
        let bits = self.words[index];
        if bits & mask != 0 {
            self.trail.push(Change::Bits { index: index as u32, bits });
            self.words[index] = bits & !mask;
            self.announce(variable, Event::Shrunk);
        }
    }

    /// Gives the domain bits, if it is narrow enough.
    fn window(&mut self, variable: Variable) -> Option<Window> {
        let (low, high) = self.range(variable);
        if let Holes::Bits(window) = self.all[variable].holes {
            return Some(window);
        }
        if high.abs_diff(low) >= MOST_BITS as u64 {
            return None;
        }
        let window = Window { first_word: self.words.len() as u32, first_block: (low >> 6) as u32 };
        self.words.resize(window.word(high) + 1, u64::MAX);
        let gaps = self.gaps(variable).into_iter();
        for (low, high) in gaps.filter_map(|gap| gap.low.small().zip(gap.high.small())) {
            window.masks(low, high).for_each(|(index, mask)| self.words[index] &= !mask);
        }
        self.set_holes(variable, Holes::Bits(window));
        Some(window)
    }

    fn set_holes(&mut self, variable: Variable, holes: Holes) {
        let former = std::mem::replace(&mut self.all[variable].holes, holes);
        self.trail.push(Change::Holes(variable, former));
    }

    /// Adds the parts of it that no other gap covers.
    fn add_gap(&mut self, variable: Variable, gap: Interval) {
        if let Holes::None = self.all[variable].holes {
            self.set_holes(variable, Holes::Gaps);
        }
        let mut start = self.past_gaps(variable, gap.low, 1);
        while start <= gap.high {
            let mut later =
                self.gaps.range((variable, start.clone())..=(variable, gap.high.clone()));
            let end = later.next().map_or(gap.high.clone(), |((_, next), _)| next.plus(-1));
            self.gaps.insert((variable, start.clone()), end);
            self.gap_starts.push((variable, start.clone()));
            self.trail.push(Change::Gap);
            self.announce(variable, Event::Shrunk);
            start = self.past_gaps(variable, start, 1);
        }
    }

    fn gap_around(&self, variable: Variable, value: &Number) -> Option<(&Number, &Number)> {
        let ((owner, low), high) = self.gaps.range(..=(variable, value.clone())).next_back()?;
        (*owner == variable && value <= high).then_some((low, high))
    }

    /// The first value from this one on that is in no gap, going up by 1 or down by -1.
    fn past_gaps(&self, variable: Variable, mut value: Number, step: i64) -> Number {
        while let Some((low, high)) = self.gap_around(variable, &value) {
            value = if step > 0 { high } else { low }.plus(step);
        }
        value
    }

    pub(super) fn without_gaps_at_ends(
        &self,
        variable: Variable,
        bounds: Interval,
    ) -> Outcome<Interval> {
        let (low, high) =
            (self.past_gaps(variable, bounds.low, 1), self.past_gaps(variable, bounds.high, -1));
        require(low <= high).map(|()| Interval { low, high })
    }
}
