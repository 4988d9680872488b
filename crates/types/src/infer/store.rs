//! Types under inference: a union-find graph, so that shared parts are visited once.

use std::ops::Range;

use acrwl_program::{DatatypeId, Type, TypeVariable, deeper};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::limits::{Budget, MAX_TYPE_SIZE, NODE_COST};
use crate::show::OMITTED;
use crate::world::UNKNOWN;

index_vec::define_index_type! { pub struct Ty = u32; }

/// Bounds the memory that one group of functions can take.
const MAX_NODES: usize = 30_000_000;

/// The age of a variable, as in Rémy's levels: a `let` may generalise those that are younger than
/// itself. Binding a variable makes all inside its value as old as it is, and a type is never older
/// than a variable in it. So the occurs check skips what is older than the variable.
pub(super) type Rank = u32;

/// The rank of a type without variables, and of a variable that is older than every `let`.
const GROUND: Rank = 0;
const OLDEST: Rank = 1;

/// The types that the variables of a polymorphic type stand for in one of its uses.
pub(super) type Instance = Vec<Option<Ty>>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Unbound,
    Link(Ty),
    /// A variable of a signature: it equals only itself.
    Rigid(TypeVariable),
    /// It had an error, and fits everything.
    Unknown,
    Apply(TypeConstructor, Parts),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TypeConstructor {
    Int,
    Char,
    Data(DatatypeId),
    /// Its parts are the parameters and then the result.
    Function,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parts {
    start: u32,
    pub len: u32,
}

/// The innermost two types that could not be made equal.
#[derive(Clone, Copy, Debug)]
pub(super) enum Clash {
    Different(Ty, Ty),
    Infinite { variable: Ty, holder: Ty },
}

/// Once its budget is spent, it makes only unknown types and every unification succeeds.
pub(super) struct Store {
    nodes: IndexVec<Ty, Node>,
    ranks: IndexVec<Ty, Rank>,
    parts: Vec<Ty>,
    /// The occurs check that last visited each node.
    visits: IndexVec<Ty, u32>,
    visit: u32,
    /// What the running unification has overwritten. A failed one leaves no trace in the message.
    trail: Vec<(Ty, Node, Rank)>,
    pub budget: Budget,
    /// Whether the types are still wanted after their function is done.
    pub keeps_all: bool,
}

/// Numbers the variables of the types that are written out together.
pub(super) struct Export {
    /// The rigid variables keep their numbers, and the others follow.
    rigid_count: usize,
    numbers: FxHashMap<Ty, TypeVariable>,
    /// How many more nodes to write. What does not fit is [`OMITTED`].
    pub room: usize,
}

enum Task {
    Unify(Ty, Ty),
    /// Only after the parts are equal, or the occurs check could miss a cycle.
    Merge(Ty, Ty),
}

impl Store {
    pub const UNKNOWN: Ty = Ty::from_raw_unchecked(0);
    pub const INT: Ty = Ty::from_raw_unchecked(1);
    pub const CHAR: Ty = Ty::from_raw_unchecked(2);

    pub fn new(budget: Budget) -> Self {
        let none = Parts { start: 0, len: 0 };
        let nodes = index_vec::index_vec![
            Node::Unknown,
            Node::Apply(TypeConstructor::Int, none),
            Node::Apply(TypeConstructor::Char, none)
        ];
        let visits = index_vec::index_vec![0; nodes.len()];
        let ranks = index_vec::index_vec![GROUND; nodes.len()];
        let (parts, visit, trail, keeps_all) = Default::default();
        Self { nodes, ranks, parts, visits, visit, trail, budget, keeps_all }
    }

    /// Forgets every type but the constants.
    pub fn clear(&mut self) {
        if self.keeps_all {
            return;
        }
        self.nodes.truncate(Self::CHAR.index() + 1);
        self.visits.truncate(self.nodes.len());
        self.ranks.truncate(self.nodes.len());
        self.parts.clear();
    }

    fn add(&mut self, node: Node, rank: Rank) -> Ty {
        let cost = if self.nodes.len() + self.parts.len() < MAX_NODES { 1 } else { usize::MAX };
        if !self.budget.spend(cost) {
            return Self::UNKNOWN;
        }
        self.visits.push(0);
        self.ranks.push(rank);
        self.nodes.push(node)
    }

    pub fn fresh(&mut self) -> Ty {
        self.add(Node::Unbound, self.now())
    }

    /// A variable that no `let` generalises.
    pub fn outermost(&mut self) -> Ty {
        self.add(Node::Unbound, OLDEST)
    }

    pub fn rigid(&mut self, variable: TypeVariable) -> Ty {
        self.add(Node::Rigid(variable), GROUND)
    }

    /// The rank of the next variable.
    pub fn now(&self) -> Rank {
        self.nodes.len() as Rank
    }

    /// Whether it is a variable that a `let` which began at `since` may generalise.
    pub fn is_general(&mut self, ty: Ty, since: Rank) -> bool {
        let ty = self.find(ty);
        matches!(self.nodes[ty], Node::Unbound) && self.ranks[ty] >= since
    }

    /// Keeps every `let` from generalising the variables in it.
    pub fn pin(&mut self, ty: Ty) {
        let anchor = self.outermost();
        _ = self.unify(ty, anchor);
    }

    pub fn apply(&mut self, head: TypeConstructor, parts: &[Ty]) -> Ty {
        if !self.budget.spend(parts.len()) {
            return Self::UNKNOWN;
        }
        let start = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        let rank = parts.iter().map(|&part| self.ranks[part]).max().unwrap_or(GROUND);
        self.add(Node::Apply(head, Parts { start, len: parts.len() as u32 }), rank)
    }

    /// What `ty` is known to be. Never a link.
    pub fn node(&mut self, ty: Ty) -> Node {
        let root = self.find(ty);
        self.nodes[root]
    }

    pub fn parts(&self, parts: Parts) -> &[Ty] {
        &self.parts[parts.range()]
    }

    pub fn find(&mut self, mut ty: Ty) -> Ty {
        while let Node::Link(parent) = self.nodes[ty] {
            if let Node::Link(grandparent) = self.nodes[parent] {
                self.set(ty, Node::Link(grandparent));
                ty = grandparent;
            } else {
                ty = parent;
            }
        }
        ty
    }

    fn set(&mut self, ty: Ty, node: Node) {
        self.trail.push((ty, std::mem::replace(&mut self.nodes[ty], node), self.ranks[ty]));
    }

    pub fn unify(&mut self, expected: Ty, found: Ty) -> Result<(), Clash> {
        self.trail.clear();
        let mut tasks = Vec::new();
        let mut next = Some(Task::Unify(expected, found));
        while let Some(task) = next.filter(|_| self.budget.spend(1)) {
            if let Err(clash) = self.step(task, &mut tasks) {
                while let Some((ty, node, rank)) = self.trail.pop() {
                    (self.nodes[ty], self.ranks[ty]) = (node, rank);
                }
                return Err(clash);
            }
            next = tasks.pop();
        }
        Ok(())
    }

    fn step(&mut self, task: Task, tasks: &mut Vec<Task>) -> Result<(), Clash> {
        let (Task::Unify(left, right) | Task::Merge(left, right)) = task;
        let (left, right) = (self.find(left), self.find(right));
        match (self.nodes[left], self.nodes[right]) {
            _ if left == right => {}
            _ if matches!(task, Task::Merge(..)) => self.merge(left, right),
            (_, Node::Unbound) => self.bind(right, left)?,
            (Node::Unbound, _) => self.bind(left, right)?,
            (Node::Unknown, _) | (_, Node::Unknown) => {}
            (Node::Apply(head, parts), Node::Apply(other, others))
                if head == other && parts.len == others.len =>
            {
                tasks.push(Task::Merge(left, right));
                let pairs = self.parts(parts).iter().zip(self.parts(others)).rev();
                tasks.extend(pairs.map(|(&left, &right)| Task::Unify(left, right)));
            }
            _ => return Err(Clash::Different(left, right)),
        }
        Ok(())
    }

    /// Parts that fit only through an unknown type are not equal, and one type may hold the other.
    fn merge(&mut self, left: Ty, right: Ty) {
        let (Node::Apply(_, parts), Node::Apply(_, others)) = (self.nodes[left], self.nodes[right])
        else {
            return;
        };
        let mut pairs = parts.range().zip(others.range());
        if pairs.all(|(part, other)| self.find(self.parts[part]) == self.find(self.parts[other])) {
            self.set(left.max(right), Node::Link(left.min(right)));
        }
    }

    /// Does the occurs check, and makes `value` as old as `variable`.
    fn bind(&mut self, variable: Ty, value: Ty) -> Result<(), Clash> {
        let rank = self.ranks[variable];
        self.visit += 1;
        let mut pending = Vec::new();
        let mut next = Some(value);
        while let Some(part) = next {
            if !self.budget.spend(1) {
                return Ok(());
            }
            let part = self.find(part);
            if part == variable {
                return Err(Clash::Infinite { variable, holder: value });
            }
            if self.ranks[part] >= rank
                && std::mem::replace(&mut self.visits[part], self.visit) != self.visit
            {
                self.set(part, self.nodes[part]);
                self.ranks[part] = rank;
                if let Node::Apply(_, parts) = self.nodes[part] {
                    pending.extend_from_slice(self.parts(parts));
                }
            }
            next = pending.pop();
        }
        self.set(variable, Node::Link(value));
        Ok(())
    }

    pub fn instantiate(&mut self, scheme: &Type, instance: &mut Instance) -> Ty {
        let (head, parts, last) = match scheme {
            _ if self.budget.is_spent() => return Self::UNKNOWN,
            Type::Variable(UNKNOWN) => return Self::UNKNOWN,
            Type::Variable(variable) => {
                return *slot(instance, *variable).get_or_insert_with(|| self.fresh());
            }
            Type::Int => return Self::INT,
            Type::Char => return Self::CHAR,
            Type::Data(datatype, arguments) => (TypeConstructor::Data(*datatype), arguments, None),
            Type::Function(parameters, result) => {
                (TypeConstructor::Function, parameters, Some(&**result))
            }
        };
        let parts: Vec<_> = parts
            .iter()
            .chain(last)
            .map(|part| deeper(|| self.instantiate(part, instance)))
            .collect();
        self.apply(head, &parts)
    }

    /// Unifies an instance of `scheme` with `expected`. Where `expected` is known already it is
    /// taken as it is, without an occurs check, which keeps deeply nested expressions linear.
    pub fn fit(
        &mut self,
        scheme: &Type,
        instance: &mut Instance,
        expected: Ty,
    ) -> Result<(), Clash> {
        match (scheme, self.node(expected)) {
            (&Type::Variable(variable), _)
                if variable != UNKNOWN && slot(instance, variable).is_none() =>
            {
                *slot(instance, variable) = Some(expected);
                Ok(())
            }
            (Type::Data(datatype, arguments), Node::Apply(head, parts))
                if head == TypeConstructor::Data(*datatype)
                    && self.budget.spend(arguments.len()) =>
            {
                let mut pairs = arguments.iter().zip(parts.range());
                pairs.try_for_each(|(argument, part)| {
                    deeper(|| self.fit(argument, instance, self.parts[part]))
                })
            }
            _ => {
                let found = self.instantiate(scheme, instance);
                self.unify(expected, found)
            }
        }
    }

    /// A copy of `ty` with new variables for those that are no older than `since`.
    pub fn refresh(&mut self, ty: Ty, since: Rank, copies: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        if self.ranks[ty] < since {
            return ty;
        }
        if let Some(&copy) = copies.get(&ty) {
            return copy;
        }
        let cost = if copies.len() < MAX_TYPE_SIZE { NODE_COST } else { usize::MAX };
        // Entered early, so that the limit counts the nodes that are still being copied.
        copies.insert(ty, ty);
        let copy = match self.nodes[ty] {
            _ if !self.budget.spend(cost) => Self::UNKNOWN,
            Node::Unbound => self.fresh(),
            Node::Apply(head, parts) if parts.len > 0 => {
                let parts: Vec<_> = parts
                    .range()
                    .map(|part| deeper(|| self.refresh(self.parts[part], since, copies)))
                    .collect();
                self.apply(head, &parts)
            }
            _ => ty,
        };
        copies.insert(ty, copy);
        copy
    }

    pub fn export(&mut self, ty: Ty, export: &mut Export) -> Type {
        if export.room == 0 || !self.budget.spend(NODE_COST) {
            export.room = 0;
            return Type::Variable(OMITTED);
        }
        export.room -= 1;
        let ty = self.find(ty);
        let mut all = |this: &mut Self, parts: Range<usize>| {
            let mut types = Vec::new();
            for part in parts {
                types.push(deeper(|| this.export(this.parts[part], export)));
                if types.last() == Some(&Type::Variable(OMITTED)) {
                    break;
                }
            }
            types
        };
        match self.nodes[ty] {
            Node::Unknown | Node::Link(_) => Type::Variable(UNKNOWN),
            Node::Rigid(variable) => Type::Variable(variable),
            Node::Unbound => {
                let next = TypeVariable::new(export.rigid_count + export.numbers.len());
                Type::Variable(*export.numbers.entry(ty).or_insert(next))
            }
            Node::Apply(TypeConstructor::Int, _) => Type::Int,
            Node::Apply(TypeConstructor::Char, _) => Type::Char,
            Node::Apply(TypeConstructor::Data(datatype), parts) => {
                Type::Data(datatype, all(self, parts.range()))
            }
            Node::Apply(TypeConstructor::Function, parts) => {
                let result = parts.range().end - 1;
                let parameters = all(self, parts.range().start..result);
                Type::Function(
                    parameters,
                    Box::new(deeper(|| self.export(self.parts[result], export))),
                )
            }
        }
    }
}

impl Parts {
    fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

impl Export {
    pub fn new(rigid_count: usize, room: usize) -> Self {
        Self { rigid_count, numbers: FxHashMap::default(), room }
    }

    /// The variables that have been written out, by their numbers.
    pub fn variables(&self) -> Vec<Ty> {
        let mut variables: Vec<_> = self.numbers.keys().copied().collect();
        variables.sort_unstable_by_key(|variable| self.numbers[variable]);
        variables
    }
}

fn slot(instance: &mut Instance, variable: TypeVariable) -> &mut Option<Ty> {
    if instance.len() <= variable.index() {
        instance.resize(variable.index() + 1, None);
    }
    &mut instance[variable.index()]
}
