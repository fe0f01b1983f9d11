//! A simulated base and drone, and the closed loop of the planner and the follower around them.

#[cfg(test)]
pub(crate) mod closed_loop;
pub(crate) mod world;
