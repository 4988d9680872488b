use acrwl_program::Answer;
use hashbrown::HashTable;

use crate::encoding::{decode, encode};
use crate::renaming::are_variants;
use crate::{Canonicalizer, Theories};

/// The answers found so far, modulo the axioms and the renaming of unknowns.
pub struct AnswerSet {
    canonicalizer: Canonicalizer,
    /// For each answer, a hash that ignores renaming, and where it starts in `bytes`.
    seen: HashTable<(u64, usize)>,
    bytes: Vec<u8>,
    is_exact: bool,
}

impl AnswerSet {
    pub fn new(theories: &Theories) -> Self {
        let canonicalizer = Canonicalizer::new(theories);
        Self { canonicalizer, seen: HashTable::new(), bytes: Vec::new(), is_exact: true }
    }

    /// The answer as it prints, or `None` if it was seen before.
    ///
    /// Its terms are canonical, its unknowns are numbered from 0 by first occurrence, and its
    /// constraints are sorted and without repeats.
    pub fn insert(&mut self, raw: &Answer) -> Option<Answer> {
        let canonicalizer = &mut self.canonicalizer;
        canonicalizer.make_room();
        let (root, is_exact) = canonicalizer.import_answer(raw);
        self.is_exact &= is_exact;
        let (numbered, hash) = canonicalizer.skeleton.number(&mut canonicalizer.store, root);
        let answer = canonicalizer.exporter.answer(&canonicalizer.store, numbered);

        let start = self.bytes.len();
        encode(&answer, &mut self.bytes);
        let is_same = |&(other_hash, other_start): &(u64, usize)| {
            other_hash == hash && {
                let other = &self.bytes[other_start..];
                other.starts_with(&self.bytes[start..]) || {
                    let (other, _) = canonicalizer.import_answer(&decode(other));
                    are_variants(&mut canonicalizer.store, root, other)
                }
            }
        };
        if self.seen.find(hash, is_same).is_some() {
            self.bytes.truncate(start);
            return None;
        }
        self.seen.insert_unique(hash, (hash, start), |&(hash, _)| hash);
        Some(answer)
    }

    /// Whether every answer so far had an exact canonical form. If not, two that were given as
    /// new may be equal modulo the axioms.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn len(&self) -> usize {
        self.seen.len()
    }

    pub fn is_empty(&self) -> bool {
        self.seen.is_empty()
    }

    /// An estimate of the bytes in use.
    pub fn memory(&self) -> usize {
        self.bytes.capacity() + self.seen.allocation_size() + self.canonicalizer.memory()
    }
}
