//! From text to a [`Program`]: directives, rules, clauses, and the mistakes in them.
//!
//! All files are read first, so that a name may be used before it is declared or defined.

mod clause;
mod control;
mod directive;
mod files;
mod goal;
mod grammar;
mod imports;
mod rule;
mod shadowing;
mod shapes;
mod terms;
mod unknown;

use acrwl_diagnostic::{Diagnostic, FileId, ProblemCode, Sources, Span};

use crate::program::{Directive, ModuleId, Program, Rule};
use crate::syntax::{Clause, NodeId, Operators, Parser};
use crate::term::{Functor, Heap};
use files::Alone;
pub use files::{Files, file_names};
use rule::{RuleReader, Surroundings};
pub use shapes::indicator;
use shapes::{conjuncts, functor_of, integer, items, shape};
use unknown::Missing;
pub use unknown::advice;

/// What reading a file gave.
#[derive(Debug)]
pub struct Loaded {
    /// The program, if there was no error.
    pub program: Option<Program>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// Reading stops after this many errors.
const MAX_ERRORS: usize = 1000;

struct Loader {
    program: Program,
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// The module that is being read.
    module: ModuleId,
    items: Vec<Item>,
    reading: files::Reading,
    /// Whether a module was not found, which may have defined any name.
    lacks_module: bool,
}

/// A sentence that has been read, and is still to be lowered.
struct Item {
    clause: Clause,
    module: ModuleId,
    line: usize,
    role: Role,
}

enum Role {
    Rule,
    Clause { head: NodeId, body: Option<NodeId> },
    Goals(Vec<NodeId>, Timing),
}

/// When the goals of a directive run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timing {
    InOrder,
    AfterLoading,
    InsteadOfQuery,
}

/// Reads a `.chr` file that uses no other, and reports every independent mistake in it.
pub fn load(sources: &Sources, file: FileId) -> Loaded {
    load_with(&mut Alone(sources), file)
}

