//! Integers of any size, and the two infinities. One that fits 64 bits takes no allocation.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

/// Zero times an infinity is zero, and of two infinities in a sum the left one stays. That is what
/// the ends of intervals need.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Small(i64),
    /// Never one that would fit `Small`.
    Big(Arc<BigInt>),
    MinusInfinity,
    Infinity,
}

impl Number {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);
    pub const MINUS_ONE: Self = Self::Small(-1);

    #[inline(always)]
    pub fn small(&self) -> Option<i64> {
        if let Self::Small(value) = *self { Some(value) } else { None }
    }

    /// Of a finite number.
    pub fn to_big(&self) -> BigInt {
        match self {
            Self::Small(value) => (*value).into(),
            Self::Big(value) => (**value).clone(),
            _ => unreachable!("an infinity has no digits"),
        }
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        matches!(self, Self::Small(_) | Self::Big(_))
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    /// Whether it is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self, Self::Small(1 | -1))
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    #[inline]
    pub fn signum(&self) -> i64 {
        match self {
            Self::Small(value) => value.signum(),
            Self::Big(value) if value.sign() == Sign::Minus => -1,
            Self::MinusInfinity => -1,
            _ => 1,
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// Zero for any number that is not big.
    #[inline]
    pub fn big_bits(&self) -> u64 {
        if let Self::Big(value) = self { value.bits() } else { 0 }
    }

    #[inline]
    pub fn plus(&self, offset: i64) -> Self {
        self + &Self::Small(offset)
    }

    /// By a divisor that is not zero. An infinite one stands for ever larger ones.
    #[inline]
    pub fn div_floor(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (Self::Small(own), Self::Small(by)) if *own != i64::MIN => {
                Self::Small(Integer::div_floor(own, by))
            }
            _ if !self.is_finite() => self * divisor,
            _ if !divisor.is_finite() => Self::Small((self.signum() * divisor.signum()).min(0)),
            _ => self.to_big().div_floor(&divisor.to_big()).into(),
        }
    }

    #[inline]
    pub fn div_ceil(&self, divisor: &Self) -> Self {
        -&(-self).div_floor(divisor)
    }

    /// The remainder of [`Self::div_floor`], of finite numbers.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self - &(&self.div_floor(divisor) * divisor)
    }

    /// Of finite numbers.
    pub fn gcd(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Small(own), Self::Small(other)) if *own.min(other) != i64::MIN => {
                Self::Small(own.gcd(other))
            }
            _ => self.to_big().gcd(&other.to_big()).into(),
        }
    }

    /// Rounded down, of a number that is not negative.
    pub fn sqrt(&self) -> Self {
        match self {
            Self::Small(value) => Self::Small(value.isqrt()),
            Self::Big(value) => value.sqrt().into(),
            _ => Self::Infinity,
        }
    }

    #[cold]
    fn add_large(&self, other: &Self) -> Self {
        match (self.is_finite(), other.is_finite()) {
            (true, true) => (self.to_big() + other.to_big()).into(),
            (false, _) => self.clone(),
            (true, false) => other.clone(),
        }
    }

    #[cold]
    fn multiply_large(&self, other: &Self) -> Self {
        match self.signum() * other.signum() {
            0 => Self::ZERO,
            _ if self.is_finite() && other.is_finite() => (self.to_big() * other.to_big()).into(),
            1 => Self::Infinity,
            _ => Self::MinusInfinity,
        }
    }

    #[cold]
    fn negate_large(&self) -> Self {
        match self {
            Self::Infinity => Self::MinusInfinity,
            Self::MinusInfinity => Self::Infinity,
            _ => (-self.to_big()).into(),
        }
    }

    fn compare_large(&self, other: &Self) -> Ordering {
        let rank = |number: &Self| match number {
            Self::Small(_) => 0,
            Self::Big(_) => number.signum(),
            _ => 2 * number.signum(),
        };
        match (self, other) {
            (Self::Big(own), Self::Big(other)) => own.cmp(other),
            _ => rank(self).cmp(&rank(other)),
        }
    }

    #[inline(always)]
    fn both_small(&self, other: &Self, operation: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        operation(self.small()?, other.small()?).map(Self::Small)
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Self::Small(value)
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        i64::try_from(&value).map_or_else(|_| Self::Big(Arc::new(value)), Self::Small)
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: Self) -> Number {
        self.both_small(other, i64::checked_add).unwrap_or_else(|| self.add_large(other))
    }
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: Self) -> Number {
        self.both_small(other, i64::checked_sub).unwrap_or_else(|| self.add_large(&-other))
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: Self) -> Number {
        self.both_small(other, i64::checked_mul).unwrap_or_else(|| self.multiply_large(other))
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        self.small().and_then(i64::checked_neg).map_or_else(|| self.negate_large(), Number::Small)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(own), Self::Small(other)) => own.cmp(other),
            _ => self.compare_large(other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(value) => value.fmt(formatter),
            Self::Big(value) => value.fmt(formatter),
            Self::MinusInfinity => formatter.write_str("-∞"),
            Self::Infinity => formatter.write_str("∞"),
        }
    }
}
