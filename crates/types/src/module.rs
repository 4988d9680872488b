//! Runs the passes over one module, or over one goal.

use acrwl_diagnostic::{Diagnostic, ProblemCode, Sources, Span};
use acrwl_program::{Depth, FunctionId, Goal, Origin, Rule};
use acrwl_syntax::{DeclarationKind, Symbol};
use rustc_hash::FxHashSet;

use crate::analysis::{Extent, Findings};
use crate::imports::Home;
use crate::infer::Inference;
use crate::lints::{self, Candidate};
use crate::lower::Lowering;
use crate::resolve::Resolver;
use crate::world::{ModuleId, Unit};
use crate::{Options, axioms, declare, documentation, strict};

#[derive(Clone, Copy)]
pub(crate) struct Role {
    pub home: Home,
    /// Whether it is the module that the user named.
    pub is_root: bool,
}

impl Unit<'_> {
    /// Runs passes on the stack that the tree calls for, or reports that there is no room for it.
    pub(crate) fn with_stack<T>(&mut self, passes: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let depth = Depth(self.tree.depth());
        if let Some(first) = self.tree.declarations.first().filter(|_| !depth.is_affordable()) {
            let message = format!(
                "this text is nested so deeply that it needs a stack of {} MB",
                depth.bytes() >> 20
            );
            let help = "the system refuses that much; raise the limit on memory, or nest less";
            self.problems.push(
                Diagnostic::error(ProblemCode::SystemLimit, first.span, message).with_help(help),
            );
            return None;
        }
        self.world.program.depth = self.world.program.depth.max(depth);
        Some(self.world.program.depth.run(|| passes(self)))
    }
}

/// Adds the module's definitions to the program, and gives its goals.
pub(crate) fn check_module(
    unit: &mut Unit<'_>,
    sources: &Sources,
    module: ModuleId,
    role: Role,
    options: Options,
    candidates: &mut Vec<Candidate>,
    analysis: Option<Extent>,
) -> (Vec<Goal>, Option<Findings>) {
    let tree = unit.tree;
    let first_datatype = unit.world.program.datatypes.next_idx();
    let functions = declare::declare(unit, module, role.home, options);

    let mut resolver = Resolver::new(unit);
    let calls: Vec<_> = functions.iter().map(|function| resolver.function(function)).collect();
    let mut goals = Vec::new();
    let mut equations = Vec::new();
    for declaration in &tree.declarations {
        match &declaration.kind {
            DeclarationKind::Goal(goal) => {
                goals.push((goal, resolver.goal(goal), declaration.span))
            }
            &DeclarationKind::Axiom { left, right } if resolver.axiom(left, right) => {
                equations.push(([left, right], declaration.span));
            }
            _ => {}
        }
    }
    let resolution = resolver.finish();
    if options.strict && role.home == Home::Folder {
        strict::check(unit, &resolution);
    }

    let mut inference = Inference::new(tree, &resolution);
    let mut lowering = Lowering::new(tree, &resolution);
    if analysis.is_some() {
        inference.keep_types(tree);
    }
    inference.functions(unit, &functions, &calls);
    for (sides, span) in equations {
        axioms::check(
            unit,
            &resolution,
            &mut inference,
            &mut lowering,
            first_datatype,
            sides,
            span,
        );
    }
    let goals: Vec<_> = goals
        .into_iter()
        .map(|(goal, shown, span)| (goal, inference.goal(unit, goal, &shown, span), span))
        .collect();

    let private = private_names(unit, module);
    let (summary, entries) = documentation::collect(unit, sources, &functions, &private);
    let described = &mut unit.world.modules[module];
    described.exports = unit.scope.exports(module, &private);
    (described.private, described.summary, described.entries) = (private, summary, entries);

    let is_linted = options.lints && (role.is_root || role.home == Home::Folder);
    let own = if is_linted { lints::candidates(unit, sources, &functions) } else { Vec::new() };
    let typings = inference.take_typings(tree);
    if unit.problems.error_count() > 0 || analysis == Some(Extent::Types) {
        return (Vec::new(), typings.map(|typings| Findings { resolution, typings }));
    }
    lowering.instances = inference.instances;
    for (index, function) in functions.iter().enumerate() {
        let first = unit.world.program.functions.next_idx();
        lowering.function(unit, function);
        let program = &unit.world.program;
        let lifted = |own: &Candidate| own.parts(program, first..program.functions.next_idx());
        candidates.extend(own.get(index).into_iter().flat_map(lifted));
    }
    candidates.extend(own);
    let goals = goals.into_iter().filter(|_| role.is_root);
    let goals = goals.map(|(goal, types, span)| lowering.goal(unit, goal, types, span)).collect();
    (goals, typings.map(|typings| Findings { resolution, typings }))
}

/// `None` if the goal has an error.
pub(crate) fn check_goal(
    unit: &mut Unit<'_>,
    written: &acrwl_syntax::Goal,
    span: Span,
) -> Option<Goal> {
    let mut resolver = Resolver::new(unit);
    let shown = resolver.goal(written);
    let resolution = resolver.finish();
    let mut inference = Inference::new(unit.tree, &resolution);
    let types = inference.goal(unit, written, &shown, span);
    if unit.problems.error_count() > 0 {
        return None;
    }
    let mut lowering = Lowering::new(unit.tree, &resolution);
    lowering.instances = inference.instances;
    let goal = lowering.goal(unit, written, types, span);
    (unit.problems.error_count() == 0).then_some(goal)
}

/// The rule `input -> expression`, unless that has an error.
pub(crate) fn check_input(
    unit: &mut Unit<'_>,
    input: FunctionId,
    written: &acrwl_syntax::Goal,
    span: Span,
) -> Option<Rule> {
    let (&[body], Origin::Declared { result, .. }) =
        (&written.conditions[..], unit.world.program.functions[input].origin.clone())
    else {
        let error = Diagnostic::error(ProblemCode::Usage, span, "an input takes one expression");
        unit.problems.push(error.with_help("a list is written `[a, b]`, and a tuple `(a, b)`"));
        return None;
    };
    let mut resolver = Resolver::new(unit);
    resolver.constant(body, &written.items);
    let resolution = resolver.finish();
    let mut inference = Inference::new(unit.tree, &resolution);
    inference.constant(unit, body, &written.items, &result);
    if unit.problems.error_count() > 0 {
        return None;
    }
    let mut lowering = Lowering::new(unit.tree, &resolution);
    lowering.instances = inference.instances;
    Some(lowering.constant(unit, input, body, &written.items))
}

fn private_names(unit: &mut Unit<'_>, module: ModuleId) -> FxHashSet<Symbol> {
    let mut private = FxHashSet::default();
    for declaration in &unit.tree.declarations {
        let DeclarationKind::Private(names) = &declaration.kind else { continue };
        for name in names {
            private.insert(name.symbol);
            if !unit.scope.owners(name.symbol).any(|owner| owner == module) {
                let message = format!("this file defines no `{}`", unit.world.text(name.symbol));
                unit.problems.push(
                    Diagnostic::error(ProblemCode::UnknownPrivateName, name.span, message)
                        .with_help(
                            "`private` lists names of this file that its importers should not see",
                        ),
                );
            }
        }
    }
    private
}
