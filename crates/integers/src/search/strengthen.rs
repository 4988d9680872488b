//! What a search adds once it has proved hard: constraints that follow from the others, and a linear
//! relaxation.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Search;
use super::relaxation::Relaxation;
use crate::propagator::Item;
use crate::solver::{Definition, Origin, Role};
use crate::{Constraint, Number, Outcome, Relation, Solver, Sum, Variable};

/// Search soon sees through a smaller clique by itself.
const LEAST_CLIQUE: usize = 6;
/// The most pairs that are looked up to find cliques.
const MOST_LOOKS: usize = 1 << 22;

impl Search {
    pub(super) fn strengthen(&mut self, solver: &mut Solver) -> Outcome {
        self.weights = vec![1; solver.variable_count()];
        let variables = solver.component(&self.variables).variables;
        add_cliques(solver, &variables);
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

/// Variables that differ pair by pair are all distinct, which counting can make use of.
fn add_cliques(solver: &mut Solver, variables: &[Variable]) {
    let neighbours = |solver: &Solver, own: Variable| -> Vec<Variable> {
        let apart = solver.watchers[own].apart.iter();
        apart
            .filter(|own| {
                own.offsets().any(|offset| offset == 0) && !solver.domains.is_fixed(own.other)
            })
            .map(|own| own.other)
            .collect()
    };
    let edges = variables
        .iter()
        .flat_map(|&own| neighbours(solver, own).into_iter().map(move |other| (own, other)));
    let (edges, mut covered, mut looks) =
        (edges.collect::<FxHashSet<_>>(), FxHashSet::default(), 0);
    for &variable in variables {
        let mut others = neighbours(solver, variable);
        while looks < MOST_LOOKS
            && others.iter().any(|&other| !covered.contains(&(variable, other)))
        {
            others.sort_by_key(|&other| covered.contains(&(variable, other)));
            let mut clique = vec![variable];
            for &other in &others {
                looks += clique.len();
                if clique.iter().all(|&member| edges.contains(&(member, other))) {
                    clique.push(other);
                }
            }
            covered.extend(
                clique.iter().flat_map(|&first| clique.iter().map(move |&second| (first, second))),
            );
            if clique.len() >= LEAST_CLIQUE {
                solver.add_matching(
                    clique.into_iter().map(|variable| Item { variable, offset: 0 }).collect(),
                );
            }
        }
    }
    solver.work += looks;
}

/// Of the indicators of `x == 1`, `x == 2` and so on, at most one is 1. If they cover the domain, one
/// is, and together they give `x`.
fn link_indicators(solver: &mut Solver, variables: &[Variable]) -> Outcome {
    let mut by_variable: BTreeMap<Variable, Vec<(Variable, Number)>> = BTreeMap::new();
    for &indicator in variables {
        if let Origin::Defined(Definition::Indicator(Constraint { sum, relation: Relation::Equal })) =
            &solver.origins[indicator]
            && let [(variable, _)] = sum.terms[..]
            && solver.domains.contains(variable, &-&sum.constant)
        {
            by_variable.entry(variable).or_default().push((indicator, -&sum.constant));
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
        if is_covered {
            solver.impose(
                Sum::of(indicators, Number::ZERO).equal_to(&variable.into()),
                Role::Implied,
            )?;
        }
    }
    Ok(())
}
