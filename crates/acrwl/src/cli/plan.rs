//! `acrwl plan`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::task::Poll;

use acrwl_diagnostic::{FileId, ProblemCode, Sources};
use acrwl_machine::{Alarm, Explored, Overrun};
use acrwl_pddl::{Flaw, Instance, Plan, Step};
use acrwl_planner::{Computation, Objective};
use clap::Args;
use serde_json::{Value, json};

use super::arguments::LimitFlags;
use super::monitor::{Monitor, report_statistics, report_stop};
use super::{Exit, console};
use crate::driver::{Driver, Pace, Resumable};
use crate::files::Source;
use crate::limits::Usage;
use crate::{Error, Stop};

const EXAMPLES: &str = "\
Examples:
  acrwl plan domain.pddl problem.pddl
  acrwl plan domain.pddl problem.pddl --optimal --timeout 60
  acrwl plan domain.pddl problem.pddl --emit > problem.acrwl";

const PACE: Pace = Pace::Fixed(1 << 14);

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The domain, or `-` for standard input
    domain: PathBuf,
    /// The problem, or `-` for standard input
    problem: PathBuf,
    /// Find a plan of least cost, which takes much longer than finding any
    #[arg(long)]
    optimal: bool,
    /// Print the problem as an acrwl program, and do not solve it
    #[arg(long, conflicts_with_all = ["json", "stats"])]
    emit: bool,
    /// Print the plan as one JSON object
    #[arg(long)]
    json: bool,
    /// Report time, states and memory on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

type Outcome = Result<Option<Plan>, Flaw>;

struct Planning(Computation<Outcome>);

pub(super) fn run(arguments: &Arguments) -> Result<Exit, Error> {
    let instance = load(&arguments.domain, &arguments.problem)?;
    let objective = if arguments.optimal { Objective::Cheapest } else { Objective::Any };
    if arguments.emit {
        console::print(|out| out.push_str(&instance.to_acrwl(objective)));
        return Ok(Exit::Success);
    }
    let limits = arguments.limits.limits();
    let monitor = Monitor::with_watchdog(limits.timeout);
    let mut driver = Driver::new(Planning(instance.plan(objective)), limits);
    let exit = match search(&mut driver, monitor) {
        Ok(plan) => {
            print(plan.as_ref(), arguments.json);
            if plan.is_some() { Exit::Success } else { Exit::NoAnswer }
        }
        Err(stop) => {
            report_stop(&stop, "--");
            Exit::Stopped
        }
    };
    if arguments.stats {
        let statistics = driver.solver.0.statistics();
        let mut counts = vec![
            ("steps", statistics.steps),
            ("facts", statistics.facts),
            ("actions", statistics.actions),
            ("states", statistics.states),
        ];
        counts.extend(arguments.optimal.then_some(("bound", statistics.bound)));
        report_statistics(
            driver.progress().elapsed,
            &counts,
            statistics.peak_memory,
            arguments.json,
        );
    }
    Ok(exit)
}

fn load(domain: &Path, problem: &Path) -> Result<Instance, Error> {
    let mut sources = Sources::default();
    let domain_file = add(domain, &mut sources)?;
    let problem_file = if problem == domain { domain_file } else { add(problem, &mut sources)? };
    let loaded = acrwl_pddl::read(&sources, domain_file, problem_file);
    let Some(instance) = loaded.instance else {
        return Err(Error::in_source(loaded.diagnostics, Arc::new(sources)));
    };
    console::diagnostics(&loaded.diagnostics, &sources);
    Ok(instance)
}

fn add(path: &Path, sources: &mut Sources) -> Result<FileId, Error> {
    let Source { name, saved, .. } = Source::read_argument(path)?;
    if path.extension().is_some_and(|extension| extension == "acrwl") {
        let help = format!("use `acrwl solve {name} GOAL`, with the module `Plan`");
        return Err(Error::new(ProblemCode::WrongLanguage, format!("`{name}` is not PDDL"), help));
    }
    Ok(sources.add_saved(name, saved))
}

fn search(driver: &mut Driver<Planning>, mut monitor: Monitor) -> Result<Option<Plan>, Stop> {
    loop {
        if let Poll::Ready(outcome) = driver.advance()? {
            return outcome.map_err(|flaw| {
                let message = format!("the plan that was found is wrong: {flaw}");
                let help = "this is a bug in acrwl; please report it with the two files".to_owned();
                Stop::Error(Error::new(ProblemCode::InternalError, message, help))
            });
        }
        monitor.update(&driver.progress());
    }
}

fn print(plan: Option<&Plan>, as_json: bool) {
    let step =
        |Step { action, arguments }: &Step| json!({"action": action, "arguments": arguments});
    console::line(&if as_json {
        let steps = plan.map(|plan| plan.steps.iter().map(step).collect::<Value>());
        json!({"plan": steps, "cost": plan.map(|plan| plan.cost)}).to_string()
    } else {
        plan.map_or("no".to_owned(), Plan::to_string)
    });
}

impl Resumable for Planning {
    type Output = Poll<Outcome>;

    fn pace(&self) -> Pace {
        PACE
    }

    fn usage(&self) -> Usage {
        let statistics = self.0.statistics();
        let explored = Some(Explored { states: statistics.states, bound: statistics.bound });
        Usage { steps: statistics.steps, memory: statistics.memory, explored, ..Usage::default() }
    }

    fn resume(&mut self, steps: u64, _: Alarm) -> Result<Self::Output, Overrun> {
        Ok(self.0.run(steps))
    }
}
