//! The paper's problem on a curved road, or on a track among obstacles.
//!
//! At each time the places in reach with a clear tether are several intervals ([`slices`]). Carrying
//! the reachable ones forward at a trial speed, and bisecting on the speed, picks one corridor
//! ([`sweep`]), which the solvers of the line then drive. Where their route is not clear between two
//! slices, more are cut, and all is done again. Fewer slices only lower the least speed, so a clear
//! route is within 0.4 % of the least through the intervals that were found; probing can miss one
//! that is narrower than 0.3 m. A round bisects with passes that are linear in the intervals.
//!
//! ```text
//!  s ^   ________
//!    |  /   __   \____      Two ways lead past the shadow of an obstacle, ##.
//!    | /   /##\       \     The sweep never steps across it.
//!    | \___\##/____   /
//!    +-------------\_/--> t
//! ```

mod proof;
mod refusal;
mod slices;
mod sweep;

use std::convert::identity;

use nalgebra::Vector2;

use super::free::{Bounds, FreeSpace};
use super::knot::Knot;
use super::line::on_line;
use super::plane::{self, Discs};
use super::work::Work;
use crate::model::corridor::{Corridor, Gate};
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::{Ground, Profile};
use crate::model::problem::{Limits, Problem};
use crate::model::schedule::{Bottleneck, Effort, Waypoint};
use crate::model::site::Road;
pub(crate) use refusal::RoadRefusal;
use slices::Slices;

/// The search gives up after this many rounds, or when it has added this many slices.
const MAX_ROUNDS: usize = 80;
const MAX_ADDED: usize = 100_000;
/// Among obstacles, the first slices are up to this many times as far apart.
const FIRST_STRETCH: f64 = 6.0;
/// The route that guides the rounding of corners follows a ramp in steps of this many seconds.
const GUIDE_STEP: f64 = 0.25;

/// A route that keeps to the middle of the road.
pub(crate) struct RoadDrive {
    pub waypoints: Vec<Waypoint>,
    pub bottleneck: Option<Bottleneck>,
    gates: Vec<Gate>,
    start: Option<f64>,
}

/// The route from `start`, if there is one, of a robot that moves at `velocity` along the road.
/// With `ground: road` it has sharp corners, whatever `max_accel` is, and needs [`Route::rounded`].
/// Nor is it then held to `max_speed`.
pub(crate) fn solve(
    flight: &Flight,
    problem: &Problem,
    road: &Road,
    start: Option<f64>,
    velocity: f64,
    work: Work,
) -> Result<RoadDrive, RoadRefusal> {
    let flight = &*flight.split_for(&problem.rig);
    let free = FreeSpace::new(flight, problem, work.cancel, Bounds::Reach)
        .starting_at(start.map(|s| road.point(s)));
    let through = |stretch| drive(Slices::new(free, road, start, stretch)?, start, velocity, work);
    // Few slices find nearly every route, and only all of them may refuse.
    match problem.surroundings {
        Some(_) => through(FIRST_STRETCH).or_else(|_| through(1.0)),
        None => through(1.0),
    }
}

/// The slowest route through these slices, which gain more wherever it is not clear.
fn drive(
    mut slices: Slices,
    start: Option<f64>,
    velocity: f64,
    work: Work,
) -> Result<RoadDrive, RoadRefusal> {
    let (free, road) = (slices.free, slices.road);
    let (flight, problem) = (free.flight, free.problem);
    let (profile, max_accel) = match problem.ground {
        Ground::Line => (problem.profile, problem.limits.max_accel),
        _ => (Profile::Variable, None),
    };
    // The speed that a refusal names must be the last round's.
    let limits = Limits { max_speed: max_accel.and(problem.limits.max_speed), max_accel };

    if let Some(index) = slices.all.iter().position(|slice| slice.intervals.is_empty()) {
        return Err(proof::refusal(&slices, index, start));
    }
    let (mut speed, most) = (0.0, 2 * slices.all.len() + MAX_ADDED);
    for _ in 0..MAX_ROUNDS {
        let gates = sweep::corridor(&slices, start, &mut speed)?;
        let corridor = Corridor::through(flight, &problem.rig, gates.clone(), start);
        let (knots, bottleneck) = on_line(corridor, limits, profile, velocity, work, identity)?;
        let waypoints = on_road(road, &knots);
        let misses = free.misses(&waypoints);
        if misses.is_empty() {
            // Rounding a road's corners may make it slower.
            let is_final = problem.limits.max_accel.is_none() && problem.ground != Ground::Road;
            if let Some(pair) = bottleneck
                && is_final
            {
                PlanError::check_speed(
                    problem.limits.max_speed,
                    Effort::of(&waypoints).speed,
                    pair,
                )?;
            }
            return Ok(RoadDrive { waypoints, bottleneck, gates, start });
        }
        let place = |t: f64| knots[knots.partition_point(|knot| knot.t <= t) - 1].position_at(t);
        slices.refine(misses.into_iter().map(|t| (t, place(t))));
        if slices.all.len() > most {
            break;
        }
    }
    let status = "the route along the road did not settle".into();
    Err(PlanError::NotConverged { status }.into())
}

