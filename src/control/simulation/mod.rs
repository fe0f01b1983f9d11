//! A simulated base and drone, and the closed loop of the planner and the follower around them.

pub(crate) mod closed_loop;
pub(crate) mod drone;
pub(crate) mod record;
pub(crate) mod world;
