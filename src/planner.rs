//! From a flight and options to a verified schedule, without advice on a refusal.

use nalgebra::{Point2, Point3, Vector2};

use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::{MAX_OPTIMISED_VERTICES, TIE};
use crate::model::options::{Ground, Objective, Options};
use crate::model::schedule::{Schedule, Waypoint};
use crate::model::track::Track;
use crate::on_site;
use crate::slack::most_slack;
use crate::solver;
use crate::solver::plane::{self, Discs, Motion};
use crate::verifier::examine;

/// What a robot that is already under way brings to a plan, beside its position in `start`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departure {
    pub velocity: Vector2<f64>,
    /// The direction that a fitted track must keep.
    pub direction: Option<Vector2<f64>>,
}

/// The verified schedule, or a refusal that has no advice yet.
pub(crate) fn solve(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    unless_cancelled(options, || dispatch(flight, options, departure))
}

/// The outcome of `work`, unless it was cancelled: what a solver says as it gives up is not true.
pub(crate) fn unless_cancelled<T>(
    options: &Options,
    work: impl FnOnce() -> Result<T, PlanError>,
) -> Result<T, PlanError> {
    let outcome = (!options.cancel.is_cancelled()).then(work);
    outcome.filter(|_| !options.cancel.is_cancelled()).unwrap_or(Err(PlanError::Cancelled))
}

fn dispatch(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    options.check_with_site()?;
    if options.objective == Objective::Slack {
        return most_slack(flight, options, departure);
    }
    let vertices = flight.vertices().len();
    let optimised = options.max_accel.is_some() || options.ground == Ground::Plane;
    if optimised && vertices > MAX_OPTIMISED_VERTICES {
        return Err(PlanError::TooLarge { vertices, cap: MAX_OPTIMISED_VERTICES });
    }
    // Noise in odometry may put a robot at its top speed just over it.
    let velocity = departure.velocity.cap_magnitude(options.max_speed.unwrap_or(f64::MAX));
    let departure = &Departure { velocity, ..*departure };
    if options.road().is_some() || options.obstacles().is_some() {
        return on_site::solve(flight, options, departure);
    }
    on_open_ground(flight, options, departure)
}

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
    let (knots, bottleneck) = solver::on_line(corridor(flight, options, track)?, options, along)?;
    let waypoint =
        |k: solver::Knot| Waypoint::moving(k.t, track.point(k.s), direction * k.v, direction * k.a);
    let waypoints = knots.into_iter().map(waypoint).collect();
    verified(flight, options, (waypoints, bottleneck), direction * along)
}

/// The schedule of a motion that sets off at `velocity`, if the verifier passes it.
pub(crate) fn verified(
    flight: &Flight,
    options: &Options,
    (waypoints, bottleneck): Motion,
    velocity: Vector2<f64>,
) -> Result<Schedule, PlanError> {
    let demand = examine(flight, &waypoints, options, velocity).map_err(PlanError::Unverified)?;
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
        let mut inside = a.t;
        time = b.t;
        for _ in 0..60 {
            let middle = (inside + time) / 2.0;
            *(if room(a.towards(b, middle)) < 0.0 { &mut time } else { &mut inside }) = middle;
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::site::{Obstacle, Road, Site};

    /// A zigzag beside a road, with a wall under it.
    fn zigzag(legs: u32, ground: Ground) -> (Flight, Options) {
        let vertex = |i: u32| [20.0 * f64::from(i), 30.0 * f64::from(i % 2), 0.0, 8.0];
        let wall = Obstacle::new([[14.0, -3.0], [16.0, -3.0], [16.0, 1.0], [14.0, 1.0]]).unwrap();
        let site = Site::new(vec![wall.with_heights(0.0, Some(2.0)).unwrap()]).unwrap();
        let site = Some(site.with_road(Road::new([[-10.0, 3.0], [40.0, 3.0]]).unwrap()));
        let options = Options { ground, site, max_accel: Some(1.0), ..Options::new(12.0) };
        (Flight::new((0..=legs).map(vertex)).unwrap(), options)
    }

    #[test]
    fn every_solver_gives_up_once_it_is_cancelled() {
        for (ground, on_site) in [
            (Ground::Line, false),
            (Ground::Plane, false),
            (Ground::Plane, true),
            (Ground::Road, true),
        ] {
            let (flight, mut options) = zigzag(3, ground);
            options.site = options.site.filter(|_| on_site);
            assert!(dispatch(&flight, &options, &Departure::default()).is_ok(), "{ground:?}");
            options.cancel.cancel();
            assert!(dispatch(&flight, &options, &Departure::default()).is_err(), "{ground:?}");
            assert_eq!(crate::plan(&flight, &options), Err(PlanError::Cancelled));
            assert_eq!(crate::retime(&flight, &options), Err(PlanError::Cancelled));
        }
    }

    #[test]
    fn another_thread_cancels_a_solve_that_is_under_way() {
        for ground in [Ground::Plane, Ground::Road] {
            let (flight, options) = zigzag(5000, ground);
            let outcome = std::thread::scope(|scope| {
                let solving = scope.spawn(|| crate::plan(&flight, &options));
                std::thread::sleep(std::time::Duration::from_millis(20));
                options.cancel.cancel();
                solving.join().unwrap()
            });
            assert_eq!(outcome, Err(PlanError::Cancelled));
        }
    }

    #[test]
    fn the_search_for_advice_is_cancelled_too() {
        let (flight, options) = zigzag(3, Ground::Road);
        let options = Options { max_speed: Some(0.1), ..options };
        let refusal = solve(&flight, &options, &Departure::default()).unwrap_err();
        options.cancel.cancel();
        let advised = crate::advice::advise(refusal, &flight, &options, &Departure::default());
        assert_eq!(advised, PlanError::Cancelled);
    }
}
