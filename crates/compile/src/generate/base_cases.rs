//! The cases of a recursive function that take only a few tests and sums. Some callers try them first.
//!
//! ```text
//! size(Leaf, n) -> n + 1
//! size(Node(left, right), n) -> size(right, size(left, n))    piles nothing up while `left` is a leaf
//!
//! fib(n) -> if n < 2 then n else fib(n - 1) + fib(n - 2)       makes half as many calls
//! ```

use rustc_hash::FxHashMap;

use super::assembler::Label;
use super::lazy::is_small_and_plain;
use super::{Destination, Generator};
use crate::code::Slots;
use crate::ir::{Expr, Local, Statement, Unit};
use crate::optimize::{instantiate, recursions};
use crate::{Instruction, ProcedureId, Slot};

pub(super) struct BaseCases {
    parameters: Vec<Local>,
    /// It fails in all other cases.
    body: Expr,
    /// Whether one branch calls the procedure several times, so that most calls may meet a base case.
    is_branching: bool,
}

impl Generator<'_> {
    /// Like [`Self::delay`], for the next value of an accumulator.
    pub(super) fn accumulate(&mut self, expr: &Expr) -> Slot {
        match *expr {
            Expr::Call(procedure, ref arguments, _)
                if self.base_cases.contains_key(&procedure)
                    && arguments.iter().all(|each| self.is_light(each)) =>
            {
                let (to, arguments) = (self.temporary(), self.delay_all(arguments));
                let body = self.base_cases_for(procedure, &arguments);
                self.wanted.push(procedure);
                self.speculate(&body, to, |own| {
                    own.emit(Instruction::Suspend { to, procedure, arguments })
                });
                to
            }
            _ => self.delay(expr),
        }
    }

    /// Comes just before a call that is to set `to`, and gives the place to go on after it.
    pub(super) fn try_base_cases(
        &mut self,
        procedure: ProcedureId,
        arguments: &Slots,
        to: Slot,
    ) -> Option<Label> {
        self.base_cases
            .get(&procedure)
            .filter(|own| own.is_branching && procedure == self.current)?;
        let (body, [call, end]) =
            (self.base_cases_for(procedure, arguments), [(); 2].map(|()| self.assembler.label()));
        self.miss = Some(call);
        self.evaluate(&body, Destination::Slot(to));
        self.miss = None;
        self.force(to);
        self.jump(end);
        self.assembler.place(call);
        Some(end)
    }

    fn base_cases_for(&mut self, procedure: ProcedureId, arguments: &Slots) -> Expr {
        let BaseCases { parameters, body, .. } = &self.base_cases[&procedure];
        parameters.iter().zip(arguments).for_each(|(&local, &slot)| self.slots[local] = slot);
        body.clone()
    }
}

/// For the recursive procedures that start with a case on an argument.
pub(super) fn base_cases(unit: &mut Unit) -> FxHashMap<ProcedureId, BaseCases> {
    let procedures = recursions(unit).into_iter().flatten();
    procedures.filter_map(|id| Some((id, of_procedure(unit, id)?))).collect()
}

fn of_procedure(unit: &mut Unit, id: ProcedureId) -> Option<BaseCases> {
    let procedure = &unit.procedures[id];
    let Expr::Case(case) = &procedure.body else { return None };
    if procedure.parameters.is_empty()
        || !is_base(&case.subject)
        || !case.arms.iter().any(|arm| is_base(&arm.body))
    {
        return None;
    }
    let is_branching = procedure
        .body
        .most_in_a_row(&|expr| matches!(*expr, Expr::Call(callee, ..) if callee == id))
        > 1;
    let parameters = unit.locals.copies(&procedure.parameters);
    let mut body = instantiate(unit, id, Expr::locals(&parameters));
    if let Expr::Case(case) = &mut body {
        case.arms.retain(|arm| is_base(&arm.body));
        case.otherwise = None;
    }
    is_small_and_plain(&body).then_some(BaseCases { parameters, body, is_branching })
}

/// A speculation would pass over what is only forced.
fn is_base(expr: &Expr) -> bool {
    is_small_and_plain(expr) && !expr.has_statement(|own| matches!(own, Statement::Force(..)))
}
