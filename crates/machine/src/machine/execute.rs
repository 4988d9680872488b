//! The meaning of every instruction. The inner loop only takes short cuts through this.

use acrwl_compile::{
    Address, Arithmetic, Comparison, Instruction, Miss, Operand, Slot, Test, TypeId, When,
};
use smallvec::SmallVec;

use super::{commit, pick, routine};
use crate::arithmetic::calculate;
use crate::control::{Control, Height, Link, Signal, Weight};
use crate::equation::{Unify, bind, constrain, require_equal};
use crate::event::Stop;
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{Field, number};
use crate::image::{self, HEADER, Image, Special, slot};
use crate::store::{Disequality, Operands, Store};
use crate::symbols::Symbols;
use crate::task::{Context, Import, RefuteAlternatives, Speculate, Task, order};
use crate::term::canonical::{self, Effort};
use crate::term::glance;
use crate::term::plain::{self, Plainly};
use crate::word::{Pc, Word};

type Values = SmallVec<[Word; 8]>;

/// What an instruction may touch.
pub(super) struct Interpreter<'a> {
    pub store: &'a mut Store,
    pub control: &'a mut Control,
    pub image: &'a Image,
}

impl Interpreter<'_> {
    #[inline(always)]
    pub fn context(&mut self) -> Context<'_> {
        Context::new(self.store, self.image, self.control)
    }

    pub fn execute(&mut self) -> Outcome {
        let image = self.image;
        let Some(instruction) = image.instruction(self.control.frames.pc) else {
            return self.execute_special();
        };
        match *instruction {
            Instruction::Load { to, constant } => self.set(to, image.constant(constant)),
            Instruction::Move { to, from } => self.set(to, self.get(from)),
            Instruction::Fresh { to } => {
                let variable = self.store.fresh();
                self.set(to, variable);
            }
            // The tag of a wildcard is open, which its symbol does not tell.
            Instruction::Build { to, shape, ref fields } if fields.is_empty() => {
                self.set(to, image.tag(shape, 0).at(0))
            }
            Instruction::Build { to, shape, ref fields } => {
                let (symbol, fields) =
                    (image.tag(shape, fields.len()).at(0).symbol(), self.values(fields));
                let node = self.store.heap.build(symbol, &fields);
                self.set(to, node);
            }
            Instruction::Suspend { to, procedure, ref arguments } => {
                let cell = self.store.suspend_as(
                    image.suspended(procedure, arguments.len()),
                    &self.values(arguments),
                );
                self.set(to, cell);
            }
            Instruction::Share { to, shared, reference } => {
                let value = self.context().shared(shared, reference);
                self.set(to, value);
            }
            Instruction::Speculate { slot, site } => {
                if let cell = self.peek(slot)
                    && self.store.is_suspension(cell)
                    && !self.control.probes.is_paused(site)
                {
                    return self.start_for_effect(Speculate { cell, site });
                }
            }
            Instruction::Height { to } => self.set(to, self.control.height().to_word()),
            Instruction::Prune { height } => {
                let height = self.height_within_probe(height)?;
                self.control.cut_needless(self.store, height);
            }
            Instruction::Probe { height, site } => {
                let height = self.height_within_probe(height)?;
                if self.control.has_needless_choice(self.store, height)
                    && !self.control.probes.is_paused(site)
                {
                    return self.start_for_effect(RefuteAlternatives { height, site });
                }
            }
            Instruction::Evaluate { slot } => _ = self.demand(slot)?,
            Instruction::Peek { slot, miss } => {
                if self.peek(slot).is_cell() {
                    return self.jump(miss);
                }
            }
            Instruction::Call { to, procedure, ref arguments } => {
                return self.transfer(to, image.entry(procedure), &self.values(arguments));
            }
            Instruction::Apply { to, function, ref arguments } => {
                return self.apply(to, function, arguments);
            }
            Instruction::Routine { to, routine, ref arguments } => {
                return routine::start(self, routine, &self.values(arguments), slot(to));
            }
            Instruction::Return { from } => return self.return_slot(from),
            Instruction::Jump { target } => return self.jump(target),
            Instruction::Match { subject, test, ref fields, mismatch, unbound } => {
                match self.demand(subject)? {
                    value if value.is_cell() => return self.jump(unbound),
                    value if value.root() != image.root(test) => return self.jump(mismatch),
                    value => self.unpack(value, fields),
                }
            }
            Instruction::Switch { subject, ref cases, otherwise, unbound } => {
                let value = self.demand(subject)?;
                let case = || cases.iter().find(|&&(test, _)| value.root() == image.root(test));
                return self.jump(if value.is_cell() {
                    unbound
                } else {
                    case().map_or(otherwise, |case| case.1)
                });
            }
            Instruction::Unpack { subject, ref fields } => {
                let node = self.peek(subject);
                self.unpack(node, fields);
            }
            Instruction::Arithmetic { operation, to, left, right, miss } => {
                return self.arithmetic(operation, to, left, right, miss);
            }
            Instruction::Compare { comparison, left, right, otherwise, miss } => {
                return self.compare(comparison, left, right, otherwise, miss);
            }
            Instruction::Unify { left, right, when } => return self.unify(left, right, when),
            Instruction::Bind { variable, test } => {
                let value = match test {
                    Test::Constructor(id) | Test::Root(id) => {
                        self.store.most_general(Symbols::of(id))
                    }
                    Test::Int(_) | Test::Char(_) => image.root(test),
                };
                let variable = self.peek(variable);
                bind(&mut self.context(), variable, value)?;
            }
            Instruction::Exclude { variable, test } => {
                let (left, right) = (self.peek(variable), image.root(test));
                let operands = Operands { left, right, ty: TypeId::UNKNOWN };
                constrain(&mut self.context(), Disequality { left, right, operands })?;
            }
            Instruction::Pick { cons, mode, slots } => {
                return pick::first(self, Symbols::of(cons), mode, slots);
            }
            Instruction::PickAgain { slots } => {
                pick::again(self.store, self.control, slots);
                return Ok(());
            }
            Instruction::Rest { to, subject, position } => {
                let rest = pick::rest(self.store, self.get(subject), self.get(position));
                self.set(to, rest);
            }
            Instruction::Try { alternative } => {
                self.context().charge(Weight::Rule)?;
                self.control.open_choice(
                    self.store,
                    Pc::of(alternative),
                    self.control.frames.extent(),
                );
            }
            Instruction::Retry { alternative } => {
                self.control.retry(Pc::of(alternative), self.control.frames.extent())
            }
            Instruction::Trust => self.control.drop_choice(self.store),
            Instruction::Descend => self.control.budget.descend(&mut self.store.trail)?,
            Instruction::Fail => return Err(Halt::Fail),
            Instruction::Mark { to, ref arguments } => {
                let mark = commit::mark(self, arguments.iter().copied().map(slot));
                self.set(to, mark);
            }
            Instruction::Commit { mark } => return commit::commit(self, self.get(mark)),
            Instruction::Guard { to, ref tested, fallback, doubt } => {
                commit::guard(
                    self,
                    slot(to),
                    tested.iter().copied().map(slot),
                    [fallback, doubt].map(Pc::of),
                )?;
            }
            Instruction::Discharge { guard } => {
                commit::discharge(self, Field::from_word(self.get(guard)))?
            }
            Instruction::Fallback { .. } => commit::fall_back(self)?,
            Instruction::Doubt => _ = commit::leave_guard(self),
            Instruction::Recover { .. } => unreachable!("an error goes on after this line"),
        }
        self.go_on()
    }

    fn execute_special(&mut self) -> Outcome {
        match Special::ALL[self.control.frames.pc.line_index()] {
            Special::Exhausted => {
                self.control.signal = Some(Signal::Exhausted);
                Ok(())
            }
            Special::Tasks => routine::run_next_task(&mut self.context()),
            Special::RetryTasks => {
                self.control.drop_choice(self.store);
                self.control.frames.pc = Special::Tasks.pc();
                routine::run_next_task(&mut self.context())
            }
            Special::Discharged => {
                commit::leave_guard(self);
                Err(Halt::Fail)
            }
            Special::Import => {
                let cell = self.control.frames.get(HEADER as image::Slot);
                self.context().start_last(Import { cell })
            }
        }
    }

    fn get(&self, from: Slot) -> Word {
        self.control.frames.get(slot(from))
    }

    fn set(&mut self, to: Slot, value: Word) {
        self.control.frames.set(slot(to), value);
    }

    fn demand(&mut self, from: Slot) -> Outcome<Word> {
        self.control.frames.demand(self.store, slot(from))
    }

    fn peek(&mut self, from: Slot) -> Word {
        self.control.frames.peek(self.store, slot(from))
    }

    #[inline(always)]
    fn values(&self, slots: &[Slot]) -> Values {
        // `collect` takes several times as long.
        let mut values = Values::new();
        slots.iter().for_each(|&each| values.push(self.get(each)));
        values
    }

    fn unpack(&mut self, node: Word, fields: &[Slot]) {
        for (index, &field) in fields.iter().enumerate() {
            self.set(field, self.store.heap.field(node, index));
        }
    }

    fn start_for_effect(&mut self, task: impl Task) -> Outcome {
        let unused = self.control.frames.spare_slot();
        self.context().start(task, unused)
    }

    /// A probe that gets here from an older choice has found a rule that applies.
    fn height_within_probe(&mut self, from: Slot) -> Outcome<Height> {
        let height = Height::from_word(self.get(from));
        if self.control.is_outside_probe(height) {
            Err(self.control.give_up_probe(self.store))
        } else {
            Ok(height)
        }
    }

    fn go_on(&mut self) -> Outcome {
        self.control.frames.advance();
        Ok(())
    }

    fn jump(&mut self, target: Address) -> Outcome {
        self.control.frames.pc = Pc::of(target);
        Ok(())
    }

    fn transfer(&mut self, to: Option<Slot>, entry: Pc, arguments: &[Word]) -> Outcome {
        let frames = &mut self.control.frames;
        match to {
            Some(to) => frames.call(Link::to(frames.pc.next(), slot(to)), entry, arguments),
            None => frames.jump_with(entry, arguments),
        }
        Ok(())
    }

    fn apply(&mut self, to: Option<Slot>, function: Slot, arguments: &[Slot]) -> Outcome {
        let closure = self.demand(function)?;
        let entry =
            self.image.symbols().entry_of(closure).ok_or(Halt::Error(Fault::UnboundFunction))?;
        let mut values = Values::from_slice(self.store.heap.fields(closure));
        arguments.iter().for_each(|&each| values.push(self.get(each)));
        self.transfer(to, entry, &values)
    }

    fn return_slot(&mut self, from: Slot) -> Outcome {
        let value = self.peek(from);
        if self.store.is_suspension(value) {
            return self.control.frames.evaluate_last(self.store, value, slot(from));
        }
        self.control.frames.leave(self.store, value);
        Ok(())
    }

    fn operands(
        &mut self,
        left: Slot,
        right: Operand,
        read: impl Fn(&mut Self, Slot) -> Outcome<Word>,
    ) -> Outcome<[Word; 2]> {
        let left = read(self, left)?;
        Ok(match right {
            Operand::Slot(right) => [left, read(self, right)?],
            Operand::Int(right) => [left, i64::from(right).to_word()],
        })
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        to: Slot,
        left: Slot,
        right: Operand,
        miss: Option<Address>,
    ) -> Outcome {
        let [left, right] = match miss {
            Some(_) => self.operands(left, right, |own, slot| Ok(own.peek(slot)))?,
            None => self.operands(left, right, Self::demand)?,
        };
        let heap = &mut self.store.heap;
        let result = match miss {
            Some(miss) if !left.are_ints(right) => return self.jump(miss),
            None if left.is_cell() || right.is_cell() => {
                Some(calculate(&mut self.context(), operation, left, right)?)
            }
            None if number::digit_count(heap, left) + number::digit_count(heap, right)
                > heap.meter.ceiling / 72 =>
            {
                self.control.signal = Some(Signal::Stopped(Stop::OutOfMemory));
                return Ok(());
            }
            _ => number::calculate(heap, operation, left, right),
        };
        match (result, miss) {
            (Some(result), _) => self.set(to, result),
            (None, Some(miss)) => return self.jump(miss),
            (None, None) => return Err(Halt::Error(Fault::DivisionByZero)),
        }
        self.go_on()
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        left: Slot,
        right: Operand,
        otherwise: Address,
        miss: Miss,
    ) -> Outcome {
        let ([left, right], miss) = match miss {
            Miss::AtOnce(miss) => {
                (self.operands(left, right, |own, slot| Ok(own.peek(slot)))?, miss)
            }
            Miss::AfterEvaluating(miss) => (self.operands(left, right, Self::demand)?, miss),
        };
        match decide_at_once(self.store, comparison, left, right) {
            None => self.jump(miss),
            Some(false) => self.jump(otherwise),
            Some(true) => self.go_on(),
        }
    }

    fn unify(&mut self, left: Slot, right: Slot, when: When) -> Outcome {
        if when == When::Evaluated
            && ![self.get(left), self.get(right)]
                .into_iter()
                .all(|side| glance::is_evaluated(self.store, side))
        {
            return self.go_on();
        }
        let [left, right] = self.operands(left, Operand::Slot(right), Self::demand)?;
        match (
            plain::unify(self.store, left, right),
            self.store.deref(left),
            self.store.deref(right),
        ) {
            (Plainly::Equal, ..) => {}
            (Plainly::Apart, ..) => return Err(Halt::Fail),
            (_, left, right) if left.is_ground() && right.is_ground() => {
                require_equal(&mut self.store.heap, left, right)?
            }
            (_, variable, value) | (_, value, variable)
                if variable.is_cell() && value.is_ground() =>
            {
                bind(&mut self.context(), variable, value)?
            }
            (_, left, right) => return self.start_for_effect(Unify::of(left, right)),
        }
        self.go_on()
    }
}

fn decide_at_once(
    store: &mut Store,
    comparison: Comparison,
    left: Word,
    right: Word,
) -> Option<bool> {
    if let Comparison::Equal | Comparison::NotEqual = comparison {
        match plain::compare(store, left, right) {
            Plainly::Equal => return Some(comparison == Comparison::Equal),
            Plainly::Apart => return Some(comparison == Comparison::NotEqual),
            Plainly::Open => return None,
            Plainly::Undecided => {}
        }
    }
    let mut ground =
        |side| Some(canonical::attempt(store, side, Effort::Brief)).filter(|side| side.is_ground());
    let (left, right) = (ground(left)?, ground(right)?);
    Some(comparison.holds(order(&mut store.heap, left, right).ok()?))
}
