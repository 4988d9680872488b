//! Values that may never be needed. Most become suspensions. One that takes a few instructions,
//! such as `n + 1`, is computed on the spot whenever its operands happen to be evaluated.

use acrwl_program::Program;

use super::{Destination, Generator};
use crate::code::Slots;
use crate::ir::{Expr, Procedure, Statement};
use crate::{Instruction, Optimization, Reference, Role, Routine, Shape, SharedId, Slot, Test};

/// The most nodes in an expression that is tried before it is suspended.
const CHEAP_SIZE: usize = 16;

impl Generator<'_> {
    pub(super) fn delay(&mut self, expr: &Expr) -> Slot {
        if let Expr::Local(local) = expr {
            return self.slots[*local];
        }
        let slot = self.temporary();
        self.delay_into(expr, slot);
        slot
    }

    pub(super) fn delay_into(&mut self, expr: &Expr, to: Slot) {
        let first_temporary = self.next_slot;
        match expr {
            Expr::Local(local) => self.emit(Instruction::Move { to, from: self.slots[*local] }),
            Expr::Constant(constant) => self.emit(Instruction::Load { to, constant: *constant }),
            Expr::Fresh => self.emit(Instruction::Fresh { to }),
            Expr::Rest { subject, position } => {
                let (subject, position) = (self.slots[*subject], self.slots[*position]);
                self.emit(Instruction::Rest { to, subject, position });
            }
            Expr::Build(shape, fields) => {
                let fields = self.delay_all(fields);
                if let Shape::Closure(procedure) = shape {
                    self.wanted.push(*procedure);
                }
                self.emit(Instruction::Build { to, shape: *shape, fields });
            }
            Expr::Chain(cons, parts) => {
                let (rest, items) = parts.split_last().expect("a chain has a rest");
                let mut rest = self.delay(rest);
                let first_item = self.next_slot;
                for item in items.iter().rev() {
                    let fields = Slots::from_slice(&[self.delay(item), rest]);
                    self.emit(Instruction::Build { to, shape: Shape::Constructor(*cons), fields });
                    (rest, self.next_slot) = (to, first_item);
                }
            }
            _ if let Some((shared, reference)) = self.shared_use(expr) => {
                let reference =
                    if reference == Reference::Direct { Reference::Later } else { reference };
                self.share(to, shared, reference);
            }
            _ if self.miss.is_some() => self.evaluate(expr, Destination::Slot(to)),
            _ if self.is_cheap(expr) => self.speculate(expr, to, |own| own.suspend(expr, to)),
            Expr::Call(procedure, arguments, _)
                if arguments.iter().all(|each| self.is_light(each)) =>
            {
                let arguments = self.delay_all(arguments);
                self.wanted.push(*procedure);
                self.emit(Instruction::Suspend { to, procedure: *procedure, arguments });
            }
            _ => self.suspend(expr, to),
        }
        self.next_slot = first_temporary;
    }

    pub(super) fn share(&mut self, to: Slot, shared: SharedId, reference: Reference) {
        self.wanted.push(self.unit.shared[shared].procedure);
        self.emit(Instruction::Share { to, shared, reference });
    }

    pub(super) fn shared_use(&self, expr: &Expr) -> Option<(SharedId, Reference)> {
        match expr {
            Expr::Call(procedure, ..) => Some((*self.shared.get(procedure)?, Reference::Direct)),
            Expr::Routine(Routine::Copy, constant, _) => {
                Some((self.shared_use(&constant[0])?.0, Reference::Copy))
            }
            _ => None,
        }
    }

    pub(super) fn delay_all(&mut self, exprs: &[Expr]) -> Slots {
        exprs.iter().map(|expr| self.delay(expr)).collect()
    }

    pub(super) fn speculate(&mut self, expr: &Expr, to: Slot, suspend: impl FnOnce(&mut Self)) {
        let (miss, end) = (self.assembler.label(), self.assembler.label());
        self.miss = Some(miss);
        self.evaluate(expr, Destination::Slot(to));
        self.miss = None;
        self.assembler.place(end);
        self.aside(miss, |generator| {
            suspend(generator);
            generator.jump(end);
        });
    }

    /// Makes the expression a procedure of its free locals, and suspends a call of that.
    fn suspend(&mut self, expr: &Expr, to: Slot) {
        let parameters = expr.free_locals();
        let arguments = parameters.iter().map(|&local| self.slots[local]).collect();
        let owner = self.unit.procedures[self.current].owner;
        let lifted = Procedure {
            parameters,
            body: expr.clone(),
            owner,
            role: Role::Suspension,
            span: self.span,
        };
        let procedure = self.unit.procedures.push(lifted);
        self.wanted.push(procedure);
        self.emit(Instruction::Suspend { to, procedure, arguments });
    }

    /// Whether it may hold a suspension of an argument of the current call.
    pub(super) fn makes_suspension(&self, expr: &Expr) -> bool {
        let parameters = &self.unit.procedures[self.current].parameters;
        match expr {
            Expr::Local(local) => self.strictness.is_let(*local),
            Expr::Constant(_)
            | Expr::Fresh
            | Expr::Build(..)
            | Expr::Chain(..)
            | Expr::Rest { .. } => false,
            _ => expr.free_locals().iter().any(|local| parameters.contains(local)),
        }
    }

    /// Whether delaying it usually makes no suspension.
    pub(super) fn is_light(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Local(_) | Expr::Constant(_) | Expr::Fresh | Expr::Rest { .. } => true,
            Expr::Build(_, parts) | Expr::Chain(_, parts) => {
                parts.iter().all(|part| self.is_light(part))
            }
            _ => self.shared_use(expr).is_some() || self.is_cheap(expr),
        }
    }

    pub(super) fn is_cheap(&self, expr: &Expr) -> bool {
        self.optimization == Optimization::On && is_small_and_plain(expr)
    }
}

/// Whether it is a few tests and sums, with no call and no choice.
pub(super) fn is_small_and_plain(expr: &Expr) -> bool {
    fits(expr, &mut { CHEAP_SIZE })
}

/// The field, if the procedure only takes one from its argument, and that cannot fail.
pub(super) fn selected_field(program: &Program, procedure: &Procedure) -> Option<u8> {
    let Expr::Block(statements, result) = &procedure.body else { return None };
    match (&procedure.parameters[..], &statements[..], &**result) {
        (
            [_],
            [Statement::Expect(Expr::Local(_), Test::Constructor(only), fields)],
            Expr::Local(field),
        ) if program.siblings(*only).len() == 1 => {
            fields.iter().position(|own| own == field)?.try_into().ok()
        }
        _ => None,
    }
}

fn fits(expr: &Expr, room: &mut usize) -> bool {
    let is_simple = |statement: &Statement| {
        matches!(
            statement,
            Statement::Let(..)
                | Statement::Force(..)
                | Statement::Early(..)
                | Statement::Expect(..)
        )
    };
    let mut is_cheap = match expr {
        Expr::Local(_) | Expr::Constant(_) | Expr::Arithmetic(..) | Expr::Compare(..) => true,
        Expr::Case(case) => case.arms.len() <= *room,
        Expr::Block(statements, _) => statements.len() <= *room && statements.iter().all(is_simple),
        _ => false,
    };
    is_cheap &= *room > 0;
    if is_cheap {
        *room -= 1;
        expr.for_each_child(|child| is_cheap = is_cheap && fits(child, room));
    }
    is_cheap
}
