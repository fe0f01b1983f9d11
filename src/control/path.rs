//! The plan's path, thinned and indexed, so that a pose costs the same however large the plan is.
//!
//! The thinning is Douglas and Peucker's (*The Canadian Cartographer* 10, 1973), with the distance
//! taken between points of equal time, so that hovers and changes of speed survive it.

use std::ops::Range;

use nalgebra::{Point3, Vector3};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::tuning::{AT_REST, HEIGHT_WEIGHT, NOISE, REACTION, STRAYING};
use crate::model::flight::{Flight, Vertex};

/// Thinning starts from spans of this many vertices, which bounds its cost.
const SPAN: usize = 4096;

/// A displacement with its height weighted.
pub(super) fn weighted(offset: Vector3<f64>) -> Vector3<f64> {
    Vector3::new(offset.x, offset.y, offset.z * HEIGHT_WEIGHT)
}

/// A leg on which the drone moves, so that its place tells the time.
#[derive(Clone, Copy, Debug)]
pub(super) struct MovingLeg {
    pub from: Vertex,
    pub to: Vertex,
}

impl MovingLeg {
    pub fn velocity(&self) -> Vector3<f64> {
        (self.to.position - self.from.position) / (self.to.t - self.from.t)
    }

    /// The share of the leg at which its line is nearest to a point. It may be outside 0 to 1.
    pub fn share_nearest(&self, point: Point3<f64>) -> f64 {
        let step = weighted(self.to.position - self.from.position);
        weighted(point - self.from.position).dot(&step) / step.norm_squared()
    }

    pub fn time_at(&self, share: f64) -> f64 {
        self.from.t + (self.to.t - self.from.t) * share.clamp(0.0, 1.0)
    }
}

#[derive(Debug)]
pub(crate) struct DronePath {
    pub flight: Flight,
    /// The length of the path up to each vertex.
    lengths: Vec<f64>,
    pub(super) legs: Vec<MovingLeg>,
    /// When the drone stays in one place, in order.
    hovers: Vec<Range<f64>>,
    /// Each leg with its height weighted, and its index.
    index: RTree<GeomWithData<Line<[f64; 3]>, usize>>,
}

impl DronePath {
    pub fn new(flight: &Flight) -> Self {
        let flight = flight.thinned(SPAN, worst_miss);
        let (mut lengths, mut legs) = (vec![0.0], Vec::new());
        let mut hovers: Vec<Range<f64>> = Vec::new();
        for (&from, &to) in flight.legs() {
            let length = (to.position - from.position).norm();
            lengths.push(lengths[lengths.len() - 1] + length);
            if length > STRAYING || from.speed_to(&to) > AT_REST {
                legs.push(MovingLeg { from, to });
            } else {
                let start =
                    hovers.pop_if(|last| last.end == from.t).map_or(from.t, |last| last.start);
                hovers.push(start..to.t);
            }
        }
        let entry = |(index, leg): (usize, &MovingLeg)| {
            let [from, to] = [leg.from, leg.to].map(|end| weighted(end.position.coords).into());
            GeomWithData::new(Line::new(from, to), index)
        };
        let index = RTree::bulk_load(legs.iter().enumerate().map(entry).collect());
        Self { flight, lengths, legs, hovers, index }
    }

    /// The indices of the legs that come within `radius` of a point, with heights weighted.
    pub(super) fn legs_near(&self, point: Point3<f64>, radius: f64) -> impl Iterator<Item = usize> {
        let near =
            self.index.locate_within_distance(weighted(point.coords).into(), radius * radius);
        near.map(|leg| leg.data)
    }

    /// The legs from the one that is being flown at `t`, or that follows the hover there.
    pub(super) fn legs_from(&self, t: f64) -> &[MovingLeg] {
        &self.legs[self.legs.partition_point(|leg| leg.to.t <= t)..]
    }

    /// The first hover within `radius` of `length` along the path that is not over at `t`, or else
    /// the last that is.
    pub(super) fn hover_near(&self, length: f64, radius: f64, t: f64) -> Option<&Range<f64>> {
        let first =
            self.hovers.partition_point(|hover| self.length_at(hover.end) < length - radius);
        let end =
            self.hovers.partition_point(|hover| self.length_at(hover.start) <= length + radius);
        let near = &self.hovers[first..end.max(first)];
        near.iter().find(|hover| t < hover.end).or(near.last())
    }

    /// The speed on that leg; zero after the last.
    pub(super) fn planned_speed(&self, t: f64) -> f64 {
        self.legs_from(t).first().map_or(0.0, |leg| leg.velocity().norm())
    }

    /// When the first hover begins that is not over at `t`.
    pub(super) fn next_hover(&self, t: f64) -> Option<f64> {
        self.hovers
            .get(self.hovers.partition_point(|hover| hover.end <= t))
            .map(|hover| hover.start)
    }

    /// The length of the path up to `t`.
    pub fn length_at(&self, t: f64) -> f64 {
        let passed = self.flight.after(t).saturating_sub(1);
        self.lengths[passed]
            + (self.flight.position_at(t) - self.flight.vertices()[passed].position).norm()
    }

    /// The first time at which the path is `length` long, or its end.
    pub fn time_at(&self, length: f64) -> f64 {
        let (vertices, next) =
            (self.flight.vertices(), self.lengths.partition_point(|&l| l < length));
        if next == 0 || next == vertices.len() {
            return vertices[next.saturating_sub(1)].t;
        }
        let share =
            (length - self.lengths[next - 1]) / (self.lengths[next] - self.lengths[next - 1]);
        vertices[next - 1].t + (vertices[next].t - vertices[next - 1].t) * share
    }
}

/// The vertex that a straight leg over these misses most, if it misses one. A leg that is over before
/// it can be noticed is not split, so that the noise of a recorded flight adds few legs.
fn worst_miss(span: &[Vertex]) -> Option<usize> {
    let (from, to) = (&span[0], &span[span.len() - 1]);
    if to.t - from.t <= REACTION {
        return None;
    }
    let miss = |vertex: &Vertex| (from.towards(to, vertex.t) - vertex.position).norm_squared();
    let worst = span.iter().map(miss).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
    worst.filter(|&(_, squared)| squared > NOISE * NOISE).map(|(index, _)| index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_flight_keeps_only_its_corners_and_its_hover() {
        let row = |step: u32| {
            let t = f64::from(step) / 100.0;
            [t, t.min(40.0), (t - 60.0).max(0.0), 5.0]
        };
        let path = DronePath::new(&Flight::new((0..=10_000).map(row)).unwrap());
        assert!(path.legs.len() <= 4, "{:?}", path.legs);
        let hover = path.hover_near(39.5, 1.0, 0.0).unwrap();
        assert!((hover.start - 40.0).abs() < 0.05 && (hover.end - 60.0).abs() < 0.05, "{hover:?}");
        assert!(path.hover_near(30.0, 1.0, 0.0).is_none());
        assert!((path.time_at(50.0) - 70.0).abs() < 0.05);
    }
}
