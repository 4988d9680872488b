//! Rewrites the tree language. No pass changes the answers, or whether a search ends.

mod branches;
mod commits;
mod conditions;
mod constants;
mod demand;
mod factor;
mod fusion;
mod inline;
mod probes;
mod require;
mod reuse;
mod same;
mod strictness;

use acrwl_program::Program;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use self::commits::Commits;
use self::conditions::Extent;
use self::factor::Factoring;
pub use self::inline::instantiate;
pub use self::strictness::Strictness;
use crate::effects::EffectTable;
use crate::forks::Forks;
use crate::ir::{Expr, Statement, Unit};
use crate::{Owner, ProcedureId, Shape};

pub fn optimize(program: &Program, unit: &mut Unit) -> Strictness {
    simplify(unit);
    fusion::fuse(program, unit);
    let effects = replace_choices(program, unit);
    branches::merge_branches(program, unit, &in_use(unit));
    constants::share_constants(unit, &effects, &groups(unit));
    require::require(program.builtins, unit, &in_use(unit));
    let (groups, forks) = (groups(unit), Forks::analyse(program.builtins, unit));
    for id in groups.iter().flat_map(|group| &group.members) {
        let mut body = std::mem::take(&mut unit.procedures[*id].body);
        drop_idle_descents(unit, &forks, &mut body);
        probes::add_probes(unit, &forks, &mut body);
        unit.procedures[*id].body = body;
    }
    strictness::analyse(program, unit, &groups)
}

/// Turns choices into tests, callees first. Gives what each procedure may still do.
fn replace_choices<'a>(program: &'a Program, unit: &mut Unit) -> EffectTable<'a> {
    let (groups, mut effects) = (groups(unit), EffectTable::new(program));
    let has_variables = groups
        .iter()
        .flat_map(|group| &group.members)
        .any(|&id| unit.procedures[id].body.has_part(|part| matches!(part, Expr::Fresh)));
    for Group { members, .. } in &groups {
        for &id in members {
            let mut body = std::mem::take(&mut unit.procedures[id].body);
            let mut factoring = Factoring { program, unit, effects: &effects, has_variables };
            factoring.rewrite(&mut body, Extent::Negations);
            factoring.rewrite(&mut body, Extent::Conjunctions);
            Commits { program, effects: &effects }.rewrite(&mut body);
            unit.procedures[id].body = body;
        }
        effects.learn(unit, members);
    }
    effects
}

/// A choice that has become a test counts only if a search lies below it.
fn drop_idle_descents(unit: &Unit, forks: &Forks, expr: &mut Expr) {
    expr.for_each_child_mut(|child| drop_idle_descents(unit, forks, child));
    let is_descent = |statement: &Statement| matches!(statement, Statement::Descend);
    if matches!(&*expr, Expr::Block(statements, _) if statements.iter().any(is_descent))
        && !forks.reaches_fork(expr, &unit.constants)
        && let Expr::Block(statements, result) = expr
    {
        statements.retain(|statement| !is_descent(statement));
        *expr = Expr::block(std::mem::take(statements), std::mem::take(result));
    }
}

pub fn simplify(unit: &mut Unit) {
    reuse::reuse_nodes(unit);
    inline::inline(unit, &groups(unit));
}

pub fn is_search_bounded(program: &Program, unit: &Unit) -> bool {
    let mut effects = EffectTable::new(program);
    groups(unit).iter().all(|Group { members, is_recursive }| {
        let is_unbounded = |&id: &ProcedureId| matches!(unit.procedures[id].owner, Owner::Function(own) if unit.unbounded.contains(&own));
        effects.learn(unit, members).is_functional() || !is_recursive || !members.iter().any(is_unbounded)
    })
}

/// Callees before callers.
pub fn in_use(unit: &Unit) -> Vec<ProcedureId> {
    groups(unit).into_iter().flat_map(|group| group.members).collect()
}

/// The groups of procedures that call each other or themselves.
pub fn recursions(unit: &Unit) -> Vec<Vec<ProcedureId>> {
    groups(unit).into_iter().filter(|group| group.is_recursive).map(|group| group.members).collect()
}

/// Procedures that call each other.
struct Group {
    members: Vec<ProcedureId>,
    is_recursive: bool,
}

/// The groups that are in use, callees before callers.
fn groups(unit: &Unit) -> Vec<Group> {
    let mut graph = DiGraph::<bool, ()>::new();
    unit.procedures.iter().for_each(|_| _ = graph.add_node(false));
    let node = |id: ProcedureId| NodeIndex::new(id.index());
    let mut pending: Vec<_> = unit.roots().collect();
    while let Some(caller) = pending.pop() {
        if std::mem::replace(&mut graph[node(caller)], true) {
            continue;
        }
        unit.procedures[caller].body.walk(&mut |expr| {
            if let Expr::Call(callee, ..) | Expr::Build(Shape::Closure(callee), _) = expr {
                graph.add_edge(node(caller), node(*callee), ());
                pending.push(*callee);
            }
        });
    }
    let group = |nodes: Vec<NodeIndex>| Group {
        is_recursive: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
        members: nodes.iter().map(|node| ProcedureId::new(node.index())).collect(),
    };
    kosaraju_scc(&graph).into_iter().filter(|nodes| graph[nodes[0]]).map(group).collect()
}
