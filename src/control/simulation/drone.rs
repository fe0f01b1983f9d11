//! A simulated drone: it keeps the path of its flight, and loses the clock as real ones do.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Point3, Vector3};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::radio::Radio;
use crate::control::settings::DroneSettings;
use crate::model::flight::Flight;

/// Gusts are the sum of this many waves on each axis, with periods in this range of seconds.
const WAVES: usize = 3;
const PERIODS: std::ops::Range<f64> = 3.0..12.0;
/// Gusts grow to their full size up to this height, in metres, so that a landed drone stands still.
const SHELTERED: f64 = 2.0;

/// How the drone departs from its flight. The default keeps it exactly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Habits {
    /// Seconds by which it takes off late.
    pub uav_delay: f64,
    /// Its speed, as a share of the flight's.
    pub uav_pace: f64,
    /// It stops at this time of its flight, for this many seconds.
    pub uav_pause: Option<[f64; 2]>,
    /// The standard deviation of its sway along each level axis, in metres; half of that in height.
    pub gust: f64,
    /// How hard it brakes and speeds up, and how fast that changes; `None` is at once.
    pub uav_accel: f64,
    pub uav_jerk: Option<f64>,
    /// A limit acts after the lag, and up to the jitter later still.
    pub uav_lag: f64,
    pub uav_jitter: f64,
    /// The share of limits that it never acts on.
    pub uav_loss: f64,
}

impl Default for Habits {
    fn default() -> Self {
        let DroneSettings { uav_accel, uav_lag, .. } = DroneSettings::default();
        Self {
            uav_delay: 0.0,
            uav_pace: 1.0,
            uav_pause: None,
            gust: 0.0,
            uav_accel,
            uav_jerk: None,
            uav_lag,
            uav_jitter: 0.0,
            uav_loss: 0.0,
        }
    }
}

pub(crate) struct SimulatedDrone {
    pub habits: Habits,
    flight: Arc<Flight>,
    /// When the flight should start, on the world's clock.
    start: f64,
    /// The world's time.
    t: f64,
    /// The time on the flight, which is negative before it starts, and how fast it passes.
    progress: f64,
    rate: f64,
    paused_for: f64,
    /// Its acceleration along its path.
    accel: f64,
    radio: Radio,
    /// For each axis, each wave's angular frequency and phase.
    waves: [[(f64, f64); WAVES]; 3],
}

impl SimulatedDrone {
    /// A drone at the world's time `t`, whose flight should start at `start`.
    pub fn new(flight: Arc<Flight>, start: f64, t: f64, habits: Habits, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let mut wave = |_| (TAU / rng.random_range(PERIODS), rng.random_range(0.0..TAU));
        let waves = [(); 3].map(|()| std::array::from_fn(&mut wave));
        let (progress, rate) = (t - start - habits.uav_delay, habits.uav_pace);
        Self {
            habits,
            flight,
            start,
            t,
            progress,
            rate,
            paused_for: 0.0,
            accel: 0.0,
            radio: Radio::new(seed),
            waves,
        }
    }

    /// Takes up another flight: by its clock, or as late as before if that is nearer.
    pub fn fly(&mut self, flight: Arc<Flight>, start: f64) {
        let (here, by_the_clock) = (self.flight.position_at(self.progress), self.t - start);
        let as_late = by_the_clock - (self.t - self.start - self.progress);
        let leap = |progress: f64| (flight.position_at(progress) - here).norm();
        self.progress = if leap(as_late) < leap(by_the_clock) { as_late } else { by_the_clock };
        (self.flight, self.start) = (flight, start);
    }

    /// Drops its flight, and holds its place.
    pub fn hover(&mut self) {
        let hover = Flight::hover(self.flight.position_at(self.progress));
        (self.flight, self.start, self.progress) = (Arc::new(hover), self.t, 0.0);
    }

    /// Sends it a speed limit now. From then on it holds if the limits cease.
    pub fn limit(&mut self, speed: f64) {
        let Habits { uav_lag, uav_jitter, uav_loss, .. } = self.habits;
        self.radio.send(self.t, speed, [uav_lag, uav_jitter], uav_loss);
    }

    /// Frees it of every limit so far.
    pub fn disobey(&mut self) {
        self.radio.switch_off();
    }

    /// The time that it has reached on its flight.
    pub fn progress(&self) -> f64 {
        self.progress
    }

    /// Seconds since the end of its flight; negative before.
    pub fn time_since_end(&self) -> f64 {
        self.progress - self.flight.duration()
    }

    pub fn position(&self) -> Point3<f64> {
        let on_path = self.flight.position_at(self.progress);
        if self.habits.gust == 0.0 {
            return on_path;
        }
        let sway = |waves: [(f64, f64); WAVES]| {
            waves.iter().map(|(omega, phase)| (omega * self.t + phase).sin()).sum::<f64>()
        };
        let [x, y, z] = self.waves.map(sway);
        let size = self.habits.gust
            * (2.0 / WAVES as f64).sqrt()
            * (on_path.z / SHELTERED).clamp(0.0, 1.0);
        on_path + Vector3::new(x, y, z / 2.0) * size
    }

    /// Its velocity along its path.
    pub fn velocity(&self) -> Vector3<f64> {
        self.planned_velocity() * self.rate
    }

    fn planned_velocity(&self) -> Vector3<f64> {
        let next = self.flight.after(self.progress);
        match (
            next.checked_sub(1).map(|last| self.flight.vertices()[last]),
            self.flight.vertices().get(next),
        ) {
            (Some(from), Some(to)) => (to.position - from.position) / (to.t - from.t),
            _ => Vector3::zeros(),
        }
    }

    /// Flies on to the world's time `t`, which must be close.
    pub fn advance_to(&mut self, t: f64) {
        let seconds = t - std::mem::replace(&mut self.t, t);
        let limit = self.radio.limit_at(t);
        if self.progress < 0.0 || self.time_since_end() >= 0.0 {
            self.progress += seconds;
            return;
        }
        let pauses = self
            .habits
            .uav_pause
            .is_some_and(|[at, length]| self.progress >= at && self.paused_for < length);
        self.paused_for += if pauses { seconds } else { 0.0 };
        let speed = self.planned_velocity().norm();
        let wanted = if pauses { 0.0 } else { self.habits.uav_pace };
        self.rate = if speed > 0.0 {
            let to_gain = (wanted * speed).min(limit) - self.rate * speed;
            // It eases off in time to have no acceleration left at the new speed.
            let jerk = self.habits.uav_jerk.unwrap_or(f64::MAX / 1e9);
            let hardest = self.habits.uav_accel.min((2.0 * jerk * to_gain.abs()).sqrt());
            self.accel +=
                (hardest.copysign(to_gain) - self.accel).clamp(-jerk * seconds, jerk * seconds);
            let gained = self.accel * seconds;
            (self.rate + if gained / to_gain >= 1.0 { to_gain } else { gained } / speed).max(0.0)
        } else {
            wanted
        };
        let leg = self.flight.after(self.progress);
        self.progress += self.rate * seconds;
        // A corner is no excuse for going over the limit, or over the speed that it had.
        if self.flight.after(self.progress) != leg {
            let allowed = limit.max(self.rate * speed);
            self.rate = self.rate.min(allowed / self.planned_velocity().norm().max(1e-9));
        }
    }
}
