//! Access to the heap, the stack and the code without bounds checks, since nearly every instruction
//! would pay for several. This is the only module with `unsafe`.
//!
//! Its functions are not `unsafe` to call, and none is visible outside the crate. They are sound
//! because of these facts:
//!
//! | fact | rests on |
//! |---|---|
//! | A [`Place`] is a line of a live program | `image::verify`: every jump and call has a target, and no procedure runs off its end. The lines are private, never change, and outlive the machine that points to them |
//! | A slot lies within the stack | `image::verify`: no slot or extent exceeds the largest frame. A step pushes at most one frame, and the stack has room for all steps of a time slice |
//! | A slot is read only after it was written | `image::verify`: only arguments are live at an entry, and liveness is consistent along every edge |
//! | A field lies within its node | `image::verify` for a match, which names its constructor. For the parts of a routine's result and the arguments of a closure, that the program is well-typed |
//! | An address is that of an object | Only allocation makes addresses, and the collector moves all roots together. Nothing is collected during a step |
//! | A [`Cursor`] is not used after its memory has grown | The inner loop takes its cursors anew after each call that may allocate |
//! | Native code makes no other accesses than the threaded loop | It does the same operations on the same verified lines, and is held against that loop by the tests. Its tables and code live as long as the machine that has an `Entry` |
//! | [`never()`] is not reached | Each line's runner is chosen for that line's operation |
//!
//! A *checked* build, with debug assertions or the feature `checked`, tests each access instead: it
//! must be in bounds, and what it reads must have been written.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use crate::word::{Pc, Word};

pub const IS_CHECKED: bool = cfg!(any(debug_assertions, feature = "checked"));
/// What a checked build fills new memory with. It is no value, since it has no such symbol.
const UNWRITTEN: Word = Word(u64::MAX);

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
    end: End,
}

/// The address at which an access is out of bounds. It takes no room unless the build is checked.
#[derive(Clone, Copy)]
struct End([usize; IS_CHECKED as usize]);

impl End {
    fn at(address: usize) -> Self {
        Self([address; IS_CHECKED as usize])
    }

    #[inline(always)]
    fn check(self, end_of_access: usize) {
        assert!(self.0.iter().all(|&end| end_of_access <= end), "access out of bounds");
    }
}

impl Memory {
    pub fn new() -> Self {
        let mut words = Vec::new();
        let start = Cursor::over(&mut words);
        Self { words, start }
    }

    /// Keeps the contents, as far as they fit.
    pub fn resize(&mut self, capacity: usize) {
        self.words.reserve_exact(capacity.saturating_sub(self.words.len()));
        if IS_CHECKED {
            self.words.resize(capacity, MaybeUninit::new(UNWRITTEN));
        }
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
        // SAFETY: they are the words of one object; the borrow of `self` keeps them from changing.
        unsafe { std::slice::from_raw_parts(self.start.at(start, length).cast(), length) }
    }

    /// A hint that the word is about to be read.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        let _place = self.start.at(index, 1);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every such processor has the instruction, and it reads nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_place.cast());
        }
    }

    /// The two ranges may overlap, and need not have been written.
    #[inline(always)]
    pub fn copy(&mut self, from: usize, to: usize, length: usize) {
        // SAFETY: both are objects or frames, which are in bounds.
        unsafe { self.start.at(from, length).copy_to(self.start.at(to, length), length) }
    }
}

impl Cursor {
    fn over(words: &mut Vec<MaybeUninit<Word>>) -> Self {
        let pointer = words.as_mut_ptr();
        Self { pointer, end: End::at(pointer.wrapping_add(words.len()).addr()) }
    }

    #[inline(always)]
    pub fn get(self, offset: usize) -> Word {
        // SAFETY: the facts on slots, fields, addresses and cursors.
        written(unsafe { self.at(offset, 1).read().assume_init() })
    }

    /// The read stays one word wide. A wider one would have to wait for the writes that it spans.
    #[inline(always)]
    pub fn get_alone(self, offset: usize) -> Word {
        // SAFETY: as for `get`.
        written(unsafe { self.at(offset, 1).read_volatile().assume_init() })
    }

    #[inline(always)]
    pub fn set(self, offset: usize, word: Word) {
        // SAFETY: as for `get`.
        unsafe { self.at(offset, 1).write(MaybeUninit::new(word)) }
    }

    /// Copies `count` words, but at least `LEAST`, written or not. The target is in another memory,
    /// or at least `count` words further on.
    #[inline(always)]
    pub fn copy_few<const LEAST: usize>(self, target: Self, count: usize) {
        // SAFETY: as for `get`; both memories keep more than `LEAST` words of slack at their ends.
        // The read is volatile for the same reason as in `get_alone`.
        let copy = |offset| unsafe {
            target.at(offset, 1).write(self.at(offset, 1).read_volatile());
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
    fn at(self, offset: usize, length: usize) -> *mut MaybeUninit<Word> {
        self.end.check(self.pointer.wrapping_add(offset + length).addr());
        self.pointer.wrapping_add(offset)
    }
}

#[inline(always)]
fn written(word: Word) -> Word {
    assert!(!IS_CHECKED || word != UNWRITTEN, "read of a word that was never written");
    word
}

/// One of the lines of a program, small enough to live in a register.
pub struct Place<T>(*const T, End);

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
    pub fn first(lines: &[T]) -> Self {
        const { assert!(size_of::<T>() == Pc::LINE_BYTES) };
        Self(lines.as_ptr(), End::at(lines.as_ptr_range().end.addr()))
    }

    /// Of the first place.
    #[inline(always)]
    pub fn at(self, pc: Pc) -> Self {
        Self(self.0.wrapping_byte_add(pc.0 as usize), self.1)
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1), self.1)
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        self.1.check(self.0.wrapping_add(1).addr());
        // SAFETY: the fact on places.
        unsafe { &*self.0 }
    }
}

/// A function that has been compiled at run time.
#[cfg(native)]
pub struct MachineCode(memmap2::Mmap);

/// Where one starts.
#[cfg(native)]
#[derive(Clone, Copy)]
pub struct Entry(*const u8);

#[cfg(native)]
impl MachineCode {
    /// Nothing if the system refuses to make memory executable.
    pub fn new(bytes: &[u8]) -> Option<Self> {
        let mut pages = memmap2::MmapMut::map_anon(bytes.len()).ok()?;
        pages.copy_from_slice(bytes);
        pages.make_exec().ok().map(Self)
    }

    pub fn entry(&self) -> Entry {
        Entry(self.0.as_ptr())
    }
}

#[cfg(native)]
impl Entry {
    #[inline(always)]
    pub fn call<T>(self, machine: &mut T, stack: Cursor, heap: Cursor, landing: u64) -> u64 {
        type Words = *mut MaybeUninit<Word>;
        type Function<T> = extern "sysv64" fn(*mut T, Words, Words, u64) -> u64;
        // SAFETY: the fact on native code. It was compiled with this signature, and calls nothing.
        let function = unsafe { std::mem::transmute::<*const u8, Function<T>>(self.0) };
        function(machine, stack.pointer, heap.pointer, landing)
    }
}

/// For a line whose operation is not the one that its runner was chosen for.
#[inline(always)]
pub fn never() -> ! {
    if IS_CHECKED {
        panic!("a line has the wrong runner");
    }
    // SAFETY: the fact on runners.
    unsafe { std::hint::unreachable_unchecked() }
}
