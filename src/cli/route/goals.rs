//! Routes a mission through its goals, and tells how the route comes to each.

use nalgebra::Point3;

use crate::autopilot::detours::Arrival;
use crate::autopilot::goals::{Goal, Role, flight_through};
use crate::autopilot::itinerary::Itinerary;
use crate::cli::failure::{Failure, with_flags};
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::flight::distance_from_leg;
use crate::model::limits::TIE;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::route::{MissedGoal, Route, RouteError};
use crate::planning::advised;

/// A bend of the terrain is left out if it is within this of being too close to something, in metres.
const BEND_ROOM: f64 = 2.0;
/// A vertex that is this near to a straight line needs no waypoint, in metres. A waypoint is stored no finer.
const STRAIGHT: f64 = 0.01;
/// A shorter wait at a goal needs no hold, in seconds. Speed commands make up for it.
const LEAST_WAIT: f64 = 0.5;

pub(super) struct MissionRoute {
    pub route: Route,
    pub arrivals: Vec<Arrival>,
    /// A warning for each goal that was moved.
    pub moves: Vec<String>,
}

/// The failure for a route's error, in which each goal has the name that is given for it.
pub(super) fn refusal(error: RouteError, name: impl Fn(&MissedGoal) -> String) -> Failure {
    match error {
        RouteError::Unplanned(PlanError::InvalidOption(error)) => Failure::usage(error),
        error => Failure::Refused(with_flags(&error.naming(name))),
    }
}

/// The warning for a goal that was moved.
pub(super) fn moved(name: &str, goal: &MissedGoal) -> String {
    with_flags(&format!("{name} {}, so it is moved there", goal.account()))
}

pub(super) fn route(itinerary: &Itinerary, options: &Options) -> Result<MissionRoute, Failure> {
    let all = itinerary.goals();
    let mut problem = Problem::new(options).map_err(Failure::usage)?;
    problem.uav_clearance = Some(problem.drone_clearance() + BEND_ROOM);
    // With the drone's own place for a dock, the ground under it does not count.
    let is_free =
        |goal: &Goal| problem.in_the_way_of([goal.position; 2], [goal.position; 2]).is_none();
    let mut kept: Vec<usize> = (0..all.len())
        .filter(|&index| all[index].role != Role::Bend || is_free(&all[index]))
        .collect();
    loop {
        let goals: Vec<Goal> = kept.iter().map(|&index| all[index]).collect();
        let (flight, owners) =
            flight_through(&goals).map_err(|error| Failure::Input(error.to_string()))?;
        let outcome = advised::route(&flight, options);
        let missed = match &outcome {
            Ok(route) => &route.moved[..],
            Err(RouteError::Unreachable(missed)) => missed,
            Err(_) => &[],
        };
        let missed = missed.iter().map(|goal| kept[owners[goal.index]]);
        let bends: Vec<usize> = missed.filter(|&index| all[index].role == Role::Bend).collect();
        if !bends.is_empty() {
            kept.retain(|index| !bends.contains(index));
            continue;
        }
        let name = |goal: &MissedGoal| itinerary.name(&goals[owners[goal.index]]);
        let route = outcome.map_err(|error| refusal(error, name))?;
        let arrival = |(index, &goal): (usize, &Goal)| Arrival {
            goal,
            via: Vec::new(),
            moved_to: None,
            skips_a_bend: index > 0 && kept[index] > kept[index - 1] + 1,
        };
        let mut arrivals: Vec<Arrival> = goals.iter().enumerate().map(arrival).collect();
        let mut moves = Vec::new();
        for goal in &route.moved {
            arrivals[owners[goal.index]].moved_to = goal.nearest.map(Point3::from);
            // A goal that a jump repeats is told once.
            moves.extend(Some(moved(&name(goal), goal)).filter(|it| !moves.contains(it)));
        }
        find_ways(&route.flight, &mut arrivals);
        return Ok(MissionRoute { route, arrivals, moves });
    }
}

/// Gives each arrival the places that the routed flight adds before it.
fn find_ways(routed: &Flight, arrivals: &mut [Arrival]) {
    let hovers = routed.vertices().chunk_by(|a, b| (a.position - b.position).norm() <= TIE);
    let places: Vec<(Point3<f64>, f64)> =
        hovers.map(|hover| (hover[0].position, hover[hover.len() - 1].t - hover[0].t)).collect();
    let (mut rest, mut wait) = (&places[..], None);
    for arrival in arrivals {
        let Goal { position, arrives, leaves, role, .. } = arrival.goal;
        let position = arrival.moved_to.unwrap_or(position);
        let Some(end) = rest.iter().position(|(place, _)| (place - position).norm() <= TIE) else {
            continue;
        };
        // A wait at a goal is the first waypoint of the next leg, so the goal's own commands run on time.
        arrival.via.extend(wait.take());
        let mut from = rest[0].0;
        for pair in rest[..=end].windows(2).skip(1) {
            let [(place, seconds), (next, _)] = [pair[0], pair[1]];
            if seconds > 0.0 || distance_from_leg(place, [from, next]) > STRAIGHT {
                arrival.via.push((place, seconds));
                from = place;
            }
        }
        let longer = rest[end].1 - (leaves - arrives);
        wait = (role != Role::Start && longer > LEAST_WAIT).then_some((position, longer));
        rest = &rest[end..];
    }
}
