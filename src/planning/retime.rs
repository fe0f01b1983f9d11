//! Slows the drone only where the robot cannot keep up.
//!
//! Choose a route for the robot, and give each leg the time that the robot needs for its share of
//! it, or the planned time if that is more. The best route minimises Σ max(dᵢ, |sᵢ₊₁ − sᵢ| / v).
//! That sum is a convex function of the velocity, so on a line the taut string minimises it. In the
//! plane it is a cone program. So it is where a leg crosses the dock's height, since the two parts
//! of such a leg must be slowed alike.

use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::options::{Ground, Objective, Options};
use crate::model::schedule::Schedule;
use crate::model::track::Track;
use crate::numeric::threshold::{Kind, Threshold};
use crate::planning::open_ground::corridor;
use crate::planning::solve::{solve, unless_cancelled};
use crate::planning::trial::{for_trials, overload, pace_tolerance, trial};
use crate::solver::plane::{self, Discs};

/// The most of `max_speed` that the drone is slowed to, which leaves room for rounding.
const BOLDEST_SHARE: f64 = 0.9999;
/// A route is taken for the best if it is within this share of a lower bound on the duration.
const CLOSE_ENOUGH: f64 = 5e-4;

/// The flight with the same vertices and no leg faster, which can be planned with these options.
pub(crate) fn retime(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Flight, PlanError> {
    let options = &Options { objective: Objective::Speed, ..options.clone() };
    let refusal = match solve(flight, options, departure) {
        Err(error @ PlanError::OverLimit { .. }) => error,
        outcome => return outcome.map(|_| flight.clone()),
    };
    unless_cancelled(options, || {
        let trying = &for_trials(options);
        let route = solve(flight, &trying.without_limits(), departure)?;
        let slower = slowed(flight, trying, departure, &route, &refusal).ok_or(refusal)?;
        solve(&slower, options, departure).map(|_| slower)
    })
}

/// The same for a flight that has met with this `refusal`. `route` is for a robot with no limits.
///
/// The drone is slowed for a share of the robot's speed, the greatest that leaves it time for its ramps.
pub(crate) fn slowed(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
    route: &Schedule,
    refusal: &PlanError,
) -> Option<Flight> {
    // A robot that could stand still was refused for how it moves now, which no slowing changes.
    route.bottleneck?;
    let top_speed = options.max_speed.map_or(route.speed, |limit| limit.min(route.speed));
    let tolerance = pace_tolerance(options);
    let guess = match options.max_accel.and(overload(refusal, options)) {
        Some(load) => (route.speed / top_speed / load).min(1.0) * (1.0 - tolerance / 2.0),
        None => BOLDEST_SHARE,
    };
    // Each flight that works is quicker than the one before.
    let mut best = None;
    Threshold { kind: Kind::Pace, boldest: BOLDEST_SHARE, tolerance }.find(guess, |share| {
        let factors = factors(flight, options, departure, route, share * top_speed);
        let Some(slower) = stretched(flight, &factors) else { return false.into() };
        let outcome = trial(&slower, options, departure);
        if outcome.works {
            best = Some(slower);
        }
        outcome
    });
    best
}

/// How many times as long each leg must take for a robot of this `speed`. `route` is the schedule
/// of one that has no limits.
fn factors(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
    route: &Schedule,
    speed: f64,
) -> Vec<f64> {
    let (factors, lower_bound) = along(flight, route, speed);
    let duration: f64 = flight.legs().zip(&factors).map(|((a, b), by)| (b.t - a.t) * by).sum();
    let discs = match options.ground {
        // The ground is then not convex, and the route that was found is kept.
        _ if options.obstacles().is_some() => None,
        Ground::Line if duration > lower_bound * (1.0 + CLOSE_ENOUGH) => {
            let track = Track::choose(flight, options, departure.direction);
            corridor(flight, options, track).ok().map(|corridor| Discs::along(corridor, options))
        }
        Ground::Plane => Discs::new(flight, options),
        _ => None,
    };
    discs.and_then(|discs| plane::slowing(&discs, flight, speed)).unwrap_or(factors)
}

/// The factors at which the robot can drive this route, and the duration if a part of a leg could
/// be slowed by itself.
fn along(flight: &Flight, route: &Schedule, speed: f64) -> (Vec<f64>, f64) {
    let (mut factors, mut duration) = (vec![1.0_f64; flight.vertices().len() - 1], 0.0);
    for drive in route.waypoints.windows(2) {
        let factor = (drive[0].velocity().norm() / speed).max(1.0);
        duration += factor * (drive[1].t - drive[0].t);
        let legs = flight.after(drive[0].t) - 1..flight.after(drive[1].t.next_down());
        for known in factors.iter_mut().take(legs.end).skip(legs.start) {
            *known = known.max(factor);
        }
    }
    (factors, duration)
}

/// The flight with each leg longer by its factor, unless that takes too long to count.
fn stretched(flight: &Flight, factors: &[f64]) -> Option<Flight> {
    let (mut vertices, mut delay) = (vec![flight.vertices()[0]], 0.0);
    for ((a, b), factor) in flight.legs().zip(factors) {
        delay += (b.t - a.t) * (factor - 1.0);
        let earliest = vertices[vertices.len() - 1].t.next_up();
        vertices.push(Vertex { t: (b.t + delay).max(earliest), ..*b });
    }
    Flight::from_vertices(vertices).ok()
}
