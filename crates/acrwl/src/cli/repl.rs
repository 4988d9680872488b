//! `acrwl repl`: goals, declarations and commands at a prompt, or from a pipe.

mod commands;
mod editor;
mod entries;
mod notation;
mod settings;
mod workspace;

use std::path::Path;

use self::commands::Command;
use self::entries::{Entries, Entry};
use self::settings::Settings;
use self::workspace::Workspace;
use super::format::Format;
use super::monitor::{Monitor, report_stop};
use super::solve::{Ending, print_answers, start};
use super::supply::{Source, Supply};
use super::why::Question;
use super::{Exit, console, signals};
use crate::{Answers, Error, Goal, Options, ProblemCode};

pub(super) fn run(file: Option<&Path>, supplies: Vec<Supply>) -> Result<Exit, Error> {
    let mut entries = Entries::open()?;
    let mut session = Session {
        workspace: Workspace::new(),
        settings: Settings::new(),
        search: None,
        question: None,
        is_interactive: entries.is_interactive(),
    };
    if session.is_interactive {
        let version = env!("CARGO_PKG_VERSION");
        console::note(&format!("acrwl {version}. Type a goal or a declaration, or :help."));
    }
    if let Some(Err(error)) = file.map(|path| session.load(path)) {
        console::error(&error);
    }
    for supply in supplies {
        session.workspace.supply(supply).unwrap_or_else(|error| console::error(&error));
    }
    loop {
        console::flush();
        let outcome = match entries.next(session.workspace.program())? {
            None => return Ok(Exit::Success),
            Some(Entry::Command(line)) => match Command::parse(&line) {
                Ok((Command::Quit, _)) => return Ok(Exit::Success),
                Ok((command, argument)) => session.obey(command, argument),
                Err(error) => Err(error),
            },
            Some(Entry::Goal(text)) if session.asks_for_way_out(&text) => {
                console::note("note: `:help` lists the commands, and `:quit` or Ctrl-D leaves");
                Ok(())
            }
            Some(Entry::Goal(text)) => session.ask(&text, &session.settings.options()),
            Some(Entry::Declarations(text)) => session.declare(&text),
            Some(Entry::Continuation(text)) => session.workspace.continue_last(&text),
        };
        if let Err(error) = outcome {
            console::error(&error);
        }
    }
}

struct Session {
    workspace: Workspace,
    settings: Settings,
    /// The search of the last goal, while it may have further answers.
    search: Option<(Answers, Format)>,
    /// About the last goal, if that had no answer or was stopped.
    question: Option<Question>,
    is_interactive: bool,
}

impl Session {
    fn obey(&mut self, command: Command, argument: &str) -> Result<(), Error> {
        match command {
            Command::Next if argument.is_empty() => self.more(1),
            Command::Next => {
                self.more(
                    super::arguments::count(argument)
                        .map_err(|why| Error::new(ProblemCode::Usage, why, None))?,
                );
            }
            Command::All => self.more(u64::MAX),
            Command::Load => self.load(&commands::path(argument))?,
            Command::Reload => {
                let path = self.workspace.reload()?;
                self.loaded(&path);
            }
            Command::Goals => {
                let goals = self.workspace.program().goals();
                if goals.is_empty() {
                    let message = "no file with a goal is loaded";
                    return Err(Error::new(ProblemCode::NoGoal, message, None));
                }
                self.solve_each(&goals)?;
            }
            Command::Type => {
                let inferred = self.workspace.program().type_of(argument)?;
                console::line(&format!("{argument} : {inferred}"));
            }
            Command::Doc => {
                console::line(&commands::documentation(self.workspace.program(), argument)?)
            }
            Command::List => self.workspace.declarations().for_each(console::line),
            Command::Forget => self.workspace.forget(argument)?,
            Command::Input | Command::Let => {
                let parse = if command == Command::Let { Supply::expression } else { Supply::file };
                let mut supply =
                    parse(argument).map_err(|why| Error::new(ProblemCode::Usage, why, None))?;
                if let Source::File(path) = &mut supply.source {
                    *path = commands::path(&path.to_string_lossy());
                }
                self.workspace.supply(supply)?;
            }
            Command::Text | Command::Csv => {
                let goal = self.goal(argument)?;
                let format =
                    if command == Command::Csv { Format::csv(&goal) } else { Format::text(&goal) };
                self.solve(&goal, &self.settings.options(), format?)?;
            }
            Command::Set if argument.is_empty() => console::line(&self.settings.to_string()),
            Command::Set => self.settings.set(argument)?,
            Command::Trace => match argument {
                "" | "on" | "off" => {
                    self.settings.trace =
                        argument == "on" || (argument.is_empty() && !self.settings.trace);
                    console::note(if self.settings.trace {
                        "tracing is on"
                    } else {
                        "tracing is off"
                    });
                }
                goal => {
                    self.ask(goal, &Settings { trace: true, ..self.settings.clone() }.options())?
                }
            },
            Command::Why => self.why(argument)?,
            Command::Help => console::line(&commands::help()),
            Command::Quit => {}
        }
        Ok(())
    }

