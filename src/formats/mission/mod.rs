//! Missions: lists of MAVLink commands, which two file formats hold and one interpreter flies.

mod autopilot;
mod commands;
mod plan_file;
mod waypoint_file;

pub(super) use plan_file::read as read_plan;
pub(super) use waypoint_file::{is_header as is_waypoint_header, read as read_waypoints};

/// Which autopilot flies a mission, and with which parameters.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct FirmwareHints {}

impl FirmwareHints {
    /// The first of these flags that was given. With one, `--uav-speed` is only the cruising speed.
    pub fn given(&self) -> Option<&'static str> {
        None
    }
}
