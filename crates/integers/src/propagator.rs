//! Propagators. Each removes values that its constraint rules out, and fails at the latest when all
//! its variables are fixed to values that break it.

mod arithmetic;
mod cumulative;
mod diagram;
mod disjunctive;
mod distinct;
mod linear;
mod table;

use smallvec::SmallVec;

pub use self::arithmetic::{Arithmetic, Division};
pub use self::cumulative::Cumulative;
pub use self::diagram::{Diagram, Node, NodeId};
pub use self::disjunctive::{Disjunctive, LONGEST};
pub use self::distinct::{Item, Matching};
pub use self::linear::{fits_words, verdict};
pub use self::table::{Element, Table};
use crate::domains::{Domains, Event};
use crate::{Constraint, Outcome, Relation, Variable};

index_vec::define_index_type! { pub struct PropagatorId = u32; }

/// The state of a propagator that has no more to do. Any other is the propagator's own affair.
pub const RETIRED: u32 = u32::MAX;

pub enum Propagator {
    Linear(Constraint),
    /// Carries holes across an equation with unit coefficients, once it has two variables left.
    Channel(Constraint),
    Arithmetic(Arithmetic),
    /// Removes the value of each fixed item from the others.
    Distinct(Vec<Item>),
    Matching(Box<Matching>),
    Table(Box<Table>),
    Element(Box<Element>),
    Cumulative(Box<Cumulative>),
    Disjunctive(Disjunctive),
    /// With the variable for its value, if its leaves have values.
    Diagram(Diagram, Option<Variable>),
}

pub enum Status {
    /// Another run would change nothing.
    Settled,
    Unsettled,
    /// This constraint must be posted.
    Implies(Box<Constraint>),
}

impl Propagator {
    #[inline(always)]
    pub fn run(
        &mut self,
        domains: &mut Domains,
        state: &mut u32,
        work: &mut usize,
    ) -> Outcome<Status> {
        match self {
            Self::Linear(constraint) => {
                *work += constraint.sum.terms.len();
                linear::propagate(constraint, domains, state)
            }
            _ => self.run_other(domains, state, work),
        }
    }

    #[inline(never)]
    fn run_other(
        &mut self,
        domains: &mut Domains,
        state: &mut u32,
        work: &mut usize,
    ) -> Outcome<Status> {
        *work += 8;
        match self {
            Self::Linear(_) => unreachable!("`run` has the quick way for it"),
            Self::Diagram(diagram, result) => {
                return diagram.propagate(*result, domains, state, work);
            }
            Self::Element(element) => return element.propagate(domains, state, work),
            Self::Distinct(items) => distinct::propagate(items, domains, state, work)?,
            Self::Matching(matching) => {
                matching.propagate(domains, work)?;
                return Ok(Status::Settled);
            }
            Self::Channel(equation) => linear::channel(&equation.sum, domains, work)?,
            Self::Arithmetic(arithmetic) => arithmetic.propagate(domains)?,
            Self::Table(table) => table.propagate(domains, state, work)?,
            Self::Cumulative(cumulative) => cumulative.propagate(domains, work)?,
            Self::Disjunctive(tasks) => tasks.propagate(domains, work)?,
        }
        Ok(Status::Unsettled)
    }

    /// Some may come twice.
    pub fn variables(&self) -> SmallVec<[Variable; 8]> {
        match self {
            Self::Linear(constraint) | Self::Channel(constraint) => {
                constraint.sum.variables().collect()
            }
            Self::Arithmetic(arithmetic) => arithmetic.variables(),
            Self::Distinct(items) => items.iter().map(|item| item.variable).collect(),
            Self::Matching(matching) => matching.items.iter().map(|item| item.variable).collect(),
            Self::Table(table) => table.variables().collect(),
            Self::Element(element) => element.variables().collect(),
            Self::Cumulative(cumulative) => cumulative.variables().collect(),
            Self::Disjunctive(tasks) => tasks.0.iter().map(|task| task.0).collect(),
            Self::Diagram(diagram, result) => diagram.variables().chain(*result).collect(),
        }
    }

    /// The least change of a domain that wakes it.
    pub fn event(&self) -> Event {
        match self {
            Self::Linear(Constraint { relation: Relation::Unequal, .. }) | Self::Distinct(_) => {
                Event::Fixed
            }
            Self::Channel(equation) if equation.sum.terms.len() > 2 => Event::Fixed,
            Self::Diagram(diagram, _) if diagram.has_only_inequalities() => Event::Bounded,
            Self::Linear(_) | Self::Arithmetic(_) | Self::Cumulative(_) | Self::Disjunctive(_) => {
                Event::Bounded
            }
            _ => Event::Shrunk,
        }
    }

    /// Whether it waits until the cheap ones have finished.
    pub fn is_costly(&self) -> bool {
        matches!(
            self,
            Self::Matching(_)
                | Self::Table(_)
                | Self::Cumulative(_)
                | Self::Disjunctive(_)
                | Self::Element(_)
        )
    }
}
