//! What the nodes decide, with no ROS, clock or thread in it.
//!
//! [`machine`] is the planner node and [`follower`] the follower node. [`simulation`] closes the
//! loop around both.

pub(crate) mod fix;
pub(crate) mod follower;
pub(crate) mod job;
pub(crate) mod machine;
pub(crate) mod plan;
pub(crate) mod replan;
pub(crate) mod robot;
pub(crate) mod simulation;
pub(crate) mod status;
pub(crate) mod time;

#[cfg(test)]
mod tests;
