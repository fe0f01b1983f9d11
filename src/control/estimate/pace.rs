//! How fast the drone is getting on with one pass of its plan.
//!
//! A drone sways, and a robot that answered each gust would never be still. So beside the quick rate
//! there is a steady one. It changes slowly while the drone stays near to where that rate puts it, and
//! starts afresh from the quick rate as soon as the drone does not: an expanding-memory filter.

use nalgebra::Vector3;

use crate::control::time::low_pass;
use crate::control::tuning::{MEMORY, REACTION, STRAYING};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace {
    /// The progress: the time at which the plan is where the drone is.
    pub t: f64,
    /// Seconds of progress a second. It is negative for a drone that backs up.
    pub quick_rate: f64,
    /// The progress and its rate with the sway taken out.
    pub steady_t: f64,
    pub rate: f64,
    /// The seconds over which those two are averaged.
    pub memory: f64,
    /// From where the plan is at `t` to the drone.
    pub deviation: Vector3<f64>,
    /// How fast the deviation changes.
    pub drift: Vector3<f64>,
}

/// What one pose shows.
pub(super) struct Observed {
    pub t: f64,
    pub rate: f64,
    pub deviation: Vector3<f64>,
    pub drift: Vector3<f64>,
    /// The plan's speed there.
    pub planned_speed: f64,
}

impl Pace {
    /// The pace of a drone that has just been found.
    pub(super) fn new(&Observed { t, rate, deviation, drift, .. }: &Observed) -> Self {
        Self { t, quick_rate: rate, steady_t: t, rate, memory: 0.0, deviation, drift }
    }

    /// The pace `dt` seconds later.
    pub(super) fn after(&self, dt: f64, seen: &Observed) -> Self {
        let quickly = low_pass(dt, REACTION);
        let quick_rate = self.quick_rate + (seen.rate - self.quick_rate) * quickly;
        // A critically damped tracker of the progress, whose memory grows while the drone is steady. After
        // a surprise the memory starts below zero, so that the change of speed is over before it grows.
        let (predicted, memory) =
            (self.steady_t + self.rate * dt, (self.memory + dt / 2.0).min(MEMORY));
        let (error, slowly) = (seen.t - predicted, low_pass(dt, memory.max(REACTION)));
        let (steady_t, rate, memory) = if error.abs() * seen.planned_speed > STRAYING / 2.0 {
            (seen.t, quick_rate, -REACTION)
        } else if memory < REACTION {
            (seen.t, quick_rate, memory)
        } else {
            (
                predicted + slowly * (2.0 - slowly) * error,
                self.rate + slowly * slowly * error / dt,
                memory,
            )
        };
        let drift = self.drift + (seen.drift - self.drift) * quickly;
        Self { t: seen.t, quick_rate, steady_t, rate, memory, deviation: seen.deviation, drift }
    }

    /// 1, or −1 for a drone that is plainly going back. One that pauses is expected to fly on.
    pub fn direction(&self) -> f64 {
        1.0_f64.copysign(self.rate + 0.5)
    }

    /// The same when its progress has grown by `by`.
    pub(super) fn advanced(&self, by: f64) -> Self {
        Self { t: self.t + by, steady_t: self.steady_t + by, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The steady rate at 10 Hz, for a plan at 1 m/s and this progress over time.
    fn rates(progress: impl Fn(f64) -> f64) -> Vec<f64> {
        let (deviation, drift) = Default::default();
        let seen =
            |t: f64, rate| Observed { t: progress(t), rate, deviation, drift, planned_speed: 1.0 };
        let mut pace = Pace::new(&seen(0.0, 1.0));
        let step = |pose: u32| {
            let t = f64::from(pose) / 10.0;
            pace = pace.after(0.1, &seen(t, (progress(t) - progress(t - 0.1)) / 0.1));
            pace.rate
        };
        (1..=300).map(step).collect()
    }

    #[test]
    fn sway_hardly_moves_the_steady_rate() {
        let rates = rates(|t| t + 0.25 * (1.5 * t).sin());
        assert!(rates[150..].iter().all(|rate| (rate - 1.0).abs() < 0.03), "{rates:?}");
    }

    #[test]
    fn a_pause_is_noticed_within_a_second() {
        let rates = rates(|t| t.min(10.0));
        assert!(rates[110..].iter().all(|rate| rate.abs() < 0.05), "{rates:?}");
    }
}
