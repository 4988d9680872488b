//! Iterative deepening, with three bounds on a branch: its choices among rules, its picks, and its
//! steps between two of those. Every round is finite and the bounds grow without end, so every answer is reached.
//!
//! A round should cost a few times as much as the one before. The depth therefore grows by a stride
//! that doubles while rounds are cheap, and a round that proves too dear is given up for a shorter
//! stride. A round that covers several depths holds its answers back and gives the shallowest first.
//! While only the picks grow, they have the stride.
//!
//! ```text
//! depth   steps
//!     1      40   cheap, so the stride doubles
//!     3      90   cheap again
//!     7   9,000+  over 16 times the last round: given up, with the answers that it held
//!     4     600   the stride is 1 again, so answers are reported as they come
//! ```

use std::ops::Range;

use acrwl_program::Answer;

use crate::control::{Cutoffs, SLICE, Signal, Spent};
use crate::event::Stop;
use crate::machine::Machine;

const FIRST_BOUNDS: Spent = Spent { depth: 1, picks: 8, steps: 8 * SLICE as u64 };
/// A round is given up when it has cost this many times as much as the last, and `CHEAP_ROUND` more.
const TOO_DEAR: u64 = 16;
const CHEAP_ROUND: u64 = 16 * SLICE as u64;
/// A round is also given up rather than hold back more answers than this.
const MOST_HELD: usize = 1 << 14;

/// For these steps of its own, an impatient search waits for long stretches as a patient one does. They
/// begin after the head start, so a small problem never waits.
pub const STEPS_OF_WAITING: Range<u64> = 160 * SLICE as u64..1 << 24;

/// How long it widens the other bounds before it looks deeper, which keeps the answers in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Beside a depth-first search, which has also reported all before the first choice.
    Short,
    Long,
}

/// Whose fault it is if memory runs out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    /// That of the current branch, which is then cut off.
    Own,
    /// Another machine holds much of it.
    Shared,
}

pub struct Deepening {
    pub machine: Machine,
    patience: Patience,
    /// Nothing before the first choice.
    round: Option<Round>,
    finished: Finished,
    stride: u32,
    /// This round's answers, with their depths.
    held: Vec<(u32, Answer)>,
    /// What is to be reported before anything else, last first.
    due: Vec<Signal>,
}

#[derive(Clone, Copy)]
struct Round {
    bounds: Spent,
    first_step: u64,
}

/// The last round that has run to its end.
#[derive(Clone, Copy, Default)]
struct Finished {
    bounds: Spent,
    cutoffs: Cutoffs,
    steps: u64,
    /// Those steps, without the long stretches.
    cost: u64,
}

impl Deepening {
    pub fn new(machine: Machine, patience: Patience) -> Self {
        Self {
            machine,
            patience,
            round: None,
            finished: Finished::default(),
            stride: 1,
            held: Vec::new(),
            due: Vec::new(),
        }
    }

    pub fn run(&mut self, memory: Memory) -> Signal {
        loop {
            if let Some(signal) = self.due.pop() {
                return signal;
            }
            match (self.machine.run(), self.round) {
                (Signal::FirstChoice, _) => {
                    self.machine.control.remember_start(&mut self.machine.store);
                    self.start_round(FIRST_BOUNDS);
                }
                (Signal::Firing(_) | Signal::Trace(_), None)
                    if self.patience == Patience::Short => {}
                (Signal::Answer(answer), Some(_))
                    if self.machine.control.budget.spent.depth > self.finished.bounds.depth + 1 =>
                {
                    self.held.push((self.machine.control.budget.spent.depth, answer));
                }
                (Signal::SliceEnded, Some(round)) if self.is_too_dear(round) => {
                    match self.spare_picks(round) {
                        0 => self.stride = (self.stride / 4).max(1),
                        _ if self.stride > 1 => self.stride = 1,
                        spare => self.finished.bounds.picks -= spare,
                    }
                    self.held.clear();
                    self.start_round(self.next_bounds());
                    return Signal::SliceEnded;
                }
                (Signal::Exhausted, Some(_))
                    if self.machine.control.budget.cutoffs
                        == (Cutoffs { memory: true, ..Cutoffs::default() }) =>
                {
                    (self.round, self.due) = (None, vec![Signal::Stopped(Stop::OutOfMemory)]);
                    self.release_answers();
                }
                (Signal::Exhausted, Some(round))
                    if self.machine.control.budget.cutoffs != Cutoffs::default() =>
                {
                    self.release_answers();
                    self.finish_round(round);
                }
                (Signal::Stopped(Stop::OutOfMemory), Some(_))
                    if memory == Memory::Own && self.machine.cut_off_for_memory() => {}
                (last @ (Signal::Exhausted | Signal::Stopped(_)), _) => {
                    self.due.push(last);
                    self.release_answers();
                }
                (signal, _) => return signal,
            }
        }
    }

    pub fn is_at_end(&self) -> bool {
        match self.due[..] {
            [] => {
                self.held.is_empty()
                    && self.machine.control.budget.cutoffs == Cutoffs::default()
                    && self.machine.control.is_at_end()
            }
            [Signal::Exhausted] => true,
            _ => false,
        }
    }

