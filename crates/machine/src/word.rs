//! Values as tagged 64-bit words.
//!
//! ```text
//! | number                         62 | 0 0 |   a small integer
//! | address 32 |           0 29 |   1 | 0 1 |   a cell: a suspension or a logic variable
//! | address 32 |      symbol 29 |   1 | 1 o |   a node, whose fields lie at the address
//! | payload 32 |      symbol 29 |   0 | 1 o |   a constant or a character
//! ```
//!
//! The symbol is in the pointer, so nodes have no header and a match reads no memory.
//!
//! A word whose lowest bit is clear is *ground*: fully evaluated, free of cells, and the canonical
//! member of its class. Two ground words are equal modulo the axioms exactly if their structures
//! are. Any other word is *open*, which only means that nothing is known.

pub const OPEN: u64 = 1;
pub const SYMBOLIC: u64 = 2;
pub const POINTER: u64 = 4;
pub const TAG: u64 = OPEN | SYMBOLIC;
/// From a small integer to its word.
pub const INT_SHIFT: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(pub u64);

/// The lower half of a word that has a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(u32);

/// An index into the table of symbols. Constructors come in the order of their ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

impl Symbol {
    /// These five start with their length. The three in the middle are the nodes of a tree.
    pub const BIG: Self = Self(0);
    pub const LEAF: Self = Self(1);
    pub const BRANCH: Self = Self(2);
    pub const RUN: Self = Self(3);
    pub const ARRAY: Self = Self(4);
    pub const CHAR: Self = Self(5);
    pub const WILDCARD: Self = Self(6);
    pub const NOTHING: Self = Self(7);
    /// The machine's own pairs and lists.
    pub const PAIR: Self = Self(8);
    pub const FIRST_CONSTRUCTOR: Self = Self(9);

