//! Mission commands, and how ArduCopter and PX4 fly them and are slowed. No file is read here.
//!
//! ```text
//! commands ───────────────────────→ interpreter → pilot → flight
//! parameters → setup → firmware ↗
//! ```
//!
//! `on_board::time` is the door for a mission that comes from the drone itself. [`slowing`] goes
//! the other way: it finds the speed commands that keep a mission under some caps, and [`detours`]
//! the waypoints that make it fly a route through the [`goals`] of its [`itinerary`]. `supervisor`
//! watches a drone in flight, and keeps it within the speed limit.

pub(crate) mod commands;
pub(crate) mod detours;
mod firmware;
pub(crate) mod goals;
pub(crate) mod interpreter;
pub(crate) mod itinerary;
pub(crate) mod kind;
#[cfg_attr(not(feature = "nodes"), allow(dead_code, reason = "only a node reads a drone"))]
pub(crate) mod on_board;
pub(crate) mod parameters;
mod pilot;
pub(crate) mod setup;
pub(crate) mod slowing;
#[cfg(feature = "nodes")]
pub(crate) mod supervisor;
pub(crate) mod terrain;
