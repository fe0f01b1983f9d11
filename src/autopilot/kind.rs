//! The autopilots that are modelled.

use std::fmt;

/// Who flies a mission.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Autopilot {
    /// ArduCopter 4.1 or later
    Ardupilot,
    /// A PX4 multicopter
    Px4,
    /// Straight legs at the stated speed
    None,
}

impl fmt::Display for Autopilot {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Ardupilot => "ArduPilot",
            Self::Px4 => "PX4",
            Self::None => "no autopilot",
        })
    }
}
