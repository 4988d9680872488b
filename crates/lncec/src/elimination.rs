//! Elimination→, the second phase (section 6.2.4), and the hash that finds repeated goals.

use std::hash::{DefaultHasher, Hash, Hasher};

use acrwl_axioms::{Satisfiability, Theory};
use acrwl_program::{Answer, Disequality};
use rustc_hash::FxHashMap;

use crate::calculus::{Calculus, End};
use crate::goal::{Goal, Relation};
use crate::primitives::{Exported, Fault};
use crate::step::{Failure, RuleName, Step, Subject};
use crate::term::{Node, NodeKind};

/// Looking through a goal waits one step for this many of its nodes, to keep its share of the time.
const NODES_PER_STEP: usize = 24;

impl Calculus {
    /// Drops the suspensions that nothing needs, and hashes what is left, if that is due.
    pub fn collect_garbage(&mut self, goal: &mut Goal) -> Result<Option<u128>, End> {
        if goal.steps_until_collection > 0 { Ok(None) } else { self.eliminate(goal).map(Some) }
    }

    /// Takes a quasi-solved goal to solved form, and reads off the answer.
    pub fn finish(&mut self, goal: &mut Goal) -> Result<Answer, End> {
        self.eliminate(goal)?;
        while let Some(&(variable, expr)) = goal.produced.get_max() {
            goal.rename(variable, expr.expect("a quasi-solved goal has suspensions only"));
            self.record(goal, RuleName::ProducedVariableElimination.into())?;
        }
        while let Some(waiting) = goal.waiting.pop_front() {
            let [left, right] = waiting.sides.map(|side| goal.resolve(&self.arena, side));
            let mut rule = RuleName::Identity;
            if left != right {
                // The older variable stays, so that those of the initial goal keep their names.
                goal.rename(left.max(right), left.min(right));
                rule = RuleName::NonProducedVariableElimination;
            }
            self.record(goal, rule.into())?;
        }
        self.check_constraints(goal)?;
        let mut exported = Exported::default();
        let mut export = |node| self.export(goal, node, &mut exported);
        let values = self.shown.iter().map(|&variable| export(variable)).collect();
        let disequalities = (goal.constraints.iter())
            .map(|&[left, right]| Disequality { left: export(left), right: export(right) })
            .collect();
        let mut answer =
            Answer { terms: exported.terms, values, disequalities, ..Answer::default() };
        let typed: Vec<_> = answer.values.iter().copied().zip(&self.shown_types).collect();
        match self.satisfier.settle(&mut answer, &typed) {
            Satisfiability::Impossible => Err(Failure::Rule(RuleName::DifferConflict).into()),
            Satisfiability::Possible | Satisfiability::TooHard => Ok(answer),
        }
    }

    /// Fails if the sides of a constraint are equal, and drops those whose sides never can be.
    pub fn check_constraints(&mut self, goal: &mut Goal) -> Result<(), End> {
        for sides in std::mem::take(&mut goal.constraints) {
            let mut exported = Exported::default();
            let [left, right] = sides.map(|side| self.export(goal, side, &mut exported));
            match self.canonicalizer.are_equal(&exported.terms, left, right) {
                Some(true) => return Err(Failure::Rule(RuleName::DifferConflict).into()),
                _ if self.never_join(goal, sides) => {}
                _ if exported.has_unknown => goal.constraints.push_back(sides),
                Some(false) => {}
                None => return Err(Fault::NoCanonicalForm.at(self.goal_span)),
            }
        }
        Ok(())
    }

    fn never_join(&self, goal: &Goal, sides: [Node; 2]) -> bool {
        let mut pending = vec![sides];
        while let Some(sides) = pending.pop() {
            let sides = sides.map(|side| goal.resolve(&self.arena, side));
            let [left, right] = sides.map(|side| self.arena.head(side));
            if self.clash(left, right) {
                return true;
            }
            if left == right && self.theory(left) == Theory::Free {
                let [left, right] = sides.map(|side| self.arena.arguments(side));
                pending.extend(left.iter().zip(right).map(|(&left, &right)| [left, right]));
            }
        }
        false
    }

