//! Linear equations and inequalities over the integers (Pugh, *The Omega test*, 1991).
//!
//! Equations go first, by substitution, with Euclid's algorithm where no coefficient is 1. Then
//! variables are eliminated by pairing each lower bound with each upper one:
//!
//! ```text
//! L <= b x,  a x <= U       real shadow:   a L <= b U                        needed
//!                           dark shadow:   a L + (a - 1)(b - 1) <= b U       enough
//! ```
//!
//! The two are the same if `a` or `b` is 1. Otherwise a solution between them has `b x` close to `L`,
//! and those few *splinters* are tried as equations.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Constraint, Interval, Number, Relation, Sum, Variable};

const MOST_DEPTH: usize = 64;

/// The terms that may still be handled.
pub struct Budget(pub usize);

pub struct TooHard;

/// A variable that it lacks is zero.
#[derive(Clone, Default)]
pub struct Model(pub FxHashMap<Variable, Number>);

type Rows = Vec<Constraint>;

/// How to get a variable's value from those of the variables that were left.
enum Elimination {
    Substituted(Sum),
    Between(Rows),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shadow {
    Real,
    Dark,
}

impl Budget {
    pub fn spend(&mut self, terms: usize) -> Result<(), TooHard> {
        let left = self.0.checked_sub(terms);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(TooHard)
    }

    fn read(&mut self, rows: &[Constraint]) -> Result<(), TooHard> {
        let cost = |row: &Constraint| {
            let words = row.sum.terms.iter().map(|term| 1 + term.1.big_bits() as usize / 16);
            2 + words.sum::<usize>() + row.sum.constant.big_bits() as usize / 64
        };
        self.spend(rows.iter().map(cost).sum())
    }
}

impl Model {
    pub fn value(&self, variable: Variable) -> Number {
        self.0.get(&variable).cloned().unwrap_or_default()
    }

    pub fn meets(&self, constraint: &Constraint) -> bool {
        constraint.holds(|variable| self.value(variable))
    }

