//! What the drone itself must keep from, wherever the robot is.
//!
//! It keeps the tether's clearance from every obstacle, since it holds the tether's end, and `uav_clearance` if
//! that is more. It must not go under the terrain. With `uav_clearance` it keeps that far above the terrain too,
//! except within `dock_radius` of where it takes off and lands, seen from above.

use nalgebra::{Point3, Vector3};

use super::flight::{Flight, Vertex};
use super::limits::TOLERANCE;
use super::problem::Problem;
use super::site::{Accuracy, Gap, Headroom, Hindrance, Look, Relief};
use super::tether::Curve;
use crate::numeric::bisection::Bracket;
use crate::numeric::root::not_positive;

impl Problem {
    /// The gap that the drone keeps from obstacles.
    pub fn drone_clearance(&self) -> f64 {
        self.uav_clearance.map_or(self.clearance, |own| own.max(self.clearance))
    }

    /// What is too close to a leg of the drone, or to a hover. The drone takes off and lands at the `docks`.
    pub fn in_the_way_of(&self, leg: [Point3<f64>; 2], docks: [Point3<f64>; 2]) -> Option<Gap> {
        let site = self.surroundings.as_ref()?;
        let solid = site.segment_gap(leg, Look::within(self.drone_clearance() - TOLERANCE / 4.0));
        solid.or_else(|| self.ground_under(leg, docks, site.relief.as_ref()?))
    }

    fn ground_under(
        &self,
        leg @ [from, to]: [Point3<f64>; 2],
        docks: [Point3<f64>; 2],
        Relief { terrain, dock_radius, .. }: &Relief,
    ) -> Option<Gap> {
        let lacking = |needed: f64, shares: [f64; 2]| {
            let asked =
                Headroom { clearance: Accuracy { needed, fineness: 0.0 }, shares, units: [1.0; 2] };
            let tightest = terrain.tightest(&Curve::straight(leg), asked, 0.0, -TOLERANCE / 4.0)?;
            let away = Vector3::z() * (needed + tightest.room);
            let at = from.lerp(&to, tightest.share) - away;
            Some(Gap { distance: away.z.max(0.0), hindrance: Hindrance::Terrain, at, away })
        };
        lacking(-self.max_step, [0.0, 1.0]).or_else(|| {
            let (needed, step) = (self.uav_clearance?, (to - from).xy());
            let mut exempt = docks.map(|dock| {
                let off = (from - dock).xy();
                let beyond = off.norm_squared() - dock_radius * dock_radius;
                not_positive([step.norm_squared(), 2.0 * off.dot(&step), beyond])
                    .unwrap_or([0.0; 2])
            });
            exempt.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let [early, late] = exempt;
            let stretches = [[0.0, early[0]], [early[1], late[0]], [early[1].max(late[1]), 1.0]];
            stretches
                .into_iter()
                .filter(|[from, to]| from < to)
                .find_map(|shares| lacking(needed, shares))
        })
    }

    /// When the drone first comes too close to something, and to what.
    pub fn first_in_the_way(&self, flight: &Flight) -> Option<(f64, Gap)> {
        self.surroundings.as_ref()?;
        let docks = [0.0, flight.duration()].map(|t| flight.position_at(t));
        let on_a_leg = |(a, b): (&Vertex, &Vertex)| {
            let until = |t: f64| self.in_the_way_of([a.position, a.towards(b, t)], docks);
            until(b.t)?;
            let time = Bracket { good: a.t, bad: b.t }.halved(40, |t| until(t).is_none()).bad;
            Some((time, until(time)?))
        };
        let at_once = self.in_the_way_of([docks[0]; 2], docks).map(|gap| (0.0, gap));
        at_once.or_else(|| flight.legs().find_map(on_a_leg))
    }
}
