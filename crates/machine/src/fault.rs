//! The ways in which a step may end, and the wording of run-time errors.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};

use crate::heap::{enum_field, index_field};
use crate::word::Word;

pub type Outcome<T = ()> = Result<T, Halt>;

/// Why an instruction or a task did not simply go on.
#[derive(Clone, Copy)]
pub enum Halt {
    Fail,
    /// It starts again once this suspension has its value.
    Evaluate(Word),
    /// It starts again once a value is evaluated in full. The walk over that has stopped here.
    Normalize(Word),
    /// It starts again for each way to label the numbers of this value, or ends with the fault.
    Unlabelled(Word, Fault),
    /// It starts again once a witness has been looked for. The word says of what.
    Unwitnessed(Word),
    /// It starts again once the driver has set the bounds.
    FirstChoice,
    /// The machine already stands at what comes next.
    Diverted,
    Error(Fault),
    /// An error that was met earlier.
    Postponed(ErrorId),
}

index_vec::define_index_type! { pub struct ErrorId = u32; }
index_field!(ErrorId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    DivisionByZero,
    UnboundNumber,
    UnboundFunction,
    UnboundInOrder,
    UnboundInMap,
    UnboundText,
    UnboundShown,
    UnboundOutside,
    UnboundState,
    UnboundConstraint,
    OutsideInValues,
    InfiniteValues,
    CircularTable,
    HardConstraints,
    UndecidedNumbers,
    UnboundedOutside,
    UnboundedLabel,
    UnboundedOptimum,
    UnboundInConstraint,
    ComparedFunctions,
    NoCanonicalForm,
    BadCost,
    TooManyCopies,
    MissingInput,
    /// By `Debug.error`.
    Raised,
}

enum_field!(Fault: DivisionByZero, UnboundNumber, UnboundFunction, UnboundInOrder, UnboundInMap, UnboundText,
    UnboundShown, UnboundOutside, UnboundState, UnboundConstraint, OutsideInValues, InfiniteValues, CircularTable,
    HardConstraints, UndecidedNumbers, UnboundedOutside, UnboundedLabel, UnboundedOptimum, UnboundInConstraint,
    ComparedFunctions, NoCanonicalForm, BadCost, TooManyCopies, MissingInput, Raised);

impl Fault {
    /// `named` takes the place of `{}` in the wording.
    pub fn diagnostic(self, span: Span, named: &str) -> Diagnostic {
        let ((message, help), fill) = (self.wording(), |text: &str| text.replace("{}", named));
        let error = Diagnostic::error(self.code(), span, fill(message));
        help.map(fill).into_iter().fold(error, Diagnostic::with_help)
    }

    fn code(self) -> ProblemCode {
        match self {
            Self::DivisionByZero => ProblemCode::DivisionByZero,
            Self::UnboundNumber | Self::UnboundedLabel => ProblemCode::UnboundArithmetic,
            Self::UndecidedNumbers => ProblemCode::UndecidedArithmetic,
            Self::UnboundedOptimum => ProblemCode::UnboundedOptimum,
            Self::UnboundFunction => ProblemCode::UnboundFunction,
            Self::UnboundInOrder
            | Self::UnboundInMap
            | Self::UnboundText
            | Self::UnboundShown
            | Self::UnboundInConstraint => ProblemCode::UnboundArgument,
            Self::UnboundOutside | Self::OutsideInValues | Self::UnboundedOutside => {
                ProblemCode::UnboundOuterVariable
            }
            Self::UnboundState => ProblemCode::UnboundState,
            Self::UnboundConstraint => ProblemCode::UnboundConstraint,
            Self::InfiniteValues => ProblemCode::InfiniteValues,
            Self::CircularTable => ProblemCode::CircularTable,
            Self::HardConstraints => ProblemCode::UndecidedDisequalities,
            Self::ComparedFunctions => ProblemCode::ComparedFunctions,
            Self::NoCanonicalForm => ProblemCode::NoCanonicalForm,
            Self::BadCost => ProblemCode::CostOutOfRange,
            Self::TooManyCopies => ProblemCode::NumberTooLarge,
            Self::MissingInput => ProblemCode::MissingInput,
            Self::Raised => ProblemCode::ProgramError,
        }
    }

