use std::fmt;

use crate::{Goal, Value};

/// One solution of a goal. It displays as the line that `acrwl solve` prints.
#[derive(Clone)]
pub struct Answer {
    pub(crate) goal: Goal,
    pub(crate) canonical: acrwl_program::Answer,
}

impl Answer {
    /// The value of the goal's variable `name`. A goal that is one expression calls its value `it`.
    pub fn get(&self, name: &str) -> Option<Value<'_>> {
        self.bindings().find_map(|(variable, value)| (variable == name).then_some(value))
    }

    /// The goal's variables in order of first occurrence, except those that start with `_`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        self.goal.variables().zip(self.canonical.values.iter().map(|&id| self.value(id)))
    }

    /// The pairs of values that must stay different for the answer to hold.
    pub fn disequalities(&self) -> impl Iterator<Item = (Value<'_>, Value<'_>)> {
        let open = self.canonical.disequalities.iter();
        open.map(|pair| (self.value(pair.left), self.value(pair.right)))
    }

    /// The constraints that the answer's unknown numbers must meet, each as it is printed, such as
    /// `_1 + _2 == 10`.
    pub fn arithmetic(&self) -> impl Iterator<Item = String> {
        self.goal.program().show_remainder(&self.canonical)
    }

    /// False if no values were found that meet the constraints on numbers, so that there may be none.
    pub fn is_certain(&self) -> bool {
        self.canonical.certainty == acrwl_program::Certainty::Sure
    }

    pub(crate) fn write(&self, out: &mut String) {
        self.goal.program().write_answer(out, self.goal.core(), &self.canonical);
    }

    fn value(&self, id: acrwl_program::TermId) -> Value<'_> {
        Value { program: self.goal.program(), terms: &self.canonical.terms, id }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = String::new();
        self.write(&mut line);
        formatter.pad(&line)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
