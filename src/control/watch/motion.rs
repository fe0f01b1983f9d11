//! A vehicle's velocity, from its positions alone.
//!
//! A pose has no velocity, and the twist of odometry comes in whichever frame its publisher chose.
//! So the velocity is the difference of positions, through a first-order low-pass filter.

use nalgebra::{Point3, Vector3};

use crate::control::time::seconds_between;

/// The filter's time constant, in seconds. Two centimetres of noise become about 0.1 m/s.
const SMOOTHING: f64 = 0.25;
/// A step of over this many metres, at over this many m/s, is the localiser's and not the vehicle's.
const LEAP: (f64, f64) = (2.0, 80.0);
/// So many leaps in a row are passed over as outliers. The next is believed.
const OUTLIERS: u8 = 2;

/// The share of the way to its input that a low-pass filter goes in `seconds`.
pub(super) fn low_pass(seconds: f64, time_constant: f64) -> f64 {
    1.0 - (-seconds / time_constant).exp()
}

/// Where a vehicle is, and how it moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Motion {
    pub position: Point3<f64>,
    pub velocity: Vector3<f64>,
}

impl Motion {
    /// The state after going on in the same way.
    pub fn after(&self, seconds: f64) -> Self {
        Self { position: self.position + self.velocity * seconds, ..*self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MotionFilter {
    /// The motion at `stamp`.
    pub motion: Motion,
    pub stamp: i64,
    /// The time that the filter has covered, in seconds.
    covered: f64,
    outliers: u8,
}

impl MotionFilter {
    pub fn new(stamp: i64, position: Point3<f64>) -> Self {
        let motion = Motion { position, velocity: Vector3::zeros() };
        Self { motion, stamp, covered: 0.0, outliers: 0 }
    }

    /// Whether it has seen enough for its velocity to be more than noise.
    pub fn is_settled(&self) -> bool {
        self.covered >= SMOOTHING
    }

    /// Takes a position, unless it is no newer than the last.
    pub fn update(&mut self, stamp: i64, position: Point3<f64>) {
        let seconds = seconds_between(self.stamp, stamp);
        if seconds <= 0.0 {
            return;
        }
        let step = position - self.motion.position;
        if step.norm() <= LEAP.0.max(LEAP.1 * seconds) {
            self.covered += seconds;
            // Until the filter has filled, the mean so far is the better estimate.
            let share =
                low_pass(seconds, SMOOTHING).max(seconds / self.covered.max(SMOOTHING / 2.0));
            self.motion.velocity += (step / seconds - self.motion.velocity) * share;
        } else if self.outliers < OUTLIERS {
            self.outliers += 1;
            return;
        }
        (self.motion.position, self.stamp, self.outliers) = (position, stamp, 0);
    }

    pub fn at(&self, time: i64) -> Motion {
        self.motion.after(seconds_between(self.stamp, time))
    }
}
