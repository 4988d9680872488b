//! Who has called whom. A chain of callers stays short: it skips the inside of the library, and all
//! of a recursion but its first call.

use acrwl_compile::{LandmarkId, Part};

use super::{MOST_FRAMES, Standing, Watcher};
use crate::control::Frames;
use crate::heap::{Array, Heap};
use crate::inquiry::scopes::{CALL, Held, Invocation, Position, held};
use crate::inquiry::sketch::Sketcher;
use crate::inquiry::{Call, Example, Recursion, Within};
use crate::store::Store;
use crate::word::{Pc, Word};

/// How many callers are kept, and how many are searched for the same function.
const MOST_CALLERS: usize = 12;
/// In nodes: the room for a value of the first failures, of the later ones, and of a caller.
const AMPLE_ROOM: usize = 1500;
const ROOM: usize = 120;
const CALLER_ROOM: usize = 30;
const AMPLY_SKETCHED: u64 = 500;
/// A recursion that is less deep is no suspect.
const LEAST_DEPTH: u64 = 16;

/// How deep the recursion of one function has gone.
#[derive(Default)]
pub(super) struct Descent {
    depth: u64,
    time: u64,
    /// The depth of `calls`.
    sketched_depth: u64,
    calls: Vec<Call>,
}

impl Descent {
    pub fn lasting(self, now: u64) -> Option<Recursion> {
        let Self { depth, time, calls, .. } = self;
        (time > now / 2 && !calls.is_empty()).then_some(Recursion { depth, calls })
    }
}

impl Watcher {
    pub(super) fn begin_call(
        &mut self,
        landmark: LandmarkId,
        arguments: Array<Word>,
        store: &mut Store,
        frames: &Frames,
    ) -> Word {
        let heap = &store.heap;
        let around = held(heap, frames, Position::of(frames), usize::MAX).next();
        let mut lines = frames.callers().skip(1).take(MOST_FRAMES).map(|(_, pc)| pc);
        let line = lines.find(|pc| pc.address().is_some()).unwrap_or(Pc::FAIL);
        let direct = around.map(|around| (around.call(), heap.load::<Invocation>(around.call())));
        let within =
            match around.and_then(Held::scope).map(|(_, own)| &self.landmarks[own.landmark].part) {
                Some(Part::Gather(_)) => Within::Values,
                Some(Part::Explore(_)) => Within::Explore,
                Some(Part::Handler) => Within::Handler,
                _ => direct.map_or(Within::Goal, |(_, direct)| direct.within),
            };
        self.tallies[landmark].is_driven |= matches!(within, Within::Explore | Within::Handler);

        let is_library = self.standings[landmark] == Standing::Library;
        let is_internal = is_library && line.address().is_some_and(|own| self.library_lines[own]);
        let visible =
            direct.and_then(|(saved, own)| if own.is_internal { own.caller } else { Some(saved) });
        // The call that this one continues.
        let previous = match direct {
            Some((_, own)) if is_internal && own.is_internal => direct,
            _ if is_library => None,
            _ => chain(heap, visible).find(|(_, own)| own.landmark == landmark),
        };
        let (caller, depth) = match previous {
            Some((saved, own)) if own.depth == 0 && !is_internal => (Some(saved), 1),
            Some((_, own)) => (own.caller, own.depth + 1),
            None => (visible, 0),
        };
        if let Some((saved, _)) = previous {
            let function =
                visible.filter(|_| is_internal).map(|own| heap.load::<Invocation>(own).landmark);
            self.descend(function.unwrap_or(landmark), depth, saved, store, frames);
        }
        let start = self.clock;
        store.heap.save(Invocation {
            sign: CALL,
            landmark,
            start,
            line,
            caller,
            arguments,
            depth,
            within,
            is_internal,
        })
    }

    /// The previous call is sketched, since its arguments have been evaluated by now.
    fn descend(
        &mut self,
        function: LandmarkId,
        depth: u64,
        previous: Word,
        store: &mut Store,
        frames: &Frames,
    ) {
        let descent = &mut self.descents[function];
        if depth <= descent.depth {
            return;
        }
        (descent.depth, descent.time) = (depth, self.clock);
        if depth >= LEAST_DEPTH.max(descent.sketched_depth + descent.sketched_depth / 4) {
            descent.sketched_depth = depth;
            self.descents[function].calls = self.example(store, frames, previous, None).calls;
        }
    }

    pub(super) fn example(
        &mut self,
        store: &mut Store,
        frames: &Frames,
        call: Word,
        values: Option<Array<Word>>,
    ) -> Example {
        self.sketched += 1;
        let room = if self.sketched <= AMPLY_SKETCHED { AMPLE_ROOM } else { ROOM };
        let (heap, mut sketcher) = (&store.heap, Sketcher::new(store));
        let values = values.map(|values| sketcher.sketch_all(values, room)).unwrap_or_default();
        // The variables inside the library are seldom shown, and must not use up the low numbers.
        let (spans, mut internal) = (&frames.image().code().spans, Sketcher::new(store));
        let calls = chain(heap, Some(call)).enumerate().map(|(index, (_, own))| {
            let sketcher = if own.is_internal { &mut internal } else { &mut sketcher };
            Call {
                landmark: own.landmark,
                time: own.start,
                span: own.line.address().map_or(spans[0], |address| spans[address]),
                arguments: sketcher
                    .sketch_all(own.arguments, if index == 0 { room } else { CALLER_ROOM }),
                depth: own.depth,
                is_internal: own.is_internal,
            }
        });
        let (calls, nodes) = (calls.collect(), sketcher.nodes + internal.nodes);
        store.heap.spend(nodes);
        Example { values, calls }
    }
}

/// A call and its callers.
fn chain(heap: &Heap, call: Option<Word>) -> impl Iterator<Item = (Word, Invocation)> {
    let load = |saved| (saved, heap.load::<Invocation>(saved));
    std::iter::successors(call.map(load), move |(_, own)| own.caller.map(load)).take(MOST_CALLERS)
}
