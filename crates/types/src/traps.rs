//! Warns of two kinds of recursion that look right and do not end in practice.
//!
//! - `count({_ | rest}) -> 1 + count(rest)`: by the set axioms, `rest` may still hold the element.
//! - `total({[x | rest]}) -> x + total(rest)` without `det`: it runs once for each order.
//!
//! Both look at the core program, so users' own sets and multisets count too.

use acrwl_axioms::{Theories, Theory};
use acrwl_diagnostic::{Diagnostic, Problems, Sources, Span, nearest};
use acrwl_program::{
    ConstructorId, Definition, Determinism, Expr, FunctionId, Pattern, Program, Rule, Type,
    VariableId,
};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::declare::FunctionSource;
use crate::world::Unit;

const SET_RECURSION: &str = "set-recursion";
const MULTISET_FOLD: &str = "multiset-fold";

/// A function of the user's, and the warnings that its comments leave on.
pub(crate) struct Candidate {
    function: FunctionId,
    set_recursion: bool,
    multiset_fold: bool,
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
    let candidate = |source: &FunctionSource<'_>| {
        let mut candidate =
            Candidate { function: source.id, set_recursion: true, multiset_fold: true };
        for declaration in &source.declarations {
            for &span in &unit.tree.comments
                [declaration.comments_above.start..declaration.comments_within.end]
            {
                for name in allowed_names(sources.text(span)).into_iter().flatten() {
                    match name {
                        SET_RECURSION => candidate.set_recursion = false,
                        MULTISET_FOLD => candidate.multiset_fold = false,
                        // Prose may start with "allow:" too.
                        _ => {
                            if let Some(near) = nearest(name, [SET_RECURSION, MULTISET_FOLD]) {
                                let warning = Diagnostic::warning(
                                    span,
                                    format!("no warning is called `{name}`"),
                                );
                                unit.problems
                                    .push(warning.with_help(format!("did you mean `{near}`?")));
                            }
                        }
                    }
                }
            }
        }
        candidate
    };
    functions.iter().map(candidate).collect()
}

pub(crate) fn warn(program: &Program, candidates: &[Candidate], problems: &mut Problems) {
    if candidates.is_empty() {
        return;
    }
    let finder =
        Finder { program, theories: Theories::recognize(program), cycles: cycles(program) };
    for candidate in candidates {
        let function = &program.functions[candidate.function];
        let Definition::Rules { rules, defaults } = &function.definition else { continue };
        if function.determinism == Determinism::Promised {
            continue;
        }
        let descents: Vec<_> = rules
            .iter()
            .chain(defaults)
            .flat_map(|rule| finder.descents(candidate.function, rule))
            .collect();
        let name = &function.name;
        if let Some(descent) =
            descents.iter().find(|descent| descent.pick.is_set && candidate.set_recursion)
        {
            problems.push(set_recursion(name, descent));
        }
        // Rules that overlap, such as "keep it" and "drop it", enumerate on purpose.
        let mut multisets = descents.iter().filter(|descent| !descent.pick.is_set);
        if let Some(descent) = multisets.find(|descent| finder.is_fold(descent))
            && candidate.multiset_fold
            && !rules
                .iter()
                .any(|other| !std::ptr::eq(other, descent.rule) && finder.takes_any(other, descent))
        {
            problems.push(multiset_fold(name, descent));
        }
    }
}

struct Finder<'a> {
    program: &'a Program,
    theories: Theories,
    /// The same number for functions that call each other.
    cycles: Vec<usize>,
}

/// A pattern that takes elements out of a set or multiset and names the rest.
struct Pick<'a> {
    argument: usize,
    is_set: bool,
    elements: Vec<&'a Pattern>,
}

/// A recursive call on the rest of a pick.
struct Descent<'a> {
    rule: &'a Rule,
    pick: Pick<'a>,
    call: Span,
}

