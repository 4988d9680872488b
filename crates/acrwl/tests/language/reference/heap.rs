//! Values, the suspensions that share them, and unknowns.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::{Evaluator, Flow, Fork, Stop};
use crate::model::{Expr, Kind, Variable};
use crate::types::{Constructor, Datatype, Term, Type};

/// A deeper value is taken to be too large to decide, as an infinite one is.
const DEEPEST_VALUE: usize = 100;

/// A value that is evaluated to its root.
#[derive(Clone)]
pub enum Value<'a> {
    Int(i128),
    Construct(Constructor, Vec<Cell<'a>>),
    /// A `fn`, or the name of a function or constructor.
    Closure(&'a Expr, Environment<'a>),
    Unknown(Rc<Unknown<'a>>),
    /// On a doomed branch, the value that never came. It matches every pattern.
    Gap,
}

/// One of a finite type takes each ground value in turn, as soon as anything looks at it. One of
/// type `Int` is bound by comparing it.
pub struct Unknown<'a> {
    pub level: usize,
    /// Nothing for `Int`.
    pub domain: Option<Vec<Term>>,
    pub binding: OnceCell<Value<'a>>,
}

/// A value that is evaluated at most once on a branch.
#[derive(Clone)]
pub struct Cell<'a>(Rc<Suspension<'a>>);

type Work<'a> = Box<dyn FnOnce(&mut Evaluator<'a>) -> Flow<Value<'a>> + 'a>;

struct Suspension<'a> {
    level: usize,
    work: RefCell<Option<Work<'a>>>,
    result: OnceCell<Flow<Value<'a>>>,
    is_total: bool,
}

#[derive(Clone, Default)]
pub struct Environment<'a>(Option<Rc<(u32, Cell<'a>, Environment<'a>)>>);