    pub fn has_length(self) -> bool {
        self <= Self::ARRAY
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Tag {
    pub const SYMBOL_SHIFT: u32 = 3;

    pub const fn constant(symbol: Symbol) -> Self {
        Self(symbol.0 << Self::SYMBOL_SHIFT | SYMBOLIC as u32)
    }

    pub const fn node(symbol: Symbol) -> Self {
        Self(Self::constant(symbol).0 | POINTER as u32)
    }

    pub const fn opened(self) -> Self {
        Self(self.0 | OPEN as u32)
    }

    /// A node with these fields is open if one of them is.
    #[inline(always)]
    pub fn over(self, field: Word) -> Self {
        Self(self.0 | (field.0 & OPEN) as u32)
    }

    #[inline(always)]
    pub const fn at(self, address: usize) -> Word {
        Word((address as u64) << 32 | self.0 as u64)
    }
}

impl Word {
    pub const ZERO: Self = Self(0);
    /// The lack of a term, where one could stand in the heap.
    pub const NOTHING: Self = Tag::constant(Symbol::NOTHING).at(0);
    pub const WILDCARD: Self = Tag::constant(Symbol::WILDCARD).opened().at(0);

    #[inline(always)]
    pub fn int(value: i64) -> Option<Self> {
        value.checked_mul(4).map(|shifted| Self(shifted as u64))
    }

    #[inline(always)]
    pub fn count(value: usize) -> Self {
        Self((value as u64) << INT_SHIFT)
    }

    pub fn char(value: char) -> Self {
        Tag::constant(Symbol::CHAR).at(value as usize)
    }

    #[inline(always)]
    pub fn cell(address: usize) -> Self {
        Self((address as u64) << 32 | POINTER | OPEN)
    }

    /// Nothing for [`Self::NOTHING`].
    #[inline(always)]
    pub fn present(self) -> Option<Self> {
        (self != Self::NOTHING).then_some(self)
    }

    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & TAG == 0
    }

    #[inline(always)]
    pub fn are_ints(self, other: Self) -> bool {
        Self(self.0 | other.0).is_int()
    }

    #[inline(always)]
    pub fn is_cell(self) -> bool {
        self.0 & TAG == OPEN
    }

    #[inline(always)]
    pub fn is_ground(self) -> bool {
        self.0 & OPEN == 0
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & POINTER != 0 && !self.is_int()
    }

    /// Ground and without parts, so equal to another such word only if the bits are.
    #[inline(always)]
    pub fn is_simple(self) -> bool {
        self.is_int() || self.0 & (TAG | POINTER) == SYMBOLIC
    }

    #[inline(always)]
    pub fn has_tag(self, tag: Tag) -> bool {
        self.0 as u32 | OPEN as u32 == tag.opened().0
    }

    #[inline(always)]
    pub fn is(self, symbol: Symbol) -> bool {
        self.0 & SYMBOLIC != 0 && self.symbol() == symbol
    }

    /// Whether it is the root of a sorted tree of elements.
    #[inline(always)]
    pub fn is_tree(self) -> bool {
        self.0 & SYMBOLIC != 0 && (Symbol::LEAF..=Symbol::RUN).contains(&self.symbol())
    }

    /// The same value at the same place, whatever is known about either.
    pub fn is_same(self, other: Self) -> bool {
        self == other || (self.0 & SYMBOLIC != 0 && self.0 ^ other.0 == OPEN)
    }

    #[inline(always)]
    pub fn as_int(self) -> i64 {
        self.0 as i64 >> INT_SHIFT
    }

    #[inline(always)]
    pub fn as_count(self) -> usize {
        (self.0 >> INT_SHIFT) as usize
    }

    pub fn as_char(self) -> char {
        char::from_u32(self.address() as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    /// The same word for all values that pass the same tests.
    #[inline(always)]
    pub fn root(self) -> Self {
        if self.is_pointer() { self.grounded().moved_to(0) } else { self }
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        Tag(self.0 as u32)
    }

    /// Meaningless for integers and cells.
    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        Symbol(self.0 as u32 >> Tag::SYMBOL_SHIFT)
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub fn moved_to(self, address: usize) -> Self {
        self.tag().at(address)
    }

    #[inline(always)]
    pub fn grounded(self) -> Self {
        Self(self.0 & !OPEN)
    }
}

/// The first word of a cell. It looks like an integer, so the collector moves it unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State(pub Word);

impl State {
    /// The second word is the value, for as long as the cell exists.
    pub const SETTLED: Self = Self(Word(0));
    pub const TRAILED: u8 = 4;
    /// The second word tells which constraints watch the variable.
    pub const UNBOUND: Self = Self(Word(8));
    /// The second word of a variable that no constraint watches.
    pub const UNWATCHED: Word = Word::ZERO;
    /// Being evaluated, and no longer holding its arguments.
    pub const RUNNING: Self = Self(Word(12));
    pub const SUSPENDED: u64 = 16;
    const FIELD_SHIFT: u32 = 8;
    const COUNT_SHIFT: u32 = 16;

    /// The second word is the value, until backtracking passes the moment.
    #[inline(always)]
    pub fn trailed(decided: Moment) -> Self {
        Self(decided.to_word())
    }

    /// The arguments follow, or one word of padding.
    pub fn suspended(entry: Pc, argument_count: usize) -> Self {
        let lower = Self::SUSPENDED | (argument_count as u64) << Self::COUNT_SHIFT;
        Self(Word(u64::from(entry.0) << 32 | lower))
    }

    /// The same for a procedure that only gives this field of its argument.
    pub fn selecting(self, field: u8) -> Self {
        Self(Word(self.0.0 | u64::from(field.wrapping_add(1)) << Self::FIELD_SHIFT))
    }

    /// Of a suspension.
    #[inline(always)]
    pub fn selected_field(self) -> Option<usize> {
        usize::from((self.0.0 >> Self::FIELD_SHIFT) as u8).checked_sub(1)
    }

    /// The moment of a state that is [`Self::trailed`].
    #[inline(always)]
    pub fn decided(self) -> Option<Moment> {
        (self.0.0 as u8 == Self::TRAILED).then_some(Moment(self.0.0))
    }

    #[inline(always)]
    pub fn is_suspended(self) -> bool {
        self.0.0 & Self::SUSPENDED != 0
    }

    #[inline(always)]
    pub fn entry(self) -> Pc {
        Pc(self.0.address() as u32)
    }

    #[inline(always)]
    pub fn argument_count(self) -> usize {
        (self.0.0 as u32 >> Self::COUNT_SHIFT) as usize
    }

    /// The words that the cell takes.
    pub fn size(self) -> usize {
        1 + if self.is_suspended() { self.argument_count().max(1) } else { 1 }
    }
}

/// A time in the search, which backtracking never turns back. It has the bits of a trailed state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(u64);

impl Moment {
    pub const UNIT: u64 = 1 << u8::BITS;
    pub const START: Self = Self(Self::UNIT | State::TRAILED as u64);
    pub const NEVER: Self = Self(!(Self::UNIT - 1) | State::TRAILED as u64);

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0 + Self::UNIT)
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(self.0 - Self::UNIT)
    }

    #[inline(always)]
    pub fn to_word(self) -> Word {
        Word(self.0)
    }

    pub fn from_word(word: Word) -> Self {
        Self(word.0)
    }
}

/// A line of the code, as an offset in bytes into the lines of the inner loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Pc(pub u32);

impl Pc {
    pub const LINE_BYTES: usize = 48;

    pub const fn of_line(index: usize) -> Self {
        Self((index * Self::LINE_BYTES) as u32)
    }

    #[inline(always)]
    pub fn line_index(self) -> usize {
        self.0 as usize / Self::LINE_BYTES
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0 + Self::of_line(1).0)
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(Self::of_line(1).0))
    }
}
