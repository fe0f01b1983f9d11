//! Checks a schedule against a flight in continuous time. It shares no code with the solvers, and
//! knows nothing of tracks' coordinates, corridors or discs.
//!
//! The motion is cut at every vertex and waypoint ([`pieces`]). Over one piece the tether's vector
//! follows a line or a parabola, and convexity bounds its length there by a few points ([`winch`],
//! [`sag`]). Gaps to obstacles are bounded between measurements ([`site`]). Wherever a bound does not
//! settle the matter, the piece is halved, so nothing rests on a sample.

mod pieces;
mod road;
mod sag;
mod segment;
mod site;
mod winch;

use nalgebra::{Point2, Vector2};

use crate::model::flight::Flight;
use crate::model::limits::{MAX_COORDINATE, MAX_START_OFFSET, TOLERANCE};
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::schedule::{Demand, Waypoint};
use crate::model::violation::Violation;
use pieces::{Piece, Pieces};
use sag::{Catenary, Floor};
use segment::Segment;
use site::Gaps;
use winch::{Shape, Straight, Winch};

/// Checks anyone's waypoints against a flight, and returns the tether's greatest length.
///
/// The motion must be continuous, keep to `track` and `start` where given, respect `max_speed` and
/// `max_accel` from rest to rest, and at every instant keep the tether within its usable length,
/// above its least elevation and off the ground, each to [`TOLERANCE`]. On a site it must also keep to the
/// road, and keep `robot_radius` and `clearance` from every obstacle. Nothing is left to sampling.
/// Without a site, the cost is linear in vertices and waypoints.
///
/// ```
/// # use tethered_pursuer::{Flight, Options, Violation, Waypoint, verify};
/// let flight = Flight::new([[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0]])?;
/// let parked = [Waypoint::new(0.0, [3.0, 0.0], [0.0; 2], [0.0; 2])];
/// assert!(verify(&flight, &parked, &Options::new(10.0)).is_ok());
/// assert!(matches!(verify(&flight, &parked, &Options::new(5.0)), Err(Violation::Tether { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(
    flight: &Flight,
    waypoints: &[Waypoint],
    options: &Options,
) -> Result<f64, Violation> {
    let demand = examine(flight, waypoints, &Problem::new(options)?, Vector2::zeros())?;
    Ok(demand.length)
}

/// As [`verify`] for a robot that already moves at `velocity`, with all that is asked of the winch.
pub(crate) fn examine(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    velocity: Vector2<f64>,
) -> Result<Demand, Violation> {
    check_ends(waypoints, problem)?;
    let demand = match Catenary::of(&problem.rig) {
        Some(catenary) => measure(flight, waypoints, problem, velocity, catenary),
        None => measure(flight, waypoints, problem, velocity, Straight),
    }?;
    let Demand { time, length, .. } = demand;
    let excess = length - problem.rig.tether.length;
    if excess.is_nan() || excess > TOLERANCE {
        return Err(Violation::Tether { time, length, excess });
    }
    if let Some(floor) = Floor::of(&problem.rig) {
        check_floor(flight, waypoints, problem, &floor)?;
    }
    check_site(flight, waypoints, problem)?;
    Ok(demand)
}

fn check_site(flight: &Flight, waypoints: &[Waypoint], problem: &Problem) -> Result<(), Violation> {
    if let Some(road) = problem.road() {
        for (index, from) in waypoints.iter().enumerate() {
            let times = [from.t, waypoints.get(index + 1).map_or(from.t, |next| next.t)];
            if let Some(offset) = road::strays(road, problem.road_width / 2.0, from, times) {
                return Err(Violation::OffRoad { index, offset });
            }
        }
    }
    let Some(mut gaps) = Gaps::of(problem) else { return Ok(()) };
    let check = |piece: &Piece, is_first: bool| gaps.follow(piece, is_first).err();
    first_fault(flight, waypoints, problem, check).map_or(Ok(()), Err)
}

/// Checks the robot's own motion, and in the same pass follows the tether's length.
#[inline(never)]
fn measure(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    velocity: Vector2<f64>,
    shape: impl Shape,
) -> Result<Demand, Violation> {
    let (mut winch, segment, mut arrival) = (Winch::new(shape), Segment::of(problem), velocity);
    let mut pieces = Pieces::new(flight, problem.rig);
    if let Some(start) = standing_start(problem) {
        pieces.follow(
            &start,
            0.0,
            #[inline(always)]
            |piece, is_first| winch.follow(piece, is_first),
        );
    }
    for (index, (from, to)) in waypoints.iter().zip(&waypoints[1..]).enumerate() {
        check_form(index + 1, from, to)?;
        check_change(index, from, arrival, problem)?;
        check_drive(index, from, to, problem)?;
        check_track(index, from, to.t, segment)?;
        pieces.follow(
            from,
            to.t,
            #[inline(always)]
            |piece, is_first| winch.follow(piece, is_first),
        );
        arrival = from.advanced_to(to.t).velocity();
    }
    let (index, last) = (waypoints.len() - 1, &waypoints[waypoints.len() - 1]);
    check_change(index, last, arrival, problem)?;
    check_track(index, last, last.t, segment)?;
    pieces.finish(
        last,
        #[inline(always)]
        |piece, is_first| winch.follow(piece, is_first),
    );
    Ok(winch.demand())
}

/// A robot that stands beside its track or road is held to every rule from there too.
fn standing_start(problem: &Problem) -> Option<Waypoint> {
    problem.start.map(|start| Waypoint::still(0.0, start))
}

