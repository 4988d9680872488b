//! The rules of a handler, and the joins that its indexes come from.

use std::collections::BTreeMap;

use acrwl_axioms::Theory;
use acrwl_program::{
    Condition, Definition, Expr as Source, FunctionId, Pattern, Relation, Rule, Term, VariableId,
};

use super::Lowering;
use super::rule::{Matches, Scope};
use crate::ir::Expr;
use crate::{
    Arithmetic, Comparison, Filter, Formula, Handler, HandlerHead, HandlerId, HandlerRule, Part,
    Path, ProcedureId, Role, Shape,
};

/// Deeper parts of a head or a guard are left to the rule's procedure.
const FORMULA_DEPTH: usize = 8;

/// Each commutative constructor that is looked into doubles the cases of a rule.
const MOST_TURNED: usize = 4;

/// What the heads and the guard of a rule tell about its constraints.
#[derive(Default)]
struct Reading {
    /// One bit for each commutative constructor: whether its fields are exchanged. Without this,
    /// nothing below one is read.
    turns: Option<usize>,
    pairs_met: usize,
    joins: Vec<Vec<Formula>>,
    filters: Vec<Filter>,
}

/// Where each variable stands in the heads.
type Places = BTreeMap<VariableId, Vec<Formula>>;

impl Lowering<'_> {
    pub(super) fn handler(
        &mut self,
        function: FunctionId,
        rules: &[acrwl_program::HandlerRule],
    ) -> HandlerId {
        let rules = rules.iter().map(|rule| self.handler_rule(function, rule)).collect();
        self.handlers.push(Handler { function, rules })
    }

    fn handler_rule(
        &mut self,
        handler: FunctionId,
        source: &acrwl_program::HandlerRule,
    ) -> HandlerRule {
        let procedure = self.firing(handler, source);
        let head = |head: &acrwl_program::HeadPattern| {
            let root = match head.pattern {
                Pattern::Construct(root, _) if self.theory(root) != Theory::General => Some(root),
                _ => None,
            };
            HandlerHead { fate: head.fate, root }
        };
        let heads = source.heads.iter().map(head).collect();
        let Reading { joins, filters, .. } = self.read(source, None);
        // Only a reading that looks into pairs meets those inside them.
        let pairs_met = self.read(source, Some(0)).pairs_met;
        let case_count = if pairs_met == 0 { 0 } else { 1 << pairs_met.min(MOST_TURNED) };
        let cases = (0..case_count).map(|turns| self.read(source, Some(turns)).joins).collect();
        HandlerRule { procedure, heads, joins, cases, filters }
    }

    fn read(&mut self, source: &acrwl_program::HandlerRule, turns: Option<usize>) -> Reading {
        let mut rule = Reading { turns, ..Reading::default() };
        if !self.optimizes() {
            return rule;
        }
        let mut places = Places::new();
        for (index, head) in source.heads.iter().enumerate() {
            self.read_head(&mut rule, &mut places, index, Path::new(), &head.pattern);
        }
        for occurrences in places.values().filter(|occurrences| occurrences.len() > 1) {
            rule.joins.push(occurrences.clone());
            let equation = |pair: &[Formula]| equation([pair[0].clone(), pair[1].clone()]);
            rule.filters.extend(occurrences.windows(2).map(equation));
        }
        self.read_guard(&mut rule, &places, source);
        rule
    }

    fn firing(&mut self, handler: FunctionId, source: &acrwl_program::HandlerRule) -> ProcedureId {
        self.span = source.span;
        let rule = Rule {
            patterns: source.heads.iter().map(|head| head.pattern.clone()).collect(),
            conditions: source.guard.clone(),
            body: source.body.clone(),
            variables: source.variables.clone(),
            span: source.span,
        };
        let parameters = self.locals.several(rule.patterns.len());
        let (mut scope, conditions) = Scope::of_rule(&rule, self.options.optimization);
        scope.matches = Matches::First;
        let positions = parameters.iter().copied().zip(&rule.patterns).collect();
        self.match_rule(&mut scope, positions, conditions.is_empty());
        self.conditions(&mut scope, conditions);
        let body = self.statement_value(&mut scope, &rule.body);
        let body = self.marked_rule(&rule, Expr::Build(Shape::Record, vec![body]));
        let body = scope.finish(&mut self.locals, body);
        let body = self.anchored(body);
        let body = self.marked(Part::Firing(handler), source.span, &parameters, body);
        self.add_procedure(Role::Part, parameters, body)
    }

    fn read_head(
        &mut self,
        rule: &mut Reading,
        places: &mut Places,
        head: usize,
        path: Path,
        pattern: &Pattern,
    ) {
        let constant = match pattern {
            Pattern::Variable(variable) => {
                return places.entry(*variable).or_default().push(Formula::Part { head, path });
            }
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Construct(root, arguments) if self.theory(*root) == Theory::Commutative => {
                let pair = rule.pairs_met;
                rule.pairs_met += 1;
                let Some(turns) = rule.turns.filter(|_| pair < MOST_TURNED) else { return };
                for (field, argument) in arguments.iter().enumerate() {
                    let path = [&path[..], &[(*root, field ^ (turns >> pair & 1))]].concat();
                    self.read_head(rule, places, head, path, argument);
                }
                return;
            }
            Pattern::Construct(root, _) if self.theory(*root) != Theory::Free => return,
            Pattern::Construct(root, arguments) if arguments.is_empty() && !path.is_empty() => {
                self.constant(Term::Construct(*root, &[]))
            }
            Pattern::Construct(root, arguments) => {
                let room = if path.len() < FORMULA_DEPTH { arguments.len() } else { 0 };
                for (field, argument) in arguments[..room].iter().enumerate() {
                    let path = [&path[..], &[(*root, field)]].concat();
                    self.read_head(rule, places, head, path, argument);
                }
                return;
            }
        };
        if let Expr::Constant(constant) = constant {
            let sides = [Formula::Part { head, path }, Formula::Constant(constant)];
            rule.joins.push(sides.to_vec());
            rule.filters.push(equation(sides));
        }
    }

    fn read_guard(
        &mut self,
        rule: &mut Reading,
        places: &Places,
        source: &acrwl_program::HandlerRule,
    ) {
        // A filter must not hide an error in a condition before it.
        let mut is_leading = true;
        for condition in &source.guard {
            if condition.relation != Relation::Equals {
                is_leading = false;
                continue;
            }
            let (comparison, sides) = self.as_comparison(condition);
            match sides.map(|side| self.formula(side, places, None, FORMULA_DEPTH)) {
                [Some(left), Some(right)] if is_leading => {
                    rule.filters.push(Filter { comparison, sides: [left, right] });
                }
                _ => is_leading = false,
            }
            if comparison == Comparison::Equal {
                let [left, right] = sides.map(|side| self.keys(side, places, source.heads.len()));
                if !left.is_empty() && !right.is_empty() {
                    rule.joins.push([left, right].concat());
                }
            }
        }
    }

    fn as_comparison<'c>(&self, condition: &'c Condition) -> (Comparison, [&'c Source; 2]) {
        let Condition { left, right, .. } = condition;
        if let Source::Primitive { primitive, arguments, .. } = left
            && matches!(right, Source::Construct(value, _) if *value == self.program.builtins.true_value)
            && let Some(comparison) = Comparison::of(*primitive)
        {
            return (comparison, [&arguments[0], &arguments[1]]);
        }
        (Comparison::Equal, [left, right])
    }

    /// The expression as a function of each head that has all its variables.
    fn keys(&mut self, source: &Source, places: &Places, head_count: usize) -> Vec<Formula> {
        let on_head = |head| self.formula(source, places, Some(head), FORMULA_DEPTH);
        let mut keys: Vec<_> = (0..head_count).filter_map(on_head).collect();
        if keys.first().is_some_and(|key| key.heads().is_empty()) {
            keys.truncate(usize::from(matches!(keys[0], Formula::Constant(_))));
        }
        keys
    }

    /// With `only_head`, the formula reads no other head and always has a value.
    fn formula(
        &mut self,
        source: &Source,
        places: &Places,
        only_head: Option<usize>,
        depth: usize,
    ) -> Option<Formula> {
        let (primitive, arguments) = match source {
            Source::Variable(variable) => {
                let fits = |place: &&Formula| only_head.is_none_or(|head| place.heads() == [head]);
                return places.get(variable)?.iter().find(fits).cloned();
            }
            Source::Literal(literal) => return as_formula(self.literal(literal)),
            Source::Construct(constructor, arguments) if arguments.is_empty() => {
                return as_formula(self.construct(*constructor, Vec::new()));
            }
            Source::Primitive { primitive, arguments, .. } => (*primitive, arguments),
            Source::Call { function, arguments, .. } => {
                let Definition::Primitive(primitive) = self.program.functions[*function].definition
                else {
                    return None;
                };
                (primitive, arguments)
            }
            _ => return None,
        };
        let (operation, depth) = (Arithmetic::of(primitive)?, depth.checked_sub(1)?);
        let left = self.formula(&arguments[0], places, only_head, depth)?;
        let right = self.formula(&arguments[1], places, only_head, depth)?;
        let is_total = !matches!(operation, Arithmetic::Divide | Arithmetic::Modulo)
            || matches!(right, Formula::Constant(by) if self.constants.get(by) != Term::Int(0));
        (is_total || only_head.is_none())
            .then(|| Formula::Arithmetic(operation, Box::new([left, right])))
    }
}

fn equation(sides: [Formula; 2]) -> Filter {
    Filter { comparison: Comparison::Equal, sides }
}

fn as_formula(expr: Expr) -> Option<Formula> {
    match expr {
        Expr::Constant(constant) => Some(Formula::Constant(constant)),
        _ => None,
    }
}
