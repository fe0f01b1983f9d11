//! The fastest that the drone may fly.
//!
//! A trial speed is safe if a drone that keeps it for `uav_lag`, and then brakes at `uav_accel`, is
//! in reach, and its tether clear, all the way. The robot meanwhile goes on as it really does: along
//! its schedule if it is keeping that, and nowhere if it is stuck. So a drone that the robot is
//! following is not held back. The limit is the greatest safe speed, by bisection.

use nalgebra::{Point2, Point3, Vector3};

use super::follow::{BEHIND, ON_TIME};
use super::motion::Motion;
use super::progress::Pace;
use super::route::Route;
use super::search::DRIFTING;
use crate::control::obstacles::Obstacles;
use crate::control::replan::tether_using;
use crate::control::settings::DroneSettings;
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::options::Options;
use crate::model::schedule::{Waypoint, state_at};

/// Seconds from the drone's being somewhere to our acting on it: a step, and the messages' way.
const OWN_LAG: f64 = 0.15;
/// The drone's way is checked at this many even steps, and at up to this many corners.
const SAMPLES: usize = 6;
const CORNERS: usize = 24;
/// The metres of room that a drone which has none must gain for each that it flies.
const LEAST_GAIN: f64 = 0.05;
/// The share of the margin that a drone may use. One that may have to hold is left most of it, for
/// the gusts. One that is followed needs more, since the schedule itself uses all but the margin.
const MARGIN_SHARE_HOLDING: f64 = 0.1;
const MARGIN_SHARE_FOLLOWED: f64 = 2.0 / 3.0;
/// Among obstacles, the drone is slowed when the robot is this many seconds behind, and then held.
const SLOW_FROM: f64 = 2.0 * BEHIND;
const HOLD_FROM: f64 = 4.0 * BEHIND;
/// Among obstacles the way is walked in steps of at most this many metres, and this many steps.
const LONGEST_STEP: f64 = 4.0;
const MAX_STEPS: usize = 40;
/// A drone that may have to hold does so this many metres short of the clearance.
const SPARE_GAP: f64 = 0.1;
/// A limit under this, in m/s, is a hold.
const SLOWEST: f64 = 0.05;

/// Where the robot will be.
pub(super) struct RobotForecast<'a> {
    pub position: Point2<f64>,
    /// What it is told to do, from now.
    pub waypoints: &'a [Waypoint],
    /// The share of that motion which it makes.
    pub compliance: f64,
}

impl RobotForecast<'_> {
    fn position_at(&self, t: f64) -> Point2<f64> {
        match self.waypoints.first() {
            Some(first) => {
                self.position
                    + (state_at(self.waypoints, t).position() - first.position()) * self.compliance
            }
            None => self.position,
        }
    }
}

/// The way that the drone will go.
#[derive(Clone, Copy)]
enum Way<'a> {
    Planned(&'a Route, Pace),
    Straight(Vector3<f64>),
}

impl Way<'_> {
    /// How far ahead its corners are, up to a length.
    fn corners(&self, within: f64) -> impl Iterator<Item = f64> {
        let planned =
            if let Self::Planned(route, pace) = *self { Some((route, pace.t)) } else { None };
        let ahead = planned.into_iter().flat_map(|(route, t)| {
            let start = route.length_at(t);
            route.legs_from(t).take(CORNERS).map(move |leg| route.length_at(leg.to.t) - start)
        });
        ahead.take_while(move |&length| length < within).filter(|&length| length > 0.0)
    }
}

/// A drone that flies at `cruise` for `lag`, and then brakes from `speed` at `accel`.
struct Stop {
    cruise: f64,
    lag: f64,
    speed: f64,
    accel: f64,
}

impl Stop {
    fn length(&self) -> f64 {
        self.cruise * self.lag + self.speed * self.speed / (2.0 * self.accel)
    }

    fn time_at(&self, length: f64) -> f64 {
        if length <= self.cruise * self.lag {
            return length / self.cruise;
        }
        let speed_left = (2.0 * self.accel * (self.length() - length)).max(0.0).sqrt();
        self.lag + (self.speed - speed_left) / self.accel
    }
}

pub(super) struct SpeedLimit<'a> {
    pub options: &'a Options,
    pub drone_settings: &'a DroneSettings,
    pub drone: Motion,
    /// The drone's plan, if it is keeping to one.
    pub plan: Option<(&'a Route, Pace)>,
    /// Whether the robot is driving the plan's schedule.
    pub is_followed: bool,
    /// On a site, the seconds by which the robot is behind on that schedule.
    pub robot_behind: f64,
    pub robot: RobotForecast<'a>,
}

