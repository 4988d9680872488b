//! Finds what each name of a file refers to.

use acrwl_diagnostic::Span;
use acrwl_program::deeper;
use acrwl_syntax::{
    ConstructorDeclaration, DeclarationKind, ExprId, ExprKind, Item, ItemKind, Name, Symbol, Token,
    Tokens, TypeId, TypeKind,
};
use rustc_hash::FxHashMap;

use super::{Analysis, Occurrence, Referent, Target, Usage};
use crate::resolve::{Group, Meaning};

/// The type variables that are known in one place, each where it first stands.
type TypeVariables = FxHashMap<Symbol, Span>;

struct Collector<'a> {
    analysis: &'a Analysis,
    found: Vec<Occurrence>,
    /// Those of each function's signature, which the signatures in its `where`s share.
    signatures: FxHashMap<Symbol, TypeVariables>,
}

pub(super) fn collect(analysis: &Analysis, text: &str, tokens: &Tokens) -> Vec<Occurrence> {
    let mut collector = Collector { analysis, found: Vec::new(), signatures: FxHashMap::default() };
    let kinds = || analysis.tree.declarations.iter().map(|declaration| &declaration.kind);
    kinds().for_each(|kind| collector.declaration(kind));
    kinds().for_each(|kind| collector.local_declarations(kind));
    analysis.tree.exprs.indices().for_each(|id| collector.expr(id));
    for qualified in &analysis.tree.qualified {
        collector.add(qualified.module, analysis.module(qualified.module.symbol), Usage::Use);
    }
    collector.sort();
    collector.guess(text, tokens);
    collector.sort();
    collector.found
}

