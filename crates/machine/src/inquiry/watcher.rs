//! Carries out the notes of marked code, and sees each failure.

mod blame;
mod calls;

use std::sync::Arc;

use acrwl_compile::{
    Address, Code, Instruction, Landmark, LandmarkId, Landmarks, Note, Part, Routine,
};
use acrwl_diagnostic::FileId;
use acrwl_program::{Lifting, Origin, Program};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use self::calls::Descent;
use super::ledger::{Entry, Ledger};
use super::scopes::{Held, Position, SCOPE, Scope, held};
use super::{Aside, Findings, Tally};
use crate::control::{Control, Frames};
use crate::heap::{Array, Heap};
use crate::image::{Image, Special, slot};
use crate::machine::{Machine, Observer};
use crate::store::Store;
use crate::word::{Pc, Word};

/// How far out one event looks.
const MOST_FRAMES: usize = 200;
/// A failure that has come so often is taken for typical.
const FREQUENT: u64 = 1000;

pub(super) struct Watcher {
    landmarks: IndexVec<LandmarkId, Landmark>,
    standings: IndexVec<LandmarkId, Standing>,
    library_lines: IndexVec<Address, bool>,
    tallies: IndexVec<LandmarkId, Tally>,
    descents: IndexVec<LandmarkId, Descent>,
    ledger: Ledger,
    clock: u64,
    /// How many failures have been sketched.
    sketched: u64,
    /// Where the interpreter's latest step began, unless that has failed.
    latest: Option<Position>,
}

/// Whose a landmark is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Library,
    /// A call or rule of a function that stands for notation, such as a `case`.
    Notation,
    User,
}

impl Watcher {
    pub fn new(
        program: &Program,
        code: &Code,
        Landmarks { all: landmarks, .. }: Landmarks,
        is_library: impl Fn(FileId) -> bool,
    ) -> Self {
        let standing = |landmark: &Landmark| match landmark.part {
            _ if is_library(landmark.span.file) => Standing::Library,
            Part::Call(function) | Part::Rule { function, .. } => {
                match program.functions[function].origin {
                    Origin::Declared { .. } | Origin::Lifted(Lifting::Local) => Standing::User,
                    Origin::Lifted(_) => Standing::Notation,
                }
            }
            _ => Standing::User,
        };
        Self {
            standings: landmarks.iter().map(standing).collect(),
            library_lines: code.spans.iter().map(|span| is_library(span.file)).collect(),
            tallies: index_vec![Tally::default(); landmarks.len()],
            descents: landmarks.iter().map(|_| Descent::default()).collect(),
            landmarks,
            ledger: Ledger::default(),
            clock: 0,
            sketched: 0,
            latest: None,
        }
    }

    pub fn has_frequent_failure(&self) -> bool {
        self.ledger.largest_count() >= FREQUENT
    }

    pub fn finish(mut self, machine: Option<&mut Machine>) -> Findings {
        let (mut running, mut standing) = (Vec::new(), Vec::new());
        if let Some(Machine { store, control, .. }) = machine {
            let frames = &control.frames;
            let records = || held(&store.heap, frames, Position::of(frames), usize::MAX);
            let is_undecided = |scope: &Scope| self.landmarks[scope.landmark].part != Part::Goal;
            let scopes = records().filter_map(Held::scope).map(|(_, scope)| scope);
            running = scopes.filter(is_undecided).map(|scope| scope.start).collect();
            running.sort_unstable();
            let call = records().next().map(Held::call);
            standing =
                call.map(|call| self.example(store, frames, call, None).calls).unwrap_or_default();
        }
        // A call that is still running may yet find a rule, and a search its path.
        let is_settled = |entry: &Entry| match self.landmarks[entry.failure.landmark].part {
            _ if entry.failure.aside.is_some() => true,
            Part::Condition(_) => running.binary_search(&entry.call.1).is_err(),
            _ => running.binary_search(&entry.scope).is_err(),
        };
        let failures = self.ledger.finish(is_settled);
        let recursions = self.descents.into_iter().filter_map(|own| own.lasting(self.clock));
        let recursions = recursions.collect();
        Findings {
            landmarks: self.landmarks,
            tallies: self.tallies,
            failures,
            recursions,
            standing,
        }
    }

    fn take_note(&mut self, image: &Image, store: &mut Store, control: &mut Control) {
        let Some(&Instruction::Routine { to, routine: Routine::Note(note), ref arguments }) =
            image.instruction(control.frames.pc)
        else {
            return;
        };
        let values: SmallVec<[Word; 8]> =
            arguments.iter().map(|&from| control.frames.get(slot(from))).collect();
        let result = self.perform(note, &values, store, control);
        store.heap.spend(1);
        self.latest = None;
        control.frames.set(slot(to), result);
        control.frames.pc =
            if matches!(note, Note::Fail(_)) { Pc::FAIL } else { control.frames.pc.next() };
    }

    fn perform(
        &mut self,
        note: Note,
        values: &[Word],
        store: &mut Store,
        control: &Control,
    ) -> Word {
        let frames = &control.frames;
        match note {
            Note::Enter(landmark) => self.enter(landmark, values, store, control),
            Note::Current => current_call(&store.heap, frames).unwrap_or(Word::ZERO),
            Note::Keep => Word::ZERO,
            Note::Leave => {
                self.leave(values[0], &mut store.heap);
                Word::ZERO
            }
            Note::Fail(landmark) => {
                self.blame(Some(landmark), Position::of(frames), store, control);
                Word::ZERO
            }
        }
    }

