//! The follower's parameters.

use serde::{Deserialize, Serialize};

use crate::control::fix::DEFAULT_TIMEOUT;
use crate::control::frames::{DEFAULT_BASE_FRAME, DEFAULT_TRANSFORM_TIMEOUT};
use crate::control::robot::Chassis;
use crate::ros::shell::parameters::Kind::Number;
use crate::ros::shell::parameters::{Settings, Spec};
use crate::ros::specs::{
    AUTOSTART, BASE_FRAME, LAG, MAX_ACCEL, MAX_SPEED, MAX_TURN_RATE, ODOM_TIMEOUT, STAMPED,
    TRANSFORM_TIMEOUT,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FollowerSettings {
    #[serde(flatten)]
    pub chassis: Chassis,
    pub rate: f64,
    pub odom_timeout: f64,
    pub transform_timeout: f64,
    pub autostart: bool,
    pub stamped_cmd_vel: bool,
    pub base_frame: String,
}

impl Default for FollowerSettings {
    fn default() -> Self {
        Self {
            chassis: Chassis::default(),
            rate: 50.0,
            odom_timeout: DEFAULT_TIMEOUT,
            transform_timeout: DEFAULT_TRANSFORM_TIMEOUT,
            autostart: true,
            stamped_cmd_vel: true,
            base_frame: DEFAULT_BASE_FRAME.into(),
        }
    }
}

impl Settings for FollowerSettings {
    const SPECS: &[&[Spec]] = &[&[
        MAX_SPEED,
        MAX_ACCEL,
        MAX_TURN_RATE,
        LAG,
        Spec::new("rate", Number((10.0, 500.0)), "Commands a second while the robot follows."),
        ODOM_TIMEOUT,
        TRANSFORM_TIMEOUT,
        AUTOSTART,
        STAMPED,
        BASE_FRAME,
    ]];
}
