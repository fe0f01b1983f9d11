//! Slows the drone only where the robot cannot keep up.
//!
//! Choose a route for the robot, and give each leg the time that the robot needs for its share of
//! it, or the planned time if that is more. The best route minimises Σ max(dᵢ, |sᵢ₊₁ − sᵢ| / v).
//! That sum is a convex function of the velocity, so on a line the taut string minimises it. In the
//! plane it is a cone program. So it is where a leg crosses the dock's height, since the two parts
//! of such a leg must be slowed alike.

use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::options::{Ground, Objective, Options};
use crate::model::schedule::Schedule;
use crate::model::track::Track;
use crate::planner::{Departure, corridor, solve, unless_cancelled};
use crate::solver::plane::{self, Discs};

/// The shares of `max_speed` to slow the drone to, in turn. The first leaves room for rounding, the
/// next for the optimiser's error, and the rest for the robot's ramps.
const SHARES: [f64; 10] = [0.9999, 0.998, 0.99, 0.97, 0.9, 0.7, 0.4, 0.15, 0.04, 0.01];
/// A route is taken for the best if it is within this share of a lower bound on the duration.
const CLOSE_ENOUGH: f64 = 5e-4;

/// The flight with the same vertices and no leg faster, which can be planned with these options.
pub(crate) fn retime(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Flight, PlanError> {
    unless_cancelled(options, || search(flight, options, departure))
}

fn search(flight: &Flight, options: &Options, departure: &Departure) -> Result<Flight, PlanError> {
    let options = &Options { objective: Objective::Speed, ..options.clone() };
    let refusal = match solve(flight, options, departure) {
        Err(error @ PlanError::OverLimit { .. }) => error,
        outcome => return outcome.map(|_| flight.clone()),
    };
    let route = solve(flight, &options.without_limits(), departure)?;
    let top_speed = options.max_speed.unwrap_or(route.speed);
    let attempt = |share: f64| {
        let factors = factors(flight, options, departure, &route, share * top_speed);
        stretched(flight, &factors).filter(|slower| solve(slower, options, departure).is_ok())
    };

    let mut failed = SHARES[0];
    for mut share in SHARES {
        let Some(mut best) = attempt(share) else {
            failed = share;
            continue;
        };
        while failed > 1.004 * share {
            let middle = (failed * share).sqrt();
            match attempt(middle) {
                Some(quicker) => (best, share) = (quicker, middle),
                None => failed = middle,
            }
        }
        return Ok(best);
    }
    Err(refusal)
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
