//! Which series of mutations at the root of one statement are worth trying.
//!
//! The paper lets mutations follow each other without end: `{[x, y | r]}` becomes `{[y, x | r]}`
//! and then itself again. For many theories a few short series reach every solution modulo the
//! axioms (Kirchner's syntactic theories), since the statements between arguments mutate too:
//!
//! - One mutation is enough for multisets, sets, commutativity and associativity, and two for AC.
//! - Where the arguments of all axioms are variables or ground, a series only rearranges the first
//!   arguments, and each arrangement needs to be reached once.
//!
//! A plan is the tree of those series. A constructor without a plan may mutate at will.

use acrwl_axioms::{Law, Mutation, Theories, Theory};
use acrwl_program::{ConstructorId, Pattern};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index_vec::define_index_type! { pub(crate) struct PlanId = u32; }

/// How many arrangements one constructor may have before it goes without a plan.
const ARRANGEMENT_LIMIT: usize = 1000;

#[derive(Default)]
pub(crate) struct Plans {
    plans: IndexVec<PlanId, Plan>,
    starts: FxHashMap<ConstructorId, PlanId>,
    /// Whether each algebraic constructor in reach has a plan.
    pub cover_all: bool,
}

struct Plan {
    /// What is left of the plan after a rule, for the rules that it uses.
    next: Vec<(usize, PlanId)>,
    /// The constructors that can stand at the root, now or later.
    roots: Vec<ConstructorId>,
}

impl Plans {
    pub fn new(theories: &Theories, constructors: impl Iterator<Item = ConstructorId>) -> Self {
        let mut plans = Self { cover_all: true, ..Self::default() };
        for id in constructors {
            let start = match theories.of(id) {
                Theory::Free => continue,
                Theory::General => plans.arrangements(theories, id),
                theory => plans.usual(theory, id, theories.mutations(id)),
            };
            plans.cover_all &= start.is_some();
            plans.starts.extend(start.map(|start| (id, start)));
        }
        plans
    }

    pub fn start(&self, constructor: ConstructorId) -> Option<PlanId> {
        self.starts.get(&constructor).copied()
    }

    /// What is left of `plan` after `rule`, if that is part of a series that can end in `root`.
    pub fn after(&self, plan: PlanId, rule: usize, root: ConstructorId) -> Option<PlanId> {
        let &(_, next) = self.plans[plan].next.iter().find(|(used, _)| *used == rule)?;
        self.plans[next].roots.contains(&root).then_some(next)
    }

    fn usual(&mut self, theory: Theory, id: ConstructorId, rules: &[Mutation]) -> Option<PlanId> {
        let mut add = |next: &[(Law, PlanId)]| {
            let index = |law| rules.iter().position(|rule| rule.law == Some(law));
            let next = next.iter().map(|&(law, plan)| Some((index(law)?, plan)));
            Some(self.plans.push(Plan { next: next.collect::<Option<_>>()?, roots: vec![id] }))
        };
        let end = add(&[])?;
        if theory != Theory::AssociativeCommutative {
            return add(&theory.laws().iter().map(|&law| (law, end)).collect::<Vec<_>>());
        }
        // With the empty series, these are the seven ways to deal two sums into two sums.
        let nested_right = add(&[(Law::Commute, end), (Law::NestLeft, end)])?;
        let nested_left = add(&[(Law::Commute, end)])?;
        add(&[(Law::Commute, end), (Law::NestRight, nested_right), (Law::NestLeft, nested_left)])
    }

    fn arrangements(&mut self, theories: &Theories, id: ConstructorId) -> Option<PlanId> {
        let arity = theories.mutations(id)[0].left.arguments().len();
        let slots = (0..arity).map(Slot::Argument).collect();
        let mut found = vec![Arrangement { root: id, slots, needs: Vec::new() }];
        let mut plans = vec![Plan { next: Vec::new(), roots: vec![id] }];
        let first = self.plans.next_idx();
        let mut index = 0;
        while index < found.len() {
            for (rule, mutation) in theories.mutations(found[index].root).iter().enumerate() {
                let next = found[index].after(mutation)?;
                if !found.iter().any(|earlier| earlier.covers(&next)) {
                    plans[index].next.push((rule, first + found.len()));
                    plans.push(Plan { next: Vec::new(), roots: vec![next.root] });
                    found.push(next);
                }
            }
            index += 1;
            if found.len() > ARRANGEMENT_LIMIT {
                return None;
            }
        }
        for index in (0..plans.len()).rev() {
            let later =
                plans[index].next.iter().map(|(_, next)| &plans[next.index() - first.index()]);
            let mut roots: Vec<_> = later.flat_map(|plan| plan.roots.clone()).collect();
            roots.push(found[index].root);
            roots.sort_unstable();
            roots.dedup();
            plans[index].roots = roots;
        }
        self.plans.extend(plans);
        Some(first)
    }
}

/// The result of a series of mutations, in terms of the arguments that it started from.
struct Arrangement<'a> {
    root: ConstructorId,
    slots: Vec<Slot<'a>>,
    /// What must be equal for the series to apply.
    needs: Vec<[Slot<'a>; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Slot<'a> {
    Argument(usize),
    Ground(&'a Pattern),
}

impl<'a> Arrangement<'a> {
    /// `None` if `rule` looks into or builds an argument around a variable.
    fn after(&self, rule: &'a Mutation) -> Option<Self> {
        let ground =
            |pattern: &'a Pattern| pattern.variables().is_empty().then_some(Slot::Ground(pattern));
        let mut needs = self.needs.clone();
        let mut bound = FxHashMap::default();
        for (pattern, &slot) in rule.left.arguments().iter().zip(&self.slots) {
            match pattern {
                Pattern::Variable(variable) => _ = bound.insert(*variable, slot),
                _ => needs.push([slot, ground(pattern)?]),
            }
        }
        needs.extend(rule.equalities.iter().map(|(first, copy)| [bound[first], bound[copy]]));
        let slots = rule.right.arguments().iter().map(|pattern| match pattern {
            Pattern::Variable(variable) => Some(bound[variable]),
            _ => ground(pattern),
        });
        Some(Self { root: rule.result(), slots: slots.collect::<Option<_>>()?, needs })
    }

    fn covers(&self, other: &Self) -> bool {
        let is_needed = |&[a, b]: &[Slot<'a>; 2]| {
            other.needs.contains(&[a, b]) || other.needs.contains(&[b, a])
        };
        let is_same = |(&a, &b): (&Slot<'a>, &Slot<'a>)| a == b || is_needed(&[a, b]);
        self.root == other.root
            && self.slots.iter().zip(&other.slots).all(is_same)
            && self.needs.iter().all(is_needed)
    }
}
