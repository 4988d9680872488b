//! The library's primitives, apart from arithmetic and the searches.

mod counts;
mod keyed;
mod text;

use acrwl_program::Primitive;

use crate::control::Weight;
use crate::equation::bind;
use crate::fault::{Fault, Outcome};
use crate::heap::{Field, Heap, Tree, Words, enum_field, order};
use crate::task::{Context, Task, comparing, task};
use crate::term::collection;
use crate::word::{Symbol, Word};

const PIECE_GROWTH: usize = 8;

/// The arguments of a primitive, not yet evaluated. Those that it does not take are zero.
pub type Arguments = [Word; 3];

task! {
    pub struct CallPrimitive {
        primitive: Primitive,
        arguments: Arguments,
    }
}

impl Task for CallPrimitive {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let ([first, second, third], symbols) = (self.arguments, &context.store.heap.symbols);
        let result = match self.primitive {
            Primitive::Sort => sort(context, first)?,
            Primitive::MsetOfList => {
                return context.perform(FromList::of(symbols.mset.cons, first));
            }
            Primitive::SetOfList => return context.perform(FromList::of(symbols.set.cons, first)),
            Primitive::Elements | Primitive::Members => {
                return context.perform(ListElements { collection: first, start: 0 });
            }
            Primitive::Member => {
                let is_member = find(context, first, second)?.1.is_some();
                context.store.heap.symbols.boolean(is_member)
            }
            Primitive::Occurrences => counts::occurrences(context, first, second)?,
            Primitive::Counts => counts::counts(context, first)?,
            Primitive::OfCounts => counts::of_counts(context, first)?,
            Primitive::Card => {
                let (set, heap) =
                    (context.ground(first, Fault::UnboundInOrder)?, &context.store.heap);
                Word::count(elements(heap, set).map_or(0, |tree| tree.len(heap)))
            }
            Primitive::Delete => match find(context, first, second)? {
                (set, Some(index)) => collection::without_index(context.store, set, index),
                (set, None) => set,
            },
            Primitive::MapGet => keyed::get(context, first, second)?,
            Primitive::MapPut => keyed::put(context, first, second, third)?,
            Primitive::MapDelete => keyed::delete(context, first, second)?,
            Primitive::MapLatest => keyed::latest(context, first)?,
            Primitive::Code => text::code(context, first)?,
            Primitive::FromCode => text::from_code(context, first)?,
            Primitive::IsLetter => text::test(context, first, char::is_alphabetic)?,
            Primitive::IsUpper => text::test(context, first, char::is_uppercase)?,
            Primitive::IsLower => text::test(context, first, char::is_lowercase)?,
            Primitive::IsSpace => text::test(context, first, char::is_whitespace)?,
            Primitive::Upper => text::convert(context, first, str::to_uppercase)?,
            Primitive::Lower => text::convert(context, first, str::to_lowercase)?,
            Primitive::Width => text::width(context, first)?,
            Primitive::Show => text::show(context, first)?,
            Primitive::Trace => return text::trace(context, first, second),
            Primitive::Inspect => text::inspect(context, first, second)?,
            Primitive::Error => return text::error(context, first),
            Primitive::Add
            | Primitive::Subtract
            | Primitive::Multiply
            | Primitive::Negate
            | Primitive::Divide
            | Primitive::Modulo
            | Primitive::Equal
            | Primitive::NotEqual
            | Primitive::Less
            | Primitive::LessOrEqual
            | Primitive::Greater
            | Primitive::GreaterOrEqual
            | Primitive::Failed
            | Primitive::Aim
            | Primitive::Denied
            | Primitive::Distinct
            | Primitive::OneOf
            | Primitive::Cumulative
            | Primitive::Label
            | Primitive::Element
            | Primitive::Explore(_) => {
                unreachable!("the compiler has code of its own for {:?}", self.primitive)
            }
        };
        context.give(result)
    }
}

