//! Reads a plan and the recording of its flight, in one frame and on one clock.
//!
//! A mission starts wherever the drone really took off, so it is read with that place as its home.
//! The recording is then moved into the plan's frame, if both know where on Earth they are. And a
//! mission's clock is set so that the two lift off together.

use std::path::Path;

use super::found::Provenance;
use super::hints::Hints;
use super::load::read_path;
use super::reading::Reading;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;
use crate::text::quoted;

/// A drone has lifted off at this height, in metres.
const AIRBORNE: f64 = 0.5;

pub(crate) struct LinedUp {
    pub plan: Reading,
    /// In the plan's frame.
    pub flown: Reading,
    /// When the plan starts, on the recording's clock.
    pub plan_start: f64,
}

/// One set of `hints` serves both files. Those for missions go to the plan, those for frames and
/// altitudes to each file that they fit, and the others to the recording if it has a use for them.
/// An error comes with the file at fault.
pub(crate) fn line_up<'a>(
    plan: &'a Path,
    flown: &'a Path,
    hints: &Hints,
) -> Result<LinedUp, (&'a Path, ReadError)> {
    let shared = Hints { shared: true, ..hints.clone() };
    let for_flown = Hints { uav_speed: None, firmware: Default::default(), ..shared.clone() };
    let mut recording = read_where_it_fits(flown, &for_flown)?;

    let is_left = |flag| recording.unused.contains(&flag);
    let mut for_plan = Hints {
        time_unit: if is_left("--time-unit") { hints.time_unit } else { None },
        drone: if is_left("--drone") { hints.drone.clone() } else { None },
        topic: if is_left("--topic") { hints.topic.clone() } else { None },
        part: if is_left("--part") { hints.part } else { None },
        height: if is_left("--height") { hints.height } else { None },
        ground_z: if is_left("--ground-z") { hints.ground_z } else { None },
        ..shared
    };
    let take_off = recording.flight.position_at(0.0);
    for_plan.firmware.home = match recording.home {
        Some(home) if take_off.z < AIRBORNE => Some(home.geographic(take_off.xy())),
        _ => None,
    };
    let planned = read_where_it_fits(plan, &for_plan)?;
    let useless =
        |flag: &&&str| hints.firmware.given() == Some(flag) || recording.unused.contains(flag);
    if let Some(flag) = planned.unused.iter().find(useless) {
        return Err((
            plan,
            ReadError::invalid(format!(
                "{flag} fits neither this plan nor the recording; leave it out"
            )),
        ));
    }

    match (planned.home, recording.home, &planned.frame_id, &recording.frame_id) {
        (Some(home), Some(_), ..) => {
            let elsewhere = |why| (flown, ReadError::at("it was not flown where the plan is", why));
            recording.move_to(home).map_err(elsewhere)?;
        }
        (.., Some(of_plan), Some(own)) if of_plan != own => {
            let (of_plan, own) = (quoted(of_plan), quoted(own));
            recording.warnings.push(format!(
                "the plan is in frame {of_plan} and the recording in {own}; they are taken as one"
            ));
        }
        _ => {}
    }
    let lift_offs = lift_off(&recording.flight).zip(lift_off(&planned.flight));
    let plan_start = match (lift_offs, planned.provenance) {
        (Some((flown, planned)), Provenance::Mission) => flown - planned,
        _ => 0.0,
    };
    Ok(LinedUp { plan: planned, flown: recording, plan_start })
}

/// Reads a file, without `--ned` if that puts it under the ground.
fn read_where_it_fits<'a>(path: &'a Path, hints: &Hints) -> Result<Reading, (&'a Path, ReadError)> {
    read_path(path, hints).or_else(|error| {
        let upright = hints.ned.then(|| read_path(path, &Hints { ned: false, ..hints.clone() }));
        let mut reading = upright.and_then(Result::ok).ok_or((path, error))?;
        reading.unused.push("--ned");
        Ok(reading)
    })
}

/// When a flight that starts on the ground leaves it.
fn lift_off(flight: &Flight) -> Option<f64> {
    let (from, to) = flight.legs().find(|(_, to)| to.position.z >= AIRBORNE)?;
    let (below, above) = (from.position.z, to.position.z);
    (below < AIRBORNE).then(|| from.t + (to.t - from.t) * (AIRBORNE - below) / (above - below))
}
