//! Answers, terms and patterns as text.

use index_vec::IndexSlice;

use crate::print::Printer;
use crate::{
    Answer, Function, Goal, Literal, Origin, Pattern, Piece, Printable, Program, Remainder, Shape,
    Term, TermId, Terms, Variable, VariableId,
};

impl Program {
    /// Appends the line for `answer`, without a line break: `x = [_1 | _2] <== _1 /= 3`, or `yes`.
    pub fn write_answer(&self, out: &mut String, goal: &Goal, answer: &Answer) {
        let node = |id| TermNode { program: self, terms: &answer.terms, id };
        let mut printer = Printer::new(self, out);
        if answer.values.is_empty() {
            printer.out.push_str("yes");
        }
        for (index, ((variable, _), &value)) in goal.shown.iter().zip(&answer.values).enumerate() {
            if index > 0 {
                printer.out.push_str(", ");
            }
            printer.out.push_str(&goal.variables[*variable].name);
            printer.out.push_str(" = ");
            printer.write(node(value));
        }
        for (index, disequality) in answer.disequalities.iter().enumerate() {
            printer.out.push_str(if index == 0 { " <== " } else { ", " });
            printer.write(node(disequality.left));
            printer.out.push_str(" /= ");
            printer.write(node(disequality.right));
        }
        for (index, condition) in self.show_remainder(answer).enumerate() {
            out.push_str(if index + answer.disequalities.len() == 0 { " <== " } else { ", " });
            out.push_str(&condition);
        }
    }

    /// Each constraint on numbers that is still open, such as `_1 + _2 == 10`.
    pub fn show_remainder(&self, answer: &Answer) -> impl Iterator<Item = String> {
        let Remainder { conditions, unknowns } = &answer.remainder;
        let text = move |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Unknown(place) => self.show_term(&answer.terms, unknowns[*place]),
        };
        conditions.iter().map(move |pieces| pieces.iter().map(text).collect())
    }

    pub fn show_answer(&self, goal: &Goal, answer: &Answer) -> String {
        let mut out = String::new();
        self.write_answer(&mut out, goal, answer);
        out
    }

    /// Unknown number 0 is written `_1`.
    pub fn show_term(&self, terms: &Terms, id: TermId) -> String {
        let mut out = String::new();
        self.write(&mut out, TermNode { program: self, terms, id });
        out
    }

    pub fn show_pattern(
        &self,
        pattern: &Pattern,
        variables: &IndexSlice<VariableId, [Variable]>,
    ) -> String {
        let mut out = String::new();
        self.write(&mut out, PatternNode { pattern, variables });
        out
    }
}

#[derive(Clone, Copy)]
struct TermNode<'a> {
    program: &'a Program,
    terms: &'a Terms,
    id: TermId,
}

impl<'a> Printable<'a> for TermNode<'a> {
    fn shape(self) -> Shape<'a> {
        match self.terms.get(self.id) {
            Term::Unknown(unknown) => Shape::Numbered("_", unknown.index() + 1),
            Term::Int(value) => Shape::Int(value),
            Term::BigInt(value) => Shape::BigInt(value),
            Term::Char(value) => Shape::Char(value),
            Term::Construct(constructor, _) => Shape::Construct(constructor),
            Term::Closure(function, _) => match &self.program.functions[function] {
                Function { origin: Origin::Lifted(_), .. } => Shape::Named("<function>"),
                declared => Shape::Named(&declared.name),
            },
        }
    }

    fn argument_count(self) -> usize {
        self.terms.get(self.id).arguments().len()
    }

    fn argument(self, index: usize) -> Self {
        Self { id: self.terms.get(self.id).arguments()[index], ..self }
    }
}

#[derive(Clone, Copy)]
struct PatternNode<'a> {
    pattern: &'a Pattern,
    variables: &'a IndexSlice<VariableId, [Variable]>,
}

impl<'a> Printable<'a> for PatternNode<'a> {
    fn shape(self) -> Shape<'a> {
        match self.pattern {
            Pattern::Variable(variable) => Shape::Named(&self.variables[*variable].name),
            Pattern::Literal(Literal::Int(value)) => Shape::BigInt(value),
            Pattern::Literal(Literal::Char(value)) => Shape::Char(*value),
            Pattern::Construct(constructor, _) => Shape::Construct(*constructor),
        }
    }

    fn argument_count(self) -> usize {
        self.pattern.arguments().len()
    }

    fn argument(self, index: usize) -> Self {
        Self { pattern: &self.pattern.arguments()[index], ..self }
    }
}
