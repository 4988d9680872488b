use std::fmt;

use acrwl_program::{ConstructorId, FunctionId};

use crate::plans::PlanId;
use crate::term::Node;

/// A rule of the calculus. It displays under the paper's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RuleName {
    // Section 6.2.1, for `==`.
    JoinDecomposition,
    JoinMutation,
    JoinImitationDecomposition,
    JoinImitationMutation,
    JoinNarrowing,
    // Section 6.2.2, for `→`.
    Decomposition,
    Mutation,
    ImitationDecomposition,
    ImitationMutation,
    Imitation,
    Elimination,
    Narrowing,
    // Section 6.2.3.
    JoinConflict,
    Cycle,
    Conflict,
    // Section 6.2.4.
    ProducedVariableElimination,
    Identity,
    NonProducedVariableElimination,
    // Appendix A.
    Binding,
    JoinImitation,
    OutputBinding,
    InputBinding,
    InputImitation,
    // Beyond the paper.
    Operands,
    Primitive,
    DifferNarrowing,
    DifferDecomposition,
    DifferConflict,
    Distinction,
    Constraint,
}

impl fmt::Display for RuleName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::JoinDecomposition => "Decomposition==",
            Self::JoinMutation => "Mutation==",
            Self::JoinImitationDecomposition => "Imitation+Decomposition==",
            Self::JoinImitationMutation => "Imitation+Mutation==",
            Self::JoinNarrowing => "Narrowing==",
            Self::Decomposition => "Decomposition→",
            Self::Mutation => "Mutation→",
            Self::ImitationDecomposition => "Imitation+Decomposition→",
            Self::ImitationMutation => "Imitation+Mutation→",
            Self::Imitation => "Imitation→",
            Self::Elimination => "Elimination→",
            Self::Narrowing => "Narrowing→",
            Self::JoinConflict => "Conflict==",
            Self::Cycle => "Cycle",
            Self::Conflict => "Conflict→",
            Self::ProducedVariableElimination => "Produced variable elimination",
            Self::Identity => "Identity",
            Self::NonProducedVariableElimination => "Non-produced variable elimination",
            Self::Binding => "Binding",
            Self::JoinImitation => "Imitation==",
            Self::OutputBinding => "Output binding",
            Self::InputBinding => "Input binding",
            Self::InputImitation => "Input imitation",
            Self::Operands => "Operands",
            Self::Primitive => "Primitive",
            Self::DifferNarrowing => "Narrowing/=",
            Self::DifferDecomposition => "Decomposition/=",
            Self::DifferConflict => "Conflict/=",
            Self::Distinction => "Distinction/=",
            Self::Constraint => "Constraint/=",
        })
    }
}

/// One use of a rule of the calculus.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub rule: RuleName,
    pub subject: Subject,
}

/// What a step used, besides the goal.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Nothing,
    Rule(FunctionId, usize),
    Mutation(ConstructorId, usize),
    /// The variables whose suspensions were dropped.
    Variables(Vec<Node>),
}

impl From<RuleName> for Step {
    fn from(rule: RuleName) -> Self {
        Self { rule, subject: Subject::Nothing }
    }
}

/// One way to transform the first statement of the agenda. A `side` is 0 or 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Move {
    Decompose,
    Mutate {
        side: usize,
        rule: usize,
        plan: Option<PlanId>,
    },
    /// Gives the variable on `side` the other side's constructor.
    Imitate {
        side: usize,
        is_acyclic: bool,
    },
    ImitateAndMutate {
        side: usize,
        constructor: ConstructorId,
        rule: usize,
        plan: Option<PlanId>,
    },
    /// Binds the variable on `side` to the whole other side.
    Bind {
        side: usize,
    },
    Identity,
    Narrow {
        side: usize,
        rule: usize,
    },
    EvaluateOperands {
        side: usize,
    },
    Compute {
        side: usize,
    },
    /// Two terms with one free constructor first differ in this argument.
    DifferAt(usize),
    Distinguish,
    Constrain,
}

/// Why a goal has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Rule(RuleName),
    /// No rule of the program applies, or no mutation leads to the constructor that is wanted.
    DeadEnd,
    /// The search has met the same goal elsewhere.
    Repeated,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rule(rule) => rule.fmt(formatter),
            Self::DeadEnd => formatter.pad("no rule applies"),
            Self::Repeated => formatter.pad("seen before"),
        }
    }
}
