//! What a search adds once it has proved hard: constraints that follow from the others, and a linear
//! relaxation.

use std::collections::BTreeMap;

use super::relaxation::Relaxation;
use super::{Search, cliques};
use crate::domains::Event;
use crate::propagator::{Item, Propagator, PropagatorId};
use crate::solver::{Definition, Origin, Role};
use crate::{Constraint, Number, Outcome, Relation, Solver, Sum, Variable};

const MOST_INDICATORS: usize = 10_000;

impl Solver {
    /// The variable and the value, if this is the indicator of their equality.
    pub(super) fn indicated(&self, indicator: Variable) -> Option<(Variable, Number)> {
        match &self.origins[indicator] {
            Origin::Defined(Definition::Indicator(Constraint {
                sum,
                relation: Relation::Equal,
            })) if sum.terms.len() == 1 => Some((sum.terms[0].0, -&sum.constant)),
            _ => None,
        }
    }
}

impl Search {
    pub(super) fn strengthen(&mut self, solver: &mut Solver) -> Outcome {
        let component = solver.component(&self.variables);
        cliques::add_distinct(solver, &component);
        cliques::add_machines(solver, &component);
        if self.objective.is_some() {
            spell_out_assignment(solver, &component.propagators)?;
        }
        self.weights = vec![1; solver.variable_count()];
        let variables = solver.component(&self.variables).variables;
        link_indicators(solver, &variables)?;
        solver.propagate()?;
        let (component, objective) =
            (solver.component(&variables), self.objective.as_ref().map(|own| own.variable));
        self.relaxation =
            Relaxation::of(solver, &component, objective, solver.work - self.first_work)
                .map(Box::new);
        Ok(())
    }
}

/// Costs that are looked up by distinct variables make an assignment problem, which is linear in the
/// indicators of those variables' values.
fn spell_out_assignment(solver: &mut Solver, propagators: &[PropagatorId]) -> Outcome {
    let (mut lookups, mut groups) = (Vec::new(), Vec::new());
    for &id in propagators {
        match &solver.propagators[id] {
            (Propagator::Table(table), Role::Defining) => {
                let [(index, places), (result, values)] = &table.columns[..] else { continue };
                let rows = table
                    .rows
                    .iter()
                    .map(|row| (places[row[0] as usize].clone(), values[row[1] as usize].clone()));
                let live: Vec<_> =
                    rows.filter(|row| solver.domains.contains(*index, &row.0)).collect();
                lookups.extend(
                    matches!(solver.origins[*index], Origin::Free)
                        .then_some((*index, *result, live)),
                );
            }
            (Propagator::Matching(matching), _) => groups.push(matching.items.clone()),
            _ => {}
        }
    }
    if lookups.iter().map(|own| own.2.len()).sum::<usize>() > MOST_INDICATORS {
        return Ok(());
    }
    let mut indicators = BTreeMap::new();
    for (index, result, rows) in lookups {
        let mut total = Sum::from(result).negated();
        for (place, value) in rows {
            let indicator = solver.indicator(&Sum::from(index).equal_to(&place.clone().into()))?;
            total = total.plus_times(&value, &indicator);
            indicators.entry(index).or_insert_with(BTreeMap::new).insert(place, indicator);
        }
        solver.impose(total.equal_to(&Sum::default()), Role::Implied)?;
    }
    for items in groups {
        let mut takers: BTreeMap<Number, Sum> = BTreeMap::new();
        for Item { variable, offset } in items {
            for (value, indicator) in indicators.get(&variable).into_iter().flatten() {
                let total = takers.entry(value.plus(offset)).or_default();
                *total = total.plus(indicator);
            }
        }
        takers.values().try_for_each(|total| {
            solver.impose(total.at_most(&Number::ONE.into()), Role::Implied)
        })?;
    }
    Ok(())
}

/// Of the indicators of `x == 1`, `x == 2` and so on, at most one is 1. If they cover the domain, one
/// is, and together they give `x` to the other linear constraints.
fn link_indicators(solver: &mut Solver, variables: &[Variable]) -> Outcome {
    let mut by_variable: BTreeMap<Variable, Vec<(Variable, Number)>> = BTreeMap::new();
    for &indicator in variables {
        if let Some((variable, value)) = solver.indicated(indicator)
            && solver.domains.contains(variable, &value)
        {
            by_variable.entry(variable).or_default().push((indicator, value));
        }
    }
    for (variable, indicators) in by_variable {
        let total = Sum::of(indicators.iter().map(|own| (own.0, Number::ONE)), Number::MINUS_ONE);
        let is_covered = solver.domains.size(variable) == indicators.len() as u64;
        solver.impose(
            Constraint {
                sum: total,
                relation: if is_covered { Relation::Equal } else { Relation::AtMost },
            },
            Role::Implied,
        )?;
        let mut watchers = solver.watchers[variable].propagators[Event::Bounded as usize].iter();
        if is_covered
            && watchers.any(|&id| matches!(solver.propagators[id].0, Propagator::Linear(_)))
        {
            solver.impose(
                Sum::of(indicators, Number::ZERO).equal_to(&variable.into()),
                Role::Implied,
            )?;
        }
    }
    Ok(())
}