    /// Applies Elimination→ as often as it can, as one step, and gives the hash of the goal.
    fn eliminate(&mut self, goal: &mut Goal) -> Result<u128, End> {
        let mut liveness = Liveness::new(self, goal);
        let hash = liveness.run();
        let unneeded: Vec<_> = (goal.produced.iter())
            .filter(|(variable, expr)| expr.is_some() && !liveness.hashes.contains_key(variable))
            .map(|(&variable, _)| variable)
            .collect();
        goal.steps_until_collection = liveness.hashes.len() / NODES_PER_STEP;
        if !unneeded.is_empty() {
            for variable in &unneeded {
                goal.produced.remove(variable);
            }
            let step = Step { rule: RuleName::Elimination, subject: Subject::Variables(unneeded) };
            self.record(goal, step)?;
        }
        Ok(hash)
    }
}

/// One walk over all that a goal still needs.
struct Liveness<'a> {
    calculus: &'a Calculus,
    goal: &'a Goal,
    hashes: FxHashMap<Node, u128>,
    variable_count: u64,
    pending: Vec<Node>,
}

impl<'a> Liveness<'a> {
    fn new(calculus: &'a Calculus, goal: &'a Goal) -> Self {
        let hashes = FxHashMap::with_capacity_and_hasher(64, Default::default());
        Self { calculus, goal, hashes, variable_count: 0, pending: Vec::new() }
    }

    fn run(&mut self) -> u128 {
        let goal = self.goal;
        let mut hash = 0;
        for &variable in &self.calculus.shown {
            hash = mix(hash, self.hash(variable));
        }
        let waiting = goal.waiting.iter().map(|waiting| ((None, None), waiting.sides));
        let constraints =
            goal.constraints.iter().map(|&sides| ((None, Some(Relation::Differs)), sides));
        let agenda = (goal.agenda.iter())
            .map(|statement| ((statement.plan, Some(statement.relation)), statement.sides));
        for (part, (kind, sides)) in
            agenda.map(|item| (0, item)).chain(waiting.chain(constraints).map(|item| (1, item)))
        {
            hash = mix(hash, digest((part, kind)));
            for side in sides {
                hash = mix(hash, self.hash(side));
            }
        }
        hash
    }

    fn hash(&mut self, root: Node) -> u128 {
        let (arena, goal) = (&self.calculus.arena, self.goal);
        let root = goal.resolve(arena, root);
        self.pending.push(root);
        while let Some(&node) = self.pending.last() {
            if self.hashes.contains_key(&node) {
                self.pending.pop();
                continue;
            }
            let is_variable = arena.is_variable(node);
            let suspension = if is_variable { goal.suspension(node) } else { None };
            let parts = arena.arguments(node).iter().chain(&suspension);
            let before = self.pending.len();
            let mut hash = 0;
            for part in parts.rev().map(|&part| goal.resolve(arena, part)) {
                match self.hashes.get(&part) {
                    Some(&part) => hash = mix(hash, part),
                    None => self.pending.push(part),
                }
            }
            if self.pending.len() > before {
                continue;
            }
            let hash = match (arena.head(node), suspension) {
                // Without redundant mutations a suspended data term acts just like the term.
                (_, Some(expr)) if arena.is_data(expr) && !self.calculus.tries_everything => {
                    self.hashes[&goal.resolve(arena, expr)]
                }
                (NodeKind::Variable(_), _) => {
                    self.variable_count += 1;
                    mix(hash, digest((u8::MAX, self.variable_count, goal.is_produced(node))))
                }
                (head, _) => mix(hash, digest(head)),
            };
            self.hashes.insert(node, hash);
        }
        self.hashes[&root]
    }
}

fn digest(value: impl Hash) -> u128 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish().into()
}

/// Wide enough that two different goals of one search will not meet.
fn mix(hash: u128, value: u128) -> u128 {
    const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
    let scramble = |word: u128| (word ^ (word >> 67)).wrapping_mul(ODD);
    scramble(scramble(scramble(hash ^ ODD)).wrapping_add(value))
}
