//! The constraints of a branch, as data. `equation` gives them their meaning.

use acrwl_compile::TypeId;
use acrwl_integers::Mark;
use acrwl_program::Certainty;

use crate::heap::{Field, Heap, List, record};
use crate::word::Word;

/// A pair of the disequalities and the state of the integer solver. It is the same object for as long
/// as neither changes.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Constraints(Word);

/// Newest first, so those of an earlier time are a tail of the list.
pub type Disequalities = List<Disequality>;

record! {
    /// The sides are parts of the operands.
    pub struct Disequality {
        left: Word,
        right: Word,
        operands: Operands,
    }
}

record! {
    /// The terms that a comparison started with. Their type tells those of their variables.
    pub struct Operands {
        left: Word,
        right: Word,
        ty: TypeId,
    }
}

/// What the search for a witness has just found, beside the mark in one word.
const FINDINGS: [Option<Certainty>; 3] = [None, Some(Certainty::Sure), Some(Certainty::Doubtful)];

impl Constraints {
    pub const EMPTY: Self = Self(Word::ZERO);

    #[inline(always)]
    fn parts(self, heap: &Heap) -> (Word, Word) {
        if self == Self::EMPTY { (Word::ZERO, Word::ZERO) } else { heap.halves(self.0) }
    }

    #[inline]
    pub fn disequalities(self, heap: &Heap) -> Disequalities {
        List::from_word(self.parts(heap).0)
    }

    #[inline]
    pub fn mark(self, heap: &Heap) -> Mark {
        Mark(self.parts(heap).1.as_count() / FINDINGS.len())
    }

    pub fn finding(self, heap: &Heap) -> Option<Certainty> {
        FINDINGS[self.parts(heap).1.as_count() % FINDINGS.len()]
    }

    #[inline]
    pub fn add(&mut self, heap: &mut Heap, disequality: Disequality) {
        let (all, integers) =
            (self.disequalities(heap).with(heap, disequality), self.parts(heap).1);
        self.0 = heap.pair(all.to_word(), integers);
    }

    pub fn set_integers(&mut self, heap: &mut Heap, mark: Mark, finding: Option<Certainty>) {
        let code = FINDINGS.iter().position(|&own| own == finding).unwrap_or(0);
        self.0 = heap.pair(self.parts(heap).0, Word::count(mark.0 * FINDINGS.len() + code));
    }
}

impl Field for Constraints {
    fn to_word(self) -> Word {
        self.0
    }

    fn from_word(word: Word) -> Self {
        Self(word)
    }
}
