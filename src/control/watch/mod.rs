//! Drives the robot by the real drone: the plan says where, and the drone says when.
//!
//! ```text
//!  positions → motion → progress → follow or escort → steering → the schedule, on the real clock
//!                          '----------→ speed_limit ←-----'
//! ```
//!
//! [`Watch`] holds what is known of both vehicles, and runs that chain about 25 times a second.

pub(crate) mod course;
mod driving;
mod drone;
mod escort;
mod follow;
mod ground_robot;
pub(crate) mod motion;
pub(crate) mod progress;
pub(crate) mod route;
mod search;
mod speed_limit;
mod steering;
mod telemetry;
mod terrain;

use nalgebra::{Point3, Vector2};

use super::replan::{CREEPING, TRACKING_ERROR};
use super::robot::RobotState;
use super::settings::PlannerSettings;
use super::time::{StampedSchedule, later, seconds_between};
use crate::model::schedule::{Effort, Waypoint, state_at};
use crate::model::track::Track;
use course::{Course, DriveMode};
use drone::Drone;
use ground_robot::GroundRobot;
pub(crate) use ground_robot::Odometry;
use progress::{Sighting, Tolerances};
pub(crate) use steering::PLANNED_SHARES;
pub(crate) use telemetry::{Telemetry, in_use};
pub(crate) use terrain::nearest_place;

/// The least time between steps, in seconds.
const PERIOD: f64 = 0.035;
/// A schedule is sent again when it has moved by this many metres now, or by three times as many a
/// second from now.
const MOVED: f64 = 0.03;

/// This many seconds before the flight should start, the clock gives way to the drone.
const LAST_CALL: f64 = 0.5;

/// A schedule for the robot, with what goes with it.
pub(crate) struct ScheduleUpdate {
    pub schedule: StampedSchedule,
    /// The peak speed of the plan's schedule; with none, of this one.
    pub speed: f64,
    /// The robot's heading, if it drives on a line.
    pub direction: Option<Vector2<f64>>,
}

/// What one step gives.
pub(crate) struct Step {
    pub update: Option<ScheduleUpdate>,
    pub telemetry: Telemetry,
    /// Whether the drone has turned up at another part of its plan.
    pub found_anew: bool,
}

pub(crate) struct Watch {
    /// The frame of both vehicles' positions.
    pub frame: String,
    pub mode: DriveMode,
    /// Whether the drone has had a plan, so that it must never be left.
    pub engaged: bool,
    /// Whether the drone is beyond what the full tether reaches.
    pub is_overrun: bool,
    /// Whether the drone is told to hold, since the robot does not drive the schedule.
    pub holds_for_robot: bool,
    active: bool,
    course: Option<Course>,
    drone: Drone,
    robot: GroundRobot,
    /// The line of the last schedule; or, if `own_line`, the one that the escort chose.
    track: Option<Track>,
    own_line: bool,
    /// On a site, the progress up to which the robot has driven the schedule.
    kept_up: Option<f64>,
    /// The schedule that stands, if it is ours.
    sent: Option<StampedSchedule>,
    /// The time of the last step; `None` makes the next one send its schedule.
    last_step: Option<i64>,
}

impl Watch {
    /// Starts at a first sighting. `scheduled` is where an earlier schedule has the robot.
    pub fn new(
        frame: &str,
        stamp: i64,
        drone: Point3<f64>,
        scheduled: Option<Waypoint>,
        track: Option<Track>,
    ) -> Self {
        Self {
            frame: frame.into(),
            mode: DriveMode::Standing,
            engaged: false,
            is_overrun: false,
            holds_for_robot: false,
            active: true,
            course: None,
            drone: Drone::new(stamp, drone),
            robot: GroundRobot::new(scheduled),
            track,
            own_line: false,
            kept_up: None,
            sent: None,
            last_step: None,
        }
    }

    pub fn see_drone(&mut self, stamp: i64, position: Point3<f64>) {
        self.drone.see(stamp, position);
    }

    pub fn see_robot(&mut self, stamp: i64, robot: &RobotState) {
        self.robot.see(stamp, robot);
    }

    /// A watch that is not active goes on watching, and gives no schedule. Whoever deactivates it
    /// withdraws the last one.
    pub fn set_active(&mut self, active: bool) {
        (self.active, self.sent, self.last_step) = (active, None, None);
    }

    pub fn course(&self) -> Option<&Course> {
        self.course.as_ref()
    }

    /// Takes up a course, or with `None` leaves the drone without a plan.
    pub fn set_course(&mut self, course: Option<Course>) {
        if let Some(planned) = course.as_ref().and_then(Course::planned) {
            (self.track, self.own_line) = (planned.track, false);
        }
        self.course = course.map(|course| course.after(self.course.take()));
        (self.last_step, self.kept_up) = (None, None);
    }

    pub fn is_lost(&self, now: i64, settings: &PlannerSettings) -> bool {
        self.drone.is_lost(now, &settings.drone)
    }