impl<'a> Finder<'a> {
    fn descents(&self, function: FunctionId, rule: &'a Rule) -> Vec<Descent<'a>> {
        let mut picks = self.picks(rule);
        let mut descents = Vec::new();
        if picks.is_empty() {
            return descents;
        }
        let is_recursive =
            |callee: FunctionId| self.cycles[callee.index()] == self.cycles[function.index()];
        walk_rule(rule, |expr| {
            let (arguments, call) = match expr {
                Expr::Call { function, arguments, span } if is_recursive(*function) => {
                    (arguments, *span)
                }
                Expr::Closure { function, captured } if is_recursive(*function) => {
                    (captured, self.program.functions[*function].span)
                }
                _ => return,
            };
            // The rest itself, or the rest inside constructors, as in `State({x | rest})`.
            let mut pending: Vec<_> = arguments.iter().collect();
            while let Some(argument) = pending.pop() {
                match argument {
                    Expr::Variable(rest) => {
                        descents.extend(picks.remove(rest).map(|pick| Descent { rule, pick, call }))
                    }
                    Expr::Construct(..) | Expr::Chain { .. } => pending.extend(argument.children()),
                    _ => {}
                }
            }
        });
        descents
    }

    fn picks(&self, rule: &'a Rule) -> FxHashMap<VariableId, Pick<'a>> {
        let mut picks = FxHashMap::default();
        let mut pending: Vec<_> = rule.patterns.iter().enumerate().collect();
        while let Some((argument, mut pattern)) = pending.pop() {
            let &Pattern::Construct(cons, _) = pattern else { continue };
            let theory = self.theories.of(cons);
            let Some((element, rest)) = theory.link().map(|link| link.positions()) else {
                pending.extend(pattern.arguments().iter().map(|part| (argument, part)));
                continue;
            };
            let mut elements = Vec::new();
            while matches!(pattern, Pattern::Construct(next, _) if *next == cons) {
                elements.push(&pattern.arguments()[element]);
                pattern = &pattern.arguments()[rest];
            }
            pending.extend(elements.iter().map(|&element| (argument, element)));
            if let &Pattern::Variable(rest) = pattern {
                picks.insert(
                    rest,
                    Pick { argument, is_set: matches!(theory, Theory::Set(_)), elements },
                );
            }
        }
        picks
    }

    /// Whether the rule takes any element, and nothing suggests that the order or the choice is
    /// what it is after. A search has a condition or a choice; an enumeration records the order.
    fn is_fold(&self, descent: &Descent<'_>) -> bool {
        let Descent { rule, pick, .. } = descent;
        let picked: FxHashSet<_> =
            pick.elements.iter().flat_map(|element| element.variables()).collect();
        let holds_picked = |item: &Expr| {
            let mut pending = vec![item];
            while let Some(part) = pending.pop() {
                match part {
                    Expr::Variable(variable) if picked.contains(variable) => return true,
                    Expr::Construct(constructor, parts) if !self.is_sequence(*constructor) => {
                        pending.extend(parts)
                    }
                    _ => {}
                }
            }
            false
        };
        let mut enumerates = false;
        rule.body.walk(|expr| {
            enumerates |= match expr {
                Expr::Choice(_) => true,
                Expr::Chain { cons, items, .. } => {
                    self.is_sequence(*cons) && items.iter().any(holds_picked)
                }
                Expr::Construct(constructor, parts) => {
                    self.is_sequence(*constructor) && parts.iter().any(holds_picked)
                }
                _ => false,
            };
        });
        !enumerates && self.takes_any(rule, descent)
    }

    /// Whether `rule` applies, with no test, to any element of the collection that `descent` takes apart.
    fn takes_any(&self, rule: &'a Rule, descent: &Descent<'_>) -> bool {
        let variables: Vec<_> = rule.patterns.iter().flat_map(Pattern::variables).collect();
        let is_linear = variables.iter().collect::<FxHashSet<_>>().len() == variables.len();
        let takes_any = |pick: &Pick<'_>| {
            pick.argument == descent.pick.argument
                && pick.elements.iter().all(|element| self.always_matches(element))
        };
        let others_agree = rule
            .patterns
            .iter()
            .zip(&descent.rule.patterns)
            .all(|(own, other)| may_overlap(own, other));
        is_linear
            && others_agree
            && rule.conditions.is_empty()
            && self.picks(rule).values().any(takes_any)
    }

    fn always_matches(&self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Variable(_) => true,
            Pattern::Literal(_) => false,
            Pattern::Construct(constructor, parts) => {
                self.program.siblings(*constructor).len() == 1
                    && parts.iter().all(|part| self.always_matches(part))
            }
        }
    }

    /// Whether values of this constructor remember the order in which they were built.
    fn is_sequence(&self, constructor: ConstructorId) -> bool {
        let own = &self.program.constructors[constructor];
        matches!(self.theories.of(constructor), Theory::Free | Theory::Associative)
            && own
                .fields
                .iter()
                .any(|field| matches!(field, Type::Data(datatype, _) if *datatype == own.datatype))
    }
}

fn may_overlap(left: &Pattern, right: &Pattern) -> bool {
    match (left, right) {
        (Pattern::Construct(left, _), Pattern::Construct(right, _)) => left == right,
        (Pattern::Literal(left), Pattern::Literal(right)) => left == right,
        _ => true,
    }
}

fn set_recursion(name: &str, descent: &Descent<'_>) -> Diagnostic {
    Diagnostic::warning(
        descent.call,
        format!("`{name}` recurses on the rest of a set, so it need not end"),
    )
    .with_label(
        descent.call,
        "the rest may still hold what the pattern took: `{1}` is also `{1 | {1}}`",
    )
    .with_help(format!(
        "recurse over the list `members(s)` instead, or use a multiset\n\
             if this is meant, write `-- allow: {SET_RECURSION}` above the function"
    ))
}

fn multiset_fold(name: &str, descent: &Descent<'_>) -> Diagnostic {
    Diagnostic::warning(
        descent.call,
        format!(
            "`{name}` folds over a multiset in every order, which takes n! steps for n elements"
        ),
    )
    .with_label(descent.call, "this call is made for each choice of element")
    .with_help(format!(
        "if every order gives the same value, say so in its signature: `det {name} : …`\n\
             if every order is wanted, write `-- allow: {MULTISET_FOLD}` above the function"
    ))
}

fn walk_rule<'a>(rule: &'a Rule, mut visit: impl FnMut(&'a Expr)) {
    let sides = rule.conditions.iter().flat_map(|condition| [&condition.left, &condition.right]);
    sides.chain([&rule.body]).for_each(|expr| expr.walk(&mut visit));
}

/// Numbers the strongly connected components of the call graph.
fn cycles(program: &Program) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = program.functions.iter().map(|_| graph.add_node(())).collect();
    for (function, &caller) in program.functions.iter().zip(&nodes) {
        let Definition::Rules { rules, defaults } = &function.definition else { continue };
        for rule in rules.iter().chain(defaults) {
            walk_rule(rule, |expr| {
                if let Expr::Call { function, .. }
                | Expr::Closure { function, .. }
                | Expr::Values { function, .. } = expr
                {
                    graph.add_edge(caller, nodes[function.index()], ());
                }
            });
        }
    }
    let mut cycles = vec![0; nodes.len()];
    for (number, cycle) in kosaraju_scc(&graph).into_iter().enumerate() {
        cycle.into_iter().for_each(|node| cycles[node.index()] = number);
    }
    cycles
}
