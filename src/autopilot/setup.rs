//! What is known of a mission's flight beyond its items.

use super::kind::Autopilot;
use super::parameters::Parameters;
use crate::model::site::Terrain;

/// The ground under a mission.
#[derive(Clone, Debug, Default)]
pub(crate) enum MissionGround {
    #[default]
    Level,
    /// It may not be level. The mission is flown only to learn where it goes, and will be flown again.
    Awaited,
    /// In the mission's frame.
    Known(Terrain),
}

/// Whatever is given here overrides what the mission says.
#[derive(Clone, Default)]
pub(crate) struct Setup {
    pub autopilot: Option<Autopilot>,
    pub parameters: Option<Parameters>,
    /// In m/s. It is the cruising speed if the firmware is named, and otherwise that of every leg.
    pub uav_speed: Option<f64>,
    /// The latitude and longitude where the drone takes off.
    pub home: Option<[f64; 2]>,
    /// Above sea level.
    pub home_altitude: Option<f64>,
    /// Whether every altitude is a height above home, whatever its frame.
    pub relative_altitudes: bool,
    pub ground: MissionGround,
}

impl Setup {
    pub fn terrain(&self) -> Option<&Terrain> {
        match &self.ground {
            MissionGround::Known(terrain) => Some(terrain),
            _ => None,
        }
    }

    pub fn names_firmware(&self) -> bool {
        self.autopilot.is_some() || self.parameters.is_some()
    }
}
