//! What the user's hints tell the autopilot's model.

use super::parameter_file;
use crate::autopilot::setup::Setup;
use crate::formats::hints::{FirmwareHints, Hints};
use crate::model::read_error::ReadError;

/// Reads the parameter file, if the hints name one.
pub(super) fn read(hints: &Hints) -> Result<Setup, ReadError> {
    let FirmwareHints { autopilot, ref uav_params, home } = hints.firmware;
    let parameters = uav_params.as_deref().map(|path| parameter_file::read(path, autopilot));
    Ok(Setup {
        autopilot,
        parameters: parameters.transpose()?,
        uav_speed: hints.uav_speed,
        home,
        home_altitude: hints.home_altitude,
        relative_altitudes: hints.relative_altitudes,
        ground: hints.ground.clone(),
    })
}
