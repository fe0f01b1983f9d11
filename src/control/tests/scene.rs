//! A closed loop with a watched drone, for a test to direct.

use std::sync::Arc;

use nalgebra::{Point2, Vector3};

use crate::control::machine::Event;
use crate::control::plan::Plan;
use crate::control::robot::Chassis;
use crate::control::settings::PlannerSettings;
use crate::control::simulation::closed_loop::{ClosedLoop, FRAME, TICK};
use crate::control::simulation::drone::{Habits, SimulatedDrone};
use crate::control::simulation::sensor::{Flaws, PoseSensor};
use crate::control::simulation::world::{ODOMETRY_NOISE, World};
use crate::{Flight, Options};

/// Seconds from the plan to when the drone should take off.
pub const COUNTDOWN: f64 = 3.0;

pub struct Scene {
    pub rig: ClosedLoop,
    pub options: Options,
    /// Whether the drone's poses reach the planner, at 10 Hz, and what is wrong with them.
    pub seen: bool,
    pub flaws: Flaws,
    pub gps_error: Vector3<f64>,
    sensor: PoseSensor,
    /// The length that the robot has driven.
    pub distance: f64,
    /// The most by which the drone's speed has been over its limit.
    pub over_limit: f64,
    ticks: u64,
}

impl Scene {
    /// A drone that will fly `flown`, and a robot at `start` or else under it.
    pub fn new(
        settings: PlannerSettings,
        chassis: Chassis,
        flown: &Flight,
        habits: Habits,
        seed: u64,
    ) -> Self {
        let options = settings.options.clone();
        let start = options.start.map_or(flown.position_at(0.0).xy(), Point2::from);
        let mut world = World::new(start, seed as f64, seed);
        world.drone =
            Some(SimulatedDrone::new(Arc::new(flown.clone()), COUNTDOWN, 0.0, habits, seed));
        let rig = ClosedLoop::new(settings, world, chassis, ODOMETRY_NOISE);
        Self {
            rig,
            options,
            seen: true,
            flaws: Flaws::default(),
            gps_error: Vector3::zeros(),
            sensor: PoseSensor::new(seed),
            distance: 0.0,
            over_limit: f64::MIN,
            ticks: 0,
        }
    }

    /// Sends the planner a flight that starts after the countdown.
    pub fn plan(&mut self, flight: &Flight) -> &mut Self {
        self.rig.tell(Event::Plan(Ok(Some(Plan::timed(
            flight,
            FRAME,
            Some(ClosedLoop::time(COUNTDOWN)),
        )))));
        self
    }

    pub fn drone(&mut self) -> &mut SimulatedDrone {
        self.rig.world.drone.as_mut().unwrap()
    }

    pub fn tick(&mut self) {
        let (t, drone, robot) =
            (self.rig.world.t, self.drone().position(), self.rig.world.robot.position);
        if self.seen && self.ticks.is_multiple_of(5) {
            self.sensor.measure(t, drone + self.gps_error, &self.flaws);
        }
        while let Some((stamp, pose)) = self.sensor.receive(t, &self.flaws) {
            self.rig.show_drone(stamp, pose);
        }
        self.ticks += 1;
        self.rig.tick_until(self.ticks as f64 * TICK, &self.options);
        self.distance += (self.rig.world.robot.position - robot).norm();
        if let Some(limit) = self.rig.telemetry.speed_limit {
            self.over_limit = self.over_limit.max(self.drone().velocity().norm() - limit);
        }
    }

    /// Plays on until `t` seconds after the countdown.
    pub fn until(&mut self, t: f64) -> &mut Self {
        while self.rig.world.t < COUNTDOWN + t {
            self.tick();
        }
        self
    }

    /// Plays on until the drone has finished and hovered a while, which it must do within an hour.
    pub fn finish(&mut self) -> &mut Self {
        while self.drone().time_since_end() < 8.0 {
            assert!(
                self.rig.world.t < 3600.0,
                "the flight does not finish: {:?}",
                self.rig.machine.status()
            );
            self.tick();
        }
        self
    }

    pub fn limit(&self) -> f64 {
        self.rig.telemetry.speed_limit.unwrap()
    }

    #[track_caller]
    pub fn holds(&mut self) -> &mut Self {
        assert!(self.rig.world.record.fault().is_none(), "{:?}", self.rig.world.record);
        self
    }

    #[track_caller]
    pub fn says(&mut self, level: crate::control::status::Level, words: &str) -> &mut Self {
        let status = self.rig.machine.status();
        assert!(status.level == level && status.message.contains(words), "{status:?}");
        self
    }
}
