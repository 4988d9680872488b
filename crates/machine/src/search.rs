//! Shares the time between a depth-first machine and a deepening one.
//!
//! Depth-first search is quick and misses answers; deepening is complete and slow. `fair` starts the
//! second only at the first choice, and lets it go first for long enough that a small problem gets
//! its shallowest answers. After that `turns` decides.
//! Whichever exhausts the space ends the run. Turns are counted in steps, so every run is the same.

mod deepening;
mod turns;

use std::sync::Arc;

use acrwl_axioms::Theories;
use acrwl_program::{Goal, Program};

use self::deepening::{Deepening, Memory, Patience};
use self::turns::Turns;
use crate::alarm::{Alarm, Overrun};
use crate::control::{Signal, Spent};
use crate::event::{Best, Cost, Event, StateGraph, Statistics, Stop};
use crate::image::Image;
use crate::machine::{Executable, Machine};
use crate::options::{Options, Strategy};

/// The search for the answers of one goal.
pub struct Solver {
    executable: Option<Arc<Executable>>,
    options: Options,
    depth_first: Option<Machine>,
    deepening: Option<Deepening>,
    turns: Turns,
    /// The figures of the machines that are gone.
    past: Statistics,
    past_costs: Vec<Cost>,
    end: Option<End>,
    alarm: Alarm,
}

#[derive(Clone)]
enum End {
    Exhausted,
    Stopped(Stop),
}

impl Solver {
    /// Compiles the goal. If that fails, the first event says why.
    pub fn new(program: &Program, theories: Arc<Theories>, goal: &Goal, options: Options) -> Self {
        let order = options.strategy.rule_order();
        let compiling = acrwl_compile::Options { order, optimization: options.optimization };
        let code = acrwl_compile::compile(program, &theories, goal, compiling);
        let (executable, end) =
            match code.and_then(|code| Image::load(program, theories, goal, code)) {
                Ok(image) if image.inputs_size() > options.max_memory => {
                    (None, Some(End::Stopped(Stop::OutOfMemory)))
                }
                Ok(image) => (Some(Arc::new(Executable::new(image))), None),
                Err(error) => (None, Some(End::Stopped(Stop::Error(error)))),
            };
        let machine = |bounds| {
            executable.as_ref().map(|executable| Machine::new(executable, options, bounds))
        };
        let (depth_first, deepening) = match options.strategy {
            Strategy::Fair => (machine(Spent::NO_CHOICE), None),
            Strategy::DepthFirst => (machine(Spent::UNBOUNDED), None),
            Strategy::BreadthFirst => (
                None,
                machine(Spent::NO_CHOICE).map(|machine| Deepening::new(machine, Patience::Long)),
            ),
        };
        let (turns, past) = Default::default();
        Self {
            executable,
            options,
            depth_first,
            deepening,
            turns,
            past,
            past_costs: Vec::new(),
            end,
            alarm: Alarm::default(),
        }
    }

    /// Holds from the next run on.
    pub fn set_alarm(&mut self, alarm: Alarm) {
        let deepening = self.deepening.as_mut().map(|deepening| &mut deepening.machine);
        for machine in self.depth_first.iter_mut().chain(deepening) {
            machine.store.heap.meter.alarm = alarm.clone();
        }
        self.alarm = alarm;
    }

    /// Runs until something happens, or for about this many steps.
    pub fn run(&mut self, steps: u64) -> Event {
        let last_step = self.steps().saturating_add(steps);
        loop {
            match &self.end {
                Some(End::Exhausted) => return Event::Exhausted,
                Some(End::Stopped(stop)) => return Event::Stopped(stop.clone()),
                None => {}
            }
            match self.advance() {
                Signal::Answer(answer) => return Event::Answer(answer),
                Signal::Firing(firing) => return Event::Firing(firing),
                Signal::Trace(text) => return Event::Trace(text),
                Signal::Exhausted => self.end = Some(End::Exhausted),
                Signal::Stopped(stop) => self.end = Some(End::Stopped(stop)),
                Signal::SliceEnded | Signal::FirstChoice if self.steps() >= last_step => {
                    return Event::Paused;
                }
                Signal::SliceEnded | Signal::FirstChoice => {}
            }
        }
    }

    /// False if it is known that no further answer will come.
    pub fn may_continue(&self) -> bool {
        !matches!(self.end, Some(End::Exhausted))
            && !self.depth_first.as_ref().is_some_and(|machine| machine.control.is_at_end())
            && !self.deepening.as_ref().is_some_and(Deepening::is_at_end)
    }

    pub fn statistics(&self) -> Statistics {
        let total = self.machines().map(Machine::statistics).fold(self.past, Statistics::and);
        Statistics { peak_memory: total.memory.max(self.past.peak_memory), ..total }
    }

    /// What [`Tracing::States`](crate::Tracing::States) has kept, of a search that found a path if there is one.
    pub fn take_state_graph(&mut self) -> Option<StateGraph> {
        let deepening = self.deepening.as_mut().map(|deepening| &mut deepening.machine);
        let machines = deepening.into_iter().chain(&mut self.depth_first);
        let graphs =
            machines.filter_map(|machine| Some(machine.control.survey.drawing.take()?.finish()));
        graphs.max_by_key(|graph| graph.goal.is_some())
    }

