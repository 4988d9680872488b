//! The types that the machine needs: whether `a /= b, b /= c, a /= c` can hold, what the values
//! of an unbound variable are, and whether `x < y` is about numbers, depends on them.
//!
//! Values carry no types. A polymorphic function that comes to such a place is compiled once for
//! each list of types that it is called at, so each place has a fixed type.

use acrwl_axioms::{Theories, Theory};
use acrwl_program::{Determinism, Expr, FunctionId, Origin, Pattern, Program, Type, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reach;

/// A recursion at ever larger types stops getting new copies at these.
const MOST_NODES: usize = 64;
pub(super) const MOST_COPIES: usize = 64;

/// The functions whose code depends on what their type variables stand for.
pub(super) fn generic_functions(
    program: &Program,
    theories: &Theories,
    groups: &[Vec<FunctionId>],
) -> FxHashSet<FunctionId> {
    let mut callers: FxHashMap<FunctionId, Vec<FunctionId>> = FxHashMap::default();
    let mut pending = Vec::new();
    for &function in groups.iter().flatten() {
        let mut has_typed_place = takes_sets_apart(program, theories, function)
            || program.functions[function].determinism == Determinism::Tabled;
        reach::walk_function(program, function, |expr| {
            if let Expr::Primitive { types, .. } | Expr::Values { types, .. } = expr {
                has_typed_place |= types.iter().any(Type::has_variable);
            }
            let is_passed_on = |callee: &FunctionId| match expr {
                _ if matches!(program.functions[*callee].origin, Origin::Lifted(_)) => true,
                Expr::Call { types, .. } | Expr::Closure { types, .. } => {
                    types.iter().any(Type::has_variable)
                }
                _ => false,
            };
            if let Some(callee) = expr.callee().filter(is_passed_on) {
                callers.entry(callee).or_default().push(function);
            }
        });
        pending.extend(has_typed_place.then_some(function));
    }
    let mut generic = FxHashSet::default();
    while let Some(function) = pending.pop() {
        generic.insert(function);
        pending.extend(callers.remove(&function).unwrap_or_default());
    }
    generic
}

/// The rest of a set in a `det` function keeps its members apart from those that were taken.
fn takes_sets_apart(program: &Program, theories: &Theories, function: FunctionId) -> bool {
    let mut pending: Vec<_> =
        reach::rules(program, function).flat_map(|rule| &rule.patterns).collect();
    let is_set = |pattern: &Pattern| matches!(pattern, Pattern::Construct(root, _) if matches!(theories.of(*root), Theory::Set(_)));
    program.functions[function].determinism == Determinism::Promised
        && std::iter::from_fn(|| {
            pending.pop().inspect(|pattern| pending.extend(pattern.arguments()))
        })
        .any(is_set)
}

/// `scheme` with these types for its variables. What does not fit is left unknown.
pub(super) fn instance(scheme: &Type, arguments: &[Type]) -> Type {
    fn within(scheme: &Type, arguments: &[Type], room: &mut usize) -> Type {
        let Some(left) = room.checked_sub(1) else { return Type::UNKNOWN };
        *room = left;
        match scheme {
            Type::Variable(variable) => {
                arguments.get(variable.index()).map_or(Type::UNKNOWN, |own| within(own, &[], room))
            }
            Type::Data(datatype, parts) => Type::Data(
                *datatype,
                parts.iter().map(|part| within(part, arguments, room)).collect(),
            ),
            // One function type is as good as another.
            Type::Function(..) => Type::Function(Vec::new(), Box::new(Type::UNKNOWN)),
            Type::Int | Type::Char => scheme.clone(),
        }
    }
    within(scheme, arguments, &mut { MOST_NODES })
}

/// The type of a variable of patterns that have these types.
pub(super) fn of_variable(
    program: &Program,
    variable: VariableId,
    patterns: &[Pattern],
    types: &[Type],
) -> Type {
    let mut pending: Vec<_> = patterns.iter().zip(types.iter().cloned()).collect();
    while let Some(typed) = pending.pop() {
        match &typed {
            (Pattern::Variable(own), ty) if *own == variable => return ty.clone(),
            (Pattern::Construct(root, parts), Type::Data(_, arguments)) => {
                let fields = program.constructors[*root].fields.iter();
                pending.extend(parts.iter().zip(fields.map(|field| instance(field, arguments))));
            }
            _ => {}
        }
    }
    Type::UNKNOWN
}
