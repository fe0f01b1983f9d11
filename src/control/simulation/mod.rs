//! A simulated base and drone, and the closed loop of the planner and the follower around them.

#[cfg(feature = "cli")]
pub(crate) mod closed_loop;
pub(crate) mod drone;
mod radio;
pub(crate) mod record;
pub(crate) mod sensor;
pub(crate) mod world;
