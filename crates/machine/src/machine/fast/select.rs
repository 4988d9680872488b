//! Chooses the fast form of each instruction.

use acrwl_compile::{
    Address, Arithmetic, Comparison, Glance, Instruction, Miss, Operand, Reference, Routine, Test,
    When,
};

use super::line::{Few, Line, Op, Table};
use super::operations::runner;
use crate::control::Link;
use crate::image::{Image, Slot, Special, slot};
use crate::symbols::Symbols;
use crate::word::{Pc, State, Tag, Word};

pub(super) fn select(image: &Image) -> (Vec<Line>, Vec<Table>) {
    let line = |op, pc, miss, evaluates| Line {
        runner: runner(&op, &Op::Slow),
        op,
        pc,
        miss,
        extent: image.extent(pc) as u16,
        #[cfg(native)]
        landing: 0,
        evaluates,
    };
    let mut lines =
        Special::ALL.map(|special| line(Op::Slow, special.pc(), Pc::FAIL, false)).to_vec();
    let mut tables = Vec::new();
    for (address, instruction) in image.code().instructions.iter_enumerated() {
        let op = Selector { image, address, tables: &mut tables }.op(instruction);
        let op = op.unwrap_or(Op::Slow);
        let (miss, evaluates) = match *instruction {
            Instruction::Match { unbound, .. } | Instruction::Switch { unbound, .. } => {
                (unbound, true)
            }
            Instruction::Compare { miss: Miss::AfterEvaluating(miss), .. } => (miss, true),
            Instruction::Peek { miss, .. }
            | Instruction::Arithmetic { miss: Some(miss), .. }
            | Instruction::Compare { miss: Miss::AtOnce(miss), .. } => (miss, false),
            Instruction::Evaluate { .. } => (address + 1, true),
            Instruction::Unify { when: When::Evaluated, .. } => (address + 1, false),
            // These have more to do for a variable than to jump.
            _ => (address, true),
        };
        lines.push(line(op, Pc::of(address), Pc::of(miss), evaluates));
    }
    for index in 1..lines.len() {
        if let Some(fused) = relink(&lines[index - 1].op, &lines[index].op) {
            lines[index - 1].op = fused;
        }
        lines[index - 1].runner = runner(&lines[index - 1].op, &lines[index].op);
    }
    (lines, tables)
}

fn relink(op: &Op, next: &Op) -> Option<Op> {
    let &Op::Match2 { subject, fields: fields @ [element, rest], tag, mismatch } = op else {
        return None;
    };
    let &Op::ReturnCons2 { first, arguments, tag: built, state } = next else { return None };
    let is_other = |slot| slot != subject && !fields.contains(&slot);
    match arguments {
        _ if first != element || element == rest || built != tag.opened() => None,
        [own, other] if own == rest && is_other(other) => {
            Some(Op::RelinkFirst { subject, other, tag, mismatch, state })
        }
        [other, own] if own == rest && is_other(other) => {
            Some(Op::RelinkSecond { subject, other, tag, mismatch, state })
        }
        _ => None,
    }
}

struct Selector<'a> {
    image: &'a Image,
    address: Address,
    tables: &'a mut Vec<Table>,
}

