//! How far the robot strays from the track that the user gave.

use nalgebra::{Point2, Vector2};

use crate::model::options::Ground;
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;

#[derive(Clone, Copy)]
pub(super) struct Segment {
    end: Point2<f64>,
    direction: Vector2<f64>,
    length: f64,
}

impl Segment {
    pub fn of(problem: &Problem) -> Option<Self> {
        if problem.ground != Ground::Line {
            return None;
        }
        let [x0, y0, x1, y1] = problem.track?;
        let span = Vector2::new(x1 - x0, y1 - y0);
        Some(Self { end: Point2::new(x0, y0), direction: span.normalize(), length: span.norm() })
    }

    #[inline]
    pub fn nearest(&self, point: Point2<f64>) -> Point2<f64> {
        self.end + self.direction * self.direction.dot(&(point - self.end)).clamp(0.0, self.length)
    }

    /// The square of the farthest that the robot gets from it, from a waypoint to before `until`.
    #[inline(always)]
    pub fn farthest(&self, from: &Waypoint, until: f64) -> f64 {
        let offset = |point: Point2<f64>| (point - self.nearest(point)).norm_squared();
        let mut farthest = offset(from.position());
        if from.acceleration() != Vector2::zeros() {
            // A ramp goes farthest, along or across, where that part of its velocity passes zero.
            for axis in [self.direction, Vector2::new(-self.direction.y, self.direction.x)] {
                let t = from.t - from.velocity().dot(&axis) / from.acceleration().dot(&axis);
                if from.t < t && t < until {
                    farthest = farthest.max(offset(from.advanced_to(t).position()));
                }
            }
        }
        farthest
    }
}
