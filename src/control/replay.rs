//! Runs the nodes' own decisions and the simulated base against a recorded flight.
//!
//! The drone flies as it was recorded, whatever the robot does; or, if it obeys, along its recorded path
//! and no faster than the limit. The planner is shown each row when the drone gets there, and never sooner.

use std::sync::Arc;
use std::time::Duration;

use nalgebra::{Point2, Point3};

use super::course::{DriveMode, Reason};
use super::guidance::area::{DrivableArea, escort_track};
use super::machine::Event;
use super::plan::Plan;
use super::robot::Chassis;
use super::settings::{DroneSettings, PlannerSettings};
use super::simulation::closed_loop::{ClosedLoop, FRAME, TICK};
use super::simulation::drone::{Habits, SimulatedDrone};
use super::simulation::record::Record;
use super::simulation::world::{ODOMETRY_NOISE, World};
use super::tuning::{ACCEL_SHARE, SPEED_SHARE};
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::schedule::Schedule;
use crate::planning::solve::Planner;

/// The longest recording, in seconds.
pub(crate) const MAX_DURATION: f64 = 86_400.0;
/// A drone that has been held for this many seconds will not be released, and the replay ends.
const HELD_FOR_GOOD: f64 = 60.0;
/// The trace has a sample every this many ticks.
const TICKS_A_SAMPLE: usize = 4;
/// Where rows are farther apart than this, in seconds, the drone is also seen between them, as it
/// would be in the air.
const LONGEST_GAP: f64 = 0.3;

pub(crate) struct Replay<'a> {
    pub plan: &'a Flight,
    pub flown: &'a Flight,
    /// When the plan starts, on the recording's clock; `None` is when the drone sets off.
    pub plan_start: Option<f64>,
    /// Their limits are replaced by shares of the chassis'.
    pub options: &'a Options,
    pub chassis: Chassis,
    /// Whether the planner sees the drone.
    pub watched: bool,
    /// Whether the drone obeys the speed limit, and how.
    pub drone: DroneSettings,
    pub seed: u64,
    /// Whether to time the planner's steps.
    pub is_timed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub t: f64,
    /// The base's true position.
    pub robot: Point2<f64>,
    /// One that obeys is behind its recording.
    pub drone: Point3<f64>,
    pub slack: f64,
}

/// What was going on at some moment. Distances are in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Circumstances {
    /// The robot kept the clock, and the drone was this far from where the plan had it.
    ByTheClock {
        drone_error: f64,
    },
    /// The robot kept pace. The drone was this far from its path, and the robot from its place.
    Following {
        stray: f64,
        lag: f64,
    },
    Escorting(Reason),
    NoSchedule,
}

pub(crate) struct Outcome {
    pub trace: Vec<Sample>,
    pub record: Record,
    /// At the least slack.
    pub circumstances: Circumstances,
    /// The base's peak speed, and the length that it drove.
    pub speed: f64,
    pub distance: f64,
    /// The schedule for a drone that flies the plan exactly, if there is one.
    pub planned: Option<Schedule>,
    /// The planner's first refusal, and when it came.
    pub refusal: Option<(f64, String)>,
    /// If the drone obeys, what that did to it.
    pub obedience: Option<Obedience>,
    /// The real time of each of the planner's steps, if they were timed.
    pub step_times: Vec<Duration>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Obedience {
    /// How many times it was told to hold, and for how many seconds in all.
    pub holds: usize,
    pub held: f64,
    /// The time in the recording at which it was held for good, if it was.
    pub stopped_at: Option<f64>,
}

impl Replay<'_> {
    /// An error is about the options; a flight that cannot be followed is replayed all the same.
    pub fn run(&self) -> Result<Outcome, PlanError> {
        let options = self.planners_options()?;
        let planned = match Planner::default().solve(self.plan, &Problem::new(&options)?) {
            Err(error @ PlanError::InvalidOption(_)) => return Err(error),
            result => result.ok(),
        };
        let start = options.start.map(Point2::from).unwrap_or_default();
        let mut world = World::new(start, self.first_heading(start, planned.as_ref()), self.seed);
        world.drone = Some(SimulatedDrone::new(
            Arc::new(self.flown.clone()),
            0.0,
            0.0,
            Habits {
                uav_lag: self.drone.uav_lag,
                uav_accel: self.drone.uav_accel,
                ..Habits::default()
            },
            self.seed,
        ));
        let mut rig = ClosedLoop::new(
            PlannerSettings { drone: self.drone.clone(), ..PlannerSettings::new(options.clone()) },
            world,
            self.chassis,
            ODOMETRY_NOISE,
        );
        rig.tell(Event::Plan(Ok(Some(Plan::timed(
            self.plan,
            FRAME,
            self.plan_start.map(ClosedLoop::time),
        )))));

        let (trace, circumstances) = (Vec::new(), Circumstances::NoSchedule);
        let mut outcome = Outcome {
            trace,
            record: Record::default(),
            circumstances,
            speed: 0.0,
            distance: 0.0,
            planned,
            refusal: None,
            obedience: None,
            step_times: Vec::new(),
        };
        let (mut rows, mut last_seen) = (self.flown.vertices().iter().peekable(), 0.0);
        rig.world.measure(&options);
        rig.step_times = self.is_timed.then(Vec::new);
        for tick in 0.. {
            let Moment { t, progress, robot, drone } = self.moment(&rig);
            let is_stopped = rig.obeys
                && matches!(rig.holds.last(), Some(&(since, None)) if t - since >= HELD_FOR_GOOD);
            let is_last = progress >= self.flown.duration() || is_stopped || t >= MAX_DURATION;
            if tick % TICKS_A_SAMPLE == 0 || is_last {
                let slack = options.tether_length - rig.world.tether.unwrap_or(0.0);
                outcome.trace.push(Sample { t, robot, drone, slack });
            }
            if is_last {
                // A sum of nothing would be −0.
                let held = rig
                    .holds
                    .iter()
                    .fold(0.0, |held, &(since, until)| held + until.unwrap_or(t) - since);
                let stopped_at = Some(progress).filter(|&at| at < self.flown.duration());
                outcome.obedience =
                    rig.obeys.then_some(Obedience { holds: rig.holds.len(), held, stopped_at });
                break;
            }
            while let Some(row) = rows.next_if(|row| self.watched && row.t <= progress) {
                // A drone that has been slowed passes a row at another time than its own.
                let (stamp, position) = if rig.obeys { (t, drone) } else { (row.t, row.position) };
                rig.show_drone(stamp, position);
                last_seen = stamp;
            }
            if self.watched && t - last_seen > LONGEST_GAP && tick % TICKS_A_SAMPLE == 0 {
                rig.show_drone(t, drone);
            }
            let end = if rig.obeys { f64::INFINITY } else { self.flown.duration() };
            rig.tick_until(((tick + 1) as f64 * TICK).min(end), &options);
            outcome.distance += (rig.world.robot.position - robot).norm();
            self.take_note(&rig, &mut outcome);
        }
        Ok(Outcome {
            record: rig.world.record,
            step_times: rig.step_times.unwrap_or_default(),
            ..outcome
        })
    }

