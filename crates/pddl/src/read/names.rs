//! Typed lists, and what names refer to.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Problems, Severity, Span, nearest};

use super::Reader;
use crate::forms::Form;
use crate::instance::{OBJECT, TypeId};

/// A name of `a b - t`, with the names of its types.
pub(super) struct Typed<'a> {
    pub name: &'a str,
    pub span: Span,
    pub types: &'a [Form],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Names {
    Variables,
    Plain,
}

impl Reader {
    pub(super) fn typed_list<'a>(&mut self, items: &'a [Form], names: Names) -> Vec<Typed<'a>> {
        let (mut list, mut untyped, mut items) = (Vec::<Typed<'_>>::new(), 0, items.iter());
        while let Some(item) = items.next() {
            match item.word() {
                Some("-") => {
                    let types = self.type_names(item.span, items.next());
                    list[untyped..].iter_mut().for_each(|each| each.types = types);
                    untyped = list.len();
                }
                Some(name) if is_name(name, names) => {
                    list.push(Typed { name, span: item.span, types: &[] })
                }
                _ if names == Names::Variables => self.expected(item, "a variable, such as `?x`"),
                _ => self.expected(item, "a name"),
            }
        }
        list
    }

    fn type_names<'a>(&mut self, dash: Span, form: Option<&'a Form>) -> &'a [Form] {
        let Some(form) = form else {
            self.error(ProblemCode::UnexpectedEnd, dash, "expected a type after `-`".to_owned());
            return &[];
        };
        let names = match form.call() {
            Some(("either", _, names @ [_, ..])) => names,
            _ => std::slice::from_ref(form),
        };
        let is_wrong = |name: &&Form| !name.word().is_some_and(|word| is_name(word, Names::Plain));
        let Some(wrong) = names.iter().find(is_wrong) else { return names };
        self.expected(wrong, "a type, or `(either TYPE …)`");
        &[]
    }

    /// At least one.
    pub(super) fn types_of(&mut self, typed: &Typed<'_>) -> Vec<TypeId> {
        let mut types = Vec::new();
        for (name, span) in typed.types.iter().filter_map(|form| Some((form.word()?, form.span))) {
            let known = &mut self.instance.types;
            if self.has_domain && known.find(name).is_none() {
                let error = Diagnostic::error(
                    ProblemCode::UnknownType,
                    span,
                    format!("there is no type `{name}`"),
                );
                report_unknown(&mut self.problems, error, name, known.names());
            }
            types.push(known.declare(name, Vec::new()));
        }
        if types.is_empty() { vec![OBJECT] } else { types }
    }

    /// An object that is declared again has the types of both declarations.
    pub(super) fn declare_objects(&mut self, items: &[Form]) {
        for typed in self.typed_list(items, Names::Plain) {
            let types = self.types_of(&typed);
            let object = self.instance.objects.declare(typed.name, Vec::new());
            self.instance.objects[object].extend(types);
        }
    }

    pub(super) fn report_awaited(&mut self, severity: Severity) {
        let objects = &self.instance.objects;
        let is_declared =
            |name: &&str| objects.find(name).is_some_and(|id| !objects[id].is_empty());
        let declared: Vec<_> = objects.names().filter(is_declared).collect();
        for &(object, span) in self.awaited.iter().filter(|(object, _)| objects[*object].is_empty())
        {
            let name = objects.name(object);
            let problem = Diagnostic::error(
                ProblemCode::UnknownObject,
                span,
                format!("there is no constant `{name}`"),
            )
            .with_help(format!(
                "write `?{name}` for a parameter, or declare it under `:constants`"
            ));
            report_unknown(
                &mut self.problems,
                Diagnostic { severity, ..problem },
                name,
                declared.iter().copied(),
            );
        }
    }
}

pub(super) fn is_name(word: &str, names: Names) -> bool {
    match names {
        Names::Variables => word.len() > 1 && word.starts_with('?'),
        Names::Plain => !word.starts_with(['?', ':']) && word != "-",
    }
}

/// Reports the problem, with the known name that was most likely meant.
pub(super) fn report_unknown<'a>(
    problems: &mut Problems,
    problem: Diagnostic,
    name: &str,
    known: impl ExactSizeIterator<Item = &'a str>,
) {
    let near = problems.wants_advice(problem.severity, known.len()).then(|| nearest(name, known));
    problems.push(match near.flatten() {
        Some(near) => problem.with_suggestion(near),
        None => problem,
    });
}
