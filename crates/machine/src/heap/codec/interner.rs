//! Strings of bytes that are stored once each, and numbered in the order of their arrival.
//!
//! A search spends its time here on cache misses. The table is open addressing in one array, since
//! `hashbrown` keeps its control bytes apart and so misses twice.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

const FEWEST_SLOTS: usize = 8;

#[derive(Default)]
pub struct Interner {
    bytes: Vec<u8>,
    /// Where each string ends.
    ends: Vec<usize>,
    /// Their number is a power of two, and at most three quarters are taken.
    slots: Vec<Slot>,
}

/// A number with half of its hash, so that neither a probe nor growing reads the bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot {
    number: u32,
    hash: u32,
}

const VACANT: Slot = Slot { number: u32::MAX, hash: 0 };

impl Interner {
    /// The number of the string that `append` writes, and whether it is new.
    pub fn intern(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> (usize, bool) {
        self.intern_like(None, append)
    }

    /// The same, with a look at a likely number before the table.
    pub fn intern_like(
        &mut self,
        likely: Option<usize>,
        append: impl FnOnce(&mut Vec<u8>),
    ) -> (usize, bool) {
        let start = self.bytes.len();
        append(&mut self.bytes);
        if 4 * self.len() >= 3 * self.slots.len() {
            self.grow();
        }
        let string = &self.bytes[start..];
        let number = match likely.filter(|&number| self.get(number) == string) {
            Some(number) => number,
            None => {
                let hash = hash(string);
                let is_same =
                    |own: Slot| own.hash == hash && self.get(own.number as usize) == string;
                let place = self.probe(hash, is_same);
                if self.slots[place] == VACANT {
                    self.slots[place] = Slot { number: self.len() as u32, hash };
                    self.ends.push(self.bytes.len());
                    return (self.len() - 1, true);
                }
                self.slots[place].number as usize
            }
        };
        self.bytes.truncate(start);
        (number, false)
    }

    /// The place of the slot that is wanted, or else of a vacant one.
    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Slot) -> bool) -> usize {
        let mut place = self.home(hash);
        while self.slots[place] != VACANT && !is_wanted(self.slots[place]) {
            place = self.after(place);
        }
        place
    }

    /// By the high bits, so that growing reads and writes in order.
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    fn after(&self, place: usize) -> usize {
        (place + 1) & (self.slots.len() - 1)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; (2 * self.slots.len()).max(FEWEST_SLOTS)];
        for slot in std::mem::replace(&mut self.slots, larger) {
            self.put(slot);
        }
    }

    #[inline]
    fn put(&mut self, slot: Slot) {
        if slot != VACANT {
            let place = self.probe(slot.hash, |_| false);
            self.slots[place] = slot;
        }
    }

    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.range(number)]
    }

    /// Forgets all but so many of the first.
    pub fn truncate(&mut self, count: usize) {
        for number in (count..self.len()).rev() {
            let mut place = self.probe(hash(self.get(number)), |own| own.number as usize == number);
            self.slots[place] = VACANT;
            // Those behind the gap may have passed over it.
            while self.slots[self.after(place)] != VACANT {
                place = self.after(place);
                let slot = std::mem::replace(&mut self.slots[place], VACANT);
                self.put(slot);
            }
            self.bytes.truncate(self.range(number).start);
            self.ends.pop();
        }
    }

    /// How many of the first strings fit in so many bytes.
    pub fn count_within(&self, bytes: usize) -> usize {
        if self.bytes.len() <= bytes {
            self.len()
        } else {
            self.ends.partition_point(|&end| end <= bytes)
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ends[..]) + size_of_val(&self.slots[..])
    }

    fn range(&self, number: usize) -> Range<usize> {
        number.checked_sub(1).map_or(0, |earlier| self.ends[earlier])..self.ends[number]
    }
}

fn hash(string: &[u8]) -> u32 {
    (FxBuildHasher.hash_one(string).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

#[cfg(test)]
mod tests {
    use super::Interner;

    #[test]
    fn strings_keep_their_numbers_when_later_ones_are_forgotten() {
        let mut table = Interner::default();
        let intern =
            |table: &mut Interner, n: usize| table.intern(|own| own.extend(n.to_le_bytes()));
        for kept in [3000, 700, 5, 0] {
            (0..3000).for_each(|n| _ = intern(&mut table, n));
            table.truncate(kept);
            (0..3000).for_each(|n| assert_eq!(intern(&mut table, n), (n, n >= kept)));
        }
    }
}
