//! The speed limits that a simulated drone hears: late, and not all of them.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// A drone that has heard no limit for this many seconds holds.
const SILENCE: f64 = 0.5;

pub(super) struct Radio {
    /// Each limit that is still to act, after when it was sent and when it will.
    under_way: Vec<[f64; 3]>,
    /// The same for the newest that has acted.
    in_force: Option<[f64; 3]>,
    rng: Xoshiro256PlusPlus,
}

impl Radio {
    pub fn new(seed: u64) -> Self {
        Self {
            under_way: Vec::new(),
            in_force: None,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(16)),
        }
    }

    /// Sends a limit at `t`. It is lost with the chance `loss`, and otherwise acts after `lag` and up
    /// to `jitter` more. One that is not a number is a hold.
    pub fn send(&mut self, t: f64, limit: f64, [lag, jitter]: [f64; 2], loss: f64) {
        let acts = t + lag + jitter * self.rng.random::<f64>();
        if !self.rng.random_bool(loss) {
            self.under_way.push([t, acts, limit.max(0.0)]);
        }
    }

    /// Forgets every limit, as a drone does that heeds none.
    pub fn switch_off(&mut self) {
        (self.under_way, self.in_force) = (Vec::new(), None);
    }

    /// The limit that acts at `t`.
    pub fn limit_at(&mut self, t: f64) -> f64 {
        for heard in self.under_way.extract_if(.., |&mut [_, acts, _]| acts <= t) {
            if self.in_force.is_none_or(|[sent, ..]| sent <= heard[0]) {
                self.in_force = Some(heard);
            }
        }
        self.in_force
            .map_or(f64::INFINITY, |[_, acts, limit]| if t - acts > SILENCE { 0.0 } else { limit })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_acts_after_its_lag_unless_it_is_lost_and_silence_is_a_hold() {
        let mut radio = Radio::new(1);
        radio.send(0.0, 2.0, [0.5, 0.0], 0.0);
        radio.send(0.1, 1.0, [0.5, 0.0], 1.0);
        assert_eq!([0.4, 0.5, 0.9, 1.1].map(|t| radio.limit_at(t)), [f64::INFINITY, 2.0, 2.0, 0.0]);
    }
}
