//! Makes a failing case small enough to read.

use crate::edits::{with_one_replaced, without_one};
use crate::model::{Case, Expr, Kind, Program, Rule, TypeId};

/// Takes smaller cases for as long as one still `fails`.
pub fn shrink(mut case: Case, mut fails: impl FnMut(&Case) -> bool) -> Case {
    let mut position = 0;
    let mut has_shrunk = false;
    loop {
        match smaller_cases(&case)
            .into_iter()
            .enumerate()
            .skip(position)
            .find(|(_, smaller)| fails(smaller))
        {
            Some(found) => ((position, case), has_shrunk) = (found, true),
            None if has_shrunk => (position, has_shrunk) = (0, false),
            None => return case,
        }
    }
}

fn smaller_cases(case: &Case) -> Vec<Case> {
    let program = &case.program;
    let goals = smaller_conditions(program, &case.goal).into_iter().filter(|goal| !goal.is_empty());
    let mut cases: Vec<_> = goals.map(|goal| Case { program: program.clone(), goal }).collect();
    for (index, function) in program.functions.iter().enumerate() {
        let mut variants = without_one(&function.rules);
        variants.extend(with_one_replaced(&function.rules, |rule| smaller_rules(program, rule)));
        for rules in variants {
            let mut smaller = case.clone();
            smaller.program.functions[index].rules = rules;
            cases.push(smaller);
        }
    }
    // Without rules a function's name would be a logic variable.
    cases.retain(|case| {
        let is_undefined = |expr: &&Expr| matches!(expr.kind, Kind::Call(index) if case.program.functions[index].rules.is_empty());
        !case.reachable().iter().any(is_undefined)
    });
    cases
}

fn smaller_rules(program: &Program, rule: &Rule) -> Vec<Rule> {
    let conditions = smaller_conditions(program, &rule.conditions);
    let bodies = smaller_exprs(program, &rule.body);
    let patterns = with_one_replaced(&rule.patterns, |pattern| smaller_exprs(program, pattern));
    let has_values = rule.exprs().flat_map(Expr::all).any(|expr| expr.kind == Kind::Values);
    (conditions.into_iter().map(|conditions| Rule { conditions, ..rule.clone() }))
        .chain(bodies.into_iter().map(|body| Rule { body, ..rule.clone() }))
        // A variable that left the patterns would become a capsule's own.
        .chain(
            patterns
                .into_iter()
                .filter(|_| !has_values)
                .map(|patterns| Rule { patterns, ..rule.clone() }),
        )
        .collect()
}

fn smaller_conditions(program: &Program, conditions: &[[Expr; 2]]) -> Vec<Vec<[Expr; 2]>> {
    let smaller_sides = |sides: &[Expr; 2]| {
        let pairs = with_one_replaced(sides, |side| smaller_exprs(program, side));
        pairs.into_iter().map(|pair| [pair[0].clone(), pair[1].clone()]).collect()
    };
    [without_one(conditions), with_one_replaced(conditions, smaller_sides)].concat()
}

fn smaller_exprs(program: &Program, expr: &Expr) -> Vec<Expr> {
    let outside = expr.free_variables();
    let is_closed =
        |inner: &Expr| inner.free_variables().iter().all(|variable| outside.contains(variable));
    let inner =
        expr.all().into_iter().skip(1).filter(|inner| inner.ty == expr.ty && is_closed(inner));
    let constant = smallest(program, expr.ty);
    let is_smaller = !expr.is_term() || constant.all().len() < expr.all().len();
    let arguments = with_one_replaced(&expr.arguments, |argument| smaller_exprs(program, argument));
    (is_smaller.then_some(constant).into_iter().chain(inner.cloned()))
        .chain(arguments.into_iter().map(|arguments| Expr::new(expr.kind, expr.ty, arguments)))
        .collect()
}

fn smallest(program: &Program, ty: TypeId) -> Expr {
    let Some(&first) = program.types[ty].constructors.first() else {
        return Expr::new(Kind::Int(0), ty, Vec::new());
    };
    let fields = program.constructors[first].fields.iter();
    Expr::new(Kind::Construct(first), ty, fields.map(|&field| smallest(program, field)).collect())
}
