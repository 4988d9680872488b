//! The programs in tests/, examples/, stdlib/ and benches/.

use std::path::{Path, PathBuf};

use acrwl::{Options, Program};

use crate::command::{assert_none, failed_tests, files_in, repository};

/// A test for each folder, so that they run side by side.
macro_rules! folders {
    ($($name:ident: $folder:literal,)*) => {
        $(#[test] fn $name() { run_directives(&programs($folder)); })*

        #[test]
        fn other_cases() {
            let mut others = programs("tests");
            others.retain(|path| ![$($folder),*].iter().any(|f| path.starts_with(repository().join(f))));
            run_directives(&others);
        }
    };
}

folders! {
    conformance_axioms: "tests/conformance/axioms",
    conformance_chr: "tests/conformance/chr",
    conformance_cliffs: "tests/conformance/cliffs",
    conformance_core: "tests/conformance/core",
    conformance_data: "tests/conformance/data",
    conformance_faults: "tests/conformance/faults",
    conformance_handlers: "tests/conformance/handlers",
    conformance_integers: "tests/conformance/integers",
    conformance_language: "tests/conformance/language",
    conformance_rejected: "tests/conformance/rejected",
    library: "tests/library",
    notation: "tests/notation",
    whole_programs: "tests/programs",
    machine: "tests/machine",
    directives_in_examples: "examples",
}

fn programs(folder: &str) -> Vec<PathBuf> {
    let files = files_in(&repository().join(folder), &["acrwl", "chr"]);
    assert!(!files.is_empty(), "{folder} has no programs");
    files
}

fn run_directives(paths: &[PathBuf]) {
    let paths: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
    assert_none(failed_tests(&paths).as_slice());
}

#[test]
fn examples_pass_their_cases() {
    let folder = repository().join("tests/examples");
    let run = |cases: PathBuf| {
        let example = repository().join("examples").join(cases.strip_prefix(&folder).unwrap());
        failed_tests(&[&cases, Path::new("--program"), &example.with_extension("acrwl")])
    };
    assert_none(&files_in(&folder, &["cases"]).into_iter().flat_map(run).collect::<Vec<_>>());
}

#[test]
fn every_example_has_goals_with_answers_and_no_warning() {
    for path in files_in(&repository().join("examples"), &["acrwl"]) {
        let program = Program::load(&path).unwrap();
        assert_eq!(program.warnings(), [], "{path:?}");
        assert!(!program.goals().is_empty(), "{path:?} has no goal");
        for goal in program.goals() {
            let first = goal.solve(&Options::default().max_steps(1_000_000_000)).next();
            assert!(matches!(first, Some(Ok(_))), "{path:?}: {goal}: {first:?}");
        }
    }
}

#[test]
fn the_benchmarks_check() {
    for path in files_in(&repository().join("benches"), &["acrwl"]) {
        assert_eq!(Program::load(&path).unwrap().warnings(), [], "{path:?}");
    }
}
