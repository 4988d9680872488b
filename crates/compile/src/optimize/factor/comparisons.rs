//! Alternatives that start by comparing the same values.
//!
//! ```text
//! f(0) -> a                       if n == 0 then a
//! f(n) -> b <== n < 0             else if n < 0 then b
//! f(n) -> c <== n > 0             else c
//! ```
//!
//! A comparison with a number changes its outcome only next to that number, so a few *samples* stand
//! for all values. For two values that are not known, the samples are the signs of their difference.

use acrwl_diagnostic::Span;
use acrwl_program::Term;

use super::{Factoring, Rows, first, take_first};
use crate::ir::{Case, Expr, Statement};
use crate::optimize::same::are_same;
use crate::{Comparison, Test, TypeId, When};

/// What a row starts by asking.
struct Question<'r> {
    subject: &'r Expr,
    /// What it is compared with, unless that is a number or a character.
    other: Option<&'r Expr>,
    accepted: Accepted,
}

#[derive(Clone)]
enum Accepted {
    Compared(Comparison, i64),
    /// The row is a case with these literals.
    Among(Vec<i64>),
}

/// Rows whose questions are about the same atoms.
type Run = Vec<(Expr, Accepted)>;

impl Accepted {
    fn has(&self, sample: i64) -> bool {
        match self {
            Self::Compared(comparison, bound) => comparison.holds(sample.cmp(bound)),
            Self::Among(literals) => literals.contains(&sample),
        }
    }

    fn samples(&self) -> Vec<i64> {
        let bounds = match self {
            Self::Compared(_, bound) => std::slice::from_ref(bound),
            Self::Among(literals) => literals,
        };
        bounds
            .iter()
            .flat_map(|bound| [bound.saturating_sub(1), *bound, bound.saturating_add(1)])
            .collect()
    }

    /// How many of the first rows lie wholly on one side of this test.
    fn separates<'a>(&self, rows: impl Iterator<Item = &'a Self>, samples: &[i64]) -> usize {
        let is_on_side = |row: &Self, side| {
            samples.iter().all(|&sample| !row.has(sample) || self.has(sample) == side)
        };
        let may_share = matches!(self, Self::Compared(..));
        1 + rows
            .skip(1)
            .take_while(|row| is_on_side(row, false) || (may_share && is_on_side(row, true)))
            .count()
    }
}

fn literal(test: Test) -> Option<i64> {
    match test {
        Test::Int(value) => Some(value),
        Test::Char(value) => Some(u32::from(value).into()),
        Test::Constructor(_) | Test::Root(_) => None,
    }
}

