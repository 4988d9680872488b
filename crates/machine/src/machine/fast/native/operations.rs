//! What each [`Op`] is compiled to.

use cranelift_codegen::ir::condcodes::IntCC;

use super::emitter::{Detour, Emitter, Slots, bit};
use super::region::Coverage;
use super::values::{Arithmetic, Operand};
use crate::image::Slot;
use crate::machine::fast::line::Op;
use crate::word::{Pc, State, Word};

/// The slots that an operation evaluates, or nothing if it has no native code.
pub(super) fn operands(op: &Op, coverage: Coverage) -> Option<Slots> {
    Some(match *op {
        Op::Try { .. }
        | Op::Retry { .. }
        | Op::Trust
        | Op::Fail
        | Op::Bind { .. }
        | Op::PickAgain { .. }
            if coverage == Coverage::Functions =>
        {
            return None;
        }
        Op::Slow | Op::Share { .. } | Op::Probe { .. } | Op::Pick { .. } | Op::Rest { .. } => {
            return None;
        }
        Op::Apply { ref arguments, .. } if arguments.count > 3 => return None,
        Op::Evaluate { slot }
        | Op::Return { from: slot }
        | Op::Apply { function: slot, .. }
        | Op::MoveGround { from: slot, .. }
        | Op::Match0 { subject: slot, .. }
        | Op::Match1 { subject: slot, .. }
        | Op::Match2 { subject: slot, .. }
        | Op::Match3 { subject: slot, .. }
        | Op::Match4 { subject: slot, .. }
        | Op::Match5 { subject: slot, .. }
        | Op::MatchRoot { subject: slot, .. }
        | Op::RelinkFirst { subject: slot, .. }
        | Op::RelinkSecond { subject: slot, .. }
        | Op::Switch { subject: slot, .. }
        | Op::Unpack { subject: slot, .. }
        | Op::AddInt { left: slot, .. }
        | Op::MultiplyInt { left: slot, .. }
        | Op::DivideInt { left: slot, .. }
        | Op::ModuloInt { left: slot, .. }
        | Op::InRange { left: slot, .. } => bit(slot),
        Op::Add { operands, .. }
        | Op::Subtract { operands, .. }
        | Op::Multiply { operands, .. }
        | Op::Divide { operands, .. }
        | Op::Modulo { operands, .. }
        | Op::Less { operands, .. }
        | Op::Greater { operands, .. }
        | Op::Equal { operands, .. } => bit(operands[0]) | bit(operands[1]),
        _ => 0,
    })
}

impl Emitter<'_, '_> {
    #[rustfmt::skip]
    pub(super) fn operation(&mut self) {
        use Arithmetic::{Add, Divide, Modulo, Multiply, Subtract};
        let times = |factor: i32| Operand::Word(Word((i64::from(factor) << 2) as u64));
        match self.line.op {
            Op::Load { to, value } => self.load(to, value),
            Op::Move { to, from } => self.copy(to, from),
            Op::MoveGround { to, from } => self.demand(from).require_ground(from).copy(to, from),
            Op::Fresh { to } => self.fresh(to),
            Op::Build1 { to, fields, tag } => self.build(to, tag, &fields),
            Op::Build2 { to, fields, tag } => self.build(to, tag, &fields),
            Op::Build { to, tag, fields } => self.build(to, tag, fields.as_slice()),
            Op::Suspend1 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend2 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend3 { to, arguments, state } => self.suspend(to, state, &arguments),
            Op::Suspend { to, entry, arguments } =>
                self.suspend(to, State::suspended(entry, arguments.count.into()), arguments.as_slice()),

            Op::Evaluate { slot } => self.demand(slot).go_on(),
            Op::Speculate { slot, site } => self.speculate(slot, site.index()),
            Op::Jump { target } => self.go_to(target),
            Op::Call1 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call2 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call3 { arguments, entry, link } => self.call(Some(link.result() as Slot), entry, &arguments),
            Op::Call { to, entry, arguments } => self.call(Some(to), entry, arguments.as_slice()),
            Op::TailCall0 { entry } => self.call(None, entry, &[]),
            Op::TailCall1 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall2 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall3 { arguments, entry } => self.call(None, entry, &arguments),
            Op::TailCall { entry, arguments } => self.call(None, entry, arguments.as_slice()),
            Op::Apply { to, function, arguments } => self.apply(to, function, arguments.as_slice()),
            Op::Return { from } => self.return_slot(from),
            Op::ReturnConstant { value } => self.return_constant(value),
            Op::ReturnBuild1 { fields, tag } => self.return_built(tag, &fields),
            Op::ReturnBuild2 { fields, tag } => self.return_built(tag, &fields),
            Op::ReturnWrap1 { arguments, tag, state } => self.return_lazy(tag, &[], state, &arguments),
            Op::ReturnWrap2 { arguments, tag, state } => self.return_lazy(tag, &[], state, &arguments),
            Op::ReturnCons1 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),
            Op::ReturnCons2 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),
            Op::ReturnCons3 { first, arguments, tag, state } => self.return_lazy(tag, &[first], state, &arguments),

