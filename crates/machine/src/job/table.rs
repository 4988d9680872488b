//! A call of a `table` function: runs the rounds that it needs, and gives each of its values.

use acrwl_compile::TypeId;
use acrwl_integers::Aim;
use smallvec::SmallVec;

use super::values::{Collect, Wanted, label};
use crate::arithmetic::label_numbers;
use crate::control::{Between, CallId, Purpose, Status, ValueId, Weight};
use crate::equation::integer_variables;
use crate::fault::{Fault, Halt, Outcome};
use crate::store::Operands;
use crate::task::{Context, Task, task};
use crate::term::glance;
use crate::word::Word;

task! {
    pub struct CallTabled {
        /// The rules as a closure, with the arguments.
        closure: Word,
        /// That of the result. Those of the arguments follow it.
        ty: TypeId,
    }
}

task! {
    pub struct RoundEnded {
        again: CallTabled,
        call: CallId,
    }
}

task! {
    /// Gives each value after the last one given, also those that are added meanwhile.
    pub struct NextValue {
        call: CallId,
        last: Option<ValueId>,
    }
}

impl Task for CallTabled {
    fn run(&mut self, context: &mut Context) -> Outcome {
        self.closure = context.normal(self.closure)?;
        if !self.closure.is_ground() {
            return self.call_open(context);
        }
        let (tables, store) = context.tables();
        let call = tables.look_up(store, self.closure);
        match tables.status(call) {
            Status::Due => return self.run_round(context, call),
            Status::Complete => {}
            Status::Pending(place) => match context.read_pending(place) {
                Between::OnlyRounds => {}
                Between::Probe => return Err(context.give_up_probe()),
                Between::Search => return Err(Halt::Error(Fault::CircularTable)),
            },
        }
        context.perform(NextValue { call, last: None })
    }
}

impl CallTabled {
    fn run_round(self, context: &mut Context, call: CallId) -> Outcome {
        context.begin_round(call, Purpose::Search, RoundEnded { again: self, call })?;
        context.push(Collect::of(Wanted::Tabled(self.ty)));
        context.call_closure(self.closure, &[])
    }

    /// A variable with finitely many values is given each. Any other is left to the rules to bind.
    fn call_open(self, context: &mut Context) -> Outcome {
        let arguments = context.store.heap.fields(self.closure).iter().enumerate();
        let typed: SmallVec<[Operands; 4]> = arguments
            .map(|(index, &value)| Operands { left: value, right: value, ty: self.ty + 1 + index })
            .collect();
        let variables = glance::cells(context.store, self.closure);
        let numbers = integer_variables(context.store, &[self.closure]);
        let finite: Vec<_> = numbers
            .into_iter()
            .filter(|&own| context.store.solver().bounds(&own.into()).is_finite())
            .collect();
        if !finite.is_empty() {
            let cells: Vec<_> =
                finite.into_iter().map(|own| context.store.integers.cells[own]).collect();
            return label_numbers(context, &cells, Aim::Every, self);
        }
        if variables.iter().any(|&variable| label(context, variable, &typed, self)) {
            return Ok(());
        }
        context.call_closure(self.closure, &[])
    }
}

impl Task for RoundEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let Self { again, call } = *self;
        context.tables().0.end_round();
        context.abandon_job();
        if context.tables().0.status(call) == Status::Due {
            return again.run_round(context, call);
        }
        context.perform(NextValue { call, last: None })
    }
}

impl Task for NextValue {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (call, tables) = (self.call, context.tables().0);
        let (own, value) = tables.value_after(call, self.last).ok_or(Halt::Fail)?;
        if tables.status(call) != Status::Complete || tables.value_after(call, Some(own)).is_some()
        {
            context.offer(Self { call, last: Some(own) }, Weight::Free)?;
        }
        context.give(value)
    }
}
