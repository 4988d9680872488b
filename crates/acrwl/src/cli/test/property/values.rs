//! The values of types by rising size, each once modulo the axioms.
//!
//! A number is as large as its distance from zero. A constant has size 0, a tuple that of its parts
//! together, and any other constructor adds 1. The values of one size are made from smaller ones:
//!
//! ```text
//! List(Int)     0: []     1: [0]     2: [0, 0], [1], [-1]     3: [0, 0, 0], [0, 1], [0, -1], [1, 0], …
//! ```

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::time::Instant;

use acrwl_axioms::{AnswerSet, Theory};
use acrwl_program::{
    Answer, ConstructorId, DatatypeId, Definition, Expr, Literal, Notation, Origin, Primitive,
    Program, Term, TermId, Terms, Type,
};

use crate::limits::{Limits, Progress, Usage};
use crate::{Goal, Stop};

/// The list ends before a value that is nested deeper.
pub(super) const DEEPEST: usize = 500;
/// Types that have no value of this size together are taken to have none.
const LARGEST_FIRST: usize = 64;
const BYTES_PER_VALUE: usize = 128;
const TURNS_PER_LOOK: u64 = 1024;
/// One of each kind. The other characters follow in their order.
const FIRST_CHARACTERS: &str = "ab A0\né\",'-\\\t";

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Value {
    Int(i64),
    Char(char),
    /// With its depth.
    Node(ConstructorId, usize, Rc<[Value]>),
}

/// Why the list has not come to its end.
pub(super) enum Halt {
    Enough,
    Stopped(Stop),
}

type Visit<'v, 'a> = dyn FnMut(&mut Enumeration<'a>, &[Value]) -> Result<(), Halt> + 'v;

/// One way to make a value of a datatype from others.
enum Form {
    Plain(ConstructorId),
    /// The library's `Map` and `Array` have laws that their types do not state, so they are built
    /// entry by entry.
    Empty(ConstructorId),
    Entry(ConstructorId),
}

pub(super) struct Enumeration<'a> {
    goal: &'a Goal,
    limits: &'a Limits,
    started: Instant,
    /// No more values of one type and size can be of use.
    most: usize,
    /// For each type, its values of the sizes from 0 on.
    known: HashMap<Type, Vec<Rc<[Value]>>>,
    seen: HashMap<Type, AnswerSet>,
    /// The size of the largest value so far.
    largest: usize,
    count: usize,
    turns: u64,
}

impl<'a> Enumeration<'a> {
    pub(super) fn new(goal: &'a Goal, limits: &'a Limits, most: u64) -> Self {
        let (known, seen, largest, count, turns) = Default::default();
        let most = most.try_into().unwrap_or(usize::MAX);
        Self { goal, limits, started: Instant::now(), most, known, seen, largest, count, turns }
    }

