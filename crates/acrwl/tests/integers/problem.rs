//! A problem: unknowns with a few values each, conditions on them, and a cost.

use crate::formula::{ADD, AT_MOST, EQUAL, Formula, MULTIPLY, Number, Range, Sort};
use crate::random::Random;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The bounds come in any order with the conditions.
    Arithmetic,
    /// The bounds come first, since the conditions may need values.
    Everything,
    /// No unknown has bounds of its own, but sums of them do.
    Skewed,
    /// Many unknowns, and linear conditions that take a search with restarts.
    Large,
}

pub struct Problem {
    pub kind: Kind,
    /// The least value of each coordinate, and the number of its values.
    axes: Vec<(Number, usize)>,
    /// Unknown `i` is coordinate `i` plus these multiples of the earlier unknowns.
    skews: Vec<Vec<i64>>,
    /// So many of the first unknowns are shown.
    shown: usize,
    /// The bounds of each coordinate, with its number, and the other conditions.
    conditions: Vec<(Option<usize>, Formula)>,
    pub cost: Formula,
}

fn constant(value: impl Into<Number>) -> Formula {
    Formula::Constant(value.into())
}

fn linear(factors: impl Iterator<Item = i64>) -> Formula {
    let term = |(index, factor)| {
        Formula::Apply(MULTIPLY, vec![constant(factor), Formula::Variable(index)])
    };
    factors.enumerate().map(term).reduce(|sum, term| Formula::Apply(ADD, vec![sum, term])).unwrap()
}

fn around_zero(random: &mut Random, radius: usize) -> i64 {
    random.below(2 * radius + 1) as i64 - radius as i64
}

impl Problem {
    pub fn random(random: &mut Random) -> Self {
        let kind = match random.below(20) {
            0 => Kind::Large,
            1..=3 => Kind::Skewed,
            4..=12 => Kind::Arithmetic,
            _ => Kind::Everything,
        };
        let count = if kind == Kind::Large { 13 } else { 2 + random.below(2) };
        // The machine's small integers end at 2^61, the solver's at 2^62, and `i64` at 2^63.
        let edge = match random.percent(20) && kind != Kind::Large {
            true => Number::from(if random.percent(50) { 1 } else { -1 }) << (61 + random.below(4)),
            false => Number::ZERO,
        };
        let axis = |_| match kind {
            Kind::Large => (Number::ZERO, 2),
            _ => (&edge + (around_zero(random, 2) - 2), 2 + random.below(5)),
        };
        let axes: Vec<_> = (0..count).map(axis).collect();
        let radius = if kind == Kind::Skewed { 7 } else { 0 };
        let skews =
            (0..count).map(|own| (0..own).map(|_| around_zero(random, radius)).collect()).collect();
        let shown = 1 + random.below(count);
        let mut problem =
            Self { kind, axes, skews, shown, conditions: Vec::new(), cost: constant(0) };
        problem.add_conditions(random, &edge);
        problem
    }

    fn add_conditions(&mut self, random: &mut Random, edge: &Number) {
        let count = self.axes.len();
        let shifted = |own| Formula::Apply(ADD, vec![Formula::Variable(own), constant(-edge)]);
        let mut leaves: Vec<_> = (0..count).map(Formula::Variable).collect();
        leaves.extend((0..count).filter(|_| *edge != Number::ZERO).map(shifted));
        let range =
            if self.kind == Kind::Everything { Range::Everything } else { Range::Arithmetic };
        for _ in 0..1 + random.below(3) {
            let condition = match self.kind {
                Kind::Large => {
                    let sum = linear((0..count).map(|_| around_zero(random, 20) + 25));
                    Formula::Apply(
                        if random.percent(30) { EQUAL } else { AT_MOST },
                        vec![sum, constant(120 + random.below(80))],
                    )
                }
                _ => Formula::random(random, Sort::Truth, 2, range, &leaves),
            };
            self.conditions.push((None, condition));
        }
        self.cost = match self.kind {
            Kind::Large => linear((0..count).map(|_| around_zero(random, 30))),
            _ => Formula::random(random, Sort::Number, 2, Range::Arithmetic, &leaves),
        };
        for (index, (low, size)) in self.axes.iter().enumerate() {
            let coordinate = match self.kind {
                Kind::Skewed => linear(self.skews[index].iter().map(|own| -own).chain([1])),
                _ => Formula::Variable(index),
            };
            for sides in [
                [constant(low.clone()), coordinate.clone()],
                [coordinate, constant(low + size - 1)],
            ] {
                let place = if self.kind == Kind::Everything {
                    0
                } else {
                    random.below(self.conditions.len() + 1)
                };
                self.conditions.insert(place, (Some(index), Formula::Apply(AT_MOST, sides.into())));
            }
        }
    }

    pub fn solutions(&self) -> Vec<Vec<Number>> {
        let mut points = vec![Vec::new()];
        for ((low, size), skew) in self.axes.iter().zip(&self.skews) {
            let longer = |point: Vec<Number>| {
                let base =
                    low + point.iter().zip(skew).map(|(own, factor)| own * factor).sum::<Number>();
                (0..*size).map(move |step| [&point[..], &[&base + step]].concat())
            };
            points = points.into_iter().flat_map(longer).collect();
        }
        let others = || self.conditions.iter().filter(|own| own.0.is_none());
        points.retain(|point| others().all(|own| own.1.holds(point)));
        points
    }

    pub fn conditions(&self) -> String {
        self.conditions_where(|_| true)
    }

    /// The conditions without the bounds of the shown unknowns, and those bounds.
    pub fn apart_from_shown_bounds(&self) -> (String, String) {
        let is_shown = |axis: Option<usize>| axis.is_some_and(|own| own < self.shown);
        (self.conditions_where(|own| !is_shown(own)), self.conditions_where(is_shown))
    }

    fn conditions_where(&self, is_wanted: impl Fn(Option<usize>) -> bool) -> String {
        let wanted = self.conditions.iter().filter(|own| is_wanted(own.0));
        wanted.map(|own| own.1.to_string()).collect::<Vec<_>>().join(", ")
    }

    pub fn shown_tuple(&self) -> String {
        self.tuple_of(&(0..self.shown).map(Formula::Variable).collect::<Vec<_>>())
    }

    /// The shown ones of some values, as an answer has them.
    pub fn tuple_of(&self, values: &[impl ToString]) -> String {
        format!(
            "[{}]",
            values[..self.shown].iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
        )
    }
}