    fn extend(&mut self, variable: Variable, elimination: Elimination) {
        let value = match elimination {
            Elimination::Substituted(sum) => sum.evaluate(|own| self.value(own)),
            Elimination::Between(rows) => {
                let allowed = |mut row: Constraint| {
                    let factor = Interval::point(row.sum.take(variable).unwrap_or_default());
                    Interval::at_most(-&row.sum.evaluate(|own| self.value(own))).over(&factor)
                };
                rows.into_iter()
                    .map(allowed)
                    .fold(Interval::ALL, |all, own| all.meet(&own))
                    .nearest(&Number::ZERO)
            }
        };
        self.0.insert(variable, value);
    }
}

/// The rows have no disequality. Nothing if they have no solution.
pub fn solve(rows: Rows, budget: &mut Budget) -> Result<Option<Model>, TooHard> {
    solve_within(rows, budget, MOST_DEPTH)
}

fn solve_within(
    mut rows: Rows,
    budget: &mut Budget,
    depth: usize,
) -> Result<Option<Model>, TooHard> {
    let mut eliminated = Vec::new();
    let mut model = loop {
        budget.read(&rows)?;
        let Some(tidied) = tidy(rows) else { return Ok(None) };
        rows = tidied;
        if let Some((variable, equation)) = best_equation(&rows, None) {
            let value = euclid_step(variable, &equation.sum);
            rows.iter_mut().for_each(|row| row.sum.substitute(variable, &value));
            eliminated.push((variable, Elimination::Substituted(value)));
            continue;
        }
        let Some((variable, is_exact)) = best_variable(&rows, None) else { break Model::default() };
        if !is_exact {
            match solve_inexactly(rows, variable, budget, depth.checked_sub(1).ok_or(TooHard)?)? {
                Some(model) => break model,
                None => return Ok(None),
            }
        }
        let bounds =
            rows.extract_if(.., |row| row.sum.coefficient(variable).is_some()).collect::<Rows>();
        rows.extend(shadow(&bounds, variable, Shadow::Real, budget)?);
        eliminated.push((variable, Elimination::Between(bounds)));
    };
    eliminated
        .into_iter()
        .rev()
        .for_each(|(variable, elimination)| model.extend(variable, elimination));
    Ok(Some(model))
}

fn solve_inexactly(
    rows: Rows,
    variable: Variable,
    budget: &mut Budget,
    depth: usize,
) -> Result<Option<Model>, TooHard> {
    let (bounds, others): (Rows, Rows) =
        rows.iter().cloned().partition(|row| row.sum.coefficient(variable).is_some());
    let dark = [others.clone(), shadow(&bounds, variable, Shadow::Dark, budget)?].concat();
    if let Some(mut model) = solve_within(dark, budget, depth)? {
        model.extend(variable, Elimination::Between(bounds));
        return Ok(Some(model));
    }
    let real = [others, shadow(&bounds, variable, Shadow::Real, budget)?].concat();
    if solve_within(real, budget, depth)?.is_none() {
        return Ok(None);
    }
    for (sum, last) in splinters(&rows, &bounds, variable) {
        for slack in (0..).take_while(|&slack| Number::from(slack) <= last) {
            let splinter =
                Constraint { sum: sum.clone().shifted(slack), relation: Relation::Equal };
            if let Some(model) = solve_within([&rows[..], &[splinter]].concat(), budget, depth)? {
                return Ok(Some(model));
            }
        }
    }
    Ok(None)
}

/// Sums of which one is at most so far below zero in any solution that the dark shadow has missed.
fn splinters(rows: &[Constraint], bounds: &[Constraint], variable: Variable) -> Vec<(Sum, Number)> {
    let on_side = |sign: i64| {
        let factors =
            bounds.iter().filter_map(|row| Some((&row.sum, row.sum.coefficient(variable)?)));
        factors.filter(move |own| own.1.signum() == sign).map(|(sum, factor)| (sum, factor.abs()))
    };
    let by_side = [1, -1].map(|sign| {
        let largest = on_side(-sign).map(|own| own.1).max().unwrap_or(Number::ONE);
        let last = |own: &Number| (&(&(&largest * own) - &largest) - own).div_floor(&largest);
        on_side(sign).map(|(sum, own)| (sum.clone(), last(&own))).collect()
    });
    // A sum with bounds on both sides has all its values between them. `tidy` makes those neighbours.
    let slabs = rows.windows(2).filter_map(|pair| {
        let width = -pair[0].sum.plus(&pair[1].sum).as_constant()?;
        Some(vec![(pair[0].sum.clone(), width)])
    });
    let count = |all: &Vec<(Sum, Number)>| {
        all.iter().fold(Number::ZERO, |total, own| &total + &own.1.plus(1))
    };
    by_side.into_iter().chain(slabs).min_by_key(count).unwrap_or_default()
}

/// Bounds that hold of a variable in every solution. An end is infinite only if it is so over the
/// rationals.
pub fn project(mut rows: Rows, target: Variable, budget: &mut Budget) -> Result<Interval, TooHard> {
    loop {
        budget.read(&rows)?;
        let Some(tidied) = tidy(rows) else { return Ok(Interval::EMPTY) };
        rows = tidied;
        if let Some((variable, equation)) = best_equation(&rows, Some(target)) {
            let equation = equation.sum.clone();
            rows.iter_mut().for_each(|row| row.sum = cancel(&row.sum, &equation, variable));
        } else if let Some((variable, _)) = best_variable(&rows, Some(target)) {
            let bounds = rows
                .extract_if(.., |row| row.sum.coefficient(variable).is_some())
                .collect::<Rows>();
            rows.extend(shadow(&bounds, variable, Shadow::Real, budget)?);
        } else {
            return Ok(rows.iter().fold(Interval::ALL, |all, row| all.meet(&allowed(row))));
        }
    }
}

/// The values that a normal row allows its terms, taken with the sign that makes the first positive.
fn allowed(Constraint { sum, relation }: &Constraint) -> Interval {
    match relation {
        Relation::Equal => Interval::point(-&sum.constant),
        _ => Interval::at_most(-&sum.constant).scaled(&sum.terms[0].1.signum().into()),
    }
}

/// Normal rows, with one equation or up to two bounds for each linear form. Nothing if two clash.
pub fn tidy(rows: Rows) -> Option<Rows> {
    let mut forms: BTreeMap<Sum, Interval> = BTreeMap::new();
    for mut row in rows {
        match row.normalize() {
            Some(true) => continue,
            Some(false) => return None,
            None => {}
        }
        let (own, mut form) = (allowed(&row), Sum { constant: Number::ZERO, ..row.sum });
        if form.terms[0].1.is_negative() {
            form.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        }
        let all = forms.entry(form).or_insert(Interval::ALL);
        *all = Some(all.meet(&own)).filter(|all| !all.is_empty())?;
    }
    let mut rows = Rows::with_capacity(forms.len());
    for (form, bounds) in forms {
        let relation = if bounds.is_point() { Relation::Equal } else { Relation::AtMost };
        if bounds.low.is_finite() && !bounds.is_point() {
            rows.push(Constraint { sum: Sum { constant: bounds.low, ..form.negated() }, relation });
        }
        if bounds.high.is_finite() {
            rows.push(Constraint { sum: Sum { constant: -&bounds.high, ..form }, relation });
        }
    }
    Some(rows)
}

/// The variable with the smallest coefficient in any equation.
fn best_equation(rows: &[Constraint], kept: Option<Variable>) -> Option<(Variable, &Constraint)> {
    let equations = rows.iter().filter(|row| row.relation == Relation::Equal);
    let terms = equations.flat_map(|row| row.sum.terms.iter().map(move |term| (term, row)));
    let best = terms
        .filter(|(term, _)| Some(term.0) != kept)
        .min_by_key(|(term, row)| (term.1.abs(), row.sum.terms.len()));
    best.map(|(term, row)| (term.0, row))
}

/// What to put for the variable so that the equation is solved, or its other coefficients become
/// smaller than this one's. In the second case the variable stands for a new one.
fn euclid_step(variable: Variable, equation: &Sum) -> Sum {
    let mut rest = equation.clone();
    let own = rest.take(variable).unwrap_or(Number::ONE);
    if own.is_unit() {
        return rest.scaled(&-&own);
    }
    let multiples = rest.terms.iter().map(|(other, factor)| (*other, -&factor.div_floor(&own)));
    Sum::of(multiples.chain([(variable, Number::ONE)]), -&rest.constant.div_floor(&own))
}

/// A positive multiple of the sum, less the multiple of the equation that removes the variable.
pub fn cancel(sum: &Sum, equation: &Sum, variable: Variable) -> Sum {
    match (sum.coefficient(variable), equation.coefficient(variable)) {
        (Some(own), Some(other)) => {
            sum.scaled(&other.abs()).plus_times(&(own * &(-other.signum()).into()), equation)
        }
        _ => sum.clone(),
    }
}

/// The cheapest to eliminate, and whether its two shadows are the same.
fn best_variable(rows: &[Constraint], kept: Option<Variable>) -> Option<(Variable, bool)> {
    // For its lower and its upper bounds: how many there are, and the largest coefficient.
    let mut uses: FxHashMap<Variable, [(i64, Number); 2]> = FxHashMap::default();
    for (variable, factor) in
        rows.iter().flat_map(|row| &row.sum.terms).filter(|term| Some(term.0) != kept)
    {
        let (count, largest) =
            &mut uses.entry(*variable).or_default()[usize::from(factor.is_positive())];
        (*count, *largest) = (*count + 1, factor.abs().max(largest.clone()));
    }
    let cost = |(variable, [lower, upper]): (Variable, [(i64, Number); 2])| {
        (lower.1.min(upper.1).max(Number::ONE), lower.0 * upper.0 - lower.0 - upper.0, variable)
    };
    uses.into_iter().map(cost).min().map(|(factor, _, variable)| (variable, factor == Number::ONE))
}

fn shadow(
    bounds: &[Constraint],
    variable: Variable,
    shadow: Shadow,
    budget: &mut Budget,
) -> Result<Rows, TooHard> {
    let factors = bounds.iter().filter_map(|row| Some((&row.sum, row.sum.coefficient(variable)?)));
    let (uppers, lowers): (Vec<_>, Vec<_>) = factors.partition(|own| own.1.is_positive());
    let mut rows = Rows::new();
    for (upper, up) in &uppers {
        for (lower, down) in &lowers {
            budget.spend(upper.terms.len() + lower.terms.len())?;
            let mut sum = upper.scaled(&down.abs()).plus_times(up, lower);
            if shadow == Shadow::Dark {
                sum.constant = &sum.constant + &(&up.plus(-1) * &down.abs().plus(-1));
            }
            rows.push(Constraint { sum, relation: Relation::AtMost });
        }
    }
    Ok(rows)
}
