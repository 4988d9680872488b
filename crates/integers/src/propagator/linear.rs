//! Linear constraints, by their bounds.

use smallvec::SmallVec;

use super::{RETIRED, Status};
use crate::domains::{Domains, NEAR, Pace};
use crate::{Constraint, Interval, Number, Outcome, Relation, Sum, Variable, require};

/// The state of a constraint that [`fits_words`].
const IN_WORDS: u32 = 1;
/// The widest domain whose holes are carried over.
const MOST_CHANNELLED: u64 = 1 << 10;

/// Whether a normal constraint holds, if the domains show it.
#[inline]
pub fn verdict(Constraint { sum, relation }: &Constraint, domains: &Domains) -> Option<bool> {
    let bounds = domains.interval_of(sum);
    if *relation == Relation::AtMost {
        return (bounds.low.is_positive() == bounds.high.is_positive())
            .then(|| !bounds.low.is_positive());
    }
    let may_be_zero = bounds.contains(&Number::ZERO)
        && match &sum.terms[..] {
            [(variable, Number::Small(1))] => domains.contains(*variable, &-&sum.constant),
            _ => true,
        };
    (!may_be_zero || bounds.is_point()).then_some(may_be_zero == (*relation == Relation::Equal))
}

/// Whether no part of the sum can overflow an `i64`, now or in any narrower domains.
pub fn fits_words(sum: &Sum, domains: &Domains) -> bool {
    let add = |total: i64, (variable, factor): &(Variable, Number)| {
        let (low, high) = domains.is_near(*variable).then(|| domains.range(*variable))?;
        total.checked_add(factor.small()?.checked_abs()?.checked_mul(high.max(-low).max(1))?)
    };
    let total =
        sum.constant.small().and_then(|own| sum.terms.iter().try_fold(own.checked_abs()?, add));
    total.is_some_and(|total| total < NEAR / 2)
}

#[inline(always)]
pub fn propagate(
    constraint: &Constraint,
    domains: &mut Domains,
    state: &mut u32,
) -> Outcome<Status> {
    if *state != IN_WORDS || domains.pace == Pace::Hasty {
        return propagate_in_general(constraint, domains, state);
    }
    match constraint.relation {
        Relation::Equal => in_words::<true>(&constraint.sum, domains, state),
        _ => in_words::<false>(&constraint.sum, domains, state),
    }
}

#[inline(always)]
fn in_words<const IS_EQUATION: bool>(
    sum: &Sum,
    domains: &mut Domains,
    state: &mut u32,
) -> Outcome<Status> {
    let word = |number: &Number| number.small().unwrap_or_default();
    let (mut least, mut most, mut widest) = (word(&sum.constant), word(&sum.constant), 0);
    for (variable, factor) in &sum.terms {
        let (low, high) = domains.range(*variable);
        let (first, second) = (word(factor) * low, word(factor) * high);
        (least, most) = (least + first.min(second), most + first.max(second));
        widest = widest.max((first - second).abs());
    }
    require(least <= 0 && (!IS_EQUATION || most >= 0))?;
    if !IS_EQUATION && most <= 0 {
        *state = RETIRED;
    }
    // How far the sum may rise above its least value, and fall below its greatest.
    let (rise, fall) = (-least, if IS_EQUATION { most } else { NEAR });
    let (room, mut status) = (rise.min(fall), Status::Settled);
    if widest <= room {
        return Ok(status);
    }
    for (variable, factor) in &sum.terms {
        let ((low, high), factor) = (domains.range(*variable), word(factor));
        if factor.abs() * (high - low) <= room {
            continue;
        }
        let (up, down) = match factor {
            1 => (rise, fall),
            -1 => (fall, rise),
            0.. => (rise / factor, fall / factor),
            _ => (fall / -factor, rise / -factor),
        };
        let wanted = (low.max(high - down), high.min(low + up));
        domains.narrow(*variable, wanted.0, wanted.1)?;
        if IS_EQUATION && (factor.abs() != 1 || domains.range(*variable) != wanted) {
            status = Status::Unsettled;
        }
    }
    Ok(status)
}

#[inline(never)]
fn propagate_in_general(
    constraint: &Constraint,
    domains: &mut Domains,
    state: &mut u32,
) -> Outcome<Status> {
    let Constraint { sum, relation } = constraint;
    if *relation == Relation::Unequal {
        return keep_from_zero(sum, domains, state).map(|()| Status::Settled);
    }
    if domains.pace == Pace::Thorough && fits_words(sum, domains) {
        *state = IN_WORDS;
        return propagate(constraint, domains, state);
    }
    if let Some(holds) = verdict(constraint, domains) {
        *state = RETIRED;
        return require(holds).map(|()| Status::Settled);
    }
    keep_at_most_zero(sum, domains)?;
    if *relation == Relation::AtMost {
        return Ok(Status::Settled);
    }
    keep_at_most_zero(&sum.negated(), domains).map(|()| Status::Unsettled)
}

fn keep_at_most_zero(sum: &Sum, domains: &mut Domains) -> Outcome {
    let least =
        |(variable, factor): &(Variable, Number)| domains.interval(*variable).scaled(factor).low;
    let lows: SmallVec<[Number; 4]> = sum.terms.iter().map(least).collect();
    let infinite = lows.iter().filter(|low| !low.is_finite()).count();
    let finite = lows.iter().filter(|low| low.is_finite());
    let total = finite.fold(sum.constant.clone(), |total, low| &total + low);
    for ((variable, factor), low) in sum.terms.iter().zip(&lows) {
        let most = match (infinite, low.is_finite()) {
            (0, _) => low - &total,
            (1, false) => -&total,
            _ => continue,
        };
        domains
            .tighten(*variable, &Interval::at_most(most).over(&Interval::point(factor.clone())))?;
    }
    Ok(())
}

/// The terms whose variables are not fixed, and the value of the rest.
fn open_part<'s>(
    sum: &'s Sum,
    domains: &Domains,
) -> (SmallVec<[&'s (Variable, Number); 4]>, Number) {
    let open = sum.terms.iter().filter(|term| !domains.is_fixed(term.0));
    (open.collect(), sum.evaluate(|variable| domains.value(variable).unwrap_or_default()))
}

fn keep_from_zero(sum: &Sum, domains: &mut Domains, state: &mut u32) -> Outcome {
    let (open, rest) = open_part(sum, domains);
    match open[..] {
        [] => require(!rest.is_zero()),
        [(variable, factor)] => {
            *state = RETIRED;
            domains
                .exclude(*variable, &Interval::point(-&rest).over(&Interval::point(factor.clone())))
        }
        _ => Ok(()),
    }
}

/// For `sum == 0` with unit coefficients.
pub fn channel(sum: &Sum, domains: &mut Domains, work: &mut usize) -> Outcome {
    let (open, rest) = open_part(sum, domains);
    let [first, second] = open[..] else { return Ok(()) };
    for ((from, own), (to, other)) in [(first, second), (second, first)] {
        if domains.interval(*to).width() > (MOST_CHANNELLED as i64).into() {
            continue;
        }
        for gap in domains.gaps(*from) {
            *work += 4;
            domains.exclude(
                *to,
                &gap.scaled(own).plus(&Interval::point(rest.clone())).scaled(&-other),
            )?;
        }
        *work += domains.size(*to) as usize / 4;
    }
    Ok(())
}
