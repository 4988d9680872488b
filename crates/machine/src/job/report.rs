//! The end of a goal: its values, and the constraints that can still be broken.

use acrwl_axioms::{Satisfiability, Theory};
use acrwl_integers::Aim;
use acrwl_program::{Certainty, Remainder};
use smallvec::SmallVec;

use crate::arithmetic::{label_numbers, remainder};
use crate::control::{Purpose, Signal, Work};
use crate::equation::integer::is_integer_pair;
use crate::equation::{
    Unify, Verdict, export_answer, integer_variables, open_disequalities, share_disequalities,
    verdict, witness,
};
use crate::fault::{Halt, Outcome};
use crate::heap::{List, Revisits, enum_field};
use crate::store::{Constraints, Disequalities, Disequality, Store};
use crate::task::{Context, Task, task};
use crate::word::Word;

/// Whether the sides of a disequality can be equal at all.
struct Trial {
    has_succeeded: bool,
}

/// Which numbers are to be labelled next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Shown,
    /// Those in the disequalities that may be printed.
    Compared,
    /// One witness is enough for the rest.
    Hidden,
}
enum_field!(Stage: Shown, Compared, Hidden);

task! {
    pub struct Report {
        record: Word,
        stage: Stage,
    }
}

task! {
    /// Moves the constraints that are still open from `unseen` to `open`, and reports the answer.
    pub struct Simplify {
        record: Word,
        unseen: Disequalities,
        open: Disequalities,
        certainty: Certainty,
    }
}

task! {
    /// The sides of a constraint have been unified, so it says something.
    pub struct TrialSucceeded {}
}

task! {
    pub struct TrialEnded {
        tried: Disequality,
        next: Simplify,
    }
}

impl Work for Trial {
    fn purpose(&self) -> Purpose {
        Purpose::Trial
    }

    fn memory(&self) -> usize {
        0
    }
}

impl Report {
    pub fn of(record: Word) -> Self {
        Self { record, stage: Stage::Shown }
    }
}

impl Task for Report {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let record = context.normal(self.record)?;
        let certainty = match self.stage {
            _ if !context.store.has_numbers() => Certainty::Sure,
            Stage::Shown => {
                return label_numbers(
                    context,
                    &[record],
                    Aim::Every,
                    Self { record, stage: Stage::Compared },
                );
            }
            Stage::Compared if !record.is_ground() => {
                share_disequalities(context, Constraints::EMPTY)?;
                let open = open_disequalities(context.store, Constraints::EMPTY)?;
                let sides = sides_between_terms(context.store, &open);
                return label_numbers(
                    context,
                    &sides,
                    Aim::Every,
                    Self { record, stage: Stage::Hidden },
                );
            }
            _ => witness(context, Constraints::EMPTY, 0)?,
        };
        let unseen = context.store.constraints.disequalities(&context.store.heap);
        context.perform(Simplify { record, unseen, open: List::EMPTY, certainty })
    }
}

/// Those of the disequalities that the integer solver does not have.
fn sides_between_terms(store: &Store, open: &[Disequality]) -> Vec<Word> {
    let own = open.iter().filter(|own| !is_integer_pair(store, (own.left, own.right)));
    own.flat_map(|own| [own.left, own.right]).collect()
}

impl Simplify {
    /// Comes when `open` is complete.
    fn report(self, context: &mut Context) -> Outcome {
        let store = &mut *context.store;
        let mut values = SmallVec::<[Word; 8]>::from_slice(store.heap.fields(self.record));
        let (mut open, count): (Vec<_>, _) = (self.open.iter(&store.heap).collect(), values.len());
        let mut conditions = Vec::new();
        if store.has_numbers() {
            // The witness has met the disequalities on numbers.
            let has_numbers = |store: &mut Store, own: &Disequality| {
                !integer_variables(store, &[own.left, own.right]).is_empty()
            };
            open.retain(|own| {
                let is_for_solver = is_integer_pair(store, (own.left, own.right))
                    || (self.record.is_ground() && has_numbers(store, own));
                !is_for_solver
            });
            let printed = [&values[..], &sides_between_terms(store, &open)].concat();
            let numbers = integer_variables(store, &printed);
            if !numbers.is_empty() {
                let unknowns;
                (conditions, unknowns) = remainder(context, &numbers);
                values.extend(unknowns);
            }
        }
        let (mut answer, satisfiability) =
            export_answer(context.store, context.image, &values, &open);
        answer.remainder = Remainder { conditions, unknowns: answer.values.split_off(count) };
        answer.certainty = self.certainty;
        if satisfiability != Satisfiability::Impossible {
            context.signal(Signal::Answer(answer));
        }
        context.fail_later()
    }
}

impl Task for Simplify {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let store = &mut *context.store;
        while let Some(disequality) = self.unseen.pop(&store.heap) {
            let Verdict::Open { sides: (left, right) } =
                verdict(store, disequality.left, disequality.right)?
            else {
                continue;
            };
            let tried = Disequality { left, right, ..disequality };
            if [left, right].into_iter().all(|side| !side.is_cell() && is_finitary(store, side)) {
                context
                    .begin_job(Trial { has_succeeded: false }, TrialEnded { tried, next: *self })?;
                context.push(TrialSucceeded {});
                context.push(Unify::of(left, right));
                return Ok(());
            }
            self.open.push(&mut store.heap, tried);
        }
        self.report(context)
    }
}

impl Task for TrialSucceeded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.work::<Trial>().0.has_succeeded = true;
        context.cut_within_job();
        Err(Halt::Fail)
    }
}

impl Task for TrialEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if context.end_job::<Trial>().has_succeeded {
            self.next.open.push(&mut context.store.heap, self.tried);
        }
        context.push(self.next);
        Ok(())
    }
}

/// Whether unifying with this term is sure to end.
fn is_finitary(store: &mut Store, term: Word) -> bool {
    let (mut pending, mut revisits) = (vec![term], Revisits::new());
    while let Some(part) = pending.pop() {
        let part = store.deref(part);
        if part.is_ground() || part.is_cell() || revisits.is_repeat(part) {
            continue;
        }
        let info = store.heap.info(part);
        if info.theory == Theory::Associative || info.may_shrink || !info.is_shallow {
            return false;
        }
        pending.extend(store.heap.fields(part));
    }
    true
}
