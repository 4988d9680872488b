use acrwl_compile::{Optimization, RuleOrder};

/// How a [`Solver`](crate::Solver) runs.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub strategy: Strategy,
    /// In bytes.
    pub max_memory: usize,
    pub optimization: Optimization,
    pub native: Native,
    pub collection: Collection,
    pub tracing: Tracing,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Depth-first and deepening, in turns.
    #[default]
    Fair,
    DepthFirst,
    /// Deepening alone.
    BreadthFirst,
}

/// When procedures are compiled for the processor, in a build that can do so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Native {
    Off,
    #[default]
    WhenHot,
    /// Before the first step, to test that code.
    AtOnce,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Collection {
    #[default]
    OnDemand,
    /// Before every allocation that allows it, to test the collector.
    Always,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tracing {
    #[default]
    Off,
    Firings,
    /// Keeps a part of the graph of states that `Search` or `Plan` explores.
    States,
    /// Counts steps and choices by function.
    Costs,
}

impl Strategy {
    pub(crate) fn rule_order(self) -> RuleOrder {
        match self {
            Self::DepthFirst => RuleOrder::Written,
            Self::Fair | Self::BreadthFirst => RuleOrder::Grouped,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::default(),
            max_memory: usize::MAX,
            optimization: Optimization::default(),
            native: Native::default(),
            collection: Collection::default(),
            tracing: Tracing::default(),
        }
    }
}
