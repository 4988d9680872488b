//! Makes a failing case smaller, one edit at a time, for as long as it fails in the same way.
//!
//! An edit keeps the case well-typed and its variables bound. It leaves the rules of a `det`
//! function alone, which might otherwise break their promise.

use std::collections::BTreeSet;

use crate::edits::{with_one_replaced, without_one};
use crate::make::{binds, failed, int, smallest, variable, wildcard};
use crate::model::{Case, Expr, Function, Guard, Kind, Mode, Name, Pattern, Role, Rule, Variable};
use crate::types::Type;

pub fn shrink(case: Case, still_fails: impl Fn(&Case) -> bool) -> Case {
    let mut case = Some(pruned(case.clone())).filter(&still_fails).unwrap_or(case);
    loop {
        let mut has_shrunk = descend(&mut case, smaller_goals, &still_fails);
        // Callers come first, since an edit there may make their callees needless.
        let names: Vec<_> = case.functions.iter().rev().map(|it| it.name.clone()).collect();
        for name in names {
            has_shrunk |= descend(&mut case, |case| with_smaller(case, &name), &still_fails);
        }
        if !has_shrunk {
            return case;
        }
    }
}

/// Tries each edit once. After one that works it goes on at the same place in the new list.
fn descend(
    case: &mut Case,
    edits: impl Fn(&Case) -> Vec<Edit>,
    still_fails: impl Fn(&Case) -> bool,
) -> bool {
    let mut place = None;
    loop {
        let untried = edits(case).into_iter().enumerate().skip(place.unwrap_or(0));
        let cases = untried.map(|(at, edit)| (at, edit.apply(case.clone())));
        let mut cases = cases.filter(|it| is_bound(&it.1)).map(|(at, it)| (at, pruned(it)));
        let Some((at, smaller)) = cases.find(|it| still_fails(&it.1)) else {
            return place.is_some();
        };
        (place, *case) = (Some(at), smaller);
    }
}

/// The numbers are positions of functions, and of a parameter.
enum Edit {
    Goal(Guard),
    Function(usize, Function),
    WithoutParameter(usize, usize),
}

impl Edit {
    fn apply(self, mut case: Case) -> Case {
        match self {
            Self::Goal(guard) => case.goal.guard = guard,
            Self::Function(index, function) => case.functions[index] = function,
            Self::WithoutParameter(index, at) => {
                let function = &mut case.functions[index];
                function.parameters.remove(at);
                function.rules.iter_mut().for_each(|rule| drop(rule.patterns.remove(at)));
                let name = function.name.clone();
                let rules = case.functions.iter_mut().flat_map(|function| &mut function.rules);
                let exprs =
                    rules.flat_map(|it| it.guard.conditions.iter_mut().chain([&mut it.body]));
                for expr in exprs.chain(&mut case.goal.guard.conditions) {
                    drop_argument(expr, &name, at);
                }
            }
        }
        case
    }
}

fn smaller_goals(case: &Case) -> Vec<Edit> {
    let guard = &case.goal.guard;
    other_results(guard).into_iter().chain(smaller_guards(guard)).map(Edit::Goal).collect()
}

fn with_smaller(case: &Case, name: &Name) -> Vec<Edit> {
    let Some(index) = case.functions.iter().position(|it| it.name == *name) else {
        return Vec::new();
    };
    let function = &case.functions[index];
    let is_value = |it: &&Expr| matches!(&it.kind, Kind::Function(own) if own == name);
    let keeps_its_type = function.mode == Mode::Handler || all_exprs(case).iter().any(is_value);
    let is_needless = |&at: &usize| {
        !keeps_its_type && (!function.is_det() || function.rules.iter().all(|it| is_idle(it, at)))
    };
    let parameters = (0..function.parameters.len()).filter(is_needless);
    let functions = smaller_functions(function).into_iter().map(|it| Edit::Function(index, it));
    functions.chain(parameters.map(|at| Edit::WithoutParameter(index, at))).collect()
}

