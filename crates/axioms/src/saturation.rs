//! Finds the smallest members of a class by equality saturation (Tate and others; egg).
//!
//! Both orientations of every axiom are applied until nothing new is merged. The e-graph then
//! holds the whole class, even an infinite one such as that of `Base` under `Wrap(Base) ~ Base`.

use acrwl_program::{ConstructorId, Pattern};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::egraph::{Class, EGraph, ENode};
use crate::general::Layer;
use crate::store::{Head, NodeId, Store};
use crate::{Link, Theories, Theory};

/// The steps allowed for each node of the term, so that size alone never makes a form inexact.
const BUDGET_PER_NODE: usize = 200;

/// The canonical form of the last term of `layer`, and whether its whole class was seen.
/// `constants` has the forms of the foreign subterms that are not their own.
pub(crate) fn smallest_members(
    store: &mut Store,
    layer: &Layer,
    constants: &FxHashMap<NodeId, NodeId>,
    budget: usize,
) -> (NodeId, bool) {
    let (graph, root, is_saturated) = saturated(store, layer, constants, budget);
    (extract(store, &graph, vec![root])[&root], is_saturated)
}

/// Each way to write the last term of `layer` as a constructor with smallest arguments, if its
/// whole class was seen. The term has no unknowns, and its foreign subterms are settled.
pub(crate) fn root_forms(store: &mut Store, layer: &Layer, budget: usize) -> Option<Vec<NodeId>> {
    let (graph, root, is_saturated) = saturated(store, layer, &FxHashMap::default(), budget);
    if !is_saturated {
        return None;
    }
    let nodes = graph.members[root].iter().map(|&member| &graph.nodes[member]);
    let forms = extract(store, &graph, nodes.clone().flat_map(ENode::children).copied().collect());
    Some(nodes.map(|node| build(store, node, &forms)).collect())
}

/// The graph, the class of the term, and whether the budget sufficed.
fn saturated(
    store: &mut Store,
    layer: &Layer,
    constants: &FxHashMap<NodeId, NodeId>,
    budget: usize,
) -> (EGraph, Class, bool) {
    let mut graph = EGraph::default();
    let mut classes = FxHashMap::default();
    for term in &layer.foreign {
        classes.insert(*term, graph.constant(*constants.get(term).unwrap_or(term)));
    }
    let mut root = Class::new(0);
    for &term in &layer.own {
        let Head::Construct(constructor) = store.node(term).head else { continue };
        let children: Vec<_> = store.children(term).iter().map(|child| classes[child]).collect();
        root = graph.construct(&store.theories, constructor, &children);
        classes.insert(term, root);
    }
    let budget = budget + BUDGET_PER_NODE * graph.steps;
    let theories = store.theories.clone();
    let mut saturation = Saturation { store, theories: &theories, graph, budget };
    let is_saturated = saturation.run();
    let root = saturation.graph.leader(root);
    (saturation.graph, root, is_saturated)
}

struct Saturation<'a> {
    store: &'a mut Store,
    theories: &'a Theories,
    graph: EGraph,
    budget: usize,
}

/// The class of each variable of a rule.
type Match = SmallVec<[Class; 8]>;

