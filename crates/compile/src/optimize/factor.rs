//! Does once what neighbouring alternatives start with, and opens no choice where that tells them apart.
//!
//! ```text
//! either  expect True = leq(a, b);   c            case leq(a, b) of
//! or      expect False = leq(a, b);  f(a)           True -> c
//!                                                   False -> f(a)
//! ```
//!
//! Each alternative is a branch of its own, so this loses no answer even if the test chooses or binds
//! variables. Then it changes their order, which a depth-first search does not allow.

mod comparisons;

use std::collections::VecDeque;

use acrwl_program::Program;

use super::conditions::{Conditions, Extent};
use super::same::{are_same, same_statements};
use crate::effects::{EffectTable, always_commits};
use crate::ir::{Arm, Case, Expr, Mention, Statement, Unit};
use crate::{RuleOrder, Test};

/// Longer runs are tables, which `lower` has made trees of already.
const MOST_ALTERNATIVES: usize = 64;

type Rows = VecDeque<Expr>;

pub(super) struct Factoring<'a> {
    pub program: &'a Program,
    pub unit: &'a mut Unit,
    pub effects: &'a EffectTable<'a>,
    /// Whether any part of the unit makes a logic variable.
    pub has_variables: bool,
}

impl Factoring<'_> {
    pub fn rewrite(&mut self, expr: &mut Expr, extent: Extent) {
        expr.for_each_child_mut(|child| self.rewrite(child, extent));
        match expr {
            Expr::Block(statements, result) => {
                Conditions {
                    builtins: self.program.builtins,
                    constants: &self.unit.constants,
                    extent,
                }
                .simplify(statements);
                *expr = Expr::block(std::mem::take(statements), std::mem::take(result));
            }
            Expr::Choice { alternatives, .. } if alternatives.len() <= MOST_ALTERNATIVES => {
                *expr = match self.merge(std::mem::take(alternatives).into()) {
                    choice @ Expr::Choice { .. } => choice,
                    decided => Expr::block(vec![Statement::Descend], decided),
                };
            }
            _ => {}
        }
    }

    fn merge(&mut self, mut rows: Rows) -> Expr {
        rows.iter_mut().for_each(put_test_first);
        let mut merged = Vec::new();
        while !rows.is_empty() {
            let run = self
                .by_comparison(&mut rows)
                .or_else(|| self.by_root(&mut rows))
                .or_else(|| self.by_statement(&mut rows))
                .or_else(|| self.by_call(&mut rows))
                .or_else(|| self.by_later_comparison(&mut rows));
            merged.extend(run.or_else(|| rows.pop_front()));
        }
        Expr::choice(merged)
    }

    /// For rows that expect constructors of one value.
    fn by_root(&mut self, rows: &mut Rows) -> Option<Expr> {
        fn subject(row: &Expr) -> Option<&Expr> {
            match first(row)? {
                Statement::Expect(subject, Test::Constructor(_), _) => Some(subject),
                _ => None,
            }
        }
        let own = subject(&rows[0])?;
        let is_same = |row: &&Expr| {
            subject(row).is_some_and(|other| are_same(&self.unit.constants, own, other))
        };
        let length = rows.iter().take_while(is_same).count();
        if length < 2 || !self.may_reorder(own) {
            return None;
        }
        let (subject, mut groups) = (own.clone(), Vec::<(Test, Vec<_>, Rows)>::new());
        for mut row in rows.drain(..length) {
            let Statement::Expect(_, test, fields) = take_first(&mut row) else { continue };
            match groups.iter_mut().find(|group| group.0 == test) {
                Some((_, shared, rows)) => {
                    row.rename(&fields.into_iter().zip(shared.iter().copied()).collect());
                    rows.push_back(row);
                }
                None => groups.push((test, fields, [row].into())),
            }
        }
        let arms = groups
            .into_iter()
            .map(|(test, fields, rows)| Arm { test, fields, body: self.merge(rows) })
            .collect();
        Some(Expr::Case(Box::new(Case { subject, arms, otherwise: None })))
    }

    /// For rows that start with the same statement of any other kind.
    fn by_statement(&mut self, rows: &mut Rows) -> Option<Expr> {
        let own = first(&rows[0])?;
        let is_promised = |row: &Expr| always_commits(&[], row);
        let mut may_move = true;
        own.for_each_child(|child| may_move &= self.may_reorder(child));
        let renaming = |row: &Expr| {
            // The elements are to come rule by rule, unless any one will do.
            let takes_apart = matches!(own, Statement::Pick(_) | Statement::Unpack(..));
            let may_share = if takes_apart { is_promised(row) } else { may_move };
            same_statements(&self.unit.constants, own, first(row)?).filter(|_| may_share)
        };
        let renamings: Vec<_> = rows.iter().map_while(renaming).collect();
        if renamings.len() < 2 {
            return None;
        }
        let shared = own.clone();
        let rest = |(mut row, renaming): (Expr, _)| {
            take_first(&mut row);
            row.rename(renaming);
            row
        };
        let run = rows.drain(..renamings.len()).zip(&renamings).map(rest).collect();
        Some(Expr::block(vec![shared], self.merge(run)))
    }

    /// For rows that ask different things of one call, as `f(x) == A` and `f(x) /= A` do. The choice
    /// stays, but its alternatives share the value.
    fn by_call(&mut self, rows: &mut Rows) -> Option<Expr> {
        let call = first_call(&mut rows[0])?.clone();
        let is_same = |own: &Expr| are_same(&self.unit.constants, &call, own);
        let length = rows.iter_mut().map_while(first_call).take_while(|own| is_same(own)).count();
        if length < 2 {
            return None;
        }
        let (local, mut run) = (self.unit.locals.fresh(), rows.drain(..length).collect::<Rows>());
        run.iter_mut().filter_map(first_call).for_each(|own| *own = Expr::Local(local));
        Some(Expr::block(vec![Statement::Let(local, call)], self.merge(run)))
    }

    /// Whether the choices of the expression may come before that among the alternatives.
    fn may_reorder(&self, shared: &Expr) -> bool {
        self.unit.order == RuleOrder::Grouped
            || (!self.has_variables && self.effects.of(shared).is_functional())
    }
}

