//! The robot free in the plane: the paper's open problem, as far as it is convex.
//!
//! At each vertex the robot must be in a disc ([`discs`]), and between vertices a straight drive
//! stays in reach. So the least peak speed is a second-order cone program, and so is the shortest
//! route at a given speed ([`straight`]). Each costs time linear in the discs that it knows of, which
//! of a dense flight are few ([`chosen`]). [`prune`] drops the waypoints that are not needed, and
//! [`smooth`] plans again with a bound on the acceleration. [`mod@slowing`] finds the least that the
//! drone must slow down for a given robot.
//!
//! Among obstacles, [`detour`] searches for the way round, and [`cuts`] hold the programs to it.

mod chosen;
mod cuts;
mod detour;
mod discs;
mod polish;
mod prune;
mod search;
mod slowing;
mod smooth;
mod straight;

use nalgebra::Vector2;

use super::check_speed;
use super::free::{Bounds, Free};
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::schedule::{Bottleneck, Effort, Waypoint};
use crate::model::site::Road;
use chosen::Stop;
use cuts::{Cuts, shifted};
pub(crate) use discs::Discs;
pub(crate) use slowing::slowing;

/// The cost of the mean speed beside the peak's, where one program minimises both. It gives up at
/// most 0.1 % of speed for distance.
const DISTANCE_WEIGHT: f64 = 1e-3;

/// Waypoints in the flight's frame, and what forces their speed.
pub(crate) type Motion = (Vec<Waypoint>, Option<Bottleneck>);

/// The route on open ground for a robot that moves at `velocity`.
pub(crate) fn solve(
    discs: &Discs,
    options: &Options,
    velocity: Vector2<f64>,
) -> Result<Motion, PlanError> {
    let route = straight::solve(discs, options)?;
    let sharp = prune::waypoints(discs, route.stops, |_, _| true);
    finish(discs, options, (sharp, route.bottleneck), velocity, None)
}

/// The same among obstacles. A route that is `known` to be clear is bettered or kept.
pub(crate) fn solve_among_obstacles(
    discs: &Discs,
    options: &Options,
    velocity: Vector2<f64>,
    known: Option<Motion>,
) -> Result<Motion, PlanError> {
    let open = straight::solve(discs, &Options { max_speed: None, ..options.clone() });
    let least = open.map_or(0.0, |route| Effort::of(&Stop::route(&route.stops)).speed);
    let free =
        Free::new(&discs.flight, options, Bounds::Nothing).starting_at(options.start_point());
    let found = detour::solve(discs, free, least, known)?;
    if let Some(pair) = found.bottleneck {
        check_speed(options, found.speed, pair)?;
    }
    let cuts = Cuts::new(free, discs.origin, found.waypoints.clone());
    finish(discs, options, (found.waypoints, found.bottleneck), velocity, Some(cuts))
}

/// A route along a road with its `sharp` corners rounded for `max_accel`. The `guide` keeps to the
/// road's middle too, at about the times that the robot will.
pub(super) fn round_corners(
    flight: &Flight,
    options: &Options,
    road: &Road,
    [sharp, guide]: [&[Waypoint]; 2],
    bottleneck: Option<Bottleneck>,
    velocity: Vector2<f64>,
) -> Result<Vec<Waypoint>, PlanError> {
    let (Some(discs), Some(accel)) = (Discs::new(flight, options), options.max_accel) else {
        return Ok(sharp.to_vec());
    };
    let free =
        Free::new(&discs.flight, options, Bounds::Verge(road)).starting_at(options.start_point());
    let [sharp, guide] = [sharp, guide].map(|route| shifted(route, -discs.origin.coords));
    let robot = smooth::Robot::new(options, accel, velocity);
    let cuts = Cuts::new(free, discs.origin, guide);
    Ok(shifted(
        &smooth::solve(&discs, &sharp, bottleneck, &robot, Some(cuts))?,
        discs.origin.coords,
    ))
}

/// Bounds the acceleration of a route from the discs' origin, if asked, and puts it on the map.
fn finish(
    discs: &Discs,
    options: &Options,
    (mut waypoints, bottleneck): Motion,
    velocity: Vector2<f64>,
    cuts: Option<Cuts>,
) -> Result<Motion, PlanError> {
    if let Some(accel) = options.max_accel
        && (bottleneck.is_some() || velocity != Vector2::zeros())
    {
        let robot = smooth::Robot::new(options, accel, velocity);
        waypoints = smooth::solve(discs, &waypoints, bottleneck, &robot, cuts)?;
    }
    Ok((shifted(&waypoints, discs.origin.coords), bottleneck))
}
