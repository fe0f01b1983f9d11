//! A polyline to drive on, with a coordinate s along it.

use std::fmt;
use std::sync::Arc;

use nalgebra::{Point2, Vector2};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use serde::{Deserialize, Serialize};

use super::error::{SiteError, check_size, checked};
use crate::model::limits::TIE;

/// A polyline on which the robot drives. If its ends are equal it is a ring, and the robot may go
/// round and round.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<[f64; 2]>", into = "Vec<[f64; 2]>")]
pub struct Road(Arc<Shape>);

struct Shape {
    points: Vec<[f64; 2]>,
    /// The s of each point.
    stations: Vec<f64>,
    /// Each piece, with the index of its first point.
    pieces: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Road {
    /// The road through these points. One that repeats the point before is dropped.
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, SiteError> {
        let apart = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        let mut points = checked(points)?;
        points.dedup_by(|a, b| apart(a, b) <= TIE);
        check_size(points.len())?;
        if points.len() < 2 {
            return Err(SiteError::ShortRoad);
        }
        let (mut stations, mut pieces) = (vec![0.0], Vec::new());
        for (index, ends) in points.windows(2).enumerate() {
            stations.push(stations[index] + apart(&ends[0], &ends[1]));
            pieces.push(GeomWithData::new(Line::new(ends[0], ends[1]), index));
        }
        Ok(Self(Arc::new(Shape { points, stations, pieces: RTree::bulk_load(pieces) })))
    }

    /// Its points.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.0.points
    }

    /// Its length, in metres; of a ring, once round.
    pub fn length(&self) -> f64 {
        self.0.stations[self.0.stations.len() - 1]
    }

    /// Whether its ends are equal.
    pub fn is_ring(&self) -> bool {
        let [first, last] = [0, self.points().len() - 1].map(|index| self.corner(index));
        (first - last).norm() <= TIE
    }

    /// The least and the greatest s, which are infinite on a ring.
    pub(crate) fn ends(&self) -> [f64; 2] {
        if self.is_ring() { [f64::NEG_INFINITY, f64::INFINITY] } else { [0.0, self.length()] }
    }

    /// The point at `s`, which wraps on a ring and otherwise stops at the ends.
    pub(crate) fn point(&self, s: f64) -> Point2<f64> {
        let (piece, s) = self.piece_at(s);
        self.corner(piece) + self.heading(piece) * (s - self.0.stations[piece])
    }

    /// The unit vector of rising s there.
    pub(crate) fn direction(&self, s: f64) -> Vector2<f64> {
        self.heading(self.piece_at(s).0)
    }

    /// The s of the road's nearest point, from zero to its length.
    pub(crate) fn nearest(&self, point: Point2<f64>) -> f64 {
        let piece = self.nearest_piece(point);
        let along = self.heading(piece).dot(&(point - self.corner(piece)));
        (self.0.stations[piece] + along).clamp(self.0.stations[piece], self.0.stations[piece + 1])
    }

    /// The index of the first point of the nearest piece.
    pub(crate) fn nearest_piece(&self, point: Point2<f64>) -> usize {
        self.0.pieces.nearest_neighbor(&point.into()).map_or(0, |piece| piece.data)
    }

    /// On a ring, the s of the same place as `s` that is closest to `near`. Otherwise `s`.
    pub(crate) fn unwrapped(&self, s: f64, near: f64) -> f64 {
        if self.is_ring() { s + ((near - s) / self.length()).round() * self.length() } else { s }
    }

    /// The s of each corner strictly between two others, in the order in which they are passed.
    pub(crate) fn corners_between(&self, from: f64, to: f64) -> Vec<f64> {
        let (lo, hi, stations) = (from.min(to), from.max(to), &self.0.stations[1..]);
        let lap = |s: f64| if self.is_ring() { (s / self.length()).floor() as i64 } else { 0 };
        let mut corners = Vec::new();
        for offset in (lap(lo)..=lap(hi)).map(|lap| lap as f64 * self.length()) {
            let later = &stations[stations.partition_point(|s| s + offset <= lo)..];
            corners.extend(later.iter().map(|s| s + offset).take_while(|&s| s < hi));
        }
        if to < from {
            corners.reverse();
        }
        corners
    }

    fn corner(&self, index: usize) -> Point2<f64> {
        self.0.points[index].into()
    }

    fn heading(&self, piece: usize) -> Vector2<f64> {
        (self.corner(piece + 1) - self.corner(piece)).normalize()
    }

    /// The piece that holds `s`, and `s` brought between zero and the length.
    fn piece_at(&self, s: f64) -> (usize, f64) {
        let (length, stations) = (self.length(), &self.0.stations);
        let s = if self.is_ring() { s.rem_euclid(length) } else { s.clamp(0.0, length) };
        (stations[1..stations.len() - 1].partition_point(|&station| station <= s), s)
    }
}

impl PartialEq for Road {
    fn eq(&self, other: &Self) -> bool {
        self.points() == other.points()
    }
}

impl fmt::Debug for Road {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Road").field(&self.points()).finish()
    }
}

impl TryFrom<Vec<[f64; 2]>> for Road {
    type Error = SiteError;

    fn try_from(points: Vec<[f64; 2]>) -> Result<Self, SiteError> {
        Self::new(points)
    }
}

impl From<Road> for Vec<[f64; 2]> {
    fn from(road: Road) -> Self {
        road.points().to_vec()
    }
}
