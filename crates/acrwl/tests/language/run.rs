//! Runs a goal on the engine, through its public API alone.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use acrwl::{Answer, Goal, Options, Search, Stop};

/// A search that is lost would take gigabytes within its steps.
const MOST_MEMORY: usize = 200 << 20;
const MOST_ANSWERS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Setup {
    pub search: Search,
    pub optimizes: bool,
    pub collects_always: bool,
    /// With native code from the first step, where the others have none.
    pub is_native: bool,
}

pub struct Run {
    pub answers: Vec<Answer>,
    pub ending: Ending,
    pub steps: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Exhausted,
    /// By its budget of steps or of memory.
    CutOff,
    /// No more answers were asked for.
    Left,
    Error(String),
    Panic(String),
}

impl Setup {
    /// Those that collect always come last.
    pub fn all() -> Vec<Self> {
        let searches = [Search::Fair, Search::DepthFirst, Search::BreadthFirst];
        let each = |(optimizes, collects_always)| {
            searches.map(|search| Self { search, optimizes, collects_always, is_native: false })
        };
        let usual = [(true, false), (false, false)].into_iter().flat_map(each);
        let collecting =
            [(Search::Fair, true), (Search::DepthFirst, false)].map(|(search, optimizes)| Self {
                search,
                optimizes,
                collects_always: true,
                is_native: false,
            });
        let native = Self { is_native: true, ..each((true, false))[0] };
        usual.chain([native]).chain(collecting).collect()
    }

    /// Whether it promises every answer, whatever loops beside it.
    pub fn is_complete(self) -> bool {
        self.search != Search::DepthFirst
    }

    /// `is_enough` sees the answers so far, and may end the run.
    pub fn run(self, goal: &Goal, steps: u64, is_enough: impl Fn(&[Answer]) -> bool) -> Run {
        let mut options = Options::default().search(self.search).max_memory(MOST_MEMORY);
        options = if self.is_native { options.native_at_once() } else { options.no_native() };
        if !self.optimizes {
            options = options.no_optimize();
        }
        if self.collects_always {
            options = options.collect_always();
        }
        let (mut answers, mut taken) = (Vec::new(), 0);
        let search = || {
            let mut search = goal.solve(&options.max_steps(steps));
            loop {
                let next = search.next();
                taken = search.steps();
                match next {
                    None => return Ending::Exhausted,
                    Some(Ok(answer)) => answers.push(answer),
                    Some(Err(Stop::Error(error))) => {
                        return Ending::Error(error.problems().remove(0).message);
                    }
                    Some(Err(_)) => return Ending::CutOff,
                }
                if answers.len() == MOST_ANSWERS || is_enough(&answers) {
                    return Ending::Left;
                }
            }
        };
        let ending = catch_unwind(AssertUnwindSafe(search)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            Ending::Panic(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("").to_owned())
        });
        Run { answers, ending, steps: taken }
    }
}

impl Run {
    /// All that a user could see of it.
    pub fn outcome(&self) -> (Vec<String>, &Ending, u64) {
        (self.answers.iter().map(Answer::to_string).collect(), &self.ending, self.steps)
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let search = match self.search {
            Search::DepthFirst => "dfs",
            Search::BreadthFirst => "bfs",
            _ => "fair",
        };
        let plain = if self.optimizes { "" } else { " --no-optimize" };
        let native = if self.is_native { ", native" } else { "" };
        write!(
            formatter,
            "{search}{plain}{native}{}",
            if self.collects_always { ", collecting" } else { "" }
        )
    }
}
