//! Makes a mission that flies a route.
//!
//! ```text
//! goals → route → added waypoints → speed commands → read again → plan → corners that are too tight?
//!           ↑            ↑                                         │               │
//!           │            ╰─────────────────────────────────────────│─── stops ─────╯
//!           ╰──────────────────────── more room ───────────────────╯
//! ```
//!
//! A mission does not fly a route exactly: it has other times, rounded places, and legs that follow the terrain. So
//! only the plan of the new file counts.

use std::path::Path;

use super::routed::{Routed, plan_without_limits};
use super::{corners, goals};
use crate::autopilot::detours::{self, Heights};
use crate::cli::failure::{Failure, with_flags};
use crate::cli::retime::mission::{RetimeError, slow};
use crate::formats::mission::RoutedFile;
use crate::formats::read_as_file;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::planning::solve::Planner;
use crate::text::counted;

/// What the search keeps beyond each gap and within the tether, on each try, in metres.
const ROOMS: [f64; 3] = [0.0, 0.4, 1.2];

/// `path` is the file's, for messages.
pub(super) fn route(given: &RoutedFile, path: &Path, options: &Options) -> Result<Routed, Failure> {
    let mut refusal = match finished(given, options) {
        Err(RetimeError::Unplanned(error)) => error,
        outcome => return outcome.map_err(|stop| stop.failure(path)),
    };
    for room in ROOMS {
        let found = match goals::route(&given.itinerary, &with_room(options, room)) {
            Ok(found) => found,
            Err(failure) if room == 0.0 => return Err(failure),
            // The goals can be reached, though not with so much room.
            Err(_) => break,
        };
        let straight = given.itinerary.follows_terrain().then_some(Heights::Straight);
        for heights in [Heights::AsTheMission].into_iter().chain(straight) {
            let changes =
                detours::for_route(&given.itinerary, &found.arrivals, heights).map_err(|why| {
                    Failure::Refused(format!("the route cannot be written as a mission: {why}"))
                })?;
            let file = given.with(changes).map_err(|error| Failure::in_file(path, error))?;
            match finished(&file, options) {
                Ok(routed) => {
                    return Ok(Routed {
                        warnings: [found.moves, routed.warnings].concat(),
                        ..routed
                    });
                }
                Err(RetimeError::Unplanned(error)) => refusal = error,
                Err(stop) => return Err(stop.failure(path)),
            }
        }
    }
    Err(Failure::Refused(format!(
        "a route was found, but the mission that flies it cannot be planned: {}; leave out --mission to see the \
         route, and move the items there",
        with_flags(&refusal)
    )))
}

fn with_room(options: &Options, room: f64) -> Options {
    Options {
        clearance: options.clearance + room,
        uav_clearance: options.uav_clearance.map(|gap| gap + room),
        margin: options.margin + room,
        ..options.clone()
    }
}

/// The mission with the speeds that the robot needs, and a stop at each corner that may not be cut.
fn finished(file: &RoutedFile, options: &Options) -> Result<Routed, RetimeError> {
    let problem = Problem::new(options).map_err(|error| RetimeError::Unplanned(error.into()))?;
    let mut stopping = None;
    // Each round stops at one corner more, at least, and a stop is no corner.
    loop {
        let file = stopping.as_ref().unwrap_or(file);
        let (routed, written) = slowed(file, options, &problem)?;
        let cuts = if problem.has_site() { written.itinerary.cuts() } else { Vec::new() };
        let tight: Vec<usize> = (cuts.iter())
            .filter(|cut| !corners::is_clear(cut, &routed.flight, &routed.schedule, &problem))
            .map(|cut| cut.stage)
            .collect();
        if tight.is_empty() {
            return Ok(routed);
        }
        // Speed commands add no stage, so the two files count theirs alike.
        stopping = Some(file.with(detours::for_stops(&file.itinerary, &tight))?);
    }
}

/// The mission within the robot's limits, read as any file is and planned; and the file that it then is.
fn slowed(
    file: &RoutedFile,
    options: &Options,
    problem: &Problem,
) -> Result<(Routed, RoutedFile), RetimeError> {
    let (mut text, mut hints, mut speeds) = (file.text.clone(), file.hints.clone(), 0);
    let mut warnings = [file.cautions.clone(), detours::limits(&file.itinerary)].concat();
    if options.max_speed.or(options.max_accel).is_some() {
        plan_without_limits(file.itinerary.flight(), problem).map_err(RetimeError::Unplanned)?;
        let mission = file.for_slowing()?;
        let (caps, draft) = slow(&mission, options)?;
        if !caps.is_empty() {
            warnings.extend(mission.cautions(&caps));
            (text, hints, speeds) = (draft.text, mission.hints().clone(), draft.added);
        }
    }
    let flight = read_as_file(&text, &hints)?.flight;
    let schedule = Planner::default().solve(&flight, problem).map_err(RetimeError::Unplanned)?;
    let added =
        format!("{} and {}", counted(file.added, "waypoint"), counted(speeds, "speed command"));
    let written = RoutedFile::new(text.clone(), &hints)?;
    Ok((Routed { flight, schedule, added, warnings, mission: Some(text) }, written))
}
