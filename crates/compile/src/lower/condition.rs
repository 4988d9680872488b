//! Conditions. An equation with new variables on one side needs no unification:
//!
//! ```text
//! m == f(x)                  force m = f(x), in full
//! Just((a, b)) == f(x)       expect Just(p) = f(x);  expect (a, b) = p;  force a and b, in full
//! pick(m) == Link(x, b)      pick p from m like Link(x, _);  expect Link(y, b) = p;  y == x; …
//! ```

use acrwl_axioms::Theory;
use acrwl_program::{Condition, ConstructorId, Definition, Determinism, Expr as Source};
use acrwl_program::{FunctionId, Pattern, Relation};

use super::Lowering;
use super::pushdown::Pushed;
use super::result_first::is_aim;
use super::rule::{Scope, mentioned};
use crate::ir::{Expr, Local, Statement};
use crate::{PickMode, Routine, Side, Test, When};

/// A larger term is built and unified.
const MOST_MATCHED: usize = 64;

/// One side of an equation, or a tail of a list in it.
#[derive(Clone, Copy)]
struct Part<'s> {
    source: &'s Source,
    skipped_items: usize,
}

impl Lowering<'_> {
    pub(super) fn conditions(&mut self, scope: &mut Scope, conditions: &[Condition]) {
        for (index, condition) in conditions.iter().enumerate() {
            scope.may_choose = true;
            match scope.pushed.get(index).copied().flatten() {
                None if index > 0
                    && is_aim(&conditions[index - 1])
                    && self.call_result_first(scope, condition) => {}
                None => {
                    self.condition(scope, condition);
                    self.mark_condition(scope, condition);
                }
                Some(Pushed::Whole(holds)) => {
                    scope.statements.push(Statement::Force(self.locals.fresh(), Expr::Local(holds)))
                }
                Some(Pushed::Side(side, value)) => {
                    let other = self.statement_value(
                        scope,
                        if side == Side::Left { &condition.right } else { &condition.left },
                    );
                    scope.statements.push(Statement::Unify(
                        ordered(side, Expr::Local(value), other),
                        When::Always,
                        condition.span,
                    ));
                }
            }
        }
    }

    pub(super) fn condition(&mut self, scope: &mut Scope, condition: &Condition) {
        let Condition { left, relation, right, span } = condition;
        if let Some(variable) = condition.named() {
            let value = self.statement_value(scope, right);
            let local = self.name(scope, value);
            return scope.bind(variable, local);
        }
        if *relation == Relation::Matches {
            return self.functional_pattern(scope, condition);
        }
        for (side, own, other) in [(Side::Right, right, left), (Side::Left, left, right)] {
            let is_new =
                |variable: &_| scope.is_unbound(*variable) && !mentioned(other).contains(variable);
            let is_pattern = match own {
                Source::Variable(variable) => is_new(variable),
                _ if self.constant_test(own).is_some() => true,
                _ => {
                    let variables = mentioned(own);
                    self.optimizes()
                        && !matches!(other, Source::Variable(variable) if scope.is_unbound(*variable))
                        && variables.iter().any(is_new)
                        && variables
                            .iter()
                            .all(|variable| is_new(variable) || !scope.is_unbound(*variable))
                        && self.is_free_term(own)
                }
            };
            if is_pattern {
                let value = self.side_value(scope, other, own);
                return self.match_part(
                    scope,
                    Part { source: own, skipped_items: 0 },
                    value,
                    (side, condition),
                );
            }
        }
        let sides =
            [(left, right), (right, left)].map(|(own, other)| self.side_value(scope, own, other));
        scope.statements.push(Statement::Unify(sides, When::Always, *span));
    }

    /// A side that picks any element looks only for those that are like the other side.
    fn side_value(&mut self, scope: &mut Scope, own: &Source, other: &Source) -> Expr {
        if let (Source::Call { function, arguments, .. }, Source::Construct(..)) = (own, other)
            && self.optimizes()
            && let Some(cons) = self.picks_any_element(*function)
        {
            let collection = self.statement_value(scope, &arguments[0]);
            let (subject, filter) =
                (self.name(scope, collection), self.filter_of_term(scope, other));
            return Expr::Local(self.pick_like(scope, cons, PickMode::Every, subject, filter).0);
        }
        self.statement_value(scope, own)
    }

    /// The constructor of the collection, if the function is defined as `f({[x | _]}) -> x`.
    fn picks_any_element(&self, function: FunctionId) -> Option<ConstructorId> {
        let function = &self.program.functions[function];
        let Definition::Rules { rules, defaults } = &function.definition else { return None };
        let ([rule], [], Determinism::Open) = (&rules[..], &defaults[..], function.determinism)
        else {
            return None;
        };
        let [Pattern::Construct(cons, fields)] = &rule.patterns[..] else { return None };
        let (element, rest) = self.theories.of(*cons).link()?.positions();
        match (&fields[element], &fields[rest], &rule.body) {
            (Pattern::Variable(element), Pattern::Variable(rest), Source::Variable(result)) => {
                (element == result && element != rest && rule.conditions.is_empty())
                    .then_some(*cons)
            }
            _ => None,
        }
    }

    fn match_part(
        &mut self,
        scope: &mut Scope,
        part: Part,
        value: Expr,
        place @ (side, condition): (Side, &Condition),
    ) {
        let statement = match (part.source, part.split()) {
            (&Source::Variable(variable), _) if scope.is_unbound(variable) => {
                let local = self.locals.fresh();
                scope.bind(variable, local);
                Statement::Force(
                    local,
                    Expr::Routine(Routine::Normalize, vec![value], condition.span),
                )
            }
            (source, _) if let Some(test) = self.constant_test(source) => {
                Statement::Expect(value, test, Vec::new())
            }
            (_, Some((root, parts))) if part.skipped_items > 0 || has_new_variable(scope, part) => {
                let fields = self.locals.several(parts.len());
                scope.statements.push(Statement::Expect(
                    value,
                    Test::Constructor(root),
                    fields.clone(),
                ));
                return self.match_fields(scope, &parts, &fields, place);
            }
            (source, _) => Statement::Unify(
                ordered(side, self.statement_value(scope, source), value),
                When::Always,
                condition.span,
            ),
        };
        scope.statements.push(statement);
    }

    fn match_fields(
        &mut self,
        scope: &mut Scope,
        parts: &[Part],
        fields: &[Local],
        place @ (side, condition): (Side, &Condition),
    ) {
        // Unification sees a clash between evaluated fields before it evaluates an earlier one.
        for (&part, &field) in parts.iter().zip(fields).skip(1) {
            if part.skipped_items == 0 && !has_new_variable(scope, part) {
                let sides =
                    ordered(side, self.statement_value(scope, part.source), Expr::Local(field));
                scope.statements.push(Statement::Unify(sides, When::Evaluated, condition.span));
            }
        }
        parts
            .iter()
            .zip(fields)
            .for_each(|(&part, &field)| self.match_part(scope, part, Expr::Local(field), place));
    }

    /// Whether it is small, and made of variables, literals and constructors without axioms.
    fn is_free_term(&mut self, source: &Source) -> bool {
        let (mut is_free, mut size) = (true, 0);
        source.walk(|part| {
            size += 1;
            is_free &= match part {
                Source::Variable(_) | Source::Literal(_) => true,
                Source::Construct(root, _) | Source::Chain { cons: root, .. } => {
                    self.theory(*root) == Theory::Free
                }
                _ => false,
            };
        });
        is_free && size <= MOST_MATCHED
    }

    fn constant_test(&mut self, source: &Source) -> Option<Test> {
        match source {
            Source::Literal(literal) => super::matching::literal_test(literal),
            Source::Construct(constructor, arguments)
                if arguments.is_empty() && self.theory(*constructor) == Theory::Free =>
            {
                Some(Test::Constructor(*constructor))
            }
            _ => None,
        }
    }
}

impl Part<'_> {
    fn split(self) -> Option<(ConstructorId, Vec<Self>)> {
        let whole = |source| Self { source, skipped_items: 0 };
        match self.source {
            Source::Construct(root, arguments) => {
                Some((*root, arguments.iter().map(whole).collect()))
            }
            Source::Chain { cons, items, rest } => {
                let next = self.skipped_items + 1;
                let tail = if next == items.len() {
                    whole(rest)
                } else {
                    Self { skipped_items: next, ..self }
                };
                Some((*cons, vec![whole(items.get(self.skipped_items)?), tail]))
            }
            _ => None,
        }
    }
}

fn has_new_variable(scope: &Scope, part: Part) -> bool {
    mentioned(part.source).into_iter().any(|variable| scope.is_unbound(variable))
}

/// The sides of an equation, of which `own` stands on this one.
fn ordered(side: Side, own: Expr, other: Expr) -> [Expr; 2] {
    if side == Side::Left { [own, other] } else { [other, own] }
}