    fn enter(
        &mut self,
        landmark: LandmarkId,
        values: &[Word],
        store: &mut Store,
        control: &Control,
    ) -> Word {
        self.clock += 1;
        self.tallies[landmark].entered += 1;
        let (start, frames) = (self.clock, &control.frames);
        let values = Array::of(&mut store.heap, values);
        let call = match self.landmarks[landmark].part {
            Part::Goal | Part::Call(_) | Part::Firing(_) => {
                self.begin_call(landmark, values, store, frames)
            }
            Part::Rule { is_default, .. } => self.apply(landmark, is_default, store, control),
            Part::Condition(_) => self.test(&mut store.heap, frames),
            _ => current_call(&store.heap, frames).expect("the goal is around everything"),
        };
        let (has_left, has_failed, is_crucial, is_tested, has_applied) = Default::default();
        store.heap.save(Scope {
            sign: SCOPE,
            landmark,
            start,
            call,
            values,
            has_left,
            has_failed,
            is_crucial,
            is_tested,
            has_applied,
        })
    }

    /// A rule has come to a condition, which says more than that another rule's patterns do not match.
    fn test(&mut self, heap: &mut Heap, frames: &Frames) -> Word {
        let (saved, call) = self.running_call(heap, frames);
        if call.has_failed && !call.is_tested {
            self.ledger.review(call.start, |entry| entry.scope != call.start);
        }
        Scope { is_tested: true, ..call }.update(heap, saved);
        call.call
    }

    /// A rule applies, so what has failed before has only told the rules apart.
    fn apply(
        &mut self,
        rule: LandmarkId,
        is_default: bool,
        store: &mut Store,
        control: &Control,
    ) -> Word {
        let (saved, call) = self.running_call(&store.heap, &control.frames);
        if call.has_applied {
            return call.call;
        }
        Scope { has_applied: true, ..call }.update(&mut store.heap, saved);
        self.tallies[call.landmark].passed += 1;
        let may_surprise = is_default && self.standings[rule] == Standing::User;
        self.ledger.review(call.start, |entry| {
            entry.failure.aside.get_or_insert(Aside::Default);
            may_surprise && entry.scope != call.start
        });
        if may_surprise && !self.ledger.has_entry_since(call.start) {
            self.record(rule, Some(Aside::Default), None, call.call, store, control);
        }
        call.call
    }

    fn leave(&mut self, saved: Word, heap: &mut Heap) {
        let scope: Scope = heap.load(saved);
        if scope.has_left {
            return;
        }
        Scope { has_left: true, ..scope }.update(heap, saved);
        let mut ledger = std::mem::take(&mut self.ledger);
        // Its own failures were only on the way to this value.
        if scope.has_failed {
            ledger.review(scope.start, |entry| entry.scope != scope.start);
        }
        match self.landmarks[scope.landmark].part {
            Part::Condition(_) | Part::Constraint(_) => {
                self.tallies[scope.landmark].passed += 1;
            }
            Part::Explore(_) => ledger.review(scope.start, |_| false),
            Part::Table(_) => {
                ledger.review(scope.start, |entry| entry.failure.landmark != scope.landmark)
            }
            Part::Call(_) | Part::Gather(_) => {
                ledger.review(scope.start, |Entry { failure, call, .. }| {
                    failure.aside =
                        failure.aside.or(self.aside(scope.landmark, call.0, failure.within));
                    failure.aside.is_some()
                })
            }
            _ => {}
        }
        self.ledger = ledger;
    }

    /// The scope of the call whose rules are being tried.
    fn running_call(&self, heap: &Heap, frames: &Frames) -> (Word, Scope) {
        let is_call = |(_, scope): &(Word, Scope)| {
            let part = &self.landmarks[scope.landmark].part;
            matches!(part, Part::Goal | Part::Call(_) | Part::Firing(_))
        };
        let mut scopes =
            held(heap, frames, Position::of(frames), usize::MAX).filter_map(Held::scope);
        scopes.find(is_call).expect("the goal is around everything")
    }
}

impl Observer for Watcher {
    fn advance(&mut self, Machine { store, control, .. }: &mut Machine) {
        loop {
            let (here, image) = (Position::of(&control.frames), control.frames.image());
            // Nothing is live on the way to `Fail`, so the scopes are those of the step before.
            if is_doomed(image, here.pc) {
                let is_task =
                    |pc| matches!(image.instruction(pc), None | Some(Instruction::Routine { .. }));
                self.latest = self.latest.filter(|own| own.frame == here.frame || is_task(own.pc));
                return self.fail(store, control);
            }
            self.latest = Some(here);
            if !matches!(
                image.instruction(here.pc),
                Some(Instruction::Routine { routine: Routine::Note(_), .. })
            ) {
                return;
            }
            self.take_note(&Arc::clone(image), store, control);
        }
    }

    fn fail(&mut self, store: &mut Store, control: &Control) {
        let Some(latest) = self.latest.take() else { return };
        // A task may have moved its frame.
        let of_task = Position { frame: control.frames.current, pc: Special::Tasks.pc() };
        self.blame(
            None,
            if latest.pc.address().is_some() { latest } else { of_task },
            store,
            control,
        );
    }
}

/// The call whose rule has the code that is running.
fn current_call(heap: &Heap, frames: &Frames) -> Option<Word> {
    held(heap, frames, Position::of(frames), usize::MAX).next().map(Held::call)
}

fn is_doomed(image: &Image, mut pc: Pc) -> bool {
    while let Some(&Instruction::Jump { target }) = image.instruction(pc) {
        pc = Pc::of(target);
    }
    pc == Pc::FAIL
}
