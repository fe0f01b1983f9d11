//! The robot free in the plane: the paper's open problem, as far as it is convex.
//!
//! At each vertex the robot must be in a disc ([`discs`]), and between vertices a straight drive
//! stays in reach. So the least peak speed is a second-order cone program, and so is the shortest
//! route at a given speed ([`straight`]). [`prune`] drops the waypoints that are not needed, and
//! [`smooth`] plans again with a bound on the acceleration. [`slowing`] finds the least that the
//! drone must slow down for a given robot.

mod chosen;
mod discs;
mod program;
mod prune;
mod slowing;
mod smooth;
mod straight;

use nalgebra::Vector2;

use crate::model::error::PlanError;
use crate::model::options::Options;
use crate::model::schedule::{Bottleneck, Waypoint};
pub(crate) use discs::Discs;
pub(crate) use slowing::slowing;

/// The route for a robot that moves at `velocity`.
pub(crate) fn solve(
    discs: &Discs,
    options: &Options,
    velocity: Vector2<f64>,
) -> Result<(Vec<Waypoint>, Option<Bottleneck>), PlanError> {
    let route = straight::solve(discs, options)?;
    let mut waypoints = prune::waypoints(discs, route.stops);
    if let Some(accel) = options.max_accel
        && (route.bottleneck.is_some() || velocity != Vector2::zeros())
    {
        let robot = smooth::Robot { accel, velocity, max_speed: options.max_speed };
        waypoints = smooth::solve(discs, &waypoints, route.bottleneck, &robot)?;
    }
    let on_map = |w: Waypoint| {
        Waypoint::moving(w.t, discs.origin + w.position().coords, w.velocity(), w.acceleration())
    };
    Ok((waypoints.into_iter().map(on_map).collect(), route.bottleneck))
}
