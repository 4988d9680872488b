//! The shape of an `if` or a `||` that the machine may turn into one constraint on unknown numbers.

use index_vec::IndexVec;

use crate::{Comparison, TypeId};

index_vec::define_index_type! { pub struct ConditionalId = u32; }
index_vec::define_index_type! { pub struct ForkId = u32; }

/// Each fork comes after those that it leads to. The last is a test.
#[derive(Clone, Debug, Default)]
pub struct Conditional {
    pub forks: IndexVec<ForkId, Fork>,
}

/// Operands go by their places.
#[derive(Clone, Copy, Debug)]
pub enum Fork {
    Fails,
    Holds,
    Value(usize),
    Test { comparison: Comparison, ty: TypeId, operands: [usize; 2], yes: ForkId, no: ForkId },
}

impl Conditional {
    /// The comparison that comes first, and the type of its operands.
    pub fn first(&self) -> (Comparison, TypeId) {
        match self.forks.last() {
            Some(&Fork::Test { comparison, ty, .. }) => (comparison, ty),
            _ => unreachable!("a conditional starts with a test"),
        }
    }
}
