//! `minimize` and `maximize`, by branch and bound.
//!
//! The closure gives pairs of a cost and a value. Each that is better than all before lowers the limit
//! on the cost, which every later constraint and labelling applies. Where numbers are still open at the
//! end of a branch, the solver finds their best values.

use std::sync::Arc;

use acrwl_compile::TypeId;
use acrwl_integers::Aim;
use acrwl_program::Prize;

use super::check_own_constraints;
use super::values::grounded;
use crate::arithmetic::begin_labelling;
use crate::control::Optimum;
use crate::equation::integer::{change, keep_within, real_sum_of, realize, settling};
use crate::equation::{integer_variables, require_inside, share_disequalities};
use crate::event::Best;
use crate::fault::{Halt, Outcome};
use crate::heap::{enum_field, number};
use crate::task::{Context, Task, task};
use crate::term::transfer::Exporter;
use crate::word::Word;

enum_field!(Prize: Cost, CostAndValue);

task! {
    /// Takes a pair, and gives its numbers the values that make it best.
    pub struct Weigh {
        prize: Prize,
        /// That of the value.
        ty: TypeId,
    }
}

task! {
    /// Keeps a pair whose numbers all have values, and fails to get the next.
    pub struct Improve {
        of: Weigh,
    }
}

task! {
    pub struct OptimumEnded {}
}

impl Task for Weigh {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let pair = context.head(context.result())?;
        let cost = context.head(context.store.heap.field(pair, 0))?;
        let optimum = context.work::<Optimum>().0;
        let (sign, limit) = (optimum.sign(), optimum.limit.clone());
        let cost = settling(context, |context, pending| {
            let cost = real_sum_of(context, pending, cost)?.scaled(&sign);
            require_inside(context, cost.variables())?;
            keep_within(context, pending, &cost, limit).map(|()| cost)
        })?;
        let (pair, older) = (context.normal(pair)?, context.constraints_before_job());
        let (since, improve) = (older.mark(&context.store.heap), Improve { of: *self });
        if context.store.constraints.mark(&context.store.heap) == since && pair.is_ground() {
            return context.perform(improve);
        }
        let shown = integer_variables(context.store, &[pair]);
        require_inside(context, shown.iter().copied())?;
        share_disequalities(context, older)?;
        let objective = settling(context, |context, pending| {
            shown.iter().try_for_each(|&own| realize(context, pending, own))?;
            change(context, pending, |solver| solver.name(&cost))
        })?;
        let open = context.with_solver(|solver, _| solver.open_since(since, |_| false));
        context.push(improve);
        if !open.is_empty() {
            begin_labelling(context, Aim::Witness, open, Some(objective));
        }
        Ok(())
    }
}

impl Task for Improve {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let pair = context.normal(context.result())?;
        let (cost, value) =
            (context.store.deref_field(pair, 0), context.store.deref_field(pair, 1));
        let (optimum, store) = context.work::<Optimum>();
        let signed = &number::to_solver(&store.heap, cost) * &optimum.sign();
        if signed > optimum.limit {
            return Err(Halt::Fail);
        }
        check_own_constraints(context)?;
        let Some(value) = grounded(context, value, self.of.ty, *self)? else { return Ok(()) };
        let result = match self.of.prize {
            Prize::Cost => cost,
            Prize::CostAndValue => context.store.heap.build(pair.symbol(), &[cost, value]),
        };
        let (optimum, store) = context.work::<Optimum>();
        store.trail.keep_all(&store.heap);
        let is_proved = signed <= optimum.floor;
        (optimum.best, optimum.limit) = (Some(result), signed.plus(-1));
        if context.is_outermost::<Optimum>() {
            let best = export(context, cost, result);
            context.survey().best = Some(Arc::new(best));
        }
        if is_proved {
            context.cut_within_job();
        }
        Err(Halt::Fail)
    }
}

fn export(context: &mut Context, cost: Word, result: Word) -> Best {
    let mut exporter = Exporter::default();
    let [cost, result] = [cost, result].map(|own| exporter.export(context.store, own));
    Best { terms: exporter.finish(), cost, result }
}

impl Task for OptimumEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.close_capsule();
        if context.is_outermost::<Optimum>() {
            context.survey().best = None;
        }
        let best = context.end_job::<Optimum>().best;
        context.give(best.ok_or(Halt::Fail)?)
    }
}
