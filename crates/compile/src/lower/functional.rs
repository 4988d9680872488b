//! Functional patterns. The machine narrows the pattern and walks it beside the value, and this
//! gives it two things that take the whole program to know.
//!
//! The *opener* has the ordinary match for each algebraic constructor that the pattern can build:
//!
//! ```text
//! open(pattern, value) = case pattern of {[p | q]} -> ([p, q], case value of {[x | y]} -> [x, y])
//! ```
//!
//! A variable of the pattern is bound to a part of the value. If the pattern can come to that
//! variable again, it finds the value's own unknowns there, which must not be bound lazily. So the
//! value counts as *shared* unless every function of the pattern uses each variable once.

use std::collections::BTreeSet;

use acrwl_axioms::Theory;
use acrwl_program::{
    Condition, ConstructorId, Determinism, Expr as Source, Pattern, Program, Rule, Variable,
    VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::decision::Unmatched;
use super::rule::{Scope, mentioned};
use super::{Lowering, reach};
use crate::ir::{Arm, Case, Expr, Local, Statement};
use crate::{ProcedureId, Role, Routine, Shape, Test, When};

/// What a pattern and the functions that it can reach do.
#[derive(Default)]
struct Survey {
    constructors: BTreeSet<ConstructorId>,
    reuses_variables: bool,
}

impl Lowering<'_> {
    pub(super) fn functional_pattern(&mut self, scope: &mut Scope, condition: &Condition) {
        let Condition { left, right, span, .. } = condition;
        let survey = Survey::of(self.program, left);
        let value = self.statement_value(scope, right);
        let value = self.name(scope, value);
        let known: Vec<_> =
            mentioned(left).into_iter().filter(|&variable| !scope.is_unbound(variable)).collect();
        let pattern = self.statement_value(scope, left);
        let mut shared: Vec<_> = known.iter().map(|&variable| scope.value(variable)).collect();
        if survey.reuses_variables || !known.is_empty() {
            shared.push(Expr::Local(value));
        }
        let shared = self.list(shared);
        let opener = Expr::Build(Shape::Closure(self.opener(survey.constructors)), Vec::new());
        let arguments = vec![pattern, Expr::Local(value), opener, shared];
        let matching = Expr::Routine(Routine::Match, arguments, *span);
        scope.statements.push(Statement::Force(self.locals.fresh(), matching));
    }

    fn list(&mut self, items: Vec<Expr>) -> Expr {
        let builtins = self.program.builtins;
        let end = self.construct(builtins.list_nil, Vec::new());
        self.chain(builtins.list_cons, items, end)
    }

    fn opener(&mut self, mut roots: BTreeSet<ConstructorId>) -> ProcedureId {
        roots.retain(|&root| self.theory(root) != Theory::Free);
        let (pattern, value) = (self.locals.fresh(), self.locals.fresh());
        let arms: Vec<_> = roots.into_iter().map(|root| self.opening(root, value)).collect();
        // Any other root has come from the value, so the two are compared.
        let equation = [pattern, value].map(Expr::Local);
        let otherwise = Expr::block(
            vec![Statement::Unify(equation, When::Always, self.span)],
            Expr::Build(Shape::Record, vec![self.truth(true), self.truth(true)]),
        );
        let body = match arms.is_empty() {
            true => otherwise,
            false => Expr::Case(Box::new(Case {
                subject: Expr::Local(pattern),
                arms,
                otherwise: Some(otherwise),
            })),
        };
        self.add_procedure(Role::Part, vec![pattern, value], body)
    }

    fn opening(&mut self, root: ConstructorId, value: Local) -> Arm {
        let (builtins, arity) = (self.program.builtins, self.program.arity(root));
        let variables = || (0..arity).map(VariableId::new);
        let end = Source::Construct(builtins.list_nil, Vec::new());
        let rule = Rule {
            patterns: vec![Pattern::Construct(root, variables().map(Pattern::Variable).collect())],
            conditions: Vec::new(),
            body: variables().rfold(end, |rest, item| {
                Source::Construct(builtins.list_cons, vec![Source::Variable(item), rest])
            }),
            variables: variables().map(|_| Variable { name: "part".to_owned() }).collect(),
            span: self.span,
        };
        // The program has no such rule, so it is not marked.
        let landmarks = self.landmarks.take();
        let parts = self.decide(&[value], &[rule], Determinism::Open, Unmatched::Fail);
        self.landmarks = landmarks;
        let fields = self.locals.several(arity);
        let own = self.list(Expr::locals(&fields));
        let found = self.locals.fresh();
        let body = Expr::block(
            vec![Statement::Force(found, parts)],
            Expr::Build(Shape::Record, vec![own, Expr::Local(found)]),
        );
        Arm { test: Test::Constructor(root), fields, body }
    }
}

impl Survey {
    fn of(program: &Program, pattern: &Source) -> Self {
        let mut survey = Self::default();
        let (mut seen, mut pending) = (FxHashSet::default(), vec![pattern]);
        while let Some(source) = pending.pop() {
            survey.reuses_variables |= uses(source).values().any(|&count| count > 1);
            source.walk(|part| {
                if let Source::Construct(root, _) | Source::Chain { cons: root, .. } = part {
                    survey.constructors.insert(*root);
                }
                let callee = part.callee().filter(|&callee| seen.insert(callee));
                for rule in callee.into_iter().flat_map(|callee| reach::rules(program, callee)) {
                    let mut bound = FxHashSet::default();
                    let mut variables = rule.patterns.iter().flat_map(Pattern::variables);
                    survey.reuses_variables |= !rule.conditions.is_empty()
                        || !variables.all(|variable| bound.insert(variable));
                    pending.extend(reach::sides(&rule.conditions).chain([&rule.body]));
                }
                // A function value may be called many times with what it has captured.
                survey.reuses_variables |= matches!(part, Source::Closure { .. });
            });
        }
        survey
    }
}

fn uses(source: &Source) -> FxHashMap<VariableId, usize> {
    let mut counts = FxHashMap::default();
    mentioned(source).into_iter().for_each(|variable| *counts.entry(variable).or_default() += 1);
    counts
}
