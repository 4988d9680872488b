//! Finds the modules that a file imports, and checks each once, before its importers.

mod names;

use acrwl_diagnostic::{
    Diagnostic, FileId, ProblemCode, Problems, Sources, Span, nearest, normalize,
};
use acrwl_program::{Depth, Goal};
use acrwl_syntax::{Name, Tree, parse_module};

use crate::Options;
use crate::analysis::{Extent, Findings};
use crate::lints::Candidate;
use crate::module::{Role, check_module};
use crate::scope::Scope;
use crate::world::{Module, ModuleId, PRELUDE, Unit, World};

/// How long a chain of imports may be.
const MAX_IMPORT_DEPTH: usize = 1000;

const PRELUDE_NAME: &str = "Prelude";

/// Finds the user's own modules. They all lie in one folder, so a name tells which is meant.
pub trait Loader {
    /// The text of `module.acrwl`, as saved; `None` if there is no such file, so that the library is
    /// tried; or a sentence that says why it cannot be read.
    fn load(&mut self, module: &str) -> Result<Option<ModuleSource>, String>;
}

#[derive(Clone, Debug)]
pub struct ModuleSource {
    /// The name that diagnostics show.
    pub name: String,
    pub text: String,
}

/// For a program that is in no folder: it can import the library only.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _module: &str) -> Result<Option<ModuleSource>, String> {
        Ok(None)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Home {
    Library,
    Folder,
}

pub(crate) struct Importer<'a> {
    world: &'a mut World,
    pub problems: Problems,
    /// The functions that may be warned about once the whole program is known.
    pub candidates: Vec<Candidate>,
    /// Set if the root module is to be analysed.
    pub analysis: Option<Extent>,
    sources: &'a mut Sources,
    loader: &'a mut dyn Loader,
    options: Options,
    /// The imports that are being followed, outermost first.
    open: Vec<OpenImport>,
}

/// An `import`, and the module and file that it stands in.
struct OpenImport {
    module: String,
    file: String,
    span: Span,
}

/// A module or a goal that names other modules.
#[derive(Clone, Copy)]
pub(crate) struct User<'a> {
    pub module: &'a str,
    pub file: &'a str,
    pub home: Home,
}

/// A checked module, as seen from inside.
pub(crate) struct CheckedModule {
    pub module: ModuleId,
    pub scope: Scope,
    pub goals: Vec<Goal>,
    pub findings: Option<(Tree, Findings)>,
}

impl<'a> Importer<'a> {
    pub fn new(
        world: &'a mut World,
        sources: &'a mut Sources,
        loader: &'a mut dyn Loader,
        options: Options,
    ) -> Self {
        let (problems, candidates, open) = Default::default();
        Self { world, problems, candidates, analysis: None, sources, loader, options, open }
    }

    /// Checks the prelude, then `files` as one module.
    pub fn root(&mut self, files: &[FileId]) -> CheckedModule {
        let first = files.first().map(|&file| self.sources.file(file));
        let (name, text) = first.map_or(("", ""), |file| (file.name.as_str(), file.text.as_str()));
        let stem = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let stem = stem.strip_suffix(".acrwl").unwrap_or(stem).to_owned();
        // The library's own files can be checked like any other.
        if files.len() == 1 && text == acrwl_stdlib::PRELUDE {
            return self.module(PRELUDE_NAME, files, Role { home: Home::Library, is_root: true });
        }
        let (name, home) = match library_name(text) {
            Some(name) => (name, Home::Library),
            None => (stem.as_str(), Home::Folder),
        };
        self.library_module(PRELUDE_NAME, acrwl_stdlib::PRELUDE);
        self.module(name, files, Role { home, is_root: true })
    }

    fn library_module(&mut self, name: &str, text: &str) -> ModuleId {
        let key = (Home::Library, name.to_owned());
        if let Some(&module) = self.world.loaded.get(&key) {
            return module;
        }
        let file = self.sources.add(format!("<library>/{name}.acrwl"), text);
        let module =
            self.module(name, &[file], Role { home: Home::Library, is_root: false }).module;
        self.world.loaded.insert(key, module);
        module
    }

