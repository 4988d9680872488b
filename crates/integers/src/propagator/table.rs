//! Constraints that list their cases: a table of rows, and the element of a list at an index.

use super::diagram::may_equal;
use super::{RETIRED, Status};
use crate::domains::Domains;
use crate::{Interval, Number, Outcome, Sum, Variable, require};

/// Propagated by simple tabular reduction (Ullmann, 2007). The state is the number of rows at the
/// front that no longer fit.
pub struct Table {
    /// Each with its values in rising order.
    pub columns: Vec<(Variable, Vec<Number>)>,
    /// The values by their places in those.
    pub rows: Vec<Box<[u32]>>,
}

pub struct Element {
    pub index: Variable,
    pub items: Vec<Sum>,
    pub result: Variable,
}

impl Table {
    pub fn new(variables: &[Variable], rows: &[Vec<Number>]) -> Self {
        let column = |(index, &variable): (usize, &Variable)| {
            let mut values: Vec<_> = rows.iter().map(|row| row[index].clone()).collect();
            values.sort();
            values.dedup();
            (variable, values)
        };
        let columns: Vec<_> = variables.iter().enumerate().map(column).collect();
        let place = |(value, column): (&Number, &(_, Vec<Number>))| {
            column.1.partition_point(|own| own < value) as u32
        };
        let rows = rows.iter().map(|row| row.iter().zip(&columns).map(place).collect()).collect();
        Self { columns, rows }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.columns.iter().map(|column| column.0)
    }

    /// The domains must have no values but those of the columns.
    pub(super) fn propagate(
        &mut self,
        domains: &mut Domains,
        state: &mut u32,
        work: &mut usize,
    ) -> Outcome {
        #[derive(Clone, Copy, PartialEq, Eq)]
        enum Value {
            Gone,
            Unsupported,
            Supported,
        }
        let first_look = |(variable, values): &(Variable, Vec<Number>)| {
            *work += values.len();
            let of = |value| {
                if domains.contains(*variable, value) { Value::Unsupported } else { Value::Gone }
            };
            values.iter().map(of).collect()
        };
        let mut seen: Vec<Vec<Value>> = self.columns.iter().map(first_look).collect();
        *work += (self.rows.len() - *state as usize) * self.columns.len() / 2;
        for index in *state as usize..self.rows.len() {
            let row = &self.rows[index];
            if row.iter().zip(&seen).any(|(&place, column)| column[place as usize] == Value::Gone) {
                self.rows.swap(*state as usize, index);
                *state += 1;
            } else {
                row.iter()
                    .zip(&mut seen)
                    .for_each(|(&place, column)| column[place as usize] = Value::Supported);
            }
        }
        require((*state as usize) < self.rows.len())?;
        for ((variable, values), seen) in self.columns.iter().zip(seen) {
            for (value, _) in values.iter().zip(seen).filter(|own| own.1 == Value::Unsupported) {
                domains.exclude(*variable, &Interval::point(value.clone()))?;
            }
        }
        Ok(())
    }
}

impl Element {
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.items.iter().flat_map(Sum::variables).chain([self.index, self.result])
    }

    /// The index must lie within the list.
    pub(super) fn propagate(
        &self,
        domains: &mut Domains,
        state: &mut u32,
        work: &mut usize,
    ) -> Outcome<Status> {
        let (places, mut hull): (Vec<_>, _) =
            (domains.values(self.index).collect(), Interval::EMPTY);
        *work += 4 * places.len();
        if let [only] = places[..] {
            *state = RETIRED;
            return Ok(Status::Implies(Box::new(
                self.items[only as usize].equal_to(&self.result.into()),
            )));
        }
        for place in places {
            match &self.items[place as usize] {
                item if may_equal(domains, self.result, item) => {
                    hull = hull.hull(domains.interval_of(item))
                }
                _ => domains.remove(self.index, place)?,
            }
        }
        domains.tighten(self.result, &hull).map(|()| Status::Unsettled)
    }
}
