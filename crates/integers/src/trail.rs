//! The log of changes, which returning to a mark takes back.

use crate::Variable;
use crate::domains::{Event, Holes};
use crate::propagator::PropagatorId;

/// A state that the solver can return to. It is the number of changes that have led to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub usize);

/// A change holds what it has replaced. Most of those without fields have added to a stack.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    Bounds {
        variable: Variable,
        low: i64,
        high: i64,
    },
    FarBounds(Variable),
    Bits {
        index: u32,
        bits: u64,
    },
    Holes(Variable, Holes),
    Gap,
    /// Nothing is to be undone. It tells the host to bind the variable.
    Fixed(Variable),
    Variable,
    Realized(Variable),
    Name,
    Propagator,
    State(PropagatorId, u32),
    Watcher(Variable, Event),
    /// With the bit that was added to the last entry.
    Apart(Variable, u8),
    Statement,
    Search,
    Branch,
}
