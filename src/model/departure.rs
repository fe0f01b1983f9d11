//! How the robot moves as a plan begins.

use nalgebra::Vector2;

/// What a robot that is already under way brings to a plan, beside its position in `start`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departure {
    pub velocity: Vector2<f64>,
    /// The direction that a fitted track must keep.
    pub direction: Option<Vector2<f64>>,
}
