//! The functions that a goal can reach, and the calls between them.

use acrwl_program::{Condition, Definition, Expr, FunctionId, Gathering, Goal, Program, Rule};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

/// Functions that call each other. Callees come before their callers.
pub(super) fn groups(program: &Program, goal: &Goal) -> Vec<Vec<FunctionId>> {
    let mut graph = DiGraphMap::<FunctionId, (), rustc_hash::FxBuildHasher>::default();
    let mut pending = Vec::new();
    sides(&goal.conditions).for_each(|side| side.walk(|expr| pending.extend(expr.callee())));
    pending.retain(|&root| !graph.contains_node(root) && graph.add_node(root) == root);
    while let Some(caller) = pending.pop() {
        walk_function(program, caller, |expr| {
            if let Some(callee) = expr.callee() {
                pending.extend((!graph.contains_node(callee)).then_some(callee));
                graph.add_edge(caller, callee, ());
            }
        });
    }
    kosaraju_scc(&graph)
}

/// Whether the goal reaches a handler, `once` or one of its kin.
pub(super) fn takes_first_solutions(
    program: &Program,
    goal: &Goal,
    groups: &[Vec<FunctionId>],
) -> bool {
    let mut takes = false;
    let mut note = |expr: &Expr| {
        takes |= matches!(expr, Expr::Values { gathering, .. } if *gathering != Gathering::All)
    };
    sides(&goal.conditions).for_each(|side| side.walk(&mut note));
    groups.iter().flatten().for_each(|&function| walk_function(program, function, &mut note));
    takes
        || groups
            .iter()
            .flatten()
            .any(|&id| matches!(program.functions[id].definition, Definition::Handler(_)))
}

pub(super) fn recursive(program: &Program, groups: &[Vec<FunctionId>]) -> FxHashSet<FunctionId> {
    let is_recursive = |group: &&Vec<FunctionId>| {
        let mut calls_itself = group.len() > 1;
        walk_function(program, group[0], |expr| calls_itself |= expr.callee() == Some(group[0]));
        calls_itself
    };
    groups.iter().filter(is_recursive).flatten().copied().collect()
}

pub(crate) fn sides(conditions: &[Condition]) -> impl Iterator<Item = &Expr> {
    conditions.iter().flat_map(|condition| [&condition.left, &condition.right])
}

/// Those of a function with rules, its defaults included.
pub(super) fn rules(program: &Program, function: FunctionId) -> impl Iterator<Item = &Rule> {
    let (rules, defaults): (&[_], &[_]) = match &program.functions[function].definition {
        Definition::Rules { rules, defaults } => (rules, defaults),
        Definition::Primitive(_) | Definition::Handler(_) | Definition::Input(_) => (&[], &[]),
    };
    rules.iter().chain(defaults)
}

pub(super) fn walk_function<'a>(
    program: &'a Program,
    function: FunctionId,
    mut visit: impl FnMut(&'a Expr),
) {
    let handler_rules = match &program.functions[function].definition {
        Definition::Handler(rules) => &rules[..],
        _ => &[],
    };
    let plain = rules(program, function).map(|rule| (&rule.conditions, &rule.body));
    for (conditions, body) in
        plain.chain(handler_rules.iter().map(|rule| (&rule.guard, &rule.body)))
    {
        sides(conditions).chain([body]).for_each(|expr| expr.walk(&mut visit));
    }
}
