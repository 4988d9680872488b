//! The probes for later rules and for accumulators.

use acrwl_compile::{Instruction, SiteId};

use super::{Context, Task, task};
use crate::control::{Ending, Height, Link, Probe, Purpose, SLICE, Site, Weight, Work};
use crate::fault::{Halt, Outcome};
use crate::image::{HEADER, Special};
use crate::store::Store;
use crate::word::Word;

/// An accumulator is evaluated after this many rounds of its loop. Where that has worked it takes
/// fewer, so that its suspensions are still in the processor's first cache.
const ROUNDS: u32 = 4096;
const LATER_ROUNDS: u32 = 256;
const MOST_DOUBLINGS: u8 = 14;

task! {
    /// Drops the choices from `height` on, newest first, for as long as their alternatives fail.
    pub struct RefuteAlternatives {
        height: Height,
        site: SiteId,
    }
}

task! {
    pub struct AlternativeProbed {
        next: RefuteAlternatives,
    }
}

task! {
    pub struct GiveUpProbe {}
}

task! {
    pub struct Speculate {
        cell: Word,
        site: SiteId,
    }
}

task! {
    /// Leaves whatever other values the suspension has.
    pub struct Speculated {}
}

task! {
    pub struct SpeculationEnded {
        cell: Word,
        /// The far end of the chain of suspensions, which is evaluated first.
        oldest: Word,
        site: SiteId,
    }
}

impl Context<'_> {
    /// Like [`Self::begin_job`], for a probe that may take so many steps.
    pub fn begin_probe(&mut self, work: impl Work, steps: u64, when_ended: impl Task) -> Outcome {
        self.control.begin_job(self.store, Box::new(work), Some(steps));
        self.offer(when_ended, Weight::Free)
    }

    /// The innermost job, which must be a probe.
    pub fn probe(&self) -> Probe {
        self.control.jobs.own_probe()
    }

    /// Lets that probe take so many steps from now on.
    pub fn prolong_probe(&mut self, steps: u64) {
        self.control.jobs.prolong_probe(self.steps() + steps);
    }

    pub fn is_in_probe(&self) -> bool {
        self.control.jobs.probe().is_some()
    }

    pub fn give_up_probe(&mut self) -> Halt {
        self.control.give_up_probe(self.store)
    }

    /// Comes before a choice about unknown numbers.
    pub fn require_no_foresight(&mut self) -> Outcome {
        if self.purpose() == Purpose::Foresight { Err(self.give_up_probe()) } else { Ok(()) }
    }

    /// Comes before anything that the capsules from this index on would notice.
    pub fn require_no_probe_within(&mut self, outermost: usize) -> Outcome {
        match self.control.capsules.get(outermost) {
            Some(capsule) if self.control.is_outside_probe(capsule.height) => {
                Err(self.give_up_probe())
            }
            _ => Ok(()),
        }
    }

    fn record(&mut self, site: SiteId, ending: Ending, has_gained: bool, least_pause: u32) {
        let Site { pause, failures, timeouts } = &mut self.control.probes.sites[site];
        *failures = if has_gained { 0 } else { (*failures + 1).min(MOST_DOUBLINGS) };
        *timeouts = (*timeouts + u8::from(ending == Ending::TimedOut)).min(2 * MOST_DOUBLINGS);
        *pause = least_pause.max((1 << (2 * *failures)) - 1);
    }
}

impl Task for RefuteAlternatives {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (control, store) = (&mut *context.control, &*context.store);
        let choice = *control.newest_choice();
        // The present state then differs from that of the choice only by what has been evaluated.
        let is_untouched =
            (choice.decisions, choice.constraints) == (store.trail.decisions, store.constraints);
        let is_rule = matches!(
            context.image.instruction(choice.alternative),
            Some(Instruction::Retry { .. } | Instruction::Trust)
        );
        if control.height() <= self.height || !is_untouched || !is_rule || !control.may_probe() {
            return Ok(());
        }
        let steps = (SLICE as u64) << control.probes.sites[self.site].timeouts;
        context.begin_probe(Purpose::Search, steps, AlternativeProbed { next: *self })?;
        context.push(GiveUpProbe {});
        let (frames, extent) =
            (&mut context.control.frames, context.image.extent(choice.alternative));
        frames.call(
            Link::restarting(Special::Tasks.pc(), super::agenda::SCRATCH),
            choice.alternative,
            &[],
        );
        frames.stack.copy(choice.frame as usize + HEADER, frames.current + HEADER, extent - HEADER);
        context.control.open_choice(context.store, choice.alternative, extent);
        Err(Halt::Fail)
    }
}

impl Task for AlternativeProbed {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let probe = context.probe();
        context.abandon_job();
        let has_failed = probe.ending == Ending::Exhausted;
        context.control.pay_for_probe(probe, has_failed);
        context.record(self.next.site, probe.ending, has_failed, 0);
        if !has_failed {
            return Ok(());
        }
        context.cut_to(context.height() - 1);
        context.perform(self.next)
    }
}

impl Task for GiveUpProbe {
    fn run(&mut self, context: &mut Context) -> Outcome {
        Err(context.give_up_probe())
    }
}

impl Task for Speculate {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (Self { cell, site }, control) = (*self, &mut *context.control);
        let own = &mut control.probes.sites[site];
        // A short loop should never pay for this.
        let is_first = own.timeouts == 0;
        own.timeouts = own.timeouts.max(1);
        let steps = (u64::from(ROUNDS) * 16) << own.timeouts;
        own.pause = ROUNDS;
        if is_first || !context.store.state(cell).is_suspended() || !control.may_probe() {
            return Ok(());
        }
        let oldest = oldest_of_chain(context.store, cell);
        context.begin_probe(Purpose::Search, steps, SpeculationEnded { cell, oldest, site })?;
        context.push(Speculated {});
        context.evaluate(cell)
    }
}

/// Follows the arguments that are suspended calls of the same procedure.
fn oldest_of_chain(store: &Store, newest: Word) -> Word {
    let state = store.state(newest);
    let earlier = |&cell: &Word| {
        let arguments = store.heap.memory.slice(cell.address() + 1, state.argument_count());
        arguments.iter().copied().find(|&own| own.is_cell() && store.state(own) == state)
    };
    std::iter::successors(Some(newest), earlier).last().unwrap_or(newest)
}

impl Task for Speculated {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.cut_within_job();
        Err(Halt::Fail)
    }
}

impl Task for SpeculationEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let probe = context.probe();
        context.abandon_job();
        // A chain that has become shorter only needs more time.
        let is_done = |cell: Word| !cell.is_cell() || !context.store.state(cell).is_suspended();
        let has_gained =
            is_done(self.cell) || (probe.ending == Ending::TimedOut && is_done(self.oldest));
        if !has_gained {
            context.control.pay_for_probe(probe, false);
        }
        context.record(
            self.site,
            probe.ending,
            has_gained,
            if has_gained { LATER_ROUNDS } else { ROUNDS },
        );
        Ok(())
    }
}
