//! Lets one thread end the solve that another is running.
//!
//! A long loop that finds the token cancelled gives up in whatever way it can, and the planner then
//! reports the cancellation in place of that outcome. Passes that are linear in the flight's size, and
//! the verifier, run to their end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that its clones share. The default is a new one, which is not cancelled.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends every solve that holds a clone, now or later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
