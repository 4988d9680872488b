//! A generated program and goal, and their source text.

use std::fmt::Write;

pub type TypeId = usize;
pub const BOOL: TypeId = 0;
pub const INT: TypeId = 1;
pub const FALSE: usize = 0;
pub const TRUE: usize = 1;

#[derive(Clone, Default)]
pub struct Program {
    pub types: Vec<Datatype>,
    pub constructors: Vec<Constructor>,
    pub axioms: Vec<[Expr; 2]>,
    pub functions: Vec<Function>,
}

#[derive(Clone)]
pub struct Datatype {
    pub name: String,
    pub constructors: Vec<usize>,
    pub is_declared: bool,
}

#[derive(Clone)]
pub struct Constructor {
    /// For the built-in collections and tuples, the opening bracket.
    pub name: String,
    pub fields: Vec<TypeId>,
    pub laws: Laws,
}

/// What the generator meant a constructor's axioms to say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Laws {
    Free,
    /// A multiset, or a set if it `absorbs`, with the index of its element.
    Collection {
        element: usize,
        absorbs: bool,
    },
    Commutative,
    Associative,
    AssociativeCommutative,
    General,
}

#[derive(Clone)]
pub struct Function {
    pub is_det: bool,
    pub parameters: Vec<TypeId>,
    pub result: TypeId,
    pub rules: Vec<Rule>,
}

#[derive(Clone)]
pub struct Rule {
    pub is_default: bool,
    pub patterns: Vec<Expr>,
    pub conditions: Vec<[Expr; 2]>,
    pub body: Expr,
}

#[derive(Clone, PartialEq)]
pub struct Expr {
    pub kind: Kind,
    pub ty: TypeId,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Variable(usize),
    Int(i64),
    Construct(usize),
    Call(usize),
    Choice,
    If,
    Let(usize),
    Equal,
    NotEqual,
    Add,
    Less,
    /// `om`, which loops.
    Loop,
    Failed,
    Size,
    Card,
    Values,
}

#[derive(Clone)]
pub struct Case {
    pub program: Program,
    pub goal: Vec<[Expr; 2]>,
}

impl Expr {
    pub fn new(kind: Kind, ty: TypeId, arguments: Vec<Expr>) -> Self {
        Self { kind, ty, arguments }
    }

    /// This expression and all inside it, outermost first.
    pub fn all(&self) -> Vec<&Expr> {
        [self].into_iter().chain(self.arguments.iter().flat_map(Self::all)).collect()
    }

    /// The variables that no `let` inside binds, each once.
    pub fn free_variables(&self) -> Vec<(usize, TypeId)> {
        let all = self.all();
        let mut found = Vec::new();
        for expr in &all {
            if let Kind::Variable(index) = expr.kind
                && !all.iter().any(|other| other.kind == Kind::Let(index))
                && !found.contains(&(index, expr.ty))
            {
                found.push((index, expr.ty));
            }
        }
        found
    }

    pub fn is_term(&self) -> bool {
        matches!(self.kind, Kind::Variable(_) | Kind::Int(_) | Kind::Construct(_))
            && self.arguments.iter().all(Self::is_term)
    }
}

impl Rule {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.patterns.iter().chain(self.conditions.iter().flatten()).chain([&self.body])
    }
}

impl Case {
    pub fn goal_text(&self) -> String {
        self.program.conditions(&self.goal, &|_| false)
    }

