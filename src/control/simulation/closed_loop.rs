//! The planner's machine, the follower and the simulated base, wired as the nodes are but in one
//! thread. Messages and solves take no time.

use std::time::{Duration, Instant};

use nalgebra::Point3;

use super::world::World;
use crate::control::fix::{DEFAULT_TIMEOUT, Fix};
use crate::control::follower::Follower;
use crate::control::frames::DEFAULT_BASE_FRAME;
use crate::control::machine::{Action, Event, Machine, SiteNews};
use crate::control::outputs::{ScheduleUpdate, Telemetry};
use crate::control::robot::{Chassis, Command};
use crate::control::robot_fix::RobotFix;
use crate::control::settings::PlannerSettings;
use crate::control::time::{Now, StampedSchedule, later};
use crate::model::options::Options;

/// Seconds from one odometry message and command to the next.
pub(crate) const TICK: f64 = 0.02;
/// The frame of everything in the loop.
pub(crate) const FRAME: &str = "map";

pub(crate) struct ClosedLoop {
    pub machine: Machine,
    pub world: World,
    /// Whether the follower's commands reach the base, and the base's odometry the nodes.
    pub follows: bool,
    pub reports: bool,
    /// Whether the planner is held up, so that its events wait.
    pub stalls: bool,
    /// Whether the speed limit reaches the drone.
    pub obeys: bool,
    pub telemetry: Telemetry,
    /// Each time that the limit fell to zero and, once it has, that it rose again.
    pub holds: Vec<(f64, Option<f64>)>,
    /// The schedule that stands.
    pub schedule: StampedSchedule,
    /// The base's greatest true distance from its schedule.
    pub tracking_error: f64,
    pub solves: usize,
    /// If given, it gets the real time of each step in which the planner decided anything.
    pub step_times: Option<Vec<Duration>>,
    follower: Follower,
    chassis: Chassis,
    noise: f64,
    inbox: Vec<Event>,
}

impl ClosedLoop {
    /// `noise` is that of the base's odometry.
    pub fn new(settings: PlannerSettings, world: World, chassis: Chassis, noise: f64) -> Self {
        Self {
            obeys: settings.drone.uav_obeys,
            holds: Vec::new(),
            machine: Machine::new(settings),
            world,
            follows: true,
            reports: true,
            stalls: false,
            telemetry: Telemetry::default(),
            schedule: StampedSchedule::default(),
            tracking_error: 0.0,
            solves: 0,
            step_times: None,
            follower: Follower::default(),
            chassis,
            noise,
            inbox: Vec::new(),
        }
    }

    /// The nodes' time when the world's is `t`. It is never zero, which in a stamp means "now".
    pub fn time(t: f64) -> i64 {
        later(0, 1000.0 + t)
    }

    /// Gives the planner an event at the next tick.
    pub fn tell(&mut self, event: Event) {
        self.inbox.push(event);
    }

    /// Shows the planner where the drone was at the world's time `t`.
    pub fn show_drone(&mut self, t: f64, position: Point3<f64>) {
        self.tell(Event::Drone(Fix {
            frame: FRAME.into(),
            stamp: Self::time(t),
            state: Some(position),
        }));
    }

    /// Lets the planner and the follower act, and then plays the world on to `t`, a [`TICK`] or less
    /// away. The true tether and site are those of `options`.
    pub fn tick_until(&mut self, t: f64, options: &Options) {
        let stamp = Self::time(self.world.t);
        let state = Some(self.world.odometry(self.noise).into());
        let fix = Fix { frame: FRAME.into(), stamp, state };
        let fix = RobotFix { fix, child: DEFAULT_BASE_FRAME.into() };
        if self.reports {
            self.follower.robot = Some(fix.clone());
            self.inbox.insert(0, Event::Robot(fix));
        }
        while !self.stalls {
            let now = Now { clock: Some(stamp), uptime: self.world.t };
            let began = Instant::now();
            let actions = self.machine.step(self.inbox.drain(..), now);
            if !actions.is_empty()
                && let Some(times) = self.step_times.as_mut()
            {
                times.push(began.elapsed());
            }
            for action in actions {
                self.act(action);
            }
            if self.inbox.is_empty() {
                break;
            }
        }
        let task = self.follower.task(Some(stamp), false, DEFAULT_TIMEOUT);
        let command = self.follower.decide(task, &self.chassis, TICK).command;
        self.world.command(if self.follows { command } else { Command::default() });
        if let Some(scheduled) = self.schedule.under_way_at(stamp) {
            let error = (scheduled.position() - self.world.robot.position).norm();
            self.tracking_error = self.tracking_error.max(error);
        }
        self.world.advance_to(t, &self.chassis, options);
    }

    fn pass_on(&mut self, limit: f64) {
        match self.holds.last_mut() {
            Some((_, end @ None)) => *end = (limit > 0.0).then_some(self.world.t),
            _ if limit == 0.0 => self.holds.push((self.world.t, None)),
            _ => {}
        }
        if self.obeys
            && let Some(drone) = self.world.drone.as_mut()
        {
            drone.limit(limit);
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Solve(job_id, job) => {
                self.solves += 1;
                let last = job.run(|finding| self.inbox.push(Event::Found(job_id, finding)));
                self.inbox.push(Event::Found(job_id, last));
            }
            Action::PublishSchedule(ScheduleUpdate { schedule, .. }) => {
                self.follower.take_schedule(Ok(schedule.clone()));
                self.schedule = schedule;
            }
            Action::BuildSite(job) => {
                self.inbox.push(Event::Site(SiteNews::Built(job.run(|_, _| {}))))
            }
            Action::PublishTelemetry(telemetry) => {
                self.telemetry = telemetry;
                if let Some(limit) = telemetry.speed_limit {
                    self.pass_on(limit);
                }
            }
            Action::Route(job) => self.inbox.extend(job.run().map(Event::Routed)),
            Action::PublishMarkers(_) | Action::PublishRoute(_) | Action::Warn(_) => {}
        }
    }
}
