//! From a type as it is written to one with its names resolved and its aliases expanded.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Severity};
use acrwl_program::{Type, TypeVariable, deeper};
use acrwl_syntax::{Name, Symbol, TypeId, TypeKind};
use rustc_hash::FxHashMap;

use super::Declarer;
use crate::limits::{MAX_TYPE_SIZE, NODE_COST, type_too_large};
use crate::scope::TypeName;
use crate::show::counted;
use crate::world::UNKNOWN;

/// The type variables of one declaration.
#[derive(Default)]
pub(super) struct Variables {
    /// The type whose parameters they are. A signature has none, and may use any variable.
    owner: Option<Name>,
    pub names: Vec<Symbol>,
    indices: FxHashMap<Symbol, TypeVariable>,
}

impl Variables {
    /// Those of a signature that stands within others.
    pub fn among(names: Vec<Symbol>) -> Self {
        let indices = names.iter().copied().zip((0..).map(TypeVariable::new)).collect();
        Self { owner: None, names, indices }
    }
}

impl Declarer<'_, '_> {
    pub(super) fn parameters(&mut self, owner: Name, parameters: &[Name]) -> Variables {
        let mut variables = Variables { owner: Some(owner), ..Variables::default() };
        for (index, &name) in parameters.iter().enumerate() {
            if let Some(first) = variables.indices.insert(name.symbol, TypeVariable::new(index)) {
                self.unit.declared_twice(
                    "the parameter",
                    name,
                    parameters[first.index()].span,
                    "rename one of the two",
                );
            }
        }
        variables
    }

    pub(super) fn convert(&mut self, written: TypeId, variables: &mut Variables) -> Type {
        if self.budget.is_spent() {
            return Type::Variable(UNKNOWN);
        }
        let mut room = MAX_TYPE_SIZE;
        self.convert_within(written, variables, &mut room).unwrap_or_else(|| {
            self.unit.problems.push(type_too_large(self.unit.tree[written].span));
            Type::Variable(UNKNOWN)
        })
    }

    /// `None` if the type needs more than `room` nodes.
    fn convert_within(
        &mut self,
        written: TypeId,
        variables: &mut Variables,
        room: &mut usize,
    ) -> Option<Type> {
        let written = &self.unit.tree[written];
        let before = *room;
        *room = room.checked_sub(1)?;
        let mut all = |this: &mut Self, types: &[TypeId]| -> Option<Vec<Type>> {
            types.iter().map(|&part| this.convert_within(part, variables, room)).collect()
        };
        Some(match &written.kind {
            &TypeKind::Variable(symbol) => {
                self.variable(Name { symbol, span: written.span }, variables)
            }
            TypeKind::Tuple(parts) => {
                let parts = all(self, parts)?;
                self.tuple(parts)
            }
            TypeKind::Function { parameters, result } => {
                let mut parameters = all(self, parameters)?;
                if parameters.is_empty() {
                    parameters.push(self.tuple(Vec::new()));
                }
                Type::Function(parameters, Box::new(self.convert_within(*result, variables, room)?))
            }
            TypeKind::Named { name, arguments } => {
                let arguments = all(self, arguments)?;
                match self.type_name(*name, arguments.len()) {
                    None => Type::Variable(UNKNOWN),
                    Some(TypeName::Int) => Type::Int,
                    Some(TypeName::Char) => Type::Char,
                    Some(TypeName::Data(datatype)) => Type::Data(datatype, arguments),
                    Some(TypeName::Alias(alias)) => {
                        *room = before;
                        let expanded = substitute(
                            &self.unit.world.aliases[alias].expansion,
                            Some(&arguments),
                            room,
                        );
                        let affordable = self.budget.spend((before - *room) * NODE_COST);
                        expanded.filter(|_| affordable)?
                    }
                }
            }
        })
    }

    fn tuple(&mut self, parts: Vec<Type>) -> Type {
        let constructor = self.unit.world.tuple(parts.len());
        Type::Data(self.unit.world.datatype_of(constructor), parts)
    }

