//! The sources of the library, built into the binary.

/// The module that is always in scope.
pub const PRELUDE: &str = include_str!("../Prelude.acrwl");

/// The modules that a program can import, each with its name.
pub const MODULES: &[(&str, &str)] = &[
    ("Gamma", include_str!("../Gamma.acrwl")),
    ("List", include_str!("../List.acrwl")),
    ("Mset", include_str!("../Mset.acrwl")),
    ("Nat", include_str!("../Nat.acrwl")),
    ("Search", include_str!("../Search.acrwl")),
    ("Set", include_str!("../Set.acrwl")),
];
