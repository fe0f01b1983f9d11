//! One run of the simulation: which flight is in the air, and how the tether has fared.

use std::sync::Arc;
use std::time::Duration;

use nalgebra::{Point2, Point3, Vector2};
use r2r::geometry_msgs::msg::Twist;
use tokio::time::Instant;

use crate::model::flight::Flight;
use crate::pursuit::plan::Plan;
use crate::pursuit::robot::Command;
use crate::pursuit::simulation::world::{Tether, World};
use crate::pursuit::status::{Level, Status};
use crate::pursuit::time::{StampedSchedule, seconds_between};
use crate::ros::settings::{Scene, SimSettings};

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
}

/// All that starts anew when the clock jumps back.
pub(super) struct Run {
    pub world: World,
    /// The time at which the world's is zero.
    origin: Option<i64>,
    /// When to publish the file, until that is done.
    pub publish_at: Option<Instant>,
    plan: Option<Plan>,
    /// The flight in the air, and when it starts on the world's clock.
    flight: Option<(Arc<Flight>, f64)>,
    schedule: StampedSchedule,
    pub tracking_error: f64,
    commanded: bool,
    pub ticks: u64,
}

impl Run {
    pub fn new(scene: &Scene, file: Option<&Flight>) -> Self {
        let under_the_drone = file.map(|flight| flight.position_at(0.0).xy()).unwrap_or_default();
        Self {
            world: World::new(
                scene.start.map_or(under_the_drone, Point2::from),
                scene.heading,
                scene.seed,
            ),
            origin: None,
            publish_at: file.map(|_| Instant::now() + PATIENCE),
            plan: None,
            flight: None,
            schedule: StampedSchedule::default(),
            tracking_error: 0.0,
            commanded: false,
            ticks: 0,
        }
    }

    pub fn take(&mut self, event: Event, now: i64, uav_speed: Option<f64>) {
        match event {
            Event::Schedule(schedule) => self.schedule = schedule,
            Event::Command(twist) => {
                let command = Command { speed: twist.linear.x, turn_rate: twist.angular.z };
                self.world.command(command);
                self.commanded = command != Command::default();
                self.publish_at = self.publish_at.map(|at| at.min(Instant::now() + SETTLE));
            }
            Event::Plan(Some(plan))
                if self.plan.as_ref().is_some_and(|held| held.repeats(&plan, now)) => {}
            Event::Plan(plan) => {
                let start =
                    |plan: &Plan| seconds_between(self.origin.unwrap_or(now), plan.start(now));
                let flown = plan.as_ref().and_then(|plan| {
                    let flight = plan
                        .flight(uav_speed)
                        .inspect_err(|why| tracing::error!("not flown: {why}"));
                    Some((flight.ok()?, start(plan)))
                });
                let hover = |at: Point3<f64>| {
                    Some((Arc::new(Flight::at_speed([at.into()], 1.0).ok()?), self.world.t))
                };
                (self.flight, self.plan) =
                    (flown.or_else(|| hover(self.drone(self.world.t)?)), plan);
            }
        }
    }

    pub fn drone(&self, t: f64) -> Option<Point3<f64>> {
        self.flight.as_ref().map(|(flight, start)| flight.position_at(t - start))
    }

    pub fn advance(&mut self, now: i64, settings: &SimSettings) {
        let flight = self.flight.clone();
        let tether = Tether {
            drone: |t| flight.as_ref().map(|(flight, start)| flight.position_at(t - start)),
            length: settings.tether_length,
            anchor_height: settings.scene.anchor_height,
        };
        self.world.advance_to(
            seconds_between(*self.origin.get_or_insert(now), now),
            &settings.chassis,
            &tether,
        );
        if let Some(scheduled) = self.schedule.under_way_at(now) {
            let error = (scheduled.position() - self.world.robot.position).norm();
            self.tracking_error = self.tracking_error.max(error);
        }
    }

    pub fn is_done(&self) -> bool {
        self.flight
            .as_ref()
            .is_some_and(|(flight, start)| self.world.t > start + flight.duration() + AFTERMATH)
    }

    pub fn is_still(&self) -> bool {
        (self.flight.is_none() || self.is_done())
            && !self.commanded
            && self.world.robot.velocity == Vector2::zeros()
    }

    pub fn status(&self, limit: f64) -> Status {
        let (longest, excess) = (self.world.record.longest, self.world.record.excess);
        let summary =
            format!("the longest tether was {longest:.3} m, against a limit of {limit} m");
        match (self.is_done(), excess > 0.0) {
            (true, true) => Status::new(
                Level::Error,
                "done",
                format!("tether overrun by {excess:.3} m: {summary}"),
            ),
            (true, false) => Status::new(Level::Ok, "done", summary),
            (false, true) => Status::new(Level::Error, "flying", "tether overrun"),
            _ if self.flight.is_some() => Status::new(Level::Ok, "flying", "flying the plan"),
            _ => Status::new(Level::Ok, "idle", "waiting to fly"),
        }
    }
}
