//! Theorem 1 of the paper rests on this: a rule that can fire still can, to the same effect, after
//! any variable is bound. `p(X) <=> var(X) | q` has no critical pair, and yet `p(A), A = 1` has two
//! results. So a test like that must be on terms that are known to be ground.

use super::interpreter::sensitive;
use crate::builtin::{Builtin, Relation, Type};
use crate::program::{Goal, GoalKind, Rule};
use crate::syntax::deeper;
use crate::term::{Heap, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// Only a success must last.
    Guard,
    /// Under a negation in a guard: only a failure must last.
    Denied,
    Body,
    /// Before `->`, or under a negation in a body.
    Test,
}

struct Scan<'a> {
    heap: &'a Heap,
    is_ground: Vec<bool>,
}

pub fn is_stable(rule: &Rule, heap: &Heap) -> bool {
    let mut scan = Scan { heap, is_ground: vec![false; rule.variables.len()] };
    scan.goals(&rule.guard, Position::Guard) && scan.goals(&rule.body, Position::Body)
}

impl Scan<'_> {
    fn goals(&mut self, goals: &[Goal], position: Position) -> bool {
        goals.iter().all(|goal| match &goal.kind {
            GoalKind::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, position),
            GoalKind::Not(test) if position == Position::Guard => {
                self.branch(&[(test, Position::Denied)])
            }
            GoalKind::Not(test) => self.branch(&[(test, Position::Test)]),
            GoalKind::If { condition, then, otherwise } => {
                self.branch(&[(condition, Position::Test), (then, position)])
                    && self.branch(&[(otherwise, position)])
            }
            _ => true,
        })
    }

    fn branch(&mut self, parts: &[(&[Goal], Position)]) -> bool {
        let mut inner = Scan { heap: self.heap, is_ground: self.is_ground.clone() };
        parts.iter().all(|&(goals, position)| deeper(|| inner.goals(goals, position)))
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Term], position: Position) -> bool {
        let watched = match (builtin, position) {
            (Builtin::Fail | Builtin::Arithmetic(_) | Builtin::Output(_), _) => &[],
            (Builtin::Type(Type::Var), Position::Denied) => &[],
            (Builtin::Type(Type::Var), _) => arguments,
            (
                Builtin::Type(_)
                | Builtin::NotUnifiable
                | Builtin::Decided
                | Builtin::Order(Relation::Equal),
                Position::Guard,
            ) => &[],
            (_, Position::Test) => arguments,
            _ => sensitive(builtin, arguments),
        };
        let is_stable = watched
            .iter()
            .flat_map(|&term| self.heap.slots_of(term))
            .all(|slot| self.is_ground[slot]);
        let grounds = matches!(builtin, Builtin::Is | Builtin::Arithmetic(_))
            || matches!(
                builtin,
                Builtin::Type(
                    Type::Ground
                        | Type::Atom
                        | Type::Atomic
                        | Type::Number
                        | Type::Integer
                        | Type::Float
                )
            );
        if grounds {
            arguments
                .iter()
                .flat_map(|&term| self.heap.slots_of(term))
                .for_each(|slot| self.is_ground[slot] = true);
        }
        is_stable
    }
}
