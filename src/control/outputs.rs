//! What the planner tells the robot, the drone and the winch.

use nalgebra::Vector2;

use super::time::StampedSchedule;

/// A schedule for the robot, with what goes with it.
pub(crate) struct ScheduleUpdate {
    pub schedule: StampedSchedule,
    /// The peak speed of the plan's schedule; with none, of this one.
    pub speed: f64,
    /// The robot's heading, if it drives on a line.
    pub direction: Option<Vector2<f64>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Telemetry {
    /// The length to pay out, and the full length less that. `None` if the robot's place is unknown.
    pub winch_length: Option<f64>,
    pub slack: Option<f64>,
    pub speed_limit: Option<f64>,
}
