//! Explains a type error: what was needed and why, what was found, and the likely mend.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_syntax::{Brackets, ExprId, ExprKind, Operator, Symbol};

use super::expressions::Checker;
use super::store::{Clash, Export, Node, Ty, TypeConstructor};
use crate::resolve::Meaning;
use crate::show::{TypeWriter, counted};

/// How many parts of a type a message shows.
const SHOWN_PARTS: usize = 40;

/// Why an expression must have a type.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Plain,
    /// A pattern of the rule that is being checked.
    Parameter(usize),
    Result,
    /// The same two for a function of a `where`.
    LocalParameter(Symbol, usize),
    LocalResult(Symbol),
    Field(Symbol),
    /// What follows the `|` of an update.
    Updated,
    /// What a generator runs over.
    Source,
    Head,
    HandlerBody,
    /// The pattern of a `fn`, a `let`, a branch or a generator.
    Pattern,
    FnResult,
    Condition,
    Argument {
        callee: ExprId,
        index: usize,
        count: usize,
    },
    Operand(Operator),
    Compared {
        operator: Operator,
        left: ExprId,
    },
    Alternative {
        first: ExprId,
    },
    Element {
        first: ExprId,
        brackets: Brackets,
    },
    Rest,
    It,
}

impl Checker<'_, '_> {
    pub(super) fn mismatch(
        &mut self,
        id: ExprId,
        expected: Ty,
        found: Ty,
        clash: Clash,
        reason: Reason,
    ) {
        self.inference.note_type(id, found);
        let span = self.tree[id].span;
        let error = match clash {
            Clash::Infinite { variable, holder } => {
                let [variable, holder] = self.texts([variable, holder]);
                Diagnostic::error(
                    ProblemCode::InfiniteType,
                    span,
                    format!("this needs an infinite type: `{variable}` would have to be `{holder}`"),
                )
                    .with_help("a value is used both as a whole and as a part of itself; look for a bracket too many or too few")
            }
            Clash::Different(left, right) if self.narrows_again([left, right]) => return,
            Clash::Different(left, right) => match self.taken_for_variable(left, right) {
                Some(error) => error,
                None => self.different(id, [expected, found, left, right], reason),
            },
        };
        self.problems.push(error);
    }

    pub(super) fn not_callable(&mut self, callee: ExprId, ty: Ty, given: usize) {
        let [text] = self.texts([ty]);
        let subject = self.name_of(callee).map_or("this".to_owned(), |name| format!("`{name}`"));
        let (code, message) = match self.inference.store.node(ty) {
            Node::Apply(TypeConstructor::Function, parts) => {
                let wanted = counted(parts.len as usize - 1, "argument");
                let message = format!("{subject} takes {wanted}, but here it has {given}");
                (ProblemCode::WrongArgumentCount, message)
            }
            _ => (
                ProblemCode::NotAFunction,
                format!("{subject} is not a function, so it cannot be called"),
            ),
        };
        let span = self.tree[callee].span;
        let mut error =
            Diagnostic::error(code, span, message).with_label(span, format!("this is `{text}`"));
        if let Some(first) = self.first_occurrence(callee) {
            error = error.with_label(
                first,
                "it is a variable from here on, and hides any function of its name",
            );
        }
        self.problems.push(error);
    }

    /// A signature that is too general for a rule is one mistake, however often the rule shows it.
    fn narrows_again(&mut self, clash: [Ty; 2]) -> bool {
        let store = &mut self.inference.store;
        let rigid = clash.into_iter().find(|&ty| matches!(store.node(ty), Node::Rigid(_)));
        rigid.is_some_and(|rigid| self.narrowed.replace(rigid) == Some(rigid))
    }

