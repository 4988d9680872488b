//! Inlines small procedures, and makes a copy of a higher-order one for each closure that it is
//! called with: `map(fn(x) -> x + c, xs)` becomes a first-order `map'(c, xs)`.

use acrwl_diagnostic::Span;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Group;
use super::constants::is_constant;
use crate::ir::{Expr, Local, Mention, Procedure, Statement, Unit};
use crate::{ProcedureId, Role, Shape};

const INLINE_SIZE: usize = 24;
const SPECIALISE_SIZE: usize = 150;
/// Copies of copies stop here, since a recursion can build ever larger closures.
const SPECIALISE_DEPTH: usize = 4;
const SPECIALISE_COUNT: usize = 5_000;

pub(super) fn inline(unit: &mut Unit, groups: &[Group]) {
    let facts = unit.procedures.iter().map(|procedure| Facts::of(&procedure.body)).collect();
    let mut inliner = Inliner { unit, facts, copies: FxHashMap::default(), depth: 0 };
    for group in groups {
        for &member in &group.members {
            inliner.simplify_procedure(member);
            let is_shared = is_constant(&inliner.unit.procedures[member]);
            let facts = &mut inliner.facts[member];
            facts.is_inlined =
                !group.is_recursive && !is_shared && facts.size <= INLINE_SIZE && !facts.has_guard;
        }
    }
}

struct Inliner<'a> {
    unit: &'a mut Unit,
    facts: IndexVec<ProcedureId, Facts>,
    /// By the original, the position of the closure among its arguments, and the closure.
    copies: FxHashMap<(ProcedureId, usize, ProcedureId), ProcedureId>,
    depth: usize,
}

struct Facts {
    size: usize,
    /// A guard needs a frame of its own, since an error may have to give it up.
    has_guard: bool,
    is_inlined: bool,
}

impl Facts {
    fn of(body: &Expr) -> Self {
        Self { size: body.size(), has_guard: has_guard(body), is_inlined: false }
    }
}

pub(super) fn has_guard(body: &Expr) -> bool {
    body.has_part(|part| matches!(part, Expr::Guarded(_)))
}

impl Inliner<'_> {
    fn simplify_procedure(&mut self, id: ProcedureId) {
        let original = &mut self.unit.procedures[id].body;
        let may_be_copied = self.facts[id].size <= SPECIALISE_SIZE;
        let mut body = if may_be_copied { original.clone() } else { std::mem::take(original) };
        self.simplify(&mut body);
        self.facts[id] = Facts::of(&body);
        self.unit.procedures[id].body = body;
    }

    fn simplify(&mut self, expr: &mut Expr) {
        expr.for_each_child_mut(|child| self.simplify(child));
        self.simplify_call(expr);
    }

    fn simplify_call(&mut self, expr: &mut Expr) {
        if let Expr::Apply(parts, span) = expr
            && let Expr::Build(Shape::Closure(callee), captured) = &mut parts[0]
        {
            let (callee, mut arguments) = (*callee, std::mem::take(captured));
            arguments.extend(parts.drain(1..));
            *expr = Expr::Call(callee, arguments, *span);
        }
        let Expr::Call(callee, arguments, span) = expr else { return };
        if self.facts[*callee].is_inlined {
            let passes_closure = arguments.iter().any(is_closure);
            let (callee, span) = (*callee, *span);
            *expr = instantiate(self.unit, callee, std::mem::take(arguments));
            if self.is_in_prelude(self.unit.procedures[callee].span) && !self.is_in_prelude(span) {
                self.move_to(expr, span);
            }
            if passes_closure && self.depth < SPECIALISE_DEPTH {
                self.depth += 1;
                self.simplify(expr);
                self.depth -= 1;
            }
        } else if let Some(position) = arguments.iter().position(is_closure)
            && let Expr::Build(Shape::Closure(closure), captured) = &mut arguments[position]
            && let Some(copy) = self.specialise(*callee, position, *closure, captured.len())
        {
            let captured = std::mem::take(captured);
            arguments.splice(position..=position, captured);
            *callee = copy;
            self.simplify_call(expr);
        }
    }

    fn specialise(
        &mut self,
        original: ProcedureId,
        position: usize,
        closure: ProcedureId,
        captured_count: usize,
    ) -> Option<ProcedureId> {
        if let Some(&copy) = self.copies.get(&(original, position, closure)) {
            return Some(copy);
        }
        if self.facts[original].size > SPECIALISE_SIZE
            || self.depth >= SPECIALISE_DEPTH
            || self.copies.len() >= SPECIALISE_COUNT
        {
            return None;
        }
        let Unit { procedures, locals, .. } = self.unit;
        let Procedure { ref parameters, owner, span, .. } = procedures[original];
        let mut parameters = locals.copies(parameters);
        let captured = locals.copies(&procedures[closure].parameters[..captured_count]);
        let mut arguments = Expr::locals(&parameters);
        arguments[position] = Expr::Build(Shape::Closure(closure), Expr::locals(&captured));
        parameters.splice(position..=position, captured);
        let body = instantiate(self.unit, original, arguments);
        self.facts.push(Facts::of(&body));
        let copy = self.unit.procedures.push(Procedure {
            parameters,
            body,
            owner,
            role: Role::Specialised,
            span,
        });
        self.copies.insert((original, position, closure), copy);
        self.depth += 1;
        self.simplify_procedure(copy);
        self.depth -= 1;
        Some(copy)
    }

    fn is_in_prelude(&self, span: Span) -> bool {
        Some(span.file) == self.unit.prelude
    }

    /// Makes errors in inlined prelude code show at the user's call.
    fn move_to(&self, expr: &mut Expr, call: Span) {
        if let Expr::Arithmetic(.., span)
        | Expr::Compare(.., span)
        | Expr::Routine(.., span)
        | Expr::Call(.., span)
        | Expr::Apply(_, span) = expr
            && self.is_in_prelude(*span)
        {
            *span = call;
        }
        expr.for_each_child_mut(|child| self.move_to(child, call));
    }
}

