//! The patterns of one rule as a sequence of statements: first all that is free, since that makes
//! no choices and binds the variables that guide the rest; then the algebraic patterns.

use acrwl_axioms::Theory;
use acrwl_program::{Expr as Source, Literal, Pattern, VariableId};

use super::Lowering;
use super::expression::of_pattern;
use super::pushdown::is_derivable;
use super::rule::{Matches, Scope};
use crate::ir::{Expr, Local, Statement};
use crate::{Shape, Test, When};

/// A number this small is one word, which a tree can branch on.
const SMALL_LITERAL: u64 = 1 << 60;
/// A ground pattern with more symbols is matched as a constant, and needs no slots.
const LARGE_PATTERN: usize = 200;
/// Deeper parts of a pattern say too little about where an element stands.
const FILTER_DEPTH: usize = 6;

/// Whether anything after a match can still reject it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    MayReject,
    /// Nothing can, and one match is all that the rule wants.
    Accepts,
}

impl Lowering<'_> {
    pub(super) fn match_rule(
        &mut self,
        scope: &mut Scope,
        positions: Vec<(Local, &Pattern)>,
        is_unconditional: bool,
    ) {
        let accepts = is_unconditional && scope.matches != Matches::All;
        self.match_all(scope, positions, if accepts { Sequel::Accepts } else { Sequel::MayReject });
        scope.statements = self.join(std::mem::take(&mut scope.statements), &scope.turns);
    }

    pub(super) fn match_one(&mut self, scope: &mut Scope, subject: Local, pattern: &Pattern) {
        self.match_all(scope, vec![(subject, pattern)], Sequel::MayReject);
    }

    pub(super) fn match_all(
        &mut self,
        scope: &mut Scope,
        mut pending: Vec<(Local, &Pattern)>,
        sequel: Sequel,
    ) {
        let mut equations = Vec::new();
        let mut algebraic = Vec::new();
        pending.reverse();
        while let Some((subject, pattern)) = pending.pop() {
            match (pattern, self.root_test(pattern)) {
                (Pattern::Variable(variable), _) => match scope.local(*variable) {
                    Some(first) => {
                        scope.note_equation(*variable, subject);
                        equations.push([first, subject].map(Expr::Local));
                    }
                    None => scope.bind(*variable, subject),
                },
                (_, None | Some(Test::Root(_))) => algebraic.push((subject, pattern)),
                _ if is_large_constant(pattern) => algebraic.push((subject, pattern)),
                (_, Some(test)) => {
                    let fields = self.locals.several(pattern.arguments().len());
                    pending.extend(fields.iter().copied().zip(pattern.arguments()).rev());
                    scope.statements.push(Statement::Expect(Expr::Local(subject), test, fields));
                }
            }
        }
        for pair in equations {
            scope.may_choose = true;
            scope.statements.push(Statement::Unify(pair, When::Always, self.span));
        }
        let count = algebraic.len();
        for (index, (subject, pattern)) in algebraic.into_iter().enumerate() {
            let sequel = if index + 1 == count { sequel } else { Sequel::MayReject };
            self.match_algebraic(scope, subject, pattern, sequel);
        }
    }

    /// Matches by unifying with an instance, which is right only where the value must be total.
    pub(super) fn match_by_unifying(
        &mut self,
        scope: &mut Scope,
        subject: Local,
        pattern: &Pattern,
    ) {
        let instance = self.statement_value(scope, &of_pattern(pattern));
        scope.may_choose = true;
        scope.statements.push(Statement::Unify(
            [Expr::Local(subject), instance],
            When::Always,
            self.span,
        ));
    }

    /// Matches a value that costs something to make, so only if the pattern looks at it.
    pub(super) fn match_lazily(&mut self, scope: &mut Scope, value: Expr, pattern: &Pattern) {
        match pattern {
            Pattern::Variable(variable) if !scope.is_repeated(*variable) => {
                scope.defer(*variable, value);
            }
            _ => {
                let subject = self.name(scope, value);
                self.match_one(scope, subject, pattern);
            }
        }
    }

    pub(super) fn name(&mut self, scope: &mut Scope, value: Expr) -> Local {
        let local = self.locals.fresh();
        scope.statements.push(Statement::Let(local, value));
        local
    }

    /// The test that every match of the pattern passes, if there is one.
    pub(super) fn root_test(&mut self, pattern: &Pattern) -> Option<Test> {
        match pattern {
            Pattern::Variable(_) => None,
            Pattern::Literal(literal) => literal_test(literal),
            Pattern::Construct(constructor, _) => match self.theory(*constructor) {
                Theory::Free => Some(Test::Constructor(*constructor)),
                Theory::General => None,
                _ => Some(Test::Root(*constructor)),
            },
        }
    }

    /// The pattern with the values of its known variables, and a wildcard for all that is open.
    pub(super) fn filter(&mut self, scope: &Scope, pattern: &Pattern) -> Expr {
        self.filter_of_term(scope, &of_pattern(pattern))
    }

    pub(super) fn filter_of_term(&mut self, scope: &Scope, term: &Source) -> Expr {
        self.filter_within(scope, term, FILTER_DEPTH)
    }

    fn filter_within(&mut self, scope: &Scope, term: &Source, depth: usize) -> Expr {
        let wildcard = Expr::Build(Shape::Wildcard, Vec::new());
        match term {
            Source::Variable(variable) => scope.known(*variable).map_or(wildcard, Expr::Local),
            Source::Literal(literal) => self.literal(literal),
            Source::Construct(constructor, arguments) if depth > 0 => {
                let part = |argument| self.filter_within(scope, argument, depth - 1);
                let fields: Vec<_> = arguments.iter().map(part).collect();
                let fits_all = self.program.siblings(*constructor).len() == 1
                    && self.theory(*constructor) == Theory::Free
                    && fields.iter().all(|field| matches!(field, Expr::Build(Shape::Wildcard, _)));
                if fits_all { wildcard } else { self.construct(*constructor, fields) }
            }
            _ => wildcard,
        }
    }
}

