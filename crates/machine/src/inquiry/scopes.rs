//! The records that marked code keeps in its frames. They lie in the heap, so the collector frees
//! them and backtracking finds the right ones. Their flags are never taken back.

use acrwl_compile::LandmarkId;
use smallvec::SmallVec;

use super::Within;
use crate::control::Frames;
use crate::heap::{Array, Fields, Heap, enum_field, index_field, record};
use crate::word::{Pc, Symbol, Tag, Word};

index_field!(LandmarkId);
enum_field!(Within: Goal, Values, Explore, Handler);

/// No value has these words, and each kind of record starts with one.
pub(super) const SCOPE: Word = Tag::constant(Symbol::NOTHING).at(1);
pub(super) const CALL: Word = Tag::constant(Symbol::NOTHING).at(2);

record! {
    /// A part of the program that is running.
    pub(super) struct Scope {
        sign: Word,
        landmark: LandmarkId,
        start: u64,
        /// The [`Invocation`] that it belongs to.
        call: Word,
        values: Array<Word>,
        has_left: bool,
        has_failed: bool,
        /// Nothing around it has gone well, which stays so until it is left.
        is_crucial: bool,
        /// These two are for a call: some rule has come to a condition, or to its right-hand side.
        is_tested: bool,
        has_applied: bool,
    }
}

record! {
    /// A call. It lasts as long as a suspension that the call has made. See [`super::Call`].
    pub(super) struct Invocation {
        sign: Word,
        landmark: LandmarkId,
        start: u64,
        line: Pc,
        caller: Option<Word>,
        arguments: Array<Word>,
        depth: u64,
        within: Within,
        is_internal: bool,
    }
}

/// A record, and where it lies.
#[derive(Clone, Copy)]
pub(super) enum Held {
    Scope(Word, Scope),
    Call(Word),
}

/// A frame whose slots are those of a line.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub frame: usize,
    pub pc: Pc,
}

impl Position {
    pub fn of(frames: &Frames) -> Self {
        Self { frame: frames.current, pc: frames.pc }
    }
}

impl Scope {
    pub fn update(self, heap: &mut Heap, saved: Word) {
        self.write(&mut heap.memory, saved.address() + 1);
    }
}

impl Held {
    pub fn call(self) -> Word {
        match self {
            Self::Scope(_, scope) => scope.call,
            Self::Call(call) => call,
        }
    }

    pub fn scope(self) -> Option<(Word, Scope)> {
        match self {
            Self::Scope(saved, scope) => Some((saved, scope)),
            Self::Call(_) => None,
        }
    }
}

/// The records in at most `most` frames from `position` outwards, innermost first.
pub(super) fn held<'a>(
    heap: &'a Heap,
    frames: &'a Frames,
    position: Position,
    most: usize,
) -> impl Iterator<Item = Held> + 'a {
    // The slot that waits for a callee's result holds nothing yet.
    let outwards = std::iter::successors(Some((position, usize::MAX)), |(own, _)| {
        let (link, chain) = frames.header(own.frame);
        let caller = Position { frame: chain.caller(), pc: link.pc() };
        (caller.frame != 0).then_some((caller, link.result()))
    });
    outwards.take(most).filter(|(own, _)| own.pc.address().is_some()).flat_map(|(own, awaited)| {
        let mut found = SmallVec::<[Word; 6]>::new();
        frames.image().for_each_live(own.pc, |slot| {
            if slot != awaited
                && let word = frames.stack.get(own.frame + slot)
                && word.is(Symbol::ARRAY)
                && matches!(heap.items(word).first(), Some(&(SCOPE | CALL)))
                && !found.contains(&word)
            {
                found.push(word);
            }
        });
        // The heap is in order of age.
        found.sort_unstable_by_key(|word| std::cmp::Reverse(word.address()));
        found.into_iter().map(|word| match heap.items(word)[0] {
            SCOPE => Held::Scope(word, heap.load(word)),
            _ => Held::Call(word),
        })
    })
}
