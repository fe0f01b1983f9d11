//! Drives the plan's schedule at the drone's pace.
//!
//! The robot's place is where the schedule has it at the drone's progress. A drone that strays from
//! its path uses up the margin, so past a third of it that place is pulled towards the drone. And a
//! schedule may run ahead of a drone that then does not come, so the robot never drives faster than
//! lets it stop within that third, if the drone stops now.
//!
//! A drone that pauses can be up to speed again sooner than the robot. So while it waits, the robot
//! goes on along its schedule by what it will then lose.
//!
//! On a site only the schedule's own path is known to be clear. A robot that has fallen behind
//! therefore catches up along it, and a pull goes only as far as the way is clear.

use nalgebra::{Point2, Point3, Vector2};

use super::drone::Forecast;
use super::progress::Pace;
use super::route::Route;
use super::steering::{Limits, Reference};
use super::terrain::{Reach, Terrain, stopping_speed};
use crate::control::obstacles::Obstacles;
use crate::control::replan::{Planned, tether_using};
use crate::control::settings::PlannerSettings;
use crate::model::options::Options;
use crate::model::schedule::{Waypoint, state_at};
use crate::model::tether::Tether;

/// A drone that is ahead of its pace is expected to stay so for this many seconds.
const HASTE: f64 = 2.0;
/// The deviation is forecast this many seconds ahead, so that the pull comes in time.
const FORESIGHT: f64 = 1.0;
/// Seconds from the drone's stopping to the robot's braking.
const NOTICING: f64 = 0.3;
/// Below this rate of progress the drone is taken to wait.
const WAITING: f64 = 0.03;
/// On a site, the robot's place is at most this many metres ahead of it, and moves at most this many
/// times as fast as planned.
const LEAD: f64 = 0.4;
const CATCHING_UP: f64 = 1.1;

/// A robot that has kept up to within this many seconds of the drone's progress is not behind.
pub(super) const BEHIND: f64 = 1.0;
/// Within this many it is on time, and has nothing to catch up.
pub(super) const ON_TIME: f64 = 0.25;

/// The progress up to which a robot on a site has kept up, given that it had reached `reached`. The
/// schedule is clear only for a robot that is on time, so one that is behind looks to its tether.
pub(super) fn kept_up(
    options: &Options,
    planned: &Planned,
    robot: Point2<f64>,
    reached: f64,
    forecast: &Forecast,
) -> f64 {
    /// The schedule is walked in steps of these many seconds, up to the robot and beyond it.
    const LONG_STEP: f64 = 0.2;
    const STEP: f64 = 0.02;
    const MAX_STEPS: usize = 250;
    let progress = forecast.pace.t;
    let room = |place| {
        Obstacles::of(options).map_or(0.0, |o| o.tether_room(place, forecast.drone.position, 0.0))
    };
    let place = |t: f64| state_at(&planned.schedule.waypoints, t - planned.begins).position();
    let gap = |t: f64| (place(t) - robot).norm();
    let may_reach =
        |t: f64| gap(t) <= LEAD && (t >= progress - BEHIND || room(place(t)) >= room(robot));
    let mut kept = reached.min(progress);
    // The robot has driven on meanwhile, and far if the planner was held up or the solve was slow.
    for _ in 0..MAX_STEPS {
        let next = (kept + LONG_STEP).min(progress);
        if kept == progress || gap(kept) <= LEAD / 2.0 || gap(next) > gap(kept) {
            break;
        }
        kept = next;
    }
    for _ in 0..MAX_STEPS {
        let next = (kept + STEP).min(progress);
        if kept == progress || !may_reach(next) {
            break;
        }
        kept = next;
    }
    kept
}

/// The ground from which a drone at this place is in reach.
fn reach_of(tether: &Tether, options: &Options, drone: Point3<f64>) -> Reach {
    Reach { centre: drone.xy(), radius: tether.reach(drone.z - options.anchor_height) }
}

pub(super) struct Follow<'a> {
    options: &'a Options,
    terrain: &'a Terrain<'a>,
    route: &'a Route,
    pub planned: &'a Planned,
    pace: Pace,
    /// On a site, the progress up to which the robot has kept up.
    kept_up: Option<f64>,
    /// How fast that progress grows while the robot is behind.
    catching_up: f64,
    /// On open ground, the seconds of its schedule that the robot keeps in hand.
    head_start: f64,
    drone_speed: f64,
    uav_accel: f64,
    /// With a third of the margin in use.
    tether: Tether,
}

impl<'a> Follow<'a> {
    pub fn new(
        settings: &'a PlannerSettings,
        terrain: &'a Terrain<'a>,
        route: &'a Route,
        planned: &'a Planned,
        forecast: &Forecast,
        (robot, kept_up): (Point2<f64>, Option<f64>),
        limits: &Limits,
    ) -> Self {
        let (pace, drone_speed) = (forecast.pace, forecast.drone.velocity.norm());
        let (options, uav_accel) = (&settings.options, settings.drone.uav_accel);
        let tether = tether_using(options, 1.0 / 3.0);
        let scheduled =
            state_at(&planned.schedule.waypoints, kept_up.unwrap_or(pace.t) - planned.begins);
        // A place that has been let come near to the robot is waiting for the tether to clear.
        let is_held = kept_up.is_some_and(|t| t < pace.t - BEHIND)
            && (scheduled.position() - robot).norm() < LEAD / 2.0;
        let catching_up = if is_held { 0.0 } else { CATCHING_UP };
        // What the robot will lose in getting up to speed, when a drone that has paused flies on.
        let getting_going = NOTICING + scheduled.velocity().norm() / (2.0 * limits.accel);
        let head_start =
            if pace.t > 0.0 { getting_going * (1.0 - 2.0 * pace.rate).max(0.0) } else { 0.0 };
        Self {
            options,
            terrain,
            route,
            planned,
            pace,
            kept_up,
            catching_up,
            head_start,
            drone_speed,
            uav_accel,
            tether,
        }
    }

