//! The planner's parameters.

use serde::{Deserialize, Serialize};

use crate::control::fix::DEFAULT_TIMEOUT;
use crate::control::frames::{DEFAULT_BASE_FRAME, DEFAULT_TRANSFORM_TIMEOUT};
use crate::model::options::Options;

pub(crate) const DEFAULT_MAX_POSES: usize = 1_000_000;
/// The seconds that a drone may take to act on a limit.
pub(crate) const UAV_LAG_RANGE: (f64, f64) = (0.0, 60.0);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlannerSettings {
    #[serde(flatten)]
    pub options: Options,
    #[serde(flatten)]
    pub inputs: PlannerInputs,
    #[serde(flatten)]
    pub drone: DroneSettings,
}

impl PlannerSettings {
    /// The defaults for these options.
    pub fn new(options: Options) -> Self {
        Self { options, inputs: PlannerInputs::default(), drone: DroneSettings::default() }
    }
}

/// How a watched drone behaves, and is treated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct DroneSettings {
    /// Whether to escort a drone that never had a plan.
    pub escort: bool,
    /// Whether the drone holds when its speed limit is zero, or stops arriving.
    pub uav_obeys: bool,
    /// How hard it brakes.
    pub uav_accel: f64,
    /// Seconds from a new limit to its acting on it.
    pub uav_lag: f64,
    /// The age, in seconds, at which its position is stale.
    pub uav_timeout: f64,
}

impl DroneSettings {
    pub const DEFAULT: Self = Self {
        escort: false,
        uav_obeys: false,
        uav_accel: 2.0,
        uav_lag: 0.5,
        uav_timeout: DEFAULT_TIMEOUT,
    };
}

impl Default for DroneSettings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// Which plans and odometry the planner accepts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PlannerInputs {
    pub frame_id: String,
    pub base_frame: String,
    /// Replaces the frame that the drone's poses name.
    pub uav_frame: Option<String>,
    pub odom_timeout: f64,
    pub transform_timeout: f64,
    pub max_poses: usize,
    pub autostart: bool,
}

impl Default for PlannerInputs {
    fn default() -> Self {
        Self {
            frame_id: String::new(),
            base_frame: DEFAULT_BASE_FRAME.into(),
            uav_frame: None,
            odom_timeout: DEFAULT_TIMEOUT,
            transform_timeout: DEFAULT_TRANSFORM_TIMEOUT,
            max_poses: DEFAULT_MAX_POSES,
            autostart: true,
        }
    }
}
