use acrwl_diagnostic::{Diagnostic, FileId, Problems, Sources, Span};
use acrwl_program::{Definition, Depth, FunctionId, Goal, Input, Program};
use acrwl_syntax::{Declaration, DeclarationKind, parse_goal};

use crate::documentation::{Documentation, Entry};
use crate::imports::{CheckedModule, Home, Importer, User};
use crate::infer::Inference;
use crate::module::{check_goal, check_input};
use crate::resolve::Resolver;
use crate::scope::Scope;
use crate::world::{Module, ModuleId, Unit, World};
use crate::{Loader, lints};

/// Checks `files`, which share one scope, with the prelude and all that they import.
///
/// The problems come in the order of the source. There is a result unless one of them is an error.
pub fn check(
    sources: &mut Sources,
    files: &[FileId],
    loader: &mut dyn Loader,
    options: Options,
) -> (Option<Checked>, Vec<Diagnostic>) {
    let mut world = World::new();
    let mut importer = Importer::new(&mut world, sources, loader, options);
    let CheckedModule { module: root, scope, goals, .. } =
        Depth::default().run(|| importer.root(files));
    let Importer { mut problems, candidates, .. } = importer;
    if problems.error_count() > 0 {
        world.program.depth.run(|| drop((world, goals)));
        return (None, problems.finish());
    }
    world.program.depth.run(|| lints::warn(&world, &goals, &candidates, &mut problems));
    (Some(Checked { world, root, scope, goals }), problems.finish())
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Accept only the paper's programs.
    pub strict: bool,
    /// Warn of recursion on a set's rest, and of folds over multisets that are not `det`.
    pub lints: bool,
    /// Accept a signature whose rules have not come yet, as at a prompt.
    pub pending_signatures: bool,
}

/// A program without errors, and what it takes to check goals against it.
#[derive(Clone, Debug)]
pub struct Checked {
    world: World,
    root: ModuleId,
    scope: Scope,
    goals: Vec<Goal>,
}

impl Checked {
    pub fn program(&self) -> &Program {
        &self.world.program
    }

    pub fn into_program(self) -> Program {
        self.world.program
    }

    /// The `goal` declarations of the checked files.
    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    /// Checks the text of `file` as a goal. This may add functions, tuple types and the modules
    /// that the goal names to the end of the program, and changes nothing that is there.
    pub fn goal(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        loader: &mut dyn Loader,
    ) -> (Option<Goal>, Vec<Diagnostic>) {
        self.with_goal(sources, file, loader, check_goal)
    }

    /// The type of the expression in `file`.
    pub fn type_of(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        loader: &mut dyn Loader,
    ) -> (Option<String>, Vec<Diagnostic>) {
        self.with_goal(sources, file, loader, |unit, goal, span| {
            let mut resolver = Resolver::new(unit);
            resolver.goal(goal);
            let resolution = resolver.finish();
            let text = Inference::new(unit.tree, &resolution).type_text(unit, goal, span);
            (unit.problems.error_count() == 0).then_some(text)
        })
    }

    /// The functions that were declared as inputs, in any module.
    pub fn inputs(&self) -> &[FunctionId] {
        &self.world.inputs
    }

    pub fn replace_input(&mut self, id: FunctionId, input: Input) {
        self.world.program.functions[id].definition = Definition::Input(input);
    }

    /// Makes the expression in `file` the input's only rule, unless it has an error.
    pub fn define_input(
        &mut self,
        id: FunctionId,
        sources: &mut Sources,
        file: FileId,
        loader: &mut dyn Loader,
    ) -> Vec<Diagnostic> {
        let (rule, problems) = self.with_goal(sources, file, loader, |unit, written, span| {
            check_input(unit, id, written, span)
        });
        if let Some(rule) = rule {
            self.world.program.functions[id].definition =
                Definition::Rules { rules: vec![rule], defaults: Vec::new() };
        }
        problems
    }

