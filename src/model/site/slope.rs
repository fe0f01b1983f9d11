//! Where terrain is too steep to drive on.
//!
//! The slope at a place is that of the heights one robot's radius to its east and west, and north and south. So
//! it changes no faster than the terrain's gradients about there differ, over that span. What the slope has to
//! spare, divided by that rate, is a distance that the robot can drive safely.

use std::f64::consts::SQRT_2;

use nalgebra::{Point2, Vector2};

use super::gap::{Gap, Hindrance};
use super::terrain::Terrain;

/// A slope that is over the limit by no more than this, in metres a metre, ties with it.
const TIED: f64 = 1e-9;
/// The terrain is summed up over ever smaller squares, down to one of this half side, in metres.
const LEAST_SQUARE: f64 = 0.02;
/// A drive is looked at no closer than this, in metres.
const LEAST_STEP: f64 = 0.05;
/// Depths into steep ground are measured as if the limit were at least this, in metres a metre.
const LEAST_LIMIT: f64 = 0.05;

#[derive(Clone, PartialEq)]
pub(crate) struct SlopeLimit {
    pub(super) terrain: Terrain,
    /// The greatest rise in a metre.
    pub(super) limit: f64,
    pub radius: f64,
}

impl SlopeLimit {
    /// The rise in a metre along x and y, as the robot feels it.
    fn rise(&self, place: Point2<f64>) -> Vector2<f64> {
        let along =
            |by: Vector2<f64>| self.terrain.surface(place + by) - self.terrain.surface(place - by);
        Vector2::new(along(Vector2::x() * self.radius), along(Vector2::y() * self.radius))
            / (2.0 * self.radius)
    }

    /// Whether all the heights that make the slope are known.
    fn is_known(&self, place: Point2<f64>) -> bool {
        let ways = [Vector2::x(), Vector2::y(), -Vector2::x(), -Vector2::y()];
        ways.iter().all(|way| self.terrain.height_at((place + way * self.radius).into()).is_some())
    }

    /// The slope, in degrees.
    pub fn slope(&self, place: Point2<f64>) -> f64 {
        self.rise(place).norm().atan().to_degrees()
    }

    /// A distance, of at most `within`, in which no ground is too steep. Where it is too steep, that is negative:
    /// minus the robot's radius at twice the limit.
    pub fn room(&self, place: Point2<f64>, within: f64) -> f64 {
        let [first, last] = self.terrain.corners();
        let (mut side, mut best, mut spare) = (within.min((last - first).norm()), 0.0_f64, None);
        loop {
            let about = self.terrain.summary([place; 2], side + self.radius);
            if about.steepest() <= self.limit + TIED {
                return if spare.is_none() { within } else { side.max(best) };
            }
            let spare = *spare.get_or_insert_with(|| self.limit + TIED - self.rise(place).norm());
            if spare < 0.0 {
                return spare * self.radius / self.limit.max(LEAST_LIMIT);
            }
            best = best.max(side.min(spare * SQRT_2 * self.radius / about.bend()));
            side /= 3.0;
            if best >= side || side < LEAST_SQUARE {
                return best;
            }
        }
    }

    /// The least room on a drive, as the gap to a footprint that would leave as much. It is for searches: ground
    /// that is too steep for less than a step may be missed.
    pub(super) fn gap(&self, [from, to]: [Point2<f64>; 2], within: f64) -> Option<Gap> {
        let (length, sight) = ((to - from).norm(), (within - self.radius).max(0.0));
        let (mut driven, mut least) = (0.0, (f64::INFINITY, from));
        loop {
            let place = if length > 0.0 { from.lerp(&to, driven / length) } else { from };
            let room = self.room(place, sight + length - driven);
            least = if room < least.0 { (room, place) } else { least };
            if room >= sight + length - driven || driven >= length || room <= -self.radius {
                break;
            }
            driven = (driven + (room - sight).max(room / 2.0).max(LEAST_STEP)).min(length);
        }
        let (room, place) = least;
        let distance = (self.radius + room).max(0.0);
        (room < within - self.radius).then(|| {
            let away = self.flatter(place).push(0.0) * distance;
            let at = (place.coords.push(0.0) - away).into();
            // Unknown ground falls away steeply, but that is not what is wrong with it.
            let hindrance = if room < 0.0 && !self.is_known(place) {
                Hindrance::UnknownGround
            } else {
                Hindrance::SteepGround
            };
            Gap { distance, hindrance, at, away }
        })
    }

    /// The unit vector in which the slope falls fastest, or zero if it is the same all about.
    fn flatter(&self, place: Point2<f64>) -> Vector2<f64> {
        let change = |by: Vector2<f64>| {
            self.terrain.gradient(place + by) - self.terrain.gradient(place - by)
        };
        let rise = self.rise(place);
        let steeper = change(Vector2::x() * self.radius) * rise.x
            + change(Vector2::y() * self.radius) * rise.y;
        -steeper.try_normalize(TIED * TIED).unwrap_or_default()
    }
}
