//! What remains to be said about some variables: the statements that bear on them, with values put
//! in, other variables eliminated, and nothing that the rest implies.
//!
//! ```text
//! x > 3, x > 1                       x >= 4
//! x == 2 * k + 1, k > 0              x >= 3, mod(x, 2) == 1            where only x is shown
//! ```

mod simplify;

use std::collections::{BTreeMap, BTreeSet};

use crate::propagator::{Propagator, RETIRED};
use crate::solver::{Definition, Origin, Role};
use crate::{Activity, Constraint, Function, Number, Relation, Solver, Sum, Variable};

/// It has variables of its own. The shown ones come first, in the order in which they were given.
#[derive(Default)]
pub struct Residue {
    pub conditions: Vec<Condition>,
    /// The variables that stand for an application. Each uses only earlier ones of these.
    pub applications: BTreeMap<Variable, (Function, Vec<Sum>)>,
}

#[derive(Clone)]
pub enum Condition {
    Linear(Constraint),
    Distinct(Vec<Sum>),
    OneOf(Vec<Sum>, Vec<Vec<Number>>),
    Cumulative(Vec<Activity>, Sum),
}

impl Condition {
    fn for_each_sum(&mut self, visit: impl FnMut(&mut Sum)) {
        match self {
            Self::Linear(constraint) => [&mut constraint.sum].into_iter().for_each(visit),
            Self::Distinct(sums) | Self::OneOf(sums, _) => sums.iter_mut().for_each(visit),
            Self::Cumulative(activities, limit) => {
                let parts = activities
                    .iter_mut()
                    .flat_map(|own| [&mut own.start, &mut own.duration, &mut own.demand]);
                parts.chain([limit]).for_each(visit)
            }
        }
    }
}

/// Translates the solver's sums.
struct Gatherer<'s> {
    solver: &'s Solver,
    numbers: BTreeMap<Variable, Variable>,
    count: usize,
    residue: Residue,
}

impl Solver {
    /// The variables must be real, different and not fixed. No diagram connected with them may be open.
    pub fn residue(&mut self, shown: &[Variable]) -> Residue {
        let component = self.component(shown);
        let numbers = shown.iter().copied().zip((0..).map(Variable::new)).collect();
        let mut gatherer =
            Gatherer { solver: self, numbers, count: shown.len(), residue: Residue::default() };
        let neighbours =
            component.propagators.iter().flat_map(|&id| self.propagators[id].0.variables());
        let defined: BTreeSet<_> = neighbours.chain(component.variables.iter().copied()).collect();
        defined.into_iter().for_each(|variable| gatherer.add_definition(variable));
        let is_inside = |own: Variable| component.variables.binary_search(&own).is_ok();
        for statement in self.statements.iter().filter(|own| own.sum.variables().any(is_inside)) {
            gatherer.add_statement(statement);
        }
        for &id in &component.propagators {
            match &self.propagators[id] {
                (Propagator::Linear(constraint), Role::Stated) => {
                    gatherer.add_statement(constraint)
                }
                (other, Role::Stated) if self.schedules[id].state != RETIRED => {
                    gatherer.add_global(other)
                }
                _ => {}
            }
        }
        let Gatherer { mut residue, count, .. } = gatherer;
        self.work += self.statements.len();
        self.spending(crate::exact::LARGE_BUDGET, |_, budget| {
            residue.simplify(shown.len(), count, budget)
        });
        residue
    }
}

impl Gatherer<'_> {
    fn fresh(&mut self) -> Variable {
        self.count += 1;
        Variable::new(self.count - 1)
    }

    fn sum(&mut self, sum: &Sum) -> Sum {
        let Sum { terms, constant } = self.solver.flatten(sum);
        let mut renamed = Vec::new();
        for (variable, factor) in terms {
            let number = self.numbers.get(&variable).copied().unwrap_or_else(|| self.fresh());
            renamed.push((*self.numbers.entry(variable).or_insert(number), factor));
        }
        Sum::of(renamed, constant)
    }

    fn add_definition(&mut self, variable: Variable) {
        let solver = self.solver;
        let value = match (&solver.origins[variable], solver.defining_sum(variable)) {
            (_, Some(sum)) => self.sum(sum),
            (Origin::Defined(Definition::Application(function, arguments)), _) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| self.sum(argument)).collect();
                function.simplify(&arguments).unwrap_or_else(|| {
                    let application = self.fresh();
                    self.residue.applications.insert(application, (*function, arguments));
                    application.into()
                })
            }
            _ => return,
        };
        let equation = self.sum(&variable.into()).equal_to(&value);
        self.residue.conditions.push(Condition::Linear(equation));
    }

    fn add_statement(&mut self, statement: &Constraint) {
        let mut flat = self.solver.flat(statement);
        if flat.normalize().is_some() {
            return;
        }
        // The bound of the domain says as much, and takes in the holes next to it.
        if flat.relation == Relation::AtMost && flat.sum.terms.len() == 1 {
            let slack = self.solver.bounds(&flat.sum).high.min(Number::ZERO);
            flat.sum.constant = &flat.sum.constant - &slack;
        }
        let sum = self.sum(&flat.sum);
        self.residue.conditions.push(Condition::Linear(Constraint { sum, ..flat }));
    }

    fn add_global(&mut self, propagator: &Propagator) {
        let mut of = |variable: Variable| self.sum(&variable.into());
        let condition = match propagator {
            Propagator::Distinct(items) => {
                let mut sums: Vec<_> =
                    items.iter().map(|item| of(item.variable).shifted(item.offset)).collect();
                sums.sort();
                Condition::Distinct(sums)
            }
            Propagator::Table(table) => {
                let values = |row: &[u32]| {
                    row.iter()
                        .zip(&table.columns)
                        .map(|(&place, own)| own.1[place as usize].clone())
                        .collect()
                };
                let mut rows: Vec<Vec<_>> = table.rows.iter().map(|row| values(row)).collect();
                rows.sort();
                Condition::OneOf(table.variables().map(of).collect(), rows)
            }
            Propagator::Cumulative(cumulative) => {
                let parts = cumulative.activities.iter().map(|own| own.map(&mut of));
                let activities = parts
                    .map(|[start, duration, demand]| Activity { start, duration, demand })
                    .collect();
                Condition::Cumulative(activities, of(cumulative.limit))
            }
            _ => return,
        };
        self.residue.conditions.push(condition);
    }
}
