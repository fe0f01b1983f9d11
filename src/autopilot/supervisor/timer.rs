//! The time since something last happened.

/// One that has never been started ran out long ago.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timer(Option<f64>);

impl Timer {
    pub fn started(now: f64) -> Self {
        Self(Some(now))
    }

    pub fn age(self, now: f64) -> f64 {
        self.0.map_or(f64::INFINITY, |then| now - then)
    }

    /// Whether `period` has passed, in which case it starts again.
    pub fn every(&mut self, period: f64, now: f64) -> bool {
        // A simulated clock often ticks at just this period, give or take its rounding.
        let is_due = self.age(now) >= period - 1e-6;
        if is_due {
            *self = Self::started(now);
        }
        is_due
    }
}
