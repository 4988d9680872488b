//! Skips the occurrences that a constant rules out, so that a table of rules is not read row by row.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Part, Place, RuleShape};

/// With fewer different constants, trying each occurrence is as quick.
const MIN_KEYS: usize = 6;

/// The parts of a head that must have a known key.
pub(super) type Constants = SmallVec<[(Part, u64); 2]>;

/// Adjacent occurrences of a class that all demand a constant of the same part.
#[derive(Clone, Debug)]
pub(crate) struct Switch {
    pub part: Part,
    start: usize,
    end: usize,
    positions: FxHashMap<u64, SmallVec<[u32; 2]>>,
}

impl Switch {
    /// The switches for the occurrences of a class, in their order.
    pub(super) fn plan(occurrences: &[&Constants]) -> Vec<Self> {
        let (mut switches, mut start) = (Vec::new(), 0);
        while let Some(constants) = occurrences.get(start) {
            let runs = constants.iter().map(|&(part, _)| Self::run(occurrences, start, part));
            let best = runs.max_by_key(|run| (run.positions.len(), run.end));
            start = best.as_ref().map_or(start + 1, |run| run.end);
            switches.extend(best.filter(|run| run.positions.len() >= MIN_KEYS));
        }
        switches
    }

    /// The switch that covers a position.
    #[inline]
    pub fn at(switches: &[Self], position: usize) -> Option<&Self> {
        let following = switches.get(switches.partition_point(|switch| switch.end <= position));
        following.filter(|switch| switch.start <= position)
    }

    /// The first position from `position` on that a value with this key may fill.
    #[inline]
    pub fn next(&self, position: usize, key: Option<u64>) -> usize {
        let open = key.and_then(|key| self.positions.get(&key)).map_or(&[][..], |open| open);
        let next = open.get(open.partition_point(|&open| (open as usize) < position));
        next.map_or(self.end, |&next| next as usize)
    }

    fn run(occurrences: &[&Constants], start: usize, part: Part) -> Self {
        let mut run = Self { part, start, end: start, positions: FxHashMap::default() };
        for constants in &occurrences[start..] {
            let Some(&(_, key)) = constants.iter().find(|known| known.0 == part) else { break };
            run.positions.entry(key).or_default().push(run.end as u32);
            run.end += 1;
        }
        run
    }
}

pub(super) fn constants(shape: &RuleShape, active: usize) -> Constants {
    let constant_of = |join: &Vec<Place>| {
        let key = join.iter().find_map(|place| match *place {
            Place::Constant(key) => Some(key),
            Place::Head { .. } => None,
        })?;
        join.iter().find_map(|place| match *place {
            Place::Head { head, part } if head == active => Some((part, key)),
            _ => None,
        })
    };
    shape.joins.iter().filter_map(constant_of).collect()
}
