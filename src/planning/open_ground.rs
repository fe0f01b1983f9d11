//! Plans on a line or in the plane with nothing in the way, and measures a flight that is out of reach.

use nalgebra::{Point2, Point3};

use super::draft::Draft;
use crate::model::corridor::Corridor;
use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::options::Ground;
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::model::track::Track;
use crate::numeric::bisection::Bracket;
use crate::solver::knot::Knot;
use crate::solver::line::on_line;
use crate::solver::plane::{self, Discs};
use crate::solver::work::Work;

/// The motion on a line or in the plane that takes no notice of obstacles.
pub(crate) fn on_open_ground(
    flight: &Flight,
    problem: &Problem,
    departure: &Departure,
    work: Work,
) -> Result<Draft, PlanError> {
    if problem.ground == Ground::Plane {
        let motion = plane::solve(&discs(flight, problem, work)?, problem, departure.velocity)?;
        return Ok(Draft::new(motion, departure.velocity));
    }
    let track = problem.track_for(flight, departure.direction);
    let (direction, along) = (track.direction, track.direction.dot(&departure.velocity));
    let waypoint =
        |k: Knot| Waypoint::moving(k.t, track.point(k.s), direction * k.v, direction * k.a);
    let corridor = corridor(flight, problem, track)?;
    let motion = on_line(corridor, problem.limits, problem.profile, along, work, waypoint)?;
    Ok(Draft::new(motion, direction * along))
}

/// The discs in the plane, if the drone is never out of their reach.
pub(crate) fn discs<'a>(
    flight: &'a Flight,
    problem: &Problem,
    work: Work<'a>,
) -> Result<Discs<'a>, PlanError> {
    // On uneven ground the discs hold more than is in reach.
    let rig = &problem.rig;
    let is_in_reach = |drone: Point3<f64>| {
        rig.room(drone.xy(), drone) >= -TIE || rig.room(rig.best_place(drone), drone) >= -TIE
    };
    let is_all_in_reach = || flight.vertices().iter().all(|vertex| is_in_reach(vertex.position));
    match Discs::new(flight, rig, problem.start, work) {
        Some(discs) if rig.is_level() || is_all_in_reach() => Ok(discs),
        _ => Err(out_of_reach(flight, problem, |drone| rig.best_place(drone))),
    }
}

/// The corridor over a track, if the drone never leaves its reach.
pub(crate) fn corridor<'a>(
    flight: &'a Flight,
    problem: &Problem,
    track: Track,
) -> Result<Corridor<'a>, PlanError> {
    let start = problem.start.map(|start| track.join(start)).transpose()?;
    let corridor = Corridor::new(flight, track, &problem.rig, start);
    let drone = flight.vertices()[0].position;
    if !corridor.in_reach || problem.start.is_some_and(|at| problem.rig.room(at, drone) < -TIE) {
        return Err(out_of_reach(flight, problem, |drone| track.point(track.nearest(drone.xy()))));
    }
    Ok(corridor)
}

/// Measures a flight that leaves the reach of the robot's start, or of its `nearest` place.
pub(crate) fn out_of_reach(
    flight: &Flight,
    problem: &Problem,
    nearest: impl Fn(Point3<f64>) -> Point2<f64>,
) -> PlanError {
    let (flight, tether) = (flight.split_for(&problem.rig), problem.rig.tether);
    let vertices = flight.vertices();
    // The robot must reach from where it stands, and from where it joins the track.
    let joined = |start: Point2<f64>| nearest(problem.rig.anchor(start));
    let starts = problem.start.into_iter().flat_map(|start| [start, joined(start)]);
    let at_start = starts.map(|start| (start, vertices[0].position));
    let on_the_way = vertices.iter().map(|v| (nearest(v.position), v.position));
    let (mut shortfall, mut sinks) = (0.0_f64, false);
    for (robot, drone) in at_start.clone().chain(on_the_way) {
        let (distance, height) = problem.rig.span(robot, drone);
        shortfall = shortfall.max(tether.in_use(distance, height) - tether.length);
        sinks |= tether.room_to_sink(distance, height) < -TIE;
    }

    let room = |drone: Point3<f64>| problem.rig.room(nearest(drone), drone);
    let starts_well = at_start.clone().all(|(robot, drone)| problem.rig.room(robot, drone) >= -TIE);
    let mut time = 0.0;
    let failing = vertices.iter().position(|vertex| room(vertex.position) < -TIE / 2.0);
    if let Some(index) = failing.filter(|&index| index > 0 && starts_well) {
        // What is in reach of a convex set is convex over a leg, so the drone leaves it once.
        let (a, b) = (&vertices[index - 1], &vertices[index]);
        time = Bracket { good: a.t, bad: b.t }.halved(60, |t| room(a.towards(b, t)) >= 0.0).bad;
    }
    let position = flight.position_at(time).into();
    if sinks {
        PlanError::TooFlat {
            time,
            position,
            cure: Vec::new(),
            plane_works: false,
            route_adds: None,
        }
    } else {
        PlanError::OutOfReach {
            time,
            position,
            shortfall,
            least_tether: problem.rig.full_length + shortfall,
            suffices: true,
            for_limits: false,
            route_adds: None,
            plane_works: false,
        }
    }
}
