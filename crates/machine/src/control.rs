//! Where a search stands: its frames, its choices, what it has spent, and the searches within it.
//!
//! Each part has its own data. What moves several of them together, such as backtracking, is a
//! method of [`Control`], in the file of the part that leads.

mod allowances;
mod budget;
mod capsules;
mod choices;
mod frames;
mod jobs;
mod optimum;
mod probes;
mod shared;
mod survey;
mod tables;

use std::sync::Arc;

use acrwl_program::Answer;

pub use self::budget::{Budget, Cutoffs, SLICE, Spent, Weight};
pub use self::capsules::{Capsule, Capsules, Role};
pub use self::choices::{Choice, Height};
pub use self::frames::{Chain, Frames, Link};
pub use self::jobs::{Jobs, Purpose, Work};
pub use self::optimum::Optimum;
pub use self::probes::{Ending, Probe, Probes, Site};
pub use self::shared::{SharedValue, SharedValues, Uniqueness};
pub use self::survey::{Drawing, Move, Survey};
pub use self::tables::{Between, CallId, Status, Tables, ValueId};
use crate::event::{Firing, Stop};
use crate::image::Image;
use crate::options::Options;
use crate::pile::Pile;
use crate::store::Store;
use crate::term::canonical::Visits;
use crate::word::{Moment, Pc};

pub struct Control {
    pub options: Options,
    pub frames: Frames,
    /// Never empty: the oldest choice ends the search.
    pub choices: Pile<Choice>,
    pub budget: Budget,
    pub jobs: Jobs,
    pub capsules: Capsules,
    pub probes: Probes,
    pub shared: SharedValues,
    pub survey: Survey,
    pub tables: Tables,
    /// For a few picks from large collections: the line, the index that it took last, and the size.
    pub last_picks: [(Pc, usize, usize); 8],
    /// Where a walk to a canonical form has stopped, and the latest decision that it had read.
    pub stopped_walk: (Visits, Option<Moment>),
    /// What a step has to tell the driver.
    pub signal: Option<Signal>,
    /// What the message of the fault that ends this step quotes. A `Fault` stays small without it.
    pub named_in_error: String,
}

/// Why a machine has stopped running.
pub enum Signal {
    /// A time slice is over.
    SliceEnded,
    Answer(Answer),
    Firing(Firing),
    Trace(String),
    /// It is about to make its first choice, and waits for bounds.
    FirstChoice,
    Exhausted,
    Stopped(Stop),
}

impl Control {
    /// At the start of the image's goal.
    pub fn new(image: &Arc<Image>, store: &mut Store, options: Options, bounds: Spent) -> Self {
        let mut control = Self {
            options,
            frames: Frames::new(Arc::clone(image)),
            choices: Pile::default(),
            budget: Budget::new(bounds),
            jobs: Jobs::default(),
            capsules: Capsules::default(),
            probes: Probes::new(image.code().site_count),
            shared: index_vec::index_vec![SharedValue::UNUSED; image.code().shared.len()],
            survey: Survey::default(),
            tables: Tables::default(),
            last_picks: [(Pc::FAIL, 0, 0); 8],
            stopped_walk: Default::default(),
            signal: None,
            named_in_error: String::new(),
        };
        control.push_oldest_choice(store);
        control.frames.call(Link::OUTERMOST, image.entry(image.code().goal), &[]);
        control
    }

    /// In bytes.
    pub fn memory(&self) -> usize {
        self.frames.memory()
            + size_of_val(&*self.choices)
            + self.jobs.memory()
            + self.capsules.memory()
            + self.tables.memory()
    }
}
