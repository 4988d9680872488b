//! Finds the arguments and `let`s that can be evaluated at once rather than suspended.
//!
//! Being needed is not enough in a logic language. In `f(x, x + 1)` the call may bind `x` before it
//! needs the sum, and in `g(failed, loop)` it may fail before it needs the loop. So the analysis
//! also finds which values are *impure*, and moves nothing ahead of anything impure.
//!
//! ```text
//! total([], sum) -> sum                         total([1, 2], 0):   both arguments, in this order
//! total([x | xs], sum) -> total(xs, sum + x)    total(unknown, 0):  only the list
//! ```
//!
//! In the second case `sum` is an *accumulator*, which the machine evaluates where it proves harmless.

use std::collections::VecDeque;

use acrwl_program::Program;
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Group;
use super::demand::{Demand, End, Purities, Purity};
use crate::ir::{Case, Expr, Local, Statement, Unit};
use crate::{PickMode, ProcedureId, Shape, Test, When};

/// The default knows nothing, and so moves nothing.
#[derive(Default)]
pub struct Strictness {
    /// The positions of the arguments to evaluate before each call, in order.
    needed: IndexVec<ProcedureId, SmallVec<[usize; 4]>>,
    purities: Purities,
    /// For a recursive procedure: its group, and the other arguments that it needs if it returns.
    accumulators: FxHashMap<ProcedureId, (usize, SmallVec<[usize; 4]>)>,
    lets: FxHashSet<Local>,
}

impl Strictness {
    /// The arguments that a loop may pile up suspensions in, though it needs them in the end.
    pub fn accumulators(
        &self,
        caller: ProcedureId,
        callee: ProcedureId,
    ) -> impl Iterator<Item = usize> + use<> {
        let pair = self.accumulators.get(&caller).zip(self.accumulators.get(&callee));
        pair.filter(|(caller, callee)| caller.0 == callee.0)
            .map(|(_, callee)| callee.1.clone())
            .into_iter()
            .flatten()
    }

    /// Whether a `let` has suspended it.
    pub fn is_let(&self, local: Local) -> bool {
        self.lets.contains(&local)
    }
    pub fn needed_arguments(&self, callee: ProcedureId) -> &[usize] {
        self.needed.get(callee).map_or(&[], |needed| needed)
    }

    /// Whether it matters when the local is evaluated.
    pub fn is_impure(&self, local: Local) -> bool {
        self.purities.get(local) != Some(&Purity::Pure)
    }
}

/// Turns each `Let` that it can into an `Early`.
pub(super) fn analyse(program: &Program, unit: &mut Unit, groups: &[Group]) -> Strictness {
    let order: Vec<_> = groups.iter().flat_map(|group| &group.members).copied().collect();
    let classical = settle(program, unit, &order, Purity::Pure).summaries;
    let mut analysis = settle(program, unit, &order, Purity::Impure);
    analysis.phase = Phase::Rewriting;
    order.iter().for_each(|&id| _ = analysis.expression(&mut unit.procedures[id].body));
    let needed: IndexVec<_, SmallVec<_>> =
        analysis.summaries.iter().map(|summary| summary.needed().collect()).collect();
    let mut accumulators = FxHashMap::default();
    for (index, group) in groups.iter().enumerate().filter(|(_, group)| group.is_recursive) {
        let late = |id: ProcedureId| {
            classical[id].needed().filter(|position| !needed[id].contains(position)).collect()
        };
        accumulators.extend(group.members.iter().map(|&id| (id, (index, late(id)))));
    }
    Strictness { needed, purities: analysis.purities, accumulators, lets: analysis.lets }
}

/// Those whose arguments and results are always pure.
pub(super) fn pure_procedures(
    program: &Program,
    unit: &mut Unit,
    groups: &[Group],
) -> FxHashSet<ProcedureId> {
    let order: Vec<_> = groups.iter().flat_map(|group| &group.members).copied().collect();
    let summaries = settle(program, unit, &order, Purity::Impure).summaries;
    let is_pure = |Summary { arguments, result, .. }: &Summary| {
        arguments.iter().chain([result]).all(|&own| own == Purity::Pure)
    };
    order.into_iter().filter(|&id| is_pure(&summaries[id])).collect()
}

