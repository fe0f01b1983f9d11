//! The one door to the site's shapes: how far a point, a segment, the robot or the tether is from
//! anything that is in its way.
//!
//! No caller knows what the site is made of. Ground that is too steep, or too close under the tether, is given as
//! the gap to an obstacle that would leave as much room. Every distance to the [`Surroundings::solids`] is a
//! lower bound, so the verifier may rely on it. It has the terrain's own bounds for the rest.

use std::sync::Arc;

use nalgebra::{Point2, Point3};

use super::blocks::Blocks;
use super::footprints::Footprints;
use super::gap::{Accuracy, Gap, Hindrance, Look};
use super::prisms::Prisms;
use super::probe::Subject;
use super::shadows::Sightline;
use super::slope::SlopeLimit;
use super::terrain::Terrain;
use crate::model::tether::Curve;
use crate::text::quoted;

/// The drone's room is measured along at least this many chords of the tether.
const CHORDS: f64 = 4.0;

/// The terrain, and what the tether must keep above it.
#[derive(Clone, PartialEq)]
pub(crate) struct Relief {
    pub terrain: Terrain,
    /// Straight up, except within `dock_radius` of either end.
    pub clearance: f64,
    pub dock_radius: f64,
}

/// All that is in the way, as one robot and its tether meet it. A clone costs nothing.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub(super) prisms: Arc<Prisms>,
    pub(super) cloud: Option<Arc<Blocks>>,
    pub(super) footprints: Arc<Footprints>,
    pub(super) robot_radius: f64,
    pub relief: Option<Relief>,
    pub slope_limit: Option<SlopeLimit>,
}

impl Surroundings {
    /// The same without the terrain's slope, and without its surface under the tether.
    pub fn solids(&self) -> Self {
        Self { relief: None, slope_limit: None, ..self.clone() }
    }

    /// Whether it has an obstacle or a cloud.
    pub fn has_obstacles(&self) -> bool {
        self.cloud.is_some() || !self.prisms.obstacles.is_empty()
    }

    /// From the robot's centre, as it drives straight between two points, to all that stops it.
    pub fn robot_gap(&self, drive: [Point2<f64>; 2], look: Look) -> Option<Gap> {
        let nearest = self.footprints.gap(drive, look, self.robot_radius);
        self.slope_limit
            .as_ref()
            .and_then(|slope| slope.gap(drive, look.under(nearest)))
            .or(nearest)
    }

    /// From a segment in space, or from a point if its ends are equal, to the obstacles and the cloud.
    pub fn segment_gap(&self, ends: [Point3<f64>; 2], look: Look) -> Option<Gap> {
        let nearest = self.prisms.nearest(ends, Subject::Segment, look.within, look.may_be_inside);
        self.cloud_gap(ends, look.under(nearest), look.within).or(nearest)
    }

    fn cloud_gap(&self, ends: [Point3<f64>; 2], within: f64, needed: f64) -> Option<Gap> {
        self.cloud.as_ref()?.nearest(ends, within, needed, Hindrance::Cloud)
    }

    /// From the tether, straight or sagging.
    pub fn tether_gap(&self, curve: &Curve, accuracy: Accuracy, look: Look) -> Option<Gap> {
        let nearest = self.solid_gap(curve, accuracy, look);
        let Some(Relief { terrain, clearance, dock_radius }) = &self.relief else { return nearest };
        let clearance = Accuracy { needed: *clearance, ..accuracy };
        terrain.tether_gap(curve, clearance, *dock_radius, look.under(nearest)).or(nearest)
    }

