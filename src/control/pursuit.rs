//! Drives the robot by the real drone: the plan says where, and the drone says when.
//!
//! ```text
//!  poses → estimate → guidance → guard → ugv/schedule, uav/speed_limit
//! ```
//!
//! [`Pursuit`] holds those three, and runs the chain about 25 times a second.

use nalgebra::{Point3, Vector2};

use super::course::{Course, DriveMode, Reason, is_at_ground_level};
use super::estimate::filter::{Filter, Rejection};
use super::estimate::forecast::Forecast;
use super::estimate::progress::{Sighting, Tolerances};
use super::estimate::robot::{Odometry, RobotEstimate};
use super::estimate::winch::WinchCheck;
use super::guard::{Guard, Request, Scene, Verdict};
use super::guidance::area::{DrivableArea, escort_track};
use super::guidance::{Aim, Guidance, Proposal, Task};
use super::outputs::{ScheduleUpdate, Telemetry};
use super::robot::RobotState;
use super::settings::{DroneSettings, PlannerSettings};
use super::time::{StampedSchedule, later, seconds_between};
use super::tuning::{
    ASKEW, CREEPING, HORIZON, LEASH_SHARE, NOISE, PERIOD, REACTION, SPEED_SHARE, STRAYING, SWAYING,
    TRACKING_ERROR,
};
use crate::model::limits::MAX_START_OFFSET;
use crate::model::problem::Problem;
use crate::model::schedule::{Effort, Waypoint, state_at};
use crate::model::track::Track;

/// What one step gives.
pub(crate) struct Step {
    pub update: Option<ScheduleUpdate>,
    pub telemetry: Telemetry,
    /// Whether the drone has turned up at another part of its plan.
    pub found_anew: bool,
}

/// Why the drone is told to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hold {
    RobotFails,
    NoRoom,
}

/// What the robot was last told.
struct Told {
    time: i64,
    schedule: Vec<Waypoint>,
    /// Guidance's intent, if the guard let its schedule through.
    intent: Option<Vec<Waypoint>>,
}

impl Told {
    /// After a stall of ours, the robot is where the schedule took it.
    fn state_at(&self, now: i64) -> Waypoint {
        let t = seconds_between(self.time, now);
        state_at(self.intent.as_ref().filter(|_| t <= REACTION).unwrap_or(&self.schedule), t)
    }
}

pub(crate) struct Pursuit {
    /// The frame of both vehicles' positions.
    pub frame: String,
    pub mode: DriveMode,
    /// Whether the drone has had a plan, so that it must never be left.
    pub engaged: bool,
    /// Whether the drone is beyond what the full tether reaches.
    pub is_overrun: bool,
    /// Why the drone is held, and until when it will be, since it acts on a limit late.
    hold: Option<(Hold, i64)>,
    active: bool,
    course: Option<Course>,
    drone: Filter,
    /// The autopilot's last word on what it is flying to, and when that came.
    target: Option<(i64, f64)>,
    robot: RobotEstimate,
    pub winch: WinchCheck,
    /// The line of the last schedule; or, if `own_line`, the one that the escort chose.
    track: Option<Track>,
    own_line: bool,
    /// Until when a drone that has backed up is escorted.
    wary_until: i64,
    guidance: Guidance,
    guard: Guard,
    told: Option<Told>,
    /// The schedule that stands, if it is ours.
    sent: Option<StampedSchedule>,
    /// The time of the last step; `None` makes the next one send its schedule.
    last_step: Option<i64>,
}

