//! Makes one constraint of an `if` or a `||` whose first comparison is about unknown numbers.
//!
//! Branching at once would explore every order of a job shop's first tasks before any later one is
//! posted. The answers are the same: the solver branches on the tests that are still open when it labels.

use acrwl_compile::{Comparison, Conditional, ConditionalId, Fork, ForkId, TypeId};
use acrwl_integers::{Diagram, Node, NodeId, Sum};
use acrwl_program::Certainty;
use smallvec::SmallVec;

use super::foresight::leaves;
use super::{Foresee, is_about_numbers, relate};
use crate::equation::has_outside;
use crate::equation::integer::{
    Pending, apply_limit, change, is_integer_pair, is_number, settling, sum_of, touch, word_of,
};
use crate::fault::Outcome;
use crate::heap::{Words, index_field};
use crate::task::{Context, Task, order, task};
use crate::word::Word;

index_field!(ConditionalId);

task! {
    /// Gives the value of the expression, or `True` for one that has to hold. It gives `False` where
    /// the ordinary code must go on.
    pub struct Convert {
        conditional: ConditionalId,
        /// The operands of the first comparison, if the ordinary code has come to that.
        left: Option<Word>,
        right: Word,
        /// A tree of records.
        others: Word,
    }
}

task! {
    pub struct Converted {
        of: Convert,
    }
}

/// Of a first comparison with evaluated operands. `==` between plain variables keeps to unification.
pub fn is_convertible(context: &Context, conditional: ConditionalId, sides: (Word, Word)) -> bool {
    let is_own = |side: Word| !side.is_cell() || !context.store.owners.is_outside(side);
    let is_arithmetic = match context.image.code().conditionals[conditional].first() {
        (Comparison::Equal | Comparison::NotEqual, _) => is_integer_pair(context.store, sides),
        (_, ty) => is_about_numbers(context, sides, ty),
    };
    is_arithmetic && is_own(sides.0) && is_own(sides.1)
}

impl Task for Convert {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (Self { left, right, others, .. }, (comparison, _)) =
            (*self, context.image.code().conditionals[self.conditional].first());
        let sides = left.map(|left| Ok((context.head(left)?, context.head(right)?))).transpose()?;
        let is_decided = settling(context, |context, pending| {
            apply_limit(context, pending)?;
            let first =
                sides.map(|sides| relate(context, pending, comparison, sides)).transpose()?;
            Ok(first.is_some_and(|first| context.store.solver().verdict(&first).is_some()))
        })?;
        if is_decided {
            return context.give_boolean(false);
        }
        if leaves(context.store, others).is_ok() {
            return self.post(context);
        }
        context.push(Converted { of: *self });
        context.perform(Foresee { value: others, need: Certainty::Doubtful })
    }
}

impl Task for Converted {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if context.result() == context.store.heap.symbols.truth {
            self.of.post(context)
        } else {
            Ok(())
        }
    }
}

impl Convert {
    fn post(self, context: &mut Context) -> Outcome {
        let conditional = &context.image.code().conditionals[self.conditional];
        let first = self.left.into_iter().flat_map(|left| [left, self.right]);
        let mut operands: Words = first.map(|own| context.store.deref(own)).collect();
        operands.extend(leaves(context.store, self.others).unwrap_or_default());
        let posted = settling(context, |context, pending| {
            let built = smallvec::smallvec![None; conditional.forks.len()];
            let mut builder = Builder {
                context,
                pending,
                conditional,
                operands,
                built,
                diagram: Diagram::default(),
            };
            let (root, diagram) = (builder.node(conditional.forks.last_idx())?, builder.diagram);
            let solver = context.store.solver();
            let flat: SmallVec<[Sum; 8]> =
                diagram.variables().map(|own| solver.flatten(&own.into())).collect();
            let variables = flat.iter().flat_map(Sum::variables);
            if root.is_none() || has_outside(context, variables.clone()) {
                return Ok(None);
            }
            touch(context.store, variables);
            let has_value = conditional.forks.iter().any(|fork| matches!(fork, Fork::Value(_)));
            change(context, pending, |solver| match has_value {
                true => solver.value_of(diagram).map(Some),
                false => solver.post_diagram(diagram).map(|()| None),
            })
            .map(Some)
        })?;
        match posted {
            Some(Some(value)) => {
                let value = word_of(context, value);
                context.give(value)
            }
            _ => context.give_boolean(posted.is_some()),
        }
    }
}

struct Builder<'b, 'c> {
    context: &'b mut Context<'c>,
    pending: &'b mut Pending,
    conditional: &'b Conditional,
    operands: Words,
    built: SmallVec<[Option<NodeId>; 16]>,
    diagram: Diagram,
}

impl Builder<'_, '_> {
    /// Nothing if a part that can be reached is not about numbers of the current computation.
    fn node(&mut self, fork: ForkId) -> Outcome<Option<NodeId>> {
        if let Some(built) = self.built[fork.index()] {
            return Ok(Some(built));
        }
        let node = match self.conditional.forks[fork] {
            Fork::Fails => Node::Fails,
            Fork::Holds => Node::Holds,
            Fork::Value(operand) if self.is_value(self.operands[operand]) => {
                Node::Value(sum_of(self.context, self.pending, self.operands[operand])?)
            }
            Fork::Value(_) => return Ok(None),
            Fork::Test { comparison, ty, operands, yes, no } => {
                let [left, right] = operands.map(|own| self.operands[own]);
                if left.is_ground() && right.is_ground() {
                    let Ok(order) = order(&mut self.context.store.heap, left, right) else {
                        return Ok(None);
                    };
                    return self.node(if comparison.holds(order) { yes } else { no });
                }
                if !self.is_open_test((left, right), ty) {
                    return Ok(None);
                }
                let test = relate(self.context, self.pending, comparison, (left, right))?;
                let Some((yes, no)) = self.node(yes)?.zip(self.node(no)?) else { return Ok(None) };
                Node::Test { test, yes, no }
            }
        };
        self.built[fork.index()] = Some(self.diagram.0.push(node));
        Ok(self.built[fork.index()])
    }

    fn is_own(&self, operand: Word) -> bool {
        !operand.is_cell() || !self.context.store.owners.is_outside(operand)
    }

    fn is_open_test(&self, sides: (Word, Word), ty: TypeId) -> bool {
        is_about_numbers(self.context, sides, ty) && self.is_own(sides.0) && self.is_own(sides.1)
    }

    /// A plain variable is a number if any other value of the expression is one.
    fn is_value(&self, operand: Word) -> bool {
        let is_numeric = |fork: &Fork| matches!(*fork, Fork::Value(own) if is_number(self.context.store, self.operands[own]));
        self.is_own(operand) && self.conditional.forks.iter().any(is_numeric)
    }
}
