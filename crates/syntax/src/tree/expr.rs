use std::borrow::Cow;

use acrwl_diagnostic::Span;
use num_bigint::BigInt;

use super::{ExprId, Tree};
use crate::{Name, Symbol};

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(BigInt),
    Char(char),
    Text(String),
    /// A variable or a function.
    Name(Symbol),
    Wildcard,
    Constructor(Symbol),
    Call {
        callee: ExprId,
        arguments: Vec<ExprId>,
    },
    Tuple(Vec<ExprId>),
    Collection {
        brackets: Brackets,
        items: Vec<ExprId>,
        rest: Option<ExprId>,
    },
    Negate(ExprId),
    Binary {
        operator: Operator,
        left: ExprId,
        right: ExprId,
    },
    /// `a ? b ? …`
    Choice(Vec<ExprId>),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Let {
        pattern: ExprId,
        value: ExprId,
        body: ExprId,
    },
    Fn {
        patterns: Vec<ExprId>,
        body: ExprId,
    },
    Values {
        body: ExprId,
        conditions: Vec<ExprId>,
    },
    /// `minimize(cost, e <== conditions)`, or the same with `maximize`, `exists` or `once`.
    Provided {
        callee: ExprId,
        arguments: Vec<ExprId>,
        conditions: Vec<ExprId>,
    },
    /// `value |> function`
    Pipe {
        value: ExprId,
        function: ExprId,
    },
    Case {
        subject: ExprId,
        branches: Vec<Branch>,
    },
    /// `[element for … if …]`. The first qualifier is a generator.
    Comprehension {
        brackets: Brackets,
        element: ExprId,
        qualifiers: Vec<Qualifier>,
    },
    /// `Truck(load: 0, at: 'a')`, or with a base `Truck(load: 0 | truck)`.
    Record {
        constructor: ExprId,
        fields: Vec<FieldValue>,
        base: Option<ExprId>,
    },
    /// `record.name`
    Field {
        record: ExprId,
        name: Name,
    },
}

/// `pattern if guard -> body`
#[derive(Clone, Debug)]
pub struct Branch {
    pub pattern: ExprId,
    pub guard: Vec<ExprId>,
    pub body: ExprId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Qualifier {
    /// `for pattern in source`
    Generator { pattern: ExprId, source: ExprId },
    /// `if test`
    Filter(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct FieldValue {
    pub name: Name,
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Brackets {
    List,
    Mset,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Append,
    Add,
    Subtract,
    Multiply,
}

impl ExprKind {
    /// The expressions directly inside this one, in the order written.
    pub fn children(&self) -> impl Iterator<Item = ExprId> + '_ {
        let mut gathered = Vec::new();
        let (first, middle, last): (_, &[ExprId], _) = match self {
            Self::Int(_)
            | Self::Char(_)
            | Self::Text(_)
            | Self::Name(_)
            | Self::Wildcard
            | Self::Constructor(_) => ([None, None], &[], None),
            Self::Call { callee: first, arguments: rest }
            | Self::Values { body: first, conditions: rest } => ([Some(*first), None], rest, None),
            Self::Provided { callee, arguments, conditions } => {
                gathered.extend(conditions);
                ([Some(*callee), None], arguments, None)
            }
            Self::Tuple(items) | Self::Choice(items) => ([None, None], items, None),
            Self::Collection { items, rest, .. } => ([None, None], items, *rest),
            Self::Negate(only) | Self::Field { record: only, .. } => {
                ([Some(*only), None], &[], None)
            }
            Self::Binary { left, right, .. } | Self::Pipe { value: left, function: right } => {
                ([Some(*left), Some(*right)], &[], None)
            }
            Self::If { condition: first, then: second, otherwise: third }
            | Self::Let { pattern: first, value: second, body: third } => {
                ([Some(*first), Some(*second)], &[], Some(*third))
            }
            Self::Fn { patterns, body } => ([None, None], patterns, Some(*body)),
            Self::Case { subject, branches } => {
                for Branch { pattern, guard, body, .. } in branches {
                    gathered.extend([pattern].into_iter().chain(guard).chain([body]));
                }
                ([Some(*subject), None], &[], None)
            }
            Self::Comprehension { element, qualifiers, .. } => {
                gathered.extend(qualifiers.iter().flat_map(|qualifier| qualifier.exprs()));
                ([Some(*element), None], &[], None)
            }
            Self::Record { constructor, fields, base } => {
                gathered.extend(fields.iter().map(|field| field.value));
                ([Some(*constructor), None], &[], *base)
            }
        };
        first.into_iter().flatten().chain(middle.iter().copied()).chain(gathered).chain(last)
    }
}

impl Tree {
    /// What a call or a pipe calls, and with what. `x |> f(a)` is `f(a, x)`, and `x |> f` is `f(x)`.
    pub fn call(&self, id: ExprId) -> Option<(ExprId, Cow<'_, [ExprId]>)> {
        match self[id].kind {
            ExprKind::Call { callee, ref arguments } => Some((callee, arguments.into())),
            ExprKind::Pipe { value, function } => Some(match &self[function].kind {
                ExprKind::Call { callee, arguments } => {
                    (*callee, [arguments, &[value][..]].concat().into())
                }
                _ => (function, vec![value].into()),
            }),
            _ => None,
        }
    }
}

impl Qualifier {
    pub fn exprs(self) -> impl Iterator<Item = ExprId> {
        let (first, second) = match self {
            Self::Generator { pattern, source } => (pattern, Some(source)),
            Self::Filter(test) => (test, None),
        };
        [first].into_iter().chain(second)
    }
}
