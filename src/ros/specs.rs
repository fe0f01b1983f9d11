//! The descriptions of parameters that more than one node has.

use super::shell::parameters::Kind::{Choice, Flag, Number, Offset, Text};
use super::shell::parameters::Spec;
use crate::control::robot::LAG_RANGE;
use crate::control::settings::UAV_LAG_RANGE;
use crate::model::options::{NOT_NEGATIVE, POSITIVE};

pub(super) const TETHER_LENGTH: Spec =
    Spec::new("tether_length", Number(POSITIVE), "The tether's full length, in m.");
pub(super) const UAV_SPEED: Spec =
    Spec::new("uav_speed", Number(POSITIVE), "The drone's speed for a plan without times, in m/s.")
        .optional();
pub(super) const ANCHOR_HEIGHT: Spec =
    Spec::new("anchor_height", Number(NOT_NEGATIVE), "The height of the tether's lower end, in m.");
pub(super) const ANCHOR_OFFSET: Spec =
    Spec::new("anchor_offset", Offset, "From the robot's centre to that end, in the base's frame.");
pub(super) const GROUND: Spec =
    Spec::new("ground", Choice(&["line", "plane", "road"]), "Where the robot may drive.");
pub(super) const ROAD: Spec =
    Spec::new("road", Text, "A file of the road, in place of the site's.").optional();
pub(super) const BASE_FRAME: Spec =
    Spec::new("base_frame", Text, "The frame of the robot's base, to which odometry is carried.");
pub(super) const MAX_SPEED: Spec =
    Spec::new("max_speed", Number(POSITIVE), "The robot's top speed, in m/s.");
pub(super) const MAX_ACCEL: Spec =
    Spec::new("max_accel", Number(POSITIVE), "The robot's greatest acceleration, in m/s².");
pub(super) const MAX_TURN_RATE: Spec =
    Spec::new("max_turn_rate", Number(POSITIVE), "The robot's fastest turn, in rad/s.");
pub(super) const LAG: Spec =
    Spec::new("lag", Number(LAG_RANGE), "The time from a command to its effect, in s.");
pub(super) const ODOM_TIMEOUT: Spec =
    Spec::new("odom_timeout", Number((0.01, 3600.0)), "The age at which odometry is stale, in s.");
pub(super) const STAMPED: Spec =
    Spec::new("stamped_cmd_vel", Flag, "Whether ugv/cmd_vel is a TwistStamped, not a Twist.")
        .fixed();

pub(super) const UAV_ACCEL: Spec =
    Spec::new("uav_accel", Number(POSITIVE), "How hard the drone brakes, in m/s².");
pub(super) const UAV_LAG: Spec = Spec::new(
    "uav_lag",
    Number(UAV_LAG_RANGE),
    "The time from a new speed limit to the drone's acting on it, in s.",
);

pub(super) const TRANSFORM_TIMEOUT: Spec = Spec::new(
    "transform_timeout",
    Number((0.0, 3600.0)),
    "The age at which a moving frame's latest transform is stale, in s.",
);
pub(super) const AUTOSTART: Spec =
    Spec::new("autostart", Flag, "Whether the node starts active, and not unconfigured.").fixed();

/// How the tether hangs.
pub(super) const TETHER: [Spec; 4] = [
    Spec::new(
        "min_elevation",
        Number((0.0, 90.0)),
        "The least angle at which the tether leaves the anchor, in degrees.",
    ),
    Spec::new("tether_mass", Number(NOT_NEGATIVE), "The mass of a metre of tether, in kg.")
        .optional(),
    Spec::new("winch_tension", Number(POSITIVE), "The winch's steady pull, in N.").optional(),
    Spec::new(
        "dock_radius",
        Number(NOT_NEGATIVE),
        "Within this distance the drone may be as low as it likes, in m.",
    ),
];
