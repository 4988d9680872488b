//! The values that each variable may still have: two bounds, and holes between them.
//!
//! A variable is *near* if both bounds are within ±2^62. It then has operations on plain `i64`s. The
//! operations on [`Number`]s serve all variables.

mod holes;

use std::collections::BTreeMap;

use index_vec::IndexVec;

pub use self::holes::Holes;
use crate::trail::{Change, Mark};
use crate::{Conflict, Interval, Number, Outcome, Sum, Variable, require};

pub const NEAR: i64 = 1 << 62;
/// Propagation that squares its bounds in every round stops at this size.
const MOST_BITS: u64 = 1 << 16;
/// Bounds that creep within so narrow a domain soon stop by themselves.
const NARROW: i64 = 1024;

/// What has happened to a domain. Each implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Shrunk,
    Bounded,
    Fixed,
}

#[derive(Clone, Copy)]
struct Domain {
    /// `i64::MIN` and `i64::MAX` stand for bounds that are not near.
    low: i64,
    high: i64,
    holes: Holes,
    /// The length of the trail after its bounds were last saved.
    saved: u32,
    event: Option<Event>,
}

/// Whether propagation takes small steps in wide domains, of which there may be no end.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pace {
    #[default]
    Thorough,
    Hasty,
}

#[derive(Default)]
pub struct Domains {
    all: IndexVec<Variable, Domain>,
    /// The bounds of the variables that are not near, and what those were before.
    far: IndexVec<Variable, Interval>,
    former_far: Vec<Interval>,
    words: Vec<u64>,
    /// From the first value of each gap to its last, and the order in which they came.
    gaps: BTreeMap<(Variable, Number), Number>,
    gap_starts: Vec<(Variable, Number)>,
    /// Those with an event.
    changed: Vec<Variable>,
    pub trail: Vec<Change>,
    /// The latest state that anybody may return to.
    pub protected: Mark,
    pub pace: Pace,
}

impl Domains {
    pub fn add(&mut self) -> Variable {
        self.far.push(Interval::ALL);
        self.trail.push(Change::Variable);
        let (low, high) = (i64::MIN, i64::MAX);
        self.all.push(Domain { low, high, holes: Holes::None, saved: 0, event: None })
    }

    /// The bounds of a near variable.
    #[inline(always)]
    pub fn range(&self, variable: Variable) -> (i64, i64) {
        (self.all[variable].low, self.all[variable].high)
    }

    #[inline(always)]
    pub fn is_near(&self, variable: Variable) -> bool {
        self.all[variable].low != i64::MIN && self.all[variable].high != i64::MAX
    }

    #[inline]
    pub fn interval(&self, variable: Variable) -> Interval {
        let (low, high) = self.range(variable);
        match self.is_near(variable) {
            true => Interval { low: low.into(), high: high.into() },
            false => self.far[variable].clone(),
        }
    }

    #[inline]
    pub fn interval_of(&self, sum: &Sum) -> Interval {
        let add = |total: Interval, (variable, factor): &(_, Number)| {
            total.plus(&self.interval(*variable).scaled(factor))
        };
        let near = self.near_range_of(sum);
        near.map(|(low, high)| Interval { low: low.into(), high: high.into() })
            .unwrap_or_else(|| sum.terms.iter().fold(Interval::point(sum.constant.clone()), add))
    }

    #[inline(always)]
    fn near_range_of(&self, sum: &Sum) -> Option<(i64, i64)> {
        let mut total = (sum.constant.small()?, sum.constant.small()?);
        for (variable, factor) in &sum.terms {
            let (low, high) = self.is_near(*variable).then(|| self.range(*variable))?;
            let ends = (low.checked_mul(factor.small()?)?, high.checked_mul(factor.small()?)?);
            total = (
                total.0.checked_add(ends.0.min(ends.1))?,
                total.1.checked_add(ends.0.max(ends.1))?,
            );
        }
        Some(total)
    }

    #[inline]
    pub fn is_fixed(&self, variable: Variable) -> bool {
        let (low, high) = self.range(variable);
        low == high || (low == i64::MIN && high == i64::MAX && self.far[variable].is_point())
    }

    #[inline]
    pub fn is_finite(&self, variable: Variable) -> bool {
        self.is_near(variable) || self.far[variable].is_finite()
    }

    #[inline]
    pub fn value(&self, variable: Variable) -> Option<Number> {
        self.is_fixed(variable).then(|| self.interval(variable).low)
    }

    /// Keeps the values from `low` to `high`, of a near variable.
    #[inline]
    pub fn narrow(&mut self, variable: Variable, mut low: i64, mut high: i64) -> Outcome {
        let own = self.all[variable];
        (low, high) = (low.max(own.low), high.min(own.high));
        if (low, high) == (own.low, own.high) {
            return Ok(());
        }
        require(low <= high)?;
        match own.holes {
            Holes::None => {}
            Holes::Bits(window) => (low, high) = window.ends(&self.words, low, high)?,
            Holes::Gaps => {
                return self.restrict(variable, &Interval { low: low.into(), high: high.into() });
            }
        }
        self.set_range(variable, low, high);
        self.announce_bounds(variable, low == high);
        Ok(())
    }

