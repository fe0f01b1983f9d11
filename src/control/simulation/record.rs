//! The worst that has happened to the tether and the robot.

use std::fmt;

use nalgebra::Point3;

use crate::control::robot::RobotState;
use crate::model::options::Options;
use crate::model::site::{Accuracy, Look};

/// A gap this small, in metres, is a touch.
const TOUCH: f64 = 1e-3;

/// The least value of something, and when it had it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Least {
    pub value: f64,
    pub t: f64,
}

impl Least {
    const NONE: Self = Self { value: f64::INFINITY, t: 0.0 };

    fn offer(&mut self, t: f64, value: f64) {
        if value < self.value {
            *self = Self { value, t };
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub longest: f64,
    /// The tether's full length at the time, less the length in use.
    pub slack: Least,
    /// How far the drone was from where the tether is too flat, or touches the ground.
    pub lift: Least,
    /// The least gaps from obstacles to the tether, and to the robot's centre.
    pub tether_gap: Least,
    pub robot_gap: Least,
    /// The gap under which the robot has struck something.
    struck_under: f64,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            longest: 0.0,
            slack: Least::NONE,
            lift: Least::NONE,
            tether_gap: Least::NONE,
            robot_gap: Least::NONE,
            struck_under: 0.0,
        }
    }
}

impl Record {
    /// Takes in one moment, and returns the length in use.
    pub(super) fn measure(
        &mut self,
        t: f64,
        options: &Options,
        robot: &RobotState,
        drone: Point3<f64>,
    ) -> f64 {
        let (winch, rig) = options.rig().facing(robot.position, robot.heading);
        let (tether, (distance, height)) = (rig.tether, rig.span(winch, drone));
        let length = tether.in_use(distance, height);
        self.longest = self.longest.max(length);
        self.slack.offer(t, options.tether_length - length);
        self.lift.offer(t, tether.room_to_sink(distance, height));
        if let Some(site) = options.surroundings() {
            // Only a gap under the least so far matters, and looking no farther is quicker.
            let (curve, accuracy) = (
                rig.curve(winch, drone),
                Accuracy { needed: self.tether_gap.value.min(options.clearance), fineness: TOUCH },
            );
            let tether = site.tether_gap(&curve, accuracy, Look::within(self.tether_gap.value));
            self.tether_gap.offer(t, tether.map_or(f64::INFINITY, |gap| gap.distance));
            let own = site.robot_gap([robot.position; 2], Look::within(self.robot_gap.value));
            self.robot_gap.offer(t, own.map_or(f64::INFINITY, |gap| gap.distance));
            self.struck_under = options.robot_radius / 2.0;
        }
        length
    }

    /// What has gone wrong, if anything.
    pub fn fault(&self) -> Option<Fault> {
        let by = |what, least: Least| {
            (least.value < 0.0).then_some(Fault { what, by: Some(-least.value), t: least.t })
        };
        let touch = |what, least: Least, gap: f64| {
            (least.value < gap.max(TOUCH)).then_some(Fault { what, by: None, t: least.t })
        };
        by("tether overrun", self.slack)
            .or(by("tether too low", self.lift))
            .or(touch("tether on an obstacle", self.tether_gap, 0.0))
            .or(touch("robot against an obstacle", self.robot_gap, self.struck_under))
    }
}

pub(crate) struct Fault {
    pub what: &'static str,
    /// By how many metres, where that has a meaning.
    by: Option<f64>,
    pub t: f64,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.what)?;
        self.by.map_or(Ok(()), |by| write!(f, " by {by:.3} m"))
    }
}
