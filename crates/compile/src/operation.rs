//! The operations that the tree language and the register code have in common.

use acrwl_program::{Builtins, ConstructorId, FunctionId, Gathering, Primitive, Quest};

use crate::{ConditionalId, HandlerId, Note};

index_vec::define_index_type! {
    /// A function of the program, or a part of one that the compiler set apart.
    pub struct ProcedureId = u32;
    DEFAULT = Self::from_raw_unchecked(0);
}

index_vec::define_index_type! {
    /// An index into the types of a compiled goal.
    pub struct TypeId = u32;
}

impl TypeId {
    pub const UNKNOWN: Self = Self::from_raw_unchecked(0);
}

/// The part of the source that a procedure comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Goal,
    Function(FunctionId),
    /// The axioms of a constructor.
    Mutations(ConstructorId),
}

/// What a procedure is to its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Whole,
    Part,
    /// Its `default` rules.
    Default,
    /// An expression that is evaluated only when it is needed.
    Suspension,
    /// A copy for one function as an argument.
    Specialised,
    /// A copy for callers that accept only this result.
    Giving(bool),
}

index_vec::define_index_type! { pub struct SharedId = u32; }

/// A procedure without parameters whose value the machine keeps.
#[derive(Clone, Copy, Debug)]
pub struct Shared {
    pub procedure: ProcedureId,
    pub sharing: Sharing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// No part of it can choose or fail, so one suspension serves all uses.
    Total,
    /// The same, but a part may fail, which a capsule must be able to count as its own failure.
    Partial,
    /// It may choose or hold variables, so it is kept only once it is known to have one ground value.
    IfUnique,
}

/// When an equation is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    Always,
    /// Only if that evaluates nothing. The same equation comes again later.
    Evaluated,
}

/// A question about a value that evaluates nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glance {
    IsSuspension,
    /// Whether no suspension is left in it.
    IsEvaluated,
    /// `False` also for some large values that are ground.
    IsGround,
    /// Whether this branch has any unknown number, whatever the value.
    HasNumbers,
}

/// What a node is, apart from its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Constructor(ConstructorId),
    /// Several results at once. No program sees one.
    Record,
    /// A procedure with its first arguments.
    Closure(ProcedureId),
    /// Stands for any value in the filter of a pick.
    Wildcard,
}

