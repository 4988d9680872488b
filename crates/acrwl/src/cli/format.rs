//! How answers are written.

use acrwl_data::{TableWriter, is_text};
use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_program::{Term, Type};

use super::{console, json};
use crate::{Answer, Error, Goal};

pub(super) enum Format {
    /// In the language's syntax.
    Bindings,
    Json {
        goal_number: usize,
    },
    /// A `String`, as it is.
    Text,
    Csv(TableWriter),
}

impl Format {
    pub(super) fn text(goal: &Goal) -> Result<Self, Error> {
        let help = "`Text.show` turns any value into one, and `Text.table` lays out rows";
        let is_fit = is_text(goal.program(), only_type(goal, "--text")?);
        is_fit
            .then_some(Self::Text)
            .ok_or_else(|| misfit(goal, "--text prints a `String`, and this goal gives none", help))
    }

    pub(super) fn csv(goal: &Goal) -> Result<Self, Error> {
        let of = only_type(goal, "--csv")?;
        let writer = goal.program().depth.run(|| TableWriter::new(goal.program(), of));
        let message = "--csv prints a collection of rows, and this goal gives none";
        let help =
            "ask for a list of records or tuples; `values(…)` gathers the answers of a search";
        writer.map(Self::Csv).ok_or_else(|| misfit(goal, message, help))
    }

    pub(super) fn print(&mut self, answer: &Answer) -> Result<(), Error> {
        let mut outcome = Ok(());
        console::print(|out| outcome = self.write(answer, out));
        outcome
    }

    /// Appends whole lines.
    pub(super) fn write(&mut self, answer: &Answer, out: &mut String) -> Result<(), Error> {
        let (program, core) = (answer.goal.program(), &answer.canonical);
        let is_open = || core.terms.ids().any(|id| matches!(core.terms.get(id), Term::Unknown(_)));
        match self {
            Self::Bindings => line(out, |out| answer.write(out)),
            Self::Json { goal_number } => {
                line(out, |out| json::write_answer(out, *goal_number, Some(answer)))
            }
            Self::Text | Self::Csv(_) if is_open() => {
                let message = "an answer has an unbound variable, so it is no text and no table";
                let error = Diagnostic::error(
                    ProblemCode::UnprintableAnswer,
                    answer.goal.core().span,
                    message,
                );
                return Err(answer
                    .goal
                    .error(error.with_help("to see it, leave out --text and --csv")));
            }
            Self::Text => {
                let text =
                    answer.bindings().find_map(|(_, value)| value.as_string()).unwrap_or_default();
                let end = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
                out.extend([&text, end]);
            }
            Self::Csv(writer) => {
                let lines =
                    program.depth.run(|| writer.lines(program, &core.terms, core.values[0]));
                out.push_str(&lines);
            }
        }
        Ok(())
    }

    /// In a text or a table, `no` would pass for data.
    pub(super) fn print_no(&self) {
        match self {
            Self::Bindings => console::line("no"),
            Self::Json { goal_number } => {
                console::print(|out| line(out, |out| json::write_answer(out, *goal_number, None)))
            }
            Self::Text | Self::Csv(_) => console::note("no"),
        }
    }
}

fn line(out: &mut String, write: impl FnOnce(&mut String)) {
    write(out);
    out.push('\n');
}

fn only_type<'a>(goal: &'a Goal, flag: &str) -> Result<&'a Type, Error> {
    match &goal.core().shown[..] {
        [(_, only)] => Ok(only),
        [] => Err(misfit(
            goal,
            &format!("{flag} prints a value, and this goal only holds or fails"),
            "ask for an expression, or for one variable",
        )),
        _ => {
            let names: Vec<_> = goal.variables().collect();
            let message =
                format!("{flag} prints one value, and this goal shows {}", names.join(", "));
            Err(misfit(goal, &message, "a variable whose name starts with `_` is not shown"))
        }
    }
}

fn misfit(goal: &Goal, message: &str, help: &str) -> Error {
    goal.error(
        Diagnostic::error(ProblemCode::UnprintableAnswer, goal.core().span, message)
            .with_help(help),
    )
}
