//! Classes of equal terms that share their subterms, closed under congruence (Nelson and Oppen).
//! Multisets, sets and associative constructors are flattened here too.

use acrwl_program::ConstructorId;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Theories;
use crate::store::NodeId;

index_vec::define_index_type! {
    /// A node, and the class that it is in.
    pub(crate) struct Class = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ENode {
    /// A settled term that the axioms at hand cannot look into.
    Constant(NodeId),
    /// The children of a multiset or set are its elements, then its tail.
    Construct(ConstructorId, SmallVec<[Class; 4]>),
}

impl ENode {
    pub fn children(&self) -> &[Class] {
        match self {
            Self::Constant(_) => &[],
            Self::Construct(_, children) => children,
        }
    }
}

#[derive(Default)]
pub(crate) struct EGraph {
    pub nodes: IndexVec<Class, ENode>,
    /// The different nodes of each class, at its leader.
    pub members: IndexVec<Class, SmallVec<[Class; 2]>>,
    parents: IndexVec<Class, Class>,
    known: FxHashMap<ENode, Class>,
    /// A count of the work done so far.
    pub steps: usize,
}

impl EGraph {
    pub fn constant(&mut self, term: NodeId) -> Class {
        self.add(ENode::Constant(term))
    }

    pub fn construct(
        &mut self,
        theories: &Theories,
        constructor: ConstructorId,
        children: &[Class],
    ) -> Class {
        let node = self.normalized(theories, constructor, children);
        self.add(node)
    }

    fn add(&mut self, node: ENode) -> Class {
        if let Some(&class) = self.known.get(&node) {
            return self.leader(class);
        }
        let class = self.nodes.push(node.clone());
        self.members.push(SmallVec::from_slice(&[class]));
        self.parents.push(class);
        self.known.insert(node, class);
        class
    }

    fn normalized(
        &mut self,
        theories: &Theories,
        constructor: ConstructorId,
        children: &[Class],
    ) -> ENode {
        let theory = theories.of(constructor);
        let first_nested = if theory.link().is_some() { children.len() - 1 } else { 0 };
        let mut operands = Vec::with_capacity(children.len());
        for (index, &child) in children.iter().enumerate() {
            match &self.nodes[child] {
                ENode::Construct(inner, nested)
                    if *inner == constructor && theory.flattens() && index >= first_nested =>
                {
                    operands.extend_from_slice(nested);
                }
                _ => operands.push(child),
            }
        }
        for operand in &mut operands {
            *operand = self.leader(*operand);
        }
        theory.arrange(&mut operands, Class::cmp);
        self.steps += 1 + operands.len();
        ENode::Construct(constructor, SmallVec::from_slice(&operands))
    }

    pub fn is_constant(&self, class: Class) -> bool {
        matches!(self.nodes[class], ENode::Constant(_))
    }

    pub fn leader(&mut self, mut class: Class) -> Class {
        while self.parents[class] != class {
            self.parents[class] = self.parents[self.parents[class]];
            class = self.parents[class];
        }
        class
    }

    /// Whether the classes were different. [`EGraph::rebuild`] must follow before the next match.
    pub fn merge(&mut self, first: Class, second: Class) -> bool {
        let (first, second) = (self.leader(first), self.leader(second));
        self.parents[first.max(second)] = first.min(second);
        first != second
    }

    /// Merges the nodes whose children have become equal.
    pub fn rebuild(&mut self, theories: &Theories) {
        let mut distinct: Vec<Class> = self.members.iter().flatten().copied().collect();
        distinct.sort_unstable();
        let mut has_merged = true;
        while std::mem::take(&mut has_merged) {
            self.known.clear();
            distinct.retain(|&id| {
                if let ENode::Construct(constructor, children) = self.nodes[id].clone() {
                    self.nodes[id] = self.normalized(theories, constructor, &children);
                }
                let first = *self.known.entry(self.nodes[id].clone()).or_insert(id);
                has_merged |= self.merge(first, id);
                first == id
            });
        }
        self.members.iter_mut().for_each(SmallVec::clear);
        for id in distinct {
            let leader = self.leader(id);
            self.members[leader].push(id);
        }
    }
}
