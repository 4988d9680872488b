//! Generates well-typed rules and goals.

use crate::model::{BOOL, Expr, Function, INT, Kind, Program, Rule, TypeId};
use crate::random::Random;
use crate::signature::{pair_type, signature};

/// A program and some goals for it.
pub fn generate(seed: u64, goal_count: usize) -> (Program, Vec<Vec<[Expr; 2]>>) {
    let mut random = Random(seed);
    let program = signature(&mut random);
    let features = Features {
        loops: random.percent(25),
        recursion: random.percent(40),
        tests: random.percent(35),
        arithmetic: random.percent(20),
        capsules: random.percent(15),
        det: random.percent(20),
        probes: random.percent(35),
    };
    let mut generator = Generator {
        program,
        random,
        features,
        scope: Vec::new(),
        variable_count: 0,
        fresh_left: 0,
        defining: None,
    };
    for _ in 0..1 + generator.random.below(4) {
        generator.function();
    }
    if generator.features.probes {
        (0..3).for_each(|_| generator.probe());
    }
    let goals = (0..goal_count).map(|_| generator.goal()).collect();
    (generator.program, goals)
}

/// Each program leaves some features out, so that the others meet more often.
struct Features {
    loops: bool,
    recursion: bool,
    /// `==` and `/=` inside expressions.
    tests: bool,
    arithmetic: bool,
    /// `values` and `default`, which only the machine and the brute-force evaluator know.
    capsules: bool,
    det: bool,
    /// Functions that show what their pattern matched, and arguments that are choices. Other rules
    /// seldom put a variable twice, or the rest of a set, where an answer shows it.
    probes: bool,
}

struct Generator {
    program: Program,
    random: Random,
    features: Features,
    scope: Vec<InScope>,
    variable_count: usize,
    /// How many more logic variables the rule or goal may get.
    fresh_left: usize,
    defining: Option<usize>,
}

#[derive(Clone, Copy)]
struct InScope {
    index: usize,
    ty: TypeId,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Parameter,
    /// Inside a constructor of a pattern, so recursion on it usually ends.
    Part,
    Let,
    Logic,
}

impl Generator {
    /// Later types, which have the axioms, are likelier.
    fn any_type(&mut self) -> TypeId {
        let count = self.program.types.len();
        if self.random.percent(60) {
            3 + self.random.below(count - 3)
        } else {
            self.random.below(count)
        }
    }

