//! Asks whether open disequalities can hold together, which takes the types of their variables.

use acrwl_axioms::{Inhabitants, Satisfiability};
use acrwl_program::{Answer, Certainty, TermId, Type};

use super::{open_disequalities, witness};
use crate::fault::{Fault, Halt, Outcome};
use crate::image::Image;
use crate::store::{Constraints, Disequality, Operands, Store};
use crate::task::Context;
use crate::term::transfer::Exporter;
use crate::word::Word;

/// Fails if the constraints that came after `older` cannot all hold. It is due before any
/// alternative is dropped for the sake of this branch. Numbers that are tied to a cell below the
/// address `own` are left to whoever made that.
#[inline]
pub fn require_satisfiable(context: &mut Context, older: Constraints, own: usize) -> Outcome {
    if context.store.constraints == older {
        return Ok(());
    }
    match witness(context, older, own)? {
        Certainty::Sure => require_disequalities(context.store, context.image, older),
        Certainty::Doubtful => Err(Halt::Error(Fault::UndecidedNumbers)),
    }
}

/// The same for the disequalities alone.
pub fn require_disequalities(store: &mut Store, image: &Image, older: Constraints) -> Outcome {
    let open = open_disequalities(store, older)?;
    match export_answer(store, image, &[], &open).1 {
        Satisfiability::Possible => Ok(()),
        Satisfiability::Impossible => Err(Halt::Fail),
        Satisfiability::TooHard => Err(Halt::Error(Fault::HardConstraints)),
    }
}

/// `values` start with those of the goal's variables, unless there are none.
pub fn export_answer(
    store: &mut Store,
    image: &Image,
    values: &[Word],
    open: &[Disequality],
) -> (Answer, Satisfiability) {
    let mut exporter = Exporter::default();
    let mut export = |value| exporter.export(store, value);
    let values: Vec<_> = values.iter().map(|&value| export(value)).collect();
    let sides = |open: &Disequality| acrwl_program::Disequality {
        left: export(open.left),
        right: export(open.right),
    };
    let disequalities = open.iter().map(sides).collect();
    let operands =
        export_operands(store, image, &mut exporter, open.iter().map(|open| open.operands));
    let mut answer =
        Answer { terms: exporter.finish(), values, disequalities, ..Answer::default() };
    if open.is_empty() {
        return (answer, Satisfiability::Possible);
    }
    let typed: Vec<_> =
        answer.values.iter().copied().zip(image.answer_types()).chain(operands).collect();
    let satisfier = store.classes.satisfier();
    let verdict = satisfier.settle(&mut answer, &typed);
    store.heap.spend(satisfier.take_work());
    (answer, verdict)
}

/// The values of a variable that stands in one of the operands.
pub fn inhabitants(
    store: &mut Store,
    image: &Image,
    variable: Word,
    operands: &[Operands],
) -> Inhabitants {
    let mut exporter = Exporter::default();
    let typed = export_operands(store, image, &mut exporter, operands.iter().copied());
    let Some(unknown) = exporter.unknown(variable) else { return Inhabitants::Unlimited };
    let satisfier = store.classes.satisfier();
    let inhabitants = satisfier.inhabitants(&exporter.finish(), &typed, unknown);
    store.heap.spend(satisfier.take_work());
    inhabitants
}

fn export_operands<'a>(
    store: &mut Store,
    image: &'a Image,
    exporter: &mut Exporter,
    all: impl Iterator<Item = Operands>,
) -> Vec<(TermId, &'a Type)> {
    let sides = all.flat_map(|Operands { left, right, ty }| [(left, ty), (right, ty)]);
    let open = sides.filter(|&(side, _)| !side.is_ground());
    open.map(|(side, ty)| (exporter.export(store, side), &image.code().types[ty])).collect()
}
