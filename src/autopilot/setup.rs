//! What is known of a mission's flight beyond its items.

use super::kind::Autopilot;
use super::parameters::Parameters;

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
}

impl Setup {
    pub fn names_firmware(&self) -> bool {
        self.autopilot.is_some() || self.parameters.is_some()
    }
}
