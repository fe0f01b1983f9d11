//! The drone's poses that were of no use.

use crate::control::time::seconds_between;
use crate::control::tuning::PATIENCE;

#[derive(Default)]
pub(super) struct Rejections {
    /// Since the node started.
    pub count: u64,
    /// When the last came, and its fault.
    pub last: Option<(i64, String)>,
}

impl Rejections {
    pub fn add(&mut self, now: i64, fault: String) {
        (self.count, self.last) = (self.count + 1, Some((now, fault)));
    }

    pub fn last_fault(&self) -> Option<&str> {
        self.last.as_ref().map(|(_, fault)| fault.as_str())
    }

    /// The last fault, for long enough that a reader of the status cannot miss it.
    pub fn recent_fault(&self, now: i64) -> Option<&str> {
        let (came, fault) = self.last.as_ref()?;
        (seconds_between(*came, now) <= PATIENCE).then_some(fault.as_str())
    }
}
