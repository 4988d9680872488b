//! Definitional trees (Antoy, 1992), with a choice where rules overlap.
//!
//! A position at which every rule has a constructor is needed, so the tree branches on it:
//!
//! ```text
//! leq(Z, _)       -> True           case x of Z -> True
//! leq(S(_), Z)    -> False                    S(a) -> case y of Z -> False
//! leq(S(a), S(b)) -> leq(a, b)                                  S(b) -> leq(a, b)
//! ```
//!
//! Where there is none, the rules are cut into runs that have one, and the runs are alternatives.

use acrwl_axioms::Theory;
use acrwl_program::{Determinism, Pattern, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::agreement::covers_later_rules;
use super::matching::literal_test;
use super::rule::{Matches, Scope};
use crate::ir::{Arm, Case, Expr, Local, Statement};
use crate::{Routine, RuleOrder, Test};

/// What happens to a call that no rule applies to.
#[derive(Clone, Copy)]
pub(super) enum Unmatched<'a> {
    Fail,
    /// This is its value. The rules must be plain.
    Use(&'a Expr),
    /// The guard decides, so a rule that applies discharges it.
    Guard(Local),
    /// Nothing. A rule that applies gives `True` in place of its body.
    Test,
}

/// A rule, with what is left to match.
#[derive(Clone)]
struct Row<'a> {
    rule: &'a Rule,
    /// Whether the later rules can only repeat its answers.
    covers_later: bool,
    /// The positions that a tree can branch on, leftmost first.
    open: Vec<(Local, Test, &'a Pattern)>,
    /// The variables and algebraic patterns, which each rule matches for itself.
    own: Vec<(Local, &'a Pattern)>,
}

#[derive(Clone, Copy)]
struct Context<'a> {
    unmatched: Unmatched<'a>,
    matches: Matches,
    mark: Option<Local>,
    /// That of the outermost choice among the rules.
    height: Option<Local>,
    parameters: &'a [Local],
    is_in_choice: bool,
}

impl Lowering<'_> {
    pub(super) fn decide(
        &mut self,
        parameters: &[Local],
        rules: &[Rule],
        determinism: Determinism,
        unmatched: Unmatched<'_>,
    ) -> Expr {
        let rows = rules.iter().enumerate().map(|(index, rule)| {
            let covers_later = determinism != Determinism::Promised
                && index + 1 < rules.len()
                && self.is_plain(rule)
                && covers_later_rules(self.program, rules, index);
            let mut row = Row { rule, covers_later, open: Vec::new(), own: Vec::new() };
            self.add_positions(&mut row, 0, parameters, &rule.patterns);
            row
        });
        let rows = rows.collect();
        let matches =
            if determinism == Determinism::Promised { Matches::Promised } else { Matches::All };
        let commits = matches == Matches::Promised && !matches!(unmatched, Unmatched::Test);
        let mark = commits.then(|| self.locals.fresh());
        let tree = self.tree(
            rows,
            Context { unmatched, matches, mark, height: None, parameters, is_in_choice: false },
        );
        match mark {
            Some(mark) if tree.free_locals().contains(&mark) => {
                Expr::block(vec![Statement::Mark(mark, parameters.to_vec())], tree)
            }
            _ => tree,
        }
    }

    /// Whether a tree alone decides if the rule applies.
    pub(super) fn is_plain(&mut self, rule: &Rule) -> bool {
        let mut variables: Vec<_> = rule.patterns.iter().flat_map(Pattern::variables).collect();
        variables.sort_unstable();
        rule.conditions.is_empty()
            && variables.windows(2).all(|pair| pair[0] != pair[1])
            && rule.patterns.iter().all(|pattern| self.is_free(pattern))
    }

    fn is_free(&mut self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Variable(_) => true,
            Pattern::Literal(literal) => literal_test(literal).is_some(),
            Pattern::Construct(constructor, arguments) => {
                self.theory(*constructor) == Theory::Free
                    && arguments.iter().all(|argument| self.is_free(argument))
            }
        }
    }

    fn tree(&mut self, mut rows: Vec<Row<'_>>, context: Context<'_>) -> Expr {
        if rows.len() == 1 && (rows[0].open.is_empty() || context.default().is_none()) {
            return self.leaf(rows.remove(0), context);
        }
        let (length, needed) = first_run(&rows);
        if let Some(subject) = needed.filter(|_| length == rows.len()) {
            return self.branch(subject, rows, context);
        }
        let complement = context.default().map(|default| self.complement(rows.clone(), default));
        let unmatched = if complement.is_some() { Unmatched::Fail } else { context.unmatched };
        let own_height = (context.height.is_none() && rows.iter().any(|row| row.covers_later))
            .then(|| self.locals.fresh());
        let context = Context {
            unmatched,
            is_in_choice: true,
            height: context.height.or(own_height),
            ..context
        };
        let mut alternatives = Vec::new();
        let mut rest = &rows[..];
        while !rest.is_empty() {
            let (run, later) = rest.split_at(first_run(rest).0);
            alternatives.push(self.tree(run.to_vec(), context));
            rest = later;
        }
        alternatives.extend(complement);
        let height =
            own_height.map(|height| Statement::Height(height, context.parameters.to_vec()));
        Expr::block(height.into_iter().collect(), Expr::choice(alternatives))
    }

    fn branch(&mut self, subject: Local, rows: Vec<Row<'_>>, context: Context<'_>) -> Expr {
        let keeps_order = self.options.order == RuleOrder::Written
            && matches!(context.unmatched, Unmatched::Fail | Unmatched::Guard(_))
            && are_interleaved(&rows, subject);
        let in_turn = keeps_order.then(|| {
            let context = Context { is_in_choice: true, ..context };
            Expr::choice(rows.iter().map(|row| self.leaf(row.clone(), context)).collect())
        });
        let groups = self.group(subject, rows);
        let arm = |(test, fields, rows)| Arm { test, fields, body: self.tree(rows, context) };
        let arms = groups.into_iter().map(arm).collect();
        let case = self.case(subject, arms, context.default().cloned());
        let Some(in_turn) = in_turn else { return case };
        let is_variable =
            Expr::Routine(Routine::NarrowsInTurn, vec![Expr::Local(subject)], self.span);
        self.conditional(is_variable, in_turn, case)
    }

    /// `default` where none of the rows matches, and failure where one does.
    fn complement(&mut self, rows: Vec<Row<'_>>, default: &Expr) -> Expr {
        if rows.iter().any(|row| row.open.is_empty()) {
            return Expr::Fail;
        }
        let Some(subject) = first_run(&rows).1 else { return default.clone() };
        let (testing, others): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| row.tests(subject));
        let mut arms = Vec::new();
        for (test, fields, mut rows) in self.group(subject, testing) {
            rows.extend(others.iter().cloned());
            arms.push(Arm { test, fields, body: self.complement(rows, default) });
        }
        let otherwise = self.complement(others, default);
        self.case(subject, arms, Some(otherwise))
    }

    fn case(&self, subject: Local, arms: Vec<Arm>, otherwise: Option<Expr>) -> Expr {
        let mut case = Case { subject: Expr::Local(subject), arms, otherwise: None };
        if !case.is_complete(self.program) {
            case.otherwise = otherwise.filter(|otherwise| !matches!(otherwise, Expr::Fail));
        }
        Expr::Case(Box::new(case))
    }

    /// The rows by their test of `subject`, each with that test done.
    fn group<'r>(
        &mut self,
        subject: Local,
        rows: Vec<Row<'r>>,
    ) -> Vec<(Test, Vec<Local>, Vec<Row<'r>>)> {
        let mut groups = Vec::new();
        let mut group_of = FxHashMap::default();
        for mut row in rows {
            let at =
                row.open.iter().position(|open| open.0 == subject).expect("every row tests it");
            let (_, test, pattern) = row.open.remove(at);
            let arguments = if let Test::Root(_) = test { &[] } else { pattern.arguments() };
            let index = *group_of.entry(test).or_insert_with(|| {
                groups.push((test, self.locals.several(arguments.len()), Vec::new()));
                groups.len() - 1
            });
            let (_, fields, rows) = &mut groups[index];
            if let Test::Root(_) = test {
                row.own.push((subject, pattern));
            }
            self.add_positions(&mut row, at, fields, arguments);
            rows.push(row);
        }
        groups
    }

    fn add_positions<'r>(
        &mut self,
        row: &mut Row<'r>,
        mut at: usize,
        locals: &[Local],
        patterns: &'r [Pattern],
    ) {
        for (&local, pattern) in locals.iter().zip(patterns) {
            match self.root_test(pattern) {
                Some(test) => {
                    row.open.insert(at, (local, test, pattern));
                    at += 1;
                }
                None => row.own.push((local, pattern)),
            }
        }
    }

    fn leaf(&mut self, row: Row<'_>, context: Context<'_>) -> Expr {
        self.span = row.rule.span;
        let (mut scope, conditions) = Scope::of_rule(row.rule, self.options.optimization);
        scope.matches = context.matches;
        let open = row.open.iter().map(|&(local, _, pattern)| (local, pattern));
        let positions: Vec<_> = row.own.into_iter().chain(open).collect();
        if self.optimizes() {
            scope.movable = conditions;
            scope.subjects.extend(
                positions
                    .iter()
                    .filter(|(_, pattern)| !matches!(pattern, Pattern::Variable(_)))
                    .map(|(local, _)| local),
            );
        }
        self.match_rule(&mut scope, positions, conditions.is_empty());
        self.conditions(&mut scope, conditions);
        if let Some(mark) = context.mark.filter(|_| context.is_in_choice || scope.may_choose) {
            scope.statements.push(Statement::Commit(mark));
        }
        scope.statements.extend(context.height.filter(|_| row.covers_later).map(Statement::Prune));
        if let Unmatched::Guard(guard) = context.unmatched {
            scope.statements.push(Statement::Discharge(guard));
        }
        let body = match context.unmatched {
            Unmatched::Test => self.truth(true),
            _ => self.statement_value(&mut scope, &row.rule.body),
        };
        let body = self.marked_rule(row.rule, body);
        let rule = scope.finish(&mut self.locals, body);
        self.anchored(rule)
    }
}

