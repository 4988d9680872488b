//! Generated `table` functions that call each other in cycles, against their least fixpoint as plain
//! iteration finds it.

use std::collections::BTreeSet;
use std::fmt;

use acrwl::{Options, Program, Search};

use crate::random::{Random, setting};

/// Every number is below this.
const MODULUS: usize = 6;
const FUNCTIONS: usize = 5;
/// So many of the first functions call only each other, and the others may count their values.
const LOWER: usize = 2;

type Values = BTreeSet<usize>;
type Meaning = [[Values; MODULUS]; FUNCTIONS];

enum Expr {
    Argument,
    Number(usize),
    Call(usize, Box<Expr>),
    Sum(Box<[Expr; 2]>),
    Choice(Box<[Expr; 2]>),
    /// The third if the first is less than the second, and else no value.
    IfLess(Box<[Expr; 3]>),
    /// Has a `default` rule with a guard, and uses its argument twice.
    Halved(Box<Expr>),
    Count(usize),
}

const HELPERS: &str = "
ifLess(a, b, c) -> c <== a < b
halved(n) -> div(n, 2) <== anyOf([mod(n, 2)]) == 0
default halved(n) -> n
";

impl Expr {
    fn random(random: &mut Random, function: usize, depth: usize) -> Self {
        let callees = if function < LOWER { LOWER } else { FUNCTIONS };
        let (kind, callee, number) =
            (random.below(11), random.below(callees), random.below(MODULUS));
        let mut part = || Self::random(random, function, depth - 1);
        match kind {
            0 => Self::Number(number),
            1 if function >= LOWER => Self::Count(callee % LOWER),
            _ if depth == 0 => Self::Argument,
            1..=4 => Self::Call(callee, Box::new(part())),
            5 | 6 => Self::Sum(Box::new([part(), part()])),
            7 | 8 => Self::Choice(Box::new([part(), part()])),
            9 => Self::IfLess(Box::new([part(), part(), part()])),
            _ => Self::Halved(Box::new(part())),
        }
    }

    fn values(&self, argument: usize, meaning: &Meaning) -> Values {
        let of = |part: &Self| part.values(argument, meaning);
        match self {
            Self::Argument => [argument].into(),
            Self::Number(number) => [*number].into(),
            Self::Call(callee, part) => {
                of(part).into_iter().flat_map(|own| meaning[*callee][own].clone()).collect()
            }
            Self::Sum(parts) => {
                let (lefts, rights) = (of(&parts[0]), of(&parts[1]));
                let sums =
                    lefts.iter().flat_map(|left| rights.iter().map(move |right| left + right));
                sums.map(|sum| sum % MODULUS).collect()
            }
            Self::Choice(parts) => &of(&parts[0]) | &of(&parts[1]),
            Self::IfLess(parts) => match (of(&parts[0]).first(), of(&parts[1]).last()) {
                (Some(least), Some(greatest)) if least < greatest => of(&parts[2]),
                _ => Values::new(),
            },
            Self::Halved(part) => {
                of(part).into_iter().map(|own| if own % 2 == 0 { own / 2 } else { own }).collect()
            }
            Self::Count(callee) => [meaning[*callee][argument].len() % MODULUS].into(),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Argument => write!(f, "n"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Call(callee, part) => write!(f, "f{callee}({part})"),
            Self::Sum(parts) => write!(f, "mod({} + {}, {MODULUS})", parts[0], parts[1]),
            Self::Choice(parts) => write!(f, "({} ? {})", parts[0], parts[1]),
            Self::IfLess(parts) => write!(f, "ifLess({}, {}, {})", parts[0], parts[1], parts[2]),
            Self::Halved(part) => write!(f, "halved({part})"),
            Self::Count(callee) => write!(f, "mod(card(values(f{callee}(n))), {MODULUS})"),
        }
    }
}

/// The lower functions are finished first, since the others count their values.
fn least_fixpoint(rules: &[(usize, Expr)]) -> Meaning {
    let mut meaning = Meaning::default();
    for end in [LOWER, FUNCTIONS] {
        let mut before = None;
        while before.replace(meaning.clone()).as_ref() != Some(&meaning) {
            for (function, body) in rules.iter().filter(|rule| rule.0 < end) {
                for argument in 0..MODULUS {
                    let found = body.values(argument, &meaning);
                    meaning[*function][argument].extend(found);
                }
            }
        }
    }
    meaning
}

fn source(rules: &[(usize, Expr)]) -> String {
    let signatures = (0..FUNCTIONS).map(|function| format!("table f{function} : Int -> Int\n"));
    let rules = rules.iter().map(|(function, body)| format!("f{function}(n) -> {body}\n"));
    signatures.chain(rules).chain([HELPERS.to_owned()]).collect()
}

#[test]
fn tables_hold_the_least_fixpoint() {
    let count = setting("ACRWL_CASES", 60);
    let usual = Options::default().max_steps(100_000_000);
    let setups = [
        usual.clone(),
        usual.clone().search(Search::DepthFirst).no_optimize(),
        usual.search(Search::BreadthFirst),
    ];
    let mut with_several_values = 0;
    for seed in 0..count {
        let mut random = Random(seed);
        let rule = |index| (index / 2, Expr::random(&mut random, index / 2, 2 + index % 2));
        let rules: Vec<_> = (0..2 * FUNCTIONS).map(rule).collect();
        let (text, meaning) = (source(&rules), least_fixpoint(&rules));
        let program = Program::from_source("tables.acrwl", &text).unwrap();
        // Later calls find the tables as earlier ones have left them.
        let calls: Vec<_> =
            (0..3).map(|_| (random.below(FUNCTIONS), random.below(MODULUS))).collect();
        let values = |&(function, argument): &(usize, usize)| &meaning[function][argument];
        let expected: BTreeSet<_> = calls
            .iter()
            .flat_map(|call| {
                values(call)
                    .iter()
                    .map(move |value| format!("it = ({}, {}, {value})", call.0, call.1))
            })
            .collect();
        with_several_values += u64::from(values(&calls[0]).len() > 1);
        let alternatives: Vec<_> = calls
            .iter()
            .map(|(function, argument)| {
                format!("({function}, {argument}, f{function}({argument}))")
            })
            .collect();
        let goal = program.goal(&alternatives.join(" ? ")).unwrap();
        for options in &setups {
            let found: Result<BTreeSet<_>, _> =
                goal.solve(options).map(|answer| answer.map(|answer| answer.to_string())).collect();
            assert_eq!(found.ok().as_ref(), Some(&expected), "seed {seed}\n{text}\n{goal}");
        }
    }
    assert!(with_several_values > count / 4);
}
