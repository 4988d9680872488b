use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_syntax::{ExprId, ExprKind, MAX_NESTING, Name, Operator, too_deep};

use super::{LocalId, Meaning, Resolver};

impl Resolver<'_, '_> {
    /// Binds the variables of patterns that match together.
    pub(super) fn patterns(&mut self, patterns: &[ExprId]) {
        let first = self.resolution.locals.next_idx();
        for &pattern in patterns {
            if self.pattern(pattern, first) > MAX_NESTING {
                self.unit.problems.push(too_deep(self.unit.tree[pattern].span));
                self.set(pattern, Meaning::Invalid);
            }
        }
    }

    /// Gives the pattern's depth in the core language, where each element of a list is a level.
    /// The variables from `first` on belong to these patterns.
    fn pattern(&mut self, id: ExprId, first: LocalId) -> usize {
        let tree = self.unit.tree;
        let span = tree[id].span;
        let inside = |this: &mut Self, parts: &[ExprId]| {
            parts.iter().map(|&part| this.pattern(part, first) + 1).max().unwrap_or(0)
        };
        match &tree[id].kind {
            ExprKind::Int(_) | ExprKind::Char(_) => {}
            ExprKind::Text(text) => return text.chars().count(),
            &ExprKind::Name(symbol) if !self.unit.world.symbols.is_qualified(symbol) => {
                self.bind(id, Name { symbol, span }, first);
            }
            ExprKind::Wildcard => drop(self.new_local(id, Name { symbol: self.wildcard, span })),
            &ExprKind::Constructor(symbol) => {
                let meaning = self.constructor(Name { symbol, span }, Some(0));
                self.set(id, meaning);
            }
            _ if let Some((callee, arguments)) = tree.call(id)
                && matches!(tree[callee].kind, ExprKind::Constructor(_)) =>
            {
                self.name(callee, Some(arguments.len()));
                return inside(self, &arguments);
            }
            ExprKind::Record { constructor, fields, base: None } => {
                self.record(id, *constructor, fields, self.place.in_axiom);
                return inside(self, &fields.iter().map(|field| field.value).collect::<Vec<_>>());
            }
            ExprKind::Tuple(parts) => {
                self.tuple(id);
                return inside(self, parts);
            }
            ExprKind::Collection { items, rest, .. } => {
                let parts = items.iter().chain(rest).enumerate();
                let depths = parts
                    .map(|(index, &part)| self.pattern(part, first) + items.len().min(index + 1));
                return depths.max().unwrap_or(0);
            }
            _ if let Some(parts) = self.functional(id) => {
                let outer = std::mem::replace(&mut self.place.in_functional_pattern, true);
                self.resolution.functional_patterns.extend((!outer).then_some(span));
                let depth = inside(self, &parts);
                self.place.in_functional_pattern = outer;
                return depth;
            }
            _ => self.not_a_pattern(id, first),
        }
        0
    }

    /// The patterns inside, if this calls a function that a pattern may call.
    fn functional(&mut self, id: ExprId) -> Option<Vec<ExprId>> {
        let tree = self.unit.tree;
        let (callee, arguments) = match &tree[id].kind {
            _ if self.place.in_axiom => return None,
            kind @ (ExprKind::Binary { operator: Operator::Append, .. } | ExprKind::Choice(_)) => {
                return Some(kind.children().collect());
            }
            ExprKind::Name(_) => (id, None),
            _ => tree.call(id).map(|(callee, arguments)| (callee, Some(arguments)))?,
        };
        let ExprKind::Name(symbol) = tree[callee].kind else { return None };
        self.unit.scope.functions.get(symbol).filter(|_| !self.bound.contains_key(&symbol))?;
        self.name(callee, arguments.as_ref().map(|arguments| arguments.len()));
        Some(arguments.unwrap_or_default().into_owned())
    }

    fn bind(&mut self, id: ExprId, name: Name, first: LocalId) {
        match self.bound.get(&name.symbol) {
            Some(&local) if local >= first => {
                self.resolution.repeats.push(name);
                self.set(id, Meaning::Local(local));
            }
            _ => {
                let local = self.new_local(id, name);
                self.declare(local);
            }
        }
    }