impl<'a> Evaluator<'a> {
    pub(super) fn suspend(&self, work: impl FnOnce(&mut Self) -> Flow<Value<'a>> + 'a) -> Cell<'a> {
        self.suspend_with(false, work)
    }

    pub(super) fn delay(&self, expr: &'a Expr, environment: &Environment<'a>) -> Cell<'a> {
        if let Some(variable) = expr.as_variable() {
            return environment.get(variable);
        }
        let environment = environment.clone();
        self.suspend_with(expr.is_total(), move |evaluator| evaluator.evaluate(expr, &environment))
    }

    pub(super) fn suspend_with(
        &self,
        is_total: bool,
        work: impl FnOnce(&mut Self) -> Flow<Value<'a>> + 'a,
    ) -> Cell<'a> {
        let work: Work<'a> = Box::new(work);
        let (work, result) = (RefCell::new(Some(work)), OnceCell::new());
        Cell(Rc::new(Suspension { level: self.level(), work, result, is_total }))
    }

    pub(super) fn unknown(&self, ty: &Type) -> Value<'a> {
        let domain = ty.values();
        assert!(domain.is_some() || (*ty == Type::Int && self.level() == 0));
        Value::Unknown(Rc::new(Unknown { level: self.level(), domain, binding: OnceCell::new() }))
    }

    /// Evaluates a cell at its own level.
    pub(super) fn force(&mut self, cell: &Cell<'a>) -> Flow<Value<'a>> {
        if let Some(work) = cell.0.work.take() {
            let deeper = self.searches.split_off(cell.0.level + 1);
            let was_serving = self.current().is_serving;
            self.current().is_serving |= !deeper.is_empty();
            let result = work(self);
            self.current().is_serving = was_serving;
            self.searches.extend(deeper);
            cell.0.result.get_or_init(|| result);
        }
        let result = cell.0.result.get().expect("no value needs itself").clone();
        self.receive(result)
    }

    /// A value from outside that has failed dooms the branch that needs it.
    pub(super) fn receive(&mut self, result: Flow<Value<'a>>) -> Flow<Value<'a>> {
        match result {
            Err(stop @ Stop::Failure(level)) if level < self.level() => self.gap(stop),
            _ => result,
        }
    }

    /// The value of a cell. It is an unknown only if it is a number that is still unbound.
    pub(super) fn root(&mut self, cell: &Cell<'a>) -> Flow<Value<'a>> {
        let value = self.force(cell)?;
        self.resolve(value)
    }

    pub(super) fn resolve(&mut self, value: Value<'a>) -> Flow<Value<'a>> {
        let Value::Unknown(unknown) = &value else { return Ok(value) };
        self.current().has_met_an_outside_unknown |= unknown.level < self.level();
        if let (Some(domain), None) = (&unknown.domain, unknown.binding.get()) {
            let term = &domain[self.choose_at(unknown.level, Fork::Unordered, domain.len())?];
            unknown.binding.get_or_init(|| Value::guessed(term, unknown.level));
            // Narrowing a set never runs out of members to repeat.
            self.licence.to_wander |= domain[0] == Term::collection(Datatype::Set, []);
        }
        Ok(value.followed())
    }

    /// Evaluates all of a value, and all that a closure has captured.
    pub(super) fn evaluate_fully(&mut self, cell: &Cell<'a>) -> Flow<()> {
        self.evaluate_within(cell, DEEPEST_VALUE)
    }

    /// The same for several. One that fails hides no error or loop of another.
    pub(super) fn evaluate_in_any_order(&mut self, cells: &[Cell<'a>]) -> Flow<()> {
        self.evaluate_each_within(cells, DEEPEST_VALUE)
    }

    fn evaluate_within(&mut self, cell: &Cell<'a>, depth: usize) -> Flow<()> {
        self.spend()?;
        let depth = depth.checked_sub(1).ok_or(Stop::Undecided)?;
        match self.root(cell)? {
            Value::Construct(constructor, fields) if !constructor.has_axioms() => {
                fields.iter().try_for_each(|field| self.evaluate_within(field, depth))
            }
            other => self.evaluate_each_within(&other.cells(), depth),
        }
    }

    fn evaluate_each_within(&mut self, cells: &[Cell<'a>], depth: usize) -> Flow<()> {
        let mut outcome = Ok(());
        for cell in cells {
            match self.evaluate_within(cell, depth) {
                failure @ Err(Stop::Failure(_)) => outcome = failure,
                other => other?,
            }
        }
        outcome
    }
}

impl<'a> Value<'a> {
    pub fn of(term: &Term) -> Self {
        match term {
            Term::Int(value) => Self::Int(*value),
            Term::Construct(constructor, fields) => {
                Self::Construct(*constructor, fields.iter().map(Cell::of).collect())
            }
            Term::Unknown(_) => unreachable!("the term is ground"),
        }
    }

    /// Each part of it is still known to come from an unknown.
    fn guessed(term: &Term, level: usize) -> Self {
        let Term::Construct(constructor, fields) = term else {
            unreachable!("numbers are endless")
        };
        let field = |field: &Term| {
            let (domain, binding) = (Some(vec![field.clone()]), Self::guessed(field, level).into());
            Cell::ready(Self::Unknown(Rc::new(Unknown { level, domain, binding })))
        };
        Self::Construct(*constructor, fields.iter().map(field).collect())
    }

    pub fn truth(holds: bool) -> Self {
        Self::Construct(Constructor::truth(holds), Vec::new())
    }

    /// What an unknown is bound to, or else the value itself.
    pub fn followed(&self) -> Self {
        match self {
            Self::Unknown(unknown) if unknown.binding.get().is_some() => {
                unknown.binding.get().unwrap().followed()
            }
            _ => self.clone(),
        }
    }

    /// The fields of a constructor, or the variables that a closure captures.
    fn cells(&self) -> Vec<Cell<'a>> {
        match self {
            Self::Construct(_, fields) => fields.clone(),
            Self::Closure(expr, environment) => {
                mentioned(expr).into_iter().filter_map(|it| environment.find(it)).collect()
            }
            Self::Int(_) | Self::Unknown(_) | Self::Gap => Vec::new(),
        }
    }
}

impl<'a> Cell<'a> {
    pub fn ready(value: Value<'a>) -> Self {
        let is_total = match &value {
            Value::Int(_) => true,
            Value::Construct(_, fields) => fields.iter().all(Self::is_total),
            _ => false,
        };
        let (work, result) = (RefCell::new(None), Ok(value).into());
        Self(Rc::new(Suspension { level: 0, work, result, is_total }))
    }

    pub fn of(term: &Term) -> Self {
        Self::ready(Value::of(term))
    }

    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Whether it was known, when it was made, that it cannot fail, loop or raise an error.
    pub fn is_total(&self) -> bool {
        self.0.is_total
    }

    pub fn is_evaluated(&self) -> bool {
        self.0.result.get().is_some()
    }

    pub fn is_unknown_number(&self) -> bool {
        matches!(self.0.result.get(), Some(Ok(value))
            if matches!(value.followed(), Value::Unknown(unknown) if unknown.domain.is_none()))
    }

    /// This and the methods after it are for a cell that is evaluated in full.
    pub fn value(&self) -> Value<'a> {
        self.0.result.get().expect("it is evaluated").clone().unwrap_or(Value::Gap)
    }

    /// Its value and all those inside it. A bound unknown is there beside its binding.
    pub fn parts(&self) -> Vec<Value<'a>> {
        let (mut parts, mut pending) = (Vec::new(), vec![self.value()]);
        while let Some(value) = pending.pop() {
            if let Value::Unknown(unknown) = &value {
                pending.extend(unknown.binding.get().cloned());
            }
            pending.extend(value.cells().iter().map(Self::value));
            parts.push(value);
        }
        parts
    }

    pub fn has_gap(&self) -> bool {
        self.parts().iter().any(|part| matches!(part, Value::Gap))
    }

    pub fn has_unbound(&self) -> bool {
        self.parts().iter().any(|it| matches!(it, Value::Unknown(it) if it.binding.get().is_none()))
    }

    /// The levels of the finite unknowns in it. The engine may have left them unbound.
    pub fn guesses(&self) -> Vec<usize> {
        let level = |part| match part {
            Value::Unknown(unknown) if unknown.domain.is_some() => Some(unknown.level),
            _ => None,
        };
        self.parts().into_iter().filter_map(level).collect()
    }

    pub fn term(&self) -> Term {
        match self.value().followed() {
            Value::Int(value) => Term::Int(value),
            Value::Construct(constructor, fields) => {
                Term::construct(constructor, fields.iter().map(Self::term).collect())
            }
            Value::Unknown(unknown) => Term::Unknown(Rc::as_ptr(&unknown).addr()),
            Value::Closure(..) | Value::Gap => unreachable!("only data is read"),
        }
    }
}

impl<'a> Environment<'a> {
    pub fn with(&self, variable: &Variable, cell: Cell<'a>) -> Self {
        Self(Some(Rc::new((variable.number, cell, self.clone()))))
    }

    pub fn get(&self, variable: &Variable) -> Cell<'a> {
        self.find(variable).expect("the variable is in scope")
    }

    pub fn find(&self, variable: &Variable) -> Option<Cell<'a>> {
        let (number, cell, older) = &**self.0.as_ref()?;
        if *number == variable.number { Some(cell.clone()) } else { older.find(variable) }
    }
}

/// A `let` that binds no variable is only its body.
fn mentioned(expr: &Expr) -> Vec<&Variable> {
    match &expr.kind {
        Kind::Variable(variable) => vec![variable],
        Kind::Let(pattern) if pattern.variables().is_empty() => mentioned(&expr.parts[1]),
        _ => expr.children().flat_map(mentioned).collect(),
    }
}
