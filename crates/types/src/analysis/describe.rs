//! What to show of a target.

use acrwl_program::{ConstructorId, Type};

use super::{Analysis, Referent, Target};
use crate::documentation::Entry;
use crate::infer::Typed;
use crate::scope::TypeName;
use crate::show::TypeWriter;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    /// `name : type`, `data …` or `type …`, on one line. Only the name if no more is known.
    pub declaration: String,
    /// The lines of the comment above it, without their `--`.
    pub comment: String,
    /// How many arguments a call of it has.
    pub arity: usize,
    /// Whether it is a function whose type is inferred.
    pub lacks_signature: bool,
    pub is_logic_variable: bool,
}

impl Analysis {
    pub fn describe(&self, target: Target) -> Description {
        let (world, name) = (&self.world, self.name(target));
        let typed =
            |text: Option<String>| text.map_or(name.to_owned(), |it| format!("{name} : {it}"));
        let mut described = Description { declaration: name.to_owned(), ..Description::default() };
        let entry = self.entry_around(target);
        match (target.referent, entry) {
            (Referent::Function(Some(id)), Some(entry)) => {
                described.declaration = entry.declaration(world, "");
                described.arity = world.program.functions[id].arity;
                described.lacks_signature = entry.is_inferred;
            }
            (Referent::Type(Some(TypeName::Data(_) | TypeName::Alias(_))), Some(entry)) => {
                described.declaration = entry.declaration(world, "");
            }
            (Referent::Constructor(Some(id)), _) => {
                described.declaration = typed(Some(self.constructor_type(id)));
                described.arity = world.program.arity(id);
            }
            (Referent::Field(owner), _) => {
                let field = &world.program.constructors[owner.constructor].fields[owner.position];
                described.declaration = typed(Some(TypeWriter::new(world, Vec::new()).text(field)));
                return described;
            }
            (Referent::Variable(id) | Referent::LocalFunction(id), _) => {
                described.declaration = typed(self.type_text(Typed::Local(id), target.declared));
                described.arity = self.resolution.functions.get(&id).map_or(0, |own| own.arity);
                described.is_logic_variable = self.resolution.locals[id].is_logic;
                return described;
            }
            (Referent::Module(id), _) => {
                described.declaration = format!("import {name}");
                described.comment.clone_from(&world.modules[id].summary);
                return described;
            }
            _ => return described,
        }
        described.comment = entry.map_or("", |entry| &entry.comment).to_owned();
        described
    }

    /// Its own, or that of its datatype.
    fn entry_around(&self, target: Target) -> Option<&Entry> {
        let entries = &self.module_of(target)?.entries;
        entries[..entries.partition_point(|entry| entry.span <= target.declared)].last()
    }

    /// As if it were a function, with the names of its fields.
    fn constructor_type(&self, id: ConstructorId) -> String {
        let constructor = &self.world.program.constructors[id];
        let parameters = 0..self.world.program.datatypes[constructor.datatype].parameter_count;
        let parameters = parameters.map(|index| Type::Variable(index.into())).collect();
        let result = Type::Data(constructor.datatype, parameters);
        let mut writer = TypeWriter::new(&self.world, Vec::new());
        if constructor.field_names.is_empty() {
            return writer.signature(&constructor.fields, &result);
        }
        let fields = constructor.field_names.iter().zip(&constructor.fields);
        let fields: Vec<_> =
            fields.map(|(name, ty)| format!("{name}: {}", writer.text(ty))).collect();
        format!("({}) -> {}", fields.join(", "), writer.text(&result))
    }
}
