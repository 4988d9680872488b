//! A rule as the engine sees it.

/// The heads of a rule, and what is known to be equal among them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleShape {
    /// From left to right. There is at least one.
    pub heads: Vec<HeadShape>,
    /// Groups of places whose keys are equal whenever the rule fires: the occurrences of a shared
    /// variable, or the sides of an equality in the guard. The indexes are derived from these,
    /// and where many rules in a row join a head to a constant, only those that fit are tried.
    pub joins: Vec<Vec<Place>>,
    /// Further joins, for heads that can match in several ways, such as an unordered pair. Unless
    /// this is empty, all joins of at least one case hold whenever the rule fires.
    pub cases: Vec<Vec<Vec<Place>>>,
    /// The heads that an active constraint tries, in order: at first all, from right to left.
    /// A head that is left out is passive. A search that waits for a body goes on with older
    /// partners, so it can miss those that the body adds for a passive head.
    pub active_heads: Vec<usize>,
    /// If any rule has a priority, a whole body is stored before the next firing, and the
    /// applicable rule with the smallest priority fires. Rules without one come last, and the
    /// earlier rule wins a tie.
    pub priority: Option<i64>,
}

impl RuleShape {
    /// A rule with these heads, from left to right.
    pub fn new(heads: impl IntoIterator<Item = HeadShape>) -> Self {
        let heads: Vec<_> = heads.into_iter().collect();
        let active_heads = (0..heads.len()).rev().collect();
        Self { heads, joins: Vec::new(), cases: Vec::new(), active_heads, priority: None }
    }
}

/// One head of a rule.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HeadShape {
    /// The class of every value that can fill it, or `None` for any class.
    pub class: Option<Class>,
    /// Whether a firing removes the constraint.
    pub removed: bool,
}

impl HeadShape {
    /// A head whose constraint stays in the store.
    pub fn kept(class: Option<Class>) -> Self {
        Self { class, removed: false }
    }

    /// A head whose constraint leaves the store.
    pub fn removed(class: Option<Class>) -> Self {
        Self { class, removed: true }
    }
}

/// A kind of value, such as a predicate symbol. Classes index a table, so keep the numbers small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Class(pub u32);

/// The host's name for a function of one value, such as "the second argument", which
/// [`Host::key`](super::Host::key) hashes. Rules that name the same parts share an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Part(pub u32);

/// One side of a join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A part of the value that fills a head.
    Head {
        /// The position of the head in [`RuleShape::heads`].
        head: usize,
        /// The part of its value.
        part: Part,
    },
    /// A key that is known beforehand.
    Constant(u64),
}
