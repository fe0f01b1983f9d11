//! A motion controller for a differential-drive base: feed-forward from the schedule, with feedback
//! along and across the direction of travel.
//!
//! The law has the form of Kanayama, Kimura, Miyazaki and Noguchi's (*A stable tracking control method
//! for an autonomous mobile robot*, ICRA 1990): the error along the way adds speed, and the errors
//! across it and of heading add turning. Unlike theirs it backs up, turns on the spot, and allows for
//! the base's lag. A command always keeps the base's limits, and costs a search of the waypoints.

use nalgebra::Vector2;

use crate::control::robot::{Chassis, Command, RobotState};
use crate::control::time::{StampedSchedule, low_pass};
use crate::control::tuning::{
    ASKEW, AT_REST, CREEPING, HEADING_GAIN, NOISE, POSITION_GAIN, REACTION, TRACKING_ERROR,
};
use crate::model::schedule::{Waypoint, state_at};

/// Below this speed the direction of travel is taken from where the robot goes next, which must be
/// this far away. An error within the band is mostly noise.
const CRAWL: f64 = 2.0 * AT_REST;
const LOOK_AHEAD: f64 = TRACKING_ERROR / 2.0;
const NOISE_BAND: f64 = 2.5 * NOISE;

#[derive(Debug, Default)]
pub(crate) struct Controller {
    last: Command,
    /// The line of travel, kept while the schedule offers none.
    axis: Option<Vector2<f64>>,
    turning_on_the_spot: bool,
    /// The part of the error that is within the band of noise, after each of two low-pass filters.
    calmed: [Vector2<f64>; 2],
}

impl Controller {
    /// Stops at once. The base's own limits decide how hard it brakes.
    pub fn stop(&mut self) -> Command {
        *self = Self::default();
        self.last
    }

    /// The command at `t` on the schedule's clock, `elapsed` seconds after the last one. It is
    /// finite and within the chassis' limits.
    pub fn command(
        &mut self,
        chassis: &Chassis,
        schedule: &StampedSchedule,
        t: f64,
        robot: &RobotState,
        elapsed: f64,
    ) -> Command {
        let wanted = self.wanted(chassis, schedule, t, robot, elapsed);
        if !(wanted.speed.is_finite() && wanted.turn_rate.is_finite()) {
            return self.stop();
        }
        self.last = chassis.limit(wanted, self.last.speed, elapsed);
        self.last
    }

    /// The error to act on. Noise would shake the base, so a small error acts through the filters, and
    /// at half its size to allow for their delay. A robot that should stand ignores it.
    fn calm(&mut self, error: Vector2<f64>, should_move: bool, elapsed: f64) -> Vector2<f64> {
        let small = error.cap_magnitude(NOISE_BAND);
        self.calmed[0] += (small - self.calmed[0]) * low_pass(elapsed, REACTION);
        self.calmed[1] += (self.calmed[0] - self.calmed[1]) * low_pass(elapsed, REACTION);
        error - small + if should_move { self.calmed[1] / 2.0 } else { Vector2::zeros() }
    }

    fn wanted(
        &mut self,
        chassis: &Chassis,
        schedule: &StampedSchedule,
        t: f64,
        robot: &RobotState,
        elapsed: f64,
    ) -> Command {
        let waypoints = &schedule.waypoints;
        let error = rounded(chassis, waypoints, t).position() - robot.position;
        let ahead = rounded(chassis, waypoints, t + chassis.lag);
        let velocity = ahead.velocity();
        let error = self.calm(error, velocity.norm() >= 1e-3, elapsed);
        let next_place = || {
            let later = &waypoints[waypoints.partition_point(|waypoint| waypoint.t <= ahead.t)..];
            later
                .iter()
                .take(500)
                .find_map(|w| (w.position() - ahead.position()).try_normalize(LOOK_AHEAD))
        };
        self.axis = (velocity.try_normalize(CRAWL).or_else(next_place))
            .or(schedule.turn.map(|[_, to]| Vector2::new(to.cos(), to.sin())))
            .or(self.axis)
            .or(velocity.try_normalize(1e-3))
            .or(error.try_normalize(LOOK_AHEAD));
        let Some(axis) = self.axis else { return Command::default() };
        // Forwards or backwards, whichever needs less turning.
        let axis = axis * 1.0_f64.copysign(axis.dot(&robot.forward()));

        let damping = (Chassis::default().lag / chassis.lag).min(1.0);
        let (position_gain, heading_gain) =
            (POSITION_GAIN * damping.sqrt(), HEADING_GAIN * damping);

        let behind = error.dot(&axis);
        // No faster than the robot can shed again by the time that it has caught up.
        let catch_up =
            (position_gain * behind.abs()).min((chassis.max_accel * behind.abs()).sqrt());
        let along = velocity.dot(&axis) + catch_up.copysign(behind);
        // Steering fades out at a creep, where it no longer moves the robot across.
        let sideways =
            position_gain * axis.perp(&error) * along / (along * along + (2.0 * CREEPING).powi(2));
        let steering = sideways.clamp(-1.0, 1.0).atan();
        let askew = robot.forward().perp(&axis).clamp(-1.0, 1.0).asin();

        let tolerated = if self.turning_on_the_spot { ASKEW * 2.0 / 3.0 } else { ASKEW };
        self.turning_on_the_spot = self.last.speed == 0.0 && askew.abs() > tolerated;
        if self.turning_on_the_spot {
            return Command { speed: 0.0, turn_rate: heading_gain * askew };
        }
        // The heading is compared with one a lag ahead, which already asks for part of the bend.
        let bend = velocity.perp(&ahead.acceleration()) / (velocity.norm_squared() + CRAWL * CRAWL);
        let turn_rate =
            bend * (1.0 - heading_gain * chassis.lag) + heading_gain * (askew + steering);
        Command { speed: along / steering.cos() * (askew + steering).cos(), turn_rate }
    }
}

/// The schedule's state at `t`, with each jump of velocity spread evenly about its waypoint over
/// the time that the chassis needs for it. That starts a corner early, and so quarters the error.
fn rounded(chassis: &Chassis, waypoints: &[Waypoint], t: f64) -> Waypoint {
    let exact = state_at(waypoints, t);
    let (mut position, mut velocity, mut acceleration) =
        (exact.position(), exact.velocity(), exact.acceleration());
    let longest = chassis.max_speed / chassis.max_accel;
    let near = waypoints.partition_point(|waypoint| waypoint.t < t - longest).max(1);
    // The robot neither leaves before the schedule starts, nor brakes before it ends.
    for index in (near..waypoints.len() - 1).take_while(|&index| waypoints[index].t < t + longest) {
        let corner = &waypoints[index];
        let jump = corner.velocity() - waypoints[index - 1].advanced_to(corner.t).velocity();
        let half =
            (jump.norm() / (2.0 * chassis.max_accel)).min(longest).min(corner.t - waypoints[0].t);
        let left = half - (t - corner.t).abs();
        if left > 0.0 && half > 1e-3 {
            let rate = jump / (2.0 * half);
            position += rate * (left * left / 2.0);
            velocity += rate * if t < corner.t { left } else { -left };
            acceleration += rate;
        }
    }
    Waypoint::moving(t, position, velocity, acceleration)
}
