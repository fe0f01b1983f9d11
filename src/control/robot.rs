//! The state of the ground robot, and the command that drives it.

use nalgebra::{Point2, Vector2};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RobotState {
    pub position: Point2<f64>,
    /// Radians anticlockwise from the x axis.
    pub heading: f64,
    /// In the same frame as the position.
    pub velocity: Vector2<f64>,
    pub turn_rate: f64,
}

impl RobotState {
    /// The unit vector along which the robot faces.
    pub fn forward(&self) -> Vector2<f64> {
        Vector2::new(self.heading.cos(), self.heading.sin())
    }

    /// The state after going on in the same way for a short time.
    pub fn after(&self, seconds: f64) -> Self {
        let position = self.position + self.velocity * seconds;
        Self { position, heading: self.heading + self.turn_rate * seconds, ..*self }
    }
}

/// What a differential-drive base is told to do. The default is to stop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Command {
    /// Forwards, in m/s.
    pub speed: f64,
    /// Anticlockwise, in rad/s.
    pub turn_rate: f64,
}

/// The seconds that a base may take to act on a command.
pub(crate) const LAG_RANGE: (f64, f64) = (0.0, 2.0);

/// What a base can do.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Chassis {
    pub max_speed: f64,
    pub max_accel: f64,
    pub max_turn_rate: f64,
    /// Seconds from a command to its effect.
    pub lag: f64,
}

impl Default for Chassis {
    fn default() -> Self {
        Self { max_speed: 2.0, max_accel: 2.0, max_turn_rate: 2.0, lag: 0.1 }
    }
}

impl Chassis {
    /// The nearest thing to `wanted` that the base can do, `seconds` after it drove at `speed`.
    pub fn limit(&self, wanted: Command, speed: f64, seconds: f64) -> Command {
        let change = self.max_accel * seconds.max(0.0);
        Command {
            speed: (speed + (wanted.speed - speed).clamp(-change, change))
                .clamp(-self.max_speed, self.max_speed),
            turn_rate: wanted.turn_rate.clamp(-self.max_turn_rate, self.max_turn_rate),
        }
    }
}
