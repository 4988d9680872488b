//! Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::Exit;

/// The flag that Ctrl-C sets. The first call installs the handler. A second Ctrl-C, while the flag
/// is still set, ends the process: the first may have come in the middle of a very long step.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let interrupted = Arc::new(AtomicBool::new(false));
        // If these fail, Ctrl-C keeps its usual meaning and ends the process.
        _ = flag::register_conditional_shutdown(SIGINT, Exit::Stopped as i32, interrupted.clone());
        _ = flag::register(SIGINT, Arc::clone(&interrupted));
        interrupted
    };
    Arc::clone(FLAG.get_or_init(install))
}

/// Forgets a Ctrl-C that has been dealt with.
pub(super) fn clear_interrupt() {
    interrupt_flag().store(false, Ordering::Relaxed);
}

pub(super) fn is_interrupted() -> bool {
    interrupt_flag().load(Ordering::Relaxed)
}
