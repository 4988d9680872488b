//! From the checked tree to the core language.

mod case;
mod comprehension;
mod gatherings;
mod items;
mod lift;
mod patterns;
mod records;

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{
    Axiom, Condition, ConstructorId, DatatypeId, Definition, Expr, FunctionId, Gathering, Goal,
    HandlerRule, HeadFate, HeadPattern, Literal, Primitive, Rule, Variable, VariableId,
};
use acrwl_syntax::{Brackets, ExprId, ExprKind, Item, Operator, Symbol, Tree};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::declare::FunctionSource;
use crate::infer::{GoalTypes, Instances};
use crate::limits::Budget;
use crate::resolve::{Gathered, LocalId, Meaning, Resolution};
use crate::world::{Unit, World};

pub(crate) struct Lowering<'a> {
    tree: &'a Tree,
    resolution: &'a Resolution,
    pub instances: Instances,
    /// For what lifting copies.
    budget: Budget,
    selectors: Selectors,
}

/// The function for each field that has been used.
type Selectors = FxHashMap<(DatatypeId, Symbol), FunctionId>;

/// Lowers one declaration.
struct Lowerer<'l> {
    tree: &'l Tree,
    resolution: &'l Resolution,
    instances: &'l mut Instances,
    budget: &'l mut Budget,
    selectors: &'l mut Selectors,
    world: &'l mut World,
    /// The functions of each `where`, with what they capture.
    local_functions: FxHashMap<LocalId, (FunctionId, Vec<LocalId>)>,
    /// What lifted functions are named after.
    owner: &'l str,
    frame: Frame,
}

/// The variables of the core rule that is being made.
#[derive(Default)]
struct Frame {
    /// The home of its own variables.
    source: Option<Span>,
    variables: IndexVec<VariableId, Variable>,
    known: FxHashMap<LocalId, VariableId>,
    /// The variables that belong further out.
    captured: Vec<LocalId>,
}

impl<'a> Lowering<'a> {
    pub fn new(tree: &'a Tree, resolution: &'a Resolution) -> Self {
        let (instances, selectors) = Default::default();
        Self { tree, resolution, instances, budget: Budget::for_tree(tree), selectors }
    }

    /// Gives the function its definition.
    pub fn function(&mut self, unit: &mut Unit<'_>, source: &FunctionSource<'_>) {
        let name = unit.world.text(source.name.symbol).to_owned();
        let definition =
            self.lower(unit, &name, source.name.span, |lowerer| match source.handler {
                Some((_, rules)) => Definition::Handler(
                    rules.iter().map(|rule| lowerer.handler_rule(rule)).collect(),
                ),
                None => {
                    let (mut rules, mut defaults) =
                        (Vec::with_capacity(source.rules.len()), Vec::new());
                    for &(rule, span) in &source.rules {
                        let lowered = lowerer.rule(
                            &rule.patterns,
                            &rule.conditions,
                            rule.body,
                            &rule.items,
                            span,
                        );
                        if rule.default { &mut defaults } else { &mut rules }.push(lowered);
                        lowerer.frame = Frame::default();
                    }
                    Definition::Rules { rules, defaults }
                }
            });
        let function = &mut unit.world.program.functions[source.id];
        if !matches!(function.definition, Definition::Primitive(_) | Definition::Input(_)) {
            function.definition = definition;
        }
    }

    /// The rule `input -> body`.
    pub fn constant(
        &mut self,
        unit: &mut Unit<'_>,
        input: FunctionId,
        body: ExprId,
        items: &[Item],
    ) -> Rule {
        let (name, span) = (unit.world.program.functions[input].name.clone(), self.tree[body].span);
        self.lower(unit, &name, span, |lowerer| lowerer.rule(&[], &[], body, items, span))
    }

    pub fn axiom(&mut self, unit: &mut Unit<'_>, sides: [ExprId; 2], span: Span) -> Axiom {
        self.lower(unit, "axiom", span, |lowerer| {
            let [left, right] = sides.map(|side| lowerer.pattern(side, &mut Vec::new()));
            Axiom { left, right, variables: std::mem::take(&mut lowerer.frame.variables), span }
        })
    }

    pub fn goal(
        &mut self,
        unit: &mut Unit<'_>,
        acrwl_syntax::Goal { conditions, items }: &acrwl_syntax::Goal,
        types: GoalTypes,
        span: Span,
    ) -> Goal {
        self.lower(unit, "goal", span, |lowerer| {
            let mut shown: Vec<_> =
                types.shown.into_iter().map(|(local, ty)| (lowerer.variable(local), ty)).collect();
            let values = lowerer.items(items);
            let mut conditions = match types.it {
                None => lowerer.conditions(conditions),
                Some(ty) => {
                    let variables = &mut lowerer.frame.variables;
                    let it =
                        match shown.iter().position(|(shown, _)| variables[*shown].name == "it") {
                            Some(own) => shown.remove(own).0,
                            None => variables.push(Variable { name: "it".to_owned() }),
                        };
                    shown.insert(0, (it, ty));
                    let span = lowerer.tree[conditions[0]].span;
                    vec![Condition::equation(Expr::Variable(it), lowerer.expr(conditions[0]), span)]
                }
            };
            items::name_before_use(values, &mut conditions);
            Goal {
                conditions,
                variables: std::mem::take(&mut lowerer.frame.variables),
                shown,
                span,
            }
        })
    }

