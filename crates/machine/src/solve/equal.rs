//! `==` and its kin inside an expression. Both sides are evaluated in step until they differ. If
//! they never do and variables are left, one branch unifies them and the other keeps them apart.

use acrwl_axioms::Theory;
use acrwl_compile::Comparison;
use smallvec::SmallVec;

use super::partial::Partial;
use super::{Question, Race};
use crate::arithmetic::relate;
use crate::control::Weight;
use crate::equation::integer::{is_integer_pair, settling};
use crate::equation::{
    Constrain, Equations, Unify, Verdict, bind, first_part, is_apart_outside, known_verdict,
    roots_clash, split_fields, verdict,
};
use crate::fault::{Halt, Outcome};
use crate::heap::{List, Revisits};
use crate::store::{Disequality, Operands};
use crate::task::{Context, EvaluateCheaply, Give, Task, are_equal, task};
use crate::term::canonical::{self, Effort};
use crate::term::glance;
use crate::word::Word;

task! {
    pub struct Equal {
        whole: Partial,
        left: Word,
        right: Word,
        pending: Equations,
        /// The pairs that this walk could not decide.
        open: Equations,
    }
}

task! {
    /// Gives whether a pair of algebraic terms may be equal. If so, it has evaluated both.
    pub struct Screen {
        left: Word,
        right: Word,
    }
}

task! {
    /// The last part of [`Screen`].
    pub struct Confirm {
        left: Word,
        right: Word,
    }
}

task! {
    pub struct Decide {
        whole: Partial,
        left: Word,
        right: Word,
        /// The parts that may still hold suspensions.
        unseen: List<Word>,
    }
}

impl Equal {
    pub fn of(question: Question, operands: Operands) -> Self {
        let Operands { left, right, .. } = operands;
        Self {
            whole: Partial::of(question, operands),
            left,
            right,
            pending: List::EMPTY,
            open: List::EMPTY,
        }
    }

    /// The first operands of two associative terms, unless a variable could stand for several.
    fn split_sequences(&mut self, context: &mut Context) -> Outcome<Option<(Word, Word)>> {
        let root = self.left.symbol();
        let left = first_part(context, root, &mut self.left)?;
        let right = first_part(context, root, &mut self.right)?;
        let firsts =
            left.zip(right).filter(|(left, right)| !left.0.is_cell() && !right.0.is_cell());
        Ok(firsts.map(|(left, right)| {
            self.pending.push(&mut context.store.heap, (left.1, right.1));
            (left.0, right.0)
        }))
    }

    /// Leaves a pair of algebraic terms to their theory, and goes on if that gives `True`.
    fn hand_over(&mut self, context: &mut Context) -> Outcome {
        let (left, right) = (self.left, self.right);
        let has_variable = self.has_met_variable(context);
        self.open.push(&mut context.store.heap, (left, right));
        (self.left, self.right) =
            (context.defer(Screen { left, right }), context.store.heap.symbols.truth);
        if has_variable {
            return Err(Halt::Evaluate(self.left));
        }
        context.push(*self);
        context.evaluate(self.left)
    }

    /// Drops the open pairs that have turned out ground, and so equal, and tells if any is left.
    fn has_met_variable(&mut self, context: &mut Context) -> bool {
        let mut later = self.open;
        while let Some((left, right)) = later.pop(&context.store.heap) {
            let mut is_ground =
                |side| canonical::attempt(context.store, side, Effort::Brief).is_ground();
            if !is_ground(left) || !is_ground(right) {
                return true;
            }
            self.open = later;
        }
        false
    }