    fn function(&mut self) {
        let arity = self.random.pick(&[0, 1, 1, 1, 1, 2, 2, 2, 3]).unwrap();
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type()).collect();
        let result = self.any_type();
        self.defining = Some(self.program.functions.len());
        let is_det = self.features.det && self.random.percent(60);
        self.program.functions.push(Function {
            is_det,
            parameters: parameters.clone(),
            result,
            rules: Vec::new(),
        });
        let mut rules: Vec<_> =
            (0..1 + self.random.below(3)).map(|_| self.rule(&parameters, result)).collect();
        // A copy is a second way to match that keeps the promise.
        if is_det && self.random.percent(50) {
            rules.insert(1, rules[0].clone());
        }
        if self.features.capsules && rules.len() > 1 && self.random.percent(50) {
            rules.last_mut().unwrap().is_default = true;
        }
        self.program.functions.last_mut().unwrap().rules = rules;
        self.defining = None;
    }

    /// `f(pattern) -> (x, y)`, for two variables of the pattern that may be the same.
    fn probe(&mut self) {
        self.scope.clear();
        self.variable_count = 0;
        let parameter = self.any_type();
        let patterns = vec![self.pattern(parameter, 0)];
        let (Some(&last), Some(other)) = (self.scope.last(), self.random.pick(&self.scope)) else {
            return;
        };
        let result = pair_type(&mut self.program, other.ty, last.ty);
        let parts =
            [other, last].map(|part| Expr::new(Kind::Variable(part.index), part.ty, Vec::new()));
        let pair = Kind::Construct(self.program.types[result].constructors[0]);
        let body = Expr::new(pair, result, parts.into());
        let rules = vec![Rule { is_default: false, patterns, conditions: Vec::new(), body }];
        self.program.functions.push(Function {
            is_det: false,
            parameters: vec![parameter],
            result,
            rules,
        });
    }

    fn rule(&mut self, parameters: &[TypeId], result: TypeId) -> Rule {
        self.scope.clear();
        self.variable_count = 0;
        let patterns = parameters.iter().map(|&ty| self.pattern(ty, 0)).collect();
        self.fresh_left = self.random.pick(&[0, 0, 0, 0, 1, 2]).unwrap();
        let count = self.random.pick(&[0, 0, 0, 0, 0, 1, 1, 2]).unwrap();
        let conditions = (0..count).map(|_| self.condition()).collect();
        Rule { is_default: false, patterns, conditions, body: self.expr(result, 2) }
    }

    fn condition(&mut self) -> [Expr; 2] {
        let in_scope = self.random.pick(&self.scope).filter(|_| self.random.percent(70));
        let ty = in_scope.map_or_else(|| self.any_type(), |variable| variable.ty);
        let depth = self.random.below(2);
        [self.expr(ty, 1), self.expr(ty, depth)]
    }

    fn goal(&mut self) -> Vec<[Expr; 2]> {
        self.scope.clear();
        self.variable_count = 0;
        self.fresh_left = self.random.pick(&[0, 1, 2, 2, 3, 4]).unwrap();
        let count = self.random.pick(&[1, 1, 1, 2, 2, 3]).unwrap();
        (0..count).map(|_| self.goal_condition()).collect()
    }

    fn goal_condition(&mut self) -> [Expr; 2] {
        let mut sides = if self.random.percent(30) {
            let ty = self.any_type();
            let left = self.term(ty, 3, 30);
            let right =
                if self.random.percent(50) { self.similar(&left) } else { self.term(ty, 3, 30) };
            [left, right]
        } else {
            let left = if self.random.percent(75) {
                let function = self.random.below(self.program.functions.len());
                self.call(function, 3)
            } else {
                let ty = self.any_type();
                self.expr(ty, 3)
            };
            let right = match self.random.below(10) {
                0..7 => self.declare(left.ty, Origin::Logic),
                7..9 => self.term(left.ty, 2, 50),
                _ => self.expr(left.ty, 2),
            };
            [left, right]
        };
        sides.rotate_left(usize::from(self.random.percent(20)));
        sides
    }

    fn pattern(&mut self, ty: TypeId, depth: usize) -> Expr {
        if !self.random.percent([30, 60, 80, 100][depth]) {
            return self
                .construct(ty, true, |generator, field| generator.pattern(field, depth + 1));
        }
        let repeated = self.variable(ty).filter(|_| self.random.percent(15));
        let origin = if depth == 0 { Origin::Parameter } else { Origin::Part };
        repeated.unwrap_or_else(|| self.declare(ty, origin))
    }

    /// A data term, in which about `chance` percent of the parts are variables.
    fn term(&mut self, ty: TypeId, depth: usize, chance: usize) -> Expr {
        let is_variable = self.random.percent(if depth >= 3 { chance / 4 } else { chance });
        let variable = if is_variable { self.any_variable(ty) } else { None };
        variable.unwrap_or_else(|| {
            self.construct(ty, depth > 0, |generator, field| {
                generator.term(field, depth.saturating_sub(1), chance)
            })
        })
    }

    /// A term that has a good chance to unify with `term` modulo the axioms.
    fn similar(&mut self, term: &Expr) -> Expr {
        if self.random.percent(20)
            && let Some(variable) = self.any_variable(term.ty)
        {
            return variable;
        }
        let mut result = term.clone();
        result.arguments = term.arguments.iter().map(|argument| self.similar(argument)).collect();
        if let [first, second] = &mut result.arguments[..]
            && self.random.percent(50)
        {
            match second.arguments.first_mut() {
                Some(inner) if inner.ty == first.ty => std::mem::swap(first, inner),
                _ if first.ty == second.ty => std::mem::swap(first, second),
                _ => {}
            }
        }
        result
    }

    fn expr(&mut self, ty: TypeId, depth: usize) -> Expr {
        let special = if depth > 0 { self.special(ty, depth - 1) } else { None };
        let leaf = match self.random.below(100) {
            0..2 => Some(Expr::new(Kind::Failed, ty, Vec::new())),
            2..6 if self.features.loops => Some(Expr::new(Kind::Loop, ty, Vec::new())),
            roll if roll < [80, 55, 40, 15][depth] => self.any_variable(ty),
            _ => None,
        };
        special.or(leaf).unwrap_or_else(|| {
            self.construct(ty, depth > 0, |generator, field| {
                generator.expr(field, depth.saturating_sub(1))
            })
        })
    }

    /// An expression that is no data term at its root, or none.
    fn special(&mut self, ty: TypeId, depth: usize) -> Option<Expr> {
        let (kind, types) = match self.random.below(100) {
            0..20 => return self.any_call(ty, depth),
            20..29 => (Kind::Choice, vec![ty, ty]),
            29..33 => (Kind::If, vec![BOOL, ty, ty]),
            33..37 => return Some(self.let_in(ty, depth)),
            37..43 if self.features.tests && ty != BOOL => {
                let compared = self.any_type();
                let test = self.test(compared, depth);
                return Some(Expr::new(
                    Kind::If,
                    ty,
                    vec![test, self.expr(ty, depth), self.expr(ty, depth)],
                ));
            }
            37..70 if self.features.tests && ty == BOOL => {
                let compared = self.any_type();
                return Some(self.test(compared, depth + 1));
            }
            70..85 if self.features.arithmetic && ty == BOOL => (Kind::Less, vec![INT, INT]),
            70..85 if self.features.arithmetic && ty == INT => (Kind::Add, vec![INT, INT]),
            50..70 if self.features.arithmetic && ty == INT => {
                let collection = self.any_type();
                match self.program.types[collection].name.split('(').next() {
                    Some("Mset") => (Kind::Size, vec![collection]),
                    Some("Set") => (Kind::Card, vec![collection]),
                    _ => return None,
                }
            }
            60..100 if self.features.capsules => return self.values(ty, depth),
            _ => return None,
        };
        Some(Expr::new(kind, ty, types.into_iter().map(|ty| self.expr(ty, depth)).collect()))
    }

    fn test(&mut self, ty: TypeId, depth: usize) -> Expr {
        let kind = self.random.pick(&[Kind::Equal, Kind::NotEqual]).unwrap();
        Expr::new(kind, BOOL, vec![self.expr(ty, depth), self.expr(ty, depth)])
    }

    fn values(&mut self, ty: TypeId, depth: usize) -> Option<Expr> {
        let datatype = &self.program.types[ty];
        let cons = datatype.constructors.get(1).filter(|_| datatype.name.starts_with("Set("))?;
        let element = self.program.constructors[*cons].fields[0];
        let outside = (self.scope.clone(), std::mem::take(&mut self.fresh_left));
        self.scope.retain(|variable| variable.origin != Origin::Logic);
        let body = self.any_call(element, depth).unwrap_or_else(|| self.expr(element, depth + 1));
        (self.scope, self.fresh_left) = outside;
        Some(Expr::new(Kind::Values, ty, vec![body]))
    }

    fn let_in(&mut self, ty: TypeId, depth: usize) -> Expr {
        let value_type = if self.random.percent(50) { ty } else { self.any_type() };
        let value = self.expr(value_type, depth.max(1));
        let index = self.variable_count;
        self.declare(value_type, Origin::Let);
        let body = self.expr(ty, depth.max(1));
        self.scope.retain(|variable| variable.index != index);
        Expr::new(Kind::Let(index), ty, vec![value, body])
    }

    fn any_call(&mut self, ty: TypeId, depth: usize) -> Option<Expr> {
        let may_recur = self.features.recursion;
        let functions: Vec<_> = (0..self.program.functions.len())
            .filter(|&index| self.program.functions[index].result == ty)
            .filter(|&index| may_recur || self.defining != Some(index))
            .collect();
        let function = self.random.pick(&functions)?;
        let mut call = self.call(function, depth);
        if self.defining == Some(function) && !(self.features.loops && self.random.percent(50)) {
            let first = call.arguments.first_mut()?;
            let is_smaller =
                |variable: &&InScope| variable.origin == Origin::Part && variable.ty == first.ty;
            let smaller = self.scope.iter().find(is_smaller)?;
            *first = Expr::new(Kind::Variable(smaller.index), first.ty, Vec::new());
        }
        Some(call)
    }

    fn call(&mut self, function: usize, depth: usize) -> Expr {
        let Function { parameters, result, .. } = self.program.functions[function].clone();
        let arguments = parameters.into_iter().map(|ty| self.argument(ty, depth)).collect();
        Expr::new(Kind::Call(function), result, arguments)
    }

    fn argument(&mut self, ty: TypeId, depth: usize) -> Expr {
        if depth > 0 && self.features.probes && self.random.percent(40) {
            let alternatives = vec![self.term(ty, depth - 1, 20), self.term(ty, depth - 1, 20)];
            return Expr::new(Kind::Choice, ty, alternatives);
        }
        if depth > 1 && self.features.probes && self.random.percent(50) {
            return self.twins(ty).unwrap_or_else(|| self.expr(ty, depth));
        }
        self.expr(ty, depth)
    }

    /// Two elements or operands that share their variables and may differ in their constants, as in
    /// `{ {[u, 1]}, {[u, 2]} }`. A solver that skips repeats must tell them apart.
    fn twins(&mut self, ty: TypeId) -> Option<Expr> {
        let &root = self.program.types[ty].constructors.last()?;
        let &[left, right] = &self.program.constructors[root].fields[..] else { return None };
        let join = |parts: [Expr; 2]| Expr::new(Kind::Construct(root), ty, parts.into());
        // Inside `values` there must be no new variable.
        self.fresh_left = self.fresh_left.max(usize::from(!self.features.capsules));
        let first = self.open_term(if left == ty { right } else { left });
        let second = self.with_other_constants(&first);
        let end = self.term(ty, 0, 0);
        match (left == ty, right == ty) {
            _ if left == right => Some(join([first, second])),
            (false, true) => Some(join([first, join([second, end])])),
            (true, false) => Some(join([join([end, second]), first])),
            _ => None,
        }
    }

    /// A term that is likely to have both variables and constants.
    fn open_term(&mut self, ty: TypeId) -> Expr {
        let Some(&root) = self.program.types[ty].constructors.last() else {
            return self.term(ty, 0, 50);
        };
        let fields = self.program.constructors[root].fields.clone();
        let open = self.random.below(fields.len().max(1));
        let argument = |(index, field)| self.term(field, 1, if index == open { 90 } else { 0 });
        Expr::new(Kind::Construct(root), ty, fields.into_iter().enumerate().map(argument).collect())
    }

    fn with_other_constants(&mut self, term: &Expr) -> Expr {
        if term.free_variables().is_empty() {
            return self.term(term.ty, 1, 0);
        }
        let arguments = term.arguments.iter().map(|part| self.with_other_constants(part)).collect();
        Expr::new(term.kind, term.ty, arguments)
    }

    fn construct(
        &mut self,
        ty: TypeId,
        may_recur: bool,
        mut argument: impl FnMut(&mut Self, TypeId) -> Expr,
    ) -> Expr {
        let mut choices = Vec::new();
        for &index in &self.program.types[ty].constructors {
            let recurs = self.program.constructors[index].fields.contains(&ty);
            let weight = if recurs { 3 * usize::from(may_recur) } else { 1 };
            choices.extend(std::iter::repeat_n(index, weight));
        }
        let Some(index) = self.random.pick(&choices) else {
            return Expr::new(Kind::Int(self.random.below(3) as i64), ty, Vec::new());
        };
        let fields = self.program.constructors[index].fields.clone();
        Expr::new(
            Kind::Construct(index),
            ty,
            fields.into_iter().map(|field| argument(self, field)).collect(),
        )
    }

    /// One in scope, or a new logic variable.
    fn any_variable(&mut self, ty: TypeId) -> Option<Expr> {
        let known = self.variable(ty);
        if self.fresh_left > 0 && (known.is_none() || self.random.percent(40)) {
            self.fresh_left -= 1;
            return Some(self.declare(ty, Origin::Logic));
        }
        known
    }

    fn variable(&mut self, ty: TypeId) -> Option<Expr> {
        let known: Vec<_> = self.scope.iter().filter(|variable| variable.ty == ty).collect();
        let index = self.random.pick(&known)?.index;
        Some(Expr::new(Kind::Variable(index), ty, Vec::new()))
    }

    fn declare(&mut self, ty: TypeId, origin: Origin) -> Expr {
        let index = self.variable_count;
        self.variable_count += 1;
        self.scope.push(InScope { index, ty, origin });
        Expr::new(Kind::Variable(index), ty, Vec::new())
    }
}
