//! Finds what would work when a flight is refused, by planning it again until something does.

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::{Ground, Options};
use crate::planner::{Departure, solve};

/// Fills in the advice of an error that [`solve`] gave for the same arguments.
pub(crate) fn advise(
    mut error: PlanError,
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> PlanError {
    let works = |flight: &Flight, options: &Options| solve(flight, options, departure).is_ok();
    match &mut error {
        PlanError::OutOfReach { least_tether, for_limits, plane_works, .. } => {
            let with = |tether_length| works(flight, &Options { tether_length, ..options.clone() });
            // Reach alone is not enough where the robot has limits, or would shuttle.
            let reach = round(*least_tether, f64::ceil);
            *least_tether = nearest_working(reach, 1.001, f64::ceil, with).unwrap_or(reach);
            *for_limits = *least_tether > 1.01 * reach;
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        PlanError::OverLimit { uav_speed, plane_works, .. } => {
            let at = |speed| flight.retimed(speed).is_ok_and(|slower| works(&slower, options));
            *uav_speed =
                nearest_working(round(flight.peak_speed(), f64::floor), 0.8, f64::floor, at);
            *plane_works = works_in_the_plane(flight, options, departure);
        }
        _ => {}
    }
    error
}

fn works_in_the_plane(flight: &Flight, options: &Options, departure: &Departure) -> bool {
    let plane = Options { ground: Ground::Plane, ..options.clone() };
    let unlimited = options.max_speed.is_none() && options.max_accel.is_none();
    match options.ground {
        Ground::Plane => false,
        // A robot without limits can stay under the drone, so only reach is in question.
        Ground::Line if unlimited => crate::solver::plane::Discs::new(flight, &plane).is_some(),
        Ground::Line => solve(flight, &plane, departure).is_ok(),
    }
}

/// A round value that `works`, within half a percent of one that does not. The search goes from
/// `first` by `factor`, which it squares at each step, and gives up at about a thousandfold.
fn nearest_working(
    first: f64,
    mut factor: f64,
    safe: fn(f64) -> f64,
    works: impl Fn(f64) -> bool,
) -> Option<f64> {
    let (mut bad, mut good) = (first, first);
    while !works(good) {
        if first <= 0.0 || factor.ln().abs() > 5.0 {
            return None;
        }
        (bad, good) = (good, round(good * factor, safe));
        factor *= factor;
    }
    while (good / bad).ln().abs() > 0.005 {
        let middle = round((good * bad).sqrt(), safe);
        *(if works(middle) { &mut good } else { &mut bad }) = middle;
    }
    Some(good)
}

/// Rounds to four significant digits, or to a whole number if that is finer.
fn round(value: f64, direction: fn(f64) -> f64) -> f64 {
    let scale = 10.0_f64.powi((3.0 - value.log10().floor()).clamp(0.0, 15.0) as i32);
    direction(value * scale) / scale
}
