//! The failures that still count, in the order of time.
//!
//! A search is depth first, so all that has failed since a running scope began has failed inside it.
//! When the scope goes well, its entries are therefore the last ones.

use acrwl_compile::LandmarkId;
use rustc_hash::FxHashMap;

use super::{Aside, Failure};
use crate::word::Pc;

const MOST_EXAMPLES: usize = 3;
const LEAST_CAPACITY: usize = 512;

#[derive(Default)]
pub(super) struct Ledger {
    entries: Vec<Entry>,
    /// How many were left when they were last merged.
    merged: usize,
}

pub(super) struct Entry {
    pub failure: Failure,
    /// Where the user's call stands, if failures are told apart by that.
    pub line: Option<Pc>,
    /// The landmark of the call that it is in, and when that began.
    pub call: (LandmarkId, u64),
    /// When the scope that has failed began.
    pub scope: u64,
}

impl Ledger {
    pub fn push(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() > LEAST_CAPACITY.max(2 * self.merged)
    }

    /// Merges like entries that no running scope has begun between. `starts` are in falling order.
    pub fn make_room(&mut self, starts: &[u64]) {
        self.merge_from(0, |time| starts.partition_point(|&start| start > time));
        self.merged = self.entries.len();
    }

    pub fn has_entry_since(&self, start: u64) -> bool {
        self.entries.last().is_some_and(|entry| entry.failure.first_time > start)
    }

    /// Goes through what has failed within a scope that goes well, and keeps what `keep` accepts.
    pub fn review(&mut self, start: u64, mut keep: impl FnMut(&mut Entry) -> bool) {
        if !self.has_entry_since(start) {
            return;
        }
        let first = self.entries.partition_point(|entry| entry.failure.first_time <= start);
        self.entries.extract_if(first.., |entry| !keep(entry)).for_each(drop);
        if self.entries.len() > first + 1 {
            self.merge_from(first, |_| 0);
        }
    }

    pub fn largest_count(&self) -> u64 {
        let counted = self.entries.iter().filter(|entry| entry.failure.aside.is_none());
        counted.map(|entry| entry.failure.count).max().unwrap_or(0)
    }

    pub fn finish(mut self, is_settled: impl Fn(&Entry) -> bool) -> Vec<Failure> {
        self.entries.retain(is_settled);
        self.merge_from(0, |_| 0);
        self.entries.into_iter().map(|entry| entry.failure).collect()
    }

    fn merge_from(&mut self, first: usize, period: impl Fn(u64) -> usize) {
        type Key = (usize, LandmarkId, Option<u32>, Option<Aside>);
        let mut places = FxHashMap::<Key, usize>::default();
        for entry in self.entries.split_off(first) {
            let Failure { landmark, aside, first_time, .. } = entry.failure;
            let key = (period(first_time), landmark, entry.line.map(|line| line.0), aside);
            let place = *places.entry(key).or_insert(self.entries.len());
            match self.entries.get_mut(place) {
                Some(earlier) => absorb(&mut earlier.failure, entry.failure),
                None => self.entries.push(entry),
            }
        }
    }
}

fn absorb(earlier: &mut Failure, later: Failure) {
    earlier.count += later.count;
    for example in later.examples {
        let mut known = earlier.examples.iter();
        if known.len() < MOST_EXAMPLES
            && known.all(|own| match own.values.is_empty() {
                true => own.calls[0].arguments != example.calls[0].arguments,
                false => own.values != example.values,
            })
        {
            earlier.examples.push(example);
        }
    }
}
