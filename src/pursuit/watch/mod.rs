//! Drives the robot by the real drone: the plan says where, and the drone says when.
//!
//! ```text
//!  positions → motion → progress → follow or escort → steering → the schedule, on the real clock
//!                          '----------→ speed_limit ←-----'
//! ```
//!
//! [`Watch`] holds what is known of both vehicles, and runs that chain about 25 times a second.

pub(crate) mod course;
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
mod terrain;

use nalgebra::{Point2, Point3, Vector2};

use super::replan::{CREEPING, TRACKING_ERROR};
use super::robot::RobotState;
use super::settings::PlannerSettings;
use super::time::{StampedSchedule, later, seconds_between};
use crate::model::limits::MAX_START_OFFSET;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Effort, Waypoint, state_at};
use crate::model::track::Track;
use course::{Course, DriveMode, Reason};
use drone::{Drone, Forecast};
use escort::Escort;
use follow::Follow;
use ground_robot::GroundRobot;
pub(crate) use ground_robot::Odometry;
use progress::{Sighting, Tolerances};
use speed_limit::{RobotForecast, SpeedLimit};
pub(crate) use steering::PLANNED_SHARES;
use steering::{Guidance, Limits, Steering};
use terrain::Terrain;
pub(crate) use terrain::nearest_place;

/// The least time between steps, in seconds.
const PERIOD: f64 = 0.035;
/// A schedule is sent again when it has moved by this many metres now, or by three times as many a
/// second from now.
const MOVED: f64 = 0.03;

/// This many seconds before the flight should start, the clock gives way to the drone.
const LAST_CALL: f64 = 0.5;

