//! From a list of goals to a flight that can be planned.
//!
//! The search for a way knows no time, and proves nothing. Here each way is timed as the given flight was, and
//! planned. If that fails, the drone is slowed where the robot has far to drive, and then the way is sought again
//! with more care. The robot's limits are met last, by retiming.

use nalgebra::Point3;

use super::retime::{Legs, retime};
use super::solve::Planner;
use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::{MAX_SEARCHED_LENGTH, TIE};
use crate::model::options::{Ground, Objective};
use crate::model::problem::Problem;
use crate::model::route::{MissedGoal, Route, RouteError};
use crate::model::site::Road;
use crate::solver::route::{self, Care, DroneWay, Miss, RouteKnot};

/// What is tried first, and what is for a goal that it has missed.
const USUAL: Care = Care { pad: 0.2, fineness: 1.0, is_cautious: false };
const FINER: Care = Care { pad: 0.06, fineness: 2.0, is_cautious: false };
/// A way that cannot be planned is sought again with this many times the pad, up to so many metres.
const WIDER: f64 = 2.5;
const WIDEST: f64 = 1.5;
/// Where the drone must wait for the robot, it waits for one that is this many times as fast.
const ROBOTS_PACE: f64 = 2.0;

/// What a route is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wish {
    /// The route, or every goal that cannot be reached.
    Answer,
    /// Only the route, if the first search finds it. The flight is known to be refused.
    Advice,
}

pub(crate) fn route(
    planner: &Planner,
    flight: &Flight,
    problem: &Problem,
    wish: Wish,
) -> Result<Route, RouteError> {
    let mut refusal = PlanError::Cancelled;
    if wish == Wish::Answer {
        refusal = match planned(planner, flight.clone(), problem, Vec::new()) {
            Err(error) if is_about_the_way(&error) => error,
            outcome => return Ok(outcome?),
        };
    }
    if flight.length() > MAX_SEARCHED_LENGTH {
        return Err(PlanError::TooLong { length: flight.length(), cap: MAX_SEARCHED_LENGTH }.into());
    }
    let goals = Goals::of(flight);
    let (mut care, mut fitted_to, mut has_a_way) = (USUAL, flight.clone(), false);
    let mut unreachable: Vec<MissedGoal> = Vec::new();
    while care.pad <= WIDEST && !planner.cancel.is_cancelled() {
        let road = road_for(planner, &fitted_to, problem);
        let way = route::solve(
            &goals.places,
            problem,
            road.as_ref(),
            (care, wish == Wish::Answer),
            &planner.cancel,
        );
        let is_too_far = |miss: &&Miss| goals.missed(miss).distance() > problem.goal_tolerance;
        let lost: Vec<&Miss> = way.misses.iter().filter(is_too_far).collect();
        if !lost.is_empty() || way.legs.len() + 1 < goals.places.len() {
            if !has_a_way && (care == USUAL || lost.len() < unreachable.len()) {
                unreachable = lost.iter().map(|miss| goals.missed(miss)).collect();
            }
            if care != USUAL || wish == Wish::Advice || !lost.iter().any(|miss| miss.is_doubtful) {
                break;
            }
            care = FINER;
            continue;
        }
        (has_a_way, unreachable) = (true, Vec::new());
        let moved: Vec<MissedGoal> = way.misses.iter().map(|miss| goals.missed(miss)).collect();
        let mut flights = vec![goals.timed(&way, None)?, goals.timed(&way, Some(ROBOTS_PACE))?];
        flights.dedup();
        fitted_to = flights[0].clone();
        // A moved goal is within the pad, so legs bend away from it. They need not, if the planner can do without.
        if !moved.is_empty() {
            let straight = goals.timed(&way.straightened(), None)?;
            let bends = fitted_to.length() - straight.length();
            if bends > TIE && bends < care.pad * way.legs.len() as f64 {
                flights.insert(0, straight);
            }
        }
        for flight in flights {
            match planned(planner, flight, problem, moved.clone()) {
                Ok(route) => return Ok(route),
                Err(error) => refusal = error,
            }
        }
        if wish == Wish::Advice {
            break;
        } else if way.has_hidden_goals && !care.is_cautious {
            care.is_cautious = true;
        } else {
            care.pad *= WIDER;
        }
    }
    if planner.cancel.is_cancelled() {
        Err(PlanError::Cancelled.into())
    } else if unreachable.is_empty() {
        Err(refusal.into())
    } else {
        Err(RouteError::Unreachable(unreachable))
    }
}

/// Whether another way for the drone might cure a refusal.
pub(super) fn is_about_the_way(error: &PlanError) -> bool {
    use PlanError::{Blocked, NotConverged, OutOfReach, TooFlat};
    matches!(error, Blocked { .. } | OutOfReach { .. } | TooFlat { .. } | NotConverged { .. })
}

