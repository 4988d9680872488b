/// The equations that hold at the root of a term built with one constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theory {
    Free,
    /// `c(x, c(y, r)) ~ c(y, c(x, r))`
    Multiset(Link),
    /// The multiset axiom and `c(x, c(x, r)) ~ c(x, r)`
    Set(Link),
    /// `c(x, y) ~ c(y, x)`
    Commutative,
    /// `c(c(x, y), z) ~ c(x, c(y, z))`
    Associative,
    AssociativeCommutative,
    /// Anything else: solved by mutation.
    General,
}

/// The order of the two arguments of a multiset or set constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    ElementFirst,
    RestFirst,
}
