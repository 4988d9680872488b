//! Records, their updates and their fields.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Severity, nearest};
use acrwl_program::DatatypeId;
use acrwl_syntax::{DeclarationKind, ExprId, FieldValue, Name};

use super::expressions::Checker;
use super::mismatch::Reason;
use super::pending::Pending;
use super::store::{Instance, Node, Store, Ty, TypeConstructor};
use crate::resolve::Meaning;
use crate::show::listed;
use crate::world::FieldOwner;

/// `record.name`
#[derive(Clone, Copy)]
pub(super) struct Selection {
    id: ExprId,
    name: Name,
    reason: Reason,
    pub record: Ty,
    pub result: Ty,
}

impl Checker<'_, '_> {
    pub(super) fn record(
        &mut self,
        id: ExprId,
        (callee, fields, base): (ExprId, &[FieldValue], Option<ExprId>),
        expected: Ty,
        reason: Reason,
    ) {
        let Meaning::Constructor(constructor) = self.inference.resolution.meanings[callee] else {
            return;
        };
        let (world, result) = (self.world, self.result_of(constructor));
        let declared = &world.program.constructors[constructor].fields;
        let position =
            |field: &FieldValue| world.position_of(field.name.symbol, constructor).unwrap_or(0);
        let mut instance = Instance::new();
        let found = self.inference.store.instantiate(&result, &mut instance);
        let fitted = self.inference.store.unify(expected, found);
        if let Some(base) = base.filter(|_| self.inference.store.budget.spend(declared.len())) {
            // The type may change, as far as only the new fields show it.
            let (store, mut old) = (&mut self.inference.store, Instance::new());
            let mut is_kept = vec![true; declared.len()];
            fields.iter().for_each(|field| is_kept[position(field)] = false);
            for (kept, _) in declared.iter().zip(is_kept).filter(|&(_, is_kept)| is_kept) {
                let [new, old] = [&mut instance, &mut old].map(|own| store.instantiate(kept, own));
                _ = store.unify(new, old);
            }
            let old = store.instantiate(&result, &mut old);
            self.expr(base, old, Reason::Updated);
        }
        for field in fields {
            let ty = self.inference.store.instantiate(&declared[position(field)], &mut instance);
            self.expr(field.value, ty, Reason::Field(field.name.symbol));
        }
        if let Err(clash) = fitted {
            self.mismatch(id, expected, found, clash, reason);
        }
    }

    pub(super) fn field(
        &mut self,
        id: ExprId,
        subject: ExprId,
        name: Name,
        result: Ty,
        reason: Reason,
    ) {
        let record = self.inference.store.fresh();
        self.expr(subject, record, Reason::Plain);
        self.ask(Pending::Field(Selection { id, name, reason, record, result }));
    }

    /// False if several types have the field, and that of the record is not known yet.
    pub(super) fn select(&mut self, selection: Selection) -> bool {
        let Selection { id, name, reason, record, result } = selection;
        let (world, owners) = (self.world, self.world.owners_of(name.symbol));
        let datatype = match self.inference.store.node(record) {
            _ if !self.inference.store.budget.spend(owners.len()) => return true,
            Node::Unknown => {
                self.expect(id, result, Store::UNKNOWN, reason);
                return true;
            }
            Node::Apply(TypeConstructor::Data(datatype), _) => Some(datatype),
            Node::Unbound => match self.candidates(name)[..] {
                [] => None,
                [only] => Some(only),
                _ => return false,
            },
            _ => None,
        };
        let is_meant = |owner: &&FieldOwner| Some(world.datatype_of(owner.constructor)) == datatype;
        let Some(owner) = owners.iter().filter(is_meant).find(|owner| self.is_visible(owner))
        else {
            self.unknown_field(selection);
            _ = self.inference.store.unify(result, Store::UNKNOWN);
            return true;
        };
        let (whole, mut instance) = (self.result_of(owner.constructor), Instance::new());
        _ = self.inference.store.fit(&whole, &mut instance, record);
        let declared = &world.program.constructors[owner.constructor];
        let found =
            self.inference.store.instantiate(&declared.fields[owner.position], &mut instance);
        self.inference.instances.records.insert(id, declared.datatype);
        self.expect(id, result, found, reason);
        true
    }

