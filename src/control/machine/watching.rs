//! When the machine starts to watch the drone, and what it makes of each step of the pursuit.

use nalgebra::Point3;

use super::solves::Need;
use super::{Action, Machine, Outcome};
use crate::control::course::{DriveMode, Reason};
use crate::control::estimate::robot::Odometry;
use crate::control::fix::Fix;
use crate::control::frames::DEFAULT_BASE_FRAME;
use crate::control::outputs::Telemetry;
use crate::control::pursuit::Pursuit;
use crate::control::replan::margin_at_risk;
use crate::control::time::seconds_between;
use crate::control::tuning::{PATIENCE, PERIOD, SOLVING_SHARE, STRAYING};
use crate::formats::poses::frame_name;
use crate::model::schedule::Waypoint;

/// Each failure to find a better schedule doubles the pause before the next try, up to this many times.
const DOUBLINGS: u32 = 3;

impl Machine {
    pub(super) fn take_drone(&mut self, mut fix: Fix<Point3<f64>>) {
        let Some(now) = self.now.clock else { return };
        let given = self.settings.inputs.uav_frame.as_deref().map(frame_name);
        let given = given.filter(|frame| !frame.is_empty());
        let is_in_base = [DEFAULT_BASE_FRAME, &self.frames.base].contains(&fix.frame.as_str());
        self.drone_in_base = (is_in_base && given.is_none()).then(|| fix.frame.clone());
        given.inspect(|&frame| frame.clone_into(&mut fix.frame));
        let frame =
            Some(self.frame()).filter(|frame| !frame.is_empty()).unwrap_or(&fix.frame).to_owned();
        let position = fix.at_stamp(now, &frame, &self.frames, self.settings.drone.uav_timeout);
        let position = match position {
            Ok(position) => position,
            Err(fault) => return self.rejections.add(now, fault),
        };
        if let Some(pursuit) = &mut self.pursuit {
            if let Err(rejection) = pursuit.see_drone(fix.stamp, position) {
                self.rejections.add(now, rejection.to_string());
            }
            return;
        }
        let scheduled = self.by_the_clock(now).map(|(robot, _)| robot);
        let mut pursuit = Pursuit::new(&frame, fix.stamp, position, scheduled, self.track);
        pursuit.engaged =
            self.was_engaged || self.held.is_none() && matches!(self.outcome, Outcome::Refused(_));
        pursuit.set_active(self.is_active());
        self.pursuit = Some(pursuit);
        self.request_solve(Need::Replacement);
    }

    pub(super) fn take_target(&mut self, target: f64) {
        if let (Some(pursuit), Some(held), Some(now)) =
            (&mut self.pursuit, &self.held, self.now.clock)
        {
            pursuit.take_target(now, Some(target - held.plan.skipped));
        }
    }

    pub(super) fn take_winch(&mut self, length: f64) {
        if let (Some(pursuit), Some(now)) = (&mut self.pursuit, self.now.clock) {
            pursuit.winch.measure(now, length);
        }
    }

    /// Where the schedule has the robot, and the plan the drone, if both keep the clock.
    fn by_the_clock(&self, now: i64) -> Option<(Waypoint, Point3<f64>)> {
        let Outcome::Planned { answer, .. } = &self.outcome else { return None };
        let t = seconds_between(answer.flight_start, now);
        Some((answer.planned.state_at(t), answer.flight.position_at(t)))
    }

    /// Whether the robot's schedule comes from the pursuit.
    pub(super) fn pursuit_drives(&self) -> bool {
        self.pursuit.as_ref().is_some_and(|pursuit| pursuit.drives(&self.settings))
    }

    /// Whether there is telemetry to send: the drone is watched, or in the air by the clock.
    pub(super) fn has_telemetry(&self) -> bool {
        let in_the_air = |now| {
            matches!(&self.outcome, Outcome::Planned { answer, .. }
                if (-1.0..answer.flight.duration() + 1.0).contains(&seconds_between(answer.flight_start, now)))
        };
        self.holds_drone || self.pursuit.is_some() || self.now.clock.is_some_and(in_the_air)
    }

    pub(super) fn step_pursuit(&mut self, now: i64) {
        let odometry = match self.odometry(now) {
            None => Odometry::Absent,
            Some(state) => state.map_or(Odometry::Unusable, Odometry::Fresh),
        };
        let Some(pursuit) = &mut self.pursuit else { return self.tell_by_the_clock(now) };
        let Some(step) = pursuit.step(now, &self.settings, odometry, self.sources.is_known())
        else {
            return;
        };
        if let Some(mut update) = step.update {
            let footing = self.settings.options.footing();
            for waypoint in &mut update.schedule.waypoints {
                *waypoint = waypoint.on(&footing);
            }
            self.actions.push(Action::PublishSchedule(update));
        }
        if self.is_active() {
            self.actions.push(Action::PublishTelemetry(step.telemetry));
        } else if self.holds_drone {
            self.actions.push(Action::PublishTelemetry(Telemetry {
                speed_limit: Some(0.0),
                ..step.telemetry
            }));
        }

        let pause = (PATIENCE * f64::from(1 << self.failed_improvements.min(DOUBLINGS)))
            .max(self.solve_time / SOLVING_SHARE);
        if self.solves.is_answered()
            && (step.found_anew || seconds_between(self.last_check, now) >= pause)
        {
            self.last_check = now;
            if self.needs_better_schedule(now) {
                self.request_solve(Need::Improvement);
            } else {
                self.failed_improvements = 0;
            }
        }
    }

    /// Whether the flight lacks a schedule from here, or the robot is too far from its place in it.
    fn needs_better_schedule(&self, now: i64) -> bool {
        let Some((pursuit, course)) =
            self.pursuit.as_ref().and_then(|pursuit| Some((pursuit, pursuit.course()?)))
        else {
            return false;
        };
        if pursuit.is_lost(now, &self.settings) || !course.progress.is_on_path() {
            return false;
        }
        if !course.is_whole() || pursuit.mode == DriveMode::Escorting(Reason::NoSchedule) {
            return true;
        }
        let (options, t) = (&self.settings.options, course.progress.pace().t);
        let (Some(planned), Some(robot), DriveMode::Following) =
            (course.planned(), self.robot(now), pursuit.mode)
        else {
            return false;
        };
        let place = planned.state_at(t).position();
        (robot.position - place).norm() > STRAYING.max(options.margin)
            && margin_at_risk(&course.progress.path.flight, options, planned, t, &robot)
    }

    /// With the drone unwatched: the winch's length by the plan, or the hold of a deactivated node.
    fn tell_by_the_clock(&mut self, now: i64) {
        if !self.has_telemetry() || seconds_between(self.last_check, now) < PERIOD {
            return;
        }
        let options = &self.settings.options;
        let winch_length = self.by_the_clock(now).map(|(scheduled, drone)| {
            let (robot, heading) = (self.robot(now))
                .map_or((scheduled.position(), None), |robot| {
                    (robot.position, Some(robot.heading))
                });
            options.rig().paid_out(robot, heading, drone).min(options.tether_length)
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
