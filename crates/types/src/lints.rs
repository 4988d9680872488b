//! Warns of three kinds of recursion that look right and do not end in practice.
//!
//! - `count({_ | rest}) -> 1 + count(rest)`: by the set axioms, `rest` may still hold the element.
//! - `total({[x | rest]}) -> x + total(rest)` without `det`: it runs once for each order.
//! - `fact(n) -> n * fact(n - 1)` beside `fact(0) -> 1`: both rules apply to 0.
//!
//! It also warns of a step function that tries to delete from a set with a pattern.
//!
//! All look at the core program, so users' own sets and multisets count too.

mod countdown;
mod descents;
mod folds;
mod set_steps;
mod unfold;

use std::ops::Range;

use acrwl_diagnostic::{Diagnostic, Fix, ProblemCode, Problems, Sources, Span, nearest};
use acrwl_program::{
    Definition, Determinism, Function, FunctionId, Goal, Lifting, Origin, Program, Rule,
};

use crate::declare::FunctionSource;
use crate::show::TypeWriter;
use crate::world::{Unit, World};
use countdown::Countdown;
use descents::{Descent, Finder};
use unfold::unfold;

/// The warnings that a comment can silence.
const LINTS: [ProblemCode; 4] = [
    ProblemCode::SetRecursion,
    ProblemCode::MultisetFold,
    ProblemCode::EndlessRecursion,
    ProblemCode::SetStep,
];

/// A function of the user's, and the warnings that its comments leave on.
#[derive(Clone)]
pub(crate) struct Candidate {
    function: FunctionId,
    lints: Vec<ProblemCode>,
    signature: Signed,
}

/// Whether a function has a signature, and where.
#[derive(Clone, Copy)]
enum Signed {
    No,
    Alone(Span),
    WithOthers,
}

impl Candidate {
    /// Declares it `det`, if that takes one edit.
    fn det_fix(&self, world: &World) -> Option<Fix> {
        let Function { name, origin: Origin::Declared { parameters, result }, span, .. } =
            &world.program.functions[self.function]
        else {
            return None;
        };
        match self.signature {
            Signed::No => {
                let inferred = TypeWriter::new(world, Vec::new()).signature(parameters, result);
                Some(Fix::LineAbove(*span, format!("det {name} : {inferred}")))
            }
            Signed::Alone(span) => Some(Fix::Prefix(span, "det ".to_owned())),
            Signed::WithOthers => None,
        }
    }
    /// One for each `case` and local function among those that were lifted from its rules.
    pub fn parts(&self, program: &Program, lifted: Range<FunctionId>) -> Vec<Self> {
        let lifted = (lifted.start.index()..lifted.end.index()).map(FunctionId::new);
        let may_recurse = |&id: &FunctionId| {
            matches!(program.functions[id].origin, Origin::Lifted(Lifting::Case | Lifting::Local))
        };
        lifted.filter(may_recurse).map(|function| Self { function, ..self.clone() }).collect()
    }
}

/// The names in a comment `-- allow: name, name`. What follows them in parentheses is a remark.
pub(crate) fn allowed_names(comment: &str) -> Option<impl Iterator<Item = &str>> {
    let names = comment.strip_prefix("--")?.trim_start().strip_prefix("allow:")?;
    Some(names.split('(').next()?.split([',', ' ', '\t']).filter(|name| !name.is_empty()))
}

pub(crate) fn candidates(
    unit: &mut Unit<'_>,
    sources: &Sources,
    functions: &[FunctionSource<'_>],
) -> Vec<Candidate> {
    // The comments that silence each warning, by number.
    let mut silencers = LINTS.map(|lint| (lint, Vec::new()));
    for (index, &span) in unit.tree.comments.iter().enumerate() {
        for name in allowed_names(sources.text(span)).into_iter().flatten() {
            if let Some((_, comments)) = silencers.iter_mut().find(|(lint, _)| lint.name() == name)
            {
                comments.push(index);
            // Prose may start with "allow:" too.
            } else if let Some(near) = nearest(name, LINTS.map(ProblemCode::name)) {
                let message = format!("no warning is called `{name}`");
                let warning = Diagnostic::warning(ProblemCode::UnknownWarning, span, message);
                let fix = Fix::Replace(span, sources.text(span).replacen(name, near, 1));
                let help = format!("did you mean `{near}`?");
                unit.problems.push(warning.with_help(help).with_fix(fix));
            }
        }
    }
    let is_silenced = |source: &FunctionSource<'_>, comments: &[usize]| {
        source.declarations.iter().any(|declaration| {
            let next = comments.partition_point(|&index| index < declaration.comments_above.start);
            comments.get(next).is_some_and(|&index| index < declaration.comments_within.end)
        })
    };
    let candidate = |source: &FunctionSource<'_>| Candidate {
        function: source.id,
        signature: match source.signature.map(|signature| &signature.names[..]) {
            None => Signed::No,
            Some([only]) => Signed::Alone(only.span),
            Some(_) => Signed::WithOthers,
        },
        lints: silencers
            .iter()
            .filter(|(_, comments)| !is_silenced(source, comments))
            .map(|&(lint, _)| lint)
            .collect(),
    };
    functions.iter().map(candidate).collect()
}

