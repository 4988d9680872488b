use crate::{TermId, Terms};

/// One solution of a goal.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub terms: Terms,
    /// The value of each variable that the goal shows, in the goal's order.
    pub values: Vec<TermId>,
    /// The constraints that are still open.
    pub disequalities: Vec<Disequality>,
    pub remainder: Remainder,
    pub certainty: Certainty,
}

/// The constraints on numbers that are still open.
#[derive(Clone, Debug, Default)]
pub struct Remainder {
    pub conditions: Vec<Vec<Piece>>,
    pub unknowns: Vec<TermId>,
}

/// A part of a condition as it is printed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    /// By its place among the remainder's unknowns.
    Unknown(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Certainty {
    #[default]
    Sure,
    /// Of an answer: no solution of its constraints on numbers was found, nor that there is none.
    Doubtful,
}

/// `left /= right`, modulo the axioms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Disequality {
    pub left: TermId,
    pub right: TermId,
}
