use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use acrwl_axioms::{Theories, show_linearized};
use acrwl_diagnostic::{Diagnostic, Sources};
use acrwl_program::Depth;
use acrwl_types::{Checked, Options as CheckOptions};

use crate::files::{Folder, Source};
use crate::goal::Runnable;
use crate::stack::Deep;
use crate::{Error, Goal, Problem};

/// A checked program, with the prelude and all that it imports. It is cheap to clone.
#[derive(Clone)]
pub struct Program(Arc<Inner>);

struct Inner {
    checked: Deep<Checked>,
    sources: Arc<Sources>,
    warnings: Vec<Diagnostic>,
    /// Where the modules that a goal names, and the files of inputs, are looked for.
    folder: Option<PathBuf>,
}

impl Program {
    /// Reads and checks a file. Its imports are looked for beside it, and then in the library.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::check(
            &[Source::read(path.as_ref())?],
            CheckOptions { lints: true, ..Default::default() },
        )
    }

    /// Checks a text, which messages will call `name`. It can import the library only, and reads no
    /// files for its inputs.
    pub fn from_source(name: &str, text: &str) -> Result<Self, Error> {
        Self::check(
            &[Source::from_text(name, text)],
            CheckOptions { lints: true, ..Default::default() },
        )
    }

    /// The prelude alone.
    pub fn prelude() -> Self {
        Self::from_source("<prelude>", "").expect("the prelude has no errors")
    }

    /// What is allowed in the program, but is likely to be a mistake.
    pub fn warnings(&self) -> Vec<Problem> {
        Problem::all(&self.0.warnings, &self.0.sources)
    }

    /// Checks a goal: conditions separated by commas, or one expression, whose value is then `it`.
    pub fn goal(&self, text: &str) -> Result<Goal, Error> {
        let mut sources = Sources::clone(&self.0.sources);
        let file = sources.add_saved("<goal>", text);
        self.with_copy(|mut checked| {
            let (goal, diagnostics) = checked.goal(&mut sources, file, &mut Folder(self.folder()));
            let sources = Arc::new(sources);
            checked.program().depth.run(move || match goal {
                Some(goal) => Ok(Goal::new(
                    Runnable::new(checked.into_program(), sources, self.folder()),
                    goal,
                    diagnostics,
                )),
                None => {
                    drop(checked);
                    Err(Error::in_source(diagnostics, sources))
                }
            })
        })
    }

    /// A goal's `fn` and `values` become functions of the program, so it gets its own copy.
    fn with_copy<T>(&self, work: impl FnOnce(Checked) -> T) -> T {
        self.depth().run(|| work(self.checked().clone()))
    }

    /// A changed copy.
    pub(crate) fn changed(
        &self,
        change: impl FnOnce(&mut Checked, &mut Sources) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let Inner { sources, warnings, folder, .. } = &*self.0;
        let mut sources = Sources::clone(sources);
        let checked = self.with_copy(|mut checked| {
            let (outcome, depth) = (change(&mut checked, &mut sources), checked.program().depth);
            let checked = Deep::new(checked, depth);
            outcome.map(|()| checked)
        })?;
        let (sources, warnings, folder) = (Arc::new(sources), warnings.clone(), folder.clone());
        Ok(Self(Arc::new(Inner { checked, sources, warnings, folder })))
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        self.0.folder.as_deref()
    }

    fn depth(&self) -> Depth {
        self.checked().program().depth
    }

    /// The program's own `goal` declarations, in order.
    pub fn goals(&self) -> Vec<Goal> {
        self.depth().run(|| {
            let runnable = Runnable::new(
                self.checked().program().clone(),
                self.0.sources.clone(),
                self.folder(),
            );
            let goals = self.checked().goals().iter();
            goals.map(|goal| Goal::new(runnable.clone(), goal.clone(), Vec::new())).collect()
        })
    }

    /// Checks texts that share one scope. Their files have the ids from 0 up, in order.
    pub(crate) fn check(parts: &[Source], options: CheckOptions) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let files: Vec<_> =
            parts.iter().map(|part| sources.add_saved(&part.name, &part.saved)).collect();
        let mut folder = Folder(parts.iter().find_map(|part| part.folder.as_deref()));
        let (checked, diagnostics) = acrwl_types::check(&mut sources, &files, &mut folder, options);
        let sources = Arc::new(sources);
        match checked
            .map(|checked| (checked.program().depth, checked))
            .map(|(depth, checked)| Deep::new(checked, depth))
        {
            Some(checked) => {
                let folder = folder.0.map(Path::to_owned);
                Ok(Self(Arc::new(Inner { checked, sources, warnings: diagnostics, folder })))
            }
            None => Err(Error::in_source(diagnostics, sources)),
        }
    }

    pub(crate) fn type_of(&self, expression: &str) -> Result<String, Error> {
        let mut sources = Sources::clone(&self.0.sources);
        let file = sources.add_saved("<expression>", expression);
        let (text, diagnostics) = self.with_copy(|mut checked| {
            checked.type_of(&mut sources, file, &mut Folder(self.folder()))
        });
        text.ok_or_else(|| Error::in_source(diagnostics, Arc::new(sources)))
    }

    pub(crate) fn linearized(&self) -> String {
        let program = self.checked().program();
        self.depth().run(|| show_linearized(program, &Theories::recognize(program)))
    }

    pub(crate) fn checked(&self) -> &Checked {
        &self.0.checked
    }

    pub(crate) fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.0.sources
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Program").finish_non_exhaustive()
    }
}