    /// `name : type` for each function of the checked files, in their order.
    pub fn signatures(&self) -> Vec<String> {
        let module = &self.world.modules[self.root];
        let functions = module.entries.iter().filter(|entry| entry.function.is_some());
        functions.map(|entry| entry.declaration(&self.world, "")).collect()
    }

    /// The name and the type in each of the [`signatures`](Self::signatures).
    pub fn function_types(&self) -> impl Iterator<Item = (&str, String)> {
        let entries = &self.world.modules[self.root].entries;
        entries.iter().filter_map(|entry| entry.typed_name(&self.world))
    }

    /// The functions that [`Options::pending_signatures`] let through.
    pub fn awaiting_rules(&self) -> Vec<&str> {
        let functions =
            self.world.modules[self.root].entries.iter().filter_map(|entry| entry.function);
        functions
            .map(|function| &self.world.program.functions[function])
            .filter(|function| {
                matches!(&function.definition, Definition::Rules { rules, defaults } if rules.is_empty() && defaults.is_empty())
            })
            .map(|function| function.name.as_str())
            .collect()
    }

    /// The functions, constructors and types in scope, sorted.
    pub fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.scope.names(&self.world.symbols).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The declarations that give `name` its meanings. A constructor's is that of its datatype.
    pub fn describe(&self, name: &str) -> Vec<Documentation> {
        let (scope, name) = match name.split_once('.') {
            Some((module, name)) => (self.module(module).map(|module| &module.exports), name),
            None => (Some(&self.scope), name),
        };
        let Some((scope, symbol)) = scope.zip(self.world.symbols.find(name)) else {
            return Vec::new();
        };
        let mut owners: Vec<_> = scope.owners(symbol).collect();
        owners.dedup();
        let wanted = |entry: &Entry| entry.name == symbol || entry.constructors.contains(&symbol);
        owners
            .into_iter()
            .flat_map(|owner| self.entries(&self.world.modules[owner], wanted))
            .collect()
    }

    /// What a module of the program exports, in its order. The prelude is named `Prelude`.
    pub fn exports(&self, module: &str) -> Vec<Documentation> {
        self.module(module).map_or_else(Vec::new, |module| {
            self.entries(module, |entry| !module.private.contains(&entry.name))
        })
    }

    /// The comment that opens a module of the program.
    pub fn summary(&self, module: &str) -> Option<&str> {
        Some(&self.module(module)?.summary)
    }

    fn module(&self, name: &str) -> Option<&Module> {
        self.world.modules.iter().find(|module| module.name == name)
    }

    fn entries(&self, module: &Module, wanted: impl Fn(&Entry) -> bool) -> Vec<Documentation> {
        let entries = module.entries.iter().filter(|entry| wanted(entry));
        entries.map(|entry| entry.document(&self.world, module)).collect()
    }

    fn with_goal<T>(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        loader: &mut dyn Loader,
        pass: impl FnOnce(&mut Unit<'_>, &acrwl_syntax::Goal, Span) -> Option<T>,
    ) -> (Option<T>, Vec<Diagnostic>) {
        let mut problems = Problems::default();
        let tree =
            parse_goal(&sources.file(file).text, file, &mut self.world.symbols, &mut problems);
        let root = self.world.modules[self.root].name.clone();
        let mut importer = Importer::new(&mut self.world, sources, loader, Options::default());
        importer.problems = problems;
        let user = User { module: &root, file: "", home: Home::Folder };
        importer.open_qualified(&tree, user, &mut self.scope);
        let mut problems = importer.problems;
        let result = match &tree.declarations[..] {
            [Declaration { kind: DeclarationKind::Goal(goal), span, .. }] => {
                let (world, scope) = (&mut self.world, &mut self.scope);
                let mut unit = Unit { world, scope, tree: &tree, problems: &mut problems };
                unit.with_stack(|unit| pass(unit, goal, *span)).flatten()
            }
            _ => None,
        };
        (result, problems.finish())
    }
}