impl Saturation<'_> {
    fn run(&mut self) -> bool {
        loop {
            let mut equal = Vec::new();
            let nodes: Vec<Class> = self.graph.members.iter().flatten().copied().collect();
            for node in nodes {
                self.mutate(node, &mut equal);
            }
            let is_complete = self.has_budget();
            let mut has_merged = false;
            for (first, second) in equal {
                has_merged |= self.graph.merge(first, second);
            }
            if !has_merged {
                return is_complete;
            }
            self.graph.rebuild(self.theories);
        }
    }

    fn has_budget(&self) -> bool {
        self.graph.steps < self.budget
    }

    fn mutate(&mut self, node: Class, equal: &mut Vec<(Class, Class)>) {
        let ENode::Construct(constructor, children) = self.graph.nodes[node].clone() else {
            return;
        };
        if self.theories.of(constructor) != Theory::General {
            return;
        }
        for rule in self.theories.mutations(constructor) {
            let unbound = smallvec![node; rule.variables.len()];
            for bound in self.match_all(rule.left.arguments(), &children, vec![unbound]) {
                if rule.equalities.iter().all(|(a, b)| bound[a.index()] == bound[b.index()]) {
                    equal.push((node, self.instantiate(&rule.right, &bound)));
                }
            }
        }
    }

    /// Extends each of `matches` in every way that fits `patterns` to `classes`.
    fn match_all(
        &mut self,
        patterns: &[Pattern],
        classes: &[Class],
        matches: Vec<Match>,
    ) -> Vec<Match> {
        let pairs = patterns.iter().zip(classes);
        pairs.fold(matches, |matches, (pattern, &class)| self.match_one(pattern, class, matches))
    }

    fn match_one(
        &mut self,
        pattern: &Pattern,
        class: Class,
        mut matches: Vec<Match>,
    ) -> Vec<Match> {
        self.graph.steps += matches.len();
        if matches.is_empty() || !self.has_budget() {
            return Vec::new();
        }
        match pattern {
            Pattern::Variable(variable) => {
                matches.iter_mut().for_each(|bound| bound[variable.index()] = class);
                matches
            }
            Pattern::Literal(literal) => {
                let wanted = ENode::Constant(self.store.literal(literal));
                if self.graph.nodes[class] == wanted { matches } else { Vec::new() }
            }
            Pattern::Construct(wanted, patterns) => {
                let mut found = Vec::new();
                for member in self.graph.members[class].clone() {
                    self.graph.steps += 1;
                    if let ENode::Construct(constructor, children) = &self.graph.nodes[member]
                        && constructor == wanted
                    {
                        for arguments in self.splits(*wanted, &children.clone(), patterns) {
                            found.extend(self.match_all(patterns, &arguments, matches.clone()));
                        }
                    }
                }
                found
            }
        }
    }

    /// The ways to write a flattened node with plain arguments that `patterns` might match.
    fn splits(
        &mut self,
        constructor: ConstructorId,
        children: &[Class],
        patterns: &[Pattern],
    ) -> Vec<SmallVec<[Class; 4]>> {
        let theory = self.theories.of(constructor);
        let is_single = |pattern: &Pattern| match pattern {
            Pattern::Construct(root, _) => *root != constructor,
            _ => false,
        };
        let mut splits = Vec::new();
        match theory {
            Theory::Free | Theory::General => splits.push(SmallVec::from_slice(children)),
            Theory::Commutative => {
                splits.push(smallvec![children[0], children[1]]);
                splits.push(smallvec![children[1], children[0]]);
            }
            Theory::Associative => {
                for cut in 1..children.len() {
                    let (front, back) = children.split_at(cut);
                    if !self.has_budget() {
                        break;
                    }
                    splits.push(smallvec![
                        self.join(constructor, front),
                        self.join(constructor, back)
                    ]);
                }
            }
            Theory::Multiset(link) | Theory::Set(link) => {
                splits = self.picks(constructor, children, children.len() - 1);
                if let Theory::Set(_) = theory {
                    let whole = self.join(constructor, children);
                    let elements = &children[..children.len() - 1];
                    splits.extend(elements.iter().map(|&element| smallvec![element, whole]));
                }
                if link == Link::RestFirst {
                    splits.iter_mut().for_each(|split| split.reverse());
                }
            }
            Theory::AssociativeCommutative if patterns.iter().any(is_single) => {
                splits = self.picks(constructor, children, children.len());
                if !is_single(&patterns[0]) {
                    splits.iter_mut().for_each(|split| split.reverse());
                }
            }
            Theory::AssociativeCommutative => splits = self.partitions(constructor, children),
        }
        splits
    }

    /// Each different one of the first `count` operands, with the chain of all the others.
    fn picks(
        &mut self,
        constructor: ConstructorId,
        operands: &[Class],
        count: usize,
    ) -> Vec<SmallVec<[Class; 4]>> {
        let mut picks = Vec::new();
        for index in 0..count {
            if self.has_budget() && (index == 0 || operands[index] != operands[index - 1]) {
                let others = [&operands[..index], &operands[index + 1..]].concat();
                picks.push(smallvec![operands[index], self.join(constructor, &others)]);
            }
        }
        picks
    }

    /// Every way to deal sorted operands into two chains.
    fn partitions(
        &mut self,
        constructor: ConstructorId,
        operands: &[Class],
    ) -> Vec<SmallVec<[Class; 4]>> {
        let runs: Vec<_> = operands.chunk_by(Class::eq).collect();
        let mut taken = vec![0; runs.len()];
        let mut partitions = Vec::new();
        while let Some(digit) = (0..runs.len()).find(|&run| taken[run] < runs[run].len()) {
            taken[digit] += 1;
            taken[..digit].fill(0);
            let cuts = runs.iter().zip(&taken).map(|(run, &count)| run.split_at(count));
            let (front, back): (Vec<_>, Vec<_>) = cuts.unzip();
            let (front, back) = (front.concat(), back.concat());
            if back.is_empty() || !self.has_budget() {
                break;
            }
            partitions
                .push(smallvec![self.join(constructor, &front), self.join(constructor, &back)]);
        }
        partitions
    }

    fn join(&mut self, constructor: ConstructorId, operands: &[Class]) -> Class {
        match operands {
            [only] => *only,
            _ => self.graph.construct(self.theories, constructor, operands),
        }
    }

    fn instantiate(&mut self, pattern: &Pattern, bound: &Match) -> Class {
        match pattern {
            Pattern::Variable(variable) => bound[variable.index()],
            Pattern::Literal(literal) => self.graph.constant(self.store.literal(literal)),
            Pattern::Construct(constructor, patterns) => {
                let mut children: SmallVec<[Class; 4]> =
                    patterns.iter().map(|pattern| self.instantiate(pattern, bound)).collect();
                if self.theories.of(*constructor).link() == Some(Link::RestFirst) {
                    children.reverse();
                }
                self.graph.construct(self.theories, *constructor, &children)
            }
        }
    }
}

