//! The robot's motion along a track or a road.

/// A waypoint in the track's coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Knot {
    pub t: f64,
    pub s: f64,
    pub v: f64,
    pub a: f64,
}

impl Knot {
    pub(super) fn steady(t: f64, s: f64, v: f64) -> Self {
        Self { t, s, v, a: 0.0 }
    }

    #[inline]
    pub(super) fn position_at(&self, t: f64) -> f64 {
        self.s + (self.v + self.a * (t - self.t) / 2.0) * (t - self.t)
    }
}