    pub(super) fn unknown_with_function(&self) -> Option<&'a str> {
        let mut unknowns = self.goal.variables().zip(&self.goal.core().shown);
        unknowns
            .find(|(_, (_, own))| holds_function(self.goal.program(), own))
            .map(|(name, _)| name)
    }

    /// Visits the values of the goal's unknowns together.
    pub(super) fn for_each(
        &mut self,
        visit: &mut dyn FnMut(&[Value]) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let types: Vec<_> =
            self.goal.core().shown.iter().map(|(_, own)| instance(own, &[])).collect();
        let arities = self.goal.program().constructors.iter().map(|own| own.fields.len());
        let (widest, mut has_any) = (arities.max().unwrap_or(0).max(types.len()).max(3), false);
        let mut size = 0;
        // A larger value would need a part that is larger than any so far.
        while size <= widest * self.largest + 1 && (has_any || size <= LARGEST_FIRST) {
            self.combine(&types, size, &mut Vec::new(), &mut |_, values| {
                has_any = true;
                if values.iter().any(|value| value.depth() > DEEPEST) {
                    Err(Halt::Enough)
                } else {
                    visit(values)
                }
            })?;
            size += 1;
        }
        Ok(())
    }

    /// Visits each way to go on from `chosen` with values of the `types`, of this size together.
    fn combine(
        &mut self,
        types: &[Type],
        size: usize,
        chosen: &mut Vec<Value>,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<(), Halt> {
        self.look_at_limits()?;
        let Some((first, others)) = types.split_first() else {
            return if size == 0 { visit(self, chosen) } else { Ok(()) };
        };
        for own in if others.is_empty() { size } else { 0 }..=size {
            for value in self.values(first, own)?.iter() {
                chosen.push(value.clone());
                self.combine(others, size - own, chosen, visit)?;
                chosen.pop();
            }
        }
        Ok(())
    }

    fn values(&mut self, of: &Type, size: usize) -> Result<Rc<[Value]>, Halt> {
        loop {
            let known = self.known.get(of).map_or(&[][..], Vec::as_slice);
            if let Some(values) = known.get(size) {
                return Ok(values.clone());
            }
            let next = known.len();
            let values = match *of {
                Type::Data(datatype, ref arguments) => self.nodes(of, datatype, arguments, next)?,
                Type::Char => character(next).map(Value::Char).into_iter().collect(),
                _ if next == 0 => vec![Value::Int(0)],
                _ => vec![Value::Int(next as i64), Value::Int(-(next as i64))],
            };
            self.count += values.len();
            self.largest = self.largest.max(if values.is_empty() { 0 } else { next });
            self.known.entry(of.clone()).or_default().push(values.into());
        }
    }

    fn nodes(
        &mut self,
        of: &Type,
        datatype: DatatypeId,
        arguments: &[Type],
        size: usize,
    ) -> Result<Vec<Value>, Halt> {
        let (goal, mut found) = (self.goal, Vec::new());
        let constructors = &goal.program().datatypes[datatype].constructors;
        let is_table = is_table(goal.program(), datatype);
        let has_laws = is_table
            || constructors.iter().any(|&id| goal.runnable().theories.of(id) != Theory::Free);
        let forms = match is_table {
            true => vec![Form::Empty(constructors[0]), Form::Entry(constructors[0])],
            false => constructors.iter().copied().map(Form::Plain).collect(),
        };
        for form in forms {
            let (cost, fields) = form.parts(goal.program(), of, arguments);
            let Some(left) = size.checked_sub(cost) else { continue };
            let ending = self.combine(&fields, left, &mut Vec::new(), &mut |own, parts| {
                found.extend(
                    form.build(goal.program(), parts)
                        .filter(|value| !has_laws || own.is_new(of, value)),
                );
                if found.len() < own.most { Ok(()) } else { Err(Halt::Enough) }
            });
            if let Err(stop @ Halt::Stopped(_)) = ending {
                return Err(stop);
            }
        }
        Ok(found)
    }

    fn is_new(&mut self, of: &Type, value: &Value) -> bool {
        let mut terms = Terms::default();
        let values = vec![value.add_to(&mut terms)];
        let seen = self
            .seen
            .entry(of.clone())
            .or_insert_with(|| AnswerSet::new(&self.goal.runnable().theories));
        seen.insert(&Answer { terms, values, ..Answer::default() }).is_some()
    }

    fn look_at_limits(&mut self) -> Result<(), Halt> {
        self.turns += 1;
        if !self.turns.is_multiple_of(TURNS_PER_LOOK) {
            return Ok(());
        }
        let usage = Usage { memory: self.count * BYTES_PER_VALUE, ..Usage::default() };
        let stop = self.limits.reached(&Progress { elapsed: self.started.elapsed(), usage });
        stop.map_or(Ok(()), |stop| Err(Halt::Stopped(stop)))
    }
}

impl Form {
    /// What it adds to the size, and the types of its parts.
    fn parts(&self, program: &Program, of: &Type, arguments: &[Type]) -> (usize, Vec<Type>) {
        match *self {
            Self::Plain(id) => {
                let own = &program.constructors[id];
                let cost = usize::from(!own.fields.is_empty() && own.notation != Notation::Tuple);
                (cost, own.fields.iter().map(|field| instance(field, arguments)).collect())
            }
            Self::Empty(_) => (0, Vec::new()),
            Self::Entry(_) => (1, arguments.iter().chain([of]).cloned().collect()),
        }
    }

