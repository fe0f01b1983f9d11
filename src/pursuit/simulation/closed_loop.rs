//! The planner's machine, the follower and the simulated base, wired as the nodes are but in one
//! thread. Messages and solves take no time.

use nalgebra::Point3;

use super::world::{Tether, World};
use crate::pursuit::fix::{DEFAULT_TIMEOUT, Fix};
use crate::pursuit::follower::Follower;
use crate::pursuit::machine::{Action, Event, Machine, PlannerSettings};
use crate::pursuit::robot::Chassis;
use crate::pursuit::time::{Now, StampedSchedule, later};

/// Seconds from one odometry message and command to the next.
pub(crate) const TICK: f64 = 0.02;
/// The frame of everything in the loop.
pub(crate) const FRAME: &str = "map";

pub(crate) struct ClosedLoop {
    pub machine: Machine,
    pub world: World,
    /// Whether the follower's commands reach the base.
    pub follows: bool,
    /// The schedule that stands.
    pub schedule: StampedSchedule,
    /// The base's greatest true distance from its schedule.
    pub tracking_error: f64,
    pub solves: usize,
    follower: Follower,
    chassis: Chassis,
    noise: f64,
    inbox: Vec<Event>,
}

impl ClosedLoop {
    /// `noise` is that of the base's odometry.
    pub fn new(settings: PlannerSettings, world: World, chassis: Chassis, noise: f64) -> Self {
        Self {
            machine: Machine::new(settings),
            world,
            follows: true,
            schedule: StampedSchedule::default(),
            tracking_error: 0.0,
            solves: 0,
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

    /// Lets the planner and the follower act, and then moves the base on by one [`TICK`].
    pub fn tick(&mut self, tether: &Tether<impl Fn(f64) -> Option<Point3<f64>>>) {
        let stamp = Self::time(self.world.t);
        let fix = Fix { frame: FRAME.into(), stamp, state: Some(self.world.odometry(self.noise)) };
        self.follower.robot = Some(fix.clone());
        self.inbox.insert(0, Event::Robot(fix));
        while !self.inbox.is_empty() {
            let now = Now { clock: Some(stamp), uptime: self.world.t };
            for action in self.machine.step(self.inbox.drain(..), now) {
                self.act(action);
            }
        }
        let task = self.follower.task(Some(stamp), false, DEFAULT_TIMEOUT);
        let command = self.follower.decide(task, &self.chassis, TICK).command;
        if self.follows {
            self.world.command(command);
        }
        if let Some(scheduled) = self.schedule.under_way_at(stamp) {
            let error = (scheduled.position() - self.world.robot.position).norm();
            self.tracking_error = self.tracking_error.max(error);
        }
        self.world.advance_to(self.world.t + TICK, &self.chassis, tether);
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Solve(ticket, job) => {
                self.solves += 1;
                let last = job.run(|finding| self.inbox.push(Event::Found(ticket, finding)));
                self.inbox.push(Event::Found(ticket, last));
            }
            Action::Drive(schedule, _) => {
                self.follower.take_schedule(Ok(schedule.clone()));
                self.schedule = schedule;
            }
            Action::Warn(_) => {}
        }
    }
}
