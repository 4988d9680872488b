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

impl Theory {
    /// The theory as `acrwl linearize` names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Free => "free",
            Self::Multiset(_) => "multiset",
            Self::Set(_) => "set",
            Self::Commutative => "commutative",
            Self::Associative => "associative",
            Self::AssociativeCommutative => "associative and commutative",
            Self::General => "general",
        }
    }

    /// The order of the arguments, if this is the theory of a multiset or a set.
    pub fn link(self) -> Option<Link> {
        match self {
            Self::Multiset(link) | Self::Set(link) => Some(link),
            _ => None,
        }
    }
}

impl Link {
    /// The index of the element and that of the rest among the two arguments.
    pub fn positions(self) -> (usize, usize) {
        match self {
            Self::ElementFirst => (0, 1),
            Self::RestFirst => (1, 0),
        }
    }
}
