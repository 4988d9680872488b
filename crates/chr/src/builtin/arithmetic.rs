//! ISO arithmetic, with SWI-Prolog's choices where the standard leaves one.

use std::f64::consts;

use acrwl_diagnostic::ProblemCode;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, Zero};

use super::{Fault, Number};
use crate::term::Term;

/// The size of the largest integer. One operation on it takes seconds, and cannot be interrupted.
const MAX_BITS: u64 = 1 << 26;

const DIVISION_BY_ZERO: Fault = Fault::Arithmetic(ProblemCode::DivisionByZero, "division by zero");
pub(super) const UNDEFINED: Fault =
    Fault::Arithmetic(ProblemCode::UndefinedArithmetic, "the result is undefined");
const TOO_LARGE: Fault =
    Fault::Arithmetic(ProblemCode::NumberTooLarge, "the integer would have more than 2^26 bits");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    FloorQuotient,
    Modulo,
    Min,
    Max,
    Gcd,
    Lcm,
    Bit,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Power,
    Atan2,
    Log,
    CopySign,
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Plus,
    Negate,
    Abs,
    Sign,
    Not,
    Succ,
    Msb,
    Lsb,
    Popcount,
    Round(fn(f64) -> f64),
    Real(fn(f64) -> f64),
}

impl Binary {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "+" | "plus" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "//" => Self::Quotient,
            "rem" => Self::Remainder,
            "div" => Self::FloorQuotient,
            "mod" => Self::Modulo,
            "min" => Self::Min,
            "max" => Self::Max,
            "gcd" => Self::Gcd,
            "lcm" => Self::Lcm,
            "getbit" => Self::Bit,
            "/\\" => Self::And,
            "\\/" => Self::Or,
            "xor" => Self::Xor,
            "<<" => Self::ShiftLeft,
            ">>" => Self::ShiftRight,
            "**" | "^" => Self::Power,
            "atan2" | "atan" => Self::Atan2,
            "log" => Self::Log,
            "copysign" => Self::CopySign,
            _ => return None,
        })
    }

    /// The result, if the operands and it are immediate integers and it is quick to find.
    #[inline(always)]
    pub fn on_terms(self, left: Term, right: Term) -> Option<Term> {
        Term::small(self.on_small(left.as_small()?, right.as_small()?)?)
    }

    #[inline(always)]
    pub(crate) fn on_small(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => left.checked_mul(right),
            Self::Quotient => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::FloorQuotient if right > 0 => Some(left.div_euclid(right)),
            Self::Modulo if right > 0 => Some(left.rem_euclid(right)),
            Self::Min => Some(left.min(right)),
            Self::Max => Some(left.max(right)),
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Xor => Some(left ^ right),
            Self::ShiftLeft if (0..60).contains(&right) => left.checked_mul(1 << right),
            Self::ShiftRight if (0..64).contains(&right) => Some(left >> right),
            _ => None,
        }
    }

    /// Like `on_small`, with the operations that are too large to be part of the solver's loop.
    pub(super) fn on_words(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Divide if left.checked_rem(right) == Some(0) => Some(left / right),
            Self::Gcd => Some(left.gcd(&right)),
            Self::Power => left.checked_pow(right.try_into().ok()?),
            _ => self.on_small(left, right),
        }
    }

    /// The result where an operand is a float, if it is quick to find and finite.
    pub(super) fn on_floats(self, left: f64, right: f64) -> Option<f64> {
        let result = match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            _ => return None,
        };
        result.is_finite().then_some(result)
    }

    pub fn apply(self, left: &Number, right: &Number) -> Result<Number, Fault> {
        let real = |operation: fn(f64, f64) -> f64| {
            checked(operation(left.to_float(), right.to_float()), &[left, right])
        };
        let has_float = matches!(left, Number::Float(_)) || matches!(right, Number::Float(_));
        match self {
            Self::Min => Ok(if right.standard_order(left).is_lt() { right } else { left }.clone()),
            // Of an integer and a float that are worth the same, both functions take the float.
            Self::Max if matches!(left, Number::Integer(_)) => {
                Ok(if right.compare(left).is_ge() { right } else { left }.clone())
            }
            Self::Max => Ok(if right.compare(left).is_gt() { right } else { left }.clone()),
            Self::Atan2 => real(f64::atan2),
            Self::Log => real(|base, value| value.ln() / base.ln()),
            Self::CopySign => real(f64::copysign),
            Self::Add if has_float => real(|left, right| left + right),
            Self::Subtract if has_float => real(|left, right| left - right),
            Self::Multiply if has_float => real(|left, right| left * right),
            Self::Divide if right.to_float() == 0.0 => Err(DIVISION_BY_ZERO),
            Self::Divide if has_float || !left.integer()?.is_multiple_of(right.integer()?) => {
                real(|left, right| left / right)
            }
            Self::Power if has_float => real(f64::powf),
            Self::Power if right.integer()?.is_negative() && left.integer()?.bits() > 1 => {
                real(f64::powf)
            }
            _ => self.on_integers(left.integer()?, right.integer()?).map(Number::Integer),
        }
    }

    fn on_integers(self, left: &BigInt, right: &BigInt) -> Result<BigInt, Fault> {
        let divides =
            matches!(self, Self::Quotient | Self::Remainder | Self::FloorQuotient | Self::Modulo);
        Ok(match self {
            _ if divides && right.is_zero() => return Err(DIVISION_BY_ZERO),
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply if left.bits() + right.bits() > MAX_BITS => return Err(TOO_LARGE),
            Self::Multiply => left * right,
            Self::Divide | Self::Quotient => left / right,
            Self::Remainder => left % right,
            Self::FloorQuotient => left.div_floor(right),
            Self::Modulo => left.mod_floor(right),
            Self::Gcd => left.gcd(right),
            Self::Lcm if left.bits() + right.bits() > MAX_BITS => return Err(TOO_LARGE),
            Self::Lcm => left.lcm(right),
            Self::Bit => shift(left, &-right)? & BigInt::from(1),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => shift(left, right)?,
            Self::ShiftRight => shift(left, &-right)?,
            _ => power(left, right)?,
        })
    }
}

