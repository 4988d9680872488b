//! Posts the constraints on many variables at once.

use super::{Role, Solver};
use crate::propagator::{Cumulative, Diagram, Item, Matching, Propagator, Table};
use crate::{Number, Outcome, Sum, Variable};

/// With more activities, the pairs that cannot overlap are not looked for.
const MOST_PAIRED: usize = 128;

/// It takes so much of a resource, from its start until just before `start + duration`.
#[derive(Clone, Debug)]
pub struct Activity {
    pub start: Sum,
    pub duration: Sum,
    pub demand: Sum,
}

impl Solver {
    pub fn post_distinct(&mut self, sums: &[Sum]) -> Outcome {
        let items: Vec<_> = sums.iter().map(|sum| self.item(sum)).collect::<Outcome<_>>()?;
        self.add_propagator(Propagator::Distinct(items.clone()), Role::Stated);
        self.add_matching(items);
        self.propagate()
    }

    pub(crate) fn add_matching(&mut self, items: Vec<Item>) {
        if items.len() > 2 {
            self.add_propagator(
                Propagator::Matching(Box::new(Matching::new(items))),
                Role::Implied,
            );
        }
    }

    fn item(&mut self, sum: &Sum) -> Outcome<Item> {
        let flat = self.flatten(sum);
        Ok(match (&flat.terms[..], flat.constant.small().and_then(|own| i32::try_from(own).ok())) {
            (&[(variable, Number::Small(1))], Some(offset)) => {
                Item { variable, offset: offset.into() }
            }
            _ => Item { variable: self.variable_for(sum)?, offset: 0 },
        })
    }

    /// The sums together are one of the rows, which all have their length.
    pub fn post_table(&mut self, sums: &[Sum], rows: &[Vec<Number>]) -> Outcome {
        let variables: Vec<_> =
            sums.iter().map(|sum| self.variable_for(sum)).collect::<Outcome<_>>()?;
        self.add_table(&variables, rows, Role::Stated)?;
        self.propagate()
    }

    pub(super) fn add_table(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Number>],
        role: Role,
    ) -> Outcome {
        let table = Table::new(variables, rows);
        self.work += 8 * rows.len() * variables.len();
        table
            .columns
            .iter()
            .try_for_each(|(variable, values)| self.domains.keep_only(*variable, values))?;
        self.add_propagator(Propagator::Table(Box::new(table)), role);
        Ok(())
    }

    /// At no time do the demands add up to more than the limit. It also states that durations,
    /// demands and the limit are not negative.
    pub fn post_cumulative(&mut self, activities: &[Activity], limit: &Sum) -> Outcome {
        for amount in activities.iter().flat_map(|own| [&own.duration, &own.demand]).chain([limit])
        {
            self.impose(Sum::default().at_most(amount), Role::Stated)?;
        }
        let mut parts = Vec::new();
        for Activity { start, duration, demand } in activities {
            parts.push([
                self.variable_for(start)?,
                self.variable_for(duration)?,
                self.variable_for(demand)?,
            ]);
        }
        let cumulative = Cumulative { activities: parts, limit: self.variable_for(limit)? };
        self.add_propagator(Propagator::Cumulative(Box::new(cumulative)), Role::Stated);
        self.propagate()?;
        let lasting: Vec<_> =
            activities.iter().filter(|own| self.bounds(&own.duration).low.is_positive()).collect();
        for (index, first) in lasting.iter().enumerate().filter(|_| lasting.len() <= MOST_PAIRED) {
            for second in &lasting[index + 1..] {
                if self.verdict(&first.demand.plus(&second.demand).at_most(limit)) == Some(false) {
                    let before = |(own, other): (&Activity, &Activity)| {
                        own.start.plus(&own.duration).at_most(&other.start)
                    };
                    self.post_implied(Diagram::any_of(
                        [(*first, *second), (*second, *first)].into_iter().map(before),
                    ))?;
                }
            }
        }
        Ok(())
    }
}