/// The least of the smallest members of each needed class, or all of them where unknowns make that
/// depend on their numbers.
fn extract(store: &mut Store, graph: &EGraph, mut needed: Vec<Class>) -> FxHashMap<Class, NodeId> {
    let sizes = least_sizes(store, graph);
    let smallest = |store: &Store, class: Class| -> Vec<&ENode> {
        let members = graph.members[class].iter().map(|&member| &graph.nodes[member]);
        members.filter(|node| size(store, node, &sizes) == sizes[class]).collect()
    };
    let mut seen = FxHashSet::default();
    needed.retain(|&class| seen.insert(class));
    let mut next = 0;
    while let Some(&class) = needed.get(next) {
        next += 1;
        for node in smallest(store, class) {
            needed.extend(node.children().iter().filter(|&&child| seen.insert(child)));
        }
    }
    needed.sort_unstable_by_key(|&class| sizes[class]);
    let mut forms = FxHashMap::default();
    for class in needed {
        let nodes = smallest(store, class).into_iter();
        let mut variants: Vec<_> = nodes.map(|node| build(store, node, &forms)).collect();
        variants.sort_unstable_by(|&a, &b| store.compare(a, b));
        variants.dedup();
        let is_decided = variants.len() == 1 || !store.node(variants[0]).has_unknown;
        let form = if is_decided { variants[0] } else { store.make(Head::Variants, &variants) };
        forms.insert(class, form);
    }
    forms
}

fn build(store: &mut Store, node: &ENode, forms: &FxHashMap<Class, NodeId>) -> NodeId {
    match node {
        ENode::Constant(term) => *term,
        ENode::Construct(constructor, children) => {
            let children: Vec<_> = children.iter().map(|child| forms[child]).collect();
            store.make(Head::Construct(*constructor), &children)
        }
    }
}

/// The number of symbols, then the depth. Shared subterms can make the first overflow, and the
/// second then still makes a parent larger than its children.
type Size = (u64, u32);
const NO_SIZE: Size = (u64::MAX, u32::MAX);

fn least_sizes(store: &Store, graph: &EGraph) -> IndexVec<Class, Size> {
    let mut sizes: IndexVec<Class, Size> = graph.nodes.iter().map(|_| NO_SIZE).collect();
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for (class, members) in graph.members.iter_enumerated() {
            for &member in members {
                let size = size(store, &graph.nodes[member], &sizes);
                if size < sizes[class] {
                    sizes[class] = size;
                    has_shrunk = true;
                }
            }
        }
    }
    sizes
}

fn size(store: &Store, node: &ENode, sizes: &IndexVec<Class, Size>) -> Size {
    let (constructor, children) = match node {
        ENode::Constant(term) => return (store.node(*term).size, 0),
        ENode::Construct(constructor, children) => (*constructor, children),
    };
    let own = if store.theories.of(constructor).flattens() { children.len() as u64 - 1 } else { 1 };
    let symbols = children.iter().fold(own, |sum, &child| sum.saturating_add(sizes[child].0));
    let depth = children.iter().map(|&child| sizes[child].1.saturating_add(1)).max();
    (symbols, depth.filter(|_| symbols == u64::MAX).unwrap_or(0))
}
