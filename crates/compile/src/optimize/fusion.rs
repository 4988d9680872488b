//! Joins a recursion that takes a list apart with the one that makes it, so that the list is never built
//! (Wadler, 1990).
//!
//! ```text
//! sumOnto(range(1, n), 0)    becomes    sumOnto.copy(1, n, 0)
//!
//! sumOnto.copy(low, high, total) = if low > high then total else sumOnto.copy(low + 1, high, total + low)
//! ```
//!
//! Both must be pure. After a choice, each branch would compute anew the rest that they now share.

use acrwl_program::{ConstructorId, Program, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inline::{instantiate, uses};
use super::{groups, strictness};
use crate::ir::{Expr, Local, Mention, Procedure, Statement, Unit};
use crate::{ProcedureId, Role, Shape, Test};

const MOST_SIZE: usize = 100;
/// Joins of joins stop here, since a recursion can nest ever more calls.
const MOST_DEPTH: usize = 4;
const MOST_JOINS: usize = 500;

pub(super) fn fuse(program: &Program, unit: &mut Unit) {
    let groups = groups(unit);
    let recursions = groups.iter().filter(|group| group.is_recursive);
    let loops = recursions.flat_map(|group| &group.members).copied().collect();
    let mut fusion = Fusion { unit, loops, joins: FxHashMap::default(), depth: 0 };
    let mut callers: Vec<_> = groups.iter().flat_map(|group| &group.members).copied().collect();
    callers
        .retain(|&id| fusion.unit.procedures[id].body.has_part(|part| fusion.pair(part).is_some()));
    if !callers.is_empty() {
        let pure = strictness::pure_procedures(program, fusion.unit, &groups);
        fusion.loops.retain(|id| pure.contains(id));
        callers.into_iter().for_each(|id| fusion.rewrite_procedure(id));
    }
}

struct Fusion<'a> {
    unit: &'a mut Unit,
    /// The procedures that may be joined.
    loops: FxHashSet<ProcedureId>,
    joins: FxHashMap<Pair, ProcedureId>,
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    consumer: ProcedureId,
    /// That of the argument which the producer gives.
    position: usize,
    producer: ProcedureId,
}

