//! Expressions on numbers, with their text and their plain meaning.

use std::fmt;

use num_integer::Integer;

use crate::random::Random;

pub type Number = num_bigint::BigInt;

pub const LIBRARY: &str = "
import Constraint (within, distinct, label, element, count, oneOf, cumulative)

nonzero(x) -> x <== x /= 0

either(a, b, _, _) -> True <== a + 0 < b
either(_, _, c, d) -> True <== c + 0 <= d

sign(x) -> 1 <== anyOf([x]) > 0
sign(x) -> -1 <== x < 0
default sign(_) -> 0

half(x) -> k <== x == 2 * k
default half(x) -> x

det total : Mset(Int) -> Int
total({[]}) -> 0
total({[x | rest]}) -> x + total(rest)

table triple : Int -> Int
triple(x) -> 3 * x

between(x, y) -> card(values(d <== -3 <= d, d <= 3, x <= d, d <= y))
nearest(x) -> minimize(abs(x - y) <== y == (-2 ? 1 ? 5))
isAbove(x, y) -> exists(x > y + (0 ? 2))
";

/// Which operations a formula may have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Range {
    /// Those that never need the value of an unknown.
    Arithmetic,
    /// Also `default`, `det`, `table` and inner searches, which may.
    Everything,
}

/// A `Bool` is 0 or 1.
#[derive(Clone)]
pub enum Formula {
    Variable(usize),
    Constant(Number),
    /// The text has `#` for each argument.
    Apply(&'static Operation, Vec<Formula>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Number,
    /// A number that has a value whatever the unknowns are.
    Total,
    Truth,
}

/// Gives the value of an argument, if it has one.
type Arguments<'a> = &'a dyn Fn(usize) -> Option<Number>;

pub struct Operation {
    text: &'static str,
    arguments: &'static [Sort],
    result: Sort,
    range: Range,
    meaning: fn(Arguments) -> Option<Number>,
}

const fn operation(
    text: &'static str,
    arguments: &'static [Sort],
    result: Sort,
    meaning: fn(Arguments) -> Option<Number>,
) -> Operation {
    Operation { text, arguments, result, range: Range::Arithmetic, meaning }
}

const fn needing_values(own: Operation) -> Operation {
    Operation { range: Range::Everything, ..own }
}

fn truth(holds: bool) -> Option<Number> {
    Some(u8::from(holds).into())
}

fn is_true(value: Option<Number>) -> Option<bool> {
    Some(value? != Number::ZERO)
}

fn nonzero(value: Option<Number>) -> Option<Number> {
    value.filter(|value| *value != Number::ZERO)
}

fn fits_under(of: Arguments) -> Option<Number> {
    let tasks = [(of(0)?, 2, 1), (of(1)?, 1, 2), (of(2)?, 3, 2)];
    let load = |time: &Number| {
        tasks
            .iter()
            .filter(|own| own.0 <= *time && *time < &own.0 + own.1)
            .map(|own| own.2)
            .sum::<u8>()
    };
    truth(tasks.iter().all(|own| load(&own.0) <= 3))
}

const N: Sort = Sort::Number;
const T: Sort = Sort::Total;
const B: Sort = Sort::Truth;

pub const ADD: &Operation = &OPERATIONS[0];
pub const MULTIPLY: &Operation = &OPERATIONS[1];
pub const AT_MOST: &Operation = &OPERATIONS[2];
pub const EQUAL: &Operation = &OPERATIONS[3];

/// One that gives `Total` does so from total arguments, and is also used on any numbers.
const OPERATIONS: &[Operation] = &[
    operation("(# + #)", &[N, N], T, |of| Some(of(0)? + of(1)?)),
    operation("(# * #)", &[N, N], T, |of| Some(of(0)? * of(1)?)),
    operation("(# + 0 <= #)", &[N, N], B, |of| truth(of(0)? <= of(1)?)),
    operation("(# == #)", &[N, N], B, |of| truth(of(0)? == of(1)?)),
    operation("(# - #)", &[N, N], T, |of| Some(of(0)? - of(1)?)),
    operation("(3 * # - 2 * #)", &[N, N], T, |of| Some(3 * of(0)? - 2 * of(1)?)),
    operation("(-(#))", &[N], T, |of| Some(-of(0)?)),
    operation("abs(#)", &[N], T, |of| Some(of(0)?.max(-of(0)?))),
    operation("min(#, #)", &[N, N], T, |of| Some(of(0)?.min(of(1)?))),
    operation("max(#, #)", &[N, N], T, |of| Some(of(0)?.max(of(1)?))),
    operation("div(#, 3)", &[N], T, |of| Some(of(0)?.div_floor(&3.into()))),
    operation("mod(#, -4)", &[N], T, |of| Some(of(0)?.mod_floor(&(-4).into()))),
    operation("div(#, nonzero(#))", &[N, N], N, |of| Some(of(0)?.div_floor(&nonzero(of(1))?))),
    operation("mod(#, nonzero(#))", &[N, N], N, |of| Some(of(0)?.mod_floor(&nonzero(of(1))?))),
    operation("(if # then # else #)", &[B, N, N], N, |of| of(if is_true(of(0))? { 1 } else { 2 })),
    operation("(if # then 2 else -1)", &[B], N, |of| {
        Some(if is_true(of(0))? { 2 } else { -1 }.into())
    }),
    operation("element(#, [4, -1, 0, 4])", &[N], N, |of| {
        Some((*[4, -1, 0, 4].get(usize::try_from(of(0)?).ok()?)?).into())
    }),
    operation("element(#, [#, 2, #])", &[N, T, T], N, |of| {
        [of(1), Some(2.into()), of(2)].get(usize::try_from(of(0)?).ok()?)?.clone()
    }),
    operation("count(#, [#, #])", &[T, T, T], T, |of| {
        Some(truth(of(0) == of(1))? + truth(of(0) == of(2))?)
    }),
    operation("total({[#, #, 1]})", &[T, T], T, |of| Some(of(0)? + of(1)? + 1)),
    operation("(# > # + 0)", &[N, N], B, |of| truth(of(0)? > of(1)?)),
    operation("(# >= # - 2)", &[N, N], B, |of| truth(of(0)? >= of(1)? - 2)),
    operation("(# /= #)", &[N, N], B, |of| truth(of(0)? != of(1)?)),
    operation("(# || #)", &[B, B], B, |of| if is_true(of(0))? { truth(true) } else { of(1) }),
    operation("(# && #)", &[B, B], B, |of| if is_true(of(0))? { of(1) } else { truth(false) }),
    operation("not(#)", &[B], B, |of| truth(!is_true(of(0))?)),
    operation("either(#, #, #, #)", &[N, N, N, N], B, |of| {
        let holds = |first, second, gap: u8| {
            of(first).zip(of(second)).is_some_and(|(low, high)| low + gap <= high)
        };
        truth(true).filter(|_| holds(0, 1, 1) || holds(2, 3, 0))
    }),
    operation("((#, #) /= (#, #))", &[T, T, T, T], B, |of| truth((of(0), of(1)) != (of(2), of(3)))),
    operation("({[#, #]} == {[#, #]})", &[T, T, T, T], B, |of| {
        truth([of(0), of(1)] == [of(2), of(3)] || [of(0), of(1)] == [of(3), of(2)])
    }),
    operation("distinct([#, #, #])", &[T, T, T], B, |of| {
        truth(of(0) != of(1) && of(0) != of(2) && of(1) != of(2))
    }),
    operation("oneOf((#, #), [(0, 1), (1, -1), (1, 2), (-2, -2)])", &[T, T], B, |of| {
        truth(
            [(0, 1), (1, -1), (1, 2), (-2, -2)].iter().any(|&(first, second)| {
                (of(0), of(1)) == (Some(first.into()), Some(second.into()))
            }),
        )
    }),
    operation("cumulative([(#, 2, 1), (#, 1, 2), (#, 3, 2)], 3)", &[T, T, T], B, fits_under),
    needing_values(operation("sign(#)", &[T], T, |of| Some(of(0)?.clamp((-1).into(), 1.into())))),
    needing_values(operation("half(#)", &[T], T, |of| {
        of(0).map(|own| if own.is_even() { own / 2 } else { own })
    })),
    needing_values(operation("triple(#)", &[T], T, |of| Some(3 * of(0)?))),
    needing_values(operation("between(#, #)", &[T, T], T, |of| {
        let gap: Number = of(1)?.min(3.into()) - of(0)?.max((-3).into()) + 1;
        Some(gap.max(Number::ZERO))
    })),
    needing_values(operation("nearest(#)", &[T], T, |of| {
        let distances = [-2, 1, 5]
            .map(|other| of(0).map(|own| own - other).map(|own: Number| own.clone().max(-own)));
        distances.into_iter().min()?
    })),
    needing_values(operation("head(sort([#, #]))", &[T, T], T, |of| of(0).min(of(1)))),
    needing_values(operation("isAbove(#, #)", &[T, T], B, |of| truth(of(0) > of(1)))),
];

impl Formula {
    /// Each leaf is a constant, or one of the `leaves`.
    pub fn random(
        random: &mut Random,
        sort: Sort,
        depth: usize,
        range: Range,
        leaves: &[Self],
    ) -> Self {
        if sort != Sort::Truth && (depth == 0 || random.percent(25)) {
            return match random.percent(75) {
                true => leaves[random.below(leaves.len())].clone(),
                false => Self::Constant((random.below(9) as i64 - 4).into()),
            };
        }
        let fits = |own: &&Operation| {
            (own.result == sort || (own.result, sort) == (T, N))
                && own.range <= range
                && (depth > 0 || !own.arguments.contains(&B))
        };
        let operation = random.pick(&OPERATIONS.iter().filter(fits).collect::<Vec<_>>()).unwrap();
        let argument = |&own: &Sort| {
            Self::random(
                random,
                if sort == T { T } else { own },
                depth.saturating_sub(1),
                range,
                leaves,
            )
        };
        Self::Apply(operation, operation.arguments.iter().map(argument).collect())
    }

    pub fn value(&self, unknowns: &[Number]) -> Option<Number> {
        match self {
            Self::Variable(index) => Some(unknowns[*index].clone()),
            Self::Constant(value) => Some(value.clone()),
            Self::Apply(operation, arguments) => {
                (operation.meaning)(&|index| arguments[index].value(unknowns))
            }
        }
    }

    pub fn holds(&self, unknowns: &[Number]) -> bool {
        is_true(self.value(unknowns)) == Some(true)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(index) => write!(f, "_x{index}"),
            Self::Constant(value) => write!(f, "({value})"),
            Self::Apply(operation, arguments) => {
                let mut pieces = operation.text.split('#');
                arguments
                    .iter()
                    .zip(&mut pieces)
                    .try_for_each(|(argument, piece)| write!(f, "{piece}{argument}"))?;
                pieces.try_for_each(|piece| f.write_str(piece))
            }
        }
    }
}