impl Field for Primitive {
    fn to_word(self) -> Word {
        Self::DECLARED.iter().position(|&(_, own)| own == self).to_word()
    }

    fn from_word(word: Word) -> Self {
        Self::DECLARED[word.as_count()].1
    }
}

fn sort(context: &mut Context, list: Word) -> Outcome<Word> {
    let (list, heap) = (context.ground(list, Fault::UnboundInOrder)?, &mut context.store.heap);
    let mut items: Vec<_> = heap.list_items(list).collect();
    comparing(heap, |heap| order::sort(heap, &mut items))?;
    Ok(collection::list(heap, &items))
}

/// Makes both ground. Gives the collection, and the index of the element's first copy in it.
fn find(context: &mut Context, element: Word, collection: Word) -> Outcome<(Word, Option<usize>)> {
    let element = context.ground(element, Fault::UnboundInOrder)?;
    let (collection, heap) =
        (context.ground(collection, Fault::UnboundInOrder)?, &mut context.store.heap);
    let index = comparing(heap, |heap| elements(heap, collection)?.search(heap, element).ok())?;
    Ok((collection, index))
}

/// Of a ground multiset or set. Nothing if it is empty.
fn elements(heap: &Heap, collection: Word) -> Option<Tree> {
    collection.is_pointer().then(|| Tree::unpack(heap, collection).0)
}

task! {
    /// Lists the elements from the index `start` on. A large collection is listed in ever longer
    /// pieces, so its least element costs O(log n).
    pub struct ListElements {
        collection: Word,
        start: usize,
    }
}

impl Task for ListElements {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (collection, heap) =
            (context.ground(self.collection, Fault::UnboundInOrder)?, &context.store.heap);
        let list = heap.symbols.list;
        let Some(tree) = elements(heap, collection) else { return context.give(list.nil) };
        let (length, end) = (tree.len(heap), PIECE_GROWTH * self.start.max(1));
        let (end, rest) = if PIECE_GROWTH * end < length {
            (end, context.defer(Self { collection, start: end }))
        } else {
            (length, list.nil)
        };
        let heap = &mut context.store.heap;
        let piece: Words = (self.start..end).map(|index| tree.get(heap, index)).collect();
        heap.spend(piece.len() / 4);
        let items = collection::chain(heap, list.cons, &piece, rest);
        context.give(items)
    }
}

task! {
    /// The multiset or set of a list. An open end is narrowed one item at a time, as far as the
    /// result is looked at.
    pub struct FromList {
        cons: Symbol,
        list: Word,
        guess: Guess,
    }
}

/// What a variable for the list becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    Empty,
    Longer,
}
enum_field!(Guess: Empty, Longer);

impl FromList {
    fn of(cons: Symbol, list: Word) -> Self {
        Self { cons, list, guess: Guess::Empty }
    }
}

impl Task for FromList {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (mut rest, symbols) = (context.normal(self.list)?, &context.store.heap.symbols);
        let (list, nil) = (
            symbols.list,
            if self.cons == symbols.set.cons { symbols.set.nil } else { symbols.mset.nil },
        );
        if rest.is_cell() && self.guess == Guess::Empty {
            context.offer(Self { guess: Guess::Longer, ..*self }, Weight::Rule)?;
            bind(context, rest, list.nil)?;
            return context.give(nil);
        }
        if rest.is_cell() {
            let longer = context.store.most_general(list.cons);
            bind(context, rest, longer)?;
            rest = longer;
        }
        let mut items = Words::new();
        while rest.is(list.cons) {
            items.push(context.store.deref_field(rest, 0));
            rest = context.store.deref_field(rest, 1);
        }
        let end = if rest.is_cell() { context.defer(Self::of(self.cons, rest)) } else { nil };
        let collection = collection::build(&mut context.store.heap, self.cons, &items, end);
        context.give(collection)
    }
}
