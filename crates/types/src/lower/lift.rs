//! Makes functions of parts of a rule: `fn`, `values`, `let` patterns and constructors that are used
//! as values. What such a part uses from around it becomes its first arguments.

use acrwl_diagnostic::Span;
use acrwl_program::{
    Condition, ConstructorId, Definition, Determinism, Expr, Function, FunctionId, Lifting, Origin,
    Pattern, Rule, Variable, VariableId,
};
use acrwl_syntax::{ExprId, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Frame, Lowerer};
use crate::limits::NODE_COST;
use crate::resolve::{LocalId, Meaning};

/// A rule that has no patterns yet for what its function captures.
pub(super) struct Draft {
    pub rule: Rule,
    known: FxHashMap<LocalId, VariableId>,
    captured: Vec<LocalId>,
}

/// One variable of a `let` or a `where`.
pub(super) struct Binding {
    pub variable: VariableId,
    pub value: Expr,
    pub span: Span,
}

impl Lowerer<'_> {
    /// The function for the `fn` at `span`, and the variables that it captures.
    pub(super) fn lift(
        &mut self,
        span: Span,
        patterns: &[ExprId],
        body: ExprId,
    ) -> (FunctionId, Vec<VariableId>) {
        let draft = self.draft(span, |this| this.rule(patterns, &[], body, &[], span));
        let (function, captured) = self.close(Lifting::Fn, vec![draft], Vec::new());
        (function, captured.into_iter().map(|local| self.variable(local)).collect())
    }

    /// Makes a rule in a frame of its own, for the variables whose home is `source`.
    pub(super) fn draft(&mut self, source: Span, make: impl FnOnce(&mut Self) -> Rule) -> Draft {
        let frame = Frame { source: Some(source), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        let rule = make(self);
        let Frame { known, captured, .. } = std::mem::replace(&mut self.frame, outer);
        Draft { rule, known, captured }
    }

    /// Takes the variables of the frame.
    pub(super) fn finish_rule(
        &mut self,
        patterns: Vec<Pattern>,
        conditions: Vec<Condition>,
        body: Expr,
        span: Span,
    ) -> Rule {
        Rule {
            patterns,
            conditions,
            body,
            variables: std::mem::take(&mut self.frame.variables),
            span,
        }
    }

    /// The function with these rules, and what they capture.
    pub(super) fn close(
        &mut self,
        lifting: Lifting,
        rules: Vec<Draft>,
        defaults: Vec<Draft>,
    ) -> (FunctionId, Vec<LocalId>) {
        let mut seen = FxHashSet::default();
        let all = rules.iter().chain(&defaults).flat_map(|draft| &draft.captured);
        let mut captured: Vec<_> = all.copied().filter(|&local| seen.insert(local)).collect();
        let word = match lifting {
            Lifting::Values => "values",
            Lifting::Case => "case",
            _ => "fn",
        };
        let function = self.reserve(format!("{}.{word}", self.owner), lifting, rules[0].rule.span);
        self.complete(function, &captured, rules, defaults);
        if self.budget.is_spent() {
            captured.clear();
        }
        (function, captured)
    }

    /// A function whose rules are still to come.
    pub(super) fn reserve(&mut self, name: String, lifting: Lifting, span: Span) -> FunctionId {
        self.world.program.functions.push(Function {
            name,
            arity: 0,
            origin: Origin::Lifted(lifting),
            determinism: Determinism::Open,
            span,
            definition: Definition::Rules { rules: Vec::new(), defaults: Vec::new() },
        })
    }

    pub(super) fn complete(
        &mut self,
        function: FunctionId,
        captured: &[LocalId],
        rules: Vec<Draft>,
        defaults: Vec<Draft>,
    ) {
        let cost = captured.len() * (rules.len() + defaults.len()) * NODE_COST;
        let captured = if self.budget.spend(cost) { captured } else { &[] };
        let mut arity = 0;
        let mut finish = |Draft { mut rule, known, .. }| {
            let parameter = |local: &LocalId| {
                let unused = || rule.variables.push(Variable { name: "_".to_owned() });
                Pattern::Variable(known.get(local).copied().unwrap_or_else(unused))
            };
            rule.patterns.splice(0..0, captured.iter().map(parameter));
            arity = rule.patterns.len();
            rule
        };
        let [rules, defaults] =
            [rules, defaults].map(|all| all.into_iter().map(&mut finish).collect());
        let function = &mut self.world.program.functions[function];
        (function.arity, function.definition) = (arity, Definition::Rules { rules, defaults });
    }

    /// A function that captures nothing.
    pub(super) fn define(
        &mut self,
        name: String,
        lifting: Lifting,
        rules: Vec<Rule>,
    ) -> FunctionId {
        let id = self.reserve(name, lifting, rules[0].span);
        let function = &mut self.world.program.functions[id];
        function.arity = rules[0].patterns.len();
        function.definition = Definition::Rules { rules, defaults: Vec::new() };
        id
    }

    /// `let [x | xs] = e in body` matches once, and only if `x` or `xs` is needed:
    ///
    /// ```text
    /// let both = match(e) in let x = first(both) in let xs = second(both) in body
    /// match([x | xs]) -> (x, xs)
    /// ```
    pub(super) fn bindings(&mut self, pattern: ExprId, value: ExprId) -> Vec<Binding> {
        let (tree, span) = (self.tree, self.tree[pattern].span);
        let mut locals: Vec<_> = self
            .resolution
            .variables_of(tree, pattern)
            .into_iter()
            .map(|(local, _)| local)
            .collect();
        let is_plain_tuple = matches!(&tree[pattern].kind, ExprKind::Tuple(parts)
            if parts.len() == locals.len() && parts.iter().all(|&part| matches!(self.resolution.meanings[part], Meaning::Local(_))));
        let is_named =
            |local: &LocalId| self.world.text(self.resolution.locals[*local].name.symbol) != "_";
        let named: Vec<_> = locals.iter().map(is_named).collect();
        if !named.contains(&true) || !self.budget.spend(locals.len().pow(2) * NODE_COST) {
            return Vec::new();
        }

        let mut value = self.expr(value);
        let mut wanted = named;
        if !is_plain_tuple && !matches!(tree[pattern].kind, ExprKind::Name(_)) {
            let mut is_named = wanted.iter();
            locals.retain(|_| is_named.next() == Some(&true));
            wanted = vec![true; locals.len()];
            value = call(self.matcher(pattern, &locals), vec![value], span);
        }
        let variables: Vec<_> = locals.iter().map(|&local| self.variable(local)).collect();
        if let [variable] = variables[..] {
            return vec![Binding { variable, value, span }];
        }
        let whole = self.new_variable("_");
        let mut bindings = vec![Binding { variable: whole, value, span }];
        for (index, &variable) in variables.iter().enumerate().filter(|&(index, _)| wanted[index]) {
            let function = self.selector(index, variables.len(), span);
            let value = call(function, vec![Expr::Variable(whole)], span);
            bindings.push(Binding { variable, value, span });
        }
        bindings
    }

    /// The function from a value that matches `pattern` to one variable, or a tuple of them.
    fn matcher(&mut self, pattern: ExprId, locals: &[LocalId]) -> FunctionId {
        let frame = Frame { source: self.frame.source, ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        let (patterns, conditions) = self.patterns(&[pattern]);
        let mut parts = self.variables(locals);
        let body = if parts.len() == 1 {
            parts.remove(0)
        } else {
            Expr::Construct(self.world.tuple(parts.len()), parts)
        };
        let rule = self.finish_rule(patterns, conditions, body, self.tree[pattern].span);
        self.frame = outer;
        self.define(format!("{}.let", self.owner), Lifting::Pattern, vec![rule])
    }

    fn selector(&mut self, index: usize, size: usize, span: Span) -> FunctionId {
        let mut rule = rule_over(size, Expr::Variable(VariableId::new(index)), span);
        rule.patterns = vec![Pattern::Construct(self.world.tuple(size), rule.patterns)];
        self.define(format!("{}.part{}", self.owner, index + 1), Lifting::Pattern, vec![rule])
    }

    /// The function that applies `constructor`.
    pub(super) fn builder(&mut self, constructor: ConstructorId, span: Span) -> FunctionId {
        let arity = self.world.program.arity(constructor);
        let arity = if self.budget.spend(arity * NODE_COST) { arity } else { 0 };
        let body = Expr::Construct(
            constructor,
            (0..arity).map(|index| Expr::Variable(VariableId::new(index))).collect(),
        );
        let name = self.world.program.constructors[constructor].name.clone();
        self.define(name, Lifting::Constructor, vec![rule_over(arity, body, span)])
    }
}

/// `f(x1, …, xn) -> body`
pub(super) fn rule_over(count: usize, body: Expr, span: Span) -> Rule {
    Rule {
        patterns: (0..count).map(|index| Pattern::Variable(VariableId::new(index))).collect(),
        conditions: Vec::new(),
        body,
        variables: (1..=count).map(|number| Variable { name: format!("x{number}") }).collect(),
        span,
    }
}

/// A call that has no use for the types of its arguments.
pub(super) fn call(function: FunctionId, arguments: Vec<Expr>, span: Span) -> Expr {
    Expr::Call { function, arguments, types: Box::default(), span }
}

pub(super) fn bind(bindings: Vec<Binding>, body: Expr) -> Expr {
    bindings.into_iter().rfold(body, |body, Binding { variable, value, .. }| Expr::Let {
        variable,
        value: Box::new(value),
        body: Box::new(body),
    })
}