impl Collector<'_> {
    /// The tree also holds what the parser tried and gave up, so a name may have been met twice.
    fn sort(&mut self) {
        self.found.sort_by_key(|occurrence| occurrence.span);
        self.found.dedup_by_key(|occurrence| (occurrence.span, occurrence.target.kind()));
    }

    fn add(&mut self, name: Name, target: Option<Target>, usage: Usage) {
        let prefix = self.analysis.text(name.symbol).find('.').map_or(0, |dot| dot as u32 + 1);
        let span = Span { start: name.span.start + prefix, ..name.span };
        self.found.extend(target.map(|target| Occurrence { span, target, usage }));
    }

    fn declare_function(&mut self, name: Name) {
        self.add(name, self.analysis.function(name.symbol), Usage::Declaration);
    }

    fn declaration(&mut self, kind: &DeclarationKind) {
        let analysis = self.analysis;
        match kind {
            DeclarationKind::Import { module, listed } => {
                self.add(*module, analysis.module(module.symbol), Usage::Use);
                let exports =
                    listed.as_ref().map(|_| analysis.exports(analysis.text(module.symbol)));
                // A datatype comes first, and brings a constructor of its own name.
                for &name in listed.iter().flatten() {
                    let target = exports.iter().flatten().find(|it| it.name == name.symbol);
                    self.add(name, target.copied(), Usage::Use);
                }
            }
            DeclarationKind::Private(names) => {
                for &name in names {
                    for find in [Analysis::named_type, Analysis::constructor, Analysis::function] {
                        self.add(name, find(analysis, name.symbol), Usage::Use);
                    }
                }
            }
            DeclarationKind::Data { name, parameters, constructors } => {
                let mut variables = self.type_head(*name, parameters);
                constructors.iter().for_each(|it| self.constructor(it, &mut variables));
            }
            DeclarationKind::Alias { name, parameters, definition } => {
                let mut variables = self.type_head(*name, parameters);
                self.written_type(*definition, &mut variables);
            }
            DeclarationKind::Signature(signature) => {
                let mut variables = TypeVariables::default();
                self.written_type(signature.declared, &mut variables);
                for &name in &signature.names {
                    self.declare_function(name);
                    self.signatures.insert(name.symbol, variables.clone());
                }
            }
            DeclarationKind::Rule(rule) => self.declare_function(rule.name),
            DeclarationKind::Handler { name, element: declared, .. }
            | DeclarationKind::Input { name, declared, .. } => {
                self.declare_function(*name);
                self.written_type(*declared, &mut TypeVariables::default());
            }
            DeclarationKind::Axiom { .. }
            | DeclarationKind::Goal(_)
            | DeclarationKind::Broken { .. }
            | DeclarationKind::BrokenImport => {}
        }
    }

    fn type_head(&mut self, name: Name, parameters: &[Name]) -> TypeVariables {
        self.add(name, self.analysis.named_type(name.symbol), Usage::Declaration);
        let mut variables = TypeVariables::default();
        parameters.iter().for_each(|&parameter| self.type_variable(parameter, &mut variables));
        variables
    }

    fn constructor(&mut self, declared: &ConstructorDeclaration, variables: &mut TypeVariables) {
        let name = declared.name;
        self.add(name, self.analysis.constructor(name.symbol), Usage::Declaration);
        for field in &declared.fields {
            field.name.into_iter().for_each(|it| self.label(it, name.symbol, Usage::Declaration));
            self.written_type(field.declared, variables);
        }
    }

    fn label(&mut self, label: Name, constructor: Symbol, usage: Usage) {
        let Analysis { scope, world, .. } = self.analysis;
        let datatype = scope.constructors.meaning(constructor).map(|id| world.datatype_of(id));
        self.add(label, datatype.and_then(|it| self.analysis.field(label.symbol, it)), usage);
    }

    fn written_type(&mut self, id: TypeId, variables: &mut TypeVariables) {
        let mut pending = vec![id];
        while let Some(written) = pending.pop().map(|id| &self.analysis.tree[id]) {
            match &written.kind {
                &TypeKind::Variable(symbol) => {
                    self.type_variable(Name { symbol, span: written.span }, variables)
                }
                TypeKind::Named { name, arguments } => {
                    self.add(*name, self.analysis.named_type(name.symbol), Usage::Use);
                    pending.extend(arguments.iter().rev());
                }
                TypeKind::Tuple(parts) => pending.extend(parts.iter().rev()),
                TypeKind::Function { parameters, result } => {
                    pending.extend(parameters.iter().chain([result]).rev())
                }
            }
        }
    }

    fn type_variable(&mut self, name: Name, variables: &mut TypeVariables) {
        let declared = *variables.entry(name.symbol).or_insert(name.span);
        let target = Target { declared, name: name.symbol, referent: Referent::TypeVariable };
        self.add_local(name, target);
    }

    fn add_local(&mut self, name: Name, target: Target) {
        let usage = if name.span == target.declared { Usage::Declaration } else { Usage::Use };
        self.add(name, Some(target), usage);
    }

    fn local_declarations(&mut self, kind: &DeclarationKind) {
        match kind {
            DeclarationKind::Rule(rule) if !rule.items.is_empty() => {
                let variables = self.signatures.get(&rule.name.symbol).cloned();
                self.items(&rule.items, &variables.unwrap_or_default());
            }
            DeclarationKind::Goal(goal) => self.items(&goal.items, &TypeVariables::default()),
            _ => {}
        }
    }

    fn items(&mut self, items: &[Item], outer: &TypeVariables) {
        let Analysis { resolution, tree, .. } = self.analysis;
        let Some(groups) = items.first().and_then(|first| resolution.groups.get(&first.span))
        else {
            return;
        };
        let locals = groups.iter().flat_map(|group| match group {
            Group::Functions(functions) => functions.clone(),
            Group::Value { pattern, .. } => {
                resolution.variables_of(tree, *pattern).into_iter().map(|(id, _)| id).collect()
            }
        });
        let defined: FxHashMap<_, _> =
            locals.map(|id| self.analysis.local(id)).map(|target| (target.name, target)).collect();
        let mut signatures = FxHashMap::default();
        for item in items {
            let ItemKind::Signature(signature) = &item.kind else { continue };
            let mut variables = outer.clone();
            self.written_type(signature.declared, &mut variables);
            for &name in &signature.names {
                self.add(name, defined.get(&name.symbol).copied(), Usage::Declaration);
                signatures.insert(name.symbol, variables.clone());
            }
        }
        for item in items {
            let ItemKind::Rule(rule) = &item.kind else { continue };
            self.add(rule.name, defined.get(&rule.name.symbol).copied(), Usage::Declaration);
            deeper(|| self.items(&rule.items, signatures.get(&rule.name.symbol).unwrap_or(outer)));
        }
    }

    fn expr(&mut self, id: ExprId) {
        let (analysis, expr) = (self.analysis, &self.analysis.tree[id]);
        let named = |symbol| Name { symbol, span: expr.span };
        match expr.kind {
            ExprKind::Name(symbol) => match analysis.resolution.meanings[id] {
                Meaning::Local(local) | Meaning::LocalFunction(local) => {
                    self.add_local(named(symbol), analysis.local(local))
                }
                Meaning::Itself => {}
                _ => self.add(named(symbol), analysis.function(symbol), Usage::Use),
            },
            ExprKind::Constructor(symbol)
                if analysis.resolution.meanings[id] != Meaning::Itself =>
            {
                self.add(named(symbol), analysis.constructor(symbol), Usage::Use)
            }
            ExprKind::Record { constructor, ref fields, .. } => {
                if let ExprKind::Constructor(symbol) = analysis.tree[constructor].kind {
                    fields.iter().for_each(|field| self.label(field.name, symbol, Usage::Use));
                }
            }
            ExprKind::Field { name, .. } => {
                let datatype = analysis.typings.records.get(&id);
                self.add(
                    name,
                    datatype.and_then(|&it| analysis.field(name.symbol, it)),
                    Usage::Use,
                );
            }
            _ => {}
        }
    }

    /// Adds the names that no pass has reached, because of an error around them.
    fn guess(&mut self, text: &str, tokens: &Tokens) {
        let (analysis, known, mut next) = (self.analysis, self.found.len(), 0);
        for range in &tokens.declarations {
            let kinds = &tokens.kinds[range.clone()];
            let is_about_types = matches!(kinds[0], Token::Data | Token::Type)
                || kinds
                    .iter()
                    .take_while(|&&kind| kind != Token::Arrow)
                    .any(|&it| it == Token::Colon);
            for (index, &span) in tokens.spans[range.clone()].iter().enumerate() {
                while next < known && self.found[next].span.end < span.end {
                    next += 1;
                }
                let is_known = next < known && self.found[next].span.end == span.end;
                if is_known || kinds.get(index + 1) == Some(&Token::At) {
                    continue;
                }
                let span =
                    Span { start: span.start + u32::from(kinds[index] == Token::Field), ..span };
                let Some(symbol) = analysis.world.symbols.find(&text[span.range()]) else {
                    continue;
                };
                let target = match kinds[index] {
                    Token::Lower | Token::QualifiedLower => analysis.function(symbol),
                    Token::Upper | Token::QualifiedUpper if is_about_types => {
                        analysis.named_type(symbol).or(analysis.constructor(symbol))
                    }
                    Token::Upper | Token::QualifiedUpper => analysis.constructor(symbol),
                    Token::Field | Token::Label => {
                        let owner = analysis.world.owners_of(symbol).last();
                        owner.and_then(|it| {
                            analysis.field(symbol, analysis.world.datatype_of(it.constructor))
                        })
                    }
                    _ => None,
                };
                self.add(Name { symbol, span }, target, Usage::Guess);
            }
        }
    }
}
