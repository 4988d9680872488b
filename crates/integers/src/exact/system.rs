//! The constraints of a component as linear rows, and choices among such rows.
//!
//! `z == max(x, y)` is the rows `z >= x` and `z >= y`, and a choice of `z == x` or `z == y`. A choice
//! is made only once a solution of the rows breaks it.

use super::omega::{Budget, Model, TooHard, solve};
use crate::propagator::{Arithmetic, Division, Item, Propagator, RETIRED};
use crate::solver::{Component, Role};
use crate::{Constraint, Interval, Number, Relation, Solver, Sum, Variable};

/// The most choices that are made at once, and the most items that are kept apart pair by pair.
const MOST_DEPTH: usize = 200;
const MOST_DISTINCT: usize = 64;

type Rows = Vec<Constraint>;

pub struct System {
    pub rows: Rows,
    choices: Vec<Vec<Rows>>,
    /// Whether nothing has been left out.
    pub is_exact: bool,
}

impl System {
    pub fn of(solver: &Solver, component: &Component) -> Self {
        let mut system = Self { rows: Vec::new(), choices: Vec::new(), is_exact: true };
        for &variable in &component.variables {
            system.add_domain(solver, variable);
        }
        for &id in component.propagators.iter().filter(|&&id| solver.schedules[id].state != RETIRED)
        {
            match &solver.propagators[id] {
                (Propagator::Linear(constraint), _) => system.add(solver.flat(constraint)),
                (_, Role::Implied) => {}
                (other, _) => system.add_other(solver, other),
            }
        }
        system
    }

    fn add(&mut self, constraint: Constraint) {
        let (sum, zero) = (&constraint.sum, Sum::default());
        match constraint.relation {
            Relation::Unequal => {
                self.choices.push(vec![vec![zero.less_than(sum)], vec![sum.less_than(&zero)]])
            }
            _ => self.rows.push(constraint),
        }
    }

    fn add_domain(&mut self, solver: &Solver, variable: Variable) {
        let (own, Interval { low, high }) =
            (Sum::from(variable), solver.domains.interval(variable));
        self.rows.extend(low.is_finite().then(|| Sum::from(low).at_most(&own)));
        self.rows.extend(high.is_finite().then(|| own.at_most(&high.into())));
        for Interval { low, high } in solver.domains.gaps(variable) {
            self.choices.push(vec![
                vec![Sum::from(high).less_than(&own)],
                vec![own.less_than(&low.into())],
            ]);
        }
        let apart = solver.watchers[variable].apart.iter();
        for (other, offset) in apart.flat_map(|own| own.offsets().map(|offset| (own.other, offset)))
        {
            if other > variable && !solver.domains.is_fixed(other) {
                self.add(own.clone().shifted(offset).equal_to(&other.into()).negated());
            }
        }
    }

    fn add_other(&mut self, solver: &Solver, propagator: &Propagator) {
        let (flat, zero) = (|variable: Variable| solver.operand(variable), Sum::default());
        match *propagator {
            Propagator::Arithmetic(Arithmetic::Product { result, factors }) => {
                match crate::Function::Product.simplify(&factors.map(flat)) {
                    Some(product) => self.rows.push(product.equal_to(&flat(result))),
                    None => self.is_exact = false,
                }
            }
            Propagator::Arithmetic(Arithmetic::Abs { result, operand }) => {
                self.add_greatest(flat(result), [flat(operand), flat(operand).negated()])
            }
            Propagator::Arithmetic(Arithmetic::Max { result, operands }) => {
                self.add_greatest(flat(result), operands.map(flat))
            }
            Propagator::Arithmetic(Arithmetic::Min { result, operands }) => {
                self.add_greatest(flat(result).negated(), operands.map(|own| flat(own).negated()))
            }
            Propagator::Arithmetic(Arithmetic::Division(Division {
                divisor, remainder, ..
            })) => {
                let (divisor, remainder) = (flat(divisor), flat(remainder));
                let positive = vec![zero.at_most(&remainder), remainder.less_than(&divisor)];
                self.choices.push(vec![
                    positive,
                    vec![remainder.at_most(&zero), divisor.less_than(&remainder)],
                ]);
            }
            Propagator::Distinct(ref items) if items.len() <= MOST_DISTINCT => {
                let open = items.iter().filter(|item| !solver.domains.is_fixed(item.variable));
                let sums: Vec<_> = open
                    .map(|&Item { variable, offset }| Sum::from(variable).shifted(offset))
                    .collect();
                for (index, first) in sums.iter().enumerate() {
                    sums[index + 1..]
                        .iter()
                        .for_each(|second| self.add(first.equal_to(second).negated()));
                }
            }
            Propagator::Element(ref element) => {
                let case = |place: i64| {
                    let item = solver.flatten(&element.items[place as usize]);
                    vec![
                        flat(element.index).equal_to(&Number::from(place).into()),
                        item.equal_to(&flat(element.result)),
                    ]
                };
                self.choices.push(solver.domains.values(element.index).map(case).collect());
            }
            _ => self.is_exact = false,
        }
    }

    fn add_greatest(&mut self, result: Sum, operands: [Sum; 2]) {
        self.rows.extend(operands.iter().map(|operand| operand.at_most(&result)));
        self.choices.push(operands.iter().map(|operand| vec![operand.equal_to(&result)]).collect());
    }

    /// `guess` is left with the last solution of some of the constraints.
    pub fn solve(&self, guess: &mut Model, budget: &mut Budget) -> Result<Option<Model>, TooHard> {
        self.solve_with(&self.rows, guess, budget, MOST_DEPTH)
    }

    fn solve_with(
        &self,
        rows: &[Constraint],
        guess: &mut Model,
        budget: &mut Budget,
        depth: usize,
    ) -> Result<Option<Model>, TooHard> {
        let Some(model) = solve(rows.to_vec(), budget)? else { return Ok(None) };
        guess.clone_from(&model);
        budget.spend(self.choices.len())?;
        let Some(broken) = self.choices.iter().find(|choice| chosen(choice, &model).is_none())
        else {
            return Ok(Some(model));
        };
        for option in broken {
            let found = self.solve_with(
                &[rows, option].concat(),
                guess,
                budget,
                depth.checked_sub(1).ok_or(TooHard)?,
            )?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The rows, with the options that a solution has taken.
    pub fn cell_of(&self, model: &Model) -> Rows {
        let options = self.choices.iter().filter_map(|choice| chosen(choice, model));
        self.rows.iter().chain(options.flatten()).cloned().collect()
    }
}

fn chosen<'c>(choice: &'c [Rows], model: &Model) -> Option<&'c Rows> {
    choice.iter().find(|option| option.iter().all(|row| model.meets(row)))
}
