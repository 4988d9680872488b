//! Decision diagrams: `if` and `||` on comparisons, kept as constraints until a search needs to branch.
//!
//! ```text
//! a + 3 <= b || b + 2 <= a          if a + 3 <= b then Holds else if b + 2 <= a then Holds else Fails
//! ```
//!
//! Once the bounds refute one test, the other is posted. The state counts the nodes from the root
//! down to the one that has been reached.

use smallvec::SmallVec;

use super::{RETIRED, Status, verdict};
use crate::domains::Domains;
use crate::{Constraint, Interval, Number, Outcome, Relation, Sum, Variable, require};

index_vec::define_index_type! { pub struct NodeId = u32; }

#[derive(Clone, Debug)]
pub enum Node {
    Fails,
    Holds,
    Value(Sum),
    Test { test: Constraint, yes: NodeId, no: NodeId },
}

/// Each node comes after those that it leads to, so the root is the last.
#[derive(Clone, Debug, Default)]
pub struct Diagram(pub index_vec::IndexVec<NodeId, Node>);

impl Diagram {
    /// The one that holds where any of the constraints does.
    pub fn any_of(constraints: impl DoubleEndedIterator<Item = Constraint>) -> Self {
        let mut nodes = index_vec::index_vec![Node::Holds, Node::Fails];
        for test in constraints.rev() {
            nodes.push(Node::Test { test, yes: NodeId::new(0), no: nodes.last_idx() });
        }
        Self(nodes)
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        let sums = self.0.iter().filter_map(|node| match node {
            Node::Value(sum) | Node::Test { test: Constraint { sum, .. }, .. } => Some(sum),
            Node::Fails | Node::Holds => None,
        });
        sums.flat_map(Sum::variables)
    }

    pub(crate) fn has_only_inequalities(&self) -> bool {
        self.0.iter().all(
            |node| !matches!(node, Node::Test { test, .. } if test.relation != Relation::AtMost),
        )
    }

    fn current(&self, state: u32) -> NodeId {
        self.0.last_idx() - state as usize
    }

    /// The test that has been reached, unless it has retired.
    pub(crate) fn open_test(&self, state: u32) -> Option<&Constraint> {
        match (state != RETIRED).then(|| &self.0[self.current(state)])? {
            Node::Test { test, .. } => Some(test),
            _ => None,
        }
    }

    /// Goes past the open test with this outcome. Gives the constraint which says so.
    pub(crate) fn take(&self, holds: bool, state: &mut u32) -> Constraint {
        let Node::Test { test, yes, no } = &self.0[self.current(*state)] else {
            unreachable!("a test is open")
        };
        *state = (self.0.last_idx().index() - if holds { yes } else { no }.index()) as u32;
        if holds { test.clone() } else { test.negated() }
    }

    pub(super) fn propagate(
        &self,
        result: Option<Variable>,
        domains: &mut Domains,
        state: &mut u32,
        work: &mut usize,
    ) -> Outcome<Status> {
        // Most wakings of an indicator change nothing.
        if let ([Node::Value(yes), Node::Value(no), Node::Test { test, .. }], Some(result)) =
            (&self.0.raw[..], result)
            && yes.terms.is_empty()
            && no.terms.is_empty()
            && *state == 0
            && !domains.is_fixed(result)
            && verdict(test, domains).is_none()
        {
            return Ok(Status::Settled);
        }
        let mut current = self.current(*state);
        // For each node: whether a leaf that may hold can be reached, and the verdict on its test.
        let mut findings: SmallVec<[(bool, Option<bool>); 16]> = SmallVec::new();
        let mut values: SmallVec<[Interval; 4]> = SmallVec::new();
        *work += 2 * current.index();
        for node in &self.0.raw[..=current.index()] {
            let outcome =
                if let Node::Test { test, .. } = node { verdict(test, domains) } else { None };
            let ways = |yes: NodeId, no: NodeId| {
                [(yes, false), (no, true)]
                    .into_iter()
                    .filter(move |way| outcome != Some(way.1))
                    .map(|way| way.0.index())
            };
            let is_possible = match (node, result) {
                (Node::Fails, _) => false,
                (Node::Value(sum), Some(result)) => may_equal(domains, result, sum),
                (Node::Test { yes, no, .. }, _) => ways(*yes, *no).any(|way| findings[way].0),
                _ => true,
            };
            findings.push((is_possible, outcome));
            if result.is_some() {
                values.push(match node {
                    Node::Value(sum) if is_possible => domains.interval_of(sum),
                    Node::Test { yes, no, .. } => ways(*yes, *no)
                        .map(|way| values[way].clone())
                        .fold(Interval::EMPTY, Interval::hull),
                    _ => Interval::EMPTY,
                });
            }
        }
        require(findings[current.index()].0)?;
        while let (Node::Test { yes, no, .. }, Some(holds)) =
            (&self.0[current], findings[current.index()].1)
        {
            current = if holds { *yes } else { *no };
        }
        *state = (self.0.last_idx().index() - current.index()) as u32;
        match (&self.0[current], result) {
            (Node::Test { yes, no, .. }, _)
                if findings[yes.index()].0 != findings[no.index()].0 =>
            {
                return Ok(Status::Implies(Box::new(self.take(findings[yes.index()].0, state))));
            }
            (Node::Test { .. }, Some(result)) => {
                domains.tighten(result, &values[current.index()])?;
                return Ok(Status::Unsettled);
            }
            (Node::Test { .. }, None) => {}
            (Node::Value(sum), Some(result)) => {
                *state = RETIRED;
                return Ok(Status::Implies(Box::new(sum.equal_to(&result.into()))));
            }
            _ => *state = RETIRED,
        }
        Ok(Status::Settled)
    }

    /// Bounds that hold of a variable on every way to a leaf that does not fail.
    pub(crate) fn bounds_of(&self, variable: Variable) -> Interval {
        let allowed = |Constraint { sum, relation }: &Constraint| match (&sum.terms[..], relation) {
            ([(own, sign)], Relation::AtMost) if *own == variable => {
                Interval::at_most(-&sum.constant).scaled(sign)
            }
            ([(own, _)], Relation::Equal) if *own == variable => Interval::point(-&sum.constant),
            _ => Interval::ALL,
        };
        let mut found: Vec<Interval> = Vec::new();
        for node in &self.0 {
            found.push(match node {
                Node::Fails => Interval::EMPTY,
                Node::Test { test, yes, no } => found[yes.index()]
                    .meet(&allowed(test))
                    .hull(found[no.index()].meet(&allowed(&test.negated()))),
                _ => Interval::ALL,
            });
        }
        found.pop().unwrap_or(Interval::ALL)
    }

    /// Those of its leaves, in rising order, if all are constants.
    pub(crate) fn constant_values(&self) -> Option<Vec<Number>> {
        let leaves = self
            .0
            .iter()
            .filter_map(|node| if let Node::Value(sum) = node { Some(sum) } else { None });
        let mut values: Vec<_> =
            leaves.map(|sum| sum.as_constant().cloned()).collect::<Option<_>>()?;
        values.sort();
        values.dedup();
        Some(values)
    }
}

pub(super) fn may_equal(domains: &Domains, variable: Variable, sum: &Sum) -> bool {
    match domains.interval_of(sum) {
        bounds if bounds.is_point() => domains.contains(variable, &bounds.low),
        bounds => !bounds.meet(&domains.interval(variable)).is_empty(),
    }
}