    fn why(&mut self, goal: &str) -> Result<(), Error> {
        if !goal.is_empty() {
            self.ask(goal, &self.settings.options())?;
        }
        match &self.question {
            Some(question) => question.answer(false),
            None => console::note("note: `:why` explains a goal that had no answer or was stopped"),
        }
        signals::clear_interrupt();
        Ok(())
    }

    /// As goals these words would be lone variables, whose answer helps nobody.
    fn asks_for_way_out(&self, text: &str) -> bool {
        let word = text.trim().trim_end_matches('.');
        ["help", "quit", "exit", "halt"].contains(&word)
            && self.workspace.program().checked().describe(word).is_empty()
    }

    fn load(&mut self, path: &Path) -> Result<(), Error> {
        self.workspace.load(path)?;
        self.loaded(path);
        Ok(())
    }

    fn loaded(&mut self, path: &Path) {
        (self.search, self.question) = (None, None);
        if self.is_interactive {
            let has_goals = !self.workspace.program().goals().is_empty();
            let hint = if has_goals { "; :goals runs its goals" } else { "" };
            console::note(&format!("loaded {}{hint}", path.display()));
        }
    }

    fn declare(&mut self, text: &str) -> Result<(), Error> {
        let goals = self.workspace.declare(text)?;
        self.solve_each(&goals)
    }

    fn ask(&mut self, text: &str, options: &Options) -> Result<(), Error> {
        self.solve(&self.goal(text)?, options, Format::Bindings)
    }

    fn goal(&self, text: &str) -> Result<Goal, Error> {
        let goal = self.workspace.program().goal(text).map_err(|error| {
            let may_be_rule = error
                .problems()
                .iter()
                .any(|problem| problem.code == ProblemCode::UnexpectedEquals);
            if may_be_rule { error.with_advice("a rule is written with `->`") } else { error }
        })?;
        console::diagnostics(goal.diagnostics(), &goal.runnable().sources);
        Ok(goal)
    }

    fn solve_each(&mut self, goals: &[Goal]) -> Result<(), Error> {
        for goal in goals {
            console::note(&format!("goal {goal}"));
            self.solve(goal, &self.settings.options(), Format::Bindings)?;
        }
        Ok(())
    }

    fn solve(&mut self, goal: &Goal, options: &Options, format: Format) -> Result<(), Error> {
        // The old search gives back its memory before the new one starts.
        (self.search, self.question) = (None, None);
        self.search = Some((start(goal, options, self.settings.engine.is_none())?, format));
        self.more(1);
        Ok(())
    }

    fn more(&mut self, wanted: u64) {
        let Some((mut answers, mut format)) = self.search.take() else {
            return console::note("no more answers");
        };
        signals::clear_interrupt();
        answers.restart_clock();
        let ending = print_answers(&mut answers, wanted, &mut format, &mut Monitor::new());
        signals::clear_interrupt();
        self.question = Question::about(&answers, ending.stop());
        match ending {
            Ending::Enough if answers.may_continue() => {
                if self.is_interactive && answers.found() == 1 {
                    console::note("-- ; looks for another answer, and :all for all");
                }
                self.search = Some((answers, format));
            }
            Ending::Exhausted if answers.found() > 0 && wanted < u64::MAX => {
                console::note("no more answers");
            }
            Ending::Exhausted if self.is_interactive && answers.found() == 0 => {
                console::note("-- :why explains it");
            }
            Ending::Enough | Ending::Exhausted => {}
            Ending::Stopped(stop) => report_stop(&stop, ":set "),
        }
    }
}
