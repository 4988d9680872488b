//! The instructions of guards and bodies. All jumps go forwards, and each register is set once.

use acrwl_diagnostic::Span;

use crate::builtin::{Binary, Builtin, Relation, Unary};
use crate::term::{Functor, Term};

pub type Register = usize;

/// The position of an instruction.
pub type Entry = usize;

#[derive(Debug, Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// Where each instruction comes from.
    pub origins: Vec<Origin>,
    pub registers: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// `None` for an instruction that cannot go wrong.
    pub span: Option<Span>,
    /// `None` for the query.
    pub rule: Option<usize>,
}

#[derive(Debug)]
pub enum Instruction {
    Variable {
        to: Register,
    },
    Nominal {
        to: Register,
    },
    Copy {
        to: Register,
        from: Term,
    },
    Build {
        to: Register,
        functor: Functor,
        arguments: Box<[Term]>,
    },
    Normalize {
        to: Register,
        from: Term,
    },
    Unary {
        to: Register,
        operation: Unary,
        operand: Term,
    },
    Binary {
        to: Register,
        operation: Binary,
        left: Term,
        right: Term,
    },
    Compare {
        relation: Relation,
        left: Term,
        right: Term,
    },
    Identical {
        expected: bool,
        left: Term,
        right: Term,
    },
    Unify {
        left: Term,
        right: Term,
    },
    /// Unifies `from` with a compound term. If it is one already, the new variables just take its
    /// arguments, which saves building the term and an occurs check on each of them.
    Split {
        from: Term,
        functor: Functor,
        fields: Box<[Field]>,
    },
    Builtin {
        builtin: Builtin,
        arguments: Box<[Term]>,
    },
    /// Adds a constraint to the query. It runs at the next `Yield`, or when the body ends.
    Post {
        class: u32,
        functor: Functor,
        arguments: Box<[Term]>,
    },
    /// Adds to the query the constraints whose variables have been bound.
    Wake,
    /// Lets the goals that were added run first, if there are any, and keeps `live` meanwhile.
    Yield {
        live: Box<[Register]>,
    },
    /// Starts a test. If it fails, its bindings are undone and the code goes on at `otherwise`.
    Try {
        otherwise: Entry,
    },
    /// The test has succeeded.
    Commit,
    /// The test has succeeded, so its negation fails.
    Refute,
    Jump {
        to: Entry,
    },
    Succeed,
}

/// An argument of the term that [`Instruction::Split`] unifies with.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// A variable that first occurs here.
    New(Register),
    Known(Term),
}

impl Field {
    #[inline]
    pub fn operand(self) -> Term {
        match self {
            Self::New(register) => Term::slot(register as u32),
            Self::Known(operand) => operand,
        }
    }

    #[inline]
    pub fn target(self) -> Option<Register> {
        match self {
            Self::New(register) => Some(register),
            Self::Known(_) => None,
        }
    }
}

impl Instruction {
    /// The registers that it sets.
    pub fn targets(&self) -> Vec<Register> {
        match *self {
            Self::Variable { to }
            | Self::Nominal { to }
            | Self::Copy { to, .. }
            | Self::Build { to, .. }
            | Self::Normalize { to, .. }
            | Self::Unary { to, .. }
            | Self::Binary { to, .. } => vec![to],
            Self::Split { ref fields, .. } => {
                fields.iter().filter_map(|field| field.target()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The registers that it reads.
    pub fn sources(&self) -> Vec<Register> {
        let operands = match self {
            Self::Copy { from, .. }
            | Self::Normalize { from, .. }
            | Self::Unary { operand: from, .. } => &[*from][..],
            Self::Binary { left, right, .. }
            | Self::Compare { left, right, .. }
            | Self::Identical { left, right, .. }
            | Self::Unify { left, right } => &[*left, *right],
            Self::Build { arguments, .. }
            | Self::Builtin { arguments, .. }
            | Self::Post { arguments, .. } => arguments,
            Self::Split { from, fields, .. } => {
                let known = fields.iter().filter(|field| field.target().is_none());
                &known.map(|field| field.operand()).chain([*from]).collect::<Vec<_>>()
            }
            _ => &[],
        };
        operands.iter().filter_map(|operand| operand.as_slot()).collect()
    }
}