fn first(row: &Expr) -> Option<&Statement> {
    if let Expr::Block(statements, _) = row { statements.first() } else { None }
}

/// The call that the first test of a row starts with.
fn first_call(row: &mut Expr) -> Option<&mut Expr> {
    fn within(operands: &mut [Expr]) -> Option<&mut Expr> {
        match operands.iter_mut().find(|operand| !operand.is_atom())? {
            call @ (Expr::Call(..) | Expr::Apply(..)) => Some(call),
            Expr::Compare(_, pair, ..) | Expr::Arithmetic(_, pair, _) => within(&mut **pair),
            Expr::Routine(_, operands, _) => within(operands),
            Expr::Case(case) => within(std::slice::from_mut(&mut case.subject)),
            _ => None,
        }
    }
    let Expr::Block(statements, _) = row else { return None };
    match statements.first_mut()? {
        Statement::Expect(value, ..) | Statement::Force(_, value) => {
            within(std::slice::from_mut(value))
        }
        Statement::Unify(pair, ..) => within(pair),
        _ => None,
    }
}

fn take_first(row: &mut Expr) -> Statement {
    let Expr::Block(mut statements, result) = std::mem::take(row) else {
        unreachable!("the row has a statement")
    };
    let first = statements.remove(0);
    *row = Expr::block(statements, *result);
    first
}

/// A `let` does no work, so a test may go ahead of those that it does not use.
fn put_test_first(row: &mut Expr) {
    let Expr::Block(statements, _) = row else { return };
    let Some(test @ 1..) = statements.iter().position(|each| !matches!(each, Statement::Let(..)))
    else {
        return;
    };
    let mut used = Vec::new();
    statements[test].for_each_mention(|&local, mention| {
        used.extend((mention == Mention::Uses).then_some(local))
    });
    statements[test].for_each_child(|child| used.extend(child.free_locals()));
    if !statements[..test]
        .iter()
        .any(|each| matches!(each, Statement::Let(local, _) if used.contains(local)))
    {
        statements[..=test].rotate_right(1);
    }
}
