//! What the planner allows: the speed limit, both now and lately, and the tether's slack.

use std::collections::VecDeque;

/// A limit that is older than this many seconds has stopped arriving.
const LIMIT_TIMEOUT: f64 = 0.5;
/// The limit must have been higher for this many seconds before the drone may go faster.
const STEADY_TIME: f64 = 1.0;

#[derive(Default)]
pub(super) struct RecentLimits {
    /// The speed limits of the last moments, each with its time.
    speeds: VecDeque<(f64, f64)>,
    /// The tether's latest slack, with its time.
    slack: Option<(f64, f64)>,
}

impl RecentLimits {
    pub fn take(&mut self, limit: f64, now: f64) {
        // What is no speed allows none.
        let limit = if limit >= 0.0 { limit } else { 0.0 };
        if self.latest(now).is_none() {
            self.speeds.push_back((now, 0.0));
        }
        self.speeds.retain(|&(time, earlier)| earlier < limit && time > now - STEADY_TIME);
        self.speeds.push_back((now, limit));
    }

    pub fn take_slack(&mut self, slack: f64, now: f64) {
        self.slack = Some((now, slack));
    }

    pub fn slack(&self, now: f64) -> Option<f64> {
        self.slack.filter(|(time, _)| now - time <= LIMIT_TIMEOUT).map(|(_, slack)| slack)
    }

    pub fn latest(&self, now: f64) -> Option<f64> {
        self.speeds.back().filter(|(time, _)| now - time <= LIMIT_TIMEOUT).map(|&(_, limit)| limit)
    }

    /// The least of them. Each is lower than all after it.
    pub fn steady(&self, now: f64) -> f64 {
        self.latest(now).and(self.speeds.front()).map_or(0.0, |&(_, limit)| limit)
    }
}
