//! The built-in goals. Each succeeds at most once.

mod arithmetic;
mod choice;
mod evaluate;
mod fault;
mod format;
mod lists;
mod names;
mod number;
mod sets;
mod terms;
mod text;

use std::cmp::Ordering;

pub use arithmetic::{Binary, Unary};
pub use choice::Several;
pub use fault::Fault;
pub use number::Number;
pub use sets::Set;

use crate::syntax::Operators;
use crate::term::{Address, Heap, Kind, Names, Style, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Fail,
    Unify,
    NotUnifiable,
    /// `?=`
    Decided,
    /// `=@=`, or its negation.
    Variant(bool),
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
    Plus,
    Length,
    Append,
    Memberchk,
    Reverse,
    Sort,
    Msort,
    SortBy,
    Keysort,
    Nth(usize),
    Last,
    SumList,
    MinList,
    MaxList,
    Numlist,
    Member(Several),
    Select(Several),
    Between(Several),
    Set(Set),
    Text(text::Text),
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
    /// Whether it leaves no binding and no output behind.
    pub fn is_test(self) -> bool {
        matches!(
            self,
            Self::Fail
                | Self::NotUnifiable
                | Self::Decided
                | Self::Variant(_)
                | Self::Arithmetic(_)
                | Self::Order(_)
                | Self::Type(_)
        )
    }

    /// Makes it the last goal before a commitment, so that only its first solution counts.
    pub fn commit(&mut self) {
        if let Self::Member(several) | Self::Select(several) | Self::Between(several) = self {
            *several = Several::TakeFirst;
        }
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

    /// The relation with its sides exchanged.
    pub fn converse(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::Unequal => self,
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
            Builtin::NotUnifiable => self.differ(first, second),
            Builtin::Decided => Ok(self.heap.equal(first, second) || self.differ(first, second)?),
            Builtin::Variant(expected) => Ok(self.are_variants(first, second) == expected),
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
            Builtin::Plus => self.plus(first, second, third),
            Builtin::Length => self.length(first, second),
            Builtin::Append => self.append(first, second, third),
            Builtin::Memberchk => self.memberchk(first, second),
            Builtin::Reverse => self.reverse(first, second),
            Builtin::Sort | Builtin::Msort => self.sort(first, second, builtin == Builtin::Sort),
            Builtin::SortBy => self.sort_by(first, second, third, arguments[3]),
            Builtin::Keysort => self.keysort(first, second),
            Builtin::Nth(base) => self.nth(base, first, second, third),
            Builtin::Last => {
                self.proper_list(first)?.last().map_or(Ok(false), |&last| self.unify(second, last))
            }
            Builtin::SumList => self.fold(Binary::Add, first, second),
            Builtin::MinList => self.fold(Binary::Min, first, second),
            Builtin::MaxList => self.fold(Binary::Max, first, second),
            Builtin::Numlist => self.numlist(first, second, third),
            Builtin::Member(several) => self.select(first, second, None, several),
            Builtin::Select(several) => self.select(first, second, Some(third), several),
            Builtin::Between(several) => self.between([first, second], third, several),
            Builtin::Set(builtin) => self.set_builtin(builtin, [first, second, third]),
            Builtin::Text(builtin) => self.text_builtin(builtin, arguments),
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

    /// `\=`
    fn differ(&mut self, left: Term, right: Term) -> Outcome {
        let mark = self.heap.mark();
        let unifies = self.heap.unify(left, right);
        let is_undecided = unifies && self.heap.has_postponed(mark);
        self.heap.undo(mark);
        if is_undecided { Err(Fault::Undecided) } else { Ok(!unifies) }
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
