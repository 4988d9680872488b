//! The typing rules. A pattern is typed like the expression that it looks like.

use acrwl_diagnostic::{Problems, Span};
use acrwl_program::{ConstructorId, FunctionId, Origin, Type};
use acrwl_syntax::{Brackets, ExprId, ExprKind, Operator, Tree};

use super::Inference;
use super::instances::Place;
use super::mismatch::Reason;
use super::store::{Instance, Node, Store, Ty, TypeConstructor};
use crate::declare::FunctionSource;
use crate::resolve::Meaning;
use crate::scope::Scope;
use crate::world::{Unit, World};

/// Checks one rule, axiom or goal.
pub(super) struct Checker<'c, 'a> {
    pub inference: &'c mut Inference<'a>,
    pub world: &'c World,
    pub scope: &'c Scope,
    pub tree: &'c Tree,
    pub problems: &'c mut Problems,
    pub function: Option<&'c FunctionSource<'c>>,
    pub in_condition: bool,
    /// The innermost local rule, or value of a polymorphic `let`, that this is inside.
    pub generalising: Option<Span>,
    /// A function's name in a condition, in a place where a variable could have been meant.
    pub suspect: Option<(ExprId, FunctionId)>,
    /// The variable of the signature that this rule was last found to narrow.
    pub narrowed: Option<Ty>,
}

impl<'c, 'a> Checker<'c, 'a> {
    pub fn new(
        inference: &'c mut Inference<'a>,
        unit: &'c mut Unit<'_>,
        function: Option<&'c FunctionSource<'c>>,
    ) -> Self {
        let Unit { world, scope, tree, problems } = unit;
        Self {
            inference,
            world,
            scope,
            tree,
            problems,
            function,
            in_condition: false,
            generalising: None,
            suspect: None,
            narrowed: None,
        }
    }

    pub fn conditions(&mut self, conditions: &[ExprId]) {
        let outer = std::mem::replace(&mut self.in_condition, true);
        for &condition in conditions {
            let boolean = self.boolean();
            self.expr(condition, boolean, Reason::Condition);
        }
        self.in_condition = outer;
    }

