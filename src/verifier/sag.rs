//! The length of a tether that sags, and whether a tether leaves the anchor steeply enough.
//!
//! The planner goes from the angle at the anchor to the reach. This goes the other way, from the
//! two ends to the length, by two identities of any catenary that has a horizontal tension H:
//!
//! ```text
//! L² = h² + d² · (sinh y / y)²       T₀ + T = w L / tanh y       where y = w d / 2H
//! ```

use nalgebra::Vector3;

use super::pieces::{Moment, Piece};
use super::winch::{Shape, Straight, TetherLength};
use crate::model::limits::TOLERANCE;
use crate::model::rig::Rig;

#[derive(Clone, Copy)]
pub(super) struct Catenary {
    k: f64,
    dips: bool,
    /// A waypoint's motion starts where the last ended, so the same vector often comes twice.
    last: (Vector3<f64>, TetherLength),
}

impl Catenary {
    pub fn of(rig: &Rig) -> Option<Self> {
        let k = rig.hanging.sag;
        (k > 0.0).then(|| Self { k, dips: rig.hanging.dips, last: Default::default() })
    }

    /// Solves the first identity for L² by Newton's method, which rises to it from the chord.
    #[inline]
    fn solve(&self, vector: Vector3<f64>) -> TetherLength {
        let (across, h) = (vector.xy().norm_squared(), vector.z);
        // By the second identity, tanh y is L times this.
        let per_length = self.k / (2.0 + self.k * h);
        let (scale, level) =
            (per_length * per_length, if self.dips { 1.0 } else { h * per_length });
        // The first guess takes (sinh y / y)² to its third term, and all the terms are positive.
        let mut squared = (across + h * h) / (1.0 - across * scale / 3.0).max(0.5);
        squared += across * (4.0 / 15.0) * (squared * scale).powi(2);
        for _ in 0..100 {
            let tanh2 = squared * scale;
            if tanh2 >= level {
                break;
            }
            let (stretch, growth) = stretch(tanh2);
            let feedback = across * growth * scale;
            if feedback >= 1.0 {
                break;
            }
            let gain = (1.0 - feedback).recip();
            let step = (h * h + across * stretch - squared) * gain;
            squared += step;
            // What is left after a step goes with its square, and with the equation's curvature.
            let left = step * step * feedback * gain * scale;
            if left * left <= (TOLERANCE / 100.0 * (1.0 - tanh2)).powi(2) * squared {
                let up = h - across * growth * tanh2 * per_length;
                return TetherLength { squared, outward: (vector.xy() * stretch).push(up) * gain };
            }
        }
        if self.dips { self.too_long(vector) } else { self.lying(vector) }
    }

    /// The winch cannot hold a tether that dips so far. Any that it can hold weighs less than its pull.
    #[cold]
    fn too_long(&self, vector: Vector3<f64>) -> TetherLength {
        let length = vector.norm().max(self.k.recip());
        TetherLength { squared: length * length, outward: vector.normalize() * length }
    }

    /// A tether that would leave the anchor downwards lies level until it lifts off.
    #[cold]
    fn lying(&self, vector: Vector3<f64>) -> TetherLength {
        let (distance, h) = (vector.xy().norm(), vector.z);
        let lifted = (h * (h + 2.0 / self.k)).sqrt();
        let length = lifted + (distance - (self.k * lifted).asinh() / self.k).max(0.0);
        let gradient = (vector.xy() / distance).push(h / lifted);
        TetherLength { squared: length * length, outward: gradient * length }
    }
}

/// (sinh y / y)² as a function of tanh² y, and its derivative.
#[inline]
fn stretch(u: f64) -> (f64, f64) {
    let cosh2 = (1.0 - u).recip();
    // y / tanh y, and twice its derivative.
    let (ratio, rate) = if u < 1e-3 {
        (1.0 + u * (1.0 / 3.0 + u * (1.0 / 5.0 + u * (1.0 / 7.0 + u / 9.0))), 2.0 / 3.0 + u * 0.8)
    } else {
        let tanh = u.sqrt();
        let ratio = ((1.0 + tanh).powi(2) * cosh2).ln() * (0.5 / tanh);
        (ratio, (cosh2 - ratio) * u.recip())
    };
    let inverse = ratio.recip();
    let value = cosh2 * inverse * inverse;
    (value, value * (cosh2 - rate * inverse))
}

