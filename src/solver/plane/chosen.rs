//! The discs that a cone program knows of.
//!
//! Most discs of a dense flight never bind. Each program therefore starts from a few chosen discs
//! and gains those that its answer misses, until it misses none (Kelley, *The cutting-plane method
//! for solving convex programs*, 1960). Every round adds a disc, so the rounds end, and since a miss
//! shrinks with the square of the spacing they are few.

use nalgebra::{Point2, Vector2};

use super::discs::{Disc, Discs};
use crate::model::limits::TIE;
use crate::model::schedule::Waypoint;
use crate::solver::cone::{Affine, Program};

/// A program over no more discs than this is cheap, so nothing is given up to save rounds.
const FEW: usize = 300;

/// Where the robot is at one vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Visit {
    pub t: f64,
    pub position: Point2<f64>,
}

impl Visit {
    /// Where a straight drive from this stop to `next` is at `t`.
    pub fn towards(&self, next: &Self, t: f64) -> Point2<f64> {
        self.position + (next.position - self.position) * ((t - self.t) / (next.t - self.t))
    }

    /// The waypoints of straight drives through these stops.
    pub fn route(stops: &[Self]) -> Vec<Waypoint> {
        let waypoint = |(index, stop): (usize, &Self)| {
            let departing = stops.get(index + 1).map(|next| stop.velocity_to(next));
            Waypoint::moving(stop.t, stop.position, departing.unwrap_or_default(), Vector2::zeros())
        };
        stops.iter().enumerate().map(waypoint).collect()
    }

    pub fn peak_speed(stops: &[Self]) -> f64 {
        stops.windows(2).map(|ends| ends[0].velocity_to(&ends[1]).norm()).fold(0.0, f64::max)
    }

    pub fn velocity_to(&self, next: &Self) -> Vector2<f64> {
        (next.position - self.position) / (next.t - self.t)
    }
}

/// The discs that the programs know of.
pub(super) struct Chosen<'a> {
    pub discs: &'a Discs<'a>,
    /// Rising, from the first vertex to the last.
    pub indices: Vec<usize>,
}

impl<'a> Chosen<'a> {
    /// The discs that give the flight's shape to a tenth of the reach, as Douglas and Peucker
    /// would choose them.
    pub fn outline(discs: &'a Discs<'a>) -> Self {
        let all = &discs.all;
        if all.len() <= FEW {
            return Self { discs, indices: (0..all.len()).collect() };
        }
        let mut indices = vec![0];
        // Starting from short spans bounds the cost on a flight that splits unevenly.
        let mut pending: Vec<usize> = (1..all.len()).rev().step_by(2000).collect();
        while let Some(&last) = pending.last() {
            let first = indices[indices.len() - 1];
            let (a, b) = (all[first], all[last]);
            let departure = |disc: &Disc| {
                let share = (disc.t - a.t) / (b.t - a.t);
                let radius = a.radius + (b.radius - a.radius) * share;
                disc.excess(a.centre + (b.centre - a.centre) * share) + radius
            };
            match worst(all, first, last, departure) {
                Some((index, by)) if by > discs.reach / 10.0 => pending.push(index),
                _ => indices.extend(pending.pop()),
            }
        }
        Self { discs, indices }
    }

    /// Whether no disc is left out.
    pub fn is_complete(&self) -> bool {
        self.indices.len() == self.discs.all.len()
    }

    /// How much of `length` to give up at the programs' present size.
    pub fn give(&self, length: f64) -> f64 {
        if self.indices.len() <= FEW { 0.0 } else { length }
    }

    /// The robot's unknown position in each chosen disc.
    pub fn places(&self, program: &mut Program, inset: f64) -> Vec<Affine> {
        let place = |&index: &usize| {
            let disc = self.discs.all[index].shrunk(inset);
            if disc.radius <= TIE {
                return Affine::from(disc.centre.coords);
            }
            let place = program.vector(disc.centre.coords, disc.radius);
            disc.hold(program, place);
            place
        };
        self.indices.iter().map(place).collect()
    }

    /// The times at which each drive between chosen discs starts and ends.
    pub fn legs(&self) -> impl Iterator<Item = (f64, f64)> {
        self.indices.windows(2).map(|pair| (self.discs.all[pair[0]].t, self.discs.all[pair[1]].t))
    }

    pub fn stops(&self, positions: impl Iterator<Item = Vector2<f64>>) -> Vec<Visit> {
        let stop = |(&index, position): (&usize, Vector2<f64>)| Visit {
            t: self.discs.all[index].t,
            position: position.into(),
        };
        self.indices.iter().zip(positions).map(stop).collect()
    }

    /// Chooses discs between stops wherever the route misses one by more than `tolerance`, and
    /// says whether it did. A miss shrinks with the square of the spacing, so one of many times
    /// `goal` gets discs beside the worst as well.
    pub fn add_missed(&mut self, stops: &[Visit], tolerance: f64, goal: f64) -> bool {
        let mut missed = Vec::new();
        for (gap, ends) in stops.windows(2).enumerate() {
            let (first, last) = (self.indices[gap], self.indices[gap + 1]);
            let excess = |disc: &Disc| disc.excess(ends[0].towards(&ends[1], disc.t));
            if let Some((index, by)) = worst(&self.discs.all, first, last, excess)
                && by > tolerance
            {
                missed.push(index);
                if by > 3.0 * goal {
                    missed.extend([(first + index) / 2, (index + last).div_ceil(2)]);
                }
            }
        }
        self.add(missed)
    }

    /// Chooses these discs too, and says whether any was new.
    pub fn add(&mut self, indices: impl IntoIterator<Item = usize>) -> bool {
        let count = self.indices.len();
        self.indices.extend(indices);
        self.indices.sort_unstable();
        self.indices.dedup();
        self.indices.len() > count
    }
}

/// The disc strictly between two indices with the greatest `measure`, and that measure.
fn worst(
    all: &[Disc],
    first: usize,
    last: usize,
    measure: impl Fn(&Disc) -> f64,
) -> Option<(usize, f64)> {
    (first + 1..last).map(|index| (index, measure(&all[index]))).max_by(|a, b| a.1.total_cmp(&b.1))
}
