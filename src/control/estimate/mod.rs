//! Where the two vehicles are, and where the drone is going.
//!
//! ```text
//!  the drone's poses → filter → progress → forecast
//!  the robot's odometry → robot
//!  the measured length → winch
//! ```

pub(super) mod filter;
pub(super) mod forecast;
pub(super) mod pace;
pub(crate) mod progress;
pub(super) mod robot;
pub(super) mod winch;
