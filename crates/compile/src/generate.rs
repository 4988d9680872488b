//! From the tree language to register code.

mod allocate;
mod assembler;
mod base_cases;
mod branch;
mod choice;
mod conditional;

mod lazy;
mod lookahead;
mod statement;

use std::mem::take;

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{ConstructorId, Program, Term, TermId};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use self::assembler::{Assembler, FAIL, Label};
use self::base_cases::{BaseCases, base_cases};
use self::conditional::{Offer, Recursions};
use crate::code::{Origin, Slots};
use crate::forks::Forks;
use crate::ir::{Expr, Local, Unit};
use crate::optimize::{Strictness, is_search_bounded};
use crate::{
    Address, Arithmetic, Code, Conditional, ConditionalId, Entry, Instruction, Operand,
    Optimization, ProcedureId, Routine, SharedId, SiteId, Slot, SlotSet, liveness,
};

/// The most slots in one frame.
const FRAME_LIMIT: usize = 20_000;
/// Allocating slots takes quadratic time, so a procedure with more nodes reuses them as a stack.
const MOST_ALLOCATED: usize = 300;

pub fn generate(
    program: &Program,
    unit: &mut Unit,
    strictness: &Strictness,
    optimization: Optimization,
) -> Result<Code, Diagnostic> {
    let (span, is_search_bounded) =
        (unit.procedures[unit.goal].span, is_search_bounded(program, unit));
    let mut generator = Generator {
        program,
        strictness,
        optimization,
        base_cases: if optimization == Optimization::On {
            base_cases(unit)
        } else {
            Default::default()
        },
        forks: Forks::analyse(program.builtins, unit),
        slots: index_vec![Slot::new(0); unit.locals.count()],
        wanted: unit.roots().collect(),
        shared: unit.shared.iter_enumerated().map(|(id, shared)| (shared.procedure, id)).collect(),
        site_count: 0,
        recursions: Recursions::of(program.builtins, unit),
        offers: Vec::new(),
        conditionals: IndexVec::new(),
        current: unit.goal,
        unit,
        assembler: Assembler::default(),
        next_slot: 0,
        slot_count: 0,
        naming: Naming::Stacked,

        span,
        miss: None,
        recovery: None,
    };
    let mut instructions = index_vec![Instruction::Fail];
    let mut live = index_vec![SlotSet::default()];
    let (mut spans, mut recoveries) = (index_vec![span], index_vec![None]);
    let mut entries = IndexVec::new();
    while let Some(id) = generator.wanted.pop() {
        entries.resize(generator.unit.procedures.len(), None);
        if entries[id].is_none() {
            let (address, procedure) = (instructions.next_idx(), &generator.unit.procedures[id]);
            let (owner, selects) = (procedure.owner, lazy::selected_field(program, procedure));
            let (mut own, origins) = generator.procedure(id, address)?;
            live.extend(liveness::live_slots(&mut own, &origins, address.index()));
            instructions.extend(own);
            spans.extend(origins.iter().map(|origin| origin.span));
            recoveries.extend(origins.iter().map(|origin| origin.recovery));
            entries[id] = Some(Entry { address, slot_count: generator.slot_count, owner, selects });
        }
    }
    let unit = generator.unit;
    Ok(Code {
        instructions,
        live,
        spans,
        recoveries,
        entries,
        site_count: generator.site_count,
        conditionals: generator.conditionals,
        is_search_bounded,
        shared: take(&mut unit.shared),
        goal: unit.goal,
        prelude: unit.prelude,
        types: take(&mut unit.types),
        mutations: take(&mut unit.mutations),
        handlers: take(&mut unit.handlers),
        functions: take(&mut unit.functions),
        step_functions: FxHashMap::default(),
        constants: take(&mut unit.constants),
    })
}

