//! From forms to an instance. The reader goes on after an error, and takes what competition files
//! take for granted: sections in any order, missing requirements, and names declared twice.

mod domain;
mod formula;
mod names;
mod problem;

use acrwl_diagnostic::{
    Diagnostic, FileId, ProblemCode, Problems, Severity, Sources, Span, nearest,
};

use crate::forms::{self, Form};
use crate::instance::{Instance, ObjectId};

/// The outcome of reading.
pub struct Loaded {
    /// Nothing if there are errors.
    pub instance: Option<Instance>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Domain,
    Problem,
}

/// `(define (KIND NAME) SECTION…)`
struct Definition<'a> {
    kind: Kind,
    name: &'a str,
    span: Span,
    sections: &'a [Form],
}

struct Reader {
    instance: Instance,
    problems: Problems,
    /// Without a domain, its names are taken on trust.
    has_domain: bool,
    /// The objects that actions name and the domain does not declare. The problem may.
    awaited: Vec<(ObjectId, Span)>,
}

/// Reads a domain and one of its problems. They may stand in one file.
pub fn read(sources: &Sources, domain: FileId, problem: FileId) -> Loaded {
    let mut reader = Reader::new();
    let forms = [domain, problem]
        .map(|file| forms::parse(&sources.file(file).text, file, &mut reader.problems));
    let domain =
        forms[0].as_ref().and_then(|forms| reader.definition_of(Kind::Domain, forms, domain));
    let problem =
        forms[1].as_ref().and_then(|forms| reader.definition_of(Kind::Problem, forms, problem));
    reader.finish(domain, problem)
}

/// The problems of a file that is being edited. If it is a problem, its domain is the first of the
/// files from `others` that has the name it asks for. Without one, its names are taken on trust.
pub fn check(
    sources: &mut Sources,
    file: FileId,
    others: &mut dyn FnMut(&mut Sources) -> Option<FileId>,
) -> Vec<Diagnostic> {
    let mut reader = Reader::new();
    let forms = forms::parse(&sources.file(file).text, file, &mut reader.problems);
    let found = forms.as_ref().map_or_else(Vec::new, |forms| reader.definitions(forms, file));
    let (mut domain, mut problem) = (None, None);
    for definition in found {
        match definition.kind {
            Kind::Domain => domain = Some(definition),
            Kind::Problem => problem = Some(definition),
        }
    }
    let wanted = problem.as_ref().filter(|_| domain.is_none()).and_then(|problem| {
        problem.sections.iter().find_map(|section| match section.call()? {
            (":domain", _, [name]) => name.word(),
            _ => None,
        })
    });
    while let Some(other) = wanted.and_then(|_| others(sources)) {
        let mut scratch = Reader::new();
        let forms = forms::parse(&sources.file(other).text, other, &mut scratch.problems);
        let named =
            forms.as_ref().and_then(|forms| scratch.definition_of(Kind::Domain, forms, other));
        if let Some(named) = named.filter(|named| Some(named.name) == wanted) {
            return reader.finish(Some(named), problem).diagnostics;
        }
    }
    reader.finish(domain, problem).diagnostics
}

impl Reader {
    fn new() -> Self {
        let mut instance = Instance::default();
        instance.types.declare("object", Vec::new());
        Self { instance, problems: Problems::default(), has_domain: false, awaited: Vec::new() }
    }

    fn finish(mut self, domain: Option<Definition<'_>>, problem: Option<Definition<'_>>) -> Loaded {
        domain.iter().for_each(|domain| self.domain(domain));
        problem.iter().for_each(|problem| self.problem(problem));
        self.report_awaited(if problem.is_some() { Severity::Error } else { Severity::Warning });
        let instance = (self.problems.error_count() == 0).then_some(self.instance);
        Loaded { instance, diagnostics: self.problems.finish() }
    }

