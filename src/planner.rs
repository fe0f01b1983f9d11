//! From a flight and options to a verified schedule, without advice on a refusal.

use nalgebra::{Point2, Point3, Vector2};

use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::{MAX_OPTIMISED_VERTICES, TIE};
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Schedule, Waypoint};
use crate::model::track::Track;
use crate::solver::{self, plane};
use crate::verifier::verify_from;

/// What a robot that is already under way brings to a plan, beside its position in `start`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departure {
    pub velocity: Vector2<f64>,
    /// The direction that a fitted track must keep.
    pub direction: Option<Vector2<f64>>,
}

pub(crate) fn solve(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    options.check()?;
    let vertices = flight.vertices().len();
    let optimised = options.max_accel.is_some() || options.ground == Ground::Plane;
    if optimised && vertices > MAX_OPTIMISED_VERTICES {
        return Err(PlanError::TooLarge { vertices, cap: MAX_OPTIMISED_VERTICES });
    }
    // Noise in odometry may put a robot at its top speed just over it.
    let mut velocity = departure.velocity.cap_magnitude(options.max_speed.unwrap_or(f64::MAX));
    let (waypoints, bottleneck) = match options.ground {
        Ground::Line => {
            let track = Track::choose(flight, options, departure.direction);
            let corridor = corridor(flight, options, track)?;
            let direction = track.direction;
            let along = direction.dot(&velocity);
            velocity = direction * along;
            let (knots, bottleneck) = solver::on_line(corridor, options, along)?;
            let waypoint = |k: solver::Knot| {
                Waypoint::moving(k.t, track.point(k.s), direction * k.v, direction * k.a)
            };
            (knots.into_iter().map(waypoint).collect(), bottleneck)
        }
        Ground::Plane => match plane::Discs::new(flight, options) {
            Some(discs) => plane::solve(&discs, options, velocity)?,
            None => return Err(out_of_reach(flight, options, options.start_point(), |p| p)),
        },
    };
    let max_tether =
        verify_from(flight, &waypoints, options, velocity).map_err(PlanError::Unverified)?;
    Ok(Schedule::new(waypoints, max_tether, bottleneck))
}

/// The corridor over a track, if the drone never leaves its reach.
pub(crate) fn corridor<'a>(
    flight: &'a Flight,
    options: &Options,
    track: Track,
) -> Result<Corridor<'a>, PlanError> {
    let start = options.start_point().map(|start| track.join(start)).transpose()?;
    let corridor = Corridor::new(flight, track, options, start);
    if !corridor.in_reach {
        let nearest = |shadow| track.point(track.nearest(shadow));
        return Err(out_of_reach(flight, options, start.map(|s| track.point(s)), nearest));
    }
    Ok(corridor)
}

/// Measures a flight that leaves the reach of `start`, or of the `nearest` place for the robot.
fn out_of_reach(
    flight: &Flight,
    options: &Options,
    start: Option<Point2<f64>>,
    nearest: impl Fn(Point2<f64>) -> Point2<f64>,
) -> PlanError {
    let excess_from = |robot: Point2<f64>, drone: Point3<f64>| {
        (drone.coords - robot.coords.push(options.anchor_height)).norm() - options.reach()
    };
    let excess = |drone: Point3<f64>| excess_from(nearest(drone.xy()), drone);
    let vertices = flight.vertices();
    let at_start = start.map_or(0.0, |start| excess_from(start, vertices[0].position));
    let shortfall = vertices.iter().map(|vertex| excess(vertex.position)).fold(at_start, f64::max);

    let mut time = 0.0;
    let failing = vertices.iter().position(|vertex| excess(vertex.position) > TIE / 2.0);
    if let Some(index) = failing.filter(|&index| index > 0 && at_start <= TIE) {
        // The distance to a convex set is convex along a leg, so it crosses the reach once.
        let (a, b) = (&vertices[index - 1], &vertices[index]);
        let mut inside = a.t;
        time = b.t;
        for _ in 0..60 {
            let middle = (inside + time) / 2.0;
            *(if excess(a.towards(b, middle)) > 0.0 { &mut time } else { &mut inside }) = middle;
        }
    }
    PlanError::OutOfReach {
        time,
        position: flight.position_at(time).into(),
        shortfall,
        least_tether: options.tether_length + shortfall,
        for_limits: false,
        plane_works: false,
    }
}
