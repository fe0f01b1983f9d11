//! ArduCopter's parameters, under their names from before and since version 4.7.

use crate::autopilot::parameters::{ACCEL, ANY, HEIGHT, SPEED, SPEED_OR_ZERO, Values};
use crate::autopilot::pilot::motion::AxisLimits;
use crate::model::read_error::ReadError;

/// The bit of `FENCE_TYPE` for a greatest height.
const FENCES_HEIGHT: u32 = 1;

/// The parameters that govern timing, in metres and seconds.
pub(in crate::autopilot) struct Settings {
    pub speeds: AxisLimits,
    pub accels: AxisLimits,
    pub jerk: f64,
    /// What the limit on snap adds to each change of speed.
    pub easing: f64,
    pub corner_accel: f64,
    pub radius: f64,
    /// From the start of the motors to leaving the ground.
    pub spool_time: f64,
    pub land_speed_high: f64,
    pub land_speed: f64,
    pub land_slow_height: f64,
    pub return_speed: f64,
    pub return_height: f64,
    pub return_climb: f64,
    pub return_cone_slope: f64,
    pub return_hover: f64,
    pub return_final_height: f64,
    pub fence_is_on: bool,
    /// The highest that a return climbs while the fence is on.
    pub fence_height: f64,
    /// In degrees a second.
    pub yaw_rate: f64,
    pub rally_range: f64,
    pub rally_includes_home: bool,
    pub options: u32,
}

impl Settings {
    pub fn new(values: &mut Values, cruise: Option<f64>) -> Result<Self, ReadError> {
        // Version 4.7 renamed these, and went from centimetres to metres.
        let mut metric =
            |new, old, default, range| values.vital(&[(new, 1.0), (old, 0.01)], default, range);
        let level = metric("WP_SPD", "WPNAV_SPEED", 10.0, SPEED)?;
        let up = metric("WP_SPD_UP", "WPNAV_SPEED_UP", 2.5, SPEED)?;
        let down = metric("WP_SPD_DN", "WPNAV_SPEED_DN", 1.5, SPEED)?;
        let accel = metric("WP_ACC", "WPNAV_ACCEL", 2.5, ACCEL)?;
        let vertical_accel = metric("WP_ACC_Z", "WPNAV_ACCEL_Z", 1.0, ACCEL)?;
        let land_speed = metric("LAND_SPD_MS", "LAND_SPEED", 0.5, SPEED)?;
        let return_height = metric("RTL_ALT_M", "RTL_ALT", 15.0, HEIGHT)?;

        let metric =
            |new, old, default, range| values.get(&[(new, 1.0), (old, 0.01)], default, range);
        let plain = |name, default| values.get(&[(name, 1.0)], default, ANY);
        let or_else = |value: f64, fallback: f64| if value > 0.0 { value } else { fallback };
        let level = cruise.unwrap_or(level);
        let jerk = values.get(&[("WP_JERK", 1.0), ("WPNAV_JERK", 1.0)], 1.0, ANY)?;
        let land_speed_high = metric("LAND_SPD_HIGH_MS", "LAND_SPEED_HIGH", 0.0, SPEED_OR_ZERO)?;
        Ok(Self {
            speeds: AxisLimits { level, up, down },
            accels: AxisLimits { level: accel, up: vertical_accel, down: vertical_accel },
            jerk: or_else(jerk, accel),
            easing: 2.0 * plain("ATC_INPUT_TC", 0.15)?.max(0.1),
            corner_accel: or_else(metric("WP_ACC_CNR", "WPNAV_ACCEL_C", 0.0, ANY)?, 2.0 * accel),
            radius: metric("WP_RADIUS_M", "WPNAV_RADIUS", 2.0, HEIGHT)?,
            // The throttle rises steadily to full, and a multicopter lifts off at about half.
            spool_time: plain("MOT_SPOOL_TIME", 0.5)? + plain("TKOFF_SLEW_TIME", 2.0)? / 2.0,
            land_speed_high: or_else(land_speed_high, down).max(land_speed),
            land_speed,
            land_slow_height: metric("LAND_ALT_LOW_M", "LAND_ALT_LOW", 10.0, HEIGHT)?,
            return_speed: or_else(metric("RTL_SPEED_MS", "RTL_SPEED", 0.0, SPEED_OR_ZERO)?, level),
            return_height,
            return_climb: metric("RTL_CLIMB_MIN_M", "RTL_CLIMB_MIN", 0.0, HEIGHT)?,
            return_cone_slope: plain("RTL_CONE_SLOPE", 3.0)?,
            return_hover: plain("RTL_LOIT_TIME", 5000.0)? / 1e3,
            return_final_height: metric("RTL_ALT_FINAL_M", "RTL_ALT_FINAL", 0.0, HEIGHT)?,
            fence_is_on: plain("FENCE_ENABLE", 0.0)? != 0.0,
            fence_height: match plain("FENCE_TYPE", 7.0)? as u32 & FENCES_HEIGHT {
                0 => f64::INFINITY,
                _ => plain("FENCE_ALT_MAX", 100.0)? - plain("FENCE_MARGIN", 2.0)?,
            },
            yaw_rate: or_else(metric("ATC_RATE_WPY_MAX", "ATC_SLEW_YAW", 60.0, ANY)?, 60.0),
            rally_range: or_else(plain("RALLY_LIMIT_KM", 0.3)? * 1e3, f64::INFINITY),
            rally_includes_home: plain("RALLY_INCL_HOME", 1.0)? != 0.0,
            options: plain("MIS_OPTIONS", 0.0)? as u32,
        })
    }
}