    pub fn goal_variables(&self) -> Vec<(usize, TypeId)> {
        let mut variables: Vec<_> =
            self.goal.iter().flatten().flat_map(Expr::free_variables).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub fn calls_det(&self) -> bool {
        let is_det = |expr: &&Expr| matches!(expr.kind, Kind::Call(index) if self.program.functions[index].is_det);
        self.reachable().iter().any(is_det)
    }

    /// The expressions of the goal and of the functions that it can call.
    pub fn reachable(&self) -> Vec<&Expr> {
        let mut found: Vec<_> = self.goal.iter().flatten().flat_map(Expr::all).collect();
        for (index, function) in self.program.functions.iter().enumerate().rev() {
            if found.iter().any(|expr| expr.kind == Kind::Call(index)) {
                found.extend(function.rules.iter().flat_map(Rule::exprs).flat_map(Expr::all));
            }
        }
        found
    }
}

impl Program {
    pub fn text(&self) -> String {
        let mut out = String::from("om -> om\n");
        let names = |types: &[TypeId]| -> Vec<_> {
            types.iter().map(|&ty| self.types[ty].name.clone()).collect()
        };
        for datatype in self.types.iter().filter(|datatype| datatype.is_declared) {
            let constructors = datatype.constructors.iter().map(|&index| {
                call(&self.constructors[index].name, &names(&self.constructors[index].fields))
            });
            _ = writeln!(
                out,
                "data {} = {}",
                datatype.name,
                constructors.collect::<Vec<_>>().join(" | ")
            );
        }
        for sides in &self.axioms {
            let [left, right] = sides.each_ref().map(|side| self.expr(side, &|_| false));
            _ = writeln!(out, "axiom {left} ~ {right}");
        }
        for (index, function) in self.functions.iter().enumerate() {
            let result = &self.types[function.result].name;
            let det = if function.is_det { "det " } else { "" };
            match names(&function.parameters).join(", ") {
                _ if function.rules.is_empty() => {}
                none if none.is_empty() => _ = writeln!(out, "{det}f{index} : {result}"),
                parameters => _ = writeln!(out, "{det}f{index} : ({parameters}) -> {result}"),
            }
            for rule in &function.rules {
                _ = writeln!(out, "{}", self.rule(index, rule));
            }
        }
        out
    }

    fn rule(&self, function: usize, rule: &Rule) -> String {
        let bound: Vec<_> = rule.patterns.iter().flat_map(Expr::free_variables).collect();
        let is_extra = |index| bound.iter().all(|&(other, _)| other != index);
        let patterns: Vec<_> =
            rule.patterns.iter().map(|term| self.expr(term, &is_extra)).collect();
        let keyword = if rule.is_default { "default " } else { "" };
        let left = call(&format!("f{function}"), &patterns);
        let mut text = format!("{keyword}{left} -> {}", self.expr(&rule.body, &is_extra));
        if !rule.conditions.is_empty() {
            text += &format!(" <== {}", self.conditions(&rule.conditions, &is_extra));
        }
        text
    }

    fn conditions(&self, conditions: &[[Expr; 2]], is_extra: &dyn Fn(usize) -> bool) -> String {
        let equation =
            |sides: &[Expr; 2]| sides.each_ref().map(|side| self.expr(side, is_extra)).join(" == ");
        conditions.iter().map(equation).collect::<Vec<_>>().join(", ")
    }

    fn expr(&self, expr: &Expr, is_extra: &dyn Fn(usize) -> bool) -> String {
        let parts: Vec<_> = expr.arguments.iter().map(|inner| self.expr(inner, is_extra)).collect();
        let variable = |index| format!("{}x{index}", if is_extra(index) { "_" } else { "" });
        let infix = |sign| format!("({})", parts.join(sign));
        match expr.kind {
            Kind::Variable(index) => variable(index),
            Kind::Int(value) => value.to_string(),
            Kind::Construct(index) => self.construct(index, &parts),
            Kind::Call(index) => call(&format!("f{index}"), &parts),
            Kind::Choice => infix(" ? "),
            Kind::If => format!("(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Kind::Let(index) => format!("(let {} = {} in {})", variable(index), parts[0], parts[1]),
            Kind::Equal => infix(" == "),
            Kind::NotEqual => infix(" /= "),
            Kind::Add => infix(" + "),
            Kind::Less => infix(" < "),
            Kind::Loop => "om".to_owned(),
            Kind::Failed => "failed".to_owned(),
            Kind::Size => call("size", &parts),
            Kind::Card => call("card", &parts),
            Kind::Values => call("values", &parts),
        }
    }

    pub fn construct(&self, index: usize, parts: &[String]) -> String {
        let open = self.constructors[index].name.as_str();
        let (space, close) = match open {
            "(" => return call("", parts),
            "[" => ("", "]"),
            "{[" => ("", "]}"),
            "{" if parts.first().is_some_and(|first| first.starts_with('[')) => (" ", "}"),
            "{" => ("", "}"),
            name => return call(name, parts),
        };
        let [first, rest] = parts else { return format!("{open}{close}") };
        // A literal rest joins the first element: `[1, 2]`, not `[1 | [2]]`.
        match rest.strip_prefix(open).map(str::trim_start) {
            Some(end) if end == close => format!("{open}{space}{first}{space}{close}"),
            Some(others) => format!("{open}{space}{first}, {others}"),
            None => format!("{open}{space}{first} | {rest}{close}"),
        }
    }
}

fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}