    fn lower<T>(
        &mut self,
        unit: &mut Unit<'_>,
        owner: &str,
        span: Span,
        make: impl FnOnce(&mut Lowerer<'_>) -> T,
    ) -> T {
        let was_spent = self.budget.is_spent();
        let Self { tree, resolution, instances, budget, selectors } = self;
        let made = make(&mut Lowerer {
            tree,
            resolution,
            instances,
            budget,
            selectors,
            world: unit.world,
            local_functions: FxHashMap::default(),
            owner,
            frame: Frame::default(),
        });
        if self.budget.is_spent() && !was_spent {
            unit.problems.push(
                Diagnostic::error(
                    ProblemCode::TooManyVariables,
                    span,
                    "too many variables are passed through `fn`, `values`, `let` and the like here",
                )
                .with_help("the limit is some two million in a file; keep such data in a list"),
            );
        }
        made
    }
}

impl Lowerer<'_> {
    fn rule(
        &mut self,
        patterns: &[ExprId],
        conditions: &[ExprId],
        body: ExprId,
        items: &[Item],
        span: Span,
    ) -> Rule {
        let (patterns, mut all) = self.patterns(patterns);
        let values = self.items(items);
        all.extend(self.conditions(conditions));
        let body = lift::bind(items::name_before_use(values, &mut all), self.expr(body));
        self.finish_rule(patterns, all, body, span)
    }

    fn handler_rule(&mut self, rule: &acrwl_syntax::HandlerRule) -> HandlerRule {
        let (patterns, mut guard) = self.patterns(&[&rule.kept[..], &rule.removed].concat());
        guard.extend(self.conditions(&rule.guard));
        let head = |(index, pattern)| {
            let fate = if index < rule.kept.len() { HeadFate::Kept } else { HeadFate::Removed };
            HeadPattern { pattern, fate }
        };
        HandlerRule {
            name: self.world.text(rule.name.symbol).to_owned(),
            heads: patterns.into_iter().enumerate().map(head).collect(),
            guard,
            body: self.expr(rule.body),
            variables: std::mem::take(&mut self.frame).variables,
            span: rule.span,
        }
    }

    fn conditions(&mut self, conditions: &[ExprId]) -> Vec<Condition> {
        let condition = |&id: &ExprId| {
            let (left, right) = match self.tree[id].kind {
                ExprKind::Binary { operator: Operator::Equal, left, right } => {
                    (self.expr(left), self.expr(right))
                }
                _ => (self.expr(id), constant(self.world.program.builtins.true_value)),
            };
            Condition::equation(left, right, self.tree[id].span)
        };
        conditions.iter().map(condition).collect()
    }

    fn expr(&mut self, id: ExprId) -> Expr {
        let span = self.tree[id].span;
        match &self.tree[id].kind {
            _ if let Meaning::Gathering(gathering) = self.resolution.meanings[id] => {
                self.gathering(id, gathering, Gathered::of(self.tree, id, gathering))
            }
            ExprKind::Provided { .. } => unreachable!("it gathers, or has an error"),
            ExprKind::Int(value) => Expr::Literal(Literal::Int(value.clone())),
            ExprKind::Char(value) => Expr::Literal(Literal::Char(*value)),
            ExprKind::Text(text) => {
                let items = text.chars().map(|character| Expr::Literal(Literal::Char(character)));
                self.chain(Brackets::List, items.collect(), None)
            }
            ExprKind::Name(_) | ExprKind::Wildcard | ExprKind::Constructor(_) => self.name(id),
            ExprKind::Call { .. } | ExprKind::Pipe { .. } => {
                let (callee, arguments) = self.tree.call(id).expect("it is a call");
                self.call(callee, &arguments, span)
            }
            ExprKind::Record { constructor, fields, base } => {
                self.record(*constructor, fields, *base, span)
            }
            &ExprKind::Field { record, name } => self.field(id, record, name.symbol),
            ExprKind::Case { subject, branches } => self.case(*subject, branches, span),
            ExprKind::Comprehension { brackets, element, qualifiers } => {
                self.comprehension(*brackets, *element, qualifiers, span)
            }
            ExprKind::Tuple(parts) => self.call(id, parts, span),
            ExprKind::Collection { brackets, items, rest } => {
                let items = self.exprs(items);
                self.chain(*brackets, items, *rest)
            }
            ExprKind::Negate(operand) => Expr::Primitive {
                primitive: Primitive::Negate,
                arguments: self.exprs(&[*operand]),
                types: Box::default(),
                span,
            },
            &ExprKind::Binary { operator, left, right } => {
                let operands = [self.expr(left), self.expr(right)];
                self.binary(id, operator, operands)
            }
            ExprKind::Choice(alternatives) => Expr::Choice(self.exprs(alternatives)),
            &ExprKind::If { condition, then, otherwise } => {
                conditional(self.expr(condition), self.expr(then), self.expr(otherwise))
            }
            &ExprKind::Let { pattern, value, body } => {
                let bindings = self.bindings(pattern, value);
                lift::bind(bindings, self.expr(body))
            }
            ExprKind::Fn { patterns, body } => {
                let (function, captured) = self.lift(span, patterns, *body);
                Expr::Closure {
                    function,
                    captured: captured.into_iter().map(Expr::Variable).collect(),
                    types: Box::default(),
                }
            }
            ExprKind::Values { body, conditions } => {
                let expressions = std::slice::from_ref(body);
                self.gathering(id, Gathering::All, Gathered { expressions, conditions })
            }
        }
    }

