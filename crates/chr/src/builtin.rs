//! The built-in goals. Each succeeds at most once.

mod arithmetic;
mod evaluate;
mod fault;
mod format;
mod lists;
mod number;
mod terms;

use std::cmp::Ordering;

pub use arithmetic::{Binary, Unary};
pub use fault::Fault;
pub use number::Number;

use crate::syntax::Operators;
use crate::term::{Address, Heap, Kind, Names, Style, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Fail,
    Unify,
    NotUnifiable,
    Is,
    /// Between the values of expressions.
    Arithmetic(Relation),
    /// In the standard order of terms.
    Order(Relation),
    Compare,
    Type(Type),
    Functor,
    Arg,
    Univ,
    CopyTerm,
    TermVariables,
    Succ,
    Length,
    Append,
    Memberchk,
    Reverse,
    Sort,
    Msort,
    Keysort,
    Nth(usize),
    Last,
    SumList,
    MinList,
    MaxList,
    Output(Output),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Var,
    Nonvar,
    Ground,
    Atom,
    Atomic,
    Number,
    Integer,
    Float,
    String,
    Compound,
    Callable,
    List,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Write,
    WriteLine,
    WriteQuoted,
    NewLine,
    Tab,
    Format,
}

const TABLE: &[(&str, usize, Builtin)] = &[
    ("fail", 0, Builtin::Fail),
    ("false", 0, Builtin::Fail),
    ("=", 2, Builtin::Unify),
    ("unify_with_occurs_check", 2, Builtin::Unify),
    ("\\=", 2, Builtin::NotUnifiable),
    ("is", 2, Builtin::Is),
    ("=:=", 2, Builtin::Arithmetic(Relation::Equal)),
    ("=\\=", 2, Builtin::Arithmetic(Relation::Unequal)),
    ("<", 2, Builtin::Arithmetic(Relation::Less)),
    ("=<", 2, Builtin::Arithmetic(Relation::AtMost)),
    (">", 2, Builtin::Arithmetic(Relation::Greater)),
    (">=", 2, Builtin::Arithmetic(Relation::AtLeast)),
    ("==", 2, Builtin::Order(Relation::Equal)),
    ("\\==", 2, Builtin::Order(Relation::Unequal)),
    ("@<", 2, Builtin::Order(Relation::Less)),
    ("@=<", 2, Builtin::Order(Relation::AtMost)),
    ("@>", 2, Builtin::Order(Relation::Greater)),
    ("@>=", 2, Builtin::Order(Relation::AtLeast)),
    ("compare", 3, Builtin::Compare),
    ("var", 1, Builtin::Type(Type::Var)),
    ("nonvar", 1, Builtin::Type(Type::Nonvar)),
    ("ground", 1, Builtin::Type(Type::Ground)),
    ("atom", 1, Builtin::Type(Type::Atom)),
    ("atomic", 1, Builtin::Type(Type::Atomic)),
    ("number", 1, Builtin::Type(Type::Number)),
    ("integer", 1, Builtin::Type(Type::Integer)),
    ("float", 1, Builtin::Type(Type::Float)),
    ("string", 1, Builtin::Type(Type::String)),
    ("compound", 1, Builtin::Type(Type::Compound)),
    ("callable", 1, Builtin::Type(Type::Callable)),
    ("is_list", 1, Builtin::Type(Type::List)),
    ("functor", 3, Builtin::Functor),
    ("arg", 3, Builtin::Arg),
    ("=..", 2, Builtin::Univ),
    ("copy_term", 2, Builtin::CopyTerm),
    ("term_variables", 2, Builtin::TermVariables),
    ("succ", 2, Builtin::Succ),
    ("length", 2, Builtin::Length),
    ("append", 3, Builtin::Append),
    ("memberchk", 2, Builtin::Memberchk),
    ("reverse", 2, Builtin::Reverse),
    ("sort", 2, Builtin::Sort),
    ("msort", 2, Builtin::Msort),
    ("keysort", 2, Builtin::Keysort),
    ("nth0", 3, Builtin::Nth(0)),
    ("nth1", 3, Builtin::Nth(1)),
    ("last", 2, Builtin::Last),
    ("sum_list", 2, Builtin::SumList),
    ("min_list", 2, Builtin::MinList),
    ("max_list", 2, Builtin::MaxList),
    ("write", 1, Builtin::Output(Output::Write)),
    ("writeln", 1, Builtin::Output(Output::WriteLine)),
    ("print", 1, Builtin::Output(Output::WriteQuoted)),
    ("writeq", 1, Builtin::Output(Output::WriteQuoted)),
    ("nl", 0, Builtin::Output(Output::NewLine)),
    ("tab", 1, Builtin::Output(Output::Tab)),
    ("format", 1, Builtin::Output(Output::Format)),
    ("format", 2, Builtin::Output(Output::Format)),
];

/// What a built-in works on.
pub struct Context<'a> {
    pub heap: &'a mut Heap,
    pub operators: &'a Operators,
    pub output: &'a mut String,
    /// In a guard, the variables from here on are its own, and are bound in preference to others.
    pub boundary: Address,
}

pub type Outcome = Result<bool, Fault>;

impl Builtin {
    pub fn named(name: &str, arity: usize) -> Option<Self> {
        TABLE.iter().find(|entry| (entry.0, entry.1) == (name, arity)).map(|entry| entry.2)
    }