/// The goal asks for a part of its expression instead, of whatever type.
fn other_results(guard: &Guard) -> Vec<Guard> {
    let parts = |condition: &Expr| {
        let is_data = |it: &&Expr| !it.ty.is_function() && !matches!(it.kind, Kind::Binds(_));
        let inner = condition.children().flat_map(Expr::all).filter(is_data);
        let skipped = usize::from(matches!(condition.kind, Kind::Binds(_)));
        let result =
            |ty: &Type| variable(&Variable { number: 0, ty: ty.clone(), is_hidden: false });
        inner.skip(skipped).map(|part| binds(result(&part.ty), part.clone())).collect()
    };
    let lists = with_one_replaced(&guard.conditions, parts).into_iter();
    let has_one_result = |conditions: &Vec<Expr>| {
        let results = conditions.iter().flat_map(Expr::patterns).flat_map(Expr::variables);
        results.filter(|it| it.number == 0).count() == 1
    };
    lists.filter(has_one_result).map(|conditions| Guard { conditions, ..guard.clone() }).collect()
}

fn smaller_functions(function: &Function) -> Vec<Function> {
    if function.is_det() {
        return vec![Function { mode: Mode::Plain, ..function.clone() }];
    }
    let mut lists = without_one(&function.rules);
    lists.retain(|rules| !rules.is_empty());
    lists.extend(with_one_replaced(&function.rules, smaller_rules));
    lists.into_iter().map(|rules| Function { rules, ..function.clone() }).collect()
}

fn smaller_rules(rule: &Rule) -> Vec<Rule> {
    let mut rules = Vec::new();
    match rule.role {
        Role::Default => rules.push(Rule { role: Role::Ordinary, ..rule.clone() }),
        Role::Keeps(kept) if rule.patterns.len() > 1 => {
            for (at, patterns) in without_one(&rule.patterns).into_iter().enumerate() {
                let role = Role::Keeps(kept - usize::from(at < kept));
                rules.push(Rule { role, patterns, ..rule.clone() });
            }
        }
        _ => {}
    }
    rules.extend(
        smaller_guards(&rule.guard).into_iter().map(|guard| Rule { guard, ..rule.clone() }),
    );
    rules.extend(smaller_exprs(&rule.body).into_iter().map(|body| Rule { body, ..rule.clone() }));
    let lists = with_one_replaced(&rule.patterns, smaller_patterns).into_iter();
    rules.extend(lists.map(|patterns| Rule { patterns, ..rule.clone() }));
    rules
}

fn smaller_guards(guard: &Guard) -> Vec<Guard> {
    let lists =
        [without_one(&guard.conditions), with_one_replaced(&guard.conditions, smaller_exprs)];
    let conditions =
        lists.concat().into_iter().map(|conditions| Guard { conditions, ..guard.clone() });
    let unknowns = without_one(&guard.unknowns).into_iter();
    conditions.chain(unknowns.map(|unknowns| Guard { unknowns, ..guard.clone() })).collect()
}

fn smaller_exprs(expr: &Expr) -> Vec<Expr> {
    let mut smaller = Vec::new();
    if !matches!(expr.kind, Kind::Binds(_)) {
        let constants = [smallest(&expr.ty), failed(&expr.ty)].into_iter();
        let constants = constants.chain((expr.ty == Type::Int).then(|| int(1)));
        smaller.extend(constants.filter(|constant| weight(constant) < weight(expr)));
        let fits = |it: &&Expr| it.ty == expr.ty && !matches!(it.kind, Kind::Binds(_));
        smaller.extend(expr.all().into_iter().skip(1).filter(fits).take(12).cloned());
    }
    if let Kind::Values(guard) = &expr.kind {
        let guards = smaller_guards(guard).into_iter();
        smaller.extend(guards.map(|guard| Expr { kind: Kind::Values(guard), ..expr.clone() }));
    }
    let lists = with_one_replaced(&expr.parts, smaller_exprs).into_iter();
    smaller.extend(lists.map(|parts| Expr::new(expr.kind.clone(), &expr.ty, parts)));
    for patterns in with_one_replaced(expr.patterns(), smaller_patterns) {
        let mut edited = expr.clone();
        edited.patterns_mut().clone_from_slice(&patterns);
        smaller.push(edited);
    }
    smaller
}

