//! Programs of closures, and how they run on the engine.

use std::convert::Infallible;
use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::Stepper;
use crate::host::{
    Engine, Goals, HeadShape, Host, Outcome, Part, Place, RuleShape, Rules, Site, Tuple,
};
use crate::rule::{KeyPlace, Rule};

/// A list of rules over values of type `T`. Make one with [`rule`](crate::rule()),
/// [`simplify`](crate::simplify) or [`propagate`](crate::propagate), and compose it with
/// [`then`](Self::then) or by collecting programs. Clones share their rules.
pub struct Program<T> {
    pub(crate) rules: Vec<Arc<Rule<T>>>,
    plan: OnceLock<Plan>,
}

#[derive(Clone)]
struct Plan {
    rules: Arc<Rules>,
    /// The rule and the key that each `Part` stands for.
    parts: Vec<(usize, KeyPlace)>,
}

impl<T> Program<T> {
    /// The rules of this program followed by those of `next`: the paper's ⊙.
    #[must_use]
    pub fn then(mut self, next: Self) -> Self {
        self.rules.extend(next.rules);
        Self { rules: self.rules, plan: OnceLock::new() }
    }

    /// Runs a query until no rule applies, and returns the store, oldest value first.
    pub fn run(&self, query: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut engine = self.engine(query);
        while engine.run(&mut self.host(), &mut { u64::MAX }) != Outcome::Finished {}
        engine.into_store()
    }

    /// Like [`run`](Self::run), but gives up at a limit.
    ///
    /// ```
    /// use freechr::{Limit, Limits, any, propagate};
    ///
    /// let count = propagate("next", [any()], |_| true, |[n]| [n + 1]);
    /// let stopped = count.run_within([0u32], Limits::none().store(3)).unwrap_err();
    /// assert_eq!(stopped.limit, Limit::Store);
    /// assert_eq!(stopped.store, [0, 1, 2, 3]);
    /// ```
    pub fn run_within(
        &self,
        query: impl IntoIterator<Item = T>,
        limits: Limits,
    ) -> Result<Vec<T>, Stopped<T>> {
        let mut engine = self.engine(query);
        let mut steps = limits.steps;
        let limit = loop {
            // A step adds at most one value, so no slice can overshoot the limit on the store.
            let room = (limits.store - engine.store_len()) as u64;
            let slice = steps.min(room.saturating_add(1));
            let mut left = slice;
            let outcome = engine.run(&mut self.host(), &mut left);
            steps -= slice - left;
            match outcome {
                _ if engine.store_len() > limits.store => break Limit::Store,
                Outcome::Finished => return Ok(engine.into_store()),
                _ if steps == 0 => break Limit::Steps,
                _ => {}
            }
        };
        let (store, query) = engine.into_store_and_query();
        Err(Stopped { limit, store, query })
    }

    /// Starts a query that goes on one transition at a time.
    pub fn stepper(&self, query: impl IntoIterator<Item = T>) -> Stepper<'_, T>
    where
        T: Clone,
    {
        Stepper::new(self, query)
    }

    pub(crate) fn from_rule(rule: Rule<T>) -> Self {
        Self { rules: vec![Arc::new(rule)], plan: OnceLock::new() }
    }

    pub(crate) fn planned(&self) -> &Arc<Rules> {
        &self.plan().rules
    }

    pub(crate) fn host(&self) -> Closures<'_, T> {
        Closures { rules: &self.rules, parts: &self.plan().parts }
    }

    fn engine(&self, query: impl IntoIterator<Item = T>) -> Engine<T> {
        let mut engine = Engine::new(self.planned().clone());
        engine.extend_query(query);
        engine
    }

    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| {
            let mut parts = Vec::new();
            let mut shapes = Vec::new();
            for (number, rule) in self.rules.iter().enumerate() {
                let mut shape =
                    RuleShape::new((0..rule.heads.len()).map(|head| match head < rule.kept {
                        true => HeadShape::kept(None),
                        false => HeadShape::removed(None),
                    }));
                for join in &rule.joins {
                    let places = join.iter().map(|&key| {
                        parts.push((number, key));
                        Place::Head { head: key.head, part: Part(parts.len() as u32 - 1) }
                    });
                    shape.joins.push(places.collect());
                }
                shapes.push(shape);
            }
            Plan { rules: Arc::new(Rules::new(&shapes)), parts }
        })
    }
}

/// The program without rules.
impl<T> Default for Program<T> {
    fn default() -> Self {
        Self { rules: Vec::new(), plan: OnceLock::new() }
    }
}

impl<T> Clone for Program<T> {
    fn clone(&self) -> Self {
        Self { rules: self.rules.clone(), plan: self.plan.clone() }
    }
}

impl<T> FromIterator<Program<T>> for Program<T> {
    fn from_iter<I: IntoIterator<Item = Self>>(programs: I) -> Self {
        programs.into_iter().fold(Self::default(), Self::then)
    }
}

impl<T> fmt::Debug for Program<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rules.iter().map(|rule| &rule.name)).finish()
    }
}

/// Bounds on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    steps: u64,
    store: usize,
}

impl Limits {
    /// No bounds.
    pub fn none() -> Self {
        Self { steps: u64::MAX, store: usize::MAX }
    }

    /// At most this many steps. A step is one goal taken from the query or one candidate for a head.
    #[must_use]
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// At most this many values in the store.
    #[must_use]
    pub fn store(self, store: usize) -> Self {
        Self { store, ..self }
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::steps`]
    Steps,
    /// [`Limits::store`]
    Store,
}

/// A run that reached a limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stopped<T> {
    /// The limit that it reached.
    pub limit: Limit,
    /// The store at that moment, oldest value first.
    pub store: Vec<T>,
    /// The values that were still to be activated, the next one first.
    pub query: Vec<T>,
}

impl<T> fmt::Display for Stopped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.limit {
            Limit::Steps => "the run reached its limit of steps",
            Limit::Store => "the store outgrew its limit",
        })
    }
}

impl<T: fmt::Debug> std::error::Error for Stopped<T> {}

pub(crate) struct Closures<'a, T> {
    rules: &'a [Arc<Rule<T>>],
    parts: &'a [(usize, KeyPlace)],
}

impl<T> Host for Closures<'_, T> {
    type Value = T;
    type Interrupt = Infallible;

    fn key(&mut self, part: Part, value: &T) -> Option<u64> {
        let (rule, place) = self.parts[part.0 as usize];
        let rule = &self.rules[rule];
        rule.heads[place.head].admits(value).then(|| rule.key(place).hash(value))
    }

    fn admits(&mut self, site: Site, value: &T) -> bool {
        self.rules[site.rule as usize].heads[site.head as usize].admits(value)
    }

    fn guard(&mut self, rule: usize, heads: Tuple<'_, T>) -> Result<bool, Infallible> {
        Ok(self.rules[rule].fires_on(heads))
    }

    fn body(
        &mut self,
        rule: usize,
        heads: Tuple<'_, T>,
        goals: &mut Goals<'_, T>,
    ) -> Result<(), Infallible> {
        (self.rules[rule].body)(heads, goals);
        Ok(())
    }
}
