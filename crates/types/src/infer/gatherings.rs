//! The types of `minimize`, `maximize`, `exists` and `once`.

use acrwl_program::Gathering;
use acrwl_syntax::ExprId;

use super::expressions::Checker;
use super::instances::Place;
use super::mismatch::Reason;
use super::store::{Store, Ty, TypeConstructor};
use crate::resolve::Gathered;

impl Checker<'_, '_> {
    pub(super) fn gathering(
        &mut self,
        id: ExprId,
        gathering: Gathering,
        expected: Ty,
        reason: Reason,
    ) {
        let Gathered { expressions, conditions } = Gathered::of(self.tree, id, gathering);
        let (boolean, value) = (self.boolean(), self.inference.store.fresh());
        let (parts, whole) = match (gathering, expressions.len()) {
            (Gathering::Exists, _) => ([boolean; 2], boolean),
            (Gathering::Optimum(..), 1) => ([Store::INT, boolean], Store::INT),
            (Gathering::Optimum(..), _) => {
                let pair = self.world.datatype_of(self.world.known_tuple(2));
                let parts = [Store::INT, value];
                (parts, self.inference.store.apply(TypeConstructor::Data(pair), &parts))
            }
            _ => ([value; 2], value),
        };
        self.inference.places.add(id, Place::of(&parts[1..]));
        self.expect(id, expected, whole, reason);
        self.conditions(conditions);
        for (&expression, ty) in expressions.iter().zip(parts) {
            self.expr(expression, ty, Reason::Plain);
        }
    }
}
