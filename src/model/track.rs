//! The straight line, or segment, on which the robot drives.

use nalgebra::{Matrix2, Point2, Vector2};

use crate::model::flight::Flight;
use crate::model::limits::{MAX_START_OFFSET, TIE};
use crate::model::options::OptionError;
use crate::model::site::Road;

/// A line with a coordinate s along it, which is zero beside the flight's first vertex so that
/// large map coordinates cost no precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Track {
    origin: Point2<f64>,
    /// The unit vector of rising s.
    pub direction: Vector2<f64>,
    /// The least and greatest s, infinite on a fitted track.
    pub ends: [f64; 2],
}

impl Track {
    pub const X_AXIS: Self = Self {
        origin: Point2::new(0.0, 0.0),
        direction: Vector2::new(1.0, 0.0),
        ends: [f64::NEG_INFINITY, f64::INFINITY],
    };

    /// The track between these `ends`, or else one fitted to the flight. `start` fixes a point of a
    /// fitted track, and `direction` its heading.
    pub fn choose(
        flight: &Flight,
        ends: Option<[f64; 4]>,
        start: Option<Point2<f64>>,
        direction: Option<Vector2<f64>>,
    ) -> Self {
        let first = flight.vertices()[0].position.xy();
        let through = |point: Point2<f64>, direction: Vector2<f64>| Self {
            origin: point + direction * direction.dot(&(first - point)),
            direction,
            ends: [f64::NEG_INFINITY, f64::INFINITY],
        };
        if let Some([x0, y0, x1, y1]) = ends {
            let ends = [Point2::new(x0, y0), Point2::new(x1, y1)];
            let line = through(ends[0], (ends[1] - ends[0]).normalize());
            return Self { ends: ends.map(|end| line.along(end)), ..line };
        }
        let direction = direction.unwrap_or_else(|| main_axis(flight, start));
        let middle = || through(first, direction).middle_of(flight);
        through(start.unwrap_or_else(middle), direction)
    }

    /// The s of the point's projection onto the line.
    #[inline]
    pub fn along(&self, point: Point2<f64>) -> f64 {
        self.direction.dot(&(point - self.origin))
    }

    /// How far the point is to the left of the line.
    #[inline]
    pub fn beside(&self, point: Point2<f64>) -> f64 {
        self.direction.perp(&(point - self.origin))
    }

    #[inline]
    pub fn point(&self, s: f64) -> Point2<f64> {
        self.origin + self.direction * s
    }

    /// The s of the track's nearest point.
    pub fn nearest(&self, point: Point2<f64>) -> f64 {
        self.along(point).clamp(self.ends[0], self.ends[1])
    }

    /// The s at which a robot that stands at `start` joins the track.
    pub fn join(&self, start: Point2<f64>) -> Result<f64, OptionError> {
        let s = self.nearest(start);
        check_start(start, self.point(s), MAX_START_OFFSET, "track").map(|()| s)
    }

    /// The part of the track from which the drone can be in reach, as a road.
    pub fn as_road(&self, flight: &Flight, reach: f64) -> Option<Road> {
        let along = flight.vertices().iter().map(|vertex| self.nearest(vertex.position.xy()));
        let (lo, hi) = along.fold((f64::MAX, f64::MIN), |(lo, hi), s| (lo.min(s), hi.max(s)));
        let ends = [(lo - reach).max(self.ends[0]), (hi + reach).min(self.ends[1])];
        Road::new(ends.map(|s| self.point(s).into())).ok()
    }

    /// A point midway between the flight's leftmost and rightmost vertices.
    fn middle_of(&self, flight: &Flight) -> Point2<f64> {
        let (mut right, mut left) = (0.0_f64, 0.0_f64);
        for vertex in flight.vertices() {
            let beside = self.beside(vertex.position.xy());
            (right, left) = (right.min(beside), left.max(beside));
        }
        self.origin + Vector2::new(-self.direction.y, self.direction.x) * ((left + right) / 2.0)
    }
}

/// Refuses a robot that stands more than `most` from where it would join its track or road.
pub(crate) fn check_start(
    start: Point2<f64>,
    joined: Point2<f64>,
    most: f64,
    way: &str,
) -> Result<(), OptionError> {
    let offset = (joined - start).norm();
    if offset > most + TIE {
        let cure = format!(
            "the robot is {offset:.2} m from the {way} there, so bring it within {most} m or move \
             `{way}`"
        );
        return Err(OptionError::new("start", [start.x, start.y], cure));
    }
    Ok(())
}

/// The principal axis of the flight's shadow, taken as a uniform wire so that the density of
/// vertices does not matter. It points from the start towards the bulk of the flight. A flight with
/// no axis, such as a square, takes the direction of its first move, and a hover that from `start`.
fn main_axis(flight: &Flight, start: Option<Point2<f64>>) -> Vector2<f64> {
    let first = flight.vertices()[0].position.xy();
    let Some(outward) = (flight.vertices().iter().map(|vertex| vertex.position.xy() - first))
        .find_map(|offset| offset.try_normalize(TIE))
    else {
        return start.and_then(|start| (first - start).try_normalize(TIE)).unwrap_or(Vector2::x());
    };

    let (mut mass, mut sum, mut moments) = (0.0, Vector2::zeros(), Matrix2::zeros());
    for (a, b) in flight.legs() {
        let leg = b.position.xy() - a.position.xy();
        let (middle, length) = (a.position.xy() - first + leg / 2.0, leg.norm());
        mass += length;
        sum += middle * length;
        moments += (middle * middle.transpose() + leg * (leg / 12.0).transpose()) * length;
    }
    let spread = moments - sum * sum.transpose() / mass;
    let doubled = Vector2::new(spread.m11 - spread.m22, 2.0 * spread.m12);
    if doubled.norm() <= 1e-6 * spread.trace() {
        return outward;
    }
    // Half the angle of `doubled`, in the form that does not cancel.
    let axis = if doubled.x >= 0.0 {
        Vector2::new(doubled.norm() + doubled.x, doubled.y)
    } else {
        Vector2::new(doubled.y, doubled.norm() - doubled.x)
    };
    let axis = axis.normalize();
    let centre = axis.dot(&sum) / mass;
    axis * 1.0_f64.copysign(if centre.abs() > 1e-3 { centre } else { axis.dot(&outward) })
}
