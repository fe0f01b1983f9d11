//! Proves the tether's length, and its angle at the anchor, where the anchor rises and falls with the ground.
//!
//! Over a piece the anchor's height strays from a steady change by no more than the ground says. With a steady
//! change, convexity bounds the length as on level ground, and a metre of height takes a bounded length.
//! Where those two together do not settle it, the piece is halved.

use nalgebra::Vector3;

use super::pieces::{Moment, Piece};
use super::sag::Floor;
use super::winch::Shape;
use crate::model::limits::TOLERANCE;
use crate::model::rig::Rig;
use crate::model::schedule::Demand;

/// The winch's speed is looked at each time the robot has driven this far, in metres, up to so often in a piece.
const STEP: f64 = 0.1;
const MAX_STEPS: f64 = 1000.0;

/// A piece as it would be if the anchor's height changed steadily, and how far that may be from the truth. It is
/// zero once the robot hardly moves, since the two ends then tell all, even of a step in a road's height.
fn steadied<'a>(piece: &Piece<'a>, rig: &Rig) -> (Piece<'a>, f64) {
    let (drive, bulge) = (piece.drive(), piece.bulge());
    let steady = piece.raised(drive.map(|end| rig.anchor(end).z - rig.lowest_anchor()));
    let moves = (drive[1] - drive[0]).norm() + bulge > TOLERANCE / 2.0;
    (steady, if moves { rig.footing.strays(drive, bulge) } else { 0.0 })
}

pub(super) struct Lengths<'a, S> {
    rig: &'a Rig,
    shape: S,
    /// A length up to this is of no interest.
    short: f64,
    pub demand: Demand,
}

impl<'a, S: Shape> Lengths<'a, S> {
    pub fn new(rig: &'a Rig, shape: S, short: f64) -> Self {
        Self { rig, shape, short, demand: Demand::default() }
    }

    fn length(&mut self, vector: Vector3<f64>) -> f64 {
        self.shape.read(vector).squared.sqrt()
    }

    /// Takes in the greatest length over a piece.
    pub fn follow(&mut self, piece: &Piece) {
        let (steady, strays) = steadied(piece, self.rig);
        let mut bound = if piece.is_ramp() { self.length(steady.control()) } else { 0.0 };
        for (time, vector) in [steady.from, steady.to] {
            let length = self.length(vector);
            if length > self.demand.length || length.is_nan() {
                (self.demand.time, self.demand.length) = (time, length);
            }
            bound = bound.max(length);
        }
        if bound + self.rig.liveliness() * strays
            > self.short.max(self.demand.length + TOLERANCE / 10.0)
            && let Some([early, late]) = piece.halves()
        {
            // The longer end most often rules the other half out.
            let is_growing = steady.to.1.norm_squared() > steady.from.1.norm_squared();
            let halves = if is_growing { [late, early] } else { [early, late] };
            halves.iter().for_each(|half| self.follow(half));
        }
    }

    /// Takes in the winch's speed at close moments of a piece.
    pub fn reel(&mut self, piece: &Piece) {
        if piece.duration() <= 0.0 {
            return;
        }
        let [from, to] = piece.drive();
        let steps =
            (((to - from).norm() + 4.0 * piece.bulge()) / STEP).ceil().clamp(1.0, MAX_STEPS);
        for step in 0..=steps as u32 {
            let t = piece.from.0 + piece.duration() * f64::from(step) / steps;
            let robot = piece.robot.advanced_to(t);
            let vector = piece.drone_at(self.rig, piece.at(t)) - self.rig.anchor(robot.position());
            let climb = self.rig.footing.gradient(robot.position()).dot(&robot.velocity());
            let reading = self.shape.read(vector);
            if reading.squared > TOLERANCE * TOLERANCE {
                let rate = reading.outward.dot(&(piece.velocity(t) - Vector3::z() * climb));
                self.demand.reel_speed =
                    self.demand.reel_speed.max(rate.abs() / reading.squared.sqrt());
            }
        }
    }
}

/// A moment of the piece at which the tether is too flat. A lower anchor never makes it so.
pub(super) fn breach(piece: &Piece, rig: &Rig, floor: &Floor) -> Option<Moment> {
    let (steady, strays) = steadied(piece, rig);
    let worst = steady.raised([strays; 2]);
    let fault = if floor.holds(worst.from.1) { floor.breach(&worst)? } else { worst.from };
    if let Some(end) = [steady.from, steady.to].into_iter().find(|end| !floor.holds(end.1)) {
        return Some(end);
    }
    match piece.halves() {
        Some(halves) if strays > TOLERANCE / 10.0 => {
            halves.iter().find_map(|half| breach(half, rig, floor))
        }
        _ => Some(fault),
    }
}
