//! Cells, which are suspensions and logic variables, and the trail that takes changes to them back.

mod classes;
mod compact;
mod constraints;
mod dependence;
mod integers;
mod owners;
mod sharing;
mod trail;

use acrwl_program::FunctionId;
use rustc_hash::FxHashMap;

pub use self::classes::{Classes, SeenForms};
pub use self::compact::{Marker, Relocation};
pub use self::constraints::{Constraints, Disequalities, Disequality, Operands};
pub use self::integers::Integers;
pub use self::owners::{Entry, Level, Owners};
pub use self::sharing::{Age, Sharing};
pub use self::trail::{Outlook, Trail, TrailEntry};
#[cfg(native)]
pub use self::{dependence::Dependence, sharing::Evaluation};
use crate::heap::Heap;
use crate::word::{Moment, Pc, State, Symbol, Word};

/// All that terms are made of.
pub struct Store {
    pub heap: Heap,
    pub trail: Trail,
    pub constraints: Constraints,
    pub integers: Box<Integers>,
    pub sharing: Sharing,
    pub owners: Owners,
    pub classes: Classes,
    /// The words at the bottom of the heap, which never move: constants, and then inputs.
    pub constants_size: usize,
    /// Those that have a value.
    pub inputs: FxHashMap<FunctionId, Word>,
}

impl Store {
    pub fn new(heap: Heap, classes: Classes, commits: Commits) -> Self {
        Self {
            constants_size: heap.top,
            inputs: FxHashMap::default(),
            heap,
            trail: Trail::new(),
            constraints: Constraints::EMPTY,
            integers: Box::default(),
            sharing: Sharing::new(commits),
            owners: Owners::default(),
            classes,
        }
    }

    /// Follows cells that have values. Gives a node, a constant, a variable or a suspension.
    #[inline(always)]
    pub fn deref(&mut self, mut word: Word) -> Word {
        while word.is_cell() {
            let state = self.state(word);
            if state != State::SETTLED {
                let Some(decided) = state.decided() else { break };
                self.sharing.dependence.read(decided);
            }
            word = self.heap.field(word, 1);
        }
        word
    }

    /// The same, but nothing for a suspension.
    #[inline(always)]
    pub fn evaluated(&mut self, mut word: Word) -> Option<Word> {
        while word.is_cell() {
            match self.state(word) {
                State::UNBOUND => break,
                State::SETTLED => {}
                state => self.sharing.dependence.read(state.decided()?),
            }
            word = self.heap.field(word, 1);
        }
        Some(word)
    }

    #[inline(always)]
    pub fn deref_field(&mut self, node: Word, index: usize) -> Word {
        self.deref(self.heap.field(node, index))
    }

    /// The same, and the field skips a cell from now on if that has its value for good.
    #[inline(always)]
    pub fn shorten_field(&mut self, node: Word, index: usize) -> Word {
        let field = self.heap.field(node, index);
        if field.is_cell() && self.state(field) == State::SETTLED {
            self.heap.memory.set(node.address() + index, self.heap.field(field, 1));
        }
        self.deref(field)
    }

    #[inline(always)]
    pub fn state(&self, cell: Word) -> State {
        State(self.heap.field(cell, 0))
    }

    /// Of a word that has been dereferenced. So is `is_suspension`.
    #[inline(always)]
    pub fn is_variable(&self, word: Word) -> bool {
        word.is_cell() && self.state(word) == State::UNBOUND
    }

    #[inline(always)]
    pub fn is_suspension(&self, word: Word) -> bool {
        word.is_cell() && self.state(word) != State::UNBOUND
    }

    /// Whether a value is a suspension that is being evaluated, or stands for one.
    pub fn is_running(&mut self, value: Word) -> bool {
        let value = self.deref(value);
        value.is_cell() && self.state(value) == State::RUNNING
    }