    pub fn best_so_far(&self) -> Option<&Best> {
        let found = self
            .machines()
            .filter_map(|own| Some((own.steps(), own.control.survey.best.as_deref()?)));
        found.max_by_key(|own| own.0).map(|own| own.1)
    }

    /// What [`Tracing::Costs`](crate::Tracing::Costs) has counted. A function may come several times.
    pub fn costs(&self) -> impl Iterator<Item = Cost> {
        self.machines().flat_map(Machine::costs).chain(&self.past_costs).copied()
    }

    fn machines(&self) -> impl Iterator<Item = &Machine> {
        self.depth_first.iter().chain(self.deepening.as_ref().map(|deepening| &deepening.machine))
    }

    fn steps(&self) -> u64 {
        self.past.steps + self.machines().map(Machine::steps).sum::<u64>()
    }

    fn advance(&mut self) -> Signal {
        let is_deepening = self.depth_first.is_none()
            || self
                .deepening
                .as_ref()
                .is_some_and(|own| self.turns.is_for_deepening(own.machine.steps()));
        let memory = if self.depth_first.as_ref().is_some_and(|machine| self.is_large(machine)) {
            Memory::Shared
        } else {
            Memory::Own
        };
        let signal = match (&mut self.depth_first, &mut self.deepening) {
            (_, Some(deepening)) if is_deepening => deepening.run(memory),
            (Some(machine), _) => machine.run(),
            (None, _) => Signal::Exhausted,
        };
        match signal {
            Signal::SliceEnded if is_deepening => self
                .deepening
                .iter()
                .for_each(|own| self.turns.end_slice_of_deepening(&own.machine)),
            Signal::SliceEnded => self
                .depth_first
                .iter()
                .for_each(|machine| self.turns.end_slice(machine, self.deepening.as_ref())),
            Signal::FirstChoice => self.start_deepening(),
            Signal::Stopped(ref stop @ (Stop::OutOfMemory | Stop::Overrun(Overrun::Memory)))
                if self.drop_one(is_deepening, stop) =>
            {
                return Signal::SliceEnded;
            }
            _ => return signal,
        }
        self.share_memory();
        signal
    }

    fn start_deepening(&mut self) {
        let machine = self
            .executable
            .as_ref()
            .map(|executable| Machine::new(executable, self.options, Spent::NO_CHOICE));
        self.deepening = machine.map(|machine| Deepening::new(machine, Patience::Short));
        self.depth_first
            .iter_mut()
            .for_each(|machine| machine.control.budget.bounds = Spent::UNBOUNDED);
        self.turns.give_head_start();
        self.set_alarm(self.alarm.clone());
    }

    /// Each machine may use what the other does not.
    fn share_memory(&mut self) {
        let used: usize = self.machines().map(Machine::memory).sum();
        self.past.peak_memory = self.past.peak_memory.max(used);
        // The driver keeps answers too.
        let total = self.options.max_memory / 8 * 7;
        let deepening = self.deepening.as_mut().map(|deepening| &mut deepening.machine);
        for machine in self.depth_first.iter_mut().chain(deepening) {
            machine.allow(total.saturating_sub(used - machine.memory()));
        }
    }

    fn is_large(&self, machine: &Machine) -> bool {
        machine.memory() > self.options.max_memory / 4
    }

    /// After one machine has run out of memory: drops one, if the other could still get further.
    fn drop_one(&mut self, was_deepening: bool, stop: &Stop) -> bool {
        let Some(depth_first) = &self.depth_first else { return false };
        let is_large = |machine| self.is_large(machine);
        let deepening = self.deepening.as_ref().map(|deepening| &deepening.machine);
        // A machine that stopped in the middle of a step cannot go on.
        let may_go_on = was_deepening || matches!(stop, Stop::OutOfMemory);
        let dropped = if may_go_on
            && is_large(depth_first)
            && (was_deepening || deepening.is_some_and(is_large))
        {
            self.deepening.take().map(|deepening| deepening.machine)
        } else if !was_deepening
            && self.options.strategy == Strategy::Fair
            && depth_first.control.height_outside_jobs() > 1
        {
            if self.deepening.is_none() {
                self.start_deepening();
            }
            self.depth_first.take()
        } else {
            None
        };
        let Some(dropped) = dropped else { return false };
        self.past_costs.extend(dropped.costs());
        self.past = self.past.and(Statistics { memory: 0, depth: 0, ..dropped.statistics() });
        self.share_memory();
        true
    }
}

impl Statistics {
    fn states(self) -> u64 {
        self.explored.map_or(0, |explored| explored.states)
    }

    fn and(self, other: Self) -> Self {
        Self {
            steps: self.steps + other.steps,
            choices: self.choices + other.choices,
            collections: self.collections + other.collections,
            depth: self.depth.max(other.depth),
            memory: self.memory + other.memory,
            peak_memory: self.peak_memory.max(other.peak_memory),
            // Both machines run the same searches, and one is ahead.
            ..if self.states() >= other.states() { self } else { other }
        }
    }
}