    /// Nothing for a second entry with one key.
    fn build(&self, program: &Program, parts: &[Value]) -> Option<Value> {
        let (id, entries) = match (self, parts) {
            (&Self::Plain(id), _) => return Some(Value::node(id, parts)),
            (&Self::Entry(id), [key @ .., value, table]) => {
                let entries = &table.parts()[0];
                let links = std::iter::successors(Some(entries), |link| link.parts().get(1));
                let keys: Vec<_> =
                    links.filter_map(|link| link.parts().first()?.parts().first()).collect();
                // The key of an array's next entry is its length.
                let key = key.first().cloned().unwrap_or(Value::Int(keys.len() as i64));
                if keys.contains(&&key) {
                    return None;
                }
                let entry = Value::node(pair_constructor(program), &[key, value.clone()]);
                (id, Value::node(program.builtins.set_cons, &[entry, entries.clone()]))
            }
            (&(Self::Empty(id) | Self::Entry(id)), _) => {
                (id, Value::node(program.builtins.set_nil, &[]))
            }
        };
        Some(Value::node(id, &[entries]))
    }
}

impl Value {
    pub(super) fn expression(&self) -> Expr {
        match *self {
            Self::Int(number) => Expr::Literal(Literal::Int(number.into())),
            Self::Char(character) => Expr::Literal(Literal::Char(character)),
            Self::Node(id, _, ref parts) => {
                Expr::Construct(id, parts.iter().map(Self::expression).collect())
            }
        }
    }

    pub(super) fn add_to(&self, terms: &mut Terms) -> TermId {
        let parts: Vec<_> = self.parts().iter().map(|part| part.add_to(terms)).collect();
        terms.add(match *self {
            Self::Int(number) => Term::Int(number),
            Self::Char(character) => Term::Char(character),
            Self::Node(id, ..) => Term::Construct(id, &parts),
        })
    }

    fn node(id: ConstructorId, parts: &[Self]) -> Self {
        Self::Node(id, 1 + parts.iter().map(Self::depth).max().unwrap_or(0), parts.into())
    }

    fn parts(&self) -> &[Self] {
        if let Self::Node(.., parts) = self { parts } else { &[] }
    }

    fn depth(&self) -> usize {
        if let Self::Node(_, depth, _) = self { *depth } else { 0 }
    }
}

pub(super) fn pair_constructor(program: &Program) -> ConstructorId {
    let pair = program
        .constructors
        .position(|own| own.notation == Notation::Tuple && own.fields.len() == 2);
    pair.expect("the prelude uses pairs")
}

fn character(index: usize) -> Option<char> {
    let others = ('!'..=char::MAX).chain('\0'..' ').filter(|&own| !FIRST_CHARACTERS.contains(own));
    FIRST_CHARACTERS.chars().chain(others).nth(index)
}

/// A variable without an argument stands for `Int`.
fn instance(of: &Type, arguments: &[Type]) -> Type {
    match of {
        Type::Variable(variable) => arguments.get(variable.index()).cloned().unwrap_or(Type::Int),
        Type::Data(datatype, parts) => {
            let part = |part| acrwl_program::deeper(|| instance(part, arguments));
            Type::Data(*datatype, parts.iter().map(part).collect())
        }
        Type::Int | Type::Char | Type::Function(..) => of.clone(),
    }
}

/// Whether a function is in the type, or in a field of a datatype that it leads to.
fn holds_function(program: &Program, of: &Type) -> bool {
    let (mut pending, mut seen) = (vec![of], HashSet::new());
    while let Some(next) = pending.pop() {
        match next {
            Type::Function(..) => return true,
            Type::Data(datatype, arguments) => {
                let constructors = &program.datatypes[*datatype].constructors;
                let constructors = if seen.insert(datatype) { &constructors[..] } else { &[] };
                pending.extend(
                    arguments.iter().chain(
                        constructors.iter().flat_map(|&id| &program.constructors[id].fields),
                    ),
                );
            }
            Type::Variable(_) | Type::Int | Type::Char => {}
        }
    }
    false
}

/// Whether it is the library's `Map` or `Array`.
fn is_table(program: &Program, datatype: DatatypeId) -> bool {
    program.functions.iter().any(|function| match (&function.definition, &function.origin) {
        (Definition::Primitive(Primitive::MapGet), Origin::Declared { parameters, .. }) => {
            matches!(parameters[..], [_, Type::Data(own, _)] if own == datatype)
        }
        _ => false,
    })
}
