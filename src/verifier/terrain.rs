//! Proves the tether above the terrain, and the robot on ground that it can drive, at every instant.
//!
//! Each is measured at the middle of a piece, as the room that there is to move in. If that is more than anything
//! moves over the piece, the piece is proven. Otherwise it is halved. The tether is measured against the whole
//! surface under it, so a ridge of one cell cannot be missed.

use super::motion::TetherMotion;
use super::pieces::Piece;
use crate::model::limits::TOLERANCE;
use crate::model::problem::Problem;
use crate::model::site::{Accuracy, Headroom, Relief, SlopeLimit};
use crate::model::violation::Violation;

/// A fault is reported once it is known to this many seconds.
const TIMELY: f64 = 1e-3;

pub(super) struct OnTerrain<'a> {
    problem: &'a Problem,
    relief: &'a Relief,
    /// How far the drone may be from where its flight has it.
    straying: f64,
    halvings_left: usize,
}

/// What is known of a piece from its middle.
enum Verdict {
    Proven,
    Open,
    Faulty(Violation),
}

impl<'a> OnTerrain<'a> {
    pub fn of(problem: &'a Problem, max_halvings: usize, straying: f64) -> Option<Self> {
        let relief = problem.surroundings.as_ref()?.relief.as_ref()?;
        Some(Self { problem, relief, straying, halvings_left: max_halvings })
    }

    pub fn check_tether(&mut self, piece: &Piece) -> Result<(), Violation> {
        self.settle(piece, &Self::judge_tether)
    }

    pub fn check_slope(&mut self, piece: &Piece) -> Result<(), Violation> {
        let limit = self.problem.surroundings.as_ref().and_then(|site| site.slope_limit.as_ref());
        limit.map_or(Ok(()), |limit| {
            self.settle(piece, &|this, piece| this.judge_slope(limit, piece))
        })
    }

    /// Halves a piece until all of it is proven, or its first fault is found.
    fn settle(
        &mut self,
        piece: &Piece,
        judge: &impl Fn(&Self, &Piece) -> Verdict,
    ) -> Result<(), Violation> {
        let fault = match judge(self, piece) {
            Verdict::Proven => return Ok(()),
            Verdict::Faulty(fault) if piece.duration() < TIMELY => return Err(fault),
            Verdict::Faulty(fault) => Some(fault),
            Verdict::Open => None,
        };
        self.halvings_left = self.halvings_left.saturating_sub(1);
        let [early, late] = match piece.halves() {
            Some(halves) if self.halvings_left > 0 => halves,
            _ => return Err(fault.unwrap_or(Violation::Unproven { time: piece.from.0 })),
        };
        match (self.settle(&early, judge), fault) {
            (Ok(()) | Err(Violation::Unproven { .. }), Some(fault)) => Err(fault),
            (outcome, _) => outcome.and_then(|()| self.settle(&late, judge)),
        }
    }

    fn judge_tether(&self, piece: &Piece) -> Verdict {
        let (rig, Relief { terrain, dock_radius, .. }) = (&self.problem.rig, self.relief);
        let (time, TetherMotion { ends, astray, whole }) =
            (piece.from.0.midpoint(piece.to.0), TetherMotion::of(piece, rig));
        let curve = rig.curve(piece.robot_at(time), piece.drone_at(rig, piece.at(time)));
        let [anchor, drone] = curve.ends();
        let span = (drone - anchor).xy().norm();
        let asked = |lenience: f64, share: f64, units: [f64; 2]| Headroom {
            clearance: Accuracy {
                needed: self.problem.clearance - lenience,
                fineness: TOLERANCE / 10.0,
            },
            shares: [share, 1.0 - share],
            units,
        };
        // How far each end may be from here, and the least share that may then be outside a dock.
        let (units, share) = if rig.tether.sags() {
            let share = (dock_radius + TOLERANCE - 2.0 * whole) / (span + self.straying);
            ([whole, whole + 2.0 * self.straying], share.max(0.0))
        } else {
            let units = [ends[0] / 2.0 + 2.0 * astray, ends[1] / 2.0 + self.straying];
            (units, (dock_radius + TOLERANCE) / (span + units[0] + units[1]))
        };
        let rim = units[0].max(units[1]);
        if terrain.tightest(&curve, asked(TOLERANCE, share, units), rim, 1.0).is_none() {
            return Verdict::Proven;
        }
        let exactly = asked(TOLERANCE / 2.0, dock_radius / span, [1.0; 2]);
        match terrain.tightest(&curve, exactly, 0.0, 0.0) {
            Some(lowest) if span >= 2.0 * dock_radius => {
                let at = anchor.lerp(&drone, lowest.share);
                let obstacle = format!("the ground at ({:.2}, {:.2})", at.x, at.y);
                Verdict::Faulty(Violation::Clearance {
                    time,
                    gap: exactly.clearance.needed + lowest.room,
                    obstacle,
                })
            }
            _ => Verdict::Open,
        }
    }

    fn judge_slope(&self, limit: &SlopeLimit, piece: &Piece) -> Verdict {
        let (time, [from, to]) = (piece.from.0.midpoint(piece.to.0), piece.drive());
        // A robot that is let nearer to obstacles than its radius is let as far into steep ground.
        let lenience = (limit.radius - self.problem.robot_radius).max(0.0) + TOLERANCE;
        let (place, moves) = (piece.robot_at(time), (to - from).norm() / 2.0 + piece.bulge());
        match limit.room(place, moves) + lenience {
            room if room >= moves => Verdict::Proven,
            room if room >= lenience.min(TOLERANCE) / 2.0 => Verdict::Open,
            _ => Verdict::Faulty(Violation::Slope {
                time,
                slope: limit.slope(place),
                x: place.x,
                y: place.y,
            }),
        }
    }
}
