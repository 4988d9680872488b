//! The heap: allocation, and the values that are complete as they lie there. Nothing here knows of
//! suspensions, variables or backtracking.
//!
//! Nothing here collects garbage either. The heap grows instead, so a word stays valid until the
//! current step of the machine is over.

pub mod codec;
mod list;
pub mod number;
pub mod order;
mod record;
mod revisits;
mod tree;

use std::sync::Arc;

use acrwl_axioms::Theory;
use smallvec::SmallVec;

pub use self::list::{Array, List};
pub use self::record::{Field, Fields};
pub(crate) use self::record::{enum_field, index_field, record};
pub use self::revisits::Revisits;
pub use self::tree::{Copies, INDEX_BITS, MOST_ELEMENTS, Path, Tree, join_copies};
use crate::alarm::Alarm;
use crate::memory::Memory;
use crate::symbols::{Kind, SymbolInfo, Symbols};
use crate::word::{Symbol, Tag, Word};

/// Room past the limit, so that short copies need not look at their length.
pub const HEAP_SLACK: usize = 16;

pub type Words = SmallVec<[Word; 32]>;

pub struct Heap {
    pub memory: Memory,
    /// Where the next allocation goes. Older objects always lie lower.
    pub top: usize,
    /// Reaching this calls for a collection.
    pub limit: usize,
    pub symbols: Arc<Symbols>,
    pub meter: Meter,
    pub collections: u64,
    /// Set by a comparison that met a function.
    compared_functions: bool,
}

/// What the current step has cost, and may cost.
pub struct Meter {
    /// In steps, since the machine last asked.
    pub work: usize,
    pub alarm: Alarm,
    /// The bytes that the heap and a walk over it may take together.
    pub ceiling: usize,
}

impl Heap {
    /// `constants` become the bottom of the heap.
    pub fn new(symbols: Arc<Symbols>, constants: &[Word]) -> Self {
        let meter = Meter { work: 0, alarm: Alarm::default(), ceiling: usize::MAX };
        let mut heap = Self {
            memory: Memory::new(),
            top: 0,
            limit: 0,
            symbols,
            meter,
            collections: 0,
            compared_functions: false,
        };
        // Address zero means "none" to a frame.
        heap.append(if constants.is_empty() { &[Word::ZERO] } else { constants });
        heap
    }

    /// Never zero, and another number after each collection. It fits a word beside an address.
    fn epoch(&self) -> u64 {
        1 + self.collections % (1 << 28)
    }

    #[inline]
    pub fn allocate(&mut self, size: usize) -> usize {
        let address = self.top;
        self.top += size;
        if self.top + HEAP_SLACK > self.memory.capacity() {
            self.grow();
        }
        address
    }

    #[cold]
    fn grow(&mut self) {
        self.require_room(0);
        self.memory.resize(self.top + self.top / 4 + 1024);
    }

    #[inline]
    pub fn append(&mut self, words: &[Word]) -> usize {
        let address = self.allocate(words.len());
        words
            .iter()
            .enumerate()
            .for_each(|(offset, &word)| self.memory.set(address + offset, word));
        address
    }

    #[inline]
    pub fn build(&mut self, symbol: Symbol, fields: &[Word]) -> Word {
        let tag = fields.iter().fold(self.symbols[symbol].tag, |tag, &field| tag.over(field));
        tag.at(if fields.is_empty() { 0 } else { self.append(fields) })
    }

    /// A `Maybe` of the language.
    pub fn maybe(&mut self, value: Option<Word>) -> Word {
        value.map_or(self.symbols.nothing, |value| self.build(self.symbols.just, &[value]))
    }

    /// Two results at once.
    #[inline]
    pub fn pair(&mut self, first: Word, second: Word) -> Word {
        Tag::node(Symbol::PAIR).opened().at(self.append(&[first, second]))
    }

    /// An object of one of the symbols that start with their length.
    #[inline]
    fn sized(&mut self, symbol: Symbol, items: &[Word]) -> Word {
        let address = self.append(&[Word::count(items.len())]);
        self.append(items);
        Tag::node(symbol).at(address)
    }

    /// Of an object that starts with its length.
    #[inline]
    pub fn items(&self, sized: Word) -> &[Word] {
        self.memory.slice(sized.address() + 1, self.memory.get(sized.address()).as_count())
    }

    #[inline(always)]
    pub fn field(&self, node: Word, index: usize) -> Word {
        self.memory.get(node.address() + index)
    }

    #[inline(always)]
    pub fn halves(&self, node: Word) -> (Word, Word) {
        (self.field(node, 0), self.field(node, 1))
    }

    /// Of a constructor, a record or a closure.
    #[inline]
    pub fn fields(&self, node: Word) -> &[Word] {
        self.memory.slice(node.address(), self.arity(node))
    }

    /// The items of a ground list of the language.
    pub fn list_items(&self, mut list: Word) -> impl Iterator<Item = Word> {
        std::iter::from_fn(move || {
            let item;
            (item, list) = list.is_pointer().then(|| self.halves(list))?;
            Some(item)
        })
    }

    /// Of a value that has a symbol.
    #[inline(always)]
    pub fn info(&self, node: Word) -> &SymbolInfo {
        &self.symbols[node.symbol()]
    }

    #[inline]
    pub fn arity(&self, node: Word) -> usize {
        self.info(node).arity as usize
    }

    /// Of any value but a cell. So are the two after it.
    #[inline]
    pub fn theory(&self, value: Word) -> Theory {
        if value.is_int() { Theory::Free } else { self.info(value).theory }
    }

    pub fn is_constructed(&self, value: Word) -> bool {
        !value.is_int() && matches!(self.info(value).kind, Kind::Constructor(..))
    }

    #[inline]
    pub fn is_closure(&self, value: Word) -> bool {
        !value.is_int() && value.symbol() >= self.symbols.first_closure
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) {
        self.meter.work += steps;
    }

    /// Lets a loop feel the limits. It has taken so many turns, and holds so many bytes.
    #[inline(always)]
    pub fn pace(&self, turns: usize, bytes: impl FnOnce() -> usize) {
        self.meter.alarm.poll(turns, || self.lacks_room(bytes()));
    }

    /// Ends the search unless so many bytes fit beside the heap.
    pub fn require_room(&self, bytes: usize) {
        self.meter.alarm.check(0, self.lacks_room(bytes));
    }

    /// A vector that doubles holds its old and its new room at once.
    fn lacks_room(&self, bytes: usize) -> bool {
        self.top * size_of::<Word>() + 2 * bytes > self.meter.ceiling
    }
}