    fn module(&mut self, name: &str, files: &[FileId], role: Role) -> CheckedModule {
        let mut tree = Tree::default();
        for &file in files {
            let text = &self.sources.file(file).text;
            parse_module(text, file, &mut tree, &mut self.world.symbols, &mut self.problems);
        }

        let mut scope = Scope::default();
        if !self.world.modules.is_empty() {
            scope.import(PRELUDE, self.world);
        }
        let file = files.first().map(|&file| self.sources.file(file).name.clone());
        let user = User { module: name, file: &file.unwrap_or_default(), home: role.home };
        self.open_imports(&tree, user, &mut scope);
        self.open_qualified(&tree, user, &mut scope);
        self.open_namesake_types(&tree, user, &mut scope);

        let module = self.world.modules.push(Module::new(name, role.home, files.first().copied()));
        let mut unit = Unit {
            world: self.world,
            scope: &mut scope,
            tree: &tree,
            problems: &mut self.problems,
        };
        let analysis = self.analysis.filter(|_| role.is_root);
        let check = |unit: &mut Unit<'_>| {
            let (options, candidates) = (self.options, &mut self.candidates);
            check_module(unit, self.sources, module, role, options, candidates, analysis)
        };
        let (goals, findings) = unit.with_stack(check).unwrap_or_default();

        CheckedModule { module, scope, goals, findings: findings.map(|findings| (tree, findings)) }
    }

    /// The module that `user` calls `name`. `None` after an error.
    fn follow(&mut self, name: Name, user: User<'_>) -> Option<ModuleId> {
        let (module, file) = (user.module.to_owned(), user.file.to_owned());
        self.open.push(OpenImport { module, file, span: name.span });
        let found = Depth::default().run(|| self.import(name, user.home));
        self.open.pop();
        found.map_err(|error| self.problems.push(error)).ok()
    }

    fn import(&mut self, name: Name, importer: Home) -> Result<ModuleId, Diagnostic> {
        let wanted = self.world.text(name.symbol).to_owned();
        let library = acrwl_stdlib::MODULES.iter().find(|(module, _)| *module == wanted);
        if importer == Home::Folder {
            if let Some(&module) = self.world.loaded.get(&(Home::Folder, wanted.clone())) {
                return Ok(module);
            }
            let source = self.loader.load(&wanted).map_err(|reason| {
                let message = format!("cannot import `{wanted}`: {reason}");
                Diagnostic::error(ProblemCode::UnreadableModule, name.span, message)
            })?;
            // A user's `List.acrwl` that imports `List` means the library's.
            let is_importer = |source: &ModuleSource| {
                self.open.last().is_some_and(|OpenImport { module, file, .. }| {
                    *module == wanted || file.eq_ignore_ascii_case(&source.name)
                })
            };
            let is_copy = |source: &ModuleSource| library_name(&normalize(&source.text)).is_some();
            if let Some(source) = source
                .filter(|source| library.is_none() || !(is_importer(source) || is_copy(source)))
            {
                return self.folder_module(name, wanted, source);
            }
        }
        match library {
            Some((module, text)) => Ok(self.library_module(module, text)),
            None if wanted == PRELUDE_NAME => Ok(PRELUDE),
            None => {
                let modules = acrwl_stdlib::MODULES.iter().map(|(module, _)| *module);
                let message = format!("unknown module `{wanted}`");
                let error = Diagnostic::error(ProblemCode::UnknownModule, name.span, message);
                Err(match nearest(&wanted, modules.clone()) {
                    Some(near) => error.with_suggestion(near),
                    None => error.with_help(format!(
                        "there is no `{wanted}.acrwl` beside this file, and the library has {}",
                        modules.collect::<Vec<_>>().join(", ")
                    )),
                })
            }
        }
    }

    fn folder_module(
        &mut self,
        name: Name,
        wanted: String,
        source: ModuleSource,
    ) -> Result<ModuleId, Diagnostic> {
        if let Some(start) = self.open.iter().position(|open| open.module == wanted) {
            let cycle: Vec<_> =
                self.open[start..].iter().map(|open| open.module.as_str()).collect();
            let message = format!("imports form a cycle: {} → {wanted}", cycle.join(" → "));
            return Err(Diagnostic::error(ProblemCode::ImportCycle, name.span, message)
                .with_label(self.open[start].span, "the cycle starts here")
                .with_help("move what the modules share into one that imports none of them"));
        }
        if self.open.len() >= MAX_IMPORT_DEPTH {
            let message =
                format!("a chain of imports is longer than the limit of {MAX_IMPORT_DEPTH}");
            return Err(Diagnostic::error(ProblemCode::ImportsTooDeep, name.span, message));
        }
        let file = self.sources.add_saved(source.name, source.text);
        let module =
            self.module(&wanted, &[file], Role { home: Home::Folder, is_root: false }).module;
        self.world.loaded.insert((Home::Folder, wanted), module);
        Ok(module)
    }
}

fn library_name(text: &str) -> Option<&'static str> {
    acrwl_stdlib::MODULES.iter().find(|(_, library)| *library == text).map(|&(name, _)| name)
}
