//! What the robot stands on, and how high that is.

use nalgebra::{Point2, Vector2};

use super::road::Road;
use super::terrain::Terrain;
use crate::model::limits::TIE;
use crate::numeric::compare::{greater, lesser};

/// A clone costs nothing.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Footing {
    /// At this z.
    Level(f64),
    Terrain(Terrain),
    /// One that has its own heights. A place has the height of the road's nearest point.
    Road(Road),
}

impl Footing {
    /// The footing of a robot that is held to this road, if there is one, on this terrain.
    pub fn of(road: Option<&Road>, terrain: Option<&Terrain>) -> Self {
        let footing = match (road.filter(|road| road.heights().is_some()), terrain) {
            (Some(road), _) => Self::Road(road.clone()),
            (None, Some(terrain)) => Self::Terrain(terrain.clone()),
            (None, None) => Self::Level(0.0),
        };
        let [lowest, highest] = footing.range();
        // A level deck is no level ground.
        let is_a_deck = matches!(footing, Self::Road(_)) && terrain.is_some();
        if lowest == highest && !is_a_deck { Self::Level(lowest) } else { footing }
    }

    #[inline]
    pub fn is_level(&self) -> bool {
        matches!(self, Self::Level(_))
    }

    /// The least and the greatest z anywhere.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Level(z) => [*z; 2],
            Self::Terrain(terrain) => terrain.range(),
            Self::Road(road) => road.height_range(),
        }
    }

    #[inline]
    pub fn height(&self, place: Point2<f64>) -> f64 {
        match self {
            Self::Level(z) => *z,
            Self::Terrain(terrain) => terrain.height(place),
            Self::Road(road) => road.foot(road.nearest_piece(place), place).1,
        }
    }

    /// The rise in a metre along x, and along y.
    pub fn gradient(&self, place: Point2<f64>) -> Vector2<f64> {
        match self {
            Self::Level(_) => Vector2::zeros(),
            Self::Terrain(terrain) => terrain.gradient(place),
            Self::Road(road) => road.gradient(road.nearest_piece(place)),
        }
    }

    /// Bounds on z within `radius` of a place. They close in on it as the radius shrinks.
    pub fn range_about(&self, place: Point2<f64>, radius: f64) -> [f64; 2] {
        match self {
            Self::Level(z) => [*z; 2],
            Self::Terrain(terrain) => {
                let (z, [lowest, highest]) = (terrain.height(place), terrain.range());
                let change = terrain.summary([place; 2], radius).steepest() * radius;
                [greater(z - change, lowest), lesser(z + change, highest)]
            }
            Self::Road(road) => {
                rivals(road, place, radius).fold([f64::MAX, f64::MIN], |[lo, hi], piece| {
                    let (z, change) =
                        (road.foot(piece, place).1, road.gradient(piece).norm() * radius);
                    [lesser(lo, z - change), greater(hi, z + change)]
                })
            }
        }
    }

    /// How far z may stray from a steady change between its values at the ends of a drive. The robot keeps
    /// within `bulge` of where a steady, straight drive would have it.
    pub fn strays(&self, drive @ [from, to]: [Point2<f64>; 2], bulge: f64) -> f64 {
        if from == to && bulge == 0.0 {
            return 0.0;
        }
        let [first, last] = drive.map(|end| self.height(end));
        let off = |share: f64, z: f64| (first + (last - first) * share - z).abs();
        match self {
            Self::Level(_) => 0.0,
            Self::Terrain(terrain) => {
                let sunk = drive.map(|end| terrain.height(end) - terrain.surface(end));
                let off =
                    |share: f64, z: f64| off(share, z + sunk[0] + (sunk[1] - sunk[0]) * share);
                let along = terrain.crossings(drive, [0.0, 1.0]).map(|part| {
                    let [a, b] = [0, 1].map(|end| off(part.shares[end], part.heights[end]));
                    greater(a, b) + part.hump.abs()
                });
                let aside = if bulge > 0.0 {
                    terrain.summary(drive, bulge).steepest() * bulge
                } else {
                    0.0
                };
                along.fold(0.0, greater) + aside
            }
            Self::Road(road) => {
                let of_piece = |piece: usize| {
                    // A piece's height changes steadily along the drive, between where its ends are passed.
                    let [a, b] = drive.map(|end| road.share_of(piece, end));
                    let passes = [a / (a - b), (a - 1.0) / (a - b)];
                    let shares = passes.into_iter().filter(|share| (0.0..1.0).contains(share));
                    let off_at = |share: f64| off(share, road.foot(piece, from.lerp(&to, share)).1);
                    shares.chain([0.0, 1.0]).map(off_at).fold(0.0, greater)
                        + road.gradient(piece).norm() * bulge
                };
                let radius = (to - from).norm() / 2.0 + bulge;
                rivals(road, from.lerp(&to, 0.5), radius).map(of_piece).fold(0.0, greater)
            }
        }
    }
}

/// The pieces of a road that may be the nearest to some point within `radius` of a place.
fn rivals(road: &Road, place: Point2<f64>, radius: f64) -> impl Iterator<Item = usize> {
    let distance = move |piece: usize| (road.foot(piece, place).0 - place).norm();
    let farthest = distance(road.nearest_piece(place)) + 2.0 * radius + TIE / 100.0;
    road.pieces_near([place; 2], farthest).filter(move |&piece| distance(piece) <= farthest)
}
