//! The planner's parameters.

use serde::{Deserialize, Serialize};

use crate::model::options::Options;
use crate::pursuit::fix::DEFAULT_TIMEOUT;

pub(crate) const DEFAULT_MAX_POSES: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlannerSettings {
    #[serde(flatten)]
    pub options: Options,
    #[serde(flatten)]
    pub inputs: PlannerInputs,
}

/// Which plans and odometry the planner accepts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PlannerInputs {
    pub frame_id: String,
    pub odom_timeout: f64,
    pub max_poses: usize,
}

impl Default for PlannerInputs {
    fn default() -> Self {
        Self {
            frame_id: String::new(),
            odom_timeout: DEFAULT_TIMEOUT,
            max_poses: DEFAULT_MAX_POSES,
        }
    }
}