    /// `types` are the expected and the found one, and the parts of them that clash.
    fn different(&mut self, id: ExprId, types: [Ty; 4], reason: Reason) -> Diagnostic {
        let span = self.tree[id].span;
        let [expected, found, left, right] = self.texts(types);
        let this = self.name_of(id).map_or("this".to_owned(), |name| format!("`{name}`"));
        let message = match self.subject(reason) {
            Some(subject) => format!("{subject} must be `{expected}`, but {this} is `{found}`"),
            None => format!("expected `{expected}`, but {this} is `{found}`"),
        };
        let mut error = Diagnostic::error(ProblemCode::TypeMismatch, span, message)
            .with_label(span, format!("this is `{found}`"));
        let signature = self
            .function
            .and_then(|function| function.declared_type())
            .map(|written| self.tree[written].span);
        let nodes = [types[2], types[3]].map(|ty| self.inference.store.node(ty));
        let rigid = nodes.iter().position(|node| matches!(node, Node::Rigid(_)));
        let cause = match reason {
            _ if rigid.is_some() => signature.map(|span| (span, "the signature".to_owned())),
            Reason::Parameter(_) | Reason::Result | Reason::Head => {
                signature.map(|span| (span, "declared here".to_owned()))
            }
            Reason::Compared { left: other, .. }
            | Reason::Alternative { first: other }
            | Reason::Element { first: other, .. } => {
                (other != id).then(|| (self.tree[other].span, format!("this is `{expected}`")))
            }
            _ => None,
        };
        let cause = cause
            .or_else(|| Some((self.first_occurrence(id)?, format!("{this} first occurs here"))));
        if let Some((span, message)) = cause {
            error = error.with_label(span, message);
        }
        error.help = match rigid {
            Some(side) => {
                let (variable, other) = if side == 0 { (&left, &right) } else { (&right, &left) };
                Some(if variable.len() > 1 && variable.eq_ignore_ascii_case(other) {
                    format!(
                        "types start with a capital, so `{variable}` is a type variable; write `{other}`"
                    )
                } else {
                    format!(
                        "the signature promises to work for every type `{variable}`, so a rule cannot take it to be \
                     `{other}`; change the rule, or write `{other}` in the signature"
                    )
                })
            }
            None if left == right => Some(format!(
                "these are two types called `{left}`: a declaration hides the imported one"
            )),
            None => self.advice(id, types, reason),
        };
        error
    }

    fn subject(&self, reason: Reason) -> Option<String> {
        let function = self.function.map_or("", |function| self.world.text(function.name.symbol));
        Some(match reason {
            Reason::Plain => return None,
            Reason::Parameter(index) => format!("argument {} of `{function}`", index + 1),
            Reason::Result => format!("the result of `{function}`"),
            Reason::LocalParameter(name, index) => {
                format!("argument {} of `{}`", index + 1, self.world.text(name))
            }
            Reason::LocalResult(name) => format!("the result of `{}`", self.world.text(name)),
            Reason::Field(name) => format!("the field `{}`", self.world.text(name)),
            Reason::Updated => "the record to update".to_owned(),
            Reason::Source => "what follows `in`".to_owned(),
            Reason::Head => format!("a head of `{function}`"),
            Reason::HandlerBody => "the body of a handler rule".to_owned(),
            Reason::Pattern => "this pattern".to_owned(),
            Reason::FnResult => "the result of this `fn`".to_owned(),
            Reason::Condition => "a condition".to_owned(),
            Reason::Argument { callee, index, count } => {
                match (self.name_of(callee), &self.tree[callee].kind) {
                    (_, ExprKind::Tuple(_)) => format!("part {} of this tuple", index + 1),
                    (Some(name), _) if count == 1 => format!("the argument of `{name}`"),
                    (Some(name), _) => format!("argument {} of `{name}`", index + 1),
                    (None, _) => format!("argument {} of this call", index + 1),
                }
            }
            Reason::Operand(operator) => format!("an operand of `{}`", sign(operator)),
            Reason::Compared { operator, .. } => format!("both sides of `{}`", sign(operator)),
            Reason::Alternative { .. } => "every alternative".to_owned(),
            Reason::Element { brackets: Brackets::List, .. } => {
                "every element of this list".to_owned()
            }
            Reason::Element { brackets: Brackets::Mset, .. } => {
                "every element of this multiset".to_owned()
            }
            Reason::Element { brackets: Brackets::Set, .. } => {
                "every element of this set".to_owned()
            }
            Reason::Rest => "the rest after `|`".to_owned(),
            Reason::It => "the goal's value, which is called `it`,".to_owned(),
        })
    }