    /// The options with the planner's share of the base's limits, and the robot's start.
    fn planners_options(&self) -> Result<Options, PlanError> {
        let (problem, drone) = (Problem::new(self.options)?, self.flown.position_at(0.0));
        let track = escort_track(&problem, drone.xy(), drone);
        let nearest = match problem.road() {
            Some(road) => road.point(road.nearest(drone.xy())),
            None => DrivableArea::new(&problem, track).nearest(drone.xy()),
        };
        Ok(Options {
            max_speed: Some(self.chassis.max_speed * SPEED_SHARE),
            max_accel: Some(self.chassis.max_accel * ACCEL_SHARE),
            start: self.options.start.or(Some(nearest.into())),
            ..self.options.clone()
        })
    }

    /// The direction of the robot's first move, or with no schedule of the plan's.
    fn first_heading(&self, start: Point2<f64>, planned: Option<&Schedule>) -> f64 {
        const A_MOVE: f64 = 0.3;
        let driven = planned
            .iter()
            .flat_map(|schedule| &schedule.waypoints)
            .map(|waypoint| waypoint.position());
        let from = planned.map_or(start, |schedule| schedule.waypoints[0].position());
        let mut places =
            driven.chain(self.plan.vertices().iter().map(|vertex| vertex.position.xy()));
        places
            .find_map(|place| (place - from).try_normalize(A_MOVE))
            .map_or(0.0, |way| way.y.atan2(way.x))
    }

    fn moment(&self, rig: &ClosedLoop) -> Moment {
        let t = rig.world.t;
        let progress = match &rig.world.drone {
            Some(drone) if rig.obeys => drone.progress(),
            _ => t,
        };
        Moment {
            t,
            progress,
            robot: rig.world.robot.position,
            drone: self.flown.position_at(progress),
        }
    }

    fn take_note(&self, rig: &ClosedLoop, outcome: &mut Outcome) {
        outcome.speed = outcome.speed.max(rig.world.robot.velocity.norm());
        if outcome.refusal.is_none() {
            outcome.refusal = rig.machine.refusal().map(|why| (rig.world.t, why.into()));
        }
        if rig.world.record.slack.value < outcome.record.slack.value {
            (outcome.record, outcome.circumstances) = (rig.world.record, self.circumstances(rig));
        }
    }

    fn circumstances(&self, rig: &ClosedLoop) -> Circumstances {
        let Moment { t, robot, drone, .. } = self.moment(rig);
        let course = rig.machine.course();
        match (rig.machine.mode(), course.and_then(|course| Some((course, course.planned()?)))) {
            _ if rig.schedule.waypoints.is_empty() => Circumstances::NoSchedule,
            (Some(DriveMode::Escorting(reason)), _) => Circumstances::Escorting(reason),
            (_, Some((course, planned))) => {
                let pace = course.progress.pace();
                let place = planned.state_at(pace.t).position();
                Circumstances::Following {
                    stray: pace.deviation.norm(),
                    lag: (robot - place).norm(),
                }
            }
            (_, None) => {
                let by_the_clock = self.plan.position_at(t - self.plan_start.unwrap_or(0.0));
                Circumstances::ByTheClock { drone_error: (drone - by_the_clock).norm() }
            }
        }
    }
}

struct Moment {
    t: f64,
    /// The time that the drone has reached in the recording.
    progress: f64,
    robot: Point2<f64>,
    drone: Point3<f64>,
}