    pub fn expr(&mut self, id: ExprId, expected: Ty, reason: Reason) {
        self.inference.note_type(id, expected);
        let meaning = self.inference.resolution.meanings[id];
        match &self.tree[id].kind {
            _ if meaning == Meaning::Invalid => self.expect(id, expected, Store::UNKNOWN, reason),
            _ if let Meaning::Gathering(gathering) = meaning => {
                self.gathering(id, gathering, expected, reason)
            }
            // Only one in a pattern, which has been reported, has no meaning.
            ExprKind::Provided { .. } => self.expect(id, expected, Store::UNKNOWN, reason),
            ExprKind::Int(_) => self.expect(id, expected, Store::INT, reason),
            ExprKind::Char(_) => self.expect(id, expected, Store::CHAR, reason),
            ExprKind::Text(_) => {
                let text = self.collection_of(Brackets::List, Store::CHAR);
                self.expect(id, expected, text, reason);
            }
            ExprKind::Name(_) | ExprKind::Wildcard | ExprKind::Constructor(_) => {
                self.name(id, expected, reason)
            }
            ExprKind::Call { .. } | ExprKind::Pipe { .. } => {
                if let Some((callee, arguments)) = self.tree.call(id) {
                    self.call(id, callee, &arguments, expected, reason);
                }
            }
            ExprKind::Record { constructor, fields, base } => {
                self.record(id, (*constructor, fields, *base), expected, reason)
            }
            &ExprKind::Field { record, name } => self.field(id, record, name, expected, reason),
            ExprKind::Case { subject, branches } => {
                let ty = self.inference.store.fresh();
                self.expr(*subject, ty, Reason::Plain);
                for branch in branches {
                    self.expr(branch.pattern, ty, Reason::Pattern);
                    self.conditions(&branch.guard);
                }
                let bodies: Vec<_> = branches.iter().map(|branch| branch.body).collect();
                self.alternatives(&bodies, expected, reason);
            }
            &ExprKind::Comprehension { brackets, element, ref qualifiers } => {
                self.with_element(id, brackets, expected, reason, |this, ty, _| {
                    qualifiers.iter().for_each(|&qualifier| this.qualifier(qualifier));
                    this.expr(element, ty, Reason::Element { first: element, brackets });
                });
            }
            ExprKind::Tuple(parts) => self.call(id, id, parts, expected, reason),
            &ExprKind::Collection { brackets, ref items, rest } => {
                self.with_element(id, brackets, expected, reason, |this, element, whole| {
                    for &item in items {
                        this.expr(item, element, Reason::Element { first: items[0], brackets });
                    }
                    rest.into_iter().for_each(|rest| this.expr(rest, whole, Reason::Rest));
                });
            }
            &ExprKind::Negate(operand) => {
                self.expr(operand, Store::INT, Reason::Operand(Operator::Subtract));
                self.expect(id, expected, Store::INT, reason);
            }
            &ExprKind::Binary { operator, left, right } => {
                self.binary(id, operator, [left, right], expected, reason)
            }
            ExprKind::Choice(alternatives) => self.alternatives(alternatives, expected, reason),
            &ExprKind::If { condition, then, otherwise } => {
                let boolean = self.boolean();
                self.expr(condition, boolean, Reason::Condition);
                self.alternatives(&[then, otherwise], expected, reason);
            }
            &ExprKind::Let { pattern, value, body } => {
                self.binding(pattern, value);
                self.expr(body, expected, reason);
            }
            ExprKind::Fn { patterns, body } => self.lambda(id, patterns, *body, expected, reason),
            ExprKind::Values { body, conditions } => {
                self.with_element(id, Brackets::Set, expected, reason, |this, element, _| {
                    this.inference.places.add(id, Place::of(&[element]));
                    this.conditions(conditions);
                    this.expr(*body, element, Reason::Plain);
                });
            }
        }
    }

    pub fn expect(&mut self, id: ExprId, expected: Ty, found: Ty, reason: Reason) {
        if let Err(clash) = self.inference.store.unify(expected, found) {
            self.mismatch(id, expected, found, clash, reason);
        }
    }

    fn name(&mut self, id: ExprId, expected: Ty, reason: Reason) {
        let found = match self.inference.resolution.meanings[id] {
            Meaning::Local(local) => self.local(local, expected),
            Meaning::LocalFunction(local) => self.local_function(id, local, expected),
            Meaning::Function(_) | Meaning::Constructor(_) => {
                return self.call(id, id, &[], expected, reason);
            }
            Meaning::FunctionValue(function) => {
                if self.in_condition
                    && !matches!(
                        self.inference.store.node(expected),
                        Node::Apply(TypeConstructor::Function, _)
                    )
                {
                    self.suspect = Some((id, function));
                }
                match self.inference.group.get(&function) {
                    Some(shape) => {
                        self.inference.places.add(id, Place::InGroup(function));
                        let parts = [&shape.parameters[..], &[shape.result]].concat();
                        self.inference.store.apply(TypeConstructor::Function, &parts)
                    }
                    None => {
                        let (parameters, result) = self.scheme(function);
                        self.function_type(id, parameters, result)
                    }
                }
            }
            Meaning::ConstructorValue(constructor) => {
                let fields = &self.world.program.constructors[constructor].fields;
                self.function_type(id, fields, &self.result_of(constructor))
            }
            Meaning::Itself | Meaning::Gathering(_) | Meaning::Invalid => Store::UNKNOWN,
        };
        self.expect(id, expected, found, reason);
    }