            Op::Match0 { subject, mismatch, value } => self.test_constant(subject, value, mismatch),
            Op::Match1 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match2 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match3 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match4 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::Match5 { subject, fields, tag, mismatch } => self.test(subject, tag, mismatch).unpack(subject, &fields),
            Op::MatchRoot { subject, tag, mismatch } => self.test(subject, tag, mismatch).go_on(),
            Op::RelinkFirst { subject, other, tag, mismatch, state } =>
                self.test(subject, tag, mismatch).relink([subject, other], tag, state, |rest, other| [rest, other]),
            Op::RelinkSecond { subject, other, tag, mismatch, state } =>
                self.test(subject, tag, mismatch).relink([subject, other], tag, state, |rest, other| [other, rest]),
            Op::Switch { subject, table } => self.demand(subject).switch(subject, table),
            Op::Unpack { subject, fields } => self.demand(subject).unpack(subject, fields.as_slice()),

            Op::Add { to, operands: [a, b] } => self.compute(to, a, Add, Operand::Slot(b)),
            Op::Subtract { to, operands: [a, b] } => self.compute(to, a, Subtract, Operand::Slot(b)),
            Op::Multiply { to, operands: [a, b] } => self.compute(to, a, Multiply, Operand::Slot(b)),
            Op::Divide { to, operands: [a, b] } => self.compute(to, a, Divide, Operand::Slot(b)),
            Op::Modulo { to, operands: [a, b] } => self.compute(to, a, Modulo, Operand::Slot(b)),
            Op::AddInt { to, left, right } => self.compute(to, left, Add, Operand::Word(right)),
            Op::MultiplyInt { to, left, right } => self.compute(to, left, Multiply, times(right)),
            Op::DivideInt { to, left, right } => self.compute(to, left, Divide, times(right)),
            Op::ModuloInt { to, left, right } => self.compute(to, left, Modulo, times(right)),
            Op::InRange { left, otherwise, low, width } => self.in_range(left, (low, width), otherwise),
            Op::Less { operands, expected, otherwise } => self.order(operands, IntCC::SignedLessThan, expected, otherwise),
            Op::Greater { operands, expected, otherwise } => self.order(operands, IntCC::SignedGreaterThan, expected, otherwise),
            Op::Equal { operands, expected, otherwise } => self.equal(operands, Detour::Operands(operands), expected, otherwise),
            Op::Unify { operands } => self.equal(operands, Detour::Exit, true, Pc::FAIL),

            Op::IsSuspension { to, subject } => self.is_suspension(to, subject),
            Op::IfGround { to, subject, answer } => self.require_ground(subject).load(to, answer),
            Op::Height { to } => self.height(to),
            Op::Prune { height } => self.prune(height),
            Op::Descend => self.descend(),
            Op::Try { alternative } => self.try_first(alternative),
            Op::Retry { alternative } => self.retry(alternative),
            Op::Trust => self.drop_choice().go_on(),
            Op::PickAgain { slots } => self.pick_again(slots),
            Op::Fail => self.go_to(Pc::FAIL),
            Op::Bind { variable, root, arity } => self.bind(variable, root, arity.into()),
            Op::Slow | Op::Share { .. } | Op::Probe { .. } | Op::Pick { .. } | Op::Rest { .. } =>
                unreachable!("`operands` has ruled it out"),
        }
    }
}
