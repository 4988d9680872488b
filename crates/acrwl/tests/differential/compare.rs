//! Holds the runs of one case against each other and against brute force.

use crate::algebra::{Algebra, Attempt, Bindings, GaveUp, Outermost, Value};
use crate::brute_force::BruteForce;
use crate::model::{Case, Expr, Kind};
use crate::random::Random;
use crate::read::{Reading, read};
use crate::solvers::{Ending, Run};

/// How many ground instances of one answer are put to the brute-force evaluator.
const INSTANCE_COUNT: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disagreement {
    /// Stays the same while a case is shrunk.
    pub kind: String,
    pub detail: String,
}

/// Which of the comparisons came to an end.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    pub answers_were_compared: bool,
    pub brute_force_was_whole: bool,
}

enum Stop {
    GaveUp,
    Disagreement(Disagreement),
}

impl From<GaveUp> for Stop {
    fn from(_: GaveUp) -> Self {
        Self::GaveUp
    }
}

fn disagreement(kind: String, detail: &str) -> Disagreement {
    Disagreement { kind, detail: detail.to_owned() }
}

type Read<'a> = (&'a Run, Vec<Reading>);

pub fn compare(case: &Case, runs: &[Run]) -> Result<Verdict, Disagreement> {
    let mut all = Vec::new();
    for run in runs {
        if let Ending::Broken(message) = &run.ending {
            return Err(disagreement(format!("{} broke", run.name), message));
        }
        let malformed = |line| disagreement(format!("{} gave an ill-typed answer", run.name), line);
        let readings = run.lines.iter().map(|line| read(case, line).ok_or_else(|| malformed(line)));
        all.push((run, readings.collect::<Result<Vec<_>, _>>()?));
    }
    // Only brute force can tell whether the promise of `det` is kept.
    let is_comparable = !case.calls_det();
    if is_comparable {
        against_fairness(runs)?;
    }
    let has_ended = |result| match result {
        Ok(is_whole) => Ok(is_whole),
        Err(Stop::GaveUp) => Ok(false),
        Err(Stop::Disagreement(found)) => Err(found),
    };
    Ok(Verdict {
        brute_force_was_whole: has_ended(against_brute_force(case, &all))?,
        answers_were_compared: is_comparable && has_ended(against_each_other(case, &all))?,
    })
}

/// The fair search finds an answer if any solver does.
fn against_fairness(runs: &[Run]) -> Result<(), Disagreement> {
    let fair = &runs[0];
    match runs.iter().find_map(|run| run.lines.first()) {
        Some(line) if fair.ending == Ending::OutOfSteps && fair.lines.is_empty() => {
            Err(disagreement("fair finds nothing".to_owned(), line))
        }
        _ => Ok(()),
    }
}