    /// A search cannot step past a part that loops, so the outside variables come first.
    fn differs_outside(&self, context: &mut Context) -> Outcome<bool> {
        let mut open = self.open;
        while context.capsules().first_search(0).is_some()
            && let Some(pair) = open.pop(&context.store.heap)
        {
            context.store.heap.spend(1);
            if is_apart_outside(context, pair)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn walk(&mut self, context: &mut Context) -> Outcome {
        let (question, mut revisits) = (self.whole.question, Revisits::new());
        loop {
            (self.left, self.right) =
                glance::skip_common_spine(context.store, self.left, self.right);
            self.left = context.head(self.left)?;
            self.right = context.head(self.right)?;
            let Self { left, right, .. } = *self;
            context.store.heap.spend(1);
            context.store.heap.pace(revisits.turns(), || revisits.memory());
            let next = if revisits.is_repeat((left, right)) {
                None
            } else if left.is_cell() || right.is_cell() {
                self.open.push(&mut context.store.heap, (left, right));
                None
            } else if left.is_ground() && right.is_ground() {
                if !are_equal(&mut context.store.heap, left, right)? {
                    return question.conclude(context, false);
                }
                None
            } else if roots_clash(context.store, left, right)? {
                return question.conclude(context, false);
            } else if context.store.heap.theory(left) == Theory::Free {
                match split_fields(context.store, left, right, &mut self.pending)? {
                    None => return question.conclude(context, false),
                    first => first,
                }
            } else {
                let theory = context.store.heap.theory(left);
                let [left, right] = [left, right]
                    .map(|side| canonical::attempt(context.store, side, Effort::Brief));
                let next = match theory {
                    _ if left.is_ground() && right.is_ground() => Some((left, right)),
                    Theory::Associative => self.split_sequences(context)?,
                    _ => None,
                };
                if next.is_none() {
                    return self.hand_over(context);
                }
                next
            };
            let Some(next) = next.or_else(|| self.pending.pop(&context.store.heap)) else {
                break;
            };
            (self.left, self.right) = next;
        }
        if self.differs_outside(context)? {
            return question.conclude(context, false);
        }
        let (left, right) = match self.open.pop(&context.store.heap) {
            None => return question.conclude(context, true),
            Some(only) if self.open.is_empty() => only,
            Some(_) => (self.whole.operands.left, self.whole.operands.right),
        };
        let has_parts = |side: &Word| !side.is_ground() && !context.store.is_variable(*side);
        let unseen: SmallVec<[Word; 2]> = [left, right].into_iter().filter(has_parts).collect();
        let unseen = List::of(&mut context.store.heap, unseen);
        context.perform(Decide { whole: self.whole, left, right, unseen })
    }
}

impl Task for Equal {
    fn run(&mut self, context: &mut Context) -> Outcome {
        match self.walk(context) {
            Err(Halt::Evaluate(cell)) if self.has_met_variable(context) => {
                if self.differs_outside(context)? {
                    return self.whole.question.conclude(context, false);
                }
                self.whole.evaluate(context, cell, |whole| Self { whole, ..*self })
            }
            outcome => outcome,
        }
    }
}

impl Task for Screen {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (Self { left, right }, theory) = (*self, context.store.heap.theory(self.left));
        context.push(Confirm { left, right });
        if theory.is_packed() {
            context.push(Race::of(Question::Equal, left.symbol(), left, right));
        } else if theory == Theory::Commutative {
            let evaluate = EvaluateCheaply::of(context, [left, right]);
            context.push(evaluate);
        }
        Ok(())
    }
}

impl Task for Confirm {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let may_be_equal = glance::may_unify(context.store, self.left, self.right) && {
            (self.left, self.right) = (context.normal(self.left)?, context.normal(self.right)?);
            !(self.left.is_ground() && self.right.is_ground())
                || are_equal(&mut context.store.heap, self.left, self.right)?
        };
        Question::Equal.conclude(context, may_be_equal)
    }
}

impl Decide {
    /// For operands that are evaluated in full.
    pub fn of(question: Question, operands @ Operands { left, right, .. }: Operands) -> Self {
        Self { whole: Partial::of(question, operands), left, right, unseen: List::EMPTY }
    }
}

impl Task for Decide {
    fn run(&mut self, context: &mut Context) -> Outcome {
        while let Some((part, later)) = self.unseen.split(&context.store.heap) {
            let part = context.store.deref(part);
            if context.store.is_suspension(part) {
                return self.whole.evaluate(context, part, |whole| Self { whole, ..*self });
            }
            let mut cells = glance::cells(context.store, part);
            cells.retain(|cell| context.store.is_suspension(*cell));
            self.unseen =
                cells.iter().rfold(later, |rest, &cell| rest.with(&mut context.store.heap, cell));
        }
        let Partial { question, operands, .. } = self.whole;
        let (left, right) = (context.normal(self.left)?, context.normal(self.right)?);
        let (left, right) = match verdict(context.store, left, right)? {
            Verdict::Equal => return question.conclude(context, true),
            Verdict::Apart => return question.conclude(context, false),
            Verdict::Open { sides } => sides,
        };
        if question != Question::Differ && is_integer_pair(context.store, (left, right)) {
            let known = settling(context, |context, pending| {
                let equation = relate(context, pending, Comparison::Equal, (left, right))?;
                known_verdict(context, &equation)
            })?;
            if let Some(are_equal) = known {
                return question.conclude(context, are_equal);
            }
            context.require_no_foresight()?;
            // Giving a plain variable to the solver may have bound either.
            if [left, right].into_iter().any(|side| context.store.deref(side) != side) {
                return self.run(context);
            }
        }
        let apart = Constrain {
            disequality: Disequality { left, right, operands },
            result: question.result(context, false)?,
        };
        if question == Question::Differ {
            return context.perform(apart);
        }
        context.offer(apart, Weight::Rule)?;
        let result = question.result(context, true)?;
        if left.is_cell() && (right.is_ground() || right.is_cell()) {
            let (younger, other) = if right.is_cell() && right.address() > left.address() {
                (right, left)
            } else {
                (left, right)
            };
            bind(context, younger, other)?;
            return context.give(result);
        }
        context.push(Give { result });
        context.push(Unify::of(left, right));
        Ok(())
    }
}
