use acrwl_diagnostic::Span;
use num_bigint::BigInt;

use crate::{ConstructorId, FunctionId, Gathering, Primitive, Type, VariableId};

#[derive(Clone, Debug)]
pub enum Expr {
    Variable(VariableId),
    Literal(Literal),
    Construct(ConstructorId, Vec<Expr>),
    /// `cons(items[0], cons(items[1], … rest))`, kept flat because literals can be very long.
    Chain {
        cons: ConstructorId,
        items: Vec<Expr>,
        rest: Box<Expr>,
    },
    /// A function with all its arguments.
    Call {
        function: FunctionId,
        arguments: Vec<Expr>,
        /// What the function's type variables stand for, in terms of those of the declared
        /// function around this. A large type is cut short with [`Type::UNKNOWN`].
        types: Box<[Type]>,
        span: Span,
    },
    /// An operator with all its operands.
    Primitive {
        primitive: Primitive,
        arguments: Vec<Expr>,
        /// For a comparison, the type of its operands.
        types: Box<[Type]>,
        span: Span,
    },
    /// A function as a value. `captured` are its first arguments; applying it supplies the rest.
    Closure {
        function: FunctionId,
        captured: Vec<Expr>,
        /// As in a call. A lifted function has the variables of the one around it and then its own,
        /// and needs no types if it only shares those.
        types: Box<[Type]>,
    },
    Apply {
        function: Box<Expr>,
        arguments: Vec<Expr>,
        span: Span,
    },
    /// Also `a && b` and `a || b`.
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// Lazy, shared and not recursive.
    Let {
        variable: VariableId,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// `a ? b ? …`
    Choice(Vec<Expr>),
    /// What is gathered from all values of `function(outside)`. The choices of `outside` stay outside.
    Values {
        gathering: Gathering,
        function: FunctionId,
        outside: Vec<VariableId>,
        /// The type of the values. For an optimum, that of what is paired with the cost.
        types: Box<[Type]>,
        span: Span,
    },
}

/// A data term of a left-hand side or an axiom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Variable(VariableId),
    Literal(Literal),
    Construct(ConstructorId, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    Int(BigInt),
    Char(char),
}

impl Expr {
    /// The expressions directly inside this one, left to right.
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Variable(_) | Self::Literal(_) | Self::Values { .. } => Vec::new(),
            Self::Construct(_, arguments)
            | Self::Call { arguments, .. }
            | Self::Primitive { arguments, .. }
            | Self::Closure { captured: arguments, .. }
            | Self::Choice(arguments) => arguments.iter().collect(),
            Self::Chain { items, rest, .. } => items.iter().chain([&**rest]).collect(),
            Self::Apply { function, arguments, .. } => {
                [&**function].into_iter().chain(arguments).collect()
            }
            Self::If { condition, then, otherwise } => vec![condition, then, otherwise],
            Self::Let { value, body, .. } => vec![value, body],
        }
    }

    /// Every use of a variable.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut found = Vec::new();
        self.walk(|expr| match expr {
            Self::Variable(variable) => found.push(*variable),
            Self::Values { outside, .. } => found.extend(outside),
            _ => {}
        });
        found
    }

    /// The function that it calls, or makes a closure of.
    pub fn callee(&self) -> Option<FunctionId> {
        match self {
            Self::Call { function, .. }
            | Self::Closure { function, .. }
            | Self::Values { function, .. } => Some(*function),
            _ => None,
        }
    }

    /// Visits this expression and all inside it, outermost and leftmost first.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visit(expr);
            pending.extend(expr.children().into_iter().rev());
        }
    }
}

impl Pattern {
    /// The patterns directly inside this one, left to right.
    pub fn arguments(&self) -> &[Pattern] {
        match self {
            Self::Construct(_, arguments) => arguments,
            Self::Variable(_) | Self::Literal(_) => &[],
        }
    }

    /// Every occurrence of a variable, left to right.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(pattern) = pending.pop() {
            match pattern {
                Self::Variable(variable) => found.push(*variable),
                Self::Literal(_) => {}
                Self::Construct(_, arguments) => pending.extend(arguments.iter().rev()),
            }
        }
        found
    }
}