/// Each answer is an instance of an answer of every run that ended.
fn against_each_other(case: &Case, all: &[Read<'_>]) -> Result<bool, Stop> {
    // A test can split an answer into cases.
    let is_test = |expr: &&Expr| matches!(expr.kind, Kind::Equal | Kind::NotEqual | Kind::Values);
    let has_default = case
        .program
        .functions
        .iter()
        .flat_map(|function| &function.rules)
        .any(|rule| rule.is_default);
    if has_default || case.reachable().iter().any(is_test) {
        return Ok(false);
    }
    let mut algebra = Algebra::new(&case.program);
    for (whole, general) in all.iter().filter(|(run, _)| run.has_ended()) {
        for (run, answers) in all {
            for answer in answers.iter().filter(|answer| !whole.lines.contains(&answer.line)) {
                let is_covered = !general.is_empty() && {
                    let values = instantiate(&mut algebra, answer, &Bindings::new())?;
                    covers(&mut algebra, general, &values)?
                };
                if !is_covered {
                    let kind = format!("{} has an answer that {} lacks", run.name, whole.name);
                    return Err(Stop::Disagreement(disagreement(kind, &answer.line)));
                }
            }
        }
    }
    Ok(true)
}

/// The ground instances of the answers are the solutions, and no ground answer comes twice.
fn against_brute_force(case: &Case, all: &[Read<'_>]) -> Result<bool, Stop> {
    let variables = case.goal_variables();
    let mut oracle = BruteForce::new(Algebra::new(&case.program));
    let mut random = Random(0);
    let mut checked: Vec<&str> = Vec::new();
    for (run, answers) in all {
        let mut ground_answers = Vec::new();
        for answer in answers {
            if answer.disequalities.is_empty() && !answer.line.contains('_') {
                let values = instantiate(&mut oracle.algebra, answer, &Bindings::new())?;
                if run.is_distinct && ground_answers.contains(&values) {
                    let kind = format!("{} repeats an answer", run.name);
                    return Err(Stop::Disagreement(disagreement(kind, &answer.line)));
                }
                ground_answers.push(values);
            }
            if checked.contains(&answer.line.as_str()) {
                continue;
            }
            checked.push(&answer.line);
            for values in instances(&mut oracle, answer, &mut random)? {
                let bindings =
                    variables.iter().map(|&(index, _)| index).zip(values.clone()).collect();
                oracle.may_miss = false;
                if oracle.solve(&case.goal, bindings)?.is_empty() && !oracle.may_miss {
                    let detail =
                        format!("{}, at {}", answer.line, show(&oracle, &variables, &values));
                    let kind = format!("{} gave a wrong answer", run.name);
                    return Err(Stop::Disagreement(disagreement(kind, &detail)));
                }
            }
        }
    }
    oracle.may_miss = false;
    let solutions = oracle.solve(&case.goal, Bindings::new())?;
    if solutions.is_empty() && !oracle.may_miss {
        for (run, answers) in all {
            let is_typed = |answer: &&Reading| answer.disequalities.iter().all(Option::is_some);
            if let Some(answer) = answers.iter().find(is_typed) {
                let kind = format!("{} gave an answer that has no instance", run.name);
                return Err(Stop::Disagreement(disagreement(kind, &answer.line)));
            }
        }
    }
    for solution in solutions {
        let values: Vec<_> = variables.iter().map(|(index, _)| solution[index]).collect();
        let mut compared: Vec<&Vec<String>> = Vec::new();
        for (run, answers) in all.iter().filter(|(run, _)| run.has_ended()) {
            if !compared.contains(&&run.lines) && !covers(&mut oracle.algebra, answers, &values)? {
                let kind = format!("{} missed a solution", run.name);
                return Err(Stop::Disagreement(disagreement(
                    kind,
                    &show(&oracle, &variables, &values),
                )));
            }
            compared.push(&run.lines);
        }
    }
    Ok(!oracle.may_miss)
}

/// Some ground instances of `answer` that meet its constraints.
fn instances(
    oracle: &mut BruteForce<'_>,
    answer: &Reading,
    random: &mut Random,
) -> Attempt<Vec<Vec<Value>>> {
    let Some(constraints) =
        answer.disequalities.iter().map(Option::as_ref).collect::<Option<Vec<_>>>()
    else {
        return Ok(Vec::new());
    };
    let numbers = answer.comparisons.iter().flat_map(|own| &own.sum).map(|term| &term.number);
    let terms = answer.values.iter().chain(constraints.into_iter().flatten()).chain(numbers);
    let unknowns: Vec<_> = terms.flat_map(Expr::free_variables).collect();
    let mut found = Vec::new();
    for _ in 0..if unknowns.is_empty() { 1 } else { INSTANCE_COUNT } {
        let mut bindings = Bindings::new();
        for &(number, ty) in &unknowns {
            bindings.insert(number, random.pick(&oracle.universe(ty)?.0).ok_or(GaveUp)?);
        }
        if meets_constraints(&mut oracle.algebra, answer, &bindings)? {
            found.push(instantiate(&mut oracle.algebra, answer, &bindings)?);
        }
    }
    found.dedup();
    Ok(found)
}

fn covers(algebra: &mut Algebra<'_>, answers: &[Reading], values: &[Value]) -> Attempt<bool> {
    for answer in answers {
        for bindings in algebra.match_all(&answer.values, values, Bindings::new())? {
            if meets_constraints(algebra, answer, &bindings)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// An unknown without a value stands for itself.
fn meets_constraints(
    algebra: &mut Algebra<'_>,
    answer: &Reading,
    bindings: &Bindings,
) -> Attempt<bool> {
    for [left, right] in answer.disequalities.iter().flatten() {
        if algebra.instantiate(left, bindings)? == algebra.instantiate(right, bindings)? {
            return Ok(false);
        }
    }
    for comparison in &answer.comparisons {
        let mut total = 0;
        for term in &comparison.sum {
            let value = algebra.instantiate(&term.number, bindings)?;
            let Outermost::Int(number) = algebra.form(value).0 else { return Err(GaveUp) };
            total +=
                term.factor * term.modulus.map_or(number, |modulus| number.rem_euclid(modulus));
        }
        if !comparison.signs.contains(&total.signum()) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn instantiate(
    algebra: &mut Algebra<'_>,
    answer: &Reading,
    bindings: &Bindings,
) -> Attempt<Vec<Value>> {
    answer.values.iter().map(|value| algebra.instantiate(value, bindings)).collect()
}

fn show(oracle: &BruteForce<'_>, variables: &[(usize, usize)], values: &[Value]) -> String {
    let binding = |(&(index, _), &value)| format!("x{index} = {}", oracle.algebra.show(value));
    variables.iter().zip(values).map(binding).collect::<Vec<_>>().join(", ")
}