impl Factoring<'_> {
    pub(super) fn by_comparison(&mut self, rows: &mut Rows) -> Option<Expr> {
        let own = self.question(&rows[0])?;
        let mut accepted: Vec<_> =
            rows.iter().map_while(|row| self.in_terms_of(&own, self.question(row)?)).collect();
        let samples: Vec<_> = accepted.iter().flat_map(Accepted::samples).collect();
        accepted.truncate(own.accepted.separates(accepted.iter(), &samples));
        let mut operands: Vec<_> = [own.subject].into_iter().chain(own.other).cloned().collect();
        if !operands.iter().all(|operand| self.may_reorder(operand)) {
            // A variable meets exclusive tests in their order, if `==` comes before `/=`.
            let is_first = |row: usize| {
                samples.iter().all(|&sample| {
                    !accepted[row].has(sample)
                        || !accepted[..row].iter().any(|each| each.has(sample))
                })
            };
            let is_plain = operands.iter().all(Expr::is_atom)
                && !matches!(own.accepted, Accepted::Compared(Comparison::NotEqual, _));
            accepted
                .truncate((0..accepted.len()).take_while(|&row| is_plain && is_first(row)).count());
        }
        if accepted.len() < 2 {
            return None;
        }
        let mut statements = Vec::new();
        for operand in operands.iter_mut().filter(|operand| !operand.is_atom()) {
            let local = self.unit.locals.fresh();
            statements.push(Statement::Let(local, std::mem::replace(operand, Expr::Local(local))));
        }
        let site = self.site(rows, accepted.len());
        let run = rows
            .drain(..accepted.len())
            .zip(accepted)
            .map(|(row, accepted)| (self.asking(row, &accepted, &operands, site), accepted))
            .collect();
        Some(Expr::block(statements, self.split(run, &samples)))
    }

    /// For a row whose question the next ones deny only after other tests, as in `take(0, _)` and
    /// `take(n, [x | xs]) <== n > 0`. They stay as they are, behind its test.
    pub(super) fn by_later_comparison(&mut self, rows: &mut Rows) -> Option<Expr> {
        let own =
            self.question(&rows[0]).filter(|own| own.other.is_none() && own.subject.is_atom())?;
        let count = rows.iter().skip(1).take_while(|row| self.denies(&own, row)).count();
        if count == 0
            || matches!(own.accepted, Accepted::Among(_))
            || !self.may_reorder(own.subject)
        {
            return None;
        }
        let (accepted, operands) = (own.accepted, [own.subject.clone()]);
        let (site, row) = (self.site(rows, 1), rows.pop_front()?);
        let mut row = self.asking(row, &accepted, &operands, site);
        let Statement::Expect(test, ..) = take_first(&mut row) else {
            unreachable!("the row starts with a test")
        };
        let others = self.merge(rows.drain(..count).collect());
        Some(Case::conditional(self.program.builtins, test, row, others))
    }

    /// Whether a row is sure to fail where the question holds, and before it drops any choice.
    fn denies(&self, own: &Question, row: &Expr) -> bool {
        let is_denial = |statement: &Statement| {
            self.question_of(statement).and_then(|other| self.in_terms_of(own, other)).is_some_and(
                |other| {
                    let samples = [own.accepted.samples(), other.samples()].concat();
                    !samples.into_iter().any(|sample| own.accepted.has(sample) && other.has(sample))
                },
            )
        };
        let is_test = |statement: &&Statement| {
            matches!(
                statement,
                Statement::Let(..)
                    | Statement::Expect(..)
                    | Statement::Unify(..)
                    | Statement::Descend
            )
        };
        match row {
            Expr::Case(case) => case.branches().all(|branch| self.denies(own, branch)),
            Expr::Block(statements, _) => statements.iter().take_while(is_test).any(is_denial),
            _ => false,
        }
    }

    /// The type and the place of a comparison in so many of the first rows.
    fn site(&self, rows: &Rows, count: usize) -> (TypeId, Span) {
        let site = rows.iter().take(count).find_map(|row| match first(row)? {
            Statement::Expect(Expr::Compare(_, _, ty, span), ..) => Some((*ty, *span)),
            _ => None,
        });
        site.unwrap_or((TypeId::UNKNOWN, self.unit.procedures[self.unit.goal].span))
    }

    /// The row, with its question as a test of a comparison of the operands.
    fn asking(
        &mut self,
        mut row: Expr,
        accepted: &Accepted,
        operands: &[Expr],
        (ty, span): (TypeId, Span),
    ) -> Expr {
        let &Accepted::Compared(comparison, _) = accepted else {
            if let Expr::Case(case) = &mut row {
                case.subject = operands[0].clone();
            }
            return row;
        };
        let (constant, span) = match take_first(&mut row) {
            Statement::Expect(_, Test::Int(value), _) => {
                (Expr::Constant(self.unit.constants.add(Term::Int(value))), span)
            }
            Statement::Expect(_, Test::Char(value), _) => {
                (Expr::Constant(self.unit.constants.add(Term::Char(value))), span)
            }
            Statement::Expect(Expr::Compare(_, pair, _, span), ..) => {
                (self.constant_of(*pair), span)
            }
            Statement::Unify(pair, _, span) => (self.constant_of(pair), span),
            _ => unreachable!("the row starts with a question"),
        };
        let pair = [operands[0].clone(), operands.get(1).cloned().unwrap_or(constant)];
        let truth = Test::Constructor(self.program.builtins.true_value);
        Expr::block(
            vec![Statement::Expect(
                Expr::Compare(comparison, Box::new(pair), ty, span),
                truth,
                Vec::new(),
            )],
            row,
        )
    }

    fn constant_of(&self, [left, right]: [Expr; 2]) -> Expr {
        if self.number(&right).is_some() { right } else { left }
    }

    /// `samples` are those that earlier tests have left.
    fn split(&mut self, mut run: Run, samples: &[i64]) -> Expr {
        let mut alternatives = Rows::new();
        run.retain(|(_, accepted)| samples.iter().any(|&sample| accepted.has(sample)));
        while let Some((_, own)) = run.first() {
            let (inside, outside): (Vec<_>, Vec<_>) =
                samples.iter().partition(|&&sample| own.has(sample));
            let length = if outside.is_empty() {
                1
            } else {
                own.separates(run.iter().map(|row| &row.1), samples)
            };
            let (mut yes, no): (Run, Run) =
                run.drain(..length).partition(|row| inside.iter().any(|&sample| row.1.has(sample)));
            alternatives.push_back(match yes.remove(0) {
                (Expr::Case(mut case), _) => {
                    case.otherwise = (!no.is_empty()).then(|| self.split(no, &outside));
                    Expr::Case(case)
                }
                (mut row, _) if outside.is_empty() => {
                    take_first(&mut row);
                    row
                }
                (row, _) if length == 1 => row,
                row => {
                    let Some(Statement::Expect(test, ..)) = first(&row.0).cloned() else {
                        unreachable!("the row starts with a test")
                    };
                    yes.insert(0, row);
                    Case::conditional(
                        self.program.builtins,
                        test,
                        self.split(yes, &inside),
                        self.split(no, &outside),
                    )
                }
            });
        }
        self.merge(alternatives)
    }

    fn question<'r>(&self, row: &'r Expr) -> Option<Question<'r>> {
        if let Expr::Case(case) = row {
            let literals = case
                .arms
                .iter()
                .map(|arm| literal(arm.test))
                .collect::<Option<_>>()
                .filter(|_| case.otherwise.is_none())?;
            return Some(Question {
                subject: &case.subject,
                other: None,
                accepted: Accepted::Among(literals),
            });
        }
        self.question_of(first(row)?)
    }

    fn question_of<'r>(&self, statement: &'r Statement) -> Option<Question<'r>> {
        let (comparison, [left, right]) = match statement {
            Statement::Expect(Expr::Compare(comparison, pair, ..), test, _) => (
                if test.truth(self.program.builtins)? { *comparison } else { comparison.negated() },
                &**pair,
            ),
            Statement::Expect(subject, test, _) => {
                return Some(Question {
                    subject,
                    other: None,
                    accepted: Accepted::Compared(Comparison::Equal, literal(*test)?),
                });
            }
            Statement::Unify(pair, When::Always, _) => (Comparison::Equal, pair),
            _ => return None,
        };
        Some(match (self.number(left), self.number(right)) {
            (_, Some(bound)) => Question {
                subject: left,
                other: None,
                accepted: Accepted::Compared(comparison, bound),
            },
            (Some(bound), _) => Question {
                subject: right,
                other: None,
                accepted: Accepted::Compared(comparison.mirrored(), bound),
            },
            _ => Question {
                subject: left,
                other: Some(right),
                accepted: Accepted::Compared(comparison, 0),
            },
        })
    }

    /// What `question` accepts, if it is about the same values as `own`.
    fn in_terms_of(&self, own: &Question, question: Question) -> Option<Accepted> {
        let same = |first, second| are_same(&self.unit.constants, first, second);
        match (own.other, question.other, question.accepted) {
            (None, None, accepted) => same(own.subject, question.subject).then_some(accepted),
            (Some(right), Some(other), accepted)
                if same(own.subject, question.subject) && same(right, other) =>
            {
                Some(accepted)
            }
            (Some(right), Some(other), Accepted::Compared(comparison, zero))
                if same(own.subject, other) && same(right, question.subject) =>
            {
                Some(Accepted::Compared(comparison.mirrored(), zero))
            }
            _ => None,
        }
    }

    fn number(&self, expr: &Expr) -> Option<i64> {
        match expr {
            Expr::Constant(term) => match self.unit.constants.get(*term) {
                Term::Int(value) => value.checked_mul(2).map(|_| value),
                Term::Char(value) => Some(u32::from(value).into()),
                _ => None,
            },
            _ => None,
        }
    }
}