impl Fusion<'_> {
    /// The procedure stays as it is meanwhile, since it may be a part of a join.
    fn rewrite_procedure(&mut self, id: ProcedureId) {
        let mut body = self.unit.procedures[id].body.clone();
        self.rewrite(&mut body);
        self.unit.procedures[id].body = body;
    }

    fn rewrite(&mut self, expr: &mut Expr) {
        expr.for_each_child_mut(|child| self.rewrite(child));
        while let Some(pair) = self.pair(expr)
            && let Some(joined) = self.join(pair)
            && let Expr::Call(callee, arguments, _) = expr
            && let Expr::Call(_, inner, _) = std::mem::take(&mut arguments[pair.position])
        {
            arguments.splice(pair.position..=pair.position, inner);
            *callee = joined;
        }
    }

    fn pair(&self, expr: &Expr) -> Option<Pair> {
        let &Expr::Call(consumer, ref arguments, _) = expr else { return None };
        let is_small_loop =
            |id| self.loops.contains(&id) && self.unit.procedures[id].body.size() <= MOST_SIZE;
        arguments.iter().enumerate().find_map(|(position, argument)| match *argument {
            Expr::Call(producer, ref inner, _)
                if !inner.is_empty()
                    && is_small_loop(producer)
                    && is_small_loop(consumer)
                    && self.produces(&self.unit.procedures[producer].body)
                    && self.consumes(consumer, position) =>
            {
                Some(Pair { consumer, position, producer })
            }
            _ => None,
        })
    }

    /// Whether some branch ends in a constructor.
    fn produces(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Case(case) => case.branches().any(|branch| self.produces(branch)),
            Expr::Block(_, result) => self.produces(result),
            _ => self.root(expr).is_some(),
        }
    }

    /// Whether all that it does with an argument is to start with a case on it, or to hand it to a
    /// procedure which does.
    fn consumes(&self, id: ProcedureId, position: usize) -> bool {
        let Procedure { parameters, body, .. } = &self.unit.procedures[id];
        let hands_it_on = |part: &Expr| {
            let Expr::Call(callee, arguments, _) = part else { return false };
            let own = arguments.iter().position(|own| own.is_local(parameters[position]));
            own.is_some_and(|own| self.starts_with_case(*callee, own))
        };
        self.starts_with_case(id, position)
            || (body.has_part(hands_it_on) && uses(body, parameters[position]) == Some(1))
    }

    fn starts_with_case(&self, id: ProcedureId, position: usize) -> bool {
        let Procedure { parameters, body, .. } = &self.unit.procedures[id];
        matches!(body, Expr::Case(case)
            if case.subject.is_local(parameters[position])
                && case.arms.iter().all(|arm| matches!(arm.test, Test::Constructor(_))))
            && uses(body, parameters[position]) == Some(1)
    }

    fn root(&self, expr: &Expr) -> Option<ConstructorId> {
        match *expr {
            Expr::Build(Shape::Constructor(root), _) => Some(root),
            Expr::Chain(root, ref parts) if parts.len() == 2 => Some(root),
            Expr::Constant(term) => match self.unit.constants.get(term) {
                Term::Construct(root, []) => Some(root),
                _ => None,
            },
            _ => None,
        }
    }

    fn join(&mut self, pair @ Pair { consumer, position, producer }: Pair) -> Option<ProcedureId> {
        if let Some(&joined) = self.joins.get(&pair) {
            return Some(joined);
        }
        if self.depth >= MOST_DEPTH || self.joins.len() >= MOST_JOINS {
            return None;
        }
        let Unit { procedures, locals, prelude, .. } = self.unit;
        let [mut parameters, inner] =
            [consumer, producer].map(|id| locals.copies(&procedures[id].parameters));
        // A profile should name the user's function.
        let is_in_prelude = |id: ProcedureId| Some(procedures[id].span.file) == *prelude;
        let named =
            if is_in_prelude(consumer) && !is_in_prelude(producer) { producer } else { consumer };
        let (Procedure { owner, span, .. }, mut arguments) =
            (&procedures[named], Expr::locals(&parameters));
        let (owner, span) = (*owner, *span);
        let body = if self.starts_with_case(consumer, position) {
            let mut body = instantiate(self.unit, producer, Expr::locals(&inner));
            self.consume_results(&mut body, pair, &arguments);
            body
        } else {
            arguments[position] = Expr::Call(producer, Expr::locals(&inner), span);
            instantiate(self.unit, consumer, arguments)
        };
        parameters.splice(position..=position, inner);
        let joined = self.unit.procedures.push(Procedure {
            parameters,
            body,
            owner,
            role: Role::Specialised,
            span,
        });
        self.joins.insert(pair, joined);
        self.depth += 1;
        self.rewrite_procedure(joined);
        self.depth -= 1;
        self.loops.insert(joined);
        Some(joined)
    }

    /// Puts what the consumer makes of each result in the place of that. `arguments` are its others.
    fn consume_results(&mut self, expr: &mut Expr, pair: Pair, arguments: &[Expr]) {
        match expr {
            Expr::Case(case) => {
                case.branches_mut().for_each(|branch| self.consume_results(branch, pair, arguments))
            }
            Expr::Block(_, result) => self.consume_results(result, pair, arguments),
            _ => *expr = self.consume(std::mem::take(expr), pair, arguments.to_vec()),
        }
    }

    fn consume(&mut self, value: Expr, pair: Pair, mut arguments: Vec<Expr>) -> Expr {
        let arm = self.root(&value).and_then(|root| {
            let Expr::Case(case) = instantiate(self.unit, pair.consumer, arguments.clone()) else {
                return None;
            };
            case.arms.into_iter().find(|arm| arm.test == Test::Constructor(root))
        });
        let Some(mut arm) = arm else {
            arguments[pair.position] = value;
            return Expr::Call(pair.consumer, arguments, self.unit.procedures[pair.producer].span);
        };
        let (Expr::Build(_, fields) | Expr::Chain(_, fields)) = value else { return arm.body };
        let mut lets = Vec::new();
        for (local, field) in arm.fields.into_iter().zip(fields) {
            if may_take_place(&field, local, &arm.body) {
                replace(&mut arm.body, local, &field);
            } else {
                lets.push(Statement::Let(local, field));
            }
        }
        Expr::block(lets, arm.body)
    }
}

/// Whether a value can stand wherever the local does, and no work is done twice.
fn may_take_place(value: &Expr, local: Local, body: &Expr) -> bool {
    let mut binds = false;
    value.walk(&mut |expr| expr.for_each_mention(|_, mention| binds |= mention == Mention::Binds));
    uses(body, local).is_some()
        && !binds
        && (value.is_atom() || body.most_in_a_row(&|expr| expr.is_local(local)) <= 1)
}

fn replace(expr: &mut Expr, local: Local, value: &Expr) {
    if expr.is_local(local) {
        *expr = value.clone();
    } else {
        expr.for_each_child_mut(|child| replace(child, local, value));
    }
}