impl Unary {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "+" | "eval" => Self::Plus,
            "-" => Self::Negate,
            "abs" => Self::Abs,
            "sign" => Self::Sign,
            "\\" => Self::Not,
            "succ" => Self::Succ,
            "msb" => Self::Msb,
            "lsb" => Self::Lsb,
            "popcount" => Self::Popcount,
            "truncate" | "trunc" => Self::Round(f64::trunc),
            "round" | "integer" => Self::Round(f64::round),
            "ceiling" | "ceil" => Self::Round(f64::ceil),
            "floor" => Self::Round(f64::floor),
            "float" => Self::Real(|value| value),
            "float_integer_part" => Self::Real(f64::trunc),
            "float_fractional_part" => Self::Real(f64::fract),
            "sqrt" => Self::Real(f64::sqrt),
            "exp" => Self::Real(f64::exp),
            "log" => Self::Real(f64::ln),
            "log2" => Self::Real(f64::log2),
            "log10" => Self::Real(f64::log10),
            "cot" => Self::Real(|value| 1.0 / value.tan()),
            "acot" => Self::Real(|value| (1.0 / value).atan()),
            "sin" => Self::Real(f64::sin),
            "cos" => Self::Real(f64::cos),
            "tan" => Self::Real(f64::tan),
            "asin" => Self::Real(f64::asin),
            "acos" => Self::Real(f64::acos),
            "atan" => Self::Real(f64::atan),
            "sinh" => Self::Real(f64::sinh),
            "cosh" => Self::Real(f64::cosh),
            "tanh" => Self::Real(f64::tanh),
            "asinh" => Self::Real(f64::asinh),
            "acosh" => Self::Real(f64::acosh),
            "atanh" => Self::Real(f64::atanh),
            _ => return None,
        })
    }

    #[inline]
    pub(super) fn on_small(self, value: i64) -> Option<i64> {
        match self {
            Self::Plus | Self::Round(_) => Some(value),
            Self::Negate => Some(-value),
            Self::Abs => Some(value.abs()),
            Self::Sign => Some(value.signum()),
            _ => None,
        }
    }

    pub fn apply(self, operand: &Number) -> Result<Number, Fault> {
        Ok(match (self, operand) {
            (Self::Plus, _) | (Self::Round(_), Number::Integer(_)) => operand.clone(),
            (Self::Negate, _) => operand.negated(),
            (Self::Abs, Number::Integer(value)) => Number::Integer(value.abs()),
            (Self::Abs, Number::Float(value)) => Number::Float(value.abs()),
            (Self::Sign, Number::Integer(value)) => Number::Integer(value.signum()),
            (Self::Sign, &Number::Float(value)) => {
                Number::Float(if value == 0.0 { value } else { value.signum() })
            }
            (Self::Not, _) => Number::Integer(!operand.integer()?.clone()),
            (Self::Succ, _) => Number::Integer(operand.integer()? + 1),
            (Self::Msb | Self::Lsb, _) if !operand.integer()?.is_positive() => {
                return Err(UNDEFINED);
            }
            (Self::Msb, _) => Number::Integer((operand.integer()?.bits() - 1).into()),
            (Self::Lsb, _) => {
                Number::Integer(operand.integer()?.trailing_zeros().unwrap_or(0).into())
            }
            (Self::Popcount, _) if operand.integer()?.is_negative() => return Err(UNDEFINED),
            (Self::Popcount, _) => {
                Number::Integer(operand.integer()?.magnitude().count_ones().into())
            }
            (Self::Round(round), &Number::Float(value)) => {
                Number::Integer(BigInt::from_f64(round(value)).ok_or(UNDEFINED)?)
            }
            (Self::Real(function), _) => checked(function(operand.to_float()), &[operand])?,
        })
    }
}

