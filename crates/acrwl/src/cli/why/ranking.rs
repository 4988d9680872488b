//! Picks the few findings that matter most.

use std::cmp::Reverse;

use acrwl_compile::Part;
use acrwl_machine::{Aside, Failure, Within};

use super::narrator::Narrator;
use super::reason::{Kind, Reason};
use super::{Ending, Question};
use crate::Stop;

const MOST_FAILURES: usize = 3;
const MOST_ASIDES: usize = 2;
const MOST_RECURSIONS: usize = 2;

pub(super) fn reasons(
    narrator: &Narrator,
    question: &Question,
    ending: &Ending,
    has_answers: bool,
) -> Vec<Reason> {
    let mut reasons = match (&question.stop, ending) {
        (Some(Stop::Error(_)), Ending::Stopped(Stop::Error(_))) => {
            return Vec::from_iter(narrator.error());
        }
        (Some(Stop::Error(_)), _) => return Vec::new(),
        (Some(_), Ending::Enough | Ending::Stopped(_)) => endless(narrator),
        (None, _) | (_, Ending::Exhausted) => Vec::new(),
    };
    if has_answers {
        return reasons;
    }
    let room = MOST_FAILURES - reasons.len();
    // That a table or an inner search has no value is news only if nothing inside has failed.
    let is_vague = |own: &Failure| {
        matches!(narrator.findings.landmarks[own.landmark].part, Part::Table(_) | Part::Gather(_))
    };
    let counted = failures(narrator, |own| own.aside.is_none() && !is_vague(own), room);
    let most_vague = usize::from(counted.is_empty());
    reasons.extend(counted);
    reasons.extend(failures(narrator, |own| own.aside.is_none() && is_vague(own), most_vague));
    // Only a value that is wrong, and not one that is missing, can come of a failure that was got over.
    if reasons.first().is_none_or(|first| first.kind == Kind::Condition) {
        let all = &narrator.findings.failures;
        let is_repeat = |own: &Failure| {
            let rank = |own: &Failure| (own.aside.is_some(), own.first_time);
            all.iter().any(|other| other.landmark == own.landmark && rank(other) < rank(own))
        };
        let is_wanted =
            |own: &Failure| is_telling_aside(narrator, own) && !is_vague(own) && !is_repeat(own);
        let mut asides = failures(narrator, is_wanted, MOST_ASIDES);
        asides.extend(narrator.idle_handler_rules());
        reasons.extend(asides.into_iter().take(MOST_ASIDES));
    }
    reasons
}

fn endless(narrator: &Narrator) -> Vec<Reason> {
    let mut recursions: Vec<_> = narrator.findings.recursions.iter().collect();
    recursions.sort_by_key(|own| (own.calls[0].is_internal, Reverse(own.depth)));
    let reasons: Vec<_> =
        recursions.iter().take(MOST_RECURSIONS).map(|own| narrator.recursion(own)).collect();
    if reasons.is_empty() { Vec::from_iter(narrator.position()) } else { reasons }
}

/// The conditions of one call's rules make one reason.
fn failures(narrator: &Narrator, is_wanted: impl Fn(&Failure) -> bool, most: usize) -> Vec<Reason> {
    let mut ranked: Vec<_> =
        narrator.findings.failures.iter().filter(|own| is_wanted(own)).collect();
    // Of like failures, the one that came last is the one that the search got furthest with.
    ranked.sort_by_key(|own| (class(narrator, own), Reverse(own.first_time)));
    let mut groups = Vec::<Vec<&Failure>>::new();
    for failure in ranked {
        let guarded = narrator.guarded_call(failure);
        match groups
            .iter_mut()
            .find(|group| guarded.is_some() && narrator.guarded_call(group[0]) == guarded)
        {
            Some(group) => group.push(failure),
            None => groups.push(vec![failure]),
        }
    }
    let landmarks = &narrator.findings.landmarks;
    groups.iter_mut().for_each(|group| group.sort_by_key(|own| landmarks[own.landmark].span));
    groups.iter().take(most).map(|group| narrator.failure(group[0], &group[1..])).collect()
}

/// What never goes well comes before what only sorts out some candidates.
fn class(narrator: &Narrator, failure: &Failure) -> u8 {
    match narrator.findings.landmarks[failure.landmark].part {
        Part::Explore(_) => 0,
        Part::Rule { .. } | Part::Answer => 4,
        _ if has_never_passed(narrator, failure) => 1,
        Part::Call(_) => 2,
        _ => 3,
    }
}

fn has_never_passed(narrator: &Narrator, failure: &Failure) -> bool {
    narrator.findings.tallies[failure.landmark].passed == 0
}

/// A step function or a handler is meant to try much that fails.
fn is_telling_aside(narrator: &Narrator, failure: &Failure) -> bool {
    match (failure.aside, failure.within) {
        (None, _) => false,
        (Some(Aside::Guard), _) | (_, Within::Explore | Within::Handler) => {
            has_never_passed(narrator, failure)
        }
        (Some(_), Within::Goal | Within::Values) => true,
    }
}