/// `order` has callees first.
fn settle<'a>(
    program: &'a Program,
    unit: &mut Unit,
    order: &[ProcedureId],
    search: Purity,
) -> Analysis<'a> {
    let summary = |procedure: &crate::ir::Procedure| Summary {
        parameters: procedure.parameters.clone(),
        demand: Demand::nothing(End::Endless),
        result: Purity::Pure,
        is_closure: false,
        callers: Vec::new(),
        arguments: vec![Purity::Pure; procedure.parameters.len()],
        is_pending: false,
    };
    let mut analysis = Analysis {
        program,
        summaries: unit.procedures.iter().map(summary).collect(),
        purities: index_vec![Purity::Pure; unit.locals.count()],
        applied_arguments: Purity::Pure,
        applied_results: Purity::Pure,
        nonempty: Vec::new(),
        pending: VecDeque::new(),
        phase: Phase::Settling,
        search,
        lets: FxHashSet::default(),
    };
    for root in unit.roots() {
        analysis.pass_to_all(&unit.procedures[root].parameters, search);
    }
    for &id in order {
        unit.procedures[id].body.walk(&mut |expr| {
            if let Expr::Call(callee, ..) = expr {
                analysis.summaries[*callee].callers.push(id);
            }
        });
    }
    // What is known of calls of unknown functions changes at most twice.
    let mut applied = None;
    while applied != Some((analysis.applied_arguments, analysis.applied_results)) {
        applied = Some((analysis.applied_arguments, analysis.applied_results));
        order.iter().for_each(|&id| analysis.revisit(id));
        while let Some(id) = analysis.pending.pop_front() {
            analysis.procedure(id, &mut unit.procedures[id].body);
        }
    }
    analysis
}

struct Analysis<'a> {
    program: &'a Program,
    summaries: IndexVec<ProcedureId, Summary>,
    purities: Purities,
    /// Of all calls of unknown functions together.
    applied_arguments: Purity,
    applied_results: Purity,
    /// The collections that an enclosing case has found an element in.
    nonempty: Vec<Local>,
    /// The procedures that rest on something that has changed.
    pending: VecDeque<ProcedureId>,
    phase: Phase,
    /// That of failure, choice and logic variables. If they count as pure, what is found is what a
    /// call needs if it returns at all.
    search: Purity,
    lets: FxHashSet<Local>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Settling,
    Rewriting,
}

struct Summary {
    parameters: Vec<Local>,
    demand: Demand,
    result: Purity,
    is_closure: bool,
    callers: Vec<ProcedureId>,
    /// The purities of the parameters when it was last analysed.
    arguments: Vec<Purity>,
    is_pending: bool,
}

impl Summary {
    fn needed(&self) -> impl Iterator<Item = usize> {
        let position = |local| self.parameters.iter().position(|parameter| parameter == local);
        self.demand.order.iter().filter_map(position)
    }
}

type Effect = (Demand, Purity);

