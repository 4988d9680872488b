//! `once(e)`: the first value of a closure, with its numbers labelled.

use acrwl_integers::Aim;

use super::check_own_constraints;
use crate::arithmetic::label_numbers;
use crate::equation::integer_variables;
use crate::fault::{Halt, Outcome};
use crate::heap::enum_field;
use crate::task::{Context, Task, task};

/// What has been done about the numbers of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Labelled {
    None,
    Finite,
}
enum_field!(Labelled: None, Finite);

task! {
    pub struct TakeFirst {
        labelled: Labelled,
    }
}

task! {
    pub struct NoneFound {}
}

impl Task for TakeFirst {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let value = context.normal(context.result())?;
        if !integer_variables(context.store, &[value]).is_empty() {
            let aim = if self.labelled == Labelled::None { Aim::Every } else { Aim::Witness };
            return label_numbers(context, &[value], aim, Self { labelled: Labelled::Finite });
        }
        check_own_constraints(context)?;
        context.conclude_capsule(value);
        context.give(value)
    }
}

impl Task for NoneFound {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.close_capsule();
        context.abandon_job();
        Err(Halt::Fail)
    }
}