impl Pursuit {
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
            hold: None,
            active: true,
            course: None,
            drone: Filter::new(stamp, drone),
            target: None,
            robot: RobotEstimate::new(scheduled),
            winch: WinchCheck::default(),
            track,
            own_line: false,
            wary_until: 0,
            guidance: Guidance::default(),
            guard: Guard::default(),
            told: None,
            sent: None,
            last_step: None,
        }
    }

    pub fn see_drone(&mut self, stamp: i64, position: Point3<f64>) -> Result<(), Rejection> {
        self.drone.update(stamp, position)
    }

    pub fn see_robot(&mut self, stamp: i64, robot: &RobotState) {
        self.robot.see(stamp, robot);
    }

    /// Takes the flight's time at the item that the drone is flying to; `None` forgets it.
    pub fn take_target(&mut self, now: i64, target: Option<f64>) {
        self.target = target.map(|target| (now, target));
    }

    /// A pursuit that is not active goes on watching, and gives no schedule. Whoever deactivates it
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
        self.last_step = None;
    }

    pub fn is_lost(&self, now: i64, settings: &PlannerSettings) -> bool {
        seconds_between(self.drone.stamp(), now) > settings.drone.uav_timeout
    }

    pub fn hold(&self) -> Option<Hold> {
        self.hold.map(|(why, _)| why)
    }

    /// The drone as last seen, for a flight that should start at `flight_start`.
    pub fn sighting(&self, flight_start: Option<i64>) -> Sighting {
        let time = self.drone.stamp();
        let target = self.target.filter(|&(came, _)| seconds_between(came, time) <= HORIZON);
        Sighting {
            time,
            drone: self.drone.motion(),
            is_settled: self.drone.is_settled(),
            jumps: self.drone.jumps,
            flight_start,
            target: target.map(|(_, target)| target),
        }
    }

    /// Where the robot is taken to be when odometry does not tell.
    pub fn presumed_robot(&self) -> Option<RobotState> {
        let state = self.robot.reference?;
        Some(RobotState {
            position: state.position(),
            velocity: state.velocity(),
            ..RobotState::default()
        })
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
        knows_site: bool,
    ) -> Option<Step> {
        let elapsed = self.last_step.map(|last| seconds_between(last, now));
        if elapsed.is_some_and(|elapsed| elapsed < PERIOD) {
            return None;
        }
        self.last_step = Some(now);
        let (options, rig) = (&settings.options, settings.options.rig());
        let sighting = self.sighting(self.course.as_ref().and_then(|course| course.flight_start));
        let found_anew = self
            .course
            .as_mut()
            .is_some_and(|course| course.progress.update(&sighting, &Tolerances::new(&rig)));
        let progress = self.course.as_ref().map(|course| &course.progress);
        let forecast = Forecast::new(now, &self.drone, progress, &settings.drone);
        self.robot.advance_to(now, odometry, self.told.take().map(|told| told.state_at(now)));
        let scheduled = self
            .course
            .as_ref()
            .and_then(|course| Some(course.planned()?.state_at(course.progress.pace().t)));
        self.robot
            .assume(scheduled.map(|state| state.position()).or(options.start.map(Into::into)));

        let problem = Problem::new(options).ok().filter(|_| knows_site);
        self.mode = self.choose_mode(now, settings, problem.as_ref(), &forecast);
        let (verdict, facing) = match &problem {
            Some(problem) => self.decide(now, problem, &forecast, &settings.drone),
            None => {
                self.robot.stand();
                (self.guidance, self.guard) = Default::default();
                (Verdict { schedule: Vec::new(), is_as_asked: true, speed_limit: 0.0 }, None)
            }
        };
        self.note_hold(now, verdict.speed_limit, settings);

        let places = self.robot.responses().into_iter().map(|response| response.position);
        let length =
            places.map(|robot| rig.in_use(robot, forecast.drone.position)).reduce(f64::max);
        self.is_overrun = length.is_some_and(|length| length > rig.full_length);
        let is_in_flight = !forecast.is_lost && !is_at_ground_level(forecast.drone.position, &rig);
        self.winch.explained = length.filter(|_| is_in_flight).map(|length| [length, rig.margin]);
        let telemetry = Telemetry {
            winch_length: length.map(|length| length.min(rig.full_length)),
            slack: length.map(|length| rig.full_length - length),
            speed_limit: Some(verdict.speed_limit),
        };
        let update = self
            .news(now, settings, verdict, facing, elapsed.is_none())
            .map(|schedule| self.update(schedule));
        Some(Step { update, telemetry, found_anew })
    }

    fn choose_mode(
        &mut self,
        now: i64,
        settings: &PlannerSettings,
        problem: Option<&Problem>,
        forecast: &Forecast,
    ) -> DriveMode {
        if !self.drives(settings) {
            return DriveMode::Standing;
        }
        let Some(problem) = problem else { return DriveMode::AwaitingSite };
        let (rig, drone) = (&problem.rig, forecast.drone);
        let mode = self.course.as_ref().map_or(DriveMode::Escorting(Reason::NoPlan), |course| {
            course.mode(forecast.pace(), rig)
        });
        let (Some(reference), Some(robot)) = (self.robot.reference, self.robot.position()) else {
            return mode;
        };
        let has_landed = is_at_ground_level(drone.position, rig)
            && drone.velocity.norm() < SWAYING
            && rig.room(robot, drone.position) >= -NOISE;
        // With no valid plan there is no schedule either, until the drone takes off.
        if has_landed
            && !self.course.as_ref().is_some_and(Course::is_whole)
            && reference.velocity().norm() < NOISE
        {
            return DriveMode::Standing;
        }
        let is_far = |track: Track| {
            track.beside(robot).abs() > MAX_START_OFFSET && mode != DriveMode::Following
        };
        if self.track.is_none_or(is_far)
            || self.own_line && reference.velocity().norm() < CREEPING
            || problem.track.is_some()
        {
            self.track = escort_track(problem, reference.position(), drone.after(HORIZON).position);
            self.own_line = problem.track.is_none();
        }
        // Driven backwards, a schedule has the robot lead the drone round each corner, where it is caught
        // out if the pilot turns again. A robot that is fast enough does better behind the drone.
        let outruns = problem
            .limits
            .max_speed
            .is_none_or(|speed| drone.velocity.xy().norm() * SPEED_SHARE <= speed);
        if forecast.is_backing_up() && outruns && problem.surroundings.is_some() {
            self.wary_until = later(now, HORIZON);
        }
        match mode {
            // Nothing is known of the ground between a robot and a track or a road that it is not on.
            _ if (DrivableArea::new(problem, self.track).nearest(robot) - robot).norm()
                > MAX_START_OFFSET =>
            {
                DriveMode::OffItsWay
            }
            DriveMode::Escorting(_) if has_landed => DriveMode::Escorting(Reason::Landed),
            DriveMode::Following if now < self.wary_until => {
                DriveMode::Escorting(Reason::BackingUp)
            }
            _ => mode,
        }
    }

    /// Runs guidance and the guard. Beside the verdict, it gives the way that a standing robot should face.
    fn decide(
        &mut self,
        now: i64,
        problem: &Problem,
        forecast: &Forecast,
        settings: &DroneSettings,
    ) -> (Verdict, Option<Vector2<f64>>) {
        let followed = self
            .course
            .as_ref()
            .and_then(|course| Some((&*course.progress.path, course.planned()?, forecast.pace()?)));
        let aim = match (self.mode, followed) {
            (DriveMode::Following, Some((path, planned, pace))) => {
                Some(Aim::Follow { path, planned, pace })
            }
            (DriveMode::Escorting(Reason::Landed), _) => Some(Aim::Rest),
            (DriveMode::Escorting(_), _) if self.needs_new_line(problem, forecast) => {
                Some(Aim::Rest)
            }
            (DriveMode::Escorting(_), _) => Some(Aim::Escort),
            _ => None,
        };
        let responses = self.robot.responses();
        let proposal = match (aim, self.robot.reference, responses.first()) {
            (Some(aim), Some(reference), Some(&response)) => {
                let (area, top_speed) =
                    (DrivableArea::new(problem, self.track), self.robot.top_speed());
                self.guidance.propose(
                    now,
                    &Task {
                        problem,
                        area,
                        aim,
                        forecast,
                        settings,
                        reference,
                        response,
                        top_speed,
                    },
                )
            }
            (.., robot) => {
                self.robot.stand();
                self.guidance.stand(problem, forecast, robot.map(|robot| robot.position), settings)
            }
        };
        let Proposal { schedule, intent, accel, speed_limit, facing } = proposal;
        let request = Request {
            schedule: &schedule,
            accel,
            speed_limit: if forecast.is_lost || self.winch.is_snagged() {
                0.0
            } else {
                speed_limit
            },
        };
        let scene = Scene {
            problem,
            drone: forecast.drone,
            ways: &forecast.ways(),
            responses: &responses,
            settings,
        };
        let verdict = self.guard.judge(now, &scene, &request);
        if !verdict.schedule.is_empty() {
            self.told = Some(Told {
                time: now,
                schedule: verdict.schedule.clone(),
                intent: verdict.is_as_asked.then_some(intent),
            });
        }
        (verdict, facing)
    }

    /// Whether the drone is leaving a line that the escort chose. The robot takes a new one when it has stopped.
    fn needs_new_line(&self, problem: &Problem, forecast: &Forecast) -> bool {
        let ahead = forecast.drone.after(HORIZON).position;
        let reach = problem.rig.reach_under(forecast.drone.position);
        self.own_line
            && self.track.is_some_and(|track| {
                track.beside(ahead.xy()).abs() > STRAYING.max(LEASH_SHARE * reach)
            })
    }

    fn note_hold(&mut self, now: i64, speed_limit: f64, settings: &PlannerSettings) {
        let fails = self.robot.is_failing();
        // With no idea of where the robot is, there is nothing that the drone could be held for.
        if (speed_limit == 0.0 || fails && speed_limit < SWAYING) && self.robot.reference.is_some()
        {
            let why = if fails { Hold::RobotFails } else { Hold::NoRoom };
            self.hold = Some((why, later(now, settings.drone.uav_lag + REACTION)));
        }
        self.hold.take_if(|&mut (_, until)| until < now);
    }

    /// The schedule to publish, unless the one that stands says the same. `is_first` is true after
    /// a change of course.
    fn news(
        &self,
        now: i64,
        settings: &PlannerSettings,
        verdict: Verdict,
        facing: Option<Vector2<f64>>,
        is_first: bool,
    ) -> Option<StampedSchedule> {
        let stamped = |start, waypoints| StampedSchedule::new(self.frame.clone(), start, waypoints);
        if let Some((start, whole)) = self.countdown(now, &settings.drone) {
            let is_sent = self.sent.as_ref().is_some_and(|sent| sent.start == start && !is_first);
            return (!is_sent).then(|| stamped(start, whole.to_vec()));
        }
        let mut schedule = stamped(now, verdict.schedule);
        if let ([place], Some(way), Some(robot)) =
            (&schedule.waypoints[..], facing, self.robot.measured())
            && robot.forward().perp(&way).abs() > ASKEW / 2.0
        {
            schedule.turn = Some([robot.heading, way.y.atan2(way.x)]);
            schedule.waypoints.push(Waypoint { t: HORIZON, ..*place });
        }
        let Some(sent) = &self.sent else {
            return (self.drives(settings)
                && (is_first && self.engaged || !schedule.waypoints.is_empty()))
            .then_some(schedule);
        };
        let is_over =
            sent.waypoints.last().is_none_or(|last| last.t <= seconds_between(sent.start, now));
        let is_same = match (&sent.waypoints[..], &schedule.waypoints[..]) {
            ([], []) => true,
            ([], _) | (_, []) => false,
            _ if schedule.turn.is_some() => sent.turn.is_some() && !is_over,
            ([.., last], [place]) => {
                (is_over || sent.turn.is_some())
                    && (last.position() - place.position()).norm() <= NOISE
            }
            _ => false,
        };
        (is_first || !is_same).then_some(schedule)
    }

    /// The whole schedule and its start, while both vehicles wait for a start that is still to come.
    /// If the planner then died, a drone that does not obey would fly by the clock, and so must the robot.
    fn countdown(&self, now: i64, settings: &DroneSettings) -> Option<(i64, &[Waypoint])> {
        let course = self
            .course
            .as_ref()
            .filter(|_| self.mode == DriveMode::Following && !settings.uav_obeys)?;
        let start =
            course.flight_start.filter(|&start| seconds_between(now, start) > 2.0 * REACTION)?;
        let (planned, robot) =
            (course.planned().filter(|_| course.is_whole())?, self.robot.reference?);
        let waypoints = &planned.schedule.waypoints;
        // The two may come from different odometry messages, each with its noise.
        let is_at_its_start = (waypoints[0].position() - robot.position()).norm() <= TRACKING_ERROR;
        (is_at_its_start && planned.begins <= 0.0 && course.progress.pace().t == 0.0)
            .then(|| (later(start, planned.begins), &waypoints[..]))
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