    /// Reports `let f(x) = value`, and binds `f` and `x` so that their uses are not reported too.
    pub(super) fn local_function(&mut self, pattern: ExprId, value: ExprId) -> bool {
        let tree = self.unit.tree;
        let ExprKind::Call { callee, arguments } = &tree[pattern].kind else { return false };
        let ExprKind::Name(symbol) = tree[*callee].kind else { return false };
        let name = self.unit.world.text(symbol);
        let help = format!(
            "write `let {name} = fn(x) -> … in …`, or end the rule with `where {name}(x) -> …`"
        );
        let message = "a `let` cannot define a function by a rule";
        let error = Diagnostic::error(ProblemCode::LocalFunction, tree[pattern].span, message);
        self.unit.problems.push(error.with_help(help));
        self.set(pattern, Meaning::Invalid);
        self.patterns(&[&[*callee], &arguments[..]].concat());
        self.expr(value);
        true
    }

    fn not_a_pattern(&mut self, id: ExprId, first: LocalId) {
        let tree = self.unit.tree;
        let callee = tree.call(id).map(|(callee, _)| &tree[callee]);
        let error = match callee.map(|callee| (&callee.kind, callee.span)) {
            Some((&ExprKind::Name(symbol), span))
                if !self.place.in_axiom && !self.bound.contains_key(&symbol) =>
            {
                self.unknown_in_pattern(Name { symbol, span })
            }
            _ => self.invalid_form(id),
        };
        self.unit.problems.push(error);
        self.set(id, Meaning::Invalid);

        // Its variables are bound all the same, so that their uses are not reported too.
        let mut pending = vec![id];
        while let Some(part) = pending.pop() {
            match &tree[part].kind {
                &ExprKind::Name(symbol)
                    if self.bound.get(&symbol).is_none_or(|&local| local < first) =>
                {
                    self.bind(part, Name { symbol, span: tree[part].span }, first);
                }
                ExprKind::Call { arguments, .. } => pending.extend(arguments),
                other => pending.extend(other.children()),
            }
        }
    }

    fn unknown_in_pattern(&self, name: Name) -> Diagnostic {
        let (unit, symbols) = (&*self.unit, &self.unit.world.symbols);
        let known =
            unit.scope.functions.names(symbols).chain(unit.scope.constructors.names(symbols));
        let message = format!("there is no function `{}`", symbols.text(name.symbol));
        let mut error = Diagnostic::error(ProblemCode::InvalidPattern, name.span, message);
        let advice = unit.advice(name.symbol, &mut error, known);
        error.with_help(advice.unwrap_or_else(|| "constructors start with a capital".to_owned()))
    }

    fn invalid_form(&self, id: ExprId) -> Diagnostic {
        let expr = &self.unit.tree[id];
        let (what, help) = match expr.kind {
            _ if self.place.in_axiom => (
                "compute",
                "an axiom relates terms of constructors and variables; a function is defined by rules",
            ),
            ExprKind::Call { .. } | ExprKind::Pipe { .. } => (
                "call a variable or a local function",
                "match a variable `v`, and add the condition `f(x) == v`",
            ),
            ExprKind::Record { .. } => (
                "update a record",
                "leave out the `|`: the fields that are not named match anything",
            ),
            ExprKind::Field { .. } => {
                ("take a field", "match the record by its fields, as in `Truck(load: 0)`")
            }
            ExprKind::Binary { .. } | ExprKind::Negate(_) => (
                "use an operator other than `++` and `?`",
                "match a variable, and compute with it in the body or a condition",
            ),
            _ => (
                "compute",
                "a pattern is made of variables, constructors, literals, tuples, brackets and calls",
            ),
        };
        let subject = if self.place.in_axiom { "an axiom" } else { "a pattern" };
        let message = format!("{subject} cannot {what}");
        Diagnostic::error(ProblemCode::InvalidPattern, expr.span, message).with_help(help)
    }
}
