//! Says whose a failure is, and whether it counts.

use acrwl_compile::{LandmarkId, Part};
use acrwl_program::Gathering;
use smallvec::SmallVec;

use super::{MOST_FRAMES, Standing, Watcher};
use crate::control::Control;
use crate::inquiry::ledger::Entry;
use crate::inquiry::scopes::{Held, Invocation, Position, Scope, held};
use crate::inquiry::{Aside, Failure, Within};
use crate::store::Store;
use crate::word::Word;

/// What the scopes around a failure make of it.
enum Weight {
    /// With the calls that were looked at.
    Counts(SmallVec<[Word; 4]>),
    Aside(Aside),
    Normal,
}

impl Watcher {
    /// `failed` is the landmark of a call of `failed`. Otherwise the innermost scope has failed.
    pub(super) fn blame(
        &mut self,
        failed: Option<LandmarkId>,
        position: Position,
        store: &mut Store,
        control: &Control,
    ) {
        // A probe tries what the program never asks for.
        if control.jobs.probe().is_some() {
            return;
        }
        let records = || held(&store.heap, &control.frames, position, MOST_FRAMES);
        let own = records().find_map(Held::scope).filter(|_| failed.is_none());
        let (landmark, call) = match (failed, own, records().next()) {
            (Some(landmark), _, Some(innermost)) => (landmark, innermost.call()),
            (_, Some((_, scope)), _) if self.may_be_blamed(scope) => (scope.landmark, scope.call),
            _ => return,
        };
        let scopes = records().filter_map(Held::scope);
        let (aside, crucial) = match self.weigh(landmark, store.heap.load(call), scopes) {
            Weight::Counts(calls) => (None, calls),
            Weight::Aside(aside) => (Some(aside), SmallVec::new()),
            Weight::Normal => return,
        };
        if self.ledger.is_full() {
            let scopes = records().filter_map(Held::scope);
            self.ledger.make_room(&scopes.map(|(_, scope)| scope.start).collect::<Vec<_>>());
        }
        if let Some((saved, scope)) = own {
            Scope { has_failed: true, ..scope }.update(&mut store.heap, saved);
        }
        for saved in crucial {
            Scope { is_crucial: true, ..store.heap.load(saved) }.update(&mut store.heap, saved);
        }
        self.record(landmark, aside, own.map(|(_, scope)| scope), call, store, control);
    }

    /// Most of the machine's own failures only ask for the next result.
    fn may_be_blamed(&self, scope: Scope) -> bool {
        match self.landmarks[scope.landmark].part {
            Part::Call(_) => !scope.has_applied && !scope.is_tested && !scope.has_failed,
            Part::Condition(_) => !scope.has_left,
            Part::Explore(_)
            | Part::Table(_)
            | Part::Constraint(_)
            | Part::Answer
            | Part::Gather(Gathering::Once | Gathering::Optimum(..)) => {
                !scope.has_left && !scope.has_failed
            }
            _ => false,
        }
    }

    fn weigh(
        &self,
        landmark: LandmarkId,
        call: Invocation,
        scopes: impl Iterator<Item = (Word, Scope)>,
    ) -> Weight {
        // Whether it is in the right-hand side of the next call.
        let mut is_in_body = false;
        let mut calls = SmallVec::new();
        for (saved, scope) in scopes {
            match self.landmarks[scope.landmark].part {
                Part::Rule { .. } => is_in_body = true,
                Part::Explore(_) if scope.has_left => return Weight::Normal,
                Part::Firing(_) if !is_in_body => {
                    let has_passed = scope.has_applied || self.tallies[scope.landmark].passed > 0;
                    let is_telling = !has_passed && self.standings[landmark] != Standing::Library;
                    return if is_telling { Weight::Aside(Aside::Guard) } else { Weight::Normal };
                }
                Part::Call(_) if scope.has_applied && !is_in_body => return Weight::Normal,
                Part::Call(_) if scope.has_left => {
                    let aside = self.aside(scope.landmark, call.landmark, call.within);
                    return aside.map_or(Weight::Normal, Weight::Aside);
                }
                Part::Call(_) if scope.is_crucial => break,
                Part::Call(_) | Part::Firing(_) => {
                    calls.push(saved);
                    is_in_body = false;
                }
                _ => {}
            }
        }
        Weight::Counts(calls)
    }

    /// What is left of a failure in a call of `failing`, once `around` has given a value. Nothing
    /// if that is how the library, or a recursion, comes to the end of its values.
    pub(super) fn aside(
        &self,
        around: LandmarkId,
        failing: LandmarkId,
        within: Within,
    ) -> Option<Aside> {
        let is_own_values =
            self.standings[around] == Standing::Notation && within == Within::Values;
        match within {
            _ if self.standings[around] == Standing::Library => None,
            _ if around == failing && !is_own_values => None,
            Within::Values => Some(Aside::Values),
            _ if matches!(self.landmarks[around].part, Part::Gather(_)) => Some(Aside::Values),
            _ => Some(Aside::Alternative),
        }
    }

    pub(super) fn record(
        &mut self,
        landmark: LandmarkId,
        aside: Option<Aside>,
        scope: Option<Scope>,
        saved_call: Word,
        store: &mut Store,
        control: &Control,
    ) {
        let call: Invocation = store.heap.load(saved_call);
        let is_call = matches!(self.landmarks[landmark].part, Part::Call(_));
        let line = match call.caller {
            Some(caller) if call.is_internal => Some(store.heap.load::<Invocation>(caller).line),
            _ => (is_call || self.standings[landmark] == Standing::Library).then_some(call.line),
        };
        let values = scope.filter(|_| !is_call).map(|scope| scope.values);
        let example = self.example(store, &control.frames, saved_call, values);
        self.clock += 1;
        let (within, first_time, examples) = (call.within, self.clock, vec![example]);
        self.ledger.push(Entry {
            failure: Failure { landmark, aside, within, count: 1, first_time, examples },
            line,
            call: (call.landmark, call.start),
            scope: scope.map_or(self.clock, |scope| scope.start),
        });
    }
}
