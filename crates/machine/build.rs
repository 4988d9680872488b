//! Decides whether the inner loop may jump from one operation straight to the next. Those jumps are
//! written as calls, which take no stack only where the optimiser is sure to see them as tail calls.
//!
//! Debug assertions keep it from that. A flag can turn them on behind this script's back, so the
//! loop itself looks at those.
//!
//! It also decides whether there is native code, for which the feature alone is not enough.

use std::env;

fn main() {
    let is_one_of = |name, values: &[&str]| env::var(name).is_ok_and(|own| values.contains(&&*own));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    if is_one_of("OPT_LEVEL", &["2", "3"])
        && is_one_of("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && is_one_of("CARGO_CFG_TARGET_FAMILY", &["unix"])
    {
        println!("cargo::rustc-cfg=tail_calls");
    }
    println!("cargo::rustc-check-cfg=cfg(native)");
    if is_one_of("CARGO_FEATURE_NATIVE", &["1"])
        && is_one_of("CARGO_CFG_TARGET_ARCH", &["x86_64"])
        && is_one_of("CARGO_CFG_TARGET_FAMILY", &["unix"])
    {
        println!("cargo::rustc-cfg=native");
    }
}
