//! Checks a schedule against a flight in continuous time. It shares no code with the solvers, and
//! knows nothing of tracks' coordinates, corridors or discs.

mod segment;
mod tether;

use nalgebra::{Point2, Vector2};

use crate::model::flight::Flight;
use crate::model::limits::{MAX_COORDINATE, TOLERANCE};
use crate::model::options::{OptionError, Options};
use crate::model::schedule::Waypoint;
use segment::Segment;
use tether::Tether;

/// How a schedule fails its check. Indices are of waypoints, from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant's fields")]
pub enum Violation {
    #[error(transparent)]
    InvalidOption(#[from] OptionError),
    #[error("waypoint {index} {fault}")]
    #[non_exhaustive]
    Malformed { index: usize, fault: &'static str },
    #[error("waypoint {index} is {gap:.7} m from where the motion before it leads")]
    #[non_exhaustive]
    Jump { index: usize, gap: f64 },
    #[error("the velocity jumps by {jump:.7} m/s at waypoint {index}, which `max_accel` forbids")]
    #[non_exhaustive]
    VelocityJump { index: usize, jump: f64 },
    #[error("the speed reaches {speed:.7} m/s after waypoint {index}, over `max_speed`")]
    #[non_exhaustive]
    Speed { index: usize, speed: f64 },
    #[error("the acceleration is {accel:.7} m/s² at waypoint {index}, over `max_accel`")]
    #[non_exhaustive]
    Acceleration { index: usize, accel: f64 },
    #[error("the robot is {offset:.7} m off `track` at or after waypoint {index}")]
    #[non_exhaustive]
    OffTrack { index: usize, offset: f64 },
    #[error("the first waypoint is {offset:.7} m from `start`")]
    #[non_exhaustive]
    Start { offset: f64 },
    #[error(
        "at t = {time:.3} s the tether is {length:.7} m long, {excess:.7} m over its usable length"
    )]
    #[non_exhaustive]
    Tether { time: f64, length: f64, excess: f64 },
}

/// Checks anyone's waypoints against a flight, and returns the tether's greatest length.
///
/// The motion must be continuous, keep to `track` and `start` where given, respect `max_speed` and
/// `max_accel` from rest to rest, and keep the tether within its usable length at every instant,
/// each to [`TOLERANCE`]. Nothing is sampled. The cost is linear in vertices and waypoints.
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
    verify_from(flight, waypoints, options, Vector2::zeros())
}

/// As [`verify`], for a robot that already moves at `velocity`.
pub(crate) fn verify_from(
    flight: &Flight,
    waypoints: &[Waypoint],
    options: &Options,
    velocity: Vector2<f64>,
) -> Result<f64, Violation> {
    options.check()?;
    check_ends(waypoints, options)?;
    let mut tether = Tether::new(flight, options.anchor_height);
    let segment = Segment::of(options);
    let on_track = |index: usize, from: &Waypoint, until: f64| match segment
        .map(|segment| segment.farthest(from, until))
    {
        Some(squared) if squared > TOLERANCE * TOLERANCE => {
            Err(Violation::OffTrack { index, offset: squared.sqrt() })
        }
        _ => Ok(()),
    };
    let (mut from, mut arrival) = (&waypoints[0], velocity);
    for (index, to) in waypoints[1..].iter().enumerate() {
        check_form(index + 1, from, to)?;
        check_change(index, from, arrival, options)?;
        check_drive(index, from, to, options)?;
        on_track(index, from, to.t)?;
        tether.follow(from, to.t);
        (from, arrival) = (to, from.advanced_to(to.t).velocity());
    }
    check_change(waypoints.len() - 1, from, arrival, options)?;
    on_track(waypoints.len() - 1, from, from.t)?;
    // After the last waypoint the robot stands, for as long as the drone flies.
    tether.follow(&Waypoint::still(from.t, from.position()), flight.duration().max(from.t));
    let (time, length) = tether.longest();
    let excess = length - (options.tether_length - options.margin);
    if excess <= TOLERANCE { Ok(length) } else { Err(Violation::Tether { time, length, excess }) }
}

fn check_ends(waypoints: &[Waypoint], options: &Options) -> Result<(), Violation> {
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
    let joined =
        |start: Point2<f64>| Segment::of(options).map_or(start, |segment| segment.nearest(start));
    match options.start.map(|start| (joined(start.into()) - first.position()).norm()) {
        Some(offset) if offset > TOLERANCE => Err(Violation::Start { offset }),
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
    options: &Options,
) -> Result<(), Violation> {
    let Some(limit) = options.max_accel else { return Ok(()) };
    if let Some(jump) = over(w.velocity() - arrival, 0.0) {
        return Err(Violation::VelocityJump { index, jump });
    }
    over(w.acceleration(), limit)
        .map_or(Ok(()), |accel| Err(Violation::Acceleration { index, accel }))
}

#[inline]
fn check_drive(
    index: usize,
    from: &Waypoint,
    to: &Waypoint,
    options: &Options,
) -> Result<(), Violation> {
    let end = from.advanced_to(to.t);
    if let Some(gap) = over(end.position() - to.position(), 0.0) {
        return Err(Violation::Jump { index: index + 1, gap });
    }
    let speed = options
        .max_speed
        .and_then(|limit| over(from.velocity(), limit).or(over(end.velocity(), limit)));
    speed.map_or(Ok(()), |speed| Err(Violation::Speed { index, speed }))
}
