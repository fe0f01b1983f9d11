//! Times are whole nanoseconds on the node's clock, and spans of time are seconds.

use crate::model::schedule::{Waypoint, state_at};

/// The seconds from one time to another.
pub(crate) fn seconds_between(from: i64, to: i64) -> f64 {
    to.saturating_sub(from) as f64 / 1e9
}

pub(crate) fn later(time: i64, seconds: f64) -> i64 {
    time.saturating_add((seconds * 1e9).round() as i64)
}

/// The share of the way to its input that a first-order low-pass filter goes in `seconds`.
pub(super) fn low_pass(seconds: f64, time_constant: f64) -> f64 {
    -(-seconds / time_constant).exp_m1()
}

/// The present, on two clocks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Now {
    /// The node's clock, which flights run on. `None` until a simulated one has started.
    pub clock: Option<i64>,
    /// Seconds since the node started, on a clock that never pauses or jumps. Solves run on it.
    pub uptime: f64,
}

/// A schedule on the node's clock. With no waypoints it means: stop.
#[derive(Clone, Debug, Default)]
pub(crate) struct StampedSchedule {
    pub frame: String,
    /// When the waypoints' times are zero.
    pub start: i64,
    pub waypoints: Vec<Waypoint>,
    /// For a robot that stands, the headings from which and to which it turns on the spot.
    pub turn: Option<[f64; 2]>,
}

impl StampedSchedule {
    pub fn new(frame: String, start: i64, waypoints: Vec<Waypoint>) -> Self {
        Self { frame, start, waypoints, turn: None }
    }

    /// Where it has the robot at `time`, if that is between its start and its end.
    pub fn under_way_at(&self, time: i64) -> Option<Waypoint> {
        let t = seconds_between(self.start, time);
        let last = self.waypoints.last()?;
        (0.0..last.t).contains(&t).then(|| state_at(&self.waypoints, t))
    }
}