/// The flight with its schedule, slowed if the robot's limits need that.
fn planned(
    planner: &Planner,
    mut flight: Flight,
    problem: &Problem,
    moved: Vec<MissedGoal>,
) -> Result<Route, PlanError> {
    let schedule = match planner.solve(&flight, problem) {
        Err(PlanError::OverLimit { .. }) => {
            let slowest = Problem { objective: Objective::Speed, ..problem.clone() };
            flight = retime(planner, &flight, &slowest, Legs::Split)?;
            planner.solve(&flight, problem)?
        }
        outcome => outcome?,
    };
    Ok(Route { flight, schedule, moved })
}

/// What the robot is held to. A track that is fitted is that of this flight.
fn road_for(planner: &Planner, flight: &Flight, problem: &Problem) -> Option<Road> {
    match problem.ground {
        Ground::Plane => None,
        Ground::Road => problem.road().cloned(),
        Ground::Line => {
            let reach = problem.rig.tether.length + flight.length();
            problem.track_for(flight, planner.departure.direction).as_road(flight, reach)
        }
    }
}

/// The flight's vertices, with a hover counted once.
struct Goals<'a> {
    vertices: &'a [Vertex],
    places: Vec<Point3<f64>>,
    /// The index of each one's first vertex, and then the number of vertices.
    firsts: Vec<usize>,
}

impl<'a> Goals<'a> {
    fn of(flight: &'a Flight) -> Self {
        let vertices = flight.vertices();
        let moves = |&index: &usize| {
            index == 0 || (vertices[index].position - vertices[index - 1].position).norm() > TIE
        };
        let mut firsts: Vec<usize> = (0..vertices.len()).filter(moves).collect();
        let places = firsts.iter().map(|&index| vertices[index].position).collect();
        firsts.push(vertices.len());
        Self { vertices, places, firsts }
    }

    fn missed(&self, miss: &Miss) -> MissedGoal {
        let (index, position) = (self.firsts[miss.goal], self.places[miss.goal].into());
        MissedGoal {
            index,
            position,
            cause: miss.cause.clone(),
            nearest: miss.nearest.map(Into::into),
        }
    }

    /// The flight on a way, with each leg at the speed that it had. With a `pace`, the drone is slower wherever the
    /// robot would need more than so many times that speed.
    fn timed(&self, way: &DroneWay, pace: Option<f64>) -> Result<Flight, PlanError> {
        let (mut vertices, mut delay) = (Vec::<Vertex>::new(), 0.0);
        for (goal, own) in
            self.firsts.windows(2).map(|ends| &self.vertices[ends[0]..ends[1]]).enumerate()
        {
            let moved =
                way.misses.iter().find(|miss| miss.goal == goal).and_then(|miss| miss.nearest);
            if let Some(before) = vertices.last().copied() {
                let speed = self.vertices[self.firsts[goal] - 1].speed_to(&own[0]);
                vertices.extend(timed_leg(&way.legs[goal - 1], before.t, speed, pace));
                // The goal itself is added below. A leg that is as it was keeps its time to the last digit.
                let arrives =
                    if vertices[vertices.len() - 1].t > before.t { vertices.pop() } else { None };
                let late = arrives.map_or(before.t + TIE, |vertex| vertex.t) - own[0].t;
                delay = if (late - delay).abs() > TIE { late } else { delay };
            }
            let kept = |vertex: &Vertex| Vertex {
                t: vertex.t + delay,
                position: moved.unwrap_or(vertex.position),
            };
            vertices.extend(own.iter().map(kept));
        }
        vertices.dedup_by(|later, earlier| later.t <= earlier.t);
        Flight::from_vertices(vertices)
            .map_err(|error| PlanError::NotConverged { status: error.to_string() })
    }
}

/// The vertices after a leg's first, which is at the time `t`.
fn timed_leg(knots: &[RouteKnot], mut t: f64, speed: f64, pace: Option<f64>) -> Vec<Vertex> {
    let flown = |pair: &[RouteKnot]| (pair[1].pose.drone - pair[0].pose.drone).norm();
    let driven = |pair: &[RouteKnot]| {
        pace.map_or(0.0, |pace| (pair[1].pose.robot - pair[0].pose.robot).norm() / pace)
    };
    let is_slowed = |pair: &[RouteKnot]| driven(pair) > flown(pair);
    let mut vertices = Vec::new();
    for (index, pair) in knots.windows(2).enumerate() {
        t += flown(pair).max(driven(pair)) / speed;
        if pair[1].is_corner
            || is_slowed(pair)
            || knots.get(index + 1..index + 3).is_some_and(is_slowed)
        {
            vertices.push(Vertex { t, position: pair[1].pose.drone });
        }
    }
    // Of a wait, only the two ends are needed.
    let is_needed = |index: usize| {
        let waits = |other: Option<&Vertex>| {
            other.is_some_and(|other| other.position == vertices[index].position)
        };
        !(waits(vertices.get(index.wrapping_sub(1))) && waits(vertices.get(index + 1)))
    };
    (0..vertices.len()).filter(|&index| is_needed(index)).map(|index| vertices[index]).collect()
}
