//! Programs of closures against the oracles.

use std::cell::Cell;

use freechr::{Limits, Stepper, Transition};

use crate::for_all;
use crate::model::{Value, embed, programs, queries};
use crate::refined::{State, occurrences};
use crate::very_abstract::{is_step, results};

fn state_of(stepper: &Stepper<'_, Value>) -> State {
    State {
        query: stepper.query().cloned().collect(),
        store: stepper.store().map(|(id, &value)| (id, value)).collect(),
        history: stepper.history().map(|(rule, ids)| (rule.parse().unwrap(), ids.into())).collect(),
        next_id: stepper.next_id(),
    }
}

#[test]
fn the_stepper_goes_through_the_states_of_the_refined_semantics() {
    for_all(1000, (programs(), queries()), |(rules, query)| {
        let (program, occurrences) = (embed(&rules).0, occurrences(&rules));
        let (mut stepper, mut oracle) = (program.stepper(query.clone()), State::new(&query));
        while oracle.is_small() {
            let goes_on = oracle.step(&rules, &occurrences);
            assert_eq!(stepper.next().is_some(), goes_on);
            assert_eq!(state_of(&stepper), oracle);
            if !goes_on {
                break;
            }
        }
    });
}

/// Theorem 1.
#[test]
fn each_transition_is_a_very_abstract_step_or_changes_nothing() {
    for_all(300, (programs(), queries()), |(rules, query)| {
        let program = embed(&rules).0;
        let mut stepper = program.stepper(query);
        let mut state = state_of(&stepper);
        while let Some(transition) = stepper.next() {
            let before = state.abstracted();
            state = state_of(&stepper);
            if before.len() > 14 || !state.is_small() {
                break;
            }
            match transition {
                Transition::Apply { .. } => assert!(is_step(&rules, &before, &state.abstracted())),
                _ => assert_eq!(before, state.abstracted()),
            }
        }
    });
}

#[test]
fn a_run_fires_the_same_rules_on_the_same_values() {
    let (cases, ended, firings) = (Cell::new(0), Cell::new(0), Cell::new(0));
    for_all(2000, (programs(), queries()), |(rules, query)| {
        let oracle = State::new(&query).run(&rules, &occurrences(&rules));
        let (program, log) = embed(&rules);
        let mut stepper = program.stepper(query.clone());
        while stepper.history().count() < oracle.history.len() {
            stepper.next().unwrap();
        }
        let expected = std::mem::take(&mut *log.lock().unwrap());

        let result = program.run_within(query, Limits::none().store(20).steps(1 << 16));
        let fired = log.lock().unwrap();
        if oracle.query.is_empty() {
            assert_eq!(*fired, expected);
            assert_eq!(result, Ok(oracle.store.iter().map(|&(_, value)| value).collect()));
            ended.set(ended.get() + 1);
        } else {
            assert_eq!(fired[..expected.len()], expected);
        }
        cases.set(cases.get() + 1);
        firings.set(firings.get() + expected.len());
    });
    assert!(2 * ended.get() > cases.get() && firings.get() > 5 * cases.get());
}

#[test]
fn no_rule_that_removes_applies_to_a_final_store() {
    for_all(1000, (programs(), queries()), |(rules, query)| {
        let limits = Limits::none().store(14).steps(5000);
        let Ok(store) = embed(&rules).0.run_within(query, limits) else { return };
        for rule in rules.iter().filter(|rule| rule.kept < rule.heads.len()) {
            assert_eq!(results(rule, &store).next(), None);
        }
    });
}
