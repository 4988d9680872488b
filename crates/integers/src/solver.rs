//! The store of variables and constraints, and the way back to its earlier states.

mod component;
mod fixpoint;
mod functions;
mod globals;
mod posting;
mod sums;

use std::collections::VecDeque;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub(crate) use self::component::Component;
pub use self::functions::Function;
pub use self::globals::Activity;
use crate::domains::{Domains, Pace};
use crate::propagator::{Propagator, PropagatorId};
use crate::search::{Branch, Search, SearchId};
use crate::trail::{Change, Mark};
use crate::{Constraint, Interval, Number, Sum, Variable};

/// Every method that gives an [`Outcome`](crate::Outcome) propagates before it returns.
#[derive(Default)]
pub struct Solver {
    pub(crate) domains: Domains,
    pub(crate) origins: IndexVec<Variable, Origin>,
    /// The state just before each variable was made.
    births: Vec<Mark>,
    pub(crate) watchers: IndexVec<Variable, Watchers>,
    pub(crate) propagators: IndexVec<PropagatorId, (Propagator, Role)>,
    pub(crate) schedules: IndexVec<PropagatorId, Schedule>,
    /// What the host has stated, as far as no propagator holds it.
    pub(crate) statements: Vec<Constraint>,
    /// The variable for each definition, and the order in which they came.
    names: FxHashMap<Definition, Variable>,
    named: Vec<Definition>,
    /// A search leaves its place while it runs.
    pub(crate) searches: IndexVec<SearchId, Option<Box<Search>>>,
    pub(crate) branches: Vec<Branch>,
    /// The cheap propagators that are due, and the costly ones.
    queues: [VecDeque<PropagatorId>; 2],
    /// Those whose values have still to leave the variables that they are kept apart from.
    newly_fixed: Vec<Variable>,
    /// The one that has found the latest conflict.
    pub(crate) culprit: Option<PropagatorId>,
    host_mark: Mark,
    restrictions: u64,
    pub(crate) work: usize,
    work_taken: usize,
}

#[derive(Clone)]
pub(crate) enum Origin {
    Free,
    /// It stands for a sum, and takes no part in propagation until it is made real. The sum is not
    /// worth evaluating while the variable `leaf` in it is open.
    Deferred {
        sum: Sum,
        leaf: Variable,
        is_real: bool,
    },
    Defined(Definition),
    /// The value of a diagram.
    Chosen,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Sum(Sum),
    Application(Function, Vec<Sum>),
    /// 1 where it holds, and 0 elsewhere.
    Indicator(Constraint),
}

/// Why a constraint is there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Stated,
    /// It ties a variable to its definition.
    Defining,
    /// It follows from others, and only helps propagation.
    Implied,
}

#[derive(Default)]
pub(crate) struct Watchers {
    /// By the least event that wakes them.
    pub propagators: [Vec<PropagatorId>; 3],
    pub apart: Vec<Apart>,
}

/// The other variable must not be this one plus `first + i`, for each bit `i`. One operation on words
/// then serves all three ways in which two queens attack each other.
#[derive(Clone, Copy)]
pub(crate) struct Apart {
    pub other: Variable,
    pub first: i64,
    pub bits: u64,
}

impl Apart {
    pub fn offsets(self) -> impl Iterator<Item = i64> {
        let rest = |bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
        std::iter::successors(Some(self.bits), rest)
            .map(move |bits| self.first + i64::from(bits.trailing_zeros()))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub state: u32,
    is_queued: bool,
    is_costly: bool,
}

impl Solver {
    pub fn mark(&self) -> Mark {
        Mark(self.domains.trail.len())
    }

    /// Promises that the host will return to no mark between this one and the present.
    pub fn protect(&mut self, mark: Mark) {
        self.host_mark = mark;
        self.follow_branches();
    }

    pub(crate) fn follow_branches(&mut self) {
        self.domains.protected =
            self.branches.last().map_or(self.host_mark, |last| last.mark.max(self.host_mark));
    }

    /// Takes back all that has happened since the mark, which was protected or is the present.
    pub fn return_to(&mut self, mark: Mark) {
        while self.domains.next_event().is_some() {}
        while let Some(id) = self.next_due() {
            self.schedules[id].is_queued = false;
        }
        self.newly_fixed.clear();
        self.culprit = None;
        self.domains.pace = Pace::Thorough;
        while self.domains.trail.len() > mark.0
            && let Some(change) = self.domains.trail.pop()
        {
            match change {
                Change::Bounds { .. } | Change::Bits { .. } | Change::Fixed(_) => {
                    self.domains.undo(change)
                }
                Change::State(id, state) => self.schedules[id].state = state,
                _ => self.undo_addition(change),
            }
        }
    }

    fn undo_addition(&mut self, change: Change) {
        self.domains.undo(change);
        match change {
            Change::Variable => _ = (self.origins.pop(), self.births.pop(), self.watchers.pop()),
            Change::Realized(variable) => self.set_real(variable, false),
            Change::Name => _ = self.named.pop().map(|definition| self.names.remove(&definition)),
            Change::Propagator => _ = (self.propagators.pop(), self.schedules.pop()),
            Change::Watcher(variable, event) => {
                _ = self.watchers[variable].propagators[event as usize].pop()
            }
            Change::Apart(variable, bit) => {
                let all = &mut self.watchers[variable].apart;
                all.last_mut().into_iter().for_each(|last| last.bits &= !(1 << bit));
                all.pop_if(|last| last.bits == 0);
            }
            Change::Statement => _ = self.statements.pop(),
            Change::Search => _ = self.searches.pop(),
            Change::Branch => _ = self.branches.pop(),
            _ => {}
        }
    }

    /// One that may have any value.
    pub fn new_variable(&mut self) -> Variable {
        self.add_variable(Origin::Free)
    }

    fn add_variable(&mut self, origin: Origin) -> Variable {
        self.births.push(self.mark());
        self.origins.push(origin);
        self.watchers.push(Watchers::default());
        self.work += 8;
        self.domains.add()
    }

    pub fn variable_count(&self) -> usize {
        self.origins.len()
    }

    /// The number of variables that there were at a mark.
    pub fn variable_count_at(&self, mark: Mark) -> usize {
        self.births.partition_point(|&birth| birth < mark)
    }

    /// Of a real variable.
    pub fn value(&self, variable: Variable) -> Option<Number> {
        self.domains.value(variable)
    }

    pub fn bounds(&self, sum: &Sum) -> Interval {
        self.domains.interval_of(&self.flatten(sum))
    }

    /// The variables that have been left with one value since the mark.
    pub fn fixed_since(&self, mark: Mark) -> impl Iterator<Item = Variable> {
        let changes = self.domains.trail[mark.0..].iter();
        changes.filter_map(|change| {
            if let Change::Fixed(variable) = *change { Some(variable) } else { None }
        })
    }

    /// How often a constraint has been stated that did not plainly hold already. It never falls.
    pub fn restrictions(&self) -> u64 {
        self.restrictions
    }

    /// The work since the last call, in units of a few nanoseconds.
    pub fn take_work(&mut self) -> usize {
        self.work - std::mem::replace(&mut self.work_taken, self.work)
    }

    /// In bytes, roughly.
    pub fn memory(&self) -> usize {
        let per_variable = size_of::<(Origin, Watchers, Interval, Interval)>();
        self.domains.memory()
            + self.origins.len() * per_variable
            + size_of_val(&self.propagators.raw[..])
            + size_of_val(&self.statements[..])
            + 2 * size_of_val(&self.named[..])
            + size_of_val(&self.branches[..])
    }
}
