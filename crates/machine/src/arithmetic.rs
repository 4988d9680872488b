//! Arithmetic on unknown numbers, and the searches that give them values.

mod comparison;
mod conditional;
mod foresight;
mod globals;
mod labelling;
mod remainder;

use acrwl_compile::Arithmetic;
use acrwl_integers::{Function, Sum};

pub use self::comparison::{Otherwise, Relate, is_about_numbers, relate};
pub use self::conditional::{Convert, Converted, is_convertible};
pub use self::foresight::{Aim, Foresee, Foreseen, Unforeseen, defers_to_cost};
pub use self::globals::PostGlobal;
pub use self::labelling::{
    Labelling, RequireValues, WitnessEnded, WitnessFound, begin_labelling, label_numbers,
};
pub use self::remainder::remainder;
use crate::equation::integer::{Pending, apply, settling, sum_of, word_of};
use crate::fault::{Fault, Halt, Outcome};
use crate::task::Context;
use crate::word::Word;

/// One of the evaluated operands is a variable.
#[cold]
pub fn calculate(
    context: &mut Context,
    operation: Arithmetic,
    left: Word,
    right: Word,
) -> Outcome<Word> {
    let result = settling(context, |context, pending| {
        let (first, second) = (operand(context, pending, left)?, operand(context, pending, right)?);
        let function = match (operation, first.as_constant(), second.as_constant()) {
            (Arithmetic::Add, ..) => return Ok(first.plus(&second)),
            (Arithmetic::Subtract, ..) => return Ok(first.minus(&second)),
            (Arithmetic::Multiply, Some(factor), _) => return Ok(second.scaled(factor)),
            (Arithmetic::Multiply, _, Some(factor)) => return Ok(first.scaled(factor)),
            (Arithmetic::Multiply, ..) => Function::Product,
            _ if right == Word::ZERO => return Err(Halt::Error(Fault::DivisionByZero)),
            (Arithmetic::Divide, ..) => Function::Quotient,
            (Arithmetic::Modulo, ..) => Function::Remainder,
        };
        apply(context, pending, function, &[first, second])
    })?;
    Ok(word_of(context, result))
}

fn operand(context: &mut Context, pending: &mut Pending, value: Word) -> Outcome<Sum> {
    let sum = sum_of(context, pending, value)?;
    Ok(sum.as_variable().map_or(sum, |variable| context.store.solver().operand(variable)))
}
