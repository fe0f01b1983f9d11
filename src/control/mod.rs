//! What the nodes decide, with no ROS, clock or thread in it.
//!
//! [`machine`] is the planner node and [`follower`] the follower node. [`pursuit`] is the planner's
//! part that follows the real drone, through [`estimate`], [`guidance`] and [`guard`]. [`simulation`]
//! closes the loop around both nodes, and [`replay`] runs that loop on a recorded flight. [`tuning`]
//! holds every value that tunes them.

pub(crate) mod course;
mod estimate;
pub(crate) mod fix;
pub(crate) mod follower;
pub(crate) mod frames;
mod gaps;
mod guard;
mod guidance;
pub(crate) mod job;
pub(crate) mod machine;
mod modes;
mod motion;
mod outbox;
pub(crate) mod outputs;
mod path;
pub(crate) mod plan;
mod pursuit;
pub(crate) mod replan;
#[cfg(feature = "cli")]
pub(crate) mod replay;
pub(crate) mod robot;
pub(crate) mod robot_fix;
pub(crate) mod route_job;
pub(crate) mod settings;
pub(crate) mod simulation;
pub(crate) mod site_job;
mod speed_search;
pub(crate) mod status;
pub(crate) mod time;
mod tuning;

#[cfg(test)]
#[cfg(feature = "cli")]
mod tests;
