//! Turns a dependency's panic on bad input into an error.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local!(static EXPECTED: Cell<bool> = const { Cell::new(false) });

/// Runs `work`. If it panics, nothing is printed, and the panic's message is the error.
pub(crate) fn catch<T>(work: impl FnOnce() -> T + UnwindSafe) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                print(info);
            }
        }));
    });
    EXPECTED.set(true);
    let outcome = panic::catch_unwind(work);
    EXPECTED.set(false);
    outcome.map_err(|panic| panic.downcast_ref::<String>().cloned().unwrap_or_default())
}
