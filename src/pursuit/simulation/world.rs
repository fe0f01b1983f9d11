//! The simulated base, and the record of its tether.

use std::collections::VecDeque;

use nalgebra::{Point2, Point3, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::pursuit::robot::{Chassis, Command, RobotState};

/// The longest step of the physics, in seconds.
const STEP: f64 = 0.005;
/// A base that hears nothing for this long, in seconds, stops, as real ones do.
const COMMAND_TIMEOUT: f64 = 0.5;

/// The worst that has happened so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub longest: f64,
    /// The most by which the tether was over the length allowed at the time; negative if never.
    pub excess: f64,
}

/// The drone's end of the tether, and what the winch allows.
pub(crate) struct Tether<F> {
    /// Where the drone is at a time, if it is anywhere yet.
    pub drone: F,
    pub length: f64,
    pub anchor_height: f64,
}

pub(crate) struct World {
    pub t: f64,
    /// The truth, which odometry only estimates.
    pub robot: RobotState,
    /// The distance from the anchor to the drone.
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
            tether: None,
            record: Record { longest: 0.0, excess: f64::NEG_INFINITY },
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

    pub fn advance_to(
        &mut self,
        t: f64,
        chassis: &Chassis,
        tether: &Tether<impl Fn(f64) -> Option<Point3<f64>>>,
    ) {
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

            let anchor = self.robot.position.coords.push(tether.anchor_height);
            self.tether = (tether.drone)(self.t).map(|drone| (drone.coords - anchor).norm());
            if let Some(length) = self.tether {
                self.record.longest = self.record.longest.max(length);
                self.record.excess = self.record.excess.max(length - tether.length);
            }
        }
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