/// A question about the root of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Constructor(ConstructorId),
    /// An algebraic constructor. A variable passes and stays unbound: its theory narrows it later.
    Root(ConstructorId),
    Int(i64),
    Char(char),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PickMode {
    Every,
    /// Every element until a commit, in any order, for a function that comes back with the rest.
    Any,
    /// It makes no difference which element is taken.
    First,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// An operation of the machine that may evaluate its arguments as far as it sees fit, and choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// `(value)`: the value, fully evaluated.
    Normalize,

    /// `(constant)`: a lazy copy, which shares only what is ground.
    Copy,
    /// `(record)`: reports the fields as an answer.
    Answer,
    /// `(a, b)`: a `Bool`, for values of this type.
    Compare(Comparison, TypeId),
    /// `(a, b)`: succeeds where `a == b` is `False`.
    Differ(TypeId),
    /// `(a, b)`: succeeds where they are in this order.
    Require(Comparison, TypeId),
    /// `(a, b, other operands)`, or `(operands)`: the value of a conditional as a constraint, or else `False`.
    Convert(ConditionalId),
    /// `(cost)`: `True`, where the cost may still beat the best so far. It does not need the cost.
    Aim,
    /// One of the module `Constraint`.
    Constraint(Primitive),
    /// `(pattern, value, opener, shared)`: succeeds where a functional pattern matches. The closure
    /// `opener` takes apart a value like an algebraic pattern. `shared` has all that the pattern may
    /// come across other than its own variables.
    Match,
    /// `(value)`: a `Bool`.
    Glance(Glance),
    /// `(term)`: whether it evaluates to a logic variable that rules must bind in the order written.
    NarrowsInTurn,
    /// `(term)`: whether no suspension is left below its root.
    IsEvaluated,
    /// `(term)`: the same, and an element, an operand or its end is a logic variable.
    HasVariablePart,
    /// `(term)`: `False` only if a pattern of so many elements or operands, at least two, is no fit.
    MayHaveSize(ConstructorId, u32),
    /// `(element, set)`: the set without that element, or with it.
    SetRest(ConstructorId),
    /// `(element, set)`: the set without that element. Other elements may be copies of it.
    SetWithout(ConstructorId),
    /// `(element, set)`: the set with no copy of the element left.
    SetMinus(ConstructorId, TypeId),
    /// `(term, filter)`: the two arguments of a commutative term, the first like the filter.
    Orient(ConstructorId),
    /// `(term, filter)`: one operand of an AC term that is like the filter, and the others.
    TakeOperand(ConstructorId),
    /// `(term)`: the operands of an AC term, dealt into two terms.
    Partition(ConstructorId),
    /// `(term)`: the operand at one end of an associative term, and the others.
    TakeEnd(ConstructorId, Side),
    /// `(term)`: an associative term, cut in two.
    Cut(ConstructorId),
    /// `(term)`: an equal term that starts with this constructor, found by mutation.
    Expose(ConstructorId, PickMode),
    /// `(multiset)`: the number of elements if all of it is evaluated and ground, and else zero.
    KnownSize,
    /// One of the library's that has exactly one result for ground arguments.
    Primitive(Primitive),
    /// `(0)`: the value of an input. The argument is there because every routine has one.
    Input(FunctionId),
    /// `(closure)`: the set of all values of a closure without parameters, which have this type.
    Values(TypeId),
    /// `(closure)`: what `minimize`, `maximize`, `exists` or `once` makes of those values.
    First(Gathering, TypeId),
    /// `(closure)`: each value of a closure without parameters, from its table. The type is that of
    /// the values, and the next ones are those of what it has captured.
    Tabled(TypeId),
    /// `(closure)`: whether it has a value.
    Exists,
    Explore(Quest),
    /// `(query)`: the final store.
    Handler(HandlerId),
    /// Only in marked code.
    Note(Note),
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

impl Test {
    pub(crate) fn truth(self, builtins: Builtins) -> Option<bool> {
        match self {
            Self::Constructor(value) if value == builtins.true_value => Some(true),
            Self::Constructor(value) if value == builtins.false_value => Some(false),
            _ => None,
        }
    }
}

impl Routine {
    /// Whether it starts by evaluating its first argument.
    pub(crate) fn needs_first_argument(self) -> bool {
        !matches!(
            self,
            Self::SetRest(_)
                | Self::SetWithout(_)
                | Self::SetMinus(..)
                | Self::Glance(_)
                | Self::Aim
                | Self::Note(_)
        )
    }

    /// Whether it runs functions in a search of its own.
    pub(crate) fn is_search(self) -> bool {
        matches!(
            self,
            Self::Values(_) | Self::First(..) | Self::Exists | Self::Explore(_) | Self::Handler(_)
        )
    }

    /// Whether it takes an algebraic term apart in every way.
    pub(crate) fn takes_apart(self) -> bool {
        matches!(
            self,
            Self::SetRest(_)
                | Self::Orient(_)
                | Self::TakeOperand(_)
                | Self::Partition(_)
                | Self::TakeEnd(..)
                | Self::Cut(_)
                | Self::Expose(_, PickMode::Every)
        )
    }

    /// Whether it has exactly one result when its arguments have one ground value each.
    pub(crate) fn is_function(self) -> bool {
        matches!(
            self,
            Self::Normalize
                | Self::Copy
                | Self::Compare(..)
                | Self::Glance(_)
                | Self::NarrowsInTurn
                | Self::IsEvaluated
                | Self::HasVariablePart
                | Self::MayHaveSize(..)
                | Self::SetMinus(..)
                | Self::KnownSize
                | Self::Primitive(_)
                | Self::Input(_)
                | Self::Values(_)
                | Self::First(Gathering::Exists, _)
                | Self::Exists
        )
    }
}

impl Arithmetic {
    pub(crate) fn of(primitive: Primitive) -> Option<Self> {
        Some(match primitive {
            Primitive::Add => Self::Add,
            Primitive::Subtract => Self::Subtract,
            Primitive::Multiply => Self::Multiply,
            Primitive::Divide => Self::Divide,
            Primitive::Modulo => Self::Modulo,
            _ => return None,
        })
    }
}

impl Comparison {
    pub(crate) fn of(primitive: Primitive) -> Option<Self> {
        Some(match primitive {
            Primitive::Equal => Self::Equal,
            Primitive::NotEqual => Self::NotEqual,
            Primitive::Less => Self::Less,
            Primitive::LessOrEqual => Self::LessOrEqual,
            Primitive::Greater => Self::Greater,
            Primitive::GreaterOrEqual => Self::GreaterOrEqual,
            _ => return None,
        })
    }

    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The same comparison with its operands exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}
