use crate::{TermId, Terms};

/// One solution of a goal.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub terms: Terms,
    /// The value of each variable that the goal shows, in the goal's order.
    pub values: Vec<TermId>,
    /// The constraints that are still open.
    pub disequalities: Vec<Disequality>,
}

/// `left /= right`, modulo the axioms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Disequality {
    pub left: TermId,
    pub right: TermId,
}
