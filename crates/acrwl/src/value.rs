use std::fmt;

use acrwl_program::{Notation, Program, Term, TermId, Terms};

/// A fully evaluated value in an [`Answer`](crate::Answer). It displays in the language's syntax.
///
/// ```
/// use acrwl::{Options, Program, Shape};
///
/// let program = Program::from_source("moves.acrwl", "data Move = Go(Int, String)")?;
/// let answer = program.goal(r#"[Go(2, "north")]"#)?.solve(&Options::default()).next().unwrap()?;
///
/// let moves = answer.get("it").unwrap().items().unwrap();
/// let Shape::Constructor("Go", arguments) = moves[0].shape() else { panic!() };
/// assert_eq!(arguments[0].as_int(), Some(2));
/// assert_eq!(arguments[1].as_string().as_deref(), Some("north"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub(crate) program: &'a Program,
    pub(crate) terms: &'a Terms,
    pub(crate) id: TermId,
}

/// The outermost layer of a [`Value`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// An unbound variable. Number 1 is written `_1`.
    Unknown(usize),
    /// A number that fits 64 bits.
    Int(i64),
    /// A larger number, in decimal digits.
    BigInt(String),
    /// A character.
    Char(char),
    /// A constructor's name, and its arguments. `True` and `False` are constructors.
    Constructor(&'a str, Vec<Value<'a>>),
    /// The parts of a tuple.
    Tuple(Vec<Value<'a>>),
    /// A list. A string is a list of characters.
    List(Collection<'a>),
    /// A multiset, sorted.
    Mset(Collection<'a>),
    /// A set, sorted and without repeats.
    Set(Collection<'a>),
    /// A function.
    Function,
}

/// The contents of a list, multiset or set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Collection<'a> {
    /// The elements that are known.
    pub items: Vec<Value<'a>>,
    /// The unbound variable that stands for further elements, as in `[1 | _1]`.
    pub rest: Option<Value<'a>>,
}

impl<'a> Value<'a> {
    /// Takes the value apart, one layer deep.
    pub fn shape(self) -> Shape<'a> {
        match self.terms.get(self.id) {
            Term::Unknown(unknown) => Shape::Unknown(unknown.index() + 1),
            Term::Int(value) => Shape::Int(value),
            Term::BigInt(value) => Shape::BigInt(value.to_string()),
            Term::Char(value) => Shape::Char(value),
            Term::Closure(..) => Shape::Function,
            Term::Construct(id, arguments) => {
                let constructor = &self.program.constructors[id];
                let arguments = || arguments.iter().map(|&id| Self { id, ..self }).collect();
                match constructor.notation {
                    Notation::Named => Shape::Constructor(&constructor.name, arguments()),
                    Notation::Tuple => Shape::Tuple(arguments()),
                    Notation::List => Shape::List(self.collection()),
                    Notation::Mset => Shape::Mset(self.collection()),
                    Notation::Set => Shape::Set(self.collection()),
                }
            }
        }
    }

    /// The number, if it is one and fits 64 bits.
    pub fn as_int(self) -> Option<i64> {
        match self.terms.get(self.id) {
            Term::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The character, if it is one.
    pub fn as_char(self) -> Option<char> {
        match self.terms.get(self.id) {
            Term::Char(value) => Some(value),
            _ => None,
        }
    }

    /// The truth value, if it is the prelude's `True` or `False`.
    pub fn as_bool(self) -> Option<bool> {
        let builtins = self.program.builtins;
        match self.terms.get(self.id) {
            Term::Construct(id, _) if id == builtins.true_value => Some(true),
            Term::Construct(id, _) if id == builtins.false_value => Some(false),
            _ => None,
        }
    }

    /// The text, if it is a list of characters or the empty list.
    pub fn as_string(self) -> Option<String> {
        match self.shape() {
            Shape::List(Collection { items, rest: None }) => {
                items.into_iter().map(Self::as_char).collect()
            }
            _ => None,
        }
    }

    /// The elements, if it is a list, multiset or set without an unbound rest.
    pub fn items(self) -> Option<Vec<Self>> {
        match self.shape() {
            Shape::List(all) | Shape::Mset(all) | Shape::Set(all) if all.rest.is_none() => {
                Some(all.items)
            }
            _ => None,
        }
    }

    fn collection(mut self) -> Collection<'a> {
        let mut items = Vec::new();
        loop {
            match self.terms.get(self.id) {
                Term::Construct(_, &[item, rest]) => {
                    items.push(Self { id: item, ..self });
                    self.id = rest;
                }
                Term::Construct(..) => return Collection { items, rest: None },
                _ => return Collection { items, rest: Some(self) },
            }
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.program.show_term(self.terms, self.id))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