/// The first fault that `check` finds in the pieces of a motion that is known to be well formed.
fn first_fault<T>(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    mut check: impl FnMut(&Piece, bool) -> Option<T>,
) -> Option<T> {
    let (mut pieces, mut fault) = (Pieces::new(flight, problem.rig), None);
    let mut visit = |piece: &Piece, is_first: bool| {
        if fault.is_none() {
            fault = check(piece, is_first);
        }
    };
    let start = standing_start(problem);
    let drives = waypoints.windows(2).map(|drive| (&drive[0], drive[1].t));
    for (from, until) in start.iter().map(|start| (start, 0.0)).chain(drives) {
        pieces.follow(from, until, &mut visit);
    }
    pieces.finish(&waypoints[waypoints.len() - 1], visit);
    fault
}

fn check_floor(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    floor: &Floor,
) -> Result<(), Violation> {
    let breach = first_fault(flight, waypoints, problem, |piece, _| floor.breach(piece));
    let fault = match problem.rig.hanging.min_elevation {
        0.0 => "sags below the anchor, towards the ground",
        _ => "leaves the anchor below `min_elevation`",
    };
    breach.map_or(Ok(()), |(time, vector)| {
        Err(Violation::TooFlat { time, distance: vector.xy().norm(), height: vector.z, fault })
    })
}

fn check_ends(waypoints: &[Waypoint], problem: &Problem) -> Result<(), Violation> {
    let malformed = |index, fault| Err(Violation::Malformed { index, fault });
    let (Some(first), Some(last)) = (waypoints.first(), waypoints.last()) else {
        return malformed(0, "is missing; a schedule needs at least one");
    };
    check_form(0, &Waypoint { t: f64::NEG_INFINITY, ..*first }, first)?;
    if first.t != 0.0 {
        return malformed(0, "is not at t = 0; times count from the flight's first vertex");
    }
    if last.velocity().norm().max(last.acceleration().norm()) > TOLERANCE {
        return malformed(waypoints.len() - 1, "is the last, and does not stand still");
    }
    let Some(start) = problem.start else { return Ok(()) };
    // A robot joins a track at its nearest point. It may join a road there, or set off as it stands.
    let is_near = |joined: &Point2<f64>, most: f64| (joined - start).norm() <= most + TOLERANCE;
    let on_track = Segment::of(problem).map(|segment| segment.nearest(start));
    let on_road = problem.road().map(|road| road::nearest(road, start));
    let joined = on_track.filter(|joined| is_near(joined, MAX_START_OFFSET)).unwrap_or(start);
    let offset = |place: Point2<f64>| (place - first.position()).norm();
    let on_road = on_road.filter(|joined| is_near(joined, problem.most_off_road()));
    match on_road.map_or(f64::INFINITY, offset).min(offset(joined)) {
        offset if offset > TOLERANCE => Err(Violation::Start { offset }),
        _ => Ok(()),
    }
}

#[inline]
fn check_form(index: usize, before: &Waypoint, w: &Waypoint) -> Result<(), Violation> {
    let size =
        w.t.abs() + w.x.abs() + w.y.abs() + (w.vx.abs() + w.vy.abs()) + (w.ax.abs() + w.ay.abs());
    let fault = if size.is_nan() || size > MAX_COORDINATE * MAX_COORDINATE {
        "has a number that is not finite, or is absurdly large"
    } else if w.t <= before.t {
        "is no later than the one before; times must rise"
    } else {
        return Ok(());
    };
    Err(Violation::Malformed { index, fault })
}

/// The vector's length, if that is over the limit.
#[inline]
fn over(vector: Vector2<f64>, limit: f64) -> Option<f64> {
    (vector.norm_squared() > (limit + TOLERANCE) * (limit + TOLERANCE)).then(|| vector.norm())
}

/// Checks the change of velocity at and after a waypoint that is reached at `arrival`.
#[inline]
fn check_change(
    index: usize,
    w: &Waypoint,
    arrival: Vector2<f64>,
    problem: &Problem,
) -> Result<(), Violation> {
    let Some(limit) = problem.limits.max_accel else { return Ok(()) };
    if let Some(jump) = over(w.velocity() - arrival, 0.0) {
        return Err(Violation::VelocityJump { index, jump });
    }
    over(w.acceleration(), limit)
        .map_or(Ok(()), |accel| Err(Violation::Acceleration { index, accel }))
}

#[inline(always)]
fn check_track(
    index: usize,
    from: &Waypoint,
    until: f64,
    segment: Option<Segment>,
) -> Result<(), Violation> {
    let Some(segment) = segment else { return Ok(()) };
    match segment.farthest(from, until) {
        squared if squared <= TOLERANCE * TOLERANCE => Ok(()),
        squared => Err(Violation::OffTrack { index, offset: squared.sqrt() }),
    }
}

#[inline]
fn check_drive(
    index: usize,
    from: &Waypoint,
    to: &Waypoint,
    problem: &Problem,
) -> Result<(), Violation> {
    let end = from.advanced_to(to.t);
    if let Some(gap) = over(end.position() - to.position(), 0.0) {
        return Err(Violation::Jump { index: index + 1, gap });
    }
    let speed = problem
        .limits
        .max_speed
        .and_then(|limit| over(from.velocity(), limit).or(over(end.velocity(), limit)));
    speed.map_or(Ok(()), |speed| Err(Violation::Speed { index, speed }))
}