    fn solid_gap(&self, curve: &Curve, accuracy: Accuracy, look: Look) -> Option<Gap> {
        let ends = curve.ends();
        if curve.bulge(1.0) == 0.0 {
            let nearest =
                self.prisms.nearest(ends, Subject::Segment, look.within, look.may_be_inside);
            return self.cloud_gap(ends, look.under(nearest), accuracy.needed).or(nearest);
        }
        // The quick way is for a tether that only rises, and for what is not above its anchor.
        let (mut nearest, mut by_chords) = (None, Some(Subject::Segment));
        if !curve.dips() {
            let subject = Subject::Sagging(curve, accuracy);
            nearest = self.prisms.nearest(ends, subject, look.within, look.may_be_inside);
            by_chords = self.overhangs(ends[0].z).then_some(Subject::UnderOverhangs(ends[0].z));
        }
        if by_chords.is_none() && self.cloud.is_none() {
            return nearest;
        }
        // Halve the curve wherever a chord is too rough to tell, from the anchor up.
        let mut within = look.under(nearest);
        let (mut share, mut from) = (0.0, ends[0]);
        let mut pending = vec![(1.0, ends[1])];
        while within > 0.0
            && let Some(&(end, to)) = pending.last()
        {
            let bulge = curve.bulge(end - share);
            let look =
                Look { within: within + bulge, may_be_inside: look.may_be_inside && share == 0.0 };
            let chord = by_chords.and_then(|subject| {
                self.prisms.nearest([from, to], subject, look.within, look.may_be_inside)
            });
            if let Some(gap) =
                self.cloud_gap([from, to], look.under(chord), accuracy.needed + bulge).or(chord)
            {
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

    /// Whether there is anything of which [`Self::shadows`] does not tell.
    pub fn is_rough(&self) -> bool {
        self.cloud.is_some() || self.relief.is_some()
    }

    /// About how far the drone may move, up to `within`, before the tether is within `clearance` of the cloud or
    /// the terrain. It is negative if it is already. Like the shadows, it is for searches.
    pub fn rough_room(&self, curve: &Curve, clearance: f64, mut within: f64) -> f64 {
        if let Some(Relief { terrain, dock_radius, .. }) = &self.relief {
            let clearance = Accuracy { needed: clearance, fineness: clearance / 8.0 };
            let tightest = terrain.tether_room(curve, clearance, *dock_radius, [0.0, 1.0], within);
            within = tightest.map_or(within, |tightest| tightest.room);
        }
        if self.cloud.is_some() {
            let chords =
                (8.0 * curve.bulge(1.0) / clearance).sqrt().ceil().clamp(CHORDS, 8.0 * CHORDS);
            for chord in 0..chords as u32 {
                if within < 0.0 {
                    break;
                }
                let shares = [chord, chord + 1].map(|end| f64::from(end) / chords);
                let ends = shares.map(|share| curve.point(share));
                let gap = self.cloud_gap(ends, clearance + within * shares[1], clearance);
                within = gap.map_or(within, |gap| (gap.distance - clearance) / shares[1]);
            }
        }
        within
    }

    /// Whether any obstacle is wholly above this height, so that a tether may pass under it.
    pub fn overhangs(&self, height: f64) -> bool {
        self.prisms.highest_bottom > height
    }

    /// About where, on each of the `legs` of the drone, the tether from `anchor` is within `clearance` of
    /// an obstacle. `shade` gets a leg's index and two shares of it. This alone is no bound: it is quick, and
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

    /// Whether the two are of the very same site, and for the same robot.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.footprints, &other.footprints)
            && (&self.relief, &self.slope_limit) == (&other.relief, &other.slope_limit)
    }

    /// What to call the hindrance in a message, with its place. An obstacle has its name or its index.
    pub fn describe(&self, gap: &Gap) -> String {
        let mut place = gap.at.xy();
        let name = match gap.hindrance {
            Hindrance::Obstacle(index) => {
                let name = self.prisms.obstacles[index].name();
                name.map_or(format!("obstacle {index}"), quoted).replace('`', "'")
            }
            Hindrance::Cloud => "the cloud".into(),
            Hindrance::UnknownGround => "unknown ground".into(),
            Hindrance::Terrain => {
                place += gap.away.xy();
                "the ground".into()
            }
            Hindrance::SteepGround => {
                place += gap.away.xy();
                let slope = self.slope_limit.as_ref().map_or(0.0, |limit| limit.slope(place));
                format!("ground that is too steep, {slope:.1}° or more,")
            }
        };
        format!("{name} at ({:.2}, {:.2})", place.x, place.y)
    }
}
