//! `values` and its kin. Each becomes a function of what it captures, with one rule.
//!
//! ```text
//! minimize(c, e <== a, b)     (cost, e) <== cost names c, Aim(cost), a, Aim(cost), b
//! ```

use acrwl_diagnostic::Span;
use acrwl_program::{Condition, Expr, Gathering, Lifting, Primitive, Relation, Rule};
use acrwl_syntax::ExprId;

use super::{Lowerer, constant};
use crate::resolve::Gathered;

impl Lowerer<'_> {
    pub(super) fn gathering(&mut self, id: ExprId, gathering: Gathering, parts: Gathered) -> Expr {
        let span = self.tree[id].span;
        let draft = self.draft(span, |this| match gathering {
            Gathering::Optimum(..) => this.optimum_rule(parts, span),
            _ => {
                let conditions = this.conditions(parts.conditions);
                let body = this.expr_or_truth(parts.expressions.first());
                this.finish_rule(Vec::new(), conditions, body, span)
            }
        });
        let (function, captured) = self.close(Lifting::Values, vec![draft], Vec::new());
        let outside = captured.into_iter().map(|local| self.variable(local)).collect();
        Expr::Values { gathering, function, outside, types: self.instances.take(id), span }
    }

    fn optimum_rule(&mut self, Gathered { expressions, conditions }: Gathered, span: Span) -> Rule {
        let (cost, truth) = (Expr::Variable(self.new_variable("_")), self.expr_or_truth(None));
        let right = self.expr(expressions[0]);
        let mut all =
            vec![Condition { left: cost.clone(), relation: Relation::Names, right, span }];
        let (arguments, types) = (vec![cost.clone()], Box::default());
        let aim = Expr::Primitive { primitive: Primitive::Aim, arguments, types, span };
        for condition in self.conditions(conditions) {
            all.extend([Condition::equation(aim.clone(), truth.clone(), span), condition]);
        }
        let pair = vec![cost, self.expr_or_truth(expressions.get(1))];
        let body = Expr::Construct(self.world.tuple(2), pair);
        self.finish_rule(Vec::new(), all, body, span)
    }

    fn expr_or_truth(&mut self, id: Option<&ExprId>) -> Expr {
        id.map_or(constant(self.world.program.builtins.true_value), |&id| self.expr(id))
    }
}
