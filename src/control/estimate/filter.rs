//! A vehicle's position and velocity from its poses alone, with the wild ones left out.
//!
//! A pose has no velocity, and the twist of odometry comes in whichever frame its publisher chose.
//! So this is a Kalman filter for a steady velocity, with a gate (Bar-Shalom, Li and Kirubarajan,
//! *Estimation with Applications to Tracking and Navigation*, chapter 6). It learns the poses' noise.
//!
//! A localiser may also jump for good. So the rejected poses feed a rival filter, which takes over if
//! they agree with each other. The jump then moves the position, and is never taken for a velocity.

use std::fmt;

use nalgebra::{Matrix2, Point3, Vector3};

use crate::control::motion::Motion;
use crate::control::time::{low_pass, seconds_between};
use crate::control::tuning::{AGILITY, GATE, NOISE, PATIENCE, REACTION, STRAYING};
use crate::model::limits::MAX_DRONE_SPEED;

/// Why a pose was left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    OutOfOrder,
    Jump,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OutOfOrder => "the drone's pose is older than the one before it",
            Self::Jump => "the drone's pose has jumped farther than it can have flown",
        })
    }
}

#[derive(Clone, Copy, Debug)]
struct Kalman {
    motion: Motion,
    stamp: i64,
    since: i64,
    /// Of the position and the velocity along any one axis.
    covariance: Matrix2<f64>,
    /// The variance of a pose along one axis.
    noise: f64,
    /// By how much the last pose missed its prediction.
    last_miss: Option<Vector3<f64>>,
}

impl Kalman {
    fn new(stamp: i64, position: Point3<f64>, noise: f64) -> Self {
        let motion = Motion { position, velocity: Vector3::zeros() };
        let covariance = Matrix2::new(noise, 0.0, 0.0, (MAX_DRONE_SPEED / GATE).powi(2));
        Self { motion, stamp, since: stamp, covariance, noise, last_miss: None }
    }

