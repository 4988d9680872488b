//! The states that a search has seen, the ways to them, and the order in which they are expanded.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use acrwl_program::{Aim, Quest};

use super::space::{Step, add_costs};
use super::wish::Wish;
use crate::control::Work;
use crate::fault::Outcome;
use crate::heap::Heap;
use crate::job::plan::Derivation;
use crate::job::states::States;
use crate::word::{Symbol, Word};

/// By novelty, one state in so many is the oldest. New facts may never stop coming.
const TURNS_OF_OLDEST: usize = 4;

pub struct Explorer {
    pub quest: Quest,
    pub order: Order,
    pub states: States,
    pub labels: States,
    /// For each state, the step that leads to it. That of the start means nothing.
    pub origins: Vec<Origin>,
    /// For `everyShortest`: the further steps to a state from the layer before it.
    pub other_origins: Vec<(u32, Origin)>,
    pub goals: Vec<usize>,
    /// The constructor of the results of the step function.
    pub tuple: Symbol,
    pub wish: Option<Wish>,
    /// The search for the actions of a plan, which takes turns with this one.
    pub derivation: Option<Box<Derivation>>,
    /// The work that is left of this one's turn.
    pub credit: usize,
    pub is_drawn: bool,
    /// No goal is nearer.
    pub bound: u64,
    /// By cost, the least so far of each state.
    costs: Vec<i64>,
    is_expanded: Vec<bool>,
    /// The lowest rank first, then the highest cost, then the oldest state.
    frontier: BinaryHeap<(Reverse<i64>, i64, Reverse<u32>)>,
    /// All states before this one have been expanded.
    oldest: usize,
    /// Breadth first, the states from here on are one step further than that being expanded.
    next_layer: usize,
    turns: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Breadth,
    Cost,
    Estimate,
    Novelty,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub parent: u32,
    pub label: u32,
}

impl Work for Explorer {
    fn memory(&self) -> usize {
        let origins = size_of_val(&self.origins[..]) + size_of_val(&self.other_origins[..]);
        let tables = size_of_val(&self.costs[..]) + size_of_val(self.frontier.as_slice());
        let for_plan = self.wish.as_ref().map_or(0, Wish::memory)
            + self.derivation.as_ref().map_or(0, |derivation| derivation.memory());
        self.states.memory() + self.labels.memory() + origins + tables + for_plan
    }

    fn is_among_states(&self) -> bool {
        true
    }
}

impl Explorer {
    pub fn new(heap: &mut Heap, quest: Quest, start: Word) -> Self {
        let order = match quest {
            Quest::Cheapest | Quest::Plan(Aim::Cheapest, _) => Order::Cost,
            Quest::Greedy => Order::Estimate,
            Quest::Plan(Aim::Any, _) => Order::Novelty,
            _ => Order::Breadth,
        };
        let mut states = States::default();
        states.intern(heap, start);
        Self {
            quest,
            order,
            states,
            labels: States::default(),
            origins: vec![Origin::default()],
            other_origins: Vec::new(),
            goals: Vec::new(),
            tuple: Symbol::PAIR,
            wish: None,
            derivation: None,
            credit: 0,
            is_drawn: false,
            bound: 0,
            costs: vec![0],
            is_expanded: Vec::new(),
            frontier: BinaryHeap::from([(Reverse(0), 0, Reverse(0))]),
            oldest: 0,
            next_layer: 0,
            turns: 0,
        }
    }

    /// The number of the state that a step leads to, if it is new or has become cheaper.
    #[inline]
    pub fn arrive(&mut self, heap: &mut Heap, parent: usize, step: Step) -> Outcome<Option<usize>> {
        // Many a step undoes the one before it.
        let earlier = self.origins.get(parent).map(|origin| origin.parent as usize);
        let (number, is_new) = self.states.intern_like(heap, step.to, earlier);
        let Some(label) = step.label else { return Ok(None) };
        let mut is_better = is_new;
        if self.order == Order::Cost {
            let cost = add_costs(self.costs[parent], step.cost)?;
            self.costs.resize(self.states.len(), i64::MAX);
            is_better = cost < self.costs[number];
            self.costs[number] = cost.min(self.costs[number]);
        }
        if is_better || (number >= self.next_layer && self.quest == Quest::EveryShortest) {
            let label = self.labels.intern(heap, label).0 as u32;
            let origin = Origin { parent: parent as u32, label };
            match (is_new, is_better) {
                (true, _) => self.origins.push(origin),
                (false, true) => self.origins[number] = origin,
                (false, false) => self.other_origins.push((number as u32, origin)),
            }
        }
        Ok(is_better.then_some(number))
    }

    pub fn enqueue(&mut self, number: usize, estimate: i64) -> Outcome {
        let (rank, cost) = match self.order {
            // A negative estimate is true of any state, and so says no more than zero.
            Order::Cost => (add_costs(self.costs[number], estimate.max(0))?, self.costs[number]),
            _ => (estimate, 0),
        };
        self.frontier.push((Reverse(rank), cost, Reverse(number as u32)));
        Ok(())
    }

    pub fn waiting(&self) -> usize {
        self.frontier.len()
    }

    /// The state to expand.
    pub fn next(&mut self) -> Option<usize> {
        match self.order {
            Order::Breadth => self.next_of_layer(),
            Order::Cost => {
                let (Reverse(bound), _, Reverse(number)) =
                    std::iter::from_fn(|| self.frontier.pop())
                        .find(|&(_, cost, Reverse(number))| cost == self.costs[number as usize])?;
                self.bound = self.bound.max(bound as u64);
                Some(number as usize)
            }
            Order::Estimate | Order::Novelty => {
                self.is_expanded.resize(self.states.len(), false);
                self.turns += 1;
                let mut is_fresh =
                    |&own: &usize| !std::mem::replace(&mut self.is_expanded[own], true);
                if self.order == Order::Novelty && self.turns.is_multiple_of(TURNS_OF_OLDEST) {
                    self.oldest = (self.oldest..self.states.len()).find(is_fresh)?;
                    return Some(self.oldest);
                }
                let waiting = std::iter::from_fn(|| self.frontier.pop());
                waiting.map(|(_, _, Reverse(number))| number as usize).find(&mut is_fresh)
            }
        }
    }

    fn next_of_layer(&mut self) -> Option<usize> {
        if self.oldest == self.next_layer {
            if self.oldest == self.states.len() || !self.goals.is_empty() {
                return None;
            }
            self.next_layer = self.states.len();
            self.bound += u64::from(self.quest != Quest::Reachable);
        }
        self.oldest += 1;
        Some(self.oldest - 1)
    }
}
