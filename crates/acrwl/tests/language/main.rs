//! Generated programs in all of the language, each held against a plain reference evaluator under
//! every search, with and without optimisation.
//!
//! ```text
//! ACRWL_CASES=100000 cargo test -p acrwl --profile profiling --test language -- --nocapture
//! ```
//!
//! | variable | default | sets |
//! |---|---|---|
//! | `ACRWL_CASES` | 600 | The number of goals. Each seed gives one program with five |
//! | `ACRWL_SEED` | 0 | The first seed |
//! | `ACRWL_REPORTS` | 3 | How many disagreements end the run |
//! | `ACRWL_VERBOSE` | 0 | With 1, prints each case before it runs |
//! | `ACRWL_WITHOUT` | | The features to leave out, as in `values,loops`. `feature.rs` names them |

mod compare;
#[path = "../differential/edits.rs"]
mod edits;
mod feature;
mod generate;
mod instances;
mod library;
mod make;
mod model;
mod print;
#[path = "../differential/random.rs"]
mod random;
mod reference;
mod report;
mod run;
mod shrink;
mod tally;
mod types;

use std::rc::Rc;

use acrwl::{Goal, Program};

use compare::{Fault, Judge, PATIENCE, Verdict};
use feature::{Feature, Features};
use model::Case;
use print::Spelling;
use run::{Ending, Setup};
use tally::Tally;

const GOALS_PER_PROGRAM: usize = 5;
/// A goal that ends within so many steps also runs with a collection at every opportunity.
const FEW_STEPS: u64 = 2000;
/// The reference recurses as deep as its fuel lets it, and the engine need not make its own stack.
const STACK_BYTES: usize = 1 << 30;

#[test]
fn the_machine_agrees_with_the_reference() {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(try_generated_cases);
    thread.unwrap().join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

fn try_generated_cases() {
    let (first, case_count) =
        (random::setting("ACRWL_SEED", 0), random::setting("ACRWL_CASES", 600));
    let (most_reports, is_verbose) =
        (random::setting("ACRWL_REPORTS", 3), random::setting("ACRWL_VERBOSE", 0) > 0);
    let features = Feature::all_but(&std::env::var("ACRWL_WITHOUT").unwrap_or_default());
    let general: Vec<_> = library::general().into_iter().map(Rc::new).collect();
    let library = [library::general(), library::special()].concat();
    let (mut tally, mut reports) = (Tally::default(), 0);
    let seeds = (first..).take((case_count as usize).div_ceil(GOALS_PER_PROGRAM));
    for (seed, spelling) in seeds.flat_map(|seed| spellings(seed, &features)) {
        let (functions, goals) = generate::generate(seed, &features, &general, GOALS_PER_PROGRAM);
        let source = print::source(&functions, &goals, spelling);
        let program = Program::from_source("case.acrwl", &source.program);
        let mut case = Case { functions, goal: goals[0].clone(), spelling };
        for (goal, text) in goals.into_iter().zip(&source.goals) {
            let listing = || format!("-- seed {seed}\n{}goal {text}", source.program);
            if is_verbose {
                println!("{}", listing());
            }
            case.goal = goal;
            let goal = program.clone().and_then(|program| program.goal(text));
            let goal = goal.unwrap_or_else(|error| panic!("{}\n{error}", listing()));
            assert!(shrink::is_bound(&case), "{}\nhas a variable out of scope", listing());
            let mut meaning = reference::meaning(&case, &library);
            meaning.features.extend((spelling == Spelling::Notation).then_some(Feature::Notation));
            if !meaning.features.is_subset(&features) {
                continue;
            }
            let judge = Judge { meaning: &meaning, shown: case.goal.shown(), patience: PATIENCE };
            match try_every_setup(&judge, &goal) {
                Ok(verdict) => tally.add(&judge, verdict),
                Err((setup, fault)) => {
                    let report = report::report(case, &library, setup, fault);
                    println!("-- seed {seed}: {fault:?} under {setup}\n{report}");
                    reports += 1;
                    break;
                }
            }
        }
        if reports == most_reports {
            break;
        }
    }
    println!("{tally}");
    assert_eq!(reports, 0, "the machine and the reference disagree");
    tally.assert_enough_are_decided(&features);
}

/// Every second program is tried once more, in other words.
fn spellings(seed: u64, features: &Features) -> impl Iterator<Item = (u64, Spelling)> + use<> {
    let is_respelled = seed.is_multiple_of(2) && features.contains(&Feature::Notation);
    [(seed, Spelling::Plain)].into_iter().chain(is_respelled.then_some((seed, Spelling::Notation)))
}

fn try_every_setup(judge: &Judge, goal: &Goal) -> Result<Verdict, (Setup, Fault)> {
    let (mut verdict, mut is_small) = (Verdict::Decided, true);
    for setup in Setup::all() {
        if setup.collects_always && !is_small {
            continue;
        }
        let (run, judgement) = judge.try_setup(goal, setup);
        is_small &= run.ending != Ending::CutOff && run.steps <= FEW_STEPS;
        if judgement.map_err(|found| (setup, found.fault))? == Verdict::Undecided {
            verdict = Verdict::Undecided;
        }
    }
    Ok(verdict)
}
