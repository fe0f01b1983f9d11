//! The speed limit as it arrives: its latest value, and the value that it has kept to lately.

use std::collections::VecDeque;

/// A limit that is older than this many seconds has stopped arriving.
const LIMIT_TIMEOUT: f64 = 0.5;
/// The limit must have been higher for this many seconds before the drone may go faster.
const STEADY_TIME: f64 = 1.0;

/// The speed limits of the last moments, each with its time.
#[derive(Default)]
pub(super) struct Limits(VecDeque<(f64, f64)>);

impl Limits {
    pub fn take(&mut self, limit: f64, now: f64) {
        // What is no speed allows none.
        let limit = if limit >= 0.0 { limit } else { 0.0 };
        if self.latest(now).is_none() {
            self.0.push_back((now, 0.0));
        }
        self.0.retain(|&(time, earlier)| earlier < limit && time > now - STEADY_TIME);
        self.0.push_back((now, limit));
    }

    pub fn latest(&self, now: f64) -> Option<f64> {
        self.0.back().filter(|(time, _)| now - time <= LIMIT_TIMEOUT).map(|&(_, limit)| limit)
    }

    /// The least of them. Each is lower than all after it.
    pub fn steady(&self, now: f64) -> f64 {
        self.latest(now).and(self.0.front()).map_or(0.0, |&(_, limit)| limit)
    }
}
