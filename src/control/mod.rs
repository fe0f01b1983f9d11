//! What the nodes decide, with no ROS, clock or thread in it.
//!
//! [`machine`] is the planner node and [`follower`] the follower node. [`watch`] is the planner's
//! part that follows the real drone. [`simulation`] closes the loop around both nodes, and
//! [`replay`] runs that loop on a recorded flight.

pub(crate) mod fix;
pub(crate) mod follower;
pub(crate) mod frames;
pub(crate) mod job;
pub(crate) mod machine;
mod obstacles;
pub(crate) mod plan;
pub(crate) mod replan;
pub(crate) mod replay;
pub(crate) mod robot;
pub(crate) mod settings;
pub(crate) mod simulation;
pub(crate) mod site_job;
pub(crate) mod status;
pub(crate) mod time;
pub(crate) mod watch;

#[cfg(test)]
mod tests;
