//! The comparison that a guard starts with, in a form that needs nothing matched. It rules out most
//! of the candidates in a long scan, such as those for `prime(P) \ prime(Q) <=> Q mod P =:= 0 | true`.

use super::code::{Code, Entry, Instruction};
use super::heads::Match;
use crate::builtin::{Binary, Relation};
use crate::term::{Heap, Term};

/// `first relation last`, or `first operation second relation last`.
#[derive(Debug)]
pub struct Screen {
    first: Operand,
    second: Option<(Binary, Operand)>,
    relation: Relation,
    last: Operand,
}

#[derive(Clone, Copy, Debug)]
enum Operand {
    /// Of the candidate.
    Argument(usize),
    /// One that an earlier head has set.
    Register(usize),
    Constant(Term),
}

impl Screen {
    /// For the head that `steps` match, just before the test at `entry`.
    pub(super) fn of(code: &Code, entry: Entry, steps: &[Match]) -> Option<Self> {
        let operand = |term: Term| {
            let Some(register) = term.as_slot() else { return Some(Operand::Constant(term)) };
            match steps.iter().find(|step| step.target() == Some(register)) {
                None => Some(Operand::Register(register)),
                Some(&Match::Argument { index, .. }) => Some(Operand::Argument(index)),
                Some(_) => None,
            }
        };
        let (at, first, second, relation, last) = match code.instructions[entry..] {
            [Instruction::Compare { relation, left, right }, ..] => {
                (entry, left, None, relation, right)
            }
            [
                Instruction::Binary { to, operation, left, right },
                Instruction::Compare { relation, left: result, right: last },
                ..,
            ] if result.as_slot() == Some(to) && last != result => {
                (entry + 1, left, Some((operation, operand(right)?)), relation, last)
            }
            _ => return None,
        };
        let screen = Self { first: operand(first)?, second, relation, last: operand(last)? };
        (code.on_failure[at] == Code::NO_TEST).then_some(screen)
    }

    /// Whether all its operands are small integers, and it does not hold.
    #[inline(always)]
    pub fn rules_out(&self, heap: &Heap, registers: &[Term], candidate: Term) -> bool {
        self.holds(heap, registers, candidate) == Some(false)
    }

    #[inline(always)]
    fn holds(&self, heap: &Heap, registers: &[Term], candidate: Term) -> Option<bool> {
        let mut left = self.first.value(heap, registers, candidate)?;
        if let Some((operation, second)) = self.second {
            left = operation.on_small(left, second.value(heap, registers, candidate)?)?;
        }
        Some(self.relation.holds(left.cmp(&self.last.value(heap, registers, candidate)?)))
    }
}

impl Operand {
    #[inline(always)]
    fn value(self, heap: &Heap, registers: &[Term], candidate: Term) -> Option<i64> {
        match self {
            Self::Argument(index) => heap.argument(candidate, index),
            Self::Register(register) => registers[register],
            Self::Constant(term) => term,
        }
        .as_small()
    }
}
