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
use super::guidance::area::DrivableArea;
use super::guidance::{Aim, Guidance, Proposal, Task};
use super::modes::Modes;
use super::outbox::{self, Outbox};
use super::outputs::{ScheduleUpdate, Telemetry};
use super::robot::RobotState;
use super::settings::{DroneSettings, PlannerSettings};
use super::time::{StampedSchedule, later, seconds_between};
use super::tuning::{HORIZON, PERIOD, REACTION, SWAYING};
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
pub(crate) enum HoldReason {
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
        match &self.intent {
            Some(intent) if t <= REACTION => state_at(intent, t),
            _ => state_at(&self.schedule, t),
        }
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
    hold: Option<(HoldReason, i64)>,
    active: bool,
    course: Option<Course>,
    drone: Filter,
    /// The autopilot's last word on what it is flying to, and when that came.
    target: Option<(i64, f64)>,
    robot: RobotEstimate,
    pub winch: WinchCheck,
    modes: Modes,
    guidance: Guidance,
    guard: Guard,
    told: Option<Told>,
    outbox: Outbox,
    /// The time of the last step; `None` lets the next one come at once.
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
            modes: Modes::new(track),
            guidance: Guidance::default(),
            guard: Guard::default(),
            told: None,
            outbox: Outbox::default(),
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
        (self.active, self.outbox, self.last_step) = (active, Outbox::default(), None);
    }

    pub fn course(&self) -> Option<&Course> {
        self.course.as_ref()
    }

    /// Takes up a course, or with `None` leaves the drone without a plan.
    pub fn set_course(&mut self, course: Option<Course>) {
        if let Some(planned) = course.as_ref().and_then(Course::planned) {
            self.modes.keep_to(planned.track);
        }
        self.course = course.map(|course| course.after(self.course.take()));
        self.outbox.send_next();
        self.last_step = None;
    }

    pub fn is_lost(&self, now: i64, settings: &PlannerSettings) -> bool {
        seconds_between(self.drone.stamp(), now) > settings.drone.uav_timeout
    }

    pub fn hold(&self) -> Option<HoldReason> {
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
        if self.last_step.is_some_and(|last| seconds_between(last, now) < PERIOD) {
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

        let problem = if knows_site { Problem::new(options).ok() } else { None };
        self.mode = match &problem {
            _ if !self.drives(settings) => DriveMode::Standing,
            None => DriveMode::AwaitingSite,
            Some(problem) => {
                self.modes.choose(now, problem, self.course.as_ref(), &forecast, &self.robot)
            }
        };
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
        let heading = self.robot.measured().map(|robot| robot.heading);
        let length = places
            .map(|robot| rig.paid_out(robot, heading, forecast.drone.position))
            .reduce(f64::max);
        self.is_overrun = length.is_some_and(|length| length > rig.full_length);
        let is_in_flight = !forecast.is_lost && !is_at_ground_level(forecast.drone.position, &rig);
        self.winch.explained =
            if is_in_flight { length.map(|length| [length, rig.margin]) } else { None };
        let telemetry = Telemetry {
            winch_length: length.map(|length| length.min(rig.full_length)),
            slack: length.map(|length| rig.full_length - length),
            speed_limit: Some(verdict.speed_limit),
        };
        let update = self.publish(now, settings, verdict, facing);
        Some(Step { update, telemetry, found_anew })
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
            (DriveMode::Escorting(_), _) if self.modes.needs_new_line(problem, forecast) => {
                Some(Aim::Rest)
            }
            (DriveMode::Escorting(_), _) => Some(Aim::Escort),
            _ => None,
        };
        let responses = self.robot.responses();
        let proposal = match (aim, self.robot.reference, responses.first()) {
            (Some(aim), Some(reference), Some(&response)) => {
                let (area, top_speed) =
                    (DrivableArea::new(problem, self.modes.track), self.robot.top_speed());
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

    fn note_hold(&mut self, now: i64, speed_limit: f64, settings: &PlannerSettings) {
        let fails = self.robot.is_failing();
        // With no idea of where the robot is, there is nothing that the drone could be held for.
        if (speed_limit == 0.0 || fails && speed_limit < SWAYING) && self.robot.reference.is_some()
        {
            let why = if fails { HoldReason::RobotFails } else { HoldReason::NoRoom };
            self.hold = Some((why, later(now, settings.drone.uav_lag + REACTION)));
        }
        self.hold.take_if(|&mut (_, until)| until < now);
    }

    fn publish(
        &mut self,
        now: i64,
        settings: &PlannerSettings,
        verdict: Verdict,
        facing: Option<Vector2<f64>>,
    ) -> Option<ScheduleUpdate> {
        let followed = if self.mode == DriveMode::Following { self.course.as_ref() } else { None };
        let countdown =
            if settings.drone.uav_obeys { None } else { followed.zip(self.robot.reference) };
        let (start, waypoints) =
            match countdown.and_then(|(course, robot)| course.countdown(now, robot.position())) {
                Some((start, whole)) => (start, whole.to_vec()),
                None => (now, verdict.schedule),
            };
        let mut schedule = StampedSchedule::new(self.frame.clone(), start, waypoints);
        if let (Some(way), Some(robot)) = (facing, self.robot.measured()) {
            outbox::turn_to_face(&mut schedule, way, &robot);
        }
        // An empty schedule stops whatever else drives the robot, so it is sent only to end one of ours.
        let has_something_to_say =
            self.drives(settings) && (self.engaged || !schedule.waypoints.is_empty());
        let schedule = self.outbox.news(now, schedule, has_something_to_say)?;
        let peak = || Effort::of(&schedule.waypoints).speed;
        let speed =
            followed.and_then(Course::planned).map_or_else(peak, |planned| planned.schedule.speed);
        Some(ScheduleUpdate {
            schedule,
            speed,
            direction: self.modes.track.map(|track| track.direction),
        })
    }
}
