//! Puts the [`Note`]s into marked code. For other code each function here changes nothing.

use std::mem::take;

use acrwl_diagnostic::Span;
use acrwl_program::{Condition, Definition, Expr as Source, FunctionId, Gathering, Rule, Term};

use super::Lowering;
use super::result_first::is_aim;
use super::rule::{Scope, mentioned};
use crate::ir::{Expr, Local, Statement};
use crate::{Comparison, Note, Operands, Owner, Part, Routine, Test};

/// A condition with more variables shows the first ones.
const MOST_VARIABLES: usize = 6;

impl Lowering<'_> {
    /// `body` within a scope that holds `values`.
    pub(super) fn marked(&mut self, part: Part, span: Span, values: &[Local], body: Expr) -> Expr {
        let Some([enter, leave]) = self.scope_marks(part, span, values) else { return body };
        let result = self.locals.fresh();
        Expr::block(vec![enter, Statement::Force(result, body), leave], Expr::Local(result))
    }

    pub(super) fn marked_rule(&mut self, rule: &Rule, body: Expr) -> Expr {
        let (Owner::Function(function), true) = (self.owner, self.is_marking()) else {
            return body;
        };
        let is_default = matches!(
            &self.program.functions[function].definition,
            Definition::Rules { defaults, .. } if defaults.iter().any(|own| std::ptr::eq(own, rule))
        );
        self.marked(Part::Rule { function, is_default }, rule.span, &[], body)
    }

    /// A handler is marked as a function with one rule.
    pub(super) fn marked_handler(&mut self, id: FunctionId, query: &[Local], run: Expr) -> Expr {
        let span = self.program.functions[id].span;
        let run = self.marked(Part::Handler, span, &[], run);
        let run = self.marked(Part::Rule { function: id, is_default: false }, span, &[], run);
        self.marked(Part::Call(id), span, query, run)
    }

    pub(super) fn failure(&mut self, span: Span) -> Expr {
        match &mut self.landmarks {
            Some(landmarks) => note(Note::Fail(landmarks.add(Part::Failed, span)), &[], span),
            None => Expr::Fail,
        }
    }

    /// Marks the last statement, which is the test of this condition.
    pub(super) fn mark_condition(&mut self, scope: &mut Scope, condition: &Condition) {
        if !self.is_marking() || condition.named().is_some() || is_aim(condition) {
            return;
        }
        let Some(mut test) = scope.statements.pop() else { return };
        let (operands, values) = self.operands(scope, condition, &mut test);
        let marks = self.scope_marks(Part::Condition(operands), condition.span, &values);
        let [enter, leave] = marks.expect("the code is marked");
        scope.statements.extend([enter, test, leave]);
    }

    /// Names what the test looks at.
    fn operands(
        &mut self,
        scope: &mut Scope,
        condition: &Condition,
        test: &mut Statement,
    ) -> (Operands, Vec<Local>) {
        let truth = Test::Constructor(self.program.builtins.true_value);
        let mut name = |lowering: &mut Self, value: &mut Expr| {
            let local = lowering.name(scope, take(value));
            *value = Expr::Local(local);
            local
        };
        let (comparison, sides) = match test {
            Statement::Unify(sides, ..) => (Comparison::Equal, sides),
            Statement::Expect(Expr::Compare(comparison, sides, ..), test, _) if *test == truth => {
                (*comparison, &mut **sides)
            }
            Statement::Expect(value, test, _) if *test != truth || value.is_atom() => {
                let mut constant = self.constant(match *test {
                    Test::Constructor(id) | Test::Root(id) => Term::Construct(id, &[]),
                    Test::Int(number) => Term::Int(number),
                    Test::Char(character) => Term::Char(character),
                });
                let mut sides = vec![name(self, value), name(self, &mut constant)];
                if !is_constant(&condition.right) {
                    sides.reverse();
                }
                return (Operands::Sides(Comparison::Equal), sides);
            }
            Statement::Force(_, Expr::Routine(Routine::Match, arguments, _)) => {
                return (Operands::Matched, vec![name(self, &mut arguments[1])]);
            }
            // It gives a new variable its value.
            Statement::Force(..) => return (Operands::Variables(Vec::new()), Vec::new()),
            _ => return variables(scope, condition),
        };
        (Operands::Sides(comparison), sides.iter_mut().map(|side| name(self, side)).collect())
    }

    /// Makes each call in a rule keep the call of that rule, and marks its inner searches.
    pub(super) fn anchored(&mut self, mut rule: Expr) -> Expr {
        if !self.is_marking() {
            return rule;
        }
        let own = self.locals.fresh();
        if !self.anchor(&mut rule, own) {
            return rule;
        }
        Expr::block(vec![Statement::Force(own, note(Note::Current, &[], self.span))], rule)
    }

    /// Tells whether `own` is used.
    fn anchor(&mut self, expr: &mut Expr, own: Local) -> bool {
        let mut is_used = false;
        expr.for_each_child_mut(|child| is_used |= self.anchor(child, own));
        let mut statements = Vec::new();
        let call = match *expr {
            Expr::Call(..) | Expr::Apply(..) | Expr::Routine(Routine::Note(Note::Fail(_)), ..) => {
                take(expr)
            }
            Expr::Routine(Routine::Values(_), _, span) => {
                self.marked(Part::Gather(Gathering::All), span, &[], take(expr))
            }
            Expr::Routine(Routine::First(gathering, _), _, span) => {
                self.marked(Part::Gather(gathering), span, &[], take(expr))
            }
            Expr::Routine(Routine::Answer, _, span) => {
                self.marked(Part::Answer, span, &[], take(expr))
            }
            Expr::Routine(routine, ref mut arguments, span)
                if let Some(part) = with_arguments(routine) =>
            {
                let named = self.locals.several(arguments.len());
                let values = std::mem::replace(arguments, Expr::locals(&named));
                statements.extend(
                    named.iter().zip(values).map(|(&local, value)| Statement::Let(local, value)),
                );
                self.marked(part, span, &named, take(expr))
            }
            _ => return is_used,
        };
        let (result, keep) = (self.locals.fresh(), note(Note::Keep, &[own], self.span));
        statements.push(Statement::Force(result, call));
        statements.push(Statement::Force(self.locals.fresh(), keep));
        *expr = Expr::block(statements, Expr::Local(result));
        true
    }

    fn scope_marks(&mut self, part: Part, span: Span, values: &[Local]) -> Option<[Statement; 2]> {
        let landmark = self.landmarks.as_mut()?.add(part, span);
        let (scope, unused) = (self.locals.fresh(), self.locals.fresh());
        Some([
            Statement::Force(scope, note(Note::Enter(landmark), values, span)),
            Statement::Force(unused, note(Note::Leave, &[scope], span)),
        ])
    }

    /// The rules that stand for axioms are no part of an explanation.
    fn is_marking(&self) -> bool {
        self.landmarks.is_some() && !matches!(self.owner, Owner::Mutations(_))
    }
}

