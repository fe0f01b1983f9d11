//! How far the tether can move over one piece.

use super::pieces::Piece;
use crate::model::rig::Rig;

pub(super) struct TetherMotion {
    /// How far the anchor, and the drone, are at the end from where they were at the start.
    pub ends: [f64; 2],
    /// How far the anchor strays from a straight, steady motion between those.
    pub astray: f64,
    /// For a straight tether, the most that any point moves from the start to the end. For one that sags, a bound
    /// on how far a point is at any moment from where it starts, and from where it ends, together.
    pub whole: f64,
}

impl TetherMotion {
    pub fn of(piece: &Piece, rig: &Rig) -> Self {
        let (drive, bulge) = (piece.drive(), piece.bulge());
        let anchor = rig.anchor(drive[1]) - rig.anchor(drive[0]);
        let drone = piece.drone_at(rig, piece.to) - piece.drone_at(rig, piece.from);
        let heaving = if rig.is_level() { 0.0 } else { rig.footing.strays(drive, bulge) };
        let whole = if rig.tether.sags() {
            // A parabola is no longer than the two sides of its control triangle.
            let astray = 4.0 * bulge + 2.0 * heaving;
            anchor.norm() + astray + rig.liveliness() * ((drone - anchor).norm() + astray)
        } else {
            anchor.norm().max(drone.norm())
        };
        Self { ends: [anchor.norm(), drone.norm()], astray: bulge + heaving, whole }
    }
}
