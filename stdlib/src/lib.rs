//! The sources of the library, built into the binary.

/// The module that is always in scope.
pub const PRELUDE: &str = include_str!("../Prelude.acrwl");

/// The modules that a program can import, each with its name.
pub const MODULES: &[(&str, &str)] = &[
    ("Array", include_str!("../Array.acrwl")),
    ("Constraint", include_str!("../Constraint.acrwl")),
    ("Debug", include_str!("../Debug.acrwl")),
    ("Gamma", include_str!("../Gamma.acrwl")),
    ("Grid", include_str!("../Grid.acrwl")),
    ("List", include_str!("../List.acrwl")),
    ("Map", include_str!("../Map.acrwl")),
    ("Mset", include_str!("../Mset.acrwl")),
    ("Nat", include_str!("../Nat.acrwl")),
    ("Plan", include_str!("../Plan.acrwl")),
    ("Search", include_str!("../Search.acrwl")),
    ("Set", include_str!("../Set.acrwl")),
    ("Text", include_str!("../Text.acrwl")),
];

/// The functions that a plain `import` opens. Any other lower-case name may be a logic variable in
/// a user's program, so this table never grows. A new function is written `Module.name`, or is
/// listed in the import.
const OPENED: &[(&str, &str)] = &[
    (
        "Prelude",
        "abs all any anyOf card div drop elem elements failed filter foldl foldr fst head length \
         map max members min mod mset not pick range reverse select set size snd sort sum tail \
         take zip",
    ),
    ("Gamma", "gamma gammaSequence isStable outcomes"),
    (
        "List",
        "allDifferent concat concatMap dropWhile find indexed init insertAnywhere isPrefix \
         isSorted iterate last lookup maximum minimum nth null partition permutation product \
         replicate sortOn subsequence tails takeWhile unzip zipWith",
    ),
    (
        "Mset",
        "counts differenceMset filterMset foldMset fromCounts intersectionMset mapMset \
         occurrences subMset sumMset support unionMset",
    ),
    ("Nat", "add anyNat fromInt leq less mul power sub toInt"),
    ("Search", "cheapest reachable shortest"),
    (
        "Set",
        "anySubset cartesian delete difference disjoint filterSet foldSet foldlSet insert \
         intersection mapSet member powerset subset union unions",
    ),
];

/// Whether a plain `import` of the library's `module` opens its `function`.
pub fn opens(module: &str, function: &str) -> bool {
    OPENED.iter().any(|&(own, names)| own == module && names.split(' ').any(|own| own == function))
}

/// How a program that has only a plain `import` writes a function: `last`, or `List.transpose`.
pub fn written_name(module: &str, function: &str) -> String {
    if opens(module, function) { function.to_owned() } else { format!("{module}.{function}") }
}
