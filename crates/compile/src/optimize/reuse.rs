//! Uses a node that was matched in place of an equal new one: in `f([x, y | r]) -> g([y | r])`, the
//! argument of `g` is the tail that `f` was given.

use acrwl_program::ConstructorId;
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Statement, Unit};
use crate::{Shape, Test};

/// By their first fields. A field is in scope only where its node is known to have been matched.
type Matched = FxHashMap<Local, (ConstructorId, Vec<Local>, Local)>;

pub(super) fn reuse_nodes(unit: &mut Unit) {
    for procedure in &mut unit.procedures {
        rewrite(&mut procedure.body, &mut Matched::default());
    }
}

fn rewrite(expr: &mut Expr, matched: &mut Matched) {
    let mut note = |subject: &Expr, test: Test, fields: &[Local]| {
        if let (Expr::Local(node), Test::Constructor(root), [first, ..]) = (subject, test, fields) {
            matched.insert(*first, (root, fields.to_vec(), *node));
        }
    };
    match &*expr {
        Expr::Case(case) => {
            case.arms.iter().for_each(|arm| note(&case.subject, arm.test, &arm.fields))
        }
        Expr::Block(statements, _) => {
            for statement in statements {
                if let Statement::Expect(subject, test, fields) = statement {
                    note(subject, *test, fields);
                }
            }
        }
        _ => {}
    }
    expr.for_each_child_mut(|child| rewrite(child, matched));
    match expr {
        Expr::Build(Shape::Constructor(root), fields) => {
            if let Some(node) = find(matched, *root, fields) {
                *expr = node;
            }
        }
        Expr::Chain(cons, parts) => {
            while let Some(link) = parts.len().checked_sub(2)
                && let Some(node) = find(matched, *cons, &parts[link..])
            {
                parts.splice(link.., [node]);
            }
            if let [only] = &mut parts[..] {
                *expr = std::mem::take(only);
            }
        }
        _ => {}
    }
}

fn find(matched: &Matched, root: ConstructorId, parts: &[Expr]) -> Option<Expr> {
    let Expr::Local(first) = parts.first()? else { return None };
    let (own_root, fields, node) = matched.get(first)?;
    let is_same = |(part, field): (&Expr, &Local)| part.is_local(*field);
    (*own_root == root && parts.iter().zip(fields).all(is_same)).then_some(Expr::Local(*node))
}
