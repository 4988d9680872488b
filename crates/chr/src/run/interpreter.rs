//! Runs the code of guards and bodies.

use freechr::host::Goals;
use smallvec::SmallVec;

use super::solver::{Solver, State, Stop};
use crate::builtin::{Builtin, Context, Fault};
use crate::compile::{Entry, Field, Instruction, Register};
use crate::syntax::Operators;
use crate::term::{Functor, Term};

/// What an instruction leads to.
enum Flow {
    Next,
    Fail,
    /// The fault is in the heap.
    Fault,
}

impl Solver<'_> {
    #[inline(always)]
    pub fn run_body(&mut self, entry: Entry, goals: &mut Goals<'_, Term>) -> Result<(), Stop> {
        if self.execute::<true>(entry, Some(goals))? { Ok(()) } else { Err(Stop::Failure) }
    }

    /// A guard that binds nothing. One that needs more to be known does not hold for now.
    #[inline(always)]
    pub fn test(&mut self, entry: Entry) -> Result<bool, Stop> {
        self.execute::<false>(entry, None).or_else(|_| self.state.forgive_premature())
    }

    /// A guard that may bind its own variables, but no others.
    pub fn entails(&mut self, entry: Entry) -> Result<bool, Stop> {
        let (mark, boundary) = (self.state.heap.mark(), self.state.heap.top());
        self.state.boundary = boundary.max(1);
        let holds =
            self.test(entry).map(|holds| holds && !self.state.heap.has_constrained(mark, boundary));
        self.state.boundary = 0;
        match holds {
            Ok(true) => self.state.heap.commit(mark),
            _ => self.state.heap.undo(mark),
        }
        holds
    }

    /// Part of a guard, tried early. An error is left for the whole guard to meet, if it gets there.
    pub fn passes(&mut self, entry: Entry) -> bool {
        self.test(entry).unwrap_or_else(|_| {
            (self.state.heap.fault, self.state.fault_at) = (None, None);
            true
        })
    }

    /// Returns whether the code succeeded, which a body that has yielded has so far.
    #[inline(always)]
    fn execute<const IS_BODY: bool>(
        &mut self,
        mut at: Entry,
        mut goals: Option<&mut Goals<'_, Term>>,
    ) -> Result<bool, Stop> {
        let (instructions, state) = (&self.compiled.code.instructions[..], &mut *self.state);
        let mut has_goals = false;
        loop {
            let flow = match instructions[at] {
                Instruction::Succeed => return Ok(true),
                Instruction::Binary { to, operation, left, right } => {
                    let (left, right) = (state.value(left), state.value(right));
                    match operation.on_terms(left, right) {
                        Some(result) => state.set(to, result),
                        None => state.attempt(|state| {
                            state
                                .heap
                                .apply_binary(operation, left, right)
                                .map(|result| state.set(to, result))
                        }),
                    }
                }
                Instruction::Compare { relation, left, right } => {
                    let (left, right) = (state.value(left), state.value(right));
                    match (left.as_small(), right.as_small()) {
                        (Some(left), Some(right)) => Flow::from(relation.holds(left.cmp(&right))),
                        _ => state.attempt(|state| {
                            state
                                .heap
                                .compare_values(left, right)
                                .map(|order| relation.holds(order).into())
                        }),
                    }
                }
                Instruction::Variable { to } if IS_BODY => {
                    let variable = state.heap.variable();
                    state.set(to, variable)
                }
                Instruction::Post { class, functor, ref arguments } if IS_BODY => {
                    let State { heap, registers, .. } = state;
                    let constraint = heap.constraint(
                        functor,
                        class,
                        arguments.iter().map(|&operand| value(registers, operand)),
                    );
                    goals.as_mut().expect("a body has goals").push(constraint);
                    has_goals = true;
                    Flow::Next
                }
                Instruction::Wake if IS_BODY => {
                    if !state.heap.bound.is_empty() {
                        let goals = goals.as_mut().expect("a body has goals");
                        has_goals |=
                            state.watch_lists.wake(&mut state.heap, &self.compiled.waking, goals);
                    }
                    Flow::Next
                }
                Instruction::Yield { ref live } if IS_BODY => {
                    if has_goals {
                        state
                            .suspended
                            .extend(live.iter().map(|&register| state.registers[register]));
                        state.suspended.push(Term::count(at));
                        goals.expect("a body has goals").resume();
                        return Ok(true);
                    }
                    Flow::Next
                }
                Instruction::Jump { to } => {
                    at = to;
                    continue;
                }
                ref other => state.step(other, &self.program.operators),
            };
            match flow {
                Flow::Next => at += 1,
                Flow::Fail => {
                    let Some((mark, otherwise)) = state.tests.pop() else { return Ok(false) };
                    state.heap.undo(mark);
                    at = otherwise;
                }
                Flow::Fault => {
                    state.fault_at = Some(at);
                    return Err(Stop::Fault);
                }
            }
        }
    }
}