struct Generator<'a> {
    program: &'a Program,
    strictness: &'a Strictness,
    optimization: Optimization,
    base_cases: FxHashMap<ProcedureId, BaseCases>,
    forks: Forks,
    unit: &'a mut Unit,
    /// The procedures that generated code refers to.
    wanted: Vec<ProcedureId>,
    shared: FxHashMap<ProcedureId, SharedId>,
    site_count: usize,
    /// Nothing where no conditional can meet an unknown.
    recursions: Option<Recursions>,
    offers: Vec<Offer>,
    conditionals: IndexVec<ConditionalId, Conditional>,
    current: ProcedureId,
    assembler: Assembler,
    /// Valid for the locals of the current procedure.
    slots: IndexVec<Local, Slot>,
    next_slot: usize,
    slot_count: usize,
    naming: Naming,

    span: Span,
    /// Set while speculating: where to go rather than evaluate anything or fail.
    miss: Option<Label>,
    /// Set while evaluating something ahead of its need: where to go after an error.
    recovery: Option<Label>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// A slot is used again once its expression is done.
    Stacked,
    /// Each value has a slot of its own, until `allocate` shares them out.
    Unique,
}

/// Why an argument is evaluated before a call.
#[derive(Clone, Copy)]
enum Need {
    /// The callee starts by evaluating it.
    Immediate,
    /// The callee never returns without it.
    Foreseen,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    /// The code goes on after it.
    Slot(Slot),
    /// It is a `Bool`.
    Branch {
        yes: Label,
        no: Label,
    },
}

