//! Sums that a host builds one operation at a time.
//!
//! Each step gives a *deferred* variable, which constrains nothing. When one is compared, its steps
//! are gathered, so `1000 * s + (100 * e + …) == …` is a single linear constraint.

use smallvec::SmallVec;

use super::{Definition, Origin, Role, Solver};
use crate::trail::Change;
use crate::{Number, Outcome, Sum, Variable};

impl Solver {
    /// The sum that a variable stands for, if it is deferred and not real.
    #[inline]
    fn deferred(&self, variable: Variable) -> Option<(&Sum, Variable)> {
        match &self.origins[variable] {
            Origin::Deferred { sum, leaf, is_real: false } => Some((sum, *leaf)),
            _ => None,
        }
    }

    pub fn is_real(&self, variable: Variable) -> bool {
        self.deferred(variable).is_none()
    }

    /// An equal sum that has only real variables which are not fixed.
    pub fn flatten(&self, sum: &Sum) -> Sum {
        let (mut real, mut constant) = (SmallVec::<[_; 4]>::new(), Number::ZERO);
        // By rising variable. The newest is opened first, so a shared one is opened once.
        let mut pending: SmallVec<[(Variable, Number); 4]> = SmallVec::new();
        let mut next = Some((sum, Number::ONE));
        while let Some((sum, factor)) = next {
            constant = &constant + &(&factor * &sum.constant);
            for (variable, own) in &sum.terms {
                let own = &factor * own;
                match self.domains.value(*variable) {
                    Some(value) => constant = &constant + &(&own * &value),
                    None if self.is_real(*variable) => real.push((*variable, own)),
                    None => match pending.binary_search_by_key(variable, |term| term.0) {
                        Ok(index) => pending[index].1 = &pending[index].1 + &own,
                        Err(index) => pending.insert(index, (*variable, own)),
                    },
                }
            }
            next = pending
                .pop()
                .and_then(|(variable, factor)| Some((self.deferred(variable)?.0, factor)));
        }
        Sum::of(real, constant)
    }

    /// An operand for a further step of a sum. It is a constant if the variable's value is known.
    pub fn operand(&self, variable: Variable) -> Sum {
        match self.deferred(variable) {
            Some((sum, leaf)) if self.domains.is_fixed(leaf) => self.flatten(sum),
            Some((sum, _)) if sum.terms.len() == 1 => sum.clone(),
            _ => self.domains.value(variable).map_or(variable.into(), Sum::from),
        }
    }

    /// A variable for a sum that is no constant.
    pub fn defer(&mut self, sum: Sum) -> Variable {
        sum.as_variable().unwrap_or_else(|| {
            let first = sum.terms[0].0;
            let leaf = self.deferred(first).map_or(first, |(_, leaf)| leaf);
            self.add_variable(Origin::Deferred { sum, leaf, is_real: false })
        })
    }

    /// Makes a variable follow its sum from now on, so that it is fixed once the sum is.
    pub fn realize(&mut self, variable: Variable) -> Outcome {
        self.make_real(variable)?;
        self.propagate()
    }

    pub(super) fn make_real(&mut self, variable: Variable) -> Outcome {
        let Some((sum, _)) = self.deferred(variable) else { return Ok(()) };
        let sum = self.flatten(sum);
        self.set_real(variable, true);
        self.domains.trail.push(Change::Realized(variable));
        self.impose(sum.equal_to(&variable.into()), Role::Defining)
    }

    pub(super) fn set_real(&mut self, variable: Variable, real: bool) {
        if let Origin::Deferred { is_real, .. } = &mut self.origins[variable] {
            *is_real = real;
        }
    }

    /// A real variable that equals the sum. It is the same one for the same sum.
    pub fn name(&mut self, sum: &Sum) -> Outcome<Variable> {
        let variable = self.variable_for(sum)?;
        self.propagate().map(|()| variable)
    }

    pub(super) fn variable_for(&mut self, sum: &Sum) -> Outcome<Variable> {
        if let Some(variable) = sum.as_variable() {
            return self.make_real(variable).map(|()| variable);
        }
        let sum = self.flatten(sum);
        if let Some(variable) = self.name_of(&sum) {
            return Ok(variable);
        }
        let variable = self.define(Definition::Sum(sum.clone()));
        self.impose(sum.equal_to(&variable.into()), Role::Defining).map(|()| variable)
    }

    /// That of a flat sum, if it has one.
    pub(super) fn name_of(&self, sum: &Sum) -> Option<Variable> {
        sum.as_variable().or_else(|| self.names.get(&Definition::Sum(sum.clone())).copied())
    }

    /// A new variable, which the caller ties to its definition.
    pub(super) fn define(&mut self, definition: Definition) -> Variable {
        let variable = self.add_variable(Origin::Defined(definition.clone()));
        self.names.insert(definition.clone(), variable);
        self.named.push(definition);
        self.domains.trail.push(Change::Name);
        variable
    }

    /// The sum that a variable was made for.
    pub(crate) fn defining_sum(&self, variable: Variable) -> Option<&Sum> {
        match &self.origins[variable] {
            Origin::Deferred { sum, .. } | Origin::Defined(Definition::Sum(sum)) => Some(sum),
            _ => None,
        }
    }
}
