//! A route from where the drone is to one goal, as a node is asked for it.

use nalgebra::Point3;

use super::route::{Wish, route};
use super::solve::Planner;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::route::Route;

/// The drone's speed if `uav_speed` is not set, in m/s.
const WALKING_PACE: f64 = 1.0;
/// A goal that has no height is at least this far above the ground, in metres.
const LEAST_HEIGHT: f64 = 2.0;

/// The route, or why there is none. A goal at exactly z = 0, as RViz's tool gives it, has no height: the drone
/// keeps its own above the ground.
pub(crate) fn to_goal(
    planner: &Planner,
    [drone, mut goal]: [Point3<f64>; 2],
    options: &Options,
) -> Result<Route, String> {
    let problem = Problem::new(options).map_err(|error| error.to_string())?;
    if goal.z == 0.0 {
        let ground = |place: Point3<f64>| problem.rig.footing.height(place.xy());
        goal.z = ground(goal) + (drone.z - ground(drone)).max(LEAST_HEIGHT);
    }
    let straight =
        Flight::at_speed([drone.into(), goal.into()], options.uav_speed.unwrap_or(WALKING_PACE));
    let name = |index: usize| if index == 0 { "the drone's own place" } else { "the goal" };
    let found =
        route(planner, &straight.map_err(|error| error.to_string())?, &problem, Wish::Answer);
    found.map_err(|error| error.naming(|missed| name(missed.index).into()))
}