    /// The drone as last seen, for a flight that should start at `flight_start`.
    pub fn sighting(
        &self,
        now: i64,
        flight_start: Option<i64>,
        settings: &PlannerSettings,
    ) -> Sighting {
        self.drone.sighting(now, flight_start, &settings.drone)
    }

    /// Where the robot is taken to be when odometry does not tell.
    pub fn presumed_robot(&self) -> Option<RobotState> {
        self.robot.presumed()
    }

    /// Whether [`Self::step`] gives schedules.
    pub fn drives(&self, settings: &PlannerSettings) -> bool {
        self.active && (self.engaged || settings.drone.escort)
    }

    /// `None` if it is too soon after the last step.
    pub fn step(
        &mut self,
        now: i64,
        settings: &PlannerSettings,
        odometry: Odometry,
    ) -> Option<Step> {
        let elapsed = self.last_step.map(|last| seconds_between(last, now));
        if elapsed.is_some_and(|elapsed| elapsed < PERIOD) {
            return None;
        }
        self.last_step = Some(now);
        let options = &settings.options;
        let mut found_anew = false;
        if let Some(course) =
            self.course.as_mut().filter(|_| !self.drone.is_lost(now, &settings.drone))
        {
            let sighting = self.drone.sighting(now, course.flight_start, &settings.drone);
            found_anew = course.progress.update(&sighting, &Tolerances::new(options));
        }
        let forecast = self.drone.forecast(
            now,
            self.course.as_ref().map(|course| &course.progress),
            &settings.drone,
        );
        self.robot.advance_to(now, &odometry, self.sent.as_ref());
        self.kept_up = self.keep_up(options, &forecast);
        self.mode = self.choose_mode(settings, &forecast);

        let waypoints = self.steer(settings, &forecast);
        let telemetry = self.telemetry(settings, &forecast, &odometry, &waypoints);
        self.is_overrun = telemetry.slack.is_some_and(|slack| slack < 0.0);
        self.holds_for_robot = self.mode == DriveMode::Following
            && telemetry.speed_limit == Some(0.0)
            && (self.robot_behind(&forecast) > follow::BEHIND || !self.robot.obeys(&odometry));
        if let Some((start, whole)) = self.countdown(now) {
            let is_sent =
                self.sent.as_ref().is_some_and(|sent| sent.start == start && elapsed.is_some());
            let schedule = (!is_sent).then(|| StampedSchedule {
                frame: self.frame.clone(),
                start,
                waypoints: whole.to_vec(),
            });
            return Some(Step {
                update: schedule.map(|schedule| self.update(schedule)),
                telemetry,
                found_anew,
            });
        }
        let schedule = StampedSchedule { frame: self.frame.clone(), start: now, waypoints };
        let is_news = match &self.sent {
            Some(sent) => elapsed.is_none() || has_moved(sent, &schedule),
            None => {
                self.drives(settings)
                    && (elapsed.is_none() && self.engaged || !schedule.waypoints.is_empty())
            }
        };
        Some(Step { update: is_news.then(|| self.update(schedule)), telemetry, found_anew })
    }

    /// The whole schedule and its start, while both vehicles wait for a start that is still
    /// to come. Until then nothing is known against the clock.
    fn countdown(&self, now: i64) -> Option<(i64, &[Waypoint])> {
        let course = self.course.as_ref().filter(|_| self.mode == DriveMode::Following)?;
        let start = course.flight_start.filter(|&start| seconds_between(now, start) > LAST_CALL)?;
        let (planned, robot) = (course.planned()?, self.robot.reference?);
        let waypoints = &planned.schedule.waypoints;
        // The two may come from different odometry messages, each with its noise.
        let is_at_its_start = (waypoints[0].position() - robot.position).norm() <= TRACKING_ERROR;
        let waits = is_at_its_start && robot.velocity.norm() < CREEPING;
        (waits && planned.begins <= 0.0).then(|| (later(start, planned.begins), &waypoints[..]))
    }

    fn update(&mut self, schedule: StampedSchedule) -> ScheduleUpdate {
        let followed = self
            .course
            .as_ref()
            .and_then(Course::planned)
            .filter(|_| self.mode == DriveMode::Following);
        let speed = followed.map_or_else(
            || Effort::of(&schedule.waypoints).speed,
            |planned| planned.schedule.speed,
        );
        self.sent = Some(schedule.clone());
        ScheduleUpdate { schedule, speed, direction: self.track.map(|track| track.direction) }
    }
}

/// Whether a schedule puts the robot elsewhere than the one that was sent, within a second.
fn has_moved(sent: &StampedSchedule, new: &StampedSchedule) -> bool {
    if sent.waypoints.is_empty() || new.waypoints.is_empty() {
        return sent.waypoints.len() != new.waypoints.len();
    }
    let age = seconds_between(sent.start, new.start);
    [0.0, 0.25, 0.5, 1.0].into_iter().any(|t| {
        let [before, after] = [state_at(&sent.waypoints, age + t), state_at(&new.waypoints, t)];
        (after.position() - before.position()).norm() > MOVED * (1.0 + 2.0 * t)
    })
}
