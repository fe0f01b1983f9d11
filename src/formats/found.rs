//! What one format's reader gives back.

use super::hints::{Flag, Hints};
use crate::model::flight::Flight;
use crate::model::home::Home;

/// What kind of thing a file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Provenance {
    /// Commands for an autopilot: a MAVLink or a DJI mission.
    Mission,
    /// A Path or a trajectory, or a table or a track that has no times.
    Plan,
    /// A log, or a table or a track with times.
    Recording,
}

/// What a position's three numbers are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Frame {
    /// Metres, with z up unless the user says otherwise.
    Local,
    /// Metres north, east and down.
    Ned,
    /// Latitude and longitude in degrees, and metres up.
    Geographic,
}

/// How a flight's heights depend on terrain that is not yet known.
#[derive(Debug)]
pub(super) enum OverGround {
    /// It is this MAVLink mission, which is to be flown again with these hints.
    Mission(String, Box<Hints>),
    /// Every height is above the ground under the drone.
    Everywhere,
    /// The file says that its heights are, as do many whose heights are above home. They are left as they are.
    Claimed,
}

/// A flight as one format's reader found it.
pub(super) struct Found {
    pub flight: Flight,
    pub home: Option<Home>,
    pub provenance: Provenance,
    pub frame_id: Option<String>,
    /// The frame that the file had it in. The flight is east-north-up, unless that was `Local`.
    pub frame: Frame,
    /// The hints that it had a use for, beyond those that its format always takes.
    pub took: Vec<Flag>,
    pub over_ground: Option<OverGround>,
}

impl Found {
    /// A flight in metres east, north and up from `home`, or else in a frame that is not stated.
    pub fn new(flight: Flight, home: Option<Home>, provenance: Provenance) -> Self {
        let frame = if home.is_some() { Frame::Geographic } else { Frame::Local };
        Self {
            flight,
            home,
            provenance,
            frame_id: None,
            frame,
            took: Vec::new(),
            over_ground: None,
        }
    }

    /// The same in a ROS frame, if the name is not empty.
    pub fn in_ros_frame(self, name: &str) -> Self {
        Self { frame_id: (!name.is_empty()).then(|| name.to_owned()), ..self }
    }
}
