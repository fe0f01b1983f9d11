//! What a log says of its estimator, and what is known of its resets so far.

use nalgebra::Vector3;

/// What a message says of its estimator. What it does not say is NaN.
#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Estimator {
    /// For each axis, the count of resets so far, and the step of the last.
    pub counts: [f64; 3],
    pub steps: [f64; 3],
    /// The latitude and longitude of its origin.
    pub origin: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Resets {
    /// Of the sample that is about to be pushed, and of the last one.
    pub next: Option<Estimator>,
    pub last: Option<Estimator>,
    /// What is taken off each position.
    pub shift: Vector3<f64>,
    pub has_set_off: bool,
    /// The number and the metres of each that was taken out.
    pub found: Vec<(usize, f64)>,
}
