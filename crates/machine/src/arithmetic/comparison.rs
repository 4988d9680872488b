//! `<` and its kin. On unknown numbers each outcome that is wanted is a constraint.

use acrwl_compile::{Comparison, TypeId};
use acrwl_integers::{Constraint, Sum};
use acrwl_program::Type;

use super::defers_to_cost;
use crate::control::Weight;
use crate::equation::integer::{Pending, apply_limit, is_number, post, settling, sum_of};
use crate::equation::known_verdict;
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::enum_field;
use crate::task::{Context, Task, order, task};
use crate::word::Word;

/// What becomes of the case in which a comparison does not hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Otherwise {
    Fails,
    GivesFalse,
    /// The same, and the cost of an optimum has had its chance to be evaluated.
    GivesFalseAtOnce,
    /// This is that case, so the comparison has been negated.
    IsThis,
}
enum_field!(Otherwise: Fails, GivesFalse, GivesFalseAtOnce, IsThis);

task! {
    pub struct Relate {
        comparison: Comparison,
        left: Word,
        right: Word,
        ty: TypeId,
        otherwise: Otherwise,
    }
}

/// Whether two evaluated values of a type are numbers, and not both known.
pub fn is_about_numbers(context: &Context, (left, right): (Word, Word), ty: TypeId) -> bool {
    (left.is_cell() || right.is_cell())
        && (is_number(context.store, left)
            || is_number(context.store, right)
            || context.image.code().types[ty] == Type::Int)
}

/// The constraint which says that two evaluated numbers compare in this way.
pub fn relate(
    context: &mut Context,
    pending: &mut Pending,
    comparison: Comparison,
    (left, right): (Word, Word),
) -> Outcome<Constraint> {
    let (left, right): (Sum, Sum) =
        (sum_of(context, pending, left)?, sum_of(context, pending, right)?);
    Ok(match comparison {
        Comparison::Equal => left.equal_to(&right),
        Comparison::NotEqual => left.equal_to(&right).negated(),
        Comparison::Less => left.less_than(&right),
        Comparison::LessOrEqual => left.at_most(&right),
        Comparison::Greater => right.less_than(&left),
        Comparison::GreaterOrEqual => right.at_most(&left),
    })
}

impl Task for Relate {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let sides = (context.head(self.left)?, context.head(self.right)?);
        if !is_about_numbers(context, sides, self.ty) {
            self.left = context.ground(self.left, Fault::UnboundInOrder)?;
            self.right = context.ground(self.right, Fault::UnboundInOrder)?;
            let holds =
                self.comparison.holds(order(&mut context.store.heap, self.left, self.right)?);
            return self.conclude(context, holds);
        }
        if let Otherwise::GivesFalse | Otherwise::GivesFalseAtOnce = self.otherwise {
            let verdict = settling(context, |context, pending| {
                apply_limit(context, pending)?;
                let constraint = relate(context, pending, self.comparison, sides)?;
                known_verdict(context, &constraint)
            })?;
            if let Some(holds) = verdict {
                return self.conclude(context, holds);
            }
            context.require_no_foresight()?;
            if self.otherwise == Otherwise::GivesFalse
                && defers_to_cost(context, Self { otherwise: Otherwise::GivesFalseAtOnce, ..*self })
            {
                return Ok(());
            }
            let negated = Self {
                comparison: self.comparison.negated(),
                otherwise: Otherwise::IsThis,
                ..*self
            };
            context.offer(negated, Weight::Rule)?;
        }
        settling(context, |context, pending| {
            let constraint = relate(context, pending, self.comparison, sides)?;
            post(context, pending, &constraint)
        })?;
        self.conclude(context, true)
    }
}

impl Relate {
    fn conclude(self, context: &mut Context, holds: bool) -> Outcome {
        match self.otherwise {
            Otherwise::Fails | Otherwise::IsThis if !holds => Err(Halt::Fail),
            _ => context.give_boolean(holds && self.otherwise != Otherwise::IsThis),
        }
    }
}
