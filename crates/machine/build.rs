//! Decides whether the inner loop may jump from one operation straight to the next. Those jumps are
//! written as calls, which take no stack only where the optimiser is sure to see them as tail calls.

use std::env;

fn main() {
    let is_one_of = |name, values: &[&str]| env::var(name).is_ok_and(|own| values.contains(&&*own));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    if is_one_of("OPT_LEVEL", &["2", "3"])
        && is_one_of("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && is_one_of("CARGO_CFG_TARGET_FAMILY", &["unix"])
        && env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_none()
    {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
