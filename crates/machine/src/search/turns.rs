//! How much of the time and memory a depth-first search gets, by how lost it looks.
//!
//! | it has | deepening gets |
//! |---|---|
//! | No choice that has waited for a whole turn | Nothing |
//! | Come back to where the turn started, and gone no deeper than before | A seventeenth |
//! | Not come back, or a branch ahead that deepening has begun and found long | A third |
//! | Lately gone far deeper than before, or a little deeper time and again | Nearly half |
//! | Done that, with such a branch ahead | Four fifths, while it waits for that branch |
//! | Piled up choices with no end in sight | All, until its own steps have paid for that memory |

use acrwl_compile::Instruction;

use super::Deepening;
use super::deepening::STEPS_OF_WAITING;
use crate::control::{Choice, SLICE};
use crate::image::Image;
use crate::machine::Machine;
use crate::word::Moment;

/// In time slices, like the five after it: what the deepening search gets at the start.
const HEAD_START: u32 = (STEPS_OF_WAITING.start / SLICE as u64) as u32;
const TURN: u32 = 32;
const SHARE: u32 = 2;
const SHARE_WHEN_STUCK: u32 = 16;
const SHARE_WHEN_SINKING: u32 = 28;
const SHARE_WHEN_WAITING: u32 = 128;
/// A search that ends seldom goes deeper, or has more open choices.
const USUAL_DEPTH: u32 = 128;
const USUAL_HEIGHT: usize = 4096;
/// An endless enumeration goes deeper after ever longer pauses. So many such turns show one, and each
/// counts until the search has taken so many times as long.
const CREEPING_TURNS: u32 = 3;
const CREEPING_PAUSE: u64 = 16;
/// The bytes that a pile of choices may take, and the steps of deepening for each further one.
const FREE_MEMORY: usize = 12 << 20;
const STEPS_PER_BYTE: u64 = 2;
/// A choice takes about as long as so many steps. Shares are of the time, so they count both.
const STEPS_PER_CHOICE: u64 = 16;
const SAMPLED_CHOICES: usize = 32;

#[derive(Default)]
pub(super) struct Turns {
    /// The slices, and then the effort, that the deepening search may spend before the other goes on.
    head_start: u32,
    credit: u64,
    /// That of the depth-first search at the start of its turn, and that of the other so far.
    efforts: (u64, u64),
    /// The time slices of the current turn.
    slices: u32,
    number: u64,
    /// The height, and the moment, at its start.
    start: Option<(usize, Moment)>,
    /// The latest turn that went far deeper than any before, and that depth.
    record: (u64, u32),
    creep: Creep,
    /// The memory of the depth-first search when it last had few choices, and what it has gained since.
    base_memory: usize,
    piled_memory: usize,
}

/// The turns that have gone deeper than any before, by however little.
#[derive(Default)]
struct Creep {
    depth: u32,
    latest: u64,
    count: u32,
}

impl Turns {
    pub fn give_head_start(&mut self) {
        (self.head_start, self.efforts.1) = (HEAD_START, 0);
    }

    pub fn is_for_deepening(&self, its_steps: u64) -> bool {
        self.head_start > 0
            || self.credit > 0
            || self.piled_memory > FREE_MEMORY + (its_steps / STEPS_PER_BYTE) as usize
    }

    pub fn end_slice_of_deepening(&mut self, machine: &Machine) {
        let before = std::mem::replace(&mut self.efforts.1, effort(machine));
        self.credit = self.credit.saturating_sub(self.efforts.1.saturating_sub(before).max(1));
        self.head_start = self.head_start.saturating_sub(1);
    }

    pub fn end_slice(&mut self, depth_first: &Machine, deepening: Option<&Deepening>) {
        let control = &depth_first.control;
        let (choices, spent) = (
            &(*control.choices)[..control.height_outside_jobs().index()],
            control.spent_outside_jobs(),
        );
        let depth = spent.depth.saturating_add(spent.picks);
        if depth > (self.record.1 + self.record.1 / 2).max(USUAL_DEPTH) {
            self.record = (self.number + 1, depth.min(u32::MAX / 2));
        }
        if depth > self.creep.depth {
            self.creep.depth = depth;
            // Turns that come close together count as one.
            if self.number >= 2 * self.creep.latest {
                (self.creep.latest, self.creep.count) = (self.number + 1, self.creep.count + 1);
            }
        }
        if choices.len() <= USUAL_HEIGHT || is_bounded(control.frames.image(), choices) {
            self.base_memory = depth_first.memory();
        }
        self.piled_memory = depth_first.memory().saturating_sub(self.base_memory);
        self.slices += 1;
        if self.slices == TURN {
            let share = self.share(control.frames.image(), choices, deepening);
            let before = std::mem::replace(&mut self.efforts.0, effort(depth_first));
            self.credit = (self.efforts.0 - before) * u64::from(share) / u64::from(TURN);
            (self.slices, self.number) = (0, self.number + 1);
            self.start = Some((choices.len(), depth_first.store.trail.now()));
        }
    }

    fn share(&self, image: &Image, choices: &[Choice], deepening: Option<&Deepening>) -> u32 {
        let has_long_branch = deepening.is_some_and(|own| {
            own.has_cut_off_a_stretch() && own.machine.steps() < STEPS_OF_WAITING.end
        });
        let Some((height, start)) = self.start else { return 0 };
        let has_waited =
            |index: usize| choices.get(index).is_some_and(|choice| choice.time < start);
        let is_creeping =
            self.creep.count >= CREEPING_TURNS && self.number < CREEPING_PAUSE * self.creep.latest;
        if !has_waited(1) {
            0
        } else if (is_creeping || self.number < 4 * self.record.0) && !is_bounded(image, choices) {
            if has_long_branch { SHARE_WHEN_WAITING } else { SHARE_WHEN_SINKING }
        } else if has_waited(height.saturating_sub(1).max(1))
            || (has_long_branch && !is_bounded(image, choices))
        {
            SHARE_WHEN_STUCK
        } else {
            SHARE
        }
    }
}

fn effort(machine: &Machine) -> u64 {
    machine.steps() + STEPS_PER_CHOICE * machine.control.budget.choices_made
}

/// Whether the recursions that make these choices use something up, and it is no logic variable.
fn is_bounded(image: &Image, choices: &[Choice]) -> bool {
    let narrows = |choice: &Choice| {
        matches!(image.instruction(choice.alternative.next()), Some(Instruction::Bind { .. }))
    };
    image.code().is_search_bounded && !choices.iter().rev().take(SAMPLED_CHOICES).any(narrows)
}
