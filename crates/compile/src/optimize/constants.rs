//! Finds the values that the machine computes once: functions without arguments, their closed parts,
//! and collections that a function builds from nothing.
//!
//! ```text
//! fibs -> [0, 1 | add(fibs, tail(fibs))]       makes no choice: one suspension for all uses
//! prices -> map(price, items)                  might choose: kept if it turns out not to
//! mixed -> [total(prices), 0 ? 1]              chooses: only its first part is kept
//! ```
//!
//! The machine takes every evaluated term to be finite, so `ones -> [1 | ones]` must not become a
//! cycle. Within its own recursion a constant therefore stands for a lazy copy of itself.

use acrwl_program::Primitive;

use super::Group;
use crate::effects::EffectTable;
use crate::ir::{Expr, Procedure, Unit};
use crate::{Owner, ProcedureId, Role, Routine, Shared, Sharing};

/// Looking for closed parts takes quadratic time at worst.
const MOST_NODES: usize = 2_000;

pub(super) fn share_constants(unit: &mut Unit, effects: &EffectTable, groups: &[Group]) {
    for group in groups {
        let first = unit.shared.len();
        share_in(unit, effects, &group.members);
        let lazy =
            unit.shared.iter().skip(first).filter(|shared| shared.sharing != Sharing::IfUnique);
        let own: Vec<_> = lazy.map(|shared| shared.procedure).collect();
        if group.is_recursive && !own.is_empty() {
            group
                .members
                .iter()
                .chain(&own)
                .for_each(|&id| copy_uses(&mut unit.procedures[id].body, &own));
        }
    }
}

fn copy_uses(expr: &mut Expr, constants: &[ProcedureId]) {
    match *expr {
        Expr::Routine(Routine::Copy, ..) => {}
        Expr::Call(callee, _, span) if constants.contains(&callee) => {
            *expr = Expr::Routine(Routine::Copy, vec![std::mem::take(expr)], span)
        }
        _ => expr.for_each_child_mut(|part| copy_uses(part, constants)),
    }
}

fn share_in(unit: &mut Unit, effects: &EffectTable, members: &[ProcedureId]) {
    let goal = unit.goal;
    for &id in members.iter().filter(|&&id| id != goal) {
        let is_constant = is_constant(&unit.procedures[id]);
        let mut body = std::mem::take(&mut unit.procedures[id].body);
        let own = if is_constant { sharing(effects, &body) } else { None };
        if !matches!(own, Some(Sharing::Total | Sharing::Partial)) && body.size() <= MOST_NODES {
            let mut floating = Floating { unit, effects, from: id, is_constant };
            if is_constant {
                body.for_each_child_mut(|part| floating.float(part))
            } else {
                floating.float(&mut body)
            }
        }
        unit.procedures[id].body = body;
        own.into_iter().for_each(|sharing| _ = unit.shared.push(Shared { procedure: id, sharing }));
    }
}

/// Whether it is a function without arguments that is worth keeping.
pub(super) fn is_constant(procedure: &Procedure) -> bool {
    procedure.parameters.is_empty()
        && procedure.role == Role::Whole
        && matches!(procedure.owner, Owner::Function(_))
        && procedure.body.has_part(|part| matches!(part, Expr::Call(..) | Expr::Routine(..)))
}

fn sharing(effects: &EffectTable, closed: &Expr) -> Option<Sharing> {
    // All functions that a closed expression applies are its own, and so count already.
    match effects.of(closed) {
        _ if matches!(closed, Expr::Choice { .. }) => None,
        effects if effects.chooses || effects.makes_variables => Some(Sharing::IfUnique),
        effects if effects.fails => Some(Sharing::Partial),
        _ => Some(Sharing::Total),
    }
}

struct Floating<'a> {
    unit: &'a mut Unit,
    effects: &'a EffectTable<'a>,
    from: ProcedureId,
    is_constant: bool,
}

impl Floating<'_> {
    fn float(&mut self, expr: &mut Expr) {
        let is_wanted = match expr {
            Expr::Call(_, arguments, _) => self.is_constant && !arguments.is_empty(),
            // Each use is to print its line.
            Expr::Routine(Routine::Primitive(Primitive::Trace | Primitive::Inspect), ..) => false,
            Expr::Routine(routine, ..) => {
                matches!(routine, Routine::Primitive(_)) || routine.is_search()
            }
            _ => false,
        };
        let Some(sharing) = (is_wanted && expr.free_locals().is_empty())
            .then(|| sharing(self.effects, expr))
            .flatten()
        else {
            return expr.for_each_child_mut(|part| self.float(part));
        };
        let Procedure { owner, span, .. } = self.unit.procedures[self.from];
        let procedure = self.unit.procedures.push(Procedure {
            parameters: Vec::new(),
            body: std::mem::take(expr),
            owner,
            role: Role::Part,
            span,
        });
        self.unit.shared.push(Shared { procedure, sharing });
        *expr = Expr::Call(procedure, Vec::new(), span);
    }
}
