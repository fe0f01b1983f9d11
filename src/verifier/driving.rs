//! The checks of the robot's own motion, waypoint by waypoint: its form, its start, its limits and
//! its track.

use nalgebra::{Point2, Vector2};

use super::road;
use super::segment::Segment;
use crate::model::limits::{MAX_COORDINATE, MAX_START_OFFSET, TOLERANCE};
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::model::violation::Violation;

pub(super) fn check_ends(waypoints: &[Waypoint], problem: &Problem) -> Result<(), Violation> {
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
pub(super) fn check_form(index: usize, before: &Waypoint, w: &Waypoint) -> Result<(), Violation> {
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
pub(super) fn check_change(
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
pub(super) fn check_track(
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
pub(super) fn check_drive(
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

pub(super) fn check_road(waypoints: &[Waypoint], problem: &Problem) -> Result<(), Violation> {
    let Some(road) = problem.road() else { return Ok(()) };
    for (index, from) in waypoints.iter().enumerate() {
        let times = [from.t, waypoints.get(index + 1).map_or(from.t, |next| next.t)];
        if let Some(offset) = road::strays(road, problem.road_width / 2.0, from, times) {
            return Err(Violation::OffRoad { index, offset });
        }
    }
    Ok(())
}
