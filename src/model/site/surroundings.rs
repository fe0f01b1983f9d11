//! The one door to the site's shapes: how far a point, a segment, the robot or the tether is from
//! anything solid.
//!
//! Every distance is a lower bound, so the verifier may rely on it. No caller knows what the site
//! is made of.

use std::sync::Arc;

use nalgebra::{Point2, Point3};

use super::prisms::{Gap, Prisms};
use crate::model::tether::Curve;
use crate::text::quoted;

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
}

/// A sagging tether's gap may be too small by `fineness`, and by a tenth of what it has over
/// `needed`. Both are in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub needed: f64,
    pub fineness: f64,
}

/// All that is solid, as one robot and its tether meet it. A clone costs nothing.
#[derive(Clone)]
pub(crate) struct Surroundings {
    prisms: Arc<Prisms>,
    robot_height: f64,
}

impl Surroundings {
    pub(super) fn new(prisms: Arc<Prisms>, robot_height: f64) -> Self {
        Self { prisms, robot_height }
    }

    /// From the robot's centre, as it drives straight between two points, to all that it cannot
    /// pass under.
    pub fn robot_gap(&self, drive: [Point2<f64>; 2], look: Look) -> Option<Gap> {
        let ends = drive.map(|end| end.coords.push(0.0).into());
        self.prisms.nearest(ends, Some(self.robot_height), look.within, look.may_be_inside)
    }

    /// From a segment in space, or from a point if its ends are equal.
    pub fn segment_gap(&self, ends: [Point3<f64>; 2], look: Look) -> Option<Gap> {
        self.prisms.nearest(ends, None, look.within, look.may_be_inside)
    }

    /// From the tether, straight or sagging.
    pub fn tether_gap(&self, curve: &Curve, accuracy: Accuracy, look: Look) -> Option<Gap> {
        let (ends, Accuracy { needed, fineness }) =
            ([curve.point(0.0), curve.point(1.0)], accuracy);
        if curve.bulge(1.0) == 0.0 {
            return self.segment_gap(ends, look);
        }
        // Halve the curve wherever a chord is too rough to tell, from the anchor up.
        let (mut nearest, mut within) = (None, look.within);
        let (mut share, mut from) = (0.0, ends[0]);
        let mut pending = vec![(1.0, ends[1])];
        while let Some(&(end, to)) = pending.last().filter(|_| within > 0.0) {
            let bulge = curve.bulge(end - share);
            let chord = self.segment_gap(
                [from, to],
                Look { within: within + bulge, may_be_inside: look.may_be_inside && share == 0.0 },
            );
            if let Some(gap) = chord {
                let least = (gap.distance - bulge).max(0.0);
                if 2.0 * bulge > fineness + (least - needed).abs() / 10.0 {
                    pending.push((share.midpoint(end), curve.point(share.midpoint(end))));
                    continue;
                }
                (nearest, within) = (Some(Gap { distance: least, ..gap }), least);
            }
            (share, from) = (end, to);
            pending.pop();
        }
        nearest
    }

    /// What to call the obstacle in a message: by its name or its index, and by its place.
    pub fn describe(&self, gap: &Gap) -> String {
        let name = self.prisms.obstacles[gap.obstacle].name();
        let name = name.map_or(format!("obstacle {}", gap.obstacle), quoted);
        format!("{} at ({:.2}, {:.2})", name.replace('`', "'"), gap.at.x, gap.at.y)
    }
}