    /// What is wrong, and how to mend it.
    fn wording(self) -> (&'static str, Option<&'static str>) {
        const BIND_FIRST: &str =
            "conditions run left to right, so bind the variable in an earlier one";
        const BOUND_FIRST: &str = "give it bounds in an earlier condition, as in `0 <= x, x <= 9`";
        match self {
            Self::DivisionByZero => ("division by zero", None),
            Self::UnboundNumber => {
                ("this needs the value of a number that has no bounds", Some(BOUND_FIRST))
            }
            Self::UnboundedLabel => {
                ("`label` cannot list the values of a number that has no bounds", Some(BOUND_FIRST))
            }
            Self::UnboundedOutside => (
                "this inner search needs the value of a number from outside that has no bounds",
                Some(BOUND_FIRST),
            ),
            Self::UnboundedOptimum => (
                "there is no optimum: the constraints allow ever better costs",
                Some("look for a variable of the cost that lacks a bound, such as `x >= 0`"),
            ),
            Self::UndecidedNumbers => (
                "cannot tell which solutions the arithmetic of this inner search or call has",
                Some("give its variables bounds, as in `0 <= x, x <= 1000`"),
            ),
            Self::UnboundInConstraint => {
                ("this constraint needs to know its whole list", Some(BIND_FIRST))
            }
            Self::UnboundFunction => {
                ("an unbound variable is called as a function", Some(BIND_FIRST))
            }
            Self::UnboundInOrder => (
                "a value with an unbound variable cannot be ordered",
                Some(
                    "bind the variable in an earlier condition, or show that it is a number, as `x + 0` does",
                ),
            ),
            Self::UnboundInMap => (
                "a `Map` or an `Array` cannot hold or look for an unbound variable",
                Some(BIND_FIRST),
            ),
            Self::UnboundText => {
                ("this text or character has an unbound variable", Some(BIND_FIRST))
            }
            Self::UnboundShown => (
                "a value with an unbound variable cannot be turned into text",
                Some("bind the variable first, or look at the value with `Debug.inspect`"),
            ),
            Self::MissingInput => (
                "the input `{}` has no value",
                Some("give it one with `--input {}=FILE` or `--let {}=EXPR`"),
            ),
            Self::Raised => ("{}", None),
            Self::TooManyCopies => (
                "a multiset holds at most 2,147,483,647 elements, with their copies",
                Some("keep larger counts in a `Map`"),
            ),
            Self::UnboundOutside => {
                ("a variable from outside this inner search is unbound", Some(BIND_FIRST))
            }
            Self::UnboundState => {
                ("a state or a label of this search has an unbound variable", None)
            }
            Self::UnboundConstraint => {
                ("a constraint of this handler has an unbound variable", None)
            }
            Self::OutsideInValues => {
                ("this set would hold a variable from outside that is unbound", Some(BIND_FIRST))
            }
            Self::InfiniteValues => (
                "one of these values has an unbound variable of a type with too many values for a set or a table",
                Some(
                    "give a number bounds, as in `0 <= x, x <= 9`, and any other variable its values, as in `x == anyOf(candidates)`",
                ),
            ),
            Self::CircularTable => (
                "a call of this `table` function needs all of its own values, through `values`, `default` or a search",
                Some(
                    "a cycle may only pass values on, one at a time; compare them outside the recursion",
                ),
            ),
            Self::HardConstraints => (
                "cannot tell whether the open `/=` of this inner search or call can all hold",
                Some("give their variables values, as in `x == anyOf(candidates)`"),
            ),
            Self::ComparedFunctions => ("functions cannot be compared", None),
            Self::NoCanonicalForm => (
                "this needs a canonical member of a value's class, and none was found under its axioms",
                Some("`==` works without one"),
            ),
            Self::BadCost => ("a cost or an estimate must lie between 0 and 2^60", None),
        }
    }
}
