//! Plans on a line or in the plane with nothing in the way, and measures a flight that is out of reach.

use nalgebra::{Point2, Point3, Vector2};

use crate::model::corridor::Corridor;
use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Demand, Schedule, Waypoint};
use crate::model::track::Track;
use crate::numeric::bisection::Bracket;
use crate::solver;
use crate::solver::plane::{self, Discs, Motion};
use crate::verifier::examine;

/// The schedule on a line or in the plane that takes no notice of obstacles, though its check does.
pub(crate) fn on_open_ground(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    if options.ground == Ground::Plane {
        let motion = plane::solve(&discs(flight, options)?, options, departure.velocity)?;
        return verified(flight, options, motion, departure.velocity);
    }
    let track = Track::choose(flight, options, departure.direction);
    let (direction, along) = (track.direction, track.direction.dot(&departure.velocity));
    let waypoint =
        |k: solver::Knot| Waypoint::moving(k.t, track.point(k.s), direction * k.v, direction * k.a);
    let motion = solver::on_line(corridor(flight, options, track)?, options, along, waypoint)?;
    verified(flight, options, motion, direction * along)
}

/// The schedule of a motion that sets off at `velocity`, if the verifier passes it.
pub(crate) fn verified(
    flight: &Flight,
    options: &Options,
    (waypoints, bottleneck): Motion,
    velocity: Vector2<f64>,
) -> Result<Schedule, PlanError> {
    // A trial's schedule is never given out, and only on a site does the check decide anything.
    let demand = match options.is_trial && !options.has_site() {
        true => Demand::default(),
        false => examine(flight, &waypoints, options, velocity).map_err(PlanError::Unverified)?,
    };
    Ok(Schedule::new(waypoints, bottleneck, demand, options.tether_length))
}

/// The discs in the plane, if the drone is never out of their reach.
pub(crate) fn discs<'a>(flight: &'a Flight, options: &Options) -> Result<Discs<'a>, PlanError> {
    Discs::new(flight, options).ok_or_else(|| out_of_reach(flight, options, |shadow| shadow))
}

/// The corridor over a track, if the drone never leaves its reach.
pub(crate) fn corridor<'a>(
    flight: &'a Flight,
    options: &Options,
    track: Track,
) -> Result<Corridor<'a>, PlanError> {
    let start = options.start_point().map(|start| track.join(start)).transpose()?;
    let corridor = Corridor::new(flight, track, options, start);
    let drone = flight.vertices()[0].position;
    if !corridor.in_reach || options.start_point().is_some_and(|at| options.room(at, drone) < -TIE)
    {
        return Err(out_of_reach(flight, options, |shadow| track.point(track.nearest(shadow))));
    }
    Ok(corridor)
}

/// Measures a flight that leaves the reach of the robot's start, or of its `nearest` place.
pub(crate) fn out_of_reach(
    flight: &Flight,
    options: &Options,
    nearest: impl Fn(Point2<f64>) -> Point2<f64>,
) -> PlanError {
    let (flight, tether) = (flight.split_for(options), options.tether());
    let vertices = flight.vertices();
    // The robot must reach from where it stands, and from where it joins the track.
    let starts = options.start_point().into_iter().flat_map(|start| [start, nearest(start)]);
    let at_start = starts.map(|start| (start, vertices[0].position));
    let on_the_way = vertices.iter().map(|v| (nearest(v.position.xy()), v.position));
    let (mut shortfall, mut sinks) = (0.0_f64, false);
    for (robot, drone) in at_start.clone().chain(on_the_way) {
        let (distance, height) = options.span(robot, drone);
        shortfall = shortfall.max(tether.in_use(distance, height) - tether.length);
        sinks |= tether.room_to_sink(distance, height) < -TIE;
    }

    let room = |drone: Point3<f64>| options.room(nearest(drone.xy()), drone);
    let starts_well = at_start.clone().all(|(robot, drone)| options.room(robot, drone) >= -TIE);
    let mut time = 0.0;
    let failing = vertices.iter().position(|vertex| room(vertex.position) < -TIE / 2.0);
    if let Some(index) = failing.filter(|&index| index > 0 && starts_well) {
        // What is in reach of a convex set is convex over a leg, so the drone leaves it once.
        let (a, b) = (&vertices[index - 1], &vertices[index]);
        time = Bracket { good: a.t, bad: b.t }.halved(60, |t| room(a.towards(b, t)) >= 0.0).bad;
    }
    let position = flight.position_at(time).into();
    match sinks {
        true => PlanError::TooFlat { time, position, cure: Vec::new(), plane_works: false },
        false => PlanError::OutOfReach {
            time,
            position,
            shortfall,
            least_tether: options.tether_length + shortfall,
            for_limits: false,
            plane_works: false,
        },
    }
}
