//! What the governor and its two hands, the pace and the hold, need to know of the drone.

use nalgebra::Vector3;

use super::habits::Firmware;
use super::messages::Phase;

/// In m/s, in the order of `SpeedKind::ALL`: level, up and down.
pub(super) type Speeds = [f64; 3];

pub(super) struct DroneSituation {
    pub now: f64,
    pub firmware: Firmware,
    pub mode: u32,
    /// Whether the link is alive. If not, the pilot may have changed the mode since.
    pub is_heard: bool,
    pub is_armed: bool,
    pub phase: Phase,
    /// Above home.
    pub height: f64,
    pub velocity: Vector3<f64>,
    pub to_goal: Option<Vector3<f64>>,
    pub item: Option<u16>,
    /// Whether the current item is a landing or a return.
    pub item_lands: bool,
    /// `None` if the firmware does not say.
    pub is_paused: Option<bool>,
    /// The speeds that the drone would have without us, once they are known.
    pub own_speeds: Option<Speeds>,
}

impl DroneSituation {
    pub fn speed(&self) -> f64 {
        self.velocity.norm()
    }
}
