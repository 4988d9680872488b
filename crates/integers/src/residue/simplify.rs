//! Makes a residue short. Each step keeps the values that the shown variables can have.

use std::collections::BTreeSet;

use super::{Condition, Residue};
use crate::exact::{Budget, cancel, solve, tidy};
use crate::{Constraint, Function, Number, Relation, Sum, Variable};

/// With more conditions, none is tested against all the others.
const MOST_COMPARED: usize = 80;

struct Simplifier<'r> {
    residue: &'r mut Residue,
    rows: Vec<Constraint>,
    /// The number of all variables.
    count: usize,
}

impl Residue {
    pub(super) fn simplify(&mut self, shown: usize, count: usize, budget: &mut Budget) {
        let linear = self.conditions.extract_if(.., |own| matches!(own, Condition::Linear(_)));
        let rows = linear
            .filter_map(|own| if let Condition::Linear(row) = own { Some(row) } else { None })
            .collect();
        let mut simplifier = Simplifier { residue: self, rows, count };
        let mut hidden: Vec<_> = (shown..count).rev().map(Variable::new).collect();
        hidden.retain(|own| !simplifier.residue.applications.contains_key(own));
        loop {
            simplifier.tidy();
            let before = hidden.len();
            hidden.retain(|&own| {
                budget.spend(simplifier.rows.len() / 4).is_err() || !simplifier.eliminate(own)
            });
            if hidden.len() == before {
                break;
            }
        }
        simplifier.drop_implied(budget);
        let mut rows = simplifier.rows;
        rows.sort_by_cached_key(|row| {
            (row.sum.terms.len(), row.sum.variables().collect::<Vec<_>>(), row.relation)
        });
        self.conditions.splice(..0, rows.into_iter().map(Condition::Linear));
    }
}

impl Simplifier<'_> {
    /// Also forgets the applications that nothing uses.
    fn tidy(&mut self) {
        let (mut apart, others): (Vec<_>, Vec<_>) =
            self.rows.drain(..).partition(|row| row.relation == Relation::Unequal);
        apart.retain_mut(|row| row.normalize() != Some(true));
        apart.sort_by(|first, second| {
            (&first.sum.terms, &second.sum.constant).cmp(&(&second.sum.terms, &first.sum.constant))
        });
        apart.dedup();
        self.rows = [tidy(others.clone()).unwrap_or(others), apart].concat();
        let mut used: BTreeSet<_> = self.rows.iter().flat_map(|row| row.sum.variables()).collect();
        self.residue
            .conditions
            .iter_mut()
            .for_each(|own| own.for_each_sum(|sum| used.extend(sum.variables())));
        for (variable, (_, arguments)) in self.residue.applications.iter().rev() {
            if used.contains(variable) {
                used.extend(arguments.iter().flat_map(Sum::variables));
            }
        }
        self.residue.applications.retain(|variable, _| used.contains(variable));
    }

    /// Tells whether the variable is gone.
    fn eliminate(&mut self, variable: Variable) -> bool {
        let has = |sum: &Sum| sum.coefficient(variable).is_some();
        let first_user = self
            .residue
            .applications
            .iter()
            .find(|(_, own)| own.1.iter().any(has))
            .map(|own| *own.0);
        let mut is_linear = first_user.is_none();
        self.residue
            .conditions
            .iter_mut()
            .for_each(|own| own.for_each_sum(|sum| is_linear &= !has(sum)));
        let is_too_late = |own: Variable| {
            first_user.is_some_and(|user| own >= user)
                && self.residue.applications.contains_key(&own)
        };
        let equations = self
            .rows
            .iter()
            .filter(|row| row.relation == Relation::Equal && !row.sum.variables().any(is_too_late));
        let best = equations
            .filter_map(|row| {
                Some((row.sum.coefficient(variable)?.abs(), row.sum.terms.len(), &row.sum))
            })
            .min();
        match best {
            Some((factor, _, equation)) if is_linear || factor.is_unit() => {
                self.substitute(variable, equation.clone())
            }
            None if is_linear => return self.project(variable),
            _ => return false,
        }
        true
    }

    fn substitute(&mut self, variable: Variable, equation: Sum) {
        let replace = |sum: &mut Sum| {
            if sum.coefficient(variable).is_some() {
                *sum = cancel(sum, &equation, variable);
            }
        };
        self.rows.iter_mut().for_each(|row| replace(&mut row.sum));
        self.residue.applications.values_mut().flat_map(|own| &mut own.1).for_each(replace);
        self.residue.conditions.iter_mut().for_each(|own| own.for_each_sum(replace));
        let mut rest = equation;
        let modulus = rest.take(variable).unwrap_or(Number::ONE).abs();
        if rest.terms.first().is_some_and(|first| first.1.is_negative()) {
            rest = rest.negated();
        }
        let reduced = Sum::of(
            rest.terms.iter().map(|(own, factor)| (*own, factor.modulo(&modulus))),
            Number::ZERO,
        );
        if !reduced.terms.is_empty() {
            let (remainder, wanted) =
                (Variable::new(self.count), (-&rest.constant).modulo(&modulus));
            self.count += 1;
            self.residue
                .applications
                .insert(remainder, (Function::Remainder, vec![reduced, modulus.into()]));
            self.rows.push(Sum::from(remainder).equal_to(&wanted.into()));
        }
    }

    /// For a variable that is in no equation. It goes if that is exact, and adds no rows.
    fn project(&mut self, variable: Variable) -> bool {
        let own = || self.rows.iter().filter_map(|row| Some((row, row.sum.coefficient(variable)?)));
        let side = |sign| {
            own()
                .filter(|own| own.0.relation == Relation::AtMost && own.1.signum() == sign)
                .collect::<Vec<_>>()
        };
        let (uppers, lowers) = (side(1), side(-1));
        let pairs =
            || uppers.iter().flat_map(|upper| lowers.iter().map(move |lower| (upper, lower)));
        let (count, bounds) = (uppers.len() * lowers.len(), uppers.len() + lowers.len());
        if count > 0
            && (count > bounds
                || own().count() > bounds
                || pairs().any(|(upper, lower)| !upper.1.is_unit() && !lower.1.is_unit()))
        {
            return false;
        }
        let shadow = pairs().map(|(upper, lower)| Constraint {
            sum: cancel(&upper.0.sum, &lower.0.sum, variable),
            relation: Relation::AtMost,
        });
        let shadow: Vec<_> = shadow.collect();
        self.rows.retain(|row| row.sum.coefficient(variable).is_none());
        self.rows.extend(shadow);
        true
    }

    fn drop_implied(&mut self, budget: &mut Budget) {
        if self.rows.len() > MOST_COMPARED {
            return;
        }
        let zero = Sum::default();
        for index in (0..self.rows.len()).rev() {
            let row = self.rows.remove(index);
            let failures = match row.relation {
                Relation::Equal => vec![row.sum.less_than(&zero), zero.less_than(&row.sum)],
                _ => vec![row.negated()],
            };
            let others = self.rows.iter().filter(|own| own.relation != Relation::Unequal).cloned();
            let is_impossible = |failure| {
                matches!(solve(others.clone().chain([failure]).collect(), budget), Ok(None))
            };
            if !failures.into_iter().all(is_impossible) {
                self.rows.insert(index, row);
            }
        }
    }
}
