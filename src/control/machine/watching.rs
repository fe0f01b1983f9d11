//! When the machine starts to watch the drone, and what it makes of each step of the watch.

use nalgebra::Point3;

use super::solves::Need;
use super::{Action, Machine, Outcome};
use crate::control::fix::Fix;
use crate::control::replan::margin_at_risk;
use crate::control::time::seconds_between;
use crate::control::watch::course::{DriveMode, Reason};
use crate::control::watch::{Odometry, Telemetry, Watch, in_use};
use crate::model::schedule::{Waypoint, state_at};

/// While the drone is watched, the machine looks for a better schedule at most once in this many seconds.
const RETRY_PAUSE: f64 = 2.0;
/// It spends at most this share of its time on that.
const RETRY_TIME_SHARE: f64 = 0.03;
/// Each failure doubles the pause, up to this many times.
const DOUBLINGS: u32 = 3;
/// A robot this near to its place, in metres, or within the margin of it, catches up by itself.
const CATCH_UP: f64 = 1.0;
/// With the drone unwatched, telemetry is sent at most this often, in seconds.
const TELEMETRY_PERIOD: f64 = 0.035;

impl Machine {
    pub(super) fn take_drone(&mut self, fix: &Fix<Point3<f64>>) {
        let Some(now) = self.now.clock else { return };
        let frame =
            Some(self.frame()).filter(|frame| !frame.is_empty()).unwrap_or(&fix.frame).to_owned();
        let position = fix.at_stamp(now, &frame, &self.frames, self.settings.drone.uav_timeout);
        self.drone_fault = position.as_ref().err().cloned();
        let Ok(position) = position else { return };
        if let Some(watch) = &mut self.watch {
            return watch.see_drone(fix.stamp, position);
        }
        let scheduled = self.by_the_clock(now).map(|(robot, _)| robot);
        let mut watch = Watch::new(&frame, fix.stamp, position, scheduled, self.track);
        watch.engaged =
            self.was_engaged || self.held.is_none() && matches!(self.outcome, Outcome::Refused(_));
        watch.set_active(self.is_active());
        self.watch = Some(watch);
        self.request_solve(Need::Replacement);
    }

    /// Where the schedule has the robot, and the plan the drone, if both keep the clock.
    fn by_the_clock(&self, now: i64) -> Option<(Waypoint, Point3<f64>)> {
        let Outcome::Planned { answer, .. } = &self.outcome else { return None };
        let t = seconds_between(answer.flight_start, now);
        Some((
            state_at(&answer.planned.schedule.waypoints, t - answer.planned.begins),
            answer.flight.position_at(t),
        ))
    }

    /// Whether the robot's schedule comes from the watch.
    pub(super) fn watch_drives(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.drives(&self.settings))
    }

    /// Whether there is telemetry to send: the drone is watched, or in the air by the clock.
    pub(super) fn has_telemetry(&self) -> bool {
        let in_the_air = |now| {
            matches!(&self.outcome, Outcome::Planned { answer, .. }
                if (-1.0..answer.flight.duration() + 1.0).contains(&seconds_between(answer.flight_start, now)))
        };
        self.holds_drone || self.watch.is_some() || self.now.clock.is_some_and(in_the_air)
    }

    pub(super) fn step_watch(&mut self, now: i64) {
        let odometry = match self.odometry(now) {
            None => Odometry::Absent,
            Some(state) => state.map_or(Odometry::Unusable, Odometry::Fresh),
        };
        let Some(watch) = &mut self.watch else { return self.tell_by_the_clock(now) };
        let Some(step) = watch.step(now, &self.settings, odometry) else { return };
        self.actions.extend(step.update.map(Action::PublishSchedule));
        if self.is_active() {
            self.actions.push(Action::PublishTelemetry(step.telemetry));
        } else if self.holds_drone {
            self.actions.push(Action::PublishTelemetry(Telemetry {
                speed_limit: Some(0.0),
                ..step.telemetry
            }));
        }

        let pause = (RETRY_PAUSE * f64::from(1 << self.failed_improvements.min(DOUBLINGS)))
            .max(self.solve_time / RETRY_TIME_SHARE);
        if self.solves.is_answered() && seconds_between(self.last_check, now) >= pause {
            self.last_check = now;
            if self.needs_better_schedule(now) {
                self.request_solve(Need::Improvement);
            } else {
                self.failed_improvements = 0;
            }
        }
        if step.found_anew {
            self.request_solve(Need::Improvement);
        }
    }

    /// Whether the flight lacks a schedule from here, or the robot is too far from its place in it.
    fn needs_better_schedule(&self, now: i64) -> bool {
        let Some((watch, course)) =
            self.watch.as_ref().and_then(|watch| Some((watch, watch.course()?)))
        else {
            return false;
        };
        if watch.is_lost(now, &self.settings) || !course.progress.is_on_path() {
            return false;
        }
        if !course.is_whole() || watch.mode == DriveMode::Escorting(Reason::NoSchedule) {
            return true;
        }
        let (options, t) = (&self.settings.options, course.progress.pace.t);
        let (Some(planned), Some(robot), DriveMode::Following) =
            (course.planned(), self.robot(now), watch.mode)
        else {
            return false;
        };
        let place = state_at(&planned.schedule.waypoints, t - planned.begins).position();
        (robot.position - place).norm() > CATCH_UP.max(options.margin)
            && margin_at_risk(&course.progress.route.flight, options, planned, t, &robot)
    }

    /// With the drone unwatched: the winch's length by the plan, or the hold of a deactivated node.
    fn tell_by_the_clock(&mut self, now: i64) {
        if !self.has_telemetry() || seconds_between(self.last_check, now) < TELEMETRY_PERIOD {
            return;
        }
        let options = &self.settings.options;
        let winch_length = self.by_the_clock(now).map(|(scheduled, drone)| {
            let robot = self.robot(now).map_or(scheduled.position(), |robot| robot.position);
            in_use(options, robot, drone).min(options.tether_length)
        });
        let speed_limit = self.holds_drone.then_some(0.0);
        self.actions.push(Action::PublishTelemetry(Telemetry {
            winch_length,
            speed_limit,
            slack: None,
        }));
        self.last_check = now;
    }
}