    fn call(
        &mut self,
        id: ExprId,
        callee: ExprId,
        arguments: &[ExprId],
        expected: Ty,
        reason: Reason,
    ) {
        let program = &self.world.program;
        let built;
        let (parameters, result) = match self.inference.resolution.meanings[callee] {
            Meaning::Function(function) if program.functions[function].arity == arguments.len() => {
                if let Some(shape) = self.inference.group.get(&function).cloned() {
                    self.inference.places.add(callee, Place::InGroup(function));
                    self.arguments(callee, arguments, &shape.parameters);
                    return self.expect(id, expected, shape.result, reason);
                }
                self.scheme(function)
            }
            Meaning::Constructor(constructor) if program.arity(constructor) == arguments.len() => {
                built = self.result_of(constructor);
                (&program.constructors[constructor].fields[..], &built)
            }
            _ => return self.apply(id, callee, arguments, expected, reason),
        };
        let mut instance = Instance::new();
        let fitted = self.inference.store.fit(result, &mut instance, expected);
        if fitted.is_err() {
            instance.clear();
        }
        for (index, (&argument, parameter)) in arguments.iter().zip(parameters).enumerate() {
            let parameter = self.inference.store.instantiate(parameter, &mut instance);
            self.expr(
                argument,
                parameter,
                Reason::Argument { callee, index, count: arguments.len() },
            );
        }
        if let Err(clash) = fitted {
            let found = self.inference.store.instantiate(result, &mut instance);
            let clash = self.inference.store.unify(expected, found).err().unwrap_or(clash);
            self.mismatch(id, expected, found, clash, reason);
        }
        if let Meaning::Function(_) = self.inference.resolution.meanings[callee] {
            self.inference.places.add(callee, Place::Instance(instance));
        }
    }

    /// A call of a function that is computed.
    fn apply(
        &mut self,
        id: ExprId,
        callee: ExprId,
        arguments: &[ExprId],
        expected: Ty,
        reason: Reason,
    ) {
        let function = self.inference.store.fresh();
        self.expr(callee, function, Reason::Plain);
        let mut parts = self.function_parts(function, arguments.len()).unwrap_or_else(|| {
            self.not_callable(callee, function, arguments.len());
            vec![Store::UNKNOWN; arguments.len() + 1]
        });
        let result = parts.pop().unwrap_or(Store::UNKNOWN);
        self.arguments(callee, arguments, &parts);
        self.expect(id, expected, result, reason);
    }

    fn arguments(&mut self, callee: ExprId, arguments: &[ExprId], parameters: &[Ty]) {
        for (index, (&argument, &parameter)) in arguments.iter().zip(parameters).enumerate() {
            self.expr(
                argument,
                parameter,
                Reason::Argument { callee, index, count: arguments.len() },
            );
        }
    }

    fn lambda(
        &mut self,
        id: ExprId,
        patterns: &[ExprId],
        body: ExprId,
        expected: Ty,
        reason: Reason,
    ) {
        let fitted = self.function_parts(expected, patterns.len());
        let parts = fitted.clone().unwrap_or_else(|| self.fresh_types(patterns.len() + 1));
        for (&pattern, &parameter) in patterns.iter().zip(&parts) {
            self.expr(pattern, parameter, Reason::Pattern);
        }
        self.expr(body, parts[patterns.len()], Reason::FnResult);
        if fitted.is_none() {
            let found = self.inference.store.apply(TypeConstructor::Function, &parts);
            self.expect(id, expected, found, reason);
        }
    }

    fn binary(
        &mut self,
        id: ExprId,
        operator: Operator,
        operands: [ExprId; 2],
        expected: Ty,
        reason: Reason,
    ) {
        let both = |this: &mut Self, ty| {
            operands
                .into_iter()
                .for_each(|operand| this.expr(operand, ty, Reason::Operand(operator)));
            ty
        };
        let found = match operator {
            Operator::Append => {
                return self.with_element(id, Brackets::List, expected, reason, |this, _, list| {
                    both(this, list);
                });
            }
            Operator::Add | Operator::Subtract | Operator::Multiply => both(self, Store::INT),
            Operator::And | Operator::Or => {
                let boolean = self.boolean();
                both(self, boolean)
            }
            _ => {
                let (compared, errors) =
                    (self.inference.store.fresh(), self.problems.error_count());
                self.inference.places.add(id, Place::of(&[compared]));
                self.expr(operands[0], compared, Reason::Plain);
                self.expr(operands[1], compared, Reason::Compared { operator, left: operands[0] });
                if self.problems.error_count() == errors {
                    self.warn_of_compared_function(operands);
                }
                self.boolean()
            }
        };
        self.expect(id, expected, found, reason);
    }

