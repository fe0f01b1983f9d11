//! The three nodes. Not part of the library's API.

mod convert;
pub mod follower;
mod markers;
mod odometry;
pub mod planner;
mod plans;
mod settings;
mod shell;
pub mod sim;
