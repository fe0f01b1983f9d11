//! What differs between the two firmwares on the link: their modes, and their parameters' names.
//!
//! The sources are ArduCopter's `mode.h` and PX4's `px4_custom_mode.h`.

use super::messages::Heartbeat;
use crate::autopilot::kind::Autopilot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Firmware {
    ArduCopter,
    Px4,
}

/// Who decides where the drone goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Regime {
    Mission,
    Return,
    /// The pilot or another program does, or the drone has been told to land or to stay.
    Other,
}

/// The `MAV_TYPE`s of rotorcraft that have no wing.
const COPTERS: [u8; 9] = [2, 3, 4, 13, 14, 15, 29, 35, 43];

const fn px4_auto(sub_mode: u32) -> u32 {
    4 << 16 | sub_mode << 24
}

/// Each entry is one parameter, under each name that it has had.
pub(super) type Names = &'static [&'static [&'static str]];

#[rustfmt::skip]
const ARDUCOPTER_NAMES: Names = &[
    &["WPNAV_SPEED", "WP_SPD"], &["WPNAV_SPEED_UP", "WP_SPD_UP"], &["WPNAV_SPEED_DN", "WP_SPD_DN"],
    &["WPNAV_ACCEL", "WP_ACC"], &["WPNAV_ACCEL_Z", "WP_ACC_Z"], &["WPNAV_ACCEL_C", "WP_ACC_CNR"],
    &["WPNAV_JERK", "WP_JERK"], &["WPNAV_RADIUS", "WP_RADIUS_M"], &["LAND_SPEED", "LAND_SPD_MS"],
    &["LAND_SPEED_HIGH", "LAND_SPD_HIGH_MS"], &["LAND_ALT_LOW", "LAND_ALT_LOW_M"],
    &["RTL_ALT", "RTL_ALT_M"], &["RTL_CLIMB_MIN", "RTL_CLIMB_MIN_M"], &["RTL_SPEED", "RTL_SPEED_MS"],
    &["RTL_ALT_FINAL", "RTL_ALT_FINAL_M"], &["RTL_CONE_SLOPE"], &["RTL_LOIT_TIME"], &["MIS_OPTIONS"],
    &["ATC_INPUT_TC"], &["MOT_SPOOL_TIME"], &["TKOFF_SLEW_TIME"],
    &["FENCE_ENABLE"], &["FENCE_TYPE"], &["FENCE_ALT_MAX"], &["FENCE_MARGIN"],
    &["ATC_SLEW_YAW", "ATC_RATE_WPY_MAX"],
    &["FS_GCS_ENABLE"], &["FS_GCS_TIMEOUT"], &["FS_OPTIONS"], &["SYSID_MYGCS", "MAV_GCS_SYSID"],
];

#[rustfmt::skip]
const PX4_NAMES: Names = &[
    &["MPC_XY_CRUISE"], &["MPC_XY_VEL_MAX"], &["MPC_Z_V_AUTO_UP"], &["MPC_Z_V_AUTO_DN"],
    &["MPC_Z_VEL_MAX_UP"], &["MPC_Z_VEL_MAX_DN"], &["MPC_ACC_HOR"], &["MPC_ACC_UP_MAX"],
    &["MPC_ACC_DOWN_MAX"], &["MPC_JERK_AUTO"], &["MPC_XY_TRAJ_P"], &["NAV_ACC_RAD"],
    &["COM_SPOOLUP_TIME"], &["MPC_TKO_RAMP_T"], &["MPC_TKO_SPEED"], &["MPC_LAND_ALT1"],
    &["MPC_LAND_ALT2"], &["MPC_LAND_SPEED"], &["RTL_RETURN_ALT"], &["RTL_DESCEND_ALT"],
    &["RTL_LAND_DELAY"], &["RTL_MIN_DIST"], &["RTL_CONE_ANG"], &["RTL_TYPE"],
    &["NAV_DLL_ACT"], &["COM_DL_LOSS_T"],
];

impl Firmware {
    /// `None` for all but a multicopter with one of the two.
    pub fn of(heartbeat: &Heartbeat) -> Option<Self> {
        match heartbeat.autopilot {
            _ if !COPTERS.contains(&heartbeat.vehicle) => None,
            3 => Some(Self::ArduCopter),
            12 => Some(Self::Px4),
            _ => None,
        }
    }

    pub fn autopilot(self) -> Autopilot {
        match self {
            Self::ArduCopter => Autopilot::Ardupilot,
            Self::Px4 => Autopilot::Px4,
        }
    }

    pub fn regime(self, mode: u32) -> Regime {
        match self {
            Self::ArduCopter if mode == 3 => Regime::Mission,
            // RTL, SMART_RTL and AUTO_RTL.
            Self::ArduCopter if matches!(mode, 6 | 21 | 27) => Regime::Return,
            Self::Px4 if mode == px4_auto(4) => Regime::Mission,
            Self::Px4 if mode == px4_auto(5) => Regime::Return,
            _ => Regime::Other,
        }
    }

    /// BRAKE, or AUTO.LOITER. Neither needs the sticks.
    pub fn hold_mode(self) -> u32 {
        match self {
            Self::ArduCopter => 17,
            Self::Px4 => px4_auto(3),
        }
    }

    /// A heartbeat's mode, as a command gives it.
    pub fn mode_numbers(self, mode: u32) -> [u8; 2] {
        let [lowest, _, main, sub] = mode.to_le_bytes();
        match self {
            Self::ArduCopter => [lowest, 0],
            Self::Px4 => [main, sub],
        }
    }

    /// The number of the mission's first item. ArduPilot keeps home as item 0.
    pub fn first_item(self) -> u16 {
        u16::from(self == Self::ArduCopter)
    }

    /// The parameters that time a mission, and those of the failsafe.
    pub fn parameter_names(self) -> Names {
        match self {
            Self::ArduCopter => ARDUCOPTER_NAMES,
            Self::Px4 => PX4_NAMES,
        }
    }
}