impl Analysis<'_> {
    fn procedure(&mut self, id: ProcedureId, body: &mut Expr) {
        let summary = &mut self.summaries[id];
        summary.is_pending = false;
        summary.arguments = summary.parameters.iter().map(|&local| self.purities[local]).collect();
        let (demand, result) = self.expression(body);
        let summary = &mut self.summaries[id];
        let learned =
            (summary.demand.clone().either(demand, &self.purities), summary.result.max(result));
        if summary.is_closure {
            self.applied_results = self.applied_results.max(learned.1);
        }
        if (&learned.0, learned.1) != (&summary.demand, summary.result) {
            (summary.demand, summary.result) = learned;
            summary.callers.clone().into_iter().for_each(|caller| self.revisit(caller));
        }
    }

    fn revisit(&mut self, id: ProcedureId) {
        if !std::mem::replace(&mut self.summaries[id].is_pending, true) {
            self.pending.push_back(id);
        }
    }

    fn expression(&mut self, expr: &mut Expr) -> Effect {
        let idle = Demand::nothing(End::Open);
        match expr {
            Expr::Local(local) => (Demand::of(*local), self.purities[*local]),
            Expr::Constant(_) => (idle, Purity::Pure),
            Expr::Fresh => (idle, self.search),
            Expr::Fail => self.failure(),
            Expr::Rest { subject, .. } => {
                (idle.closed_if(self.purities[*subject]), self.purities[*subject])
            }
            Expr::Build(Shape::Closure(callee), captured) => {
                if !std::mem::replace(&mut self.summaries[*callee].is_closure, true) {
                    self.revisit(*callee);
                }
                let later = self.summaries[*callee].parameters[captured.len()..].to_vec();
                self.pass_to_all(&later, self.applied_arguments);
                (idle, least_pure(&self.pass(*callee, captured)))
            }
            Expr::Build(_, parts) | Expr::Chain(_, parts) => (idle, least_pure(&self.all(parts))),
            Expr::Call(callee, arguments, _) => {
                let effects = self.pass(*callee, arguments);
                let summary = &self.summaries[*callee];
                let needed = summary.needed().map(|position| effects[position].0.clone());
                let demand = needed.fold(idle, Demand::then);
                (demand.then(Demand::nothing(summary.demand.end)), summary.result)
            }
            Expr::Apply(parts, _) => {
                let effects = self.all(parts);
                self.applied_arguments = self.applied_arguments.max(least_pure(&effects[1..]));
                let purity = least_pure(&effects).max(self.applied_results);
                (effects[0].0.clone().closed_if(purity), purity)
            }
            Expr::Arithmetic(_, pair, _) => self.in_turn(&mut pair[..]),
            Expr::Compare(_, pair, ..) => {
                let (demand, purity) = self.in_turn(&mut pair[..]);
                (demand.closed_if(purity), purity)
            }
            Expr::Routine(routine, arguments, _) => {
                let effects = self.all(arguments);
                let purity = if routine.is_function() { least_pure(&effects) } else { self.search };
                let first =
                    if routine.needs_first_argument() { effects[0].0.clone() } else { idle };
                (first.closed_if(purity), purity)
            }
            Expr::Case(case) => self.case(case),
            Expr::Choice { alternatives, needed } => {
                let demand = self.one_of(alternatives);
                *needed = demand.order.to_vec();
                self.searching(demand)
            }
            Expr::Guarded(guarded) => {
                // The default applies only after the attempt has run.
                let (demand, _) = self.expression(&mut guarded.attempt);
                self.expression(&mut guarded.applies);
                let (default, _) = self.expression(&mut guarded.default);
                self.searching(if self.search == Purity::Pure {
                    demand.either(default, &self.purities)
                } else {
                    demand
                })
            }
            Expr::Block(statements, result) => self.block(statements, result),
        }
    }

    fn failure(&self) -> Effect {
        self.searching(Demand::nothing(End::Endless))
    }

    fn searching(&self, demand: Demand) -> Effect {
        (
            Demand {
                end: if self.search == Purity::Pure { demand.end } else { End::Closed },
                ..demand
            },
            self.search,
        )
    }

    fn case(&mut self, case: &mut Case) -> Effect {
        let (subject, subject_purity) = self.expression(&mut case.subject);
        let (mut branches, mut purity) = match case.is_complete(self.program) {
            true => (Demand::nothing(End::Endless), subject_purity),
            false => self.failure(),
        };
        let mut add = |analysis: &Self, (demand, result): Effect| {
            branches = branches.clone().either(demand, &analysis.purities);
            purity = purity.max(result);
        };
        for arm in &mut case.arms {
            self.pass_to_all(&arm.fields, subject_purity);
            let known = self.nonempty.len();
            if let (Test::Root(_), Expr::Local(subject)) = (arm.test, &case.subject) {
                self.nonempty.push(*subject);
            }
            let (mut demand, result) = self.expression(&mut arm.body);
            self.nonempty.truncate(known);
            arm.fields.iter().for_each(|&field| demand.forget(field, subject_purity));
            add(self, (demand, result));
        }
        if let Some(otherwise) = &mut case.otherwise {
            let effect = self.expression(otherwise);
            add(self, effect);
        }
        (subject.closed_if(subject_purity).then(branches), purity)
    }

    fn block(&mut self, statements: &mut [Statement], result: &mut Expr) -> Effect {
        let effects: Vec<_> = statements.iter_mut().map(|each| self.statement(each)).collect();
        let (mut demand, mut purity) = self.expression(result);
        for (statement, (own, own_purity)) in statements.iter_mut().zip(effects).rev() {
            match statement {
                Statement::Let(local, _) if !demand.may_start_with(*local, &self.purities) => {
                    demand.forget(*local, own_purity);
                    self.lets.extend((self.phase == Phase::Rewriting).then_some(*local));
                    continue;
                }
                Statement::Let(local, value) => {
                    demand.forget(*local, Purity::Pure);
                    if self.phase == Phase::Rewriting {
                        *statement = Statement::Early(*local, std::mem::take(value));
                    }
                }
                Statement::Force(local, _) | Statement::Early(local, _) => {
                    demand.forget(*local, Purity::Pure)
                }
                Statement::Expect(_, _, fields) | Statement::Unpack(_, fields) => {
                    fields.iter().for_each(|&field| demand.forget(field, self.purities[field]));
                }
                Statement::Pick(pick) => demand.forget(pick.element, self.purities[pick.element]),
                _ => {}
            }
            demand = own.then(demand);
            purity = purity.max(own_purity);
        }
        (demand, purity)
    }

    fn statement(&mut self, statement: &mut Statement) -> Effect {
        match statement {
            Statement::Let(local, value)
            | Statement::Force(local, value)
            | Statement::Early(local, value) => {
                let (demand, purity) = self.expression(value);
                self.pass_to_all(&[*local], purity);
                (demand, purity)
            }
            Statement::Unpack(value, fields) => {
                let (demand, purity) = self.expression(value);
                self.pass_to_all(fields, purity);
                (demand, purity)
            }
            Statement::Expect(value, test, fields) => {
                let (demand, purity) = self.expression(value);
                self.pass_to_all(fields, purity);
                let is_certain = matches!(test, Test::Constructor(only) if self.program.siblings(*only).len() == 1);
                let purity = if is_certain { purity } else { self.search };
                (demand.closed_if(purity), purity)
            }
            Statement::Unify(_, When::Evaluated, _) => self.searching(Demand::nothing(End::Open)),
            Statement::Unify(pair, When::Always, _) => {
                (self.in_turn(pair).0.closed_if(self.search), self.search)
            }
            Statement::Pick(pick) => {
                self.expression(&mut pick.filter);
                let purity = self.purities[pick.subject];
                self.pass_to_all(&[pick.element], purity);
                let is_certain =
                    pick.mode == PickMode::First && self.nonempty.contains(&pick.subject);
                let purity = if is_certain { purity } else { self.search };
                (Demand::of(pick.subject).closed_if(purity), purity)
            }
            Statement::Mark(..)
            | Statement::Commit(_)
            | Statement::Discharge(_)
            | Statement::Height(..)
            | Statement::Prune(_)
            | Statement::Probe(_)
            | Statement::Descend => (Demand::nothing(End::Open), Purity::Pure),
        }
    }

    fn all(&mut self, exprs: &mut [Expr]) -> Vec<Effect> {
        exprs.iter_mut().map(|expr| self.expression(expr)).collect()
    }

    fn in_turn(&mut self, exprs: &mut [Expr]) -> Effect {
        let effects = self.all(exprs);
        let purity = least_pure(&effects);
        let demands = effects.into_iter().map(|effect| effect.0);
        (demands.fold(Demand::nothing(End::Open), Demand::then), purity)
    }

    fn one_of(&mut self, exprs: &mut [Expr]) -> Demand {
        let effects = self.all(exprs);
        let either = |common: Demand, effect: Effect| common.either(effect.0, &self.purities);
        effects.into_iter().fold(Demand::nothing(End::Endless), either)
    }

    /// Analyses arguments, and lets their purities flow into the parameters of `callee`.
    fn pass(&mut self, callee: ProcedureId, arguments: &mut [Expr]) -> Vec<Effect> {
        let effects = self.all(arguments);
        let summary = &self.summaries[callee];
        for (&parameter, effect) in summary.parameters.iter().zip(&effects) {
            self.purities[parameter] = self.purities[parameter].max(effect.1);
        }
        if !summary.parameters.iter().map(|&local| &self.purities[local]).eq(&summary.arguments) {
            self.revisit(callee);
        }
        effects
    }

    fn pass_to_all(&mut self, locals: &[Local], purity: Purity) {
        for &local in locals {
            self.purities[local] = self.purities[local].max(purity);
        }
    }
}

fn least_pure(effects: &[Effect]) -> Purity {
    effects.iter().map(|effect| effect.1).max().unwrap_or(Purity::Pure)
}
