//! Constructors whose arguments are given by name.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Severity, nearest};
use acrwl_program::ConstructorId;
use acrwl_syntax::{ExprId, ExprKind, FieldValue, Name};
use rustc_hash::FxHashMap;

use super::{Meaning, Resolver};
use crate::show::listed;

impl Resolver<'_, '_> {
    /// Checks the names of the fields, but not their values. A pattern or an update need not be whole.
    pub(super) fn record(
        &mut self,
        id: ExprId,
        callee: ExprId,
        fields: &[FieldValue],
        is_whole: bool,
    ) {
        let written = &self.unit.tree[callee];
        let meaning = match written.kind {
            ExprKind::Constructor(symbol) => {
                self.constructor(Name { symbol, span: written.span }, None)
            }
            _ => Meaning::Invalid,
        };
        let (Meaning::Constructor(constructor) | Meaning::ConstructorValue(constructor)) = meaning
        else {
            return self.set(id, Meaning::Invalid);
        };
        self.set(callee, Meaning::Constructor(constructor));
        if let Err(error) = self.check_fields(id, constructor, fields, is_whole) {
            self.unit.problems.push(error);
            self.set(id, Meaning::Invalid);
        }
    }

    fn check_fields(
        &self,
        id: ExprId,
        constructor: ConstructorId,
        fields: &[FieldValue],
        is_whole: bool,
    ) -> Result<(), Diagnostic> {
        let world = &*self.unit.world;
        let mut given = FxHashMap::default();
        for &FieldValue { name, .. } in fields {
            let position = world.position_of(name.symbol, constructor);
            let position = position.ok_or_else(|| self.unknown_field(name, constructor))?;
            if let Some(first) = given.insert(position, name.span) {
                let message = format!("the field `{}` is given twice", world.text(name.symbol));
                let error = Diagnostic::error(ProblemCode::DuplicateField, name.span, message);
                return Err(error.with_label(first, "first given here"));
            }
        }
        let declared = &world.program.constructors[constructor];
        if !is_whole || given.len() == declared.fields.len() {
            return Ok(());
        }
        let names = declared.field_names.iter().enumerate();
        let missing: Vec<_> = names
            .filter(|(index, _)| !given.contains_key(index))
            .map(|(_, name)| &**name)
            .collect();
        let (name, first) = (&declared.name, missing[0]);
        let help = match self.place {
            place if place.in_axiom => "an axiom gives every field".to_owned(),
            place if place.in_condition => {
                format!("give every field, and `{first}: _` for one that may be anything")
            }
            _ => format!("give every field, or take the others from a record: `{name}(… | old)`"),
        };
        let message = format!("this `{name}` lacks {}", listed(missing.into_iter()));
        Err(Diagnostic::error(ProblemCode::MissingField, self.unit.tree[id].span, message)
            .with_help(help))
    }

    fn unknown_field(&self, field: Name, constructor: ConstructorId) -> Diagnostic {
        let declared = &self.unit.world.program.constructors[constructor];
        let (text, name) = (self.unit.world.text(field.symbol), &declared.name);
        let names = || declared.field_names.iter().map(String::as_str);
        let near = self.unit.wants_advice(Severity::Error).then(|| nearest(text, names()));
        let message = format!("`{name}` has no field `{text}`");
        let error = Diagnostic::error(ProblemCode::UnknownField, field.span, message);
        let help = match near.flatten() {
            Some(near) => return error.with_suggestion(near),
            None if declared.field_names.is_empty() => format!(
                "give its arguments by position, or name them in its declaration: `{name}({text}: …)`"
            ),
            None => format!("it has {}", listed(names())),
        };
        error.with_help(help)
    }
}
