//! Finds the constraints on many variables that a program has stated pair by pair.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::propagator::{Diagram, Disjunctive, Item, LONGEST, Node, Propagator};
use crate::solver::{Component, Role};
use crate::{Number, Relation, Solver, Variable};

/// Search soon sees through a smaller clique by itself.
const LEAST_DISTINCT: usize = 6;
const LEAST_TASKS: usize = 4;
/// Edge finding takes quadratic time.
const MOST_TASKS: usize = 256;
/// The most pairs that are looked up to find cliques.
const MOST_LOOKS: usize = 1 << 22;

/// Each edge stands at both its ends.
type Graph<T> = BTreeMap<Variable, BTreeMap<Variable, T>>;

/// Variables that differ pair by pair are all distinct, which counting can make use of.
pub(super) fn add_distinct(solver: &mut Solver, component: &Component) {
    let neighbours = |own: Variable| {
        let apart = solver.watchers[own].apart.iter().filter(|apart| {
            apart.offsets().any(|offset| offset == 0) && !solver.domains.is_fixed(apart.other)
        });
        (own, apart.map(|apart| (apart.other, ())).collect())
    };
    let graph: Graph<()> = component.variables.iter().copied().map(neighbours).collect();
    for clique in cover(&graph, &mut solver.work) {
        if clique.len() >= LEAST_DISTINCT {
            let items = clique.into_iter().map(|variable| Item { variable, offset: 0 });
            solver.add_matching(items.collect());
        }
    }
}

/// Tasks that keep clear of each other pair by pair share one machine.
pub(super) fn add_machines(solver: &mut Solver, component: &Component) {
    let mut gaps = Graph::new();
    for &id in &component.propagators {
        if let Propagator::Diagram(diagram, None) = &solver.propagators[id].0 {
            for Precedence { first, gap, second } in either_order(diagram).into_iter().flatten() {
                gaps.entry(first).or_default().insert(second, gap);
            }
        }
    }
    for clique in cover(&gaps, &mut solver.work) {
        let task = |&own: &Variable| {
            let to_others = clique.iter().filter_map(|other| gaps[&own].get(other));
            Some((own, *to_others.min()?))
        };
        if (LEAST_TASKS..=MOST_TASKS).contains(&clique.len()) {
            let tasks = Disjunctive(clique.iter().filter_map(task).collect());
            solver.add_propagator(Propagator::Disjunctive(tasks), Role::Implied);
        }
    }
}

/// `first + gap <= second`
struct Precedence {
    first: Variable,
    gap: i64,
    second: Variable,
}

/// The two ways of a diagram that says `a + m <= b || b + n <= a`.
fn either_order(diagram: &Diagram) -> Option<[Precedence; 2]> {
    let nodes = &diagram.0;
    // What must hold unless the test leads on, and where it then leads.
    let way = |node: &Node| {
        let Node::Test { test, yes, no } = node else { return None };
        let (test, next) = match nodes[*yes] {
            Node::Holds => (test.clone(), &nodes[*no]),
            _ if matches!(nodes[*no], Node::Holds) => (test.negated(), &nodes[*yes]),
            _ => return None,
        };
        let (first, second) = match test.sum.terms[..] {
            [(a, Number::Small(1)), (b, Number::Small(-1))] => (a, b),
            [(a, Number::Small(-1)), (b, Number::Small(1))] => (b, a),
            _ => return None,
        };
        let gap = test.sum.constant.small().filter(|gap| (1..LONGEST).contains(gap))?;
        (test.relation == Relation::AtMost).then_some((Precedence { first, gap, second }, next))
    };
    let (one, next) = way(nodes.last()?)?;
    let (other, last) = way(next)?;
    let is_reversed = (one.first, one.second) == (other.second, other.first);
    (is_reversed && matches!(last, Node::Fails)).then_some([one, other])
}

/// Large cliques, found greedily, that cover the edges.
fn cover<T>(graph: &Graph<T>, work: &mut usize) -> Vec<Vec<Variable>> {
    let (mut cliques, mut covered, mut looks) = (Vec::new(), FxHashSet::default(), 0);
    for (&variable, edges) in graph {
        let mut others: Vec<_> = edges.keys().copied().collect();
        while looks < MOST_LOOKS
            && others.iter().any(|&other| !covered.contains(&(variable, other)))
        {
            others.sort_by_key(|&other| covered.contains(&(variable, other)));
            let mut clique = vec![variable];
            for &other in &others {
                looks += clique.len();
                let is_joined =
                    |member| graph.get(member).is_some_and(|own| own.contains_key(&other));
                if clique.iter().all(is_joined) {
                    clique.push(other);
                }
            }
            covered.extend(
                clique.iter().flat_map(|&first| clique.iter().map(move |&second| (first, second))),
            );
            cliques.push(clique);
        }
    }
    *work += looks;
    cliques
}
