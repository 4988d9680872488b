//! Generated programs, axioms and goals, solved in every way there is. All must agree.
//!
//! ```text
//! ACRWL_CASES=100000 ACRWL_SEED=0 cargo test -p acrwl --test differential -- --nocapture
//! ```

mod algebra;
mod brute_force;
mod compare;
mod edits;
mod generate;
mod model;
mod random;
mod read;
mod shrink;
mod signature;
mod solvers;

use std::collections::BTreeMap;

use compare::{Disagreement, Verdict, compare};
use model::Case;
use solvers::{Run, Solvers};

const GOALS_PER_PROGRAM: usize = 4;
/// The slow checks run on the first programs, and then on one in eight.
const THOROUGH_PROGRAMS: u64 = 50;

#[test]
fn all_solvers_agree_on_generated_cases() {
    let (first, case_count) =
        (random::setting("ACRWL_SEED", 0), random::setting("ACRWL_CASES", 1000));
    let most_reports = random::setting("ACRWL_REPORTS", 3);
    let is_verbose = random::setting("ACRWL_VERBOSE", 0) > 0;
    let mut tally = Tally::default();
    let mut reports = 0;
    for seed in (first..).take((case_count as usize).div_ceil(GOALS_PER_PROGRAM)) {
        let (program, goals) = generate::generate(seed, GOALS_PER_PROGRAM);
        let text = program.text();
        let mut solvers = Solvers::load(&text).unwrap_or_else(|problem| panic!("{text}{problem}"));
        let thorough = seed < THOROUGH_PROGRAMS || seed % 8 == 0;
        for goal in goals {
            let case = Case { program: program.clone(), goal };
            if is_verbose {
                println!("-- seed {seed}\n{text}goal {}", case.goal_text());
            }
            let runs = solvers.run(&case.goal_text(), thorough);
            let runs =
                runs.unwrap_or_else(|problem| panic!("{text}{}\n{problem}", case.goal_text()));
            match compare(&case, &runs) {
                Ok(verdict) => tally.add(&runs, verdict),
                Err(found) => {
                    println!("-- seed {seed}: {}", report(case, &found, thorough));
                    reports += 1;
                    break;
                }
            }
        }
        assert!(
            reports < most_reports,
            "{reports} disagreements in {} cases",
            tally.count("cases")
        );
    }
    for (label, count) in &tally.0 {
        println!("{count:>7}  {label}");
    }
    assert_eq!(reports, 0, "the solvers disagree");
    // A generator or a budget that decides little would pass without showing anything.
    // A few cases are run only to look at one seed.
    if tally.count("cases") >= 100 {
        assert!(2 * tally.count("decided") > tally.count("cases"));
        assert!(4 * tally.count("decided, with answers") > tally.count("cases"));
    }
}

/// The smallest case that shows the same kind of disagreement, with what each solver said.
fn report(case: Case, found: &Disagreement, thorough: bool) -> String {
    let attempt = |case: &Case| {
        let runs =
            Solvers::load(&case.program.text()).ok()?.run(&case.goal_text(), thorough).ok()?;
        let again = compare(case, &runs).err().filter(|again| again.kind == found.kind)?;
        Some((runs, again))
    };
    let case = shrink::shrink(case, |smaller| attempt(smaller).is_some());
    let (runs, found) = attempt(&case).expect("a case fails the same way each time");
    let outcome = |run: &Run| {
        let first = &run.lines[..run.lines.len().min(6)];
        format!(
            "-- {}: {:?} after {}: {}\n",
            run.name,
            run.ending,
            run.lines.len(),
            first.join("; ")
        )
    };
    let outcomes: String = runs.iter().map(outcome).collect();
    format!(
        "{}: {}\n{}goal {}\n{outcomes}",
        found.kind,
        found.detail,
        case.program.text(),
        case.goal_text()
    )
}

#[derive(Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, runs: &[Run], verdict: Verdict) {
        let calculus_has_ended = runs.iter().any(|run| run.name == "lncec" && run.has_ended());
        let by_calculus =
            runs[0].has_ended() && calculus_has_ended && verdict.answers_were_compared;
        let by_brute_force = runs[0].has_ended() && verdict.brute_force_was_whole;
        let is_decided = by_calculus || by_brute_force;
        let mut labels = vec![
            ("cases".to_owned(), true),
            ("decided".to_owned(), is_decided),
            ("decided, against the calculus".to_owned(), by_calculus),
            ("decided, against brute force".to_owned(), by_brute_force),
            ("decided, with answers".to_owned(), is_decided && !runs[0].lines.is_empty()),
            ("decided, with several answers".to_owned(), is_decided && runs[0].lines.len() > 1),
        ];
        labels.extend(runs.iter().map(|run| (format!("{}: {:?}", run.name, run.ending), true)));
        for (label, applies) in labels {
            *self.0.entry(label).or_default() += usize::from(applies);
        }
    }

    fn count(&self, label: &str) -> usize {
        self.0.get(label).copied().unwrap_or(0)
    }
}
