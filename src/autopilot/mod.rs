//! Mission commands, and how ArduCopter and PX4 fly them and are slowed. No file is read here.
//!
//! ```text
//! commands ───────────────────────→ interpreter → pilot → flight
//! parameters → setup → firmware ↗
//! ```
//!
//! [`slowing`] goes the other way: it finds the speed commands that keep a mission under some caps.

pub(crate) mod commands;
mod firmware;
pub(crate) mod interpreter;
pub(crate) mod kind;
pub(crate) mod parameters;
mod pilot;
pub(crate) mod setup;
pub(crate) mod slowing;
