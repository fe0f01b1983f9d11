//! The ways in which a schedule can fail its check.

use crate::model::options::OptionError;

/// How a schedule fails its check. Indices are of waypoints, from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant's fields")]
pub enum Violation {
    #[error(transparent)]
    InvalidOption(#[from] OptionError),
    #[error("waypoint {index} {fault}")]
    #[non_exhaustive]
    Malformed { index: usize, fault: &'static str },
    #[error("waypoint {index} is {gap:.7} m from where the motion before it leads")]
    #[non_exhaustive]
    Jump { index: usize, gap: f64 },
    #[error("the velocity jumps by {jump:.7} m/s at waypoint {index}, which `max_accel` forbids")]
    #[non_exhaustive]
    VelocityJump { index: usize, jump: f64 },
    #[error("the speed reaches {speed:.7} m/s after waypoint {index}, over `max_speed`")]
    #[non_exhaustive]
    Speed { index: usize, speed: f64 },
    #[error("the acceleration is {accel:.7} m/s² at waypoint {index}, over `max_accel`")]
    #[non_exhaustive]
    Acceleration { index: usize, accel: f64 },
    #[error("the robot is {offset:.7} m off `track` at or after waypoint {index}")]
    #[non_exhaustive]
    OffTrack { index: usize, offset: f64 },
    #[error("the first waypoint is {offset:.7} m from `start`")]
    #[non_exhaustive]
    Start { offset: f64 },
    #[error(
        "at t = {time:.3} s the tether is {length:.7} m long, {excess:.7} m over its usable length"
    )]
    #[non_exhaustive]
    Tether { time: f64, length: f64, excess: f64 },
    #[error(
        "at t = {time:.3} s, with the drone {distance:.3} m out and {height:.3} m above the anchor, \
         the tether {fault}"
    )]
    #[non_exhaustive]
    TooFlat { time: f64, distance: f64, height: f64, fault: &'static str },
    #[error(
        "the robot is {offset:.7} m from the road's middle at or after waypoint {index}, over half \
         of `road_width`"
    )]
    #[non_exhaustive]
    OffRoad { index: usize, offset: f64 },
    #[error("at t = {time:.3} s the robot is {gap:.7} m from {obstacle}, within `robot_radius`")]
    #[non_exhaustive]
    Footprint { time: f64, gap: f64, obstacle: String },
    #[error("at t = {time:.3} s the tether is {gap:.7} m from {obstacle}, within `clearance`")]
    #[non_exhaustive]
    Clearance { time: f64, gap: f64, obstacle: String },
    #[error("at t = {time:.3} s the drone is {gap:.7} m from {obstacle}, which is too close")]
    #[non_exhaustive]
    DroneClearance { time: f64, gap: f64, obstacle: String },
    #[error(
        "at t = {time:.3} s the robot is on a slope of {slope:.4}° at ({x:.2}, {y:.2}), over `max_slope`"
    )]
    #[non_exhaustive]
    Slope { time: f64, slope: f64, x: f64, y: f64 },
    #[error(
        "from t = {time:.3} s the schedule stays so close to a limit of the site, such as `clearance`, that it \
         cannot be proven clear; leave a millimetre more"
    )]
    #[non_exhaustive]
    Unproven { time: f64 },
}
