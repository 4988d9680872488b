//! Native code for the procedures that have run hot.
//!
//! It does the common cases of the threaded loop once more, with the same effect on frames, heap and
//! fuel, and leaves before anything else. So no answer and no count of steps can tell which has run.
//! A line at which native code can be entered gets [`Enter`] as its runner.
//!
//! | module | its job |
//! |---|---|
//! | `heat` | which procedures are worth compiling, and when |
//! | `guesses` | where their returns and evaluations mostly lead |
//! | `region` | the compiled procedures, and their tables |
//! | `ir` | words, frames and the heap in Cranelift's terms |
//! | `piles`, `sharing` | the same for choices, the trail and old cells |
//! | `emitter` | the walk over a procedure, with its slots in registers |
//! | `operations`, `values`, `calls`, `search` | each operation, as in the modules of the same names above |
//! | `hubs` | the code that all procedures share, for jumps whose targets are data |
//! | `returns` | those of the hubs that lead back to a caller |

mod calls;
mod emitter;
mod guesses;
mod heat;
mod hubs;
mod ir;
mod operations;
mod piles;
mod region;
mod returns;
mod search;
mod sharing;
mod values;

use std::sync::Arc;

use self::heat::Heat;
pub(super) use self::region::Region;
use self::region::{Exit, LandingId};
use super::line::Line;
use super::{Flow, Operation, Registers, run_line};
use crate::machine::Machine;
use crate::memory::Place;
use crate::options::Native;

/// Entering and leaving takes about as long as native code saves in so many steps.
const TOLL: i64 = 2;
/// A landing that has lost this much is closed, and none saves up more.
const MOST_BALANCE: i64 = 4096;

/// What one machine keeps about native code.
#[derive(Default)]
pub(super) struct Tier {
    heat: Heat,
    region: Option<Arc<Region>>,
    /// Those of the executable, with other runners at the landings.
    lines: Vec<Line>,
    /// For each landing, the steps that it has led to beyond their tolls.
    balances: Vec<i64>,
    has_losses: bool,
    /// Where the sites of the probes lie.
    sites: usize,
}

pub(super) struct Enter;

impl Operation for Enter {
    #[inline(always)]
    fn run(registers: &mut Registers<'_>) -> Flow {
        registers.save();
        let exit = run(registers.machine, LandingId(registers.place.get().landing));
        registers.restore();
        registers.jump(registers.machine.control.frames.pc);
        match exit {
            Exit::Line => Flow::Threaded,
            Exit::Leave => registers.leave(registers.machine.inner_loop.operand),
            Exit::NoFuel => Flow::Stop,
        }
    }
}

#[inline(always)]
fn run(machine: &mut Machine, landing: LandingId) -> Exit {
    let (control, tier) = (&mut machine.control, &mut machine.inner_loop.native);
    let Some(region) = &tier.region else { return Exit::Line };
    let (entry, fuel) = (region.entry(), control.budget.fuel);
    let (stack, heap) = (control.frames.stack.cursor(), machine.store.heap.memory.cursor());
    let exit = entry.call(machine, stack, heap, landing.0.into());

    let tier = &mut machine.inner_loop.native;
    let balance = &mut tier.balances[usize::from(landing.0)];
    *balance = MOST_BALANCE.min(*balance + fuel - machine.control.budget.fuel - TOLL);
    tier.has_losses |= *balance < -MOST_BALANCE;
    Exit::of(exit)
}

/// Comes before the first time slice and after each.
pub(in crate::machine) fn review(machine: &mut Machine) {
    let (inner, mode) = (&mut machine.inner_loop, machine.control.options.native);
    let (tier, executable) = (&mut inner.native, &*inner.executable);
    let wanted = match mode {
        Native::Off => None,
        Native::AtOnce => tier.heat.everything(executable),
        Native::WhenHot => tier.heat.sample(executable, &machine.control),
    };
    if let Some(contents) = wanted {
        let Some(region) = Region::covering(executable, contents, &tier.heat.samples) else {
            machine.control.options.native = Native::Off;
            return;
        };
        tier.heat.begin_anew(region.contents());
        tier.sites = machine.control.probes.sites.raw.as_mut_ptr().expose_provenance();
        (tier.balances, tier.region) = (vec![0; region.landing_count()], Some(region));
    } else if !(std::mem::take(&mut tier.has_losses) && mode == Native::WhenHot) {
        return;
    }
    tier.lines.clone_from(&executable.lines);
    for line in &mut tier.lines {
        let landing = tier.region.as_ref().map_or(LandingId::NONE, |own| own.landing(line.pc));
        if landing != LandingId::NONE && tier.balances[usize::from(landing.0)] >= -MOST_BALANCE {
            (line.runner, line.landing) = (run_line::<Enter>, landing.0);
        }
    }
    inner.first_line = Place::first(&tier.lines);
}
