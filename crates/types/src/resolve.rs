//! Says what each name in a rule, axiom or goal means.

mod branches;
mod gatherings;
mod items;
mod logic;
mod names;
mod patterns;
mod records;

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{ConstructorId, FunctionId, Gathering};
use acrwl_syntax::{ExprId, ExprKind, Goal, Item, MAX_NESTING, Name, Symbol, Tree, too_deep};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::declare::FunctionSource;
use crate::limits::Budget;
use crate::world::Unit;
pub(crate) use branches::scope_of_generator;
pub(crate) use gatherings::Gathered;
pub(crate) use items::{Group, LocalFunction, LocalSignature};
use logic::{Capsule, Clause, Occurrence};

index_vec::define_index_type! { pub struct LocalId = u32; }

#[derive(Default)]
pub(crate) struct Resolution {
    /// For names, constructors and tuples.
    pub meanings: IndexVec<ExprId, Meaning>,
    pub locals: IndexVec<LocalId, Local>,
    /// Each later occurrence of a variable in the patterns of a rule, `fn` or `let`.
    pub repeats: Vec<Name>,
    /// Each logic variable that the body of a rule uses.
    pub extra_variables: Vec<Name>,
    /// The parts of patterns that call a function.
    pub functional_patterns: Vec<Span>,
    /// What each `where` defines, by the place of its first item. A group uses only earlier ones.
    pub groups: FxHashMap<Span, Vec<Group>>,
    pub functions: FxHashMap<LocalId, LocalFunction>,
    pub signatures: FxHashMap<LocalId, LocalSignature>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// Not a name.
    Itself,
    Local(LocalId),
    /// One that has rules in a `where`.
    LocalFunction(LocalId),
    /// Called with all its arguments, or taking none.
    Function(FunctionId),
    Constructor(ConstructorId),
    /// Passed as a value, though it takes arguments.
    FunctionValue(FunctionId),
    ConstructorValue(ConstructorId),
    /// The call of a word such as `minimize`.
    Gathering(Gathering),
    /// It has an error, which has been reported.
    Invalid,
}

/// A variable, or a function of a `where`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    /// Its first occurrence.
    pub name: Name,
    /// The place of the `fn`, `values`, branch, generator or local rule that it belongs to, unless
    /// it is the rule's own.
    pub home: Option<Span>,
    /// A named variable that nothing binds.
    pub is_logic: bool,
}

pub(crate) struct Resolver<'u, 'a> {
    unit: &'u mut Unit<'a>,
    resolution: Resolution,
    wildcard: Symbol,
    bound: FxHashMap<Symbol, LocalId>,
    /// What each binding in `bound` hid, so that it can be undone.
    hidden: Vec<(Symbol, Option<LocalId>)>,
    place: Place,
    /// The names in this clause that can only be logic variables, and its `values`.
    occurrences: Vec<Occurrence>,
    capsules: Vec<Capsule>,
    /// The conditions and bodies of this clause.
    clause_parts: Vec<ExprId>,
    calls: Vec<FunctionId>,
    /// The bound names that this clause has used so far.
    uses: Vec<LocalId>,
    /// Those of the signatures around this place.
    type_variables: Vec<Symbol>,
    /// For the types of local signatures.
    budget: Budget,
    invalid_count: usize,
}

/// Where in a clause the resolver stands.
#[derive(Clone, Copy, Default)]
struct Place {
    frame: Option<Span>,
    capsule: usize,
    in_condition: bool,
    in_axiom: bool,
    in_functional_pattern: bool,
    /// Whether the expression at hand is a pipe.
    is_piped: bool,
    depth: usize,
}

impl<'u, 'a> Resolver<'u, 'a> {
    pub fn new(unit: &'u mut Unit<'a>) -> Self {
        let meanings = index_vec![Meaning::Itself; unit.tree.exprs.len()];
        let (
            bound,
            hidden,
            place,
            occurrences,
            capsules,
            calls,
            uses,
            type_variables,
            invalid_count,
        ) = Default::default();
        Self {
            wildcard: unit.world.symbols.intern("_"),
            budget: Budget::for_tree(unit.tree),
            clause_parts: Vec::new(),
            unit,
            resolution: Resolution { meanings, ..Resolution::default() },
            bound,
            hidden,
            place,
            occurrences,
            capsules,
            calls,
            uses,
            type_variables,
            invalid_count,
        }
    }