fn note(note: Note, values: &[Local], span: Span) -> Expr {
    Expr::Routine(Routine::Note(note), Expr::locals(values), span)
}

/// The scope of a routine whose failure is explained by its arguments.
fn with_arguments(routine: Routine) -> Option<Part> {
    match routine {
        Routine::Explore(quest) => Some(Part::Explore(quest)),
        Routine::Constraint(primitive) => Some(Part::Constraint(primitive)),
        _ => None,
    }
}

fn is_constant(source: &Source) -> bool {
    matches!(source, Source::Literal(_) | Source::Construct(..)) && source.children().is_empty()
}

/// Those of the rule that have a value before the condition is tested.
fn variables(scope: &Scope, condition: &Condition) -> (Operands, Vec<Local>) {
    let mut inner = Vec::new();
    let sides = [&condition.left, &condition.right];
    for side in sides {
        side.walk(|part| {
            if let Source::Let { variable, .. } = part {
                inner.push(*variable);
            }
        });
    }
    let (mut names, mut values) = (Vec::new(), Vec::new());
    for variable in sides.into_iter().flat_map(mentioned) {
        if let Some(local) = scope.local(variable)
            && values.len() < MOST_VARIABLES
            && !values.contains(&local)
            && !inner.contains(&variable)
        {
            names.push(scope.name_of(variable).to_owned());
            values.push(local);
        }
    }
    (Operands::Variables(names), values)
}
