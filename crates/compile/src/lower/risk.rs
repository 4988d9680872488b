//! What may go wrong when an expression is evaluated in full on ground values.

use acrwl_program::{
    Condition, Definition, Expr, FunctionId, Gathering, Literal, Pattern, Primitive, Program, Rule,
    VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reach;
use super::rule::{Scope, mentioned};
use crate::Comparison;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Risk {
    None,
    Error,
    Loop,
}

#[derive(Clone, Copy, Default)]
struct Traits {
    may_raise: bool,
    may_loop: bool,
    /// It recurses on a part of an argument, which ends unless that is a logic variable.
    recurses: bool,
    has_variables: bool,
}

pub(super) struct Risks<'a> {
    program: &'a Program,
    functions: FxHashMap<FunctionId, Traits>,
}

impl<'a> Risks<'a> {
    /// `groups` has callees first.
    pub fn new(
        program: &'a Program,
        groups: &[Vec<FunctionId>],
        recursive: &FxHashSet<FunctionId>,
    ) -> Self {
        let mut risks = Self { program, functions: FxHashMap::default() };
        for group in groups {
            let recurses = recursive.contains(&group[0]);
            let mut traits = Traits {
                recurses,
                may_loop: recurses && !is_structural(program, group),
                ..Traits::default()
            };
            for &member in group {
                reach::walk_function(program, member, |expr| risks.note(expr, &mut traits));
                traits.has_variables |= reach::rules(program, member).any(has_logic_variable);
                traits.may_loop |=
                    matches!(program.functions[member].definition, Definition::Handler(_));
            }
            risks.functions.extend(group.iter().map(|&member| (member, traits)));
        }
        risks
    }

    pub fn of(&self, source: &Expr, scope: &Scope) -> Risk {
        let is_logical = |variable| scope.is_unbound(variable) && !scope.is_in_patterns(variable);
        let mut traits = Traits {
            has_variables: mentioned(source).into_iter().any(is_logical),
            ..Traits::default()
        };
        source.walk(|expr| self.note(expr, &mut traits));
        match traits {
            Traits { may_loop: true, .. } | Traits { recurses: true, has_variables: true, .. } => {
                Risk::Loop
            }
            Traits { may_raise: true, .. } | Traits { has_variables: true, .. } => Risk::Error,
            _ => Risk::None,
        }
    }

    fn note(&self, expr: &Expr, traits: &mut Traits) {
        traits.may_loop |= matches!(expr, Expr::Apply { .. });
        traits.may_raise |=
            matches!(expr, Expr::Values { gathering, .. } if *gathering != Gathering::All);
        let Some(callee) = expr.callee() else { return };
        match self.program.functions[callee].definition {
            Definition::Primitive(Primitive::Divide | Primitive::Modulo) => {
                traits.may_raise |= !matches!(expr.children()[..], [_, Expr::Literal(Literal::Int(by))] if by.bits() > 0);
            }
            Definition::Input(ref input) => traits.may_raise |= input.value.get().is_none(),
            Definition::Primitive(Primitive::Explore(_)) => traits.may_loop = true,
            Definition::Primitive(Primitive::Error) => traits.may_raise = true,
            _ => {
                let own = self.functions.get(&callee).copied().unwrap_or_default();
                traits.may_raise |= own.may_raise;
                traits.may_loop |= own.may_loop;
                traits.recurses |= own.recurses;
                traits.has_variables |= own.has_variables;
            }
        }
    }
}

/// Whether the group is one function that always passes itself a proper part of one argument.
fn is_structural(program: &Program, group: &[FunctionId]) -> bool {
    always_passes(
        program,
        group,
        |pattern, argument| matches!(argument, Expr::Variable(own) if proper_parts(program, pattern).contains(own)),
    )
}

/// The same, or it steps a number that it tests.
pub(super) fn seems_bounded(program: &Program, group: &[FunctionId]) -> bool {
    let is_step = |pattern: &Pattern, argument: &Expr| match (pattern, argument) {
        (
            Pattern::Variable(counter),
            Expr::Primitive { primitive: Primitive::Add | Primitive::Subtract, arguments, .. },
        ) => {
            matches!(arguments[0], Expr::Variable(own) if own == *counter)
        }
        _ => false,
    };
    let mut tests = reach::rules(program, group[0])
        .any(|rule| rule.patterns.iter().any(|pattern| matches!(pattern, Pattern::Literal(_))));
    reach::walk_function(program, group[0], |expr| {
        tests |= matches!(expr, Expr::Primitive { primitive, .. } if Comparison::of(*primitive).is_some())
    });
    is_structural(program, group) || (tests && always_passes(program, group, is_step))
}

/// Whether there is a position at which each recursive call has such an argument for its pattern.
fn always_passes(
    program: &Program,
    group: &[FunctionId],
    is_fit: impl Fn(&Pattern, &Expr) -> bool,
) -> bool {
    let &[function] = group else { return false };
    let fits_at = |position: usize| {
        reach::rules(program, function).all(|rule| {
            let mut fits = true;
            for source in reach::sides(&rule.conditions).chain([&rule.body]) {
                source.walk(|expr| {
                    fits &= expr.callee() != Some(function)
                        || matches!(expr, Expr::Call { arguments, .. } if is_fit(&rule.patterns[position], &arguments[position]));
                });
            }
            fits
        })
    };
    (0..program.functions[function].arity).any(fits_at)
}

/// Under axioms other than those of the prelude's multisets, a part need not be smaller.
fn proper_parts(program: &Program, pattern: &Pattern) -> Vec<VariableId> {
    let &Pattern::Construct(root, _) = pattern else { return Vec::new() };
    let is_about = |axiom: &acrwl_program::Axiom| matches!(axiom.left, Pattern::Construct(own, _) if program.siblings(root).contains(&own));
    if root != program.builtins.mset_cons && program.axioms.iter().any(is_about) {
        Vec::new()
    } else {
        pattern.variables()
    }
}

fn has_logic_variable(rule: &Rule) -> bool {
    let mut bound: FxHashSet<_> = rule.patterns.iter().flat_map(Pattern::variables).collect();
    bound.extend(rule.conditions.iter().filter_map(Condition::named));
    let sources = || reach::sides(&rule.conditions).chain([&rule.body]);
    for source in sources() {
        source.walk(|expr| {
            bound.extend(if let Expr::Let { variable, .. } = expr { Some(*variable) } else { None })
        });
    }
    sources().flat_map(mentioned).any(|variable| !bound.contains(&variable))
}