    pub fn finish(self) -> Resolution {
        self.resolution
    }

    /// Gives the functions that it uses.
    pub fn function(&mut self, function: &FunctionSource<'_>) -> Vec<FunctionId> {
        self.type_variables.clone_from(&function.type_variables);
        for (rule, _) in &function.rules {
            self.clause(
                Clause::Rule,
                &rule.patterns,
                &rule.conditions,
                Some(rule.body),
                &rule.items,
            );
        }
        for rule in function.handler.map_or(&[][..], |handler| handler.1) {
            self.clause(
                Clause::Rule,
                &[&rule.kept[..], &rule.removed].concat(),
                &rule.guard,
                Some(rule.body),
                &[],
            );
        }
        self.type_variables.clear();
        let mut calls = std::mem::take(&mut self.calls);
        calls.sort_unstable();
        calls.dedup();
        calls
    }

    /// Gives the variables that an answer shows, in order of first occurrence.
    pub fn goal(&mut self, Goal { conditions, items }: &Goal) -> Vec<LocalId> {
        let first = self.resolution.locals.next_idx();
        let only = conditions.first().copied().filter(|_| conditions.len() == 1);
        self.place.in_condition = true;
        self.clause(Clause::Goal(only), &[], conditions, None, items);
        let locals = &self.resolution.locals;
        let mut shown: Vec<_> = (first.index()..locals.len()).map(LocalId::new).collect();
        shown.retain(|&id| {
            let Local { name, home, is_logic } = locals[id];
            is_logic && home.is_none() && !self.unit.world.text(name.symbol).starts_with('_')
        });
        shown.sort_by_key(|&id| locals[id].name.span);
        shown
    }

    /// The body of a rule without patterns.
    pub fn constant(&mut self, body: ExprId, items: &[Item]) {
        self.clause(Clause::Rule, &[], &[], Some(body), items);
    }

    /// Whether both sides are terms with known constructors.
    pub fn axiom(&mut self, left: ExprId, right: ExprId) -> bool {
        let (invalid, repeats) = (self.invalid_count, self.resolution.repeats.len());
        self.place.in_axiom = true;
        self.clause(Clause::Rule, &[left, right], &[], None, &[]);
        self.resolution.repeats.truncate(repeats);
        self.invalid_count == invalid
    }

    fn clause(
        &mut self,
        clause: Clause,
        patterns: &[ExprId],
        conditions: &[ExprId],
        body: Option<ExprId>,
        items: &[Item],
    ) {
        let first = self.resolution.locals.next_idx();
        self.capsules = vec![Capsule { home: None, end: usize::MAX }];
        self.clause_parts = conditions.iter().copied().chain(body).collect();
        self.patterns(patterns);
        self.items(items);
        self.conditions(conditions);
        body.into_iter().for_each(|body| self.expr(body));
        self.unbind(0);
        self.uses.clear();
        self.place = Place::default();
        self.logic_variables(clause, first);
    }

    fn conditions(&mut self, conditions: &[ExprId]) {
        let outer = std::mem::replace(&mut self.place.in_condition, true);
        conditions.iter().for_each(|&condition| self.expr(condition));
        self.place.in_condition = outer;
    }

