//! When to collect garbage, and where the roots are.

use std::sync::Arc;

use crate::control::{Chain, Choice, Control, Frames, Height};
use crate::heap::{Field, HEAP_SLACK};
use crate::options::Collection;
use crate::store::{Marker, Outlook, Relocation, Store};
use crate::word::{Pc, State, Word};

const WORD: usize = size_of::<Word>();
/// The least room after a collection, in words. A small one stays in the processor's cache.
const LEAST_ROOM: usize = 1 << 19;
/// Up to this, room is cheap enough to make collections rare.
const AMPLE_ROOM: usize = 1 << 22;
/// Up to this, it is still cheaper than marking a large heap often.
const LARGE_ROOM: usize = 1 << 24;
/// An address has 32 bits, and a task may allocate far past the limit.
const MOST_WORDS: usize = 3 << 30;

pub(super) struct Collector {
    /// The bytes that the machine may use.
    pub allowance: usize,
    /// Whether the latest collection has dropped a constant, which only the next one frees.
    pub has_forgotten: bool,
    /// The steps, and the top of the heap, after the latest collection.
    latest: (u64, usize),
}

/// One of the two walks over the roots.
trait Pass {
    /// Whether the frames that it has seen are those with the visited flag.
    const FLAGS_FRAMES: bool;
    fn root(&mut self, store: &mut Store, word: Word) -> Word;
    fn updated_cell(&mut self, store: &mut Store, address: usize) -> usize;
}

impl Pass for Marker {
    const FLAGS_FRAMES: bool = true;

    #[inline]
    fn root(&mut self, store: &mut Store, word: Word) -> Word {
        self.trace(store, word)
    }

    fn updated_cell(&mut self, store: &mut Store, address: usize) -> usize {
        self.trace_cell(store, address);
        address
    }
}

impl Pass for Relocation {
    const FLAGS_FRAMES: bool = false;

    #[inline]
    fn root(&mut self, _: &mut Store, word: Word) -> Word {
        self.word(word)
    }

    fn updated_cell(&mut self, _: &mut Store, address: usize) -> usize {
        self.address(address)
    }
}

/// In bytes. The room in the heap counts as used, since it soon will be.
pub(super) fn memory(store: &Store, control: &Control) -> usize {
    store.heap.top.max(store.heap.limit) * WORD + memory_beside_heap(store, control)
}

fn memory_beside_heap(store: &Store, control: &Control) -> usize {
    store.side_memory() + control.memory()
}

impl Collector {
    pub fn new(store: &mut Store, control: &Control) -> Self {
        let allowance = control.options.max_memory / 8 * 7;
        set_room(store, control, LEAST_ROOM.min(allowance / WORD / 4));
        Self { allowance, has_forgotten: false, latest: (0, 0) }
    }

    /// Whether to collect although the heap has room.
    pub fn is_due(&self, store: &Store, control: &Control) -> bool {
        let ((steps, top), heap) = (self.latest, &store.heap);
        let size = heap.top
            + control.frames.current
            + control.choices.len() * 8
            + store.trail.entries().len();
        // A program that reads much and allocates little gains from having its data packed, and its
        // evaluated suspensions skipped. After this long a collection costs next to nothing.
        let is_worth_compacting =
            heap.top > top + top / 8 && control.budget.steps() - steps > 8 * (size as u64 + 65_536);
        is_worth_compacting || memory(store, control) > self.allowance
    }

    /// False if what is left leaves too little room to go on.
    #[cold]
    pub fn collect(&mut self, store: &mut Store, control: &mut Control) -> bool {
        let constants = store.constants_size;
        clear_stale_values(store, control);
        store.rewind_solver();
        let mut marker = Marker::new(store, constants);
        visit_branch(&mut marker, store, control);
        self.mark_shared(&mut marker, store, control);
        mark_choices(&mut marker, store, control);
        let mut relocation = marker.finish();
        visit_branch(&mut relocation, store, control);
        for height in (0..control.choices.len()).map(Height::new) {
            visit_choice(&mut relocation, store, control, height);
            let heap = &mut control.choices[height].heap;
            *heap = relocation.address(*heap as usize) as u32;
        }
        control
            .shared
            .iter_mut()
            .flat_map(|shared| &mut shared.value)
            .for_each(|value| *value = relocation.word(*value));
        relocation.apply(store);
        self.latest = (control.budget.steps(), store.heap.top);

        // The marks of the next collection need room too.
        let allowed =
            (self.allowance.saturating_sub(memory_beside_heap(store, control)) / WORD / 16 * 15)
                .min(MOST_WORDS);
        let traced =
            store.heap.top - constants + control.frames.current + control.choices.len() * 8;
        let available = allowed.saturating_sub(store.heap.top);
        let wanted = (traced * 3 / 2)
            .max((traced * 4).min(LARGE_ROOM))
            .max((traced * 8).clamp(LEAST_ROOM, AMPLE_ROOM));
        set_room(store, control, wanted.min(available / 4 * 3));
        available > traced / 8 && control.frames.current < MOST_WORDS
    }

