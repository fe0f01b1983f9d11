//! The planner's machine, the follower and the simulated base in one closed loop, without ROS.

mod by_clock;
mod cancelling;
mod follower;
mod replanning;
mod scene;
mod sites;
mod table;
mod watched;

use super::robot::Chassis;
use crate::{Options, Profile};

const HUSKY: Chassis = Chassis { max_speed: 1.0, max_accel: 1.0, max_turn_rate: 2.0, lag: 0.1 };

/// The planner's options in `config/husky.yaml`.
fn husky(tether_length: f64, profile: Profile) -> Options {
    let (max_speed, max_accel) = (Some(0.9), Some(0.8));
    Options { margin: 0.3, profile, max_speed, max_accel, ..Options::new(tether_length) }
}
