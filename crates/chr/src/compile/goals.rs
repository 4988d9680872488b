//! Guards and bodies to instructions.

use std::collections::BTreeSet;

use acrwl_diagnostic::Span;
use rustc_hash::FxHashMap;

use super::CompiledRule;
use super::code::{Code, Entry, Field, Instruction, Origin, Register};
use crate::builtin::{Builtin, Relation, Unary};
use crate::program::{Goal, GoalKind, Program, Rule};
use crate::syntax::deeper;
use crate::term::{Flags, Heap, Term};

/// The parts of a term below this depth are built and unified, instead of being split.
const MAX_SPLIT_DEPTH: usize = 8;

pub(super) struct Compiler<'a> {
    code: &'a mut Code,
    heap: &'a Heap,
    program: &'a Program,
    rule: &'a Rule,
    origin: Origin,
    /// Whether each register has been set. Those past the rule's variables are temporaries.
    is_set: Vec<bool>,
    /// Whether a binding here may be taken back, so that it wakes nothing yet.
    in_test: bool,
    /// Whether an instruction that may bind has been made since this was last cleared.
    may_bind: bool,
    /// Whether the body may have added goals that have not run yet.
    has_goals: bool,
}

impl<'a> Compiler<'a> {
    pub fn new(
        code: &'a mut Code,
        heap: &'a Heap,
        program: &'a Program,
        rule: &'a Rule,
        number: Option<usize>,
    ) -> Self {
        let mut is_set = vec![false; rule.variables.len()];
        for slot in rule.heads.iter().flat_map(|head| head.constraint.slots(heap)) {
            is_set[slot] = true;
        }
        code.registers = code.registers.max(is_set.len());
        let origin = Origin { span: None, rule: number };
        Self {
            code,
            heap,
            program,
            rule,
            origin,
            is_set,
            in_test: true,
            may_bind: false,
            has_goals: false,
        }
    }

    pub fn rule(mut self) -> CompiledRule {
        let guard = (!self.rule.guard.is_empty()).then(|| self.block(&self.rule.guard));
        CompiledRule { guard, guard_binds: self.may_bind, body: self.body() }
    }

    /// The variables of a query are in their registers before it starts.
    pub fn query(mut self) -> Entry {
        self.is_set = self.rule.variables.iter().map(|variable| !variable.is_quantified).collect();
        self.body()
    }

