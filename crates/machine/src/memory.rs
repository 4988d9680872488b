//! Access to the heap, the stack and the code without bounds checks, since nearly every instruction
//! would pay for several. This is the only module with `unsafe`.
//!
//! The rest of the crate keeps three promises, and a build with debug assertions checks the first:
//!
//! 1. Every index is within the capacity. Addresses come from allocation, slots from the compiler.
//! 2. A word is read as a [`Word`] only after it was written.
//! 3. A [`Cursor`] is not used after its memory has been resized.
//! 4. A [`Place`] stays within its items, and does not outlive them.
//! 5. [`never`] is not reached.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use crate::word::{Pc, Word};

/// Words that are reserved but not touched, so that unused room costs no pages.
pub struct Memory {
    words: Vec<MaybeUninit<Word>>,
    start: Cursor,
}

// SAFETY: `start` points into `words`, which this value owns.
unsafe impl Send for Memory {}
// SAFETY: nothing is written through a shared reference.
unsafe impl Sync for Memory {}

/// A place in a [`Memory`], small enough to live in a register.
#[derive(Clone, Copy)]
pub struct Cursor {
    pointer: *mut MaybeUninit<Word>,
    #[cfg(debug_assertions)]
    end: *mut MaybeUninit<Word>,
}

impl Memory {
    pub fn with_capacity(capacity: usize) -> Self {
        let mut words = Vec::new();
        let start = Cursor::over(&mut words);
        let mut memory = Self { words, start };
        memory.resize(capacity);
        memory
    }

    /// Keeps the contents, as far as they fit.
    pub fn resize(&mut self, capacity: usize) {
        self.words.reserve_exact(capacity.saturating_sub(self.words.len()));
        // SAFETY: the room was just reserved, and `MaybeUninit` needs no initialisation.
        unsafe { self.words.set_len(capacity) };
        self.words.shrink_to_fit();
        self.start = Cursor::over(&mut self.words);
    }

    pub fn capacity(&self) -> usize {
        self.words.len()
    }

    #[inline(always)]
    pub fn cursor(&mut self) -> Cursor {
        self.start
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Word {
        self.start.get(index)
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, word: Word) {
        self.start.set(index, word);
    }

    #[inline(always)]
    pub fn slice(&self, start: usize, length: usize) -> &[Word] {
        // SAFETY: promises 1 and 2; the borrow of `self` keeps the words from changing.
        unsafe { std::slice::from_raw_parts(self.start.checked(start, length).cast(), length) }
    }

    /// A hint that the word is about to be read.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        let _place = self.start.checked(index, 1);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every such processor has the instruction, and it reads nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_place.cast());
        }
    }

    /// The two ranges may overlap, and need not have been written.
    #[inline(always)]
    pub fn copy(&mut self, from: usize, to: usize, length: usize) {
        // SAFETY: promise 1.
        unsafe { self.start.checked(from, length).copy_to(self.start.checked(to, length), length) }
    }
}

impl Cursor {
    fn over(words: &mut Vec<MaybeUninit<Word>>) -> Self {
        let pointer = words.as_mut_ptr();
        Self {
            pointer,
            #[cfg(debug_assertions)]
            end: pointer.wrapping_add(words.len()),
        }
    }

    #[inline(always)]
    pub fn get(self, offset: usize) -> Word {
        // SAFETY: promises 1 to 3.
        unsafe { self.checked(offset, 1).read().assume_init() }
    }

    /// The read stays one word wide. A wider one would have to wait for the writes that it spans.
    #[inline(always)]
    pub fn get_alone(self, offset: usize) -> Word {
        // SAFETY: promises 1 to 3.
        unsafe { self.checked(offset, 1).read_volatile().assume_init() }
    }

    #[inline(always)]
    pub fn set(self, offset: usize, word: Word) {
        // SAFETY: promises 1 and 3.
        unsafe { self.checked(offset, 1).write(MaybeUninit::new(word)) }
    }

    /// Copies `count` words, but at least `LEAST`, written or not. The target is in another memory,
    /// or at least `count` words further on.
    #[inline(always)]
    pub fn copy_few<const LEAST: usize>(self, target: Self, count: usize) {
        // SAFETY: promises 1 and 3. The read is volatile for the same reason as in `get_alone`.
        let copy = |offset| unsafe {
            target.checked(offset, 1).write(self.checked(offset, 1).read_volatile());
        };
        (0..LEAST).for_each(copy);
        let mut done = LEAST;
        while done < count {
            copy(done);
            done += 1;
            // Unrolling would cost more than so short a loop gains.
            std::hint::black_box(());
        }
    }

    #[inline(always)]
    pub fn ahead(mut self, offset: usize) -> Self {
        self.pointer = self.pointer.wrapping_add(offset);
        self
    }

    #[inline(always)]
    pub fn distance_from(self, start: Self) -> usize {
        (self.pointer.addr() - start.pointer.addr()) / size_of::<Word>()
    }

    #[inline(always)]
    fn checked(self, offset: usize, length: usize) -> *mut MaybeUninit<Word> {
        #[cfg(debug_assertions)]
        assert!(self.pointer.wrapping_add(offset + length) <= self.end, "access out of bounds");
        let _ = length;
        self.pointer.wrapping_add(offset)
    }
}

/// The item of `items` that starts `pc` bytes in.
#[inline(always)]
pub fn fetch<T>(items: &[T], pc: Pc) -> &T {
    let offset = pc.0 as usize;
    debug_assert!(offset < size_of_val(items) && offset.is_multiple_of(size_of::<T>()));
    // SAFETY: the loader makes every `Pc` from the index of an item.
    unsafe { &*items.as_ptr().byte_add(offset) }
}

/// One of the items that [`fetch`] reads, small enough to live in a register.
pub struct Place<T>(*const T);

impl<T> Clone for Place<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<T> {}

// SAFETY: it is a shared reference in all but its lifetime.
unsafe impl<T: Sync> Send for Place<T> {}
// SAFETY: the same.
unsafe impl<T: Sync> Sync for Place<T> {}

impl<T> Place<T> {
    #[inline(always)]
    pub fn first(items: &[T]) -> Self {
        Self(items.as_ptr())
    }

    /// Of the first place.
    #[inline(always)]
    pub fn at(self, pc: Pc) -> Self {
        Self(self.0.wrapping_byte_add(pc.0 as usize))
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        // SAFETY: promise 4.
        unsafe { &*self.0 }
    }
}

/// For a line whose operation is not the one that its runner was chosen for.
#[inline(always)]
pub fn never() -> ! {
    // SAFETY: promise 5. A build with debug assertions checks it.
    unsafe { std::hint::unreachable_unchecked() }
}