    /// Keeps the values in an interval.
    pub fn restrict(&mut self, variable: Variable, bounds: &Interval) -> Outcome {
        let old = self.interval(variable);
        let mut new = old.meet(bounds);
        require(!new.is_empty())?;
        if new == old {
            return Ok(());
        }
        match (self.all[variable].holes, new.low.small(), new.high.small()) {
            (Holes::Gaps, ..) => new = self.without_gaps_at_ends(variable, new)?,
            (_, Some(low), Some(high)) if self.is_near(variable) => {
                return self.narrow(variable, low, high);
            }
            _ => {}
        }
        let near = |end: &Number| end.small().filter(|end| (-NEAR..=NEAR).contains(end));
        let (low, high) = (near(&new.low).unwrap_or(i64::MIN), near(&new.high).unwrap_or(i64::MAX));
        self.set_range(variable, low, high);
        self.announce_bounds(variable, new.is_point());
        if !self.is_near(variable) {
            self.former_far.push(std::mem::replace(&mut self.far[variable], new));
            self.trail.push(Change::FarBounds(variable));
        }
        Ok(())
    }

    /// The same for a propagator. It may leave out a step that is not worth taking.
    pub fn tighten(&mut self, variable: Variable, bounds: &Interval) -> Outcome {
        let old = self.interval(variable);
        let mut new = old.meet(bounds);
        require(!new.is_empty())?;
        if !new.is_point() && new.low.big_bits() > MOST_BITS {
            new.low = old.low.clone();
        }
        if !new.is_point() && new.high.big_bits() > MOST_BITS {
            new.high = old.high.clone();
        }
        let infinite_ends =
            |own: &Interval| u8::from(!own.low.is_finite()) + u8::from(!own.high.is_finite());
        let is_worthwhile = self.pace == Pace::Thorough
            || infinite_ends(&new) < infinite_ends(&old)
            || (new.is_finite()
                && new.width() <= old.width().div_floor(&2.into()).max(NARROW.into()));
        if is_worthwhile { self.restrict(variable, &new) } else { Ok(()) }
    }

    #[inline(always)]
    fn set_range(&mut self, variable: Variable, low: i64, high: i64) {
        let own = &mut self.all[variable];
        if own.saved as usize <= self.protected.0 {
            self.trail.push(Change::Bounds { variable, low: own.low, high: own.high });
            own.saved = self.trail.len() as u32;
        }
        (own.low, own.high) = (low, high);
    }

    #[inline(always)]
    fn announce_bounds(&mut self, variable: Variable, is_fixed: bool) {
        if is_fixed {
            self.trail.push(Change::Fixed(variable));
        }
        self.announce(variable, if is_fixed { Event::Fixed } else { Event::Bounded });
    }

    #[inline(always)]
    fn announce(&mut self, variable: Variable, event: Event) {
        let own = &mut self.all[variable].event;
        if own.is_none() {
            self.changed.push(variable);
        }
        *own = Some(event).max(*own);
    }

    #[inline(always)]
    pub fn next_event(&mut self) -> Option<(Variable, Event)> {
        let variable = self.changed.pop()?;
        Some((variable, self.all[variable].event.take()?))
    }

    /// Takes back a change to a domain.
    #[inline(always)]
    pub fn undo(&mut self, change: Change) {
        match change {
            Change::Bounds { variable, low, high } => {
                let own = &mut self.all[variable];
                (own.low, own.high, own.saved) = (low, high, 0);
            }
            Change::FarBounds(variable) => {
                self.far[variable] = self.former_far.pop().expect("they were saved");
            }
            Change::Bits { index, bits } => self.words[index as usize] = bits,
            Change::Holes(variable, holes) => {
                if let Holes::Bits(window) = std::mem::replace(&mut self.all[variable].holes, holes)
                {
                    self.words.truncate(window.first_word());
                }
            }
            Change::Gap => _ = self.gap_starts.pop().map(|start| self.gaps.remove(&start)),
            Change::Variable => _ = (self.all.pop(), self.far.pop()),
            _ => {}
        }
    }

    /// Keeps only these values, which are in rising order.
    pub fn keep_only(&mut self, variable: Variable, values: &[Number]) -> Outcome {
        let (low, high) = values.first().zip(values.last()).ok_or(Conflict)?;
        self.restrict(variable, &Interval { low: low.clone(), high: high.clone() })?;
        values.windows(2).try_for_each(|pair| {
            self.exclude(variable, &Interval { low: pair[0].plus(1), high: pair[1].plus(-1) })
        })
    }

    /// In bytes, roughly.
    pub fn memory(&self) -> usize {
        size_of_val(&self.trail[..])
            + size_of_val(&self.words[..])
            + size_of_val(&self.former_far[..])
            + self.gaps.len() * 96
    }
}
