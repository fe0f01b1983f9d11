//! What the nodes decide, as plain functions with no ROS in them.

pub(crate) mod follower;
pub(crate) mod replan;
pub(crate) mod robot;
pub(crate) mod world;

#[cfg(test)]
mod tests;