impl Selector<'_> {
    fn op(&mut self, instruction: &Instruction) -> Option<Op> {
        let image = self.image;
        Some(match *instruction {
            Instruction::Load { to, constant } => self.load(to, image.constant(constant)),
            Instruction::Move { to, from } => Op::Move { to: slot(to), from: slot(from) },
            Instruction::Fresh { to } => Op::Fresh { to: slot(to) },
            Instruction::Build { to, shape, ref fields } => {
                self.build(to, image.tag(shape, fields.len()), few(fields)?)
            }
            Instruction::Suspend { to, procedure, ref arguments } => {
                let (state, arguments) =
                    (image.suspended(procedure, arguments.len()), few(arguments)?);
                self.return_lazy(to, state, arguments).unwrap_or(suspend(
                    slot(to),
                    state,
                    arguments,
                ))
            }
            Instruction::Share { to, shared, reference } if reference != Reference::Copy => {
                Op::Share { to: slot(to), shared, reference }
            }
            Instruction::Speculate { slot: subject, site } => {
                Op::Speculate { slot: slot(subject), site }
            }
            Instruction::Height { to } => Op::Height { to: slot(to) },
            Instruction::Prune { height } => Op::Prune { height: slot(height) },
            Instruction::Probe { height, site } => Op::Probe { height: slot(height), site },
            Instruction::Routine {
                to,
                routine:
                    Routine::Glance(Glance::IsGround | Glance::IsEvaluated) | Routine::IsEvaluated,
                ref arguments,
            } => Op::IfGround {
                to: slot(to),
                subject: slot(arguments[0]),
                answer: image.symbols().truth,
            },
            Instruction::Routine {
                to,
                routine: Routine::HasVariablePart | Routine::NarrowsInTurn,
                ref arguments,
            } => Op::IfGround {
                to: slot(to),
                subject: slot(arguments[0]),
                answer: image.symbols().falsity,
            },
            Instruction::Evaluate { slot: subject } | Instruction::Peek { slot: subject, .. } => {
                Op::Evaluate { slot: slot(subject) }
            }
            Instruction::Call { to: Some(to), procedure, ref arguments } => {
                self.call(slot(to), image.entry(procedure), few(arguments)?)
            }
            Instruction::Call { to: None, procedure, ref arguments } => {
                let is_moved = |&index: &usize| arguments[index].index() != index;
                let moved = (0..arguments.len()).rfind(is_moved).map_or(0, |last| last + 1);
                // A longer copy writes some slots more, which must not hold arguments.
                let moved = if moved <= 3 { moved } else { arguments.len() };
                tail_call(image.entry(procedure), few(&arguments[..moved])?)
            }
            Instruction::Routine { to, routine: Routine::Normalize, ref arguments } => {
                Op::MoveGround { to: slot(to), from: slot(arguments[0]) }
            }
            Instruction::Apply { to, function, ref arguments } => {
                Op::Apply { to: to.map(slot), function: slot(function), arguments: few(arguments)? }
            }
            Instruction::Return { from } => Op::Return { from: slot(from) },
            Instruction::Jump { target } => self.jump(self.destination(target))?,
            Instruction::Match { subject, test, ref fields, mismatch, .. } => {
                self.test(slot(subject), test, few(fields)?, self.destination(mismatch))?
            }
            Instruction::Switch { subject, ref cases, otherwise, .. } => {
                let case = |&(test, target)| (image.root(test), self.destination(target));
                let cases = cases.iter().map(case).collect();
                self.tables.push(Table::new(cases, self.destination(otherwise)));
                Op::Switch { subject: slot(subject), table: self.tables.len() as u32 - 1 }
            }
            Instruction::Unpack { subject, ref fields } => {
                Op::Unpack { subject: slot(subject), fields: few(fields)? }
            }
            Instruction::Arithmetic { operation, to, left, right, .. } => {
                arithmetic(operation, slot(to), slot(left), right)?
            }
            Instruction::Compare { comparison, left, right, otherwise, .. } => {
                compare(comparison, slot(left), right, self.destination(otherwise))
            }
            Instruction::Routine {
                to,
                routine: Routine::Glance(Glance::IsSuspension),
                ref arguments,
            } => Op::IsSuspension { to: slot(to), subject: slot(arguments[0]) },
            Instruction::Unify { left, right, .. } => {
                Op::Unify { operands: [slot(left), slot(right)] }
            }
            Instruction::Bind { variable, test } => {
                let root = image.root(test);
                let arity =
                    if root.is_pointer() { image.symbols()[root.symbol()].arity } else { 0 };
                Op::Bind { variable: slot(variable), arity: arity.try_into().ok()?, root }
            }
            Instruction::Pick { cons, mode, slots } => {
                Op::Pick { cons: Symbols::of(cons), mode, slots }
            }
            Instruction::PickAgain { slots } => Op::PickAgain { slots },
            Instruction::Rest { to, subject, position } => {
                Op::Rest { to: slot(to), subject: slot(subject), position: slot(position) }
            }
            Instruction::Try { alternative } => Op::Try { alternative: Pc::of(alternative) },
            Instruction::Retry { alternative } => Op::Retry { alternative: Pc::of(alternative) },
            Instruction::Trust => Op::Trust,
            Instruction::Descend => Op::Descend,
            Instruction::Fail => Op::Fail,
            _ => return None,
        })
    }

    /// A jump to the end of a branch may as well be that end.
    fn jump(&mut self, target: Pc) -> Option<Op> {
        match &self.image.code().instructions[target.address()?] {
            end @ (Instruction::Fail
            | Instruction::Return { .. }
            | Instruction::Call { to: None, .. }) => self.op(end),
            _ => Some(Op::Jump { target }),
        }
    }

    fn call(&self, to: Slot, entry: Pc, arguments: Few) -> Op {
        let link = Link::to(Pc::of(self.address + 1), to);
        match *arguments.as_slice() {
            [a] => Op::Call1 { arguments: [a], entry, link },
            [a, b] => Op::Call2 { arguments: [a, b], entry, link },
            [a, b, c] => Op::Call3 { arguments: [a, b, c], entry, link },
            _ => Op::Call { to, entry, arguments },
        }
    }

    fn load(&self, to: acrwl_compile::Slot, value: Word) -> Op {
        if self.is_returned(to, self.address) {
            Op::ReturnConstant { value }
        } else {
            Op::Load { to: slot(to), value }
        }
    }

    fn build(&self, target: acrwl_compile::Slot, tag: Tag, fields: Few) -> Op {
        let to = slot(target);
        match (fields.as_slice(), self.is_returned(target, self.address)) {
            ([], _) => self.load(target, tag.at(0)),
            (&[only], true) => Op::ReturnBuild1 { fields: [only], tag },
            (&[only], false) => Op::Build1 { to, fields: [only], tag },
            (&[first, second], true) => Op::ReturnBuild2 { fields: [first, second], tag },
            (&[first, second], false) => Op::Build2 { to, fields: [first, second], tag },
            _ => Op::Build { to, tag, fields },
        }
    }

    /// For a suspension that the next instruction makes the last field of the result.
    fn return_lazy(&self, cell: acrwl_compile::Slot, state: State, arguments: Few) -> Option<Op> {
        let next = self.address + 1;
        let Instruction::Build { to, shape, ref fields } = self.image.code().instructions[next]
        else {
            return None;
        };
        let (&last, before) = fields.split_last()?;
        if last != cell || before.contains(&cell) || !self.is_returned(to, next) {
            return None;
        }
        let tag = self.image.tag(shape, fields.len()).opened();
        Some(match (few(before)?.as_slice(), arguments.as_slice()) {
            ([], &[a]) => Op::ReturnWrap1 { arguments: [a], tag, state },
            ([], &[a, b]) => Op::ReturnWrap2 { arguments: [a, b], tag, state },
            (&[first], &[a]) => Op::ReturnCons1 { first, arguments: [a], tag, state },
            (&[first], &[a, b]) => Op::ReturnCons2 { first, arguments: [a, b], tag, state },
            (&[first], &[a, b, c]) => Op::ReturnCons3 { first, arguments: [a, b, c], tag, state },
            _ => return None,
        })
    }

    fn test(&self, subject: Slot, test: Test, fields: Few, mismatch: Pc) -> Option<Op> {
        let value = self.image.root(test);
        let tag = value.tag();
        Some(match *fields.as_slice() {
            [] if value.is_pointer() => Op::MatchRoot { subject, tag, mismatch },
            [] => Op::Match0 { subject, mismatch, value },
            [a] => Op::Match1 { subject, fields: [a], tag, mismatch },
            [a, b] => Op::Match2 { subject, fields: [a, b], tag, mismatch },
            [a, b, c] => Op::Match3 { subject, fields: [a, b, c], tag, mismatch },
            [a, b, c, d] => Op::Match4 { subject, fields: [a, b, c, d], tag, mismatch },
            [a, b, c, d, e] => Op::Match5 { subject, fields: [a, b, c, d, e], tag, mismatch },
            _ => return None,
        })
    }

    fn is_returned(&self, result: acrwl_compile::Slot, maker: Address) -> bool {
        let next = self.destination(maker + 1).address();
        let next = next.map(|next| &self.image.code().instructions[next]);
        matches!(next, Some(Instruction::Return { from }) if *from == result)
    }

    /// Where the code really goes on from there, past any jumps.
    fn destination(&self, mut address: Address) -> Pc {
        while let Instruction::Jump { target } = self.image.code().instructions[address] {
            address = target;
        }
        Pc::of(address)
    }
}

