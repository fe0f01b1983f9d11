//! Proves that the robot keeps to its road.
//!
//! The ground within half the width of one straight piece is convex. A drive lies in the triangle of
//! its ends and its control point, so it is on the road if all three are near one piece. Otherwise it
//! is halved.

use nalgebra::Point2;

use crate::model::limits::TOLERANCE;
use crate::model::schedule::Waypoint;
use crate::model::site::Road;

/// The point nearest to `point` of the piece that is nearest to `near`.
fn foot(road: &Road, near: Point2<f64>, point: Point2<f64>) -> Point2<f64> {
    let piece = road.nearest_piece(near);
    let [a, b] = [piece, piece + 1].map(|index| Point2::from(road.points()[index]));
    a + (b - a) * ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0)
}

/// The road's nearest point.
pub(super) fn nearest(road: &Road, point: Point2<f64>) -> Point2<f64> {
    foot(road, point, point)
}

/// How far the robot is from the road's middle, somewhere between two times of a waypoint's motion,
/// if that is more than `half_width`.
pub(super) fn strays(
    road: &Road,
    half_width: f64,
    robot: &Waypoint,
    [from, to]: [f64; 2],
) -> Option<f64> {
    let t = from.midpoint(to);
    let [first, middle, last] = [from, t, to].map(|t| robot.advanced_to(t));
    let control = first.position() + first.velocity() * (t - from);
    let offsets = [first.position(), control, last.position(), middle.position()]
        .map(|point| (point - foot(road, middle.position(), point)).norm());
    if offsets[3] > half_width + TOLERANCE {
        return Some(offsets[3]);
    }
    let is_settled = offsets.iter().all(|&offset| offset <= half_width + 1.1 * TOLERANCE);
    if is_settled || t <= from || t >= to {
        return None;
    }
    strays(road, half_width, robot, [from, t]).or_else(|| strays(road, half_width, robot, [t, to]))
}
