use crate::{Aim, Facts, Quest};

/// An operation that the solvers implement themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Negate,
    Divide,
    Modulo,
    /// `==` inside an expression, which gives a `Bool`.
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Failed,
    /// `(cost)`: `True`. It shows the cost to the search for an optimum around it.
    Aim,
    /// `(condition)`: `False` where that is, and no value elsewhere.
    Denied,
    /// One of `Constraint`, which is `True` where it holds and has no value elsewhere.
    Distinct,
    OneOf,
    Cumulative,
    Label,
    /// `element(index, numbers)`
    Element,
    /// `sort(list)`
    Sort,
    /// `mset(list)`, with its elements evaluated.
    MsetOfList,
    /// `set(list)`, with its elements evaluated.
    SetOfList,
    /// `elements(mset)`, sorted.
    Elements,
    /// `members(set)`, sorted and without repeats.
    Members,
    /// `member(x, set)`, for ground arguments.
    Member,
    /// `occurrences(x, mset)`, for ground arguments.
    Occurrences,
    /// `counts(mset)`, for a ground multiset.
    Counts,
    /// `ofCounts(pairs)`: a multiset from its elements with their counts, which are positive.
    OfCounts,
    /// `card(set)`, for a ground set.
    Card,
    /// `delete(x, set)`, for ground arguments.
    Delete,
    /// One of `Search` or `Plan`.
    Explore(Quest),
    /// `get(key, map)`, for a `Map` or an `Array`.
    MapGet,
    /// `put(key, value, map)`, for the same.
    MapPut,
    /// `delete(key, map)`
    MapDelete,
    /// `latest(pairs)`: the set of the last pair with each key.
    MapLatest,
    Code,
    FromCode,
    IsLetter,
    IsUpper,
    IsLower,
    IsSpace,
    Upper,
    Lower,
    Width,
    Show,
    /// `trace(text, result)`
    Trace,
    /// `inspect(label, value)`
    Inspect,
    /// `error(message)`
    Error,
}

impl Primitive {
    /// Those that the library declares as `primitive name : …`. The others are operators. A name
    /// that a plain `import` does not open stands here with its module, as in `Map.get`.
    pub const DECLARED: &[(&str, Self)] = &[
        ("div", Self::Divide),
        ("mod", Self::Modulo),
        ("failed", Self::Failed),
        ("sort", Self::Sort),
        ("mset", Self::MsetOfList),
        ("set", Self::SetOfList),
        ("elements", Self::Elements),
        ("members", Self::Members),
        ("member", Self::Member),
        ("occurrences", Self::Occurrences),
        ("card", Self::Card),
        ("delete", Self::Delete),
        ("shortest", Self::Explore(Quest::Shortest)),
        ("cheapest", Self::Explore(Quest::Cheapest)),
        ("reachable", Self::Explore(Quest::Reachable)),
        ("Search.trace", Self::Explore(Quest::Trace)),
        ("Search.everyShortest", Self::Explore(Quest::EveryShortest)),
        ("Search.greedy", Self::Explore(Quest::Greedy)),
        ("Search.deepening", Self::Explore(Quest::Deepening)),
        ("Plan.any", Self::Explore(Quest::Plan(Aim::Any, Facts::Multiset))),
        ("Plan.shortest", Self::Explore(Quest::Plan(Aim::Shortest, Facts::Multiset))),
        ("Plan.cheapest", Self::Explore(Quest::Plan(Aim::Cheapest, Facts::Multiset))),
        ("Plan.anyOnSet", Self::Explore(Quest::Plan(Aim::Any, Facts::Set))),
        ("Plan.shortestOnSet", Self::Explore(Quest::Plan(Aim::Shortest, Facts::Set))),
        ("Plan.cheapestOnSet", Self::Explore(Quest::Plan(Aim::Cheapest, Facts::Set))),
        ("counts", Self::Counts),
        ("Mset.ofCounts", Self::OfCounts),
        ("Map.get", Self::MapGet),
        ("Map.put", Self::MapPut),
        ("Map.delete", Self::MapDelete),
        ("Map.latest", Self::MapLatest),
        ("Array.find", Self::MapGet),
        ("Array.store", Self::MapPut),
        ("Text.code", Self::Code),
        ("Text.fromCode", Self::FromCode),
        ("Text.isLetter", Self::IsLetter),
        ("Text.isUpper", Self::IsUpper),
        ("Text.isLower", Self::IsLower),
        ("Text.isSpace", Self::IsSpace),
        ("Text.upper", Self::Upper),
        ("Text.lower", Self::Lower),
        ("Text.width", Self::Width),
        ("Text.show", Self::Show),
        ("Constraint.denied", Self::Denied),
        ("Constraint.keepDistinct", Self::Distinct),
        ("Constraint.keepAmong", Self::OneOf),
        ("Constraint.keepUnder", Self::Cumulative),
        ("Constraint.label", Self::Label),
        ("Constraint.element", Self::Element),
        ("Debug.trace", Self::Trace),
        ("Debug.inspect", Self::Inspect),
        ("Debug.error", Self::Error),
    ];

    pub fn declared_as(name: &str) -> Option<Self> {
        Self::DECLARED.iter().find(|(own, _)| *own == name).map(|&(_, primitive)| primitive)
    }

    /// Nothing for an operator.
    pub fn name(self) -> Option<&'static str> {
        Self::DECLARED.iter().find(|(_, own)| *own == self).map(|&(name, _)| name)
    }
}