fn few(slots: &[acrwl_compile::Slot]) -> Option<Few> {
    let mut few = Few { slots: [0; Few::MOST], count: slots.len() as u16 };
    few.slots
        .get_mut(..slots.len())?
        .iter_mut()
        .zip(slots)
        .for_each(|(to, &from)| *to = slot(from));
    Some(few)
}

fn suspend(to: Slot, state: State, arguments: Few) -> Op {
    match *arguments.as_slice() {
        [a] => Op::Suspend1 { to, arguments: [a], state },
        [a, b] => Op::Suspend2 { to, arguments: [a, b], state },
        [a, b, c] => Op::Suspend3 { to, arguments: [a, b, c], state },
        _ => Op::Suspend { to, entry: state.entry(), arguments },
    }
}

fn tail_call(entry: Pc, arguments: Few) -> Op {
    match *arguments.as_slice() {
        [] => Op::TailCall0 { entry },
        [a] => Op::TailCall1 { arguments: [a], entry },
        [a, b] => Op::TailCall2 { arguments: [a, b], entry },
        [a, b, c] => Op::TailCall3 { arguments: [a, b, c], entry },
        _ => Op::TailCall { entry, arguments },
    }
}

fn arithmetic(operation: Arithmetic, to: Slot, left: Slot, right: Operand) -> Option<Op> {
    Some(match right {
        Operand::Slot(right) => {
            let operands = [left, slot(right)];
            match operation {
                Arithmetic::Add => Op::Add { to, operands },
                Arithmetic::Subtract => Op::Subtract { to, operands },
                Arithmetic::Multiply => Op::Multiply { to, operands },
                Arithmetic::Divide => Op::Divide { to, operands },
                Arithmetic::Modulo => Op::Modulo { to, operands },
            }
        }
        Operand::Int(right) => match operation {
            Arithmetic::Add => Op::AddInt { to, left, right: Word::int(right.into())? },
            Arithmetic::Subtract => Op::AddInt { to, left, right: Word::int(-i64::from(right))? },
            Arithmetic::Multiply => Op::MultiplyInt { to, left, right },
            Arithmetic::Divide | Arithmetic::Modulo if right <= 0 => return None,
            Arithmetic::Divide => Op::DivideInt { to, left, right },
            Arithmetic::Modulo => Op::ModuloInt { to, left, right },
        },
    })
}

