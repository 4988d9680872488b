//! Lets the search for an optimum see the result of a model before the model's conditions run.
//!
//! ```text
//! minimize(last(ms) <== ms == ruler(n))       ruler(n) -> marks <== …, label(marks)
//! minimize(last(ms) <== ruler'(n, ms))        ruler'(n, result) -> True <== result == marks, …, label(marks)
//! ```
//!
//! In the first form the cost is known only once `label` has finished, too late to prune anything.

use acrwl_program::{
    Condition, Definition, Determinism, Expr as Source, FunctionId, Pattern, Primitive, Relation,
    Rule, Type, Variable,
};

use super::rule::Scope;
use super::{Lowering, decision, typing};
use crate::ir::{Expr, Local, Statement};
use crate::{Owner, Part};

impl Lowering<'_> {
    /// Lowers one of an optimum's conditions, if it equates a term with the call of a model.
    pub(super) fn call_result_first(&mut self, scope: &mut Scope, condition: &Condition) -> bool {
        let Condition { left, right, relation: Relation::Equals, .. } = condition else {
            return false;
        };
        for (call, term) in [(right, left), (left, right)] {
            if let Source::Call { function, arguments, types, span } = call
                && is_term(term)
                && self.model_rules(*function).is_some()
            {
                let arguments = arguments
                    .iter()
                    .chain([term])
                    .map(|own| self.statement_value(scope, own))
                    .collect();
                let types =
                    types.iter().map(|own| typing::instance(own, &self.type_arguments)).collect();
                let procedure = self.defer(
                    Owner::Function(*function),
                    self.program.functions[*function].span,
                    types,
                );
                self.result_first.insert(procedure);
                scope.statements.push(Statement::Force(
                    self.locals.fresh(),
                    Expr::Call(procedure, arguments, *span),
                ));
                return true;
            }
        }
        false
    }

    /// The function with its result as a further parameter.
    pub(super) fn with_result_first(
        &mut self,
        function: FunctionId,
        types: Vec<Type>,
    ) -> (Vec<Local>, Expr) {
        self.enter_function(function, types);
        let truth = Source::Construct(self.program.builtins.true_value, Vec::new());
        let rewritten = |mut rule: Rule| {
            let result = rule.variables.push(Variable { name: "result".to_owned() });
            let body = std::mem::replace(&mut rule.body, truth.clone());
            rule.patterns.push(Pattern::Variable(result));
            rule.conditions
                .insert(0, Condition::equation(Source::Variable(result), body, rule.span));
            rule
        };
        let rules: Vec<_> =
            self.model_rules(function).unwrap_or_default().iter().cloned().map(rewritten).collect();
        let parameters = self.locals.several(self.program.functions[function].arity + 1);
        let body = self.decide(&parameters, &rules, Determinism::Open, decision::Unmatched::Fail);
        let (span, arity) = (self.program.functions[function].span, parameters.len() - 1);
        let body = self.marked(Part::Call(function), span, &parameters[..arity], body);
        (parameters, body)
    }

    /// The rules of a function, if each gives a term of its own logic variables.
    fn model_rules(&self, function: FunctionId) -> Option<&[Rule]> {
        let function = &self.program.functions[function];
        let Definition::Rules { rules, defaults } = &function.definition else { return None };
        let is_model = |rule: &Rule| {
            let mut bound: Vec<_> = rule.patterns.iter().flat_map(Pattern::variables).collect();
            bound.extend(rule.conditions.iter().filter_map(Condition::named));
            let own = rule.body.variables();
            is_term(&rule.body)
                && !own.is_empty()
                && !own.iter().any(|variable| bound.contains(variable))
                && rule.conditions.iter().all(|condition| condition.relation != Relation::Matches)
        };
        (function.determinism == Determinism::Open
            && defaults.is_empty()
            && rules.iter().all(is_model))
        .then_some(rules)
    }
}

pub(super) fn is_aim(condition: &Condition) -> bool {
    matches!(condition.left, Source::Primitive { primitive: Primitive::Aim, .. })
}

fn is_term(source: &Source) -> bool {
    let mut is_term = true;
    source.walk(|part| {
        is_term &= matches!(
            part,
            Source::Variable(_) | Source::Literal(_) | Source::Construct(..) | Source::Chain { .. }
        )
    });
    is_term
}
