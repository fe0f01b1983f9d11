//! Notices a base that does not do as it is told: one that is stuck or switched off, or one that
//! steers like a car and cannot turn on the spot.

use crate::control::robot::{Command, RobotState};
use crate::control::tuning::{ASKEW, PATIENCE, TRACKING_ERROR};

/// Driving, or turning, since the base was last seen to respond.
#[derive(Default)]
struct Axis {
    seconds: f64,
    asked: f64,
    made: f64,
    has_failed: bool,
}

impl Axis {
    /// `error` is how far a sound base may be off. One that is told to move twice that, and makes under half
    /// of it, has failed.
    fn add(&mut self, seconds: f64, asked: f64, made: f64, error: f64, lag: f64) {
        if asked * self.asked <= 0.0 {
            *self = Self { has_failed: self.has_failed, ..Self::default() };
        }
        (self.seconds, self.asked, self.made) =
            (self.seconds + seconds, self.asked + asked, self.made + made);
        if self.made * self.asked.signum() > error / 2.0 {
            *self = Self::default();
        } else if self.seconds > PATIENCE + lag && self.asked.abs() > 2.0 * error {
            self.has_failed = true;
        }
    }
}

#[derive(Default)]
pub(super) struct ResponseCheck {
    /// The last command, and the robot's state when it was given.
    last: Option<(Command, RobotState)>,
    driving: Axis,
    turning: Axis,
}

impl ResponseCheck {
    /// Takes a command, `elapsed` seconds after the last, for a base that acts after `lag`.
    pub fn take(&mut self, command: Command, robot: RobotState, elapsed: f64, lag: f64) {
        let Some((asked, before)) = self.last.replace((command, robot)) else { return };
        let driven = (robot.position - before.position).dot(&before.forward());
        self.driving.add(elapsed, asked.speed * elapsed, driven, TRACKING_ERROR, lag);
        let turned = before.forward().perp(&robot.forward());
        self.turning.add(elapsed, asked.turn_rate * elapsed, turned, ASKEW, lag);
    }

    /// What the base has failed to do. It stands until the base is seen to do that.
    pub fn fault(&self) -> Option<&'static str> {
        if self.driving.has_failed {
            Some(
                "the base does not respond: it does not drive as it is told; check that it is free, \
                 and check `ugv/cmd_vel`, `stamped_cmd_vel` and `base_frame`",
            )
        } else if self.turning.has_failed {
            Some(
                "the base does not respond: it does not turn as it is told; it must be able to turn \
                 on the spot, as a differential drive is",
            )
        } else {
            None
        }
    }

    /// The base is told to stop, and nothing is known of it until the next command.
    pub fn pause(&mut self) {
        self.last = None;
    }
}
