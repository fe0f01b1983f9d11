//! A polyline to drive on, with a coordinate s along it.

use std::fmt;
use std::sync::Arc;

use nalgebra::{Point2, Vector2};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use serde::{Deserialize, Serialize};

use super::error::{SiteError, check_size, checked};
use crate::model::limits::TIE;

/// A road that meets itself at heights that differ by more than this, in metres, passes over itself.
const OVERPASS: f64 = 1.0;

/// A lane moves to its side over this many times its distance from the middle.
const SWING: f64 = 8.0;

/// A polyline on which the robot drives. If its ends are equal it is a ring, and the robot may go
/// round and round.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Road(Arc<Shape>);

struct Shape {
    points: Vec<[f64; 2]>,
    /// The z of each point, if the road has its own.
    heights: Option<Vec<f64>>,
    height_range: [f64; 2],
    /// The s of each point.
    stations: Vec<f64>,
    /// Each piece, with the index of its first point.
    pieces: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

fn apart(a: &[f64; 2], b: &[f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl Road {
    /// The road through these points. One that repeats the point before is dropped.
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, SiteError> {
        let mut points = checked(points)?;
        points.dedup_by(|a, b| apart(a, b) <= TIE);
        Self::through(points, None)
    }

    /// A road that has its own heights, as on a bridge, through `[x, y, z]` points. A robot on it is at the
    /// height of its nearest point, whatever the terrain is. It must not pass over itself.
    pub fn with_heights(points: impl IntoIterator<Item = [f64; 3]>) -> Result<Self, SiteError> {
        let mut points: Vec<[f64; 3]> = points.into_iter().collect();
        checked(points.iter().copied())?;
        points.dedup_by(|a, b| apart(&[a[0], a[1]], &[b[0], b[1]]) <= TIE);
        let (places, heights) = points.into_iter().map(|[x, y, z]| ([x, y], z)).unzip();
        let road = Self::through(places, Some(heights))?;
        road.check_overpasses().map(|()| road)
    }

    fn through(points: Vec<[f64; 2]>, heights: Option<Vec<f64>>) -> Result<Self, SiteError> {
        check_size(points.len())?;
        if points.len() < 2 {
            return Err(SiteError::ShortRoad);
        }
        let (mut stations, mut pieces) = (vec![0.0], Vec::new());
        for (index, ends) in points.windows(2).enumerate() {
            stations.push(stations[index] + apart(&ends[0], &ends[1]));
            pieces.push(GeomWithData::new(Line::new(ends[0], ends[1]), index));
        }
        let extreme = |of: fn(f64, f64) -> f64| heights.iter().flatten().copied().reduce(of);
        let height_range = [f64::min, f64::max].map(|of| extreme(of).unwrap_or(0.0));
        let pieces = RTree::bulk_load(pieces);
        Ok(Self(Arc::new(Shape { points, heights, height_range, stations, pieces })))
    }

    /// Its points.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.0.points
    }

    /// The z of each point, if it has heights of its own.
    pub fn heights(&self) -> Option<&[f64]> {
        self.0.heights.as_deref()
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

    /// The line that runs `by` to the left of it, and is nowhere farther from it. It swings in to meet the road
    /// at the s that is `joined`.
    pub(crate) fn lane(&self, by: f64, joined: Option<f64>) -> Option<Self> {
        let swing = SWING * by.abs();
        let mut stations = self.0.stations.clone();
        stations.extend(joined.iter().flat_map(|s| [s - swing, *s, s + swing]));
        stations.retain(|s| (0.0..=self.length()).contains(s));
        stations.sort_by(f64::total_cmp);
        let beside = |s: f64| {
            let along = (self.direction(s - TIE) + self.direction(s + TIE)) / 2.0;
            let apart = joined.map_or(swing, |joined| (self.unwrapped(s, joined) - joined).abs());
            (self.point(s) + Vector2::new(-along.y, along.x) * by * (apart / swing).min(1.0)).into()
        };
        Self::new(stations.into_iter().map(beside)).ok()
    }

    /// The pieces that may be within `by` of the box between two places, each as its first point's index.
    pub(super) fn pieces_near(
        &self,
        [a, b]: [Point2<f64>; 2],
        by: f64,
    ) -> impl Iterator<Item = usize> {
        let by = Vector2::repeat(by);
        let around = AABB::from_corners((a.inf(&b) - by).into(), (a.sup(&b) + by).into());
        self.0.pieces.locate_in_envelope_intersecting(&around).map(|piece| piece.data)
    }

    /// The share of a piece's line that is nearest to a point. It may be past the piece's ends.
    pub(super) fn share_of(&self, piece: usize, point: Point2<f64>) -> f64 {
        let step = self.corner(piece + 1) - self.corner(piece);
        step.dot(&(point - self.corner(piece))) / step.norm_squared()
    }

    /// The point of a piece that is nearest to another, with the road's own height there or else zero.
    pub(super) fn foot(&self, piece: usize, point: Point2<f64>) -> (Point2<f64>, f64) {
        let share = self.share_of(piece, point).clamp(0.0, 1.0);
        let height = self.heights().map_or(0.0, |z| z[piece] + (z[piece + 1] - z[piece]) * share);
        (self.corner(piece).lerp(&self.corner(piece + 1), share), height)
    }

    /// The rise of a piece in a metre along x, and along y.
    pub(super) fn gradient(&self, piece: usize) -> Vector2<f64> {
        let step = self.corner(piece + 1) - self.corner(piece);
        step * (self.heights().map_or(0.0, |z| z[piece + 1] - z[piece]) / step.norm_squared())
    }

    /// The least and the greatest of its own heights.
    pub(super) fn height_range(&self) -> [f64; 2] {
        self.0.height_range
    }

    fn check_overpasses(&self) -> Result<(), SiteError> {
        for piece in 0..self.points().len() - 1 {
            let ends = [piece, piece + 1].map(|index| self.corner(index));
            for other in self.pieces_near(ends, TIE).filter(|&other| other > piece + 1) {
                let sides = ends.map(|end| self.heading(other).perp(&(end - self.corner(other))));
                let share = sides[0] / (sides[0] - sides[1]);
                let place = ends[0].lerp(&ends[1], if share > 0.0 { share.min(1.0) } else { 0.0 });
                let [(_, own), (met, others)] = [piece, other].map(|piece| self.foot(piece, place));
                let apart = (own - others).abs();
                if (met - place).norm() <= TIE && apart > OVERPASS {
                    return Err(SiteError::Overpass { x: place.x, y: place.y, apart });
                }
            }
        }
        Ok(())
    }

    pub(super) fn corner(&self, index: usize) -> Point2<f64> {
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
        Arc::ptr_eq(&self.0, &other.0)
            || self.points() == other.points() && self.heights() == other.heights()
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

/// The JSON form, whose points all have two numbers, or all three.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Stored(Vec<Vec<f64>>);

impl TryFrom<Stored> for Road {
    type Error = SiteError;

    fn try_from(Stored(points): Stored) -> Result<Self, SiteError> {
        let wanted = points.first().map_or(2, |first| first.len().clamp(2, 3));
        match points.iter().position(|point| point.len() != wanted) {
            Some(index) => Err(SiteError::RoadPoint { index, count: points[index].len() }),
            None if wanted == 2 => Self::new(points.iter().map(|at| [at[0], at[1]])),
            None => Self::with_heights(points.iter().map(|at| [at[0], at[1], at[2]])),
        }
    }
}

impl From<Road> for Stored {
    fn from(road: Road) -> Self {
        let point = |(index, place): (usize, &[f64; 2])| {
            place.iter().copied().chain(road.heights().map(|heights| heights[index])).collect()
        };
        Self(road.points().iter().enumerate().map(point).collect())
    }
}
