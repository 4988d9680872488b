//! Tests of the whole product. docs/testing.md describes the files that they read.

mod command;
mod command_line;
mod corpus;
mod data;
mod fmt;
mod generated_plans;
mod integers;
mod library_api;
mod lsp;
#[cfg(unix)]
mod manual;
mod native;
mod pipelines;
mod planning;
mod plans;
mod problem_codes;
#[path = "../differential/random.rs"]
#[allow(dead_code, reason = "the other generators use the rest")]
mod random;
mod repl;
mod scale;
mod small_stack;
mod tables;
mod testing;
mod why;