    fn expr(&mut self, id: ExprId) {
        let expr = &self.unit.tree[id];
        let (outer, bindings) = (self.place, self.hidden.len());
        self.place.depth += 1;
        self.place.is_piped = matches!(expr.kind, ExprKind::Pipe { .. });
        match &expr.kind {
            ExprKind::Name(_) | ExprKind::Constructor(_) => self.name(id, None),
            ExprKind::Wildcard => {
                let name = Name { symbol: self.wildcard, span: expr.span };
                self.new_local(id, name);
                if !self.place.in_condition {
                    self.resolution.extra_variables.push(name);
                }
            }
            _ if let Some(gathering) = self.gathering(id) => self.gather(id, gathering),
            ExprKind::Provided { callee, .. } => self.hidden_gathering(id, *callee),
            _ if let Some((callee, arguments)) = self.unit.tree.call(id) => {
                match self.unit.tree[callee].kind {
                    ExprKind::Name(_) | ExprKind::Constructor(_) => {
                        self.name(callee, Some(arguments.len()))
                    }
                    _ => self.expr(callee),
                }
                arguments.iter().for_each(|&argument| self.expr(argument));
            }
            &ExprKind::Let { pattern, value, body } => {
                if !self.local_function(pattern, value) {
                    let (earlier, outer) = (self.occurrences.len(), self.hidden.len());
                    self.expr(value);
                    self.let_pattern(pattern, "`let`");
                    for &(bound, _) in &self.hidden[outer..] {
                        let namesakes = self.occurrences[earlier..]
                            .iter_mut()
                            .filter(|own| own.name.symbol == bound);
                        namesakes.for_each(|own| own.is_in_own_let = true);
                    }
                }
                self.expr(body);
            }
            ExprKind::Fn { patterns, body } => {
                self.place.frame = Some(expr.span);
                self.patterns(patterns);
                self.expr(*body);
            }
            ExprKind::Values { body, conditions } => {
                let capsule = self.open_capsule(expr.span);
                self.expr(*body);
                self.conditions(conditions);
                self.close_capsule(capsule);
            }
            ExprKind::Case { subject, branches } => self.case(*subject, branches),
            ExprKind::Comprehension { element, qualifiers, .. } => {
                self.comprehension(*element, qualifiers, expr.span);
            }
            ExprKind::Record { constructor, fields, base } => {
                self.record(id, *constructor, fields, base.is_none());
                fields
                    .iter()
                    .map(|field| field.value)
                    .chain(*base)
                    .for_each(|part| self.expr(part));
            }
            other => {
                self.tuple(id);
                other.children().for_each(|child| self.expr(child));
            }
        }
        self.unbind(bindings);
        self.place = outer;
    }

    fn let_pattern(&mut self, pattern: ExprId, what: &str) {
        let (before, invalid) = (self.hidden.len(), self.invalid_count);
        self.patterns(&[pattern]);
        let span = self.unit.tree[pattern].span;
        match self.hidden.len() - before {
            0 if self.invalid_count == invalid => self.unit.problems.push(
                Diagnostic::warning(
                    ProblemCode::UselessLet,
                    span,
                    format!("this {what} binds no variable, so it does nothing"),
                )
                .with_help(
                    "a pattern before `=` is lazy; to require a match, write the condition `pattern == value`",
                ),
            ),
            0 | 1 => {}
            count => self.nest(count, span),
        }
    }

    /// Each variable of a `let` pattern or a `where` becomes a `let` of its own.
    fn nest(&mut self, count: usize, span: Span) {
        self.place.depth += count;
        if self.place.depth > MAX_NESTING {
            self.unit.problems.push(too_deep(span));
            self.place.depth = 0;
        }
    }

    fn tuple(&mut self, id: ExprId) {
        if let ExprKind::Tuple(parts) = &self.unit.tree[id].kind {
            let constructor = self.unit.world.tuple(parts.len());
            self.set(id, Meaning::Constructor(constructor));
        }
    }

    fn new_local(&mut self, id: ExprId, name: Name) -> LocalId {
        let local =
            self.resolution.locals.push(Local { name, home: self.place.frame, is_logic: false });
        self.set(id, Meaning::Local(local));
        local
    }

    /// Hides any other meaning of the local's name.
    fn declare(&mut self, local: LocalId) {
        let symbol = self.resolution.locals[local].name.symbol;
        self.hidden.push((symbol, self.bound.insert(symbol, local)));
    }

    fn set(&mut self, id: ExprId, meaning: Meaning) {
        self.invalid_count += usize::from(meaning == Meaning::Invalid);
        self.resolution.meanings[id] = meaning;
    }

    /// Undoes all bindings but the first `kept`.
    fn unbind(&mut self, kept: usize) {
        for (symbol, outer) in self.hidden.drain(kept..).rev() {
            match outer {
                Some(outer) => self.bound.insert(symbol, outer),
                None => self.bound.remove(&symbol),
            };
        }
    }
}

impl Resolution {
    /// The variables of a pattern, once each, in the order written.
    pub fn variables_of(&self, tree: &Tree, pattern: ExprId) -> Vec<(LocalId, Span)> {
        let mut found = Vec::new();
        let mut pending = vec![pattern];
        while let Some(id) = pending.pop() {
            if let Meaning::Local(local) = self.meanings[id] {
                found.push((local, tree[id].span));
            }
            pending.extend(tree[id].kind.children());
        }
        found.sort_unstable();
        found.dedup_by_key(|(local, _)| *local);
        found
    }
}