/// What the drone and the winch are told.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Telemetry {
    /// The length to pay out, and the full length less that. `None` if the robot's place is unknown.
    pub winch_length: Option<f64>,
    pub slack: Option<f64>,
    pub speed_limit: Option<f64>,
}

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

    fn choose_mode(&self, settings: &PlannerSettings, forecast: &Forecast) -> DriveMode {
        let options = &settings.options;
        let landed = self
            .robot
            .presumed()
            .is_some_and(|robot| drone::has_landed(&forecast.drone, robot.position, options));
        let mode = self.course.as_ref().map_or(DriveMode::Escorting(Reason::NoPlan), |course| {
            course.mode(forecast.pace.t, options)
        });
        let has_schedule = self.course.as_ref().is_some_and(Course::is_whole);
        let at_rest =
            self.robot.reference.is_none_or(|reference| reference.velocity == Vector2::zeros());
        match mode {
            _ if !self.drives(settings) => DriveMode::Standing,
            // With no valid plan there is no schedule either, until the drone takes off.
            _ if landed && !has_schedule && at_rest => DriveMode::Standing,
            DriveMode::Escorting(_) if landed => DriveMode::Escorting(Reason::Landed),
            // On a site, a robot that has left the schedule's path needs a new schedule to rejoin it.
            DriveMode::Following if self.has_left_the_path(options) => {
                DriveMode::Escorting(Reason::NoSchedule)
            }
            _ => mode,
        }
    }

    /// On a site, the progress up to which the robot has now driven the schedule.
    fn keep_up(&self, options: &Options, forecast: &Forecast) -> Option<f64> {
        let on_site = options.obstacles().is_some() || options.road().is_some();
        let planned = self.course.as_ref()?.planned().filter(|_| on_site)?;
        let terrain = Terrain::new(options, self.track);
        let robot = self.robot.kept_near_robot(self.robot.reference?, &terrain).position;
        let reached = self.kept_up.unwrap_or(planned.begins);
        Some(follow::kept_up(options, planned, robot, reached, forecast))
    }

    fn has_left_the_path(&self, options: &Options) -> bool {
        let (Some(reached), Some(planned), Some(robot)) =
            (self.kept_up, self.course.as_ref().and_then(Course::planned), self.robot.reference)
        else {
            return false;
        };
        let place = state_at(&planned.schedule.waypoints, reached - planned.begins).position();
        (robot.position - place).norm() > MAX_START_OFFSET.max(options.margin)
    }

    /// The robot's waypoints from now on; none if it has no schedule.
    fn steer(&mut self, settings: &PlannerSettings, forecast: &Forecast) -> Vec<Waypoint> {
        let options = &settings.options;
        let planned = self.course.as_ref().and_then(Course::planned);
        let by_plan = planned.map(|planned| {
            state_at(&planned.schedule.waypoints, forecast.pace.t - planned.begins).position()
        });
        self.robot.assume(by_plan.or(options.start_point()));
        let Some(mut reference) = self.robot.reference.filter(|_| self.mode != DriveMode::Standing)
        else {
            self.robot.stand();
            return Vec::new();
        };
        let is_far = |track: Track| {
            track.beside(self.robot.position().unwrap_or(reference.position)).abs()
                > MAX_START_OFFSET
        };
        if self.track.is_none_or(|track| is_far(track) && self.mode != DriveMode::Following)
            || self.own_line && reference.velocity.norm() < CREEPING
            || options.track.is_some()
        {
            self.track = terrain::escort_track(options, reference.position, &forecast.drone);
            self.own_line = options.track.is_none();
        }
        let terrain = Terrain::new(options, self.track);
        // Nothing is known of the ground between a robot and a track or a road that it is not on.
        let has_road = options.ground != Ground::Road || options.road().is_some();
        if !has_road || self.robot.distance_from(&terrain) > MAX_START_OFFSET {
            self.mode = DriveMode::OffTerrain;
            self.robot.stand();
            return Vec::new();
        }
        let limits = Limits::of(options, planned.map_or(0.0, |planned| planned.schedule.speed));
        reference = self.robot.kept_near_robot(reference, &terrain);

        let guidance = match (&self.course, planned) {
            (Some(course), Some(planned)) if self.mode == DriveMode::Following => {
                Guidance::Follow(Follow::new(
                    settings,
                    &terrain,
                    &course.progress.route,
                    planned,
                    forecast,
                    (reference.position, self.kept_up),
                    &limits,
                ))
            }
            _ => {
                let drone = Some(forecast.drone)
                    .filter(|_| self.mode != DriveMode::Escorting(Reason::Landed));
                Guidance::Escort(Escort::new(options, &terrain, drone, reference.position, &limits))
            }
        };
        let steering = |limits| Steering { guidance: &guidance, terrain: &terrain, limits };
        // A base at its top speed trails its schedule, and so cuts corners. A site has no room for that.
        let is_catching_up = self.robot_behind(forecast) > follow::ON_TIME;
        let first_step = if is_catching_up { limits } else { limits.of_the_base() };
        self.robot.drive(steering(first_step).step(&reference, 0.0));
        steering(limits).schedule(reference)
    }

    fn telemetry(
        &self,
        settings: &PlannerSettings,
        forecast: &Forecast,
        odometry: &Odometry,
        waypoints: &[Waypoint],
    ) -> Telemetry {
        let (options, drone) = (&settings.options, forecast.drone);
        let robots: Vec<RobotForecast> = self.robot.forecasts(odometry, waypoints);
        let in_use = |robot: &RobotForecast| in_use(options, robot.position, drone.position);
        let length = robots.iter().map(in_use).reduce(f64::max);
        let on_plan = self.course.as_ref().filter(|course| {
            course.progress.is_on_path() && forecast.pace.t < course.flight.duration()
        });
        let plan = on_plan.map(|course| (&*course.progress.route, forecast.pace));
        let robot_behind = self.robot_behind(forecast);
        let is_followed = self.mode == DriveMode::Following && robot_behind <= follow::BEHIND;
        let limit = |robot| {
            SpeedLimit {
                options,
                drone_settings: &settings.drone,
                drone,
                plan,
                is_followed,
                robot_behind,
                robot,
            }
            .find()
        };
        let speed_limit = robots.into_iter().filter(|_| !forecast.lost).map(limit).reduce(f64::min);
        Telemetry {
            winch_length: length.map(|length| length.min(options.tether_length)),
            slack: length.map(|length| options.tether_length - length),
            speed_limit: Some(speed_limit.unwrap_or(0.0)),
        }
    }

    /// On a site, the seconds by which the robot is behind the drone's progress.
    fn robot_behind(&self, forecast: &Forecast) -> f64 {
        self.kept_up
            .filter(|_| self.mode == DriveMode::Following)
            .map_or(0.0, |reached| forecast.pace.t - reached)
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

/// The length that the winch pays out for a robot and a drone at these places.
pub(crate) fn in_use(options: &Options, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
    let (distance, height) = options.span(robot, drone);
    options.tether().in_use(distance, height)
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