fn compare(comparison: Comparison, left: Slot, right: Operand, otherwise: Pc) -> Op {
    let right = match right {
        Operand::Slot(right) => slot(right),
        Operand::Int(right) => {
            let word = i64::from(right) * 4;
            let (low, high) = match comparison {
                Comparison::Equal => (word, word),
                Comparison::NotEqual => (word + 1, word - 1),
                Comparison::Less => (i64::MIN, word - 1),
                Comparison::LessOrEqual => (i64::MIN, word),
                Comparison::Greater => (word + 1, i64::MAX),
                Comparison::GreaterOrEqual => (word, i64::MAX),
            };
            let (low, width) = (low as u64, high.wrapping_sub(low) as u64);
            return Op::InRange { left, otherwise, low, width };
        }
    };
    let operands = [left, right];
    match comparison {
        Comparison::Equal => Op::Equal { operands, expected: true, otherwise },
        Comparison::NotEqual => Op::Equal { operands, expected: false, otherwise },
        Comparison::Less => Op::Less { operands, expected: true, otherwise },
        Comparison::GreaterOrEqual => Op::Less { operands, expected: false, otherwise },
        Comparison::Greater => Op::Greater { operands, expected: true, otherwise },
        Comparison::LessOrEqual => Op::Greater { operands, expected: false, otherwise },
    }
}
