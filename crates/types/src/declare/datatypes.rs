use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{Constructor, Datatype, DatatypeId, Notation, Type};
use acrwl_syntax::{ConstructorDeclaration, DeclarationKind, Field, Name, TypeId, TypeKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Declarer;
use super::written::Variables;
use crate::scope::TypeName;
use crate::world::{Alias, AliasId, FieldOwner, PRELUDE, UNKNOWN};

struct AliasSource<'a> {
    id: AliasId,
    name: Name,
    parameters: &'a [Name],
    definition: TypeId,
}

impl Declarer<'_, '_> {
    /// All names come first, since declarations may use each other in any order.
    pub(super) fn types(&mut self) {
        let declarations = &self.unit.tree.declarations;
        if let Some(first) = declarations.first().filter(|_| self.module == PRELUDE) {
            self.built_in_type("Int", TypeName::Int, first.span);
            self.built_in_type("Char", TypeName::Char, first.span);
        }
        let (mut datatypes, mut aliases) = (Vec::new(), Vec::new());
        for declaration in declarations {
            let world = &mut *self.unit.world;
            match &declaration.kind {
                DeclarationKind::Data { name, parameters, constructors } => {
                    let id = world.program.datatypes.push(Datatype {
                        name: world.symbols.text(name.symbol).to_owned(),
                        parameter_count: parameters.len(),
                        constructors: Vec::new(),
                    });
                    self.define_type(*name, TypeName::Data(id));
                    datatypes.push((id, *name, parameters, constructors));
                }
                DeclarationKind::Alias { name, parameters, definition } => {
                    let expansion = Type::Variable(UNKNOWN);
                    let id =
                        world.aliases.push(Alias { parameter_count: parameters.len(), expansion });
                    self.define_type(*name, TypeName::Alias(id));
                    aliases.push(AliasSource {
                        id,
                        name: *name,
                        parameters,
                        definition: *definition,
                    });
                }
                _ => {}
            }
        }
        for declaration in declarations {
            if let DeclarationKind::Broken { types, .. } = &declaration.kind {
                for &name in types {
                    let _ = self.unit.scope.types.define(name, None, self.module);
                }
            }
        }
        self.aliases(&aliases);
        for (id, name, parameters, constructors) in datatypes {
            let mut variables = self.parameters(name, parameters);
            for constructor in constructors {
                self.constructor(id, constructor, &mut variables);
            }
        }
    }

    fn built_in_type(&mut self, name: &str, meaning: TypeName, span: Span) {
        let symbol = self.unit.world.symbols.intern(name);
        self.define_type(Name { symbol, span }, meaning);
    }

    fn define_type(&mut self, name: Name, meaning: TypeName) {
        if let Err(first) = self.unit.scope.types.define(name, Some(meaning), self.module) {
            self.unit.declared_twice("the type", name, first, "rename one of the two");
        }
    }

    fn constructor(
        &mut self,
        datatype: DatatypeId,
        declared: &ConstructorDeclaration,
        variables: &mut Variables,
    ) {
        let fields =
            declared.fields.iter().map(|field| self.convert(field.declared, variables)).collect();
        let names = || declared.fields.iter().filter_map(|field| field.name);
        let world = &mut *self.unit.world;
        let name = world.text(declared.name.symbol).to_owned();
        let id = world.program.constructors.push(Constructor {
            name,
            datatype,
            fields,
            field_names: names().map(|name| world.symbols.text(name.symbol).to_owned()).collect(),
            notation: Notation::Named,
        });
        world.program.datatypes[datatype].constructors.push(id);
        if let Err(first) =
            self.unit.scope.constructors.define(declared.name, Some(id), self.module)
        {
            let help = "a constructor belongs to one datatype; rename one of the two";
            self.unit.declared_twice("the constructor", declared.name, first, help);
        }
        for (position, name) in names().enumerate() {
            let (name_of_owner, module, span) = (declared.name.symbol, self.module, name.span);
            let owner = FieldOwner { constructor: id, name: name_of_owner, module, position, span };
            self.field(name, owner, &declared.fields);
        }
    }

    fn field(&mut self, name: Name, owner: FieldOwner, fields: &[Field]) {
        let world = &*self.unit.world;
        let type_of = |owner: &FieldOwner| {
            &world.program.constructors[owner.constructor].fields[owner.position]
        };
        match world.owners_of(name.symbol).last() {
            Some(last) if last.constructor == owner.constructor => {
                let first = last.span;
                return self.unit.declared_twice("the field", name, first, "rename one of the two");
            }
            Some(last)
                if world.datatype_of(last.constructor) == world.datatype_of(owner.constructor)
                    && type_of(last) != type_of(&owner) =>
            {
                let [field, other] = [name.symbol, last.name].map(|name| world.text(name));
                let message = format!("the field `{field}` has another type in `{other}`");
                let span = self.unit.tree[fields[owner.position].declared].span;
                let help = "within a datatype a field has one type; rename one of the two";
                let error = Diagnostic::error(ProblemCode::TypeMismatch, span, message);
                self.unit.problems.push(error.with_help(help));
            }
            _ => {}
        }
        self.unit.world.fields.entry(name.symbol).or_default().push(owner);
    }

    /// Expands each alias after those that it uses.
    fn aliases(&mut self, aliases: &[AliasSource<'_>]) {
        let Some(first) = aliases.first().map(|alias| alias.id) else { return };
        let mut uses = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = aliases.iter().map(|_| uses.add_node(())).collect();
        for (alias, &node) in aliases.iter().zip(&nodes) {
            let mut pending = vec![alias.definition];
            while let Some(written) = pending.pop() {
                match &self.unit.tree[written].kind {
                    TypeKind::Variable(_) => {}
                    TypeKind::Named { name, arguments } => {
                        if let Some(TypeName::Alias(used)) =
                            self.unit.scope.types.meaning(name.symbol)
                            && used >= first
                        {
                            uses.add_edge(node, nodes[(used - first).index()], ());
                        }
                        pending.extend(arguments);
                    }
                    TypeKind::Tuple(parts) => pending.extend(parts),
                    TypeKind::Function { parameters, result } => {
                        pending.extend(parameters.iter().chain([result]))
                    }
                }
            }
        }
        for group in kosaraju_scc(&uses) {
            let is_cycle = group.len() > 1 || uses.contains_edge(group[0], group[0]);
            for node in group {
                let alias = &aliases[node.index()];
                let mut variables = self.parameters(alias.name, alias.parameters);
                let expansion = self.convert(alias.definition, &mut variables);
                if is_cycle {
                    let name = self.unit.world.text(alias.name.symbol);
                    self.unit.problems.push(
                        Diagnostic::error(
                            ProblemCode::RecursiveAlias,
                            alias.name.span,
                            format!("the alias `{name}` stands for itself"),
                        )
                        .with_help("a recursive type is declared with `data` and a constructor"),
                    );
                } else {
                    self.unit.world.aliases[alias.id].expansion = expansion;
                }
            }
        }
    }
}
