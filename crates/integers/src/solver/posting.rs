//! Turns a linear constraint into a change of a domain, a pair that is kept apart, or a propagator.

use super::{Apart, Definition, Function, Origin, Role, Schedule, Solver};
use crate::propagator::{Propagator, verdict};
use crate::trail::Change;
use crate::{Constraint, Interval, Number, Outcome, Relation, Sum, Variable, require};

impl Solver {
    pub fn post(&mut self, constraint: &Constraint) -> Outcome {
        // A sum with bounds of its own tends to get more, and those then meet in one domain.
        if let [(variable, _)] = constraint.sum.terms[..]
            && constraint.relation == Relation::AtMost
            && self.flatten(&constraint.sum).terms.len() > 1
        {
            self.make_real(variable)?;
        }
        self.impose(constraint.clone(), Role::Stated)?;
        self.propagate()
    }

    /// Whether a constraint holds, if the domains show it.
    pub fn verdict(&self, constraint: &Constraint) -> Option<bool> {
        let mut flat = self.flat(constraint);
        flat.normalize().or_else(|| verdict(&flat, &self.domains))
    }

    /// Posts a constraint so that [`Self::verdict_by_name`] decides it and its negation from now on.
    pub fn post_by_name(&mut self, constraint: &Constraint) -> Outcome {
        let mut flat = self.flat(constraint);
        if let Some(holds) = flat.normalize() {
            return require(holds);
        }
        let variable = self.variable_for(&form_of(&flat))?;
        self.impose(in_terms_of(variable, flat), Role::Stated)?;
        self.propagate()
    }

    pub fn verdict_by_name(&self, constraint: &Constraint) -> Option<bool> {
        let mut flat = self.flat(constraint);
        let plain = flat.normalize().or_else(|| verdict(&flat, &self.domains));
        plain.or_else(|| self.verdict(&in_terms_of(self.name_of(&form_of(&flat))?, flat)))
    }

    pub(crate) fn flat(&self, Constraint { sum, relation }: &Constraint) -> Constraint {
        Constraint { sum: self.flatten(sum), relation: *relation }
    }

    /// Adds a constraint, and leaves the propagation to the caller.
    pub(crate) fn impose(&mut self, constraint: Constraint, role: Role) -> Outcome {
        let mut constraint = self.flat(&constraint);
        self.work += 12 + 4 * constraint.sum.terms.len();
        if let Some(holds) = constraint.normalize().or_else(|| verdict(&constraint, &self.domains))
        {
            return require(holds);
        }
        let Constraint { sum: Sum { terms, constant }, relation } = &constraint;
        match (&terms[..], relation, constant.small().and_then(|own| i32::try_from(own).ok())) {
            ([(variable, sign)], ..) => self.impose_on(*variable, sign, constant, *relation)?,
            (
                &[(first, Number::Small(1)), (second, Number::Small(-1))],
                Relation::Unequal,
                Some(offset),
            ) => {
                self.keep_apart(first, second, offset.into());
                self.keep_apart(second, first, -i64::from(offset));
            }
            (_, Relation::Equal, _)
                if let Some(short) = self.with_factor_named(&constraint.sum)? =>
            {
                return self.impose(short.equal_to(&Sum::default()), role);
            }
            _ => {
                if *relation == Relation::Equal && terms.len() == 2 {
                    self.add_channel(&constraint);
                }
                self.add_propagator(Propagator::Linear(constraint), role);
                return Ok(());
            }
        }
        if role == Role::Stated {
            self.restrictions += 1;
            self.statements.push(constraint);
            self.domains.trail.push(Change::Statement);
        }
        Ok(())
    }

    /// Makes `x - 2 a - 4 b - 6 c` into `x - 2 y`, so that the bounds of `x` are rounded to even numbers.
    fn with_factor_named(&mut self, sum: &Sum) -> Outcome<Option<Sum>> {
        let (units, others) = (sum.terms.iter().filter(|term| term.1.is_unit()), sum.terms.iter());
        if sum.terms.len() <= 3 || units.clone().count() != 1 {
            return Ok(None);
        }
        let mut part = Sum::of(others.filter(|term| !term.1.is_unit()).cloned(), Number::ZERO);
        let factor = part.common_factor();
        if factor == Number::ONE {
            return Ok(None);
        }
        part.terms.iter_mut().for_each(|term| term.1 = term.1.div_floor(&factor));
        let named = (self.variable_for(&part)?, factor);
        Ok(Some(Sum::of(units.cloned().chain([named]), sum.constant.clone())))
    }

    /// For `sign * variable + constant`.
    fn impose_on(
        &mut self,
        variable: Variable,
        sign: &Number,
        constant: &Number,
        relation: Relation,
    ) -> Outcome {
        let value = -constant;
        match relation {
            Relation::AtMost => {
                self.domains.restrict(variable, &Interval::at_most(value).scaled(sign))
            }
            Relation::Equal => self.domains.restrict(variable, &Interval::point(value)),
            Relation::Unequal => {
                // No hole in the domain of `abs(x - y)` would reach `x` and `y`.
                if let Origin::Defined(Definition::Application(Function::Abs, operands)) =
                    &self.origins[variable]
                {
                    for side in
                        [value.clone(), -&value].map(|side| operands[0].equal_to(&side.into()))
                    {
                        self.impose(side.negated(), Role::Implied)?;
                    }
                }
                self.domains.exclude(variable, &Interval::point(value))
            }
        }
    }

    fn keep_apart(&mut self, variable: Variable, other: Variable, offset: i64) {
        let all = &mut self.watchers[variable].apart;
        if !all
            .last()
            .is_some_and(|last| last.other == other && (0..64).contains(&(offset - last.first)))
        {
            all.push(Apart { other, first: offset - 32, bits: 0 });
        }
        let (last, place) = (all.len() - 1, (offset - all[all.len() - 1].first) as u8);
        if all[last].bits >> place & 1 == 0 {
            all[last].bits |= 1 << place;
            self.domains.trail.push(Change::Apart(variable, place));
        }
    }

    pub(super) fn add_channel(&mut self, equation: &Constraint) {
        if equation.sum.terms.len() <= 3 && equation.sum.terms.iter().all(|term| term.1.is_unit()) {
            self.add_propagator(Propagator::Channel(equation.clone()), Role::Implied);
        }
    }

    pub(crate) fn add_propagator(&mut self, propagator: Propagator, role: Role) {
        let (id, event) = (self.propagators.next_idx(), propagator.event());
        for variable in propagator.variables() {
            let watchers = &mut self.watchers[variable].propagators[event as usize];
            if watchers.last() != Some(&id) && !self.domains.is_fixed(variable) {
                watchers.push(id);
                self.domains.trail.push(Change::Watcher(variable, event));
            }
        }
        self.restrictions += u64::from(role == Role::Stated);
        self.schedules.push(Schedule {
            state: 0,
            is_queued: false,
            is_costly: propagator.is_costly(),
        });
        self.propagators.push((propagator, role));
        self.domains.trail.push(Change::Propagator);
        self.enqueue(id);
    }
}

/// The terms of a normal constraint, with the sign that makes the first positive.
fn form_of(constraint: &Constraint) -> Sum {
    let terms = Sum { terms: constraint.sum.terms.clone(), constant: Number::ZERO };
    terms.scaled(&constraint.sum.terms[0].1.signum().into())
}

/// The constraint, with a variable in place of its form.
fn in_terms_of(variable: Variable, Constraint { sum, relation }: Constraint) -> Constraint {
    Constraint {
        sum: Sum::of([(variable, sum.terms[0].1.signum().into())], sum.constant),
        relation,
    }
}
