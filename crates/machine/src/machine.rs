//! One depth-first search, which runs for a time slice and can be resumed.

mod collect;
mod commit;
mod errors;
mod execute;
mod fast;
mod hoist;
mod observer;
mod pick;
mod routine;

use std::sync::Arc;

use self::collect::Collector;
use self::errors::Errors;
use self::execute::Interpreter;
pub use self::fast::Executable;
pub use self::observer::Observer;
use self::observer::Profile;
use crate::alarm::catch_overrun;
use crate::control::{Control, Signal, Spent};
use crate::event::{Cost, Statistics, Stop};
use crate::fault::Halt;
use crate::image::Image;
use crate::options::{Options, Tracing};
use crate::store::Store;
use crate::task::{Context, FindWitness, Give};

pub struct Machine {
    pub store: Store,
    pub control: Control,
    inner_loop: fast::InnerLoop,
    collector: Collector,
    errors: Errors,
    profile: Option<Box<Profile>>,
}

impl Machine {
    pub fn new(executable: &Arc<Executable>, options: Options, bounds: Spent) -> Self {
        let mut store = executable.image().new_store();
        let control = Control::new(executable.image(), &mut store, options, bounds);
        let collector = Collector::new(&mut store, &control);
        let profile = (options.tracing == Tracing::Costs)
            .then(|| Box::new(Profile::new(executable.image(), &control)));
        let mut machine = Self {
            profile,
            store,
            control,
            inner_loop: fast::InnerLoop::new(executable),
            collector,
            errors: Errors::default(),
        };
        machine.review_native_code();
        machine
    }

    fn review_native_code(&mut self) {
        #[cfg(native)]
        fast::native::review(self);
    }

    pub fn run(&mut self) -> Signal {
        let Some(mut profile) = self.profile.take() else { return self.run_observed(None) };
        let signal = self.run_observed(Some(&mut *profile));
        profile.settle(&self.control);
        self.profile = Some(profile);
        signal
    }

    pub fn run_observed(&mut self, observer: Option<&mut dyn Observer>) -> Signal {
        catch_overrun(|| self.run_steps(observer))
            .unwrap_or_else(|overrun| Signal::Stopped(Stop::Overrun(overrun)))
    }

    fn run_steps(&mut self, mut observer: Option<&mut dyn Observer>) -> Signal {
        let image = Arc::clone(self.control.frames.image());
        loop {
            match &mut observer {
                None => fast::run(self),
                Some(observer) => observer.advance(self),
            }
            if self.control.budget.fuel <= 0 {
                // An observer takes single steps, so nothing is worth compiling for it.
                if observer.is_none() {
                    self.review_native_code();
                }
                return self.end_slice(&image);
            }
            if self.store.heap.top > self.store.heap.limit && !self.make_room() {
                return Signal::Stopped(Stop::OutOfMemory);
            }
            let Self { store, control, errors, .. } = self;
            control.budget.fuel -= 1;
            match (Interpreter { store, control, image: &image }).execute() {
                Ok(()) | Err(Halt::Diverted) => {}
                Err(Halt::Fail) => {
                    observer.iter_mut().for_each(|observer| observer.fail(store, control));
                    control.backtrack(store)
                }
                Err(Halt::FirstChoice) => control.signal = Some(Signal::FirstChoice),
                Err(Halt::Error(fault)) => {
                    errors.raise(fault, Interpreter { store, control, image: &image })
                }
                Err(Halt::Postponed(error)) => {
                    errors.raise_again(error, Interpreter { store, control, image: &image })
                }
                Err(Halt::Unwitnessed(question)) => {
                    Context::new(store, &image, control).start_before(FindWitness { question })
                }
                Err(Halt::Evaluate(_) | Halt::Normalize(_) | Halt::Unlabelled(..)) => {
                    unreachable!("`perform` serves a task's needs")
                }
            }
            control.budget.fuel -= std::mem::take(&mut store.heap.meter.work) as i64;
            control.frames.reserve();
            if control.signal.is_some() {
                return control.signal.take().unwrap_or(Signal::SliceEnded);
            }
        }
    }

    fn end_slice(&mut self, image: &Image) -> Signal {
        let steps = self.control.budget.refuel();
        self.control.frames.reserve();
        if self.collector.is_due(&self.store, &self.control) && !self.make_room() {
            return Signal::Stopped(Stop::OutOfMemory);
        }
        let Self { store, control, .. } = self;
        control.stop_overdue_probe(store, control.budget.steps());
        store.sharing.end_slice(store.trail.now());
        if let Some((cell, search)) = control.overdue_import() {
            let mut context = Context::new(store, image, control);
            if context.require_no_probe_within(search).is_ok() {
                context.restart_search(search, Give { result: cell });
            }
        }
        control.spend_steps(store, steps);
        Signal::SliceEnded
    }

    /// Collects, and gives up what is not needed if that frees too little. False if it still does.
    fn make_room(&mut self) -> bool {
        let Self { store, control, collector, .. } = self;
        collector.collect(store, control) || {
            let has_probed = control.stop_overdue_probe(store, u64::MAX);
            let forgotten =
                control.shared.iter_mut().filter_map(|shared| shared.value.take()).count();
            (has_probed || forgotten > 0 || collector.has_forgotten)
                && collector.collect(store, control)
        }
    }

    /// Gives up a branch that has run out of memory. False if that frees too little.
    pub fn cut_off_for_memory(&mut self) -> bool {
        self.control.budget.cutoffs.memory = true;
        self.control.cut_off_branch(&mut self.store);
        self.control.frames.shrink();
        self.make_room()
    }

    /// In bytes.
    pub fn memory(&self) -> usize {
        collect::memory(&self.store, &self.control)
    }

    /// Sets the bytes that it may use.
    pub fn allow(&mut self, bytes: usize) {
        self.collector.allowance = bytes;
    }

    pub fn costs(&self) -> &[Cost] {
        self.profile.as_ref().map_or(&[], |profile| profile.costs())
    }

    pub fn steps(&self) -> u64 {
        self.control.budget.steps()
    }

    pub fn statistics(&self) -> Statistics {
        let (memory, budget) = (self.memory(), &self.control.budget);
        Statistics {
            steps: budget.steps(),
            choices: budget.choices_made,
            collections: self.store.heap.collections,
            depth: budget.spent.depth as usize,
            memory,
            peak_memory: memory,
            explored: self.control.survey.explored,
            method: self.control.survey.method,
        }
    }
}