/// How many of the first rows share a position to branch on, and the leftmost such position.
fn first_run(rows: &[Row<'_>]) -> (usize, Option<Local>) {
    let Some(first) = rows.first() else { return (0, None) };
    let mut shared: Vec<_> = first.open.iter().map(|open| open.0).collect();
    let mut length = 1;
    while let Some(row) = rows.get(length)
        && shared.iter().any(|&local| row.tests(local))
    {
        shared.retain(|&local| row.tests(local));
        length += 1;
    }
    (length, shared.first().copied())
}

/// Whether grouping the rows by their test of `subject` would change their order.
fn are_interleaved(rows: &[Row<'_>], subject: Local) -> bool {
    let tests = rows.iter().filter_map(|row| row.open.iter().find(|open| open.0 == subject));
    let mut tests: Vec<_> = tests.map(|open| open.1).collect();
    tests.dedup();
    FxHashSet::from_iter(&tests).len() < tests.len()
}

impl Row<'_> {
    fn tests(&self, subject: Local) -> bool {
        self.open.iter().any(|open| open.0 == subject)
    }
}

impl<'a> Context<'a> {
    fn default(&self) -> Option<&'a Expr> {
        match self.unmatched {
            Unmatched::Use(default) => Some(default),
            Unmatched::Fail | Unmatched::Guard(_) | Unmatched::Test => None,
        }
    }
}
