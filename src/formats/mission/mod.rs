//! The files of a MAVLink mission: two formats for its commands, and the drone's parameters.
//!
//! ```text
//! plan_file, waypoint_file → commands ─┬→ crate::autopilot → flight
//! parameter_file, hints ───→ setup ────┘
//! ```
//!
//! `drafts` and `routed` go the other way: they write a file again with speed commands and with
//! waypoints added, and `edits` renumbers it.

mod drafts;
mod edits;
mod parameter_file;
mod plan_file;
mod routed;
mod setup;
mod waypoint_file;

use super::hints::Hints;
use crate::autopilot::commands::Mission;
use crate::autopilot::interpreter;
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;
pub(crate) use drafts::{CappedMission, MissionFile};
pub(crate) use routed::RoutedFile;
pub(super) use waypoint_file::{is_header as is_waypoint_header, parse as parse_waypoints};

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
    let flown = interpreter::fly(mission, &setup::read(hints)?, warnings)?;
    Ok((flown.flight, Some(flown.home)))
}