    /// Tests of the guard, to be run on their own.
    pub fn block<'g>(&mut self, goals: impl IntoIterator<Item = &'g Goal>) -> Entry {
        let entry = self.here();
        goals.into_iter().for_each(|goal| self.goal(goal));
        self.emit(Instruction::Succeed);
        entry
    }

    fn body(&mut self) -> Entry {
        self.in_test = false;
        let entry = self.block(&self.rule.body);
        self.mark_live_registers(entry);
        entry
    }

    fn goals(&mut self, goals: &[Goal]) {
        goals.iter().for_each(|goal| deeper(|| self.goal(goal)));
    }

    fn goal(&mut self, goal: &Goal) {
        self.origin.span = Some(goal.span);
        match &goal.kind {
            &GoalKind::Nabla(to) => self.emit(Instruction::Nominal { to }),
            &GoalKind::Exists(to) => self.emit(Instruction::Variable { to }),
            GoalKind::Constraint(constraint) => {
                let (class, functor) =
                    (constraint.class as u32, self.program.constraints[constraint.class]);
                let arguments = self.operands(&constraint.arguments);
                self.emit(Instruction::Post { class, functor, arguments });
                self.has_goals = true;
            }
            GoalKind::Builtin(builtin, arguments) => {
                self.let_goals_run();
                self.builtin(*builtin, arguments);
            }
            GoalKind::Not(test) => {
                self.let_goals_run();
                self.set_shared_variables(goal, &[&[test]]);
                let (start, _) = self.test(test);
                self.emit(Instruction::Refute);
                self.patch(start);
            }
            GoalKind::If { condition, then, otherwise } => {
                self.let_goals_run();
                self.set_shared_variables(goal, &[&[condition, then], &[otherwise]]);
                self.conditional(condition, then, otherwise, goal.span);
            }
        }
    }

    fn conditional(&mut self, condition: &[Goal], then: &[Goal], otherwise: &[Goal], span: Span) {
        let (start, may_bind) = self.test(condition);
        self.origin.span = Some(span);
        self.emit(Instruction::Commit);
        if may_bind {
            self.after_binding();
        }
        self.goals(then);
        let (jump, then_has_goals) = (self.here(), std::mem::take(&mut self.has_goals));
        self.emit(Instruction::Jump { to: 0 });
        self.patch(start);
        self.goals(otherwise);
        self.patch(jump);
        self.has_goals |= then_has_goals;
    }

    /// Returns the position of its `Try`, and whether it may bind.
    fn test(&mut self, goals: &[Goal]) -> (Entry, bool) {
        let (start, outer) = (self.here(), (self.in_test, self.may_bind, self.origin));
        self.emit(Instruction::Try { otherwise: 0 });
        (self.in_test, self.may_bind) = (true, false);
        self.goals(goals);
        let may_bind = self.may_bind;
        (self.in_test, self.may_bind, self.origin) = outer;
        (start, may_bind)
    }

    /// Makes the variables of a control construct beforehand, save those that only one path has.
    fn set_shared_variables(&mut self, goal: &Goal, paths: &[&[&Vec<Goal>]]) {
        self.origin.span = Some(goal.span);
        for path in paths {
            let mut slots: Vec<_> =
                path.iter().flat_map(|goals| Goal::slots(goals, self.heap)).collect();
            slots.sort_unstable();
            for same in slots.chunk_by(|left, right| left == right) {
                let variable = self.rule.variables[same[0]];
                if !self.is_set[same[0]]
                    && !variable.is_quantified
                    && same.len() < variable.occurrences
                {
                    self.emit(Instruction::Variable { to: same[0] });
                }
            }
        }
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Term]) {
        let instruction = match (builtin, arguments) {
            (Builtin::Is, &[target, expression]) => {
                let to = self.fresh_target(target, expression);
                let value = self.evaluation(expression, to);
                if to.is_some() {
                    return;
                }
                Instruction::Unify { left: self.operand(target), right: value }
            }
            (Builtin::Unify, &[left, right]) => {
                let mut sides = [(left, right), (right, left)].into_iter();
                if let Some((to, value)) =
                    sides.find_map(|(side, value)| Some((self.fresh_target(side, value)?, value)))
                {
                    let from = self.operand(value);
                    return self.emit(Instruction::Copy { to, from });
                }
                self.unify(left, right, 0);
                return self.after_binding();
            }
            (Builtin::Arithmetic(relation), &[left, right]) => Instruction::Compare {
                relation,
                left: self.expression(left),
                right: self.expression(right),
            },
            (Builtin::Order(relation @ (Relation::Equal | Relation::Unequal)), &[left, right]) => {
                let expected = relation == Relation::Equal;
                Instruction::Identical {
                    expected,
                    left: self.operand(left),
                    right: self.operand(right),
                }
            }
            _ => Instruction::Builtin { builtin, arguments: self.operands(arguments) },
        };
        self.emit(instruction);
        if !builtin.is_test() && !matches!(builtin, Builtin::Output(_)) {
            self.after_binding();
        }
    }

    fn unify(&mut self, left: Term, right: Term, depth: usize) {
        let (whole, pattern) = if left.is_compound() { (right, left) } else { (left, right) };
        if depth == MAX_SPLIT_DEPTH
            || !whole.as_slot().is_some_and(|slot| self.is_set[slot])
            || !pattern.is_compound()
            || self.heap.flags(pattern).any(Flags::HIGHER)
            || !self.has_new_variable(pattern)
        {
            let (left, right) = (self.operand(left), self.operand(right));
            return self.emit(Instruction::Unify { left, right });
        }
        let (mut fields, mut taken, mut nested) = (Vec::new(), BTreeSet::new(), Vec::new());
        for &argument in self.heap.arguments(pattern) {
            fields.push(match argument.as_slot() {
                _ if !self.has_new_variable(argument) => Field::Known(self.operand(argument)),
                Some(slot) if taken.insert(slot) => Field::New(slot),
                _ => {
                    let part = self.temporary();
                    nested.push((Term::slot(part as u32), argument));
                    Field::New(part)
                }
            });
        }
        let functor = self.heap.functor(pattern);
        self.emit(Instruction::Split { from: whole, functor, fields: fields.into() });
        nested.into_iter().for_each(|(part, argument)| self.unify(part, argument, depth + 1));
    }

    fn has_new_variable(&self, term: Term) -> bool {
        self.heap.slots_of(term).into_iter().any(|slot| !self.is_set[slot])
    }

    /// The register of a variable that first occurs here, and so can just take the value.
    fn fresh_target(&self, target: Term, value: Term) -> Option<Register> {
        target
            .as_slot()
            .filter(|&slot| !self.is_set[slot] && !self.heap.slots_of(value).contains(&slot))
    }

    /// An operand that has the value of an expression. It may still need evaluation.
    fn expression(&mut self, expression: Term) -> Term {
        match self.heap.binary_operation(expression).is_some()
            || self.heap.unary_operation(expression).is_some()
        {
            true => deeper(|| self.evaluation(expression, None)),
            false => self.operand(expression),
        }
    }

    /// An operand that is the value of an expression, in the register `to` if that is given.
    fn evaluation(&mut self, expression: Term, to: Option<Register>) -> Term {
        let to = to.unwrap_or_else(|| self.temporary());
        let instruction =
            if let Some((operation, left, right)) = self.heap.binary_operation(expression) {
                Instruction::Binary {
                    to,
                    operation,
                    left: self.expression(left),
                    right: self.expression(right),
                }
            } else {
                let (operation, operand) =
                    self.heap.unary_operation(expression).unwrap_or((Unary::Plus, expression));
                Instruction::Unary { to, operation, operand: self.expression(operand) }
            };
        self.emit(instruction);
        Term::slot(to as u32)
    }

    fn operands(&mut self, terms: &[Term]) -> Box<[Term]> {
        terms.iter().map(|&term| self.operand(term)).collect()
    }

    /// Builds a term. One that may be a redex is normalised at once, and not at each look.
    fn operand(&mut self, term: Term) -> Term {
        let built = self.build(term);
        let flags = self.heap.flags(term);
        if !(flags.any(Flags::HIGHER) && flags.any(Flags::UNSETTLED)) {
            return built;
        }
        let to = self.temporary();
        self.emit(Instruction::Normalize { to, from: built });
        Term::slot(to as u32)
    }

    fn build(&mut self, term: Term) -> Term {
        let (mut stack, mut built) = (vec![(term, false)], Vec::new());
        while let Some((term, has_arguments)) = stack.pop() {
            if has_arguments {
                let (to, functor) = (self.temporary(), self.heap.functor(term));
                let arguments = built.split_off(built.len() - functor.arity()).into();
                self.emit(Instruction::Build { to, functor, arguments });
                built.push(Term::slot(to as u32));
            } else if term.is_node() && self.heap.flags(term).any(Flags::UNSETTLED) {
                stack.push((term, true));
                stack.extend(
                    self.heap.arguments(term).iter().rev().map(|&argument| (argument, false)),
                );
            } else {
                if let Some(to) = term.as_slot().filter(|&slot| !self.is_set[slot]) {
                    self.emit(Instruction::Variable { to });
                }
                built.push(term);
            }
        }
        built[0]
    }

    fn after_binding(&mut self) {
        self.may_bind = true;
        if !self.in_test {
            self.emit(Instruction::Wake);
            self.has_goals = true;
        }
    }

    fn let_goals_run(&mut self) {
        if std::mem::take(&mut self.has_goals) {
            self.emit(Instruction::Yield { live: Box::default() });
        }
    }

    /// A register is live from where it is set to where it is last read.
    fn mark_live_registers(&mut self, entry: Entry) {
        let mut live = BTreeSet::new();
        let mut at_jump_targets: FxHashMap<Entry, Option<BTreeSet<Register>>> =
            FxHashMap::default();
        let instructions = &mut self.code.instructions[entry..];
        for instruction in instructions.iter() {
            if let Instruction::Jump { to } | Instruction::Try { otherwise: to } = *instruction {
                at_jump_targets.insert(to, None);
            }
        }
        for (offset, instruction) in instructions.iter_mut().enumerate().rev() {
            match instruction {
                Instruction::Yield { live: kept } => *kept = live.iter().copied().collect(),
                Instruction::Jump { to } => live = at_jump_targets[to].clone().unwrap_or_default(),
                Instruction::Try { otherwise } => {
                    live.extend(at_jump_targets[otherwise].iter().flatten())
                }
                _ => {
                    for target in instruction.targets() {
                        live.remove(&target);
                    }
                    live.extend(instruction.sources());
                }
            }
            at_jump_targets.entry(entry + offset).and_modify(|there| *there = Some(live.clone()));
        }
    }

    fn temporary(&mut self) -> Register {
        self.is_set.push(false);
        self.code.registers = self.code.registers.max(self.is_set.len());
        self.is_set.len() - 1
    }

    fn here(&self) -> Entry {
        self.code.instructions.len()
    }

    /// Makes the jump at `from` lead here.
    fn patch(&mut self, from: Entry) {
        let here = self.here();
        if let Instruction::Jump { to } | Instruction::Try { otherwise: to } =
            &mut self.code.instructions[from]
        {
            *to = here;
        }
    }

    fn emit(&mut self, instruction: Instruction) {
        for target in instruction.targets() {
            self.is_set[target] = true;
        }
        self.code.instructions.push(instruction);
        self.code.origins.push(self.origin);
    }
}