pub(super) fn constant(name: &str) -> Option<Number> {
    Some(Number::Float(match name {
        "pi" => consts::PI,
        "e" => consts::E,
        "inf" | "infinite" => f64::INFINITY,
        "epsilon" => f64::EPSILON,
        "max_integer" => return Some(Number::Integer(i64::MAX.into())),
        "max_tagged_integer" => return Some(Number::Integer(((1i64 << 56) - 1).into())),
        "min_tagged_integer" => return Some(Number::Integer((-1i64 << 56).into())),
        "min_integer" => return Some(Number::Integer(i64::MIN.into())),
        _ => return None,
    }))
}

/// Only an infinite operand gives an infinite result.
fn checked(result: f64, operands: &[&Number]) -> Result<Number, Fault> {
    let is_infinite =
        |operand: &&Number| matches!(operand, Number::Float(value) if value.is_infinite());
    if result.is_nan() {
        Err(UNDEFINED)
    } else if result.is_infinite() && !operands.iter().any(is_infinite) {
        Err(Fault::Arithmetic(ProblemCode::NumberTooLarge, "the result is too large for a float"))
    } else {
        Ok(Number::Float(result))
    }
}

fn shift(value: &BigInt, leftwards: &BigInt) -> Result<BigInt, Fault> {
    let distance = u64::try_from(leftwards.magnitude()).unwrap_or(u64::MAX);
    if leftwards.is_negative() || value.is_zero() {
        Ok(value >> distance.min(value.bits()))
    } else if distance.saturating_add(value.bits()) > MAX_BITS {
        Err(TOO_LARGE)
    } else {
        Ok(value << distance)
    }
}

fn power(base: &BigInt, exponent: &BigInt) -> Result<BigInt, Fault> {
    if base.is_zero() && exponent.is_negative() {
        return Err(DIVISION_BY_ZERO);
    }
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    match u32::try_from(exponent) {
        Ok(exponent) if base.bits().saturating_sub(1) * u64::from(exponent) <= MAX_BITS => {
            Ok(base.pow(exponent))
        }
        _ => Err(TOO_LARGE),
    }
}
