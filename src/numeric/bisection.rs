//! Finds the edge between the values that pass a test and those that fail it.
//!
//! The two ends may be in either order. Only a value that was given as good, or that has passed, is
//! ever the good end, so the result is safe to use even if the test is not monotonic.

/// A value that passes and one that fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bracket {
    pub good: f64,
    pub bad: f64,
}

impl Bracket {
    pub fn middle(&self) -> f64 {
        self.good.midpoint(self.bad)
    }

    /// The middle in ratio, for ends that are both positive.
    pub fn geometric_middle(&self) -> f64 {
        (self.good * self.bad).sqrt()
    }

    pub fn width(&self) -> f64 {
        (self.good - self.bad).abs()
    }

    /// Moves one end to a value that has been tried.
    pub fn take(&mut self, value: f64, passes: bool) {
        if passes { self.good = value } else { self.bad = value }
    }

    /// Tries each value that `next` names, until it names none.
    pub fn split(
        mut self,
        mut next: impl FnMut(&Self) -> Option<f64>,
        mut passes: impl FnMut(f64) -> bool,
    ) -> Self {
        while let Some(value) = next(&self) {
            self.take(value, passes(value));
        }
        self
    }

    /// The bracket after so many halvings.
    pub fn halved(self, times: usize, passes: impl FnMut(f64) -> bool) -> Self {
        let mut rounds = 0..times;
        self.split(|bracket| rounds.next().map(|_| bracket.middle()), passes)
    }

    /// The bracket once it is no wider than `width`, which must be more than a rounding error.
    pub fn narrowed(self, width: f64, passes: impl FnMut(f64) -> bool) -> Self {
        self.split(|bracket| (bracket.width() > width).then(|| bracket.middle()), passes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_is_found_from_either_side_and_the_good_end_has_passed() {
        let rising = Bracket { good: 0.0, bad: 8.0 }.narrowed(1e-6, |x| x * x <= 2.0);
        assert!(rising.good <= 2.0_f64.sqrt() && 2.0_f64.sqrt() < rising.good + 1e-6);
        let falling = Bracket { good: 8.0, bad: 0.0 }.halved(3, |x| x >= 2.5);
        assert_eq!(falling, Bracket { good: 3.0, bad: 2.0 });
    }
}