    fn definition_of<'a>(
        &mut self,
        kind: Kind,
        forms: &'a [Form],
        file: FileId,
    ) -> Option<Definition<'a>> {
        let mut definitions = self.definitions(forms, file);
        let place = definitions.iter().position(|each| each.kind == kind);
        if let (None, Some(other)) = (place, definitions.first()) {
            let message =
                format!("this is a {}, where a {} should be", other.kind.name(), kind.name());
            let error = Diagnostic::error(ProblemCode::WrongLanguage, other.span, message);
            self.problems.push(error.with_help("give the domain first, and then the problem"));
        }
        Some(definitions.swap_remove(place?))
    }

    /// At most one of each kind. If there is none, there is an error.
    fn definitions<'a>(&mut self, forms: &'a [Form], file: FileId) -> Vec<Definition<'a>> {
        const EXPECTED: &str = "`(define (domain NAME) …)` or `(define (problem NAME) …)`";
        let (mut found, errors) = (Vec::<Definition<'_>>::new(), self.problems.error_count());
        for form in forms {
            let header = form.call().filter(|call| call.0 == "define").and_then(|(_, _, rest)| {
                let (header, sections) = rest.split_first()?;
                let (kind, name) = match header.call()? {
                    ("domain", _, [name]) => (Kind::Domain, name),
                    ("problem", _, [name]) => (Kind::Problem, name),
                    _ => return None,
                };
                Some(Definition { kind, name: name.word()?, span: header.span, sections })
            });
            match (header, form.call(), found.last()) {
                (Some(new), ..) if found.iter().any(|old| old.kind == new.kind) => {
                    let message = format!("the file has a second {}", new.kind.name());
                    self.error(ProblemCode::DuplicateDeclaration, new.span, message);
                }
                (Some(new), ..) => found.push(new),
                // The oldest files are Lisp.
                (_, Some(("in-package", ..)), _) => {}
                (_, Some((head, ..)), Some(last)) if head.starts_with(':') => {
                    let message = format!("this stands after the end of the {}", last.kind.name());
                    let error =
                        Diagnostic::error(ProblemCode::UnexpectedToken, form.head_span(), message);
                    self.problems.push(error.with_help("there is one `)` too many before it"));
                    break;
                }
                _ => {
                    self.expected(form, EXPECTED);
                    break;
                }
            }
        }
        if found.is_empty() && self.problems.error_count() == errors {
            self.error(
                ProblemCode::UnexpectedEnd,
                Span::new(file, 0..0),
                format!("expected {EXPECTED}"),
            );
        }
        found
    }

    /// The sections with their keywords and contents, in the order of `known`.
    fn sections<'a>(
        &mut self,
        definition: &Definition<'a>,
        known: &[&'static str],
    ) -> Vec<(&'a str, Span, &'a [Form])> {
        let mut sections = Vec::new();
        for form in definition.sections {
            match form.call() {
                Some(section) if known.contains(&section.0) => sections.push(section),
                Some((keyword, span, _)) if keyword.starts_with(':') => {
                    self.unknown_keyword(keyword, span, known)
                }
                _ => self
                    .expected(form, &format!("a section such as `({} …)`", known[known.len() - 1])),
            }
        }
        sections.sort_by_key(|section| known.iter().position(|&keyword| keyword == section.0));
        sections
    }

    fn unknown_keyword(&mut self, keyword: &str, span: Span, known: &[&str]) {
        let feature = match keyword {
            ":durative-action" | ":duration" => "durative actions",
            ":derived" | ":axiom" => "derived predicates",
            ":constraints" | ":safety" => "constraints on trajectories",
            ":process" | ":event" => "processes and events",
            ":task" | ":method" | ":htn" | ":expansion" => "hierarchical tasks",
            ":vars" => "local variables of actions",
            ":observe" | ":sensor" => "observations",
            ":extends" | ":situation" | ":timeless" => "inherited domains and situations",
            _ => {
                let message = format!("`{keyword}` cannot stand here");
                let error = Diagnostic::error(ProblemCode::UnexpectedToken, span, message);
                return self.problems.push(match nearest(keyword, known.iter().copied()) {
                    Some(near) => error.with_suggestion(near),
                    None => error.with_help(format!("expected one of `{}`", known.join("`, `"))),
                });
            }
        };
        self.refuse(span, &format!("{feature} (`{keyword}`)"));
    }

    fn refuse(&mut self, span: Span, feature: &str) {
        let message = format!("{feature} are not supported");
        let help = "acrwl reads STRIPS with types, constants, equality, negative preconditions and action costs";
        self.problems
            .push(Diagnostic::error(ProblemCode::UnsupportedPddl, span, message).with_help(help));
    }

    fn expected(&mut self, found: &Form, what: &str) {
        self.error(ProblemCode::UnexpectedToken, found.head_span(), format!("expected {what}"));
    }

    fn error(&mut self, code: ProblemCode, span: Span, message: String) {
        self.problems.push(Diagnostic::error(code, span, message));
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Domain => "domain",
            Self::Problem => "problem",
        }
    }
}
