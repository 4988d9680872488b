//! Writes the constraints that remain on an answer's numbers in the language's own notation.

use acrwl_integers::{Condition, Constraint, Function, Number, Relation, Residue, Sum, Variable};
use acrwl_program::Piece;

use crate::task::Context;
use crate::word::Word;

/// An application with more terms, when written out, gets an unknown of its own.
const MOST_INLINED: usize = 40;

struct Writer<'r> {
    residue: &'r Residue,
    /// The variables that the conditions mention, in the order of their first mention.
    unknowns: Vec<Variable>,
    pieces: Vec<Piece>,
}

/// The conditions on some real variables that are not fixed, and the cells of the unknowns in them.
pub fn remainder(context: &mut Context, shown: &[Variable]) -> (Vec<Vec<Piece>>, Vec<Word>) {
    let residue = context.with_solver(|solver, _| solver.residue(shown));
    let mut writer = Writer { residue: &residue, unknowns: Vec::new(), pieces: Vec::new() };
    let mut conditions: Vec<_> = residue
        .conditions
        .iter()
        .map(|own| writer.written(|writer| writer.condition(own)))
        .collect();
    for index in 0.. {
        let Some(&unknown) = writer.unknowns.get(index) else { break };
        if let Some((function, arguments)) = residue.applications.get(&unknown) {
            conditions.push(writer.written(|writer| {
                writer.pieces.push(Piece::Unknown(index));
                writer.text(" == ");
                writer.application(*function, arguments);
            }));
        }
    }
    let cell = |own: &Variable| match shown.get(own.index()) {
        Some(&variable) => context.store.integers.cells[variable],
        None => context.store.fresh(),
    };
    (conditions, writer.unknowns.iter().map(cell).collect())
}

impl Writer<'_> {
    fn written(&mut self, write: impl FnOnce(&mut Self)) -> Vec<Piece> {
        write(self);
        std::mem::take(&mut self.pieces)
    }

    fn text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.pieces.push(Piece::Text(text.to_owned())),
        }
    }

    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.text(open);
        for (index, item) in items.into_iter().enumerate() {
            self.text(if index > 0 { ", " } else { "" });
            write(self, item);
        }
        self.text(close);
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Linear(constraint) => self.comparison(constraint),
            Condition::Distinct(sums) => {
                self.list(["Constraint.distinct([", "])"], sums, Self::sum)
            }
            Condition::OneOf(sums, rows) => {
                self.list(["Constraint.oneOf([", "], "], sums, Self::sum);
                self.list(["[", "])"], rows, |writer, row| {
                    writer.list(["[", "]"], row, |writer, own| writer.text(&own.to_string()))
                });
            }
            Condition::Cumulative(activities, limit) => {
                self.list(["Constraint.cumulative([", "], "], activities, |writer, own| {
                    writer.list(["(", ")"], [&own.start, &own.duration, &own.demand], Self::sum)
                });
                self.sum(limit);
                self.text(")");
            }
        }
    }

    /// The terms with the sign of the first stand on the left.
    fn comparison(&mut self, Constraint { sum, relation }: &Constraint) {
        let is_turned = sum.terms.first().is_some_and(|first| first.1.is_negative());
        let sum = if is_turned { sum.negated() } else { sum.clone() };
        let left =
            Sum::of(sum.terms.iter().filter(|term| term.1.is_positive()).cloned(), Number::ZERO);
        let mut right = left.minus(&sum);
        let step = Number::from(if is_turned { 1 } else { -1 });
        let is_strict =
            *relation == Relation::AtMost && !right.terms.is_empty() && right.constant == step;
        if is_strict {
            right.constant = Number::ZERO;
        }
        self.sum(&left);
        self.text(match (relation, is_turned, is_strict) {
            (Relation::Equal, ..) => " == ",
            (Relation::Unequal, ..) => " /= ",
            (_, false, false) => " <= ",
            (_, false, true) => " < ",
            (_, true, false) => " >= ",
            (_, true, true) => " > ",
        });
        self.sum(&right);
    }

    fn sum(&mut self, Sum { terms, constant }: &Sum) {
        let sign = |number: &Number, index: usize| match (number.is_negative(), index) {
            (true, 0) => "-",
            (false, 0) => "",
            (true, _) => " - ",
            (false, _) => " + ",
        };
        for (index, (variable, factor)) in terms.iter().enumerate() {
            self.text(sign(factor, index));
            if !factor.is_unit() {
                self.text(&format!("{} * ", factor.abs()));
            }
            self.variable(*variable);
        }
        if terms.is_empty() || !constant.is_zero() {
            self.text(&format!("{}{}", sign(constant, terms.len()), constant.abs()));
        }
    }

    fn variable(&mut self, variable: Variable) {
        match self.residue.applications.get(&variable) {
            Some((function, arguments)) if self.fits(variable, &mut { MOST_INLINED }) => {
                self.application(*function, arguments)
            }
            _ => {
                let place = self
                    .unknowns
                    .iter()
                    .position(|&own| own == variable)
                    .unwrap_or(self.unknowns.len());
                self.unknowns.extend((place == self.unknowns.len()).then_some(variable));
                self.pieces.push(Piece::Unknown(place));
            }
        }
    }

    fn fits(&self, variable: Variable, room: &mut usize) -> bool {
        let mut parts = self
            .residue
            .applications
            .get(&variable)
            .into_iter()
            .flat_map(|own| &own.1)
            .flat_map(Sum::variables);
        room.checked_sub(1).map(|left| *room = left).is_some()
            && parts.all(|part| self.fits(part, room))
    }

    fn application(&mut self, function: Function, arguments: &[Sum]) {
        let name = match function {
            Function::Product => {
                for (index, factor) in arguments.iter().enumerate() {
                    self.text(if index > 0 { " * " } else { "" });
                    self.list(
                        if factor.as_variable().is_some() { ["", ""] } else { ["(", ")"] },
                        [factor],
                        Self::sum,
                    );
                }
                return;
            }
            Function::Element => {
                self.list(["Constraint.element(", ", "], &arguments[..1], Self::sum);
                return self.list(["[", "])"], &arguments[1..], Self::sum);
            }
            Function::Quotient => "div(",
            Function::Remainder => "mod(",
            Function::Abs => "abs(",
            Function::Min => "min(",
            Function::Max => "max(",
        };
        self.list([name, ")"], arguments, Self::sum);
    }
}
