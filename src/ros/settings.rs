//! The parameters of the three nodes.

use serde::{Deserialize, Serialize};

use super::shell::parameters::Kind::{Choice, Coordinates, Count, Flag, Number, Text};
use super::shell::parameters::{Settings, Spec};
use crate::model::options::{ANY, NOT_NEGATIVE, POSITIVE};
use crate::pursuit::fix::DEFAULT_TIMEOUT;
use crate::pursuit::machine::PlannerSettings;
use crate::pursuit::robot::Chassis;

const TETHER_LENGTH: Spec =
    Spec::new("tether_length", Number(POSITIVE), "The tether's full length, in m.");
const UAV_SPEED: Spec =
    Spec::new("uav_speed", Number(POSITIVE), "The drone's speed for a plan without times, in m/s.")
        .optional();
const ANCHOR_HEIGHT: Spec =
    Spec::new("anchor_height", Number(NOT_NEGATIVE), "The height of the tether's lower end, in m.");
const MAX_SPEED: Spec = Spec::new("max_speed", Number(POSITIVE), "The robot's top speed, in m/s.");
const MAX_ACCEL: Spec =
    Spec::new("max_accel", Number(POSITIVE), "The robot's greatest acceleration, in m/s².");
const MAX_TURN_RATE: Spec =
    Spec::new("max_turn_rate", Number(POSITIVE), "The robot's fastest turn, in rad/s.");
const LAG: Spec =
    Spec::new("lag", Number((0.0, 2.0)), "The time from a command to its effect, in s.");
const ODOM_TIMEOUT: Spec =
    Spec::new("odom_timeout", Number((0.01, 3600.0)), "The age at which odometry is stale, in s.");
const STAMPED: Spec =
    Spec::new("stamped_cmd_vel", Flag, "Whether ugv/cmd_vel is a TwistStamped, not a Twist.")
        .fixed();

impl Settings for PlannerSettings {
    const SPECS: &[Spec] = &[
        TETHER_LENGTH,
        UAV_SPEED,
        Spec::new("track", Coordinates(4), "The track's ends x0, y0, x1, y1; none fits a line.")
            .optional(),
        Spec::new("start", Coordinates(2), "Where the robot stands, if odometry does not tell.")
            .optional(),
        Spec::new("margin", Number(NOT_NEGATIVE), "Tether kept in reserve, in m."),
        ANCHOR_HEIGHT,
        Spec::new(
            "profile",
            Choice(&["constant", "variable"]),
            "Whether the robot may slow down and wait.",
        ),
        Spec::new("ground", Choice(&["line", "plane"]), "Where the robot may drive."),
        MAX_SPEED.optional(),
        MAX_ACCEL.optional(),
        Spec::new("frame_id", Text, "The frame that plans must be in; empty takes any."),
        ODOM_TIMEOUT,
        Spec::new("max_poses", Count(1, 20_000_000), "The most poses in a plan."),
    ];

    fn check(&self) -> Result<(), String> {
        self.options.check().map_err(|error| error.to_string())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FollowerSettings {
    #[serde(flatten)]
    pub chassis: Chassis,
    pub rate: f64,
    pub odom_timeout: f64,
    pub stamped_cmd_vel: bool,
    pub base_frame: String,
}

impl Default for FollowerSettings {
    fn default() -> Self {
        Self {
            chassis: Chassis::default(),
            rate: 50.0,
            odom_timeout: DEFAULT_TIMEOUT,
            stamped_cmd_vel: true,
            base_frame: "base_link".into(),
        }
    }
}

impl Settings for FollowerSettings {
    const SPECS: &[Spec] = &[
        MAX_SPEED,
        MAX_ACCEL,
        MAX_TURN_RATE,
        LAG,
        Spec::new("rate", Number((10.0, 500.0)), "Commands a second while the robot follows."),
        ODOM_TIMEOUT,
        STAMPED,
        Spec::new("base_frame", Text, "The frame named in a TwistStamped."),
    ];
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SimSettings {
    pub tether_length: f64,
    #[serde(flatten)]
    pub chassis: Chassis,
    #[serde(flatten)]
    pub scene: Scene,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Scene {
    pub flight: String,
    pub uav_speed: Option<f64>,
    pub topic: Option<String>,
    pub ned: bool,
    pub home_altitude: Option<f64>,
    pub frame_id: String,
    pub anchor_height: f64,
    pub start: Option<[f64; 2]>,
    pub heading: f64,
    pub noise: f64,
    pub seed: u64,
    pub time_scale: Option<f64>,
    pub start_delay: f64,
    pub exit_when_done: bool,
    pub stamped_cmd_vel: bool,
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            flight: String::new(),
            uav_speed: None,
            topic: None,
            ned: false,
            home_altitude: None,
            frame_id: "map".into(),
            anchor_height: 0.0,
            start: None,
            heading: 0.0,
            noise: 0.02,
            seed: 1,
            time_scale: None,
            start_delay: 3.0,
            exit_when_done: false,
            stamped_cmd_vel: true,
        }
    }
}

impl Settings for SimSettings {
    const SPECS: &[Spec] = &[
        TETHER_LENGTH,
        Spec::new("flight", Text, "A flight file to publish; empty waits for another's plan.")
            .fixed(),
        Spec { description: "The drone's speed, as --uav-speed, in m/s.", ..UAV_SPEED.fixed() },
        Spec::new("topic", Text, "The topic to read, if the file is a bag.").optional().fixed(),
        Spec::new("ned", Flag, "Whether the file is north-east-down.").fixed(),
        Spec::new("home_altitude", Number(ANY), "Home's height above sea level, in m.")
            .optional()
            .fixed(),
        Spec::new("frame_id", Text, "The frame of the plan and the odometry.").fixed(),
        ANCHOR_HEIGHT,
        Spec::new("start", Coordinates(2), "Where the robot starts; none is under the drone.")
            .optional()
            .fixed(),
        Spec::new("heading", Number((-7.0, 7.0)), "Which way the robot starts facing, in rad.")
            .fixed(),
        MAX_SPEED,
        MAX_ACCEL,
        MAX_TURN_RATE,
        LAG,
        Spec::new(
            "noise",
            Number((0.0, 10.0)),
            "The standard deviation of odometry's noise, in m.",
        ),
        Spec::new("seed", Count(0, 1 << 53), "The seed of that noise.").fixed(),
        Spec::new(
            "time_scale",
            Number((0.1, 50.0)),
            "Publish /clock, at this many times real time.",
        )
        .optional()
        .fixed(),
        Spec::new(
            "start_delay",
            Number((0.0, 3600.0)),
            "The time from the plan to take-off, in s.",
        )
        .fixed(),
        Spec::new("exit_when_done", Flag, "End after the flight, with status 4 on an overrun."),
        STAMPED,
    ];
}
