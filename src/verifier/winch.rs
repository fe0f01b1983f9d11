//! Finds the tether's greatest length, and the winch's greatest speed.
//!
//! The vectors at which the tether is no longer than a given length form a convex set, whether it
//! is straight or sags (`model/tether.rs` has the proof). So along a line the length peaks at an
//! end, and along a parabola it is no greater than at the ends and the control point.

use nalgebra::Vector3;

use super::pieces::{Moment, Piece};
use crate::model::limits::TOLERANCE;
use crate::model::schedule::Demand;

/// In a ramp, the winch's speed is looked at each time the robot's has changed by this, in m/s.
const RAMP_STEP: f64 = 0.02;
const MAX_RAMP_STEPS: f64 = 64.0;
/// Over fewer seconds than this, the rounding of two positions hides the velocity between them.
const BRIEF: f64 = 0.01;

/// The tether's length for one vector from the anchor to the drone.
#[derive(Clone, Copy, Default)]
pub(super) struct TetherLength {
    pub squared: f64,
    /// Half the gradient of that square. For a straight tether it is the vector itself.
    pub outward: Vector3<f64>,
}

/// How the tether's length follows from its vector.
pub(super) trait Shape: Copy {
    /// A bound on the square of the length's gradient.
    const STEEPEST: f64;

    fn read(&mut self, vector: Vector3<f64>) -> TetherLength;

    /// Whether the length is sure to be no more than this, by a test much quicker than a reading.
    #[inline]
    fn is_surely_within(&self, _vector: Vector3<f64>, _length_squared: f64) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub(super) struct Straight;

impl Shape for Straight {
    const STEEPEST: f64 = 1.0;

    #[inline]
    fn read(&mut self, vector: Vector3<f64>) -> TetherLength {
        TetherLength { squared: vector.norm_squared(), outward: vector }
    }
}

/// Its rare paths take and return it by value, which lets the common one keep it in registers.
#[derive(Clone, Copy)]
pub(super) struct Winch<S> {
    shape: S,
    /// At the end of the last piece, unless that needed no reading.
    last: Option<TetherLength>,
    time: f64,
    /// The squares of the greatest length and speed so far.
    longest: f64,
    fastest: f64,
}

impl<S: Shape> Winch<S> {
    pub fn new(shape: S) -> Self {
        Self { shape, last: None, time: 0.0, longest: 0.0, fastest: 0.0 }
    }

    pub fn demand(&self) -> Demand {
        Demand { time: self.time, length: self.longest.sqrt(), reel_speed: self.fastest.sqrt() }
    }

    /// Takes in a piece, which goes on from the last one unless it `is_first` of its waypoint's.
    #[inline(always)]
    pub fn follow(&mut self, piece: &Piece, is_first: bool) {
        // The ends alone tell, with no division, that most pieces set no record for speed.
        let (step, duration) = (piece.to.1 - piece.from.1, piece.duration());
        let is_slow = S::STEEPEST * step.norm_squared() <= self.fastest * duration * duration;
        let is_plain = is_slow && !is_first && !piece.is_ramp();
        if is_plain && self.shape.is_surely_within(piece.to.1, self.longest) {
            self.last = None;
            return;
        }
        let from = match self.last {
            Some(last) if !is_first => last,
            _ => self.offer(piece.from),
        };
        let to = self.offer(piece.to);
        self.last = Some(to);
        if piece.is_ramp() {
            *self = self.after_ramp(*piece);
            return;
        }
        if is_slow {
            return;
        }
        // Along a line the length is convex, so its rate too peaks at an end.
        for end in [from, to] {
            let (change, scale) =
                (end.outward.dot(&step).powi(2), end.squared * duration * duration);
            if change > self.fastest * scale {
                if duration > BRIEF && end.squared > TOLERANCE {
                    self.fastest = change / scale
                } else {
                    self.fastest = self.fastest_over(*piece, 1)
                }
            }
        }
    }

    #[inline]
    fn offer(&mut self, (time, vector): Moment) -> TetherLength {
        let reading = self.shape.read(vector);
        if reading.squared > self.longest {
            (self.time, self.longest) = (time, reading.squared);
        }
        reading
    }

    /// The square of the greatest speed so far, and at even steps over the piece.
    #[cold]
    fn fastest_over(mut self, piece: Piece, steps: u32) -> f64 {
        if piece.duration() <= 0.0 {
            return self.fastest;
        }
        for step in 0..=steps {
            let t = piece.from.0 + piece.duration() * f64::from(step) / f64::from(steps);
            let TetherLength { squared, outward } = self.shape.read(piece.at(t).1);
            if squared > TOLERANCE * TOLERANCE {
                self.fastest = self.fastest.max(outward.dot(&piece.velocity(t)).powi(2) / squared);
            }
        }
        self.fastest
    }

    #[cold]
    fn after_ramp(mut self, piece: Piece) -> Self {
        self.search(piece);
        let change = piece.robot.acceleration().norm() * piece.duration();
        let steps = (change / RAMP_STEP).ceil().clamp(1.0, MAX_RAMP_STEPS);
        Self { fastest: self.fastest_over(piece, steps as u32), ..self }
    }

    /// Halves a ramp until its control point is no farther out than the longest tether so far.
    fn search(&mut self, piece: Piece) {
        let bound = self.shape.read(piece.control()).squared.sqrt();
        if bound > self.longest.sqrt() * (1.0 + 1e-14) + TOLERANCE / 1e3
            && let Some([early, late]) = piece.halves()
        {
            self.offer(early.to);
            self.search(early);
            self.search(late);
        }
    }
}
