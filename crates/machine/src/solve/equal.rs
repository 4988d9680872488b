//! `==` and its kin inside an expression. Both sides are evaluated in step until they differ. If
//! they never do and variables are left, one branch unifies them and the other keeps them apart.

use acrwl_axioms::Theory;
use acrwl_compile::Comparison;

use super::{Constrain, Race, Ripen, Unify, Verdict};
use crate::machine::{Fault, Halt, Machine, Step, Weight};
use crate::store::Effort;
use crate::task::{Give, Task, enum_field, task};
use crate::word::Word;

/// What is asked about two terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Equal,
    NotEqual,
    /// Succeed only where they differ.
    Differ,
    /// Succeed only where they are equal.
    Unify,
}

enum_field!(Question: Question::Equal, Question::NotEqual, Question::Differ, Question::Unify);
enum_field!(Comparison: Comparison::Less, Comparison::LessOrEqual, Comparison::Greater, Comparison::GreaterOrEqual);

task! {
    pub struct Equal {
        question: Question,
        left: Word,
        right: Word,
        pending: Word,
        /// The pairs that this walk could not decide.
        open: Word,
        /// The terms that it started with.
        whole_left: Word,
        whole_right: Word,
    }
}

task! {
    /// Evaluates a pair of algebraic terms, and ends the comparison if they differ.
    pub struct Confirm {
        question: Question,
        left: Word,
        right: Word,
    }
}

task! {
    pub struct Decide {
        question: Question,
        left: Word,
        right: Word,
    }
}

task! {
    /// `<` and its kin.
    pub struct Order {
        comparison: Comparison,
        left: Word,
        right: Word,
    }
}

impl Question {
    /// Ends the frame's work.
    pub fn conclude(self, machine: &mut Machine, are_equal: bool) -> Step {
        let result = self.result(machine, are_equal)?;
        machine.conclude(result)
    }

    pub fn result(self, machine: &Machine, are_equal: bool) -> Step<Word> {
        match (self, are_equal) {
            (Self::Differ, true) | (Self::Unify, false) => Err(Halt::Fail),
            _ => Ok(machine.store.symbols.boolean(are_equal != (self == Self::NotEqual))),
        }
    }
}

impl Equal {
    pub fn of(question: Question, left: Word, right: Word) -> Self {
        let none = Word::NOTHING;
        Self {
            question,
            left,
            right,
            pending: none,
            open: none,
            whole_left: left,
            whole_right: right,
        }
    }

    /// The first operands of two associative terms, unless a variable could stand for several.
    fn split_sequences(&mut self, machine: &mut Machine) -> Step<Option<(Word, Word)>> {
        let root = self.left.symbol();
        let left = machine.first_part(root, &mut self.left)?;
        let right = machine.first_part(root, &mut self.right)?;
        let firsts =
            left.zip(right).filter(|(left, right)| !left.0.is_cell() && !right.0.is_cell());
        Ok(firsts.map(|(left, right)| {
            self.pending = machine.equation(left.1, right.1, self.pending);
            (left.0, right.0)
        }))
    }

    /// Leaves a pair of algebraic terms to their theory, and goes on afterwards.
    fn hand_over(&mut self, machine: &mut Machine, theory: Theory) {
        let Self { question, left, right, .. } = *self;
        let open = machine.equation(left, right, self.open);
        machine.push(Self { left: Word::ZERO, right: Word::ZERO, open, ..*self });
        machine.push(Confirm { question, left, right });
        if theory.is_packed() {
            machine.push(Race::of(question, left.symbol(), left, right));
        } else if theory == Theory::Commutative {
            let ripen = Ripen::of(machine, left, right);
            machine.push(ripen);
        }
    }
}

impl Task for Equal {
    fn run(&mut self, machine: &mut Machine) -> Step {
        loop {
            (self.left, self.right) = machine.store.skip_common_spine(self.left, self.right);
            self.left = machine.head(self.left)?;
            self.right = machine.head(self.right)?;
            let Self { left, right, .. } = *self;
            machine.store.work += 1;
            let next = if left.is_cell() || right.is_cell() {
                self.open = machine.equation(left, right, self.open);
                None
            } else if left.is_ground() && right.is_ground() {
                if !machine.are_equal(left, right)? {
                    return self.question.conclude(machine, false);
                }
                None
            } else if machine.roots_clash(left, right)? {
                return self.question.conclude(machine, false);
            } else if machine.store.theory(left) == Theory::Free {
                match machine.split_fields(left, right, &mut self.pending)? {
                    None => return self.question.conclude(machine, false),
                    first => first,
                }
            } else {
                let theory = machine.store.theory(left);
                let [left, right] =
                    [left, right].map(|side| machine.store.try_seal(side, Effort::Brief));
                let next = match theory {
                    _ if left.is_ground() && right.is_ground() => Some((left, right)),
                    Theory::Associative => self.split_sequences(machine)?,
                    _ => None,
                };
                if next.is_none() {
                    self.hand_over(machine, theory);
                    return Ok(());
                }
                next
            };
            let Some(next) = next.or_else(|| machine.take_equation(&mut self.pending)) else {
                break;
            };
            (self.left, self.right) = next;
        }
        let (left, right) = match machine.take_equation(&mut self.open) {
            None => return self.question.conclude(machine, true),
            Some(only) if self.open == Word::NOTHING => only,
            Some(_) => (self.whole_left, self.whole_right),
        };
        machine.perform(Decide { question: self.question, left, right })
    }
}

impl Task for Confirm {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let may_be_equal = machine.store.may_unify(self.left, self.right) && {
            (self.left, self.right) = (machine.normal(self.left)?, machine.normal(self.right)?);
            !(self.left.is_ground() && self.right.is_ground())
                || machine.are_equal(self.left, self.right)?
        };
        if may_be_equal { Ok(()) } else { self.question.conclude(machine, false) }
    }
}

impl Task for Decide {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let (left, right) = (machine.normal(self.left)?, machine.normal(self.right)?);
        let (left, right) = match machine.verdict(left, right)? {
            Verdict::Equal => return self.question.conclude(machine, true),
            Verdict::Apart => return self.question.conclude(machine, false),
            Verdict::Open { sides } => sides,
        };
        let apart = Constrain { left, right, result: self.question.result(machine, false)? };
        if self.question == Question::Differ {
            return machine.perform(apart);
        }
        machine.offer(apart, Weight::Rule)?;
        let result = self.question.result(machine, true)?;
        machine.push(Give { result });
        machine.push(Unify::of(left, right));
        Ok(())
    }
}

impl Task for Order {
    fn run(&mut self, machine: &mut Machine) -> Step {
        self.left = machine.ground(self.left, Fault::UnboundInOrder)?;
        self.right = machine.ground(self.right, Fault::UnboundInOrder)?;
        let holds = self.comparison.holds(machine.order(self.left, self.right)?);
        machine.give(machine.store.symbols.boolean(holds))
    }
}
