//! From the checked program to the tree language, one reachable function at a time.

mod agreement;
mod condition;
mod decision;
mod expression;
mod functional;
mod handler;
mod idle;
mod join;
mod marks;
mod matching;
mod pushdown;
mod reach;
mod result_first;
mod risk;
mod rule;
mod theory;
mod typing;

use acrwl_axioms::{Theories, Theory};
use acrwl_diagnostic::Span;
use acrwl_program::{
    ConstructorId, Definition, Determinism, Function, FunctionId, Goal, Origin, Primitive, Program,
    Rule, Term, Terms, Type,
};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::reach::sides;
use self::risk::Risks;
use self::rule::{Scope, tests};
use crate::ir::{Expr, Guarded, Local, Locals, Procedure, Statement, Unit};
use crate::{
    Comparison, Handler, HandlerId, Landmarks, Optimization, Options, Owner, Part, ProcedureId,
    Role, Routine, RuleOrder, Shape, TypeId,
};

pub fn lower(program: &Program, theories: &Theories, goal: &Goal, options: Options) -> Unit {
    lower_marked(program, theories, goal, options, None)
}

pub fn lower_marked(
    program: &Program,
    theories: &Theories,
    goal: &Goal,
    options: Options,
    landmarks: Option<&mut Landmarks>,
) -> Unit {
    let groups = reach::groups(program, goal);
    // A first solution must not depend on the search.
    let order = if reach::takes_first_solutions(program, goal, &groups) {
        RuleOrder::Written
    } else {
        options.order
    };
    let recursive = reach::recursive(program, &groups);
    let is_unbounded = |group: &&Vec<FunctionId>| {
        recursive.contains(&group[0]) && !risk::seems_bounded(program, group)
    };
    let unbounded = groups.iter().filter(is_unbounded).flatten().copied().collect();
    let mut lowering = Lowering {
        generic: typing::generic_functions(program, theories, &groups),
        idle: idle::idle_parameters(program, &groups),
        risks: Risks::new(program, &groups, &recursive),
        recursive,
        types: index_vec![Type::UNKNOWN],
        type_ids: FxHashMap::from_iter([(Type::UNKNOWN, TypeId::UNKNOWN)]),
        type_arguments: Vec::new(),
        parameter_types: Vec::new(),
        program,
        theories,
        options: Options { order, ..options },
        procedures: IndexVec::new(),
        constants: Terms::default(),
        locals: Locals::default(),
        functions: FxHashMap::default(),
        mutations: FxHashMap::default(),
        handlers: IndexVec::new(),
        named: FxHashSet::default(),
        pending: Vec::new(),
        result_first: FxHashSet::default(),
        owner: Owner::Goal,
        span: goal.span,
        landmarks,
    };
    let body = lowering.goal(goal);
    let body = lowering.anchored(body);
    let body = lowering.marked(Part::Goal, goal.span, &[], body);
    let goal = lowering.add_procedure(Role::Whole, Vec::new(), body);
    while let Some((id, types)) = lowering.pending.pop() {
        lowering.owner = lowering.procedures[id].owner;
        let (parameters, body) = match lowering.owner {
            Owner::Function(function) if lowering.result_first.contains(&id) => {
                lowering.with_result_first(function, types)
            }
            Owner::Function(function) => lowering.function(function, types),
            Owner::Mutations(constructor) => lowering.mutations_of(constructor),
            Owner::Goal => unreachable!("nothing calls the goal"),
        };
        (lowering.procedures[id].parameters, lowering.procedures[id].body) = (parameters, body);
    }
    let Lowering { procedures, constants, types, locals, functions, mutations, handlers, .. } =
        lowering;
    let copies =
        |(function, copies): (_, Vec<_>)| copies.into_iter().map(move |(_, id)| (id, function));
    let functions = functions.into_iter().flat_map(copies).collect();
    let is_in_prelude = |function: &&Function| {
        matches!(function.definition, Definition::Primitive(Primitive::Failed))
    };
    let prelude = program.functions.iter().find(is_in_prelude).map(|function| function.span.file);
    Unit {
        procedures,
        goal,
        mutations,
        handlers,
        functions,
        constants,
        types,
        prelude,
        locals,
        shared: IndexVec::new(),
        order,
        unbounded,
    }
}

