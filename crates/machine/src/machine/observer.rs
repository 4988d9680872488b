//! Looking over a machine's shoulder.

use acrwl_compile::{Address, Instruction, Owner, Routine};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{Machine, fast};
use crate::control::Control;
use crate::event::Cost;
use crate::image::Image;
use crate::store::Store;
use crate::word::Pc;

/// A task works for the nearest of so many callers that is no task.
const MOST_TASK_FRAMES: usize = 64;

pub trait Observer {
    /// Takes the place of the inner loop. It comes before each step of the interpreter.
    fn advance(&mut self, machine: &mut Machine);

    /// The step has failed, and the machine is about to backtrack.
    fn fail(&mut self, _store: &mut Store, _control: &Control) {}
}

/// Counts steps and choices by function. It gives the inner loop fuel for one step at a time, so the
/// code, and all that the search does, are the same as without it.
pub struct Profile {
    /// For each instruction, an index into `costs`.
    owners: IndexVec<Address, u32>,
    costs: Vec<Cost>,
    /// Who pays for what has happened since the counts stood at `steps` and `choices`.
    payer: usize,
    steps: u64,
    choices: u64,
}

impl Profile {
    pub fn new(image: &Image, control: &Control) -> Self {
        let code = image.code();
        let starts: FxHashMap<_, _> =
            code.entries.iter().flatten().map(|entry| (entry.address, entry.owner)).collect();
        let (mut indexes, mut costs, mut procedure) =
            (FxHashMap::default(), Vec::new(), Owner::Goal);
        let owners = code.instructions.iter_enumerated().map(|(address, instruction)| {
            procedure = starts.get(&address).copied().unwrap_or(procedure);
            // The call of a handler is nearly always put into its caller.
            let owner = match *instruction {
                Instruction::Routine { routine: Routine::Handler(id), .. } => {
                    Owner::Function(code.handlers[id].function)
                }
                _ => procedure,
            };
            *indexes.entry(owner).or_insert_with(|| {
                costs.push(Cost { owner, steps: 0, choices: 0 });
                costs.len() as u32 - 1
            })
        });
        let owners = owners.collect();
        // What the machine has done to start is the goal's.
        let mut profile = Self { owners, costs, payer: 0, steps: 0, choices: 0 };
        profile.settle(control);
        profile
    }

    pub fn costs(&self) -> &[Cost] {
        &self.costs
    }

    /// Charges what has happened since the last time.
    pub fn settle(&mut self, control: &Control) {
        let (steps, choices) = (control.budget.steps(), control.budget.choices_made);
        self.costs[self.payer].steps += steps - std::mem::replace(&mut self.steps, steps);
        if choices > self.choices {
            let newest = control.choices.last().and_then(|choice| self.owner(choice.alternative));
            self.costs[newest.unwrap_or(self.payer)].choices += choices - self.choices;
            self.choices = choices;
        }
    }

    fn owner(&self, pc: Pc) -> Option<usize> {
        pc.address().filter(|_| pc != Pc::FAIL).map(|address| self.owners[address] as usize)
    }

    fn follow(&mut self, control: &Control) {
        let mut callers = control.frames.callers().take(MOST_TASK_FRAMES);
        if control.frames.pc != Pc::FAIL {
            self.payer = callers.find_map(|(_, pc)| self.owner(pc)).unwrap_or(self.payer);
        }
    }
}

impl Observer for Profile {
    fn advance(&mut self, machine: &mut Machine) {
        self.settle(&machine.control);
        self.follow(&machine.control);
        while let fuel @ 1.. = machine.control.budget.fuel {
            let work = machine.store.heap.meter.work;
            machine.control.budget.fuel = 1;
            fast::run(machine);
            let used = 1 - machine.control.budget.fuel;
            machine.control.budget.fuel = fuel - used;
            // A call counts for the function that is called.
            self.follow(&machine.control);
            self.settle(&machine.control);
            // Work that is left unpaid is that of an equation which the interpreter must take over.
            if used == 0 || machine.store.heap.meter.work > work {
                break;
            }
        }
    }
}