/// The body of `callee` for these arguments, with new names for all that it binds.
pub fn instantiate(unit: &mut Unit, callee: ProcedureId, arguments: Vec<Expr>) -> Expr {
    let Procedure { parameters, mut body, .. } = unit.procedures[callee].clone();
    let mut renamed = FxHashMap::default();
    let mut replaced = FxHashMap::default();
    let mut statements = Vec::new();
    for (parameter, argument) in parameters.into_iter().zip(arguments) {
        match (argument, uses(&body, parameter)) {
            (Expr::Local(local), _) => _ = renamed.insert(parameter, local),
            (argument, Some(count)) if count <= 1 || is_free_to_copy(&argument) => {
                replaced.insert(parameter, argument);
            }
            (argument, _) => {
                let local = unit.locals.copy(parameter);
                renamed.insert(parameter, local);
                statements.push(Statement::Let(local, argument));
            }
        }
    }
    substitute(unit, &mut body, &mut renamed, &mut replaced);
    Expr::block(statements, body)
}

fn substitute(
    unit: &mut Unit,
    expr: &mut Expr,
    renamed: &mut FxHashMap<Local, Local>,
    replaced: &mut FxHashMap<Local, Expr>,
) {
    if let Expr::Local(local) = expr
        && let Some(value) = replaced.get_mut(local)
    {
        *expr = if is_free_to_copy(value) { value.clone() } else { std::mem::take(value) };
        return;
    }
    expr.for_each_mention_mut(|local, _| {
        *local = *renamed.entry(*local).or_insert_with(|| unit.locals.copy(*local));
    });
    expr.for_each_child_mut(|child| substitute(unit, child, renamed, replaced));
}

/// How often `local` is used, unless one use needs a name rather than an expression.
pub(super) fn uses(body: &Expr, local: Local) -> Option<usize> {
    let mut count = Some(0);
    body.walk(&mut |expr| {
        expr.for_each_mention(|&mentioned, mention| {
            if mentioned == local && mention == Mention::Uses {
                count = count.filter(|_| matches!(expr, Expr::Local(_))).map(|count| count + 1);
            }
        });
    });
    count
}

fn is_closure(expr: &Expr) -> bool {
    matches!(expr, Expr::Build(Shape::Closure(_), _))
}

fn is_free_to_copy(expr: &Expr) -> bool {
    match expr {
        Expr::Build(Shape::Closure(_), captured) => captured.iter().all(Expr::is_atom),
        _ => expr.is_atom(),
    }
}