    pub fn names<'a>(arity: usize) -> impl Iterator<Item = &'a str> {
        TABLE.iter().filter(move |entry| entry.1 == arity).map(|entry| entry.0)
    }

    /// Whether it leaves no binding and no output behind.
    pub fn is_test(self) -> bool {
        matches!(
            self,
            Self::Fail | Self::NotUnifiable | Self::Arithmetic(_) | Self::Order(_) | Self::Type(_)
        )
    }
}

impl Relation {
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }
}

impl Context<'_> {
    pub fn call(&mut self, builtin: Builtin, arguments: &[Term]) -> Outcome {
        let outcome = self.dispatch(builtin, arguments);
        self.heap.fault.take().map_or(outcome, Err)
    }

    fn dispatch(&mut self, builtin: Builtin, arguments: &[Term]) -> Outcome {
        let [first, second, third] =
            std::array::from_fn(|index| arguments.get(index).copied().unwrap_or(Term::NIL));
        match builtin {
            Builtin::Fail => Ok(false),
            Builtin::Unify => self.unify(first, second),
            Builtin::NotUnifiable => {
                let mark = self.heap.mark();
                let unifies = self.heap.unify(first, second);
                let is_undecided = unifies && self.heap.has_postponed(mark);
                self.heap.undo(mark);
                if is_undecided { Err(Fault::Undecided) } else { Ok(!unifies) }
            }
            Builtin::Is => {
                let value = self.heap.evaluate(second)?;
                self.unify_number(first, &value)
            }
            Builtin::Arithmetic(relation) => {
                Ok(relation.holds(self.heap.compare_values(first, second)?))
            }
            Builtin::Order(relation) => Ok(relation.holds(self.heap.compare(first, second))),
            Builtin::Compare => {
                let order = match self.heap.compare(second, third) {
                    Ordering::Less => Symbol::LESS,
                    Ordering::Equal => Symbol::EQUALS,
                    Ordering::Greater => Symbol::GREATER,
                };
                self.unify(first, Term::atom(order))
            }
            Builtin::Type(kind) => Ok(self.has_type(first, kind)),
            Builtin::Functor => self.functor(first, second, third),
            Builtin::Arg => self.arg(first, second, third),
            Builtin::Univ => self.univ(first, second),
            Builtin::CopyTerm => self.copy_term(first, second),
            Builtin::TermVariables => self.term_variables(first, second),
            Builtin::Succ => self.succ(first, second),
            Builtin::Length => self.length(first, second),
            Builtin::Append => self.append(first, second, third),
            Builtin::Memberchk => self.memberchk(first, second),
            Builtin::Reverse => self.reverse(first, second),
            Builtin::Sort | Builtin::Msort => self.sort(first, second, builtin == Builtin::Sort),
            Builtin::Keysort => self.keysort(first, second),
            Builtin::Nth(base) => self.nth(base, first, second, third),
            Builtin::Last => {
                self.proper_list(first)?.last().map_or(Ok(false), |&last| self.unify(second, last))
            }
            Builtin::SumList => self.fold(Binary::Add, first, second),
            Builtin::MinList => self.fold(Binary::Min, first, second),
            Builtin::MaxList => self.fold(Binary::Max, first, second),
            Builtin::Output(output) => self.print(output, first, second).map(|()| true),
        }
    }

    fn print(&mut self, output: Output, first: Term, second: Term) -> Result<(), Fault> {
        let text = match output {
            Output::Write => self.show(first, Style::WRITE)?,
            Output::WriteLine => self.show(first, Style::WRITE)? + "\n",
            Output::WriteQuoted => self.show(first, Style::WRITE_QUOTED)?,
            Output::NewLine => "\n".to_owned(),
            Output::Tab => {
                let value = self.heap.evaluate(first)?;
                let value = self.heap.number(&value);
                " ".repeat(self.size(value)?.unwrap_or(0))
            }
            Output::Format => self.format(first, second)?,
        };
        self.output.push_str(&text);
        Ok(())
    }

    fn show(&mut self, term: Term, style: Style) -> Result<String, Fault> {
        self.heap.show(term, self.operators, &mut Names::default(), style)
    }

    fn unify(&mut self, left: Term, right: Term) -> Outcome {
        Ok(self.heap.unify_above(left, right, self.boundary))
    }

    fn unify_number(&mut self, term: Term, number: &Number) -> Outcome {
        let number = self.heap.number(number);
        self.unify(term, number)
    }

    /// A term whose outermost symbol is known.
    fn instantiated(&mut self, term: Term) -> Result<Term, Fault> {
        let term = self.heap.expose(term);
        if self.heap.is_flexible(term) { Err(Fault::Unbound) } else { Ok(term) }
    }

    /// An integer that counts what is to be made, or `None` if it is negative.
    fn size(&mut self, term: Term) -> Result<Option<usize>, Fault> {
        let term = self.instantiated(term)?;
        match term.kind() {
            Kind::Integer(size) => {
                let size = usize::try_from(size).ok();
                self.heap.ensure_room(size.unwrap_or(0).saturating_mul(8)).map(|()| size)
            }
            Kind::Boxed(_) if !self.heap.is_float(term) => Err(Fault::Memory),
            _ => Err(Fault::Type("an integer", term)),
        }
    }
}
