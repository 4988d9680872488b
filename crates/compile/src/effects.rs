//! What evaluating an expression may do, apart from what its free locals hold.

use std::ops::BitOr;

use acrwl_program::{Gathering, Program, Quest};
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Statement, Unit};
use crate::{PickMode, ProcedureId, Routine, Shape, Test};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub fails: bool,
    /// It may leave a choice open.
    pub chooses: bool,
    /// It calls a function value, which may do anything unless this expression has made it.
    pub applies: bool,
    pub makes_variables: bool,
}

/// Those of the procedures that it has learned. Any other may do anything.
pub struct EffectTable<'a> {
    program: &'a Program,
    procedures: FxHashMap<ProcedureId, Effects>,
}

impl Effects {
    pub const NONE: Self =
        Self { fails: false, chooses: false, applies: false, makes_variables: false };
    const FAILS: Self = Self { fails: true, ..Self::NONE };
    const SEARCHES: Self = Self { chooses: true, ..Self::FAILS };
    const ANY: Self = Self { applies: true, makes_variables: true, ..Self::SEARCHES };

    /// Whether it has at most one value for arguments that are ground.
    pub fn is_functional(self) -> bool {
        !self.chooses && !self.applies && !self.makes_variables
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            fails: self.fails || other.fails,
            chooses: self.chooses || other.chooses,
            applies: self.applies || other.applies,
            makes_variables: self.makes_variables || other.makes_variables,
        }
    }
}

impl<'a> EffectTable<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, procedures: FxHashMap::default() }
    }

    /// Takes in procedures that call each other, after all else that they call.
    pub fn learn(&mut self, unit: &Unit, group: &[ProcedureId]) -> Effects {
        self.procedures.extend(group.iter().map(|&member| (member, Effects::NONE)));
        let effects = group
            .iter()
            .map(|&member| self.of(&unit.procedures[member].body))
            .fold(Effects::NONE, Effects::bitor);
        self.procedures.extend(group.iter().map(|&member| (member, effects)));
        effects
    }

    pub fn of(&self, expr: &Expr) -> Effects {
        let mut effects = match expr {
            Expr::Fail => Effects::FAILS,
            Expr::Fresh => Effects { makes_variables: true, ..Effects::NONE },
            Expr::Apply(..) => Effects { applies: true, ..Effects::NONE },
            Expr::Call(callee, ..) | Expr::Build(Shape::Closure(callee), _) => {
                self.procedures.get(callee).copied().unwrap_or(Effects::ANY)
            }
            Expr::Routine(routine, arguments, _) if routine.is_search() => {
                return self.of_search(*routine, arguments);
            }
            Expr::Routine(routine, ..) if !routine.is_function() => Effects::SEARCHES,
            Expr::Case(case) if !case.is_complete(self.program) => Effects::FAILS,
            Expr::Choice { .. } => {
                Effects { chooses: !always_commits(&[], expr), ..Effects::FAILS }
            }
            Expr::Guarded(guarded) => return self.of(&guarded.attempt) | self.of(&guarded.default),
            Expr::Block(statements, result) => return self.of_block(statements, result),
            _ => Effects::NONE,
        };
        expr.for_each_child(|child| effects = effects | self.of(child));
        effects
    }

    pub fn of_statement(&self, statement: &Statement) -> Effects {
        let mut effects = match statement {
            Statement::Expect(_, Test::Constructor(only), _)
                if self.program.siblings(*only).len() == 1 =>
            {
                Effects::NONE
            }
            Statement::Pick(pick) if pick.mode != PickMode::First => Effects::SEARCHES,
            Statement::Expect(..) | Statement::Pick(_) | Statement::Unify(..) => Effects::FAILS,
            _ => Effects::NONE,
        };
        statement.for_each_child(|child| effects = effects | self.of(child));
        effects
    }

    fn of_block(&self, statements: &[Statement], result: &Expr) -> Effects {
        let mut commit_follows = always_commits(&[], result);
        let own = statements.iter().rev().map(|statement| {
            commit_follows = matches!(statement, Statement::Commit(_))
                || (commit_follows && !matches!(statement, Statement::Mark(..)));
            let effects = self.of_statement(statement);
            let is_dropped = commit_follows && !matches!(statement, Statement::Let(..));
            Effects { chooses: effects.chooses && !is_dropped, ..effects }
        });
        own.fold(self.of(result), Effects::bitor)
    }

    /// Nothing that its functions do gets out, and its result is ground.
    fn of_search(&self, routine: Routine, arguments: &[Expr]) -> Effects {
        let inputs = arguments.iter().flat_map(|argument| match argument {
            Expr::Build(Shape::Closure(_), captured) => captured,
            _ => std::slice::from_ref(argument),
        });
        let own = match routine {
            Routine::Explore(Quest::EveryShortest) => Effects::SEARCHES,
            // Its value may hold unknowns.
            Routine::First(Gathering::Once, _) => {
                Effects { makes_variables: true, ..Effects::FAILS }
            }
            _ if routine.is_function() => Effects::NONE,
            _ => Effects::FAILS,
        };
        inputs.map(|input| self.of(input)).fold(own, Effects::bitor)
    }
}

/// Whether every way through the statements and the result commits the `det` call around them.
pub fn always_commits(statements: &[Statement], result: &Expr) -> bool {
    let commits = |expr| always_commits(&[], expr);
    let first =
        statements.iter().find(|each| matches!(each, Statement::Commit(_) | Statement::Mark(..)));
    if let Some(first) = first {
        return matches!(first, Statement::Commit(_));
    }
    match result {
        Expr::Fail => true,
        Expr::Block(statements, result) => always_commits(statements, result),
        Expr::Case(case) => case.branches().all(commits),
        Expr::Choice { alternatives, .. } => alternatives.iter().all(commits),
        _ => false,
    }
}