/// Like [`load`], and also reads the files that it includes or uses as modules.
pub fn load_with(files: &mut dyn Files, file: FileId) -> Loaded {
    let mut loader = Loader::new(Program::new(Heap::default()));
    loader.read(files, file);
    loader.lower(files.sources(), false);
    let Loader { program, mut diagnostics, errors, .. } = loader;
    if errors == 0 {
        diagnostics.extend(shadowing::warnings(&program));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Loaded { program: (errors == 0).then_some(program), diagnostics }
}

/// Reads the library into a heap. Its constraints follow those of the program.
pub fn library(text: &str, heap: Heap, constraints: &[Functor]) -> Program {
    let mut sources = Sources::default();
    let file = sources.add("", text);
    let mut loader =
        Loader::new(Program { constraints: constraints.to_vec(), ..Program::new(heap) });
    loader.read(&mut Alone(&sources), file);
    loader.lower(&sources, true);
    let mistake = loader.diagnostics.first();
    assert!(mistake.is_none(), "{:?}", mistake.map(|it| (&it.message, sources.text(it.span))));
    loader.program
}

/// Reads a query into a copy of the program's heap.
pub fn query(
    program: &Program,
    heap: &mut Heap,
    sources: &Sources,
    span: Span,
) -> Result<Rule, Vec<Diagnostic>> {
    let mut parser = Parser::new(sources, span);
    let Some(clause) = parser.query(&mut heap.symbols, &program.operators) else {
        return Ok(Rule::default());
    };
    let clause = clause.map_err(|error| vec![*error])?;
    if let Some(second) = parser.query(&mut heap.symbols, &program.operators) {
        let span = second.map_or_else(|error| error.span, |second| second.tree[second.root].span);
        let message = "the query goes on after its full stop";
        let error = Diagnostic::error(ProblemCode::UnexpectedToken, span, message);
        return Err(vec![error.with_help("join its goals with commas")]);
    }
    let asserts = clause::asserted(&clause.tree, &heap.symbols).next().is_some();
    let missing =
        if asserts || program.namespace.asserts { Missing::Later } else { Missing::Error };
    let (namespace, module) = (&program.namespace, ModuleId::ROOT);
    let surroundings = Surroundings { namespace, module, missing, is_library: false };
    let mut diagnostics = Vec::new();
    let query =
        RuleReader::new(&clause.tree, heap, surroundings, &mut diagnostics).query(clause.root);
    if diagnostics.is_empty() { Ok(query) } else { Err(diagnostics) }
}

/// Reads text as a term with new variables, and gives the named ones too.
pub fn term(text: &str, heap: &mut Heap, operators: &Operators) -> Option<terms::Read> {
    let mut sources = Sources::default();
    let span = Span::new(sources.add("", text), 0..text.len());
    let mut parser = Parser::new(&sources, span);
    let clause = parser.query(&mut heap.symbols, operators)?.ok()?;
    let (namespace, diagnostics) = (&Default::default(), &mut Vec::new());
    let (module, missing) = (ModuleId::ROOT, Missing::Later);
    let surroundings = Surroundings { namespace, module, missing, is_library: false };
    Some(RuleReader::new(&clause.tree, heap, surroundings, diagnostics).instance(clause.root))
}

impl Loader {
    fn new(program: Program) -> Self {
        Self {
            program,
            diagnostics: Vec::new(),
            errors: 0,
            module: ModuleId::ROOT,
            items: Vec::new(),
            reading: files::Reading::default(),
            lacks_module: false,
        }
    }

    /// Carries out a declaration, or keeps the sentence for later.
    fn sentence(&mut self, mut clause: Clause, line: usize) {
        self.extend_search_path(&clause.tree, clause.root);
        let (tree, root, symbols) = (&clause.tree, clause.root, &self.program.heap.symbols);
        let role = match shape(tree, root, symbols) {
            ("@" | "pragma" | "<=>" | "==>", [_, _]) => Some(Role::Rule),
            _ if clause.priority.is_some() => Some(Role::Rule),
            ("?-", &[goals])
                if !matches!(
                    shape(tree, goals, symbols).0,
                    "op" | "use_module" | "ensure_loaded" | "dynamic" | "chr_constraint"
                ) =>
            {
                self.program.queries.push(tree[goals].span);
                None
            }
            (":-" | "?-", &[directive]) => self.directive(tree, directive),
            ("handler" | "constraints" | "rules" | "chr_type", [_])
            | ("option", [_, _])
            | ("operator", [_, _, _])
                if !self.is_fact(tree, root) =>
            {
                self.directive(tree, root)
            }
            ("chr_constraint", [_]) | ("op", [_, _, _]) | ("use_module", [_]) => {
                self.directive(tree, root);
                let (message, help) = ("a directive starts with `:-`", "write `:-` before it");
                self.error(ProblemCode::InvalidDirective, tree[root].span, message, help);
                None
            }
            _ => self.clause_role(&mut clause),
        };
        self.items.extend(role.map(|role| Item { clause, module: self.module, line, role }));
    }

    fn lower(&mut self, sources: &Sources, is_library: bool) {
        let items = std::mem::take(&mut self.items);
        let items: Vec<_> = items.into_iter().filter(|item| self.define(item)).collect();
        let Program { namespace, procedures, database, .. } = &self.program;
        let has_prolog = namespace.asserts || !procedures.is_empty() || !database.is_empty();
        let missing =
            if has_prolog || self.lacks_module { Missing::Warning } else { Missing::Error };
        let keeps_clauses = !is_library && self.program.heap.symbols.find("clause").is_some();
        let mut directives = Vec::new();
        for Item { clause, module, line, role } in items {
            if self.errors >= MAX_ERRORS {
                break;
            }
            let Program { heap, namespace, rules, procedures, database, .. } = &mut self.program;
            let surroundings = Surroundings { namespace, module, missing, is_library };
            let (reported, span) = (self.diagnostics.len(), clause.tree[clause.root].span);
            let reader = RuleReader::new(&clause.tree, heap, surroundings, &mut self.diagnostics);
            match role {
                Role::Rule => rules.push(Rule { line, ..reader.rule(&clause, sources) }),
                Role::Clause { head, body } => {
                    reader.add_clause(head, body, procedures, database, keeps_clauses);
                }
                Role::Goals(goals, timing) => {
                    let goal = reader.directive(&goals, timing == Timing::InOrder);
                    directives.extend(goal.map(|goal| (timing, Directive { goal, span })));
                }
            }
            self.errors += self.diagnostics[reported..].iter().filter(|it| it.is_error()).count();
        }
        directives.sort_by_key(|&(timing, _)| timing);
        self.program.main = directives
            .pop_if(|(timing, _)| *timing == Timing::InsteadOfQuery)
            .map(|(_, main)| main);
        directives.retain(|&(timing, _)| timing != Timing::InsteadOfQuery);
        self.program.directives = directives.into_iter().map(|(_, directive)| directive).collect();
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    fn error(
        &mut self,
        code: ProblemCode,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.report(Diagnostic::error(code, span, message).with_help(help));
    }
}
