//! Rules made of closures (Definition 7 of the paper).

use std::array;

use crate::head::Key;
use crate::host::{Goals, Tuple};
use crate::{Head, Program};

/// The rule `name @ kept \ removed <=> guard | body`, as a program of its own.
///
/// The guard and the body get the matched values in the order of the heads. The body may return an
/// array, a `Vec`, an `Option` or any other collection of new values.
///
/// # Panics
///
/// If two [keys](Head::key) have the same name and different types. A rule without any head does
/// not compile.
pub fn rule<T: 'static, const KEPT: usize, const REMOVED: usize, B: IntoIterator<Item = T>>(
    name: impl Into<String>,
    kept: [Head<T>; KEPT],
    removed: [Head<T>; REMOVED],
    guard: impl Fn([&T; KEPT], [&T; REMOVED]) -> bool + Send + Sync + 'static,
    body: impl Fn([&T; KEPT], [&T; REMOVED]) -> B + Send + Sync + 'static,
) -> Program<T> {
    const { assert!(KEPT + REMOVED > 0, "a rule needs at least one head") };
    let name = name.into();
    let heads: Vec<_> = kept.into_iter().chain(removed).collect();
    Program::from_rule(Rule {
        joins: joins(&name, &heads),
        name,
        heads,
        kept: KEPT,
        guard: Box::new(move |heads| guard(values(heads, 0), values(heads, KEPT))),
        body: Box::new(move |heads, goals| {
            goals.extend(body(values(heads, 0), values(heads, KEPT)))
        }),
    })
}

/// The rule `name @ removed <=> guard | body`: a [`rule`] that keeps nothing.
pub fn simplify<T: 'static, const HEADS: usize, B: IntoIterator<Item = T>>(
    name: impl Into<String>,
    removed: [Head<T>; HEADS],
    guard: impl Fn([&T; HEADS]) -> bool + Send + Sync + 'static,
    body: impl Fn([&T; HEADS]) -> B + Send + Sync + 'static,
) -> Program<T> {
    rule(name, [], removed, move |[], values| guard(values), move |[], values| body(values))
}

/// The rule `name @ kept ==> guard | body`: a [`rule`] that removes nothing.
pub fn propagate<T: 'static, const HEADS: usize, B: IntoIterator<Item = T>>(
    name: impl Into<String>,
    kept: [Head<T>; HEADS],
    guard: impl Fn([&T; HEADS]) -> bool + Send + Sync + 'static,
    body: impl Fn([&T; HEADS]) -> B + Send + Sync + 'static,
) -> Program<T> {
    rule(name, kept, [], move |values, []| guard(values), move |values, []| body(values))
}

pub(crate) struct Rule<T> {
    pub name: String,
    pub heads: Vec<Head<T>>,
    /// How many of the heads, from the left, are kept.
    pub kept: usize,
    /// The keys of each name that is used more than once.
    pub joins: Vec<Vec<KeyPlace>>,
    guard: Guard<T>,
    pub body: Body<T>,
}

type Guard<T> = Box<dyn Fn(Tuple<'_, T>) -> bool + Send + Sync>;
type Body<T> = Box<dyn Fn(Tuple<'_, T>, &mut Goals<'_, T>) + Send + Sync>;

#[derive(Clone, Copy)]
pub(crate) struct KeyPlace {
    pub head: usize,
    key: usize,
}

impl<T> Rule<T> {
    pub fn key(&self, place: KeyPlace) -> &dyn Key<T> {
        &*self.heads[place.head].keys[place.key].1
    }

    #[inline]
    pub fn fires_on(&self, values: Tuple<'_, T>) -> bool {
        let agree = |pair: &[KeyPlace]| {
            self.key(pair[0]).agrees(
                &values[pair[0].head],
                self.key(pair[1]),
                &values[pair[1].head],
            )
        };
        self.joins.iter().all(|join| join.windows(2).all(agree)) && (self.guard)(values)
    }
}

fn values<T, const N: usize>(heads: Tuple<'_, T>, first: usize) -> [&T; N] {
    array::from_fn(|offset| heads.get(first + offset))
}

fn joins<T>(rule: &str, heads: &[Head<T>]) -> Vec<Vec<KeyPlace>> {
    let mut joins: Vec<Vec<KeyPlace>> = Vec::new();
    let entry = |place: KeyPlace| &heads[place.head].keys[place.key];
    for (head, Head { keys, .. }) in heads.iter().enumerate() {
        for (key, (name, function)) in keys.iter().enumerate() {
            let place = KeyPlace { head, key };
            let Some(join) = joins.iter_mut().find(|join| entry(join[0]).0 == *name) else {
                joins.push(vec![place]);
                continue;
            };
            assert!(
                entry(join[0]).1.as_any().type_id() == function.as_any().type_id(),
                "in the rule `{rule}`, the keys named `{name}` have different types"
            );
            join.push(place);
        }
    }
    joins.retain(|join| join.len() > 1);
    joins
}
