//! Proves the robot clear of footprints, and the tether clear of obstacles, at every instant.
//!
//! A gap is measured at the two ends of a piece, and a bound on the motion between them shows that it
//! cannot have closed. Where the bound does not suffice, the piece is halved. So a thin pole cannot
//! slip between two samples: it makes the samples about it closer.
//!
//! - Each point of a straight tether moves on a line, or on a parabola within a known bulge of it. To
//!   come within c of anything from a gap of g, it must go at least √(g² − c²).
//! - A tether that sags moves no farther than the robot does, and the drone relative to it, together
//!   (`model/tether.rs`). Its gap closes no faster.

use super::motion::TetherMotion;
use super::pieces::{Moment, Piece};
use crate::model::limits::TOLERANCE;
use crate::model::problem::Problem;
use crate::model::site::{Accuracy, Gap, Look, Surroundings};
use crate::model::violation::Violation;

/// The most halvings in one schedule. Only a sagging tether that slides along an obstacle for metres,
/// within micrometres of its clearance, needs so many.
pub(super) const MAX_HALVINGS: usize = 20_000_000;

pub(super) struct Gaps<'a> {
    site: Surroundings,
    problem: &'a Problem,
    /// The tether's clearance, with room for a drone that is off its place.
    clearance: f64,
    /// The tether's gap is at least this where the last piece ended.
    last: f64,
    halvings_left: usize,
}

impl<'a> Gaps<'a> {
    pub fn of(problem: &'a Problem, max_halvings: usize, straying: f64) -> Option<Self> {
        Some(Self {
            site: problem.surroundings.as_ref()?.solids(),
            problem,
            clearance: problem.clearance + problem.rig.liveliness() * straying,
            last: 0.0,
            halvings_left: max_halvings,
        })
    }

    /// Checks the tether over a piece, which goes on from the last one unless it `is_first` of its
    /// waypoint's.
    pub fn follow_tether(&mut self, piece: &Piece, is_first: bool) -> Result<(), Violation> {
        if !self.site.has_obstacles() {
            return Ok(());
        }
        let from = if is_first { self.tether_gap(piece, piece.from)? } else { self.last };
        self.last = self.check_tether(piece, from, None)?;
        Ok(())
    }

    pub fn check_robot(&mut self, piece: &Piece) -> Result<(), Violation> {
        let (needed, bulge) = (self.problem.robot_radius - TOLERANCE, piece.bulge());
        let chord = piece.drive();
        let near = self.site.robot_gap(chord, Look::within(needed + bulge));
        let Some(gap) = near else { return Ok(()) };
        // Halving goes on until it is plain that the robot is too close, and when.
        let is_plain = gap.distance + bulge < needed && piece.duration() < 1e-3;
        let may_tell_more = bulge > TOLERANCE / 1e3 || gap.distance + bulge < needed;
        match piece.halves() {
            Some(halves) if !is_plain && may_tell_more => {
                halves.iter().try_for_each(|half| self.check_robot(half))
            }
            _ if gap.distance + bulge >= needed => Ok(()),
            _ => Err(Violation::Footprint {
                time: piece.to.0,
                gap: gap.distance,
                obstacle: self.site.describe(&gap),
            }),
        }
    }

    /// Checks a piece whose start has at least the gap `from`, and returns the same for its end.
    fn check_tether(
        &mut self,
        piece: &Piece,
        from: f64,
        to: Option<f64>,
    ) -> Result<f64, Violation> {
        // A fault at the end may not be the first, so it is reported only once the piece is short.
        let to = match to.map_or_else(|| self.tether_gap(piece, piece.to), Ok) {
            Err(fault) if piece.duration() < 1e-3 => return Err(fault),
            to => to.ok(),
        };
        if let Some(to) = to.filter(|&to| self.stays_clear(piece, [from, to])) {
            return Ok(to);
        }
        self.halvings_left = self.halvings_left.saturating_sub(1);
        match piece.halves() {
            Some([early, late]) if self.halvings_left > 0 => {
                let middle = self.check_tether(&early, from, None)?;
                self.check_tether(&late, middle, to)
            }
            _ => Err(Violation::Unproven { time: piece.from.0 }),
        }
    }

    fn stays_clear(&self, piece: &Piece, gaps: [f64; 2]) -> bool {
        let needed = self.clearance - TOLERANCE;
        let TetherMotion { whole, astray, .. } = TetherMotion::of(piece, &self.problem.rig);
        if self.problem.rig.tether.sags() {
            return gaps[0] + gaps[1] - 2.0 * needed >= whole;
        }
        let needed = needed + astray;
        let [out, back] = gaps.map(|gap| (gap * gap - needed * needed).sqrt());
        out + back >= whole
    }

    /// A lower bound on the tether's gap at a moment of the piece, if it is clear then.
    fn tether_gap(&self, piece: &Piece, (time, vector): Moment) -> Result<f64, Violation> {
        let needed = self.clearance;
        let rig = &self.problem.rig;
        let curve = rig.curve(piece.robot_at(time), piece.drone_at(rig, (time, vector)));
        let TetherMotion { whole, astray, .. } = TetherMotion::of(piece, rig);
        let within = needed + whole + astray + 0.1;
        match self.site.tether_gap(
            &curve,
            Accuracy { needed, fineness: TOLERANCE / 10.0 },
            Look::within(within),
        ) {
            Some(gap @ Gap { distance, .. }) if distance < needed - TOLERANCE / 2.0 => {
                Err(Violation::Clearance {
                    time,
                    gap: distance,
                    obstacle: self.site.describe(&gap),
                })
            }
            gap => Ok(gap.map_or(within, |gap| gap.distance)),
        }
    }
}
