//! Interval arithmetic on the integers.

use crate::Number;

/// Both ends belong to it, unless they are infinite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Number,
    pub high: Number,
}

impl Interval {
    pub const ALL: Self = Self { low: Number::MinusInfinity, high: Number::Infinity };
    pub const EMPTY: Self = Self { low: Number::Infinity, high: Number::MinusInfinity };

    pub fn point(value: Number) -> Self {
        Self { low: value.clone(), high: value }
    }

    pub fn at_least(low: Number) -> Self {
        Self { low, high: Number::Infinity }
    }

    pub fn at_most(high: Number) -> Self {
        Self { low: Number::MinusInfinity, high }
    }

    pub fn is_empty(&self) -> bool {
        self.low > self.high
    }

    pub fn is_finite(&self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub fn is_point(&self) -> bool {
        self.low == self.high
    }

    pub fn contains(&self, value: &Number) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub fn width(&self) -> Number {
        &self.high - &self.low
    }

    /// The greatest distance from zero.
    pub fn magnitude(&self) -> Number {
        self.low.abs().max(self.high.abs())
    }

    /// The member that is nearest to `value`.
    pub fn nearest(&self, value: &Number) -> Number {
        value.max(&self.low).min(&self.high).clone()
    }

    /// Rounded down, of a finite interval.
    pub fn middle(&self) -> Number {
        (&self.low + &self.high).div_floor(&2.into())
    }

    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { low: self.low.min(other.low), high: self.high.max(other.high) },
        }
    }

    pub fn meet(&self, other: &Self) -> Self {
        Self {
            low: (&self.low).max(&other.low).clone(),
            high: (&self.high).min(&other.high).clone(),
        }
    }

    pub fn negated(&self) -> Self {
        Self { low: -&self.high, high: -&self.low }
    }

    /// The negative and the positive members, where there are any.
    pub fn signed_parts(&self) -> impl Iterator<Item = Self> + use<> {
        let sides = [Self::at_most(Number::MINUS_ONE), Self::at_least(Number::ONE)];
        sides.map(|side| self.meet(&side)).into_iter().filter(|part| !part.is_empty())
    }

    /// The distances of the members from zero.
    pub fn abs(&self) -> Self {
        Self { low: self.nearest(&Number::ZERO).abs(), high: self.magnitude() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { low: &self.low + &other.low, high: &self.high + &other.high }
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        let (low, high) = (&self.low * factor, &self.high * factor);
        if factor.is_negative() { Self { low: high, high: low } } else { Self { low, high } }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.scaled(&other.low).hull(self.scaled(&other.high))
    }

    /// What a number other than zero from `factors` can be multiplied by to give a member.
    pub fn over(&self, factors: &Self) -> Self {
        self.divided(factors, Number::div_ceil)
    }

    /// The quotients, rounded down.
    pub fn div_floor(&self, divisors: &Self) -> Self {
        self.divided(divisors, Number::div_floor)
    }

    fn divided(&self, divisors: &Self, lowest: fn(&Number, &Number) -> Number) -> Self {
        let by_part = |part: Self| {
            let corners = [&self.low, &self.high].map(|own| [(own, &part.low), (own, &part.high)]);
            corners.into_iter().flatten().fold(Self::EMPTY, |all, (own, by)| Self {
                low: all.low.min(lowest(own, by)),
                high: all.high.max(own.div_floor(by)),
            })
        };
        divisors.signed_parts().map(by_part).fold(Self::EMPTY, Self::hull)
    }
}
