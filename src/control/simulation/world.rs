//! The simulated base and drone, and the tether between them, which is measured and not felt.

use std::collections::VecDeque;

use nalgebra::{Point2, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::drone::SimulatedDrone;
use super::record::Record;
use crate::control::robot::{Chassis, Command, RobotState};
use crate::model::options::Options;

/// The longest step of the physics, in seconds.
const STEP: f64 = 0.005;
/// A base that hears nothing for this long, in seconds, stops, as real ones do.
const COMMAND_TIMEOUT: f64 = 0.5;

/// The standard deviation of a good localiser's noise, in metres.
pub(crate) const ODOMETRY_NOISE: f64 = 0.02;

pub(crate) struct World {
    pub t: f64,
    /// The truth, which odometry only estimates.
    pub robot: RobotState,
    pub drone: Option<SimulatedDrone>,
    /// The length in use.
    pub tether: Option<f64>,
    pub record: Record,
    /// Commands and when they were sent, from the one in effect on.
    commands: VecDeque<(f64, Command)>,
    rng: Xoshiro256PlusPlus,
}

impl World {
    pub fn new(position: Point2<f64>, heading: f64, seed: u64) -> Self {
        Self {
            t: 0.0,
            robot: RobotState { position, heading, ..RobotState::default() },
            drone: None,
            tether: None,
            record: Record::default(),
            commands: VecDeque::new(),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// Sends the base a command now. One that is not finite stops it.
    pub fn command(&mut self, command: Command) {
        let finite = command.speed.is_finite() && command.turn_rate.is_finite();
        if self.commands.back().is_some_and(|(sent, _)| *sent == self.t) {
            self.commands.pop_back();
        }
        self.commands.push_back((self.t, if finite { command } else { Command::default() }));
    }

    /// Plays on until `t`. Of the options only the tether and the site count.
    pub fn advance_to(&mut self, t: f64, chassis: &Chassis, options: &Options) {
        // After a leap of the clock, only the last minute is played.
        self.t = self.t.max(t - 60.0);
        while self.t < t {
            let step = STEP.min(t - self.t);
            let heard = self.t - chassis.lag + step / 2.0;
            while self.commands.get(1).is_some_and(|&(sent, _)| sent <= heard) {
                self.commands.pop_front();
            }
            let in_effect =
                |(sent, _): &&(f64, Command)| (0.0..COMMAND_TIMEOUT).contains(&(heard - sent));
            let wanted =
                self.commands.front().filter(in_effect).map_or(Command::default(), |c| c.1);
            let speed = self.robot.velocity.dot(&self.robot.forward());
            let Command { speed, turn_rate } = chassis.limit(wanted, speed, step);
            self.robot = RobotState { turn_rate, ..self.robot }.after(step);
            self.robot.velocity = self.robot.forward() * speed;
            self.t = if step < STEP { t } else { self.t + step };
            if let Some(drone) = &mut self.drone {
                drone.advance_to(self.t);
            }
            self.measure(options);
        }
    }

    /// Adds the present to the record.
    pub fn measure(&mut self, options: &Options) {
        let drone = self.drone.as_ref().map(SimulatedDrone::position);
        self.tether = drone.map(|drone| self.record.measure(self.t, options, &self.robot, drone));
    }

    /// The state with Gaussian noise: `noise` in metres on each axis and in m/s on the speed, and
    /// half of it in radians on the heading.
    pub fn odometry(&mut self, noise: f64) -> RobotState {
        let [x, y, speed, heading] =
            [(); 4].map(|()| noise * self.rng.sample::<f64, _>(StandardNormal));
        let speed = self.robot.velocity.dot(&self.robot.forward()) + speed;
        let position = self.robot.position + Vector2::new(x, y);
        let seen =
            RobotState { position, heading: self.robot.heading + heading / 2.0, ..self.robot };
        RobotState { velocity: seen.forward() * speed, ..seen }
    }
}
