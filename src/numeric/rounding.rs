//! Finds the value to advise: one that is round, and that works.

use super::bisection::Bracket;
/// A round value that `works`, within half a percent of one that does not. The search goes from
/// `first` by `factor`, which it squares at each step, and gives up at about a thousandfold.
pub(crate) fn nearest_working(
    first: f64,
    mut factor: f64,
    safe: fn(f64) -> f64,
    works: impl Fn(f64) -> bool,
) -> Option<f64> {
    let (mut bad, mut good) = (first, first);
    while !works(good) {
        if first <= 0.0 || factor.ln().abs() > 5.0 {
            return None;
        }
        (bad, good) = (good, round(good * factor, safe));
        factor *= factor;
    }
    let middle = |ends: &Bracket| {
        ((ends.good / ends.bad).ln().abs() > 0.005).then(|| round(ends.geometric_middle(), safe))
    };
    Some(Bracket { good, bad }.split(middle, works).good)
}

/// Rounds to four significant digits, or to a whole number if that is finer.
pub(crate) fn round(value: f64, direction: fn(f64) -> f64) -> f64 {
    let scale = 10.0_f64.powi((3.0 - value.log10().floor()).clamp(0.0, 15.0) as i32);
    direction(value * scale) / scale
}