/// Replacing an expression by a constant lowers this, so that shrinking ends.
fn weight(expr: &Expr) -> usize {
    let own = match expr.kind {
        Kind::Int(0) | Kind::Construct(_) | Kind::Lambda(_) => 2,
        Kind::Int(1) | Kind::Wildcard => 3,
        _ => 4,
    };
    own + expr.children().map(weight).sum::<usize>()
}

fn smaller_patterns(pattern: &Pattern) -> Vec<Pattern> {
    if matches!(pattern.kind, Kind::Wildcard) {
        return Vec::new();
    }
    let inner = pattern.parts.iter().filter(|part| part.ty == pattern.ty).cloned();
    let lists = with_one_replaced(&pattern.parts, smaller_patterns).into_iter();
    let edited = lists.map(|parts| Expr::new(pattern.kind.clone(), &pattern.ty, parts));
    [wildcard(&pattern.ty)].into_iter().chain(inner).chain(edited).collect()
}

/// Whether the pattern takes any argument.
fn is_idle(rule: &Rule, at: usize) -> bool {
    let variables: Vec<_> = rule.patterns.iter().flat_map(Expr::variables).collect();
    match &rule.patterns[at].kind {
        Kind::Variable(own) => variables.iter().filter(|it| **it == own).count() == 1,
        kind => matches!(kind, Kind::Wildcard),
    }
}

fn drop_argument(expr: &mut Expr, function: &Name, at: usize) {
    if matches!(&expr.kind, Kind::Call(name) if name == function) {
        expr.parts.remove(at);
    }
    expr.children_mut().for_each(|child| drop_argument(child, function, at));
}

fn all_exprs(case: &Case) -> Vec<&Expr> {
    let rules = case.functions.iter().flat_map(|function| &function.rules);
    rules.flat_map(Rule::exprs).chain(&case.goal.guard.conditions).flat_map(Expr::all).collect()
}

/// Without the functions that the goal cannot reach.
fn pruned(mut case: Case) -> Case {
    let mut reached = BTreeSet::new();
    let mut pending: Vec<_> = case.goal.guard.conditions.iter().collect();
    while let Some(expr) = pending.pop() {
        pending.extend(expr.children());
        if let Kind::Call(name) | Kind::Function(name) = &expr.kind
            && reached.insert(name.clone())
        {
            let functions = case.functions.iter().filter(|function| function.name == *name);
            pending.extend(functions.flat_map(|function| &function.rules).flat_map(Rule::exprs));
        }
    }
    case.functions.retain(|function| reached.contains(&function.name));
    case
}

/// Whether every variable is in scope where it is used.
pub fn is_bound(case: &Case) -> bool {
    let is_closed = |rule: &Rule| {
        let scope = rule.patterns.iter().flat_map(Expr::variables).collect();
        is_bound_under(&rule.guard, Some(&rule.body), scope)
    };
    is_bound_under(&case.goal.guard, None, Vec::new())
        && case.functions.iter().flat_map(|function| &function.rules).all(is_closed)
}

fn is_bound_under<'a>(
    guard: &'a Guard,
    body: Option<&'a Expr>,
    mut scope: Vec<&'a Variable>,
) -> bool {
    scope.extend(&guard.unknowns);
    guard.conditions.iter().chain(body).all(|expr| {
        let is_bound = is_bound_in(expr, &scope);
        if matches!(expr.kind, Kind::Binds(_)) {
            scope.extend(expr.patterns()[0].variables());
        }
        is_bound
    })
}

fn is_bound_in<'a>(expr: &'a Expr, scope: &[&'a Variable]) -> bool {
    let inner = || {
        scope
            .iter()
            .copied()
            .chain(expr.patterns().iter().flat_map(Expr::variables))
            .collect::<Vec<_>>()
    };
    match &expr.kind {
        Kind::Variable(variable) => scope.contains(&variable),
        Kind::Values(guard) => is_bound_under(guard, expr.parts.first(), scope.to_vec()),
        Kind::Lambda(_) => is_bound_in(&expr.parts[0], &inner()),
        Kind::Let(_) => is_bound_in(&expr.parts[0], scope) && is_bound_in(&expr.parts[1], &inner()),
        _ => expr.parts.iter().all(|part| is_bound_in(part, scope)),
    }
}
