//! Hindley-Milner type inference (Damas and Milner, *Principal type-schemes for functional
//! programs*), with the rigid signatures of Definition 3.2 of the ACRWL paper.
//!
//! Functions without a signature are inferred by groups that call each other, callees first. In
//!
//! ```text
//! pair(x) -> (x, x)
//! both -> (pair(1), pair('a'))
//! ```
//!
//! `pair` is a group of its own and gets `a -> (a, a)` before `both` uses it at two types. A call
//! to a function with a signature ties no group together, so it may recurse at another type.
//!
//! The expected type flows down into an expression, so a mismatch is found at the smallest one.

mod expressions;
mod gatherings;
mod instances;
mod items;
mod mismatch;
mod pending;
mod records;
mod store;
mod taken_names;
mod typings;

use acrwl_diagnostic::Span;
use acrwl_program::{DatatypeId, FunctionId, Origin, Type, TypeVariable};
use acrwl_syntax::{Brackets, ExprId, Goal, Item, Tree};
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::declare::FunctionSource;
use crate::limits::{Budget, MAX_TYPE_SIZE, type_too_large};
use crate::resolve::{LocalId, Resolution};
use crate::show::TypeWriter;
use crate::world::{UNKNOWN, Unit};
use expressions::Checker;
pub(crate) use instances::Instances;
use instances::Places;
use mismatch::Reason;
use pending::Pending;
use store::{Export, Instance, Node, Rank, Store, Ty, TypeConstructor};
use typings::Notes;
pub(crate) use typings::{Typed, Typings};

pub(crate) struct Inference<'a> {
    resolution: &'a Resolution,
    store: Store,
    locals: IndexVec<LocalId, Option<LocalType>>,
    /// The functions that are being inferred, and so have one type for all their uses.
    group: FxHashMap<FunctionId, Shape>,
    /// Set once the budget has run out and that has been reported.
    given_up: bool,
    /// What the variables of the signatures around this place stand for.
    type_variables: Instance,
    /// What waits for a type in the function or goal at hand.
    pending: Vec<Pending>,
    places: Places,
    pub instances: Instances,
    notes: Option<Notes>,
}

#[derive(Clone, Copy)]
struct LocalType {
    ty: Ty,
    /// The variables of this rank or younger are new at each use.
    generalised: Option<Rank>,
}

#[derive(Clone)]
struct Shape {
    parameters: Vec<Ty>,
    result: Ty,
}

/// What a goal's answers show.
#[derive(Default)]
pub(crate) struct GoalTypes {
    /// Set if the goal is one expression that is not a `Bool`.
    pub it: Option<Type>,
    pub shown: Vec<(LocalId, Type)>,
}

impl<'a> Inference<'a> {
    pub fn new(tree: &Tree, resolution: &'a Resolution) -> Self {
        Self {
            resolution,
            store: Store::new(Budget::for_tree(tree)),
            locals: index_vec![None; resolution.locals.len()],
            group: FxHashMap::default(),
            given_up: false,
            type_variables: Instance::new(),
            pending: Vec::new(),
            places: Places::default(),
            instances: Instances::default(),
            notes: None,
        }
    }

    /// `calls[i]` are the functions that `functions[i]` uses.
    pub fn functions(
        &mut self,
        unit: &mut Unit<'_>,
        functions: &[FunctionSource<'_>],
        calls: &[Vec<FunctionId>],
    ) {
        let Some(first) = functions.first().map(|function| function.id) else { return };
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = functions.iter().map(|_| graph.add_node(())).collect();
        for (&caller, callees) in nodes.iter().zip(calls) {
            let own = callees
                .iter()
                .filter(|&&callee| callee >= first)
                .map(|&callee| (callee - first).index());
            for callee in own.filter(|&callee| functions[callee].declared_type().is_none()) {
                graph.add_edge(caller, nodes[callee], ());
            }
        }
        for mut group in kosaraju_scc(&graph) {
            group.sort_unstable();
            let group: Vec<_> = group.into_iter().map(|node| &functions[node.index()]).collect();
            self.group(unit, &group);
        }
    }

    fn group(&mut self, unit: &mut Unit<'_>, group: &[&FunctionSource<'_>]) {
        self.store.clear();
        self.type_variables.clear();
        let shapes: Vec<_> = group.iter().map(|function| self.shape(unit, function)).collect();
        let inferred =
            || group.iter().zip(&shapes).filter(|(function, _)| function.declared_type().is_none());
        self.group = inferred().map(|(function, shape)| (function.id, shape.clone())).collect();
        let mut places = Vec::new();
        for (function, shape) in group.iter().zip(&shapes) {
            self.note_shape(function, shape);
            self.rules(unit, function, shape);
            places.push(self.places.take());
        }
        self.group = FxHashMap::default();
        let mut variables = FxHashMap::default();
        for (function, shape) in inferred() {
            let types = [&shape.parameters[..], &[shape.result]].concat();
            let mut export = Export::new(0, 0);
            let mut parameters = self.export_with(unit, &types, &mut export, function.name.span);
            variables.insert(function.id, export.variables());
            let result = parameters.pop().unwrap_or(Type::Variable(UNKNOWN));
            unit.world.program.functions[function.id].origin =
                Origin::Declared { parameters, result };
        }
        for (function, places) in group.iter().zip(places) {
            self.write_out(places, Some(function.id), &variables);
        }
        self.places = Places::default();
        self.check_budget(unit, group[0].name.span);
    }

