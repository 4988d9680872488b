//! `acrwl solve`, and the printing of answers that the REPL shares with it.

use std::io::Write;
use std::path::Path;

use acrwl_machine::{Explored, StateGraph};
use acrwl_program::{Definition, Primitive};

use super::arguments::Solve;
use super::format::Format;
use super::monitor::{Monitor, report_statistics, report_stop};
use super::operands::Operands;
use super::why::Question;
use super::{Exit, console, profile, states};
use crate::answers::Turn;
use crate::options::EngineKind;
use crate::{Answers, Error, Goal, Options, ProblemCode, Stop};

/// Why [`print_answers`] returned.
pub(super) enum Ending {
    Enough,
    Exhausted,
    Stopped(Stop),
}

impl Ending {
    pub(super) fn stop(&self) -> Option<&Stop> {
        if let Self::Stopped(stop) = self { Some(stop) } else { None }
    }
}

pub(super) fn run(arguments: &Solve) -> Result<Exit, Error> {
    let goals = goals(arguments)?;
    let engine = choose_engine(arguments, &goals)?;
    let options = Options {
        search: arguments.search,
        limits: arguments.run.limits(),
        engine,
        trace: arguments.run.trace,
        counts_costs: arguments.profile,
        ..Options::default()
    };
    let options = if arguments.no_optimize { options.no_optimize() } else { options };
    let options = if arguments.no_native { options.no_native() } else { options };
    let format_of = |(index, goal)| match arguments {
        Solve { text: true, .. } => Format::text(goal),
        Solve { csv: true, .. } => Format::csv(goal),
        _ if arguments.run.json => Ok(Format::Json { goal_number: index + 1 }),
        _ => Ok(Format::Bindings),
    };
    let formats: Vec<_> = goals.iter().enumerate().map(format_of).collect::<Result<_, _>>()?;
    let mut exit = Exit::Success;
    for (goal, format) in goals.iter().zip(formats) {
        if goals.len() > 1 {
            console::note(&format!("goal {goal}"));
        }
        let (outcome, ending) = solve(goal, format, &options, arguments)?;
        exit = exit.max(outcome);
        if matches!(ending, Ending::Stopped(Stop::Interrupted)) {
            break;
        }
    }
    Ok(exit)
}

fn goals(arguments: &Solve) -> Result<Vec<Goal>, Error> {
    let Solve { file, goal, surplus, .. } = arguments;
    let operands = Operands::sort_out("acrwl solve", file.as_deref(), goal.as_deref(), surplus)?;
    let (_, goals) = operands.load(&arguments.supplies)?;
    if goals.is_empty() {
        let file = operands.file.unwrap_or(Path::new("-")).display();
        let help =
            format!("add a line such as `goal f(x) == y`, or write acrwl solve {file} 'GOAL'");
        return Err(Error::new(ProblemCode::NoGoal, format!("`{file}` has no goal"), help));
    }
    Ok(goals)
}

fn choose_engine(arguments: &Solve, goals: &[Goal]) -> Result<EngineKind, Error> {
    let explains = arguments.run.trace || arguments.dot.is_some();
    let engine = EngineKind::choose(arguments.engine, explains);
    let (message, help) = match &arguments.dot {
        Some(_) if engine == EngineKind::Machine && !goals.iter().any(may_explore) => {
            ("the machine cannot draw its search tree", "leave out `--engine machine`")
        }
        Some(_) if goals.len() > 1 => {
            ("--dot draws one goal, and the file has several", "give the goal after the file")
        }
        Some(path) if path.extension().is_some_and(|extension| extension == "acrwl") => {
            ("--dot would write over a program", "name the drawing after it: --dot tree.dot")
        }
        None if arguments.profile && engine != EngineKind::Machine => {
            ("--profile counts the steps of the machine", "leave out `--engine`")
        }
        _ => return Ok(engine),
    };
    Err(Error::new(ProblemCode::Usage, message, help.to_owned()))
}

