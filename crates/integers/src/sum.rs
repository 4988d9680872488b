//! Linear forms, and constraints that compare one with zero.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use crate::Number;

index_vec::define_index_type! {
    /// Variables are numbered in the order of their creation.
    pub struct Variable = u32;
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    /// By rising variable, and without zeros.
    pub terms: SmallVec<[(Variable, Number); 2]>,
    pub constant: Number,
}

/// How a sum stands to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Equal,
    AtMost,
    Unequal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    pub sum: Sum,
    pub relation: Relation,
}

impl From<Variable> for Sum {
    fn from(variable: Variable) -> Self {
        Self { terms: smallvec![(variable, Number::ONE)], constant: Number::ZERO }
    }
}

impl From<Number> for Sum {
    fn from(constant: Number) -> Self {
        Self { terms: SmallVec::new(), constant }
    }
}

impl Sum {
    /// From terms in any order.
    pub fn of(terms: impl IntoIterator<Item = (Variable, Number)>, constant: Number) -> Self {
        let mut terms: SmallVec<[_; 2]> = terms.into_iter().collect();
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, earlier| {
            let is_repeat = later.0 == earlier.0;
            if is_repeat {
                earlier.1 = &earlier.1 + &later.1;
            }
            is_repeat
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms, constant }
    }

    pub fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn as_variable(&self) -> Option<Variable> {
        match self.terms[..] {
            [(variable, Number::Small(1))] if self.constant.is_zero() => Some(variable),
            _ => None,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficient(&self, variable: Variable) -> Option<&Number> {
        let index = self.terms.binary_search_by_key(&variable, |term| term.0).ok()?;
        Some(&self.terms[index].1)
    }

    /// Removes a term, and gives its coefficient.
    pub fn take(&mut self, variable: Variable) -> Option<Number> {
        let index = self.terms.binary_search_by_key(&variable, |term| term.0).ok()?;
        Some(self.terms.remove(index).1)
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        Self::default().plus_times(factor, self)
    }

    pub fn negated(&self) -> Self {
        self.scaled(&Number::MINUS_ONE)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_times(&Number::ONE, other)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_times(&Number::MINUS_ONE, other)
    }

    pub fn shifted(mut self, offset: i64) -> Self {
        self.constant = self.constant.plus(offset);
        self
    }

    /// `self + factor * other`
    pub fn plus_times(&self, factor: &Number, other: &Self) -> Self {
        let (mut terms, mut own) = (SmallVec::new(), self.terms.iter().peekable());
        for (variable, coefficient) in &other.terms {
            terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *variable).cloned()));
            let added = factor * coefficient;
            let total = own.next_if(|term| term.0 == *variable).map(|term| &term.1 + &added);
            terms
                .extend(Some((*variable, total.unwrap_or(added))).filter(|term| !term.1.is_zero()));
        }
        terms.extend(own.cloned());
        Self { terms, constant: &self.constant + &(factor * &other.constant) }
    }

    /// The greatest that divides all the coefficients.
    pub(crate) fn common_factor(&self) -> Number {
        match self.terms.iter().any(|term| term.1.is_unit()) {
            true => Number::ONE,
            false => self.terms.iter().fold(Number::ZERO, |common, term| common.gcd(&term.1)),
        }
    }

    pub fn substitute(&mut self, variable: Variable, value: &Self) {
        if let Some(coefficient) = self.take(variable) {
            *self = self.plus_times(&coefficient, value);
        }
    }

    pub fn evaluate(&self, value: impl Fn(Variable) -> Number) -> Number {
        let add = |total, (variable, factor): &(_, Number)| &total + &(factor * &value(*variable));
        self.terms.iter().fold(self.constant.clone(), add)
    }

    pub fn at_most(&self, other: &Self) -> Constraint {
        Constraint { sum: self.minus(other), relation: Relation::AtMost }
    }

    pub fn less_than(&self, other: &Self) -> Constraint {
        Constraint { sum: self.minus(other).shifted(1), relation: Relation::AtMost }
    }

    pub fn equal_to(&self, other: &Self) -> Constraint {
        Constraint { sum: self.minus(other), relation: Relation::Equal }
    }
}

impl Relation {
    /// For a sum that compares with zero in this way.
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::AtMost => order.is_le(),
            Self::Unequal => order.is_ne(),
        }
    }
}

impl Constraint {
    pub fn negated(&self) -> Self {
        let (sum, relation) = match self.relation {
            Relation::AtMost => (self.sum.negated().shifted(1), Relation::AtMost),
            Relation::Equal => (self.sum.clone(), Relation::Unequal),
            Relation::Unequal => (self.sum.clone(), Relation::Equal),
        };
        Self { sum, relation }
    }

    /// Divides by what the coefficients have in common, and gives an equation a positive first one.
    /// Tells whether it holds, if that is the same for all values.
    pub fn normalize(&mut self) -> Option<bool> {
        let mut divisor = self.sum.common_factor();
        let Sum { terms, constant } = &mut self.sum;
        let Some((_, first)) = terms.first() else {
            return Some(self.relation.holds(constant.signum().cmp(&0)));
        };

        if self.relation != Relation::AtMost && first.is_negative() {
            divisor = -&divisor;
        }
        if divisor == Number::ONE {
            return None;
        }
        if self.relation != Relation::AtMost && !constant.modulo(&divisor).is_zero() {
            return Some(self.relation == Relation::Unequal);
        }
        terms.iter_mut().for_each(|term| term.1 = term.1.div_floor(&divisor));
        *constant = constant.div_ceil(&divisor);
        None
    }

    pub fn holds(&self, value: impl Fn(Variable) -> Number) -> bool {
        self.relation.holds(self.sum.evaluate(value).signum().cmp(&0))
    }
}
