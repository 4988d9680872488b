//! Reads a file, and those that it includes or uses as modules.

use acrwl_diagnostic::{Diagnostic, FileId, ProblemCode, Sources, Span};
use rustc_hash::FxHashSet;

use super::imports::{Folder, Import};
use super::{Loader, MAX_ERRORS, shape};
use crate::library;
use crate::program::{Module, ModuleId};
use crate::syntax::{NodeId, Parser, Tree, deeper};
use crate::term::Symbol;

/// Where the files of a program come from.
pub trait Files {
    /// The texts so far.
    fn sources(&self) -> &Sources;

    /// Adds the file that `from` calls `name` to the sources, or finds it there. It is `None` if
    /// there is no such file, and an error says why it cannot be read.
    fn open(&mut self, from: FileId, name: &str) -> Result<Option<FileId>, String>;
}

/// The files that the name of a module may mean, in the order to try them.
pub fn file_names(name: &str) -> [String; 3] {
    [".pl", ".chr", ""].map(|extension| format!("{name}{extension}"))
}

pub(super) struct Alone<'a>(pub &'a Sources);

impl Files for Alone<'_> {
    fn sources(&self) -> &Sources {
        self.0
    }

    fn open(&mut self, _: FileId, _: &str) -> Result<Option<FileId>, String> {
        Ok(None)
    }
}

#[derive(Default)]
pub(super) struct Reading {
    /// What the last sentence asked for.
    pub imports: Vec<Import>,
    pub search_path: Vec<Folder>,
    /// For each `:- if` that is open, how its branches stand.
    conditions: Vec<(Span, Branch)>,
    /// Whether `:- module` starts a new module, as it does in a file that another has loaded.
    is_imported: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    Sought,
    Passed,
}

/// A file, and how far it has been read.
struct Position {
    file: FileId,
    offset: usize,
    /// The line of the last sentence, and where that starts.
    line: (usize, usize),
    module: ModuleId,
    /// The next one is last.
    imports: Vec<Import>,
}

impl Position {
    fn start(file: FileId, module: ModuleId) -> Self {
        Self { file, offset: 0, line: (1, 0), module, imports: Vec::new() }
    }
}

impl Loader {
    pub(super) fn read(&mut self, files: &mut dyn Files, root: FileId) {
        let mut open = vec![Position::start(root, ModuleId::ROOT)];
        let mut loaded = FxHashSet::from_iter([root]);
        while let Some(mut position) = open.pop().filter(|_| self.errors < MAX_ERRORS) {
            let Some(Import { places, absence, span, is_include }) = position.imports.pop() else {
                self.reading.is_imported = !open.is_empty();
                if self.read_to_import(files.sources(), &mut position) {
                    open.push(position);
                }
                continue;
            };
            let found = places.iter().find_map(|(from, name)| files.open(*from, name).transpose());
            let module = position.module;
            open.push(position);
            match found.transpose() {
                Ok(Some(file)) if is_include && open.iter().any(|outer| outer.file == file) => {
                    let (message, help) = ("this file includes itself", "remove the directive");
                    self.error(ProblemCode::ImportCycle, span, message, help);
                }
                Ok(Some(file)) if loaded.insert(file) || is_include => {
                    open.push(Position::start(file, module));
                }
                Ok(Some(_)) => {}
                Ok(None) => self.lacks(span, absence),
                Err(why) => {
                    self.report(Diagnostic::error(ProblemCode::UnreadableModule, span, why))
                }
            }
        }
        for (span, _) in std::mem::take(&mut self.reading.conditions) {
            let message = "this `if` is never closed";
            self.error(ProblemCode::InvalidDirective, span, message, "end it with `:- endif.`");
        }
    }

