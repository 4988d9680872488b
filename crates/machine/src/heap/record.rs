//! The machine's own data in the heap, where it is collected, shared by choices and restored by
//! backtracking like any value. Every word of a record is a term or looks like an integer.

use acrwl_compile::{Comparison, HandlerId, PickMode, SharedId, Side, SiteId, TypeId};

use super::Heap;
use crate::memory::Memory;
use crate::word::{Moment, Pc, Symbol, Tag, Word};

/// What fits one word.
pub trait Field: Copy {
    fn to_word(self) -> Word;
    fn from_word(word: Word) -> Self;
}

/// What fits a fixed number of words.
pub trait Fields: Copy {
    const SIZE: usize;
    fn write(self, memory: &mut Memory, address: usize);
    fn read(memory: &Memory, address: usize) -> Self;
}

/// Declares a struct that can lie in the heap.
macro_rules! record {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        $visibility struct $name { $($(#[$field_doc])* $visibility $field: $type,)* }

        impl $crate::heap::Fields for $name {
            const SIZE: usize = 0 $(+ <$type as $crate::heap::Fields>::SIZE)*;

            #[inline(always)]
            fn write(self, _memory: &mut $crate::memory::Memory, mut _address: usize) {
                $(
                    $crate::heap::Fields::write(self.$field, _memory, _address);
                    _address += <$type as $crate::heap::Fields>::SIZE;
                )*
            }

            #[inline(always)]
            fn read(_memory: &$crate::memory::Memory, mut _address: usize) -> Self {
                $(
                    let $field = $crate::heap::Fields::read(_memory, _address);
                    _address += <$type as $crate::heap::Fields>::SIZE;
                )*
                Self { $($field,)* }
            }
        }
    };
}
pub(crate) use record;

/// Lets a record hold an enum. All its variants are listed, in their order.
macro_rules! enum_field {
    ($type:ident: $($variant:ident),*) => {
        impl $crate::heap::Field for $type {
            #[inline]
            fn to_word(self) -> $crate::word::Word {
                match self {
                    $(Self::$variant)|* => $crate::word::Word::count(self as usize),
                }
            }

            #[inline]
            fn from_word(word: $crate::word::Word) -> Self {
                const ALL: &[$type] = &[$($type::$variant),*];
                const { $(assert!(matches!(ALL[$type::$variant as usize], $type::$variant));)* };
                ALL[word.as_count()]
            }
        }
    };
}
pub(crate) use enum_field;

macro_rules! number_fields {
    ($($type:ty: $to_number:expr, $from_number:expr;)*) => {$(
        impl Field for $type {
            #[inline(always)]
            fn to_word(self) -> Word {
                Word::count($to_number(self))
            }

            #[inline(always)]
            fn from_word(word: Word) -> Self {
                $from_number(word.as_count())
            }
        }
    )*};
}

number_fields! {
usize: |own| own, |number| number;
u32: |own| own as usize, |number| number as u32;
u64: |own| own as usize, |number| number as u64;
bool: usize::from, |number| number != 0;
Symbol: Symbol::index, |number| Symbol(number as u32);
Pc: |own: Pc| own.0 as usize, |number| Pc(number as u32);
}

/// Lets a record hold the index types of `index_vec`.
macro_rules! index_field {
    ($($type:ty),*) => {$(
        impl $crate::heap::Field for $type {
            #[inline(always)]
            fn to_word(self) -> $crate::word::Word {
                $crate::word::Word::count(self.index())
            }

            #[inline(always)]
            fn from_word(word: $crate::word::Word) -> Self {
                Self::new(word.as_count())
            }
        }
    )*};
}
pub(crate) use index_field;

index_field!(TypeId, HandlerId, SharedId, SiteId, acrwl_integers::Variable);

enum_field!(PickMode: Every, Any, First);
enum_field!(Side: Left, Right);
enum_field!(Comparison: Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual);

impl Heap {
    /// An object with the words of a record.
    #[inline(always)]
    pub fn save<T: Fields>(&mut self, record: T) -> Word {
        let address = self.allocate(1 + T::SIZE);
        (T::SIZE, record).write(&mut self.memory, address);
        Tag::node(Symbol::ARRAY).at(address)
    }

    /// The record that such an object starts with.
    #[inline(always)]
    pub fn load<T: Fields>(&self, saved: Word) -> T {
        T::read(&self.memory, saved.address() + 1)
    }
}

impl Field for Word {
    fn to_word(self) -> Word {
        self
    }

    fn from_word(word: Word) -> Self {
        word
    }
}

impl Field for i64 {
    fn to_word(self) -> Word {
        Word((self << 2) as u64)
    }

    fn from_word(word: Word) -> Self {
        word.as_int()
    }
}

impl Field for Moment {
    fn to_word(self) -> Word {
        self.to_word()
    }

    fn from_word(word: Word) -> Self {
        Self::from_word(word)
    }
}

impl<T: Field> Field for Option<T> {
    #[inline(always)]
    fn to_word(self) -> Word {
        self.map_or(Word::NOTHING, T::to_word)
    }

    #[inline(always)]
    fn from_word(word: Word) -> Self {
        word.present().map(T::from_word)
    }
}

impl<T: Field> Fields for T {
    const SIZE: usize = 1;

    #[inline(always)]
    fn write(self, memory: &mut Memory, address: usize) {
        memory.set(address, self.to_word());
    }

    #[inline(always)]
    fn read(memory: &Memory, address: usize) -> Self {
        Self::from_word(memory.get(address))
    }
}

impl<const N: usize> Fields for [Word; N] {
    const SIZE: usize = N;

    #[inline(always)]
    fn write(self, memory: &mut Memory, address: usize) {
        self.into_iter().enumerate().for_each(|(index, word)| memory.set(address + index, word));
    }

    #[inline(always)]
    fn read(memory: &Memory, address: usize) -> Self {
        std::array::from_fn(|index| memory.get(address + index))
    }
}

impl<A: Fields, B: Fields> Fields for (A, B) {
    const SIZE: usize = A::SIZE + B::SIZE;

    #[inline(always)]
    fn write(self, memory: &mut Memory, address: usize) {
        self.0.write(memory, address);
        self.1.write(memory, address + A::SIZE);
    }

    #[inline(always)]
    fn read(memory: &Memory, address: usize) -> Self {
        (A::read(memory, address), B::read(memory, address + A::SIZE))
    }
}
