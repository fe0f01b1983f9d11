//! One run of the simulation: which flight is in the air, and how the tether has fared.

use std::time::Duration;

use nalgebra::{Point2, Vector2};
use r2r::geometry_msgs::msg::Twist;
use tokio::time::Instant;

use super::settings::SimSettings;
use crate::control::plan::Plan;
use crate::control::robot::Command;
use crate::control::simulation::drone::SimulatedDrone;
use crate::control::simulation::sensor::PoseSensor;
use crate::control::simulation::world::World;
use crate::control::status::{Level, Status};
use crate::control::time::{StampedSchedule, seconds_between};

/// The plan is published this long after the first command is heard, so that the other nodes have
/// found each other; or after the second time, if no follower is there.
const SETTLE: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(3);
/// Seconds for which the robot is watched after the flight's end.
const AFTERMATH: f64 = 3.0;

pub(super) enum Event {
    Plan(Option<Plan>),
    Schedule(StampedSchedule),
    Command(Twist),
    SpeedLimit(f64),
}

/// All that starts anew when the clock jumps back.
pub(super) struct Run {
    pub world: World,
    pub sensor: PoseSensor,
    /// The time at which the world's is zero.
    origin: Option<i64>,
    /// When to publish the file, until that is done.
    pub publish_at: Option<Instant>,
    plan: Option<Plan>,
    schedule: StampedSchedule,
    has_heard_schedule: bool,
    pub tracking_error: f64,
    /// Whether the last command was to move; `None` if no controller has been heard.
    commanded: Option<bool>,
    pub ticks: u64,
}

impl Run {
    pub fn new(settings: &SimSettings) -> Self {
        let (scene, files) = (&settings.scene, &settings.files);
        let flown = files.log.as_ref().or(files.flight.as_ref());
        let under_the_drone = flown.map(|flight| flight.position_at(0.0).xy()).unwrap_or_default();
        Self {
            world: World::new(
                scene.start.map_or(under_the_drone, Point2::from),
                scene.heading,
                scene.seed,
            ),
            sensor: PoseSensor::new(scene.seed),
            has_heard_schedule: false,
            origin: None,
            publish_at: files.flight.as_ref().map(|_| {
                Instant::now() + if scene.wait_for > 0 { Duration::ZERO } else { PATIENCE }
            }),
            plan: None,
            schedule: StampedSchedule::default(),
            tracking_error: 0.0,
            commanded: None,
            ticks: 0,
        }
    }

    pub fn take(&mut self, event: Event, now: i64, settings: &SimSettings) {
        match event {
            Event::Schedule(schedule) => {
                (self.schedule, self.has_heard_schedule) = (schedule, true)
            }
            Event::Command(twist) => {
                let command = Command { speed: twist.linear.x, turn_rate: twist.angular.z };
                self.world.command(command);
                self.commanded = Some(command != Command::default());
                self.publish_at = self.publish_at.map(|at| at.min(Instant::now() + SETTLE));
            }
            Event::Plan(Some(plan))
                if self.plan.as_ref().is_some_and(|held| held.repeats(&plan, now)) => {}
            Event::Plan(plan) => {
                self.fly(plan.as_ref(), now, settings);
                self.plan = plan;
            }
            Event::SpeedLimit(limit) => {
                // A planner with no controller is run to see the overrun, not a drone that holds.
                let is_left_alone = self.commanded.is_none() && !self.schedule.waypoints.is_empty();
                let obeys = settings.scene.uav_obeys.unwrap_or(!is_left_alone);
                match &mut self.world.drone {
                    Some(drone) if obeys => drone.limit(limit),
                    Some(drone) => drone.disobey(),
                    None => {}
                }
            }
        }
    }

    /// A drone with a log flies that from its first plan on, whatever it is sent later.
    fn fly(&mut self, plan: Option<&Plan>, now: i64, settings: &SimSettings) {
        let (log, origin) = (settings.files.log.as_ref(), self.origin.unwrap_or(now));
        if log.is_some() && self.world.drone.is_some() {
            return;
        }
        let flown = plan.and_then(|plan| {
            let start = seconds_between(origin, plan.start(now));
            if let Some(log) = log {
                return Some((log.clone(), start));
            }
            let flight = plan.flight(settings.scene.uav_speed);
            Some((flight.inspect_err(|why| tracing::error!("not flown: {why}")).ok()?, start))
        });
        match (&mut self.world.drone, flown) {
            (Some(drone), Some((flight, start))) => drone.fly(flight, start),
            (Some(drone), None) => drone.hover(),
            (drone @ None, Some((flight, start))) => {
                *drone = Some(SimulatedDrone::new(
                    flight,
                    start,
                    self.world.t,
                    settings.habits,
                    settings.scene.seed,
                ));
            }
            (None, None) => {}
        }
    }

    pub fn advance(&mut self, now: i64, settings: &SimSettings) {
        if let Some(drone) = &mut self.world.drone {
            drone.habits = settings.habits;
        }
        let t = seconds_between(*self.origin.get_or_insert(now), now);
        let options = settings.options();
        self.world.advance_to(t, &settings.chassis, &options);
        // A drone may have appeared while the clock stood.
        self.world.measure(&options);
        if let Some(scheduled) = self.schedule.under_way_at(now) {
            let error = (scheduled.position() - self.world.robot.position).norm();
            self.tracking_error = self.tracking_error.max(error);
        }
    }

    /// Whether a clock in lock-step must stand, since the file's plan has yet to reach the drone or to
    /// be answered by the planner.
    pub fn awaits_answer(&self, settings: &SimSettings) -> bool {
        let is_answered = self.plan.is_some() && self.has_heard_schedule;
        settings.scene.wait_for > 0
            && settings.files.flight.is_some()
            && self.world.t == 0.0
            && !is_answered
    }

    pub fn is_done(&self) -> bool {
        self.world.drone.as_ref().is_some_and(|drone| drone.time_since_end() > AFTERMATH)
    }

    pub fn is_still(&self) -> bool {
        (self.world.drone.is_none() || self.is_done())
            && self.commanded != Some(true)
            && self.world.robot.velocity == Vector2::zeros()
    }

    pub fn status(&self, limit: f64) -> Status {
        let longest = self.world.record.longest;
        let summary =
            format!("the longest tether was {longest:.3} m, against a limit of {limit} m");
        match (self.is_done(), self.world.record.fault()) {
            (true, Some(fault)) => Status::new(Level::Error, "done", format!("{fault}: {summary}")),
            (true, None) => Status::new(Level::Ok, "done", summary),
            (false, Some(fault)) => Status::new(Level::Error, "flying", fault.what),
            _ if self.world.drone.is_some() => Status::new(Level::Ok, "flying", "flying the plan"),
            _ => Status::new(Level::Ok, "idle", "waiting to fly"),
        }
    }
}
