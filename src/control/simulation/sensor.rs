//! The drone's localiser and its link: poses that are noisy, late, and sometimes missing.

use std::collections::VecDeque;

use nalgebra::{Point3, Vector3};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

/// The default is a perfect one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Flaws {
    /// The standard deviation of a pose along each axis, in metres.
    pub uav_noise: f64,
    /// Seconds from a pose's stamp to its arrival.
    pub uav_pose_delay: f64,
    /// In each period of this many seconds, no pose is taken for the last so many.
    pub uav_dropouts: Option<[f64; 2]>,
}

pub(crate) struct PoseSensor {
    under_way: VecDeque<(f64, Point3<f64>)>,
    rng: Xoshiro256PlusPlus,
}

impl PoseSensor {
    pub fn new(seed: u64) -> Self {
        Self {
            under_way: VecDeque::new(),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(32)),
        }
    }

    /// Takes a pose of a drone that is truly at this place.
    pub fn measure(&mut self, t: f64, drone: Point3<f64>, flaws: &Flaws) {
        if flaws.uav_dropouts.is_none_or(|[period, length]| t.rem_euclid(period) < period - length)
        {
            let error = Vector3::from_fn(|_, _| self.rng.sample::<f64, _>(StandardNormal));
            self.under_way.push_back((t, drone + error * flaws.uav_noise));
        }
    }

    /// The next pose that has arrived by `t`, with the time at which it was taken.
    pub fn receive(&mut self, t: f64, flaws: &Flaws) -> Option<(f64, Point3<f64>)> {
        let has_arrived = self.under_way.front()?.0 + flaws.uav_pose_delay <= t;
        if has_arrived { self.under_way.pop_front() } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poses_come_late_and_noisy_and_not_during_a_dropout() {
        let flaws = Flaws { uav_noise: 0.1, uav_pose_delay: 0.25, uav_dropouts: Some([10.0, 2.0]) };
        let (mut sensor, mut poses) = (PoseSensor::new(1), Vec::new());
        for t in (0..800).map(|step| f64::from(step) / 8.0) {
            sensor.measure(t, Point3::origin(), &flaws);
            poses.extend(
                sensor.receive(t, &flaws).inspect(|(stamp, _)| assert_eq!(t - stamp, 0.25)),
            );
        }
        assert!(poses.len() == 640 && poses.iter().all(|(stamp, _)| stamp % 10.0 < 8.0));
        let variance = poses.iter().map(|(_, pose)| pose.x * pose.x).sum::<f64>() / 640.0;
        assert!((variance.sqrt() - 0.1).abs() < 0.01, "{variance}");
    }
}
