//! Places as the page's data has them, and the box that it shows.

use nalgebra::{Point2, Point3};

/// x, y and z, to the millimetre, which keeps the JSON short.
pub(super) type Place = [f64; 3];

pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}

pub(super) fn place(point: Point3<f64>) -> Place {
    point.map(rounded).into()
}

/// An upright box, by its least and its greatest corner.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub lo: Point3<f64>,
    pub hi: Point3<f64>,
}

impl Bounds {
    /// The least box that holds the points, of which there must be one.
    pub fn of(points: impl IntoIterator<Item = Point3<f64>>) -> Self {
        let none = Self { lo: [f64::MAX; 3].into(), hi: [f64::MIN; 3].into() };
        points.into_iter().fold(none, |all, at| Self { lo: all.lo.inf(&at), hi: all.hi.sup(&at) })
    }

    /// The longer side, seen from above.
    pub fn width(&self) -> f64 {
        (self.hi - self.lo).xy().max()
    }

    /// Whether it meets the box between two corners, seen from above.
    pub fn meets(&self, a: Point2<f64>, b: Point2<f64>) -> bool {
        a.inf(&b) <= self.hi.xy() && a.sup(&b) >= self.lo.xy()
    }
}
