//! Finds what would work when a flight is refused, by planning it again until something does.

use std::cell::Cell;

use crate::model::error::{Part, PlanError};
use crate::model::flight::Flight;
use crate::model::options::{Ground, Objective, Options};
use crate::model::rounding::{nearest_working, round};
use crate::planner::{Departure, solve};
use crate::retime::retime;
use crate::solver::plane::Discs;

/// Fills in the advice of an error that [`solve`] gave for the same arguments.
pub(crate) fn advise(
    mut error: PlanError,
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> PlanError {
    // Whatever can be planned for the least speed can be planned for slack, which takes longer.
    let options = &Options { objective: Objective::Speed, ..options.clone() };
    // A search that finds no way takes long, and after a few there is little hope of one.
    let failed_searches = Cell::new(0);
    let works = |flight: &Flight, options: &Options| {
        let outcome = (failed_searches.get() < 3).then(|| solve(flight, options, departure));
        let is_blocked = matches!(outcome, Some(Err(PlanError::Blocked { .. })));
        failed_searches
            .update(|count| count + u32::from(is_blocked && options.ground == Ground::Plane));
        matches!(outcome, Some(Ok(_)))
    };
    match &mut error {
        PlanError::OutOfReach { shortfall, least_tether, for_limits, plane_works, .. } => {
            let least = |first: f64, options: &Options| {
                let with =
                    |tether_length| works(flight, &Options { tether_length, ..options.clone() });
                nearest_working(first, 1.001, f64::ceil, with).unwrap_or(first)
            };
            let mut reach = round(*least_tether, f64::ceil);
            // The robot may be unable to get to the nearest place of a site.
            if options.road().is_some() || options.obstacles().is_some() {
                reach = least(reach, &options.without_limits());
                *shortfall = shortfall.max(reach / 1.005 - options.tether_length);
            }
            // Reach alone is not enough where the robot has limits, or would shuttle.
            *least_tether = least(reach, options);
            *for_limits = *least_tether > 1.01 * reach;
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        PlanError::Blocked { part: Part::Robot | Part::Tether, plane_works, .. } => {
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        PlanError::TooFlat { cure, plane_works, .. } => {
            *cure = steeper(options, |options| works(flight, options)).unwrap_or_default();
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        PlanError::OverLimit { needed, uav_speed, retime_adds, plane_works, .. } => {
            // What is too fast on open ground is refused with no search among the obstacles.
            if let (Some(needed), Some(_)) = (needed, options.obstacles()) {
                match solve(flight, &Options { max_speed: None, ..options.clone() }, departure) {
                    Ok(schedule) => *needed = needed.max(schedule.speed),
                    Err(graver) => return advise(graver, flight, options, departure),
                }
            }
            let slower = retime(flight, options, departure).ok();
            *retime_adds = slower.map(|slower| slower.duration() - flight.duration());
            let at = |speed| flight.retimed(speed).is_ok_and(|slower| works(&slower, options));
            *uav_speed =
                nearest_working(round(flight.peak_speed(), f64::floor), 0.8, f64::floor, at);
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        _ => {}
    }
    if options.cancel.is_cancelled() { PlanError::Cancelled } else { error }
}

fn works_in_the_plane(flight: &Flight, options: &Options, departure: &Departure) -> bool {
    let plane = Options { ground: Ground::Plane, ..options.clone() };
    let is_free =
        options.max_speed.or(options.max_accel).is_none() && options.obstacles().is_none();
    match options.ground {
        Ground::Plane => false,
        // Such a robot can stay under the drone, so only reach is in question.
        _ if is_free => Discs::new(flight, &plane).is_some(),
        _ => solve(flight, &plane, departure).is_ok(),
    }
}

/// The change of one option with which a tether that hangs too flat works. If none does by itself,
/// the tether is too short as well, and the least length goes with it.
fn steeper(
    options: &Options,
    works: impl Fn(&Options) -> bool,
) -> Option<Vec<(&'static str, f64)>> {
    type Change = fn(&mut Options, f64);
    let changes: [(&str, Option<f64>, f64, Change); 3] = [
        ("winch_tension", options.winch_tension, 1.05, |o, value| o.winch_tension = Some(value)),
        ("min_elevation", Some(options.min_elevation), 0.95, |o, value| o.min_elevation = value),
        ("dock_radius", Some(options.dock_radius.max(0.1)), 1.05, |o, value| o.dock_radius = value),
    ];
    let with = |change: Change, value: f64, tether_length: f64| {
        let mut options = Options { tether_length, ..options.clone() };
        change(&mut options, value);
        works(&options)
    };
    let own = options.tether_length;
    let cure = |length: f64, &(name, now, factor, change): &(_, Option<f64>, f64, Change)| {
        let safe = if factor > 1.0 { f64::ceil } else { f64::floor };
        let value = nearest_working(now?, factor, safe, |value| with(change, value, length))?;
        let least = nearest_working(own, 1.01, f64::ceil, |length| with(change, value, length))?;
        Some([(name, value)].into_iter().chain((least > own).then_some(("tether_length", least))))
    };
    let mut lengths = [1.0, 4.0, 64.0].into_iter().map(|times| times * own);
    Some(
        lengths
            .find_map(|length| changes.iter().find_map(|change| cure(length, change)))?
            .collect(),
    )
}
