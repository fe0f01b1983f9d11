//! The plan's path, thinned so that a pose costs the same however densely the plan was sampled.
//!
//! The thinning is Douglas and Peucker's (*The Canadian Cartographer* 10, 1973), with the distance taken between points of equal time, so
//! that hovers and changes of speed survive it.

use std::ops::Range;

use nalgebra::{Point3, Vector3};

use crate::model::flight::{Flight, Vertex};

/// The thinned flight is within this many metres of the plan, or else within [`SHORTEST_LEG`].
const ACCURACY: f64 = 0.02;
/// A leg of this many seconds is not split, so that the noise of a recorded flight adds few legs.
const SHORTEST_LEG: f64 = 0.2;
/// Thinning starts from spans of this many vertices, which bounds its cost.
const SPAN: usize = 4096;
/// A leg slower than this, in m/s, is a hover: the drone's position does not tell the time on it.
const HOVER_SPEED: f64 = 0.05;
/// How much a metre of height counts beside a metre along the ground. Drones cut climbs short, and
/// their heights drift.
const HEIGHT_WEIGHT: f64 = 0.3;

/// A displacement with its height weighted.
pub(super) fn weighted(offset: Vector3<f64>) -> Vector3<f64> {
    Vector3::new(offset.x, offset.y, offset.z * HEIGHT_WEIGHT)
}

#[derive(Debug)]
pub(crate) struct Route {
    pub flight: Flight,
    /// The length of the path up to each vertex.
    lengths: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Leg<'a> {
    pub from: &'a Vertex,
    pub to: &'a Vertex,
}

impl Leg<'_> {
    pub fn velocity(&self) -> Vector3<f64> {
        (self.to.position - self.from.position) / (self.to.t - self.from.t)
    }

    pub fn is_hover(&self) -> bool {
        self.velocity().norm() < HOVER_SPEED
    }

    /// The time on the leg, no earlier than `earliest`, that is nearest to a point; and how near.
    pub fn nearest(&self, point: Point3<f64>, earliest: f64) -> (f64, f64) {
        let (velocity, offset) = (weighted(self.velocity()), weighted(point - self.from.position));
        let along =
            if self.is_hover() { 0.0 } else { offset.dot(&velocity) / velocity.norm_squared() };
        let t = (self.from.t + along).max(self.from.t).max(earliest).min(self.to.t);
        (t, (offset - velocity * (t - self.from.t)).norm())
    }
}

impl Route {
    pub fn new(flight: &Flight) -> Self {
        let all = flight.vertices();
        let (mut kept, mut first) = (vec![all[0]], 0);
        let mut pending: Vec<usize> = (1..all.len()).rev().step_by(SPAN).collect();
        while let Some(&last) = pending.last() {
            match worst_miss(all, first..last) {
                Some(index) => pending.push(index),
                None => {
                    kept.push(all[last]);
                    first = last;
                    pending.pop();
                }
            }
        }
        let flight = Flight::from_vertices(kept).unwrap_or_else(|_| flight.clone());
        let mut lengths = vec![0.0];
        for (from, to) in flight.legs() {
            lengths.push(lengths[lengths.len() - 1] + (to.position - from.position).norm());
        }
        Self { flight, lengths }
    }

    /// The legs from the one that is being flown at `t`.
    pub(super) fn legs_from(&self, t: f64) -> impl Iterator<Item = Leg<'_>> {
        let rest = &self.flight.vertices()[self.flight.after(t).saturating_sub(1)..];
        rest.iter().zip(&rest[1..]).map(|(from, to)| Leg { from, to })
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

/// The vertex that a straight leg over the span misses most, if it misses one.
fn worst_miss(all: &[Vertex], span: Range<usize>) -> Option<usize> {
    let (from, to) = (&all[span.start], &all[span.end]);
    let miss = |index: usize| (from.towards(to, all[index].t) - all[index].position).norm_squared();
    (span.start + 1..span.end)
        .filter(|_| to.t - from.t > SHORTEST_LEG)
        .map(|index| (index, miss(index)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|&(_, squared)| squared > ACCURACY * ACCURACY)
        .map(|(index, _)| index)
}