    /// The type that the function's own rules see.
    fn shape(&mut self, unit: &Unit<'_>, source: &FunctionSource<'_>) -> Shape {
        let function = &unit.world.program.functions[source.id];
        let store = &mut self.store;
        match &function.origin {
            Origin::Declared { parameters, result } if source.declared_type().is_some() => {
                let rigid = (0..source.type_variables.len()).map(TypeVariable::new);
                let instance = &mut self.type_variables;
                instance.extend(rigid.map(|variable| Some(store.rigid(variable))));
                Shape {
                    parameters: parameters
                        .iter()
                        .map(|parameter| store.instantiate(parameter, instance))
                        .collect(),
                    result: store.instantiate(result, instance),
                }
            }
            _ => Shape {
                parameters: (0..function.arity).map(|_| store.fresh()).collect(),
                result: store.fresh(),
            },
        }
    }

    fn rules(&mut self, unit: &mut Unit<'_>, function: &FunctionSource<'_>, shape: &Shape) {
        for (rule, _) in &function.rules {
            let mut checker = Checker::new(self, unit, Some(function));
            let fits = rule.patterns.len() == shape.parameters.len();
            for (index, &pattern) in rule.patterns.iter().enumerate() {
                let expected = if fits { shape.parameters[index] } else { Store::UNKNOWN };
                checker.expr(pattern, expected, Reason::Parameter(index));
            }
            checker.items(&rule.items);
            checker.conditions(&rule.conditions);
            checker.expr(
                rule.body,
                if fits { shape.result } else { Store::UNKNOWN },
                Reason::Result,
            );
        }
        for rule in function.handler.map_or(&[][..], |handler| handler.1) {
            let mut checker = Checker::new(self, unit, Some(function));
            let query = shape.parameters[0];
            let element = checker.element_of(Brackets::List, query).unwrap_or(Store::UNKNOWN);
            rule.kept
                .iter()
                .chain(&rule.removed)
                .for_each(|&head| checker.expr(head, element, Reason::Head));
            checker.conditions(&rule.guard);
            checker.expr(rule.body, query, Reason::HandlerBody);
        }
        Checker::new(self, unit, Some(function)).settle_all();
    }

    pub fn goal(
        &mut self,
        unit: &mut Unit<'_>,
        goal: &Goal,
        shown: &[LocalId],
        span: Span,
    ) -> GoalTypes {
        let it = self.goal_value(unit, goal, shown);
        let places = self.places.take();
        self.write_out(places, None, &FxHashMap::default());
        self.places = Places::default();
        let locals =
            shown.iter().map(|&local| self.locals[local].map_or(Store::UNKNOWN, |local| local.ty));
        let types: Vec<_> = locals.chain(it).collect();
        // Each is limited by itself, since a goal may have any number of variables.
        let mut export = Export::new(0, 0);
        let mut types: Vec<_> = types
            .into_iter()
            .map(|ty| self.export_with(unit, &[ty], &mut export, span).remove(0))
            .collect();
        self.check_budget(unit, span);
        GoalTypes {
            it: it.and_then(|_| types.pop()),
            shown: shown.iter().copied().zip(types).collect(),
        }
    }

