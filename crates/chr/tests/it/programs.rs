//! Small first-order programs and queries, for the property tests.

use std::fmt;

use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::prop_oneof;

pub const DECLARATION: &str = ":- chr_constraint a/1, b/1, c/2.\n";
const NAMES: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Variable(usize),
    Number(u8),
    Successor(Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Goal {
    Constraint(usize, Vec<Term>),
    Unify(Term, Term),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub heads: Vec<Goal>,
    /// How many of the heads, from the left, are kept.
    pub kept: usize,
    /// `integer(L), integer(R), L =< R`
    pub guard: Option<[Term; 2]>,
    pub body: Vec<Goal>,
}

fn terms() -> impl Strategy<Value = Term> {
    let variable = || (0..3usize).prop_map(Term::Variable);
    prop_oneof![
        6 => variable(),
        2 => (0..2u8).prop_map(Term::Number),
        1 => variable().prop_map(|inner| Term::Successor(inner.into())),
    ]
}

fn constraints() -> impl Strategy<Value = Goal> {
    (0..3usize, vec(terms(), 2)).prop_map(|(class, mut arguments)| {
        arguments.truncate(1 + class / 2);
        Goal::Constraint(class, arguments)
    })
}

pub fn goals() -> impl Strategy<Value = Goal> {
    prop_oneof![3 => constraints(), 1 => (terms(), terms()).prop_map(|(a, b)| Goal::Unify(a, b))]
}

/// Guards and bodies have no variables but those of their heads.
pub fn rules(most_heads: usize) -> impl Strategy<Value = Rule> {
    let guard = proptest::option::weighted(0.2, [terms(), terms()]);
    let parts = (vec(constraints(), 1..=most_heads), any::<usize>(), guard, vec(goals(), 0..3));
    parts.prop_map(|(heads, kept, guard, body)| {
        let written = conjunction(&heads);
        let known = |term: &Term| {
            term.map(&mut |number| match written.contains(&Term::Variable(number).to_string()) {
                true => Term::Variable(number),
                false => Term::Number(0),
            })
        };
        let guard = guard.map(|sides| sides.each_ref().map(known));
        let body = body.iter().map(|goal| goal.map(known)).collect();
        Rule { kept: kept % (heads.len() + 1), heads, guard, body }
    })
}

pub fn conjunction(goals: &[Goal]) -> String {
    let written: Vec<_> = goals.iter().map(Goal::to_string).collect();
    if goals.is_empty() { "true".to_owned() } else { written.join(", ") }
}

pub fn source(rules: &[Rule]) -> String {
    rules.iter().fold(DECLARATION.to_owned(), |text, rule| format!("{text}{rule}.\n"))
}

impl Term {
    pub fn map(&self, replace: &mut impl FnMut(usize) -> Self) -> Self {
        match self {
            Self::Variable(number) => replace(*number),
            Self::Number(_) => self.clone(),
            Self::Successor(inner) => Self::Successor(inner.map(replace).into()),
        }
    }

    /// What is under all the successors, and their number.
    pub fn root(&self) -> (&Self, usize) {
        let Self::Successor(inner) = self else { return (self, 0) };
        let (root, depth) = inner.root();
        (root, depth + 1)
    }

    /// Matches a pattern, whose variables are apart from those of the term.
    fn matches(&self, term: &Self, bound: &mut [Option<Self>; 3]) -> bool {
        match (self, term) {
            (Self::Variable(number), _) => bound[*number].get_or_insert(term.clone()) == term,
            (Self::Successor(pattern), Self::Successor(term)) => pattern.matches(term, bound),
            _ => matches!(self, Self::Number(_)) && self == term,
        }
    }

    /// The binding that makes two terms equal, if one is needed. `None` if none does.
    pub fn unify(&self, other: &Self) -> Option<Option<(usize, Self)>> {
        match (self, other) {
            _ if self == other => Some(None),
            (Self::Variable(a), Self::Variable(b)) => {
                Some(Some((*a.max(b), Self::Variable(*a.min(b)))))
            }
            (Self::Variable(number), term) | (term, Self::Variable(number)) => {
                let is_cyclic = *term.root().0 == Self::Variable(*number);
                (!is_cyclic).then(|| Some((*number, term.clone())))
            }
            (Self::Successor(left), Self::Successor(right)) => left.unify(right),
            _ => None,
        }
    }

    pub fn bind(&self, (variable, value): &(usize, Self)) -> Self {
        self.map(&mut |number| {
            if number == *variable { value.clone() } else { Self::Variable(number) }
        })
    }
}

impl Goal {
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        match self {
            Self::Constraint(class, terms) => {
                Self::Constraint(*class, terms.iter().map(change).collect())
            }
            Self::Unify(left, right) => Self::Unify(change(left), change(right)),
        }
    }
}

impl Rule {
    /// The body, if the rule fires on these constraints.
    pub fn fire<'a>(&self, constraints: impl IntoIterator<Item = &'a Goal>) -> Option<Vec<Goal>> {
        let mut bound = [None, None, None];
        for pair in self.heads.iter().zip(constraints) {
            let (Goal::Constraint(ours, patterns), Goal::Constraint(theirs, terms)) = pair else {
                return None;
            };
            let mut pairs = patterns.iter().zip(terms);
            (ours == theirs && pairs.all(|(pattern, term)| pattern.matches(term, &mut bound)))
                .then_some(())?;
        }
        let value = |term: &Term| term.map(&mut |number| bound[number].clone().unwrap());
        let holds = self.guard.as_ref().is_none_or(|sides| {
            matches!(sides.each_ref().map(value), [Term::Number(left), Term::Number(right)] if left <= right)
        });
        holds.then(|| self.body.iter().map(|goal| goal.map(value)).collect())
    }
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

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(number) => write!(f, "{}", char::from(b'A' + *number as u8)),
            Self::Number(value) => write!(f, "{value}"),
            Self::Successor(inner) => write!(f, "s({inner})"),
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constraint(class, terms) => {
                let terms: Vec<_> = terms.iter().map(Term::to_string).collect();
                write!(f, "{}({})", NAMES[*class], terms.join(", "))
            }
            Self::Unify(left, right) => write!(f, "{left} = {right}"),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.heads.split_at(self.kept) {
            (kept, []) => write!(f, "{} ==> ", conjunction(kept))?,
            ([], removed) => write!(f, "{} <=> ", conjunction(removed))?,
            (kept, removed) => write!(f, r"{} \ {} <=> ", conjunction(kept), conjunction(removed))?,
        }
        if let Some([left, right]) = &self.guard {
            write!(f, "integer({left}), integer({right}), {left} =< {right} | ")?;
        }
        f.write_str(&conjunction(&self.body))
    }
}
