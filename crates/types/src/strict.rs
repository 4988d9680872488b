//! `--strict`: the programs of section 3 of the ACRWL paper, and nothing that we add to them.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{Function, Origin, Type};
use acrwl_syntax::{DeclarationKind, ExprKind, Goal, Rule, SignatureKind, TypeKind};
use rustc_hash::FxHashSet;

use crate::resolve::{Meaning, Resolution};
use crate::world::Unit;

const FIRST_ORDER: &str = "the paper's programs are first-order; write a function for this use";

pub(crate) fn check(unit: &mut Unit<'_>, resolution: &Resolution) {
    let Unit { world, tree, problems, .. } = unit;
    let mut refuse = |span: Span, what: &str, help: &str| {
        problems.push(
            Diagnostic::error(
                ProblemCode::NotStrict,
                span,
                format!("`--strict` does not allow {what}"),
            )
            .with_help(help),
        );
    };

    for name in &resolution.repeats {
        let text = world.text(name.symbol);
        let help = format!(
            "rules must be left-linear; write `{text}1` here and add the condition `{text} == {text}1`"
        );
        refuse(name.span, &format!("`{text}` twice in a left-hand side"), &help);
    }
    for name in &resolution.extra_variables {
        let what = format!(
            "`{}` in a right-hand side, since no pattern binds it",
            world.text(name.symbol)
        );
        refuse(
            name.span,
            &what,
            "rules must be regular; make the variable an argument of the function",
        );
    }

    for &span in &resolution.functional_patterns {
        refuse(
            span,
            "functional patterns",
            "a left-hand side is made of constructors; match a variable, and add a condition",
        );
    }

    let mut outermost_types = FxHashSet::default();
    for declaration in &tree.declarations {
        if let DeclarationKind::Rule(Rule { items, .. }) | DeclarationKind::Goal(Goal { items, .. }) =
            &declaration.kind
            && let Some(first) = items.first()
        {
            refuse(
                first.span,
                "`where`",
                "name a value with `let`, and give a function rules of its own",
            );
        }
        match &declaration.kind {
            DeclarationKind::Rule(Rule { default: true, .. }) => {
                refuse(
                    declaration.span,
                    "`default` rules",
                    "write a rule for each of the other cases",
                );
            }
            DeclarationKind::Input { .. } => {
                refuse(declaration.span, "`input`", "write the value as a rule")
            }
            DeclarationKind::Handler { name, .. } => {
                refuse(name.span, "handlers", "write rules over a multiset")
            }
            DeclarationKind::Signature(signature) => {
                outermost_types.extend((!signature.constant).then_some(signature.declared));
                if signature.kind == SignatureKind::Det {
                    refuse(
                        declaration.span,
                        "`det`",
                        "remove it; if the promise holds, only the speed changes",
                    );
                }
                if signature.kind == SignatureKind::Table {
                    refuse(
                        declaration.span,
                        "`table`",
                        "remove it; a call that meets itself then loops",
                    );
                }
            }
            _ => {}
        }
    }
    for (id, written) in tree.types.iter_enumerated() {
        if matches!(written.kind, TypeKind::Function { .. }) && !outermost_types.contains(&id) {
            refuse(written.span, "functions as values", FIRST_ORDER);
        }
    }

    for ((id, expr), meaning) in tree.exprs.iter_enumerated().zip(&resolution.meanings) {
        match (&expr.kind, meaning) {
            (ExprKind::Values { .. }, _) => {
                refuse(expr.span, "`values`", "compute the collection with rules")
            }
            (_, Meaning::Gathering(gathering)) => {
                refuse(expr.span, &format!("`{}`", gathering.word()), "search with rules")
            }
            (ExprKind::Case { .. }, _) => {
                refuse(expr.span, "`case`", "write a function with a rule for each case")
            }
            (ExprKind::Comprehension { .. }, _) => {
                refuse(expr.span, "comprehensions", "compute the collection with rules")
            }
            (ExprKind::Fn { .. }, _) => refuse(expr.span, "`fn`", FIRST_ORDER),
            (_, Meaning::FunctionValue(_) | Meaning::ConstructorValue(_)) => {
                refuse(expr.span, "functions as values", FIRST_ORDER);
            }
            // The call on the right of a pipe is looked at by itself.
            (&ExprKind::Pipe { function, .. }, _)
                if matches!(tree[function].kind, ExprKind::Call { .. }) => {}
            _ if let Some((callee, _)) = tree.call(id) => {
                let span = tree[callee].span;
                match (resolution.meanings[callee], &tree[callee].kind) {
                    (Meaning::Function(function), _) => {
                        let function = &world.program.functions[function];
                        if is_higher_order(function) {
                            refuse(
                                span,
                                &format!("`{}`, which is higher-order", function.name),
                                FIRST_ORDER,
                            );
                        }
                    }
                    (Meaning::Local(_), _)
                    | (_, ExprKind::Call { .. } | ExprKind::Field { .. }) => {
                        refuse(span, "calling a computed function", FIRST_ORDER);
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

/// Whether a function that is called with arguments takes a function, or is one's name.
fn is_higher_order(function: &Function) -> bool {
    matches!(&function.origin, Origin::Declared { parameters, .. }
        if parameters.is_empty() || parameters.iter().any(|parameter| matches!(parameter, Type::Function(..))))
}