    /// `wanted` has no variables.
    pub fn constant(&mut self, unit: &mut Unit<'_>, body: ExprId, items: &[Item], wanted: &Type) {
        self.store.clear();
        let wanted = self.store.instantiate(wanted, &mut Vec::new());
        let mut checker = Checker::new(self, unit, None);
        checker.items(items);
        checker.expr(body, wanted, Reason::Plain);
        checker.settle_all();
        let places = self.places.take();
        self.write_out(places, None, &FxHashMap::default());
        self.check_budget(unit, unit.tree[body].span);
    }

    pub fn type_text(&mut self, unit: &mut Unit<'_>, goal: &Goal, span: Span) -> String {
        match self.goal(unit, goal, &[], span).it {
            Some(it) => TypeWriter::new(unit.world, Vec::new()).text(&it),
            None => "Bool".to_owned(),
        }
    }

    /// The type of `it`, if the goal means `it == e`.
    fn goal_value(
        &mut self,
        unit: &mut Unit<'_>,
        Goal { conditions, items }: &Goal,
        shown: &[LocalId],
    ) -> Option<Ty> {
        self.store.clear();
        self.type_variables.clear();
        let mut checker = Checker::new(self, unit, None);
        checker.items(items);
        let &[only] = &conditions[..] else {
            checker.conditions(conditions);
            checker.settle_all();
            return None;
        };
        let boolean =
            TypeConstructor::Data(unit.world.datatype_of(unit.world.program.builtins.true_value));
        let named_it = shown
            .iter()
            .find(|&&local| unit.world.text(self.resolution.locals[local].name.symbol) == "it");
        let ty = self.store.fresh();
        let mut checker = Checker::new(self, unit, None);
        checker.in_condition = true;
        checker.expr(only, ty, Reason::Plain);
        checker.settle_all();
        if matches!(checker.inference.store.node(ty), Node::Apply(head, _) if head == boolean) {
            return None;
        }
        if let Some(own) = named_it.and_then(|&local| checker.inference.locals[local]) {
            checker.expect(only, own.ty, ty, Reason::It);
        }
        Some(ty)
    }

    /// The type at which both sides of an axiom are well-typed, if it is less general than
    /// `datatype` itself, as text.
    pub fn axiom(
        &mut self,
        unit: &mut Unit<'_>,
        datatype: DatatypeId,
        sides: [ExprId; 2],
        span: Span,
    ) -> Option<String> {
        self.store.clear();
        let count = unit.world.program.datatypes[datatype].parameter_count;
        let parameters: Vec<_> = (0..count).map(|_| self.store.fresh()).collect();
        let ty = self.store.apply(TypeConstructor::Data(datatype), &parameters);
        let mut checker = Checker::new(self, unit, None);
        sides.into_iter().for_each(|side| checker.expr(side, ty, Reason::Plain));
        let found = self.export(unit, &parameters, span);
        self.check_budget(unit, span);
        let is_general = found
            .iter()
            .enumerate()
            .all(|(index, found)| *found == Type::Variable(TypeVariable::new(index)));
        let is_known = !found.contains(&Type::Variable(UNKNOWN));
        (is_known && !is_general)
            .then(|| TypeWriter::new(unit.world, Vec::new()).text(&Type::Data(datatype, found)))
    }

    fn export(&mut self, unit: &mut Unit<'_>, types: &[Ty], span: Span) -> Vec<Type> {
        self.export_with(unit, types, &mut Export::new(0, 0), span)
    }

    /// The types written out; or, if they are too large, an error and unknown types.
    fn export_with(
        &mut self,
        unit: &mut Unit<'_>,
        types: &[Ty],
        export: &mut Export,
        span: Span,
    ) -> Vec<Type> {
        export.room = MAX_TYPE_SIZE + 1;
        let exported = types.iter().map(|&ty| self.store.export(ty, export)).collect();
        if export.room > 0 {
            return exported;
        }
        if !self.store.budget.is_spent() {
            unit.problems.push(type_too_large(span));
        }
        vec![Type::Variable(UNKNOWN); types.len()]
    }

    fn check_budget(&mut self, unit: &mut Unit<'_>, span: Span) {
        if self.store.budget.is_spent() && !std::mem::replace(&mut self.given_up, true) {
            unit.problems.push(type_too_large(span));
        }
    }
}