impl Generator<'_> {
    fn procedure(
        &mut self,
        id: ProcedureId,
        start: Address,
    ) -> Result<(Vec<Instruction>, Vec<Origin>), Diagnostic> {
        let procedure = &mut self.unit.procedures[id];
        let (parameters, body) = (procedure.parameters.clone(), take(&mut procedure.body));
        let span = procedure.span;
        (self.current, self.span, self.next_slot, self.slot_count) = (id, span, 0, 0);
        self.naming = if body.size() + parameters.len() <= MOST_ALLOCATED {
            Naming::Unique
        } else {
            Naming::Stacked
        };
        self.bind_all(&parameters);
        self.evaluate(&body, Destination::Return);
        if self.slot_count > FRAME_LIMIT {
            let message = format!("this needs more than {FRAME_LIMIT} variables at once");
            return Err(Diagnostic::error(ProblemCode::TooManyVariables, span, message)
                .with_help("split it into several functions"));
        }
        let (mut instructions, mut origins) = take(&mut self.assembler).finish(start);
        if self.naming == Naming::Unique {
            self.slot_count = allocate::allocate(
                &mut instructions,
                &origins,
                start,
                parameters.len(),
                self.slot_count,
            );
            allocate::remove_idle_moves(&mut instructions, &mut origins, start);
        }
        Ok((instructions, origins))
    }

    /// Evaluates to the root.
    fn evaluate(&mut self, expr: &Expr, destination: Destination) {
        let first_temporary = self.next_slot;
        match (expr, destination) {
            (Expr::Fail, _) => self.jump(self.failure()),
            (Expr::Block(statements, result), _) => {
                statements.iter().for_each(|statement| self.statement(statement));
                self.evaluate(result, destination);
            }
            (Expr::Case(case), _) => self.offered_case(case, destination),
            (Expr::Choice { alternatives, needed }, _) => {
                self.choice(alternatives, needed, destination);
            }
            (Expr::Guarded(guarded), _) => self.guarded(guarded, destination),
            (Expr::Compare(comparison, pair, ty, span), _) => {
                self.comparison(*comparison, pair, (*ty, *span), destination);
            }
            (_, Destination::Branch { yes, no }) => self.branch_on_value(expr, yes, no),
            (
                Expr::Call(..) | Expr::Apply(..) | Expr::Routine(Routine::Copy, ..),
                Destination::Return,
            ) => self.call(expr, None),
            (_, Destination::Return) => {
                let from = self.operand(expr);
                self.emit(Instruction::Return { from });
            }
            (_, Destination::Slot(to)) => self.evaluate_into(expr, to),
        }
        self.next_slot = first_temporary;
    }

    fn evaluate_into(&mut self, expr: &Expr, to: Slot) {
        match expr {
            Expr::Call(..) | Expr::Apply(..) | Expr::Routine(Routine::Copy, ..) => {
                self.call(expr, Some(to))
            }
            Expr::Arithmetic(operation, pair, span) => {
                let commutes = matches!(operation, Arithmetic::Add | Arithmetic::Multiply);
                let [first, second] = &**pair;
                let (left, right) = match first {
                    Expr::Constant(_) if commutes => self.operands(second, first),
                    _ => self.operands(first, second),
                };
                let (operation, miss) = (*operation, self.miss);
                self.emit_at(Instruction::Arithmetic { operation, to, left, right, miss }, *span);
            }
            Expr::Routine(routine, arguments, span) => self.routine(*routine, arguments, to, *span),
            _ => {
                self.delay_into(expr, to);
                if matches!(expr, Expr::Local(_) | Expr::Rest { .. }) && self.miss.is_none() {
                    self.emit(Instruction::Evaluate { slot: to });
                }
            }
        }
    }

    /// A slot for an instruction that evaluates what it finds there.
    fn operand(&mut self, expr: &Expr) -> Slot {
        if let Expr::Local(local) = expr {
            return self.slots[*local];
        }
        let slot = self.temporary();
        self.evaluate(expr, Destination::Slot(slot));
        slot
    }

    /// The same, where other work comes between this and the instruction.
    fn early_operand(&mut self, expr: &Expr) -> Slot {
        let slot = self.operand(expr);
        if matches!(expr, Expr::Local(local) if self.strictness.is_impure(*local)) {
            self.force(slot);
        }
        slot
    }

    fn slot_operands(&mut self, first: &Expr, second: &Expr) -> (Slot, Slot) {
        let left = if second.is_atom() { self.operand(first) } else { self.early_operand(first) };
        (left, self.operand(second))
    }

    fn operands(&mut self, first: &Expr, second: &Expr) -> (Slot, Operand) {
        if let Expr::Constant(term) = second
            && let Term::Int(value) = self.unit.constants.get(*term)
            && let Ok(value) = i32::try_from(value)
        {
            return (self.operand(first), Operand::Int(value));
        }
        let (left, right) = self.slot_operands(first, second);
        (left, Operand::Slot(right))
    }

    fn call(&mut self, expr: &Expr, to: Option<Slot>) {
        match expr {
            Expr::Call(.., span) | Expr::Routine(.., span)
                if let Some((shared, reference)) = self.shared_use(expr) =>
            {
                let slot = to.unwrap_or_else(|| self.temporary());
                self.share(slot, shared, reference);
                self.emit_at(
                    if to.is_some() {
                        Instruction::Evaluate { slot }
                    } else {
                        Instruction::Return { from: slot }
                    },
                    *span,
                );
            }
            Expr::Call(procedure, values, span) => {
                let needed = self.strictness.needed_arguments(*procedure);
                let accumulators = self.strictness.accumulators(self.current, *procedure);
                let accumulators: Vec<_> = accumulators.filter(|_| to.is_none()).collect();
                let arguments = self.arguments(values, needed, Need::Foreseen, &accumulators);
                for position in accumulators {
                    if self.makes_suspension(&values[position]) {
                        let site = self.site();
                        self.emit(Instruction::Speculate { slot: arguments[position], site });
                    }
                }
                self.wanted.push(*procedure);
                let end = to.and_then(|to| self.try_base_cases(*procedure, &arguments, to));
                self.emit_at(Instruction::Call { to, procedure: *procedure, arguments }, *span);
                if let Some(end) = end {
                    self.assembler.place(end);
                }
            }
            Expr::Apply(parts, span) => {
                let mut arguments = self.arguments(parts, &[0], Need::Immediate, &[]);
                let function = arguments.remove(0);
                self.emit_at(Instruction::Apply { to, function, arguments }, *span);
            }
            _ => unreachable!("not a call"),
        }
    }

    fn routine(&mut self, routine: Routine, arguments: &[Expr], to: Slot, span: Span) {
        let needed: &[_] = if routine.needs_first_argument() { &[0] } else { &[] };
        let arguments = self.arguments(arguments, needed, Need::Immediate, &[]);
        self.emit_at(Instruction::Routine { to, routine, arguments }, span);
    }

    /// Evaluates the `needed` arguments in that order, and delays the others.
    fn arguments(
        &mut self,
        arguments: &[Expr],
        needed: &[usize],
        need: Need,
        accumulators: &[usize],
    ) -> Slots {
        let mut slots = vec![None; arguments.len()];
        for (turn, &position) in needed.iter().enumerate() {
            let is_last_work = needed[turn + 1..].iter().all(|&later| arguments[later].is_atom());
            let argument = &arguments[position];
            slots[position] = Some(match (argument, need) {
                (Expr::Local(local), _) if is_last_work => self.slots[*local],
                (_, Need::Foreseen) => self.ahead_of_need(argument),
                (_, Need::Immediate) => self.early_operand(argument),
            });
        }
        let slot = |(position, slot): (usize, Option<Slot>)| match slot {
            Some(slot) => slot,
            None if accumulators.contains(&position) => self.accumulate(&arguments[position]),
            None => self.delay(&arguments[position]),
        };
        slots.into_iter().enumerate().map(slot).collect()
    }

    /// Evaluates what is needed unless the program loops first. An error in it has to wait.
    fn ahead_of_need(&mut self, expr: &Expr) -> Slot {
        match expr {
            Expr::Local(local) => {
                if self.strictness.is_impure(*local) {
                    self.force_ahead(self.slots[*local]);
                }
                self.slots[*local]
            }
            Expr::Constant(_) | Expr::Build(..) | Expr::Chain(..) => self.operand(expr),
            _ => {
                let slot = self.temporary();
                self.recovering(slot, |generator| {
                    generator.evaluate(expr, Destination::Slot(slot))
                });
                slot
            }
        }
    }

    fn force_ahead(&mut self, slot: Slot) {
        self.recovering(slot, |generator| generator.force(slot));
    }

    fn recovering(&mut self, to: Slot, generate: impl FnOnce(&mut Self)) {
        if self.miss.is_some() {
            return generate(self);
        }
        let (recovery, end) = (self.assembler.label(), self.assembler.label());
        let outer = self.recovery.replace(recovery);
        generate(self);
        self.recovery = outer;
        self.assembler.place(end);
        self.aside(recovery, |generator| {
            generator.emit(Instruction::Recover { to });
            generator.jump(end);
        });
    }

    fn force(&mut self, slot: Slot) {
        if self.miss.is_none() {
            self.emit(Instruction::Evaluate { slot });
        }
    }

    fn site(&mut self) -> SiteId {
        self.site_count += 1;
        SiteId::new(self.site_count - 1)
    }

    fn failure(&self) -> Label {
        self.miss.unwrap_or(FAIL)
    }

    fn temporary(&mut self) -> Slot {
        if self.naming == Naming::Unique {
            self.next_slot = self.slot_count;
        }
        self.next_slot += 1;
        self.slot_count = self.slot_count.max(self.next_slot);
        Slot::new((self.next_slot - 1).min(FRAME_LIMIT))
    }

    fn bind(&mut self, local: Local) -> Slot {
        self.slots[local] = self.temporary();
        self.slots[local]
    }

    fn bind_all(&mut self, locals: &[Local]) -> Slots {
        locals.iter().map(|&local| self.bind(local)).collect()
    }

    fn constant(&mut self, constructor: ConstructorId) -> TermId {
        self.unit.constants.add(Term::Construct(constructor, &[]))
    }

    fn emit(&mut self, instruction: Instruction) {
        self.emit_at(instruction, self.span);
    }

    fn emit_at(&mut self, instruction: Instruction, span: Span) {
        self.assembler.emit(instruction, Origin { span, recovery: self.recovery });
    }

    fn jump(&mut self, target: Label) {
        self.emit(Instruction::Jump { target });
    }

    /// Generates code that is seldom run, after the rest of the procedure. It must end in a jump.
    fn aside(&mut self, label: Label, generate: impl FnOnce(&mut Self)) {
        let first_temporary = self.next_slot;
        let main = self.assembler.step_aside();
        self.assembler.place(label);
        generate(self);
        self.assembler.step_back(main);
        self.next_slot = first_temporary;
    }
}