    fn exprs(&mut self, ids: &[ExprId]) -> Vec<Expr> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn name(&mut self, id: ExprId) -> Expr {
        let (span, types) = (self.tree[id].span, self.instances.take(id));
        match self.resolution.meanings[id] {
            Meaning::Local(local) => Expr::Variable(self.variable(local)),
            Meaning::LocalFunction(local) => {
                let (function, captured) = self.local_function(local);
                match self.resolution.functions[&local].arity {
                    0 => Expr::Call { function, arguments: captured, types, span },
                    _ => Expr::Closure { function, captured, types },
                }
            }
            Meaning::Function(function) => {
                Expr::Call { function, arguments: Vec::new(), types, span }
            }
            Meaning::Constructor(constructor) => constant(constructor),
            Meaning::FunctionValue(function) => {
                Expr::Closure { function, captured: Vec::new(), types }
            }
            Meaning::ConstructorValue(constructor) => Expr::Closure {
                function: self.builder(constructor, span),
                captured: Vec::new(),
                types,
            },
            other => unreachable!("an expression without errors has no {other:?} name"),
        }
    }

    fn call(&mut self, callee: ExprId, arguments: &[ExprId], span: Span) -> Expr {
        match self.resolution.meanings[callee] {
            Meaning::Constructor(constructor) => {
                Expr::Construct(constructor, self.exprs(arguments))
            }
            Meaning::Function(function) if self.world.program.functions[function].arity > 0 => {
                Expr::Call {
                    function,
                    arguments: self.exprs(arguments),
                    types: self.instances.take(callee),
                    span,
                }
            }
            Meaning::LocalFunction(local) if self.resolution.functions[&local].arity > 0 => {
                let (function, mut all) = self.local_function(local);
                all.extend(self.exprs(arguments));
                Expr::Call { function, arguments: all, types: self.instances.take(callee), span }
            }
            _ => Expr::Apply {
                function: Box::new(self.expr(callee)),
                arguments: self.exprs(arguments),
                span,
            },
        }
    }

    fn chain(&mut self, brackets: Brackets, items: Vec<Expr>, rest: Option<ExprId>) -> Expr {
        let (nil, cons) = self.world.nil_and_cons(brackets);
        let rest = rest.map_or(constant(nil), |rest| self.expr(rest));
        if items.is_empty() { rest } else { Expr::Chain { cons, items, rest: Box::new(rest) } }
    }

    fn binary(&mut self, id: ExprId, operator: Operator, [left, right]: [Expr; 2]) -> Expr {
        let (span, types) = (self.tree[id].span, self.instances.take(id));
        let builtins = &self.world.program.builtins;
        let primitive = match operator {
            Operator::And => return conditional(left, right, constant(builtins.false_value)),
            Operator::Or => return conditional(left, constant(builtins.true_value), right),
            Operator::Append => {
                return Expr::Call {
                    function: self.world.append,
                    arguments: vec![left, right],
                    types,
                    span,
                };
            }
            Operator::Equal => Primitive::Equal,
            Operator::NotEqual => Primitive::NotEqual,
            Operator::Less => Primitive::Less,
            Operator::LessOrEqual => Primitive::LessOrEqual,
            Operator::Greater => Primitive::Greater,
            Operator::GreaterOrEqual => Primitive::GreaterOrEqual,
            Operator::Add => Primitive::Add,
            Operator::Subtract => Primitive::Subtract,
            Operator::Multiply => Primitive::Multiply,
        };
        Expr::Primitive { primitive, arguments: vec![left, right], types, span }
    }

    /// One that the source does not name.
    fn new_variable(&mut self, name: &str) -> VariableId {
        self.frame.variables.push(Variable { name: name.to_owned() })
    }

    fn variables(&mut self, locals: &[LocalId]) -> Vec<Expr> {
        locals.iter().map(|&local| Expr::Variable(self.variable(local))).collect()
    }

    fn variable(&mut self, local: LocalId) -> VariableId {
        let Frame { source, variables, known, captured } = &mut self.frame;
        *known.entry(local).or_insert_with(|| {
            let declared = &self.resolution.locals[local];
            if declared.home != *source {
                captured.push(local);
            }
            variables.push(Variable { name: self.world.text(declared.name.symbol).to_owned() })
        })
    }
}

fn constant(constructor: ConstructorId) -> Expr {
    Expr::Construct(constructor, Vec::new())
}

fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::If {
        condition: Box::new(condition),
        then: Box::new(then),
        otherwise: Box::new(otherwise),
    }
}