    fn advice(
        &mut self,
        id: ExprId,
        [expected, found, left, right]: [Ty; 4],
        reason: Reason,
    ) -> Option<String> {
        let mut brackets = |ty| {
            [Brackets::List, Brackets::Mset, Brackets::Set]
                .into_iter()
                .find(|&kind| self.element_of(kind, ty).is_some())
        };
        let (wanted, given) = (brackets(left), brackets(right));
        let is_whole = self.inference.store.find(found) == right;
        let is_function = [expected, found].map(|ty| {
            matches!(self.inference.store.node(ty), Node::Apply(TypeConstructor::Function, _))
        });
        let is_inferred = self.function.is_some_and(|function| function.declared_type().is_none());
        let help = match (reason, wanted, given) {
            (_, Some(Brackets::Mset), Some(_)) if is_whole && self.is_misspelt_multiset(id) => {
                "a multiset is written `{[1, 2]}`, with no space between `{` and `[`"
            }
            (_, Some(Brackets::Set), Some(Brackets::Mset))
                if is_whole
                    && self.is_set_of_lists(left)
                    && self.is_literal(id, Brackets::Mset) =>
            {
                "`{[` opens a multiset; a set of lists needs a space: `{ [1, 2] }`"
            }
            (Reason::Operand(Operator::Append), Some(Brackets::List), None) if is_whole => {
                "`++` joins two lists; put a single element in brackets, as in `[x] ++ xs`"
            }
            _ if is_function == [false, true] => {
                "this is a function that has not been given its arguments"
            }
            (_, Some(wanted), Some(given)) => {
                let conversion = match (wanted, given) {
                    (Brackets::Mset, Brackets::List) => "mset(xs)",
                    (Brackets::Set, Brackets::List) => "set(xs)",
                    (Brackets::List, Brackets::Mset) => "elements(m)",
                    (Brackets::List, _) => "members(s)",
                    (Brackets::Set, _) => "set(elements(m))",
                    (Brackets::Mset, _) => "mset(members(s))",
                };
                return Some(format!(
                    "`[…]` is a list, `{{[…]}}` a multiset and `{{…}}` a set; `{conversion}` converts"
                ));
            }
            (Reason::Source, ..) => {
                "a `for` runs over a list, a multiset or a set; numbers come from `range(low, high)`"
            }
            (Reason::Condition, ..) => "compare it with something, as in `… == 0`",
            (Reason::Operand(Operator::Add), _, Some(Brackets::List)) => {
                "lists and strings are joined with `++`"
            }
            (Reason::HandlerBody, ..) if is_whole => {
                "list the new constraints, as in `[a, b]` or `[]`"
            }
            (Reason::Rest, ..)
                if matches!(
                    self.tree[id].kind,
                    ExprKind::Binary {
                        operator: Operator::Less | Operator::Greater | Operator::Equal,
                        ..
                    }
                ) =>
            {
                "a comprehension is written `[e for x in xs if c]`"
            }
            (Reason::Rest, ..) if is_whole => {
                "elements are separated by `,`; what follows `|` is a whole collection"
            }
            (Reason::Argument { callee, .. }, ..) => {
                match self.inference.resolution.meanings[callee] {
                    Meaning::Local(_) => "a parameter has one type throughout its rule",
                    Meaning::Function(function) if self.inference.group.contains_key(&function) => {
                        "without a signature, a function has one type in all the rules that it depends on"
                    }
                    _ => return None,
                }
            }
            (Reason::Parameter(_) | Reason::Result, ..) if is_inferred => {
                "the earlier rules and calls settled this type; a signature would show which is wrong"
            }
            _ if self.first_occurrence(id).is_some() => {
                "a variable has one type throughout its rule or goal"
            }
            _ => return None,
        };
        Some(help.to_owned())
    }

    /// `{ [1, 2] }` or `[{1, 2}]`.
    fn is_misspelt_multiset(&self, id: ExprId) -> bool {
        let ExprKind::Collection { brackets, items, rest: None } = &self.tree[id].kind else {
            return false;
        };
        let inner = if *brackets == Brackets::Set { Brackets::List } else { Brackets::Set };
        matches!(items[..], [only] if self.is_literal(only, inner))
    }

    fn is_literal(&self, id: ExprId, wanted: Brackets) -> bool {
        matches!(self.tree[id].kind, ExprKind::Collection { brackets, .. } if brackets == wanted)
    }

    fn is_set_of_lists(&mut self, ty: Ty) -> bool {
        let element = self.element_of(Brackets::Set, ty);
        element.is_some_and(|element| self.element_of(Brackets::List, element).is_some())
    }

    /// Where the variable `id` first occurs, if that is elsewhere.
    fn first_occurrence(&self, id: ExprId) -> Option<Span> {
        let Meaning::Local(local) = self.inference.resolution.meanings[id] else { return None };
        Some(self.inference.resolution.locals[local].name.span)
            .filter(|&first| first != self.tree[id].span)
    }

    fn name_of(&self, id: ExprId) -> Option<&str> {
        match self.tree[id].kind {
            ExprKind::Name(symbol) | ExprKind::Constructor(symbol) => Some(self.world.text(symbol)),
            _ => None,
        }
    }

    /// The types as text, with the same name for the same variable.
    pub(super) fn texts<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        let rigid = self.function.map_or(&[][..], |function| &function.type_variables);
        let mut export = Export::new(rigid.len(), 0);
        let mut writer =
            TypeWriter::new(self.world, rigid.iter().map(|&name| self.world.text(name)).collect());
        types.map(|ty| {
            export.room = SHOWN_PARTS;
            writer.text(&self.inference.store.export(ty, &mut export))
        })
    }
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Or => "||",
        Operator::And => "&&",
        Operator::Equal => "==",
        Operator::NotEqual => "/=",
        Operator::Less => "<",
        Operator::LessOrEqual => "<=",
        Operator::Greater => ">",
        Operator::GreaterOrEqual => ">=",
        Operator::Append => "++",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
    }
}