struct Lowering<'a> {
    program: &'a Program,
    theories: &'a Theories,
    options: Options,
    procedures: IndexVec<ProcedureId, Procedure>,
    constants: Terms,
    locals: Locals,
    /// The copies of each function, by what its type variables stand for.
    functions: FxHashMap<FunctionId, Vec<(Vec<Type>, ProcedureId)>>,
    generic: FxHashSet<FunctionId>,
    /// The parameters that a capsule evaluates first.
    idle: FxHashSet<(FunctionId, usize)>,
    /// Those that may come back to themselves.
    recursive: FxHashSet<FunctionId>,
    risks: Risks<'a>,
    types: IndexVec<TypeId, Type>,
    type_ids: FxHashMap<Type, TypeId>,
    /// These two are those of the copy being lowered.
    type_arguments: Vec<Type>,
    parameter_types: Vec<Type>,
    mutations: FxHashMap<ConstructorId, ProcedureId>,
    handlers: IndexVec<HandlerId, Handler>,
    /// The constructors whose datatypes have been searched for general axioms.
    named: FxHashSet<ConstructorId>,
    /// The procedures that have no body yet, with what their type variables stand for.
    pending: Vec<(ProcedureId, Vec<Type>)>,
    /// The copies of functions that take their result as a last argument.
    result_first: FxHashSet<ProcedureId>,
    owner: Owner,
    /// The rule being lowered, for what has no place of its own.
    span: Span,
    /// Those so far, if the code is to be marked.
    landmarks: Option<&'a mut Landmarks>,
}

