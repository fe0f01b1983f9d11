//! Where the drone is: as seen, or, once it is no longer seen, as it is presumed to fly on.
//!
//! A drone that obeys its speed limit flies on until the limit of zero acts, and then brakes. One
//! that does not keeps its last pace: to the end of its plan, or with no plan for a few seconds.

use nalgebra::{Point2, Point3, Vector3};

use super::motion::{Motion, MotionFilter};
use super::progress::{Pace, Progress, Sighting};
use super::search::DRIFTING;
use crate::control::replan::tether_using;
use crate::control::settings::DroneSettings;
use crate::control::time::seconds_between;
use crate::model::options::Options;

/// A drone with no plan is presumed to fly straight on for this many seconds. Beyond that the robot
/// would be as likely to drive away from it as towards it.
const DEAD_RECKONING: f64 = 10.0;
/// A drone this little above the anchor, in metres, may be on the ground or on the robot's deck.
const GROUND_LEVEL: f64 = 0.6;

pub(super) fn is_at_ground_level(drone: Point3<f64>, options: &Options) -> bool {
    drone.z < options.anchor_height + GROUND_LEVEL
}

/// Whether the drone rests on the ground, where the robot need do nothing for it.
pub(super) fn has_landed(drone: &Motion, robot: Point2<f64>, options: &Options) -> bool {
    let (distance, height) = options.rig().span(robot, drone.position);
    is_at_ground_level(drone.position, options)
        && drone.velocity.norm() < DRIFTING
        && tether_using(options, 0.05).room(distance, height) >= 0.0
}

pub(super) struct Drone(MotionFilter);

pub(super) struct Forecast {
    pub drone: Motion,
    /// Zero with no plan.
    pub pace: Pace,
    pub lost: bool,
}

impl Drone {
    pub fn new(stamp: i64, position: Point3<f64>) -> Self {
        Self(MotionFilter::new(stamp, position))
    }

    pub fn see(&mut self, stamp: i64, position: Point3<f64>) {
        self.0.update(stamp, position);
    }

    pub fn is_lost(&self, now: i64, settings: &DroneSettings) -> bool {
        seconds_between(self.0.stamp, now) > settings.uav_timeout
    }

    pub fn sighting(
        &self,
        now: i64,
        flight_start: Option<i64>,
        settings: &DroneSettings,
    ) -> Sighting {
        let time = if self.is_lost(now, settings) { self.0.stamp } else { now };
        Sighting { time, drone: self.0.at(time), settled: self.0.is_settled(), flight_start }
    }

    pub fn forecast(
        &self,
        now: i64,
        progress: Option<&Progress>,
        settings: &DroneSettings,
    ) -> Forecast {
        let pace = progress.map_or(Pace::default(), |progress| progress.pace);
        if !self.is_lost(now, settings) {
            return Forecast { drone: self.0.at(now), pace, lost: false };
        }
        let last = self.0.motion;
        let on_plan = progress
            .filter(|progress| progress.is_on_path() && pace.t < progress.route.flight.duration());
        let cruising = match on_plan {
            _ if settings.uav_obeys => settings.uav_timeout + settings.uav_lag,
            Some(_) => f64::INFINITY,
            None => DEAD_RECKONING,
        };
        // By `unseen` seconds after the last sighting: how far it has flown, in seconds at its last
        // speed, and the share of that speed which is left.
        let braking = (last.velocity.norm() / settings.uav_accel).max(1e-3);
        let flown = |unseen: f64| {
            let braked = (unseen - cruising).clamp(0.0, braking);
            (
                unseen.min(cruising) + braked - braked * braked / (2.0 * braking),
                1.0 - braked / braking,
            )
        };
        let (seconds, share) = flown(seconds_between(self.0.stamp, now));
        let Some(progress) = on_plan else {
            let velocity = Some(last.velocity)
                .filter(|velocity| velocity.norm() >= DRIFTING)
                .unwrap_or_default();
            let drone =
                Motion { position: last.position + velocity * seconds, velocity: velocity * share };
            return Forecast { drone, pace, lost: true };
        };
        let counted = flown(seconds_between(self.0.stamp, progress.time)).0;
        let (t, rate) =
            (pace.t + progress.mean_rate * (seconds - counted), progress.mean_rate * share);
        let velocity = progress
            .route
            .legs_from(t)
            .next()
            .map_or(Vector3::zeros(), |leg| leg.velocity() * rate);
        let drone =
            Motion { position: progress.route.flight.position_at(t) + pace.deviation, velocity };
        Forecast {
            drone,
            pace: Pace { t, rate, deviation: pace.deviation, drift: Vector3::zeros() },
            lost: true,
        }
    }
}
