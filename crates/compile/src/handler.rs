//! A compiled `handler`. Each rule is a procedure, which alone decides whether the rule fires. The
//! joins and filters beside it only spare calls that would fail.

use acrwl_program::{ConstructorId, FunctionId, HeadFate, TermId};

use crate::{Arithmetic, Comparison, ProcedureId};

index_vec::define_index_type! { pub struct HandlerId = u32; }

pub struct Handler {
    pub function: FunctionId,
    pub rules: Vec<HandlerRule>,
}

pub struct HandlerRule {
    /// From one constraint for each head to a record that holds the body, unevaluated.
    pub procedure: ProcedureId,
    pub heads: Vec<HandlerHead>,
    /// Groups of formulas that are equal when the rule fires. Each reads at most one head.
    pub joins: Vec<Vec<Formula>>,
    /// The joins for each way in which the commutative constructors of the heads can be turned.
    pub cases: Vec<Vec<Vec<Formula>>>,
    pub filters: Vec<Filter>,
}

#[derive(Clone, Copy)]
pub struct HandlerHead {
    pub fate: HeadFate,
    /// What every constraint that matches starts with.
    pub root: Option<ConstructorId>,
}

/// A comparison that holds when the rule fires.
#[derive(Clone, Debug)]
pub struct Filter {
    pub comparison: Comparison,
    pub sides: [Formula; 2],
}

/// The way to a part of a value: free or commutative constructors, each with the field to go on in.
pub type Path = Vec<(ConstructorId, usize)>;

/// A value that can be read off the heads without calling anything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Part { head: usize, path: Path },
    Constant(TermId),
    Arithmetic(Arithmetic, Box<[Formula; 2]>),
}

impl Handler {
    pub fn for_each_constant(&self, mut visit: impl FnMut(TermId)) {
        let mut pending = Vec::new();
        for rule in &self.rules {
            pending.extend(rule.joins.iter().chain(rule.cases.iter().flatten()).flatten());
            pending.extend(rule.filters.iter().flat_map(|filter| &filter.sides));
        }
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Part { .. } => {}
                Formula::Constant(constant) => visit(*constant),
                Formula::Arithmetic(_, operands) => pending.extend(&operands[..]),
            }
        }
    }
}

impl Formula {
    /// The heads that it reads, some of them more than once.
    pub fn heads(&self) -> Vec<usize> {
        match self {
            Self::Part { head, .. } => vec![*head],
            Self::Constant(_) => Vec::new(),
            Self::Arithmetic(_, operands) => operands.iter().flat_map(Self::heads).collect(),
        }
    }

    /// The same formula on the first head.
    pub fn on_first_head(&self) -> Self {
        match self {
            Self::Part { path, .. } => Self::Part { head: 0, path: path.clone() },
            Self::Constant(_) => self.clone(),
            Self::Arithmetic(operation, operands) => {
                Self::Arithmetic(*operation, Box::new(operands.each_ref().map(Self::on_first_head)))
            }
        }
    }
}
