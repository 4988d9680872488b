//! Gives a program's inputs their values, from files or expressions.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use acrwl_data::{MAX_DATA_BYTES, ReadError, Reading, is_text};
use acrwl_diagnostic::{Diagnostic, ProblemCode, Sources, nearest};
use acrwl_program::{FunctionId, Input, Origin, Type};

use crate::error::Cause;
use crate::files::{Bytes, Folder};
use crate::{Error, Goal, Place, Program};

/// What a reader has guessed, for the command line to show.
pub(crate) type Notes = Vec<String>;

impl Program {
    /// A copy in which the input `name` is read from this file, at once.
    pub fn with_input_file(&self, name: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.inputs_named(name)?;
        Ok(self.supply(name, &Bytes::read(path.as_ref(), MAX_DATA_BYTES)?)?.0)
    }

    /// A copy in which the input `name` is read from `contents`, as from a file called `file`. The
    /// end of that name, such as `.csv`, tells the format.
    ///
    /// ```
    /// use acrwl::{Options, Program};
    ///
    /// let program = Program::from_source("total.acrwl", "input prices : List((String, Int))")?;
    /// let program = program.with_input_bytes("prices", "prices.csv", b"tea,3\nrice,4\n")?;
    /// let answer = program.goal("sum(map(snd, prices))")?.solve(&Options::default()).next().unwrap()?;
    /// assert_eq!(answer.to_string(), "it = 7");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_input_bytes(&self, name: &str, file: &str, contents: &[u8]) -> Result<Self, Error> {
        Ok(self.supply(name, &Bytes { name: file.to_owned(), contents: contents.into() })?.0)
    }

    /// A copy in which the input `name` has the rule `name -> expression`.
    pub fn with_input_expression(&self, name: &str, expression: &str) -> Result<Self, Error> {
        let inputs = self.inputs_named(name)?;
        self.changed(|checked, sources| {
            let file = sources.add_saved(format!("<{name}>"), expression);
            for input in inputs {
                let problems =
                    checked.define_input(input, sources, file, &mut Folder(self.folder()));
                if problems.iter().any(Diagnostic::is_error) {
                    let error = Error::in_source(problems, Arc::new(Sources::clone(sources)));
                    let program = checked.program();
                    let lacks_quotes =
                        is_text(program, declared(program, input)) && !expression.contains('"');
                    let advice = "a text needs its quotes, as in --let 'name=\"Ada\"'";
                    return Err(if lacks_quotes { error.with_advice(advice) } else { error });
                }
            }
            Ok(())
        })
    }

    pub(crate) fn supply(&self, name: &str, file: &Bytes) -> Result<(Self, Notes), Error> {
        let (inputs, mut notes) = (self.inputs_named(name)?, Notes::new());
        let program = self.changed(|checked, _| {
            for input in inputs {
                let value =
                    Arc::new(OnceLock::from(read(checked.program(), input, file, &mut notes)?));
                checked.replace_input(input, Input { file: None, value });
            }
            Ok(())
        })?;
        Ok((program, notes))
    }

    /// Several modules may each have one of this name.
    pub(crate) fn inputs_named(&self, name: &str) -> Result<Vec<FunctionId>, Error> {
        let (functions, inputs) = (&self.checked().program().functions, self.checked().inputs());
        let named: Vec<_> =
            inputs.iter().copied().filter(|&it| functions[it].name == name).collect();
        if !named.is_empty() {
            return Ok(named);
        }
        let names: Vec<_> = inputs.iter().map(|&it| functions[it].name.as_str()).collect();
        let help = match nearest(name, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => format!("declare it, as in `input {name} : String`"),
            None => format!("its inputs are {}", names.join(", ")),
        };
        Err(Error::new(
            ProblemCode::UnknownInput,
            format!("the program has no input `{name}`"),
            help,
        ))
    }
}

impl Goal {
    /// Reads the files of the inputs that the goal may come to. A program reads each once.
    pub(crate) fn read_inputs(&self) -> Result<Notes, Error> {
        let (program, mut notes) = (self.program(), Notes::new());
        for (id, input) in program.inputs_of(self.core()) {
            let (Some(file), None) = (&input.file, input.value.get()) else { continue };
            let at_declaration = |error: Error| {
                let problem = error.problems().remove(0);
                let error =
                    Diagnostic::error(problem.code, program.functions[id].span, problem.message);
                self.error(problem.help.into_iter().fold(error, Diagnostic::with_help))
            };
            let bytes = match &self.runnable().folder {
                Some(folder) => Bytes::read(&folder.join(file), MAX_DATA_BYTES),
                None => {
                    let message =
                        format!("a program that is given as text reads no files, so not `{file}`");
                    Err(Error::new(
                        ProblemCode::MissingInput,
                        message,
                        "use `Program::with_input_file`".to_owned(),
                    ))
                }
            };
            _ = input.value.set(read(program, id, &bytes.map_err(at_declaration)?, &mut notes)?);
        }
        Ok(notes)
    }
}

fn read(
    program: &acrwl_program::Program,
    input: FunctionId,
    file: &Bytes,
    notes: &mut Notes,
) -> Result<acrwl_program::Data, Error> {
    let result = declared(program, input);
    let reading =
        program.depth.run(|| acrwl_data::read(program, result, &file.name, &file.contents));
    let Reading { data, notes: guesses } =
        reading.map_err(|ReadError { code, message, help, position }| {
            let words = position.as_ref().map(|at| format!(", {}", at.words)).unwrap_or_default();
            let place = position.map(|at| {
                Box::new(Place { file: file.name.clone(), line: at.line, column: at.column })
            });
            let message = format!("`{}`{words}: {message}", file.name);
            Error(Cause::Plain { code, message, help, place })
        })?;
    notes.extend(guesses.iter().map(|guess| format!("note: in `{}`, {guess}", file.name)));
    Ok(data)
}

fn declared(program: &acrwl_program::Program, input: FunctionId) -> &Type {
    match &program.functions[input].origin {
        Origin::Declared { result, .. } => result,
        Origin::Lifted(_) => unreachable!("an input is declared"),
    }
}
