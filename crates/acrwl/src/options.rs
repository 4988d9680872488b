use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use acrwl_machine::{Native, Optimization, Strategy};

use crate::limits::Limits;

/// How to search, and under which limits. By default the search is fair and only memory is limited.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) search: Search,
    pub(crate) limits: Limits,
    pub(crate) engine: EngineKind,
    pub(crate) optimization: Optimization,
    pub(crate) native: Native,
    pub(crate) trace: bool,
    pub(crate) draws_states: bool,
    pub(crate) counts_costs: bool,
    pub(crate) collect_always: bool,
}

/// The order in which alternatives are tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Search {
    /// Every answer appears, whatever loops or infinite branches lie beside it.
    #[default]
    Fair,
    /// Rules in the order written, as in Prolog. It needs the least memory.
    #[cfg_attr(feature = "cli", value(name = "dfs"))]
    DepthFirst,
    /// Every answer appears, and those that need fewer choices come first.
    #[cfg_attr(feature = "cli", value(name = "bfs"))]
    BreadthFirst,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum EngineKind {
    /// The compiled machine.
    #[default]
    Machine,
    /// The paper's calculus, rule for rule: slow, first-order, and able to explain itself.
    Lncec,
    /// The calculus of the paper's appendix A, which is only conjectured to be complete.
    LncecA,
}

impl Search {
    pub(crate) fn strategy(self) -> Strategy {
        match self {
            Self::Fair => Strategy::Fair,
            Self::DepthFirst => Strategy::DepthFirst,
            Self::BreadthFirst => Strategy::BreadthFirst,
        }
    }
}

impl EngineKind {
    /// Unless an engine is named, the wish for an explanation selects the calculus.
    pub(crate) fn choose(named: Option<Self>, explains: bool) -> Self {
        named.unwrap_or(if explains { Self::Lncec } else { Self::Machine })
    }
}

impl Options {
    /// Sets the order of the search.
    #[must_use]
    pub fn search(mut self, search: Search) -> Self {
        self.search = search;
        self
    }

    /// Stops the search this long after [`Goal::solve`](crate::Goal::solve).
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Stops the search after this many steps. Unlike a timeout it stops at the same place on
    /// every run, though what a step is may change between versions.
    #[must_use]
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.limits.max_steps = Some(steps);
        self
    }

    /// Stops the search when it needs more bytes than this, the answers that it remembers
    /// included. The default is between a quarter and a half of the machine's memory.
    #[must_use]
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.max_memory = bytes;
        self
    }

    /// Stops the search soon after `flag` is set, from another thread or a signal handler.
    #[must_use]
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.limits.interrupt = Some(flag);
        self
    }

    /// Runs each rule as it is written. That is slower, and must give the same answers.
    #[must_use]
    pub fn no_optimize(mut self) -> Self {
        self.optimization = Optimization::Off;
        self
    }

    /// Compiles nothing for the processor. The answers and the steps stay the same.
    #[must_use]
    pub fn no_native(mut self) -> Self {
        self.native = Native::Off;
        self
    }

    /// Compiles everything for the processor before the first step. It is for testing that code.
    #[doc(hidden)]
    #[must_use]
    pub fn native_at_once(mut self) -> Self {
        self.native = Native::AtOnce;
        self
    }

    /// Collects garbage at every opportunity. It is for testing the collector.
    #[doc(hidden)]
    #[must_use]
    pub fn collect_always(mut self) -> Self {
        self.collect_always = true;
        self
    }
}
