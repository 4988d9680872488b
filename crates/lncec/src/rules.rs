//! The rules that a goal can reach, as templates for fresh variants.
//!
//! They are brought into the paper's form here: a variable repeated on the left becomes a
//! condition, and `let x = e` becomes the approximation `e → x`.

use std::collections::hash_map::Entry;

use acrwl_axioms::{Mutation, Theories};
use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{
    Condition, ConstructorId, Definition, Determinism, Expr, FunctionId, Goal, Lifting, Origin,
    Pattern, Primitive, Program, Quest, Relation, Rule, Variable, VariableId,
};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::term::{Arena, Callee, NameId, Node, NodeKind};

pub(crate) struct Rules {
    pub functions: FxHashMap<FunctionId, Vec<Template>>,
    /// The rules of C→, for each constructor that can occur.
    pub mutations: FxHashMap<ConstructorId, Vec<Template>>,
    pub goal: Template,
}

/// A rule or the goal.
#[derive(Default)]
pub(crate) struct Template {
    names: Vec<NameId>,
    /// The variables of the patterns and of the `let`s.
    produced: Vec<usize>,
    patterns: Vec<Code>,
    lets: Vec<(Code, usize)>,
    conditions: Vec<[Code; 2]>,
    body: Option<Code>,
}

/// An expression in prefix order.
type Code = Vec<Symbol>;

#[derive(Clone, Copy)]
enum Symbol {
    Variable(usize),
    Apply(NodeKind, usize),
}

/// A variant of a template, with fresh variables.
pub(crate) struct Instance {
    pub variables: Vec<Node>,
    pub produced: Vec<Node>,
    pub patterns: Vec<Node>,
    pub lets: Vec<[Node; 2]>,
    pub conditions: Vec<[Node; 2]>,
    pub body: Option<Node>,
}

impl Rules {
    /// Fails with the first thing in reach of `goal` that the calculus does not cover.
    pub fn reachable(
        program: &Program,
        theories: &Theories,
        goal: &Goal,
        arena: &mut Arena,
    ) -> Result<Self, Diagnostic> {
        let mut lowering = Lowering {
            program,
            arena,
            calls: Vec::new(),
            constructors: Vec::new(),
            place: goal.span,
        };
        let mut template = lowering.template(&goal.variables);
        lowering.conditions(&mut template, &goal.conditions)?;
        let mut rules = Self {
            functions: FxHashMap::default(),
            mutations: FxHashMap::default(),
            goal: template,
        };
        while let Some((id, call)) = lowering.calls.pop() {
            if let Entry::Vacant(entry) = rules.functions.entry(id) {
                entry.insert(lowering.function(id, call)?);
            }
        }
        while let Some(id) = lowering.constructors.pop() {
            rules.mutations.entry(id).or_insert_with(|| {
                theories.mutations(id).iter().map(|rule| lowering.mutation(rule)).collect()
            });
        }
        Ok(rules)
    }
}

impl Template {
    pub fn instantiate(&self, arena: &mut Arena) -> Instance {
        let variables: Vec<_> =
            self.names.iter().map(|&name| arena.add(NodeKind::Variable(name), &[])).collect();
        let mut stack = Vec::new();
        let mut build = |code: &Code| {
            for &symbol in code.iter().rev() {
                let node = match symbol {
                    Symbol::Variable(index) => variables[index],
                    Symbol::Apply(head, count) => {
                        let first = stack.len() - count;
                        stack[first..].reverse();
                        let node = arena.add(head, &stack[first..]);
                        stack.truncate(first);
                        node
                    }
                };
                stack.push(node);
            }
            stack.pop().expect("code builds one expression")
        };
        Instance {
            produced: self.produced.iter().map(|&index| variables[index]).collect(),
            patterns: self.patterns.iter().map(&mut build).collect(),
            lets: self.lets.iter().map(|(code, index)| [build(code), variables[*index]]).collect(),
            conditions: self
                .conditions
                .iter()
                .map(|sides| sides.each_ref().map(&mut build))
                .collect(),
            body: self.body.as_ref().map(&mut build),
            variables,
        }
    }
}