    /// Whether a variable can be bound with nobody to tell.
    #[inline(always)]
    pub fn is_unwatched(&self, variable: Word) -> bool {
        self.heap.field(variable, 1) == State::UNWATCHED && !self.owners.may_be_outside(variable)
    }

    #[inline]
    pub fn fresh(&mut self) -> Word {
        Word::cell(self.heap.append(&[State::UNBOUND.0, State::UNWATCHED]))
    }

    /// The node with new variables for fields.
    pub fn most_general(&mut self, symbol: Symbol) -> Word {
        let fields: smallvec::SmallVec<[Word; 4]> =
            (0..self.heap.symbols[symbol].arity).map(|_| self.fresh()).collect();
        self.heap.build(symbol, &fields)
    }

    pub fn suspend(&mut self, entry: Pc, arguments: &[Word]) -> Word {
        self.suspend_as(State::suspended(entry, arguments.len()), arguments)
    }

    pub fn suspend_as(&mut self, state: State, arguments: &[Word]) -> Word {
        let address = self.heap.append(&[state.0]);
        self.heap.append(if arguments.is_empty() { &[Word::ZERO] } else { arguments });
        Word::cell(address)
    }

    /// Binds a variable, with no occurs check and no regard for its constraints.
    #[inline(always)]
    pub fn assign(&mut self, variable: Word, value: Word) {
        let is_trailed = self.trail.decide(&mut self.heap, variable);
        let state = if is_trailed { State::trailed(self.trail.now()) } else { State::SETTLED };
        overwrite(&mut self.heap, variable.address(), state, value);
    }

    /// Replaces the second word of an unbound variable.
    fn set_note(&mut self, variable: Word, note: Word) {
        self.trail.decide(&mut self.heap, variable);
        overwrite(&mut self.heap, variable.address(), State::UNBOUND, note);
    }

    /// Whether a node may be given an equal field for good, going by what has been read so far.
    pub fn may_overwrite(&self, node: Word) -> bool {
        !self.trail.is_old(node.address()) || self.sharing.dependence.latest().is_none()
    }

    /// Replaces a field by what was found out about it, within [`Self::tracking_reads`].
    pub fn improve_field(&mut self, node: Word, index: usize, value: Word) {
        let address = node.address() + index;
        let is_old = self.trail.is_old(address);
        let Some(latest) = self.sharing.dependence.latest().filter(|_| is_old) else {
            if is_old {
                self.trail.keep(&self.heap, value);
            }
            return self.heap.memory.set(address, value);
        };
        // Through a cell, so that whoever reads the field depends on the same decisions.
        let cell =
            Word::cell(self.heap.append(&[State::trailed(latest.min(self.trail.now())).0, value]));
        self.trail.set_field(&mut self.heap, address, cell);
    }

    /// Runs `work` so that every decision that it reads counts, and gives the latest of those too.
    /// `earlier` is that of the work which this continues.
    #[inline]
    pub fn tracking_reads<T>(
        &mut self,
        earlier: Option<Moment>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Moment>) {
        let outer = self.sharing.dependence.set_aside();
        earlier.into_iter().for_each(|earlier| self.sharing.dependence.read(earlier));
        let result = work(self);
        (result, self.sharing.dependence.take_up(outer).latest())
    }

    /// The bytes in use beside the heap.
    pub fn side_memory(&self) -> usize {
        self.trail.memory()
            + self.sharing.memory()
            + self.owners.memory()
            + self.classes.memory()
            + self.integers.memory()
    }
}

/// Whether the program may drop choices as needless, which takes seeing every decision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Commits {
    Never,
    Possible,
}

impl AsMut<Heap> for Store {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut Heap {
        &mut self.heap
    }
}

#[inline(always)]
fn overwrite(heap: &mut Heap, address: usize, state: State, payload: Word) {
    let cell = heap.memory.cursor().ahead(address);
    cell.set(0, state.0);
    cell.set(1, payload);
}