    fn variable(&mut self, name: Name, variables: &mut Variables) -> Type {
        if let Some(&variable) = variables.indices.get(&name.symbol) {
            return Type::Variable(variable);
        }
        let Some(owner) = variables.owner else {
            let variable = TypeVariable::new(variables.names.len());
            variables.names.push(name.symbol);
            variables.indices.insert(name.symbol, variable);
            return Type::Variable(variable);
        };
        let [variable, datatype] = [name, owner].map(|name| self.unit.world.text(name.symbol));
        let mut types = self.unit.scope.types.names(&self.unit.world.symbols);
        let capital = self
            .unit
            .wants_advice(Severity::Error)
            .then(|| types.find(|other| other.eq_ignore_ascii_case(variable)));
        let help = match capital.flatten().filter(|_| variable.len() > 1) {
            Some(other) => format!("types start with a capital: did you mean `{other}`?"),
            None if variables.indices.is_empty() => {
                format!("declare it as `{datatype}({variable})`")
            }
            None => format!("declare it as `{datatype}(…, {variable})`"),
        };
        self.unit.problems.push(
            Diagnostic::error(
                ProblemCode::UnboundTypeVariable,
                name.span,
                format!("the type variable `{variable}` is not a parameter of `{datatype}`"),
            )
            .with_label(name.span, "a type must show every variable of its parts (transparency)")
            .with_help(help),
        );
        Type::Variable(UNKNOWN)
    }

    fn type_name(&mut self, name: Name, given: usize) -> Option<TypeName> {
        let unit = &mut *self.unit;
        let Some(&binding) = unit.scope.types.get(name.symbol) else {
            let text = unit.world.text(name.symbol);
            let types = unit.scope.types.names(&unit.world.symbols);
            let message = format!("unknown type `{text}`");
            let mut error = Diagnostic::error(ProblemCode::UnknownType, name.span, message);
            let help = match unit.advice(name.symbol, &mut error, types) {
                Some(advice) => advice,
                None if unit.scope.incomplete => return None,
                None if unit.scope.constructors.get(name.symbol).is_some() => {
                    format!("`{text}` is a constructor; write the type that it belongs to")
                }
                None => format!(
                    "declare it with `data`; or, if it stands for any type, write `{}`",
                    text.to_lowercase()
                ),
            };
            unit.problems.push(error.with_help(help));
            return None;
        };
        let meaning = unit.meaning_of(name, binding)?;
        let wanted = unit.world.parameter_count(meaning);
        if wanted != given {
            let text = unit.world.text(name.symbol);
            let message = format!(
                "the type `{text}` takes {}, but here it has {given}",
                counted(wanted, "argument")
            );
            let help = match wanted {
                0 => format!("write just `{text}`"),
                _ => format!("write it as in `{text}({})`", vec!["Int"; wanted.min(20)].join(", ")),
            };
            unit.problems.push(
                Diagnostic::error(ProblemCode::WrongTypeArgumentCount, name.span, message)
                    .with_help(help),
            );
            return None;
        }
        Some(meaning)
    }
}

/// A copy of `template` with `arguments`, if there are any, in place of its variables.
fn substitute(template: &Type, arguments: Option<&[Type]>, room: &mut usize) -> Option<Type> {
    if let (Type::Variable(variable), Some(arguments)) = (template, arguments)
        && let Some(argument) = arguments.get(variable.index())
    {
        return substitute(argument, None, room);
    }
    *room = room.checked_sub(1)?;
    let mut all = |types: &[Type]| {
        types.iter().map(|part| deeper(|| substitute(part, arguments, room))).collect::<Option<_>>()
    };
    Some(match template {
        Type::Variable(_) | Type::Int | Type::Char => template.clone(),
        Type::Data(datatype, parts) => Type::Data(*datatype, all(parts)?),
        Type::Function(parameters, result) => Type::Function(
            all(parameters)?,
            Box::new(deeper(|| substitute(result, arguments, room))?),
        ),
    })
}