fn solve(
    goal: &Goal,
    mut format: Format,
    options: &Options,
    arguments: &Solve,
) -> Result<(Exit, Ending), Error> {
    let mut monitor = Monitor::with_watchdog(options.limits.timeout);
    let mut answers = match arguments.dot {
        Some(_) => start_drawing(goal, options, arguments.engine)?,
        None => start(goal, options, arguments.engine.is_none())?,
    };
    // Created before the search, so that a path that cannot be written costs no time.
    let create = |path| std::fs::File::create(path).map_err(|error| unwritable(path, &error));
    let drawing = arguments.dot.as_deref().map(create).transpose()?;

    let wanted = if arguments.all { u64::MAX } else { arguments.count.unwrap_or(1) };
    let ending = print_answers(&mut answers, wanted, &mut format, &mut monitor);
    drop(monitor);

    let progress = answers.progress();
    let exit = match &ending {
        Ending::Stopped(stop) => {
            report_stop(stop, "--");
            Exit::Stopped
        }
        _ if progress.usage.answers == 0 => Exit::NoAnswer,
        _ => Exit::Success,
    };
    if !answers.are_distinct() {
        console::note(
            "note: some answers have no canonical form, and may be equal modulo the axioms",
        );
    }
    if answers.may_continue() {
        console::note("note: there may be more answers; ask for them with -n N or --all");
    }
    if arguments.run.stats {
        let statistics = answers.statistics();
        if let Some(method) = statistics.method {
            console::note(&states::method(method, &goal.runnable().sources, arguments.run.json));
        }
        let mut counts = vec![
            ("answers", progress.usage.answers),
            ("steps", statistics.steps),
            ("choices", statistics.choices),
            ("collections", statistics.collections),
        ];
        if let Some(Explored { states, bound }) = statistics.explored {
            counts.extend([("states", states), ("bound", bound)]);
        }
        report_statistics(progress.elapsed, &counts, statistics.peak_memory, arguments.run.json);
    }
    if arguments.profile {
        profile::report(goal, answers.engine().costs(), arguments.run.json);
    }
    if let (Some(mut file), Some(path)) = (drawing, &arguments.dot) {
        let text = goal.program().depth.run(|| draw(goal, &mut answers));
        file.write_all(text.as_bytes()).map_err(|error| unwritable(path, &error))?;
    }
    if let Some(question) = Question::about(&answers, ending.stop()).filter(|_| arguments.why) {
        // The search gives back its memory first.
        drop(answers);
        question.answer(arguments.run.json);
    }
    Ok((exit, ending))
}

/// Where `--trace` alone has selected the calculus and that refuses the goal, the machine can still
/// show what the program's handlers do.
pub(super) fn start(
    goal: &Goal,
    options: &Options,
    is_engine_free: bool,
) -> Result<Answers, Error> {
    goal.read_inputs()?.iter().for_each(|note| console::note(note));
    let mut functions = goal.program().functions.iter();
    match goal.start(options) {
        Err(_)
            if is_engine_free
                && functions.any(|each| matches!(each.definition, Definition::Handler(_))) =>
        {
            console::note("note: the calculus does not cover this goal; tracing its handlers only");
            goal.start(&Options { engine: EngineKind::Machine, ..options.clone() })
        }
        started => started,
    }
}

/// The calculus draws its search tree. For what it refuses, the machine may have states to draw.
fn start_drawing(
    goal: &Goal,
    options: &Options,
    named: Option<EngineKind>,
) -> Result<Answers, Error> {
    let on_machine = Options { engine: EngineKind::Machine, draws_states: true, ..options.clone() };
    match named {
        Some(EngineKind::Machine) => goal.start(&on_machine),
        None if may_explore(goal) => goal.start(options).or_else(|_| goal.start(&on_machine)),
        _ => goal.start(options),
    }
}

fn may_explore(goal: &Goal) -> bool {
    let mut functions = goal.program().functions.iter();
    functions.any(|each| matches!(each.definition, Definition::Primitive(Primitive::Explore(_))))
}

fn draw(goal: &Goal, answers: &mut Answers) -> String {
    answers.engine().search_tree().unwrap_or_else(|| {
        let graph = answers.engine().state_graph().unwrap_or_else(|| {
            console::note("note: the drawing is empty, since nothing of `Search` or `Plan` has explored states");
            StateGraph::default()
        });
        states::dot(goal.program(), &graph)
    })
}

fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    let message = format!("cannot write `{}`: {error}", path.display());
    Error::new(ProblemCode::UnwritableFile, message, None)
}

/// Prints up to `wanted` further answers, or `no` if the search ends without ever having had one.
pub(super) fn print_answers(
    answers: &mut Answers,
    mut wanted: u64,
    format: &mut Format,
    monitor: &mut Monitor,
) -> Ending {
    while wanted > 0 {
        match answers.advance() {
            Turn::Answer(answer) => {
                if let Some(derivation) = answers.derivation() {
                    console::note(&derivation);
                }
                if let Err(error) = format.print(&answer) {
                    return Ending::Stopped(Stop::Error(error));
                }
                if !answer.is_certain() {
                    console::note(
                        "note: this answer may have no solution, since its arithmetic could not be decided; give its numbers bounds",
                    );
                }
                wanted -= 1;
            }
            Turn::Trace(text) => console::note(&text),
            Turn::Paused => {}
            Turn::Exhausted => {
                if answers.found() == 0 {
                    format.print_no();
                }
                return Ending::Exhausted;
            }
            Turn::Stopped(stop) => {
                if let Some(best) = answers.best_so_far() {
                    console::note(&format!(
                        "note: the best so far, which is not proved to be the optimum: {best}"
                    ));
                }
                return Ending::Stopped(stop);
            }
        }
        monitor.update_with(&answers.progress(), || answers.best_cost());
    }
    Ending::Enough
}
