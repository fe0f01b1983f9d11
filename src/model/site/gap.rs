//! How far something is from the site, and from what.

use nalgebra::{Point3, Vector3};

use crate::numeric::compare::{greater, lesser};

/// What is in the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hindrance {
    /// The obstacle with this index in [`Site::obstacles`](crate::Site::obstacles).
    Obstacle(usize),
    /// Points of a cloud.
    Cloud,
    /// The terrain, which the tether and the drone must keep above.
    Terrain,
    /// Ground that is steeper than `max_slope`.
    SteepGround,
    /// Ground whose height is not known.
    UnknownGround,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gap {
    /// In metres. Zero if it touches the hindrance or is inside.
    pub distance: f64,
    pub hindrance: Hindrance,
    /// The hindrance's nearest point.
    pub at: Point3<f64>,
    /// From there to the nearest point of what was measured.
    pub away: Vector3<f64>,
}

/// How a place was reached. A query is quicker for one that cannot be inside anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    Anyhow,
    /// From outside everything, with a gap all the way.
    FromOutside,
}

/// How far a query looks. It answers `None` if nothing is closer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Look {
    /// In metres. It may be infinite, and less is quicker.
    pub within: f64,
    /// False is quicker, for a start that is known to be outside everything, as when it was reached
    /// from outside with a gap all the way.
    pub may_be_inside: bool,
}

impl Look {
    pub fn within(within: f64) -> Self {
        Self { within, may_be_inside: true }
    }

    /// The same from a start that is known to be outside everything.
    pub fn from_outside(within: f64) -> Self {
        Self { within, may_be_inside: false }
    }

    pub fn for_a_place(reached: Reached, within: f64) -> Self {
        Self { within, may_be_inside: reached == Reached::Anyhow }
    }

    /// How far to look for something nearer than what has been found.
    pub(super) fn under(self, found: Option<Gap>) -> f64 {
        found.map_or(self.within, |gap| gap.distance)
    }
}

/// A sagging tether's gap may be too small by `fineness`, and by a tenth of what it has over or under
/// `needed`. Both are in metres. A gap to a cloud or to the terrain may lack more of what it has over `needed`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub needed: f64,
    pub fineness: f64,
}

impl Accuracy {
    /// The most by which a `gap` may be too small.
    pub(super) fn of(&self, gap: f64) -> f64 {
        self.fineness + (gap - self.needed).abs() / 10.0
    }
}

/// The share of `step` at which a segment is nearest to a box, and its offset from the box there.
///
/// The squared distance is convex along the segment. Its slope is linear between the shares at
/// which the segment passes the planes of the box's faces, so those bracket the slope's zero.
/// The box has no width along any but these `axes`.
#[inline]
pub(super) fn nearest_to_box<const AXES: usize>(
    from: Vector3<f64>,
    step: Vector3<f64>,
    [lo, hi]: [Vector3<f64>; 2],
    axes: [usize; AXES],
) -> (f64, Vector3<f64>) {
    let offset = |share: f64| {
        (from + step * share).zip_zip_map(&lo, &hi, |at, lo, hi| at - lesser(greater(at, lo), hi))
    };
    let slope = |share: f64| (share, offset(share).dot(&step));
    let (mut before, mut after) = (slope(0.0), slope(1.0));
    if before.1 >= 0.0 || after.1 <= 0.0 {
        let end = if before.1 >= 0.0 { 0.0 } else { 1.0 };
        return (end, offset(end));
    }
    for &(axis, plane) in axes.map(|axis| [(axis, lo[axis]), (axis, hi[axis])]).as_flattened() {
        let share = (plane - from[axis]) / step[axis];
        if before.0 < share && share < after.0 {
            let here = slope(share);
            *(if here.1 < 0.0 { &mut before } else { &mut after }) = here;
        }
    }
    let share = before.0 + (after.0 - before.0) * before.1 / (before.1 - after.1);
    (share, offset(share))
}
