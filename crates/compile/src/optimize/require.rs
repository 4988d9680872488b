//! Tells a Boolean function which result its caller accepts (Antoy and Hanus, 2017). Under the
//! condition `elem(x, xs)`, the call goes to a copy of `elem` that fails where it would give `False`.
//! There `x == y` unifies, and `x /= y` constrains, without a choice whose other branch is doomed.

use acrwl_program::{Builtins, Primitive, Term};
use rustc_hash::FxHashMap;

use super::constants::is_constant;
use super::inline::instantiate;
use crate::ir::{Case, Expr, Procedure, Statement, Unit};
use crate::{ProcedureId, Role, Routine, Test};

/// A larger procedure is not copied.
const MOST_NODES: usize = 2_000;

pub(super) fn require(builtins: Builtins, unit: &mut Unit, in_use: &[ProcedureId]) {
    let mut pass = Pass { builtins, unit, copies: FxHashMap::default(), pending: Vec::new() };
    let mut rewritten = Vec::new();
    let mut in_use = in_use.iter();
    loop {
        let (id, body) = if let Some((original, copy, wanted)) = pass.pending.pop() {
            let arguments = Expr::locals(&pass.unit.procedures[copy].parameters);
            let mut body = instantiate(pass.unit, original, arguments);
            pass.restrict(&mut body, wanted);
            (copy, body)
        } else if let Some(&id) = in_use.next() {
            (id, pass.unit.procedures[id].body.clone())
        } else {
            break;
        };
        rewritten.push((id, pass.with_tests_restricted(body)));
    }
    rewritten.into_iter().for_each(|(id, body)| unit.procedures[id].body = body);
}

struct Pass<'a> {
    builtins: Builtins,
    unit: &'a mut Unit,
    /// By the original and the result that is wanted.
    copies: FxHashMap<(ProcedureId, bool), ProcedureId>,
    /// The original, the copy that has no body yet, and its result.
    pending: Vec<(ProcedureId, ProcedureId, bool)>,
}

impl Pass<'_> {
    fn with_tests_restricted(&mut self, mut body: Expr) -> Expr {
        self.restrict_tests(&mut body);
        body
    }

    /// Finds the tests that accept one truth value.
    fn restrict_tests(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Block(statements, _) => {
                for statement in statements {
                    if let Statement::Expect(value, test, _) = statement {
                        self.restrict_to(value, *test);
                    }
                }
            }
            Expr::Case(case) => {
                let Case { subject, arms, otherwise } = &mut **case;
                let mut useful = arms.iter().filter(|arm| !matches!(arm.body, Expr::Fail));
                if let (Some(only), None, None) = (useful.next(), useful.next(), otherwise) {
                    self.restrict_to(subject, only.test);
                }
            }
            _ => {}
        }
        expr.for_each_child_mut(|child| self.restrict_tests(child));
    }

    fn restrict_to(&mut self, value: &mut Expr, test: Test) {
        // The code for the test itself deals with all but calls and choices.
        if let Some(wanted) = self.truth(test).filter(|_| ends_in_call_or_choice(value)) {
            self.restrict(value, wanted);
        }
    }

    /// Makes the expression fail in some of the cases in which it would not give `wanted`.
    fn restrict(&mut self, expr: &mut Expr, wanted: bool) {
        match expr {
            Expr::Constant(term) => {
                if let Term::Construct(value, _) = self.unit.constants.get(*term)
                    && self.truth(Test::Constructor(value)) == Some(!wanted)
                {
                    *expr = Expr::Fail;
                }
            }
            Expr::Compare(..) => {
                let value =
                    if wanted { self.builtins.true_value } else { self.builtins.false_value };
                let test =
                    Statement::Expect(std::mem::take(expr), Test::Constructor(value), Vec::new());
                let result = Expr::Constant(self.unit.constants.add(Term::Construct(value, &[])));
                *expr = Expr::block(vec![test], result);
            }
            Expr::Routine(Routine::Constraint(Primitive::Denied), ..) if wanted => {
                *expr = Expr::Fail
            }
            Expr::Call(callee, ..) => *callee = self.copy(*callee, wanted),
            Expr::Block(_, result) => self.restrict(result, wanted),
            Expr::Case(case) => {
                case.branches_mut().for_each(|body| self.restrict(body, wanted));
                // Narrowing need not try a constructor that leads nowhere.
                case.otherwise.take_if(|otherwise| matches!(otherwise, Expr::Fail));
                if case.otherwise.is_none()
                    && case.arms.iter().any(|arm| !matches!(arm.body, Expr::Fail))
                {
                    case.arms.retain(|arm| !matches!(arm.body, Expr::Fail));
                }
            }
            Expr::Choice { alternatives, .. } => {
                alternatives.iter_mut().for_each(|alternative| self.restrict(alternative, wanted));
                *expr = Expr::choice(std::mem::take(alternatives));
            }
            Expr::Guarded(guarded) => {
                self.restrict(&mut guarded.attempt, wanted);
                self.restrict(&mut guarded.default, wanted);
            }
            _ => {}
        }
    }

    fn copy(&mut self, original: ProcedureId, wanted: bool) -> ProcedureId {
        if let Some(&copy) = self.copies.get(&(original, wanted)) {
            return copy;
        }
        let Procedure { ref parameters, ref body, owner, span, .. } =
            self.unit.procedures[original];
        let mut copy = original;
        if body.size() <= MOST_NODES && !is_constant(&self.unit.procedures[original]) {
            let (parameters, role) = (self.unit.locals.copies(parameters), Role::Giving(wanted));
            copy = self.unit.procedures.push(Procedure {
                parameters,
                body: Expr::Fail,
                owner,
                role,
                span,
            });
            self.copies.insert((copy, wanted), copy);
            self.pending.push((original, copy, wanted));
        }
        self.copies.insert((original, wanted), copy);
        copy
    }

    fn truth(&self, test: Test) -> Option<bool> {
        test.truth(self.builtins)
    }
}

fn ends_in_call_or_choice(expr: &Expr) -> bool {
    match expr {
        Expr::Call(..) | Expr::Choice { .. } | Expr::Guarded(..) => true,
        Expr::Block(_, result) => ends_in_call_or_choice(result),
        Expr::Case(case) => {
            ends_in_call_or_choice(&case.subject) || case.branches().any(ends_in_call_or_choice)
        }
        _ => false,
    }
}
