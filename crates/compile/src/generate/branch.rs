//! Cases, conditions, and the narrowing of a variable that one of them meets.

use acrwl_diagnostic::Span;
use acrwl_program::Term;

use super::assembler::{FAIL, Label};
use super::{Destination, Generator};
use crate::code::Slots;
use crate::ir::{Case, Expr};
use crate::{Comparison, Instruction, Miss, Operand, Routine, Slot, Test, TypeId, When};

/// Up to this many arms are tested one after another; more go through a table.
const TESTED_IN_TURN: usize = 3;

impl Generator<'_> {
    pub(super) fn case(&mut self, case: &Case, destination: Destination) {
        let end = self.assembler.label();
        let labels: Vec<_> = case.arms.iter().map(|_| self.assembler.label()).collect();
        let otherwise =
            if case.otherwise.is_some() { self.assembler.label() } else { self.failure() };
        let is_condition = self.truth(case.arms[0].test).is_some() && !case.subject.is_atom();
        let branch = |generator: &mut Self, body: &Expr| {
            generator.evaluate(body, destination);
            generator.jump(end);
        };
        if is_condition {
            let shortcuts: Vec<_> =
                case.arms.iter().map(|arm| self.shortcut(&arm.body, destination)).collect();
            let target = |truth| {
                let arm = case.arms.iter().position(|arm| self.truth(arm.test) == Some(truth));
                arm.map_or(otherwise, |arm| shortcuts[arm].unwrap_or(labels[arm]))
            };
            self.evaluate(
                &case.subject,
                Destination::Branch { yes: target(true), no: target(false) },
            );
            for ((arm, &label), shortcut) in case.arms.iter().zip(&labels).zip(shortcuts) {
                if shortcut.is_none() {
                    self.assembler.place(label);
                    branch(self, &arm.body);
                }
            }
        } else {
            self.dispatch(case, &labels, otherwise, branch);
        }
        if let Some(body) = &case.otherwise {
            self.assembler.place(otherwise);
            branch(self, body);
        }
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }

    fn dispatch(
        &mut self,
        case: &Case,
        labels: &[Label],
        otherwise: Label,
        branch: impl Fn(&mut Self, &Expr),
    ) {
        let subject = self.operand(&case.subject);
        let cases: Vec<_> =
            case.arms.iter().map(|arm| arm.test).zip(labels.iter().copied()).collect();
        let unbound = self.prepare(subject, &cases, case.otherwise.as_ref().map(|_| otherwise));
        let first_field = self.next_slot;
        let mut arms: Vec<_> = case.arms.iter().zip(labels).collect();
        let uses_table = arms.len() > TESTED_IN_TURN;
        if uses_table {
            self.emit(Instruction::Switch { subject, cases, otherwise, unbound });
        } else {
            // A recursion meets its base case once.
            arms.sort_by_key(|(arm, _)| {
                arm.fields.is_empty() && !matches!(arm.test, Test::Root(_))
            });
        }
        for (index, &(arm, &label)) in arms.iter().enumerate() {
            let fields = self.bind_all(&arm.fields);
            let mismatch = if index + 1 == arms.len() { otherwise } else { self.assembler.label() };
            if uses_table {
                self.assembler.place(label);
                if !fields.is_empty() {
                    self.emit(Instruction::Unpack { subject, fields });
                }
            } else {
                self.emit(Instruction::Match {
                    subject,
                    test: arm.test,
                    fields,
                    mismatch,
                    unbound,
                });
                if let Test::Root(_) = arm.test {
                    self.assembler.place(label);
                }
            }
            branch(self, &arm.body);
            if !uses_table && mismatch != otherwise {
                self.assembler.place(mismatch);
            }
            self.next_slot = first_field;
        }
    }

    /// Fails unless the slot passes the test.
    pub(super) fn expect(&mut self, subject: Slot, test: Test, fields: Slots, mismatch: Label) {
        let unbound = self.prepare(subject, &[(test, FAIL)], None);
        self.emit(Instruction::Match { subject, test, fields, mismatch, unbound });
    }

    /// Comes just before the tests of `subject`. Gives the place where they send a variable, which
    /// binds it in each useful way and tests again.
    fn prepare(
        &mut self,
        subject: Slot,
        cases: &[(Test, Label)],
        otherwise: Option<Label>,
    ) -> Label {
        if let Some(miss) = self.miss {
            self.emit(Instruction::Peek { slot: subject, miss });
            return miss;
        }
        let (again, unbound) = (self.assembler.label(), self.assembler.label());
        self.assembler.place(again);
        let bind = |test| Instruction::Bind { variable: subject, test };
        let alternative = |&(test, arm): &(Test, Label)| match test {
            Test::Root(_) => (Vec::new(), arm),
            _ => (vec![bind(test)], again),
        };
        let mut alternatives: Vec<_> = cases.iter().map(alternative).collect();
        match (otherwise, cases[0].0) {
            (None, _) => {}
            (Some(_), Test::Constructor(first) | Test::Root(first)) => {
                let others =
                    self.program.siblings(first).iter().map(|&other| Test::Constructor(other));
                let others = others.filter(|other| cases.iter().all(|case| case.0 != *other));
                alternatives.extend(others.map(|test| (vec![bind(test)], again)));
            }
            (Some(otherwise), _) => {
                let exclude =
                    |&(test, _): &(Test, _)| Instruction::Exclude { variable: subject, test };
                alternatives.push((cases.iter().map(exclude).collect(), otherwise));
            }
        }
        self.aside(unbound, |generator| {
            generator.alternatives(alternatives, |generator, (instructions, next)| {
                instructions.into_iter().for_each(|instruction| generator.emit(instruction));
                generator.jump(next);
            });
        });
        unbound
    }

    pub(super) fn branch_on_value(&mut self, expr: &Expr, yes: Label, no: Label) {
        if let Some(target) = self.shortcut(expr, Destination::Branch { yes, no }) {
            return self.jump(target);
        }
        let subject = self.operand(expr);
        self.branch_on_slot(subject, yes, no);
    }

    fn branch_on_slot(&mut self, subject: Slot, yes: Label, no: Label) {
        let builtins = self.program.builtins;
        let [truth, falsity] = [builtins.true_value, builtins.false_value].map(Test::Constructor);
        let mut cases = vec![(truth, yes), (falsity, no)];
        cases.retain(|&(test, target)| target != FAIL || (test == truth && no == FAIL));
        let unbound = self.prepare(subject, &cases, None);
        let fields = Slots::new();
        self.emit(Instruction::Match { subject, test: truth, fields, mismatch: no, unbound });
        self.jump(yes);
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        pair @ [first, second]: &[Expr; 2],
        site: (TypeId, Span),
        destination: Destination,
    ) {
        let Destination::Branch { yes, no } = destination else {
            let (yes, no, end) =
                (self.assembler.label(), self.assembler.label(), self.assembler.label());
            self.compare(comparison, first, second, site, yes, no);
            let builtins = self.program.builtins;
            for (label, value) in [(yes, builtins.true_value), (no, builtins.false_value)] {
                self.assembler.place(label);
                let value = Expr::Constant(self.constant(value));
                self.evaluate(&value, destination);
                self.jump(end);
            }
            if let Destination::Slot(_) = destination {
                self.assembler.place(end);
            }
            return;
        };
        self.compare_offering(comparison, [first, second], site, [yes, no], self.offer_at(pair));
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        first: &Expr,
        second: &Expr,
        site: (TypeId, Span),
        yes: Label,
        no: Label,
    ) {
        self.compare_offering(comparison, [first, second], site, [yes, no], None);
    }

    fn compare_offering(
        &mut self,
        comparison: Comparison,
        [first, second]: [&Expr; 2],
        site @ (_, span): (TypeId, Span),
        [yes, no]: [Label; 2],
        offer: Option<usize>,
    ) {
        if matches!(first, Expr::Constant(_)) && !matches!(second, Expr::Constant(_)) {
            return self.compare_offering(
                comparison.mirrored(),
                [second, first],
                site,
                [yes, no],
                offer,
            );
        }
        let (left, right) = self.operands(first, second);
        let general = self.assembler.label();
        let miss = self.miss.map_or(Miss::AfterEvaluating(general), Miss::AtOnce);
        self.emit_at(Instruction::Compare { comparison, left, right, otherwise: no, miss }, span);
        self.jump(yes);
        if self.miss.is_none() {
            self.aside(general, |generator| {
                let right = match right {
                    Operand::Slot(right) => right,
                    Operand::Int(_) => generator.operand(second),
                };
                offer
                    .into_iter()
                    .for_each(|own| generator.make_offer(own, comparison, [left, right], span));
                generator.compare_in_general(comparison, [left, right], site, yes, no);
            });
        }
    }

    fn compare_in_general(
        &mut self,
        comparison: Comparison,
        operands @ [left, right]: [Slot; 2],
        (ty, span): (TypeId, Span),
        yes: Label,
        no: Label,
    ) {
        let (to, arguments) = (self.temporary(), Slots::from_slice(&operands));
        // Where one outcome only fails, the other needs no choice.
        match (comparison, yes, no) {
            (Comparison::Equal, equal, FAIL) | (Comparison::NotEqual, FAIL, equal) => {
                self.emit_at(Instruction::Unify { left, right, when: When::Always }, span);
                self.jump(equal);
            }
            (Comparison::Equal, FAIL, different) | (Comparison::NotEqual, different, FAIL) => {
                self.emit_at(
                    Instruction::Routine { to, routine: Routine::Differ(ty), arguments },
                    span,
                );
                self.jump(different);
            }
            (_, holds, FAIL) | (_, FAIL, holds) => {
                let routine = Routine::Require(
                    if no == FAIL { comparison } else { comparison.negated() },
                    ty,
                );
                self.emit_at(Instruction::Routine { to, routine, arguments }, span);
                self.jump(holds);
            }
            _ => {
                let routine = Routine::Compare(comparison, ty);
                self.emit_at(Instruction::Routine { to, routine, arguments }, span);
                let test = Test::Constructor(self.program.builtins.true_value);
                let fields = Slots::new();
                self.emit(Instruction::Match {
                    subject: to,
                    test,
                    fields,
                    mismatch: no,
                    unbound: FAIL,
                });
                self.jump(yes);
            }
        }
    }

    /// Where `expr` leads, if it is known without running anything.
    fn shortcut(&self, expr: &Expr, destination: Destination) -> Option<Label> {
        match (expr, destination) {
            (Expr::Fail, _) => Some(self.failure()),
            (Expr::Constant(term), Destination::Branch { yes, no }) => {
                let Term::Construct(value, _) = self.unit.constants.get(*term) else { return None };
                self.truth(Test::Constructor(value)).map(|truth| if truth { yes } else { no })
            }
            _ => None,
        }
    }

    pub(super) fn truth(&self, test: Test) -> Option<bool> {
        test.truth(self.program.builtins)
    }
}
