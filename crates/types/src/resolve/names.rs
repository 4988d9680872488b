//! Uses of functions and constructors.

use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_program::FunctionId;
use acrwl_syntax::{ExprId, ExprKind, Name};

use super::logic::Occurrence;
use super::{Meaning, Place, Resolver};
use crate::show::counted;

impl Resolver<'_, '_> {
    /// A name in an expression, called with `given` arguments or standing alone.
    pub(super) fn name(&mut self, id: ExprId, given: Option<usize>) {
        let expr = &self.unit.tree[id];
        let meaning = match expr.kind {
            ExprKind::Constructor(symbol) => {
                self.constructor(Name { symbol, span: expr.span }, given)
            }
            ExprKind::Name(symbol) => {
                let name = Name { symbol, span: expr.span };
                match (self.bound.get(&symbol), self.unit.scope.functions.get(symbol)) {
                    (Some(&local), _) => {
                        self.uses.push(local);
                        match self.resolution.functions.contains_key(&local) {
                            true => Meaning::LocalFunction(local),
                            false => Meaning::Local(local),
                        }
                    }
                    (None, Some(&binding)) => match self.unit.meaning_of(name, binding) {
                        Some(function) => self.function_use(name, function, given),
                        None => Meaning::Invalid,
                    },
                    (None, None) => {
                        let Place { capsule, in_condition, .. } = self.place;
                        let is_called = given.is_some();
                        return self.occurrences.push(Occurrence {
                            name,
                            expr: id,
                            capsule,
                            in_condition,
                            is_called,
                            is_in_own_let: false,
                        });
                    }
                }
            }
            _ => return,
        };
        self.set(id, meaning);
    }

    fn function_use(&mut self, name: Name, id: FunctionId, given: Option<usize>) -> Meaning {
        self.calls.push(id);
        let function = &self.unit.world.program.functions[id];
        match given {
            // Its value may be a function; the types will tell.
            _ if function.arity == 0 => Meaning::Function(id),
            None => Meaning::FunctionValue(id),
            Some(given) if given == function.arity => Meaning::Function(id),
            Some(given) => {
                let mut error = self
                    .wrong_count(name, function.arity, given)
                    .with_label(function.span, "it is declared here");
                let text = &function.name;
                error.help = Some(match (given, function.arity) {
                    _ if self.place.is_piped && given > function.arity => {
                        "`x |> f(a)` is `f(a, x)`, so the piped value counts as the last argument"
                            .to_owned()
                    }
                    (2.., 1) => format!("a tuple needs parentheses of its own: `{text}((x, y))`"),
                    _ if given < function.arity => format!(
                        "give all of them; to give the rest later, write a function: `fn(x) -> {text}(…, x)`"
                    ),
                    (_, arity) => format!("write it as `{}`", call_shape(text, arity)),
                });
                self.unit.problems.push(error);
                Meaning::Invalid
            }
        }
    }

    pub(super) fn constructor(&mut self, name: Name, given: Option<usize>) -> Meaning {
        let Some(&binding) = self.unit.scope.constructors.get(name.symbol) else {
            self.unknown_constructor(name, given);
            return Meaning::Invalid;
        };
        let Some(id) = self.unit.meaning_of(name, binding) else { return Meaning::Invalid };
        match (self.unit.world.program.arity(id), given) {
            (1.., None) => Meaning::ConstructorValue(id),
            (arity, Some(given)) if given != arity => {
                let shape = call_shape(self.unit.world.text(name.symbol), arity);
                let error = self
                    .wrong_count(name, arity, given)
                    .with_label(binding.span, "it is declared here")
                    .with_help(format!("write it as `{shape}`"));
                self.unit.problems.push(error);
                Meaning::Invalid
            }
            _ => Meaning::Constructor(id),
        }
    }

    fn wrong_count(&self, name: Name, arity: usize, given: usize) -> Diagnostic {
        let text = self.unit.world.text(name.symbol);
        let message =
            format!("`{text}` takes {}, but here it has {given}", counted(arity, "argument"));
        Diagnostic::error(ProblemCode::WrongArgumentCount, name.span, message)
    }

    fn unknown_constructor(&mut self, name: Name, given: Option<usize>) {
        let unit = &mut *self.unit;
        let (text, symbols) = (unit.world.text(name.symbol), &unit.world.symbols);
        let mut error = Diagnostic::error(
            ProblemCode::UnknownConstructor,
            name.span,
            format!("unknown constructor `{text}`"),
        );
        let candidates =
            unit.scope.constructors.names(symbols).chain(unit.scope.functions.names(symbols));
        error.help = Some(if unit.scope.types.get(name.symbol).is_some() {
            format!("`{text}` is a type; a value is built with one of its constructors")
        } else if let Some(advice) = unit.advice(name.symbol, &mut error, candidates) {
            advice
        } else if unit.scope.incomplete {
            return;
        } else if given.unwrap_or(0) == 0 {
            format!(
                "declare it with `data`; or, if it is a variable, write `{}`",
                text.to_lowercase()
            )
        } else {
            "declare it with `data`".to_owned()
        });
        unit.problems.push(error);
    }
}

/// `name(…, …)`
fn call_shape(name: &str, arity: usize) -> String {
    match arity {
        0 => name.to_owned(),
        _ => format!("{name}({})", vec!["…"; arity.min(20)].join(", ")),
    }
}
