//! Right-hand sides.

use acrwl_axioms::Theory;
use acrwl_diagnostic::Span;
use acrwl_program::{
    ConstructorId, Definition, Expr as Source, FunctionId, Gathering, Literal, Pattern, Primitive,
    Term, TermId, Type,
};

use super::Lowering;
use super::rule::Scope;
use crate::ir::{Case, Expr, Statement};
use crate::{Arithmetic, Comparison, Role, Routine, Shape};

/// An expression nested this deep becomes a procedure, which keeps frames and later passes small.
const OUTLINE_DEPTH: usize = 100;

impl Lowering<'_> {
    pub(super) fn expression(&mut self, scope: &mut Scope, source: &Source, depth: usize) -> Expr {
        if depth < OUTLINE_DEPTH {
            return self.shallow_expression(scope, source, depth + 1);
        }
        let body = self.shallow_expression(scope, source, 0);
        if body.is_atom() {
            return body;
        }
        let free = body.free_locals();
        let arguments = Expr::locals(&free);
        Expr::Call(self.add_procedure(Role::Part, free, body), arguments, self.span)
    }

    fn shallow_expression(&mut self, scope: &mut Scope, source: &Source, depth: usize) -> Expr {
        let mut all = |lowering: &mut Self, sources: &[Source]| -> Vec<Expr> {
            sources.iter().map(|source| lowering.expression(scope, source, depth)).collect()
        };
        match source {
            Source::Variable(variable) => scope.value(*variable),
            Source::Literal(literal) => self.literal(literal),
            Source::Construct(constructor, arguments) => {
                let fields = all(self, arguments);
                self.construct(*constructor, fields)
            }
            Source::Chain { cons, items, rest } => {
                let items = all(self, items);
                let rest = self.expression(scope, rest, depth);
                self.chain(*cons, items, rest)
            }
            Source::Call { function, arguments, types, span } => {
                let arguments = all(self, arguments);
                match self.program.functions[*function].definition {
                    Definition::Primitive(primitive) => {
                        self.primitive(primitive, arguments, types, *span)
                    }
                    Definition::Input(_) => self.input(*function, *span),
                    _ => Expr::Call(self.procedure_of(*function, types), arguments, *span),
                }
            }
            Source::Primitive { primitive, arguments, types, span } => {
                let arguments = all(self, arguments);
                self.primitive(*primitive, arguments, types, *span)
            }
            Source::Closure { function, captured, types } => {
                let captured = all(self, captured);
                Expr::Build(Shape::Closure(self.procedure_of(*function, types)), captured)
            }
            Source::Apply { function, arguments, span } => {
                let mut parts = all(self, std::slice::from_ref(function));
                parts.extend(all(self, arguments));
                Expr::Apply(parts, *span)
            }
            Source::If { condition, then, otherwise } => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.expression(scope, part, depth));
                self.conditional(condition, then, otherwise)
            }
            Source::Let { variable, value, body } => {
                let value = self.expression(scope, value, depth);
                let local = self.locals.fresh();
                scope.bind(*variable, local);
                Expr::block(vec![Statement::Let(local, value)], self.expression(scope, body, depth))
            }
            Source::Choice(alternatives) => Expr::choice(all(self, alternatives)),
            Source::Values { gathering, function, outside, types, span } => {
                let outside: Vec<_> =
                    outside.iter().map(|&variable| scope.value(variable)).collect();
                let first = self.evaluate_idle(*function, &outside);
                let closure =
                    Expr::Build(Shape::Closure(self.procedure_of(*function, &[])), outside);
                let routine = match (gathering, self.type_of_place(types)) {
                    (Gathering::All, ty) => Routine::Values(ty),
                    (_, ty) => Routine::First(*gathering, ty),
                };
                Expr::block(first, Expr::Routine(routine, vec![closure], *span))
            }
        }
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        mut arguments: Vec<Expr>,
        types: &[Type],
        span: Span,
    ) -> Expr {
        let ty = self.type_of_place(types);
        let pair =
            |arguments: Vec<Expr>| arguments.try_into().expect("an operator has two operands");
        let arithmetic = |operation, arguments| Expr::Arithmetic(operation, pair(arguments), span);
        let compare = |comparison, arguments| Expr::Compare(comparison, pair(arguments), ty, span);
        let routine = |routine, arguments| Expr::Routine(routine, arguments, span);
        match primitive {
            Primitive::Add => arithmetic(Arithmetic::Add, arguments),
            Primitive::Subtract => arithmetic(Arithmetic::Subtract, arguments),
            Primitive::Multiply => arithmetic(Arithmetic::Multiply, arguments),
            Primitive::Divide => arithmetic(Arithmetic::Divide, arguments),
            Primitive::Modulo => arithmetic(Arithmetic::Modulo, arguments),
            Primitive::Negate => {
                arguments.push(self.constant(Term::Int(-1)));
                arithmetic(Arithmetic::Multiply, arguments)
            }
            Primitive::Equal => compare(Comparison::Equal, arguments),
            Primitive::NotEqual => compare(Comparison::NotEqual, arguments),
            Primitive::Less => compare(Comparison::Less, arguments),
            Primitive::LessOrEqual => compare(Comparison::LessOrEqual, arguments),
            Primitive::Greater => compare(Comparison::Greater, arguments),
            Primitive::GreaterOrEqual => compare(Comparison::GreaterOrEqual, arguments),
            Primitive::Failed => self.failure(span),
            Primitive::Aim => routine(Routine::Aim, arguments),
            Primitive::Denied
            | Primitive::Distinct
            | Primitive::OneOf
            | Primitive::Cumulative
            | Primitive::Label
            | Primitive::Element => routine(Routine::Constraint(primitive), arguments),
            Primitive::Explore(quest) => routine(Routine::Explore(quest), arguments),
            _ => routine(Routine::Primitive(primitive), arguments),
        }
    }

    pub(super) fn input(&mut self, input: FunctionId, span: Span) -> Expr {
        Expr::Routine(Routine::Input(input), vec![self.constant(Term::Int(0))], span)
    }

    pub(super) fn conditional(&self, subject: Expr, then: Expr, otherwise: Expr) -> Expr {
        Case::conditional(self.program.builtins, subject, then, otherwise)
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Expr {
        self.constant(match literal {
            Literal::Int(value) => Term::BigInt(value),
            Literal::Char(value) => Term::Char(*value),
        })
    }

    pub(super) fn construct(&mut self, constructor: ConstructorId, fields: Vec<Expr>) -> Expr {
        let constants: Option<Vec<_>> = fields.iter().map(as_constant).collect();
        match (self.theory(constructor), constants) {
            (Theory::General, _) | (_, None) => {
                Expr::Build(Shape::Constructor(constructor), fields)
            }
            (_, Some(constants)) => self.constant(Term::Construct(constructor, &constants)),
        }
    }

    pub(super) fn chain(
        &mut self,
        cons: ConstructorId,
        mut items: Vec<Expr>,
        mut rest: Expr,
    ) -> Expr {
        while let Expr::Constant(_) = rest
            && let Some(item) = items.pop_if(|item| as_constant(item).is_some())
        {
            rest = self.construct(cons, vec![item, rest]);
        }
        if items.is_empty() {
            return rest;
        }
        items.push(rest);
        Expr::Chain(cons, items)
    }
}

fn as_constant(expr: &Expr) -> Option<TermId> {
    match expr {
        Expr::Constant(term) => Some(*term),
        _ => None,
    }
}

/// The expression that builds what a pattern matches.
pub(super) fn of_pattern(pattern: &Pattern) -> Source {
    match pattern {
        Pattern::Variable(variable) => Source::Variable(*variable),
        Pattern::Literal(literal) => Source::Literal(literal.clone()),
        Pattern::Construct(constructor, arguments) => {
            Source::Construct(*constructor, arguments.iter().map(of_pattern).collect())
        }
    }
}