    /// Whether it has had to leave a long stretch without a choice, or a long part of a comparison.
    pub fn has_cut_off_a_stretch(&self) -> bool {
        self.finished.cutoffs.steps || self.machine.control.budget.unfinished_steps > 0
    }

    fn start_round(&mut self, bounds: Spent) {
        self.round = Some(Round { bounds, first_step: self.machine.steps() });
        self.machine.control.restart(&mut self.machine.store, bounds);
    }

    fn cost(&self, round: Round) -> u64 {
        (self.machine.steps() - round.first_step)
            .saturating_sub(self.machine.control.budget.allowances.extra_steps)
    }

    fn is_too_dear(&self, round: Round) -> bool {
        let cost = self.cost(round);
        (self.stride > 1 || self.spare_picks(round) > 0)
            && (cost > (TOO_DEAR * self.finished.cost).max(self.finished.steps) + CHEAP_ROUND
                || self.held.len() > MOST_HELD)
    }

    /// A shallow round may widen the picks far more than a deeper one can afford. A patient search
    /// keeps them, for the sake of the order of its answers.
    fn spare_picks(&self, round: Round) -> u32 {
        let bounds = self.finished.bounds;
        let may_narrow = self.patience == Patience::Short && round.bounds.depth > bounds.depth;
        let least = FIRST_BOUNDS.picks.saturating_add(bounds.depth);
        if may_narrow { bounds.picks.saturating_sub(least) } else { 0 }
    }

    fn finish_round(&mut self, round: Round) {
        let (steps, cutoffs) =
            (self.machine.steps() - round.first_step, self.machine.control.budget.cutoffs);
        let (cost, earlier) = (self.cost(round), self.finished);
        self.finished = Finished { bounds: round.bounds, cutoffs, steps, cost };
        self.stride = self.next_stride(earlier);
        let mut bounds = self.next_bounds();
        // Where picks have made the round dear, depth is tried alone for as long as it comes cheap.
        let is_depth_cheap =
            round.bounds.depth == earlier.bounds.depth || cost < earlier.cost + earlier.cost / 4;
        if self.patience == Patience::Long && cutoffs.picks && self.goes_deeper() && is_depth_cheap
        {
            bounds.picks = round.bounds.picks;
        }
        self.allow_for_stretches(round, bounds);
        self.start_round(bounds);
    }

    /// `earlier` is the round before the one that has just finished.
    fn next_stride(&self, earlier: Finished) -> u32 {
        let Finished { bounds, steps, cost, .. } = self.finished;
        // Where loops take nearly all the steps, a round costs the same however deep it goes.
        let is_mostly_loops = steps > TOO_DEAR * (cost + CHEAP_ROUND);
        let (first_stride, growth) = if is_mostly_loops { (16, 16) } else { (1, 2) };
        if bounds.depth == earlier.bounds.depth && self.goes_deeper() {
            first_stride
        } else if cost < 2 * earlier.cost + CHEAP_ROUND / 256 {
            self.stride.saturating_mul(growth).min(1 << 28)
        } else if cost > TOO_DEAR / 2 * earlier.cost && !is_mostly_loops {
            (self.stride / 2).max(1)
        } else {
            self.stride
        }
    }

    /// Shares out steps for the long stretches of the round that comes after this one.
    fn allow_for_stretches(&mut self, round: Round, next: Spent) {
        let Finished { cutoffs, steps, cost, .. } = self.finished;
        let enough = if cutoffs.depth { self.longest_wait() / 8 * 9 } else { u64::MAX };
        let has_waited_in_vain = self.patience == Patience::Short
            && (round.first_step..round.first_step + steps).contains(&STEPS_OF_WAITING.end);
        let allowances = &mut self.machine.control.budget.allowances;
        if next == round.bounds {
            // Nothing else grows, so they must make the round dearer. Deeper rounds will cost as
            // much, so one that waits to go deeper gets just enough.
            allowances.widen((3 * steps).min(enough));
        } else if has_waited_in_vain {
            allowances.narrow(cost + CHEAP_ROUND);
        } else {
            allowances.widen(steps);
        }
    }

    /// The steps of a round after which it goes deeper, whatever else was cut off.
    fn longest_wait(&self) -> u64 {
        let is_waiting =
            self.finished.cutoffs.steps && STEPS_OF_WAITING.contains(&self.machine.steps());
        SLICE as u64 * if self.patience == Patience::Long || is_waiting { 2048 } else { 16 }
    }

    fn goes_deeper(&self) -> bool {
        let cutoffs = self.finished.cutoffs;
        let has_waited = self.finished.steps > self.longest_wait();
        cutoffs.depth && (has_waited || !(cutoffs.picks || cutoffs.steps))
    }

    fn next_bounds(&self) -> Spent {
        let (Finished { mut bounds, cutoffs, .. }, goes_deeper) =
            (self.finished, self.goes_deeper());
        let add = |bound: u32, more: u32| bound.saturating_add(more).min(u32::MAX - 1);
        if goes_deeper {
            bounds.depth = add(bounds.depth, self.stride);
        }
        if cutoffs.picks || goes_deeper {
            bounds.picks = add(bounds.picks, self.stride);
        }
        bounds
    }

    fn release_answers(&mut self) {
        self.held.sort_by_key(|&(depth, _)| depth);
        self.due.extend(self.held.drain(..).rev().map(|(_, answer)| Signal::Answer(answer)));
    }
}
