//! Missions: lists of MAVLink commands, which two file formats hold and one interpreter flies.

mod autopilot;
mod commands;
mod plan_file;
mod waypoint_file;

pub(super) use plan_file::read as read_plan;
pub(super) use waypoint_file::{is_header as is_waypoint_header, read as read_waypoints};
