//! The operations that are not linear, by interval arithmetic in every direction.

use smallvec::{SmallVec, smallvec};

use crate::domains::Domains;
use crate::{Interval, Number, Outcome, Variable};

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Product { result: Variable, factors: [Variable; 2] },
    Abs { result: Variable, operand: Variable },
    Max { result: Variable, operands: [Variable; 2] },
    Min { result: Variable, operands: [Variable; 2] },
    Division(Division),
}

/// The bounds that follow from rounding down. That the parts add up is a constraint of its own.
#[derive(Clone, Copy)]
pub struct Division {
    pub dividend: Variable,
    pub divisor: Variable,
    pub quotient: Variable,
    pub remainder: Variable,
}

impl Arithmetic {
    pub fn variables(self) -> SmallVec<[Variable; 8]> {
        match self {
            Self::Abs { result, operand } => smallvec![result, operand],
            Self::Product { result, factors: [first, second] }
            | Self::Max { result, operands: [first, second] }
            | Self::Min { result, operands: [first, second] } => smallvec![result, first, second],
            Self::Division(own) => {
                smallvec![own.dividend, own.divisor, own.quotient, own.remainder]
            }
        }
    }

    pub fn propagate(self, domains: &mut Domains) -> Outcome {
        match self {
            Self::Product { result, factors: [first, second] } if first == second => {
                let distances = domains.interval(first).abs();
                domains.tighten(result, &distances.times(&distances))?;
                let Interval { low, high } =
                    domains.interval(result).meet(&Interval::at_least(Number::ZERO));
                let least = if low.is_zero() { low } else { low.plus(-1).sqrt().plus(1) };
                keep_distance(domains, first, Interval { low: least, high: high.sqrt() })
            }
            Self::Product { result, factors } => product(domains, result, factors),
            Self::Abs { result, operand } => {
                domains.tighten(result, &domains.interval(operand).abs())?;
                keep_distance(domains, operand, domains.interval(result))
            }
            Self::Max { result, operands } => greatest(domains, result, operands, &Number::ONE),
            Self::Min { result, operands } => {
                greatest(domains, result, operands, &Number::MINUS_ONE)
            }
            Self::Division(division) => division.propagate(domains),
        }
    }
}

/// Keeps the values whose distance from zero lies in the interval.
fn keep_distance(domains: &mut Domains, variable: Variable, distances: Interval) -> Outcome {
    let own = domains.interval(variable);
    let (below, above) = (own.meet(&distances.negated()), own.meet(&distances));
    let has_both_signs = !below.is_empty() && !above.is_empty();
    domains.tighten(variable, &below.hull(above))?;
    // A gap that keeps growing in an infinite domain would never let propagation end.
    if has_both_signs
        && domains.is_finite(variable)
        && domains.pace == crate::domains::Pace::Thorough
    {
        let inner = distances.low.plus(-1);
        domains.exclude(variable, &Interval { low: -&inner, high: inner })?;
    }
    Ok(())
}

fn product(domains: &mut Domains, result: Variable, [first, second]: [Variable; 2]) -> Outcome {
    domains.tighten(result, &domains.interval(first).times(&domains.interval(second)))?;
    let may_be_zero = domains.contains(result, &Number::ZERO);
    for (own, other) in [(first, second), (second, first)] {
        if !may_be_zero {
            domains.remove(own, 0)?;
        }
        if !may_be_zero || !domains.contains(other, &Number::ZERO) {
            domains.tighten(own, &domains.interval(result).over(&domains.interval(other)))?;
        }
    }
    Ok(())
}

/// With the sign -1, it is the least.
fn greatest(
    domains: &mut Domains,
    result: Variable,
    operands: [Variable; 2],
    sign: &Number,
) -> Outcome {
    let [first, second] = operands.map(|operand| domains.interval(operand).scaled(sign));
    let (low, high) =
        ((&first.low).max(&second.low).clone(), (&first.high).max(&second.high).clone());
    domains.tighten(result, &Interval { low, high }.scaled(sign))?;
    let own = domains.interval(result).scaled(sign);
    for (operand, other) in operands.into_iter().zip([second, first]) {
        let bounds =
            if other.high < own.low { own.clone() } else { Interval::at_most(own.high.clone()) };
        domains.tighten(operand, &bounds.scaled(sign))?;
    }
    Ok(())
}

impl Division {
    fn propagate(self, domains: &mut Domains) -> Outcome {
        let [dividend, quotient, remainder] =
            [self.dividend, self.quotient, self.remainder].map(|own| domains.interval(own));
        let (mut divisors, mut quotients, mut remainders) =
            (Interval::EMPTY, Interval::EMPTY, Interval::EMPTY);
        for part in domains.interval(self.divisor).signed_parts() {
            // Negating the dividend and the divisor keeps the quotient, and negates the remainder.
            let sign = Number::from(part.low.signum());
            let [dividend, part, remainder] =
                [&dividend, &part, &remainder].map(|own| own.scaled(&sign));
            let most =
                if dividend.low.is_negative() { Number::Infinity } else { dividend.high.clone() };
            let remainder =
                remainder.meet(&Interval { low: Number::ZERO, high: part.high.plus(-1).min(most) });
            let quotient = quotient.meet(&dividend.div_floor(&part));
            if remainder.is_empty() || quotient.is_empty() {
                continue;
            }
            let part = part
                .meet(&Interval::at_least(remainder.low.plus(1)))
                .meet(&positive_divisors(&dividend, &quotient));
            if !part.is_empty() {
                divisors = divisors.hull(part.scaled(&sign));
                (quotients, remainders) =
                    (quotients.hull(quotient), remainders.hull(remainder.scaled(&sign)));
            }
        }
        domains.tighten(self.divisor, &divisors)?;
        domains.tighten(self.quotient, &quotients)?;
        domains.tighten(self.remainder, &remainders)
    }
}

/// What `q * d <= x < (q + 1) * d` says of a positive `d`.
fn positive_divisors(dividend: &Interval, quotient: &Interval) -> Interval {
    let solve = |factor: &Number, products: Interval| match factor.is_zero() || !factor.is_finite()
    {
        true => Interval::ALL,
        false => products.over(&Interval::point(factor.clone())),
    };
    solve(&quotient.low, Interval::at_most(dividend.high.clone()))
        .meet(&solve(&quotient.high.plus(1), Interval::at_least(dividend.low.plus(1))))
}
