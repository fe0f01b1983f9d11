//! Slows the drone only where the robot cannot keep up.
//!
//! Choose a route for the robot, and give each leg the time that the robot needs for its share of
//! it, or the planned time if that is more. The best route minimises Σ max(dᵢ, |sᵢ₊₁ − sᵢ| / v).
//! That sum is a convex function of the velocity, so on a line the taut string minimises it. In the
//! plane it is a cone program. So it is where a leg crosses the dock's height, since the two parts
//! of such a leg must be slowed alike.
//!
//! On a site the route that was found is kept. A long leg may then be tight for only a few metres, as the
//! robot gets round a corner, so it is split wherever the route's speed changes.

use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TIE;
use crate::model::options::{Ground, Objective};
use crate::model::problem::Problem;
use crate::numeric::threshold::{Kind, Threshold};
use crate::planning::draft::Draft;
use crate::planning::load::{judged, overload, pace_tolerance};
use crate::planning::open_ground::corridor;
use crate::planning::solve::Planner;
use crate::solver::plane::{self, Discs};
use crate::solver::work::Purpose;

/// The most of `max_speed` that the drone is slowed to, which leaves room for rounding.
const BOLDEST_SHARE: f64 = 0.9999;
/// A route is taken for the best if it is within this share of a lower bound on the duration.
const CLOSE_ENOUGH: f64 = 5e-4;

/// Whether a leg on a site may be split. A mission's may not, since it has one speed for each.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Legs {
    Whole,
    Split,
}

/// The flight on the same path and nowhere faster, which can be planned with these options.
pub(crate) fn retime(
    planner: &Planner,
    flight: &Flight,
    problem: &Problem,
    legs: Legs,
) -> Result<Flight, PlanError> {
    let problem = &Problem { objective: Objective::Speed, ..problem.clone() };
    let refusal = match planner.solve(flight, problem) {
        Err(error @ PlanError::OverLimit { .. }) => error,
        outcome => return outcome.map(|_| flight.clone()),
    };
    planner.unless_cancelled(|| {
        let route = planner.trial(flight, &problem.without_limits())?;
        let slower = slowed(planner, flight, problem, &route, &refusal, legs).ok_or(refusal)?;
        planner.solve(&slower, problem).map(|_| slower)
    })
}

/// The same for a flight that has met with this `refusal`. `route` is for a robot with no limits.
///
/// The drone is slowed for a share of the robot's speed, the greatest that leaves it time for its ramps.
pub(crate) fn slowed(
    planner: &Planner,
    flight: &Flight,
    problem: &Problem,
    route: &Draft,
    refusal: &PlanError,
    legs: Legs,
) -> Option<Flight> {
    // A robot that could stand still was refused for how it moves now, which no slowing changes.
    route.bottleneck?;
    let route_speed = route.speed();
    let top_speed = problem.limits.max_speed.map_or(route_speed, |limit| limit.min(route_speed));
    let tolerance = pace_tolerance(problem);
    let guess = match problem.limits.max_accel.and(overload(refusal, problem)) {
        Some(load) => (route_speed / top_speed / load).min(1.0) * (1.0 - tolerance / 2.0),
        None => BOLDEST_SHARE,
    };
    type Judge<'a> = &'a dyn Fn(&Flight) -> Result<Draft, PlanError>;
    let search = |guess: f64, boldest: f64, at: &dyn Fn(f64) -> Option<Flight>, judge: Judge| {
        // Each flight that works is quicker than the one before.
        let mut best = None;
        Threshold { kind: Kind::Pace, boldest, tolerance }.find(guess, |share| {
            let Some(slower) = at(share * top_speed) else { return false.into() };
            let outcome = judged(&judge(&slower), problem);
            if outcome.works {
                best = Some(slower);
            }
            outcome
        });
        best
    };
    let as_needed = |speed: f64| {
        let flight = match legs {
            Legs::Split if problem.has_site() => &split(flight, route, speed),
            _ => flight,
        };
        stretched(flight, &factors(planner, flight, problem, route, speed))
    };
    let by_need =
        search(guess, BOLDEST_SHARE, &as_needed, &|slower| planner.trial(slower, problem));
    if !problem.has_site() {
        return by_need;
    }
    // Ramps, or another way round, may favour a drone that is slowed alike on every leg. A trial errs to
    // the safe side by as much as is in question, so that is judged by whole plans.
    let alike = |speed: f64| stretched(flight, &vec![route_speed / speed; flight.legs().count()]);
    let slowest = &Problem { objective: Objective::Speed, ..problem.clone() };
    let planned = |slower: &Flight| planner.solve(slower, slowest).map(Draft::from);
    // A robot that rounds corners may need less speed than the route takes.
    let unslowed = route_speed / top_speed;
    let Some(by_need) = by_need else { return search(guess, unslowed, &alike, &planned) };
    let share = unslowed * flight.duration() / by_need.duration() * (1.0 + tolerance);
    let is_quicker =
        share < unslowed && alike(share * top_speed).is_some_and(|even| planned(&even).is_ok());
    let even = is_quicker.then(|| search(share, unslowed, &alike, &planned)).flatten();
    Some(even.unwrap_or(by_need))
}

/// The same flight with a vertex wherever the share by which a robot of this `speed` is too slow for the
/// route changes.
fn split(flight: &Flight, route: &Draft, speed: f64) -> Flight {
    let mut times: Vec<f64> = Vec::new();
    for pair in route.waypoints.windows(2) {
        let [before, after] = [0, 1].map(|index| pair[index].velocity().norm().max(speed));
        let (t, next) = (pair[1].t, flight.after(pair[1].t));
        let is_apart = |other: f64| (other - t).abs() > TIE;
        if (before - after).abs() > CLOSE_ENOUGH * speed
            && let Some([from, to]) = flight.vertices().get(next - 1..=next)
            && [from.t, to.t].into_iter().chain(times.last().copied()).all(is_apart)
        {
            times.push(t);
        }
    }
    flight.with_vertices_at(times)
}

/// How many times as long each leg must take for a robot of this `speed`. `route` is the schedule
/// of one that has no limits.
fn factors(
    planner: &Planner,
    flight: &Flight,
    problem: &Problem,
    route: &Draft,
    speed: f64,
) -> Vec<f64> {
    let (factors, lower_bound) = along(flight, route, speed);
    let duration: f64 = flight.legs().zip(&factors).map(|((a, b), by)| (b.t - a.t) * by).sum();
    let work = planner.work(Purpose::Trial);
    let discs = match problem.ground {
        // The ground is then not convex, and the route that was found is kept.
        _ if problem.surroundings.is_some() => None,
        Ground::Line if duration > lower_bound * (1.0 + CLOSE_ENOUGH) => {
            let track = problem.track_for(flight, planner.departure.direction);
            corridor(flight, problem, track).ok().map(|corridor| Discs::along(corridor, work))
        }
        Ground::Plane => Discs::new(flight, &problem.rig, problem.start, work),
        _ => None,
    };
    discs.and_then(|discs| plane::slowing(&discs, flight, speed)).unwrap_or(factors)
}

/// The factors at which the robot can drive this route, and the duration if a part of a leg could
/// be slowed by itself.
fn along(flight: &Flight, route: &Draft, speed: f64) -> (Vec<f64>, f64) {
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
