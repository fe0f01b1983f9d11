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

use super::free::{Bounds, FreeSpace};
use crate::model::error::PlanError;
use crate::model::limits::TIE;
use crate::model::problem::{Limits, Problem};
use crate::model::schedule::{Bottleneck, Effort, FoundMotion, Waypoint};
use crate::model::site::Road;
use chosen::Visit;
use cuts::{Cuts, shifted};
pub(crate) use discs::Discs;
use polish::Detour;
pub(crate) use search::Surveys;
pub(crate) use slowing::slowing;

/// Another way round is given ramps too only if it might be slower by this ratio.
const WORTH_ANOTHER_WAY: f64 = 1.01;

/// The route on open ground for a robot that moves at `velocity`.
pub(crate) fn solve(
    discs: &Discs,
    problem: &Problem,
    velocity: Vector2<f64>,
) -> Result<FoundMotion, PlanError> {
    let route = straight::solve(discs, problem)?;
    let sharp = prune::waypoints(discs, route.stops, |_, _| true);
    finish(discs, problem, (sharp, route.bottleneck), velocity, None)
}

/// The same among obstacles. A route that is `known` to be clear is bettered or kept.
pub(crate) fn solve_among_obstacles(
    discs: &Discs,
    problem: &Problem,
    velocity: Vector2<f64>,
    known: Option<FoundMotion>,
    surveys: &Surveys,
) -> Result<FoundMotion, PlanError> {
    let open = straight::solve(
        discs,
        &Problem { limits: Limits { max_speed: None, ..problem.limits }, ..problem.clone() },
    );
    let open = open.map(|route| Visit::route(&route.stops)).ok();
    let free = FreeSpace::new(&discs.flight, problem, discs.work.cancel, Bounds::Nothing)
        .starting_at(problem.start);
    // On uneven ground that route only bounds the speed, and the true reach has yet to be kept.
    let unhindered = match &open {
        Some(open) if !problem.rig.is_level() => detour::unhindered(discs, problem, open),
        _ => None,
    };
    let least =
        unhindered.as_ref().map(|route| route.speed).or(open.map(|open| Effort::of(&open).speed));
    let found = match unhindered {
        Some(route) if free.is_clear(&shifted(&route.waypoints, discs.origin.coords)) => {
            vec![route]
        }
        _ => detour::solve(discs, free, surveys, least.unwrap_or(0.0), known)?,
    };
    if let Some(pair) = found[0].bottleneck {
        PlanError::check_speed(problem.limits.max_speed, found[0].speed, pair)?;
    }
    // With a limit on the acceleration, the way that was slowest need not stay so.
    let mut best: Option<Result<FoundMotion, PlanError>> = None;
    for Detour { waypoints, bottleneck, speed } in found {
        let to_beat = match &best {
            Some(Ok((route, _))) => Effort::of(route).speed / WORTH_ANOTHER_WAY,
            _ => problem.limits.max_speed.unwrap_or(f64::INFINITY),
        };
        if best.is_some() && speed >= to_beat {
            break;
        }
        let cuts = Cuts::new(free, discs.origin, waypoints.clone());
        let outcome = finish(discs, problem, (waypoints, bottleneck), velocity, Some(cuts));
        let is_better =
            |(route, _): &FoundMotion| Effort::of(route).speed <= to_beat * WORTH_ANOTHER_WAY + TIE;
        best = if best.is_none() || outcome.as_ref().is_ok_and(is_better) {
            Some(outcome)
        } else {
            best
        };
    }
    best.unwrap_or(Err(PlanError::Cancelled))
}

/// A route along a road with its `sharp` corners rounded for `max_accel`. The `guide` keeps to the
/// road's middle too, at about the times that the robot will.
pub(super) fn round_corners(
    discs: &Discs,
    problem: &Problem,
    road: &Road,
    [sharp, guide]: [&[Waypoint]; 2],
    bottleneck: Option<Bottleneck>,
    velocity: Vector2<f64>,
) -> Result<Vec<Waypoint>, PlanError> {
    let Some(accel) = problem.limits.max_accel else {
        return Ok(sharp.to_vec());
    };
    let free = FreeSpace::new(&discs.flight, problem, discs.work.cancel, Bounds::Verge(road))
        .starting_at(problem.start);
    let [sharp, guide] = [sharp, guide].map(|route| shifted(route, -discs.origin.coords));
    let robot = smooth::PlaneRobot::new(problem.limits, accel, velocity, discs.work);
    let cuts = Cuts::new(free, discs.origin, guide);
    Ok(shifted(&smooth::solve(discs, &sharp, bottleneck, &robot, Some(cuts))?, discs.origin.coords))
}

/// Bounds the acceleration of a route from the discs' origin, if asked, and puts it on the map.
fn finish(
    discs: &Discs,
    problem: &Problem,
    (mut waypoints, bottleneck): FoundMotion,
    velocity: Vector2<f64>,
    cuts: Option<Cuts>,
) -> Result<FoundMotion, PlanError> {
    if let Some(accel) = problem.limits.max_accel
        && (bottleneck.is_some() || velocity != Vector2::zeros())
    {
        let robot = smooth::PlaneRobot::new(problem.limits, accel, velocity, discs.work);
        waypoints = smooth::solve(discs, &waypoints, bottleneck, &robot, cuts)?;
    }
    Ok((shifted(&waypoints, discs.origin.coords), bottleneck))
}
