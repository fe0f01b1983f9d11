//! The nodes. Not part of the library's API.

mod convert;
mod flight_file;
pub mod follower;
mod markers;
pub mod mavlink;
mod odometry;
pub mod planner;
mod plans;
mod scan;
mod shell;
pub mod sim;
mod site;
mod specs;
mod tf;