impl SpeedLimit<'_> {
    /// The limit in m/s: zero is a hold, and infinity no limit.
    pub fn find(&self) -> f64 {
        match (self.plan, self.drone.velocity.try_normalize(DRIFTING)) {
            (Some((route, pace)), _) => {
                self.along(Way::Planned(route, pace)).min(self.in_step(route, pace))
            }
            (None, Some(direction)) => self.along(Way::Straight(direction)),
            // A hovering drone may go any way, and straight away from the anchor is the worst.
            (None, None) => {
                let anchor = self.robot.position.coords.push(self.options.anchor_height);
                let away = self.drone.position.coords - anchor;
                let level = Vector3::new(away.x, away.y, 0.0);
                let limit = |way: Vector3<f64>| {
                    self.along(Way::Straight(way.try_normalize(1e-9).unwrap_or(Vector3::x())))
                };
                limit(away).min(limit(level))
            }
        }
    }

    /// A drone that gets far ahead of the robot may take the tether round the wrong side of an obstacle,
    /// where the robot cannot follow. So there it is slowed as the robot falls behind.
    fn in_step(&self, route: &Route, pace: Pace) -> f64 {
        if self.robot_behind <= BEHIND || self.options.surroundings().is_none() {
            return f64::INFINITY;
        }
        let planned = route.legs_from(pace.t).next().map_or(0.0, |leg| leg.velocity().norm());
        let limit = planned * (HOLD_FROM - self.robot_behind) / (HOLD_FROM - SLOW_FROM);
        if limit < SLOWEST { 0.0 } else { limit }
    }

    fn along(&self, way: Way) -> f64 {
        let followed = if self.is_followed { self.robot.compliance } else { 0.0 };
        let share =
            MARGIN_SHARE_HOLDING + (MARGIN_SHARE_FOLLOWED - MARGIN_SHARE_HOLDING) * followed;
        let tether = tether_using(self.options, share);
        let room = |(robot, drone)| {
            let (distance, height) = self.options.rig().span(robot, drone);
            tether.room(distance, height)
        };
        let room_now = room((self.robot.position, self.drone.position));
        let in_reach = |speed: f64| {
            let stop = self.stop_from(speed);
            let even = (1..=SAMPLES).map(|step| stop.length() * step as f64 / SAMPLES as f64);
            (even.chain(way.corners(stop.length()))).all(|length| {
                room(self.positions_after(way, &stop, length)) >= least_room(room_now, length)
            })
        };
        let Some(obstacles) = Obstacles::of(self.options) else { return greatest(in_reach) };
        // A schedule keeps little more than the clearance, so a drone that is followed may use half.
        // But the schedule is clear only for a robot that is on time.
        let on_time = if self.robot_behind <= ON_TIME { followed } else { 0.0 };
        let allowance = self.options.clearance / 2.0 * on_time - SPARE_GAP * (1.0 - on_time);
        let is_clear =
            |speed: f64| self.is_clear(&obstacles, allowance, way, &self.stop_from(speed));
        match greatest(in_reach) {
            limit if limit == 0.0 || is_clear(limit.min(MAX_DRONE_SPEED)) => limit,
            limit => greatest(|speed| speed <= limit && is_clear(speed)),
        }
    }

    fn stop_from(&self, speed: f64) -> Stop {
        // Until the limit acts, a drone that is faster stays so. One that only drifts is not.
        let present = Some(self.drone.velocity.norm()).filter(|&speed| speed >= DRIFTING);
        let (lag, accel) = (self.drone_settings.uav_lag + OWN_LAG, self.drone_settings.uav_accel);
        Stop { cruise: speed.max(present.unwrap_or(0.0)), lag, speed, accel }
    }

    /// Where the robot and the drone are when the drone has flown `length` of its stop.
    fn positions_after(&self, way: Way, stop: &Stop, length: f64) -> (Point2<f64>, Point3<f64>) {
        match way {
            Way::Straight(direction) => (
                self.robot.position_at(stop.time_at(length)),
                self.drone.position + direction * length,
            ),
            Way::Planned(route, pace) => {
                let progress = route.time_at(route.length_at(pace.t) + length).max(pace.t);
                // The robot slows with the drone, and is never ahead of its progress.
                let robot_time =
                    stop.time_at(length).min((progress - pace.t) / pace.rate.max(1e-9));
                (
                    self.robot.position_at(robot_time),
                    route.flight.position_at(progress) + pace.deviation,
                )
            }
        }
    }

    /// Whether the tether keeps its clearance, less an `allowance`. Each step is about as long as the
    /// gap before it, so that no thin obstacle is stepped over.
    fn is_clear(&self, obstacles: &Obstacles, allowance: f64, way: Way, stop: &Stop) -> bool {
        let room = |(robot, drone)| obstacles.tether_room(robot, drone, LONGEST_STEP) + allowance;
        let room_now = room((self.robot.position, self.drone.position));
        let (mut length, mut last) = (0.0, room_now);
        for _ in 0..MAX_STEPS {
            if length >= stop.length() {
                return true;
            }
            length = (length + last.max(self.options.clearance / 2.0).max(0.05)).min(stop.length());
            last = room(self.positions_after(way, stop, length));
            if last < room_now.min(0.0) {
                return false;
            }
        }
        false
    }
}

/// The room that must be left after `length`. A drone that has none may still fly where it gains some.
fn least_room(room_now: f64, length: f64) -> f64 {
    (room_now + LEAST_GAIN * length).min(0.0)
}

/// The greatest speed up to which all are safe, to two percent.
fn greatest(is_safe: impl Fn(f64) -> bool) -> f64 {
    let (mut safe, mut unsafe_speed) = (0.0, SLOWEST);
    while is_safe(unsafe_speed) {
        if unsafe_speed >= MAX_DRONE_SPEED {
            return f64::INFINITY;
        }
        (safe, unsafe_speed) = (unsafe_speed, 2.0 * unsafe_speed);
    }
    if safe == 0.0 {
        return 0.0;
    }
    for _ in 0..6 {
        let middle = f64::midpoint(safe, unsafe_speed);
        if is_safe(middle) {
            safe = middle;
        } else {
            unsafe_speed = middle;
        }
    }
    safe
}
