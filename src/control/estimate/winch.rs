//! Whether the length that the winch has paid out agrees with where the two vehicles are.
//!
//! A tether that stays much longer than the geometry explains is snagged, or a localiser has drifted.
//! Either way nothing that the guard proves holds any more.

use crate::control::time::seconds_between;
use crate::control::tuning::{PATIENCE, STRAYING};

#[derive(Default)]
pub(crate) struct WinchCheck {
    /// The length that the geometry explains, and the margin. `None` while there is nothing to compare,
    /// as when the drone is on the ground and its tether may lie loose.
    pub explained: Option<[f64; 2]>,
    /// Since when every measurement has been too long, and when the last came.
    too_long: Option<[i64; 2]>,
}

impl WinchCheck {
    /// Takes a measured length. One that is no length cannot clear the tether, so it counts as too long.
    pub fn measure(&mut self, now: i64, length: f64) {
        let agrees = |[explained, margin]: [f64; 2]| {
            (0.0..=explained + margin.max(STRAYING)).contains(&length)
        };
        let since = self.too_long.map_or(now, |[since, _]| since);
        self.too_long =
            self.explained.filter(|&explained| !agrees(explained)).map(|_| [since, now]);
    }

    /// It stays true until a measurement agrees again, even if the winch falls silent.
    pub fn is_snagged(&self) -> bool {
        self.too_long.is_some_and(|[since, last]| seconds_between(since, last) >= PATIENCE / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::time::later;

    #[test]
    fn only_a_length_that_stays_over_the_margin_is_a_snag() {
        let mut check = WinchCheck { explained: Some([10.0, 2.0]), ..WinchCheck::default() };
        let mut after = |t: f64, length: f64| {
            check.measure(later(0, t), length);
            check.is_snagged()
        };
        assert_eq!(
            [after(0.0, 11.9), after(1.0, 15.0), after(1.5, 10.0), after(2.0, 12.1)],
            [false; 4]
        );
        assert_eq!([after(3.0, 12.1), after(4.0, f64::NAN), after(5.0, 9.0)], [true, true, false]);
    }
}