impl Shape for Catenary {
    // A metre out, or a metre up, takes no more than a metre of tether: the length is convex, and
    // its slope tends to 1 far out and far up.
    const STEEPEST: f64 = 2.0;

    #[inline]
    fn read(&mut self, vector: Vector3<f64>) -> TetherLength {
        if vector.z <= 0.0 && !self.dips {
            return Straight.read(vector);
        }
        if (vector - self.last.0).norm_squared() > (TOLERANCE / 1e4).powi(2) {
            self.last = (vector, self.solve(vector));
        }
        self.last.1
    }

    /// The length has grown by no more than its steepest gradient allows since the last reading.
    #[inline]
    fn is_surely_within(&self, vector: Vector3<f64>, length_squared: f64) -> bool {
        let (known, reading) = self.last;
        let growth = (Self::STEEPEST * (vector - known).norm_squared()).sqrt();
        (reading.squared.sqrt() + growth).powi(2) <= length_squared
    }
}

/// Where the drone may be for the tether to be steep enough: within the dock's cylinder, or above
/// the curve of the tether that leaves at the least elevation. Each of the two is convex, and each
/// holds all of the other on its own side of the height where they meet.
pub(super) struct Floor {
    k: f64,
    sin: f64,
    cos: f64,
    dock_radius: f64,
    /// How much farther from the drone the winch may be than the robot's centre.
    swing: f64,
    /// Where they meet.
    crease: f64,
    /// The curve lies under its chord to the full length, which is a quicker test. These are the
    /// squares of that length, and of the chord's slope.
    chord: (f64, f64),
}

impl Floor {
    pub fn of(rig: &Rig) -> Option<Self> {
        let (k, (sin, cos)) = (rig.hanging.sag, rig.hanging.min_elevation.to_radians().sin_cos());
        let (dock_radius, far) = (rig.hanging.dock_radius, rig.full_length);
        let floor =
            Self { k, sin, cos, dock_radius, swing: rig.swing(), crease: 0.0, chord: (0.0, 0.0) };
        ((k > 0.0 || sin > 0.0) && !rig.hanging.dips).then(|| {
            let chord = (far * far, (floor.height(far) / far).powi(2));
            Self { crease: floor.height(dock_radius) - TOLERANCE, chord, ..floor }
        })
    }

    #[inline]
    fn height(&self, distance: f64) -> f64 {
        if self.k == 0.0 {
            return distance * self.sin / self.cos;
        }
        // (cosh x − 1 + sin φ · sinh x) / k, written in eˣ − 1.
        let x = (self.k * distance / self.cos).min(300.0);
        let grown = if x < 0.01 { x.exp_m1() } else { x.exp() - 1.0 };
        grown * (grown + self.sin * (grown + 2.0)) / (2.0 * (grown + 1.0) * self.k)
    }

    #[inline]
    pub fn holds(&self, vector: Vector3<f64>) -> bool {
        let across = match self.swing {
            0.0 => vector.xy().norm_squared(),
            swing => (vector.xy().norm() + swing).powi(2),
        };
        if across <= self.chord.0 && across * self.chord.1 <= vector.z * vector.z.abs() {
            return true;
        }
        let distance = across.sqrt() - TOLERANCE;
        distance <= self.dock_radius || self.height(distance) <= vector.z + TOLERANCE
    }

    /// A moment of the piece at which the tether is too flat. Its start is passed over, unless it
    /// is the schedule's: it is where the piece before ended.
    #[inline]
    pub fn breach(&self, piece: &Piece) -> Option<Moment> {
        if piece.from.0 == 0.0 && !self.holds(piece.from.1) {
            return Some(piece.from);
        }
        let [before, after] = [piece.from.1.z - self.crease, piece.to.1.z - self.crease];
        if before * after < 0.0
            && let Some(parts) =
                piece.split(piece.from.0 + piece.duration() * before / (before - after))
        {
            return parts.iter().find_map(|part| self.breach_on_one_side(part));
        }
        if !piece.is_ramp() {
            return (!self.holds(piece.to.1)).then_some(piece.to);
        }
        self.breach_on_one_side(piece)
    }

    fn breach_on_one_side(&self, piece: &Piece) -> Option<Moment> {
        if !self.holds(piece.to.1) {
            return Some(piece.to);
        }
        let bulge = piece.bulge();
        if bulge <= TOLERANCE / 1e3 || self.holds(piece.control()) {
            return None;
        }
        piece.halves()?.iter().find_map(|half| self.breach_on_one_side(half))
    }
}
