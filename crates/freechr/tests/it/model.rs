//! Programs as data, so that the engine and the oracles can each run the same one.

use std::sync::{Arc, Mutex};

use freechr::{Head, Program, rule, when};
use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any};
use proptest::prop_oneof;

/// A predicate symbol and two arguments. Few values make many matches.
pub type Value = [u8; 3];

const SYMBOLS: u8 = 3;
const NUMBERS: u8 = 3;
const VARIABLES: usize = 4;

#[derive(Clone, Debug)]
pub struct Rule {
    pub heads: Vec<Pattern>,
    /// How many of the heads, from the left, are kept.
    pub kept: usize,
    /// The first may not be greater than the second.
    guard: Option<[Operand; 2]>,
    body: Vec<(u8, [Operand; 2])>,
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    pub symbol: Option<u8>,
    pub arguments: [Argument; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Any,
    Constant(u8),
    Variable(usize),
}

/// An argument of a matched value, plus a constant.
#[derive(Clone, Copy, Debug)]
struct Operand {
    head: usize,
    argument: usize,
    plus: u8,
}

/// The rule and the matched values of each firing.
pub type Log = Arc<Mutex<Vec<(usize, Vec<Value>)>>>;

pub fn programs() -> impl Strategy<Value = Vec<Rule>> {
    vec(rules(), 1..5)
}

pub fn queries() -> impl Strategy<Value = Vec<Value>> {
    vec([0..SYMBOLS, 0..NUMBERS, 0..NUMBERS], 0..14)
}

fn rules() -> impl Strategy<Value = Rule> {
    let argument = || {
        prop_oneof![
            2 => Just(Argument::Any),
            1 => (0..NUMBERS).prop_map(Argument::Constant),
            6 => (0..VARIABLES).prop_map(Argument::Variable),
        ]
    };
    let pattern = (proptest::option::weighted(0.7, 0..SYMBOLS), [argument(), argument()])
        .prop_map(|(symbol, arguments)| Pattern { symbol, arguments });
    let operand = || {
        (0..4usize, 0..2usize, 0..2u8).prop_map(|(head, argument, plus)| Operand {
            head,
            argument,
            plus,
        })
    };
    let guard = proptest::option::of([operand(), operand()]);
    let body = vec((0..SYMBOLS, [operand(), operand()]), 0..3);
    (vec(pattern, 1..5), any::<usize>(), guard, body).prop_map(|(heads, kept, guard, body)| Rule {
        kept: kept % (heads.len() + 1),
        heads,
        guard,
        body,
    })
}

impl Pattern {
    pub fn admits(&self, value: &Value) -> bool {
        let agrees = |(argument, &number)| match argument {
            Argument::Constant(constant) => constant == number,
            _ => true,
        };
        self.symbol.is_none_or(|symbol| symbol == value[0])
            && self.arguments.into_iter().zip(&value[1..]).all(agrees)
    }
}

impl Operand {
    fn of(self, values: &[Value]) -> u8 {
        (values[self.head % values.len()][1 + self.argument] + self.plus) % NUMBERS
    }
}

impl Rule {
    /// Whether the values pass their heads, agree on the variables and pass the guard.
    pub fn fires_on(&self, values: &[Value]) -> bool {
        let mut bound = [None; VARIABLES];
        let mut matches = |(head, value): (&Pattern, &Value)| {
            head.admits(value)
                && head.arguments.iter().zip(&value[1..]).all(|(argument, &number)| {
                    !matches!(*argument, Argument::Variable(name)
                        if *bound[name].get_or_insert(number) != number)
                })
        };
        self.heads.iter().zip(values).all(&mut matches) && self.guard(values)
    }

    pub fn body(&self, values: &[Value]) -> Vec<Value> {
        let build = |&(symbol, [a, b]): &(u8, [Operand; 2])| [symbol, a.of(values), b.of(values)];
        self.body.iter().map(build).collect()
    }

    fn guard(&self, values: &[Value]) -> bool {
        self.guard.is_none_or(|[left, right]| left.of(values) <= right.of(values))
    }

    /// The variables are keys, and the guard does not look at them again.
    fn head(&self, position: usize) -> Head<Value> {
        let pattern = self.heads[position];
        let mut head = when(move |value| pattern.admits(value));
        for (index, argument) in pattern.arguments.into_iter().enumerate() {
            if let Argument::Variable(name) = argument {
                head = head.key(name.to_string(), move |value: &Value| value[1 + index]);
            }
        }
        head
    }

    fn embed<const KEPT: usize, const REMOVED: usize>(
        &self,
        number: usize,
        log: Log,
    ) -> Program<Value> {
        let all = |kept: [&Value; KEPT], removed: [&Value; REMOVED]| -> Vec<Value> {
            kept.into_iter().chain(removed).copied().collect()
        };
        let (for_guard, for_body) = (self.clone(), self.clone());
        rule(
            number.to_string(),
            std::array::from_fn(|head| self.head(head)),
            std::array::from_fn(|head| self.head(KEPT + head)),
            move |kept, removed| for_guard.guard(&all(kept, removed)),
            move |kept, removed| {
                log.lock().unwrap().push((number, all(kept, removed)));
                for_body.body(&all(kept, removed))
            },
        )
    }
}

/// The rules as closures, each named by its number, and the log that their bodies write.
pub fn embed(rules: &[Rule]) -> (Program<Value>, Log) {
    let log = Log::default();
    let embed = |(number, rule): (usize, &Rule)| {
        macro_rules! by_shape {
            ($(($kept:literal, $removed:literal))*) => {
                match (rule.kept, rule.heads.len() - rule.kept) {
                    $(($kept, $removed) => rule.embed::<$kept, $removed>(number, log.clone()),)*
                    shape => unreachable!("no rule has the shape {shape:?}"),
                }
            };
        }
        by_shape!((0, 1)(0, 2)(0, 3)(0, 4)(1, 0)(1, 1)(1, 2)(1, 3)(2, 0)(2, 1)(2, 2)(3, 0)(3, 1)(
            4, 0
        ))
    };
    (rules.iter().enumerate().map(embed).collect(), log)
}

/// Every way to pick `length` of `0..count` without repeats, in lexicographic order.
pub fn arrangements(count: usize, length: usize) -> Vec<Vec<usize>> {
    (0..length).fold(vec![Vec::new()], |shorter, _| {
        let extend = |start: Vec<usize>| {
            let unused: Vec<_> = (0..count).filter(|next| !start.contains(next)).collect();
            unused.into_iter().map(move |next| [&start[..], &[next]].concat())
        };
        shorter.into_iter().flat_map(extend).collect()
    })
}
