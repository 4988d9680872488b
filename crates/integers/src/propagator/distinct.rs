//! All different.
//!
//! The strong form is Régin's (*A filtering algorithm for constraints of difference in CSPs*, 1994).
//! It matches each item with a value of its own, and fails if there are too few. An item *points* to
//! those whose matched values it could take. Only along a cycle, or a path to an unmatched value, can
//! values be passed on.
//!
//! ```text
//! a: {1, 2}   b: {1, 2}   c: {1, 2, 3}     a=1, b=2, c=3; c points to a and b, and neither points back
//!                                          so 1 and 2 leave the domain of c
//! ```

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::domains::Domains;
use crate::{Interval, Outcome, Variable, require};

const LONGEST_PAUSE: u32 = 1 << 10;

/// A variable plus an offset that fits 32 bits.
#[derive(Clone, Copy)]
pub struct Item {
    pub variable: Variable,
    pub offset: i64,
}

/// The state is the number of items at the front whose values have left the others.
pub fn propagate(
    items: &mut [Item],
    domains: &mut Domains,
    state: &mut u32,
    work: &mut usize,
) -> Outcome {
    let mut index = *state as usize;
    while let Some(&Item { variable, offset }) = items.get(index) {
        if domains.is_fixed(variable) {
            items.swap(*state as usize, index);
            *state += 1;
            let others = &items[*state as usize..];
            *work += others.len();
            if domains.is_near(variable) {
                let value = domains.range(variable).0 + offset;
                others
                    .iter()
                    .try_for_each(|other| domains.remove(other.variable, value - other.offset))?;
            } else {
                let value = domains.interval(variable).low;
                let taken = |other: &Item| Interval::point(value.plus(offset - other.offset));
                others
                    .iter()
                    .try_for_each(|other| domains.exclude(other.variable, &taken(other)))?;
            }
        }
        index += 1;
    }
    Ok(())
}

pub struct Matching {
    pub items: Vec<Item>,
    /// The wakings that it sleeps through, and how many the last pause had. Pauses grow while it
    /// finds no conflict that the weak form has missed.
    pause: u32,
    last_pause: u32,
}

/// The items that could run out of values, with the numbers of their values.
struct Graph {
    options: Vec<Vec<usize>>,
    values: Vec<i64>,
    owners: Vec<Option<usize>>,
}

impl Matching {
    pub fn new(items: Vec<Item>) -> Self {
        Self { items, pause: 0, last_pause: 0 }
    }

    pub fn end_pause(&mut self) {
        self.pause = 0;
    }

    pub(super) fn propagate(&mut self, domains: &mut Domains, work: &mut usize) -> Outcome {
        if self.pause > 0 {
            self.pause -= 1;
            return Ok(());
        }
        let before = domains.trail.len();
        let outcome = self.filter(domains, work);
        self.last_pause = match outcome {
            Err(_) => self.last_pause / 4,
            Ok(()) if domains.trail.len() > before => self.last_pause - self.last_pause / 4,
            Ok(()) => (self.last_pause + self.last_pause / 2 + 1).min(LONGEST_PAUSE),
        };
        self.pause = self.last_pause;
        outcome
    }

    fn filter(&self, domains: &mut Domains, work: &mut usize) -> Outcome {
        let open: Vec<_> =
            self.items.iter().filter(|item| !domains.is_fixed(item.variable)).collect();
        let is_tight = |item: &&Item| {
            domains.is_near(item.variable) && domains.size(item.variable) < open.len() as u64
        };
        let (tight, loose): (Vec<&Item>, Vec<&Item>) = open.iter().copied().partition(is_tight);
        let mut graph = Graph::of(&tight, domains);
        *work += 4 * (open.len() + graph.options.iter().map(Vec::len).sum::<usize>());
        (0..tight.len()).try_for_each(|item| graph.give_value(item, work))?;
        // The last node stands for the unmatched values, and points to all items.
        let free = tight.len() as u32;
        let target = |value: usize| graph.owners[value].map_or(free, |owner| owner as u32);
        let edges = (0..free).flat_map(|item| {
            graph.options[item as usize]
                .iter()
                .map(move |&value| (item, target(value)))
                .chain([(free, item)])
        });
        let mut components = vec![0; tight.len() + 1];
        for (number, nodes) in
            kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).iter().enumerate()
        {
            nodes.iter().for_each(|node| components[node.index()] = number);
        }
        let component = |value: usize| components[target(value) as usize];
        for ((item, options), &own) in tight.iter().zip(&graph.options).zip(&components) {
            let mut lost = options.iter().filter(|&&value| component(value) != own);
            lost.try_for_each(|&value| {
                domains.remove(item.variable, graph.values[value] - item.offset)
            })?;
        }
        for value in
            (0..graph.values.len()).filter(|&value| component(value) != components[tight.len()])
        {
            *work += loose.len();
            loose.iter().try_for_each(|item| {
                domains.remove(item.variable, graph.values[value] - item.offset)
            })?;
        }
        Ok(())
    }
}

impl Graph {
    fn of(items: &[&Item], domains: &Domains) -> Self {
        let (mut numbers, mut values) = (FxHashMap::default(), Vec::new());
        let mut number = |value: i64| {
            *numbers.entry(value).or_insert_with(|| {
                values.push(value);
                values.len() - 1
            })
        };
        let options = |item: &&Item| {
            domains.values(item.variable).map(|value| number(value + item.offset)).collect()
        };
        let options = items.iter().map(options).collect();
        Self { options, owners: vec![None; values.len()], values }
    }

    /// Looks breadth first for a chain of items that can each pass their value on.
    fn give_value(&mut self, item: usize, work: &mut usize) -> Outcome {
        // Each item that is reached, with the place of the one that wants its value, and that value.
        let mut reached: Vec<(usize, Option<(usize, usize)>)> = vec![(item, None)];
        let mut is_seen = Vec::new();
        for index in 0.. {
            require(index < reached.len())?;
            let options = &self.options[reached[index].0];
            *work += options.len();
            if let Some(&value) = options.iter().find(|&&value| self.owners[value].is_none()) {
                let chain = std::iter::successors(Some((index, value)), |link| reached[link.0].1);
                chain.for_each(|(taker, value)| self.owners[value] = Some(reached[taker].0));
                break;
            }
            is_seen.resize(self.values.len(), false);
            for &value in
                options.iter().filter(|&&value| !std::mem::replace(&mut is_seen[value], true))
            {
                reached.extend(self.owners[value].map(|owner| (owner, Some((index, value)))));
            }
        }
        Ok(())
    }
}
