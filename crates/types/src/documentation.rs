//! What each function and type is declared as, and the comment above it.

use std::ops::Range;

use acrwl_diagnostic::{Sources, Span};
use acrwl_program::{Determinism, Function, FunctionId, Origin};
use acrwl_syntax::{DeclarationKind, Name, Symbol};
use rustc_hash::FxHashSet;

use crate::declare::FunctionSource;
use crate::lints::allowed_names;
use crate::show::{TypeWriter, written_fields, written_signature};
use crate::world::{Module, Unit, World};

/// A function or a type, for a reference page or a prompt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Documentation {
    pub name: String,
    pub module: String,
    /// Whether a plain `import` of the module opens it.
    pub is_opened: bool,
    /// `name : type`, `data …` or `type …`, on one line.
    pub declaration: String,
    /// The lines of the comment above it, without their `--`.
    pub comment: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub name: Symbol,
    pub span: Span,
    pub function: Option<FunctionId>,
    /// Whether it is a function that could have a signature, and has none.
    pub is_inferred: bool,
    pub constructors: Vec<Symbol>,
    /// As the author wrote it, aliases included. `None` for a function whose type is inferred.
    written: Option<String>,
    pub comment: String,
}

/// The comment that opens the module, and its entries in the order of the source.
pub(crate) fn collect(
    unit: &Unit<'_>,
    sources: &Sources,
    functions: &[FunctionSource<'_>],
    private: &FxHashSet<Symbol>,
) -> (String, Vec<Entry>) {
    let (tree, symbols) = (unit.tree, &unit.world.symbols);
    let comment = |comments: Range<usize>| {
        let lines = tree.comments[comments].iter().map(|&span| sources.text(span));
        let lines = lines.filter(|line| allowed_names(line).is_none()).map(|line| &line[2..]);
        lines
            .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
            .collect::<Vec<_>>()
            .join("\n")
    };
    let head = |keyword, name: &Name, parameters: &[Name]| {
        let parameters: Vec<_> = parameters.iter().map(|name| symbols.text(name.symbol)).collect();
        match &parameters[..] {
            [] => format!("{keyword} {}", symbols.text(name.symbol)),
            _ => format!("{keyword} {}({})", symbols.text(name.symbol), parameters.join(", ")),
        }
    };

    let mut entries = Vec::new();
    for declaration in &tree.declarations {
        let (name, written, constructors) = match &declaration.kind {
            DeclarationKind::Data { name, parameters, constructors } => {
                let public =
                    constructors.iter().filter(|shown| !private.contains(&shown.name.symbol));
                let mut written = head("data", name, parameters);
                for (index, constructor) in public.enumerate() {
                    written += if index == 0 { " = " } else { " | " };
                    written += symbols.text(constructor.name.symbol);
                    if !constructor.fields.is_empty() {
                        written_fields(tree, symbols, &constructor.fields, &mut written);
                    }
                }
                (
                    name,
                    written,
                    constructors.iter().map(|constructor| constructor.name.symbol).collect(),
                )
            }
            DeclarationKind::Alias { name, parameters, definition } => {
                let definition = written_signature(tree, symbols, *definition);
                (name, format!("{} = {definition}", head("type", name, parameters)), Vec::new())
            }
            _ => continue,
        };
        let comment = comment(declaration.comments_above.clone());
        let entry = Entry {
            name: name.symbol,
            span: name.span,
            function: None,
            is_inferred: false,
            constructors,
            written: Some(written),
            comment,
        };
        entries.push(entry);
    }
    for function in functions {
        let above = function
            .declarations
            .iter()
            .map(|declaration| comment(declaration.comments_above.clone()));
        let entry = Entry {
            name: function.name.symbol,
            span: function.name.span,
            function: Some(function.id),
            is_inferred: function.declared_type().is_none(),
            constructors: Vec::new(),
            written: (function.declared_type().filter(|_| function.handler.is_none()))
                .map(|declared| written_signature(tree, symbols, declared)),
            comment: above.take(2).find(|comment| !comment.is_empty()).unwrap_or_default(),
        };
        entries.push(entry);
    }
    entries.sort_by_key(|entry| entry.span);

    let first = tree.declarations.first();
    let summary = comment(0..first.map_or(tree.comments.len(), |first| first.comments_above.start));
    (summary, entries)
}

impl Entry {
    pub fn document(&self, world: &World, module: &Module) -> Documentation {
        let name = world.text(self.name).to_owned();
        let is_opened = self.function.is_none() || module.opens(&name);
        let prefix = if is_opened { String::new() } else { format!("{}.", module.name) };
        Documentation {
            name,
            module: module.name.clone(),
            is_opened,
            declaration: self.declaration(world, &prefix),
            comment: self.comment.clone(),
        }
    }

    /// `prefix` goes before the name of a function.
    pub fn declaration(&self, world: &World, prefix: &str) -> String {
        let Some(function) = self.function.map(|function| &world.program.functions[function])
        else {
            return self.written.clone().unwrap_or_default();
        };
        let keyword = match function.determinism {
            _ if self.function.is_some_and(|id| world.inputs.contains(&id)) => "input ",
            Determinism::Promised => "det ",
            Determinism::Tabled => "table ",
            Determinism::Open => "",
        };
        format!("{keyword}{prefix}{} : {}", function.name, self.type_of(function, world))
    }

    /// The name and the type, if this is a function.
    pub fn typed_name<'a>(&self, world: &'a World) -> Option<(&'a str, String)> {
        let function = &world.program.functions[self.function?];
        Some((&function.name, self.type_of(function, world)))
    }

    fn type_of(&self, function: &Function, world: &World) -> String {
        match (&self.written, &function.origin) {
            (None, Origin::Declared { parameters, result }) => {
                TypeWriter::new(world, Vec::new()).signature(parameters, result)
            }
            (written, _) => written.clone().unwrap_or_default(),
        }
    }
}
