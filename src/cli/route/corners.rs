//! Whether the autopilot may cut a corner.
//!
//! A mission's flight goes through each waypoint, and the drone passes up to the waypoint's radius inside it. A cut
//! is allowed only if the verifier proves the gaps of the tether and the drone for a drone that strays so far, all
//! through the turn.

use crate::autopilot::itinerary::Cut;
use crate::model::flight::{Flight, Vertex};
use crate::model::problem::Problem;
use crate::model::schedule::{Schedule, Waypoint, state_at};
use crate::verifier::check_tether;

/// ArduCopter blends two legs for at most as long as a stop takes, which from 10 m/s is about twice this, in seconds.
const HALF_A_TURN: f64 = 3.0;
/// PX4 turns from the waypoint's radius on, however slow it is, and is back on its leg within so many radii.
const RADII: f64 = 2.0;
/// A gap that takes more halvings than this to prove is taken as too small.
const MAX_HALVINGS: usize = 20_000;

pub(super) fn is_clear(cut: &Cut, flight: &Flight, schedule: &Schedule, problem: &Problem) -> bool {
    let [before, corner, after] = cut.goals;
    let legs = [corner.position - before.position, after.position - corner.position];
    // A slight turn or a short leg leaves less than the radius to cut.
    let sharpness = (legs[0].angle(&legs[1]) / 2.0).sin();
    let depth = cut.radius.min(legs[0].norm().min(legs[1].norm()) * sharpness);

    let is_near =
        |vertex: &&Vertex| (vertex.position - corner.position).norm() < RADII * cut.radius;
    let (earlier, later) = flight.vertices().split_at(flight.after(corner.arrives));
    let span = |far: Option<&Vertex>, limit: f64| {
        let to_leave = far.map_or(f64::INFINITY, |far| {
            (far.t - corner.arrives).abs() * RADII * cut.radius
                / (far.position - corner.position).norm()
        });
        to_leave.max(HALF_A_TURN).min(limit)
    };
    let start = corner.arrives
        - span(earlier.iter().rfind(|it| !is_near(it)), corner.arrives - before.leaves);
    let end =
        corner.arrives + span(later.iter().find(|it| !is_near(it)), after.arrives - corner.arrives);

    let turn = flight.between(start, end);
    let docks = [0.0, flight.duration()].map(|t| flight.position_at(t));
    let wider =
        Problem { uav_clearance: Some(problem.drone_clearance() + depth), ..problem.clone() };
    turn.legs().all(|(from, to)| wider.in_the_way_of([from.position, to.position], docks).is_none())
        && check_tether(&turn, &drive_between(schedule, start, end), problem, MAX_HALVINGS, depth)
            .is_ok()
}

/// A part of a schedule, with its times from 0, after which the robot stands.
fn drive_between(schedule: &Schedule, start: f64, end: f64) -> Vec<Waypoint> {
    let waypoints = &schedule.waypoints;
    let at = |t: f64| Waypoint { t: t - start, ..state_at(waypoints, t) };
    let inner = waypoints.iter().map(|waypoint| waypoint.t).filter(|&t| start < t && t < end);
    let rest = Waypoint::new(end - start, schedule.position_at(end), [0.0; 2], [0.0; 2]);
    let mut part: Vec<Waypoint> = [start].into_iter().chain(inner).map(at).chain([rest]).collect();
    part.dedup_by(|later, earlier| later.t <= earlier.t);
    part
}
