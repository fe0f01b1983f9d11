//! Missions: lists of MAVLink commands, which two file formats hold and an autopilot flies.
//!
//! ```text
//! plan_file, waypoint_file → commands → interpreter → pilot → flight
//!                                         parameters ↗
//! ```
//!
//! `slowing` and `edits` go the other way: they write a file again with speed commands added.

mod commands;
mod edits;
mod interpreter;
mod parameters;
mod pilot;
mod plan_file;
mod slowing;
mod waypoint_file;

use std::fmt;
use std::path::PathBuf;

use super::hints::Hints;
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;
use commands::Mission;
use pilot::Firmware;
pub(crate) use slowing::{Draft, ItemSpeed, MissionFile, SpeedCaps};
pub(super) use waypoint_file::is_header as is_waypoint_header;

/// Who flies a mission.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Autopilot {
    /// ArduCopter 4.1 or later
    Ardupilot,
    /// A PX4 multicopter
    Px4,
    /// Straight legs at the stated speed
    None,
}

impl fmt::Display for Autopilot {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Ardupilot => "ArduPilot",
            Self::Px4 => "PX4",
            Self::None => "no autopilot",
        })
    }
}

/// Which autopilot flies a mission, and with which parameters.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct FirmwareHints {
    /// Who flies a mission; a .plan names its own. With it, --uav-speed is only the cruising speed
    #[cfg_attr(feature = "cli", arg(long, value_enum, ignore_case = true))]
    pub autopilot: Option<Autopilot>,

    /// The drone's parameters, as Mission Planner or QGroundControl saves them; implies --autopilot
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub uav_params: Option<PathBuf>,

    /// The latitude and longitude where the drone really took off, in place of the planned home.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) home: Option<[f64; 2]>,
}

impl FirmwareHints {
    /// The first of these flags that was given. With one, `--uav-speed` is only the cruising speed.
    pub(crate) fn given(&self) -> Option<&'static str> {
        let autopilot = self.autopilot.map(|_| "--autopilot");
        autopilot.or(self.uav_params.as_ref().map(|_| "--uav-params"))
    }
}

pub(super) fn read_plan(
    text: &str,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(Flight, Option<Home>), ReadError> {
    fly(&plan_file::parse(text)?, hints, warnings)
}

pub(super) fn read_waypoints(
    text: &str,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(Flight, Option<Home>), ReadError> {
    fly(&waypoint_file::parse(text)?, hints, warnings)
}

fn fly(
    mission: &Mission,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(Flight, Option<Home>), ReadError> {
    let firmware = Firmware::choose(mission, hints, warnings)?;
    let flown = interpreter::fly(mission, &firmware, hints, warnings)?;
    Ok((flown.flight, Some(flown.home)))
}