impl Lowering<'_> {
    fn goal(&mut self, goal: &Goal) -> Expr {
        let shown: Vec<_> =
            goal.shown.iter().map(|&(id, _)| acrwl_program::Expr::Variable(id)).collect();
        let mut scope = Scope::new(&goal.variables, &[], &goal.conditions, &shown);
        self.conditions(&mut scope, &goal.conditions);
        let values = shown.iter().map(|value| self.statement_value(&mut scope, value)).collect();
        let answer = vec![Expr::Build(Shape::Record, values)];
        scope.finish(&mut self.locals, Expr::Routine(Routine::Answer, answer, goal.span))
    }

    fn enter_function(&mut self, id: FunctionId, types: Vec<Type>) {
        let function = &self.program.functions[id];
        self.parameter_types = match &function.origin {
            Origin::Declared { parameters, .. } => {
                parameters.iter().map(|own| typing::instance(own, &types)).collect()
            }
            Origin::Lifted(_) => Vec::new(),
        };
        self.type_arguments = types;
        self.span = function.span;
    }

    fn function(&mut self, id: FunctionId, types: Vec<Type>) -> (Vec<Local>, Expr) {
        self.enter_function(id, types);
        let function = &self.program.functions[id];
        let parameters = self.locals.several(function.arity);
        let body = match &function.definition {
            Definition::Rules { rules, defaults } => {
                let rules = self.rules_with_defaults(id, &parameters, rules, defaults);
                self.marked(Part::Call(id), function.span, &parameters, rules)
            }
            Definition::Primitive(primitive) => {
                self.primitive(*primitive, Expr::locals(&parameters), &[], function.span)
            }
            Definition::Input(_) => self.input(id, function.span),
            Definition::Handler(rules) => {
                let handler = Routine::Handler(self.handler(id, rules));
                let run = Expr::Routine(handler, Expr::locals(&parameters), function.span);
                self.marked_handler(id, &parameters, run)
            }
        };
        if function.determinism == Determinism::Tabled {
            return self.tabled(id, parameters, body);
        }
        let is_size = id == self.program.builtins.size && self.optimizes();
        let body = if is_size { self.known_size_or(parameters[0], body) } else { body };
        (parameters, body)
    }

    /// Makes the rules a procedure of their own, which only the table calls.
    fn tabled(&mut self, id: FunctionId, own: Vec<Local>, rules: Expr) -> (Vec<Local>, Expr) {
        let function = &self.program.functions[id];
        let (parameters, span) = (self.locals.copies(&own), function.span);
        let rules = self.add_procedure(Role::Part, own, rules);
        let result = match &function.origin {
            Origin::Declared { result, .. } => typing::instance(result, &self.type_arguments),
            Origin::Lifted(_) => Type::UNKNOWN,
        };
        let ty = self.types.push(result);
        self.types.extend(self.parameter_types.iter().cloned());
        let arguments = self.locals.copies(&parameters);
        let evaluate = |(&argument, &parameter): (&Local, &Local)| {
            let whole = Expr::Routine(Routine::Normalize, vec![Expr::Local(parameter)], span);
            Statement::Force(argument, whole)
        };
        let statements = arguments.iter().zip(&parameters).map(evaluate).collect();
        let closure = Expr::Build(Shape::Closure(rules), Expr::locals(&arguments));
        let call = Expr::Routine(Routine::Tabled(ty), vec![closure], span);
        (parameters, Expr::block(statements, self.marked(Part::Table(id), span, &arguments, call)))
    }

    fn known_size_or(&mut self, multiset: Local, count: Expr) -> Expr {
        let (size, span) = (self.locals.fresh(), self.span);
        let known = Expr::Routine(Routine::KnownSize, vec![Expr::Local(multiset)], span);
        let sides = Box::new([Expr::Local(size), self.constant(Term::Int(0))]);
        let is_known = Expr::Compare(Comparison::Greater, sides, TypeId::UNKNOWN, span);
        let result = self.conditional(is_known, Expr::Local(size), count);
        Expr::block(vec![Statement::Force(size, known)], result)
    }

    fn rules_with_defaults(
        &mut self,
        id: FunctionId,
        parameters: &[Local],
        rules: &[Rule],
        defaults: &[Rule],
    ) -> Expr {
        let determinism = self.program.functions[id].determinism;
        if defaults.is_empty() || rules.is_empty() {
            let rules = if rules.is_empty() { defaults } else { rules };
            return self.decide(parameters, rules, determinism, decision::Unmatched::Fail);
        }
        let span = defaults[0].span;
        let own = self.locals.several(parameters.len());
        let body = self.decide(&own, defaults, determinism, decision::Unmatched::Fail);
        let fallback = self.add_procedure(Role::Default, own, body);
        let default = Expr::Call(fallback, Expr::locals(parameters), span);
        if rules.iter().all(|rule| self.is_plain(rule)) {
            return self.decide(parameters, rules, determinism, decision::Unmatched::Use(&default));
        }
        let positions: Vec<_> = (0..parameters.len())
            .filter(|&position| rules.iter().any(|rule| tests(rule, position)))
            .collect();
        let own = self.locals.several(parameters.len());
        let applies = self.decide(&own, rules, determinism, decision::Unmatched::Test);
        let applies = self.add_procedure(
            Role::Part,
            positions.iter().map(|&position| own[position]).collect(),
            applies,
        );

        let tested: Vec<_> = positions.iter().map(|&position| parameters[position]).collect();
        let closure = Expr::Build(Shape::Closure(applies), Expr::locals(&tested));
        let (guard, applies) =
            (self.locals.fresh(), Expr::Routine(Routine::Exists, vec![closure], span));
        let attempt =
            self.decide(parameters, rules, determinism, decision::Unmatched::Guard(guard));
        let guarded = Expr::Guarded(Box::new(Guarded { guard, tested, attempt, applies, default }));
        Expr::block(self.evaluate_idle(id, &Expr::locals(parameters)), guarded)
    }

    /// What comes before a capsule with these arguments.
    fn evaluate_idle(&mut self, function: FunctionId, arguments: &[Expr]) -> Vec<Statement> {
        let idle = arguments
            .iter()
            .enumerate()
            .filter(|&(position, _)| self.idle.contains(&(function, position)));
        let evaluate = |(_, argument): (_, &Expr)| {
            Statement::Force(
                self.locals.fresh(),
                Expr::Routine(Routine::Normalize, vec![argument.clone()], self.span),
            )
        };
        idle.map(evaluate).collect()
    }

    /// The rules of C→ for one constructor, as a function of its arguments.
    fn mutations_of(&mut self, constructor: ConstructorId) -> (Vec<Local>, Expr) {
        let span = self.span;
        let rule = |mutation: &acrwl_axioms::Mutation| {
            let variable = acrwl_program::Expr::Variable;
            let conditions = mutation.equalities.iter().map(|&(left, right)| {
                acrwl_program::Condition::equation(variable(left), variable(right), span)
            });
            Rule {
                patterns: mutation.left.arguments().to_vec(),
                conditions: conditions.collect(),
                body: expression::of_pattern(&mutation.right),
                variables: mutation.variables.clone(),
                span,
            }
        };
        let rules: Vec<_> = self.theories.mutations(constructor).iter().map(rule).collect();
        let parameters = self.locals.several(self.program.arity(constructor));
        let body = self.decide(&parameters, &rules, Determinism::Open, decision::Unmatched::Fail);
        (parameters, body)
    }

    /// `types` are what the function's type variables stand for, in terms of those of the caller.
    fn procedure_of(&mut self, function: FunctionId, types: &[Type]) -> ProcedureId {
        let copies = self.functions.get(&function).map_or(&[][..], |copies| copies);
        let types: Vec<_> = match self.program.functions[function].origin {
            _ if !self.generic.contains(&function) => Vec::new(),
            Origin::Lifted(_) if types.is_empty() => self.type_arguments.clone(),
            _ => types.iter().map(|own| typing::instance(own, &self.type_arguments)).collect(),
        };
        let find = |types: &[Type]| copies.iter().find(|(own, _)| own == types).map(|&(_, id)| id);
        let types = if copies.len() >= typing::MOST_COPIES && find(&types).is_none() {
            Vec::new()
        } else {
            types
        };
        if let Some(id) = find(&types) {
            return id;
        }
        let id = self.defer(
            Owner::Function(function),
            self.program.functions[function].span,
            types.clone(),
        );
        self.functions.entry(function).or_default().push((types, id));
        id
    }

    fn type_id(&mut self, ty: Type) -> TypeId {
        *self.type_ids.entry(ty).or_insert_with_key(|ty| self.types.push(ty.clone()))
    }

    /// The first of the types of a place in the function being lowered.
    fn type_of_place(&mut self, types: &[Type]) -> TypeId {
        let ty =
            types.first().map_or(Type::UNKNOWN, |own| typing::instance(own, &self.type_arguments));
        self.type_id(ty)
    }

    fn truth(&mut self, value: bool) -> Expr {
        let builtins = self.program.builtins;
        self.constant(Term::Construct(
            if value { builtins.true_value } else { builtins.false_value },
            &[],
        ))
    }

    /// The theory of a constructor that the code mentions. Narrowing can make any of its siblings,
    /// so all of them that mutate get their procedures.
    fn theory(&mut self, constructor: ConstructorId) -> Theory {
        if !self.named.contains(&constructor) {
            for &sibling in self.program.siblings(constructor) {
                self.named.insert(sibling);
                if self.theories.of(sibling) == Theory::General {
                    let id = self.defer(Owner::Mutations(sibling), self.span, Vec::new());
                    self.mutations.insert(sibling, id);
                }
            }
        }
        self.theories.of(constructor)
    }

    fn defer(&mut self, owner: Owner, span: Span, types: Vec<Type>) -> ProcedureId {
        let id = self.procedures.push(Procedure {
            parameters: Vec::new(),
            body: Expr::Fail,
            owner,
            role: Role::Whole,
            span,
        });
        self.pending.push((id, types));
        id
    }

    fn add_procedure(&mut self, role: Role, parameters: Vec<Local>, body: Expr) -> ProcedureId {
        self.procedures.push(Procedure {
            parameters,
            body,
            owner: self.owner,
            role,
            span: self.span,
        })
    }

    fn optimizes(&self) -> bool {
        self.options.optimization == Optimization::On
    }

    fn constant(&mut self, term: Term<'_>) -> Expr {
        Expr::Constant(self.constants.add(term))
    }
}