    fn mark_shared(&mut self, marker: &mut Marker, store: &mut Store, control: &mut Control) {
        self.has_forgotten = false;
        for shared in &mut control.shared {
            let (Some(value), before) = (shared.value, marker.marked) else { continue };
            shared.value = Some(marker.trace(store, value));
            shared.review(marker.marked - before, self.allowance / WORD / 4);
            self.has_forgotten |= shared.value.is_none();
        }
    }
}

/// Takes back the updates that were not trailed, of the suspensions that are running again.
fn clear_stale_values(store: &mut Store, control: &Control) {
    if control.budget.choices_made > 1 {
        let cells =
            control.frames.callers().map(|(frame, _)| control.frames.header(frame).1.cell());
        cells
            .filter(|&cell| cell != 0)
            .for_each(|cell| store.heap.memory.set(cell, State::RUNNING.0));
    }
}

fn set_room(store: &mut Store, control: &Control, room: usize) {
    store.heap.meter.ceiling =
        control.options.max_memory.saturating_sub(memory_beside_heap(store, control));
    let heap = &mut store.heap;
    heap.limit =
        if control.options.collection == Collection::Always { heap.top } else { heap.top + room };
    let capacity = heap.limit + HEAP_SLACK + 1024;
    if !(capacity..capacity * 2).contains(&heap.memory.capacity()) {
        heap.memory.resize(capacity);
    }
}

/// Newest first, so that a change which only a later branch could see is undone at once.
fn mark_choices(marker: &mut Marker, store: &mut Store, control: &mut Control) {
    let mut trail = store.trail.replace_entries(Vec::new());
    let (mut kept, mut deferred) = (Vec::new(), Vec::new());
    for height in (0..control.choices.len()).map(Height::new).rev() {
        let Choice { trail: start, time, .. } = control.choices[height];
        trail.extend(deferred.drain(..).rev());
        for entry in trail.drain(start as usize..).rev() {
            match entry.outlook(&store.heap, time) {
                Outlook::Undone => kept.extend(marker.trace_entry(store, entry)),
                Outlook::Deferred => deferred.push(entry),
                Outlook::Dropped => {}
            }
        }
        control.choices[height].trail = kept.len() as u32;
        visit_choice(marker, store, control, height);
    }
    control.choices.iter_mut().for_each(|choice| choice.trail = kept.len() as u32 - choice.trail);
    kept.reverse();
    store.trail.replace_entries(kept);
}

fn visit_branch(pass: &mut impl Pass, store: &mut Store, control: &mut Control) {
    let Frames { current, pc, .. } = control.frames;
    visit_frames(pass, store, &mut control.frames, current, pc);
    store.constraints = Field::from_word(pass.root(store, store.constraints.to_word()));
    for index in 0..store.sharing.candidate_count() {
        let roots = store.sharing.roots_of(index).map(|root| *root);
        let roots =
            [Word::cell(pass.updated_cell(store, roots[0].address())), pass.root(store, roots[1])];
        store.sharing.roots_of(index).into_iter().zip(roots).for_each(|(own, root)| *own = root);
    }
    for variable in store.integers.cells.indices() {
        store.integers.cells[variable] = pass.root(store, store.integers.cells[variable]);
    }
    control.jobs.for_each_root(|root| *root = pass.root(store, *root));
    control.capsules.for_each_root(|root| *root = pass.root(store, *root));
    control.tables.for_each_root(|root| *root = pass.root(store, *root));
}

fn visit_choice(pass: &mut impl Pass, store: &mut Store, control: &mut Control, height: Height) {
    let choice = &mut control.choices[height];
    visit_frames(pass, store, &mut control.frames, choice.frame as usize, choice.alternative);
    choice.constraints = Field::from_word(pass.root(store, choice.constraints.to_word()));
}

/// Walks from a frame that waits at `pc` to the first caller that this pass has seen.
fn visit_frames<P: Pass>(
    pass: &mut P,
    store: &mut Store,
    frames: &mut Frames,
    mut frame: usize,
    mut pc: Pc,
) {
    let (image, mut awaited) = (Arc::clone(frames.image()), usize::MAX);
    loop {
        let ((link, chain), stack) = (frames.header(frame), &mut frames.stack);
        if link.is_visited() == P::FLAGS_FRAMES {
            return;
        }
        stack.set(frame, link.toggle_visited().0);
        image.for_each_live(pc, |slot| {
            if slot != awaited && stack.get(frame + slot).is_pointer() {
                stack.set(frame + slot, pass.root(store, stack.get(frame + slot)));
            }
        });
        if chain.cell() != 0 {
            stack.set(
                frame + 1,
                Chain::new(chain.caller(), pass.updated_cell(store, chain.cell())).0,
            );
        }
        (frame, pc, awaited) = (chain.caller(), link.pc(), link.result());
    }
}
