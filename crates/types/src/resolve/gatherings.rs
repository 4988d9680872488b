//! `minimize`, `maximize`, `exists` and `once`, which are special only where nothing has the name.

use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_program::Gathering;
use acrwl_syntax::{ExprId, ExprKind, Symbol, Tree};

use super::{Meaning, Resolver};

/// The parts of `minimize(cost, e <== conditions)` and its kin.
#[derive(Clone, Copy)]
pub(crate) struct Gathered<'t> {
    pub expressions: &'t [ExprId],
    pub conditions: &'t [ExprId],
}

impl<'t> Gathered<'t> {
    pub fn of(tree: &'t Tree, id: ExprId, gathering: Gathering) -> Self {
        match (&tree[id].kind, gathering) {
            (ExprKind::Provided { arguments, conditions, .. }, _) => {
                Self { expressions: arguments, conditions }
            }
            (ExprKind::Call { arguments, .. }, Gathering::Exists) => {
                Self { expressions: &[], conditions: arguments }
            }
            (ExprKind::Call { arguments, .. }, _) => {
                Self { expressions: arguments, conditions: &[] }
            }
            _ => unreachable!("only a call gathers"),
        }
    }
}

impl Resolver<'_, '_> {
    /// What a call is, if it is one of the four.
    pub(super) fn gathering(&self, id: ExprId) -> Option<Gathering> {
        let (tree, kind) = (self.unit.tree, &self.unit.tree[id].kind);
        let (ExprKind::Call { callee, arguments } | ExprKind::Provided { callee, arguments, .. }) =
            kind
        else {
            return None;
        };
        let ExprKind::Name(symbol) = tree[*callee].kind else { return None };
        let gathering = Gathering::named(self.unit.world.text(symbol), arguments.len())?;
        let is_taken = self.bound.contains_key(&symbol)
            || self.unit.scope.functions.get(symbol).is_some()
            || (matches!(kind, ExprKind::Call { .. }) && self.stands_alone(symbol));
        (!is_taken).then_some(gathering)
    }

    /// Whether the clause has the name other than in a call, which makes it a logic variable.
    fn stands_alone(&self, symbol: Symbol) -> bool {
        let (tree, mut pending) = (self.unit.tree, self.clause_parts.clone());
        while let Some(id) = pending.pop() {
            match &tree[id].kind {
                ExprKind::Name(own) if *own == symbol => return true,
                kind @ (ExprKind::Call { callee, .. } | ExprKind::Provided { callee, .. })
                    if matches!(tree[*callee].kind, ExprKind::Name(_)) =>
                {
                    pending.extend(kind.children().skip(1))
                }
                kind => pending.extend(kind.children()),
            }
        }
        false
    }

    pub(super) fn gather(&mut self, id: ExprId, gathering: Gathering) {
        let (tree, span) = (self.unit.tree, self.unit.tree[id].span);
        let Gathered { expressions, conditions } = Gathered::of(tree, id, gathering);
        let capsule = self.open_capsule(span);
        expressions.iter().for_each(|&expression| self.expr(expression));
        self.conditions(conditions);
        self.close_capsule(capsule);
        let (most, help) = match gathering {
            Gathering::Exists => (0, "write `exists(conditions)`".to_owned()),
            Gathering::Optimum(..) => (
                2,
                format!(
                    "write `{0}(cost <== conditions)`, or `{0}(cost, e <== conditions)`; several values go into a tuple",
                    gathering.word()
                ),
            ),
            _ => (1, "write `once(e <== conditions)`; several values go into a tuple".to_owned()),
        };
        if expressions.len() <= most {
            self.unit.world.tuple(2);
            return self.set(id, Meaning::Gathering(gathering));
        }
        let message =
            format!("`{}` has too many expressions before its conditions", gathering.word());
        let error = Diagnostic::error(
            ProblemCode::WrongArgumentCount,
            tree[expressions[most]].span,
            message,
        );
        self.unit.problems.push(error.with_help(help));
        self.set(id, Meaning::Invalid);
    }

    /// Reports conditions in the call of a function or variable that hides one of the four.
    pub(super) fn hidden_gathering(&mut self, id: ExprId, callee: ExprId) {
        let tree = self.unit.tree;
        let ExprKind::Name(symbol) = tree[callee].kind else { unreachable!("a word comes first") };
        let word = self.unit.world.text(symbol);
        let message = format!("`{word}` is a name of your own here, so it takes no `<==`");
        let error = Diagnostic::error(ProblemCode::ReservedName, tree[callee].span, message)
            .with_help(format!("to use the language's `{word}`, rename that function or variable"));
        self.unit.problems.push(error);
        self.set(id, Meaning::Invalid);
    }
}
