//! Bounds from constraints that are polynomials in one variable, such as `x * x - 5 * x + 6 == 0`.
//!
//! Past Cauchy's bound, `1 + max |c| / |leading c|`, a polynomial has the sign of its leading term.

use rustc_hash::FxHashMap;

use crate::propagator::Propagator;
use crate::solver::{Component, Definition, Origin};
use crate::{Function, Interval, Number, Outcome, Relation, Solver, Sum, Variable};

const MOST_DEGREE: usize = 32;
const MOST_DEPTH: usize = 200;

#[derive(Clone)]
struct Polynomial {
    /// Nothing for a constant.
    variable: Option<Variable>,
    /// The constant comes first.
    coefficients: Vec<Number>,
}

struct Expander<'s> {
    solver: &'s Solver,
    known: FxHashMap<Variable, Option<Polynomial>>,
}

impl Polynomial {
    fn constant(value: Number) -> Self {
        Self { variable: None, coefficients: vec![value] }
    }

    /// `self + first * second`, if there is one variable in all.
    fn plus_product(mut self, first: &Self, second: &Self) -> Option<Self> {
        for own in [first.variable, second.variable].into_iter().flatten() {
            (*self.variable.get_or_insert(own) == own).then_some(())?;
        }
        let length = first.coefficients.len() + second.coefficients.len() - 1;
        self.coefficients.resize(length.max(self.coefficients.len()), Number::ZERO);
        for (degree, own) in first.coefficients.iter().enumerate() {
            for (total, other) in self.coefficients[degree..].iter_mut().zip(&second.coefficients) {
                *total = &*total + &(own * other);
            }
        }
        (length <= MOST_DEGREE).then_some(self)
    }

    /// An interval that has all the values for which it is not positive.
    fn bounds_where_at_most_zero(&self) -> Option<(Variable, Interval)> {
        let degree = self
            .coefficients
            .iter()
            .rposition(|own| !own.is_zero())
            .filter(|&degree| degree > 1)?;
        let leading = &self.coefficients[degree];
        let radius = self.coefficients[..degree]
            .iter()
            .map(Number::abs)
            .max()?
            .div_ceil(&leading.abs())
            .plus(1);
        let low = if leading.is_positive() == (degree % 2 == 0) {
            -&radius
        } else {
            Number::MinusInfinity
        };
        Some((
            self.variable?,
            Interval { low, high: if leading.is_positive() { radius } else { Number::Infinity } },
        ))
    }
}

impl Expander<'_> {
    fn sum(&mut self, sum: &Sum, depth: usize) -> Option<Polynomial> {
        sum.terms.iter().try_fold(
            Polynomial::constant(sum.constant.clone()),
            |total, (variable, factor)| {
                total.plus_product(
                    &Polynomial::constant(factor.clone()),
                    &self.variable(*variable, depth)?,
                )
            },
        )
    }

    fn variable(&mut self, variable: Variable, depth: usize) -> Option<Polynomial> {
        if let Some(known) = self.known.get(&variable) {
            return known.clone();
        }
        let (solver, depth) = (self.solver, depth.checked_sub(1)?);
        let expanded = match (
            &solver.origins[variable],
            solver.defining_sum(variable),
            solver.value(variable),
        ) {
            (_, Some(sum), _) => self.sum(sum, depth),
            (Origin::Defined(Definition::Application(Function::Product, factors)), ..) => {
                let (first, second) = (self.sum(&factors[0], depth), self.sum(&factors[1], depth));
                first.zip(second).and_then(|(first, second)| {
                    Polynomial::constant(Number::ZERO).plus_product(&first, &second)
                })
            }
            (.., Some(value)) => Some(Polynomial::constant(value)),
            _ => Some(Polynomial {
                variable: Some(variable),
                coefficients: vec![Number::ZERO, Number::ONE],
            }),
        };
        self.known.insert(variable, expanded.clone());
        expanded
    }
}

impl Solver {
    pub(crate) fn bound_polynomials(&mut self, component: &Component) -> Outcome {
        let (mut at_most_zero, mut results) = (Vec::new(), Vec::new());
        for &id in &component.propagators {
            match &self.propagators[id].0 {
                Propagator::Linear(own) if own.relation != Relation::Unequal => {
                    at_most_zero.push(own.sum.clone());
                    at_most_zero
                        .extend((own.relation == Relation::Equal).then(|| own.sum.negated()));
                }
                Propagator::Arithmetic(crate::propagator::Arithmetic::Product {
                    result, ..
                }) => results.push(*result),
                _ => {}
            }
        }
        if results.is_empty() {
            return Ok(());
        }
        for &variable in results.iter().chain(&component.variables) {
            let (own, Interval { low, high }) =
                (Sum::from(variable), self.domains.interval(variable));
            at_most_zero.extend(low.is_finite().then(|| Sum::from(low).minus(&own)));
            at_most_zero.extend(high.is_finite().then(|| own.minus(&high.into())));
        }
        let mut expander = Expander { solver: self, known: FxHashMap::default() };
        let bounds = |sum: &Sum| expander.sum(sum, MOST_DEPTH)?.bounds_where_at_most_zero();
        let found: Vec<_> = at_most_zero.iter().filter_map(bounds).collect();
        found.iter().try_for_each(|(variable, bounds)| self.domains.restrict(*variable, bounds))?;
        self.propagate()
    }
}
