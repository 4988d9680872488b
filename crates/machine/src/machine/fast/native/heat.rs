//! Chooses what to compile. The ends of the time slices are the samples.
//!
//! Compiling waits until the threaded loop has spent longer on some procedures than compiling would
//! take, so a short goal never pays for it, and no goal pays much.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use acrwl_compile::{Instruction, Shape};
use rustc_hash::FxHashMap;

use super::region::{Contents, Coverage, Region};
use crate::control::{Control, Link};
use crate::machine::Executable;
use crate::store::Age;
use crate::word::Pc;

const FEWEST_SAMPLES: usize = 512;
const SAMPLES_PER_LINE: usize = 3;
/// Choices are left to the threaded loop if fewer than one sample in so many has any.
const RARE_CHOICES: usize = 16;
/// Samples can fall in step with a loop, and miss what it calls. So this much of that is added.
const LINES_OF_CALLEES: usize = 200;
/// No limit can stop the compiler, so it must be done in a moment.
const MOST_LINES: usize = 4000;

/// By the first line of a procedure, and the link of its frame.
pub(super) type Samples = FxHashMap<(Pc, Link), usize>;

#[derive(Default)]
pub(super) struct Heat {
    pub samples: Samples,
    /// Of those that native code does not cover, since the last time that any was made.
    total: usize,
    /// How many of these were taken while there was a choice.
    amid_choices: usize,
    /// The total at which compiling is next considered.
    due: usize,
    compiled: Contents,
}

impl Heat {
    /// What to compile, if the time has come.
    pub fn sample(&mut self, executable: &Executable, control: &Control) -> Option<Contents> {
        let (Contents { procedures: compiled, coverage }, frames) =
            (&self.compiled, &control.frames);
        let (pc, has_choice) = (executable.entry_before(frames.pc)?, control.choices.len() > 1);
        if compiled.contains(&pc) && (*coverage == Coverage::Search || !has_choice) {
            return None;
        }
        if let Some(ready) =
            Region::latest(executable).filter(|own| *own.contents() != self.compiled)
        {
            return Some(ready.contents().clone());
        }
        *self.samples.entry((pc, frames.header(frames.current).0.aged(Age::Young))).or_default() +=
            1;
        (self.total, self.amid_choices) =
            (self.total + 1, self.amid_choices + usize::from(has_choice));
        if self.total < self.due.max(FEWEST_SAMPLES) {
            return None;
        }
        let mut counts: BTreeMap<Pc, usize> = BTreeMap::new();
        self.samples.iter().for_each(|(&(pc, _), count)| *counts.entry(pc).or_default() += count);
        let mut hottest: Vec<_> = counts.into_iter().map(|(pc, count)| (count, pc)).collect();
        hottest.sort_unstable_by(|first, second| second.cmp(first));
        let mut wanted = Selection { executable, procedures: BTreeSet::new(), lines: 0 };
        wanted.add(compiled.iter().copied().chain(hottest.iter().map(|own| own.1)), MOST_LINES);
        wanted.add_callees(hottest.iter().map(|own| own.1).collect());
        let is_search =
            *coverage == Coverage::Search || self.amid_choices * RARE_CHOICES >= self.total;
        let (coverage, factor) =
            if is_search { (Coverage::Search, 2) } else { (Coverage::Functions, 1) };
        let price = factor * SAMPLES_PER_LINE * wanted.lines;
        self.due = price.max(self.total + self.total / 4);
        Some(Contents { procedures: wanted.procedures, coverage })
            .filter(|wanted| self.total >= price && *wanted != self.compiled)
    }

    /// All that fits, unless it is compiled already.
    pub fn everything(&self, executable: &Executable) -> Option<Contents> {
        self.compiled.procedures.is_empty().then(|| {
            let mut wanted = Selection { executable, procedures: BTreeSet::new(), lines: 0 };
            wanted.add(executable.entries.iter().copied(), MOST_LINES);
            Contents { procedures: wanted.procedures, coverage: Coverage::Search }
        })
    }

    pub fn begin_anew(&mut self, compiled: &Contents) {
        (self.compiled, self.total, self.amid_choices, self.due) = (compiled.clone(), 0, 0, 0);
    }
}

struct Selection<'a> {
    executable: &'a Executable,
    procedures: BTreeSet<Pc>,
    lines: usize,
}

impl Selection<'_> {
    /// Tells whether any was new and had room.
    fn add(&mut self, entries: impl Iterator<Item = Pc>, most_lines: usize) -> bool {
        let before = self.lines;
        for entry in entries {
            let length = self.executable.procedure(entry).map_or(0, <[_]>::len);
            if self.lines + length <= most_lines && self.procedures.insert(entry) {
                self.lines += length;
            }
        }
        self.lines > before
    }

    fn add_callees(&mut self, mut callers: VecDeque<Pc>) {
        let (image, most_lines) =
            (self.executable.image(), MOST_LINES.min(self.lines + LINES_OF_CALLEES));
        while let Some(caller) = callers.pop_front() {
            for line in self.executable.procedure(caller).unwrap_or_default() {
                if let Some(
                    Instruction::Call { procedure, .. }
                    | Instruction::Suspend { procedure, .. }
                    | Instruction::Build { shape: Shape::Closure(procedure), .. },
                ) = image.instruction(line.pc)
                    && self.add([image.entry(*procedure)].into_iter(), most_lines)
                {
                    callers.push_back(image.entry(*procedure));
                }
            }
        }
    }
}
