//! All that the follower node decides: whether the robot may drive, and with which command.

pub(super) mod control;
mod response;

use super::frames::Frames;
use super::robot::{Chassis, Command, RobotState};
use super::robot_fix::RobotFix;
use super::status::{Level, Lifecycle, Status};
use super::time::{StampedSchedule, seconds_between};
use crate::model::limits::TOLERANCE;
use crate::model::schedule::{Effort, state_at};
use control::Controller;
use response::ResponseCheck;

#[derive(Default)]
pub(crate) struct Follower {
    controller: Controller,
    response: ResponseCheck,
    schedule: StampedSchedule,
    /// Why the last schedule that came is invalid, if it is.
    fault: Option<String>,
    peak_speed: f64,
    pub robot: Option<RobotFix>,
    pub frames: Frames,
    lifecycle: Lifecycle,
}

/// A moment at which the robot may drive.
pub(crate) struct Task {
    /// The time on the schedule's clock.
    t: f64,
    robot: RobotState,
}

pub(crate) struct Decision {
    pub command: Command,
    pub status: Status,
    /// The distance from the odometry to the schedule.
    pub tracking_error: f64,
}

impl Follower {
    pub fn new(lifecycle: Lifecycle) -> Self {
        Self { lifecycle, ..Self::default() }
    }

    pub fn take_schedule(&mut self, schedule: Result<StampedSchedule, String>) {
        self.fault = schedule.as_ref().err().cloned();
        self.schedule = schedule.unwrap_or_default();
        self.peak_speed = Effort::of(&self.schedule.waypoints).speed;
    }

    /// Cleaning up forgets the schedule; deactivating only stops driving it.
    pub fn take_lifecycle(&mut self, lifecycle: Lifecycle) {
        if self.lifecycle == Lifecycle::Inactive && lifecycle == Lifecycle::Unconfigured {
            self.take_schedule(Ok(StampedSchedule::default()));
        }
        self.lifecycle = lifecycle;
    }

    pub fn is_active(&self) -> bool {
        self.lifecycle == Lifecycle::Active
    }

    /// Forgets all that has a time.
    pub fn take_jump_back(&mut self) {
        self.take_schedule(Ok(StampedSchedule::default()));
        self.robot = None;
        self.frames.forget_motion();
    }

    /// What there is to do now, or why the robot must stand. A schedule with no stamp starts now.
    pub fn task(&mut self, now: Option<i64>, paused: bool, timeout: f64) -> Result<Task, Status> {
        self.lifecycle.status().map_or(Ok(()), Err)?;
        let now = now.ok_or_else(Status::no_clock)?;
        if let Some(why) = &self.fault {
            let message = format!("the schedule is invalid: {why}; send a valid one");
            return Err(Status::new(Level::Error, "refused", message));
        }
        let schedule = &mut self.schedule;
        if schedule.start == 0 {
            schedule.start = now;
        }
        let t = seconds_between(schedule.start, now);
        match schedule.waypoints.last() {
            None => Err(Status::new(Level::Ok, "idle", "there is no schedule")),
            Some(last) if t >= last.t => {
                Err(Status::new(Level::Ok, "done", "the schedule is over"))
            }
            _ if paused => Err(Status::new(Level::Warn, "paused", "the clock is paused")),
            _ => (self.robot.as_ref().ok_or("there is no odometry on ugv/odom".into()))
                .and_then(|fix| fix.state(now, &schedule.frame, &self.frames, timeout))
                .map(|robot| Task { t, robot })
                .map_err(|why| Status::new(Level::Error, "no_odometry", format!("stopped: {why}"))),
        }
    }

    /// The command for a task, `elapsed` seconds after the last command.
    pub fn decide(
        &mut self,
        task: Result<Task, Status>,
        chassis: &Chassis,
        elapsed: f64,
    ) -> Decision {
        let Task { t, robot } = match task {
            Ok(task) => task,
            Err(status) => {
                self.response.pause();
                return Decision { command: self.controller.stop(), status, tracking_error: 0.0 };
            }
        };
        let waypoints = &self.schedule.waypoints;
        let mut status = Status::new(Level::Ok, "following", "following the schedule");
        if self.peak_speed > chassis.max_speed + TOLERANCE {
            status = status
                .warning("it is faster than `max_speed`; give the planner this robot's limits");
        }
        let command = self.controller.command(chassis, &self.schedule, t, &robot, elapsed);
        self.response.take(command, robot, elapsed, chassis.lag);
        Decision {
            command,
            status: self.response.fault().into_iter().fold(status, Status::warning),
            tracking_error: (state_at(waypoints, t).position() - robot.position).norm(),
        }
    }
}
