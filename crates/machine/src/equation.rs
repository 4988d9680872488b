//! What equations are made of, whatever their theory: binding, disequalities, and the tasks that
//! stand for an equation.
//!
//! A theory hands the parts of its terms to [`Unify`], and `solve` hands algebraic terms to their
//! theory. That recursion goes through the agenda, so this module only declares the task.

mod constraint;
pub mod integer;
mod outside;
mod outside_numbers;
mod satisfy;
mod terms;
mod witness;

pub use self::constraint::{Constrain, Verdict, bind, constrain, open_disequalities, verdict};
pub use self::outside::{Narrow, Split, is_apart_outside, is_outside_search};
pub use self::outside_numbers::{
    ApplyOutside, Enrol, SplitOutside, has_outside, known_verdict, require_inside,
};
pub use self::satisfy::{export_answer, inhabitants, require_disequalities, require_satisfiable};
pub use self::terms::{
    first_part, is_tail_of_set, occurrence, require_equal, roots_clash, split_fields,
};
pub use self::witness::{integer_variables, share_disequalities, witness};
use crate::control::Height;
use crate::fault::Outcome;
use crate::heap::{Heap, List};
use crate::task::{Context, Task, task};
use crate::word::Word;

pub type Equations = List<(Word, Word)>;

/// An equation that holds.
pub const TRIVIAL: (Word, Word) = (Word::ZERO, Word::ZERO);

task! {
    pub struct Unify {
        left: Word,
        right: Word,
        pending: Equations,
        /// Those that would take choices.
        postponed: Equations,
    }
}

task! {
    /// Unifies two terms with the halves of the result.
    pub struct UnifyParts {
        first: Word,
        second: Word,
    }
}

task! {
    /// Comes after a way to solve an equation. If that bound nothing, no other way is of use.
    pub struct DropNeedless {
        height: Height,
    }
}

impl Unify {
    pub fn of(left: Word, right: Word) -> Self {
        Self { left, right, pending: List::EMPTY, postponed: List::EMPTY }
    }

    /// Several equations at once.
    pub fn all(
        heap: &mut Heap,
        equations: impl IntoIterator<Item = (Word, Word), IntoIter: DoubleEndedIterator>,
    ) -> Self {
        Self { pending: List::of(heap, equations), ..Self::of(TRIVIAL.0, TRIVIAL.1) }
    }
}

impl Task for UnifyParts {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (first, second) = context.result_pair();
        let task =
            Unify::all(&mut context.store.heap, [(self.first, first), (self.second, second)]);
        context.perform(task)
    }
}

impl Task for DropNeedless {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.cut_needless(self.height);
        Ok(())
    }
}