    fn alternatives(&mut self, alternatives: &[ExprId], expected: Ty, reason: Reason) {
        let is_open = matches!(self.inference.store.node(expected), Node::Unbound);
        let later = if is_open { Reason::Alternative { first: alternatives[0] } } else { reason };
        for (index, &alternative) in alternatives.iter().enumerate() {
            self.expr(alternative, expected, if index == 0 { reason } else { later });
        }
    }

    /// Checks the inside of a collection, which is given the element's type and the collection's.
    fn with_element(
        &mut self,
        id: ExprId,
        brackets: Brackets,
        expected: Ty,
        reason: Reason,
        inside: impl FnOnce(&mut Self, Ty, Ty),
    ) {
        if let Some(element) = self.element_of(brackets, expected) {
            return inside(self, element, expected);
        }
        let element = self.inference.store.fresh();
        let found = self.collection_of(brackets, element);
        let fitted = self.inference.store.unify(expected, found);
        inside(self, element, found);
        if let Err(clash) = fitted {
            self.mismatch(id, expected, found, clash, reason);
        }
    }

    pub fn element_of(&mut self, brackets: Brackets, ty: Ty) -> Option<Ty> {
        match self.inference.store.node(ty) {
            Node::Apply(head, parts)
                if head == TypeConstructor::Data(self.world.collection(brackets)) =>
            {
                Some(self.inference.store.parts(parts)[0])
            }
            _ => None,
        }
    }

    /// The parameters and result of `ty`, if it can be a function of `arity` arguments.
    pub fn function_parts(&mut self, ty: Ty, arity: usize) -> Option<Vec<Ty>> {
        match self.inference.store.node(ty) {
            Node::Apply(TypeConstructor::Function, parts) if parts.len as usize == arity + 1 => {
                Some(self.inference.store.parts(parts).to_vec())
            }
            Node::Unknown => Some(vec![Store::UNKNOWN; arity + 1]),
            _ => {
                let parts = self.fresh_types(arity + 1);
                let function = self.inference.store.apply(TypeConstructor::Function, &parts);
                self.inference.store.unify(ty, function).ok().map(|()| parts)
            }
        }
    }

    fn function_type(&mut self, id: ExprId, parameters: &[Type], result: &Type) -> Ty {
        let (store, mut instance) = (&mut self.inference.store, Instance::new());
        let parts: Vec<_> = parameters
            .iter()
            .chain([result])
            .map(|part| store.instantiate(part, &mut instance))
            .collect();
        self.inference.places.add(id, Place::Instance(instance));
        store.apply(TypeConstructor::Function, &parts)
    }

    fn scheme(&self, function: FunctionId) -> (&'c [Type], &'c Type) {
        match &self.world.program.functions[function].origin {
            Origin::Declared { parameters, result } => (parameters, result),
            Origin::Lifted(_) => unreachable!("a lifted function has no name to be used by"),
        }
    }

    pub fn result_of(&self, constructor: ConstructorId) -> Type {
        let datatype = self.world.datatype_of(constructor);
        let parameters = 0..self.world.program.datatypes[datatype].parameter_count;
        Type::Data(datatype, parameters.map(|index| Type::Variable(index.into())).collect())
    }

    pub fn fresh_types(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.inference.store.fresh()).collect()
    }

    pub fn collection_of(&mut self, brackets: Brackets, element: Ty) -> Ty {
        self.inference
            .store
            .apply(TypeConstructor::Data(self.world.collection(brackets)), &[element])
    }

    pub fn boolean(&mut self) -> Ty {
        let datatype = self.world.datatype_of(self.world.program.builtins.true_value);
        self.inference.store.apply(TypeConstructor::Data(datatype), &[])
    }
}
