//! One rule after its decision tree: its variables, its conditions and its body.

use acrwl_program::{Condition, Expr as Source, Pattern, Rule, VariableId};
use index_vec::{IndexVec, index_vec};

use super::Lowering;
use super::join::Turns;
use super::pushdown::Pushed;
use crate::ir::{Expr, Local, Locals, Statement};
use crate::{Optimization, Side};

type Declared = IndexVec<VariableId, acrwl_program::Variable>;

/// The variables of one rule, and the statements made for it so far.
pub(super) struct Scope<'r> {
    pub patterns: &'r [Pattern],
    pub turns: Turns,
    variables: IndexVec<VariableId, Variable>,
    declared: &'r Declared,
    /// Every local that a variable has been bound to.
    bound: Vec<(VariableId, Local)>,
    pub statements: Vec<Statement>,
    /// Whether any of the statements can succeed in more than one way.
    pub may_choose: bool,
    pub matches: Matches,
    /// The conditions that may run between the picks, and what has become of each.
    pub movable: &'r [Condition],
    pub pushed: Vec<Option<Pushed>>,
    /// The arguments that the patterns look at.
    pub subjects: Vec<Local>,
}

/// How many of the ways to match a rule are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Matches {
    All,
    /// The first, as in a handler.
    First,
    /// Any one, as in a `det` function.
    Promised,
}

#[derive(Clone)]
struct Variable {
    /// The variable that a leading condition makes it equal to, or itself.
    leader: VariableId,
    /// How many conditions run up to the last that makes it equal to another variable.
    turn: usize,
    /// Where it stands in such a condition.
    side: Side,
    state: State,
    /// What a condition will make it equal to.
    expected: Option<Local>,
    in_patterns: usize,
    in_conditions: usize,
    in_body: usize,
}

#[derive(Clone)]
enum State {
    Unbound,
    Bound(Local),
    /// Its value is made just before its first use, so a condition that fails earlier spares it.
    Deferred(Expr),
    /// A `let` binds it inside an expression.
    Inner,
}

impl<'r> Scope<'r> {
    pub fn new(
        declared: &'r Declared,
        patterns: &'r [Pattern],
        conditions: &[Condition],
        body: &[Source],
    ) -> Self {
        let unused = |leader| Variable {
            leader,
            turn: 0,
            side: Side::Right,
            state: State::Unbound,
            expected: None,
            in_patterns: 0,
            in_conditions: 0,
            in_body: 0,
        };
        let mut variables: IndexVec<_, _> = declared.indices().map(unused).collect();
        for variable in patterns.iter().flat_map(Pattern::variables) {
            variables[variable].in_patterns += 1;
        }
        let sides = conditions.iter().flat_map(|condition| [&condition.left, &condition.right]);
        for source in sides.clone().chain(body) {
            source.walk(|source| {
                if let Source::Let { variable, .. } = source {
                    variables[*variable].state = State::Inner;
                }
            });
        }
        sides.flat_map(mentioned).for_each(|variable| variables[variable].in_conditions += 1);
        body.iter().flat_map(mentioned).for_each(|variable| variables[variable].in_body += 1);
        let (turns, statements, bound, pushed, subjects) = Default::default();
        Self {
            movable: &[],
            pushed,
            subjects,
            patterns,
            turns,
            variables,
            declared,
            bound,
            statements,
            may_choose: false,
            matches: Matches::All,
        }
    }

    /// The scope of a rule, and its conditions but for the leading equations between variables of
    /// the patterns. Those become repeated variables, which turns the match into a join.
    pub fn of_rule(rule: &'r Rule, optimization: Optimization) -> (Self, &'r [Condition]) {
        let mut merged = Vec::new();
        let mut leaders: IndexVec<VariableId, _> = index_vec![None; rule.variables.len()];
        for variable in rule.patterns.iter().flat_map(Pattern::variables) {
            leaders[variable] = Some(variable);
        }
        let mut conditions = &rule.conditions[..];
        while let [first, later @ ..] = conditions
            && optimization == Optimization::On
            && let (Source::Variable(left), Source::Variable(right)) = (&first.left, &first.right)
            && let (Some(left), Some(right)) = (leaders[*left], leaders[*right])
            && left != right
        {
            leaders.iter_mut().flatten().filter(|led| **led == right).for_each(|led| *led = left);
            merged.push(left);
            conditions = later;
        }
        let body = std::slice::from_ref(&rule.body);
        let mut scope = Self::new(&rule.variables, &rule.patterns, conditions, body);
        for (variable, leader) in leaders.iter_enumerated() {
            if let Some(leader) = leader.filter(|&leader| leader != variable) {
                let led = scope.variables[variable].clone();
                scope.variables[variable].leader = leader;
                scope.variables[leader].in_patterns += led.in_patterns;
                scope.variables[leader].in_conditions += led.in_conditions;
                scope.variables[leader].in_body += led.in_body;
            }
        }
        for condition in &rule.conditions[..merged.len()] {
            if let Source::Variable(left) = condition.left {
                scope.variables[left].side = Side::Left;
            }
        }
        for (turn, variable) in (1..).zip(merged) {
            scope.variable_mut(variable).turn = turn;
        }
        (scope, conditions)
    }