impl State {
    /// The instructions that are too large or too rare to be part of the loop.
    #[inline(never)]
    fn step(&mut self, instruction: &Instruction, operators: &Operators) -> Flow {
        let flow = match *instruction {
            Instruction::Variable { to } => self.set_with(to, |state| state.heap.variable()),
            Instruction::Nominal { to } => self.set_with(to, |state| state.heap.nominal()),
            Instruction::Copy { to, from } => self.set(to, self.value(from)),
            Instruction::Build { to, functor, ref arguments } => {
                self.set_with(to, |Self { heap, registers, .. }| {
                    heap.node(functor, arguments.iter().map(|&operand| value(registers, operand)))
                })
            }
            Instruction::Normalize { to, from } => {
                self.set_with(to, |state| state.heap.normalize(state.value(from)))
            }
            Instruction::Unary { to, operation, operand } => self.attempt(|state| {
                state
                    .heap
                    .apply_unary(operation, state.value(operand))
                    .map(|result| state.set(to, result))
            }),
            Instruction::Identical { expected, left, right } => {
                Flow::from(self.heap.equal(self.value(left), self.value(right)) == expected)
            }
            Instruction::Unify { left, right } => Flow::from(self.heap.unify_above(
                self.value(left),
                self.value(right),
                self.boundary,
            )),
            Instruction::Split { from, functor, ref fields } => {
                self.split(self.value(from), functor, fields).into()
            }
            Instruction::Builtin { builtin, ref arguments } => {
                self.call(builtin, arguments, operators)
            }
            Instruction::Try { otherwise } => {
                self.tests.push((self.heap.mark(), otherwise));
                Flow::Next
            }
            Instruction::Commit | Instruction::Refute => {
                self.end_test(matches!(instruction, Instruction::Commit))
            }
            _ => unreachable!("the loop runs {instruction:?} itself"),
        };
        if self.heap.fault.is_some() { Flow::Fault } else { flow }
    }

    #[inline]
    fn split(&mut self, whole: Term, functor: Functor, fields: &[Field]) -> bool {
        let Self { heap, registers, boundary, .. } = self;
        let whole = heap.deref(whole);
        if !whole.is_compound() {
            for register in fields.iter().filter_map(|field| field.target()) {
                registers[register] = heap.variable();
            }
            let arguments = fields.iter().map(|field| value(registers, field.operand()));
            let built = heap.node(functor, arguments);
            return heap.unify_above(whole, built, *boundary);
        }
        heap.functor(whole) == functor
            && fields.iter().enumerate().all(|(index, field)| {
                let argument = heap.argument(whole, index);
                match *field {
                    Field::New(register) => {
                        registers[register] = argument;
                        true
                    }
                    Field::Known(operand) => {
                        heap.unify_above(argument, value(registers, operand), *boundary)
                    }
                }
            })
    }

    fn call(&mut self, builtin: Builtin, operands: &[Term], operators: &Operators) -> Flow {
        let arguments: SmallVec<[Term; 3]> =
            operands.iter().map(|&operand| self.value(operand)).collect();
        self.attempt(|Self { heap, output, boundary, .. }| {
            Context { heap, operators, output, boundary: *boundary }
                .call(builtin, &arguments)
                .map(Flow::from)
        })
    }

    fn end_test(&mut self, commits: bool) -> Flow {
        let (mark, _) = *self.tests.last().expect("a test is in progress");
        if self.heap.has_postponed(mark) {
            return self.attempt(|_| Err(Fault::Undecided));
        }
        self.tests.pop();
        if commits {
            self.heap.commit(mark)
        } else {
            self.heap.undo(mark)
        };
        Flow::from(commits)
    }

    #[cold]
    fn forgive_premature(&mut self) -> Result<bool, Stop> {
        if self.heap.fault.take_if(|fault| fault.is_premature()).is_none() {
            return Err(Stop::Fault);
        }
        self.fault_at = None;
        while let Some((mark, _)) = self.tests.pop() {
            self.heap.undo(mark);
        }
        Ok(false)
    }

    #[inline(never)]
    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> Result<Flow, Fault>) -> Flow {
        action(self).unwrap_or_else(|fault| {
            self.heap.fault.get_or_insert(fault);
            Flow::Fault
        })
    }

    #[inline(always)]
    fn value(&self, operand: Term) -> Term {
        value(&self.registers, operand)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Term) -> Flow {
        self.registers[register] = value;
        Flow::Next
    }

    #[inline(always)]
    fn set_with(&mut self, register: Register, make: impl FnOnce(&mut Self) -> Term) -> Flow {
        let value = make(self);
        self.set(register, value)
    }
}

#[inline(always)]
fn value(registers: &[Term], operand: Term) -> Term {
    operand.as_slot().map_or(operand, |register| registers[register])
}

impl From<bool> for Flow {
    #[inline(always)]
    fn from(holds: bool) -> Self {
        if holds { Self::Next } else { Self::Fail }
    }
}
