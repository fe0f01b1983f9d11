//! Finds where a concave function reaches zero, by the secant method.

/// The root of a concave `f` that is nearest to `first`, where `f` is negative. `second` is a
/// little nearer to the root.
///
/// A secant of a concave function lies above it beyond the two points. So every step stops short of
/// the root, and none can pass on to the function's other root. Where `f` peaks under zero, the
/// result is near that peak.
#[inline]
pub(crate) fn approach(
    f: impl Fn(f64) -> f64,
    first: (f64, f64),
    second: f64,
    tolerance: f64,
) -> f64 {
    // A double root, the slowest kind, gains a digit in five steps.
    const MAX_STEPS: usize = 100;

    let (mut before, mut x) = (first, second);
    for _ in 0..MAX_STEPS {
        let value = f(x);
        if value <= before.1 {
            return before.0;
        }
        let next = x - value * (x - before.0) / (value - before.1);
        if value >= -tolerance {
            return next;
        }
        (before, x) = ((x, value), next);
    }
    x
}
