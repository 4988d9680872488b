//! What is said of a name that stands for nothing.

use acrwl_diagnostic::{Diagnostic, Fix, MAX_SHOWN, ProblemCode, Span, nearest};

use super::rule::RuleReader;
use super::{functor_of, indicator};
use crate::library;
use crate::program::Namespace;
use crate::syntax::NodeId;
use crate::term::{Functor, Symbols};

/// What to do about a goal that nothing defines. Calling it is always an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Missing {
    /// In a file of rules alone, or in a query, it can only be a mistake.
    Error,
    /// Prolog runs the rest of a program that has such a goal.
    Warning,
    Later,
}

impl RuleReader<'_> {
    pub fn missing(&mut self, node: NodeId) {
        match self.surroundings.missing {
            Missing::Error => self.undeclared(node),
            Missing::Warning => {
                let functor = functor_of(self.tree, node).expect("a missing goal has a name");
                let (namespace, symbols) = (self.surroundings.namespace, &self.heap.symbols);
                let message = format!("unknown predicate `{}`", indicator(functor, symbols));
                let (code, span) = (ProblemCode::UnknownPredicate, self.tree[node].span);
                let mut warning = Diagnostic::warning(code, span, message);
                if self.diagnostics.len() < MAX_SHOWN {
                    warning.help = Some(advice(functor, namespace, symbols));
                    warning.fixes.extend(self.respelling(node, functor));
                }
                self.diagnostics.push(warning);
            }
            Missing::Later => self.has_missing_goal = true,
        }
    }

    pub fn undeclared(&mut self, node: NodeId) {
        let Some(functor) = functor_of(self.tree, node) else {
            let help = "a constraint is an atom or a compound term";
            return self.error(ProblemCode::NotAConstraint, node, "this is not a constraint", help);
        };
        let symbols = &self.heap.symbols;
        // Looking for a near name is slow, and of a flood of errors only the first are shown.
        let help = match self.diagnostics.len() < MAX_SHOWN {
            true => advice(functor, self.surroundings.namespace, symbols),
            false => String::new(),
        };
        let message = format!("undeclared constraint `{}`", indicator(functor, symbols));
        let fix = (!help.is_empty()).then(|| self.respelling(node, functor)).flatten();
        self.error(ProblemCode::UndeclaredConstraint, node, message, help);
        self.diagnostics.last_mut().into_iter().for_each(|error| error.fixes.extend(fix.clone()));
    }

    /// The nearest name, if the goal starts with its own: not quoted, and no infix operator.
    fn respelling(&self, node: NodeId, functor: Functor) -> Option<Fix> {
        let (symbols, span) = (&self.heap.symbols, self.tree[node].span);
        let name = Span { end: span.start + symbols.name(functor.name()).len() as u32, ..span };
        let is_plain = match self.shape(node).1.first() {
            Some(&first) => self.tree[first].span.start == name.end + 1,
            None => name == span,
        };
        let near =
            nearest_name(functor, self.surroundings.namespace, symbols).filter(|_| is_plain)?;
        Some(Fix::Replace(name, near.to_owned()))
    }
}

/// How to mend the use of a name that stands for nothing.
pub fn advice(functor: Functor, namespace: &Namespace, symbols: &Symbols) -> String {
    let (name, arity) = (symbols.name(functor.name()), functor.arity());
    let mut defined: Vec<_> = namespace.functors().collect();
    defined.sort();
    let declare = format!("declare it with `:- chr_constraint {}.`", indicator(functor, symbols));
    if let Some(&other) = defined.iter().find(|other| other.name() == functor.name()) {
        let other = indicator(other, symbols);
        format!("`{other}` is declared; mend the number of arguments, or {declare}")
    } else if let Some(advice) = advice_for_prolog(name, arity) {
        format!("{advice}; or {declare}")
    } else if let Some(nearest) = nearest_name(functor, namespace, symbols) {
        format!("did you mean `{nearest}`? If not, {declare}")
    } else {
        format!("it is not a built-in either; write clauses for it, or {declare}")
    }
}

fn nearest_name<'a>(
    functor: Functor,
    namespace: &Namespace,
    symbols: &'a Symbols,
) -> Option<&'a str> {
    let of_this_arity = namespace.functors().filter(|other| other.arity() == functor.arity());
    let predefined = library::predefined().filter(|it| it.1 == functor.arity());
    let names = of_this_arity.map(|other| symbols.name(other.name()));
    nearest(symbols.name(functor.name()), names.chain(predefined.map(|it| -> &str { it.0 })))
}

/// What to say of a built-in of SWI-Prolog that has no counterpart here.
fn advice_for_prolog(name: &str, arity: usize) -> Option<&'static str> {
    Some(match (name, arity) {
        ("nabla" | "exists", 3..) => "several goals go in brackets, as in `nabla(A, (p(A), q(A)))`",
        ("open", 3 | 4)
        | ("see" | "tell" | "shell" | "consult", 1)
        | ("read" | "get_char", 1 | 2) => {
            "a program has no files and no input, so give it its data in the query"
        }
        ("setarg" | "nb_setarg", 3) => "terms never change, so use `b_setval/2` or `nb_setval/2`",
        ("#=" | "#\\=" | "#<" | "#=<" | "#>" | "#>=" | "ins", 2) => {
            "there is no `clpfd`, so write rules for it"
        }
        _ => return None,
    })
}
