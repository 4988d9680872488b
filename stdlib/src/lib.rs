//! The sources of the library, built into the binary.

/// The module that is always in scope.
pub const PRELUDE: &str = include_str!("../Prelude.acrwl");

/// The modules that a program can import, each with its name.
pub const MODULES: &[(&str, &str)] = &[("Search", include_str!("../Search.acrwl"))];