    /// The filter after a later pose, if that passes the gate.
    fn after(&self, stamp: i64, position: Point3<f64>) -> Option<Self> {
        let dt = seconds_between(self.stamp, stamp);
        let (step, predicted) = (Matrix2::new(1.0, dt, 0.0, 1.0), self.motion.after(dt));
        let unforeseen = Matrix2::new(dt * dt / 3.0, dt / 2.0, dt / 2.0, 1.0)
            * (AGILITY * AGILITY * REACTION * dt);
        let prior = step * self.covariance * step.transpose() + unforeseen;
        let (miss, spread) = (position - predicted.position, prior.m11 + self.noise);
        if miss.norm() > STRAYING.max(GATE * spread.sqrt()) {
            return None;
        }
        let gain = prior.column(0) / spread;
        // A manoeuvre misses alike each time, and noise does not. So the noise is taken from how the
        // misses differ, along three axes and two poses.
        let seen = self.last_miss.map_or(self.noise, |last| (miss - last).norm_squared() / 6.0);
        let noise = self.noise + (seen - self.noise) * low_pass(dt, PATIENCE);
        Some(Self {
            motion: Motion {
                position: predicted.position + miss * gain.x,
                velocity: predicted.velocity + miss * gain.y,
            },
            stamp,
            since: self.since,
            covariance: prior - gain * prior.row(0),
            noise: noise.max(NOISE * NOISE),
            // The first miss is that of a velocity which was not yet known.
            last_miss: (self.stamp != self.since).then_some(miss),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Filter {
    trusted: Kalman,
    /// Of the poses that have been rejected since the last that was not.
    rival: Option<Kalman>,
    /// How many times a rival has taken over.
    pub jumps: u64,
}

impl Filter {
    pub fn new(stamp: i64, position: Point3<f64>) -> Self {
        Self { trusted: Kalman::new(stamp, position, NOISE * NOISE), rival: None, jumps: 0 }
    }

    /// Takes a pose. One that repeats the last stamp, as from a second topic, adds nothing.
    pub fn update(&mut self, stamp: i64, position: Point3<f64>) -> Result<(), Rejection> {
        let latest = self.rival.unwrap_or(self.trusted).stamp;
        if stamp <= latest {
            return if stamp == latest { Ok(()) } else { Err(Rejection::OutOfOrder) };
        }
        if let Some(trusted) = self.trusted.after(stamp, position) {
            (self.trusted, self.rival) = (trusted, None);
            return Ok(());
        }
        let agreed = self.rival.and_then(|rival| rival.after(stamp, position));
        if let Some(rival) = agreed
            && seconds_between(self.trusted.stamp, stamp) >= REACTION
        {
            *self = Self { trusted: rival, rival: None, jumps: self.jumps + 1 };
            return Ok(());
        }
        self.rival = Some(agreed.unwrap_or(Kalman::new(stamp, position, self.trusted.noise)));
        Err(Rejection::Jump)
    }

    /// The stamp of the last pose that was taken, and the motion then.
    pub fn stamp(&self) -> i64 {
        self.trusted.stamp
    }

    pub fn motion(&self) -> Motion {
        self.trusted.motion
    }

    /// Whether it has seen enough for its velocity to be more than noise.
    pub fn is_settled(&self) -> bool {
        self.jumps > 0 || seconds_between(self.trusted.since, self.trusted.stamp) >= REACTION
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::control::time::later;

    /// Shows a filter a drone that flies east at 2 m/s, at 10 Hz for 20 s. Returns the rejected
    /// poses, and the worst error of the velocity after the first 5 s.
    fn watch(mut error: impl FnMut(u32) -> Vector3<f64>) -> (Filter, Vec<u32>, f64) {
        let mut filter = Filter::new(0, Point3::origin());
        let (mut rejected, mut worst) = (Vec::new(), 0.0_f64);
        for pose in 1..=200 {
            let t = f64::from(pose) / 10.0;
            if filter.update(later(0, t), Point3::new(2.0 * t, 0.0, 0.0) + error(pose)).is_err() {
                rejected.push(pose);
            }
            if t > 5.0 {
                worst = worst.max((filter.motion().velocity - Vector3::x() * 2.0).norm());
            }
        }
        (filter, rejected, worst)
    }

    #[test]
    fn one_wild_pose_is_rejected_and_changes_nothing() {
        for size in [1.5, 8.0, 1e6] {
            let (filter, rejected, worst) =
                watch(|pose| Vector3::y() * size * f64::from(pose == 90));
            assert!(rejected == [90] && worst < 1e-6 && filter.jumps == 0, "{size}: {worst}");
        }
    }

    #[test]
    fn a_lasting_jump_moves_the_position_and_is_not_taken_for_motion() {
        for size in [3.0, 8.0, 500.0] {
            let (filter, rejected, worst) =
                watch(|pose| Vector3::y() * size * f64::from(pose >= 90));
            assert!(rejected == [90, 91] && worst < 0.01, "{size}: {rejected:?}, {worst}");
            assert!((filter.motion().position.y - size).abs() < 1e-6 && filter.jumps == 1);
        }
    }

    #[test]
    fn noise_is_learned_and_then_passes_the_gate() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (_, rejected, worst) =
            watch(|_| Vector3::from_fn(|_, _| 0.3 * rng.sample::<f64, _>(StandardNormal)));
        assert!(rejected.iter().all(|&pose| pose < 30) && worst < 1.2, "{rejected:?}, {worst}");
    }

    #[test]
    fn an_older_pose_is_rejected_and_a_repeated_one_is_not() {
        let mut filter = Filter::new(100, Point3::origin());
        assert_eq!(filter.update(99, Point3::origin()), Err(Rejection::OutOfOrder));
        assert_eq!(filter.update(100, Point3::origin()), Ok(()));
    }
}
