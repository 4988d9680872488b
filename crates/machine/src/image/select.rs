//! Chooses the fast form of each instruction.

use acrwl_compile::{Address, Arithmetic, Comparison, Instruction, Miss, Operand, Test};

use super::{Few, HEADER, Image, Line, Op, Slot, Table, slot};
use crate::word::{Head, Pc, State, Word};

pub(super) fn select(image: &mut Image) {
    let (mut lines, mut tables) = (Vec::new(), Vec::new());
    for (address, instruction) in image.code.instructions.iter_enumerated() {
        let op = Selector { image, address, tables: &mut tables }.op(instruction);
        let (miss, evaluates) = match *instruction {
            Instruction::Match { unbound, .. } | Instruction::Switch { unbound, .. } => {
                (unbound, true)
            }
            Instruction::Compare { miss: Miss::AfterEvaluating(miss), .. } => (miss, true),
            Instruction::Peek { miss, .. }
            | Instruction::Arithmetic { miss: Some(miss), .. }
            | Instruction::Compare { miss: Miss::AtOnce(miss), .. } => (miss, false),
            Instruction::Evaluate { .. } => (address + 1, true),
            // These have more to do for a variable than to jump.
            _ => (address, true),
        };
        let extent = (HEADER + image.code.live[address].end()) as u16;
        lines.push(Line { op: op.unwrap_or(Op::Slow), miss: Pc::of(miss), extent, evaluates });
    }
    image.lines.extend(lines);
    image.tables = tables;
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
            Instruction::Build { to, shape, ref fields } => {
                self.build(to, image.head(shape, fields.len()), few(fields)?)
            }
            Instruction::Suspend { to, procedure, ref arguments } => {
                suspend(slot(to), image.entry(procedure), few(arguments)?)
            }
            Instruction::Evaluate { slot: subject } | Instruction::Peek { slot: subject, .. } => {
                Op::Evaluate { slot: slot(subject) }
            }
            Instruction::Call { to, procedure, ref arguments } => {
                call(to.map(slot), image.entry(procedure), few(arguments)?)
            }
            Instruction::Apply { to, function, ref arguments } => {
                Op::Apply { to: to.map(slot), function: slot(function), arguments: few(arguments)? }
            }
            Instruction::Return { from } => Op::Return { from: slot(from) },
            Instruction::Jump { target } => Op::Jump { target: self.destination(target) },
            Instruction::Match { subject, test, ref fields, mismatch, .. } => {
                self.test(slot(subject), test, few(fields)?, self.destination(mismatch))?
            }
            Instruction::Switch { subject, ref cases, otherwise, .. } => {
                let case = |&(test, target)| (image.root(test), self.destination(target));
                let targets = cases.iter().map(case).collect();
                self.tables.push(Table { targets, otherwise: self.destination(otherwise) });
                Op::Switch { subject: slot(subject), table: self.tables.len() as u32 - 1 }
            }
            Instruction::Unpack { subject, ref fields } => {
                Op::Unpack { subject: slot(subject), fields: few(fields)? }
            }
            Instruction::Arithmetic { operation, to, left, right, .. } => {
                arithmetic(operation, slot(to), slot(left), right)?
            }
            Instruction::Compare { comparison, left, right, otherwise, .. } => {
                let (yes, no) = (self.destination(self.address + 1), self.destination(otherwise));
                compare(comparison, slot(left), right, yes, no)
            }
            Instruction::Unify { left, right } => Op::Unify { operands: [slot(left), slot(right)] },
            _ => return None,
        })
    }

    fn load(&self, to: acrwl_compile::Slot, value: Word) -> Op {
        if self.is_returned(to) {
            Op::ReturnConstant { value }
        } else {
            Op::Load { to: slot(to), value }
        }
    }

    fn build(&self, target: acrwl_compile::Slot, head: Head, fields: Few) -> Op {
        let to = slot(target);
        match (fields.as_slice(), self.is_returned(target)) {
            ([], _) => self.load(target, head.at(0)),
            (&[only], true) => Op::ReturnBuild1 { fields: [only], head },
            (&[only], false) => Op::Build1 { to, fields: [only], head },
            (&[first, second], true) => Op::ReturnBuild2 { fields: [first, second], head },
            (&[first, second], false) => Op::Build2 { to, fields: [first, second], head },
            _ => Op::Build { to, head, fields },
        }
    }

    fn test(&self, subject: Slot, test: Test, fields: Few, mismatch: Pc) -> Option<Op> {
        let value = self.image.root(test);
        let head = value.head();
        Some(match *fields.as_slice() {
            [] if value.is_pointer() => Op::MatchRoot { subject, head, mismatch },
            [] => Op::Match0 { subject, mismatch, value },
            [a] => Op::Match1 { subject, fields: [a], head, mismatch },
            [a, b] => Op::Match2 { subject, fields: [a, b], head, mismatch },
            [a, b, c] => Op::Match3 { subject, fields: [a, b, c], head, mismatch },
            _ => return None,
        })
    }

    fn is_returned(&self, result: acrwl_compile::Slot) -> bool {
        let next = self.destination(self.address + 1).address();
        let next = next.map(|next| &self.image.code.instructions[next]);
        matches!(next, Some(Instruction::Return { from }) if *from == result)
    }

    /// Where the code really goes on from there, past any jumps.
    fn destination(&self, mut address: Address) -> Pc {
        while let Instruction::Jump { target } = self.image.code.instructions[address] {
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

fn suspend(to: Slot, entry: Pc, arguments: Few) -> Op {
    let state = State::suspended(entry, arguments.as_slice().len());
    match *arguments.as_slice() {
        [a] => Op::Suspend1 { to, arguments: [a], state },
        [a, b] => Op::Suspend2 { to, arguments: [a, b], state },
        [a, b, c] => Op::Suspend3 { to, arguments: [a, b, c], state },
        _ => Op::Suspend { to, entry, arguments },
    }
}

fn call(to: Option<Slot>, entry: Pc, arguments: Few) -> Op {
    match (to, arguments.as_slice()) {
        (Some(to), &[a]) => Op::Call1 { to, arguments: [a], entry },
        (Some(to), &[a, b]) => Op::Call2 { to, arguments: [a, b], entry },
        (Some(to), &[a, b, c]) => Op::Call3 { to, arguments: [a, b, c], entry },
        (Some(to), _) => Op::Call { to, entry, arguments },
        (None, &[a]) => Op::TailCall1 { arguments: [a], entry },
        (None, &[a, b]) => Op::TailCall2 { arguments: [a, b], entry },
        (None, &[a, b, c]) => Op::TailCall3 { arguments: [a, b, c], entry },
        (None, _) => Op::TailCall { entry, arguments },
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

fn compare(comparison: Comparison, left: Slot, right: Operand, yes: Pc, no: Pc) -> Op {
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
            return Op::InRange { left, otherwise: no, low, width };
        }
    };
    let operands = [left, right];
    match comparison {
        Comparison::Equal => Op::Equal { operands, yes, no },
        Comparison::NotEqual => Op::Equal { operands, yes: no, no: yes },
        Comparison::Less => Op::Less { operands, yes, no },
        Comparison::GreaterOrEqual => Op::Less { operands, yes: no, no: yes },
        Comparison::Greater => Op::Greater { operands, yes, no },
        Comparison::LessOrEqual => Op::Greater { operands, yes: no, no: yes },
    }
}
