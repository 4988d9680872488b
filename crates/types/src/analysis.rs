//! What the checker has learnt of one file, whatever errors that has. It is what an editor asks.

mod describe;
mod occurrences;

use acrwl_diagnostic::{Diagnostic, FileId, Sources, Span};
use acrwl_program::{ConstructorId, DatatypeId, Depth, FunctionId};
use acrwl_syntax::{DeclarationKind, Expr, ExprKind, Symbol, Tokens, Tree};

pub use self::describe::Description;
use crate::imports::{CheckedModule, Home, Importer};
use crate::infer::{Typed, Typings};
use crate::resolve::{LocalId, Resolution};
use crate::scope::{Binding, Scope, TypeName};
use crate::world::{FieldOwner, Module, ModuleId, PRELUDE, World};
use crate::{Loader, Options, lints};

/// How far the passes go with the file that is analysed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Names and types, which are all that an [`Analysis`] knows.
    Types,
    /// Also what follows them, to find all the problems that `check` finds with lints on.
    Lints,
}

/// There is no analysis only if the system has no stack for the file.
pub fn analyze(
    sources: &mut Sources,
    file: FileId,
    loader: &mut dyn Loader,
    extent: Extent,
) -> (Option<Analysis>, Vec<Diagnostic>) {
    let mut world = World::new();
    let options = Options { lints: extent == Extent::Lints, ..Options::default() };
    let mut importer = Importer::new(&mut world, sources, loader, options);
    importer.analysis = Some(extent);
    let CheckedModule { scope, goals, findings, .. } =
        Depth::default().run(|| importer.root(&[file]));
    let Importer { mut problems, candidates, .. } = importer;
    let analysis = world.program.depth.run(|| {
        if problems.error_count() == 0 {
            lints::warn(&world, &goals, &candidates, &mut problems);
        }
        drop(goals);
        let (tree, Findings { resolution, typings }) = findings?;
        Some(Analysis { world, scope, tree, resolution, typings })
    });
    (analysis, problems.finish())
}

/// Drop it on a stack of its [`depth`](Self::depth).
pub struct Analysis {
    world: World,
    scope: Scope,
    tree: Tree,
    resolution: Resolution,
    typings: Typings,
}

/// What the passes over one module leave behind.
pub(crate) struct Findings {
    pub resolution: Resolution,
    pub typings: Typings,
}

/// Something that has a name.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Its name where that first stands. For a module, it is the start of the file.
    pub declared: Span,
    name: Symbol,
    referent: Referent,
}

/// A function or a constructor has no id if its declaration does not parse.
#[derive(Clone, Copy, Debug)]
enum Referent {
    Function(Option<FunctionId>),
    Constructor(Option<ConstructorId>),
    Type(Option<TypeName>),
    Field(FieldOwner),
    Variable(LocalId),
    LocalFunction(LocalId),
    TypeVariable,
    Module(ModuleId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetKind {
    Function,
    Constructor,
    Type,
    /// `Int` or `Char`, which no source declares.
    BuiltInType,
    Field,
    Variable,
    LocalFunction,
    TypeVariable,
    Module,
}

/// A name in the file. Of `Module.name`, each part is one.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub target: Target,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    /// In a declaration of the target, which includes the head of each rule.
    Declaration,
    Use,
    /// It stands in what has an error, and was looked up by its spelling alone.
    Guess,
}

impl Target {
    pub fn kind(self) -> TargetKind {
        match self.referent {
            Referent::Function(_) => TargetKind::Function,
            Referent::Constructor(_) => TargetKind::Constructor,
            Referent::Type(Some(TypeName::Int | TypeName::Char)) => TargetKind::BuiltInType,
            Referent::Type(_) => TargetKind::Type,
            Referent::Field(_) => TargetKind::Field,
            Referent::Variable(_) => TargetKind::Variable,
            Referent::LocalFunction(_) => TargetKind::LocalFunction,
            Referent::TypeVariable => TargetKind::TypeVariable,
            Referent::Module(_) => TargetKind::Module,
        }
    }

    /// A name that is in scope only to spare further errors has no target.
    fn of<T: Copy>(
        name: Symbol,
        binding: &Binding<T>,
        referent: fn(Option<T>) -> Referent,
    ) -> Option<Self> {
        let is_excused = binding.meaning.is_none() && binding.module == PRELUDE;
        (!is_excused).then(|| Self {
            declared: binding.span,
            name,
            referent: referent(binding.meaning),
        })
    }
}

impl Analysis {
    pub fn depth(&self) -> Depth {
        self.world.program.depth
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        self.world.text(symbol)
    }

    /// Without its module.
    pub fn name(&self, target: Target) -> &str {
        let written = self.world.text(target.name);
        written.split_once('.').map_or(written, |(_, name)| name)
    }

    /// Every name that has a meaning, in the order of the text. `tokens` are those of the file.
    pub fn occurrences(&self, text: &str, tokens: &Tokens) -> Vec<Occurrence> {
        occurrences::collect(self, text, tokens)
    }

    pub fn is_in_library(&self, target: Target) -> bool {
        self.module_of(target).is_some_and(|module| module.home == Home::Library)
    }

    /// The smallest expression that holds the offset, and its type.
    pub fn type_at(&self, offset: u32) -> Option<(Span, String)> {
        let holds = |span: Span| span.start <= offset && offset < span.end;
        let exprs = self.tree.exprs.iter_enumerated();
        let typed =
            exprs.filter(|&(id, expr)| holds(expr.span) && self.typings.has_type(Typed::Expr(id)));
        let (id, expr) = typed.min_by_key(|(_, expr)| expr.span.end - expr.span.start)?;
        Some((expr.span, self.type_text(Typed::Expr(id), expr.span)?))
    }