    /// Returns whether the file goes on.
    fn read_to_import(&mut self, sources: &Sources, position: &mut Position) -> bool {
        let text = &sources.file(position.file).text;
        let mut parser =
            Parser::new(sources, Span::new(position.file, position.offset..text.len()));
        self.module = position.module;
        while self.errors < MAX_ERRORS
            && let Some(clause) =
                parser.clause(&mut self.program.heap.symbols, &self.program.operators)
        {
            let is_skipped = self.reading.conditions.iter().any(|it| it.1 != Branch::Taken);
            let clause = match clause {
                Ok(clause) => clause,
                Err(_) if is_skipped => continue,
                Err(error) => {
                    self.report(*error);
                    continue;
                }
            };
            let (tree, root) = (&clause.tree, clause.root);
            let directive = match shape(tree, root, &self.program.heap.symbols) {
                ("end_of_file", []) => break,
                (":-", &[directive]) => Some(directive),
                _ => None,
            };
            if directive.is_some_and(|directive| self.conditional(tree, directive)) || is_skipped {
                continue;
            }
            let ((line, counted), start) = (position.line, tree[root].span.start as usize);
            position.line = (line + text[counted..start].matches('\n').count(), start);
            self.sentence(clause, position.line.0);
            if !self.reading.imports.is_empty() {
                position.imports = self.reading.imports.drain(..).rev().collect();
                (position.offset, position.module) = (parser.offset(), self.module);
                return true;
            }
        }
        false
    }

    /// Carries out `if`, `elif`, `else` or `endif`, and returns whether it was one of them.
    fn conditional(&mut self, tree: &Tree, node: NodeId) -> bool {
        let (word, condition) = match shape(tree, node, &self.program.heap.symbols) {
            (word @ ("if" | "elif"), &[condition]) => (word.to_owned(), Some(condition)),
            (word @ ("else" | "endif"), []) => (word.to_owned(), None),
            _ => return false,
        };
        let span = tree[node].span;
        if word == "if" {
            self.reading.conditions.push((span, Branch::Sought));
        }
        let Some((opening, branch)) = self.reading.conditions.pop() else {
            let message = format!("this `{word}` has no `if`");
            self.error(ProblemCode::InvalidDirective, span, message, "start with `:- if(Test).`");
            return true;
        };
        let is_skipped = self.reading.conditions.iter().any(|it| it.1 != Branch::Taken);
        let branch = match branch {
            _ if word == "endif" => return true,
            Branch::Sought if !is_skipped => {
                match condition.is_none_or(|it| self.holds(tree, it)) {
                    true => Branch::Taken,
                    false => Branch::Sought,
                }
            }
            _ => Branch::Passed,
        };
        self.reading.conditions.push((opening, branch));
        true
    }

    /// The tests by which portable files ask what system they are on.
    fn holds(&mut self, tree: &Tree, node: NodeId) -> bool {
        let symbols = &self.program.heap.symbols;
        let name = |node| shape(tree, node, symbols).0;
        match shape(tree, node, symbols) {
            ("true", []) => true,
            ("fail" | "false", []) => false,
            ("\\+", &[test]) => !deeper(|| self.holds(tree, test)),
            (joint @ ("," | ";"), &[left, right]) => {
                let decides = joint == ";";
                let mut holds = |test| deeper(|| self.holds(tree, test));
                if holds(left) == decides { decides } else { holds(right) }
            }
            ("current_prolog_flag", &[flag, value])
                if matches!(name(flag), "dialect" | "bounded") =>
            {
                matches!(name(value), "swi" | "false")
            }
            ("exists_source", &[source])
                if let ("library", &[it]) = shape(tree, source, symbols) =>
            {
                library::has_module(name(it))
            }
            ("current_predicate", &[indicator])
                if let Some(functor) = self.predicate_indicator(tree, indicator) =>
            {
                library::is_predefined(symbols.name(functor.name()), functor.arity())
            }
            _ => {
                let message = "this test cannot be run while the file is read, and counts as false";
                self.report(Diagnostic::warning(
                    ProblemCode::IgnoredDirective,
                    tree[node].span,
                    message,
                ));
                false
            }
        }
    }

    pub(super) fn start_module(&mut self, name: Option<Symbol>) {
        let modules = &mut self.program.namespace.modules;
        if self.reading.is_imported {
            self.module = ModuleId(modules.len());
            modules.push(Module::default());
        }
        modules[self.module.0].name = name;
    }
}