struct Lowering<'a> {
    program: &'a Program,
    arena: &'a mut Arena,
    /// The functions met, each with the call in the goal that leads to it.
    calls: Vec<(FunctionId, Span)>,
    constructors: Vec<ConstructorId>,
    /// Where a refusal points: the part of the goal that leads here.
    place: Span,
}

impl Lowering<'_> {
    fn function(&mut self, id: FunctionId, call: Span) -> Result<Vec<Template>, Diagnostic> {
        let function = &self.program.functions[id];
        self.place = call;
        let rules = match &function.definition {
            _ if function.determinism == Determinism::Tabled => Err("`table`"),
            Definition::Rules { rules, defaults } if defaults.is_empty() => {
                rules.iter().map(|rule| self.rule(rule)).collect()
            }
            Definition::Rules { .. } => Err(match function.origin {
                Origin::Lifted(Lifting::Case) => "a `case` with branches that may overlap",
                Origin::Lifted(Lifting::Generator) => "a comprehension whose pattern may not match",
                _ => "`default` rules",
            }),
            Definition::Handler(_) => Err("handlers"),
            Definition::Input(_) => {
                return Err(refusal(call, &format!("inputs, such as `{}`", function.name)));
            }
            Definition::Primitive(_) => unreachable!("a call of a primitive is lowered in place"),
        };
        // A lifted function is named after the one that it stands in.
        let user = match function.name.split('.').next() {
            Some("goal") if matches!(function.origin, Origin::Lifted(_)) => "the goal".to_owned(),
            name => format!("`{}`", name.unwrap_or_default()),
        };
        rules.map_err(|feature| refusal(call, &format!("{feature}, which {user} uses")))
    }

    fn template(&mut self, variables: &IndexVec<VariableId, Variable>) -> Template {
        let names = variables.iter().map(|variable| self.arena.names.push(variable.name.clone()));
        Template { names: names.collect(), ..Template::default() }
    }

    fn rule(&mut self, rule: &Rule) -> Result<Template, &'static str> {
        let mut template = self.template(&rule.variables);
        self.patterns(&mut template, &rule.patterns);
        for condition in &rule.conditions {
            self.condition(&mut template, condition)?;
        }
        template.body = Some(self.expr(&mut template, &rule.body)?);
        Ok(template)
    }

    fn mutation(&mut self, mutation: &Mutation) -> Template {
        let mut template = self.template(&mutation.variables);
        self.patterns(&mut template, mutation.left.arguments());
        let code = |variable: VariableId| vec![Symbol::Variable(variable.index())];
        template.conditions =
            mutation.equalities.iter().map(|&(a, b)| [code(a), code(b)]).collect();
        template.body = Some(self.pattern(&mutation.right));
        template
    }

    fn conditions(
        &mut self,
        template: &mut Template,
        conditions: &[Condition],
    ) -> Result<(), Diagnostic> {
        conditions.iter().try_for_each(|condition| {
            self.place = condition.span;
            self.condition(template, condition).map_err(|feature| refusal(condition.span, feature))
        })
    }

    fn condition(
        &mut self,
        template: &mut Template,
        condition: &Condition,
    ) -> Result<(), &'static str> {
        if condition.relation == Relation::Matches {
            return Err("functional patterns");
        }
        if let Some(variable) = condition.named() {
            let value = self.expr(template, &condition.right)?;
            template.produced.push(variable.index());
            template.lets.push((value, variable.index()));
            return Ok(());
        }
        let sides = [self.expr(template, &condition.left)?, self.expr(template, &condition.right)?];
        template.conditions.push(sides);
        Ok(())
    }

    fn patterns(&mut self, template: &mut Template, patterns: &[Pattern]) {
        let mut is_seen = vec![false; template.names.len()];
        for pattern in patterns {
            let mut code = self.pattern(pattern);
            for symbol in &mut code {
                let Symbol::Variable(index) = symbol else { continue };
                if std::mem::replace(&mut is_seen[*index], true) {
                    let copy = template.names.len();
                    template.names.push(template.names[*index]);
                    template
                        .conditions
                        .push([*index, copy].map(|side| vec![Symbol::Variable(side)]));
                    *index = copy;
                }
                template.produced.push(*index);
            }
            template.patterns.push(code);
        }
    }

    fn pattern(&mut self, pattern: &Pattern) -> Code {
        let mut code = Code::new();
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            code.push(match pattern {
                Pattern::Variable(variable) => Symbol::Variable(variable.index()),
                Pattern::Literal(literal) => Symbol::Apply(self.arena.literal(literal), 0),
                Pattern::Construct(id, arguments) => {
                    Symbol::Apply(self.constructor(*id), arguments.len())
                }
            });
            pending.extend(pattern.arguments().iter().rev());
        }
        code
    }

    fn expr(&mut self, template: &mut Template, expr: &Expr) -> Result<Code, &'static str> {
        let mut lets = Vec::new();
        let code = self.without_lets(expr, &mut lets)?;
        while let Some((variable, value)) = lets.pop() {
            template.produced.push(variable.index());
            template.lets.push((self.without_lets(value, &mut lets)?, variable.index()));
        }
        Ok(code)
    }

    fn without_lets<'e>(
        &mut self,
        expr: &'e Expr,
        lets: &mut Vec<(VariableId, &'e Expr)>,
    ) -> Result<Code, &'static str> {
        let mut code = Code::new();
        // Each expression, after the link of a chain if it is an item of one.
        let mut pending = vec![(None, expr)];
        while let Some((link, expr)) = pending.pop() {
            code.extend(link.map(|head| Symbol::Apply(head, 2)));
            let head = match expr {
                Expr::Variable(variable) => {
                    code.push(Symbol::Variable(variable.index()));
                    continue;
                }
                Expr::Chain { cons, items, rest } => {
                    let link = self.constructor(*cons);
                    pending.push((None, rest));
                    pending.extend(items.iter().rev().map(|item| (Some(link), item)));
                    continue;
                }
                Expr::Let { variable, value, body } => {
                    lets.push((*variable, value));
                    pending.push((None, body));
                    continue;
                }
                Expr::Literal(literal) => self.arena.literal(literal),
                Expr::Construct(id, _) => self.constructor(*id),
                Expr::Call { function, span, .. } => self.call(*function, *span)?,
                Expr::Primitive { primitive, span, .. } => self.primitive(*primitive, *span)?,
                Expr::If { .. } => NodeKind::Call(Callee::If),
                Expr::Choice(_) => NodeKind::Call(Callee::Choice),
                Expr::Closure { .. } | Expr::Apply { .. } => return Err("higher-order functions"),
                Expr::Values { gathering: acrwl_program::Gathering::All, .. } => {
                    return Err("`values`");
                }
                Expr::Values { .. } => return Err("`minimize`, `maximize`, `exists` or `once`"),
            };
            let children = expr.children();
            code.push(Symbol::Apply(head, children.len()));
            pending.extend(children.into_iter().rev().map(|child| (None, child)));
        }
        Ok(code)
    }

    fn constructor(&mut self, id: ConstructorId) -> NodeKind {
        self.constructors.push(id);
        NodeKind::Construct(id)
    }

    fn call(&mut self, function: FunctionId, span: Span) -> Result<NodeKind, &'static str> {
        if let Definition::Primitive(primitive) = self.program.functions[function].definition {
            return self.primitive(primitive, span);
        }
        self.calls.push((function, self.place));
        Ok(NodeKind::Call(Callee::Function(function)))
    }

    fn primitive(&mut self, primitive: Primitive, span: Span) -> Result<NodeKind, &'static str> {
        let builtins = self.program.builtins;
        match primitive {
            Primitive::Explore(Quest::Plan(..)) => return Err("the module `Plan`"),
            Primitive::Explore(_) => return Err("the module `Search`"),
            Primitive::MsetOfList => self.constructors.push(builtins.mset_cons),
            Primitive::SetOfList => self.constructors.push(builtins.set_cons),
            _ if !crate::primitives::is_covered(primitive) => {
                return Err(primitive.name().unwrap_or("this operator"));
            }
            _ => {}
        }
        Ok(NodeKind::Call(Callee::Primitive(primitive, self.arena.sites.push(span))))
    }
}

fn refusal(span: Span, feature: &str) -> Diagnostic {
    let message = format!("the calculus does not cover {feature}");
    Diagnostic::error(ProblemCode::OutsideCalculus, span, message).with_help(
        "it takes first-order programs without `values`, `default`, functional patterns or handlers; \
         `--engine machine` solves this goal",
    )
}