    /// The types, constructors and functions that need no module before them.
    pub fn in_scope(&self) -> Vec<Target> {
        self.targets(&self.scope)
    }

    /// What a module that the file uses gives to its importers.
    pub fn exports(&self, module: &str) -> Vec<Target> {
        let module = self.module_named(module).map(|id| &self.world.modules[id]);
        module.map_or_else(Vec::new, |module| self.targets(&module.exports))
    }

    /// The variables and local functions that the declaration has around the offset.
    pub fn locals_at(&self, offset: u32, declaration: Span) -> Vec<Target> {
        // The element of a comprehension stands before the generators, whose homes end with it.
        let holds_in_element = |expr: &&Expr| match expr.kind {
            ExprKind::Comprehension { element, .. } => {
                (expr.span.start..=self.tree[element].span.end).contains(&offset)
            }
            _ => false,
        };
        let ends: Vec<_> =
            self.tree.exprs.iter().filter(holds_in_element).map(|it| it.span.end).collect();
        let is_around =
            |home: Span| (home.start..=home.end).contains(&offset) || ends.contains(&home.end);
        let locals = self.resolution.locals.iter_enumerated().filter(|(_, local)| {
            declaration.range().contains(&(local.name.span.start as usize))
                && local.home.is_none_or(is_around)
                && self.world.text(local.name.symbol) != "_"
        });
        locals.map(|(id, _)| self.local(id)).collect()
    }

    /// The fields that could follow a dot which ends at the offset: those of the record before it,
    /// or all if its type is not known.
    pub fn fields_at(&self, offset: u32) -> Vec<Target> {
        let record = self.tree.exprs.iter().rev().find_map(|expr| match expr.kind {
            ExprKind::Field { record, name } if name.span.start == offset => Some(record),
            _ => None,
        });
        let datatype = record.and_then(|record| self.typings.datatype(Typed::Expr(record)));
        self.fields(|owner| {
            datatype.is_none_or(|own| self.world.datatype_of(owner.constructor) == own)
        })
    }

    pub fn fields_of(&self, constructor: Target) -> Vec<Target> {
        let Referent::Constructor(id) = constructor.referent else { return Vec::new() };
        self.fields(|owner| Some(owner.constructor) == id)
    }

    fn fields(&self, is_wanted: impl Fn(&FieldOwner) -> bool) -> Vec<Target> {
        let is_visible = |owner: &&FieldOwner| {
            self.scope.constructors.meaning(owner.name) == Some(owner.constructor)
                || !self.world.modules[owner.module].private.contains(&owner.name)
        };
        let fields = self.world.fields.iter().filter_map(|(&name, owners)| {
            let owner = owners.iter().filter(is_visible).find(|owner| is_wanted(owner))?;
            self.field(name, self.world.datatype_of(owner.constructor))
        });
        fields.collect()
    }

    fn targets(&self, scope: &Scope) -> Vec<Target> {
        let types = scope.types.iter().map(|(name, it)| Target::of(name, it, Referent::Type));
        let constructors =
            scope.constructors.iter().map(|(name, it)| Target::of(name, it, Referent::Constructor));
        let functions =
            scope.functions.iter().map(|(name, it)| Target::of(name, it, Referent::Function));
        let all = types.chain(constructors).chain(functions).flatten();
        all.filter(|target| !self.world.symbols.is_qualified(target.name)).collect()
    }

    fn function(&self, name: Symbol) -> Option<Target> {
        Target::of(name, self.scope.functions.get(name)?, Referent::Function)
    }

    fn constructor(&self, name: Symbol) -> Option<Target> {
        Target::of(name, self.scope.constructors.get(name)?, Referent::Constructor)
    }

    fn named_type(&self, name: Symbol) -> Option<Target> {
        Target::of(name, self.scope.types.get(name)?, Referent::Type)
    }

    /// The constructors of one datatype share a field.
    fn field(&self, name: Symbol, datatype: DatatypeId) -> Option<Target> {
        let mut owners = self.world.owners_of(name).iter();
        let &owner = owners.find(|owner| self.world.datatype_of(owner.constructor) == datatype)?;
        Some(Target { declared: owner.span, name, referent: Referent::Field(owner) })
    }

    fn local(&self, id: LocalId) -> Target {
        let name = self.resolution.locals[id].name;
        let referent = match self.resolution.functions.contains_key(&id) {
            true => Referent::LocalFunction(id),
            false => Referent::Variable(id),
        };
        Target { declared: name.span, name: name.symbol, referent }
    }

    fn module(&self, name: Symbol) -> Option<Target> {
        let id = self.module_named(self.world.text(name))?;
        let declared = Span::new(self.world.modules[id].file?, 0..0);
        Some(Target { declared, name, referent: Referent::Module(id) })
    }

    fn module_named(&self, name: &str) -> Option<ModuleId> {
        let loaded = |home| self.world.loaded.get(&(home, name.to_owned())).copied();
        loaded(Home::Folder).or_else(|| loaded(Home::Library))
    }

    fn module_of(&self, target: Target) -> Option<&Module> {
        self.world.modules.iter().find(|module| module.file == Some(target.declared.file))
    }

    fn type_text(&self, typed: Typed, place: Span) -> Option<String> {
        let declarations = &self.tree.declarations;
        let begun =
            declarations.partition_point(|declaration| declaration.span.start <= place.start);
        let owner = declarations[..begun].last().and_then(|around| match &around.kind {
            DeclarationKind::Rule(rule) => self.scope.functions.meaning(rule.name.symbol),
            DeclarationKind::Handler { name, .. } => self.scope.functions.meaning(name.symbol),
            _ => None,
        });
        self.typings.text(typed, owner, &self.world, &self.tree)
    }
}
