//! Finds out for which values of their unknowns some conditions have an answer.
//!
//! Compiling a goal costs more than most cases do, so many cases first share one short search:
//!
//! ```text
//! (number, (x, xs)) == (0, (0, [])) ? (1, (0, [0])) ? (2, (1, [])) ? …, conditions
//! ```
//!
//! A case that this leaves open gets a search of its own.

use std::time::Instant;

use acrwl_program::{Condition, Expr, Type, Variable};

use super::values::{Value, pair_constructor};
use crate::{Answers, Goal, Options, Stop};

/// What the shared search may take for each case.
const SHARED_STEPS: u64 = 20_000;

pub(super) struct Trial<'a> {
    pub goal: &'a Goal,
    pub conditions: Vec<Condition>,
    pub options: &'a Options,
    /// All searches of a test share its time.
    pub started: Instant,
}

impl Trial<'_> {
    pub(super) fn holds(&self, case: &[Value]) -> Result<bool, Stop> {
        let answer = self.search(&[case], self.options.limits.max_steps).next().transpose();
        answer.map(|answer| answer.is_some()).map_err(|stop| {
            match (stop, self.options.limits.timeout) {
                (Stop::Timeout(_), Some(whole)) => Stop::Timeout(whole),
                (stop, _) => stop,
            }
        })
    }

    /// For each case, whether it holds, if one short search tells.
    pub(super) fn survey(&self, cases: &[&[Value]]) -> Vec<Option<bool>> {
        let steps = SHARED_STEPS * cases.len() as u64;
        let steps = self.options.limits.max_steps.map_or(steps, |own| own.min(steps));
        let mut known = vec![None; cases.len()];
        for answer in self.search(cases, Some(steps)).take(cases.len()) {
            match answer.map(|answer| answer.bindings().find_map(|(_, number)| number.as_int())) {
                Ok(number) => {
                    number.into_iter().for_each(|number| known[number as usize] = Some(true))
                }
                // A case that has an answer may meet the error first in a search of its own.
                Err(Stop::Error(_)) => return vec![None; cases.len()],
                Err(_) => return known,
            }
        }
        known.into_iter().map(|holds| holds.or(Some(false))).collect()
    }

    /// Each answer is the number of a case.
    fn search(&self, cases: &[&[Value]], max_steps: Option<u64>) -> Answers {
        let (core, pair) = (self.goal.core(), pair_constructor(self.goal.program()));
        let nest = |parts: Vec<Expr>| {
            let nested = parts
                .into_iter()
                .rev()
                .reduce(|rest, part| Expr::Construct(pair, vec![part, rest]));
            nested.expect("a case has a number")
        };
        let mut variables = core.variables.clone();
        let number = variables.push(Variable { name: "number".to_owned() });
        let unknowns = [number].into_iter().chain(core.shown.iter().map(|(unknown, _)| *unknown));
        let alternatives = (0..).zip(cases).map(|(number, case)| {
            nest([Value::Int(number)].iter().chain(*case).map(Value::expression).collect())
        });
        let unknowns = nest(unknowns.map(Expr::Variable).collect());
        let choice = Condition::equation(unknowns, Expr::Choice(alternatives.collect()), core.span);
        let conditions = [choice].into_iter().chain(self.conditions.iter().cloned()).collect();
        let goal = acrwl_program::Goal {
            conditions,
            variables,
            shown: vec![(number, Type::Int)],
            span: core.span,
        };
        let mut options = self.options.clone();
        options.limits.max_steps = max_steps;
        options.limits.timeout =
            options.limits.timeout.map(|whole| whole.saturating_sub(self.started.elapsed()));
        Goal::new(self.goal.runnable().clone(), goal, Vec::new()).solve(&options)
    }
}
