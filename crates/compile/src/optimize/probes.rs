//! Marks where an alternative has passed its guard. There the machine tries the guards of the later
//! ones, and drops the choice if they fail.
//!
//! ```text
//! f(a, b) -> c <== leq(a, b)        height h
//! f(a, b) -> d <== gt(a, b)         either  expect True = leq(a, b);  probe h;  c
//!                                   or      expect True = gt(a, b);   probe h;  d
//! ```
//!
//! A probe that reaches another `probe` of the same choice has found a second rule that applies, so
//! every way through every alternative has one.

use crate::effects::always_commits;
use crate::forks::Forks;
use crate::ir::{Expr, Local, Statement, Unit};

pub(super) fn add_probes(unit: &mut Unit, forks: &Forks, expr: &mut Expr) {
    let is_wanted = matches!(&*expr, Expr::Choice { alternatives, .. }
        if alternatives.iter().all(has_guard)
            && alternatives.iter().any(has_deep_guard)
            && !always_commits(&[], expr)
            && !forks.are_exclusive(alternatives, &unit.constants));
    expr.for_each_child_mut(|child| add_probes(unit, forks, child));
    if is_wanted {
        let height = unit.locals.fresh();
        after_guards(expr, height);
        *expr = Expr::block(vec![Statement::Height(height, Vec::new())], std::mem::take(expr));
    }
}

fn after_guards(expr: &mut Expr, height: Local) {
    let is_commit = |each: &Statement| {
        matches!(each, Statement::Commit(_) | Statement::Discharge(_) | Statement::Prune(_))
    };
    match expr {
        Expr::Fail => {}
        Expr::Choice { alternatives, .. } => {
            alternatives.iter_mut().for_each(|each| after_guards(each, height))
        }
        Expr::Block(statements, _) if let Some(commit) = statements.iter().position(is_commit) => {
            statements.insert(commit, Statement::Probe(height))
        }
        Expr::Block(_, result) if has_guard(result) || has_commit(result) => {
            after_guards(result, height)
        }
        Expr::Block(statements, _) => statements.push(Statement::Probe(height)),
        Expr::Case(case) => case.branches_mut().for_each(|body| after_guards(body, height)),
        _ => *expr = Expr::block(vec![Statement::Probe(height)], std::mem::take(expr)),
    }
}

fn has_guard(expr: &Expr) -> bool {
    match expr {
        Expr::Fail => true,
        Expr::Block(statements, result) => {
            statements
                .iter()
                .any(|each| matches!(each, Statement::Expect(..) | Statement::Unify(..)))
                || has_guard(result)
        }
        Expr::Case(case) => {
            matches!(case.subject, Expr::Local(_)) || case.branches().any(has_guard)
        }
        Expr::Choice { alternatives, .. } => alternatives.iter().all(has_guard),
        _ => false,
    }
}

/// Whether it tests more than a look ahead can.
fn has_deep_guard(expr: &Expr) -> bool {
    match expr {
        Expr::Block(statements, result) => {
            let mut is_deep = false;
            for test in statements.iter().filter(|each| !matches!(each, Statement::Let(..))) {
                is_deep |=
                    matches!(test, Statement::Expect(Expr::Local(_), ..) | Statement::Unify(..));
                test.for_each_child(|value| {
                    value.walk(&mut |part| {
                        is_deep |=
                            matches!(part, Expr::Call(..) | Expr::Apply(..) | Expr::Routine(..))
                    })
                });
            }
            is_deep || has_deep_guard(result)
        }
        Expr::Case(case) => case.branches().any(has_deep_guard),
        Expr::Choice { alternatives, .. } => alternatives.iter().any(has_deep_guard),
        _ => false,
    }
}

/// Whether it drops choices that were opened outside of it.
fn has_commit(expr: &Expr) -> bool {
    expr.has_statement(|each| {
        matches!(each, Statement::Commit(_) | Statement::Discharge(_) | Statement::Prune(_))
    })
}