pub(crate) fn warn(
    world: &World,
    goals: &[Goal],
    candidates: &[Candidate],
    problems: &mut Problems,
) {
    if candidates.is_empty() {
        return;
    }
    let finder = Finder::new(&world.program);
    let steps = set_steps::step_functions(&world.program, goals);
    for candidate in candidates {
        let function = &world.program.functions[candidate.function];
        let Definition::Rules { rules, defaults } = &function.definition else { continue };
        let wants = |lint| candidate.lints.contains(&lint);
        let mut report = |warning: Diagnostic| {
            let comment = format!("-- allow: {}", warning.code.name());
            problems.push(warning.with_fix(Fix::LineAbove(function.span, comment)));
        };
        let keeps_member = |rule: &&Rule| {
            let is_step = steps.contains(&candidate.function);
            set_steps::keeps_member(&world.program, &unfold(&world.program, rule), is_step)
        };
        if wants(ProblemCode::SetStep)
            && function.determinism != Determinism::Promised
            && let Some(rule) = rules.iter().chain(defaults).find(keeps_member)
        {
            report(set_step(name_of(function), rule));
        }
        if !finder.is_recursive(candidate.function) {
            continue;
        }
        if wants(ProblemCode::EndlessRecursion)
            && function.determinism != Determinism::Promised
            && let Some(countdown) = countdown::find(&finder, candidate.function, rules)
        {
            report(endless_recursion(name_of(function), &countdown));
        }
        // A table meets each subset once.
        if function.determinism == Determinism::Tabled {
            continue;
        }
        let all: Vec<_> =
            rules.iter().chain(defaults).map(|rule| unfold(&world.program, rule)).collect();
        let rules = &all[..rules.len()];
        let descents = all.iter().flat_map(|rule| finder.descents(candidate.function, rule));
        let (sets, multisets): (Vec<_>, Vec<_>) = descents.partition(|descent| descent.pick.is_set);
        if let Some(descent) = sets.first().filter(|_| wants(ProblemCode::SetRecursion)) {
            report(set_recursion(name_of(function), descent));
        }
        if wants(ProblemCode::MultisetFold)
            && function.determinism == Determinism::Open
            && let Some(descent) = multisets.iter().find(|descent| finder.is_fold_step(descent))
            && !rules.iter().any(|other| finder.competes(other, descent))
        {
            let warning = multiset_fold(world, function, descent);
            report(Diagnostic { fixes: candidate.det_fix(world).into_iter().collect(), ..warning });
        }
    }
}

/// A `case` goes by the function that it stands in.
fn name_of(function: &Function) -> &str {
    match (&function.origin, function.name.split_once('.')) {
        (Origin::Lifted(Lifting::Local), Some((_, own))) => own,
        (_, parts) => parts.map_or(&function.name, |(owner, _)| owner),
    }
}

fn endless_recursion(
    name: &str,
    Countdown { recursion, counter, stops }: &Countdown<'_>,
) -> Diagnostic {
    let (counter, (first, stop)) = (&recursion.variables[*counter].name, stops[0]);
    let tests: Vec<_> = stops.iter().map(|(number, _)| format!("{counter} /= {number}")).collect();
    let message =
        format!("`{name}` does not stop at {first}, since every rule that matches is used");
    Diagnostic::warning(ProblemCode::EndlessRecursion, recursion.span, message)
        .with_fix(Fix::Prefix(recursion.span, "default ".to_owned()))
        .with_label(stop, "this rule gives the first answer")
        .with_label(
            recursion.span,
            format!("this one applies to {first} too, and recurses without end"),
        )
        .with_help(format!(
            "write `default` before this rule, or give it the condition `{}`\n\
             if this is meant, write `-- allow: {}` above the function",
            tests.join(", "),
            ProblemCode::EndlessRecursion.name()
        ))
}

fn set_recursion(name: &str, descent: &Descent<'_>) -> Diagnostic {
    let message = format!("`{name}` recurses on the rest of a set, so it need not end");
    Diagnostic::warning(ProblemCode::SetRecursion, descent.call, message)
        .with_label(descent.call, "the rest may still hold the element: `{1}` is also `{1 | {1}}`")
        .with_help(format!(
            "recurse over the list `members(s)` instead, or use a multiset\n\
             if this is meant, write `-- allow: {}` above the function",
            ProblemCode::SetRecursion.name()
        ))
}

fn set_step(name: &str, rule: &Rule) -> Diagnostic {
    let message = format!("`{name}` may keep the fact that it takes from a set");
    Diagnostic::warning(ProblemCode::SetStep, rule.span, message)
        .with_label(rule.span, "the rest may still hold the fact: `{1}` is also `{1 | {1}}`")
        .with_help(format!(
            "use a multiset, `Set.delete(fact, rest)`, or `Plan.anyOnSet` with `Deletes(fact)`\n\
             if this is meant, write `-- allow: {}` above the function",
            ProblemCode::SetStep.name()
        ))
}

fn multiset_fold(world: &World, function: &Function, descent: &Descent<'_>) -> Diagnostic {
    let name = name_of(function);
    let signature = match &function.origin {
        Origin::Declared { parameters, result } => {
            TypeWriter::new(world, Vec::new()).signature(parameters, result)
        }
        Origin::Lifted(_) => "…".to_owned(),
    };
    let rewrite = match function.origin {
        Origin::Lifted(Lifting::Case) => "write the branches as rules, and ",
        _ => "",
    };
    let message =
        format!("`{name}` folds over a multiset in every order: n elements take n! steps");
    Diagnostic::warning(ProblemCode::MultisetFold, descent.call, message)
        .with_label(descent.call, "this call is made for each choice of element")
        .with_help(format!(
            "if every order gives the same value, {rewrite}declare `det {name} : {signature}`\n\
             if every order is wanted, write `-- allow: {}` above the function",
            ProblemCode::MultisetFold.name()
        ))
}