    /// The rate of progress `t` seconds from now.
    pub fn rate_at(&self, t: f64) -> f64 {
        match self.pace.rate {
            rate if rate < WAITING => 0.0,
            rate if t < HASTE => rate,
            rate => rate.min(1.0),
        }
    }

    fn progress_at(&self, t: f64) -> f64 {
        self.pace.t + self.rate_at(0.0) * t.min(HASTE) + self.rate_at(HASTE) * (t - HASTE).max(0.0)
    }

    /// The schedule's own state `t` seconds from now, on the schedule's clock.
    pub fn scheduled(&self, t: f64) -> Waypoint {
        state_at(&self.planned.schedule.waypoints, self.own_progress_at(t) - self.planned.begins)
    }

    fn is_behind(&self, t: f64) -> bool {
        self.own_progress_at(t) < self.progress_at(t) - BEHIND
    }

    fn own_progress_at(&self, t: f64) -> f64 {
        match self.kept_up {
            Some(reached) => (reached + self.catching_up * t).min(self.progress_at(t)),
            None => self.progress_at(t) + self.head_start,
        }
    }

    /// The ground from which the drone will use at most a third of the margin.
    fn tolerable(&self, t: f64) -> Reach {
        let Pace { deviation, drift, .. } = self.pace;
        let drone = self.route.flight.position_at(self.progress_at(t))
            + deviation
            + drift * (FORESIGHT + t.min(FORESIGHT));
        reach_of(&self.tether, self.options, drone)
    }

    /// The speed along `way` from which the robot can stop in reach, if the drone flies on from `t`
    /// to `until` and then stops.
    fn speed_to_stop_from(
        &self,
        robot: Point2<f64>,
        way: Vector2<f64>,
        [t, until]: [f64; 2],
        limits: &Limits,
    ) -> f64 {
        let progress = self.progress_at(t);
        let planned =
            self.route.legs_from(progress).next().map_or(0.0, |leg| leg.velocity().norm());
        // A drone that should have set off by now, and has not, has no way to go.
        let speed = (planned * self.rate_at(t)).min(self.drone_speed + self.uav_accel * t);
        let way_to_go = speed * (until - t + speed / (2.0 * self.uav_accel));
        let stops_at = self
            .route
            .flight
            .position_at(self.route.time_at(self.route.length_at(progress) + way_to_go));
        let Reach { centre, radius } =
            reach_of(&self.tether, self.options, stops_at + self.pace.deviation);
        let offset = centre - robot;
        let run = offset.dot(&way) + (radius.powi(2) - offset.perp(&way).powi(2)).max(0.0).sqrt();
        let shed_meanwhile = limits.accel * NOTICING;
        (shed_meanwhile.powi(2) + 2.0 * limits.accel * run.max(0.0)).sqrt() - shed_meanwhile
    }

    /// The robot's place `t` seconds from now.
    pub fn place(&self, t: f64) -> Point2<f64> {
        let scheduled = self.scheduled(t).position();
        if self.is_behind(t) {
            return scheduled;
        }
        let pulled = self.terrain.within(scheduled, self.tolerable(t), 1.0);
        let Some(obstacles) =
            Obstacles::of(self.options).filter(|_| (pulled - scheduled).norm() > 1e-6)
        else {
            return pulled;
        };
        let drone = self.route.flight.position_at(self.progress_at(t)) + self.pace.deviation;
        // Nothing moves farther than the robot does, so a pull within the room cannot use it up.
        let pull = pulled - scheduled;
        let room = obstacles.robot_room([scheduled; 2], pull.norm()).min(obstacles.tether_room(
            scheduled,
            drone,
            pull.norm(),
        ));
        scheduled + pull.cap_magnitude(room.max(0.0))
    }

    /// Whether the schedule holds from `t` on as it is, with no pull and at one rate.
    pub fn is_plain_from(&self, t: f64) -> bool {
        self.rate_at(t) == self.rate_at(HASTE)
            && self.own_progress_at(t) == self.progress_at(t)
            && (self.place(t) - self.scheduled(t).position()).norm() < 1e-6
    }

    /// The velocity to have at `until`, for a robot in this state at `t`. Times count from now.
    pub fn velocity(&self, robot: &Reference, t: f64, until: f64, limits: &Limits) -> Vector2<f64> {
        const INSTANT: f64 = 0.01;
        let (scheduled, tolerable, place) =
            (self.scheduled(until), self.tolerable(until), self.place(until));
        let onwards = (self.place(until + INSTANT) - place) / INSTANT;
        // The error that would be left at `until`, if the robot took up that velocity by then.
        let drifted = robot.position + (robot.velocity + onwards) * ((until - t) / 2.0);
        let error = place - drifted;
        let closing = error
            .try_normalize(1e-9)
            .map_or(error, |way| way * stopping_speed(error.norm(), limits.accel));
        let mut wanted = onwards + closing;

        // A robot that has overshot a pausing drone will need that lead when the drone flies on.
        let has_room =
            (self.terrain.within(robot.position, tolerable, 1.0) - robot.position).norm() < 1e-6;
        if let Some(way) = scheduled.velocity().try_normalize(1e-3).filter(|_| has_room) {
            wanted -= way * wanted.dot(&way).min(0.0);
        }
        // A road may lead away from the drone before it leads back, and a robot that is behind must take it.
        let Some(way) = wanted.try_normalize(1e-9).filter(|_| !self.is_behind(t)) else {
            return wanted;
        };
        wanted.cap_magnitude(self.speed_to_stop_from(drifted, way, [t, until], limits))
    }
}
