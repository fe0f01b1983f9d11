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

/// The shares from 0 to 1 between which a convex quadratic, with these coefficients from the highest, is
/// not positive.
pub(crate) fn not_positive([a, b, c]: [f64; 3]) -> Option<[f64; 2]> {
    let [first, last] = [c <= 0.0, a + b + c <= 0.0];
    if first && last {
        return Some([0.0, 1.0]);
    }
    // This form of the roots holds as the quadratic becomes a line.
    let q = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
    let [near, far] = [c / q, q / a];
    let is_inside = |share: &f64| (0.0..=1.0).contains(share);
    let one = [near, far].into_iter().find(is_inside)?;
    match (first, last) {
        (true, _) => Some([0.0, if is_inside(&far) { one.max(far) } else { one }]),
        (_, true) => Some([one, 1.0]),
        _ => is_inside(&far).then(|| [one.min(far), one.max(far)]),
    }
}