    /// The types that have the field. Those whose constructors are in scope go before the others.
    fn candidates(&self, field: Name) -> Vec<DatatypeId> {
        let owners = self.world.owners_of(field.symbol);
        let any_in_scope = owners.iter().any(|owner| self.is_in_scope(owner));
        let counts = |owner: &&FieldOwner| {
            if any_in_scope { self.is_in_scope(owner) } else { self.is_visible(owner) }
        };
        let mut datatypes: Vec<_> = owners
            .iter()
            .filter(counts)
            .map(|owner| self.world.datatype_of(owner.constructor))
            .collect();
        datatypes.dedup();
        datatypes
    }

    fn is_in_scope(&self, owner: &FieldOwner) -> bool {
        self.scope.constructors.meaning(owner.name) == Some(owner.constructor)
    }

    /// A private constructor keeps its fields to its module.
    fn is_visible(&self, owner: &FieldOwner) -> bool {
        self.is_in_scope(owner) || !self.world.modules[owner.module].private.contains(&owner.name)
    }

    pub(super) fn ambiguous_field(&mut self, Selection { name, .. }: Selection) {
        let (datatypes, field) = (&self.world.program.datatypes, self.world.text(name.symbol));
        let candidates = self.candidates(name);
        let names = || candidates.iter().map(|&datatype| datatypes[datatype].name.as_str());
        let message = format!("the field `{field}` is ambiguous: {} have it", listed(names()));
        let mut owners = self.world.owners_of(name.symbol).iter();
        let example =
            owners.find(|owner| self.world.datatype_of(owner.constructor) == candidates[0]);
        let example = example.map_or("", |owner| self.world.text(owner.name));
        let help = format!(
            "give the function a signature, or match the record, as in `{example}({field}: x)`"
        );
        let error = Diagnostic::error(ProblemCode::AmbiguousField, name.span, message);
        self.problems.push(error.with_help(help));
    }

    fn unknown_field(&mut self, Selection { name, record, .. }: Selection) {
        let (world, node) = (self.world, self.inference.store.node(record));
        let (field, [text]) = (world.text(name.symbol), self.texts([record]));
        let mut names: Vec<&str> = Vec::new();
        let wants_advice = self.problems.wants_advice(Severity::Error, world.symbols.count());
        let message = match node {
            Node::Unbound if wants_advice && self.lacks_declarations() => return,
            Node::Unbound => {
                names.extend(
                    world.fields.keys().take_while(|_| wants_advice).map(|&name| world.text(name)),
                );
                format!("no type has a field `{field}`")
            }
            _ => format!("`{text}` has no field `{field}`"),
        };
        if let Node::Apply(TypeConstructor::Data(datatype), _) = node {
            let constructors = world.program.datatypes[datatype].constructors.iter();
            let own = constructors.flat_map(|&id| &world.program.constructors[id].field_names);
            names.extend(own.take_while(|_| wants_advice).map(String::as_str));
        }
        names.sort_unstable();
        names.dedup();
        let error = Diagnostic::error(ProblemCode::UnknownField, name.span, message);
        let help = match nearest(field, names.iter().copied()) {
            _ if names.contains(&field) => {
                Some("the constructor that has it is private to its module".to_owned())
            }
            Some(near) => return self.problems.push(error.with_suggestion(near)),
            None if self.scope.functions.get(name.symbol).is_some() => {
                Some(format!("`{field}` is a function: write `{field}(x)` or `x |> {field}`"))
            }
            None if names.is_empty() || matches!(node, Node::Unbound) => None,
            None => Some(format!("it has {}", listed(names.into_iter()))),
        };
        self.problems.push(Diagnostic { help, ..error });
    }

    /// Whether a mistake that has been reported may hide the type that has a field.
    fn lacks_declarations(&self) -> bool {
        self.scope.incomplete
            || self.tree.declarations.iter().any(
                |declaration| matches!(&declaration.kind, DeclarationKind::Broken { types, .. } if !types.is_empty()),
            )
    }
}
