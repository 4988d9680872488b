//! Choices. Before it opens one, the code looks at the first tests of each alternative without
//! evaluating anything. If they leave only one, as guards like `x <= y` and `x > y` do, it takes
//! that one and opens no choice.

use super::assembler::Label;
use super::{Destination, Generator};
use crate::ir::{Expr, Local, Statement};
use crate::{Comparison, Instruction};

/// Looking ahead takes code that is quadratic in the number of alternatives.
const MOST_LOOKED_AT: usize = 6;
/// How many cases deep, and how many statements far, it looks.
const LOOKAHEAD: usize = 4;

impl Generator<'_> {
    pub(super) fn choice(
        &mut self,
        alternatives: &[Expr],
        needed: &[Local],
        destination: Destination,
    ) {
        needed.iter().for_each(|&local| self.force(self.slots[local]));
        let labels: Vec<_> = alternatives.iter().map(|_| self.assembler.label()).collect();
        if alternatives.len() <= MOST_LOOKED_AT {
            self.look_ahead(alternatives, &labels);
        }
        let end = self.assembler.label();
        self.alternatives(alternatives.iter().zip(labels), |generator, (alternative, label)| {
            generator.assembler.place(label);
            generator.evaluate(alternative, destination);
            generator.jump(end);
        });
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }

    /// Tries each item in turn. The code for an item must end in a jump.
    pub(super) fn alternatives<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut generate: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        let last = items.len() - 1;
        for (index, item) in items.enumerate() {
            let alternative = self.assembler.label();
            match index {
                _ if last == 0 => {}
                0 => self.emit(Instruction::Try { alternative }),
                _ if index == last => self.emit(Instruction::Trust),
                _ => self.emit(Instruction::Retry { alternative }),
            }
            generate(self, item);
            if index < last {
                self.assembler.place(alternative);
            }
        }
    }

    pub(super) fn guarded(
        &mut self,
        guard: Local,
        [attempt, other]: &[Expr; 2],
        destination: Destination,
    ) {
        let (fallback, end) = (self.assembler.label(), self.assembler.label());
        let to = self.bind(guard);
        self.emit(Instruction::Guard { to, fallback });
        self.evaluate(attempt, destination);
        self.jump(end);
        self.assembler.place(fallback);
        self.emit(Instruction::Fallback);
        self.evaluate(other, destination);
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }

    /// Jumps to the only alternative that can succeed, or goes on if there may be several.
    fn look_ahead(&mut self, alternatives: &[Expr], labels: &[Label]) {
        let untested = alternatives.iter().filter(|each| !self.starts_with_test(each)).count();
        if untested > 1 {
            return;
        }
        let several = self.assembler.label();
        for (index, alternative) in alternatives.iter().enumerate() {
            let later = &alternatives[index + 1..];
            if later.is_empty() {
                self.jump(labels[index]);
                break;
            }
            let (possible, refuted) = (self.assembler.label(), self.assembler.label());
            self.refute(alternative, refuted, possible, LOOKAHEAD);
            self.assembler.place(possible);
            for other in later {
                let also_refuted = self.assembler.label();
                self.refute(other, also_refuted, several, LOOKAHEAD);
                self.assembler.place(also_refuted);
            }
            self.jump(labels[index]);
            self.assembler.place(refuted);
        }
        self.assembler.place(several);
    }

    fn starts_with_test(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Case(case) => case.arms.len() <= LOOKAHEAD && self.is_cheap(&case.subject),
            Expr::Block(statements, _) => self.is_cheap_test(&statements[0]),
            _ => false,
        }
    }

    fn is_cheap_test(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Expect(value, ..) => self.is_cheap(value),
            Statement::Unify(pair, _) => pair.iter().all(|side| self.is_cheap(side)),
            _ => false,
        }
    }

    /// Jumps to `refuted` if the expression is sure to fail, and to `possible` otherwise.
    fn refute(&mut self, expr: &Expr, refuted: Label, possible: Label, depth: usize) {
        let first_temporary = self.next_slot;
        let outer = self.miss.replace(possible);
        match expr {
            Expr::Fail => self.jump(refuted),
            _ if depth == 0 || !self.starts_with_test(expr) => {}
            Expr::Case(case) => {
                let subject = self.operand(&case.subject);
                for arm in &case.arms {
                    let (fields, mismatch) = (self.bind_all(&arm.fields), self.assembler.label());
                    self.expect(subject, arm.test, fields, mismatch);
                    self.refute(&arm.body, refuted, possible, (depth - 1) / case.arms.len());
                    self.assembler.place(mismatch);
                }
                self.jump(if case.otherwise.is_some() { possible } else { refuted });
            }
            Expr::Block(statements, _) => {
                let tests = statements.iter().take(LOOKAHEAD);
                let count = tests.take_while(|statement| self.is_cheap_test(statement)).count();
                statements[..count].iter().for_each(|test| self.refute_test(test, refuted));
            }
            _ => {}
        }
        self.jump(possible);
        (self.miss, self.next_slot) = (outer, first_temporary);
    }

    fn refute_test(&mut self, statement: &Statement, refuted: Label) {
        match statement {
            Statement::Expect(value, test, fields) => self.test(value, *test, fields, refuted),
            Statement::Unify([left, right], span) => {
                let equal = self.assembler.label();
                self.compare(Comparison::Equal, left, right, *span, equal, refuted);
                self.assembler.place(equal);
            }
            _ => {}
        }
    }
}