    pub fn finish(self, locals: &mut Locals, result: Expr) -> Expr {
        self.bound.iter().for_each(|&(variable, local)| {
            locals.suggest_name(local, &self.declared[variable].name)
        });
        Expr::block(self.statements, result)
    }

    pub fn name_of(&self, variable: VariableId) -> &str {
        &self.declared[variable].name
    }

    pub fn leader(&self, variable: VariableId) -> VariableId {
        self.variables[variable].leader
    }

    /// Takes note that `local` must equal the value that the variable has already.
    pub fn note_equation(&mut self, variable: VariableId, local: Local) {
        self.turns.insert(local, (self.variable(variable).turn, self.variables[variable].side));
    }

    pub fn bind(&mut self, variable: VariableId, local: Local) {
        self.bound.push((variable, local));
        self.variable_mut(variable).state = State::Bound(local);
    }

    pub fn unbind(&mut self, variable: VariableId) {
        self.variable_mut(variable).state = State::Unbound;
    }

    pub fn defer(&mut self, variable: VariableId, value: Expr) {
        self.variable_mut(variable).state = State::Deferred(value);
    }

    pub fn local(&self, variable: VariableId) -> Option<Local> {
        match self.variable(variable).state {
            State::Bound(local) => Some(local),
            _ => None,
        }
    }

    pub fn expect(&mut self, variable: VariableId, value: Local) {
        self.variable_mut(variable).expected = Some(value);
    }

    /// Its value, or one that it must turn out to have.
    pub fn known(&self, variable: VariableId) -> Option<Local> {
        self.local(variable).or(self.variable(variable).expected)
    }

    pub fn is_unbound(&self, variable: VariableId) -> bool {
        matches!(self.variable(variable).state, State::Unbound)
    }

    pub fn is_in_patterns(&self, variable: VariableId) -> bool {
        self.variable(variable).in_patterns > 0
    }

    /// A variable that is still unbound here is a logic variable that occurs nowhere else.
    pub fn value(&self, variable: VariableId) -> Expr {
        self.local(variable).map_or(Expr::Fresh, Expr::Local)
    }

    /// Whether the patterns force it to be equal to something, and so to be total.
    pub fn is_repeated(&self, variable: VariableId) -> bool {
        self.variable(variable).in_patterns > 1
    }

    /// Whether its value can decide if the rule applies.
    pub fn is_tested(&self, variable: VariableId) -> bool {
        self.is_repeated(variable) || self.variable(variable).in_conditions > 0
    }

    /// Whether it occurs once in the whole rule.
    pub fn is_lone(&self, variable: VariableId) -> bool {
        let Variable { in_patterns, in_conditions, in_body, .. } = self.variable(variable);
        in_patterns + in_conditions + in_body <= 1
    }

    fn variable(&self, variable: VariableId) -> &Variable {
        &self.variables[self.leader(variable)]
    }

    fn variable_mut(&mut self, variable: VariableId) -> &mut Variable {
        let leader = self.leader(variable);
        &mut self.variables[leader]
    }
}

impl Lowering<'_> {
    /// Lowers an expression for the next statement, once the variables in it have their values.
    pub(super) fn statement_value(&mut self, scope: &mut Scope, source: &Source) -> Expr {
        self.make_variables(scope, source);
        self.expression(scope, source, 0)
    }

    pub(super) fn make_variables(&mut self, scope: &mut Scope, source: &Source) {
        for variable in mentioned(source) {
            let value = match &mut scope.variable_mut(variable).state {
                State::Deferred(value) => std::mem::take(value),
                State::Unbound => Expr::Fresh,
                State::Bound(_) | State::Inner => continue,
            };
            if !scope.is_lone(variable) {
                let local = self.locals.fresh();
                scope.statements.push(Statement::Let(local, value));
                scope.bind(variable, local);
            }
        }
    }
}

/// Whether the argument at this position can decide if the rule applies.
pub(super) fn tests(rule: &Rule, position: usize) -> bool {
    let Pattern::Variable(variable) = rule.patterns[position] else { return true };
    let in_patterns = rule.patterns.iter().flat_map(Pattern::variables);
    let in_conditions = super::reach::sides(&rule.conditions).flat_map(mentioned);
    in_patterns.chain(in_conditions).filter(|&own| own == variable).count() > 1
}

/// Every use of a variable.
pub(super) fn mentioned(source: &Source) -> Vec<VariableId> {
    source.variables()
}