impl RoadDrive {
    /// The route with its corners rounded within the road's width, for `max_accel`. The robot sets
    /// off from `problem.start`, which may be beside the road's middle, at `velocity`.
    pub fn rounded(
        &self,
        flight: &Flight,
        problem: &Problem,
        road: &Road,
        velocity: Vector2<f64>,
        work: Work,
    ) -> Result<Vec<Waypoint>, PlanError> {
        if self.bottleneck.is_none() && velocity == Vector2::zeros() {
            return Ok(self.waypoints.clone());
        }
        // The best guide has the timing of a robot that must speed up and slow down.
        let along = self.start.map_or(0.0, |s| road.direction(s).dot(&velocity));
        let ramped = Limits { max_speed: None, ..problem.limits };
        let corridor = Corridor::through(flight, &problem.rig, self.gates.clone(), self.start);
        let guide = match on_line(corridor, ramped, Profile::Variable, along, work, identity) {
            Ok((knots, _)) => on_road(road, &without_ramps(&knots)),
            Err(_) => self.waypoints.clone(),
        };
        let Some(discs) = Discs::new(flight, &problem.rig, problem.start, work) else {
            return Ok(self.waypoints.clone());
        };
        // The line that was followed may be a straighter one within the site's road.
        let (routes, road) = ([&self.waypoints[..], &guide], problem.road().unwrap_or(road));
        plane::round_corners(&discs, problem, road, routes, self.bottleneck, velocity)
    }
}

/// The waypoints of a motion along the road, with one at each corner. A ramp must pass no corner.
fn on_road(road: &Road, knots: &[Knot]) -> Vec<Waypoint> {
    let mut waypoints: Vec<Waypoint> = Vec::with_capacity(knots.len());
    for (index, knot) in knots.iter().enumerate() {
        let end = knots.get(index + 1).unwrap_or(knot);
        let corners = if knot.a == 0.0 { road.corners_between(knot.s, end.s) } else { Vec::new() };
        let passes = corners.into_iter().map(|s| (knot.t + (s - knot.s) / knot.v, s));
        let mut stops = vec![(knot.t, knot.s)];
        stops.extend(passes.filter(|&(t, _)| knot.t < t && t < end.t));
        stops.dedup_by_key(|stop| stop.0);
        for (index, &(t, s)) in stops.iter().enumerate() {
            let next = stops.get(index + 1).map_or(end.s, |stop| stop.1);
            let direction = road.direction(s.midpoint(next));
            waypoints.push(Waypoint::moving(
                t,
                road.point(s),
                direction * knot.v,
                direction * knot.a,
            ));
        }
    }
    waypoints
}

/// Much the same motion, in steps of steady speed.
fn without_ramps(knots: &[Knot]) -> Vec<Knot> {
    let mut steady = Vec::new();
    for pair in knots.windows(2) {
        let (from, duration) = (&pair[0], pair[1].t - pair[0].t);
        let parts = if from.a == 0.0 { 1.0 } else { (duration / GUIDE_STEP).ceil().min(64.0) };
        steady.extend((0..parts as u32).map(|part| {
            let since = duration * f64::from(part) / parts;
            let speed = from.v + from.a * (since + duration / parts / 2.0);
            Knot::steady(from.t + since, from.position_at(from.t + since), speed)
        }));
    }
    steady.extend(knots.last());
    steady
}
