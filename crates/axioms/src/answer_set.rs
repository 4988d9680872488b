use std::hash::BuildHasher;

use acrwl_program::{Answer, Piece, Remainder, Term};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::encoding::{decode, encode, encode_plain};
use crate::renaming::are_variants;
use crate::solved::simplify;
use crate::{Canonicalizer, Theories};

/// The answers found so far, modulo the axioms and the renaming of unknowns.
pub struct AnswerSet {
    canonicalizer: Canonicalizer,
    /// For each answer, a hash that ignores renaming, and where it starts in `bytes`.
    seen: HashTable<(u64, usize)>,
    /// The same for the plain answers, which need no canonical form.
    seen_plain: HashTable<(u64, usize)>,
    bytes: Vec<u8>,
    /// A number for each way in which the conditions of a remainder have read, and their total size.
    wordings: FxHashMap<Vec<Vec<Piece>>, i64>,
    pieces: usize,
    is_exact: bool,
}

impl AnswerSet {
    pub fn new(theories: &Theories) -> Self {
        let canonicalizer = Canonicalizer::new(theories);
        let (seen, seen_plain, wordings, pieces) = Default::default();
        Self {
            canonicalizer,
            seen,
            seen_plain,
            wordings,
            pieces,
            bytes: Vec::new(),
            is_exact: true,
        }
    }

    /// The answer as it prints, or `None` if it was seen before.
    ///
    /// Its terms are canonical, its unknowns are numbered from 0 by first occurrence, and its
    /// constraints are sorted, and none follows from another.
    pub fn insert(&mut self, raw: &Answer) -> Option<Answer> {
        let Remainder { conditions, unknowns } = &raw.remainder;
        if conditions.is_empty() {
            return self
                .insert_terms(raw)
                .map(|answer| Answer { certainty: raw.certainty, ..answer });
        }
        // The wording and its unknowns count as further values.
        let (mut whole, next) = (raw.clone(), self.wordings.len() as i64);
        let wording = *self.wordings.entry(conditions.clone()).or_insert(next);
        self.pieces += if wording == next { conditions.iter().map(Vec::len).sum() } else { 0 };
        let wording = whole.terms.add(Term::Int(wording));
        whole.values.extend([wording].iter().chain(unknowns));
        let mut answer = self.insert_terms(&whole)?;
        let unknowns = answer.values.split_off(raw.values.len() + 1);
        answer.values.pop();
        let remainder = Remainder { conditions: conditions.clone(), unknowns };
        Some(Answer { remainder, certainty: raw.certainty, ..answer })
    }

    fn insert_terms(&mut self, raw: &Answer) -> Option<Answer> {
        if let Some(is_new) = self.insert_plain(raw) {
            return is_new.then(|| raw.clone());
        }
        let canonicalizer = &mut self.canonicalizer;
        canonicalizer.make_room();
        let (root, is_exact) = canonicalizer.import_answer(raw);
        self.is_exact &= is_exact;
        let Canonicalizer { skeleton, store, .. } = canonicalizer;
        let simplified = simplify(store, root);
        let (numbered, mut hash) = skeleton.number(store, simplified.answer);
        let mut key = numbered;
        if simplified.key != simplified.answer {
            // The solved forms rest on the numbers of the unknowns.
            key = simplify(store, numbered).key;
            hash = skeleton.number(store, key).1;
        }
        let answer = canonicalizer.exporter.answer(&canonicalizer.store, numbered);
        if let Some(is_new) = self.insert_plain(&answer) {
            return is_new.then_some(answer);
        }

        let (canonicalizer, start) = (&mut self.canonicalizer, self.bytes.len());
        encode(&answer, &mut self.bytes);
        let is_same = |&(other_hash, other_start): &(u64, usize)| {
            other_hash == hash && {
                let other = &self.bytes[other_start..];
                other.starts_with(&self.bytes[start..]) || {
                    let (other, _) = canonicalizer.import_answer(&decode(other));
                    let other = simplify(&mut canonicalizer.store, other).key;
                    are_variants(&mut canonicalizer.store, key, other)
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

    /// Whether the answer is new, if it is plain.
    fn insert_plain(&mut self, answer: &Answer) -> Option<bool> {
        let start = self.bytes.len();
        let is_plain = encode_plain(answer, &self.canonicalizer.store.theories, &mut self.bytes);
        let (earlier, own) = self.bytes.split_at(start);
        let hash = FxBuildHasher.hash_one(own);
        let is_same = |&(other, at): &(u64, usize)| other == hash && earlier[at..].starts_with(own);
        let is_new = is_plain && self.seen_plain.find(hash, is_same).is_none();
        if is_new {
            self.seen_plain.insert_unique(hash, (hash, start), |&(hash, _)| hash);
        } else {
            self.bytes.truncate(start);
        }
        is_plain.then_some(is_new)
    }

    /// Whether every answer so far had an exact canonical form. If not, two that were given as
    /// new may be equal modulo the axioms.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn len(&self) -> usize {
        self.seen.len() + self.seen_plain.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An estimate of the bytes in use.
    pub fn memory(&self) -> usize {
        let tables = self.seen.allocation_size() + self.seen_plain.allocation_size();
        self.bytes.capacity()
            + 2 * self.pieces * size_of::<Piece>()
            + tables
            + self.canonicalizer.memory()
    }
}