pub(super) fn literal_test(literal: &Literal) -> Option<Test> {
    match literal {
        Literal::Int(value) => {
            i64::try_from(value).ok().filter(|n| n.unsigned_abs() < SMALL_LITERAL).map(Test::Int)
        }
        Literal::Char(value) => Some(Test::Char(*value)),
    }
}

/// Of patterns that can be matched in any order, the one with the fewest likely matches.
pub(super) fn take_narrowest<'p>(scope: &Scope, patterns: &mut Vec<&'p Pattern>) -> &'p Pattern {
    let breadth = |pattern: &Pattern| {
        let variables = pattern.variables();
        let is_known = |variable: &VariableId| scope.known(*variable).is_some();
        match pattern {
            _ if variables.iter().all(is_known) => 0,
            Pattern::Variable(variable) if scope.is_lone(*variable) => 6,
            Pattern::Variable(variable) if is_derivable(scope, *variable) => 5,
            Pattern::Variable(_) => 4,
            _ if variables.iter().any(is_known) => 1,
            _ if variables.iter().any(|&variable| is_derivable(scope, variable)) => 3,
            _ => 2,
        }
    };
    let narrowest = (0..patterns.len()).min_by_key(|&index| breadth(patterns[index]));
    patterns.remove(narrowest.unwrap_or(0))
}

pub(super) fn is_lone_variable(scope: &Scope, pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Variable(variable) if scope.is_lone(*variable))
}

fn is_large_constant(pattern: &Pattern) -> bool {
    let mut pending = vec![pattern];
    for _ in 0..LARGE_PATTERN {
        match pending.pop() {
            None | Some(Pattern::Variable(_)) => return false,
            Some(pattern) => pending.extend(pattern.arguments().iter().rev()),
        }
    }
    pattern.variables().is_empty()
}
