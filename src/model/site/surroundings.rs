//! The one door to the site's shapes: how far a point, a segment, the robot or the tether is from
//! anything solid.
//!
//! Every distance is a lower bound, so the verifier may rely on it. No caller knows what the site
//! is made of.

use std::sync::Arc;

use nalgebra::{Point2, Point3};

use super::prisms::{Gap, Prisms};
use super::probe::{Accuracy, Subject};
use super::shadows::Sightline;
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
        self.prisms.nearest(
            ends,
            Subject::Robot(self.robot_height),
            look.within,
            look.may_be_inside,
        )
    }

    /// From a segment in space, or from a point if its ends are equal.
    pub fn segment_gap(&self, ends: [Point3<f64>; 2], look: Look) -> Option<Gap> {
        self.prisms.nearest(ends, Subject::Segment, look.within, look.may_be_inside)
    }

    /// From the tether, straight or sagging.
    pub fn tether_gap(&self, curve: &Curve, accuracy: Accuracy, look: Look) -> Option<Gap> {
        let ends = curve.ends();
        if curve.bulge(1.0) == 0.0 {
            return self.segment_gap(ends, look);
        }
        let subject = Subject::Sagging(curve, accuracy);
        let mut nearest = self.prisms.nearest(ends, subject, look.within, look.may_be_inside);
        if !self.overhangs(ends[0].z) {
            return nearest;
        }
        // Halve the curve wherever a chord is too rough to tell, from the anchor up.
        let mut within = nearest.map_or(look.within, |gap| gap.distance);
        let (mut share, mut from) = (0.0, ends[0]);
        let mut pending = vec![(1.0, ends[1])];
        while let Some(&(end, to)) = pending.last().filter(|_| within > 0.0) {
            let bulge = curve.bulge(end - share);
            let (subject, is_first) = (Subject::UnderOverhangs(ends[0].z), share == 0.0);
            let chord = self.prisms.nearest(
                [from, to],
                subject,
                within + bulge,
                look.may_be_inside && is_first,
            );
            if let Some(gap) = chord {
                let least = (gap.distance - bulge).max(0.0);
                if 2.0 * bulge > accuracy.of(least) {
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

    /// Whether anything is wholly above this height, so that a tether may pass under it.
    pub fn overhangs(&self, height: f64) -> bool {
        self.prisms.highest_bottom > height
    }

    /// About where, on each of the `legs` of the drone, the tether from `anchor` is within `clearance` of
    /// something. `shade` gets a leg's index and two shares of it. This alone is no bound: it is quick, and
    /// for searches. A stretch that it leaves out may lie wholly through something that [`Self::overhangs`].
    /// It is false if the anchor is too close to something for its shadow to be told.
    pub fn shadows(
        &self,
        anchor: Point3<f64>,
        legs: &[[Sightline; 2]],
        clearance: f64,
        shade: impl FnMut(usize, [f64; 2]),
    ) -> bool {
        self.prisms.shadows(anchor, legs, clearance, shade)
    }

    /// Whether the two are of the very same site, and for robots of one height.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.prisms, &other.prisms) && self.robot_height == other.robot_height
    }

    /// What to call the obstacle in a message: by its name or its index, and by its place.
    pub fn describe(&self, gap: &Gap) -> String {
        let name = self.prisms.obstacles[gap.obstacle].name();
        let name = name.map_or(format!("obstacle {}", gap.obstacle), quoted);
        format!("{} at ({:.2}, {:.2})", name.replace('`', "'"), gap.at.x, gap.at.y)
    }
}
